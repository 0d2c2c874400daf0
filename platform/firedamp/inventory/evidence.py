"""A facility's reports, surveys and bounds, as the model behind `best` takes them."""

import math
from calendar import isleap
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from firedamp.inventory import remainders
from firedamp.inventory.defaults import Defaults
from firedamp.inventory.place import Place, Survey
from firedamp.inventory.reports import Reported
from firedamp.parameters import Parameter
from firedamp.sectors.rows import Array, Mask
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Kind

QUARTER_SIGMA = Parameter(
    "survey_quarter_sigma", 0.25, "1", "Relative scatter of a facility's quarters in a year.", maximum=10
)
UNIT_SIGMA = Parameter(
    "survey_unit_sigma", 1.9, "1", "Relative scatter between a facility's units of one kind.", maximum=10
)

# A report of nothing from a working facility is taken as under this share of its default.
_ZERO_REPORT_SHARE = 0.02
_DAYS_A_YEAR = 365


def evidence_of(place: Place, defaults: Defaults, reported: Reported, bound_t: Array) -> Evidence:
    is_own = ~place.is_abandoned & place.belongs
    parts = [*_of_reports(place, defaults, reported), *_of_surveys(place), _entries(bound_t, TOTAL, Kind.UPPER_BOUND)]
    found = Evidence.joined(parts)
    return found.where(is_own[found.facility, found.year])


def bound_t(place: Place, defaults: Defaults, expected_t: Array) -> Array:
    """The threshold, for a facility that did not report. If its own reports put it above, one is only missing."""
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
        yield _entries(np.where(is_whole, tonnes, 0), component, Kind.REPORT)
        nothing_t = np.where(is_whole & (tonnes == 0), _ZERO_REPORT_SHARE * defaults.gross_t, 0)
        yield _entries(nothing_t, component, Kind.UPPER_BOUND)
        if is_part.any():
            # Some quarters or some shafts are a sample of them all.
            share, of_time = np.where(is_part, share, 1), np.where(is_part, of_time, 1)
            variance = place.parameters[QUARTER_SIGMA.name] ** 2 * (1 / of_time - 1) / 4
            variance += (place.parameters[UNIT_SIGMA.name] * (1 - share / of_time)) ** 2
            whole_t, sigma = np.where(is_part, tonnes / share, 0), np.sqrt(np.log1p(variance))
            yield _entries(whole_t, component, Kind.SURVEY, sigma, _DAYS_A_YEAR * of_time)


def _of_surveys(place: Place) -> Iterator[Evidence]:
    """Surveys are named for the components of the facility's sector of today, which may not be that year's."""
    names = [component.name for component in place.sector.components]
    merged: dict[tuple[int, int, int], Survey] = {}
    for it in place.surveys:
        key = it.facility, it.year, names.index(it.component) if it.component in names else 0
        merged[key] = _together(merged[key], it) if key in merged else it
    if entries := [(*key, *_as_evidence(it, int(place.history.years[it.year]))) for key, it in merged.items()]:
        table = np.array(entries, float).T
        yield Evidence(*table[:4].astype(np.int64), *table[4:])


def _together(one: Survey, other: Survey) -> Survey:
    larger = max(one, other, key=lambda survey: survey.rate_kg_h)
    sigma_kg_h = math.hypot(one.sigma_kg_h, other.sigma_kg_h)
    return replace(larger, rate_kg_h=one.rate_kg_h + other.rate_kg_h, sigma_kg_h=sigma_kg_h)


def _as_evidence(survey: Survey, year: int) -> tuple[Kind, float, float, int]:
    """Its kind, its tonnes a year, the error of their logarithm, and its number of looks."""
    t_per_kg_h, variance = 0.024 * (_DAYS_A_YEAR + isleap(year)), survey.sampling_relative_sigma**2
    kind, rate_kg_h = Kind.NON_DETECTION, max(survey.rate_kg_h + 2 * survey.sigma_kg_h, 1e-3)
    if survey.rate_kg_h > survey.sigma_kg_h:
        kind, rate_kg_h = Kind.SURVEY, survey.rate_kg_h
        variance += (survey.sigma_kg_h / survey.rate_kg_h) ** 2
    return kind, rate_kg_h * t_per_kg_h, math.sqrt(math.log1p(variance)), survey.n_looks
