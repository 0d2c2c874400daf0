"""Reads facilities and remainders as the core takes them: one Place for each sector, category, kind and region."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from firedamp.db.batch import Batch, Row, grouped
from firedamp.db.copy import array_text
from firedamp.db.queries import Queries
from firedamp.db.tables.measurements import LOG_LIKELIHOOD
from firedamp.inventory.place import FittedFactor, Place, Survey
from firedamp.inventory.statistics import HAS_REMAINDER, HAS_REMAINDER_INSIDE
from firedamp.products.facilities.decisions import LoadedDecisions
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.sectors.base import Sector
from firedamp.sectors.catalog import sectors
from firedamp.sectors.history import History, Report
from firedamp.sectors.rows import Array, Scope, Source

SQL = Queries("inventory/places")

COLUMNS = sorted(
    {"opened", "closed"}
    | {name for it in sectors().values() for name in (*it.columns, it.statistics.kind_column) if name}
)
TABLES = sorted({table for sector in sectors().values() for table in sector.tables})

# The queries pack each group's rows into bytes, which numpy reads a hundred times as fast as Python would rows.
_CELL = [("member", ">i4"), ("year", ">i4"), ("value", ">f8")]
_ACTIVITY = np.dtype([*_CELL, ("interpolated", "?"), ("idle", "?")])
_QUARTERS = np.dtype([*_CELL, ("quarters", ">f8", 4)])


@dataclass(frozen=True)
class _Member:
    facility_id: str
    sector: str
    region_ids: tuple[str, ...]
    pool: str
    is_basin: bool
    on_record: bool
    is_remainder: bool
    industrial: bool
    columns: Mapping[str, Any]


def _member(facility_id: str, sector: str, region_ids: Sequence[str], *rest: Any) -> _Member:
    pool, is_basin, on_record, is_remainder, industrial, *values = rest
    columns = dict(zip(["vents_gob_gas", *COLUMNS], values, strict=True))
    return _Member(facility_id, sector, tuple(region_ids), pool, is_basin, on_record, is_remainder, industrial, columns)


class _Frame:
    """The facilities and years of one place, onto which rows of the whole batch are laid."""

    def __init__(self, members: Sequence[int], n_members: int, years: range) -> None:
        self.years, self.shape = np.array(years, np.int64), (len(members), len(years))
        self._first_year, self._places = years.start, np.full(n_members, -1)
        self._places[members] = np.arange(len(members))

    def own(self, cells: np.ndarray) -> np.ndarray:
        return np.asarray(cells[self._places[cells["member"]] >= 0])

    def laid(self, cells: np.ndarray, values: Any, blank: float = np.nan) -> np.ndarray:
        """Lay values out by facility and year. `cells` must have been filtered by `own`."""
        found = np.full((*self.shape, *np.shape(values)[1:]), blank)
        found[self._places[cells["member"]], cells["year"] - self._first_year] = values
        return found

    def place_of(self, member: int, year: int) -> tuple[int, int]:
        return int(self._places[member]), year - self._first_year

    def by_year(self, values: Mapping[int, float]) -> Array:
        return np.array([values.get(year, np.nan) for year in self.years.tolist()], float)


class Places:
    def __init__(self, batch: Batch, facility_ids: Sequence[str], *, with_surveys: bool) -> None:
        self._parameters = batch.parameters
        members = SQL["members"].format(columns=", ".join(f"f.{it}" for it in COLUMNS))
        self._members = [_member(*row) for row in batch.fetch(members, ids=array_text(facility_ids))]
        ids = array_text(it.facility_id for it in self._members)
        region_ids = sorted({region_id for it in self._members for region_id in it.region_ids})
        self._activity = _unpacked(batch.fetch(SQL["activity"], ids=ids), _ACTIVITY)
        self._quarters = np.frombuffer(batch.fetch(SQL["quarters"], ids=ids)[0][0] or b"", _QUARTERS)
        self._reports = _unpacked(batch.fetch(SQL["reports"], ids=ids), np.dtype([*_QUARTERS.descr, ("sigma", ">f8")]))
        self._surveys = grouped(batch.fetch(SQL["surveys"], ids=ids) if with_surveys else (), 1)
        self._fitted = grouped(() if with_surveys else batch.fetch(SQL["fitted"], regions=region_ids), 2)
        self._by_region = grouped(batch.fetch(SQL["by_region"], regions=region_ids), 2)
        self._tables = {
            table: grouped(batch.fetch(SQL["table"].format(table=table), regions=region_ids), 1) for table in TABLES
        }
        self._factors, self._decisions = LoadedFactors(batch, [region_ids]), LoadedDecisions(batch, region_ids)
        self._figures = self._decisions.figures(batch)
        self._horizon: int = batch.fetch(SQL["horizon"])[0][0]

    def __iter__(self) -> Iterator[Place]:
        """Yield the places pool by pool. Those of one pool all have the same years."""
        groups: dict[str, dict[Row, list[int]]] = defaultdict(lambda: defaultdict(list))
        own_sectors = [{it.sector} for it in self._members]
        for (sector, *_), cells in self._activity.items():
            for number in np.unique(cells["member"]).tolist():
                own_sectors[number].add(sector)
        for number, it in enumerate(self._members):
            for sector in own_sectors[number]:
                kind = it.columns.get(sectors()[sector].statistics.kind_column or "") or ""
                key = sector, it.industrial, it.region_ids, it.on_record, it.is_remainder, kind
                groups[it.pool][key].append(number)
        spans = self._spans()
        for pool in groups.values():
            numbers = [number for members in pool.values() for number in members]
            if years := range(spans[0, numbers].min(), spans[1, numbers].max() + 1):
                for (sector, *_), members in sorted(pool.items()):
                    yield self._place(sectors()[sector], members, _Frame(members, len(self._members), years), spans)

    def _spans(self) -> np.ndarray:
        """Return each member's first and last year, as two rows."""
        first, last = spans = np.array([[9999], [0]]).repeat(len(self._members), axis=1)
        for cells in (*self._activity.values(), *self._reports.values()):
            np.minimum.at(first, cells["member"], cells["year"])
            np.maximum.at(last, cells["member"], cells["year"])
        for number, it in enumerate(self._members):
            sector, years = sectors()[it.sector], [row[0] for row in self._surveys.get((number,), ())]
            if it.is_remainder:
                years += [each.from_year for each in self._figures if each.region_ids[0] == it.region_ids[0]]
            if sector.lingers_from:
                years += [sector.lingers_from] * any(self._tables_of(sector, it).values())
                years += [max(it.columns["closed"], sector.lingers_from)] if it.columns["closed"] else []
                years += [self._horizon] if years or last[number] else []
            if years:
                first[number], last[number] = min(first[number], *years), max(last[number], *years)
        return spans

    def _tables_of(self, sector: Sector, member: _Member) -> dict[str, list[Mapping[str, Any]]]:
        own = member.region_ids[:1] if member.is_remainder else ()
        return {table: [row[0] for row in self._tables[table].get(own, ())] for table in sector.tables}

    def _place(self, sector: Sector, numbers: Sequence[int], frame: _Frame, spans: np.ndarray) -> Place:
        members = [self._members[number] for number in numbers]
        first, region_ids = members[0], members[0].region_ids
        belongs = np.array([[it.sector == sector.name] for it in members]) & (frame.years <= spans[1, numbers][:, None])
        interpolated, idle = np.zeros((2, *frame.shape), bool)
        # The keys are the quantity, and then the kind of facility.
        given_t: dict[str, dict[str, Array]] = defaultdict(dict)
        for (its_sector, quantity, kind), all_cells in self._activity.items():
            if len(cells := frame.own(all_cells)):
                has_row = frame.laid(cells, True, False)
                belongs = np.where(has_row, its_sector == sector.name, belongs)
                if its_sector == sector.name and quantity not in sector.equivalents:
                    interpolated |= frame.laid(cells, cells["interpolated"], False)
                    idle |= frame.laid(cells, cells["idle"] & (quantity == sector.activity), False)
                    given_t[quantity] |= _by_kind(sector, members, kind, frame.laid(cells, cells["value"]))
        activity_t = given_t.pop(sector.activity or "", {})
        kinds = sorted({kind for by_kind in given_t.values() for kind in by_kind})
        history = History(
            [it.facility_id for it in members],
            frame.years,
            region_ids,
            sector.category_of(industrial=first.industrial),
            self._parameters,
            dict(sorted(activity_t.items())),
            {kind: {name: it[kind] for name, it in given_t.items() if kind in it} for kind in kinds},
            {name: [it.columns[name] for it in members] for name in first.columns},
            self._tables_of(sector, first),
            list(self._reports_of(frame, belongs)),
            self._factors.of(region_ids, sector),
            first.is_remainder,
        )
        quarters = frame.own(self._quarters)
        by_region = self._nearest(sector, region_ids, frame)
        return Place(
            sector,
            history,
            first.pool,
            first.is_basin,
            first.on_record,
            belongs,
            idle,
            interpolated,
            frame.laid(quarters, quarters["quarters"]) if len(quarters) else None,
            [
                _survey(*frame.place_of(number, year), *rest)
                for number in numbers
                for year, *rest in self._surveys.get((number,), ())
            ],
            {name: FittedFactor(*fit) for name, *fit in self._fitted.get((first.pool, sector.name), ())},
            by_region.pop("threshold", np.nan),
            # A sector's statistics cover public plants, so an industrial plant takes no share of them. Nor does a
            # remainder, which has been given its own.
            {} if first.is_remainder or first.industrial else by_region,
            self._decisions.of(region_ids, self._figures),
        )

    def _reports_of(self, frame: _Frame, belongs: np.ndarray) -> Iterator[Report]:
        for (component, source, basis), all_cells in self._reports.items():
            if len(cells := frame.own(all_cells)):
                yield Report(
                    component,
                    np.where(belongs, frame.laid(cells, cells["value"]), np.nan),
                    frame.laid(cells, cells["quarters"], 0.0) * belongs[..., None],
                    basis,
                    # A GHGRP report may cover several facilities, which then share its error.
                    Source(source, Scope.YEAR if source.startswith("ghgrp:") else Scope.FACILITY_YEAR),
                    frame.laid(cells, cells["sigma"]),
                )

    def _nearest(self, sector: Sector, region_ids: Sequence[str], frame: _Frame) -> dict[str, Array]:
        """Return the threshold and the allotments by year, each from the nearest region that has one."""
        found: dict[str, dict[int, float]] = defaultdict(dict)
        for region_id in reversed(region_ids):
            for name, year, value in self._by_region.get((region_id, sector.name), ()):
                if name != HAS_REMAINDER_INSIDE or region_id == region_ids[0]:
                    found[HAS_REMAINDER if name == HAS_REMAINDER_INSIDE else name][year] = value
        return {name: frame.by_year(values) for name, values in sorted(found.items())}


def _survey(*columns: Any) -> Survey:
    *numbers, packed, ratio, is_sample = columns
    log_likelihood = np.frombuffer(packed, LOG_LIKELIHOOD).astype(float)
    return Survey(*numbers, log_likelihood=log_likelihood, pointed_ratio=ratio, is_sample=is_sample)  # type: ignore[misc]


def _by_kind(sector: Sector, members: Sequence[_Member], kind: str | None, values: Array) -> dict[str, Array]:
    """Split values by kind of facility. A remainder's rows name their kind, and a facility has its own in a column."""
    if kind is not None or not (column := sector.statistics.kind_column):
        return {kind or "": values}
    kinds = np.array([it.columns[column] or "" for it in members])
    return {name: np.where((kinds == name)[:, None], values, np.nan) for name in np.unique(kinds).tolist()}


def _unpacked(rows: Sequence[Row], cell: np.dtype[np.void]) -> dict[Row, np.ndarray]:
    return {row[:-1]: np.frombuffer(row[-1], cell) for row in rows}
