"""Estimates the mean ratio of a basin's facilities to their defaults, from those that have evidence of their own.

With b for the logarithm of that mean, and L for the likelihood of a facility's level,

    p(b | evidence) ∝ p(b) Σ p(k) Π ∫ L(b + ln r) p(r | k) dr

The product runs over the facilities, and the sum over the distributions k that their ratios r may follow. The
posterior is worked out on a grid, so reports, plumes and empty looks all count by the same equation.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.hierarchical.levels import LOG_LEVELS, Levels
from firedamp.solvers.hierarchical.population import LOG_RATIOS, population_of

# This share of the facilities says nothing of its basin, because a figure or a default is in the wrong unit or belongs
# to another site. The logarithms of their levels scatter by this much. Both are assumed.
_UNRELATED_SHARE, _UNRELATED_SIGMA = 0.005, 3
# No single facility may take the mean further from the default than this, beyond where the others put it.
# One at which nothing was found may do far less, since the looks may have been at a shaft that is no longer in use.
_FURTHEST_MOVE, _FURTHEST_MOVE_IF_EMPTY = np.log(1.5), np.log(1.05)
# A facility's weight grows as this power of its size. That is a compromise between equal weights, which are the most
# precise, and weights by size, which are unbiased for a total.
_SIZE_EXPONENT = 0.5
# A plume shows where its instrument's detection limit lies to within the error of its own rate, which is about this.
_PLUME_SIGMA = 0.5
# Evidence that is less telling than this is not counted among the facilities behind a basin's mean.
_LEAST_TELLING = 0.002

# Each facility's likelihood is worked out at these values of b. Many facilities together fix b more closely than one
# step of that grid, so the posterior is summed on a finer one.
_COARSE = LOG_LEVELS[: len(LOG_LEVELS) - len(LOG_RATIOS) + 1] - LOG_RATIOS[0]
_FINE = np.linspace(_COARSE[1], _COARSE[-2], 5 * (len(_COARSE) - 3) + 1)


@dataclass(frozen=True)
class Mean:
    """What is known of a basin's mean ratio to its defaults, for one component."""

    # This is the logarithm of the expected ratio. The variance is that of the ratio's logarithm.
    log_ratio: float
    variance: float
    # This is the error that the mean takes from the calibration that all surveys share.
    calibration_sigma: float = 0
    n_facilities: int = 0


def updated(prior: Mean, levels: Levels, facility_sigma: float) -> Mean:
    """Return the posterior of a basin's mean. `facility_sigma` is the usual scatter of its facilities' logarithms."""
    population = population_of(facility_sigma)
    telling = _telling(levels.likelihood, prior.log_ratio, prior.variance + facility_sigma**2)
    log_likelihood = _weights(levels.size_t, telling)[:, None, None] * _by_mean(levels, population.probability)
    is_survey = levels.shared_sigma > 0
    shared_sigma = float(np.sum(telling * levels.shared_sigma) / (np.sum(telling * is_survey) + 1e-300))
    # However many empty looks there are, they fix the mean no better than their detection limit is known.
    limit_variance = shared_sigma**2 / (1 + np.sum((levels.shared_sigma[levels.has_gas] / _PLUME_SIGMA) ** 2))
    log_prior = np.log(population.prior)[:, None] + _log_normal(_FINE, prior.log_ratio, prior.variance)

    def given(kept: Mask) -> Mean:
        of_surveys, of_others = (log_likelihood[kept & it].sum(axis=0) @ _refining() for it in (is_survey, ~is_survey))
        log_posterior = log_prior + _widened(of_surveys, limit_variance) + of_others
        weights = np.exp(log_posterior - log_posterior.max()).sum(axis=0)
        variance = np.clip(np.cov(_FINE, aweights=weights, ddof=0), (_FINE[1] - _FINE[0]) ** 2 / 12, prior.variance)
        return Mean(float(np.log(np.average(np.exp(_FINE), weights=weights))), float(variance))

    found = given(np.ones(len(telling), bool))
    slopes = np.gradient(population.prior @ log_likelihood, axis=1)[:, np.abs(_COARSE - found.log_ratio).argmin()]
    furthest = np.argmax(slopes * (found.log_ratio - prior.log_ratio))
    move = _FURTHEST_MOVE if levels.has_gas[furthest] else _FURTHEST_MOVE_IF_EMPTY
    found = _limited(found, given(np.arange(len(telling)) != furthest), move, prior)
    # Facilities that all agree with the default must leave it as it was, though most of a population lies below it.
    ratios = np.exp([found.log_ratio, prior.log_ratio])
    ratio = np.clip(ratios[0], min(*levels.least, ratios[1]), max(*levels.most, ratios[1]))
    from_surveys = max(1 - found.variance / given(~is_survey).variance, 0)
    return Mean(np.log(ratio), found.variance, from_surveys * shared_sigma, int(np.sum(telling > _LEAST_TELLING)))


