"""A route as seen from the site: its bearing, its crossings of the plume, and the methane that each crossing carries.

A crossing is integrated over the bearing, as if the plume ran straight from the site to wherever it was met. That
needs no exact wind direction, and holds on a road that runs almost along the wind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.model import Air, Source
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import notable_ppm, stretches
from firedamp.solvers.transect.wind import direction_of, running_direction_deg, turn_deg, velocity_of

_MEAN_WIND_S = 600.0
# Seen from close by, a site whose size is not on record is taken to fill no more than this either side of its point.
_WIDEST_SITE_DEG = 25.0
# Methane this much further off the wind is not the site's, but would be if the wind were a little more wrong.
MARGIN_DEG = 25.0
# A crossing shows nothing if the margin holds this many times its own methane.
_OVERSHADOWED = 4.0
_BESIDE_DEG = 120.0
# The route has turned back when its bearing has returned by this much.
_TURNED_BACK_DEG = 10.0
_FEWEST_STATIONS = 5
# A peak ends at this share of its height. A crossing that stops above the second share has not left the plume.
_PEAK_EDGE, _STILL_INSIDE = 0.1, 0.35
_BACKGROUND_SIGMA_PPM = 0.005


@dataclass(frozen=True)
class View:
    """A group of sources, seen from each station. Angles are in degrees."""

    distance_m: Array
    # The wind that would carry their plume here, and how far that is from the mean wind of the time.
    bearing_deg: Array
    off_wind_deg: Array
    # Half of the angle that the sources fill, as they are on record.
    half_width_deg: Array
    # How far off the wind their plume may lie, given their size and the error of the wind's direction.
    tolerance_deg: Array

    @property
    def downwind(self) -> Mask:
        return np.abs(self.off_wind_deg) <= self.tolerance_deg


def view_of(route: Route, sources: Sequence[Source], direction_sigma_deg: float) -> View:
    centre_m = np.mean([source.middle_m for source in sources], axis=0)
    away = (route.place_m - centre_m) @ (1, 1j)
    distance_m, bearing_deg = np.maximum(np.abs(away), 1), direction_of(away)
    corners = (np.concatenate([source.points[0] for source in sources]) - centre_m) @ (1, 1j)
    half_width_deg = np.abs(np.angle(1 - corners / np.where(away, away, 1)[:, None], deg=True)).max(axis=1)
    unknown_deg = np.degrees(np.arctan(max(source.site_radius_m for source in sources) / distance_m))
    wind = velocity_of(route.wind_speed_m_s, route.wind_from_deg)
    return View(
        distance_m,
        bearing_deg,
        turn_deg(bearing_deg, running_direction_deg(route.time_s, wind, _MEAN_WIND_S)),
        half_width_deg,
        np.maximum(half_width_deg, np.minimum(unknown_deg, _WIDEST_SITE_DEG)) + 2 * direction_sigma_deg,
    )


@dataclass(frozen=True)
class Crossing:
    """The stations in the site's plume on one sweep past it, or where that plume would be if there is no peak."""

    stations: IntArray
    enhancement_ppm: Array
    # What one ppm at each station adds to the flow through a layer one metre deep, in kg/h.
    kg_h_m_per_ppm: Array
    has_peak: bool
    # The sweep reached clean air on both sides, and left no doubt which peak is the site's.
    complete: bool
    background_sigma_ppm: float
    # The methane just outside the wind's tolerance, over that inside it.
    beside_share: float

    @property
    def kg_h_m(self) -> Array:
        return self.enhancement_ppm * self.kg_h_m_per_ppm

    def mean(self, by_station: Array) -> float:
        """Weighted by the methane."""
        weight = np.abs(self.kg_h_m_per_ppm) * (np.maximum(self.enhancement_ppm, 0) if self.has_peak else 1)
        return float(np.average(by_station[self.stations], weights=weight + 1e-30))


