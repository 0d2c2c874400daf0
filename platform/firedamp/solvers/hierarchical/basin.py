"""Estimates the mean ratio of a basin's facilities to their defaults, from those that have evidence of their own.

With m for that mean, L for the likelihood of a facility's level and w for its weight,

    p(m | evidence) ∝ p(m) Σ p(k) Π [∫ L(m r) p(r | k) dr]^w

The product runs over the facilities, and the sum over the distributions k that their ratios r may follow. The
posterior is worked out on a grid, so reports, plumes and empty looks all count by the same equation.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.hierarchical.levels import LOG_LEVELS, Levels
from firedamp.solvers.hierarchical.population import DRY_PRIOR, DRY_SHARES, LOG_RATIOS, UNFORESEEN_SHARES, population_of

# This share of the facilities says nothing of its basin, because a figure or a default is in the wrong unit or belongs
# to another site. The logarithms of their levels scatter by 3. Both figures are assumed.
_UNRELATED_SHARE, _OF_UNRELATED = 0.005, np.exp(-((LOG_LEVELS / 3) ** 2) / 2)
# At these odds a default does not suit its basin at all, and its logarithm has this further error. Both are assumed.
_FAR_OFF_ODDS, _FAR_OFF_SIGMA = 0.01, 1.8
# No single facility may take the mean further from the default than this, beyond where the others put it. One at which
# nothing was found may do far less, since the looks may have been at a shaft that is no longer in use.
_FURTHEST_MOVE, _FURTHEST_MOVE_IF_EMPTY = math.log(1.5), math.log(1.05)
# A facility's weight grows as this power of its size. That is a compromise between equal weights, which are the most
# precise, and weights by size, which are unbiased for a total.
_WEIGHT_EXPONENT = 0.5
# A plume shows where its instrument's detection limit lies to within the error of its own rate, which is about this.
_PLUME_SIGMA = 0.5
# Evidence that is less telling than this is not counted among the facilities behind a basin's mean.
_LEAST_TELLING = 0.002

# Each facility's likelihood is worked out at these logarithms of the mean of the facilities that have gas. Many
# facilities together fix that more closely than one step of the grid, so the posterior is summed on a finer one.
_COARSE = LOG_LEVELS[: len(LOG_LEVELS) - len(LOG_RATIOS) + 1] - LOG_RATIOS[0]
_FINE, _FINE_STEP = np.linspace(_COARSE[1], _COARSE[-2], 5 * (len(_COARSE) - 3) + 1, retstep=True)


@dataclass(frozen=True)
class Mean:
    """What is known of a basin's mean ratio to its defaults, for one component."""

    # This is the logarithm of the expected ratio. The variance is that of the ratio's logarithm.
    log_ratio: float
    variance: float
    # This is the error that the mean takes from the calibration that all surveys share.
    calibration_sigma: float = 0
    n_facilities: int = 0


class _Posterior:
    """The posterior of a basin's mean. Its arrays end in the axes of the dry share, the distribution and the mean."""

    def __init__(self, prior: Mean, levels: Levels, facility_sigma: float) -> None:
        self._prior, self._of_distributions = prior, population_of(facility_sigma).prior
        self.telling = _telling(levels.likelihood, prior.log_ratio, prior.variance + facility_sigma**2)
        self._log_likelihood = _by_mean(levels.likelihood, facility_sigma)
        self._log_likelihood *= _weights(levels.size_t, self.telling)[:, None, None, None]
        self.is_survey = levels.shared_sigma > 0
        of_surveys = self.telling * self.is_survey
        self.shared_sigma = float(np.sum(of_surveys * levels.shared_sigma) / (of_surveys.sum() + 1e-300))
        # However many empty looks there are, they fix the mean no better than their detection limit is known.
        shown_by_plumes = np.sum((levels.shared_sigma[levels.has_gas] / _PLUME_SIGMA) ** 2)
        self._widening = _blurring(self.shared_sigma**2 / (1 + shown_by_plumes))

    def given(self, kept: Mask) -> Mean:
        """Return the mean that the evidence of these facilities gives."""
        of_surveys, of_others = (
            np.tensordot(kept & it, self._log_likelihood, 1) @ _refining() for it in (self.is_survey, ~self.is_survey)
        )
        top = of_surveys.max(axis=-1, keepdims=True)
        of_surveys = top + np.log(np.exp(of_surveys - top) @ self._widening + 1e-300)
        log_mean, probability = self._on_grid(_FINE, of_surveys + of_others)
        variance = np.sum(probability * (log_mean - np.sum(probability * log_mean)) ** 2)
        variance = np.clip(variance, _FINE_STEP**2 / 12, self._prior.variance)
        return Mean(float(np.log(np.sum(probability * np.exp(log_mean)))), float(variance))

    def roughly_without_each(self) -> Array:
        """Return the logarithm of the expected ratio with each facility left out in turn, on the coarse grid."""
        log_mean, probability = self._on_grid(_COARSE, self._log_likelihood.sum(axis=0) - self._log_likelihood)
        return np.asarray(np.log(np.tensordot(probability.sum(axis=-2), np.exp(log_mean[:, 0]), 2)))

    def _on_grid(self, grid: Array, log_likelihood: Array) -> tuple[Array, Array]:
        """Return the logarithm of the mean of all facilities, dry ones too, and its posterior probability."""
        log_mean = grid + np.log1p(-DRY_SHARES)[:, None, None]
        expected = self._prior.log_ratio + np.log((1 - UNFORESEEN_SHARES) / (1 - UNFORESEEN_SHARES @ DRY_PRIOR))
        usual, far_off = (
            _log_density(log_mean, expected[:, None, None], variance)
            for variance in (self._prior.variance, self._prior.variance + _FAR_OFF_SIGMA**2)
        )
        of_mean = np.logaddexp(usual, far_off + math.log(_FAR_OFF_ODDS))
        probability = log_likelihood + (of_mean + np.log(np.outer(DRY_PRIOR, self._of_distributions))[..., None])
        probability -= probability.max(axis=(-3, -2, -1), keepdims=True)
        np.exp(probability, out=probability)
        probability /= probability.sum(axis=(-3, -2, -1), keepdims=True)
        return log_mean, probability


