"""The error that a lasting pattern in the background, such as a bias from albedo, gives an estimate.

More overpasses do not average it out. The pattern is taken to be a random field, whose size and correlation length
are judged from the mean map of the residuals by restricted maximum likelihood.
"""

from itertools import product

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.basin.plane import Vectors

# The error is averaged over random fields of these correlation lengths, in widths of the region, of these correlated
# shares of the variance, and of these standard deviations. The last have an exponential prior.
_LENGTHS, _CORRELATED_SHARES = (0.2, 0.5, 1.5), (0.3, 1.0)
_SIGMAS_PPB, _USUAL_PPB = np.geomspace(0.02, 60, 60), 3.0


def lasting_pattern_sigma(place: Vectors, residual_ppb: Array, weight: Array, plume_ppb: Array, gain: Array) -> float:
    """Estimate the error that a lasting pattern gives the estimate `gain` @ the map.

    Places are in widths of the region, and weights are inverse variances.

    The map's level and tilt, and whatever looks like the modelled plume, have already been fitted. They are projected
    out, since they say nothing of the pattern's size.
    """
    root = np.sqrt(weight)
    plane = np.column_stack([np.ones(len(place)), place.real, place.imag]) * root[:, None]
    gain = gain - root * (plane @ np.linalg.lstsq(plane, gain / root, rcond=1e-9)[0])
    fitted = np.column_stack([plane, plume_ppb * root])
    free = np.linalg.qr(fitted, mode="complete")[0][:, fitted.shape[1] :] * root[:, None]
    apart, log_posteriors, variances = np.abs(place[:, None] - place), [], []
    for length, share in product(_LENGTHS, _CORRELATED_SHARES):
        correlation = share * np.exp(-apart / length) + (1 - share) * np.eye(len(place))
        strengths, modes = np.linalg.eigh(free.T @ correlation @ free)
        expected = 1 + _SIGMAS_PPB[:, None] ** 2 * strengths.clip(0)
        log_likelihood = -(np.log(expected) + (residual_ppb @ free @ modes) ** 2 / expected).sum(axis=1) / 2
        log_posteriors.append(log_likelihood + np.log(_SIGMAS_PPB) - _SIGMAS_PPB / _USUAL_PPB)
        variances.append(_SIGMAS_PPB**2 * max(gain @ correlation @ gain, 0))
    return float(np.sqrt(np.average(variances, weights=np.exp(np.array(log_posteriors) - np.max(log_posteriors)))))
