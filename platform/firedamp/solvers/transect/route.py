"""A drive as stations along the road, each weighted by the length of road that it stands for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.wind import direction_of, velocity_of

__all__ = ["Route"]

# A leg ends when the vehicle is this far from the leg's centre, which the jitter of a parked GPS seldom reaches.
_LEG_RADIUS_M = 8.0
_STATIONS_PER_LEG = 8
# The route is back on a road when it comes this near to where it was at least _AWAY_M of driving ago.
_SAME_ROAD_M = 12.0
_AWAY_M = 60.0


@dataclass(frozen=True)
class Route:
    time_s: Array
    place_m: Array
    enhancement_ppm: Array
    wind_speed_m_s: Array
    wind_from_deg: Array
    length_m: Array
    pass_number: IntArray
    # Above the ground. Without it, every station is at the height of the inlet.
    height_m: Array | None = None
    # For fixed sensors, whose stations are each in another wind: the angle that each has sampled, in radians.
    swept: Array | None = None

    def __getitem__(self, kept: Mask | IntArray) -> "Route":
        columns: dict[str, Any] = {
            name: values[kept] for name, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, **columns)

    def lagged_m(self, lag_s: float) -> Array:
        """Where the air of each station was drawn in, if the analyser stamped it this much later."""
        if not lag_s:
            return self.place_m
        return np.column_stack([np.interp(self.time_s - lag_s, self.time_s, axis) for axis in self.place_m.T])

    def across_m(self, wind_from_deg: Array) -> Array:
        """The road of each station that runs across the wind. Its heading is over a leg, since fixes may repeat."""
        road_m, place = np.cumsum(self.length_m), self.place_m @ (1, 1j)
        heading = np.interp(road_m + _LEG_RADIUS_M, road_m, place) - np.interp(road_m - _LEG_RADIUS_M, road_m, place)
        return np.asarray(self.length_m * np.abs(np.sin(np.angle(heading / velocity_of(1, wind_from_deg)))))


def is_flight(height_m: Array | None) -> bool:
    """Whether the heights differ by more than a vehicle's inlet can."""
    return height_m is not None and bool(np.ptp(np.quantile(height_m, [0.05, 0.95])) > 2)


@dataclass(frozen=True)
class Stations:
    """Which station each sample belongs to, and each station's share of the road."""

    of_sample: IntArray
    length_m: Array
    pass_number: IntArray
    # By sample: the route does not lead here from the sample before.
    follows_break: Mask

    def mean(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.of_sample, values) / np.bincount(self.of_sample))

    def route(
        self,
        time_s: Array,
        place_m: Array,
        enhancement_ppm: Array,
        wind_speed_m_s: Array,
        wind_from_deg: Array,
        height_m: Array | None = None,
    ) -> Route:
        wind = velocity_of(1, wind_from_deg)
        return Route(
            self.mean(time_s - time_s[0]),
            np.column_stack([self.mean(axis) for axis in place_m.T]),
            self.mean(enhancement_ppm),
            self.mean(wind_speed_m_s),
            direction_of(self.mean(wind.real) + 1j * self.mean(wind.imag)),
            self.length_m,
            self.pass_number,
            None if height_m is None else self.mean(height_m),
        )


def stations_along(place_m: Array, follows_gap: Mask) -> Stations:
    """Group samples (n, 2) into legs of road. A stop is one leg, however long it lasts.

    >>> road = np.column_stack([np.r_[0:100:20, np.full(500, 100), 120:200:20], np.zeros(509)])
    >>> stations = stations_along(road, np.zeros(509, dtype=bool))
    >>> float(stations.length_m[np.unique(stations.of_sample[5:505])].sum())
    20.0
    """
    leg = _legs(place_m, follows_gap)
    n_samples = np.bincount(leg)
    first = np.cumsum(n_samples) - n_samples
    centre_m = np.column_stack([np.bincount(leg, axis) / n_samples for axis in place_m.T])

    step_m = np.hypot(*np.diff(centre_m, axis=0).T)
    beside_m = np.minimum(np.r_[np.inf, step_m[:-1]], np.r_[step_m[1:], np.inf])[: len(step_m)]
    broken = follows_gap[first[1:]] | (step_m > 5 * np.maximum(beside_m, _LEG_RADIUS_M))
    step_m[broken] = 0
    n_sides = np.r_[0, ~broken] + np.r_[~broken, 0]
    leg_m = np.where(n_sides > 0, (np.r_[0, step_m] + np.r_[step_m, 0]) / np.maximum(n_sides, 1), _LEG_RADIUS_M)

    n_stations = np.minimum(n_samples, _STATIONS_PER_LEG)
    within = (np.arange(len(leg)) - first[leg]) * n_stations[leg] // n_samples[leg]
    return Stations(
        (np.cumsum(n_stations) - n_stations)[leg] + within,
        np.repeat(leg_m / n_stations, n_stations),
        np.repeat(_passes(centre_m, np.cumsum(leg_m), np.r_[False, broken]), n_stations),
        np.isin(np.arange(len(leg)), first[1:][broken]),
    )


def _legs(place_m: Array, follows_gap: Mask) -> IntArray:
    starts = np.zeros(len(place_m), dtype=np.int64)
    centre, count = complex(*place_m[0]), 0
    for number, (place, gap) in enumerate(zip((place_m @ (1, 1j)).tolist(), follows_gap.tolist(), strict=True)):
        if count and (gap or abs(place - centre) > _LEG_RADIUS_M):
            starts[number], count = 1, 0
        count += 1
        centre += (place - centre) / count
    return np.cumsum(starts)


def _passes(centre_m: Array, driven_m: Array, follows_break: Mask) -> IntArray:
    """A pass ends at a break, or where the route starts to repeat it: a lap, or one way along a road."""
    place = centre_m @ (1, 1j)
    starts = np.zeros(len(place), dtype=np.int64)
    start = repeated = 0
    for leg in range(1, len(place)):
        earlier = place[start : np.searchsorted(driven_m, driven_m[leg] - _AWAY_M)]
        near_m = max(_SAME_ROAD_M, 0.6 * (driven_m[leg] - driven_m[leg - 1]))
        repeated = repeated + 1 if np.any(np.abs(earlier - place[leg]) < near_m) else 0
        # Crossing a road is not yet repeating it.
        if follows_break[leg] or repeated > 3:
            start, repeated = leg if follows_break[leg] else leg - 3, 0
            starts[start] = 1
    if not follows_break[start] and driven_m[-1] - driven_m[start] < _AWAY_M:
        starts[start] = 0  # The last lap ran a little over.
    return np.cumsum(starts)
