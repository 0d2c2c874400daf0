"""What the concentrations say by themselves: background, noise, peaks and a first guess of the rate."""

import numpy as np

from firedamp.solvers import methane
from firedamp.solvers.arrays import Array, IntArray, Mask

__all__ = ["background_ppm", "find_peaks", "first_guess_kg_h"]

# Even the cleanest air varies by about this within an hour.
BACKGROUND_SIGMA_PPM = 0.005
# The wind, its turbulence and the background are taken to be steady for this long, as in a flux tower's means.
PERIOD_S = 1800.0


def mg_m3_per_ppm(temperature_c: float = 20.0, pressure_hpa: float = 1013.25) -> float:
    """
    >>> round(mg_m3_per_ppm(), 3)
    0.667
    """
    return methane.density_kg_m3(pressure_hpa, temperature_c + 273.15)


def background_ppm(ch4_ppm: Array, share: float = 0.1) -> float:
    """The mean of the lowest tenth.

    >>> background_ppm(np.arange(1.0, 21.0))
    1.5
    """
    return float(np.sort(ch4_ppm)[: max(1, round(share * len(ch4_ppm)))].mean())


def noise_ppm(ch4_ppm: Array) -> float:
    """The scatter of one reading, from the steps between neighbours in the cleaner half of the series."""
    level = ch4_ppm[1:] + ch4_ppm[:-1]
    steps = np.abs(np.diff(ch4_ppm))[level <= np.median(level)]
    steps = steps[steps > 0]  # An analyser that measures gases in turn repeats its last value.
    return float(np.median(steps) / (0.6745 * np.sqrt(2))) if len(steps) else 0.0


def notable_ppm(noise_ppm: float) -> float:
    """The least enhancement that is a plume, and neither noise nor the unevenness of the background."""
    return max(4 * noise_ppm, 0.02)


def stretches(holds: Mask) -> list[slice]:
    """Each run of neighbours for which something holds."""
    ends = np.flatnonzero(np.diff(np.r_[False, holds, False])).reshape(-1, 2)
    return [slice(start, end) for start, end in ends.tolist()]


def find_peaks(enhancement_ppm: Array, threshold_ppm: float) -> IntArray:
    """The highest sample of each stretch above the threshold, highest first.

    >>> find_peaks(np.array([0, 2, 3, 0, 0.5, 0, 5, 4]), 1).tolist()
    [6, 2]
    """
    raised = stretches(enhancement_ppm > threshold_ppm)
    tops = np.array([part.start + np.argmax(enhancement_ppm[part]) for part in raised], dtype=np.int64)
    return tops[np.argsort(-enhancement_ppm[tops], kind="stable")]


def first_guess_kg_h(peak_ppm: Array) -> Array:
    """From ln(peak) = −0.988 + 0.817 ln(L/min), which was fitted to street leaks and runs low for distant sources.

    >>> first_guess_kg_h(np.array([14.83])).round(1).tolist()
    [3.6]
    """
    litres_min = np.exp((np.log(np.maximum(peak_ppm, 1e-12)) + 0.988) / 0.817)
    return np.asarray(litres_min * 60 * mg_m3_per_ppm() / 1000)
