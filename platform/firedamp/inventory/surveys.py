"""Turns a pool's looks into the likelihood of each facility's rate, by year and component. See docs/looks.md."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firedamp.inventory.looks import (
    Instrument,
    Looks,
    Outlet,
    as_days,
    beside_a_list,
    by_day,
    groups_of,
    only_listed,
    sources_of,
)
from firedamp.parameters import Parameter
from firedamp.sectors.rows import TOTAL
from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.hierarchical.evidence import Scatter
from firedamp.solvers.hierarchical.looks import at_least, blurred, of_sum, source_likelihoods, whole_or_leak
from firedamp.solvers.hierarchical.population import gamma_shape

DAY_SIGMA = Parameter("survey_day_sigma", 0.5, "1", "Usual scatter of a unit's rate from day to day.", maximum=10)
QUARTER_SIGMA = Parameter(
    "survey_quarter_sigma", 0.25, "1", "Relative scatter of a facility's quarters in a year.", maximum=10
)
UNIT_SIGMA = Parameter(
    "survey_unit_sigma", 1.9, "1", "Relative scatter between a facility's units of one kind.", maximum=10
)
MISS_PROBABILITY = Parameter(
    "survey_miss_probability",
    Scatter.miss_probability,
    "1",
    "Chance that one look at an emitting unit finds nothing.",
    maximum=0.99,
)
PARAMETERS = (DAY_SIGMA, MISS_PROBABILITY, QUARTER_SIGMA, UNIT_SIGMA)

# This is the scatter of the logarithm of a unit's rate from one year to another.
_OTHER_YEAR_SIGMA = 0.5
# This share of a mine's ventilation leaves by its strongest shaft. It is the mean of the demonstration's mines.
_STRONGEST_SHARE = 0.8
_SHORT_LIVED, _WHOLE_SITE = "gob_well", ("line", "area")


@dataclass(frozen=True)
class SurveyYear:
    """What all the looks of one year say about one component of a facility."""

    facility_id: str
    year: int
    component: str
    # This is False for the plumes of a list that lacks its empty looks.
    recorded: bool
    # The rate is the plain mean of the looks. It and its error are scaled up for the units that were not seen.
    rate_kg_h: float
    sigma_kg_h: float
    sampling_relative_sigma: float
    n_looks: int
    n_units_seen: int
    n_units: int
    n_plumes: int
    by_satellite: bool
    # The looks saw only a part of the facility, such as a pit's wells, so the rate is a lower bound on the whole.
    is_part: bool
    # The looks also bear on the basin's other facilities. A lower bound does not, nor does a record that is not whole.
    is_sample: bool
    # This is the mean of the plumes alone, without the empty looks. A source with no plume counts at its detection
    # limit.
    seen_kg_h: float
    # This error of the logarithm is shared with everything else that the same instruments saw.
    shared_sigma: float
    # This exceeds 1 if an instrument was pointed at the facility. See inventory/pointing.py.
    pointed_ratio: float
    likelihood: Array


@dataclass(frozen=True)
class _SourceYear:
    """A summary of one source's looks in one year. `source` is the index of the outlet that stands for the source."""

    source: int
    year: int
    recorded: bool
    n_days: int
    n_plumes: int
    n_quarters: int
    rate_kg_h: float
    variance: float
    seen_kg_h: float
    by_satellite: bool
    is_own_survey: bool
    day_variance: float
    shared_sigma: float
    pointed_ratio: float


@dataclass(frozen=True)
class _Sum:
    """The sources that make up one component in one year.

    `seen` and `borrowed` are indices into the list of source-years, for the sources seen in this year and those seen
    only in another. `n_unseen` counts those never seen.
    """

    seen: Sequence[int]
    borrowed: Sequence[int] = ()
    n_unseen: int = 0


