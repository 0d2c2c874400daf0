"""A site's total without a fit, from the methane c on each ray θ from its middle, at a distance r in a wind u.

    Along roads:        Q = ∫ mean(c u r / D) dθ      where D is the vertical dilution
    Through a curtain:  Q = ∫∫ c u r dz dθ            which assumes no dispersion

The site's rays are those under a peak that lies in its lee.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect.errors import (
    LEAST_SEEN,
    Estimate,
    Factor,
    Uncertainties,
    instrument_factors,
    plume_factors,
)
from firedamp.solvers.transect.model import PlumeModel, Source, Variant
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.rays import RAYS_DEG, STEP_DEG, Cuts, least_share_crossed
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, notable_ppm, stretches
from firedamp.solvers.transect.wind import direction_of, running_direction_deg, running_mean, turn_deg, velocity_of

# Seen from close by, a site whose size is not on record is taken to fill no more than this either side of its point.
_WIDEST_SITE_DEG = 25.0
# Methane this much further off the wind is not the site's, but would be if the wind were a little more wrong.
MARGIN_DEG = 25.0
# A road is too near if its rate would vary by more than this with which of the sources emits.
_MOST_SPREAD = 0.35
# A plume's edge is where it has fallen to a tenth of its peak, as Pasquill drew it.
_EDGE = 0.1
# A route or a curtain that ends in this share of the peak has not left the plume.
_STILL_INSIDE = 1 / 3


@dataclass(frozen=True)
class Lee:
    """A group of sources, seen from each station."""

    middle_m: Array
    distance_m: Array
    # The wind of the half hour about the station, and how far the station lies off it.
    wind_from_deg: Array
    off_wind_deg: Array
    # Half of the angle that the sources fill, as they are on record.
    half_width_deg: Array
    # How far off the wind their plume may lie, given their size and the error of the wind's direction.
    tolerance_deg: Array
    # How far off it a plume may have gone unseen, given also how the wind wandered.
    doubt_deg: Array

    @property
    def downwind(self) -> Mask:
        return np.abs(self.off_wind_deg) <= self.tolerance_deg


def lee_of(route: Route, sources: Sequence[Source], direction_sigma_deg: float) -> Lee:
    middle_m = np.mean([source.middle_m for source in sources], axis=0)
    away = (route.place_m - middle_m) @ (1, 1j)
    distance_m = np.maximum(np.abs(away), 1)
    corners = (np.concatenate([source.points[0] for source in sources]) - middle_m) @ (1, 1j)
    half_width_deg = np.abs(np.angle(1 - corners / np.where(away, away, 1)[:, None], deg=True)).max(axis=1)
    unknown_deg = np.degrees(np.arctan(max(source.site_radius_m for source in sources) / distance_m))
    tolerance_deg = np.maximum(half_width_deg, np.minimum(unknown_deg, _WIDEST_SITE_DEG)) + 2 * direction_sigma_deg
    wind = velocity_of(route.wind_speed_m_s, route.wind_from_deg)
    wind_deg, lately_deg = (running_direction_deg(route.time_s, wind, window_s) for window_s in (1800, 120))
    doubt_deg = np.hypot(
        tolerance_deg, 2 * np.sqrt(running_mean(route.time_s, turn_deg(lately_deg, wind_deg) ** 2, 1800))
    )
    off_deg = turn_deg(direction_of(away), wind_deg)
    return Lee(middle_m, distance_m, wind_deg, off_deg, half_width_deg, tolerance_deg, doubt_deg)


@dataclass(frozen=True)
class Balance:
    method: str
    # Of the site as one source.
    estimate: Estimate
    # The site has a peak that stands clear of the route's other methane.
    has_plume: bool
    # The rate of the peaks just outside the lee.
    beside_kg_h: float
    # A curtain whose legs leave so much to interpolation that it is no bound either way.
    has_gaps: bool = False
    # A curtain whose top carries the most, so that the plume is not where any fit would put it.
    is_below_plume: bool = False

    @property
    def rate_kg_h(self) -> float:
        return float(self.estimate.fitted_kg_h[0])

    @property
    def sigma_kg_h(self) -> float:
        return float(np.sqrt(self.estimate.covariance[0, 0]))

    @property
    def is_whole(self) -> bool:
        return not (self.has_gaps or self.estimate.partly_seen[0])


class _Profile:
    """The mean methane on each ray, and which rays are the site's. Each cut counts by its `weight`."""

    def __init__(self, model: PlumeModel, lee: Lee, cuts: Cuts, weight: Array, noise_ppm: float) -> None:
        route, least_ppm = model.route, notable_ppm(noise_ppm)
        self.cuts, self.share = cuts, weight / np.maximum(cuts.by_ray(weight), 1e-300)[cuts.ray]
        is_cut, ppm = cuts.by_ray(weight) > 0, cuts.at(route.enhancement_ppm)
        # A route that lies mostly in the plume must not take the plume for its background.
        is_lee_side = np.abs(RAYS_DEG[cuts.ray]) <= np.maximum(120, cuts.at(lee.tolerance_deg))
        lee_side_ppm = ppm[is_lee_side & (weight > 0)]
        level_ppm = np.median(lee_side_ppm[lee_side_ppm <= np.quantile(lee_side_ppm, 0.2) + 3 * noise_ppm])
        self.ppm = ppm - min(level_ppm, np.quantile(route.enhancement_ppm, 0.25) + 2 * least_ppm)
        arc_m = cuts.distance_m * np.radians(STEP_DEG)
        # What one ppm at each cut adds to the flow through a layer one metre deep.
        self.kg_h_m_per_ppm = arc_m * cuts.at(route.wind_speed_m_s) * model.air.mg_m3_per_ppm / MG_S_PER_KG_H

        # Away from the lee, a town's own leaks and drains show how uneven the background is.
        elsewhere_ppm = route.enhancement_ppm[np.abs(lee.off_wind_deg) > lee.tolerance_deg + MARGIN_DEG]
        uneven_ppm = np.ptp(np.quantile(elsewhere_ppm, [0.16, 0.5])) if len(elsewhere_ppm) else 0
        self.background_sigma_ppm = float(np.linalg.norm([BACKGROUND_SIGMA_PPM, noise_ppm, uneven_ppm]))

        in_lee = weight * (np.abs(RAYS_DEG[cuts.ray]) <= cuts.at(lee.tolerance_deg))
        sigma_y_deg = np.degrees(model.air.dispersion.sigma_y_m(cuts.distance_m) / cuts.distance_m)
        tolerance_deg, doubt_deg, half_deg, width_deg = (
            float(np.average(it, weights=in_lee))
            for it in (cuts.at(lee.tolerance_deg), cuts.at(lee.doubt_deg), cuts.at(lee.half_width_deg), sigma_y_deg)
        )
        mean_ppm = cuts.by_ray(self.share * self.ppm)
        top_ppm = mean_ppm[np.abs(RAYS_DEG) <= tolerance_deg].max()
        raised = mean_ppm > max(_EDGE * top_ppm, least_ppm, 2 * self.background_sigma_ppm)
        peaks = np.zeros(len(RAYS_DEG), dtype=bool)
        for peak in stretches(raised):
            peaks[peak] = abs(np.average(RAYS_DEG[peak], weights=mean_ppm[peak])) <= tolerance_deg
        self.beside = raised & ~peaks & (np.abs(RAYS_DEG) < tolerance_deg + MARGIN_DEG)
        first_deg, last_deg = RAYS_DEG[peaks][[0, -1]] if peaks.any() else np.array([-1, 1]) * (half_deg + width_deg)
        self.own = (first_deg - width_deg <= RAYS_DEG) & (last_deg + width_deg >= RAYS_DEG) & (peaks | ~raised)

        self.has_plume = bool(peaks.any() and mean_ppm[peaks].max() > 5 * self.background_sigma_ppm)
        if self.has_plume:
            # It lies where it was met, and all of it was crossed if the route left it on both sides.
            at_ends = peaks & ~(np.roll(is_cut, 1) & np.roll(is_cut, -1))
            axis_deg = float(np.average(RAYS_DEG, weights=mean_ppm * peaks))
            seen = least_share_crossed(is_cut, axis_deg, width_deg, np.hypot(width_deg, half_deg / 2))
            self.partly_seen = seen < LEAST_SEEN or any(mean_ppm[at_ends] > _STILL_INSIDE * mean_ppm[peaks].max())
        else:
            self.partly_seen = least_share_crossed(is_cut, 0, doubt_deg, width_deg) < LEAST_SEEN

    def balance(self, method: str, per_m: Array, n_crossings: float, factors: list[Factor], missed: bool) -> Balance:
        """`per_m` turns the flow through a metre's depth at each cut into its part of the rate."""
        kg_h_per_ppm = per_m * self.kg_h_m_per_ppm
        by_ray_kg_h = self.cuts.by_ray(kg_h_per_ppm * self.ppm)
        rate_kg_h, beside_kg_h = max(by_ray_kg_h @ self.own, 0), max(by_ray_kg_h @ self.beside, 0)
        noise_kg_h = self.background_sigma_ppm * self.cuts.by_ray(kg_h_per_ppm) @ self.own
        with_beside = 1 + beside_kg_h / (rate_kg_h + Z_95 * noise_kg_h + 1e-12)
        estimate = Estimate(
            np.array([rate_kg_h]),
            np.array([max(round(n_crossings), 1)]),
            np.zeros(1, dtype=np.int64),
            [*factors, Factor.spanning("wind_direction", np.array([[with_beside]]))],
            {"instrument": np.array([[noise_kg_h**2]])},
            np.array([missed or self.partly_seen or with_beside > 1 / LEAST_SEEN]),
        )
        return Balance(method, estimate, self.has_plume, beside_kg_h)


