"""Condenses each facility's evidence of one component into the likelihood of its level.

A facility's level is its mean ratio to its baseline, over the years that have evidence.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.hierarchical.evidence import Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.likelihood import GRID_STEP, LEAST_SIGMA, tabled_log_ndtr
from firedamp.solvers.hierarchical.looks import blurred
from firedamp.solvers.hierarchical.population import LOG_RATIOS

# The likelihoods are given at these logarithms of the level. They hold each ratio to a basin's mean, for every mean
# from a thousandth of the default to a thousand times it.
LOG_LEVELS: Array = LOG_RATIOS[0] + GRID_STEP * np.arange(-47, len(LOG_RATIOS) + 47)
# A facility is dry if it has under a hundredth of its default.
_IS_DRY = np.log(0.01) > LOG_LEVELS


@dataclass(frozen=True)
class Levels:
    """A table of the facilities that have evidence, as columns."""

    # Each row is a likelihood on the grid LOG_LEVELS, with a peak of one.
    likelihood: Array
    size_t: Array
    # The level rests on surveys with this error in common. It is zero for a level that rests on reports or bounds.
    shared_sigma: Array
    # These are the ratios of the facility's lowest and highest years. Empty looks and bounds count as zero in the
    # first, and at their limit in the second.
    lowest_shown: Array
    highest_shown: Array
    # This marks the facilities that have a report or a plume.
    has_gas: Mask


def levels_of(evidence: Evidence, baseline_t: Array, years: Array, scatter: Scatter) -> Levels:
    """`baseline_t` is what the default expects of each piece of evidence.

    Each survey or bound sees the level with a further scatter, since a facility changes from year to year. Where a
    facility has reports, its level is the plain mean of those and of what is expected in its other years with evidence.
    """
    cell, is_report = evidence.facility * len(years) + evidence.year, evidence.kind == Kind.REPORT
    kept = is_report | ~np.isin(cell, cell[is_report])
    evidence, baseline_t, is_report = evidence.where(kept), baseline_t[kept], is_report[kept]
    facility = np.unique(evidence.facility, return_inverse=True)[1]

    def mean(values: Array | Mask) -> Array:
        return np.asarray(np.bincount(facility, values) / np.bincount(facility))

    has_report, year, others = mean(is_report) > 0, years[evidence.year], ~is_report
    years_apart = np.sqrt(mean((year - mean(year)[facility]) ** 2)) * ~has_report
    change = ((years_apart > 0) * scatter.change_variance(years_apart) / 2)[facility]
    each = _log_likelihoods(evidence.where(others), baseline_t[others], change[others], scatter)
    log_likelihood = np.zeros((len(has_report), len(LOG_LEVELS)))
    np.add.at(log_likelihood, facility[others], each)

    reported = (mean(is_report * evidence.value_t) + 1e-300) / (mean(is_report * baseline_t) + 1e-300)
    reported_in = mean(is_report * year) / (mean(is_report) + 1e-300)
    since_reports = scatter.change_variance(np.abs(year - reported_in[facility]))
    tonnes = evidence.value_t.astype(float)
    tonnes[others] = baseline_t[others] * _expected(each, reported[facility[others]], since_reports[others, None])
    log_level = np.clip(np.log(mean(tonnes) / mean(baseline_t)), LOG_LEVELS[0], LOG_LEVELS[-1])
    log_likelihood[has_report] = -(((LOG_LEVELS - log_level[has_report, None]) / LEAST_SIGMA) ** 2) / 2

    is_survey = np.isin(evidence.kind, (Kind.SURVEY, Kind.NON_DETECTION))
    shared_sigma = np.hypot(scatter.calibration_sigma, [it.shared_sigma if it else 0 for it in evidence.curve])
    has_gas = np.isin(evidence.kind, (Kind.REPORT, Kind.SURVEY))
    seen_t = np.maximum(evidence.value_t, [it.seen_t if it else 0 for it in evidence.curve])
    lowest, highest = np.full(len(has_report), np.inf), np.zeros(len(has_report))
    np.minimum.at(lowest, facility, has_gas * evidence.value_t / baseline_t)
    np.maximum.at(highest, facility, seen_t / baseline_t)
    # How little gas a dry facility has says nothing of the others.
    log_likelihood[:, _IS_DRY] = log_likelihood[:, _IS_DRY].max(axis=1, keepdims=True)
    return Levels(
        likelihood=np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True)),
        size_t=mean(baseline_t),
        shared_sigma=mean(is_survey * shared_sigma) * ~has_report,
        lowest_shown=lowest,
        highest_shown=highest,
        has_gas=mean(has_gas) > 0,
    )


def _expected(log_likelihood: Array, usual: Array, variance: Array) -> Array:
    """Return each year's expected ratio to its baseline, given its likelihood and a lognormal prior about `usual`."""
    log_weights = log_likelihood - (LOG_LEVELS - np.log(usual)[:, None] + variance / 2) ** 2 / (2 * variance)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return np.asarray(weights @ np.exp(LOG_LEVELS) / weights.sum(axis=1))


def _log_likelihoods(evidence: Evidence, baseline_t: Array, change: Array, scatter: Scatter) -> Array:
    """Return the log likelihood of the level for each survey or bound. `change` is the variance of its year."""
    # A year is right on average in tonnes, so its logarithm lies under the level's by half its variance.
    log_t = (np.log(baseline_t) - change / 2)[:, None] + LOG_LEVELS
    own_variance = np.maximum(evidence.sigma, LEAST_SIGMA) ** 2
    z = ((np.log(evidence.value_t) + own_variance / 2)[:, None] - log_t) / np.sqrt(own_variance + change)[:, None]
    found = np.where(evidence.kind[:, None] == Kind.SURVEY, -(z**2) / 2, tabled_log_ndtr(z))
    is_empty = evidence.kind == Kind.NON_DETECTION
    missed = scatter.miss_probability ** evidence.n_looks[is_empty, None]
    found[is_empty] = np.log(missed + (1 - missed) * np.exp(found[is_empty]) + 1e-300)

    has_curve = evidence.curve.astype(bool)
    for at, curve in zip(np.flatnonzero(has_curve), evidence.curve[has_curve], strict=True):
        place = (log_t[at] - curve.first_log_t) / GRID_STEP
        found[at] = np.interp(place, np.arange(len(curve.log_likelihood)), curve.log_likelihood)
    found[has_curve] = np.log(blurred(np.exp(found[has_curve]), np.sqrt(change[has_curve])))
    return found
