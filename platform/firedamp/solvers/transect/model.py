"""What each source adds at each station, and how that changes with the plumes' geometry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.dispersion import Curves, Dispersion
from firedamp.solvers.transect.plume import MG_S_PER_KG_H, along_and_across
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.wind import mean_direction_deg

__all__ = ["Air", "Source"]

# No plume model holds nearer than this, so the plume fades in over it.
_NEAREST_M = 5.0
_DISTANCES_M = np.geomspace(_NEAREST_M, 30_000, 300)
_LOG_STEP = float(np.log(_DISTANCES_M[1] / _DISTANCES_M[0]))
_LINE_SPACING_M = 8.0
_MOST_LINE_POINTS = 40
_MOST_HEIGHTS = 60


@dataclass(frozen=True)
class Patches:
    """Pieces of ground, each with its middle (k, 2), its share of the rate, and its size as a standard deviation."""

    place_m: Array
    share: Array
    size_m: Array


@dataclass(frozen=True)
class Source:
    """A point (1, 2), or the corners (k, 2) of a line that emits evenly. The fit may move it by `radius_m`."""

    course_m: Array
    height_m: float
    radius_m: float = 0.0
    # It is a line, but only its middle is known.
    course_unknown: bool = False
    # Of an area, whose outline is then `course_m`.
    patches: Patches | None = None
    # The point stands for a whole site, whose sources may lie this far from it.
    site_radius_m: float = 0.0
    # Its plume may rise by anything up to this, as a shaft's does.
    rise_m: float = 0.0

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """The row of points that stands for it, and the piece of line that each stands for."""
        if self.patches:
            return self.patches.place_m, np.zeros_like(self.patches.place_m)
        along_m = np.r_[0, np.cumsum(np.hypot(*np.diff(self.course_m, axis=0).T))]
        count = int(np.clip(np.ceil(along_m[-1] / _LINE_SPACING_M), 1, _MOST_LINE_POINTS))
        marks_m = np.linspace(0, along_m[-1], 2 * count + 1)
        marks = np.column_stack([np.interp(marks_m, along_m, axis) for axis in self.course_m.T])
        return marks[1::2], np.diff(marks[::2], axis=0)

    @cached_property
    def as_patches(self) -> Patches:
        count = len(self.points[0])
        return self.patches or Patches(self.points[0], np.full(count, 1 / count), np.zeros(count))

    @property
    def middle_m(self) -> Array:
        return np.asarray(np.average(self.points[0], axis=0, weights=self.as_patches.share))


@dataclass(frozen=True)
class Air:
    dispersion: Dispersion
    inlet_height_m: float
    mg_m3_per_ppm: float
    # Further downwind than this, a route is not taken to have met a plume.
    reach_m: float = 3000.0


@dataclass(frozen=True)
class Variant:
    """Another value of the unknowns that the readings cannot tell."""

    mixing: float = 0.0
    curves: Curves | None = None
    # By source.
    heights_m: Array | None = None

    def air(self, air: Air) -> Air:
        return replace(air, dispersion=air.dispersion.varied(self.mixing, self.curves))

    def sources(self, sources: Sequence[Source]) -> Sequence[Source]:
        if self.heights_m is None:
            return sources
        return [replace(it, height_m=height_m) for it, height_m in zip(sources, self.heights_m, strict=True)]


@dataclass(frozen=True)
class Geometry:
    """Where the plumes lie. Their width is √((widening × σy)² + blur²)."""

    shift_m: Array
    wind_from_deg: Array
    widening: float = 1.0
    # What smears a peak at any distance: the source's size, the analyser's response and GPS error.
    blur_m: float = 0.0
    lag_s: float = 0.0


@dataclass(frozen=True)
class Slopes:
    """Derivatives of the modelled ppm at each station. Those by position have a column for each source."""

    by_east: Array
    by_north: Array
    by_wind_deg: Array
    by_log_widening: Array
    by_log_blur: Array
    by_lag_s: Array


class PlumeModel:
    """The dispersion is tabulated once, and only stations near a plume's axis are evaluated."""

    def __init__(self, route: Route, sources: Sequence[Source], air: Air) -> None:
        self.route, self.sources, self.air = route, sources, air
        rows = [source.points for source in sources]
        counts = np.array([len(points) for points, _ in rows], dtype=np.int64)
        self._owner = np.repeat(np.arange(len(sources)), counts)
        self._points_m = np.concatenate([np.empty((0, 2)), *(points for points, _ in rows)])
        self._share = np.concatenate([[], *(source.as_patches.share for source in sources)])
        pieces_m = np.concatenate([np.empty((0, 2)), *(pieces for _, pieces in rows)])
        self._spacing_m2 = along_and_across(pieces_m, mean_direction_deg(route.wind_from_deg))[1] ** 2 / 12
        self._spacing_m2 += np.concatenate([[], *(source.as_patches.size_m for source in sources)]) ** 2
        self._sigma_y = air.dispersion.sigma_y_m(_DISTANCES_M)
        self._cone = float(np.max(self._sigma_y / _DISTANCES_M))
        self._inlets_m, self._inlet = height_levels(route.height_m, air, len(route.time_s))
        by_height = {
            height: [air.dispersion.dilution_per_m(_DISTANCES_M, height, inlet_m) for inlet_m in self._inlets_m]
            for height in {source.height_m for source in sources}
        }
        shape = len(sources), len(self._inlets_m), len(_DISTANCES_M)
        self._dilution = np.reshape([by_height[source.height_m] for source in sources], shape)
        self._to_ppm = MG_S_PER_KG_H / (air.mg_m3_per_ppm * route.wind_speed_m_s * np.sqrt(2 * np.pi))

    def varied(self, variant: "Variant") -> "PlumeModel":
        return PlumeModel(self.route, variant.sources(self.sources), variant.air(self.air))

    def copies_of(self, source: int, count: int) -> "PlumeModel":
        """One source several times, so that each copy can be shifted to a place of its own."""
        return PlumeModel(self.route, [self.sources[source]] * count, self.air)

    def dilution_per_m(self, source: int, distance_m: Array) -> Array:
        """At each station's height, if it were this far downwind of the source."""
        node, past = _nodes(np.maximum(distance_m, _NEAREST_M))
        table = self._dilution[source]
        return np.asarray((1 - past) * table[self._inlet, node] + past * table[self._inlet, node + 1])

    def on_record(self) -> Geometry:
        return Geometry(np.zeros((len(self.sources), 2)), self.route.wind_from_deg)

    def response(self, geometry: Geometry) -> Array:
        """ppm for each kg/h, by station and source."""
        pairs = _Pairs(self, geometry)
        return pairs.by_source(pairs.ppm)

    def slopes(self, geometry: Geometry, rates_kg_h: Array) -> tuple[Array, Slopes]:
        """The response, and the derivatives of what these rates make of it."""
        pairs = _Pairs(self, geometry)
        ppm = pairs.ppm * rates_kg_h[pairs.source]
        by_variance = ppm * (pairs.y**2 / pairs.variance - 1) / (2 * pairs.variance)
        by_y = -ppm * pairs.y / pairs.variance
        sigma_step = self._sigma_y[pairs.node + 1] - self._sigma_y[pairs.node]
        by_node = by_variance * 2 * geometry.widening**2 * pairs.sigma_y * sigma_step
        by_node += pairs.undiluted * rates_kg_h[pairs.source] * pairs.dilution_step
        by_x = np.where(pairs.x > _NEAREST_M, by_node / _LOG_STEP, ppm) / pairs.x
        east, north = pairs.east[pairs.station], pairs.north[pairs.station]
        by_east, by_north = pairs.by_source(by_y * north - by_x * east), pairs.by_source(-by_y * east - by_x * north)
        # A later stamp moves each station back along the road, which is as if all sources moved forward.
        velocity = self.route.lagged_m(geometry.lag_s) - self.route.lagged_m(geometry.lag_s + 1)
        return pairs.by_source(pairs.ppm), Slopes(
            by_east,
            by_north,
            pairs.by_station(np.radians(by_y * pairs.x - by_x * pairs.y)),
            pairs.by_station(by_variance * 2 * (geometry.widening * pairs.sigma_y) ** 2),
            pairs.by_station(by_variance * 2 * geometry.blur_m**2),
            by_east.sum(axis=1) * velocity[:, 0] + by_north.sum(axis=1) * velocity[:, 1],
        )

    def exposure(self, geometry: Geometry) -> Array:
        """From 0 to 1, by station and source: 1 on the axis of a plume that has reached the inlet's height."""
        pairs = _Pairs(self, geometry)
        level = np.array([self.air.dispersion.dilution_per_m(_DISTANCES_M, it, it) for it in self._inlets_m])
        reached = np.minimum(10 * pairs.dilution / level[self._inlet[pairs.station], pairs.node], 1)
        reached *= (pairs.x > _NEAREST_M) & (pairs.x < self.air.reach_m)
        # A narrow plume may be crossed between two stations.
        variance = pairs.variance + np.minimum(self.route.length_m[pairs.station] ** 2 / 4, 3 * pairs.variance)
        exposure = np.zeros((len(self._to_ppm), len(self.sources)))
        np.maximum.at(exposure, (pairs.station, pairs.source), reached * np.exp(-0.5 * pairs.y**2 / variance))
        return exposure


