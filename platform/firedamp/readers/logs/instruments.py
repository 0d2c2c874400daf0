"""The logs that methane analysers and weather stations write themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product, takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.delimited import Rows, columns_of, rows_of
from firedamp.readers.tables.formats.sheet import PADDING
from firedamp.readers.tables.parsing import parse_field
from firedamp.readers.tables.times import date_readings
from firedamp.readers.units import conversion

Span = tuple[float, float]
_HEAD_LINES = 50
# How instruments write that they have no value. A merging script leaves its own source, such as ws_corr[jj].
_NONE = r"(?i)|nan|n/?a|no data|\w+\[\w+\]"
_INVALID = -999.99


@dataclass(frozen=True)
class Layout:
    name: str
    # The columns that make up its time. With `marks`, they identify the header.
    time: Sequence[str]
    marks: Sequence[str]
    # Our column, and the instrument's in order of preference. The first that holds anything but zeros is read.
    columns: Mapping[str, Sequence[str]]
    dates: str | None = None
    time_zone: str | None = None
    # From our column to the factor and the offset that bring the instrument's values to its unit.
    scales: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # What the user should know of how it is read.
    note: str | None = None

    @property
    def wanted(self) -> set[str]:
        return {*self.time, "NANOSECONDS", "DIAG", "GPS_FIT", "WIND_N", "WIND_E"}.union(*self.columns.values())


_PICARRO = {
    "ch4_ppm": ("HP_12CH4_dry", "CH4_dry", "HR_12CH4_dry", "12CH4_dry", "CH4", "HP_12CH4", "HR_12CH4", "12CH4"),
    "latitude": ("GPS_ABS_LAT",),
    "longitude": ("GPS_ABS_LONG",),
}
_STATION = {
    "wind_speed_m_s": ("WS(m/s)",),
    "wind_from_deg": ("WD(Deg)",),
    "temperature_c": ("AT(C)",),
    "pressure_hpa": ("BP(mbar)",),
}
_MERGED = {
    "ch4_ppm": ("ch4d", "ch4"),
    "latitude": ("lat",),
    "longitude": ("lon",),
    "temperature_c": ("temp",),
    "pressure_hpa": ("pressure",),
    "wind_speed_m_s": ("ws_corr",),
    "wind_from_deg": ("wd_corr",),
}
LAYOUTS = (
    Layout("Picarro", ["EPOCH_TIME"], ["DATE", "TIME"], _PICARRO),
    Layout("Picarro", ["DATE", "TIME"], ["DAYS_SINCE_JAN"], _PICARRO, dates="mdy"),
    Layout("Picarro", ["DATE", "TIME"], ["FRAC_DAYS_SINCE_JAN1"], _PICARRO),
    Layout("LI-COR", ["SECONDS"], ["DATAH", "NANOSECONDS"], {"ch4_ppm": ("CH4",)}),
    Layout("LGR", ["Time"], ["[CH4]_ppm"], {"ch4_ppm": ("[CH4]d_ppm", "[CH4]_ppm")}),
    Layout(
        "Aeris",
        ["Time Stamp"],
        ["CH4 (ppm)"],
        {"ch4_ppm": ("CH4 (ppm)",), "latitude": ("Latitude",), "longitude": ("Longitude",)},
    ),
    Layout("weather station", ["Time"], ["WS(m/s)", "WD(Deg)"], _STATION),
    Layout("merged", ["gps_time"], ["ch4d", "lat", "lon"], _MERGED, time_zone="UTC"),
    Layout(
        "MEMO2 drone",
        ["Date_UTC", "Time_UTC"],
        ["CH4_spec_corr", "Altitude"],
        {
            "ch4_ppm": ("CH4_spec_corr",),
            "latitude": ("Latitude",),
            "longitude": ("Longitude",),
            "height_m": ("Altitude",),
        }
        | {"temperature_c": ("Temperature",), "pressure_hpa": ("Pressure",)},
        time_zone="UTC",
        scales={"ch4_ppm": (1e-3, 2.0), "temperature_c": (1, -273.15)},
        note="CH4_spec_corr is in ppb over a background, for which 2 ppm was added",
    ),
    Layout(
        "AirCore",
        ["date"],
        ["ch4.corr", "lat", "lon", "alt"],
        {"ch4_ppm": ("ch4.corr",), "latitude": ("lat",), "longitude": ("lon",), "height_m": ("alt",)},
        scales={"ch4_ppm": (1e-3, 0)},
    ),
    Layout(
        "sonic anemometer",
        ["year_month_day_hour_minute_second"],
        ["ws", "wd"],
        {"wind_speed_m_s": ("ws",), "wind_from_deg": ("wd",), "temperature_c": ("tt",), "pressure_hpa": ("pp",)},
    ),
)


@dataclass(frozen=True)
class Header:
    layout: Layout
    line: int
    # A space stands for any run of blanks.
    separator: str
    names: list[str]


def find_header(head: str) -> Header | None:
    """From the start of a file. None if it is no instrument's."""
    for (line, text), layout in product(enumerate(head.split("\n")[:_HEAD_LINES]), LAYOUTS):
        needed = {*layout.time, *layout.marks}
        spelling = {name.casefold(): name for name in (*needed, *layout.wanted)}
        for separator in "\t;, " if all(name.casefold() in text.casefold() for name in needed) else "":
            cells = (cell.strip(PADDING) for cell in rows_of(_tidied(text, separator), separator)[0])
            names = [spelling.get(cell.casefold(), cell) for cell in cells]
            if needed <= set(names):
                return Header(layout, line, separator, names)
    return None


