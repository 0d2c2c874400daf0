"""Simulates a satellite over a basin, with Gaussian puffs. It shares no formula or constant with the solvers."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
from pyproj import Proj

from firedamp.solvers.arrays import Array

_RELEASE_S = 600
_SPIN_UP_DAYS = 2
_GRID_M = 2000


@dataclass(frozen=True)
class Weather:
    """The simulated air and instrument. The defaults resemble TROPOMI over central Europe."""

    prevailing_m_s: complex = 1.3 + 0.8j
    gustiness_m_s: float = 3.2
    persistence_h: float = 30
    # A puff's width grows by this share of its path, and by diffusion.
    spread: float = 0.12
    diffusivity_m2_s: float = 500
    lifetime_h: float = 30
    # The wind that is written out differs from the wind that blows by this much.
    wind_error_m_s: float = 0
    noise_ppb: float = 8
    # The background slopes by about this much across 100 km, differently each day.
    daily_slope_ppb: float = 1
    relief_m: float = 250
    clear_days: float = 0.35


@dataclass(frozen=True)
class Sources:
    longitude: Array
    latitude: Array
    emission_t_yr: Array
    width_m: float = 0


@dataclass(frozen=True)
class Simulation:
    soundings: pd.DataFrame
    time_s: Array
    u_m_s: Array
    v_m_s: Array


def simulate(
    sources: Sources,
    box: tuple[float, float, float, float],
    first_day: date,
    n_days: int,
    n_soundings: int,
    seed: int,
    weather: Weather | None = None,
) -> Simulation:
    """Simulate about `n_soundings` in the box (west, south, east, north), and the hourly wind."""
    weather, rng = weather or Weather(), np.random.default_rng(seed)
    west, south, east, north = box
    to_metres = Proj(proj="laea", lon_0=(west + east) / 2, lat_0=(south + north) / 2, ellps="WGS84")
    start_s = datetime(first_day.year, first_day.month, first_day.day, tzinfo=UTC).timestamp()
    hours_s, wind = hourly_wind(start_s, n_days, weather, rng)
    source_x, source_y = to_metres(sources.longitude, sources.latitude)
    days = np.flatnonzero(rng.random(n_days) < weather.clear_days)
    clear_shares = rng.uniform(0.1, 1, len(days))
    overpasses = []
    for day, clear in zip(days, clear_shares, strict=True):
        at_s = round(start_s + 86400 * day + 3600 * (13.5 - (west + east) / 30 + rng.uniform(-0.8, 0.8)))
        n_pixels = max(2, round(n_soundings / clear_shares.sum()))
        longitude, latitude = rng.uniform(west, east, n_pixels), rng.uniform(south, north, n_pixels)
        x, y = to_metres(longitude, latitude)
        waves = rng.normal(0, 1 / 40_000, (2, 6))
        cloud = np.sin(np.outer(x, waves[0]) + np.outer(y, waves[1]) + rng.uniform(0, 7, 6)).sum(axis=1)
        seen = cloud <= np.quantile(cloud, clear)
        x, y = x[seen], y[seen]
        height_m = weather.relief_m * (1 + np.sin(x / 47_000 + 1) * np.cos(y / 61_000))
        pressure_pa = 101_325 * (1 - 2.25577e-5 * height_m) ** 5.25588
        apart_m = (x + 1j * y)[:, None] - (source_x + 1j * source_y)
        plume_ppb = puffs_ppb(sources, apart_m, pressure_pa, at_s, hours_s, wind, weather)
        slope = rng.normal(0, weather.daily_slope_ppb / 100_000, 2)
        background_ppb = 1850 + 9 * day / 365 + 14 * np.cos(2 * np.pi * (day - 300) / 365) + rng.normal(0, 9)
        # Higher ground and higher latitudes have more stratosphere, which is poor in methane, in their column.
        background_ppb += slope[0] * x + (slope[1] - 1.5e-5) * y - 0.008 * height_m
        overpass = {
            "observed_at": pd.Timestamp(at_s, unit="s", tz="UTC"),
            "latitude": latitude[seen].round(5),
            "longitude": ((longitude[seen] + 180) % 360 - 180).round(5),
            "xch4_ppb": (background_ppb + plume_ppb + rng.normal(0, weather.noise_ppb, len(x))).round(2),
            "surface_pressure_hpa": (pressure_pa / 100).round(1),
        }
        overpasses.append(pd.DataFrame(overpass))
    written = reanalysis_of(wind, weather, rng)
    return Simulation(pd.concat(overpasses, ignore_index=True), hours_s, written.real, written.imag)


def hourly_wind(start_s: float, n_days: int, weather: Weather, rng: np.random.Generator) -> tuple[Array, np.ndarray]:
    """The hours, from some days before the start, and the wind that blows, as east + i north."""
    hours_s = start_s + 3600.0 * np.arange(-24 * _SPIN_UP_DAYS, 24 * (n_days + 1))
    wind = weather.prevailing_m_s + weather.gustiness_m_s * _wander(len(hours_s), weather.persistence_h, rng)
    return hours_s, wind * np.exp(0.25j * np.sin(2 * np.pi * hours_s / 86400))


def reanalysis_of(wind: np.ndarray, weather: Weather, rng: np.random.Generator) -> np.ndarray:
    return np.asarray(wind + weather.wind_error_m_s * _wander(len(wind), 6, rng))


def _wander(n_hours: int, persistence_h: float, rng: np.random.Generator) -> np.ndarray:
    """Red noise in two dimensions, each of unit variance."""
    from scipy.signal import lfilter

    kept = np.exp(-1 / persistence_h)
    kicks = rng.normal(size=n_hours) + 1j * rng.normal(size=n_hours)
    kicks[1:] *= np.sqrt(1 - kept**2)
    return np.asarray(lfilter([1], [1, -kept], kicks))


def puffs_ppb(
    sources: Sources,
    apart_m: np.ndarray,
    pressure_pa: Array | float,
    at_s: float,
    hours_s: Array,
    wind: np.ndarray,
    weather: Weather,
) -> Array:
    """Compute the sources' enhancement at each pixel.

    `apart_m` is an array of (pixel, source), as east + i north. One source's puffs, on a grid, serve for all of them.
    """
    from scipy.ndimage import map_coordinates

    age_s = np.arange(_RELEASE_S / 2, weather.lifetime_h * 3600, _RELEASE_S)
    moves = np.interp(at_s - age_s, hours_s, wind) * _RELEASE_S
    drift, travelled = np.cumsum(moves) - moves / 2, np.cumsum(np.abs(moves))
    # 2 km stands for the pixel's own size.
    variance = 2000**2 + sources.width_m**2 + (weather.spread * travelled) ** 2 + 2 * weather.diffusivity_m2_s * age_s
    profiles, indices = [], []
    for offset_m, centre_m in ((apart_m.real, drift.real), (apart_m.imag, drift.imag)):
        nodes_m = np.arange(offset_m.min(), offset_m.max() + 2 * _GRID_M, _GRID_M)
        exponent = np.maximum(-((nodes_m[:, None] - centre_m) ** 2) / (2 * variance), -30)
        profiles.append(np.exp(exponent) / np.sqrt(2 * np.pi * variance))
        indices.append((offset_m - nodes_m[0]) / _GRID_M)
    density = map_coordinates(profiles[0] @ profiles[1].T, indices, order=1, mode="nearest")
    moles_m2 = density @ (sources.emission_t_yr * 1e6 / 16.043 * _RELEASE_S / 31_557_600)
    return np.asarray(1e9 * moles_m2 / (pressure_pa / 9.80665 / 0.028965))
