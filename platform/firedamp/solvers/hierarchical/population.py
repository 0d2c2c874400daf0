"""The distributions that the ratio of a facility with gas to its basin's mean may follow. Each has a mean of one.

Nobody knows beforehand which one holds in a basin, so the solvers sum over them all. Under a gamma distribution, the
likeliest mean is the plain mean of the facilities. A lognormal alone would put it a third too high for US mines, since
it takes a few weak mines as a sign of very gassy ones.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.hierarchical.likelihood import DRY_SHARE, GRID_STEP

# The ratios run from about a two-thousandth to a thousand.
LOG_RATIOS: Array = GRID_STEP * np.arange(-50.0, 47)
# Each pair is a gamma distribution's shape or a lognormal's sigma, as a multiple of the one that gives the usual
# scatter, and its prior probability. These priors are assumed.
_GAMMA_SHAPES = ((0.4, 0.1), (1, 0.25), (2, 0.15), (6, 0.1))
_LOGNORMAL_SIGMAS = ((0.37, 0.07), (0.65, 0.1), (1, 0.19), (1.35, 0.03), (1.8, 0.01))
# The grid is too coarse for a narrower lognormal, and too short for a wider one.
_SIGMA_LIMITS = (0.12, 2.4)
# A basin has one of these shares of dry facilities, with these prior probabilities. Six of 17 Polish mines are dry.
DRY_SHARES = np.array([0, DRY_SHARE, 0.25, 0.45, 0.7, 0.95])
DRY_PRIOR = np.array([0.45, 0.33, 0.14, 0.05, 0.02, 0.01])
# A default allows for some dry facilities, but a basin that is mostly dry falls short of it by their share.
UNFORESEEN_SHARES = DRY_SHARES * (DRY_SHARES > 0.5)


@dataclass(frozen=True)
class Population:
    # This is the probability of each of LOG_RATIOS, by distribution.
    probability: Array
    prior: Array


def gamma_shape(sigma: float) -> float:
    """Return the shape of the gamma distribution whose logarithm scatters by about this much."""
    return 0.5 + 1 / sigma**2


@cache
def population_of(sigma: float) -> Population:
    """Return the distributions for facilities whose logarithms usually scatter by `sigma`.

    >>> means = population_of(1.1).probability @ np.exp(LOG_RATIOS)
    >>> bool(np.allclose(means, 1, atol=0.02))
    True
    """
    shapes = [times * gamma_shape(max(sigma, 2 * GRID_STEP)) for times, _ in _GAMMA_SHAPES]
    sigmas = np.clip([times * sigma for times, _ in _LOGNORMAL_SIGMAS], *_SIGMA_LIMITS)
    gammas = [shape * (1 + LOG_RATIOS - np.exp(LOG_RATIOS)) for shape in shapes]
    lognormals = [-((LOG_RATIOS / it + it / 2) ** 2) / 2 for it in sigmas]
    density = np.exp(gammas + lognormals)
    prior = np.array([it for _, it in _GAMMA_SHAPES + _LOGNORMAL_SIGMAS])
    return Population(density / density.sum(axis=1, keepdims=True), prior)
