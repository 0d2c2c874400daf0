"""Finds sources that are not on record, from peaks that the recorded ones cannot explain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.model import PlumeModel, Source
from firedamp.solvers.transect.signal import find_peaks
from firedamp.solvers.transect.wind import velocity_of

_NEAREST_M, _FURTHEST_M = 20.0, 500.0
_PEAKS_TRIED = 6
# A new source must cut the cost by this share, and by this many times what chance would.
_LEAST_GAIN = 0.1
_LEAST_SIGNIFICANCE = 30.0


def find_unrecorded(
    model: PlumeModel, fit: Alignment, refit: Callable[[PlumeModel], Alignment], *, floor: float, height_m: float
) -> tuple[PlumeModel, Alignment] | None:
    """The model and fit with one more source, if the data demand one."""
    candidate = _best_candidate(model, fit, floor, height_m)
    if candidate is None:
        return None
    larger = PlumeModel(model.route, [*model.sources, candidate], model.air)
    better = refit(larger)
    gain = fit.cost - better.cost
    if gain < _LEAST_GAIN * fit.cost or gain < _LEAST_SIGNIFICANCE * better.scatter:
        return None
    own_ppm = larger.response(better.geometry)[:, -1] * better.values[better.unknowns.rates][-1]
    # It must not merely take over what a recorded source explained.
    others_ppm = np.maximum(better.modelled_ppm - own_ppm, fit.modelled_ppm / 2)
    return (larger, better) if _stands_alone(model, own_ppm, others_ppm, floor) else None


def _best_candidate(model: PlumeModel, fit: Alignment, floor: float, height_m: float) -> Source | None:
    """Of the places straight upwind of the unexplained peaks, the one whose plume best fits what is left."""
    route, geometry = model.route, fit.geometry
    peaks = find_peaks(route.enhancement_ppm - 2 * np.maximum(fit.modelled_ppm, 0), 1.5 * floor)[:_PEAKS_TRIED]
    if not len(peaks):
        return None
    downwind = velocity_of(np.ones(len(peaks)), geometry.wind_from_deg[peaks])
    # A neighbour may be as far from the road as the site is.
    site_m = [np.hypot(*(route.place_m[peaks[0]] - source.middle_m)) for source in model.sources]
    upwind_m = np.geomspace(_NEAREST_M, max(_FURTHEST_M, min(site_m, default=0)), 12)
    places = (route.place_m[peaks] @ (1, 1j))[:, None] - downwind[:, None] * upwind_m
    candidates = [
        Source(np.array([[place.real, place.imag]]), height_m, max(distance_m, 50.0))
        for row in places
        for place, distance_m in zip(row, upwind_m, strict=True)
    ]
    response = PlumeModel(route, candidates, model.air).response(
        replace(geometry, shift_m=np.zeros((len(candidates), 2)))
    )
    weight = route.length_m / (floor + np.abs(fit.modelled_ppm) + np.abs(route.enhancement_ppm))
    left_ppm = route.enhancement_ppm - fit.modelled_ppm
    gain = np.maximum(weight * left_ppm @ response, 0) ** 2 / (weight @ response**2 + 1e-30)
    promising = gain.max() > _LEAST_GAIN / 4 * (weight @ left_ppm**2)
    return candidates[int(np.argmax(gain))] if promising else None


def _stands_alone(model: PlumeModel, own_ppm: Array, others_ppm: Array, floor: float) -> bool:
    """Whether its plume is measured where no other reaches, and on most of the passes that cross it.

    A passing truck or a gust leaves one peak. A source leaves one every time. Only a survey of one pass
    cannot tell them apart, and takes the peak for a source.
    """
    route = model.route
    alone = (own_ppm > floor) & (own_ppm > 2 * others_ppm)
    expected = np.bincount(route.pass_number, alone * route.length_m * own_ppm)
    measured = np.bincount(route.pass_number, alone * route.length_m * (route.enhancement_ppm - others_ppm))
    confirmed = np.sum((expected > 0) & (measured > expected / 3))
    same_road = np.hypot(*(route.place_m - route.place_m[np.argmax(own_ppm * alone)]).T) < 30
    chances = max(len(np.unique(route.pass_number[same_road])), int(np.sum(expected > 0)))
    repeated = confirmed >= min(2, len(np.unique(route.pass_number))) and confirmed > chances / 2
    mostly_alone = expected.sum() > route.length_m @ own_ppm / 4
    return bool(mostly_alone and alone.sum() >= 3 and repeated)