def height_levels(height_m: Array | None, air: Air, count: int) -> tuple[Array, IntArray]:
    """The few heights at which the dispersion is tabulated, and the nearest of them to each of `count` stations."""
    if height_m is None:
        return np.array([air.inlet_height_m]), np.zeros(count, dtype=np.int64)
    step_m = max(float(np.ptp(height_m)) / _MOST_HEIGHTS, 0.25)
    level = np.unique(np.round(height_m / step_m), return_inverse=True)[1]
    return np.bincount(level, height_m) / np.bincount(level), level


def _nodes(distance_m: Array) -> tuple[IntArray, Array]:
    """The tabulated distance before each of these, and the share of the way to the next."""
    place = np.clip(np.log(distance_m / _NEAREST_M) / _LOG_STEP, 0, len(_DISTANCES_M) - 1.001)
    node = place.astype(np.int64)
    return node, place - node


class _Pairs:
    """Every station and emitting point where the one lies in the other's plume."""

    def __init__(self, model: PlumeModel, geometry: Geometry) -> None:
        angle = np.radians(geometry.wind_from_deg)
        self.east, self.north = -np.sin(angle), -np.cos(angle)
        self._shape = len(angle), len(model.sources)
        points_m = model._points_m + geometry.shift_m[model._owner]
        along, across = np.column_stack([self.east, self.north]), np.column_stack([-self.north, self.east])
        place_m = model.route.lagged_m(geometry.lag_s)
        x = np.sum(place_m * along, axis=1)[:, None] - along @ points_m.T
        y = np.sum(place_m * across, axis=1)[:, None] - across @ points_m.T
        fixed_m2 = geometry.blur_m**2 + model._spacing_m2
        inside = (x > 0) & (np.abs(y) < 4.5 * geometry.widening * model._cone * x + 4.5 * np.sqrt(fixed_m2))
        self.station, point = np.nonzero(inside)
        self.x, self.y, self.source = x[inside], y[inside], model._owner[point]

        self.node, past = _nodes(self.x)
        self.sigma_y = (1 - past) * model._sigma_y[self.node] + past * model._sigma_y[self.node + 1]
        table = model._dilution.ravel()
        cell = (self.source * len(model._inlets_m) + model._inlet[self.station]) * len(_DISTANCES_M) + self.node
        self.dilution_step = table[cell + 1] - table[cell]
        self.dilution = table[cell] + past * self.dilution_step
        self.variance = (geometry.widening * self.sigma_y) ** 2 + fixed_m2[point]
        scale = model._to_ppm[self.station] * model._share[point] * np.minimum(self.x / _NEAREST_M, 1)
        self.undiluted = scale * np.exp(-0.5 * self.y**2 / self.variance) / np.sqrt(self.variance)
        self.ppm = self.undiluted * self.dilution

    def by_source(self, values: Array) -> Array:
        summed = np.bincount(self.station * self._shape[1] + self.source, values, self._shape[0] * self._shape[1])
        return summed.astype(np.float64, copy=False).reshape(self._shape)

    def by_station(self, values: Array) -> Array:
        return np.bincount(self.station, values, self._shape[0]).astype(np.float64, copy=False)
