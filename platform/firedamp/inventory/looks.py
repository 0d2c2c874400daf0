"""Gathers a pool's looks into what each instrument saw of each source on each day. docs/looks.md has the model."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.hierarchical.likelihood import log_ndtr
from firedamp.solvers.hierarchical.looks import Days
from firedamp.solvers.neighbours import clusters

# Plumes at no unit that lie this close together come from one place.
SAME_PLACE_M = 500


@dataclass(frozen=True)
class Outlet:
    """Somewhere that gas can be seen: a unit, a place with plumes but no unit, or the site of a mine without units."""

    facility_id: str
    # A diffuse outlet is at a mine without shafts, where most gas seeps from the ground and forms no plume.
    is_diffuse: bool
    unit_id: str | None
    kind: str | None
    component: str
    longitude: float
    latitude: float
    opened: int | None = None
    closed: int | None = None
    # This is how many units of the outlet's kind the facility officially has.
    official_count: int | None = None

    def is_in_use(self, year: int) -> bool:
        return (self.opened or year) <= year <= (self.closed or year)


@dataclass(frozen=True)
class Instrument:
    """An instrument's traits, whose sigmas are of logarithms.

    A team's own survey has no name and no errors here, since each of its looks states its own.
    """

    name: str | None
    by_satellite: bool
    position_m: float
    detection_width: float = 0.35
    plume_sigma: float = 0
    day_sigma: float = 0
    programme_sigma: float = 0
    half_detection_sigma: float = 0
    pointed_ratio: float = 1


@dataclass(frozen=True)
class Looks:
    """A table of looks, as columns. `outlet` and `instrument` are indices into the lists of outlets and instruments."""

    outlet: IntArray
    instrument: IntArray
    # Days are counted from 1 January 1970, in UTC.
    day: IntArray
    # The rate is zero for an empty look. It is NaN for a plume whose rate is hidden, or is only known to exceed the
    # detection limit.
    rate_kg_h: Array
    sigma_kg_h: Array
    half_detection_kg_h: Array
    # The width is NaN where the look takes that of its instrument.
    detection_width: Array
    clear_share: Array
    in_footprint: Mask

    def where(self, kept: np.ndarray) -> "Looks":
        return Looks(*(getattr(self, it.name)[kept] for it in fields(self)))

    def in_order(self) -> "Looks":
        """Sort the looks, so that sums do not depend on the order in which they were read."""
        return self.where(np.lexsort([getattr(self, it.name) for it in reversed(fields(self))]))

    @property
    def year(self) -> IntArray:
        return np.asarray(self.day.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970)

    @property
    def quarter(self) -> IntArray:
        return np.asarray(self.day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) // 3)

    def of(self, instruments: Sequence[Instrument], trait: str) -> Array:
        """Return one trait of each look's instrument."""
        return np.asarray(np.array([getattr(it, trait) for it in instruments])[self.instrument])


def groups_of(*columns: IntArray) -> tuple[IntArray, IntArray]:
    """Group the entries that agree in all the columns.

    Return the index of each group's first entry, and each entry's group.
    """
    code = np.ravel_multi_index([it - it.min() for it in columns], [np.ptp(it) + 1 for it in columns])
    _, first, group = np.unique(code, return_index=True, return_inverse=True)
    return first, group


def only_listed(looks: Looks, facility: IntArray, instruments: Sequence[Instrument], n_facilities: int) -> Mask:
    """Mark the plumes that come from a mere list of detections, whose empty looks are not on record.

    Empty looks are on record for a team's own survey, for a plume in a footprint, and where the team has loaded that
    instrument's overpasses of that year. An aircraft misses so little that a whole record may hold only one empty look.
    A satellite's overpasses must be at the plume's own facility or at most of those that it looked at, or else complete
    its record of the pool. `facility` gives each look's facility, and the pool has `n_facilities`.
    """
    is_named = looks.of(instruments, "name").astype(bool)
    is_overpass = (looks.rate_kg_h == 0) & ~looks.in_footprint
    # Overpasses that name no instrument are the aircraft's, unless the team has a survey of its own in that year.
    unnamed_years = np.setdiff1d(looks.year[~is_named & is_overpass], looks.year[~is_named & (looks.rate_kg_h != 0)])
    is_on_record = np.where(
        looks.of(instruments, "by_satellite"),
        _in_satellites_record(looks, is_overpass, facility, instruments, n_facilities),
        _in_programme_with(looks, is_overpass) | np.isin(looks.year, unnamed_years),
    )
    return np.asarray(is_named & ~looks.in_footprint & ~is_on_record)


