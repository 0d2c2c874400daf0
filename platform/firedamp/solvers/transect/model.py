"""What each source adds at each station under some geometry of the plumes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.dispersion import Dispersion
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.wind import velocity_of

__all__ = ["Air", "Source"]

# The distances at which the dispersion is tabulated. No plume model holds nearer than the first.
DISTANCES_M = np.geomspace(5, 30_000, 300)
_LOG_STEP = float(np.log(DISTANCES_M[1] / DISTANCES_M[0]))
# The error of a plume's usual width. One class is a factor of about 1.5.
LOG_WIDTH_SIGMA = 0.5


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
    # Its height is only a guess.
    height_assumed: bool = False
    # Of a source that is not on record, before the readings.
    prior_odds: float | None = None

    @cached_property
    def as_patches(self) -> Patches:
        """A line is a row of up to 40 points, 8 m apart."""
        along_m = np.r_[0, np.cumsum(np.hypot(*np.diff(self.course_m, axis=0).T))]
        count = int(np.clip(np.ceil(along_m[-1] / 8), 1, 40))
        marks_m = (np.arange(count) + 0.5) * along_m[-1] / count
        place_m = np.column_stack([np.interp(marks_m, along_m, axis) for axis in self.course_m.T])
        return self.patches or Patches(place_m, np.full(count, 1 / count), np.zeros(count))

    @cached_property
    def middle_m(self) -> Array:
        return np.asarray(self.as_patches.share @ self.as_patches.place_m)


def patches_of(sources: Sequence[Source]) -> tuple[Patches, IntArray]:
    """Those of all sources, and the source of each."""
    each = [Patches(np.empty((0, 2)), np.empty(0), np.empty(0)), *(source.as_patches for source in sources)]
    joined = Patches(*(np.concatenate([vars(it)[name] for it in each]) for name in vars(each[0])))
    return joined, np.repeat(np.arange(len(each)) - 1, [len(it.share) for it in each])


@dataclass(frozen=True)
class Air:
    dispersion: Dispersion
    inlet_height_m: float
    mg_m3_per_ppm: float
    # Further downwind than this, a route is not taken to have met a plume.
    reach_m: float = 3000.0

    def varied(self, **changes: Any) -> Self:
        return replace(self, dispersion=self.dispersion.varied(**changes))

    def tables(self, route: Route, source_heights_m: Array) -> tuple[IntArray, Array, Array]:
        """Each station's row, σy by row and distance, and the dilution by source height, row and distance."""
        inlets_m, row = height_levels(route.height_m, self, len(route.time_s))
        dilution = [[self.dispersion.dilution_per_m(DISTANCES_M, h, z) for z in inlets_m] for h in source_heights_m]
        return row, np.tile(self.dispersion.sigma_y_m(DISTANCES_M), (len(inlets_m), 1)), np.array(dilution)


@dataclass(frozen=True)
class Geometry:
    """Where the plumes lie. Their width is √((widening × σy)² + blur²)."""

    shift_m: Array
    wind_from_deg: Array
    widening: float = 1.0
    # What smears a peak at any distance: the source's size, the analyser's response and GPS error.
    blur_m: float = 0.0
    lag_s: float = 0.0


