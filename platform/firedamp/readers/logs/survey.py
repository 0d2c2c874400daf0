"""A survey's files, whatever their formats, as three logs: methane, positions and weather."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.readers import limits
from firedamp.readers.encodings import encoding_of
from firedamp.readers.faults import Faults, Unusable, damage_named, refusal, refusing
from firedamp.readers.logs.gpx import read_gpx
from firedamp.readers.logs.heights import heights_from_altitude
from firedamp.readers.logs.instruments import Span, find_header, read_instrument
from firedamp.readers.logs.otm33a import read_otm33a
from firedamp.readers.reading import Reading
from firedamp.readers.signatures import format_of
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.finding import find_table
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.table import whole

_POSITION = ["latitude", "longitude"]
_WIND = ["wind_speed_m_s", "wind_from_deg"]
# What a reading can be. Anything else is a logger's code for none, such as -9999.
_POSSIBLE = {
    "ch4_ppm": (1e-12, 1e6),
    "wind_speed_m_s": (0, 100),
    "wind_from_deg": (-180, 360),
    "temperature_c": (-70, 60),
    "pressure_hpa": (400, 1100),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    # A drone on the ground may read a little below it.
    "height_m": (-5, 1000),
}
_TIME_NAMES = ("observed_at", "timestamp", "datetime", "time")
# No outdoor air is this rich at its cleanest, in ppm, and none is this poor, in ppb.
_MOST_BACKGROUND_PPM = 500


@dataclass(frozen=True)
class SurveyLogs:
    """Each has time_s, in seconds since 1970 UTC and in order. A position without coordinates is a lost fix."""

    analyser: pd.DataFrame
    position: pd.DataFrame
    weather: pd.DataFrame


def read_survey(
    analyser_path: Path,
    gps_path: Path | None,
    weather_path: Path | None,
    *,
    has_place: bool = False,
    has_height: bool = False,
    reading: Reading | None = None,
) -> SurveyLogs:
    """Positions and weather come from their own files if these are given, and else from the analyser's.

    A path may be a pattern of several files. `has_place` and `has_height` say what is known without the logs.
    """
    reading = reading or Reading(Faults(analyser_path.name))
    gps = _read_files(gps_path, _POSITION, None, has_height, reading) if gps_path else None
    main = _read_files(analyser_path, ["ch4_ppm"], None if gps is None else span_of(gps), has_height, reading)
    analyser = main.dropna(subset="ch4_ppm")[["time_s", "ch4_ppm"]]

    position = (main if gps is None else gps).reindex(columns=["time_s", *_POSITION, "height_m"])
    position.loc[position[_POSITION].isna().any(axis=1) | (position[_POSITION] == 0).all(axis=1), _POSITION] = None
    if position["latitude"].isna().all() and (gps_path or not has_place):
        remedy = (
            "" if gps_path else "; give latitude and longitude, in the log or in the table of transects, or a gps_path"
        )
        raise refusal((gps_path or analyser_path).name, f"it has no positions{remedy}")
    heights = main.reindex(columns=["time_s", "height_m"]).dropna()
    if len(heights) and position["height_m"].isna().all():
        position["height_m"] = np.interp(position["time_s"], heights["time_s"], heights["height_m"])
    position["height_m"] = position["height_m"].clip(lower=0)
    if position["height_m"].isna().all():
        del position["height_m"]

    weather = _read_files(weather_path, _WIND, span_of(main), True, reading) if weather_path else main
    weather = weather.reindex(columns=["time_s", *_WIND, "temperature_c", "pressure_hpa"])
    weather["wind_from_deg"] %= 360
    return SurveyLogs(analyser, position, weather.dropna(thresh=2))


def span_of(log: pd.DataFrame) -> Span:
    return float(log["time_s"].iloc[0]), float(log["time_s"].iloc[-1])


def files_of(pattern: Path) -> Sequence[Path]:
    """A file of that very name, or else all that match it."""
    if pattern.is_file():
        return [pattern]
    folder = next(parent for parent in pattern.parents if parent.is_dir())
    return sorted(path for path in folder.glob(str(pattern.relative_to(folder))) if path.is_file())


def _read_files(
    pattern: Path, needed: list[str], during: Span | None, has_height: bool, reading: Reading
) -> pd.DataFrame:
    if not (paths := files_of(pattern)):
        raise refusal(pattern.name, f"there is no such file in {pattern.parent}")
    frames = []
    for path in paths:
        with refusing(path.name), damage_named():
            frames.append(_read_log(path, needed, during, has_height, reading.of(path.name)))
    # A logger may repeat the end of one file at the start of the next.
    return pd.concat(frames, ignore_index=True).sort_values("time_s", kind="stable").drop_duplicates()


def _read_log(path: Path, needed: list[str], during: Span | None, has_height: bool, reading: Reading) -> pd.DataFrame:
    limits.check_file_size(path, limits.LOG_BYTES)
    encoding, head = _head(path, reading)
    if "<gpx" in head:
        frame = read_gpx(path, encoding, reading)
    elif header := find_header(head):
        frame = read_instrument(path, encoding, header, reading, during)
    else:
        frame = _read_plain(path, needed, reading)
    reading.faults.refuse_if_any()

    frame = frame[frame["time_s"].between(-2.2e9, 7.2e9)].sort_values("time_s", kind="stable")
    if "altitude_m" in frame and "height_m" not in frame:
        if not has_height and (height_m := heights_from_altitude(frame, reading)) is not None:
            frame["height_m"] = height_m
        else:
            reading.note(f"{path.name}: altitude_m was not read. A height above the ground is named height_m.")
    for name in (name for name in _POSSIBLE if name in frame):
        impossible = frame[name].notna() & ~frame[name].between(*_POSSIBLE[name])
        if impossible.any():
            example = frame[name][impossible].iloc[0]
            reading.note(f"{path.name}: {impossible.sum():,} values of {name}, such as {example:g}, were left out.")
        frame[name] = frame[name].mask(impossible)
    for name in needed:
        if name not in frame or frame[name].isna().all():
            raise Unusable(f"it has no {name} with a time")
    if needed == ["ch4_ppm"]:
        _check_units(frame["ch4_ppm"].dropna())
    return frame


def _head(path: Path, reading: Reading) -> tuple[str, str]:
    """A text file's encoding and start. What is not text is left to the table reader, to read or to refuse."""
    if format_of(path) not in ("text", "xml"):
        return "", ""
    try:
        encoding = encoding_of(path, reading)
    except Unusable:
        encoding = "latin-1"  # In a log or a track, foreign letters are only in units and names.
    with path.open(encoding=encoding, errors="replace") as text:
        return encoding, text.read(2**15)


