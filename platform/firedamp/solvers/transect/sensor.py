"""The log of a sensor that stands still: what the air held over its background, and the wind that brought it.

A slow sensor reads c′ where the air holds c, with τ dc′/dt = c − c′. It would put a plume's gas down to the winds that
came after it, so that is undone. The background shows only when the wind turns the plumes away.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.model import Air
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, PERIOD_S, background_ppm, noise_ppm, notable_ppm
from firedamp.solvers.transect.wind import Velocity, direction_of, running_mean, turn_deg, velocity_of

# Air from further than this from every source is background. That is two widths of a plume in class A.
CLEAN_DEG = 45.0
# The background is higher at night, by about twice this. Hours without clean air hide that.
_DAILY_AMPLITUDE_PPM = 0.15
# It also changes with the weather. At Ginninderra one day differs from the usual by about this.
_DAY_TO_DAY_PPM = 0.03
# The slowest of METEC's sensors responds in under half of this. A slower fall is the plume's own.
_SLOWEST_RESPONSE_S = 600.0


@dataclass(frozen=True)
class Sensor:
    place_m: Array
    time_s: Array
    ch4_ppm: Array
    wind_speed_m_s: Array
    wind_from_deg: Array
    # The stability changes over a long log, so each reading has its place in a list of airs.
    airs: Sequence[Air]
    air: IntArray

    @property
    def step_s(self) -> float:
        """A coarse clock may give several readings one time."""
        times_s, counts = np.unique(self.time_s, return_counts=True)
        return float(np.median(np.diff(times_s) / counts[1:])) if len(times_s) > 1 else PERIOD_S


class Readings(NamedTuple):
    """Arrays by reading. The wind is that which carried its gas, and `off_deg` is from the nearest source's."""

    time_s: Array
    from_deg: Array
    off_deg: Array
    speed_m_s: Array
    diluting_m_s: Array
    # The length of the air that passed.
    run_m: Array
    air_ppm: Array
    background_ppm: Array
    # What that may be off by, in columns: a level, and the two phases of a daily cycle that the clean air misses.
    background_errors_ppm: Array
    # The sensor did leave the plume.
    has_clean_air: Mask


