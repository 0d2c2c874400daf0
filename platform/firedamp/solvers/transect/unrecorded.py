"""Finds sources that are not on record, beside the units or behind them, from gas that no unit could have made."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.extent import disc_of
from firedamp.solvers.transect.model import PlumeModel, Source
from firedamp.solvers.transect.rates import gain_beyond, non_negative
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import find_peaks
from firedamp.solvers.transect.wind import velocity_of

# A new source must cut the cost by this share, and by this many times what chance would. Both were set so that
# no simulated plant, and no release of Project Prairie Grass, gains a source.
LEAST_GAIN, _LEAST_SIGNIFICANCE = 0.1, 30.0
# The prior odds of each source that is not on record, in about the direction of a unit.
UNRECORDED_ODDS = 0.1


def is_proven(fit: Alignment, better: Alignment, floor: float, turn_deg: float) -> bool:
    """Whether the data demand the source that the better fit has added."""
    if fit.cost - better.cost < max(LEAST_GAIN * fit.cost, _LEAST_SIGNIFICANCE * better.scatter):
        return False
    own_ppm = better.model.response(better.geometry)[:, -1] * better.rates_kg_h[-1]
    others_ppm = np.maximum(better.modelled_ppm - own_ppm, _imitation_ppm(better, own_ppm, turn_deg))
    return _stands_alone(fit.model.route, own_ppm, others_ppm, floor)


def _imitation_ppm(fit: Alignment, own_ppm: Array, turn_deg: float) -> Array:
    """As much of the last source's plume as the others could make. Only the rest shows that it is none of them.

    Against a source off its ground, a site that is one point may emit anywhere on its disc, under any likely turn.
    """
    model, geometry, site = fit.model, fit.geometry, fit.model.sources[0]
    plumes = model.response(geometry)[:, :-1]
    if 0 < site.site_radius_m < np.hypot(*(model.sources[-1].middle_m + geometry.shift_m[-1] - site.middle_m)):
        shift_m = disc_of(site).place_m - site.middle_m
        turned = [
            replace(geometry, shift_m=shift_m, wind_from_deg=geometry.wind_from_deg + it * turn_deg)
            for it in (-1, 0, 1)
        ]
        plumes = np.hstack([plumes, *(model.moved(0, it) for it in turned)])
    return np.asarray(plumes @ non_negative(plumes, own_ppm, model.route.length_m))


def best_candidate(fit: Alignment, floor: float, height_m: float) -> Source | None:
    """Of the places straight upwind of the highest peak and of six unexplained ones, that which adds most."""
    route, geometry = fit.model.route, fit.geometry
    peaks = find_peaks(route.enhancement_ppm - 2 * np.maximum(fit.modelled_ppm, 0), 1.5 * floor)[:6]
    peaks = np.r_[peaks, find_peaks(route.enhancement_ppm, 1.5 * floor)[:1]]
    if not len(peaks):
        return None
    candidates = [
        Source(route.place_m[[peak]] - upwind_m * np.array([downwind.real, downwind.imag]), height_m, max(upwind_m, 50))
        for peak, downwind in zip(peaks, velocity_of(1, geometry.wind_from_deg[peaks]), strict=True)
        for upwind_m in np.geomspace(20, 1500, 15)
    ]
    # The fit may have widened a unit's plume to cover that of a source behind it, so these take the table's widths.
    unmoved = replace(geometry, shift_m=np.zeros((len(candidates), 2)), widening=1.0, blur_m=0.0)
    response = PlumeModel(route, candidates, fit.model.air).response(unmoved)
    weight = np.sqrt(route.length_m / (floor + np.abs(fit.modelled_ppm) + np.abs(route.enhancement_ppm)))[:, None]
    left = weight[:, 0] * (route.enhancement_ppm - fit.modelled_ppm)
    gain = gain_beyond(weight * fit.model.response(geometry)[:, fit.rates_kg_h > 0], weight * response, left)
    return candidates[int(np.argmax(gain))] if gain.max() > LEAST_GAIN / 4 * (left @ left) else None


def _stands_alone(route: Route, own_ppm: Array, others_ppm: Array, floor: float) -> bool:
    """Whether its plume is measured where no other reaches, and on most of the passes that cross it.

    A passing truck or a gust leaves one peak. A source leaves one every time. Only a survey of one pass
    cannot tell them apart, and takes the peak for a source.
    """
    alone = (own_ppm > floor) & (own_ppm > 2 * others_ppm)
    expected = np.bincount(route.pass_number, alone * route.length_m * own_ppm)
    measured = np.bincount(route.pass_number, alone * route.length_m * (route.enhancement_ppm - others_ppm))
    confirmed = np.sum((expected > 0) & (measured > expected / 3))
    same_road = np.hypot(*(route.place_m - route.place_m[np.argmax(own_ppm * alone)]).T) < 30
    chances = max(len(np.unique(route.pass_number[same_road])), int(np.sum(expected > 0)))
    repeated = confirmed >= min(2, len(np.unique(route.pass_number))) and confirmed > chances / 2
    mostly_alone = expected.sum() > route.length_m @ own_ppm / 4
    return bool(mostly_alone and alone.sum() >= 3 and repeated)
