"""Attributes each plume to the unit or the mine that it comes from. docs/looks.md gives the reasons."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.catalog import sectors
from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.neighbours import Pairs, pairs_within

RADIUS = Parameter(
    "attribution_radius_m",
    150,
    "m",
    "A plume belongs to the nearest unit within this distance, unless its instrument has a position_m.",
    maximum=50000,
)
# Of 603 shafts on Global Energy Monitor's map, three in ten lie over 5 km from their mine's location.
MINE_RADIUS = Parameter(
    "mine_radius_m",
    7500,
    "m",
    "In best, a plume at no unit counts for a mine within this distance, if its publisher says that it is a mine's.",
    maximum=20000,
)
UNNAMED_MINE_RADIUS = Parameter(
    "unnamed_mine_radius_m", 1000, "m", "The same for a plume whose publisher names no sector.", maximum=20000
)

# A plume at no unit goes to the nearest mine only if every other owner is more than this many times as far away.
_CLEAR_LEAD = 1.5
# These are the words with which publishers name a plume's sector.
_ANY_SECTOR = re.compile(r"\b(coal|oil|gas|o&g|waste|wastewater|landfill|livestock|manure|agriculture|electricity)\b")
# Carbon Mapper numbers the sectors as the IPCC did in 1996, when wastewater was 6B. Today it is 5D.
_OLD_WASTEWATER_CODE = "6b", "5d"


@dataclass(frozen=True)
class Plumes:
    places: Array
    year: IntArray
    # Plumes of one instrument and published sector form a group, and `group` is an index into the next two fields. A
    # group's reach is how far its plumes may lie from their unit, and NaN if its positions are too coarse to attribute.
    group: IntArray
    reaches_m: Array
    sectors: Sequence[str | None]


@dataclass(frozen=True)
class Target:
    """A place that a plume can be attributed to: a unit, or a mine's own location."""

    unit_id: str | None
    facility_id: str | None
    sector: str | None
    longitude: float
    latitude: float
    first_year: int
    last_year: int


def agrees(published: str | None, sector: str | None) -> int:
    """Return 1 if the publisher's words name this sector, -1 if they name another, and 0 if they name none.

    >>> [agrees(it, next(iter(sectors()))) for it in ("coal_mining", "1B1a", "Oil and Gas", "1B2", "Other")]
    [1, 1, -1, -1, 0]
    """
    words, category = (
        (published or "").lower().replace("_", " ").strip(),
        sectors()[sector].category if sector else None,
    )
    if not (sector and category):
        return 0
    if code := re.fullmatch(r"\d[a-e](\d\w*)?", words.replace(".", "")):
        given, own = code[0].replace(*_OLD_WASTEWATER_CODE)[:3], category.code.lower().replace(".", "")
        return 1 if own.startswith(given) else -1
    if not (named := _ANY_SECTOR.findall(words)):
        return 0
    field = sector.split("_")[0]
    # A bare "waste" covers wastewater, which "solid waste" does not.
    return 1 if field in named or field.startswith(words) else -1


@dataclass(frozen=True)
class Attributed:
    # Each plume has the index of its target, or -1 if it has none. The distance is NaN unless the plume is at a unit.
    target: IntArray
    distance_m: Array
    # These pair each plume that is at no unit with every mine's target that it might come from.
    possible: Pairs


def attributed(plumes: Plumes, targets: Sequence[Target], parameters: Mapping[str, float]) -> Attributed:
    """Give each plume to the nearest unit in its instrument's reach, or else to a mine that is clearly the nearest."""
    target, distance_m = np.full(len(plumes.year), -1), np.full(len(plumes.year), np.nan)
    if not targets:
        return Attributed(target, distance_m, Pairs(target[:0], target[:0], distance_m[:0]))
    places, years = (np.array([(it.longitude, it.latitude) for it in targets]), _years(targets))
    names = list(dict.fromkeys(it.sector for it in targets))
    of_target = np.array([names.index(it.sector) for it in targets])
    agreement = np.array([[agrees(published, name) for name in names] for published in plumes.sectors])

    def near(among: Mask, kept: Mask, reach_m: Array | float) -> tuple[Pairs, IntArray]:
        own, others = np.flatnonzero(among), np.flatnonzero(kept)
        found = pairs_within(plumes.places[own], places[others], np.broadcast_to(reach_m, among.shape)[own])
        found = Pairs(own[found.place], others[found.target], found.distance_m)
        agreed, year = agreement[plumes.group[found.place], of_target[found.target]], plumes.year[found.place]
        is_possible = (agreed >= 0) & (years[found.target, 0] <= year) & (year <= years[found.target, 1])
        return found.where(is_possible), agreed[is_possible]

    reach_m = plumes.reaches_m[plumes.group]
    at_unit = near(~np.isnan(reach_m), np.array([bool(it.unit_id) for it in targets]), reach_m)[0].nearest()
    target[at_unit.place], distance_m[at_unit.place] = at_unit.target, at_unit.distance_m
    is_at_unit = target >= 0

    radii_m = np.array([parameters[UNNAMED_MINE_RADIUS.name], parameters[MINE_RADIUS.name]])
    is_mine = np.array([bool(name and sectors()[name].is_mine) for name in names])[of_target]
    around, agreed = near(~np.isnan(reach_m) & ~is_at_unit, np.ones(len(targets), bool), _CLEAR_LEAD * radii_m.max())
    owner = np.unique([it.facility_id or f"/{it.unit_id}" for it in targets], return_inverse=True)[1][around.target]
    is_first = np.diff(around.place, prepend=-1) > 0
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    is_rival = (owner != owner[first]) & (around.distance_m <= _CLEAR_LEAD * around.distance_m[first])
    is_plain = is_first & is_mine[around.target] & (around.distance_m <= radii_m[agreed])
    at_mine = around.where(is_plain & ~np.isin(around.place, around.place[is_rival]))
    target[at_mine.place] = at_mine.target
    is_possible = is_mine[around.target] & (around.distance_m <= radii_m.max())
    is_possible &= (owner == owner[first]) | is_rival
    return Attributed(target, distance_m, around.where(is_possible))


def _years(targets: Sequence[Target]) -> IntArray:
    return np.array([(it.first_year, it.last_year) for it in targets])