def readings_of(sensor: Sensor, sources_m: Array) -> Readings:
    away = (sensor.place_m - sources_m) @ (1, 1j)
    usual_m_s = running_mean(sensor.time_s, sensor.wind_speed_m_s, PERIOD_S)
    wind, air_ppm = _carrying_wind(sensor, np.median(np.abs(away)) / usual_m_s), _air_ppm(sensor)
    from_deg = direction_of(wind)
    off_deg = np.abs(turn_deg(from_deg[:, None], np.unique(direction_of(away).round()))).min(axis=1)
    # Eddies from shear fade in a lull, so gas piles up. Those from heat go on, and have longer to deepen the plume.
    # So the wind that dilutes it is the geometric mean of the reading's and the half hour's.
    diluting_m_s = np.sqrt(sensor.wind_speed_m_s * usual_m_s)
    background = _background(sensor, air_ppm, from_deg // 10, off_deg > CLEAN_DEG)
    run_m = sensor.wind_speed_m_s * sensor.step_s
    return Readings(sensor.time_s, from_deg, off_deg, np.abs(wind), diluting_m_s, run_m, air_ppm, *background)


def _air_ppm(sensor: Sensor) -> Array:
    """A reading cannot fall faster than exp(−t / τ), so the steepest fall from a peak gives the response time τ."""
    ppm = sensor.ch4_ppm - np.quantile(sensor.ch4_ppm, 0.01)
    steps_s = np.maximum(np.diff(sensor.time_s), sensor.step_s)
    high = ppm[:-1] > max(np.quantile(ppm, 0.98) / 2, 2 * notable_ppm(noise_ppm(ppm)))
    fall_per_s = np.max(-np.log(np.maximum(ppm[1:][high] / ppm[:-1][high], 1e-9)) / steps_s[high], initial=0)
    if fall_per_s < 1 / _SLOWEST_RESPONSE_S:
        return sensor.ch4_ppm
    remembered = np.exp(-steps_s * fall_per_s)
    return np.asarray(sensor.ch4_ppm + np.r_[0, np.diff(ppm) * remembered / (1 - remembered)])


def _carrying_wind(sensor: Sensor, travel_s: Array) -> Velocity:
    """The mean wind over the middle half of each reading's travel from the sources."""
    from_deg, logged_deg = sensor.wind_from_deg, np.unique(sensor.wind_from_deg.round(1) % 360)
    if len(logged_deg) >= 4:
        # A vane may log in steps, such as compass points. Multiples of the golden ratio fill those evenly.
        from_deg = from_deg + np.diff(logged_deg).min() * (np.arange(len(from_deg)) * 0.618034 % 1 - 0.5)
    # Each reading is a mean over one step of the log, so the air's path is straight within a step.
    path = np.r_[0, np.cumsum(velocity_of(sensor.wind_speed_m_s, from_deg))]
    steps, travel = np.arange(len(path)), travel_s / sensor.step_s
    began, ended = np.maximum(steps[:-1] - 3 * travel / 4, 0), np.maximum(steps[1:] - travel / 4, 1)
    return np.asarray((np.interp(ended, steps, path) - np.interp(began, steps, path)) / (ended - began))


def _background(sensor: Sensor, ppm: Array, sector: Array, clean: Mask) -> tuple[Array, Array, Mask]:
    """The level of the nearest half hour of air from clean directions. Without any, the log's lowest tenth."""
    from scipy.ndimage import percentile_filter
    from scipy.spatial import KDTree

    time_s, noise, has_clean_air = sensor.time_s, noise_ppm(ppm), True
    cycle = _DAILY_AMPLITUDE_PPM * np.exp(2j * np.pi * time_s / 86_400)
    if clean.sum() < max(5, 0.02 * len(clean)):
        # Clean air is level, so its readings span little of the plume's range.
        lowest_ppm, low_ppm, high_ppm = np.quantile(ppm, [0.02, 0.1, 0.9])
        has_clean_air = low_ppm - lowest_ppm <= 0.08 * (high_ppm - low_ppm) + notable_ppm(noise)
        level_ppm, missed = np.full(len(ppm), background_ppm(ppm) + noise), cycle - cycle.mean()
        age_s = np.abs(time_s - time_s[np.argmin(ppm)])
    else:
        # Neighbours raise some sectors that are off the site.
        sectors_ppm = {it: np.median(ppm[clean & (sector == it)]) for it in np.unique(sector[clean])}
        low_ppm, middle_ppm = np.quantile(list(sectors_ppm.values()), [0.15, 0.5])
        clean &= np.isin(sector, [it for it, its in sectors_ppm.items() if its <= 4 * middle_ppm - 3 * low_ppm + noise])
        # A wandering wind brings stray gas from any direction, which raises the median but hardly the lower quartile.
        # That quartile lies two thirds of the noise under the clean air.
        quartile_ppm = percentile_filter(ppm[clean], 25, max(round(PERIOD_S / sensor.step_s), 5) | 1)
        noise = noise_ppm(ppm[clean])
        level_ppm = np.interp(time_s, time_s[clean], quartile_ppm) + 0.6745 * noise
        missed = cycle - np.interp(time_s, time_s[clean], cycle[clean])
        age_s = KDTree(time_s[clean, None]).query(time_s[:, None])[0]
    sigma_ppm = np.hypot(np.hypot(BACKGROUND_SIGMA_PPM, noise), _DAY_TO_DAY_PPM * np.minimum(age_s / 86_400, 1))
    return level_ppm, np.column_stack([sigma_ppm, missed.real, missed.imag]), np.full(len(ppm), has_clean_air)
