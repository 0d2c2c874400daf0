"""Sources not on record: where to try one, beside the units or behind them, and whether the readings prove it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.extent import disc_of
from firedamp.solvers.transect.model import Geometry, PlumeModel, Source
from firedamp.solvers.transect.rates import gain_beyond, non_negative
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import find_peaks
from firedamp.solvers.transect.wind import velocity_of

# A source must cut the misfit by this share, and by this many times what chance would. Both were set so that no
# simulated plant, and no release of Project Prairie Grass, gains a source.
LEAST_GAIN, _LEAST_SIGNIFICANCE = 0.1, 30.0
# One behind a unit takes that unit's gas, so it must gain enough to outweigh its odds below.
_LEAST_GAIN_BEHIND = 0.3
# The prior odds of such a source within 45° of a unit, and so within the 11° in which their plumes are one.
UNRECORDED_ODDS = 0.1
IN_LINE_ODDS = UNRECORDED_ODDS / 4


def beside_units(fit: Alignment, floor: float, height_m: float) -> Source | None:
    """A source upwind of one of the six highest peaks that the fit leaves unexplained."""
    route = fit.model.route
    peaks = find_peaks(route.enhancement_ppm - 2 * np.maximum(fit.modelled_ppm, 0), 1.5 * floor)[:6]
    upwind_m = np.outer(np.geomspace(20, 1500, 15), velocity_of(-1, fit.geometry.wind_from_deg[peaks]))
    return _likeliest(fit, fit.geometry, route.place_m[peaks] @ (1, 1j), upwind_m, floor, height_m)


def behind_unit(fit: Alignment, floor: float, height_m: float) -> Source | None:
    """A source in line with the unit under the highest peak, and beyond that unit's ground."""
    peak, geometry = int(np.argmax(fit.model.route.enhancement_ppm)), fit.geometry
    if not (own_ppm := fit.model.response(geometry)[peak] * fit.rates_kg_h).any():
        return None
    unit = fit.model.sources[int(np.argmax(own_ppm))]
    from_deg = geometry.wind_from_deg[peak] + np.arange(-10, 11, 5)
    upwind_m = np.outer(unit.site_radius_m + np.geomspace(100, 1600, 5), velocity_of(-1, from_deg))
    # The fit may have widened the unit's plume to cover the other's.
    narrow = replace(geometry, widening=min(geometry.widening, 1), blur_m=0.0)
    return _likeliest(fit, narrow, unit.middle_m @ (1, 1j), upwind_m, floor, height_m)


def _likeliest(
    fit: Alignment,
    geometry: Geometry,
    origin_m: NDArray[np.complexfloating],
    upwind_m: NDArray[np.complexfloating],
    floor: float,
    height_m: float,
) -> Source | None:
    """Of the places so far upwind, as east + i × north, the one that adds most to the plumes of this geometry."""
    route, places_m = fit.model.route, (origin_m + upwind_m).ravel()
    if not len(places_m):
        return None
    trials = [
        Source(np.array([[it.real, it.imag]]), height_m, max(far_m, 50))
        for it, far_m in zip(places_m, np.abs(upwind_m).ravel(), strict=True)
    ]
    unmoved = replace(geometry, shift_m=np.zeros((len(trials), 2)), widening=1.0, blur_m=0.0)
    weight = np.sqrt(route.length_m / (floor + np.abs(fit.modelled_ppm) + np.abs(route.enhancement_ppm)))
    plumes = weight[:, None] * PlumeModel(route, trials, fit.model.air).response(unmoved)
    others = weight[:, None] * fit.model.response(geometry)[:, fit.rates_kg_h > 0]
    measured_ppm = route.enhancement_ppm - fit.unknowns.background_ppm(fit.values)
    gain = gain_beyond(others, plumes, weight * measured_ppm)
    left = weight * (route.enhancement_ppm - fit.modelled_ppm)
    return trials[int(np.argmax(gain))] if gain.max() > LEAST_GAIN / 4 * (left @ left) else None


def is_proven(fit: Alignment, better: Alignment, floor: float, turn_deg: float, is_behind: bool) -> bool:
    """Whether the data demand the source that the better fit has added."""
    least_gain = _LEAST_GAIN_BEHIND if is_behind else LEAST_GAIN
    if fit.cost - better.cost < max(least_gain * fit.cost, _LEAST_SIGNIFICANCE * better.scatter):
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
