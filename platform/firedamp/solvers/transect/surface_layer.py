"""Vertical mixing near the ground from the Obukhov length L and the friction velocity u*, in place of a class.

This is Lagrangian similarity (van Ulden 1978, second-hand). A plume of depth d about the height h has the profile

    g(z − h) + g(z + h),  where g(ζ) ∝ exp(−(0.66 |ζ| / d)^1.5)

It travels at ū, the mean of the wind over that profile, and deepens by dd/dx = κ u* (z̄ / d) / (ū φh(1.55 z̄ / L)), where
z̄ is its mean height. The wind and φh are Monin–Obukhov profiles, with the Businger–Dyer functions.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import gamma

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.dispersion import MIXING_STEP, Curves, Dispersion, Gaussian
from firedamp.solvers.transect.stability import class_from_obukhov_length

KARMAN = 0.4
# This is van Ulden's exponent, from the profiles of Project Prairie Grass. Eddy diffusion would give about 1.1,
# which leaves too little gas at one to two depths above the ground, so that an inlet there reads too high a rate.
_SHAPE = 1.5
# The depths that are tabulated. They end at the top of a usual mixed layer.
_DEPTHS_M = np.geomspace(0.02, 1000, 120)


def wind_profile(height_m: Array, roughness_m: float, obukhov_length_m: float) -> Array:
    """The wind speed over the friction velocity.

    >>> round(float(wind_profile(np.array(10.0), 0.03, np.inf)), 1)
    14.5
    """
    stability = _psi_momentum(height_m / obukhov_length_m) - _psi_momentum(np.array(roughness_m / obukhov_length_m))
    return np.asarray((np.log(height_m / roughness_m) - stability) / KARMAN)


def roughness_from_wind(speed_m_s: float, height_m: float, friction_m_s: float, obukhov_length_m: float) -> float:
    """The roughness length that a measured wind implies, from 0.1 mm to a fifth of the anemometer's height."""
    correction = float(_psi_momentum(np.array(height_m / obukhov_length_m)))
    return float(np.clip(height_m * np.exp(-KARMAN * speed_m_s / friction_m_s - correction), 1e-4, height_m / 5))


def _psi_momentum(zeta: Array) -> Array:
    x = (1 - 16 * np.minimum(zeta, 0)) ** 0.25
    unstable = 2 * np.log((1 + x) / 2) + np.log((1 + x**2) / 2) - 2 * np.arctan(x) + np.pi / 2
    return np.where(zeta < 0, unstable, -5 * zeta)


def _phi_heat(zeta: Array) -> Array:
    return np.where(zeta < 0, (1 - 16 * np.minimum(zeta, 0)) ** -0.5, 1 + 5 * zeta)


def _profile(depths: Array) -> Array:
    """The density g of an offset in depths, whose mean size is 1."""
    scale = gamma(2 / _SHAPE) / gamma(1 / _SHAPE)
    return np.asarray(scale / (2 * gamma(1 + 1 / _SHAPE)) * np.exp(-(np.abs(scale * depths) ** _SHAPE)))


@dataclass(frozen=True)
class SurfaceLayer:
    obukhov_length_m: float
    roughness_m: float
    # The measured wind speed over the friction velocity.
    wind_to_friction: float
    # The plume deepens as in air so many classes less stable.
    mixing: float = 0.0
    # The source's spread in height, as a standard deviation.
    depth_m: float = 0.0

    def sigma_y_m(self, distance_m: Array) -> Array:
        """Only a start, since the inversion fits the width."""
        return Gaussian(class_from_obukhov_length(self.obukhov_length_m, self.roughness_m)).sigma_y_m(distance_m)

    def dilution_per_m(self, distance_m: Array, source_height_m: float, inlet_height_m: float) -> Array:
        reached_m, speed = _growth(self.obukhov_length_m, self.roughness_m, source_height_m)
        # A source that has a depth is a point so far upwind that its plume has grown to that depth.
        upwind_m = np.interp(np.sqrt(2 / np.pi) * self.depth_m, _DEPTHS_M, reached_m)
        depth_m = np.interp(upwind_m + distance_m * MIXING_STEP**self.mixing, reached_m, _DEPTHS_M)
        direct, reflected = (_profile((inlet_height_m + it * source_height_m) / depth_m) for it in (-1, 1))
        return np.asarray((direct + reflected) / depth_m * self.wind_to_friction / np.interp(depth_m, _DEPTHS_M, speed))

    def varied(self, mixing: float = 0.0, curves: Curves | None = None, deeper: float = 1.0) -> Dispersion:
        return replace(self, mixing=self.mixing + mixing, depth_m=deeper * self.depth_m)


@lru_cache(maxsize=32)
def _growth(obukhov_length_m: float, roughness_m: float, source_height_m: float) -> tuple[Array, Array]:
    """The distance at which a plume reaches each of the depths, and its speed there over the friction velocity."""
    offsets = np.linspace(-8, 8, 400)
    heights_m, share = np.abs(source_height_m + np.outer(_DEPTHS_M, offsets)), _profile(offsets)
    wind = wind_profile(np.maximum(heights_m, roughness_m), roughness_m, obukhov_length_m)
    speed, mean_m = (np.maximum(np.average(it, axis=1, weights=share), 1e-3) for it in (wind, heights_m))
    # A thin plume aloft deepens no faster than the air moves up and down, which is at about u* (Taylor 1921).
    rising = np.minimum(KARMAN * mean_m / _DEPTHS_M, 1) / _phi_heat(1.55 * mean_m / obukhov_length_m)
    steps_m = speed / rising * np.gradient(_DEPTHS_M)
    return np.cumsum(steps_m) - steps_m / 2, speed
