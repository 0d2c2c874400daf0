"""Adds up the component rows of each pool and method, so that a total reads one row for each basin.

A key is the method, a space and the pool.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.packed import unpacked
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.inventory.sums import over_facilities, stored_total
from firedamp.sectors.rows import Array, Rows, Scope, Source

_SQL = Queries("inventory/subtotal")

_SUBTOTALS = Output(inventory.subtotal, "key")


@dataclass(frozen=True)
class _Stored:
    """A pool's stored series that have the same labels and sources of error, joined end to end."""

    component: str
    evidence: str
    tier: int | None
    origin: str
    reason: str | None
    interpolated: bool
    sources: Sequence[str]
    scopes: Sequence[str]
    facility_ids: Sequence[str]
    lengths: Sequence[int]
    years: bytes
    emissions_t: bytes
    ceilings_t: bytes | None
    errors_t: bytes | None

    def rows(self, method: str, places: Mapping[str, int], years: range) -> Rows:
        cells = np.repeat([places[it] for it in self.facility_ids], self.lengths) * len(years)
        cells += unpacked(self.years, np.int32) - years.start
        counts = np.bincount(cells, minlength=len(places) * len(years))

        def laid(values: Array) -> Array:
            # Where rows share a cell they are sorted, since the order of a sum shows in its last digit.
            order = np.argsort(values) if counts.max() > 1 else slice(None)
            sums = np.bincount(cells[order], values[order], len(counts))
            return np.where(counts, sums, np.nan).reshape(len(places), len(years))

        terms_t = unpacked(self.errors_t or b"", np.float64).reshape(len(cells), len(self.sources)).T
        return Rows(
            method,
            None,
            laid(unpacked(self.emissions_t, np.float64)),
            "",
            self.component,
            errors={
                Source(name, Scope(scope)): laid(it)
                for name, scope, it in zip(self.sources, self.scopes, terms_t, strict=True)
            },
            errors_of_t=np.ones(1),
            ceiling_t=None if self.ceilings_t is None else laid(unpacked(self.ceilings_t, np.float64)),
            **{name: getattr(self, name) for name in ("tier", "origin", "evidence", "reason", "interpolated")},
        )


def rebuild(batch: Batch) -> None:
    # The planner expects a group for each row and would sort them, but a pool's rows fall into a handful.
    batch.connection.execute("SET LOCAL enable_sort = off")
    groups = defaultdict(list)
    # The rows need a fixed order, and sorting them here is far quicker than on the server.
    for row in sorted(batch.fetch(_SQL["series"]), key=lambda row: (repr(row[:14]), row[-2] is None)):
        groups[row[:6]].append(_Stored(*row[6:]))
    counts = {(*row[:6], year): own for row in batch.fetch(_SQL["counts"]) for year, own in _counts(*row[6:])}
    batch.replace_rows(_SUBTOTALS, (row for key, stored in groups.items() for row in _rows(key, stored, counts)))


def _counts(all_years: bytes, activities_t: bytes, operating: bytes, on_record: bytes) -> Iterator[tuple[int, Row]]:
    """Yield for each year the activity of the facilities with a figure, and how many were on record and operated."""
    years, activity_t = unpacked(all_years, np.int32), np.nan_to_num(unpacked(activities_t, np.float64))
    order = np.argsort(activity_t)
    covered_t = np.bincount(years[order], activity_t[order])
    n_operating = np.bincount(years, unpacked(operating, np.int32))
    n_on_record = np.bincount(unpacked(on_record, np.int32), minlength=len(covered_t))
    for year in np.flatnonzero(np.bincount(years)).tolist():
        yield year, (float(covered_t[year]), int(n_on_record[year]), int(n_operating[year]))


def _rows(key: Row, stored: Sequence[_Stored], counts: Mapping[Row, Row]) -> Iterator[Row]:
    pool, method, *_ = key
    places = {name: place for place, name in enumerate(sorted({name for it in stored for name in it.facility_ids}))}
    all_years = unpacked(b"".join(it.years for it in stored), np.int32)
    years = range(all_years.min(), all_years.max() + 1)
    for place, total in over_facilities((it.rows(method, places, years) for it in stored), (len(places), len(years))):
        covered_t, n_facilities, n_operating = counts.get((*key, years[place]), (0, 0, 0))
        total = replace(total, covered_t=covered_t, n_facilities=n_facilities, n_operating=n_operating)
        yield f"{method} {pool}", *key, years[place], *stored_total(total)


PRODUCT = Product(
    "subtotal",
    "Each basin's sums of its component rows, with their errors by source.",
    all_keys=_SQL["all_keys"],
    watches=[Watch(f"result.{table}", "method || ' ' || pool") for table in ("component_series", "figure_series")],
    outputs=[_SUBTOTALS],
    rebuild=rebuild,
    batch_size=200,
)