class PlumeModel:
    """The dispersion is tabulated once, and only stations near a plume's axis are evaluated."""

    def __init__(self, route: Route, sources: Sequence[Source], air: Air) -> None:
        self.route, self.sources, self.air = route, sources, air
        self.patches, self.owner = patches_of(sources)
        self.is_unit = np.array([it.prior_odds is None for it in sources], dtype=bool)
        heights_m = [*(source.height_m for source in sources), air.inlet_height_m]
        distinct_m, self._height = np.unique(heights_m, return_inverse=True)
        self.row, self.sigma_y_m, self._dilution = air.tables(route, distinct_m)

    def dilution_per_m(self, station: IntArray, source: IntArray | int, distance_m: Array) -> Array:
        """Source −1 is one at the height of the inlet."""
        return _interpolated(self._dilution, (self._height[source], self.row[station]), distance_m)

    def on_record(self) -> Geometry:
        return Geometry(np.zeros((len(self.sources), 2)), self.route.wind_from_deg)

    def places_m(self, geometry: Geometry) -> Array:
        return np.reshape([source.middle_m for source in self.sources], (-1, 2)) + geometry.shift_m

    def response(self, geometry: Geometry) -> Array:
        """ppm for each kg/h, by station and source."""
        pairs = _Pairs(self, geometry)
        to_ppm = MG_S_PER_KG_H / (self.air.mg_m3_per_ppm * self.route.wind_speed_m_s[pairs.station])
        # Within the nearest tabulated distance, the plume fades in.
        return pairs.summed(to_ppm * pairs.per_m * np.minimum(pairs.x / DISTANCES_M[0], 1) * pairs.dilution)

    def moved(self, source: Source, geometry: Geometry) -> Array:
        """The response of one source under each of the geometry's shifts."""
        return PlumeModel(self.route, [source] * len(geometry.shift_m), self.air).response(geometry)

    def share_seen(self, geometry: Geometry) -> Array:
        """By pass and source: the share of the plume's width that the inlet crossed.

        A plume counts in full once it has a tenth of the dilution that one at the inlet's height would have.
        """
        route, pairs = self.route, _Pairs(self, geometry)
        if route.swept is None:
            across_m = route.across_m(geometry.wind_from_deg)[pairs.station]
        else:
            across_m = route.swept[pairs.station] * pairs.x
        reached = np.minimum(10 * pairs.dilution / self.dilution_per_m(pairs.station, -1, pairs.x), 1)
        seen = pairs.summed(across_m * pairs.per_m * reached * (pairs.x < self.air.reach_m))
        return np.asarray((np.unique(route.pass_number)[:, None] == route.pass_number) @ seen)


def height_levels(height_m: Array | None, air: Air, count: int) -> tuple[Array, IntArray]:
    """Up to 60 heights at which the dispersion is tabulated, and the nearest of them to each of `count` stations."""
    if height_m is None:
        return np.array([air.inlet_height_m]), np.zeros(count, dtype=np.int64)
    level = np.unique(np.round(height_m / max(np.ptp(height_m) / 60, 0.25)), return_inverse=True)[1]
    return np.bincount(level, height_m) / np.bincount(level), level


def _interpolated(table: Array, rows: tuple[IntArray, ...], distance_m: Array) -> Array:
    """A table's values at these distances."""
    place = np.minimum(np.log(np.maximum(distance_m / DISTANCES_M[0], 1)) / _LOG_STEP, len(DISTANCES_M) - 1.001)
    node = place.astype(np.int64)
    before, after = table[*rows, node], table[*rows, node + 1]
    return np.asarray(before + (place - node) * (after - before))


class _Pairs:
    """Every station and patch where the one lies within 4.5 widths of the other's plume."""

    def __init__(self, model: PlumeModel, geometry: Geometry) -> None:
        route, patches, owner = model.route, model.patches, model.owner
        self.shape, downwind = (len(route.time_s), len(model.sources)), velocity_of(1, geometry.wind_from_deg)
        patch_m = (patches.place_m + geometry.shift_m[owner]) @ (1, 1j)
        away = ((route.lagged_m(geometry.lag_s) @ (1, 1j))[:, None] - patch_m) * downwind.conj()[:, None]
        # A line whose course is unknown is a point with ten times the blur.
        blur_m = geometry.blur_m * np.array([10 if it.course_unknown else 1 for it in model.sources])
        size_m = np.hypot(blur_m[owner], patches.size_m)
        if route.swept is not None:
            # A turning wind takes the inlet along an arc about each source.
            away = np.abs(away) * (1 + 1j * np.angle(away))
        spread = geometry.widening * np.max(model.sigma_y_m[:, 0]) / DISTANCES_M[0]
        inside = (away.real > 0) & (np.abs(away.imag) < 4.5 * (spread * away.real + size_m))
        self.station, patch = np.nonzero(inside)
        self.x, y, self.source = away.real[inside], away.imag[inside], owner[patch]

        sigma_y = _interpolated(model.sigma_y_m, (model.row[self.station],), self.x)
        variance = (geometry.widening * sigma_y) ** 2 + size_m[patch] ** 2
        self.dilution = model.dilution_per_m(self.station, self.source, self.x)
        across = np.exp(-0.5 * y**2 / variance) / np.sqrt(2 * np.pi * variance)
        self.per_m = across * patches.share[patch]

    def summed(self, values: Array) -> Array:
        """By station and source."""
        summed = np.bincount(self.station * self.shape[1] + self.source, values, self.shape[0] * self.shape[1])
        return summed.astype(np.float64, copy=False).reshape(self.shape)
