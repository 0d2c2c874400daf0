"""Logs with clocks of their own, brought to the analyser's samples. Nothing is interpolated across a gap."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.wind import Velocity, direction_of, running_mean

# No vehicle is faster, so a fix that implies it is a glitch.
_FASTEST_M_S = 70.0
# A plume's dilution follows the wind over about the time that it travels.
_GUST_WINDOW_S = 30.0
# A moving anemometer also feels every bend and every slip between the clocks, which take two minutes to average out.
# What it leaves of the vehicle's speed depends on the heading, and averages out only over an hour's roads.
_VEHICLE_DIRECTION_S, _VEHICLE_SPEED_S = 120.0, 3600.0
# The wind forgets its direction in about a minute, so it is not interpolated across a longer gap.
_WEATHER_GAP_S = 60.0
MOUNTS = ("fixed", "vehicle_north", "vehicle_ahead")
# Below this speed a GPS course says nothing of where the vehicle points.
_MOVING_M_S = 1.0
# A correction for the vehicle's motion must cut the wind's variance by this factor, which chance seldom does.
_STEADIER = 1.5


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


def _ground_wind(measured: Velocity, vehicle: Velocity, mount: str | None) -> tuple[Velocity, str, bool]:
    """The wind from a measured one, which is wind − k × vehicle. It is NaN where the heading is needed and unknown.

    k is 0 for the mount `fixed`. It is 1 for `vehicle_north`, which reads directions from north, and `vehicle_ahead`,
    which reads them from the nose. Air speeds up over a roof, so a log that was corrected at face value keeps a k of
    about 0.3. With no mount given, the mount and k are unknowns, and those that make the wind steadiest count.
    Also gives the mount, and whether the log still held a share of the motion.

    >>> felt, north_at_10 = np.array([-13j]), np.array([10j])
    >>> abs(_ground_wind(felt, north_at_10, "vehicle_ahead")[0]).round(1).tolist()
    [3.0]
    """
    moving = np.abs(vehicle) > _MOVING_M_S
    nose = np.where(moving, vehicle / np.fmax(np.abs(vehicle), _MOVING_M_S), np.nan)
    winds = dict(zip(MOUNTS, (measured, measured + vehicle, measured * nose / 1j + vehicle), strict=True))
    judged = moving & np.isfinite(measured)
    if mount or judged.sum() < 10:
        return winds[mount or "fixed"], mount or "fixed", False
    mount = min(MOUNTS, key=lambda name: (np.var(winds[name][judged]) + 1e-6) * (1 if name == "fixed" else _STEADIER))
    wind, motion = (part[judged] - part[judged].mean() for part in (winds[mount], vehicle))
    share = np.vdot(motion, wind).real / np.vdot(motion, motion).real if np.var(motion) > _MOVING_M_S**2 else 0
    held_motion = bool(_STEADIER * np.var(wind - share * motion) < np.var(wind))
    return winds[mount] - share * vehicle if held_motion else winds[mount], mount, held_motion


def wind_at_samples(
    at_s: Array, time_s: Array, measured: Velocity, vehicle: Velocity, mount: str | None
) -> SampleWind | None:
    """The wind over the ground, from a weather log and the vehicle's velocity at its times. None if they never meet."""
    longest_s = longest_step_s(time_s, _WEATHER_GAP_S)
    velocity, mount, held_motion = _ground_wind(measured, vehicle, mount)
    usable = np.isfinite(velocity) & (time_s >= at_s[0] - longest_s) & (time_s <= at_s[-1] + longest_s)
    if not usable.any():
        return None
    time_s, velocity = time_s[usable], velocity[usable]

    def at_samples(window_s: float) -> Velocity:
        return np.asarray(interpolate(at_s, time_s, running_mean(time_s, velocity, window_s), longest_s), np.complex128)

    rode_along = mount != "fixed" or held_motion
    for_speed, for_direction = at_samples(_GUST_WINDOW_S), at_samples(_VEHICLE_DIRECTION_S * rode_along)
    logged = np.isfinite(for_speed)
    known = for_speed[logged] if logged.any() else velocity
    speed_m_s = np.full(len(at_s), np.abs(known).mean())
    speed_m_s[logged] = running_mean(at_s[logged], np.abs(for_speed[logged]), _VEHICLE_SPEED_S * rode_along)
    from_deg = direction_of(np.where(logged & (for_direction != 0), for_direction, known.mean()))
    step_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else np.inf
    return SampleWind(speed_m_s, from_deg, logged, mount, held_motion, step_s)
