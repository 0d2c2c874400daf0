"""The rates of plumes that are outlined and not fitted: spots a few pixels long, and an analyst's masks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.plumes.image import CORNERS_TOUCH, Image, nearest_m, towards
from firedamp.solvers.plumes.mask import Plumes, levelled_beside
from firedamp.solvers.plumes.origin import PLACE_SIGMA_PIXELS, chances_of
from firedamp.solvers.plumes.single import ime_rate
from firedamp.solvers.plumes.solution import (
    MOST_OF_THE_IMAGE,
    Outline,
    Rate,
    SceneSolution,
    Settings,
    SourceSolution,
)
from firedamp.solvers.plumes.spots import CLEAR_SIGMAS, DETECTED_SIGMAS, MARGINAL, Spots, spots_in
from firedamp.solvers.plumes.wind import Wind

# A source within so many σ of a plume gets no zero, since a faint head may be missing from the plume's mask.
_NEAR_SIGMAS = 9

WindAt = Callable[[Array], Wind]
# From a plume's part of the image, its mask, its wind and its likeliest source, if it has one, to its rates.
_Measure = Callable[[Image, Mask, Wind, int | None], SourceSolution]


def solve_spots(plumes: Plumes, sources_m: Array, wind_at: WindAt, settings: Settings) -> SceneSolution:
    """A spot's rate is its speed times its mass over its length. Unlike the IME's calibration, that suits any mask."""
    spots, pixel_m = spots_in(plumes.image), plumes.image.pixel_m

    def measure(image: Image, mask: Mask, wind: Wind, _: int | None) -> SourceSolution:
        pixels = tuple((np.argwhere(mask) + np.array(image.corner)).T)
        ime = ime_rate(image, mask, wind, settings, float(spots.noise_kg_m2[pixels].mean()))
        rates = _over_length(ime, _line_kg_m(image, mask), wind)
        plume = SourceSolution(image.places_m(mask)[spots.sigmas[pixels].argmax()], rates, ("short_plume",))
        return plume.flagged(marginal=spots.sigmas[pixels].max() < MARGINAL * DETECTED_SIGMAS)

    unowned = [_without_plume(spots, place_m, wind_at(place_m), 2 * pixel_m) for place_m in sources_m]
    labels = plumes.patches if plumes.plume_only else spots.patches(DETECTED_SIGMAS)
    sigma_m, extents_m = PLACE_SIGMA_PIXELS * pixel_m, np.zeros(len(sources_m))
    solved = _attributed(plumes, labels, unowned, sigma_m, extents_m, wind_at, measure)
    clear = [it for it in solved.candidates if spots.sigmas[plumes.image.locate(it.place_m)] > CLEAR_SIGMAS]
    # A plume that comes out of a gap may have begun anywhere in it.
    sources = [
        SourceSolution(it.place_m) if it.outline and _is_under_nodata(plumes, it.place_m) else it
        for it in solved.sources
    ]
    return SceneSolution(sources, clear)


def solve_analyst_mask(
    plumes: Plumes, mask: Mask, sources_m: Array, extents_m: Array, wind_at: WindAt, settings: Settings
) -> SceneSolution:
    """Pieces within a source radius of each other, or within four along the wind, are one plume.

    `extents_m` is zero for a source that is small enough to be a point.
    """
    plumes = levelled_beside(plumes, mask)
    mask, radius_m, pixel_m = mask & plumes.image.valid, settings.radius_m, plumes.image.pixel_m
    fills_image = not plumes.plume_only and mask.sum() > MOST_OF_THE_IMAGE * plumes.image.valid.sum()

    def measure(image: Image, mask: Mask, wind: Wind, owner: int | None) -> SourceSolution:
        ime, places_m = ime_rate(image, mask, wind, settings, plumes.noise_kg_m2), image.places_m(mask)
        plume = SourceSolution(places_m[image.kg_m2[mask].argmax()], {"ime": ime}, ("analyst_mask",))
        plume = plume.rejected(no_clear_air=fills_image)
        if owner is None or not extents_m[owner]:
            # The calibration is for a whole plume. Speed × mass / length holds for any part, so their gap is an error.
            gap = np.log(3600 * wind.transport_m_s * _line_kg_m(image, mask) / ime.rate_kg_h)
            return plume.widened(relative_sigma=gap / Z_95)
        # The IME's calibration is for points, and gives half of an area's rate. Only beyond the source does the plume
        # carry all of its gas.
        kg, offsets_m = image.kg_m2[mask] * image.area_m2[mask], places_m - sources_m[owner]
        beyond_m = offsets_m @ towards(np.arctan2(*(kg @ offsets_m)[::-1])) - extents_m[owner] / 2
        kg = kg * (beyond_m > 0)
        # An even line is twice as long as the distance to its centroid, which a faint tip hardly moves.
        if kg.sum() <= 0 or (length_m := 2 * kg @ beyond_m / kg.sum()) < radius_m:
            return plume.rejected(extended_unit=True)
        return replace(plume, rates=_over_length(ime, kg.sum() / length_m, wind))

    joined = mask.copy()
    if mask.any() and (heading := wind_at(plumes.image.places_m(mask)[0]).heading) is not None:
        for step in plumes.image.steps_to(np.arange(0, 4 * radius_m, radius_m / 2)[:, None] * towards(heading)):
            joined |= ndimage.shift(mask, step, order=0)
    labels = ndimage.label(ndimage.maximum_filter(joined, round(radius_m / pixel_m)), CORNERS_TOUCH)[0] * mask
    unowned, sigma_m = [SourceSolution(it) for it in sources_m], max(PLACE_SIGMA_PIXELS * pixel_m, radius_m / 3)
    return _attributed(plumes, labels, unowned, sigma_m, extents_m, wind_at, measure)


def _attributed(
    plumes: Plumes,
    labels: IntArray,
    unowned: list[SourceSolution],
    sigma_m: float,
    extents_m: Array,
    wind_at: WindAt,
    measure: _Measure,
) -> SceneSolution:
    """A plume goes to the likeliest source, and to any a quarter as likely, if each is likelier than none."""
    solved, candidates, sources_m = list(unowned), [], np.array([it.place_m for it in unowned]).reshape(-1, 2)
    scene, sigmas_m = plumes.image, np.hypot(sigma_m, extents_m / 3)
    seen = scene.showing(np.nan_to_num(scene.kg_m2)) if plumes.plume_only else scene
    boxes = {number: box for number, box in enumerate(ndimage.find_objects(labels), 1) if box}
    for number in sorted(boxes, key=lambda n: -scene.kg_m2[boxes[n]][labels[boxes[n]] == n].sum()):
        rows, columns = (slice(max(side.start - 6, 0), side.stop + 6) for side in boxes[number])
        image, mask = scene[rows, columns], labels[rows, columns] == number
        places_m = image.places_m(mask)
        wind, apart = wind_at(places_m.mean(axis=0)), nearest_m(sources_m, places_m) / sigmas_m
        near, chances, doubt = np.flatnonzero(apart < _NEAR_SIGMAS), np.zeros(len(solved)), 1.0
        if near.size:
            chances[near], doubt = chances_of(
                seen[rows, columns], mask, sources_m[near], sigma_m, extents_m[near], wind
            )
        owners = [n for n in near.tolist() if chances[n] > max(doubt, chances.max() / 4) and not solved[n].outline]
        for n in near.tolist():  # The first plume of a large source need not be all of it.
            solved[n] = solved[n].rejected(plume_nearby=solved[n].outline is None or extents_m[n])
            solved[n] = solved[n].flagged(beside_unlisted=not owners and not solved[n].outline)
        if owners:  # From the next source downwind on, the plume may hold that one's gas too.
            ahead = towards(np.arctan2(*(places_m.mean(axis=0) - sources_m[owners].mean(axis=0))[::-1]))
            inside_m, last_m = sources_m[apart < 3.5] @ ahead, (sources_m[owners] @ ahead).max()
            next_m = inside_m[inside_m > last_m + 2.5 * sigma_m].min(initial=np.inf)
            mask[mask] = places_m @ ahead < next_m - image.pixel_m / 2
        if image.mass_kg(mask) <= 0:
            continue
        plume = measure(image, mask, wind, max(owners, key=chances.item, default=None))
        outline = Outline.of(image, mask, np.ones(mask.shape), 0)
        plume = replace(plume, outline=outline).flagged(cut_by_edge=outline.is_cut(scene))
        candidates += [] if owners else [plume]
        for n in owners:
            share, others = chances[n] / chances[owners].sum(), tuple(other for other in owners if other != n)
            rates = {
                name: rate.times(share).widened(doubt=1 - chances[owners].sum()) for name, rate in plume.rates.items()
            }
            own = Outline.of(image, mask, np.full(mask.shape, share), 1 / share - 1)
            solved[n] = SourceSolution(sources_m[n], rates, plume.flags, own, plume.rejection, others)
            solved[n] = solved[n].flagged(off_unit=solved[n].preferred.may_be_nothing)
    return SceneSolution(solved, candidates)


def _is_under_nodata(plumes: Plumes, place_m: Array) -> bool:
    pixel = np.array([plumes.image.locate(place_m)])
    return not plumes.plume_only and bool(np.isnan(plumes.image.beside(pixel, np.zeros(2))).all())


def _line_kg_m(image: Image, mask: Mask) -> float:
    """Mass over length. An even line of length L has a variance of L² / 12 along itself, and a pixel adds its own."""
    moments = np.cov(image.places_m(mask).T, aweights=np.maximum(image.kg_m2[mask], 1e-12), ddof=0)
    return float(image.mass_kg(mask) / np.sqrt(12 * np.linalg.eigvalsh(moments)[-1] + image.pixel_m**2))


def _over_length(ime: Rate, line_kg_m: float, wind: Wind) -> dict[str, Rate]:
    return {"ime_length": ime.times(3600 * wind.transport_m_s * line_kg_m / ime.rate_kg_h), "ime": ime}


def _without_plume(spots: Spots, place_m: Array, wind: Wind, radius_m: float) -> SourceSolution:
    """A non-detection, or no rate at all if over 30% of the ground within the radius has no data."""
    image = spots.image[window := spots.image.around(place_m[None], radius_m)]
    near = image.distance_m(place_m) <= radius_m
    if image.area_m2[near & image.valid].sum() < 0.7 * np.pi * radius_m**2:
        return SourceSolution(place_m)
    # A plume one or two pixels wide shows, after the blur, as about its line density over the pixel's side.
    limit_kg_m = DETECTED_SIGMAS * float(spots.noise_kg_m2[window][near].mean()) * image.pixel_m
    return SourceSolution(place_m, {"not_detected": Rate(0.0, added_kg_h=3600 * wind.transport_m_s * limit_kg_m)})
