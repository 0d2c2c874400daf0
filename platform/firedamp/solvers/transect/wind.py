"""Winds as vectors: their means, and the wind over the ground from an anemometer that moves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array

# East + i × north, in m/s, pointing where the air or the vehicle goes.
Velocity = NDArray[np.complex128]

MOUNTS = ("fixed", "vehicle_north", "vehicle_ahead")
# Below this speed a GPS course says nothing of where the vehicle points.
_MOVING_M_S = 1.0
# A correction for the vehicle's motion must cut the wind's variance by this factor, which chance seldom does.
_STEADIER = 1.5


@dataclass(frozen=True)
class GroundWind:
    velocity: Velocity
    mount: str
    # The log had been corrected for the vehicle's motion, but only in part.
    held_motion: bool = False


def velocity_of(speed_m_s: Array | float, from_deg: Array | float) -> Velocity:
    return np.asarray(-1j * speed_m_s * np.exp(-1j * np.radians(from_deg)))


def direction_of(velocity: NDArray[np.complexfloating]) -> Array:
    """Where it comes from, in degrees clockwise from north."""
    return np.asarray(np.degrees(np.arctan2(-velocity.real, -velocity.imag)) % 360)


def mean_direction_deg(from_deg: Array) -> float:
    """
    >>> round(mean_direction_deg(np.array([350.0, 30.0])))
    10
    """
    return round(float(np.degrees(np.angle(np.exp(1j * np.radians(from_deg)).mean()))), 9) % 360


def turn_deg(from_deg: Array | float, reference_deg: Array | float) -> Array:
    """Clockwise from the reference, from −180 to 180.

    >>> float(turn_deg(10, 350))
    20.0
    """
    return np.asarray((np.subtract(from_deg, reference_deg) + 180.0) % 360 - 180)


def ground_wind(measured: Velocity, vehicle: Velocity, mount: str | None = None) -> GroundWind:
    """The wind from a measured one, which is wind − k × vehicle. It is NaN where the heading is needed and unknown.

    k is 0 for the mount `fixed`. It is 1 for `vehicle_north`, which reads directions from north, and `vehicle_ahead`,
    which reads them from the nose. Air speeds up over a roof, so a log that was corrected at face value keeps a k of
    about 0.3. With no mount given, the mount and k are unknowns, and those that make the wind steadiest count.

    >>> north_at_10 = np.array([10j])
    >>> felt = velocity_of(np.array([13.0]), np.array([0.0]))
    >>> abs(ground_wind(felt, north_at_10, "vehicle_ahead").velocity).round(1).tolist()
    [3.0]
    """
    moving = np.abs(vehicle) > _MOVING_M_S
    nose = np.where(moving, vehicle / np.fmax(np.abs(vehicle), _MOVING_M_S), np.nan)
    winds = dict(zip(MOUNTS, (measured, measured + vehicle, measured * nose / 1j + vehicle), strict=True))
    if mount is None:
        judged = moving & np.isfinite(measured)
        mount = "fixed"
        if judged.sum() >= 10:
            variance = {name: float(np.var(wind[judged])) for name, wind in winds.items()}
            mount = min(
                MOUNTS, key=lambda name: variance[name] if name == "fixed" else _STEADIER * variance[name] + 1e-6
            )
            wind, motion = (part[judged] - part[judged].mean() for part in (winds[mount], vehicle))
            if np.var(motion) > _MOVING_M_S**2:
                share = np.vdot(motion, wind).real / np.vdot(motion, motion).real
                if _STEADIER * np.var(wind - share * motion) < np.var(wind):
                    return GroundWind(winds[mount] - share * vehicle, mount, held_motion=True)
    return GroundWind(winds[mount], mount)


def running_mean(time_s: Array, values: NDArray[Any], window_s: float) -> NDArray[Any]:
    """Of numbers or velocities, over a window centred on each time. Times must not fall."""
    summed = np.r_[0, np.cumsum(values)]
    first = np.searchsorted(time_s, time_s - window_s / 2)
    last = np.searchsorted(time_s, time_s + window_s / 2, "right")
    return np.asarray((summed[last] - summed[first]) / (last - first))
