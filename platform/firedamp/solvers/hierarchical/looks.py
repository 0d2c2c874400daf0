"""The likelihood of a source's mean rate μ, given all the looks at it in a year, and that of a sum of sources.

An instrument detects a rate q with the probability POD(q) = Φ(ln(q / q50) / w). With p(q | μ) for a day's rate,

    an empty look        1 − clear share × ∫ POD(q) p(q | μ) dq
    a plume of rate y    ∫ POD(q) p(y | q) p(q | μ) dq

Days and errors are lognormal, so both have closed forms. A source's own scatter from day to day, and the share of days
on which it can be found at all, are unknown and are summed out. Each likelihood is a row of values on LOG_RATES.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.hierarchical.likelihood import (
    GRID_STEP,
    GROSS_ERROR_PROBABILITY,
    LEAST_SIGMA,
    LOG_RATES,
    tabled_log_ndtr,
)

# Each pair is a source's scatter from day to day, as a multiple of the usual one, and its prior probability. Once the
# plumes' own errors are allowed for, half of the demonstration's units are all but steady (benchmarks/us_scatter.py).
_SCATTERS = ((0.3, 0.45), (1, 0.45), (2, 0.08), (3.2, 0.02))
# An intermittent source is not found on every day. Each entry holds its scatter, the share of days on which it is
# found, the share on which it emits, and the prior probability. Aircraft miss a shaft on one day in five. They cannot
# tell whether it had stopped, so it is taken to have stopped on half of those days.
_INTERMITTENT = ((0.3, 0.7, 0.85, 0.465), (1, 0.7, 0.85, 0.465), (1, 0.35, 0.35, 0.06), (1, 0.08, 0.08, 0.01))
# A list of plumes is taken to come from about this many looks a year at each source. Being on the list therefore shows
# that the source was strong enough to be seen in some of them.
_LOOKS_BEHIND_A_LIST = 30
# A gross error is spread about four times as wide as a plume's own, so its density is a quarter.
_GROSS_DENSITY, _LEAST_LIKELIHOOD = GROSS_ERROR_PROBABILITY / 4, 1e-12
# This share of the units on record emits nothing in a year, as an intake shaft or a plugged well does.
_IDLE_SHARE = 0.25
# These are the median rate of a leak at a mine, and the scatter of its logarithm. Both are assumed: a leak is what an
# aircraft can just detect, and the demonstration's shafts and wells emit ten to twenty times as much.
_LEAK_KG_H, _LEAK_SIGMA = 50, 1.0
# Sources are solved this many at a time, so that the arrays fit in a processor's cache however large the basin is.
_SOURCES_AT_ONCE = 200
# One source's share in the sum of two is summed over these logits. A likelihood can be shifted along its grid by whole
# multiples of 1 / _PHASES of a step.
_LOGITS, _PHASES = np.linspace(-9.1, 9.1, 53), 4


@dataclass(frozen=True)
class Days:
    """A table with one entry for each source, instrument and day."""

    source: IntArray
    # The rate is zero for an empty look, and NaN for a plume whose rate is not known.
    rate_kg_h: Array
    # This is the variance of the logarithm of that rate.
    variance: Array
    # These are q50 and w of the probability of detection. A plume that any survey would have found has a q50 of zero.
    half_detection_kg_h: Array
    detection_width: Array
    # This is the chance that the source was not under cloud.
    clear_share: Array
    # This marks a plume from a list that does not record its empty looks.
    is_listed: Mask

    def of_sources(self, first: int, n_sources: int) -> "Days":
        own = (first <= self.source) & (self.source < first + n_sources)
        return Days(self.source[own] - first, *(it[own] for it in list(vars(self).values())[1:]))


def source_likelihoods(days: Days, n_sources: int, *, day_sigma: float, miss_probability: float) -> Array:
    """Return each source's likelihood on the grid LOG_RATES, scaled to a peak of one.

    Eight empty looks with a limit of 2,000 kg/h, and two plumes above it:

    >>> rates = np.array([0] * 8 + [2400, 2900.0])
    >>> days = Days(np.zeros(10, int), rates, *np.full((10, 4), [0.06, 2000, 0.2, 1]).T, np.zeros(10, bool))
    >>> found = source_likelihoods(days, 1, day_sigma=0.5, miss_probability=0)
    >>> float(np.exp(LOG_RATES[found.argmax()]).round(-2))
    1600.0
    """
    parts = [(at, min(_SOURCES_AT_ONCE, n_sources - at)) for at in range(0, n_sources, _SOURCES_AT_ONCE)]
    likelihood = np.concatenate([_if_right(days.of_sources(*it), it[1], day_sigma, miss_probability) for it in parts])
    # Gross errors are a share of the plumes, and not of the looks. So a satellite that seldom finds a plume seldom
    # finds a false one. Otherwise its few plumes would be put down to error, and its empty looks would stand alone.
    is_detection = (days.rate_kg_h != 0) & (days.half_detection_kg_h > 0) & ~days.is_listed
    share = is_detection.sum() / max(is_detection.sum() + np.sum(days.rate_kg_h == 0), 1)
    if_wrong = np.exp(np.bincount(days.source, np.log(_GROSS_DENSITY * np.where(is_detection, share, 1)), n_sources))
    return np.asarray(likelihood + np.maximum(if_wrong, _LEAST_LIKELIHOOD)[:, None])


def _if_right(days: Days, n_sources: int, day_sigma: float, miss_probability: float) -> Array:
    """Return each source's likelihood, given that its looks are not all gross errors."""
    intermittent = min(miss_probability / sum((1 - found) * prior for _, found, _, prior in _INTERMITTENT), 1)
    regimes: list[tuple[float, ...]] = [
        (times * day_sigma, 1, 1, (1 - intermittent) * prior) for times, prior in _SCATTERS
    ]
    regimes += [(times * day_sigma, found, on, intermittent * prior) for times, found, on, prior in _INTERMITTENT]
    sigma, found, on, prior = np.array([it for it in regimes if it[-1] > 0], float).T[..., None]
    # This is the mean of the log rate on a day on which the source emits, by regime and by yearly mean rate.
    level = LOG_RATES - np.log(on) - sigma**2 / 2
    log_likelihood = _of_plumes(days, n_sources, level, sigma, found, day_sigma) + np.log(prior)
    _add_outcomes(log_likelihood, days, level, sigma, found)
    log_likelihood -= log_likelihood.max(axis=(1, 2), keepdims=True)
    # The floor keeps exp out of the slow range in which it underflows.
    return _scaled(np.exp(np.maximum(log_likelihood, -60)).sum(axis=1))


