"""What each statistic leaves once the facilities and the smaller regions inside it are taken off.

The key is the region at the top of a tree, since a country's remainder depends on those of its basins.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities
from firedamp.products.facilities import series
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.products.facilities.periods import LONGEST_GAP
from firedamp.sectors.base import POPULATION, SERVED_ACTIVITY
from firedamp.sectors.catalog import sectors
from firedamp.sectors.coal import UNDERGROUND

_SQL = Queries("inventory/remainder")

_REMAINDERS = Output(facilities.remainder, "top_region_id")
_YEARS = Output(facilities.remainder_year, "top_region_id")
# A statistic and the sum of its facilities may differ by so much through rounding alone.
_ROUNDING = 1e-6


@dataclass
class _Statistic:
    facility_id: str
    region_ids: Sequence[str]
    value: float
    interpolated: bool
    periods: Sequence[str]
    covered: float = 0
    reported_t: float = 0
    served_t: float = 0

    @property
    def rest(self) -> float:
        return self.value - self.covered if self.value - self.covered > _ROUNDING * self.value else 0


_ByRegion = dict[str, _Statistic]
# By sector, quantity and year.
_Statistics = Mapping[tuple[str, str, int], _ByRegion]


def rebuild(batch: Batch) -> None:
    members = batch.fetch(_SQL["members"], abandoned_sector=UNDERGROUND.name)
    statistics = _statistics(batch, members)
    amounts: list[Row] = [(*row, False) for row in batch.fetch(_SQL["listed"])] if statistics else []
    for amount in amounts:
        _cover(statistics, *amount)
    for key, by_region in sorted(statistics.items()):
        for _, own in sorted(by_region.items(), key=lambda item: (-len(item[1].region_ids), item[0])):
            amounts.append((*key, own.region_ids, own.rest, True))
            _cover(statistics, *amounts[-1])
    for sector, quantity, year, region_ids, tonnes, is_statistic in amounts:
        loads, people = _activity_and_people(statistics, sector, year)
        if quantity == sectors()[sector].activity:
            # A region inside with a load of its own is not served by what a statistic has left.
            served = loads.keys() - region_ids if is_statistic else ()
            unserved = {name: it for name, it in people.items() if name not in served}
            for taker, share in _takers(unserved, region_ids):
                taker.served_t += share * tonnes
        elif is_statistic and quantity != POPULATION and tonnes:
            _hand_down(statistics[sector, quantity, year], region_ids[0], loads, people)
    for sector, year, region_ids, reported_t in batch.fetch(_SQL["without_activity"]) if statistics else ():
        loads, people = _activity_and_people(statistics, sector, year)
        for taker, share in _takers(loads, region_ids) or _takers(people, region_ids):
            taker.reported_t += share * reported_t
    batch.replace_rows(_REMAINDERS, members)
    batch.replace_rows(_YEARS, _rows(statistics))


def _statistics(batch: Batch, members: Sequence[Row]) -> _Statistics:
    loaded, factors = defaultdict(list), LoadedFactors(batch, (member[2] for member in members))
    for region_id, sector, *row in batch.fetch(_SQL["statistics"], regions=[member[2][0] for member in members]):
        loaded[region_id, sector].append(tuple(row))
    found: dict[tuple[str, str, int], dict[str, _Statistic]] = defaultdict(dict)
    for facility_id, sector, region_ids, *_ in members:
        given = series.in_tonnes(loaded[region_ids[0], sector], sector, region_ids, factors, batch.parameters)
        for quantity in given.keys() - sectors()[sector].equivalents.keys():
            years = series.by_year(given[quantity], (), range(9999), batch.parameters[LONGEST_GAP.name])
            for year, value, _, interpolated, periods, _ in years:
                if value is not None:
                    statistic = _Statistic(facility_id, region_ids, value, interpolated, periods)
                    found[sector, quantity, year][region_ids[0]] = statistic
    return dict(found)


def _cover(
    statistics: _Statistics,
    sector: str,
    quantity: str,
    year: int,
    region_ids: Sequence[str],
    value: float,
    is_own: bool,
) -> None:
    """Takes a facility's activity off every statistic around it, or a region's own remainder off those above it."""
    by_region = statistics.get((sector, quantity, year), {})
    for region_id in region_ids[is_own:]:
        if region_id in by_region:
            by_region[region_id].covered += value


def _activity_and_people(statistics: _Statistics, sector: str, year: int) -> tuple[_ByRegion, _ByRegion]:
    activity = statistics.get((sector, sectors()[sector].activity or "", year), {})
    return activity, statistics.get((sector, POPULATION, year), {})


def _takers(by_region: _ByRegion, region_ids: Sequence[str]) -> list[tuple[_Statistic, float]]:
    """The nearest remainder around a place, or else those inside its own region, each with its share by size."""
    around = [by_region[region_id] for region_id in region_ids if region_id in by_region]
    inside = [it for _, it in sorted(by_region.items()) if region_ids[0] in it.region_ids and it.rest]
    takers = [it for it in around if it.rest][:1] or inside
    whole = sum(it.rest for it in takers)
    return [(taker, taker.rest / whole) for taker in takers]


def _hand_down(by_region: _ByRegion, region_id: str, loads: _ByRegion, people: _ByRegion) -> None:
    """Recovery or sludge with no activity left in its own region belongs to the remainders inside that region."""
    if any(region_id in others and others[region_id].rest for others in (loads, people)):
        return
    giver = by_region[region_id]
    rest = giver.rest
    for taker, share in _takers(loads, [region_id]) or _takers(people, [region_id]):
        none = _Statistic(taker.facility_id, taker.region_ids, 0, giver.interpolated, [])
        own = by_region.setdefault(taker.region_ids[0], none)
        own.value = max(own.value, own.covered) + share * rest
        giver.covered += share * rest


def _rows(statistics: _Statistics) -> Iterator[Row]:
    for (sector, quantity, year), by_region in statistics.items():
        for region_id, it in by_region.items():
            amounts = {quantity: (it.value, it.covered, it.rest)}
            if quantity == POPULATION:
                amounts[SERVED_ACTIVITY] = (it.served_t, 0, it.served_t)
            for name, values in amounts.items():
                yield (
                    *(it.facility_id, name, year, region_id, sector, name == sectors()[sector].activity, *values),
                    *(it.interpolated, it.periods, it.reported_t, it.region_ids[-1]),
                )


PRODUCT = Product(
    "remainder",
    "The activity in each region's statistics that no facility on record accounts for.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.statistic", "region_id", lookup=_SQL["on_region"]),
        Watch("input.abandoned", "region_id", "region_id", _SQL["on_region"]),
        Watch("input.region", "region_id", "kind, parent_id, simulated", _SQL["all_keys"]),
        Watch("input.factor", "CASE WHEN factor = 'washing_loss' THEN region_id END", lookup=_SQL["on_region"]),
        Watch("input.facility", "facility_id", "sector, opened, closed, treatment", _SQL["on_facility"]),
        Watch("result.facility_profile", "region_ids[cardinality(region_ids)]", lookup=_SQL["on_region"]),
        Watch("result.activity_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.report_year", "facility_id", "year, emission_t", _SQL["on_facility"]),
        Watch("result.unmatched_report", "country_id", lookup=_SQL["on_region"]),
    ],
    parameters=series.PARAMETERS,
    outputs=[_YEARS, _REMAINDERS],
    rebuild=rebuild,
    batch_size=None,
)
