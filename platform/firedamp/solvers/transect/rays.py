"""A route as seen from a source: where it cut each ray from there, by the ray's angle off the wind.

Summing over the rays takes a plume to run straight from the source to wherever it was met. That needs no exact wind
direction, and holds on a road that runs almost along the wind, stops or turns back.
"""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.wind import direction_of, turn_deg

STEP_DEG = 0.5
RAYS_DEG = np.arange(-180, 180, STEP_DEG)


class Cuts:
    """Each place where the route cut a ray."""

    def __init__(self, route: Route, origin_m: Array, wind_from_deg: Array) -> None:
        away = (route.place_m - origin_m) @ (1, 1j)
        off_deg = turn_deg(direction_of(away), wind_from_deg)
        is_road = np.abs(np.diff(away)) <= 3 * np.maximum(route.length_m[1:], route.length_m[:-1]) + 20
        start, swept = (off_deg[:-1] + 180) / STEP_DEG, is_road * turn_deg(off_deg[1:], off_deg[:-1]) / STEP_DEG
        first, last = np.ceil(np.sort([start, start + swept], axis=0)).astype(np.int64)
        # The station before each cut.
        self.station = np.repeat(np.arange(len(start)), last - first)
        ray = first[self.station] + np.arange(len(self.station)) - np.searchsorted(self.station, self.station)
        self._past = (ray - start[self.station]) / swept[self.station]
        self.ray, self.distance_m = ray % len(RAYS_DEG), np.maximum(self.at(np.abs(away)), 1)

    def at(self, by_station: Array) -> Array:
        return np.asarray((1 - self._past) * by_station[self.station] + self._past * by_station[self.station + 1])

    def by_ray(self, by_cut: Array | Mask) -> Array:
        return np.bincount(self.ray, by_cut, len(RAYS_DEG)).astype(np.float64)


def least_share_crossed(is_cut: Mask, axis_deg: float, doubt_deg: float, width_deg: float) -> float:
    """The least share of a plume that lies on rays which were cut, wherever its axis is within `doubt_deg`.

    >>> [round(least_share_crossed(RAYS_DEG < 20, 0, doubt_deg, 5), 1) for doubt_deg in (0, 20, 40)]
    [1.0, 0.5, 0.0]
    """
    axes_deg = axis_deg + np.linspace(-doubt_deg, doubt_deg, 21)
    plumes = np.exp(-0.5 * (turn_deg(RAYS_DEG, axes_deg[:, None]) / max(width_deg, STEP_DEG)) ** 2)
    return float(np.min(plumes @ is_cut / plumes.sum(axis=1)))