def _of_plumes(days: Days, n_sources: int, level: Array, sigma: Array, found: Array, day_sigma: float) -> Array:
    """Return the log likelihood of the plumes that have rates, by source, regime and rate.

    A source's plumes enter only through their number, their mean and their scatter.
    """
    has_rate = days.rate_kg_h > 0
    # A plume's rate is right on average, so its logarithm is low by half its variance.
    source, log_rate = days.source[has_rate], np.log(days.rate_kg_h[has_rate]) + days.variance[has_rate] / 2
    weight = 1 / (days.variance[has_rate] + day_sigma**2 + 1e-6)
    total = np.maximum(np.bincount(source, weight, n_sources), 1e-300)

    def mean_of(values: Array) -> Array:
        return np.asarray(np.bincount(source, weight * values, n_sources) / total)[:, None, None]

    n, centre = np.bincount(source, minlength=n_sources)[:, None, None], mean_of(log_rate)
    error = mean_of(days.variance[has_rate]) + 1e-6
    variance = sigma**2 + error
    of_mean = variance / np.maximum(n, 1) + LEAST_SIGMA**2
    scatter = n * mean_of((log_rate - centre[source, 0, 0]) ** 2) / variance
    constant = n * np.log(found) - (n > 0) * ((n - 1) * np.log(variance) + scatter + np.log(of_mean)) / 2
    terms = constant - (n > 0) / (2 * of_mean) * np.square(centre - level)

    limit_kg_h, width = mean_of(days.half_detection_kg_h[has_rate]), mean_of(days.detection_width[has_rate])
    if len(own := np.flatnonzero(limit_kg_h)):
        # Detection depends on the true rate, which lies between the plume's stated rate and the source's usual level.
        gain = sigma**2 / variance[own]
        above = gain * centre[own] + (1 - gain) * level - np.log(limit_kg_h[own])
        terms[own] += n[own] * tabled_log_ndtr(above / np.sqrt(width[own] ** 2 + gain * error[own]))
    return np.asarray(terms)


