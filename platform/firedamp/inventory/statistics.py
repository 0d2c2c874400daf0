"""Works out each region's remainder in one year: its statistics, less the facilities and smaller regions inside it.

Whatever a region recovers or removes beyond its facilities' own figures is shared out by activity, among its remainders
and the facilities that give no figure. Listing a facility therefore changes no total.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.sectors.base import FACILITY_COUNT, POPULATION, RegionYear, Sector

# These name what a region hands down to its facilities, beside the amounts for each tonne of activity. KEPT_SHARE is
# the share of their activity that belongs to their own sector. The other two say that the region has a remainder, or
# that a region inside it has one.
KEPT_SHARE, HAS_REMAINDER, HAS_REMAINDER_INSIDE = "kept_share", "has_remainder", "has_remainder_inside"
# This quantity of a remainder is the sum of the reports of the facilities that lie inside it.
LISTED_REPORTS = "listed_reports"
# A statistic and the sum of its facilities may differ by this share through rounding alone.
_ROUNDING = 1e-6

Regions = tuple[str, ...]


def allotment_of(quantity: str, kind: str) -> str:
    """Name the allotment of a quantity that a facility of this kind is given for each tonne of its activity."""
    return f"{quantity}:{kind}"


@dataclass(frozen=True)
class Listed:
    """The sum of the listed facilities that share their regions and kind, and that give the same quantities."""

    region_ids: Regions
    kind: str
    # The activity is None for a group of facilities that have none on record.
    activity_t: float | None
    n_working: int = 0
    others_t: Mapping[str, float] = field(default_factory=dict)
    # This is the sum of the reports of a group that was open but has no activity on record. Other groups have None.
    reported_t: float | None = None


@dataclass
class Statistic:
    """A region's figure for one quantity. `covered` is the part that its facilities and inner regions account for."""

    value: float
    covered: float = 0
    # This is how much of the quantity goes to the region's remainder, by kind of facility.
    parts: dict[str, float] = field(default_factory=dict)

    @property
    def rest(self) -> float:
        return self.value - self.covered if self.value - self.covered > _ROUNDING * self.value else 0


@dataclass
class SectorYear:
    """One sector's statistics and listed facilities in one year.

    `settle` fills in what they leave, and the allotments.
    """

    sector: Sector
    # The keys are the quantity, and then the region followed by the regions that contain it.
    statistics: dict[str, dict[Regions, Statistic]]
    listed: Sequence[Listed]
    region: Callable[[Regions], RegionYear]
    # The keys are the region's identifier and the allotment's name.
    allotments: dict[tuple[str, str], float] = field(default_factory=dict)

    @property
    def activity(self) -> dict[Regions, Statistic]:
        return self.statistics.setdefault(self.sector.activity or "", {})


def settle(sectors: Sequence[SectorYear]) -> None:
    """Work out one year's remainders and allotments in place, from the smallest regions up."""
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
    """Find the smallest region in `among` that is this region or contains it."""
    return next((region_ids[up:] for up in range(len(region_ids)) if region_ids[up:] in among), None)


def _inner(statistics: Mapping[Regions, Statistic], region_ids: Regions) -> list[Regions]:
    """List the regions with a statistic that lie inside this one, with no other such region in between."""
    return [key for key in sorted(statistics) if _nearest(statistics, key[1:]) == region_ids]


def _inner_first(statistics: Mapping[Regions, Statistic]) -> list[tuple[Regions, Statistic]]:
    return sorted(statistics.items(), key=lambda item: (-len(item[0]), item[0]))


def _counted(statistic: Statistic) -> float:
    """Return the larger of a statistic and what it covers, since facilities that exceed their statistic still count."""
    return max(statistic.value, statistic.covered)


