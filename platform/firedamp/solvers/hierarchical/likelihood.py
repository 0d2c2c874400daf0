"""Updates the normal prior of a logarithm with one piece of evidence."""

import math
from functools import cache

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.hierarchical.evidence import Kind

# With this probability a detection is of something else, or in the wrong unit. Its logarithm then has this error.
GROSS_ERROR_PROBABILITY, _GROSS_ERROR_SIGMA = 0.03, 3.0
# This is the prior share of facilities with next to no gas.
DRY_SHARE = 0.1
# A Curve is known at these logarithms of the rate, from 0.01 to a million kg/h.
GRID_STEP = 0.15
LOG_RATES = math.log(0.01) + GRID_STEP * np.arange(124)
# No evidence fixes a rate on that grid more closely than this, which keeps each likelihood about as wide as its step.
LEAST_SIGMA = 0.1
# A posterior is summed at these points, which are in standard deviations of its prior.
_NODES = np.linspace(-7, 7, 101)


def log_ndtr(z: Array) -> Array:
    """Return the logarithm of the normal distribution function.

    SciPy has this function, but importing it takes as long as rebuilding the inventory after a correction.

    >>> from scipy import special
    >>> z = np.linspace(-300, 8, 5000)
    >>> bool(np.allclose(log_ndtr(z), special.log_ndtr(z), rtol=1e-12, atol=1e-15))
    True
    """
    near, far = np.maximum(z, -30), np.minimum(z, -30)
    exact = np.log(np.frompyfunc(math.erfc, 1, 1)(-near / math.sqrt(2)) / np.float64(2), dtype=float, casting="unsafe")
    # Where erfc would underflow, Abramowitz and Stegun's series 26.2.12 takes its place.
    series = np.log1p(-(far**-2) + 3 * far**-4 - 15 * far**-6 + 105 * far**-8)
    return np.asarray(np.where(z > -30, exact, series - far**2 / 2 - np.log(-far * math.sqrt(2 * math.pi))))


def tabled_log_ndtr(z: Array) -> Array:
    """Return log_ndtr from a table, which is faster for large arrays."""
    return np.asarray(np.interp(z, *_log_ndtr_table()))


@cache
def _log_ndtr_table() -> tuple[Array, Array]:
    z = np.linspace(-40, 8, 2401)
    return z, log_ndtr(z)


def update(
    mean: Array, variance: Array, kind: IntArray, value: Array, noise: Array, n_looks: Array, miss_probability: float
) -> tuple[Array, Array]:
    """Return the mean and variance of the normal that approximates the posterior after a survey or a bound.

    `value` is a logarithm too, and `noise` is its variance. The result keeps the posterior's mean in tonnes and not in
    the logarithm, since totals are sums of tonnes. So a survey that has one chance in ten of being right moves the
    tonnes a tenth of the way.
    """
    # A survey is right on average in tonnes, so its logarithm is low by half its variance, which is added back. That
    # allowance is limited, so that it never takes a figure above both the survey and what was expected without it.
    excess = value - mean - variance / 2
    room = np.where(kind == Kind.SURVEY, np.maximum(-excess, excess * noise / variance), np.inf)
    value = value + np.minimum(noise / 2, room)
    spread = variance + noise
    z = (value - mean) / np.sqrt(spread)
    gain = variance / spread

    seen_variance = variance * (1 - gain)
    seen_log_mean = mean + gain * (value - mean) + seen_variance / 2
    n_looks = np.maximum(n_looks, 1)
    log_gross = n_looks * np.log(GROSS_ERROR_PROBABILITY)
    gross_spread = spread + _GROSS_ERROR_SIGMA**2
    seen_odds = (
        np.log1p(-np.exp(log_gross))
        - log_gross
        + 0.5 * (z**2 * (spread / gross_spread - 1) + np.log(gross_spread / spread))
    )

    log_below = log_ndtr(z)
    mills = np.exp(-0.5 * z**2 - log_below) / np.sqrt(2 * np.pi)
    below_variance = variance * (1 - gain * np.clip(mills * (z + mills), 0, 1 - 1e-9))
    below_log_mean = mean + variance / 2 + log_ndtr(z - variance / np.sqrt(spread)) - log_below
    missed = np.clip(miss_probability**n_looks, 1e-300, 1 - 1e-9)
    below_odds = np.where(kind == Kind.UPPER_BOUND, np.inf, log_below + np.log1p(-missed) - np.log(missed))

    is_seen = kind == Kind.SURVEY
    odds = np.where(is_seen, seen_odds, below_odds)
    log_right, log_wrong = -np.logaddexp(0, -odds), -np.logaddexp(0, odds)
    log_mean = np.where(is_seen, seen_log_mean, below_log_mean)
    log_mean = np.logaddexp(log_right + log_mean, log_wrong + mean + variance / 2)
    new_variance = variance + np.exp(log_right) * (np.where(is_seen, seen_variance, below_variance) - variance)
    return log_mean - new_variance / 2, new_variance


def update_by_curve(
    mean: Array, variance: Array, first: Array, curves: Array, limits: tuple[Array, Array], dry_share: Array | float
) -> tuple[Array, Array]:
    """Update a prior as `update` does, but with log likelihoods that are given on a grid that starts at `first`.

    The logarithm of the mean tonnes stays within `limits`. `dry_share` is the prior probability of next to no gas, for
    which a normal has too little room.
    """
    offsets = np.sqrt(variance)[:, None] * _NODES
    place = np.clip((offsets + (mean - first)[:, None]) / GRID_STEP, 0, curves.shape[1] - 1.001)
    before = place.astype(np.intp)
    cells = before + curves.shape[1] * np.arange(len(curves))[:, None]
    low, high = curves.take(cells), curves.take(cells + 1)
    weights = np.exp(low + (place - before) * (high - low) - _NODES**2 / 2)
    chance = weights.sum(axis=1) / np.exp(-(_NODES**2) / 2).sum()
    weights /= weights.sum(axis=1, keepdims=True)
    ratios = np.exp(offsets)
    ratio, square, centre, spread = (np.sum(weights * it, axis=1) for it in (ratios, ratios**2, offsets, offsets**2))
    of_logarithm, of_tonnes = spread - centre**2, np.log(square / ratio**2)
    # Empty looks leave a long tail towards nothing, which widens the logarithm but hardly the tonnes.
    new_variance = np.clip(np.minimum(of_logarithm, of_tonnes), 1e-6 * variance, variance)
    with_gas = 1 / (1 + dry_share * np.maximum(np.exp(curves[:, 0]) / chance - 1, 0))
    log_mean = np.clip(mean + np.log(with_gas * ratio), *limits)
    return log_mean - new_variance / 2, new_variance


def truncated(mean_t: Array, variance: Array, limit_t: Array) -> tuple[Array, Array, Array, Array]:
    """Cut a lognormal off at an upper limit.

    Return its mean, the log variance of an uncut lognormal with the same relative error, and the two ends of its 95%
    interval.
    """
    from scipy.special import ndtri_exp

    sigma = np.sqrt(variance)
    centre = np.log(mean_t) - variance / 2
    z = (np.log(limit_t) - centre) / sigma
    below, first, second = (log_ndtr(z - order * sigma) for order in range(3))
    lower, upper = (np.exp(centre + sigma * ndtri_exp(below + np.log(share))) for share in (0.025, 0.975))
    return mean_t * np.exp(first - below), np.maximum(variance + second + below - 2 * first, 0), lower, upper
