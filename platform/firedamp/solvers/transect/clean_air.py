"""The background of a sensor that stands still, which it sees only when the wind turns the plumes away."""

from typing import NamedTuple

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, background_ppm, noise_ppm, notable_ppm

# Air from further than this from every source is background. That is two widths of a plume in class A.
CLEAN_DEG = 45.0
# The background is higher at night, by about twice this. Hours without clean air hide that.
_DAILY_AMPLITUDE_PPM = 0.15


class Background(NamedTuple):
    ppm: Array
    # What it may be off by: a level, and the two phases of a daily cycle that the clean hours do not follow.
    errors_ppm: list[Array]
    # The sensor did leave the plume.
    is_clean: bool


def background_of(time_s: Array, ch4_ppm: Array, sector: IntArray, off_deg: Array) -> Background:
    """Hour by hour, the median of the air from clean directions. Without any, the lowest tenth."""
    noise, clean = noise_ppm(ch4_ppm), off_deg > CLEAN_DEG
    level_ppm = np.full(len(time_s), np.hypot(BACKGROUND_SIGMA_PPM, noise))
    cycle = _DAILY_AMPLITUDE_PPM * np.exp(2j * np.pi * time_s / 86_400)
    if clean.sum() < max(5, 0.02 * len(clean)):
        # Clean air is level, so its readings span little of the plume's range.
        lowest_ppm, low_ppm, high_ppm = np.quantile(ch4_ppm, [0.02, 0.1, 0.9])
        is_clean = bool(low_ppm - lowest_ppm <= 0.08 * (high_ppm - low_ppm) + notable_ppm(noise))
        ppm, missed = np.full(len(clean), background_ppm(ch4_ppm) + noise), cycle - cycle.mean()
        return Background(ppm, [level_ppm, missed.real, missed.imag], is_clean)
    # Neighbours raise some directions that are off the site.
    levels_ppm = {it: np.median(ch4_ppm[clean & (sector == it)]) for it in np.unique(sector[clean])}
    low_ppm, middle_ppm = np.quantile(list(levels_ppm.values()), [0.15, 0.5])
    clean &= np.isin(sector, [it for it, ppm in levels_ppm.items() if ppm <= 4 * middle_ppm - 3 * low_ppm + noise])
    starts = np.flatnonzero(np.diff((time_s[clean] - time_s[0]) // 3600)) + 1
    hours_s, hours_ppm = ([np.median(it) for it in np.split(values[clean], starts)] for values in (time_s, ch4_ppm))
    missed = cycle - np.interp(time_s, hours_s, np.interp(hours_s, time_s, cycle))
    return Background(np.interp(time_s, hours_s, hours_ppm), [level_ppm, missed.real, missed.imag], True)