def _add_people(year: SectorYear) -> None:
    """Convert each region's population to activity, which counts unless its statistic of activity is larger."""
    people = year.statistics.get(POPULATION, {})
    made_t: dict[Regions, float] = {}
    for region_ids, own in _inner_first(people):
        inner = _inner(people, region_ids)
        own.covered = sum(_counted(people[key]) for key in inner)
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
    inner_t = sum(_counted(year.activity[key]) for key in _inner(year.activity, region_ids))
    own.covered = inner_t + sum(listed_t.values())
    rest_t = year.sector.statistics.rest_t(max(own.value - inner_t, 0), listed_t, year.region(region_ids))
    own.parts = {kind: tonnes if tonnes > _ROUNDING * own.value else 0 for kind, tonnes in rest_t.items()}


def _move_excess(year: SectorYear, region_ids: Regions, alike: Sequence[SectorYear]) -> None:
    """Reduce the listed mines' activity where it exceeds their statistic and another kind of mining has room for it.

    A mine that works both underground and at the surface is listed in one sector, so only the statistics show its
    split.
    """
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


def _remainders_holding(year: SectorYear, region_ids: Regions) -> list[Regions]:
    """Find the nearest remainder that contains a region, or else the remainders that lie inside that region."""
    remainders = _remainders(year)
    around = _nearest(remainders, region_ids)
    return [around] if around else [key for key in sorted(remainders) if region_ids[0] in key]


def _take_off_counts(year: SectorYear) -> None:
    counts = year.statistics.get(FACILITY_COUNT, {})
    for region_ids, own in _inner_first(counts):
        own.covered = sum(it.n_working for it in _own_facilities(year, counts, region_ids))
        own.covered += sum(_counted(counts[key]) for key in _inner(counts, region_ids))
        own.parts = {"": own.rest}


def _share_out(year: SectorYear, quantity: str) -> None:
    """Share what each statistic of a quantity leaves among its remainders and the facilities without a figure."""
    statistics = dict(year.statistics.get(quantity, {}))
    for region_ids, own in _inner_first(statistics):
        groups = _own_facilities(year, statistics, region_ids)
        own.covered = sum(it.others_t.get(quantity, 0) for it in groups)
        own.covered += sum(_counted(statistics[key]) for key in _inner(statistics, region_ids))
        remainders = [key for key in sorted(year.activity) if _nearest(statistics, key) == region_ids]
        parts = list(_weighted_parts(year, remainders, quantity))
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


def _weighted_parts(
    year: SectorYear, regions: Sequence[Regions], quantity: str
) -> Iterator[tuple[Regions, str, float]]:
    """Yield the region and kind of each part of these remainders, with its activity weighted for this quantity."""
    for key in regions:
        region = year.region(key)
        for kind, tonnes in year.activity[key].parts.items():
            if weight := year.sector.statistics.weight(kind, quantity, region):
                yield key, kind, tonnes * weight


def _give_to_remainder(
    year: SectorYear, region_ids: Regions, quantity: str, amount: float, of_kind: str | None = None
) -> bool:
    """Add an amount to the remainders that hold a region, and return False if there are none.

    The amount goes to their parts of a like kind to `of_kind`, if they have any.
    """
    holders = _remainders_holding(year, region_ids)
    parts = list(_weighted_parts(year, holders, quantity))
    if of_kind is not None:
        parts = [it for it in parts if it[2] and year.sector.statistics.are_alike(of_kind, it[1])] or parts
    if not any(tonnes for _, _, tonnes in parts):
        parts = [(key, kind, tonnes) for key in holders for kind, tonnes in year.activity[key].parts.items()]
    for key, kind, tonnes in parts:
        _add(year, key, quantity, kind, amount * tonnes / sum(it for _, _, it in parts))
    return bool(parts)


def _add(year: SectorYear, region_ids: Regions, quantity: str, kind: str, amount: float) -> None:
    """Add an amount to a region's remainder.

    A region without a statistic of the quantity gets one of NaN to hold it.
    """
    parts = year.statistics.setdefault(quantity, {}).setdefault(region_ids, Statistic(float("nan"))).parts
    parts[kind] = parts.get(kind, 0) + amount
