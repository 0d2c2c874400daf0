"""A route as seen from some sources: where it cut each ray from their middle, by the ray's angle off the wind.

Summing over the rays takes a plume to run straight from the source to wherever it was met. That needs no exact wind
direction, and holds on a road that runs almost along the wind, stops or turns back.
"""

from collections.abc import Sequence

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.errors import LEAST_SEEN
from firedamp.solvers.transect.model import Air, Source, patches_of
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.wind import direction_of, running_mean, turn_deg, velocity_of

STEP_DEG = 0.5
RAYS_DEG = np.arange(-180, 180, STEP_DEG)
# Methane this much further off the wind is not the site's, but would be if the wind were a little more wrong.
# Seen from close by, a site whose size is not on record is also taken to fill no more than this to either side.
MARGIN_DEG = 25.0


class Lee:
    def __init__(self, route: Route, sources: Sequence[Source], air: Air, direction_sigma_deg: float) -> None:
        self.middle_m = np.mean([source.middle_m for source in sources], axis=0)
        self.radius_m = np.hypot(*(patches_of(sources)[0].place_m - self.middle_m).T).max()
        away = (route.place_m - self.middle_m) @ (1, 1j)
        wind = velocity_of(route.wind_speed_m_s, route.wind_from_deg)
        wind_deg = direction_of(running_mean(route.time_s, wind, 1800))
        # By station: its distance, its angle off the wind of its half hour, and how far off that a plume may lie.
        self.distance_m, self.off_wind_deg = np.maximum(np.abs(away), 1), turn_deg(direction_of(away), wind_deg)
        half_deg = np.degrees(np.arcsin(np.minimum(self.radius_m / self.distance_m, 1)))
        unknown_deg = np.degrees(np.arctan(sources[0].site_radius_m / self.distance_m))
        self.tolerance_deg = np.maximum(half_deg, np.minimum(unknown_deg, MARGIN_DEG)) + 2 * direction_sigma_deg
        self.downwind = np.abs(self.off_wind_deg) <= self.tolerance_deg
        self.about_downwind = np.abs(self.off_wind_deg) <= self.tolerance_deg + MARGIN_DEG

        # By cut: the station before it, its ray, and the share of the way to the next station.
        is_road = np.abs(np.diff(away)) <= 3 * np.maximum(route.length_m[1:], route.length_m[:-1]) + 20
        start, swept = (self.off_wind_deg[:-1] + 180) / STEP_DEG, is_road * turn_deg(np.diff(self.off_wind_deg), 0)
        first, last = np.ceil(np.sort([start, start + swept / STEP_DEG], axis=0)).astype(np.int64)
        self.station = np.repeat(np.arange(len(start)), last - first)
        ray = first[self.station] + np.arange(len(self.station)) - np.searchsorted(self.station, self.station)
        self.ray, self._past = ray % len(RAYS_DEG), (ray - start[self.station]) * STEP_DEG / swept[self.station]
        self.is_downwind = np.abs(RAYS_DEG[self.ray]) <= self.at(self.tolerance_deg)

        # Where the route passed nearest to the wind's axis: the angles of a plume, of the sources, and of their doubt.
        sigma_y_deg = np.degrees(air.dispersion.sigma_y_m(self.distance_m) / self.distance_m)
        angles_deg = [sigma_y_deg, half_deg, self.tolerance_deg]
        typical_deg = np.average(angles_deg, axis=1, weights=np.exp(-np.abs(self.off_wind_deg) / 5) * route.length_m)
        self.width_deg, self.half_deg, self.reach_deg = typical_deg.tolist()

    def at(self, by_station: Array) -> Array:
        return np.asarray((1 - self._past) * by_station[self.station] + self._past * by_station[self.station + 1])

    def by_ray(self, by_cut: Array | Mask) -> Array:
        return np.bincount(self.ray, by_cut, len(RAYS_DEG)).astype(np.float64)

    def may_have_missed(self, counted: Mask, axis_deg: float | None, widening: float = 1.0) -> bool:
        """Whether most of a plume may lie on rays that have none of the counted cuts.

        A plume that was met lies within a width of its axis. Any other may lie wherever the wind's error allows.
        """
        width_deg = widening * self.width_deg
        axes_deg = (axis_deg or 0) + np.linspace(-1, 1, 21) * (self.reach_deg if axis_deg is None else width_deg)
        sigma_deg = max(np.hypot(width_deg, self.half_deg / 2), STEP_DEG)
        plumes = np.exp(-0.5 * (turn_deg(RAYS_DEG, axes_deg[:, None]) / sigma_deg) ** 2)
        return bool(np.min(plumes @ (self.by_ray(counted) > 0) / plumes.sum(axis=1)) < LEAST_SEEN)