def survey_years(
    outlets: Sequence[Outlet],
    instruments: Sequence[Instrument],
    looks: Looks,
    parameters: Mapping[str, float],
    n_facilities: int,
) -> tuple[list[SurveyYear], Mask]:
    """Return the survey of each facility, year and component, and a mask of the looks that `only_listed` marks.

    The outlets must be sorted by facility. `n_facilities` counts the pool's facilities, whether looked at or not.
    """
    starts, facility = np.unique([it.facility_id for it in outlets], return_index=True, return_inverse=True)[1:]
    is_unrecorded = only_listed(looks, facility[looks.outlet], instruments, n_facilities)
    # An aircraft misses so little that its list of plumes shows what the listed units emit, even without empty looks.
    is_listed = is_unrecorded & looks.of(instruments, "by_satellite").astype(bool)
    source = sources_of(outlets, facility, instruments, looks, is_listed)
    has_unit = np.array([bool(it.unit_id) for it in outlets])[looks.outlet]
    # An empty look at a mine without units shows only that its strongest shaft was under the detection limit. The limit
    # for the whole mine is higher.
    share = np.where(~has_unit & (looks.rate_kg_h == 0), _STRONGEST_SHARE, 1)
    looks = replace(looks, half_detection_kg_h=looks.half_detection_kg_h / share)
    # A satellite's image that holds one vent holds the others, so its listed plumes count for the whole facility. Such
    # a source is numbered from len(outlets) on, to keep it apart from the recorded looks.
    of_look = np.where(is_listed, len(outlets) + starts[facility[looks.outlet]], source[looks.outlet])
    seen, likelihoods = _source_years(by_day(looks, of_look, instruments), len(outlets), instruments, parameters)
    members: dict[int, list[Outlet]] = defaultdict(list)
    for leader, outlet in zip(source.tolist(), outlets, strict=True):
        members[leader].append(outlet)
    sums = list(_sums(outlets, members, seen, _years_of(source, looks.where(~is_unrecorded))))
    summed = _likelihoods(sums, likelihoods, parameters[UNIT_SIGMA.name])
    at_units = _years_of(source, looks.where(has_unit))
    is_unfair = beside_a_list(looks, is_listed)
    with_unfair, with_fair = (
        {(outlets[outlet].facility_id, year) for outlet, year in _years_of(source, looks.where(it & ~is_listed))}
        for it in (is_unfair, ~is_unfair)
    )
    rows = _rows(outlets, members, seen, sums, summed, at_units, with_unfair - with_fair, parameters)
    return rows, is_unrecorded


def _years_of(source: IntArray, looks: Looks) -> set[tuple[int, int]]:
    """Return the pairs of source and year that these looks cover. `source` gives each outlet's source."""
    looks = looks.where(groups_of(looks.outlet, looks.year)[0]) if len(looks.day) else looks
    return set(zip(source[looks.outlet].tolist(), looks.year.tolist(), strict=True))


def _source_years(
    days: Looks, n_outlets: int, instruments: Sequence[Instrument], parameters: Mapping[str, float]
) -> tuple[list[_SourceYear], Array]:
    first, group = groups_of(days.outlet, days.year)
    is_listed, is_empty, has_rate = days.outlet >= n_outlets, days.rate_kg_h == 0, days.rate_kg_h > 0
    likelihoods = source_likelihoods(
        as_days(days, group, is_listed, instruments),
        len(first),
        day_sigma=parameters[DAY_SIGMA.name],
        miss_probability=parameters[MISS_PROBABILITY.name],
    )

    def mean(values: Array, among: Mask | bool = True) -> Array:
        weights = np.broadcast_to(among, group.shape)
        return np.asarray(np.bincount(group, np.where(weights, values, 0)) / np.maximum(np.bincount(group, weights), 1))

    n_days, plumes_kg_h = np.bincount(group), mean(days.rate_kg_h, has_rate)
    by_satellite = days.of(instruments, "by_satellite").astype(bool)
    # Where a source also has a closer survey, satellites add little to its estimate, so their errors are left out.
    decides = ~by_satellite | (mean(by_satellite) == 1)[group]
    # Where looks are empty, the estimate rests on the detection limit, and shares its error.
    of_limit = mean(is_empty * days.of(instruments, "half_detection_sigma"), decides)
    pointed_ratio = np.ones(len(first))
    np.maximum.at(pointed_ratio, group, days.of(instruments, "pointed_ratio"))
    columns = (
        *(days.outlet[first] % n_outlets, days.year[first], ~is_listed[first]),
        *(n_days, np.bincount(group, ~is_empty).astype(int), np.bincount(group[groups_of(group, days.quarter)[0]])),
        *(mean(days.rate_kg_h, has_rate | is_empty), mean(days.sigma_kg_h**2) / n_days),
        np.where(plumes_kg_h > 0, plumes_kg_h, mean(days.half_detection_kg_h)),
        mean(by_satellite) == 1,
        mean(~days.of(instruments, "name").astype(bool)) > 0,
        mean(days.of(instruments, "day_sigma") ** 2, decides) / np.bincount(group, decides),
        np.hypot(mean(days.of(instruments, "programme_sigma"), decides), of_limit),
        pointed_ratio,
    )
    return [_SourceYear(*row) for row in zip(*(it.tolist() for it in columns), strict=True)], likelihoods


