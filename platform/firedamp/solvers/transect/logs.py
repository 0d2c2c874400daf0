"""Logs with clocks of their own, brought to the analyser's samples. Nothing is interpolated across a gap."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.wind import Velocity, direction_of, ground_wind, running_mean

# No vehicle is faster, so a fix that implies it is a glitch.
_FASTEST_M_S = 70.0
# A plume's dilution follows the wind over about the time that it travels.
_GUST_WINDOW_S = 30.0
# A moving anemometer also feels every bend and every slip between the clocks, which take two minutes to average out.
# What it leaves of the vehicle's speed depends on the heading, and averages out only over an hour's roads.
_VEHICLE_DIRECTION_S, _VEHICLE_SPEED_S = 120.0, 3600.0
# The wind forgets its direction in about a minute, so it is not interpolated across a longer gap.
_WEATHER_GAP_S = 60.0


@dataclass(frozen=True)
class SampleWind:
    speed_m_s: Array
    from_deg: Array
    # Where the log has a gap or has ended, a sample has the survey's mean wind.
    logged: Mask
    mount: str
    held_motion: bool
    # The usual time between the log's readings.
    step_s: float


def longest_step_s(time_s: Array, least_s: float) -> float:
    """The longest step in a log that is not yet a gap: `least_s`, or more for a log that is slow throughout."""
    steps = np.diff(np.unique(time_s))
    return max(least_s, 2.5 * float(np.median(steps))) if len(steps) else least_s


def has_dates_alone(time_s: Array) -> bool:
    """Whether all are at one time of day, give or take the hour by which clocks change.

    >>> has_dates_alone(np.array([0.0, 0, 86400])), has_dates_alone(np.array([0.0, 3600, 7200]))
    (True, False)
    """
    steps_s = np.diff(time_s)
    return bool(len(steps_s) and np.all((steps_s == 0) | np.isin(steps_s % 86400, (0, 3600, 82800)) & (steps_s > 3600)))


def interpolate(at_s: Array, time_s: Array, values: Array, longest_s: float) -> Array:
    """Linear between neighbours. NaN outside the log, across a longer step, and beside a NaN.

    >>> interpolate(np.array([0.5, 5, 10, 11]), np.array([0.0, 1, 10]), np.array([0.0, 2, 4]), 3).tolist()
    [1.0, nan, 4.0, nan]
    """
    after = np.minimum(np.searchsorted(time_s, at_s - 1e-5), len(time_s) - 1)
    before = np.maximum(after - 1, 0)
    step_s = time_s[after] - time_s[before]
    between = (time_s[before] < at_s) & (at_s < time_s[after]) & (step_s <= longest_s)
    share = (at_s - time_s[before]) / np.where(between, step_s, np.nan)
    mixed = values[before] + share * (values[after] - values[before])
    return np.where(np.abs(time_s[after] - at_s) <= 1e-5, values[after], mixed)


def locate(at_s: Array, fix_s: Array, fix_m: Array, gap_s: float) -> Array:
    """Places (n, 2) at these times from fixes (k, 2), where NaN is a lost fix."""
    fix_m = np.where(_glitches(fix_s, fix_m)[:, None], np.nan, fix_m)
    if np.array_equal(at_s, fix_s):  # The same rows, even where a coarse clock gives several of them one time.
        return fix_m
    return np.column_stack([interpolate(at_s, fix_s, axis, longest_step_s(fix_s, gap_s)) for axis in fix_m.T])


def _glitches(fix_s: Array, fix_m: Array) -> Mask:
    """Single fixes that leap away from a track which goes on without them."""

    def too_far(apart: int) -> Mask:
        distance_m = np.hypot(*(fix_m[apart:] - fix_m[:-apart]).T)
        return np.asarray(distance_m > _FASTEST_M_S * np.maximum(fix_s[apart:] - fix_s[:-apart], 1))

    glitch = np.zeros(len(fix_s), dtype=bool)
    glitch[1:-1] = too_far(1)[:-1] & too_far(1)[1:] & ~too_far(2)
    return glitch


def vehicle_velocity(at_s: Array, fix_s: Array, fix_m: Array, gap_s: float) -> Velocity:
    before_m, after_m = (locate(at_s + offset_s, fix_s, fix_m, gap_s) for offset_s in (-1.5, 1.5))
    return np.asarray((after_m - before_m) @ (1, 1j) / 3)


def wind_at_samples(
    at_s: Array, time_s: Array, measured: Velocity, vehicle: Velocity, mount: str | None
) -> SampleWind | None:
    """The wind over the ground, from a weather log and the vehicle's velocity at its times. None if they never meet."""
    longest_s = longest_step_s(time_s, _WEATHER_GAP_S)
    ground = ground_wind(measured, vehicle, mount)
    usable = np.isfinite(ground.velocity) & (time_s >= at_s[0] - longest_s) & (time_s <= at_s[-1] + longest_s)
    if not usable.any():
        return None
    time_s, velocity = time_s[usable], ground.velocity[usable]

    def at_samples(window_s: float) -> Velocity:
        return np.asarray(interpolate(at_s, time_s, running_mean(time_s, velocity, window_s), longest_s), np.complex128)

    rode_along = ground.mount != "fixed" or ground.held_motion
    for_speed, for_direction = at_samples(_GUST_WINDOW_S), at_samples(_VEHICLE_DIRECTION_S * rode_along)
    logged = np.isfinite(for_speed)
    known = for_speed[logged] if logged.any() else velocity
    speed_m_s = np.full(len(at_s), np.abs(known).mean())
    speed_m_s[logged] = running_mean(at_s[logged], np.abs(for_speed[logged]), _VEHICLE_SPEED_S * rode_along)
    from_deg = direction_of(np.where(logged & (for_direction != 0), for_direction, known.mean()))
    step_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else np.inf
    return SampleWind(speed_m_s, from_deg, logged, ground.mount, ground.held_motion, step_s)
