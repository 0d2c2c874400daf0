"""Winds as vectors, and their means."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array

# East + i × north, in m/s, pointing where the air or the vehicle goes.
Velocity = NDArray[np.complex128]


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


def running_mean(time_s: Array, values: NDArray[Any], window_s: float) -> NDArray[Any]:
    """Of numbers or velocities, over a window centred on each time. Times must not fall."""
    summed = np.r_[0, np.cumsum(values)]
    first = np.searchsorted(time_s, time_s - window_s / 2)
    last = np.searchsorted(time_s, time_s + window_s / 2, "right")
    return np.asarray((summed[last] - summed[first]) / (last - first))
