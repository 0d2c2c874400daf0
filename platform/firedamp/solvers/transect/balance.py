"""A site's total without a fit: the crosswind integral along a road, and the mass balance through a curtain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.crossings import Crossing, View
from firedamp.solvers.transect.dispersion import Dispersion
from firedamp.solvers.transect.errors import Uncertainties, stability_covariance
from firedamp.solvers.transect.model import PlumeModel

# A crossing is too near if its rate would vary by more than this with which of the sources emits.
_MOST_POSITION_RELATIVE = 0.35
# Within this many of the site's radii, the sources' plumes do not make one crossing.
_CLEAR_OF_SITE = 2.0
# A plume that is weaker than this at the inlet, against one released at the inlet's height, passed overhead.
_OVERHEAD = 0.1
_FEWEST_LEGS = 3
# A curtain is open at the top if its highest leg carries this share of the fullest one's methane,
# and at the sides if this share of the methane is on legs that end in the plume.
_OPEN = 0.2
# It is open below if this share of its rate is carried down from the lowest leg.
_OPEN_BELOW = 0.6
# Legs that are this many vertical spreads apart can miss a plume's core.
_WIDEST_GAP = 2.5


@dataclass(frozen=True)
class Balance:
    rate_kg_h: float
    # By cause, one standard deviation.
    errors_kg_h: dict[str, float]
    crossings: Sequence[Crossing]
    # All of the plume was measured. If not, the rate is too low.
    enclosed: bool = True
    # A curtain's highest leg was its fullest, so that any share of the plume may have passed above.
    below_plume: bool = False

    @property
    def sigma_kg_h(self) -> float:
        return float(np.linalg.norm(list(self.errors_kg_h.values())))


def crosswind_integral(
    model: PlumeModel, view: View, crossings: Sequence[Crossing], uncertainties: Uncertainties
) -> Balance | None:
    """The mean of ∫ c u dy / D over the sound crossings, if there are any. D is the vertical dilution."""
    dilution, spread = _dilution(model, view)
    level = model.air.dispersion.dilution_per_m(view.distance_m, model.air.inlet_height_m, model.air.inlet_height_m)
    places_m = np.concatenate([source.points[0] for source in model.sources])
    clear_m = _CLEAR_OF_SITE * np.hypot(*(places_m - places_m.mean(axis=0)).T).max()
    sound = [
        it
        for it in crossings
        if it.complete
        and it.mean(view.distance_m) > clear_m
        and it.mean(spread) < _MOST_POSITION_RELATIVE
        and it.mean(dilution / level) > _OVERHEAD
    ]
    if not sound:
        return None

    def rates_kg_h(dilution: Array) -> Array:
        return np.array([it.kg_h_m.sum() / max(it.mean(dilution), 1e-12) for it in sound])

    each_kg_h = rates_kg_h(dilution)
    # Far away, a small error of the background is a large rate.
    noise_kg_h = np.array([it.background_sigma_ppm * abs(it.kg_h_m_per_ppm.sum()) / it.mean(dilution) for it in sound])
    typical_kg_h = np.average(np.abs(each_kg_h), weights=1 / (noise_kg_h + np.median(noise_kg_h) + 1e-12))
    weight = 1 / ((uncertainties.crossing_relative * typical_kg_h) ** 2 + noise_kg_h**2 + 1e-12)
    weight /= weight.sum()
    rate_kg_h, n_effective = max(float(weight @ each_kg_h), 0), 1 / float(weight @ weight)
    scatter_kg_h = np.sqrt(weight @ (each_kg_h - rate_kg_h) ** 2 * n_effective / max(n_effective - 1, 0.5))

    def change_kg_h(dispersion: Dispersion) -> Array:
        other = PlumeModel(model.route, model.sources, replace(model.air, dispersion=dispersion))
        ratio = weight @ np.abs(rates_kg_h(_dilution(other, view)[0])) / max(weight @ np.abs(each_kg_h), 1e-12)
        return np.array([rate_kg_h * np.log(np.clip(ratio, 0.02, 50))])

    # The middle of a site on record as one point may be a third of its radius nearer or further.
    unknown = max(source.site_radius_m for source in model.sources) / 3 / view.distance_m
    # A peak just outside the wind's tolerance may be the site's after all.
    beside_kg_h = weight @ (np.abs(each_kg_h) * [it.beside_share for it in sound])
    position = np.minimum(np.hypot(spread, unknown), 0.5)
    errors_kg_h = {
        "wind_speed": uncertainties.wind_speed_relative * rate_kg_h,
        "wind_direction": np.hypot(np.radians(uncertainties.wind_direction_deg) * rate_kg_h, beside_kg_h),
        "stability": np.sqrt(stability_covariance(model.air.dispersion, change_kg_h, uncertainties).item()),
        "instrument": np.hypot(np.linalg.norm(weight * noise_kg_h), uncertainties.calibration_relative * rate_kg_h),
        "position": weight @ [it.mean(position) for it in sound] * rate_kg_h,
        "passes": max(scatter_kg_h, uncertainties.crossing_relative * rate_kg_h) / np.sqrt(n_effective),
    }
    return Balance(rate_kg_h, {cause: float(error) for cause, error in errors_kg_h.items()}, sound)


def _dilution(model: PlumeModel, view: View) -> tuple[Array, Array]:
    """By station: the mean over the sources, and its relative scatter among them and their parts."""
    centre_m = np.mean([source.middle_m for source in model.sources], axis=0)
    outward = (model.route.place_m - centre_m) / view.distance_m[:, None]
    each, shares = [], []
    for number, source in enumerate(model.sources):
        shares += list(source.as_patches.share)
        for place_m in source.as_patches.place_m:
            downwind_m = view.distance_m - outward @ (place_m - centre_m)
            each.append((downwind_m > 0) * model.dilution_per_m(number, downwind_m))
    mean = np.maximum(np.average(each, axis=0, weights=shares), 1e-12)
    return mean, np.sqrt(np.average((np.array(each) / mean - 1) ** 2, axis=0, weights=shares))


def curtain_balance(
    height_m: Array, view: View, crossings: Sequence[Crossing], dispersion: Dispersion, uncertainties: Uncertainties
) -> Balance | None:
    """∫∫ c u dy dz over legs flown at several heights. Below the lowest leg, the methane is as on that leg."""
    if len(crossings) < _FEWEST_LEGS:
        return None
    # The flights to and from the curtain are not part of it.
    distance_m = np.array([it.mean(view.distance_m) for it in crossings])
    legs = [it for it, away_m in zip(crossings, distance_m, strict=True) if away_m > np.median(distance_m) / 2]
    legs = sorted((it for it in legs if it.complete or it.has_peak), key=lambda it: it.mean(height_m))
    heights_m, kg_h_m = np.array([it.mean(height_m) for it in legs]), np.array([it.kg_h_m.sum() for it in legs])
    if len(legs) < _FEWEST_LEGS or np.ptp(heights_m) < 1:
        return None
    edges_m = np.r_[0, (heights_m[1:] + heights_m[:-1]) / 2, heights_m[-1]]
    depth_m = np.diff(edges_m)
    layers_kg_h = depth_m * kg_h_m
    rate_kg_h = max(float(layers_kg_h.sum()), 0)
    noise_kg_h = depth_m * [it.background_sigma_ppm * it.kg_h_m_per_ppm.sum() for it in legs]
    peaked_kg_h_m = kg_h_m * [it.has_peak for it in legs]
    at_top = peaked_kg_h_m[heights_m > heights_m[-1] - 0.05 * np.ptp(heights_m)].mean() / max(
        peaked_kg_h_m.max(), 1e-12
    )
    cut_kg_h = layers_kg_h[[not it.complete for it in legs]].sum()
    has_gap = peaked_kg_h_m.any() and (
        kg_h_m[0] * heights_m[0] > _OPEN_BELOW * rate_kg_h
        or _misses_core(heights_m, peaked_kg_h_m, _sigma_z_m(dispersion, float(np.median(distance_m))))
    )
    errors_kg_h = {
        "wind_speed": uncertainties.wind_speed_relative * rate_kg_h,
        "wind_direction": np.radians(uncertainties.wind_direction_deg) / 2 * rate_kg_h,
        "stability": 0.0,
        "instrument": np.hypot(np.linalg.norm(noise_kg_h), uncertainties.calibration_relative * rate_kg_h),
        # The layer under the lowest leg was not measured.
        "position": abs(kg_h_m[0]) * heights_m[0] / 2,
        # Each leg is one glimpse of a plume that wanders up and down.
        "passes": max(
            uncertainties.crossing_relative * np.linalg.norm(layers_kg_h),
            np.linalg.norm(depth_m[1:-1] * np.diff(kg_h_m, 2)) / np.sqrt(6),
        ),
    }
    return Balance(
        rate_kg_h,
        {cause: float(error) for cause, error in errors_kg_h.items()},
        legs,
        enclosed=bool(at_top < _OPEN and cut_kg_h <= _OPEN * rate_kg_h and not has_gap),
        below_plume=bool(at_top > 1 - _OPEN),
    )


def _sigma_z_m(dispersion: Dispersion, distance_m: float) -> float:
    """That of a Gaussian which is as dilute at the ground."""
    return float(np.sqrt(2 / np.pi) / dispersion.dilution_per_m(np.array([distance_m]), 1, 1)[0])


def _misses_core(heights_m: Array, kg_h_m: Array, sigma_z_m: float) -> bool:
    """Fewer than three heights met the plume, and the legs beside them are far apart."""
    met = kg_h_m > _OPEN * kg_h_m.max()
    n_heights = 1 + np.sum(np.diff(heights_m[met]) > 1)
    return bool(n_heights < _FEWEST_LEGS and np.diff(heights_m)[met[1:] | met[:-1]].max() > _WIDEST_GAP * sigma_z_m)
