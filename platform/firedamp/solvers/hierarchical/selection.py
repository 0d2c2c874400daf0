"""Weighs whether the facilities that an instrument looked at were chosen for their emission (a selection model).

A facility of size D emits E = f × D × r, where f is common to its basin and r is its own. It is chosen with

    P(chosen) = ε + (1 − ε) × logistic(α + β ln D + γ ln r)

A choice at random has β = γ = 0, one by size has γ = 0, and one by emission has β = γ. The share ε is seen by accident,
in a neighbour's scene, and α makes the expected number of chosen facilities the actual one. A choice by emission shows
in the looks: it finds no weak emitter, it prefers large facilities, and it takes a small one only if that is gassy.
The factor f and the distribution of r are unknown, and are summed out, so no default enters.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.hierarchical.likelihood import DRY_SHARE, GRID_STEP, LOG_RATES
from firedamp.solvers.hierarchical.looks import blurred

# Each row is a way to choose: β, γ, ε over the share that was chosen, and its prior probability among the ways of its
# kind. An operator who knows a logarithm to within 1 has a slope of 1.7, and one who knows it to a half has 3.4.
# All are assumed.
_BY_EMISSION = ((1.7, 1.7, 0, 0.25), (3.4, 3.4, 0, 0.25), (1.7, 1.7, 0.3, 0.25), (3.4, 3.4, 0.3, 0.25))
_OTHERWISE = ((0, 0, 0, 0.5), (1.7, 0, 0, 0.25), (6.8, 0, 0, 0.25))
# The ratio r follows one of these distributions, which are equally likely. The gamma distributions have a share of
# mines with next to no gas besides, and the lognormal ones have none. US mines scatter as the widest of either kind.
_GAMMA_SHAPES, _LOGNORMAL_SIGMAS = np.array([[0.5], [1], [2], [4]]), np.array([[0.4], [0.7], [1.1]])
# These are the grids of ln r, and of ln f about the value that the chosen facilities suggest.
_LOG_RATIOS, _LOG_FACTORS = GRID_STEP * np.arange(-50, 26), GRID_STEP * np.arange(-30, 16)
# This is the scatter of the logarithm of a facility's year about its usual level, with that of its few days' looks.
_YEAR_SIGMA = 0.3


@dataclass(frozen=True)
class Seen:
    """A table of the chosen facilities' years, as columns. `facility` is an index, and `size` is that year's."""

    facility: IntArray
    size: Array
    # Each row is the log likelihood of that year's rate, on the grid LOG_RATES.
    log_likelihood: Array


def log_odds_of_pointing(size: Array, seen: Seen) -> float:
    """Return the logarithm of the Bayes factor for a choice by emission, against one at random or by size.

    `size` holds every facility that could have been chosen, in any unit that is proportional to its expected emission.
    """
    chosen, likelihood = _of_ratios(seen)
    is_chosen = np.isin(np.arange(len(size)), chosen)
    ratios = _distributions()

    def log_evidence(ways: tuple[tuple[float, float, float, float], ...]) -> float:
        each = [
            np.log(prior) + _log_evidence(np.log(size), is_chosen, likelihood, ratios, *way) for *way, prior in ways
        ]
        return float(np.logaddexp.reduce(each))

    return log_evidence(_BY_EMISSION) - log_evidence(_OTHERWISE)


def _distributions() -> Array:
    """Return the probability of each ln r, for each distribution."""
    gamma = np.exp(_GAMMA_SHAPES * (_LOG_RATIOS - np.exp(_LOG_RATIOS)))
    gamma *= (1 - DRY_SHARE) / gamma.sum(axis=1, keepdims=True)
    gamma[:, 0] += DRY_SHARE
    lognormal = np.exp(-((_LOG_RATIOS / _LOGNORMAL_SIGMAS) ** 2) / 2)
    return np.concatenate([gamma, lognormal / lognormal.sum(axis=1, keepdims=True)])


def _of_ratios(seen: Seen) -> tuple[IntArray, Array]:
    """Return the chosen facilities, and the likelihood of each one's years by facility, ln f and ln r."""
    chosen, own = np.unique(seen.facility, return_inverse=True)
    years = blurred(np.exp(seen.log_likelihood), np.full(len(own), _YEAR_SIGMA))
    # The highest rate that each year's looks allow sets the scale, since empty looks favour no single rate.
    highest = LOG_RATES[np.argmax((years > 0.5).cumsum(axis=1), axis=1)]
    levels = np.median(highest - np.log(seen.size)) + _LOG_FACTORS[0] + _LOG_RATIOS[0]
    levels += GRID_STEP * np.arange(len(_LOG_FACTORS) + len(_LOG_RATIOS) - 1)
    log_likelihood = np.zeros((len(chosen), len(levels)))
    for facility, size, year in zip(own, seen.size, np.log(years), strict=True):
        log_likelihood[facility] += np.interp(levels + np.log(size), LOG_RATES, year)
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    return chosen, sliding_window_view(likelihood, len(_LOG_RATIOS), axis=1)


def _log_evidence(
    log_size: Array, is_chosen: Mask, likelihood: Array, ratios: Array, beta: float, gamma: float, accidental: float
) -> float:
    """Return the log probability of the choice and of its looks, for one way to choose.

    In the subscripts, s is the row of `ratios`, f the facility, m the basin's factor and r the facility's ratio.
    """
    epsilon, lead = accidental * is_chosen.mean(), beta * log_size[:, None] + gamma * _LOG_RATIOS

    def chance(alpha: Array) -> Array:
        return np.asarray(epsilon + (1 - epsilon) * (1 + np.tanh((alpha[:, None, None] + lead) / 2)) / 2)

    # This finds α for each distribution, by bisection.
    low, high = np.full(len(ratios), -lead.max() - 20), np.full(len(ratios), 20 - lead.min())
    for _ in range(14):
        is_over = np.einsum("sfr,sr->s", chance(alpha := (low + high) / 2), ratios) > is_chosen.sum()
        low, high = np.where(is_over, low, alpha), np.where(is_over, alpha, high)
    with_ratio = chance(alpha) * ratios[:, None]
    of_chosen = np.einsum("sfr,fmr->sfm", with_ratio[:, is_chosen], likelihood)
    of_others = 1 - with_ratio[:, ~is_chosen].sum(axis=2, keepdims=True)
    terms = (np.log(np.maximum(it, 1e-12)).sum(axis=1) for it in (of_chosen, of_others))
    return float(np.logaddexp.reduce(sum(terms), axis=None))