def _in_programme_with(looks: Looks, marked: Mask) -> Mask:
    """Mark all the looks of each instrument and year that has any of the `marked` ones."""
    programme = groups_of(looks.instrument, looks.year)[1]
    return np.asarray((np.bincount(programme, marked) > 0)[programme])


def _in_satellites_record(
    looks: Looks, is_overpass: Mask, facility: IntArray, instruments: Sequence[Instrument], n_facilities: int
) -> Mask:
    """Mark the looks whose instrument has overpasses of that year at their facility, or a whole record of the pool."""
    first, group = groups_of(looks.instrument, looks.year, facility)
    has_overpass = np.bincount(group, is_overpass) > 0
    programme = groups_of(looks.instrument[first], looks.year[first])[1]
    n_with_overpass, days = np.bincount(programme, has_overpass), groups_of(group, looks.day)[0]
    share = n_with_overpass / np.bincount(programme)
    # A facility that showed a plume at every look has no overpass, but it has about as many looks as those that have
    # one. A list holds only some facilities and some of their days, and lacks the misses that its weak plumes imply.
    n_days = np.bincount(group[days], ~looks.in_footprint[days])
    usual_days = (np.bincount(programme, has_overpass * n_days) / np.maximum(n_with_overpass, 1))[programme]
    n_covered = np.bincount(programme, np.minimum(n_days, usual_days) / np.maximum(usual_days, 1))
    has_its_misses = np.bincount(programme[group], is_overpass - _chance_of_missing(looks, instruments)) >= 0
    is_whole = (share > 0.5) | ((n_covered > n_facilities / 2) & has_its_misses)
    return np.asarray((has_overpass | is_whole[programme])[group])


def beside_a_list(looks: Looks, is_listed: Mask) -> Mask:
    """Mark the looks outside footprints by an instrument that has listed plumes at other facilities in that year.

    Their facilities count in full only because they have an overpass, so they are no fair sample of the basin.
    """
    return np.asarray(_in_programme_with(looks, is_listed) & ~looks.in_footprint)


def _chance_of_missing(looks: Looks, instruments: Sequence[Instrument]) -> Array:
    """Return the chance of missing the rate of each satellite's plume outside footprints, and zero for other looks."""
    is_plume = (looks.rate_kg_h > 0) & ~looks.in_footprint & looks.of(instruments, "by_satellite").astype(bool)
    plumes = looks.where(is_plume)
    width = np.hypot(plumes.of(instruments, "detection_width"), plumes.of(instruments, "plume_sigma")) + 1e-6
    chance = np.zeros(len(is_plume))
    chance[is_plume] = np.exp(log_ndtr(np.log(plumes.half_detection_kg_h / plumes.rate_kg_h) / width))
    return chance


def sources_of(
    outlets: Sequence[Outlet], facility: IntArray, instruments: Sequence[Instrument], looks: Looks, is_listed: Mask
) -> IntArray:
    """Merge outlets into sources, and return for each outlet the index of the outlet that stands for its source.

    Units that a facility's instruments cannot tell apart are one source. Plumes at no unit join the nearest unit of
    their component. A mine without units is one source if whole scenes covered it. Otherwise each of its places is a
    source, since an aircraft's strips cross one place at a time. `facility` gives each outlet's facility.
    """
    counts, looked_at = np.bincount(facility), facility[looks.outlet]
    apart_m = np.full(len(counts), np.inf)
    np.minimum.at(apart_m, looked_at, looks.of(instruments, "position_m"))
    holds_all = (looks.rate_kg_h == 0) | (looks.of(instruments, "by_satellite").astype(bool) & ~is_listed)
    is_seen_whole = np.bincount(looked_at, holds_all, len(counts)) > 0
    source = np.arange(len(outlets))
    for number, start in enumerate(np.unique(facility, return_index=True)[1]):
        if np.isfinite(apart_m[number]):
            own = slice(start, start + counts[number])
            source[own] = start + np.array(_leaders(outlets[own], apart_m[number], as_one=is_seen_whole[number]))
    return source


