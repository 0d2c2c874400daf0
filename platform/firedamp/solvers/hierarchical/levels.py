"""Condenses each facility's evidence of one component into the likelihood of its level.

A facility's level is its usual ratio to its baseline, over the years that have evidence.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.hierarchical.evidence import Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.likelihood import GRID_STEP, log_ndtr
from firedamp.solvers.hierarchical.looks import blurred

# The likelihoods are given at these logarithms of the level.
LOG_LEVELS: Array = GRID_STEP * np.arange(-95.0, 72)
# A narrower likelihood could fall between the points of that grid.
_LEAST_SIGMA = 0.1


@dataclass(frozen=True)
class Levels:
    """A table of the facilities that have evidence, as columns."""

    # Each row is a likelihood on the grid LOG_LEVELS, with a peak of one.
    likelihood: Array
    size_t: Array
    # The level rests on surveys with this error in common. It is zero for a level that rests on reports or bounds.
    shared_sigma: Array
    # These are the plain mean of what was found, with empty looks and bounds as zero, and the mean of the plumes alone.
    least: Array
    most: Array

    @property
    def has_gas(self) -> Mask:
        """Mark the facilities that have a report or a plume."""
        return self.least > 0


def levels_of(evidence: Evidence, baseline_t: Array, years: Array, scatter: Scatter) -> Levels:
    """`baseline_t` is what the default expects of each piece of evidence.

    The level of a facility that has reports is their mean. Otherwise each piece of evidence sees the level with a
    further scatter, since a facility changes from year to year.
    """
    is_report = evidence.kind == Kind.REPORT
    kept = is_report | ~np.isin(evidence.facility, evidence.facility[is_report])
    evidence, baseline_t, is_report = evidence.where(kept), baseline_t[kept], is_report[kept]
    facility = np.unique(evidence.facility, return_inverse=True)[1]
    counts = np.bincount(facility)

    def mean(values: Array | Mask) -> Array:
        return np.asarray(np.bincount(facility, values) / counts)

    year = years[evidence.year]
    years_apart = np.sqrt(mean((year - mean(year)[facility]) ** 2))
    change = scatter.facility_sigma**2 * (1 - scatter.persistence**years_apart)
    change = (change + scatter.year_sigma**2 * (years_apart > 0))[facility]
    others = ~is_report
    # A year is right on average in tonnes, so its logarithm lies under the level's by half its variance.
    log_t = (np.log(baseline_t) - change / 2)[others, None] + LOG_LEVELS
    each = blurred(_likelihoods(evidence.where(others), log_t, scatter), np.sqrt(change[others]))
    reported = np.clip(np.log(mean(evidence.value_t) / mean(baseline_t)), LOG_LEVELS[0], LOG_LEVELS[-1])
    log_likelihood = -mean(is_report)[:, None] * ((LOG_LEVELS - reported[:, None]) / _LEAST_SIGMA) ** 2 / 2
    np.add.at(log_likelihood, facility[others], np.log(each))

    is_survey = np.isin(evidence.kind, (Kind.SURVEY, Kind.NON_DETECTION))
    shared_sigma = np.hypot(scatter.calibration_sigma, [it.shared_sigma if it else 0 for it in evidence.curve])
    seen_t = np.maximum(evidence.value_t, [it.seen_t if it else 0 for it in evidence.curve])
    return Levels(
        np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True)),
        mean(baseline_t),
        mean(is_survey * shared_sigma),
        mean(np.isin(evidence.kind, (Kind.REPORT, Kind.SURVEY)) * evidence.value_t) / mean(baseline_t),
        mean(seen_t) / mean(baseline_t),
    )


def _likelihoods(evidence: Evidence, log_t: Array, scatter: Scatter) -> Array:
    """Return the likelihood of each survey or bound at its row of log tonnes."""
    found = np.empty(log_t.shape)
    for at, curve in enumerate(evidence.curve):
        if curve:
            place = (log_t[at] - curve.first_log_t) / GRID_STEP
            found[at] = np.exp(np.interp(place, np.arange(len(curve.log_likelihood)), curve.log_likelihood))
    plain = ~evidence.curve.astype(bool)
    own = evidence.where(plain)
    sigma = np.maximum(own.sigma, _LEAST_SIGMA)[:, None]
    z = (np.log(own.value_t)[:, None] - log_t[plain]) / sigma + sigma / 2
    missed = np.where(own.kind == Kind.NON_DETECTION, scatter.miss_probability**own.n_looks, 0)[:, None]
    below = missed + (1 - missed) * np.exp(log_ndtr(z))
    found[plain] = np.where(own.kind[:, None] == Kind.SURVEY, np.exp(-(z**2) / 2), below)
    return found + 1e-300
