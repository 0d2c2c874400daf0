"""Stores what each statistic leaves, and what it allots to its facilities, as inventory/statistics.py works out.

The key is the region at the top of a tree, since a country's remainder depends on those of its basins.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from firedamp.db.batch import Batch, Output, Row, grouped
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.inventory.place import LONGEST_GAP
from firedamp.inventory.statistics import Listed, Regions, SectorYear, Statistic, settle
from firedamp.products.facilities import series
from firedamp.products.facilities.decisions import LoadedDecisions
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.sectors.base import POPULATION, RegionYear, Sector
from firedamp.sectors.catalog import sectors

_SQL = Queries("inventory/remainder")

_REMAINDERS = Output(facilities.remainder, "top_region_id")
_YEARS = Output(facilities.remainder_year, "top_region_id")
_ALLOTMENTS = Output(facilities.allotment, "top_region_id")

_TABLES = [(table, sector.name) for sector in sectors().values() for table in sector.tables]
KIND_COLUMNS = sorted({it.statistics.kind_column for it in sectors().values() if it.statistics.kind_column})
# This query lists each region that has inputs of its own, together with their sector.
_GIVEN = " UNION ".join([_SQL["given"], *(f"SELECT region_id, '{name}' FROM input.{table}" for table, name in _TABLES)])

# For each sector, quantity, year and region, this says whether the statistic was interpolated, and from which periods.
_Origins = dict[tuple[str, str, int, Regions], tuple[bool, Sequence[str]]]


class _Regions:
    """The factors and pathways of the regions that have statistics."""

    def __init__(self, batch: Batch, members: Sequence[Row]) -> None:
        region_ids = sorted({region_id for member in members for region_id in member[2]})
        self.factors, self.decisions = LoadedFactors(batch, [region_ids]), LoadedDecisions(batch, region_ids)
        self._parameters = batch.parameters
        # The keys are whether the shares are industry's, and the region. Within each, the shares are by year and
        # pathway.
        self._shares: dict[tuple[bool, str], dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for is_industry, region_id, year, pathway, share in batch.fetch(_SQL["pathways"], regions=region_ids):
            self._shares[is_industry, region_id][year][pathway] = share

    def of(
        self, sector: Sector, year: int, given: Mapping[str, Collection[Regions]], region_ids: Regions
    ) -> RegionYear:
        """Collect what holds for a region in one year.

        `given` lists, by quantity, the regions with a statistic of it.
        """
        factors = {name: it.value for name, it in self.factors.in_force(region_ids, sector, year).items()}
        keys = [(bool(sector.industry_of), region_id) for region_id in region_ids]
        pathways = next((_shares_in(year, self._shares[it]) for it in keys if it in self._shares), {})
        has_people, has_activity = (region_ids in given.get(it, ()) for it in (POPULATION, sector.activity or ""))
        return RegionYear(factors, pathways, self._parameters, has_people, has_activity)


def _shares_in(year: int, by_year: Mapping[int, Mapping[str, float]]) -> dict[str, float]:
    """Interpolate the pathways' shares linearly between the years that are given, and hold them constant beyond."""
    years = sorted(by_year)
    names = sorted({name for shares in by_year.values() for name in shares})
    found = {name: float(np.interp(year, years, [by_year[known].get(name, 0) for known in years])) for name in names}
    return {name: share for name, share in found.items() if share}


def rebuild(batch: Batch) -> None:
    members = batch.fetch(_SQL["members"].format(given=_GIVEN))
    regions = _Regions(batch, members)
    statistics, origins = _statistics(batch, members, regions)
    listed = {name: _listed(batch, sectors()[name]) for name in {name for _, _, name in statistics}}
    together = defaultdict(list)
    for (top, year, name), given in sorted(statistics.items()):
        region = partial(regions.of, sectors()[name], year, {quantity: set(it) for quantity, it in given.items()})
        together[top, year].append(SectorYear(sectors()[name], given, listed[name][top, year], region))
    for own in together.values():
        settle(own)
    settled = [(top, year, it) for (top, year), own in together.items() for it in own]
    batch.replace_rows(_REMAINDERS, members)
    batch.replace_rows(_YEARS, (row for top, year, it in settled for row in _rows(top, year, it, origins)))
    batch.replace_rows(
        _ALLOTMENTS,
        (
            (region_id, it.sector.name, year, name, value, top)
            for top, year, it in settled
            for (region_id, name), value in it.allotments.items()
        ),
    )


