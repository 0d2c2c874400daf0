"""Ground surveys: a table that names each survey's logs, and the logs themselves."""

import hashlib
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from firedamp.db.connection import scalar
from firedamp.db.copy import copy_frame
from firedamp.db.queries import Queries
from firedamp.db.tables import transects
from firedamp.errors import FiredampError
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import fields_of
from firedamp.readers.faults import FileRefused
from firedamp.readers.logs.survey import SurveyLogs, read_survey, span_of
from firedamp.readers.tables.finding import read_table
from firedamp.readers.tables.table import whole
from firedamp.solvers.transect.logs import has_dates_alone, longest_step_s

_SQL = Queries("loading/transects")

_PATHS = ("path", "gps_path", "weather_path")


def store(load: Load) -> Counts:
    fields = [field for field in fields_of(transects.transect) if field.name != "digest"]
    table = whole(read_table(load.path, fields, load))
    load.faults.refuse_if_any()
    readings: dict[str, pd.DataFrame] = {}
    digests = []
    for number, cells in table.iterrows():
        stored = scalar(load.connection, _SQL["stored"], cells["transect_id"])
        # As in any merge, a blank cell keeps what is stored.
        replaced = load.options.replace and stored.get("file_id") in load.earlier_file_ids
        row = ({} if replaced else stored) | cells.dropna().to_dict()
        if row.get("obukhov_length_m") is not None and abs(row["obukhov_length_m"]) < 1:
            load.faults.add(number, "obukhov_length_m", "it must be at least 1 m in size. Neutral air has a large one")
        try:
            frame = _readings(load, row)
        except FiredampError as error:
            # A refusal's first line only says that the file was refused.
            for line in str(error).splitlines()[isinstance(error, FileRefused) :][:10]:
                load.faults.add(number, None, line.strip())
            continue
        digests.append(hashlib.sha256(pd.util.hash_pandas_object(frame, index=False).to_numpy()).hexdigest())
        readings[row["transect_id"]] = frame
    load.faults.refuse_if_any()

    counts = Merge(load, transects.transect, [table.assign(digest=pd.array(digests, dtype="str"))]).apply()
    # Readings that were edited in SQL go back to the file's, as any other row does.
    n_restored = len(_store_readings(load, readings) - set(scalar(load.connection, _SQL["merged"], load.file_id)))
    if windless := ", ".join(name for (name,) in load.connection.execute(_SQL["windless"], (load.file_id,))):
        remedy = "Give wind_speed_m_s and wind_from_deg or a weather_path, or load ERA5 wind."
        load.note(f"No wind is given for {windless}. {remedy}")
    return counts + Counts(changed=n_restored, unchanged=-n_restored)


def _store_readings(load: Load, readings: Mapping[str, pd.DataFrame]) -> set[str]:
    """Returns the transects whose readings were not already these."""
    execute = load.connection.execute
    execute(_SQL["store_readings"])
    for transect_id, frame in readings.items():
        copy_frame(load.connection, "incoming_reading", frame.assign(transect_id=transect_id))
    changed = scalar(load.connection, _SQL["differing"], list(readings))
    execute("DELETE FROM input.transect_reading WHERE transect_id = ANY(%s)", (changed,))
    execute(_SQL["store_readings_transect_reading"], (changed,))
    return set(changed)


def _readings(load: Load, row: Mapping[str, Any]) -> pd.DataFrame:
    analyser, gps, weather = (load.beside(row[name]) if row.get(name) else None for name in _PATHS)
    assert analyser is not None
    has_place = row.get("latitude") is not None and row.get("longitude") is not None
    has_height = row.get("inlet_height_m") is not None
    logs = read_survey(analyser, gps, weather, has_place=has_place, has_height=has_height, reading=load)
    for name, log in (("gps_path", logs.position), ("weather_path", logs.weather)):
        if (
            row.get(name)
            and has_dates_alone(log["time_s"].to_numpy())
            and len(log.drop_duplicates(log.columns[1:3])) > 1
        ):
            raise FiredampError(f"{row[name]} has dates but no times of day, so it cannot be matched to the readings")
    _check_overlap(logs, row)
    frames = [log.assign(log=name, number=np.arange(1, len(log) + 1)) for name, log in vars(logs).items() if len(log)]
    frame = pd.concat(frames, ignore_index=True)
    return frame.assign(
        observed_at=pd.to_datetime((frame.pop("time_s") * 1e6).round().astype("int64"), unit="us", utc=True)
    )


def _check_overlap(logs: SurveyLogs, row: Mapping[str, Any]) -> None:
    start_s, end_s = (time_s - (row.get("lag_s") or 0) for time_s in span_of(logs.analyser))
    fixes = logs.position.dropna(subset="latitude")
    # One fix is where a sensor stood, at any time.
    others = [(row.get("gps_path") or row["path"], fixes, 0.0)] if len(fixes) > 1 else []
    if row.get("weather_path"):
        others.append((row["weather_path"], logs.weather, longest_step_s(logs.weather["time_s"].to_numpy(), 60)))
    for name, log, slack_s in others:
        first_s, last_s = span_of(log)
        if first_s - slack_s > end_s or last_s + slack_s < start_s:
            raise FiredampError(
                f"the logs do not overlap in time: {row['path']} runs {_span(start_s, end_s)} after its lag, but "
                f"{name} runs {_span(first_s, last_s)}. If a clock kept local time, give --time-zone; "
                "if the analyser's was wrong, put the difference in lag_s"
            )


def _span(start_s: float, end_s: float) -> str:
    start, end = (datetime.fromtimestamp(time_s, UTC) for time_s in (start_s, end_s))
    return f"from {start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC"


TRANSECTS = Loader(store)
