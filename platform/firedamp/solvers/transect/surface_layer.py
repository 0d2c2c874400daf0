"""Vertical mixing near the ground from the Obukhov length and the friction velocity, in place of a class.

The concentration summed across the wind obeys u(z) ∂c/∂x = ∂/∂z (K(z) ∂c/∂z). The wind u and the diffusivity
K = κ u* z / (Sc φh) are Monin–Obukhov profiles, with the Businger–Dyer functions.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.dispersion import MIXING_STEP, Curves, Dispersion, Gaussian
from firedamp.solvers.transect.stability import class_from_obukhov_length

KARMAN = 0.4
# A gas mixes faster than momentum. Field studies put this from 0.6 (Flesch et al.) to 0.95 (Högström).
_SCHMIDT = 0.8
_TOP_M = 1500.0
_N_LAYERS = 120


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


@dataclass(frozen=True)
class SurfaceLayer:
    obukhov_length_m: float
    roughness_m: float
    # The measured wind speed over the friction velocity.
    wind_to_friction: float
    # K is that of air so many classes less stable.
    mixing: float = 0.0
    # The source's spread in height, as a standard deviation.
    depth_m: float = 0.0

    def sigma_y_m(self, distance_m: Array) -> Array:
        """Only a start, since the inversion fits the width."""
        return Gaussian(class_from_obukhov_length(self.obukhov_length_m, self.roughness_m)).sigma_y_m(distance_m)

    def dilution_per_m(self, distance_m: Array, source_height_m: float, inlet_height_m: float) -> Array:
        heights_m, decay_per_m, modes = _modes(self.obukhov_length_m, self.roughness_m)
        # Equal parts of the source, at the middles of the sixths of a normal distribution.
        parts_m = np.abs(source_height_m + self.depth_m * np.array([-1.38, -0.67, -0.21, 0.21, 0.67, 1.38]))
        place = np.interp([inlet_height_m, *parts_m], heights_m, np.arange(_N_LAYERS))
        inlet, *parts = np.maximum(1 - np.abs(np.arange(_N_LAYERS) - place[:, None]), 0) @ modes
        decayed = np.exp(-np.multiply.outer(distance_m * MIXING_STEP**self.mixing, decay_per_m))
        return np.asarray(self.wind_to_friction * np.maximum(decayed @ (np.mean(parts, axis=0) * inlet), 0))

    def varied(self, mixing: float = 0.0, curves: Curves | None = None) -> Dispersion:
        return replace(self, mixing=self.mixing + mixing)


@lru_cache(maxsize=8)
def _modes(obukhov_length_m: float, roughness_m: float) -> tuple[Array, Array, Array]:
    """In layers the equation is linear, so each of its eigenvectors decays exponentially downwind."""
    edges_m = roughness_m - 0.2 + np.geomspace(0.2, _TOP_M, _N_LAYERS + 1)
    heights_m = (edges_m[1:] + edges_m[:-1]) / 2
    flow = wind_profile(heights_m, roughness_m, obukhov_length_m) * np.diff(edges_m)
    diffusivity = KARMAN / _SCHMIDT * edges_m[1:-1] / _phi_heat(edges_m[1:-1] / obukhov_length_m)
    gradient = np.diff(np.diag(flow**-0.5), axis=0)
    decay_per_m, vectors = np.linalg.eigh(gradient.T * (diffusivity / np.diff(heights_m)) @ gradient)
    return heights_m, np.maximum(decay_per_m, 0), vectors / np.sqrt(flow)[:, None]
