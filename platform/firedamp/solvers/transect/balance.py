"""A site's total without a fit, from the methane c on each ray θ from its middle, at a distance r in a wind u.

    Along roads:        Q = ∫ mean(c u r / D) dθ      where D is the vertical dilution
    Through a curtain:  Q = ∫∫ c u r dz dθ            which assumes no dispersion

The site's rays are those under a peak that lies in its lee.
"""

from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect import errors
from firedamp.solvers.transect.errors import Estimate, Factor, Uncertainties
from firedamp.solvers.transect.model import PlumeModel
from firedamp.solvers.transect.plume import MG_S_PER_KG_H
from firedamp.solvers.transect.rays import MARGIN_DEG, RAYS_DEG, STEP_DEG, Lee
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, notable_ppm, stretches

# A plume's edge is where it has fallen to a tenth of its peak, as Pasquill drew it.
_EDGE = 0.1
# A route or a curtain that ends in this share of the peak has not left the plume.
_STILL_INSIDE = 1 / 3


@dataclass(frozen=True)
class Balance(Estimate):
    """Of the site as one source."""

    method: str
    # The site has a peak that stands clear of the route's other methane.
    has_plume: bool
    # The rate of the peaks just outside the lee.
    beside_kg_h: float
    # A curtain whose legs leave so much to interpolation that it is no bound either way.
    has_gaps: bool = False
    # A curtain whose top carries the most, so that the plume is not where any fit would put it.
    is_below_plume: bool = False

    @property
    def is_whole(self) -> bool:
        return not (self.has_gaps or self.partly_seen[0])


class _Profile:
    """The mean methane on each ray, and which rays are the site's. Each cut counts by its `weight`."""

    def __init__(self, model: PlumeModel, lee: Lee, weight: Array, noise_ppm: float) -> None:
        route, ppm = model.route, lee.at(model.route.enhancement_ppm)
        self.lee, self.share = lee, weight / np.maximum(lee.by_ray(weight), 1e-300)[lee.ray]
        self.ppm = ppm - np.median(ppm[ppm <= np.quantile(ppm[weight > 0], 0.2) + 3 * noise_ppm])
        arc_m = lee.at(lee.distance_m) * np.radians(STEP_DEG)
        # What one ppm at each cut adds to the flow through a layer one metre deep.
        self.kg_h_m_per_ppm = arc_m * lee.at(route.wind_speed_m_s) * model.air.mg_m3_per_ppm / MG_S_PER_KG_H
        # Away from the lee, a town's own leaks and drains show how uneven the background is.
        elsewhere_ppm = route.enhancement_ppm[~lee.about_downwind]
        uneven_ppm = np.ptp(np.quantile(elsewhere_ppm, [0.16, 0.5])) if len(elsewhere_ppm) else 0
        self.background_sigma_ppm = float(np.linalg.norm([BACKGROUND_SIGMA_PPM, noise_ppm, uneven_ppm]))

        mean_ppm = lee.by_ray(self.share * self.ppm)
        top_ppm = mean_ppm[np.abs(RAYS_DEG) <= lee.reach_deg].max()
        raised = mean_ppm > max(_EDGE * top_ppm, notable_ppm(noise_ppm), 2 * self.background_sigma_ppm)
        peaks = np.zeros(len(RAYS_DEG), dtype=bool)
        for peak in stretches(raised):
            peaks[peak] = abs(np.average(RAYS_DEG[peak], weights=mean_ppm[peak])) <= lee.reach_deg
        self.beside = raised & ~peaks & (np.abs(RAYS_DEG) < lee.reach_deg + MARGIN_DEG)
        core_deg = RAYS_DEG[peaks] if peaks.any() else np.array([-1, 1]) * (lee.half_deg + lee.width_deg)
        self.own = (np.abs(RAYS_DEG - RAYS_DEG.clip(core_deg[0], core_deg[-1])) <= lee.width_deg) & (peaks | ~raised)

        peaks_ppm, is_cut = mean_ppm * peaks, lee.by_ray(weight) > 0
        self.has_plume = bool(peaks_ppm.max() > 5 * self.background_sigma_ppm)
        axis_deg = float(np.average(RAYS_DEG, weights=peaks_ppm)) if self.has_plume else None
        at_ends_ppm = peaks_ppm * ~(np.roll(is_cut, 1) & np.roll(is_cut, -1))
        ends_inside = self.has_plume and at_ends_ppm.max() > _STILL_INSIDE * peaks_ppm.max()
        self.partly_seen = ends_inside or lee.may_have_missed(weight > 0, axis_deg)

    def balance(self, method: str, per_m: Array, n_crossings: float, factors: list[Factor], missed: bool) -> Balance:
        """`per_m` turns the flow through a metre's depth at each cut into its part of the rate."""
        by_ray_kg_h = self.lee.by_ray(per_m * self.kg_h_m_per_ppm * self.ppm)
        rate_kg_h, beside_kg_h = max(by_ray_kg_h @ self.own, 0), max(by_ray_kg_h @ self.beside, 0)
        noise_kg_h = self.background_sigma_ppm * self.lee.by_ray(per_m * self.kg_h_m_per_ppm) @ self.own
        with_beside = 1 + beside_kg_h / (rate_kg_h + Z_95 * noise_kg_h + 1e-12)
        return Balance(
            np.array([rate_kg_h]),
            np.array([max(round(n_crossings), 1)]),
            np.zeros(1, dtype=np.int64),
            [*factors, Factor.spanning("wind_direction", np.array([[with_beside]]))],
            {"instrument": np.array([[noise_kg_h**2]])},
            np.array([missed or self.partly_seen or with_beside > 1 / errors.LEAST_SEEN]),
            [],
            method,
            self.has_plume,
            beside_kg_h,
        )


