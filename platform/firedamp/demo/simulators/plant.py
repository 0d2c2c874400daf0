"""A simulated drive through a plant. Puffs ride a meandering, gusty wind, so the truth is no steady plume."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from pyproj import Proj

from firedamp.solvers.arrays import Array

_PUFF_S = 0.5
_PPM_PER_KG_M3 = 1e6 / 0.667
SOURCE_HEIGHT_M = 1.0
INLET_HEIGHT_M = 2.5
# A lap goes round the fence, and up and down two inner roads.
LAP_M = np.array(
    [
        *[(-200, -150), (200, -150), (200, 150), (-200, 150), (-200, -50)],
        *[(170, -50), (170, 50), (-200, 50), (-200, -150)],
    ],
    dtype=np.float64,
)
# The Pasquill–Gifford curves in the form of the US EPA's ISC model, for x in km: the plume's half angle is c − d ln x
# degrees, and σz = a x^b. Written (c, d, a, b), with the a and b of the nearest distances.
_PASQUILL_GIFFORD = {
    "A": (24.167, 2.5334, 122.8, 0.9447),
    "B": (18.333, 1.8096, 90.673, 0.93198),
    "C": (12.5, 1.0857, 61.141, 0.91465),
    "D": (8.333, 0.72382, 34.459, 0.86974),
    "E": (6.25, 0.54287, 24.26, 0.8366),
    "F": (4.1667, 0.36191, 15.209, 0.81558),
}


def puff_widths(distance_m: Array, stability: str) -> tuple[Array, Array]:
    """σy and σz in metres, from a table that the solver does not have."""
    c, d, a, b = _PASQUILL_GIFFORD[stability]
    distance_km = distance_m / 1000
    # The half angle reaches to a tenth of the peak, which is 2.15 σy.
    return distance_m * np.tan(np.radians(c - d * np.log(distance_km))) / 2.15, a * distance_km**b


@dataclass(frozen=True)
class Drive:
    """One sample a second. The wind is what a mast on the site logs."""

    time_s: Array
    place_m: Array
    ch4_ppm: Array
    wind_speed_m_s: Array
    wind_from_deg: Array


def simulate_drive(
    rng: Generator,
    sources_m: Array,
    rates_kg_h: Array,
    *,
    wind_speed_m_s: float,
    wind_from_deg: float,
    stability: str,
    laps: int = 6,
    lap_m: Array = LAP_M,
    meander_deg: float = 10.0,
    gust_share: float = 0.2,
    widths: Callable[[Array, str], tuple[Array, Array]] = puff_widths,
    reach_m: float = 650.0,
) -> Drive:
    """Drive at 6 m/s, with 1 m of GPS error, 5 ppb of noise, 25% of turbulent flicker and a drifting background."""
    corners_m = np.r_[0, np.cumsum(np.hypot(*np.diff(lap_m, axis=0).T))]
    time_s = np.arange(laps * corners_m[-1] // 6)
    place_m = np.column_stack([np.interp(6 * time_s % corners_m[-1], corners_m, axis) for axis in lap_m.T])

    n_alive = int(reach_m / wind_speed_m_s / _PUFF_S)
    now = n_alive + (time_s / _PUFF_S).astype(np.int64)
    speed = wind_speed_m_s * np.exp(gust_share * _wander(rng, now[-1] + 1, 20 / _PUFF_S) - gust_share**2 / 2)
    direction = wind_from_deg + meander_deg * _wander(rng, now[-1] + 1, 60 / _PUFF_S)
    carried_m = np.cumsum(-1j * speed * np.exp(-1j * np.radians(direction))) * _PUFF_S
    travelled_m = np.cumsum(speed) * _PUFF_S

    born = now[:, None] - np.arange(1, n_alive)
    sigma_y, sigma_z = widths(travelled_m[now, None] - travelled_m[born], stability)
    heights_m = (INLET_HEIGHT_M - SOURCE_HEIGHT_M, INLET_HEIGHT_M + SOURCE_HEIGHT_M)
    vertical = sum(np.exp(-0.5 * (height_m / sigma_z) ** 2) for height_m in heights_m)
    centre_ppm = _PPM_PER_KG_M3 * _PUFF_S / 3600 * vertical / ((2 * np.pi) ** 1.5 * sigma_y**2 * sigma_z)
    origin_m = (place_m @ (1, 1j))[:, None] - (carried_m[now, None] - carried_m[born])
    plumes_ppm = np.zeros(len(time_s))
    for source, rate_kg_h in zip(sources_m @ (1, 1j), rates_kg_h, strict=True):
        away = ((origin_m.real - source.real) ** 2 + (origin_m.imag - source.imag) ** 2) / sigma_y**2
        station, puff = np.nonzero(away < 30)
        near_ppm = centre_ppm[station, puff] * np.exp(-0.5 * away[station, puff])
        plumes_ppm += rate_kg_h * np.bincount(station, near_ppm, len(time_s))

    flicker = np.exp(0.25 * _wander(rng, len(time_s), 2) - 0.25**2 / 2)
    ch4_ppm = 2.0 + 0.02 * time_s / time_s[-1] + plumes_ppm * flicker + rng.normal(0, 0.005, len(time_s))
    return Drive(time_s, place_m + rng.normal(0, 1, place_m.shape), ch4_ppm, speed[now], direction[now] % 360)


def to_degrees(place_m: Array, origin: tuple[float, float]) -> Array:
    """Longitudes and latitudes (n, 2) of places east and north of an origin."""
    projection = Proj(proj="tmerc", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")
    return np.column_stack(projection(place_m[:, 0].tolist(), place_m[:, 1].tolist(), inverse=True))


def write_drive(drive: Drive, start: str, origin: tuple[float, float], path: Path, weather_path: Path) -> None:
    """Write the drive as a plain CSV log, with a weather log beside it."""
    times = pd.Index(pd.Timestamp(start) + pd.to_timedelta(drive.time_s, "s"), name="observed_at")
    longitude, latitude = to_degrees(drive.place_m, origin).round(7).T
    pd.DataFrame({"latitude": latitude, "longitude": longitude, "ch4_ppm": drive.ch4_ppm.round(4)}, times).to_csv(path)
    wind = {"wind_speed_m_s": drive.wind_speed_m_s.round(2), "wind_from_deg": drive.wind_from_deg.round(1)}
    pd.DataFrame(wind, times).to_csv(weather_path)


def _wander(rng: Generator, count: int, memory_steps: float) -> Array:
    """An Ornstein–Uhlenbeck series of unit variance."""
    kept = np.exp(-1 / memory_steps)
    series = rng.normal(size=count)
    for step in range(1, count):
        series[step] = kept * series[step - 1] + np.sqrt(1 - kept**2) * series[step]
    return series
