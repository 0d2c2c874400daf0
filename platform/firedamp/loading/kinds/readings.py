"""Mines' own readings. A log of new times goes straight into its table, and any other is merged as every table is."""

import pickle
import struct
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import numpy as np
import pandas as pd

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.db.statistics import analyze_if_outdated
from firedamp.loading.bulk import in_bulk
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.opening import own_rows
from firedamp.loading.packed import YEAR_2000_US, Cells, copy_packed
from firedamp.readers.tables.fields import Field

_SQL = Queries("loading/readings")

_TABLE = "input.reading"
# As in the table's definition. To import that would add an eighth to the time of a year's log.
FIELDS = [
    Field("unit_id", required=True),
    Field("observed_at", "time", required=True),
    Field("flow_m3_s", "number", required=True, minimum=0, maximum=3000),
    Field("ch4_percent", "number", required=True, minimum=0, maximum=100),
    Field("temperature_c", "number", minimum=-70, maximum=150),
    Field("pressure_hpa", "number", minimum=300, maximum=11000),
]
_NUMBERS = [it.name for it in FIELDS if it.is_number]
_INTEGER_OID = 23
# Of pure methane. It comes to a million tonnes a year, which is also the most that a facility may report.
_MOST_M3_S = 47

# By unit, the first and the last time that the file has given so far.
_Spans = dict[str, tuple[pd.Timestamp, pd.Timestamp]]


def store(load: Load) -> Counts:
    is_new, spans, lengths = not (load.options.replace and (load.earlier_file_ids or load.namesakes)), _Spans(), []
    # The chunks wait on the disk, since only the last of them settles which way they go.
    with tempfile.TemporaryFile() as spool:
        for frame in own_rows(load, FIELDS):
            _check_possible(load, frame)
            is_new = is_new and not (load.faults.is_refused or load.faults.bad_rows) and _is_new(load, frame, spans)
            lengths.append(len(frame))
            pickle.dump(frame, spool, protocol=5)
        frames = _read_back(spool, len(lengths))
        return _append(load, frames, sum(lengths)) if is_new else _merge(load, frames)


def _check_possible(load: Load, frame: pd.DataFrame) -> None:
    """One reading may be an outburst, but if most of a unit's are that high, they are in another unit."""
    methane_m3_s = frame.get("flow_m3_s", 0) * frame.get("ch4_percent", 0) / 100
    if np.any(is_high := methane_m3_s > _MOST_M3_S) and not (load.options.confirm or load.faults.is_refused):
        for unit_id in (shares := is_high.groupby(frame["unit_id"]).mean()).index[shares > 0.5]:
            cause = "the readings of {} come to over 1 Mt of methane a year; see --unit, or give --confirm"
            load.faults.add(None, "ch4_percent", cause, unit_id)


def _read_back(spool: IO[bytes], n_frames: int) -> Iterator[pd.DataFrame]:
    spool.seek(0)
    return (pickle.load(spool) for _ in range(n_frames))


def _is_new(load: Load, frame: pd.DataFrame, spans: _Spans) -> bool:
    """Whether each row is of a stored unit, and has a key that no other row can have. It widens the `spans`."""
    if not pd.Index(frame["observed_at"]).is_unique and frame.duplicated(["unit_id", "observed_at"]).any():
        return False
    own = frame.groupby("unit_id")["observed_at"].agg(["min", "max"])
    for unit_id, first, last in own.itertuples():
        known = spans.get(unit_id, (first, last))
        if unit_id in spans and first <= known[1] and known[0] <= last:
            return False
        spans[unit_id] = min(first, known[0]), max(last, known[1])
    return bool(scalar(load.connection, _SQL["are_free"], list(own.index), list(own["min"]), list(own["max"])))


def _merge(load: Load, frames: Iterable[pd.DataFrame]) -> Counts:
    from firedamp.db.tables.facilities import reading
    from firedamp.loading.merge import Merge

    return Merge(load, reading, frames).apply()


def _append(load: Load, frames: Iterable[pd.DataFrame], n_rows: int) -> Counts:
    load.show_progress(f"storing {n_rows:,} rows")
    columns = ["unit_id", "observed_at", *_NUMBERS, "file_row", "file_id", "listed_by"]
    groups = (group for frame in frames for group in _groups(frame, load.file_id))
    load.connection.execute(_SQL["settings"])
    with in_bulk(load, _TABLE, n_rows, all_new=True, references_locked=True):
        copy_packed(load.connection, _TABLE, columns, groups)
    if not load.options.dry_run:
        analyze_if_outdated(load.connection, _TABLE, n_rows)
    return Counts(added=n_rows)


def _groups(frame: pd.DataFrame, file_id: int) -> Iterator[Sequence[Cells]]:
    """The rows whose unit_id takes as many bytes go together."""
    codes, units = frame["unit_id"].factorize()
    encoded = np.array([it.encode() for it in units], bytes)
    widths = np.char.str_len(encoded)
    times_us = frame["observed_at"].to_numpy("datetime64[us]").view(np.int64) - YEAR_2000_US
    numbers = [np.ma.masked_invalid(frame[name].to_numpy()) if name in frame else None for name in _NUMBERS]
    # An array begins with its dimensions, whether it has nulls, its type, its length and its first index.
    listed_by = struct.pack(">7i", 1, 0, _INTEGER_OID, 1, 1, 4, file_id)
    for width in np.unique(widths):
        rows = widths[codes] == width
        unit_ids, file_rows = encoded.astype(f"S{width}")[codes[rows]], frame.index.to_numpy(np.int32)[rows]
        own = [None if it is None else it[rows] for it in numbers]
        yield unit_ids, times_us[rows], *own, file_rows, file_id.to_bytes(4), listed_by


READINGS = Loader(store)
