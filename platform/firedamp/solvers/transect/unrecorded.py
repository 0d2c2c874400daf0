"""Finds sources that are not on record, from peaks that the recorded ones cannot explain."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.model import PlumeModel, Source
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import find_peaks
from firedamp.solvers.transect.wind import velocity_of

# A new source must cut the cost by this share, and by this many times what chance would. Both were set so that
# no simulated plant, and no release of Project Prairie Grass, gains a source.
LEAST_GAIN, _LEAST_SIGNIFICANCE = 0.1, 30.0


def with_unrecorded(
    fit: Alignment, refit: Callable[[Sequence[Source]], Alignment], floor: float, height_m: float
) -> Alignment | None:
    """The fit with one more source, if the data demand one."""
    if not (candidate := _best_candidate(fit, floor, height_m)):
        return None
    better = refit([*fit.model.sources, candidate])
    if fit.cost - better.cost < max(LEAST_GAIN * fit.cost, _LEAST_SIGNIFICANCE * better.scatter):
        return None
    own_ppm = better.model.response(better.geometry)[:, -1] * better.rates_kg_h[-1]
    # It must not merely take over what a recorded source explained.
    others_ppm = np.maximum(better.modelled_ppm - own_ppm, fit.modelled_ppm / 2)
    return better if _stands_alone(fit.model.route, own_ppm, others_ppm, floor) else None


def _best_candidate(fit: Alignment, floor: float, height_m: float) -> Source | None:
    """Of the places straight upwind of the six highest unexplained peaks, the one that best fits what is left."""
    route, geometry = fit.model.route, fit.geometry
    peaks = find_peaks(route.enhancement_ppm - 2 * np.maximum(fit.modelled_ppm, 0), 1.5 * floor)[:6]
    if not len(peaks):
        return None
    # A neighbour may be 500 m from the road, or as far as the site is.
    site_m = min((np.hypot(*(route.place_m[peaks[0]] - it.middle_m)) for it in fit.model.sources), default=0)
    candidates = [
        Source(route.place_m[[peak]] - upwind_m * np.array([downwind.real, downwind.imag]), height_m, max(upwind_m, 50))
        for peak, downwind in zip(peaks, velocity_of(1, geometry.wind_from_deg[peaks]), strict=True)
        for upwind_m in np.geomspace(20, max(500, site_m), 12)
    ]
    unmoved = replace(geometry, shift_m=np.zeros((len(candidates), 2)))
    response = PlumeModel(route, candidates, fit.model.air).response(unmoved)
    weight = route.length_m / (floor + np.abs(fit.modelled_ppm) + np.abs(route.enhancement_ppm))
    left_ppm = route.enhancement_ppm - fit.modelled_ppm
    gain = np.maximum(weight * left_ppm @ response, 0) ** 2 / (weight @ response**2 + 1e-30)
    return candidates[int(np.argmax(gain))] if gain.max() > LEAST_GAIN / 4 * (weight @ left_ppm**2) else None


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
