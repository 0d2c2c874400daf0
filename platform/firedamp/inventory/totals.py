"""Adds the totals of a country's pools up to its basins and to itself, by sector and method and by category."""

from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firedamp.inventory.choice import DEFAULT_METHOD, FIGURE
from firedamp.inventory.coverage import Coverage, Extent
from firedamp.inventory.decisions import CONFIDENTIAL, FIRST_YEAR, LAST_YEAR, Decision, in_force
from firedamp.inventory.sums import METHOD, Total, total_of
from firedamp.sectors.catalog import categories, children, sector_of
from firedamp.sectors.categories import Category
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.rows import ALL_COUNTED, LEFT_OUT

_NOT_ESTIMATED, _ELSEWHERE = "NE", "IE"


@dataclass(frozen=True)
class Subtotal:
    """The total of one pool's component rows that agree in all the other fields here."""

    pool: str
    method: str
    sector: str
    category: str | None
    in_sector: bool
    chosen: bool
    year: int
    total: Total


@dataclass(frozen=True)
class SectorTotal:
    sector: str
    year: int
    method: str
    total: Total
    coverage: Coverage
    outside_basins_t: float


@dataclass(frozen=True)
class CategoryTotal:
    year: int
    category: Category
    # These are the totals by the team's chosen methods and by `best`. Each is None where there is no figure.
    inventory: Total | None
    best: Total | None
    recovered_t: float
    notation_key: str | None
    explanation: str | None
    partial: bool
    not_estimated: Sequence[str]


@dataclass(frozen=True)
class Region:
    """A basin or a country, with all that lies in it."""

    region_ids: Sequence[str]
    subtotals: Sequence[Subtotal]
    extent: Extent
    # The keys are the year, the category and the quantity.
    amounts: Mapping[tuple[int, str, str], float]
    keys: Sequence[Decision] = ()
    figures: Sequence[Decision] = ()

    @cached_property
    def by_sector(self) -> dict[tuple[str, int, str], SectorTotal]:
        together = defaultdict(list)
        for it in self.subtotals:
            if it.in_sector:
                together[it.sector, it.year, it.method].append(it)
        found = {}
        for (sector, year, method), parts in together.items():
            total = total_of([it.total for it in parts])
            outside_t = sum(it.total.emission_t for it in parts if it.pool == self.region_ids[0])
            coverage = self.extent.coverage(sector, year, total)
            found[sector, year, method] = SectorTotal(sector, year, method, total, coverage, outside_t)
        return found

    def by_category(self) -> Iterator[CategoryTotal]:
        chosen: dict[tuple[int, str], list[Total]] = defaultdict(list)
        best: dict[tuple[int, str], list[Total]] = defaultdict(list)
        for it in self.subtotals:
            for code in categories()[it.category].codes if it.category else ():
                chosen[it.year, code] += [it.total] * it.chosen
                best[it.year, code] += [it.total] * (it.method == "best")
        years = self._years({year for (year, _), totals in chosen.items() if totals})
        keys, confidential_keys = (self._in_force(years, confidential=flag) for flag in (False, True))
        for year in years:
            totals = {code: total_of(chosen[year, code]) for code in categories() if chosen[year, code]}
            leaves = dict(self._leaves(year, totals, ChainMap(keys, confidential_keys)))
            for code, category in categories().items():
                own = {leaf: it for leaf, it in leaves.items() if code in categories()[leaf].codes}
                if own or code in totals:
                    second = total_of(best[year, code]) if best.get((year, code)) else None
                    key = confidential_keys.get((year, code)) or keys.get((year, code))
                    yield self._row(year, category, totals.get(code), second, own, key)

    def _years(self, with_figures: Collection[int]) -> list[int]:
        """List the years that have figures or a notation key.

        A key without a first or a last year reaches only as far as the figures do on that side.
        """
        years = set(with_figures)
        for key in (it for it in self.keys if it.region_ids[0] in self.region_ids and it.choice != CONFIDENTIAL):
            has_start, has_end = key.from_year > FIRST_YEAR, key.to_year < LAST_YEAR
            if (has_start and has_end) or ((has_start or has_end) and with_figures):
                first = key.from_year if has_start else min(with_figures)
                years.update(range(first, (key.to_year if has_end else max(with_figures)) + 1))
        return sorted(years)

    def _in_force(self, years: Sequence[int], *, confidential: bool) -> dict[tuple[int, str], Decision]:
        keys, axis = [it for it in self.keys if (it.choice == CONFIDENTIAL) == confidential], np.array(years, np.int64)
        return {
            (year, code): key
            for code, category in (categories().items() if keys else ())
            for key, holds in in_force(keys, self.region_ids, category, axis)
            for year in axis[holds].tolist()
        }

    def _leaves(
        self, year: int, totals: Mapping[str, Total], keys: Mapping[tuple[int, str], Decision]
    ) -> Iterator[tuple[str, tuple[str | None, bool]]]:
        """Yield each category without children, with the key that replaces its figure and whether it lacks sources."""
        figures = [it for it in self.figures if it.from_year == year]
        for code, category in categories().items():
            if children(category):
                continue
            is_entered = any(it.covers(self.region_ids, category) for it in figures)
            if code in totals:
                yield code, (None, not is_entered and self._lacks_sources(year, category, totals[code]))
                continue
            key = keys.get((year, code))
            # The key C on a parent hides the figures that exist, but does not explain why a child has none.
            key = None if key and key.choice == CONFIDENTIAL and key.category is not category else key
            if key or not category.is_optional:
                yield code, (key.choice if key else _ELSEWHERE if is_entered else _NOT_ESTIMATED, False)

    def _lacks_sources(self, year: int, category: Category, total: Total) -> bool:
        sector, is_entered = sector_of(category), total.listed(METHOD) == [FIGURE]
        if self.amounts.get((year, category.code, LEFT_OUT)):
            return True
        if category.needs_regional_count and not (is_entered or (year, category.code, ALL_COUNTED) in self.amounts):
            return True
        if category not in sector.categories_of_activity:
            return False
        # A further category, such as post-mining, needs every facility's activity, and a report cannot replace that.
        method = sector.defaults[-1] if category in sector.activity_categories else DEFAULT_METHOD
        known = self.by_sector.get((sector.name, year, method))
        if known is None and category in sector.activity_categories:
            return False  # A key stands for the sector's own category, so there is no coverage to go by.
        return (known.coverage if known else self.extent.coverage(sector.name, year, Total())).partial

    def _row(
        self,
        year: int,
        category: Category,
        total: Total | None,
        best: Total | None,
        leaves: Mapping[str, tuple[str | None, bool]],
        key: Decision | None,
    ) -> CategoryTotal:
        not_estimated = [code for code, (its_key, _) in leaves.items() if its_key == _NOT_ESTIMATED]
        notation_key = "partly NE" if not_estimated else None
        if total is None:
            notation_key = ",".join(sorted({str(its_key) for its_key, _ in leaves.values()}))
        elif key and key.choice == CONFIDENTIAL:
            notation_key = CONFIDENTIAL
        explanation = key.reason if key and key.choice in str(notation_key).split(",") else None
        within = [code for code, it in categories().items() if category.code in it.codes] if total else []
        recovered_t = sum(self.amounts.get((year, code, name), 0) for code in within for name in (USED, FLARED))
        partial = bool(not_estimated) or any(lacks for _, lacks in leaves.values())
        return CategoryTotal(
            year, category, total, best, recovered_t, notation_key, explanation, partial, not_estimated
        )
