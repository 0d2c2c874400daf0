"""Merges soundings into their partitions. A sounding's key is its dataset, time and place.

No unique index guards that key, since it would cost more than the load itself. Loads take turns, and each compares
its rows with those stored in the same patches.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from psycopg import sql

from firedamp.db.connection import Connection
from firedamp.db.copy import name_of
from firedamp.db.queries import Queries
from firedamp.loading.loader import Counts
from firedamp.loading.packed import YEAR_2000_US, copy_packed
from firedamp.loading.soundings.spool import PATCHES_A_DAY, Patches, Piece
from firedamp.readers.soundings.record import DAY_US, NO_ORBIT, SOUNDING, Soundings

_SQL = Queries("loading/soundings_store")

Hashes = NDArray[np.uint64]

_KEY, _MEASURED = ("time_us", "longitude", "latitude"), ("xch4_ppb", "precision_ppb", "surface_pressure_hpa", "qa")
_SITE = ("longitude", "latitude", "xch4_ppb")
_ALL = (*_KEY, *_MEASURED, "orbit")
_POINT = np.dtype([("start", "V9"), ("x", "<f8"), ("y", "<f8")])
_EWKB_POINT_4326 = np.void(bytes.fromhex("0101000020E6100000"))
# No time zone is further from UTC.
_RETIMED_US = 14 * 3600 * 10**6
_MOST_PATCHES_LISTED = 20_000

_STORED = np.dtype([("block", ">u4"), ("offset", ">u2"), *SOUNDING.newbyteorder(">").descr])


class SoundingStore:
    """One file's part in one dataset."""

    def __init__(self, connection: Connection, dataset: str, file_id: int, *, may_be_retimed: bool) -> None:
        """With `may_be_retimed` it remembers enough of each sounding for `withdraw_at_other_times`."""
        self._may_be_retimed = may_be_retimed
        self._connection, self._dataset, self._file_id = connection, dataset, file_id
        self._keys: list[Hashes] = [np.empty(0, np.uint64)]
        self._looks: list[pd.DataFrame] = []
        self.n_repeated = 0

    def merge(self, pieces: Iterable[Piece]) -> Counts:
        """The file's soundings, from a spool. They replace whatever is stored under their keys."""
        counts = Counts()
        for month, of_month in groupby(pieces, key=_month_of):
            table, is_new = self._connection.execute("SELECT * FROM engine.sounding_table(%s)", (month,)).fetchall()[0]
            for soundings, patches in of_month:
                stored = np.empty(0, _STORED) if is_new else self._near(table, soundings, patches)
                counts += self._merge(table, soundings, stored)
            self._connection.execute("SELECT engine.sounding_partition(%s, %s)", (month, self._dataset))
        return counts

    def _merge(self, table: str, soundings: Soundings, stored: NDArray[np.void]) -> Counts:
        key = _hash(soundings, _KEY)
        if not np.diff(np.sort(key)).all():
            distinct = np.sort(np.unique(_hash(soundings, _ALL), return_index=True)[1])
            self.n_repeated += len(soundings) - len(distinct)
            soundings, key = soundings[distinct], key[distinct]
        self._keys.append(key)
        if self._may_be_retimed:
            self._looks.append(_looks(soundings))
        fresh, n_replaced = soundings, 0
        if len(stored):
            old = _as_soundings(stored)
            whole, old_whole = _hash(soundings, _ALL), _hash(old, _ALL)
            n_replaced = self._delete(table, stored[np.isin(_hash(old, _KEY), key) & ~np.isin(old_whole, whole)])
            fresh = soundings[~np.isin(whole, old_whole)]
        self._copy(table, fresh)
        changed = min(len(fresh), n_replaced)
        return Counts(len(fresh) - changed, changed, len(soundings) - len(fresh), n_replaced - changed)

    def withdraw_others(self, condition: str, **values: object) -> Counts:
        """Delete the soundings that meet an SQL condition, except those that were given to `merge`."""
        others = self._others(condition, **values)
        return Counts(withdrawn=sum(self._delete(partition, stored) for partition, stored in others))

    def withdraw_at_other_times(self, n_added: int) -> Counts:
        """Another --overpass or --time-zone moves all soundings alike. If most that were added are stored with the same
        place and value and one such shift, those are the same soundings, and are deleted.
        """
        twins = list(self._twins())
        if 2 * sum(len(stored) for _, stored in twins) < n_added:
            return Counts()
        return Counts(withdrawn=sum(self._delete(partition, stored) for partition, stored in twins))

    def _twins(self) -> Iterator[tuple[str, NDArray[np.void]]]:
        """Each day's stored soundings that were given again at its commonest shift, which summer time may change."""
        given = pd.concat(self._looks).sort_values("time_us", ignore_index=True)
        given["given_us"] = given["time_us"]
        first_day, last_day = given["time_us"].iloc[[0, -1]] // DAY_US
        days = {"low": (first_day - 1) * PATCHES_A_DAY, "high": (last_day + 2) * PATCHES_A_DAY - 1}
        for partition, stored in self._others("patch BETWEEN %(low)s AND %(high)s", **days):
            old = _looks(_as_soundings(stored)).reset_index().sort_values("time_us")
            start, stop = given["time_us"].searchsorted(old["time_us"].iloc[[0, -1]] + np.array([-DAY_US, DAY_US]))
            near = given.iloc[start:stop]
            met = pd.merge_asof(old, near, on="time_us", by="site", tolerance=_RETIMED_US, direction="nearest").dropna()
            if len(shift_us := (met["given_us"] - met["time_us"]) % DAY_US):
                yield partition, stored[met["index"][shift_us == shift_us.mode()[0]].to_numpy()]

    def _others(self, condition: str, **values: object) -> Iterator[tuple[str, NDArray[np.void]]]:
        given, others = None, f"file_id IS DISTINCT FROM %(file_id)s AND {condition}"
        for partition, stored in self._read("input.sounding", others, file_id=self._file_id, **values):
            given = np.sort(np.concatenate(self._keys)) if given is None else given
            if len(stored := stored[~_is_among(_hash(_as_soundings(stored), _KEY), given)]):
                yield partition, stored

    def _near(self, partition: str, soundings: Soundings, patches: Patches) -> NDArray[np.void]:
        patches = patches[np.diff(patches, prepend=-1) != 0]
        listed = len(patches) <= _MOST_PATCHES_LISTED
        condition = "patch = ANY(%(patches)s::integer[])" if listed else "patch BETWEEN %(low)s AND %(high)s"
        found = self._read(
            partition,
            condition + " AND observed_at BETWEEN to_timestamp(%(first_s)s) AND to_timestamp(%(last_s)s)",
            patches="{" + ",".join(map(str, patches.tolist())) + "}" if listed else None,
            low=int(patches[0]),
            high=int(patches[-1]),
            first_s=int(soundings["time_us"].min() // 10**6),
            last_s=int(soundings["time_us"].max() // 10**6 + 1),
        )
        return np.concatenate([np.empty(0, _STORED), *(stored for _, stored in found)])

    def _read(self, table: str, condition: str, **values: object) -> Iterator[tuple[str, NDArray[np.void]]]:
        """A day at a time, from a cursor, so that the caller may delete meanwhile."""
        query = sql.SQL(_SQL["read"]).format(table=name_of(table), condition=sql.SQL(condition))
        with self._connection.cursor("stored_soundings", binary=True) as cursor:
            cursor.itersize = 4
            for partition, packed in cursor.execute(query, {"dataset": self._dataset, **values}):
                yield partition, np.frombuffer(packed, _STORED)

    def _delete(self, partition: str, stored: NDArray[np.void]) -> int:
        if not len(stored):
            return 0
        places = [f"({block},{offset})" for block, offset in stored[["block", "offset"]].tolist()]
        statement = sql.SQL("DELETE FROM {} WHERE ctid = ANY(%s::tid[])").format(name_of(partition))
        return self._connection.execute(statement, (places,)).rowcount

    def _copy(self, table: str, soundings: Soundings) -> None:
        points = np.empty(len(soundings), _POINT)
        points["start"], points["x"], points["y"] = _EWKB_POINT_4326, soundings["longitude"], soundings["latitude"]
        columns = {
            "dataset": self._dataset.encode(),
            "file_id": self._file_id.to_bytes(4),
            "observed_at": soundings["time_us"] - YEAR_2000_US,
            "geom": points.view(f"V{_POINT.itemsize}"),
            "orbit": np.ma.masked_equal(soundings["orbit"], NO_ORBIT, copy=False),
            **{name: np.ma.array(soundings[name], mask=np.isnan(soundings[name])) for name in _MEASURED},
        }
        copy_packed(self._connection, table, columns, [list(columns.values())])


def _looks(soundings: Soundings) -> pd.DataFrame:
    return pd.DataFrame({"site": _hash(soundings, _SITE), "time_us": soundings["time_us"]})


def _is_among(hashes: Hashes, ordered: Hashes) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(ordered, hashes, "left") < np.searchsorted(ordered, hashes, "right"))


def _month_of(piece: Piece) -> date:
    return (date(1970, 1, 1) + timedelta(days=int(piece[1][0]) // PATCHES_A_DAY)).replace(day=1)


def _as_soundings(stored: NDArray[np.void]) -> Soundings:
    soundings = np.empty(len(stored), SOUNDING)
    for name in SOUNDING.names or ():
        soundings[name] = stored[name]
    soundings["time_us"] += YEAR_2000_US
    return soundings


def _hash(soundings: Soundings, fields: tuple[str, ...]) -> Hashes:
    """64 bits for each row, which are far quicker to sort and search than the rows are."""
    state = np.zeros(len(soundings), np.uint64)
    for name in fields:
        values = soundings[name] + 0  # −0 becomes 0.
        if values.dtype == np.float32:
            values[np.isnan(values)] = -1
        state ^= values.view(f"u{values.itemsize}")
        for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            state ^= state >> np.uint64(32)
            state *= np.uint64(factor)
    return state
