"""Reduced-major-axis regression, for two quantities that both have errors."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array

__all__ = ["fit_reduced_major_axis"]


@dataclass(frozen=True)
class ReducedMajorAxis:
    slope: float
    slope_sigma: float
    r: float


def fit_reduced_major_axis(x: Array, y: Array) -> ReducedMajorAxis | None:
    """slope = sign(r) × sd(y) / sd(x). None for fewer than three points, or when x or y does not vary.

    The error is the jackknife's, which like a bootstrap assumes no distribution but costs one pass. It is
    never less than normal theory's, |slope| √((1 − r²) / (n − 2)).

    >>> fit_reduced_major_axis(np.array([1.0, 2.0, 3.0]), np.array([2.0, 4.0, 6.0])).slope
    2.0
    """
    n = len(x)
    if n < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    dx, dy = x - x.mean(), y - y.mean()
    sxx, syy = np.sum(dx * dx), np.sum(dy * dy)
    r = float(np.clip(np.sum(dx * dy) / np.sqrt(sxx * syy), -1, 1))
    steepness = float(np.sqrt(syy / sxx))
    sigma = steepness * float(np.sqrt((1 - r**2) / (n - 2)))

    sxx_without, syy_without = sxx - n / (n - 1) * dx**2, syy - n / (n - 1) * dy**2
    if np.all(sxx_without > 1e-12 * sxx) and np.all(syy_without > 1e-12 * syy):
        # On the logarithm, where a ratio's errors are symmetric.
        log_slopes = 0.5 * np.log(syy_without / sxx_without)
        sigma = max(sigma, steepness * float(np.sqrt((n - 1) * log_slopes.var())))
    return ReducedMajorAxis(steepness if r >= 0 else -steepness, sigma, r)
