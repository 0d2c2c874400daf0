"""Soundings from a plain table, which also serves for model output and for tropospheric columns."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from firedamp.readers.faults import Faults
from firedamp.readers.soundings.earth_engine import is_earth_engine_table, read_earth_engine_table
from firedamp.readers.soundings.overpass import at_overpass, rows_without_time
from firedamp.readers.soundings.record import (
    DAY_US,
    LATEST_US,
    NO_ORBIT,
    SOUNDING,
    SURFACE_PRESSURE_HPA,
    XCH4_PPB,
    Soundings,
    points_of,
    soundings_of,
)
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.finding import find_table
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.hints import Hints, Reading
from firedamp.readers.tables.table import Location, Table

_FIELDS = [
    Field("observed_at", "time", required=True),
    Field("xch4_ppb", "number", required=True, minimum=XCH4_PPB[0], maximum=XCH4_PPB[1]),
    Field("precision_ppb", "number", minimum=0, maximum=XCH4_PPB[1]),
    Field("surface_pressure_hpa", "number", minimum=SURFACE_PRESSURE_HPA[0], maximum=SURFACE_PRESSURE_HPA[1]),
    Field("qa", "number", minimum=0, maximum=1),
]
_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 180)} | {it.name: (it.minimum, it.maximum) for it in _FIELDS[1:]}
_NEEDED = ("latitude", "longitude", "xch4_ppb")
_ROWS_A_BATCH = 100_000
_QUARTER_HOUR_US = 900_000_000
_PLACE = Location("point", required=True)


def read_sounding_table(path: Path, faults: Faults, overpass_s: int | None = None) -> Iterator[Soundings]:
    """Rows with a fault are left out, and noted in `faults`. `overpass_s` is the local solar time of a date alone."""
    n_given = 0
    if faults.reading.hints == Hints() and overpass_s is None:
        with suppress(pa.ArrowException, ValueError, OSError):
            for batch in _typed_batches(path):
                yield _checked(batch)
                n_given += len(batch)
            return
    # Anything unusual is for the general reader, which is five times slower but names each fault and its row.
    with open_sheets(path, faults) as sheets:
        table = find_table(sheets, _FIELDS, faults, _PLACE)
        read = read_earth_engine_table if is_earth_engine_table(table) else _read_plain_table
        for soundings in read(table, overpass_s):
            yield soundings[n_given:]
            n_given = max(n_given - len(soundings), 0)


def _read_plain_table(table: Table, overpass_s: int | None) -> Iterator[Soundings]:
    dated_rows = None
    for frame in table.read(_FIELDS, _PLACE):
        if not {"observed_at", "xch4_ppb", "geom"} <= set(frame.columns):
            continue
        frame = frame.dropna(subset=["observed_at", "xch4_ppb", "geom"])
        soundings = soundings_of(frame.assign(**points_of(frame["geom"])))
        # Midnight in any zone is a whole quarter of an hour. Only then does it matter how the times were written.
        if (lacks_time := soundings["time_us"] % _QUARTER_HOUR_US == 0).any():
            dated_rows = rows_without_time(_written_times(table)) if dated_rows is None else dated_rows
            lacks_time &= frame.index.isin(dated_rows)
        if overpass_s is not None:
            lacks_time |= soundings["time_us"] % DAY_US == 0
        at_overpass(soundings, lacks_time, overpass_s, table.faults)
        yield soundings


def _written_times(table: Table) -> pd.Series:
    """The column of times once more, as text. Its faults and notes are those of the first reading."""
    match = table.match(_FIELDS, _PLACE, {}).get("observed_at")
    again = replace(table, faults=Faults(table.faults.file_name, reading=Reading(table.faults.reading.hints)))
    frames = again.read([Field("observed_at")], names={"observed_at": [table.header[match.place]] if match else []})
    return pd.concat([frame["observed_at"].fillna("") for frame in frames])


def _typed_batches(path: Path) -> Iterator[pa.RecordBatch]:
    """Of a Parquet or CSV file with our own headers, zoned times and plain numbers. Any other raises."""
    from pyarrow import csv, parquet

    if path.suffix.lower() == ".parquet":
        file = parquet.ParquetFile(path)
        schema, batches = file.schema_arrow, file.iter_batches(_ROWS_A_BATCH)
    else:
        types = {"observed_at": pa.timestamp("us", "UTC")} | dict.fromkeys(_LIMITS, pa.float64())
        converting = csv.ConvertOptions(column_types=types, null_values=[""])
        batches = csv.open_csv(pa.OSFile(str(path)), csv.ReadOptions(block_size=2**22), convert_options=converting)
        schema = batches.schema
    given = set(schema.names)
    if len(given) < len(schema.names) or not {*_NEEDED, "observed_at"} <= given <= {*_LIMITS, "observed_at"}:
        raise ValueError("other headers")
    if not all(getattr(it.type, "tz", None) if it.name == "observed_at" else _is_number(it.type) for it in schema):
        raise ValueError("other types")
    yield from batches


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_float64(kind) or pa.types.is_float32(kind) or pa.types.is_integer(kind))


def _checked(batch: pa.RecordBatch) -> Soundings:
    records = np.empty(len(batch), SOUNDING)
    time_us = batch["observed_at"].to_numpy(zero_copy_only=False).astype("datetime64[us]").view(np.int64)
    records["time_us"], records["orbit"], is_sound = time_us, NO_ORBIT, (time_us >= 0) & (time_us < LATEST_US)
    for name, (low, high) in _LIMITS.items():
        values = batch[name].to_numpy(zero_copy_only=False) if name in batch.schema.names else np.nan
        is_sound &= ((values >= low) & (values <= high)) | (np.isnan(values) if name not in _NEEDED else False)
        records[name] = np.clip(values, low, high)
    if not is_sound.all():
        raise ValueError("a faulty row")
    return records
