"""The background of a sensor that stands still, which it sees only when the wind turns the plumes away."""

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.signal import background_ppm, notable_ppm

_BACKGROUND_S = 3600.0
# The background is higher at night, by about twice this. Hours without clean air hide that.
_DAILY_AMPLITUDE_PPM = 0.15
# Clean air is level: the lowest tenth of the readings spans no more than this share of the rest.
_LEVEL = 0.08


def hourly_background_ppm(
    time_s: Array, ch4_ppm: Array, sector: IntArray, clean: Mask, noise_ppm: float
) -> tuple[Array, Array]:
    """Hour by hour, the median of the air from clean directions, and those hours. Without any, the lowest tenth."""
    if clean.sum() < max(5, 0.02 * len(clean)):
        return np.full(len(clean), background_ppm(ch4_ppm) + noise_ppm), np.empty(0)
    # Neighbours raise some directions that are off the site.
    levels_ppm = {it: np.median(ch4_ppm[clean & (sector == it)]) for it in np.unique(sector[clean])}
    low_ppm, middle_ppm = np.quantile(list(levels_ppm.values()), [0.15, 0.5])
    highest_ppm = middle_ppm + 3 * (middle_ppm - low_ppm) + noise_ppm
    clean = clean & np.isin(sector, [it for it, level_ppm in levels_ppm.items() if level_ppm <= highest_ppm])
    starts = np.flatnonzero(np.diff((time_s[clean] - time_s[0]) // _BACKGROUND_S)) + 1
    hours_s, hours_ppm = ([np.median(it) for it in np.split(values[clean], starts)] for values in (time_s, ch4_ppm))
    return np.interp(time_s, hours_s, hours_ppm), np.array(hours_s)


def missed_cycle_ppm(time_s: Array, clean_s: Array) -> Array:
    """The two phases of a daily cycle, less what interpolation between the clean hours follows of them."""
    cycle, seen = (_DAILY_AMPLITUDE_PPM * np.exp(2j * np.pi * it / 86_400) for it in (time_s, clean_s))
    missed = cycle - (np.interp(time_s, clean_s, seen) if len(seen) else cycle.mean())
    return np.array([missed.real, missed.imag])


def levels_off(ch4_ppm: Array, noise_ppm: float) -> bool:
    lowest_ppm, low_ppm, high_ppm = np.quantile(ch4_ppm, [0.02, 0.1, 0.9])
    return bool(low_ppm - lowest_ppm <= _LEVEL * (high_ppm - low_ppm) + notable_ppm(noise_ppm))