def find_crossings(route: Route, view: View, air: Air, noise_ppm: float) -> list[Crossing]:
    sigma_y_deg = np.degrees(air.dispersion.sigma_y_m(view.distance_m) / view.distance_m)
    # A sweep that lies mostly in the plume must not take the plume for its background.
    highest_background_ppm = float(np.quantile(route.enhancement_ppm, 0.25)) + 2 * notable_ppm(noise_ppm)
    crossings = []
    for sweep in _sweeps(route, view):
        if len(sweep) < _FEWEST_STATIONS or not view.downwind[sweep].any():
            continue
        bearing_deg = np.unwrap(view.bearing_deg[sweep], period=360)
        bearing_deg *= np.sign(bearing_deg[-1] - bearing_deg[0])
        step_deg = np.gradient(bearing_deg)
        smooth_ppm = np.convolve(np.pad(route.enhancement_ppm[sweep], 1, "edge"), np.ones(3) / 3, "valid")
        background_ppm = min(float(np.quantile(smooth_ppm, 0.2)), highest_background_ppm)
        smooth_ppm -= background_ppm
        weight = np.maximum(smooth_ppm, 0) * np.abs(step_deg) + 1e-30
        off_deg, top_ppm = view.off_wind_deg[sweep], smooth_ppm[view.downwind[sweep]].max()
        raised = smooth_ppm > max(_PEAK_EDGE * top_ppm, notable_ppm(noise_ppm))
        own = np.zeros(len(sweep), dtype=bool)
        for peak in stretches(raised):
            own[peak] = abs(weight[peak] @ off_deg[peak]) <= weight[peak] @ view.tolerance_deg[sweep][peak]

        spread_deg, half_deg = sigma_y_deg[sweep], view.half_width_deg[sweep]
        if own.any():
            inside = (bearing_deg > bearing_deg[own].min() - spread_deg) & (
                bearing_deg < bearing_deg[own].max() + spread_deg
            )
            sides_deg = bearing_deg - np.average(bearing_deg, weights=weight * own)
            needed_deg = np.average(half_deg + 1.3 * spread_deg, weights=weight * own)
            left = (smooth_ppm * own)[[0, -1]].max() < _STILL_INSIDE * smooth_ppm[own].max()
        else:
            inside, sides_deg = np.abs(off_deg) < half_deg + 3 * spread_deg, off_deg
            needed_deg, left = np.median(view.tolerance_deg[sweep]) / 2 + np.median(spread_deg), True
        in_margin = raised & ~own & (np.abs(off_deg) < view.tolerance_deg[sweep] + MARGIN_DEG)
        beside_share = weight[in_margin].sum() / (weight[own | inside].sum() + 1e-30)
        left &= beside_share < _OVERSHADOWED
        inside &= own | ~raised
        if inside.sum() < 3:
            continue
        stations = sweep[inside]
        arc_m = view.distance_m[stations] * np.radians(step_deg[inside])
        crossings.append(
            Crossing(
                stations,
                route.enhancement_ppm[stations] - background_ppm,
                arc_m * route.wind_speed_m_s[stations] * air.mg_m3_per_ppm / MG_S_PER_KG_H,
                bool(own.any()),
                bool(left and min(-sides_deg.min(), sides_deg.max()) >= needed_deg),
                float(np.hypot(_BACKGROUND_SIGMA_PPM, noise_ppm)),
                float(beside_share),
            )
        )
    return crossings


def _sweeps(route: Route, view: View) -> Iterator[IntArray]:
    """Unbroken runs of stations on the lee side, along which the bearing moves one way."""
    step_m = np.hypot(*np.diff(route.place_m, axis=0).T)
    leaps = 1 + np.flatnonzero(step_m > 3 * np.maximum(route.length_m[1:], route.length_m[:-1]) + 20)
    for run in np.split(np.arange(len(route.time_s)), leaps):
        for part in stretches(np.abs(view.off_wind_deg[run]) < _BESIDE_DEG):
            stations = run[part]
            turns = _turning_points(np.unwrap(view.bearing_deg[stations], period=360).tolist())
            yield from (stations[start : end + 1] for start, end in pairwise(turns))


def _turning_points(bearing_deg: list[float]) -> list[int]:
    """
    >>> _turning_points([0, 20, 18, 40, 35, 10, 30])
    [0, 3, 5, 6]
    """
    turns, furthest, way = [0], 0, 0.0
    for at, bearing in enumerate(bearing_deg):
        moved = bearing - bearing_deg[furthest]
        if moved * way > 0:
            furthest = at
        elif abs(moved) > _TURNED_BACK_DEG:
            turns += [furthest] if way else []
            furthest, way = at, float(np.sign(moved))
    return [*turns, len(bearing_deg) - 1]
