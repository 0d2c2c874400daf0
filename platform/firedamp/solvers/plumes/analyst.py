"""The IME of plumes that an analyst has outlined."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image, wind_frame
from firedamp.solvers.plumes.mask import Plumes, levelled_beside
from firedamp.solvers.plumes.rates import MOST_OF_THE_IMAGE
from firedamp.solvers.plumes.short import WindAt, ime_solution
from firedamp.solvers.plumes.slices import COARSE_PIXEL_M
from firedamp.solvers.plumes.solution import SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.wind import Wind

# A plume's source lies within this share of its length from its head.
_HEAD_SHARE = 0.25
# A piece of the mask may be the tail of another that ends within this many source radii upwind of it.
_WAKE_RADII = 4


def with_analyst_mask(
    solved: SceneSolution,
    plumes: Plumes,
    mask: Mask,
    extents_m: Array,
    wind_at: WindAt,
    settings: Settings,
    rng: np.random.Generator,
) -> SceneSolution:
    """Each outlined plume gives the `ime` of the source at it. That is preferred unless a fitted rate counts there.

    Pieces of the mask within a source radius of each other are one plume. One at no known source is a candidate.
    `extents_m` is zero for a source that is small enough to be a point.
    """
    image, radius_m = levelled_beside(plumes, mask).image, settings.radius_m
    if image.pixel_m >= COARSE_PIXEL_M:
        settings = replace(settings, instrument="TROPOMI")
    mask = mask & image.valid
    labels, n_labels = ndimage.label(ndimage.maximum_filter(mask, round(radius_m / image.pixel_m)), np.ones((3, 3)))
    sources, candidates, owners = list(solved.sources), list(solved.candidates), set[int]()
    near_m = np.maximum(radius_m, extents_m / 2)
    fills_image = not plumes.plume_only and mask.sum() > MOST_OF_THE_IMAGE * image.valid.sum()
    for number in range(1, n_labels + 1):
        plume = mask & (labels == number)
        places_m = np.c_[image.east_m[plume], image.north_m[plume]]
        bright_m = np.average(places_m, axis=0, weights=np.maximum(image.kg_m2[plume], 1e-12) ** 3)
        wind = wind_at(bright_m)
        head_m = bright_m
        if wind.heading is not None:
            head_m = places_m[np.argmin(places_m @ (np.cos(wind.heading), np.sin(wind.heading)))]
        ime = ime_solution(image, plume, head_m, plumes.noise_kg_m2, wind, settings, rng)
        ime = replace(ime, flags=(*ime.flags, "analyst_mask"))
        beside = [n for n, it in enumerate(sources) if np.hypot(*(places_m - it.place_m).T).min() <= near_m[n]]
        for n in owners.intersection(beside):  # The first plume of a large source was not all of it.
            sources[n] = sources[n].rejected("plume_nearby" if extents_m[n] else None)
        beside = [n for n in beside if n not in owners]
        fitted = [n for n in beside if "meander" in sources[n].rates and not sources[n].rejection]
        # A source in a plume's tail is not its source.
        reach_m = max(2 * radius_m, _HEAD_SHARE * float(np.hypot(*np.ptp(places_m, axis=0))))
        at_head = [
            n
            for n in beside
            if np.hypot(*(sources[n].place_m - [head_m, bright_m]).T).min() <= reach_m + extents_m[n] / 2
        ]
        candidates = [it for it in candidates if np.hypot(*(places_m - it.place_m).T).min() > radius_m]
        if not (fitted or at_head):
            candidates.append(ime)
            continue
        if fills_image:
            ime = ime.rejected("no_clear_air")
        if wind.heading is not None and _lies_upwind(image, mask & ~plume, head_m, wind.heading, radius_m):
            ime = ime.rejected("plume_nearby")
        owner = min(fitted or at_head, key=lambda n: np.hypot(*(sources[n].place_m - head_m)))
        owners.add(owner)
        own = sources[owner]
        if extents_m[owner]:
            ime = _of_extended_source(ime, image, plume, own.place_m, extents_m[owner], wind, radius_m)
        if fitted:
            sources[owner] = replace(own, rates=own.rates | ime.rates, flags=(*own.flags, "analyst_mask"))
            continue
        for n in beside:  # The whole plume counts at one source, so none of it may count at another.
            sources[n] = sources[n].rejected("plume_nearby")
        sources[owner] = replace(ime, place_m=own.place_m)
    return SceneSolution(sources, candidates)


def _of_extended_source(
    ime: SourceSolution, image: Image, plume: Mask, middle_m: Array, extent_m: float, wind: Wind, radius_m: float
) -> SourceSolution:
    """The IME's calibration is for points, and gives half of an area's rate. Speed × mass / length needs none."""
    if ime.preferred.rate_kg_h <= 0:
        return ime
    kg = image.kg_m2[plume] * image.area_m2[plume]
    east_m, north_m = image.east_m[plume] - middle_m[0], image.north_m[plume] - middle_m[1]
    # Only beyond the source does the plume carry all of its gas, wherever on it that comes out.
    beyond_m = wind_frame(east_m, north_m, np.arctan2(kg @ north_m, kg @ east_m))[0] - extent_m / 2
    kg = kg * (beyond_m > 0)
    # An even line is twice as long as the distance to its centroid, which a faint tip hardly moves.
    if kg.sum() <= 0 or (length_m := 2 * kg @ beyond_m / kg.sum()) < radius_m:
        return ime.rejected("extended_unit")
    rate_kg_h = float(3600 * wind.transport_m_s * kg.sum() / length_m)
    return replace(ime, rates={"ime_length": ime.preferred.rescaled_to(rate_kg_h)} | ime.rates)


def _lies_upwind(image: Image, others: Mask, head_m: Array, heading: float, radius_m: float) -> bool:
    along_m, across_m = wind_frame(image.east_m[others] - head_m[0], image.north_m[others] - head_m[1], heading)
    return bool(np.any((along_m < 0) & (along_m > -_WAKE_RADII * radius_m) & (np.abs(across_m) < 2 * radius_m)))