def _add_outcomes(log_likelihood: Array, days: Days, level: Array, sigma: Array, found: Array) -> None:
    """Add the log likelihoods of empty looks and of plumes without rates, and the selection effect of a list."""
    is_empty, is_hidden = days.rate_kg_h == 0, np.isnan(days.rate_kg_h)
    if not (own := is_empty | is_hidden | days.is_listed).any():
        return
    # Looks whose traits agree to within 0.05 are worked out only once.
    log_limit = np.log(np.maximum(days.half_detection_kg_h, np.exp(LOG_RATES[0])))
    traits = np.c_[log_limit, days.detection_width, days.clear_share, is_empty, is_hidden, days.is_listed][own]
    alike, which = np.unique(np.round(20 * traits) / 20, axis=0, return_inverse=True)
    limit, width, clear, empty, hidden, listed = alike.T[..., None, None]
    log_seen = np.log(found) + tabled_log_ndtr((level - limit) / np.sqrt(width**2 + sigma**2 + 1e-6))
    terms = empty * np.log(np.maximum(1 - clear * np.exp(log_seen), _GROSS_DENSITY)) + hidden * log_seen
    terms -= listed * np.log(np.exp(log_seen) + 1 / _LOOKS_BEHIND_A_LIST)
    counts = np.zeros((len(log_likelihood), len(alike)))
    np.add.at(counts, (days.source[own], which), 1)
    log_likelihood += np.tensordot(counts, terms, 1)


def of_sum(first: Array, second: Array, n_sources: IntArray, shape: float) -> Array:
    """Return, row by row, the likelihood of the sum of two rates. `n_sources` counts the sources in each rate.

    A source may be idle. Those that are not share the sum by a Dirichlet distribution of this shape.

    >>> one, other = (np.exp(-((LOG_RATES - np.log(it)) ** 2) / 0.05)[None] for it in (300, 900))
    >>> float(np.exp(LOG_RATES[of_sum(one, other, np.array([[1, 1]]), 1).argmax()]).round(-2))
    1200.0
    """
    log_shares, idle = -np.logaddexp(0, [-_LOGITS, _LOGITS]), _IDLE_SHARE**n_sources
    log_weights = shape * n_sources * (1 - _IDLE_SHARE) / (1 - idle) @ log_shares
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    weights *= (1 - idle).prod(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    # The two outermost shares also take the probability that all the sources on one side are idle.
    weights[:, [0, -1]] += idle * (1 - idle[:, ::-1])
    found = np.zeros(first.shape)
    for weight, one, other in zip(
        weights.T, _shifted(first, log_shares[0]), _shifted(second, log_shares[1]), strict=True
    ):
        found += weight[:, None] * one * other
    return _scaled(found)


def blurred(likelihood: Array, sigma: Array) -> Array:
    """Widen each row's likelihood, for a rate that was seen with a further lognormal error of this sigma."""
    offsets = np.arange(-12, 13, dtype=float) * GRID_STEP
    weights = np.exp(-(offsets**2) / (2 * sigma[:, None] ** 2 + 1e-6))
    found = np.zeros(likelihood.shape)
    for weight, shifted in zip(weights.T, _shifted(likelihood, offsets), strict=True):
        found += weight[:, None] * shifted
    return _scaled(found)


def at_least(likelihood: Array) -> Array:
    """Turn each row's likelihood of a part into that of the whole, which is at least as large."""
    return np.maximum.accumulate(likelihood, axis=1)


def whole_or_leak(likelihood: Array) -> Array:
    """Return, row by row, the likelihood of a mine's rate if what was seen is either all of it or only a leak.

    The two have even odds. A leak's rate has nothing to do with its mine's, except that it is smaller. So a weak plume
    is little more than a lower bound, and a strong one is taken for the whole mine.
    """
    density = likelihood / (GRID_STEP * likelihood.sum(axis=1, keepdims=True))
    of_leaks = np.exp(-((LOG_RATES - np.log(_LEAK_KG_H)) ** 2) / (2 * _LEAK_SIGMA**2))
    as_leak = density @ of_leaks / of_leaks.sum()
    return _scaled(density + as_leak[:, None] * at_least(likelihood))


def _shifted(likelihood: Array, log_factors: Array) -> list[Array]:
    """Return the likelihood at the grid's rates times each factor. It is held constant beyond the grid's ends."""
    steps, phases = np.divmod(np.round(log_factors / GRID_STEP * _PHASES).astype(int), _PHASES)
    margin = int(np.abs(steps).max()) + 1
    padded = np.pad(likelihood, ((0, 0), (margin, margin)), mode="edge")
    between = {it: padded[:, :-1] + it / _PHASES * np.diff(padded) for it in set(phases.tolist())}
    starts = (margin + steps).tolist()
    return [between[phase][:, at : at + likelihood.shape[1]] for at, phase in zip(starts, phases.tolist(), strict=True)]


def _scaled(likelihood: Array) -> Array:
    return np.asarray(np.maximum(likelihood / likelihood.max(axis=1, keepdims=True), _LEAST_LIKELIHOOD))