def _sums(
    outlets: Sequence[Outlet],
    members: Mapping[int, Sequence[Outlet]],
    seen: Sequence[_SourceYear],
    on_record: Collection[tuple[int, int]],
) -> Iterator[_Sum]:
    by_source: dict[int, dict[int, int]] = defaultdict(dict)
    for number, it in enumerate(seen):
        if it.recorded:
            by_source[it.source][it.year] = number
        else:
            yield _Sum([number])
    by_component = defaultdict(list)
    for source in members:
        by_component[outlets[source].facility_id, outlets[source].component].append(source)
    for sources in by_component.values():
        for year in sorted({year for source in sources for year in by_source[source]}):
            found = _sum_in(year, [(outlets[it], members[it], by_source[it]) for it in sources])
            # A unit that is missing from a list was most likely looked at and found empty, so it is not filled in.
            yield found if any((it, year) in on_record for it in sources) else replace(found, n_unseen=0)


def _sum_in(year: int, sources: Sequence[tuple[Outlet, Sequence[Outlet], Mapping[int, int]]]) -> _Sum:
    """Choose the sources that make up a component in one year.

    Sources seen in that year all count. Other units in use follow, those seen in the nearest year first, until the
    official count of their kind is reached.
    """
    seen, borrowed, n_unseen, filled = [], [], 0, Counter[str | None]()
    for leader, members, years in sorted(sources, key=lambda it: min((abs(at - year) for at in it[2]), default=9999)):
        is_in_use = any(it.is_in_use(year) for it in members if it.unit_id)
        has_room = leader.official_count is None or filled[leader.kind] < leader.official_count
        if year in years:
            seen.append(years[year])
        elif not (is_in_use and has_room):
            continue
        elif not years:
            n_unseen += 1
        elif leader.kind != _SHORT_LIVED or leader.official_count or leader.opened or leader.closed:
            borrowed.append(years[min(years, key=lambda at: abs(at - year))])
        filled[leader.kind] += max(sum(it.unit_id is not None for it in members), 1)
    counts = {leader.kind: leader.official_count or 0 for leader, _, _ in sources}
    return _Sum(seen, borrowed, n_unseen + sum(max(count - filled[kind], 0) for kind, count in counts.items()))


def _likelihoods(sums: Sequence[_Sum], of_sources: Array, unit_sigma: float) -> Array:
    """Combine the likelihoods of each component's sources into the likelihood of their sum.

    The sources' shares of the sum follow a Dirichlet distribution, which lets them be added one at a time.
    """
    shape = gamma_shape(math.sqrt(math.log1p(max(unit_sigma, 0.2) ** 2)))
    lent = sorted({number for it in sums for number in it.borrowed})
    places = {number: len(of_sources) + place for place, number in enumerate(lent)}
    if lent:
        of_sources = np.r_[of_sources, blurred(of_sources[lent], np.full(len(lent), _OTHER_YEAR_SIGMA))]
    parts = [[*it.seen, *(places[number] for number in it.borrowed)] for it in sums]
    n_parts, n_unseen = np.array([len(it) for it in parts]), np.array([it.n_unseen for it in sums])
    found = of_sources[[it[0] for it in parts]]
    for n_added in range(1, n_parts.max()):
        own: IntArray = np.flatnonzero(n_parts > n_added)
        further = of_sources[[parts[it][n_added] for it in own]]
        found[own] = of_sum(found[own], further, np.tile([n_added, 1], (len(own), 1)), shape)
    if len(own := np.flatnonzero(n_unseen)):
        found[own] = of_sum(found[own], np.ones(found[own].shape), np.c_[n_parts, n_unseen][own], shape)
    return found