def _statistics(
    batch: Batch, members: Sequence[Row], regions: _Regions
) -> tuple[dict[tuple[str, int, str], dict[str, dict[Regions, Statistic]]], _Origins]:
    """Read the statistics as yearly series in tonnes, grouped by top region, year and sector."""
    loaded, origins = defaultdict(list), {}
    for region_id, name, *row in batch.fetch(_SQL["statistics"], regions=[member[2][0] for member in members]):
        loaded[region_id, name].append(tuple(row))
    branches = grouped(batch.fetch(_SQL["branches"], regions=[member[2][0] for member in members]))
    found: dict[tuple[str, int, str], dict[str, dict[Regions, Statistic]]] = defaultdict(dict)
    for _, name, ids, *_ in members:
        sector, region_ids = sectors()[name], tuple(ids)
        given = series.in_tonnes(loaded[ids[0], name], sector, ids, regions.factors, batch.parameters)
        # The COD that a region's branches of industry make is its activity, unless its statistic of that is larger.
        for period, tonnes in branches[ids[0],] if sector.industry_of else ():
            given[sector.quantities[0]][period] = max(tonnes, given[sector.quantities[0]].get(period, 0))
        for quantity in sorted(given.keys() - sector.equivalents.keys()):
            idle = regions.decisions.idle_years(ids, sector, given[quantity])
            for year, value, _, *origin, _ in series.by_year(
                given[quantity], idle, range(9999), batch.parameters[LONGEST_GAP.name]
            ):
                if value is not None:
                    found[ids[-1], year, name].setdefault(quantity, {})[region_ids] = Statistic(value)
                    origins[name, quantity, year, region_ids] = origin[0], origin[1]
    return found, origins


def _listed(batch: Batch, sector: Sector) -> dict[tuple[str, int], list[Listed]]:
    """Read the groups of a sector's listed facilities, by top region and year."""
    query = _SQL["listed"].format(kind=sector.statistics.kind_column or "NULL::text")
    shared = [it for it in sector.quantities[1:] if it not in sector.equivalents]
    found = defaultdict(list)
    for year, region_ids, kind, is_inside, n_working, names, sums in batch.fetch(
        query, sector=sector.name, industry_of=sector.industry_of, shared=shared
    ):
        tonnes = dict(zip(names, sums, strict=True))
        activity_t, reported_t = tonnes.pop(sector.activity, None), tonnes.pop("reported", 0)
        # Factories are given no share of what their region recovers, so all of that stays with its remainder.
        tonnes = dict.fromkeys(shared if sector.industry_of else (), 0.0) | tonnes
        group = Listed(tuple(region_ids), kind, activity_t, n_working, tonnes, reported_t if is_inside else None)
        found[region_ids[-1], year].append(group)
    return found


def _rows(top: str, year: int, settled: SectorYear, origins: _Origins) -> Iterator[Row]:
    name = settled.sector.name
    for quantity, by_region in settled.statistics.items():
        is_principal = quantity == settled.sector.activity
        for region_ids, it in by_region.items():
            origin = origins.get((name, quantity, year, region_ids)) or origins.get(
                (name, POPULATION, year, region_ids)
            )
            rest = sum(it.parts.values()) if is_principal or math.isnan(it.value) else it.rest
            yield (
                *(f"remainder:{region_ids[0]}:{name}", quantity, year, region_ids[0], name, is_principal),
                *(None if math.isnan(it.value) else it.value, it.covered, rest, *(origin or (False, []))),
                *(list(it.parts), [float(part) for part in it.parts.values()], top),
            )


_ALL_KEYS, _ON_REGION = (_SQL[name].format(given=_GIVEN) for name in ("all_keys", "on_region"))

PRODUCT = Product(
    "remainder",
    "The activity in each region's statistics that no facility on record accounts for.",
    all_keys=_ALL_KEYS,
    watches=[
        *(
            Watch(f"input.{table}", "region_id", lookup=_ON_REGION)
            for table in ("statistic", "figure", "factor", "pathway", "notation", "method", *dict(_TABLES))
        ),
        Watch("input.region", "region_id", "kind, parent_id, simulated", _ALL_KEYS),
        Watch("engine.category", "code", "sector", _ALL_KEYS),
        Watch("input.facility", "facility_id", ", ".join(["opened", "closed", *KIND_COLUMNS]), _SQL["on_facility"]),
        Watch("result.facility_profile", "region_ids[cardinality(region_ids)]", lookup=_ON_REGION),
        Watch("result.activity_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.report_year", "year || ' ' || facility_id", "parts_t", _SQL["on_report"]),
        Watch("result.unmatched_report", "country_id", lookup=_ON_REGION),
    ],
    parameters=[*series.PARAMETERS, *(it for sector in sectors().values() for it in sector.statistics.parameters)],
    outputs=[_YEARS, _ALLOTMENTS, _REMAINDERS],
    rebuild=rebuild,
    batch_size=None,
)