def crosswind_integral(
    model: PlumeModel, noise_ppm: float, uncertainties: Uncertainties, site_m: float
) -> Balance | None:
    """None unless the route cut the lee so far off that it matters little which of the sources emits.

    The gas may leave anywhere within `site_m` of them, so that roads within that distance count for little.
    """
    route, air = model.route, model.air
    lee = lee_of(route, model.sources, uncertainties.wind_direction_deg)
    cuts = Cuts(route, lee.middle_m, lee.wind_from_deg)
    dilution, spread = map(cuts.at, _dilution(model, lee))
    level = air.dispersion.dilution_per_m(cuts.distance_m, air.inlet_height_m, air.inlet_height_m)
    places_m = np.concatenate([source.points[0] for source in model.sources])
    clear = cuts.distance_m > 2 * np.hypot(*(places_m - lee.middle_m).T).max()
    sound = clear & (spread < _MOST_SPREAD) & (dilution > _EDGE * level)
    in_lee = np.abs(RAYS_DEG[cuts.ray]) <= cuts.at(lee.tolerance_deg)
    if np.count_nonzero(cuts.by_ray(in_lee & sound)) <= 0.9 * np.count_nonzero(cuts.by_ray(in_lee)):
        return None

    unknown = site_m / cuts.distance_m
    variance = uncertainties.crossing_relative**2 + spread**2 + unknown**2 + 1e-6
    profile = _Profile(model, lee, cuts, sound / variance, noise_ppm)
    # Far away, a small error of the background is a large rate.
    kg_h_per_ppm = profile.kg_h_m_per_ppm / dilution
    first_kg_h = abs(profile.share * profile.own[cuts.ray] @ (kg_h_per_ppm * profile.ppm)) + 1e-9
    variance += (profile.background_sigma_ppm * kg_h_per_ppm * profile.own.sum() / first_kg_h) ** 2
    profile = _Profile(model, lee, cuts, sound / variance, noise_ppm)

    # Each cut's part of the rate, by what its ray holds on average and by what it met itself.
    own = profile.share * profile.own[cuts.ray]
    part = own * (np.maximum(cuts.by_ray(own * kg_h_per_ppm * profile.ppm), 0)[cuts.ray] + 1e-30)
    part, met = part / max(part.sum(), 1e-300), own * kg_h_per_ppm * profile.ppm
    n_crossings = 1 / max(part @ profile.share, 1e-3)
    by_pass, met_by_pass = (np.bincount(route.pass_number[cuts.station], it) for it in (part, met))
    between = np.linalg.norm(met_by_pass / max(met.sum(), 1e-12) - by_pass) if profile.has_plume else 0
    scatter = max(uncertainties.crossing_relative / np.sqrt(n_crossings), between)

    def share_met(variant: Variant) -> Array:
        return np.full(len(model.sources), part @ (cuts.at(_dilution(model.varied(variant), lee)[0]) / dilution))

    factors, overhead = plume_factors(share_met, model.sources, uncertainties)
    factors = [Factor(it.cause, it.down[:1], it.up[:1]) for it in factors] + [
        Factor.either_way("position", np.array([part @ np.minimum(np.hypot(spread, unknown / 3), 0.5)])),
        Factor.either_way("wind_direction", np.radians([uncertainties.wind_direction_deg])),
        Factor.either_way("passes", np.array([scatter])),
    ]
    return profile.balance("crosswind_integral", profile.share / dilution, n_crossings, factors, overhead[0])