def _log_normal(x: Array, log_mean: float, variance: float) -> Array:
    """Return the log density of the logarithm of a lognormal quantity, but for a constant."""
    return -((x - log_mean + variance / 2) ** 2) / (2 * variance)


def _telling(likelihood: Array, log_mean: float, variance: float) -> Array:
    """Return how much each likelihood varies over the levels that were expected: 0 for a blind look, and at most 1."""
    expected = np.exp(_log_normal(LOG_LEVELS, log_mean, variance + 0.01)) + 1e-100
    return np.asarray(1 + 1e-9 - (likelihood @ expected) ** 2 / (likelihood**2 @ expected * expected.sum()))


def _weights(size_t: Array, telling: Array) -> Array:
    """Weigh the facilities by size, since the large ones make up the total and may differ from the small ones.

    The weights sum to less than the number of facilities, because unequal weights hold less information.
    """
    size = size_t**_SIZE_EXPONENT
    return np.asarray(size * (telling @ size) / (telling @ size**2))


def _by_mean(levels: Levels, probability: Array) -> Array:
    """Return the log likelihood of the basin's mean on the coarse grid, by facility, distribution and mean."""
    related = sliding_window_view(levels.likelihood, len(LOG_RATIOS), axis=1) @ probability.T
    anywhere = np.exp(-((LOG_LEVELS / _UNRELATED_SIGMA) ** 2) / 2)
    unrelated = (levels.likelihood @ anywhere / anywhere.sum())[:, None, None]
    either = (1 - _UNRELATED_SHARE) * related + _UNRELATED_SHARE * unrelated
    return np.asarray(np.log(either).transpose(0, 2, 1))


@cache
def _refining() -> Array:
    """Return the matrix that carries values from the coarse grid to the fine one, by cubic (Lagrange) interpolation."""
    steps = np.abs(_COARSE[:, None] - _FINE) / (_COARSE[1] - _COARSE[0])
    return np.asarray((1 - steps) * np.maximum(2 - steps, 0) * np.where(steps < 1, (1 + steps) / 2, (3 - steps) / 6))


def _widened(log_likelihood: Array, variance: float) -> Array:
    """Widen each row on the fine grid by a normal error that its evidence shares."""
    offsets = _FINE - _FINE[0]
    kernel = sliding_window_view(np.exp(-(np.r_[offsets[:0:-1], offsets] ** 2) / (2 * variance + 1e-9)), len(offsets))
    kernel, top = kernel[::-1], log_likelihood.max(axis=1, keepdims=True)
    widened = np.exp(log_likelihood - top) @ (kernel / kernel.sum(axis=0))
    return np.asarray(top + np.log(widened + 1e-300))


def _limited(found: Mean, without: Mean, move: float, prior: Mean) -> Mean:
    """Count the facility that pulls hardest only in part, if it alone would carry the basin (Efron and Morris 1971).

    `without` is the mean that the other facilities give. A move towards the prior is never limited.
    """
    low, high = without.log_ratio - move, without.log_ratio + move
    log_ratio = float(np.clip(found.log_ratio, min(low, prior.log_ratio), max(high, prior.log_ratio)))
    if log_ratio == found.log_ratio:
        return found
    share = (log_ratio - without.log_ratio) / (found.log_ratio - without.log_ratio)
    return Mean(log_ratio, share * found.variance + (1 - share) * without.variance)
