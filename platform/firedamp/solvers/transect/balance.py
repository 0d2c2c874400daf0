"""A site's total without a fit, from the methane c on each ray θ from its middle, at a distance r in a wind u.

    Q = ∫ Σ c u r Δz dθ

Each cut of a ray stands for a layer of air Δz. Along roads, the cuts share a depth of 1 / D, where D is the vertical
dilution. Through a curtain, each has the heights that are nearest to it, which assumes no dispersion. Summing over
the rays needs no exact wind direction, and holds on a road that runs almost along the wind, stops or turns back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.doubts import of_dilution, of_instruments
from firedamp.solvers.transect.errors import LEAST_SEEN, Estimate, Uncertainties, either_way, factor, normal
from firedamp.solvers.transect.model import PlumeModel, Source, patches_of
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, PERIOD_S, notable_ppm, stretches
from firedamp.solvers.transect.wind import direction_of, running_mean, turn_deg, velocity_of

_STEP_DEG = 0.5
_RAYS_DEG = np.arange(-180, 180, _STEP_DEG)
# Methane this much further off the wind is not the site's, but would be if the wind were a little more wrong.
# Seen from close by, a site whose size is not on record is also taken to fill no more than this to either side.
_MARGIN_DEG = 25.0
# A plume's edge is where it has fallen to a tenth of its peak, as Pasquill drew it.
_EDGE = 0.1
# A route or a curtain that ends in this share of the peak has not left the plume.
_STILL_INSIDE = 1 / 3
# Each method's name, and the factor by which a fit may differ from it. A curtain assumes no dispersion.
_METHODS = {"crosswind_integral": ("the crosswind integral", 1.5), "curtain": ("the curtain's mass balance", 1.25)}


class Lee:
    """A route as seen from some sources: where it cut each ray from their middle, by the ray's angle off the wind."""

    def __init__(self, route: Route, sources: Sequence[Source], direction_sigma_deg: float) -> None:
        self.middle_m = np.mean([source.middle_m for source in sources], axis=0)
        self.radius_m = np.hypot(*(patches_of(sources)[0].place_m - self.middle_m).T).max()
        away = (route.place_m - self.middle_m) @ (1, 1j)
        wind = velocity_of(route.wind_speed_m_s, route.wind_from_deg)
        wind_deg = direction_of(running_mean(route.time_s, wind, PERIOD_S))
        # By station: its distance, its angle off the wind of its half hour, and how far off that a plume may lie.
        self.distance_m, self.off_wind_deg = np.maximum(np.abs(away), 1), turn_deg(direction_of(away), wind_deg)
        half_deg = np.degrees(np.arcsin(np.minimum(self.radius_m / self.distance_m, 1)))
        unknown_deg = np.degrees(np.arctan(sources[0].site_radius_m / self.distance_m))
        self.tolerance_deg = np.maximum(half_deg, np.minimum(unknown_deg, _MARGIN_DEG)) + 2 * direction_sigma_deg
        self.downwind = np.abs(self.off_wind_deg) <= self.tolerance_deg
        self.about_downwind = np.abs(self.off_wind_deg) <= self.tolerance_deg + _MARGIN_DEG

        # By cut: the station before it, and its ray.
        is_road = np.abs(np.diff(away)) <= 3 * np.maximum(route.length_m[1:], route.length_m[:-1]) + 20
        start, swept = (self.off_wind_deg[:-1] + 180) / _STEP_DEG, is_road * turn_deg(np.diff(self.off_wind_deg), 0)
        first, last = np.ceil(np.sort([start, start + swept / _STEP_DEG], axis=0)).astype(np.int64)
        self.station = np.repeat(np.arange(len(start)), last - first)
        ray = first[self.station] + np.arange(len(self.station)) - np.searchsorted(self.station, self.station)
        self.ray = ray % len(_RAYS_DEG)
        # The tolerance where the route passed nearest to the wind's axis.
        self.reach_deg = np.average(self.tolerance_deg, weights=np.exp(-np.abs(self.off_wind_deg) / 5) * route.length_m)

    def at_cuts(self, by_station: Array) -> Array:
        return np.asarray((by_station[self.station] + by_station[self.station + 1]) / 2)

    def by_ray(self, by_cut: Array | Mask) -> Array:
        return np.bincount(self.ray, by_cut, len(_RAYS_DEG)).astype(np.float64)

    def shares(self, weight: Array | Mask) -> Array:
        """Each cut's share of its ray."""
        return np.asarray(weight / np.maximum(self.by_ray(weight), 1e-300)[self.ray])