def crosswind_integral(
    model: PlumeModel, noise_ppm: float, uncertainties: Uncertainties, site_m: float
) -> Balance | None:
    """None unless the route cut the lee so far off that it matters little which of the sources emits.

    The gas may leave anywhere within `site_m` of them, so that roads within that distance count for little.
    """
    air, lee = model.air, Lee(model.route, model.sources, model.air, uncertainties.wind_direction_deg)
    (dilution, spread), distance_m = _dilution(model, lee), lee.at(lee.distance_m)
    level = air.dispersion.dilution_per_m(distance_m, air.inlet_height_m, air.inlet_height_m)
    sound = (distance_m > 2 * lee.radius_m) & (spread < uncertainties.crossing_relative) & (dilution > _EDGE * level)
    if np.count_nonzero(lee.by_ray(lee.is_downwind & sound)) <= 0.9 * np.count_nonzero(lee.by_ray(lee.is_downwind)):
        return None
    unknown = site_m / distance_m
    variance = uncertainties.crossing_relative**2 + spread**2 + unknown**2 + 1e-6
    profile = _Profile(model, lee, sound / variance, noise_ppm)

    # Each cut's part of the rate, by what it met itself and by what its ray holds on average.
    own = profile.share * profile.own[lee.ray]
    met = own * profile.kg_h_m_per_ppm / dilution * profile.ppm
    part = own * (np.maximum(lee.by_ray(met), 0)[lee.ray] + 1e-30)
    part /= max(part.sum(), 1e-300)
    n_crossings = 1 / max(part @ profile.share, 1e-3)
    scatter = uncertainties.crossing_relative / np.sqrt(n_crossings)

    factors, overhead = errors.plume_factors(
        lambda other: np.array([part @ (_dilution(other, lee)[0] / dilution)]), model, uncertainties
    )
    factors += [
        Factor.either_way("position", np.array([part @ np.minimum(np.hypot(spread, unknown / 3), 0.5)])),
        Factor.either_way("wind_direction", np.radians([uncertainties.wind_direction_deg])),
        Factor.either_way("passes", np.array([scatter])),
    ]
    return profile.balance("crosswind_integral", profile.share / dilution, n_crossings, factors, overhead[0])


