"""What a region's statistics leave once the facilities and the smaller regions inside it are taken off, in one year.

What they recover or remove beyond their facilities is shared by activity, among their remainders and the facilities
that give none of their own. So listing a facility moves none of it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.sectors.base import FACILITY_COUNT, POPULATION, RegionYear, Sector

# Allotments to the facilities of a region, beside those of a quantity for each tonne of their activity: the share of
# their activity that is of their sector, and whether one without activity lies inside a remainder.
KEPT_SHARE, HAS_REMAINDER, HAS_REMAINDER_INSIDE = "kept_share", "has_remainder", "has_remainder_inside"
# A remainder's quantity: the reports of the facilities that lie inside it.
LISTED_REPORTS = "listed_reports"
# A statistic and the sum of its facilities may differ by so much through rounding alone.
_ROUNDING = 1e-6

Regions = tuple[str, ...]


def allotment_of(quantity: str, kind: str) -> str:
    """The name of what a facility of this kind is given, for each tonne of its activity."""
    return f"{quantity}:{kind}"


@dataclass(frozen=True)
class Listed:
    """Facilities that share their regions and kind, and give the same quantities."""

    region_ids: Regions
    kind: str
    # None for those without activity on record.
    activity_t: float | None
    n_working: int = 0
    others_t: Mapping[str, float] = field(default_factory=dict)
    # Of those that were open and have no activity: their reports. None for all others.
    reported_t: float | None = None


@dataclass
class Statistic:
    value: float
    covered: float = 0
    # What its region's remainder has of this quantity, by kind.
    parts: dict[str, float] = field(default_factory=dict)

    @property
    def rest(self) -> float:
        return self.value - self.covered if self.value - self.covered > _ROUNDING * self.value else 0


@dataclass
class SectorYear:
    """It is given the statistics' values and the listed facilities. `settle` works out the rest."""

    sector: Sector
    # By quantity, and by region with those above it.
    statistics: dict[str, dict[Regions, Statistic]]
    listed: Sequence[Listed]
    region: Callable[[Regions], RegionYear]
    # By region and name.
    allotments: dict[tuple[str, str], float] = field(default_factory=dict)

    @property
    def activity(self) -> dict[Regions, Statistic]:
        return self.statistics.setdefault(self.sector.activity or "", {})


def settle(sectors: Sequence[SectorYear]) -> None:
    for it in sectors:
        _add_people(it)
    for region_ids in sorted({key for it in sectors for key in it.activity}, key=lambda key: (-len(key), key)):
        here = [it for it in sectors if region_ids in it.activity]
        for it in here:
            _take_off_activity(it, region_ids)
        for it in here:
            _move_excess(it, region_ids, [other for other in here if other.sector.is_mine and it.sector.is_mine])
    for it in sectors:
        _mark_remainders(it)
        _take_off_counts(it)
        for quantity in it.sector.quantities[1:]:
            if quantity != POPULATION and quantity not in it.sector.equivalents:
                _share_out(it, quantity)
        for group in it.listed:
            if group.reported_t:
                _give_to_remainder(it, group.region_ids, LISTED_REPORTS, group.reported_t)


def _nearest(among: Mapping[Regions, object], region_ids: Regions) -> Regions | None:
    return next((region_ids[up:] for up in range(len(region_ids)) if region_ids[up:] in among), None)


def _inner(statistics: Mapping[Regions, Statistic], region_ids: Regions) -> list[Regions]:
    """The regions with a statistic whose nearest above is this one."""
    return [key for key in sorted(statistics) if _nearest(statistics, key[1:]) == region_ids]


def _inner_first(statistics: Mapping[Regions, Statistic]) -> list[tuple[Regions, Statistic]]:
    return sorted(statistics.items(), key=lambda item: (-len(item[0]), item[0]))


def _whole(statistic: Statistic) -> float:
    """Facilities that exceed their statistic still count."""
    return max(statistic.value, statistic.covered)


def _add_people(year: SectorYear) -> None:
    """A population stands for the activity that it makes, unless a statistic of that is larger."""
    people = year.statistics.get(POPULATION, {})
    made_t: dict[Regions, float] = {}
    for region_ids, own in _inner_first(people):
        inner = _inner(people, region_ids)
        own.covered = sum(_whole(people[key]) for key in inner)
        own.parts = {"": own.rest}
        tonnes = year.sector.statistics.activity_of_people_t(own.rest, year.region(region_ids))
        if tonnes is not None:
            made_t[region_ids] = tonnes + sum(made_t.get(key, 0) for key in inner)
            statistic = year.activity.setdefault(region_ids, Statistic(0))
            statistic.value = max(statistic.value, made_t[region_ids])


def _own_facilities(year: SectorYear, statistics: Mapping[Regions, Statistic], region_ids: Regions) -> list[Listed]:
    return [it for it in year.listed if _nearest(statistics, it.region_ids) == region_ids]


def _take_off_activity(year: SectorYear, region_ids: Regions) -> None:
    own, listed_t = year.activity[region_ids], defaultdict[str, float](float)
    for group in _own_facilities(year, year.activity, region_ids):
        listed_t[group.kind] += group.activity_t or 0
    inner_t = sum(_whole(year.activity[key]) for key in _inner(year.activity, region_ids))
    own.covered = inner_t + sum(listed_t.values())
    rest_t = year.sector.statistics.rest_t(max(own.value - inner_t, 0), listed_t, year.region(region_ids))
    own.parts = {kind: tonnes if tonnes > _ROUNDING * own.value else 0 for kind, tonnes in rest_t.items()}


