"""The distributions that a facility's ratio to its basin's mean may follow. Each has a mean of one.

Nobody knows beforehand which one holds in a basin, so the solvers sum over them all. Most are gamma distributions,
under which the likeliest mean is the plain mean of the facilities. A lognormal alone would put it a third too high for
US mines, since it takes a few weak mines as a sign of very gassy ones.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.hierarchical.likelihood import DRY_SHARE, GRID_STEP

LOG_RATIOS = GRID_STEP * np.arange(-50, 32)
# Each pair is a gamma distribution's shape or a lognormal's sigma, as a multiple of the one that gives the usual
# scatter, and its prior probability. These priors are assumed.
_GAMMA_SHAPES = ((0.4, 0.1), (1, 0.25), (2, 0.15), (4, 0.1))
_LOGNORMAL_SIGMAS = ((0.37, 0.07), (0.65, 0.1), (1, 0.23))
# Each pair is a share of facilities with next to no gas, and its prior probability. Six of 17 Polish mines have none.
_DRY_SHARES = ((0, 0.5), (DRY_SHARE, 0.35), (0.3, 0.15))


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
    sigma = max(sigma, 2 * GRID_STEP)
    shapes = [times * gamma_shape(sigma) for times, _ in _GAMMA_SHAPES]
    sigmas = [times * sigma for times, _ in _LOGNORMAL_SIGMAS]
    rows = []
    for dry_share, _ in _DRY_SHARES:
        # The facilities with gas lie above the mean by as much as the dry ones take off it.
        x = LOG_RATIOS + np.log1p(-dry_share)
        gammas = [shape * (1 + x - np.exp(x)) for shape in shapes]
        lognormals = [-((x / it + it / 2) ** 2) / 2 for it in sigmas]
        own = np.exp(gammas + lognormals)
        own *= (1 - dry_share) / own.sum(axis=1, keepdims=True)
        own[:, 0] += dry_share
        rows.append(own)
    prior = np.outer([it for _, it in _DRY_SHARES], [it for _, it in _GAMMA_SHAPES + _LOGNORMAL_SIGMAS])
    return Population(np.concatenate(rows), prior.ravel())