def _dilution(model: PlumeModel, lee: Lee) -> tuple[Array, Array]:
    """By cut: the mean over the sources' patches, and its relative scatter among them."""
    outward = (model.route.place_m - lee.middle_m) / lee.distance_m[:, None]
    downwind_m = lee.distance_m[:, None] - outward @ (model.patches.place_m - lee.middle_m).T
    each = (downwind_m > 0) * model.dilution_per_m(np.arange(len(outward))[:, None], model.owner, downwind_m)
    mean = np.maximum(np.average(each, axis=1, weights=model.patches.share), 1e-12)
    variance = np.average((each / mean[:, None] - 1) ** 2, axis=1, weights=model.patches.share)
    return lee.at(mean), lee.at(np.sqrt(variance))


def curtain_balance(model: PlumeModel, noise_ppm: float, uncertainties: Uncertainties) -> Balance | None:
    """None unless the lee was cut at three heights. Each height of a ray has the methane of the nearest legs."""
    from scipy.special import softmax

    assert model.route.height_m is not None
    lee = Lee(model.route, model.sources, model.air, uncertainties.wind_direction_deg)
    height_m, distance_m = lee.at(model.route.height_m), lee.at(lee.distance_m)
    if len(np.unique(height_m[lee.is_downwind].round())) < 3:
        return None
    # The flights to and from the curtain are not part of it.
    curtain_m = np.median(distance_m[lee.is_downwind], keepdims=True)
    on_curtain = distance_m > curtain_m / 2
    profile = _Profile(model, lee, 1.0 * on_curtain, noise_ppm)

    lowest_m, top_m = np.quantile(height_m[on_curtain & lee.is_downwind], [0, 1])
    levels_m = (np.arange(100) + 0.5) * top_m / 100
    kg_h_m = profile.kg_h_m_per_ppm * profile.ppm * profile.own[lee.ray]
    depth_m, flow_kg_h_m = np.zeros(len(height_m)), np.zeros(len(levels_m))
    for ray in np.unique(lee.ray[on_curtain & (profile.own | profile.beside)[lee.ray]]):
        legs = np.flatnonzero(on_curtain & (lee.ray == ray))
        # Legs that are much nearer to each other than is usual share their layer.
        nearness = softmax(-np.abs(levels_m[:, None] - height_m[legs]) / (top_m / len(legs) / 3), axis=1)
        depth_m[legs] = nearness.sum(axis=0) * top_m / len(levels_m)
        flow_kg_h_m += nearness @ kg_h_m[legs]
    rate_kg_h, part = max(depth_m @ kg_h_m, 1e-12), np.abs(kg_h_m) / (np.abs(kg_h_m).sum() + 1e-300)
    below = float(np.clip(lowest_m * flow_kg_h_m[0] / rate_kg_h, 0, 1)) * profile.has_plume
    # Each leg is one glimpse of a plume that wanders up and down. These many carry it.
    n_legs = max(rate_kg_h / max(flow_kg_h_m.max(), 1e-12) / max(part @ depth_m, 1e-3), 1)
    factors = [
        *errors.instrument_factors(1, uncertainties),
        Factor.either_way("wind_direction", np.radians([uncertainties.wind_direction_deg / 2])),
        Factor.either_way("position", np.array([below / 2])),
        Factor.either_way("passes", np.array([uncertainties.crossing_relative / np.sqrt(n_legs)])),
    ]
    at_top = flow_kg_h_m[-1] / max(flow_kg_h_m.max(), 1e-300)
    highest_m = max(source.height_m + source.rise_m for source in model.sources)
    open_above = at_top > _STILL_INSIDE if profile.has_plume else top_m < highest_m
    balance = profile.balance("curtain", depth_m, lee.by_ray(on_curtain).max(), factors, open_above)
    # Legs that are further apart than a plume is deep can step over its core.
    steps_over = n_legs < 3 and part @ depth_m > 2 / model.air.dispersion.dilution_per_m(curtain_m, 1, 1)[0]
    has_gaps, is_below_plume = below > 1 - _STILL_INSIDE or steps_over, at_top > 1 - _STILL_INSIDE
    return replace(balance, has_gaps=has_gaps, is_below_plume=is_below_plume) if profile.has_plume else balance