def read_instrument(path: Path, encoding: str, header: Header, reading: Reading, during: Span | None) -> pd.DataFrame:
    """time_s and the layout's columns, NaN where the instrument had nothing. `during` settles an ambiguous date."""
    layout = header.layout
    cells, units = _cells(path, encoding, header, reading)
    if cells.empty:
        raise Unusable(f"this {layout.name} log has no readings with as many cells as its header")

    def numbers(name: str) -> pd.Series:
        # Instruments write no thousands marks, so a comma is a decimal one.
        values = pd.to_numeric(cells[name].str.replace(",", ".", regex=False), errors="coerce").astype("float64")
        if len(unread := cells[name][values.isna() & ~cells[name].str.fullmatch(_NONE)]):
            note = f"{len(unread):,} cells of {name} are no numbers and were left out, such as {unread.iloc[0][:40]!r}"
            reading.note(f"{path.name}: {note} in line {unread.index[0]}.")
        return values

    frame = pd.DataFrame(index=cells.index)
    for ours, theirs in layout.columns.items():
        present = [numbers(name) for name in theirs if name in cells]
        if filled := [values for values in present if (values.fillna(0) != 0).any()] or present:
            factor, offset = layout.scales.get(ours, (1, 0))
            frame[ours] = filled[0].mask(filled[0] == _INVALID) * factor + offset
    if layout.note:
        reading.note(f"{path.name}: {layout.note}.")
    if layout.time[0] in ("EPOCH_TIME", "SECONDS"):
        frame["time_s"] = numbers(layout.time[0]) + (numbers("NANOSECONDS") / 1e9 if "NANOSECONDS" in cells else 0)
    else:
        first, *rest = (cells[name] for name in layout.time)
        frame["time_s"] = _seconds(first + " " + rest[0] if rest else first, layout, reading, during)

    if layout.name == "LI-COR" and "ch4_ppm" in frame:
        if not (scale := conversion(units.get("CH4", ""), "ppm")):
            raise Unusable("its DATAU row does not give CH4 in ppb or ppm")
        # Codes from 32 up are for a cavity that is not yet at its temperature or pressure.
        ready = numbers("DIAG") < 32 if "DIAG" in cells else True
        frame["ch4_ppm"] = (frame["ch4_ppm"] * scale.factor).where(ready & frame["ch4_ppm"].notna())
    if "GPS_FIT" in cells and "latitude" in frame:
        # Without a fix a Picarro repeats its last position.
        frame["latitude"] = frame["latitude"].where(numbers("GPS_FIT") > 0)
    if "WIND_N" in cells and "WIND_E" in cells:
        # This vector points into the wind, and is already corrected for the vehicle.
        north, east = numbers("WIND_N"), numbers("WIND_E")
        frame["wind_speed_m_s"] = np.hypot(north, east).where((north != 0) | (east != 0))
        frame["wind_from_deg"] = np.degrees(np.arctan2(east, north)) % 360
    return frame


def _tidied(line: str, separator: str) -> str:
    """In a row that was broken off, an open quote would swallow the rows after it."""
    line = line.replace('"', "") if line.count('"') % 2 else line
    return " ".join(line.split()) if separator == " " else line.removesuffix("\n")


def _cells(path: Path, encoding: str, header: Header, reading: Reading) -> tuple[pd.DataFrame, dict[str, str]]:
    """The whole rows by line number, and the row of units. A log may restart, or end in mid-row or in a signature."""
    width = max(place for place, name in enumerate(header.names) if name) + 1
    places = {name: place for place, name in enumerate(header.names) if name in header.layout.wanted}

    def whole(rows: Rows, _: bool) -> Rows:
        kept = {at: row for at, row in rows.items() if row[0] == "DATAU" or (len(row) > width and not any(row[width:]))}
        if broken := [at for at, row in rows.items() if at not in kept and any(row)]:
            reading.note(f"{path.name}: {len(broken):,} broken rows were left out, the first at line {min(broken)}.")
        return kept

    with path.open(encoding=encoding, errors="replace") as text:
        lines = takewhile(lambda line: not line.startswith("-----BEGIN"), islice(text, header.line + 1, None))
        body = "\n".join(_tidied(line, header.separator) for line in lines)
    found = columns_of(body, header.separator, width, sorted({0, *places.values()}), header.line + 2, whole)
    cells, first = found[list(places.values())].set_axis(list(places), axis=1), found[0].str.casefold()
    is_reading = (cells != "").any(axis=1) & ~first.isin(["datau", header.names[0].casefold()])
    return cells[is_reading], next(iter(cells[first == "datau"].to_dict("records")), {})


def _seconds(stamps: pd.Series, layout: Layout, reading: Reading, during: Span | None) -> pd.Series:
    options = reading.options
    options = replace(options, dates=layout.dates or options.dates, time_zone=layout.time_zone or options.time_zone)

    def parsed(cells: pd.Series, dates: str | None, sink: Reading) -> pd.Series:
        moments = parse_field(
            Field(layout.time[0], "time"), cells, replace(sink, options=replace(options, dates=dates))
        )
        return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds()

    dates = options.dates
    if dates is None and during and len(orders := date_readings(stamps.iloc[0]) or {}) > 1:
        starts_s = {order: parsed(stamps.iloc[:1], order, reading.unheard()).iloc[0] for order in orders}
        fitting = [order for order, start_s in starts_s.items() if during[0] - 86400 < start_s < during[1] + 86400]
        dates = fitting[0] if fitting else None
    return parsed(stamps, dates, reading)