def _dilution(model: PlumeModel, lee: Lee) -> tuple[Array, Array]:
    """By station: the mean over the sources, and its relative scatter among them and their parts."""
    outward = (model.route.place_m - lee.middle_m) / lee.distance_m[:, None]
    each, shares = [], []
    for number, source in enumerate(model.sources):
        shares += list(source.as_patches.share)
        for place_m in source.as_patches.place_m:
            downwind_m = lee.distance_m - outward @ (place_m - lee.middle_m)
            each.append((downwind_m > 0) * model.dilution_per_m(number, downwind_m))
    mean = np.maximum(np.average(each, axis=0, weights=shares), 1e-12)
    return mean, np.sqrt(np.average((np.array(each) / mean - 1) ** 2, axis=0, weights=shares))


def curtain_balance(model: PlumeModel, noise_ppm: float, uncertainties: Uncertainties) -> Balance | None:
    """None unless the lee was cut at three heights. Each height of a ray has the methane of the nearest legs."""
    from scipy.special import softmax

    route = model.route
    assert route.height_m is not None
    lee = lee_of(route, model.sources, uncertainties.wind_direction_deg)
    cuts = Cuts(route, lee.middle_m, lee.wind_from_deg)
    height_m, in_lee = cuts.at(route.height_m), np.abs(RAYS_DEG[cuts.ray]) <= cuts.at(lee.tolerance_deg)
    if len(np.unique(height_m[in_lee].round())) < 3:
        return None
    # The flights to and from the curtain are not part of it.
    distance_m = np.median(cuts.distance_m[in_lee])
    on_curtain = cuts.distance_m > distance_m / 2
    profile = _Profile(model, lee, cuts, 1.0 * on_curtain, noise_ppm)

    edges_m = np.linspace(0, height_m[on_curtain & in_lee].max(), 101)
    levels_m, step_m = (edges_m[1:] + edges_m[:-1]) / 2, edges_m[1]
    kg_h_m = profile.kg_h_m_per_ppm * profile.ppm * profile.own[cuts.ray]
    depth_m, flow_kg_h_m = np.zeros(len(height_m)), np.zeros(len(levels_m))
    for ray in np.unique(cuts.ray[on_curtain & (profile.own | profile.beside)[cuts.ray]]):
        legs = np.flatnonzero(on_curtain & (cuts.ray == ray))
        # Legs that are much nearer to each other than is usual share their layer.
        apart = np.abs(levels_m[:, None] - height_m[legs]) / (edges_m[-1] / len(legs) / 3)
        nearness = softmax(-apart, axis=1)
        depth_m[legs] = step_m * nearness.sum(axis=0)
        flow_kg_h_m += nearness @ kg_h_m[legs]
    rate_kg_h, part = max(depth_m @ kg_h_m, 1e-12), np.abs(kg_h_m) / (np.abs(kg_h_m).sum() + 1e-300)
    lowest_m = height_m[on_curtain & in_lee].min()
    below = float(np.clip(lowest_m * flow_kg_h_m[0] / rate_kg_h, 0, 1)) * profile.has_plume
    # Each leg is one glimpse of a plume that wanders up and down. These many carry it.
    n_legs = max(rate_kg_h / max(flow_kg_h_m.max(), 1e-12) / max(part @ depth_m, 1e-3), 1)
    factors = [
        *instrument_factors(1, uncertainties),
        Factor.either_way("wind_direction", np.radians([uncertainties.wind_direction_deg / 2])),
        Factor.either_way("position", np.array([below / 2])),
        Factor.either_way("passes", np.array([uncertainties.crossing_relative / np.sqrt(n_legs)])),
    ]
    if profile.has_plume:
        open_above = flow_kg_h_m[-1] > _STILL_INSIDE * flow_kg_h_m.max()
    else:
        open_above = edges_m[-1] < max(source.height_m + source.rise_m for source in model.sources)
    balance = profile.balance("curtain", depth_m, cuts.by_ray(on_curtain).max(), factors, open_above)
    # Legs that are further apart than a plume is deep can step over its core.
    plume_depth_m = 2 / model.air.dispersion.dilution_per_m(np.array([distance_m]), 1, 1)[0]
    has_gaps = below > 1 - _STILL_INSIDE or (n_legs < 3 and part @ depth_m > plume_depth_m)
    is_below_plume = flow_kg_h_m[-1] > (1 - _STILL_INSIDE) * flow_kg_h_m.max()
    return replace(balance, has_gaps=has_gaps, is_below_plume=is_below_plume) if profile.has_plume else balance