@dataclass(frozen=True)
class Balance(Estimate):
    """Of the site as one source."""

    # The site has a peak that stands clear of the route's other methane.
    has_plume: bool
    # What it could be, given only the background's error and the peaks just outside the lee.
    range_kg_h: tuple[float, float]
    method: str = "crosswind_integral"
    # A curtain whose legs leave so much to interpolation that it is no bound either way.
    has_gaps: bool = False
    # A curtain whose top carries the most, so that the plume is not where any fit would put it.
    is_below_plume: bool = False

    @property
    def is_whole(self) -> bool:
        return not (self.has_gaps or self.partly_seen[0])

    def objection(self, fit_kg_h: float) -> str | None:
        """Why a fit with this total cannot be right."""
        if self.is_below_plume:
            return "the highest leg of the flight met the most methane, so the plume rose above the curtain"
        (least_kg_h, most_kg_h), (name, agreement) = self.range_kg_h, _METHODS[self.method]
        is_off = least_kg_h > agreement * fit_kg_h or (self.is_whole and fit_kg_h > agreement * most_kg_h)
        cause = f"the fit gives {fit_kg_h:.3g} kg/h, but {name} {self.fitted_kg_h[0]:.3g} kg/h"
        return cause if is_off and not self.has_gaps else None


def _through_lee(
    model: PlumeModel, lee: Lee, share: Array, layer_m: Array, noise_ppm: float, uncertainties: Uncertainties
) -> tuple[Balance, Array]:
    """The sum over the rays in the lee and under its peaks, and the part of it that each cut carries.

    Each cut has a `share` in the mean methane of its ray.
    """
    route, ppm = model.route, lee.at_cuts(model.route.enhancement_ppm)
    ppm = ppm - np.median(ppm[ppm <= np.quantile(ppm[share > 0], 0.2) + 3 * noise_ppm])
    # Away from the lee, a town's own leaks and drains show how uneven the background is.
    elsewhere_ppm = route.enhancement_ppm[~lee.about_downwind]
    uneven_ppm = np.ptp(np.quantile(elsewhere_ppm, [0.16, 0.5])) if len(elsewhere_ppm) else 0
    sigma_ppm = float(np.linalg.norm([BACKGROUND_SIGMA_PPM, noise_ppm, uneven_ppm]))

    mean_ppm, is_cut, in_lee = lee.by_ray(share * ppm), lee.by_ray(share) > 0, np.abs(_RAYS_DEG) <= lee.reach_deg
    raised = mean_ppm > max(_EDGE * mean_ppm[in_lee].max(), notable_ppm(noise_ppm), 2 * sigma_ppm)
    peaks_ppm = np.zeros(len(_RAYS_DEG))
    for peak in stretches(raised):
        peaks_ppm[peak] = mean_ppm[peak] * (abs(np.average(_RAYS_DEG[peak], weights=mean_ppm[peak])) <= lee.reach_deg)
    own = np.where(raised, peaks_ppm > 0, in_lee)[lee.ray]
    beside = (raised & (np.abs(_RAYS_DEG) < lee.reach_deg + _MARGIN_DEG))[lee.ray] & ~own

    air_m3_s = lee.at_cuts(lee.distance_m * route.wind_speed_m_s) * np.radians(_STEP_DEG) * layer_m
    kg_h_per_ppm = air_m3_s * model.air.mg_m3_per_ppm / MG_S_PER_KG_H
    kg_h, noise_kg_h = np.maximum([kg_h_per_ppm * ppm @ own], 0), sigma_ppm * kg_h_per_ppm @ own + 1e-12
    with_beside = 1 + max(kg_h_per_ppm * ppm @ beside, 0) / (kg_h + 2 * noise_kg_h)
    part = own * kg_h_per_ppm * np.maximum(ppm, 0) + 1e-30 * share
    # Each cut is one glimpse of a plume that wanders, and those that carry little of their ray are worth little.
    n_crossings = 1 / np.average(lee.shares(part), weights=part, keepdims=True)
    doubts = [
        *normal("instrument", np.array([[noise_kg_h**2]])),
        either_way("wind_direction", np.radians([uncertainties.wind_direction_deg])),
        factor("wind_direction", [with_beside]),
        either_way("passes", uncertainties.crossing_relative / np.sqrt(n_crossings)),
    ]
    # A plume that was met must end before the route does. Any other may lie anywhere in the lee.
    has_plume, ends = bool(peaks_ppm.max() > 5 * sigma_ppm), ~(np.roll(is_cut, 1) & np.roll(is_cut, -1))
    goes_on = np.any(peaks_ppm[ends] > _STILL_INSIDE * peaks_ppm.max()) if has_plume else is_cut[in_lee].mean() < 0.9
    total = kg_h, n_crossings.round().astype(np.int64), np.array([0]), doubts, goes_on | (with_beside > 1 / LEAST_SEEN)
    range_kg_h = kg_h[0] - 2 * noise_kg_h, (kg_h[0] + 2 * noise_kg_h) * with_beside[0]
    return Balance(*total, has_plume, range_kg_h), part / part.sum()