def _read_plain(path: Path, needed: list[str], reading: Reading) -> pd.DataFrame:
    names = [*needed, "temperature_c", "pressure_hpa"] if needed == _WIND else [*needed, "height_m"]
    fields = [Field("observed_at", "time", required=True)]
    fields += [Field(name, "number") for name in (_POSSIBLE if needed == ["ch4_ppm"] else names)]
    fields += [Field("altitude_m", "number", forgiving=True)] * (needed != _WIND)
    with open_sheets(path, reading) as sheets:
        if (frame := read_otm33a(sheets, reading)) is None:
            table = find_table(sheets, fields, reading, None)
            found = table.match(fields, None, {})
            for name in needed:
                if name not in found:
                    raise Unusable(f"it is no instrument's log that Firedamp knows, and has no column {name}")
            # `wind_speed` without a unit is a fault only where the wind is wanted.
            fields = [
                it
                for it in fields
                if it.required or it.name in needed or not getattr(found.get(it.name), "lacks_unit", 0)
            ]
            frame = whole(table.read(fields, None, None if "observed_at" in found else {"observed_at": _TIME_NAMES}))
    reading.faults.refuse_if_any()
    return frame.assign(time_s=(frame.pop("observed_at") - pd.Timestamp(0, tz="UTC")).dt.total_seconds())


def _check_units(ch4_ppm: pd.Series) -> None:
    cleanest = ch4_ppm.quantile(0.05)
    if cleanest > _MOST_BACKGROUND_PPM:
        cause = f"its cleanest air has {cleanest:,.0f} ppm of methane, where about 2 is usual. These look like ppb"
        raise Unusable(f"{cause}: name the column ch4_ppb, or divide it by 1,000")
    if ch4_ppm.median() < 0.01:
        cause = f"its methane is about {ch4_ppm.median():.2g} ppm, where 2 is usual"
        raise Unusable(f"{cause}. These may be ppm taken for ppb, percent or mole fractions: give ppm")