def _is_part(sources: Sequence[tuple[Sequence[Outlet], _SourceYear]]) -> bool:
    """Tell whether the looks saw only a part of a diffuse mine.

    Only a team's own survey of a line or an area sees the whole of such a mine.
    """
    is_seen_whole = any(it.is_own_survey and unit.kind in _WHOLE_SITE for units, it in sources for unit in units)
    return sources[0][0][0].is_diffuse and not is_seen_whole


def _may_be_leak(sources: Sequence[_SourceYear], at_units: Collection[tuple[int, int]]) -> bool:
    """Tell whether the plumes may be small leaks and not the mine's shafts.

    An aircraft finds even the smallest leak, so this holds for its plumes that lie at none of the mine's units.
    """
    return all(it.n_plumes and not it.by_satellite and (it.source, it.year) not in at_units for it in sources)


def _rows(
    outlets: Sequence[Outlet],
    members: Mapping[int, Sequence[Outlet]],
    seen: Sequence[_SourceYear],
    sums: Sequence[_Sum],
    summed: Array,
    at_units: Collection[tuple[int, int]],
    unfair: Collection[tuple[str, int]],
    parameters: Mapping[str, float],
) -> list[SurveyYear]:
    rows: list[dict[str, Any]] = []
    year_sigmas, is_part, may_be_leak = [], [], []
    for it in sums:
        own, known = [seen[number] for number in it.seen], [seen[number] for number in (*it.seen, *it.borrowed)]
        first, n_days = own[0], sum(each.n_days for each in own)
        outlet, raised = outlets[first.source], 1 + it.n_unseen / len(known)
        # The errors of the quarter and of the day are shared by a year's sources, so they do not shrink with their
        # number.
        of_year = sum(parameters[QUARTER_SIGMA.name] ** 2 / each.n_quarters + each.day_variance for each in own)
        of_days, of_units = parameters[DAY_SIGMA.name] ** 2 / n_days, parameters[UNIT_SIGMA.name] ** 2 / len(known)
        year_sigmas.append(math.sqrt(of_year / len(own)))
        is_part.append(first.recorded and _is_part([(members[each.source], each) for each in own]))
        may_be_leak.append(not is_part[-1] and _may_be_leak(own, at_units))
        n_units_seen = sum(max(sum(bool(unit.unit_id) for unit in members[each.source]), 1) for each in own)
        rows.append(
            {
                "facility_id": outlet.facility_id,
                "year": first.year,
                "component": outlet.component if first.recorded else TOTAL,
                "recorded": first.recorded,
                "rate_kg_h": raised * sum(each.rate_kg_h for each in known),
                "sigma_kg_h": raised * math.sqrt(sum(each.variance for each in known)),
                "sampling_relative_sigma": math.sqrt(of_year / len(own) + of_days + of_units * (1 - 1 / raised)),
                "n_looks": n_days,
                "n_units_seen": n_units_seen,
                "n_units": n_units_seen + len(it.borrowed) + it.n_unseen,
                "n_plumes": sum(each.n_plumes for each in own),
                "by_satellite": all(each.by_satellite for each in own),
                "is_part": is_part[-1],
                "is_sample": not is_part[-1] and (outlet.facility_id, first.year) not in unfair,
                "seen_kg_h": raised * sum(each.seen_kg_h for each in known),
                "shared_sigma": sum(each.shared_sigma for each in own) / len(own),
                "pointed_ratio": max(each.pointed_ratio for each in own),
            }
        )
    summed = blurred(summed, np.array(year_sigmas))
    summed[is_part] = at_least(summed[is_part])
    summed[may_be_leak] = whole_or_leak(summed[may_be_leak])
    return [SurveyYear(**row, likelihood=likelihood) for row, likelihood in zip(rows, summed, strict=True)]
