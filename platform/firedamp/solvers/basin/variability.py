"""How far a source's rate varies from one overpass to the next, beyond the noise: a random-effects model."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array

# Real noise has heavy tails, so the likelihood is Student's t. Its squared scale is this share of the variance of the
# normal distribution that it stands in for.
_DEGREES_OF_FREEDOM, _SCALE_SHARE = 5, 0.73
# The noise may be misjudged by any of these factors in variance.
_NOISE_FACTORS = np.array([0.5, 0.7, 1, 1.4, 2, 3])
# The log-likelihood falls by this much at the edge of a two-sigma interval.
_TWO_SIGMAS = 2.0


@dataclass(frozen=True)
class Variability:
    """A standard deviation between overpasses, in the rates' unit. Errors of the wind are a part of it."""

    sigma: float = 0.0
    # The standard deviation is at least this, at two sigmas.
    least_sigma: float = 0.0


def fit_variability(residual: Array, information: Array) -> Variability:
    """Fit the standard deviation between overpasses by maximum likelihood.

    `residual` is each overpass's own rate less the mean rate, and `information` is one over the variance that noise
    gives it.

    >>> rng = np.random.default_rng(0)
    >>> round(fit_variability(rng.normal(0, 10, 400) + rng.normal(0, 1, 400), np.ones(400)).sigma, -1)
    10.0
    >>> fit_variability(rng.normal(0, 1, 400), np.ones(400)).least_sigma < 0.1
    True
    """
    seen = information > 1e-6 * information.max(initial=0)
    if seen.sum() < 3:
        return Variability()
    squares, variance = residual[seen] ** 2, 1 / information[seen]
    sigmas = np.append(0, np.geomspace(0.02, 3, 60) * np.sqrt(np.average(squares, weights=information[seen])))
    scale2 = _SCALE_SHARE * (_NOISE_FACTORS[:, None, None] * variance + sigmas[:, None] ** 2)
    cost = np.log(scale2) + (_DEGREES_OF_FREEDOM + 1) * np.log1p(squares / (_DEGREES_OF_FREEDOM * scale2))
    profile = cost.sum(axis=2).min(axis=0) / 2
    return Variability(float(sigmas[profile.argmin()]), float(sigmas[profile <= profile.min() + _TWO_SIGMAS][0]))