def crosswind_integral(
    model: PlumeModel, noise_ppm: float, uncertainties: Uncertainties, site_m: float
) -> Balance | None:
    """None unless the route cut the lee so far off that it matters little which of the sources emits.

    The gas may leave anywhere within `site_m` of them, so that roads within that distance count for little.
    """
    lee = Lee(model.route, model.sources, uncertainties.wind_direction_deg)
    distance_m, downwind = lee.at_cuts(lee.distance_m), lee.downwind[lee.station]

    def dilution_of(model: PlumeModel) -> Array:
        each = [model.dilution_per_m(lee.station, it, distance_m) for it in range(len(model.sources))]
        return np.asarray(np.mean(each, axis=0))

    dilution = dilution_of(model) + 1e-12
    sound = (distance_m > 2 * lee.radius_m) & (dilution > _EDGE * model.dilution_per_m(lee.station, -1, distance_m))
    if np.count_nonzero(lee.by_ray(downwind & sound)) <= 0.9 * np.count_nonzero(lee.by_ray(downwind)):
        return None
    # The dilution falls about as the distance grows, so it is as uncertain as that is.
    unknown = np.hypot(lee.radius_m, site_m) / distance_m
    share = lee.shares(sound / (uncertainties.crossing_relative**2 + unknown**2 + 1e-6))
    total, part = _through_lee(model, lee, share, share / dilution, noise_ppm, uncertainties)
    doubts, overhead = of_dilution(lambda it: np.array([part @ (dilution_of(it) / dilution)]), model, uncertainties)
    place = either_way("position", np.array([part @ np.minimum(unknown / 3, 0.5)]))
    return total.doubting(*doubts, place, missed=overhead)


def curtain_balance(model: PlumeModel, noise_ppm: float, uncertainties: Uncertainties) -> Balance | None:
    """None unless the lee was cut at three heights."""
    assert model.route.height_m is not None
    lee = Lee(model.route, model.sources, uncertainties.wind_direction_deg)
    height_m, distance_m = lee.at_cuts(model.route.height_m), lee.at_cuts(lee.distance_m)
    downwind = lee.downwind[lee.station]
    if len(np.unique(height_m[downwind].round())) < 3:
        return None
    # The flights to and from the curtain are not part of it.
    curtain_m = np.median(distance_m[downwind], keepdims=True)
    on_curtain = distance_m > curtain_m / 2
    lowest_m, top_m = np.quantile(height_m[downwind & on_curtain], [0, 1])
    # Each of a hundred levels goes to the nearest legs. Those much nearer to each other than is usual share it.
    apart = np.abs((np.arange(100)[:, None] + 0.5) / 100 - height_m / top_m) * 3 * lee.by_ray(on_curtain)[lee.ray]
    levels = np.array([lee.shares(on_curtain * np.exp(-it)) for it in apart])
    layer_m = levels.mean(axis=0) * top_m + 1e-12
    total, part = _through_lee(model, lee, lee.shares(on_curtain), layer_m, noise_ppm, uncertainties)

    part_per_m = levels @ (part / layer_m) * total.has_plume
    below, at_top = min(lowest_m * part_per_m[0], 1), part_per_m[-1] / (part_per_m.max() + 1e-12)
    highest_m = max(source.height_m + source.rise_m for source in model.sources)
    is_open = at_top > _STILL_INSIDE if total.has_plume else top_m < highest_m
    doubts = *of_instruments(1, uncertainties), either_way("position", np.array([below / 2]))
    # A few legs that are further apart than a plume is deep can step over its core.
    steps_over = total.n_crossings[0] < 3 and part @ layer_m > 2 / model.air.dispersion.dilution_per_m(curtain_m, 1, 1)
    has_gaps = below > 1 - _STILL_INSIDE or bool(total.has_plume and steps_over)
    total = replace(total, method="curtain", has_gaps=has_gaps, is_below_plume=at_top > 1 - _STILL_INSIDE)
    return total.doubting(*doubts, missed=is_open)
