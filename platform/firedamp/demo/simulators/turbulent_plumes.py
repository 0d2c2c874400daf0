"""Simulates snapshots of turbulent plumes: particles carried by a sheared wind through random, decaying eddies.

Nothing here is Gaussian in the way that the solvers assume. All sources of a scene share one field of eddies.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.image import Image

# An instrument's noise is quoted as a share of this column, which is 1.8 ppm.
BACKGROUND_KG_M2 = 0.0103

_N_EDDIES = 32
_SMALLEST_EDDY_M, _LARGEST_EDDY_M = 80.0, 3000.0
_ROUGHNESS_M, _MIXED_DEPTH_M, _RELEASE_HEIGHT_M = 0.1, 800.0, 10.0
_STEP_M = 30.0
_PARTICLES_A_STEP = 24


def simulate_plumes(
    sources_m: Array,
    rates_kg_h: Array,
    *,
    wind_m_s: float,
    wind_from_deg: float,
    rng: np.random.Generator,
    turbulence: float = 0.2,
    pixel_m: float = 30.0,
    size: int = 140,
    length_m: float = 3600.0,
) -> Array:
    """Each source's columns in kg/m², on the grid of `Image.north_up`.

    `wind_m_s` is at 10 m, and `turbulence` is the eddies' speed along one axis as a share of it.
    """
    heading = np.radians(270 - wind_from_deg)
    along = np.array([np.cos(heading), np.sin(heading)], np.float32)
    step_s, n_steps, n_sources = _STEP_M / wind_m_s, round(length_m / _STEP_M), len(sources_m)
    eddies = _Eddies(turbulence * wind_m_s, 1.2 * wind_m_s * along, rng)
    n_new = _PARTICLES_A_STEP * n_sources
    source = np.arange(n_steps * n_new) % n_sources
    place_m = (sources_m[source] + rng.normal(0, 4, (len(source), 2))).astype(np.float32)
    height_m = np.full(len(source), _RELEASE_HEIGHT_M, np.float32)
    # Particles leave evenly through their first step.
    first_step = np.repeat((np.arange(_PARTICLES_A_STEP, dtype=np.float32) + 0.5) / _PARTICLES_A_STEP, n_sources)
    gust_m_s = rng.standard_normal(place_m.shape, np.float32)
    for step in range(n_steps):
        out = (step + 1) * n_new
        seconds = np.full((out, 1), step_s, np.float32)
        seconds[-n_new:, 0] *= first_step
        # Each particle has gusts of its own, which stand for the smallest eddies and last about two steps.
        gust_m_s[:out] = 0.6 * gust_m_s[:out] + 0.8 * rng.standard_normal((out, 2), np.float32)
        speed_m_s = wind_m_s * np.log(height_m[:out, None] / _ROUGHNESS_M) / np.log(10 / _ROUGHNESS_M)
        velocity = speed_m_s * along + eddies.velocity_m_s(place_m[:out], step * step_s)
        place_m[:out] += (velocity + 0.6 * turbulence * wind_m_s * gust_m_s[:out]) * seconds
        # Heights follow the surface layer's random walk, whose diffusivity is 0.4 u* z.
        rise_m = 0.16 * wind_m_s / np.log(10 / _ROUGHNESS_M) * seconds[:, 0]
        height_m[:out] += rise_m + np.sqrt(2 * rise_m * height_m[:out]) * rng.standard_normal(out, np.float32)
        height_m[:out] = np.clip(np.abs(height_m[:out]), 1, _MIXED_DEPTH_M)
    particle_kg = rates_kg_h / 3600 * step_s / _PARTICLES_A_STEP
    age = n_steps - np.arange(len(source)) // n_new
    return np.array(
        [
            _columns(place_m[source == n], age[source == n], pixel_m, size) * particle_kg[n] / pixel_m**2
            for n in range(n_sources)
        ]
    )


def observe(plumes_kg_m2: Array, *, pixel_m: float, noise: float, rng: np.random.Generator) -> Image:
    """The plumes together, under white noise that is a share of the background column."""
    total = plumes_kg_m2.sum(axis=0)
    return Image.north_up(total + rng.normal(0, noise * BACKGROUND_KG_M2, total.shape), pixel_m)


class _Eddies:
    """Random waves with Kolmogorov's spectrum. They also converge, as air does under a thermal, which makes puffs."""

    def __init__(self, speed_m_s: float, drift_m_s: NDArray[np.floating], rng: np.random.Generator) -> None:
        size_m = np.geomspace(_SMALLEST_EDDY_M, _LARGEST_EDDY_M, _N_EDDIES)
        facing = rng.uniform(0, 2 * np.pi, _N_EDDIES)
        flowing = facing + np.pi / 2 + rng.normal(0, 0.5, _N_EDDIES)
        amplitude = np.cbrt(size_m) * 2 * speed_m_s / np.linalg.norm(np.cbrt(size_m))
        self._waves = (2 * np.pi / size_m * [np.cos(facing), np.sin(facing)]).astype(np.float32)
        self._flows = (amplitude * [np.cos(flowing), np.sin(flowing)]).T.astype(np.float32)
        turnover = 2 * np.pi / size_m * speed_m_s * np.cbrt(size_m / _LARGEST_EDDY_M)
        self._frequency = 2 * turnover * rng.normal(size=_N_EDDIES) - drift_m_s @ self._waves
        self._phase = rng.uniform(0, 2 * np.pi, _N_EDDIES)

    def velocity_m_s(self, place_m: NDArray[np.float32], time_s: float) -> Array:
        phase = ((self._phase + self._frequency * time_s) % (2 * np.pi)).astype(np.float32)
        return np.asarray(np.cos(place_m @ self._waves + phase) @ self._flows)


def _columns(place_m: Array, age: Array, pixel_m: float, size: int) -> Array:
    """Count the particles in each pixel. Older ones are sparser, so each stands for a wider cloud."""
    edges_m = (np.arange(size + 1) - size / 2) * pixel_m
    counts = np.zeros((size, size))
    for youngest, oldest, cloud_m in ((0, 6, 0), (6, 16, 13), (16, 40, 20), (40, np.inf, 32)):
        east_m, north_m = place_m[(age > youngest) & (age <= oldest)].T
        counts += ndimage.gaussian_filter(
            np.histogram2d(-north_m, east_m, [edges_m, edges_m])[0], cloud_m / pixel_m, mode="constant"
        )
    return counts