def _leaders(outlets: Sequence[Outlet], apart_m: float, *, as_one: bool) -> list[int]:
    """Do the work of `sources_of` for one facility. With `as_one`, the outlets that have no unit to join are merged."""
    places = np.array([(it.longitude, it.latitude) for it in outlets])
    units = [number for number, it in enumerate(outlets) if it.unit_id]
    leaders = [0] * len(outlets)
    for component in {outlets[number].component for number in units}:
        own = [number for number in units if outlets[number].component == component]
        for number, leader in zip(own, clusters(places[own], apart_m), strict=True):
            leaders[number] = own[leader]
    strays = [number for number, it in enumerate(outlets) if not it.unit_id]
    for number in strays:
        alike = [it for it in units if outlets[it].component == outlets[number].component]
        offsets = ((places[alike] - places[number] + 180) % 360 - 180) * [np.cos(np.radians(places[number, 1])), 1]
        by_itself = strays[0] if as_one else number
        leaders[number] = leaders[alike[np.hypot(*offsets.T).argmin()]] if alike else by_itself
    return leaders


def by_day(looks: Looks, source: IntArray, instruments: Sequence[Instrument]) -> Looks:
    """Average each outlet's looks by instrument and day, and sum those means over the outlets of each source.

    In the result, the column `outlet` holds the source.
    """
    least_kg_h = looks.rate_kg_h * np.sqrt(np.expm1(looks.of(instruments, "plume_sigma") ** 2))
    looks = replace(looks, sigma_kg_h=np.where(looks.rate_kg_h > 0, np.maximum(looks.sigma_kg_h, least_kg_h), 0))
    _, group = groups_of(source, looks.outlet, looks.instrument, looks.day)
    n_rates = np.maximum(np.bincount(group, ~np.isnan(looks.rate_kg_h)), 1)[group]
    first, group = groups_of(source, looks.instrument, looks.day)
    rate_kg_h = np.bincount(group, np.nan_to_num(looks.rate_kg_h) / n_rates)
    is_hidden = (np.bincount(group, np.isnan(looks.rate_kg_h)) > 0) & (rate_kg_h == 0)
    clear_share = np.zeros(len(first))
    np.maximum.at(clear_share, group, looks.clear_share)
    # If a day's only plumes have hidden rates, its detection limit is that of those looks and not of the empty ones.
    deciding = np.isnan(looks.rate_kg_h) | ~is_hidden[group]
    return replace(
        looks.where(first),
        outlet=source[first],
        rate_kg_h=np.where(is_hidden, np.nan, rate_kg_h),
        sigma_kg_h=np.sqrt(np.bincount(group, (looks.sigma_kg_h / n_rates) ** 2)),
        half_detection_kg_h=np.bincount(group, deciding * looks.half_detection_kg_h) / np.bincount(group, deciding),
        clear_share=clear_share,
    )


def as_days(days: Looks, source: IntArray, is_listed: Mask, instruments: Sequence[Instrument]) -> Days:
    """Convert daily looks to the solver's input.

    Only a satellite's plumes and the days without a rate keep their detection limit.
    """
    has_rate = days.rate_kg_h > 0
    relative = np.divide(days.sigma_kg_h, days.rate_kg_h, out=np.zeros(len(source)), where=has_rate)
    is_plain = has_rate & ~days.of(instruments, "by_satellite").astype(bool)
    limit_kg_h = np.where(is_plain, 0, days.half_detection_kg_h)
    width = np.where(np.isnan(days.detection_width), days.of(instruments, "detection_width"), days.detection_width)
    return Days(source, days.rate_kg_h, np.log1p(relative**2), limit_kg_h, width, days.clear_share, is_listed)
