"""Weighs whether the facilities that an instrument looked at were chosen for their emission (a selection model).

A facility of size D emits E = f × D × r, where f is common to its basin and r is its own. It is chosen with

    P(chosen) = ε + (1 − ε) × logistic(α + β ln D + γ ln r)

A choice at random or by size has γ = 0. One by emission has γ > 0, and most likely β = γ. The share ε is seen by
accident, in a neighbour's scene, and α makes the expected number of chosen facilities the actual one. A choice by
emission shows in the looks: it finds no weak emitter, and it takes a small facility only if that is gassy. β, ε, f and
the distribution of r are unknown, and are summed out, so no default enters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.hierarchical.evidence import Scatter
from firedamp.solvers.hierarchical.likelihood import DRY_SHARE, GRID_STEP, LOG_RATES
from firedamp.solvers.hierarchical.looks import blurred
from firedamp.solvers.hierarchical.population import LOG_RATIOS, population_of

# These are the values of β and of γ. An operator who knows a logarithm to within 1 has a slope of 1.7, and one who
# knows it to a half has 3.4. A choice in proportion to size has a slope of 1.
_SIZE_SLOPES, _EMISSION_SLOPES = (0, 0.5, 1, 1.7, 2.4, 3.4, 5, 8), (1.7, 3.4)
# With this prior probability β = γ, which is a choice at random or purely by emission. Otherwise any β is as likely.
_EQUAL_SLOPES = 0.5
# Either of these shares of the chosen facilities was seen by accident. These priors are all assumed.
_ACCIDENTAL_SHARES = (0, 0.3)
# The ratio r follows one of the distributions that go with the usual scatter between US mines. Each is tried with and
# without a share of dry mines, which take the lowest ratio.
_POPULATION = population_of(Scatter().yearly_variance ** 0.5)
_RATIOS = np.r_[
    _POPULATION.probability, (1 - DRY_SHARE) * _POPULATION.probability + DRY_SHARE * (LOG_RATIOS[0] == LOG_RATIOS)
]
# This is the grid of ln f about the value that the chosen facilities suggest.
_LOG_FACTORS = GRID_STEP * np.arange(-30, 16)
# This is the scatter of the logarithm of a facility's year about its usual level, with that of its few days' looks.
_YEAR_SIGMA = 0.3


@dataclass(frozen=True)
class Seen:
    """A table of the chosen facilities' years, as columns. `facility` is an index, and `size` is that year's."""

    facility: IntArray
    size: Array
    # Each row is the log likelihood of that year's rate, on the grid LOG_RATES.
    log_likelihood: Array


@dataclass(frozen=True)
class _Candidates:
    """The facilities that could have been chosen, in classes of size."""

    log_size: Array
    count: IntArray
    # These give each chosen facility's class, and the likelihood of its looks by ln f and ln r.
    chosen: IntArray
    likelihood: Array


def log_odds_of_pointing(size: Array, seen: Seen) -> float:
    """Return the logarithm of the Bayes factor for a choice by emission, against one at random or by size.

    `size` holds every facility that could have been chosen, in any unit that is proportional to its expected emission.
    """
    chosen, likelihood = _of_ratios(seen)
    # Facilities of about the same size are worked out only once.
    log_sizes, of_facility = np.unique(np.round(np.log(size / size.max()), 1), return_inverse=True)
    candidates = _Candidates(log_sizes, np.bincount(of_facility), of_facility[chosen], likelihood)

    def log_evidence(gammas: Sequence[float]) -> float:
        each = [
            np.log(_EQUAL_SLOPES * (beta == gamma) + (1 - _EQUAL_SLOPES) / len(_SIZE_SLOPES))
            + _log_evidence(candidates, beta, gamma, accidental)
            for beta, gamma, accidental in product(_SIZE_SLOPES, gammas, _ACCIDENTAL_SHARES)
        ]
        return float(np.logaddexp.reduce(each) - np.log(len(gammas)))

    return log_evidence(_EMISSION_SLOPES) - log_evidence([0])


def _of_ratios(seen: Seen) -> tuple[IntArray, Array]:
    """Return the chosen facilities, and the likelihood of each one's years by facility, ln f and ln r."""
    chosen, own = np.unique(seen.facility, return_inverse=True)
    years = blurred(np.exp(seen.log_likelihood), np.full(len(own), _YEAR_SIGMA))
    # The highest rate that each year's looks allow sets the scale, since empty looks favour no single rate.
    highest = LOG_RATES[np.argmax((years > 0.5).cumsum(axis=1), axis=1)]
    levels = np.median(highest - np.log(seen.size)) + _LOG_FACTORS[0] + LOG_RATIOS[0]
    levels += GRID_STEP * np.arange(len(_LOG_FACTORS) + len(LOG_RATIOS) - 1)
    log_likelihood = np.zeros((len(chosen), len(levels)))
    for facility, size, year in zip(own, seen.size, np.log(years), strict=True):
        log_likelihood[facility] += np.interp(levels + np.log(size), LOG_RATES, year)
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    return chosen, sliding_window_view(likelihood, len(LOG_RATIOS), axis=1).copy()


def _log_evidence(candidates: _Candidates, beta: float, gamma: float, accidental: float) -> float:
    """Return the log probability of the choice and of its looks, for one way to choose."""
    ratios, count, chosen = _RATIOS, candidates.count, candidates.chosen
    epsilon = accidental * len(chosen) / count.sum()
    lead = beta * candidates.log_size[:, None] + gamma * LOG_RATIOS
    alpha = _intercepts(lead, count, ratios, (len(chosen) / count.sum() - epsilon) / (1 - epsilon))
    # This is the probability of having a ratio and being chosen, by class, ratio and distribution.
    found = (epsilon + (1 - epsilon) * _logistic(lead[..., None] + alpha)) * ratios.T
    n_passed_over = count - np.bincount(chosen, minlength=len(count))
    of_chosen = np.log(np.maximum(candidates.likelihood @ found[chosen], 1e-300)).sum(axis=0)
    of_others = n_passed_over @ np.log(np.maximum(1 - found.sum(axis=1), 1e-12))
    return float(np.logaddexp.reduce(of_chosen + of_others + np.log(np.tile(_POPULATION.prior, 2)), axis=None))


def _intercepts(lead: Array, count: IntArray, ratios: Array, share: float) -> Array:
    """Return for each distribution the α at which logistic(α + lead) averages `share`. `lead` is by class and ratio."""
    leads, place = np.unique(np.round(2 * lead) / 2, return_inverse=True)
    weights = np.array([np.bincount(place.ravel(), np.outer(count, it).ravel()) for it in ratios]) / count.sum()
    alphas = np.arange(-leads[-1] - 10, 10 - leads[0], 0.25)
    return np.array([np.interp(share, it, alphas) for it in weights @ _logistic(leads[:, None] + alphas)])


def _logistic(x: Array) -> Array:
    return np.asarray((1 + np.tanh(x / 2)) / 2)
