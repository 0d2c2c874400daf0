"""A year's emission from the days on which a shaft was read, with an error that follows how often that was."""

import math
from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array

# IPCC 2006, volume 2, table 4.1.2: ±30%, ±10% and ±5% at 95%, for quarterly, fortnightly and daily readings.
_DAYS_A_YEAR = (4, 26, 360)
_RELATIVE_SIGMAS = (0.30 / 1.96, 0.10 / 1.96, 0.05 / 1.96)


@dataclass(frozen=True)
class SampledYear:
    emission_t: float
    sigma_t: float


def sampled_year(quarters_t_day: list[Array]) -> SampledYear:
    """Each quarter has a value for every day, which is NaN where nothing was read.

    A quarter's gaps take its own mean, and a quarter without readings the mean of the others.
    """
    means = {number: float(np.nanmean(days)) for number, days in enumerate(quarters_t_day) if np.isfinite(days).any()}
    emission_t = variance = filled_t = 0.0
    for number, days in enumerate(quarters_t_day):
        quarter_t = len(days) * means.get(number, sum(means.values()) / len(means))
        emission_t += quarter_t
        if number in means:
            variance += (quarter_t * _sampling_relative_sigma(_effective_days(days))) ** 2
        else:
            filled_t += quarter_t
    variance += (filled_t * _sampling_relative_sigma(1)) ** 2 + (emission_t * _RELATIVE_SIGMAS[-1]) ** 2
    return SampledYear(emission_t, math.sqrt(variance))


def _effective_days(days: Array) -> float:
    """The number of evenly spread days that would say as much. A week in a row says little more than one day."""
    read = np.flatnonzero(np.isfinite(days))
    return float(len(days) ** 2 / np.sum(np.diff(read, append=read[0] + len(days)) ** 2))


def _sampling_relative_sigma(days_a_quarter: float) -> float:
    """Of one quarter, such that four of them and the instrument's own error make the IPCC's figure for the year."""
    yearly = np.exp(np.interp(np.log(4 * days_a_quarter), np.log(_DAYS_A_YEAR), np.log(_RELATIVE_SIGMAS)))
    return 2 * math.sqrt(max(yearly**2 - _RELATIVE_SIGMAS[-1] ** 2, 0))