def _move_excess(year: SectorYear, region_ids: Regions, alike: Sequence[SectorYear]) -> None:
    """A mine that is both underground and at the surface is listed as one. The statistics give its split."""
    own = year.activity[region_ids]
    listed_t = sum(it.activity_t or 0 for it in _own_facilities(year, year.activity, region_ids))
    room_t = sum(other.activity[region_ids].rest for other in alike)
    if (moved_t := min(own.covered - own.value, room_t, listed_t)) > _ROUNDING * own.value:
        own.covered -= moved_t
        year.allotments[region_ids[0], KEPT_SHARE] = 1 - moved_t / listed_t
    else:
        year.allotments[region_ids[0], KEPT_SHARE] = 1


def _remainders(year: SectorYear) -> dict[Regions, Statistic]:
    return {key: it for key, it in year.activity.items() if any(it.parts.values())}


def _mark_remainders(year: SectorYear) -> None:
    for region_ids in _remainders(year):
        year.allotments[region_ids[0], HAS_REMAINDER] = 1
        year.allotments |= {(above, HAS_REMAINDER_INSIDE): 1 for above in region_ids[1:]}


def _holders(year: SectorYear, region_ids: Regions) -> list[Regions]:
    """The nearest remainder around a place, or else those inside its own region."""
    remainders = _remainders(year)
    around = _nearest(remainders, region_ids)
    return [around] if around else [key for key in sorted(remainders) if region_ids[0] in key]


def _take_off_counts(year: SectorYear) -> None:
    counts = year.statistics.get(FACILITY_COUNT, {})
    for region_ids, own in _inner_first(counts):
        own.covered = sum(it.n_working for it in _own_facilities(year, counts, region_ids))
        own.covered += sum(_whole(counts[key]) for key in _inner(counts, region_ids))
        own.parts = {"": own.rest}


def _share_out(year: SectorYear, quantity: str) -> None:
    statistics = dict(year.statistics.get(quantity, {}))
    for region_ids, own in _inner_first(statistics):
        groups = _own_facilities(year, statistics, region_ids)
        own.covered = sum(it.others_t.get(quantity, 0) for it in groups)
        own.covered += sum(_whole(statistics[key]) for key in _inner(statistics, region_ids))
        remainders = [key for key in sorted(year.activity) if _nearest(statistics, key) == region_ids]
        parts = list(_taking_parts(year, remainders, quantity))
        activity_t = sum(tonnes for _, _, tonnes in parts)
        region, takers = year.region(region_ids), [it for it in groups if quantity not in it.others_t]
        weights = {it.kind: year.sector.statistics.weight(it.kind, quantity, region) for it in takers}
        for group in takers:
            around = _nearest(year.activity, group.region_ids)
            kept_share = year.allotments[around[0], KEPT_SHARE] if around else 1
            activity_t += (group.activity_t or 0) * kept_share * weights[group.kind]
        per_tonne = year.allotments[region_ids[0], quantity] = own.rest / activity_t if activity_t else 0
        for kind, weight in weights.items():
            year.allotments[region_ids[0], allotment_of(quantity, kind)] = per_tonne * weight
        for key, kind, tonnes in parts if activity_t else ():
            _add(year, key, quantity, kind, own.rest * tonnes / activity_t)
        if not activity_t and not _give_to_remainder(year, region_ids, quantity, own.rest):
            own.parts[""] = own.parts.get("", 0) + own.rest
    for group in (it for it in year.listed if it.reported_t is not None and quantity in it.others_t):
        _give_to_remainder(year, group.region_ids, quantity, group.others_t[quantity], group.kind)


def _taking_parts(year: SectorYear, regions: Sequence[Regions], quantity: str) -> Iterator[tuple[Regions, str, float]]:
    """Each with its activity, weighted for this quantity."""
    for key in regions:
        region = year.region(key)
        for kind, tonnes in year.activity[key].parts.items():
            if weight := year.sector.statistics.weight(kind, quantity, region):
                yield key, kind, tonnes * weight


def _give_to_remainder(
    year: SectorYear, region_ids: Regions, quantity: str, amount: float, of_kind: str | None = None
) -> bool:
    """To the parts that are like the facility that it comes from, if any. False if no remainder holds this place."""
    holders = _holders(year, region_ids)
    parts = list(_taking_parts(year, holders, quantity))
    if of_kind is not None:
        parts = [it for it in parts if it[2] and year.sector.statistics.are_alike(of_kind, it[1])] or parts
    if not any(tonnes for _, _, tonnes in parts):
        parts = [(key, kind, tonnes) for key in holders for kind, tonnes in year.activity[key].parts.items()]
    for key, kind, tonnes in parts:
        _add(year, key, quantity, kind, amount * tonnes / sum(it for _, _, it in parts))
    return bool(parts)


def _add(year: SectorYear, region_ids: Regions, quantity: str, kind: str, amount: float) -> None:
    """A region without a statistic of its own gets one that is NaN, which only holds its remainder's part."""
    parts = year.statistics.setdefault(quantity, {}).setdefault(region_ids, Statistic(float("nan"))).parts
    parts[kind] = parts.get(kind, 0) + amount