def updated(prior: Mean, levels: Levels, facility_sigma: float) -> Mean:
    """Return the posterior of a basin's mean. `facility_sigma` is the usual scatter of its facilities' logarithms."""
    if prior.variance < _FINE_STEP**2:
        # The team has stated that the default is exact.
        return prior
    posterior = _Posterior(prior, levels, facility_sigma)
    found = _limited(posterior, prior, np.where(levels.has_gas, _FURTHEST_MOVE, _FURTHEST_MOVE_IF_EMPTY))
    # Facilities that all agree with the default must leave it as it was, though most of a population lies below it.
    ratio, expected = np.exp([found.log_ratio, prior.log_ratio])
    ratio = np.clip(ratio, min(levels.lowest_shown.min(), expected), max(levels.highest_shown.max(), expected))
    from_surveys = max(1 - found.variance / posterior.given(~posterior.is_survey).variance, 0)
    n_facilities = int(np.sum(posterior.telling > _LEAST_TELLING))
    return Mean(np.log(ratio), found.variance, from_surveys * posterior.shared_sigma, n_facilities)


def _limited(posterior: _Posterior, prior: Mean, furthest_moves: Array) -> Mean:
    """Count the facility that pulls hardest only in part, if it alone would carry the basin (Efron and Morris 1971).

    A move towards the prior is never limited.
    """
    found = posterior.given(np.ones(len(furthest_moves), bool))
    direction = np.sign(found.log_ratio - prior.log_ratio)
    # This is the facility without which the others allow the mean to lie least far from the prior.
    hardest = np.argmin(direction * posterior.roughly_without_each() + furthest_moves)
    without = posterior.given(np.arange(len(furthest_moves)) != hardest)
    allowed = max(direction * (without.log_ratio - prior.log_ratio) + furthest_moves[hardest], 0)
    if abs(found.log_ratio - prior.log_ratio) <= allowed:
        return found
    log_ratio = prior.log_ratio + direction * allowed
    share = (log_ratio - without.log_ratio) / (found.log_ratio - without.log_ratio)
    return Mean(log_ratio, share * found.variance + (1 - share) * without.variance)


def _log_density(x: Array, log_mean: Array | float, variance: float) -> Array:
    """Return the log density of the logarithm of a lognormal quantity, but for a constant."""
    return -((x - log_mean + variance / 2) ** 2 / variance + math.log(variance)) / 2


def _telling(likelihood: Array, log_mean: float, variance: float) -> Array:
    """Return how much each likelihood varies over the levels that were expected: 0 for a blind look, and at most 1."""
    expected = np.exp(_log_density(LOG_LEVELS, log_mean, variance)) + 1e-100
    return np.asarray(1 + 1e-9 - (likelihood @ expected) ** 2 / (likelihood**2 @ expected * expected.sum()))


def _weights(size_t: Array, telling: Array) -> Array:
    """Weigh the facilities by size, since the large ones make up the total and may differ from the small ones.

    A large facility's weight exceeds one. But the weights average less, since unequal weights hold less information.
    """
    size = size_t**_WEIGHT_EXPONENT
    return np.asarray(size * (telling @ size) / (telling @ size**2))


def _by_mean(likelihood: Array, facility_sigma: float) -> Array:
    """Return the log likelihood of the basin's mean, by facility, dry share, distribution and the coarse grid."""
    with_gas = np.tensordot(likelihood, _levels_by_mean(facility_sigma), 1)[:, None]
    dry = likelihood[:, 0, None, None, None]
    unrelated = (likelihood @ _OF_UNRELATED / _OF_UNRELATED.sum())[:, None, None, None]
    dry_share = DRY_SHARES[:, None, None]
    either = (1 - dry_share - _UNRELATED_SHARE) * with_gas + (dry_share * dry + _UNRELATED_SHARE * unrelated)
    return np.asarray(np.log(either, out=either))


@cache
def _levels_by_mean(facility_sigma: float) -> Array:
    """Return the probability of each level of a facility with gas, by level, distribution and the coarse grid."""
    padded = np.pad(population_of(facility_sigma).probability, ((0, 0), (len(_COARSE) - 1,) * 2))
    return sliding_window_view(padded, len(_COARSE), axis=1)[..., ::-1].transpose(1, 0, 2).copy()


@cache
def _refining() -> Array:
    """Return the matrix that carries values from the coarse grid to the fine one, by cubic (Lagrange) interpolation."""
    steps = np.abs(_COARSE[:, None] - _FINE) / (_COARSE[1] - _COARSE[0])
    return np.asarray((1 - steps) * np.maximum(2 - steps, 0) * np.where(steps < 1, (1 + steps) / 2, (3 - steps) / 6))


def _blurring(variance: float) -> Array:
    """Return the matrix that widens a likelihood on the fine grid by a normal error."""
    offsets = _FINE - _FINE[0]
    kernel = sliding_window_view(np.exp(-(np.r_[offsets[:0:-1], offsets] ** 2) / (2 * variance + 1e-9)), len(offsets))
    return np.asarray(kernel[::-1] / kernel.sum(axis=0))
