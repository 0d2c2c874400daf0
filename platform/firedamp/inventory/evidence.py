"""Converts facilities' reports, surveys and upper bounds into the evidence that the model behind `best` takes."""

import math
from calendar import isleap
from collections.abc import Iterator

import numpy as np

from firedamp.inventory import remainders
from firedamp.inventory.defaults import Defaults
from firedamp.inventory.place import Place, Survey
from firedamp.inventory.reports import Reported
from firedamp.inventory.surveys import QUARTER_SIGMA, UNIT_SIGMA
from firedamp.sectors import rows
from firedamp.sectors.rows import Array, Mask
from firedamp.solvers.hierarchical.evidence import TOTAL, Curve, Evidence, Kind
from firedamp.solvers.hierarchical.likelihood import LOG_RATES

# The model works on logarithms, so a report of zero becomes an upper bound at this share of the default.
_ZERO_REPORT_SHARE = 0.02
# Beside recovery, a report of zero becomes a report of this share of the recovered gas.
_LEFT_BY_FULL_RECOVERY = 0.001
_DAYS_A_YEAR = 365


def evidence_of(place: Place, defaults: Defaults, reported: Reported, bound_t: Array) -> Evidence:
    is_own = ~place.is_abandoned & place.belongs
    parts = [
        *_of_reports(place, defaults, reported),
        of_surveys(place, defaults.gross_t),
        _entries(bound_t, TOTAL, Kind.UPPER_BOUND),
    ]
    found = Evidence.joined(parts)
    return found.where(is_own[found.facility, found.year])


def bound_t(place: Place, defaults: Defaults, expected_t: Array) -> Array:
    """Return the reporting threshold as an upper bound for each facility that did not report, and NaN elsewhere.

    If its reports of other years put a facility above the threshold, its report is only missing and there is no bound.
    """
    threshold_t = remainders.threshold_t(place)
    is_bounded = (defaults.gross_t > 0) & ~(expected_t > threshold_t) & (not place.history.is_remainder)
    return np.where(is_bounded, threshold_t, np.nan)


def _entries(
    value_t: Array, component: int, kind: Kind, sigma: Array | float = 0, n_looks: Array | float = 0
) -> Evidence:
    facility, year = cells = np.nonzero(value_t > 0)
    sigmas, looks = (np.broadcast_to(it, value_t.shape)[cells].astype(float) for it in (sigma, n_looks))
    return Evidence(
        facility, year, np.full(len(year), component), np.full(len(year), kind), value_t[cells], sigmas, looks
    )


def _of_reports(place: Place, defaults: Defaults, reported: Reported) -> Iterator[Evidence]:
    has_total, covered = reported.of_year[-1] > 0, reported.covered
    of_year = np.minimum(reported.of_year[:-1] + reported.of_year[-1], 1)
    statements: list[tuple[int, Mask, Array]] = [(TOTAL, has_total, reported.emission_t.sum(axis=0))]
    statements += [(number, ~has_total & (it > 0), reported.emission_t[number]) for number, it in enumerate(covered)]
    for component, is_given, tonnes in statements:
        share, of_time = covered[max(component, 0)], of_year[max(component, 0)]
        is_whole, is_part = is_given & (share == 1), is_given & (share < 1) & (share > 0)
        # A facility that emits nothing because it recovers its gas has reported how much gas it sets free.
        tonnes = np.where(is_whole & (tonnes == 0), _LEFT_BY_FULL_RECOVERY * place.history.recovered_t(), tonnes)
        yield _entries(np.where(is_whole, tonnes, 0), component, Kind.REPORT)
        nothing_t = np.where(is_whole & (tonnes == 0), _ZERO_REPORT_SHARE * defaults.gross_t, 0)
        yield _entries(nothing_t, component, Kind.UPPER_BOUND)
        if is_part.any():
            # A report of some quarters or some shafts is a sample of the whole, so it counts as a survey with a
            # sampling error.
            share, of_time = np.where(is_part, share, 1), np.where(is_part, of_time, 1)
            variance = place.parameters[QUARTER_SIGMA.name] ** 2 * (1 / of_time - 1) / 4
            variance += (place.parameters[UNIT_SIGMA.name] * (1 - share / of_time)) ** 2
            whole_t, sigma = np.where(is_part, tonnes / share, 0), np.sqrt(np.log1p(variance))
            yield _entries(whole_t, component, Kind.SURVEY, sigma, _DAYS_A_YEAR * of_time)


def of_surveys(place: Place, default_t: Array) -> Evidence:
    """Convert the surveys from kg/h to tonnes a year, each with its likelihood curve.

    A survey's component is named after the facility's present sector, so it is dropped if the sector of that year has
    no such component.
    """
    numbers = {rows.TOTAL: TOTAL} | {it.name: number for number, it in enumerate(place.sector.components)}
    # A survey of only a part of a facility is a lower bound, which adds nothing unless it exceeds the default.
    expected_kg_h = np.nan_to_num(default_t) / (0.024 * _DAYS_A_YEAR)
    surveys = [it for it in place.surveys if not it.is_part or it.rate_kg_h > expected_kg_h[it.facility, it.year]]
    surveys = [it for it in surveys if it.component in numbers]
    places = [(it.facility, it.year, numbers[it.component], _kind(it)) for it in surveys]
    t_per_kg_h = [0.024 * (_DAYS_A_YEAR + isleap(int(place.history.years[it.year]))) for it in surveys]
    value_t, curves = np.zeros(len(surveys)), np.full(len(surveys), None)
    for at, (it, scale) in enumerate(zip(surveys, t_per_kg_h, strict=True)):
        seen_t = scale * max(it.seen_kg_h, math.exp(LOG_RATES[0]))
        value_t[at] = scale * it.rate_kg_h or seen_t
        curves[at] = Curve(LOG_RATES[0] + math.log(scale), it.log_likelihood, seen_t, it.shared_sigma, it.is_sample)
    facility, year, component, kind = np.array(places, np.int64).reshape(-1, 4).T
    return Evidence(facility, year, component, kind, value_t, np.zeros(len(kind)), np.zeros(len(kind)), curves)


def _kind(survey: Survey) -> Kind:
    if not survey.recorded:
        return Kind.LISTED
    return Kind.SURVEY if survey.rate_kg_h > 0 else Kind.NON_DETECTION
