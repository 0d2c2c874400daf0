"""The rates of plumes that are too few pixels long to be fitted, by their integrated mass enhancement (IME)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.plumes.image import Image, Window, wind_frame
from firedamp.solvers.plumes.mask import Plumes, is_cut
from firedamp.solvers.plumes.single import integrate_mass
from firedamp.solvers.plumes.slices import COARSE_PIXEL_M
from firedamp.solvers.plumes.solution import Outline, Rate, SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.spots import CLEAR_SIGMAS, DETECTED_SIGMAS, Spots, spots_in
from firedamp.solvers.plumes.wind import Wind, effective_wind_m_s

WindAt = Callable[[Array], Wind]

# The scatter about an IME calibration of a plume whose mask is a few pixels, or is not the calibration's own.
_CALIBRATION_SIGMA = 0.35
# The share of the pixels around a source that must have data before the lack of a plume means anything.
_LEAST_IN_VIEW = 0.7


def solve_short_plumes(
    plumes: Plumes, sources_m: Array, wind_at: WindAt, settings: Settings, rng: np.random.Generator
) -> SceneSolution:
    """Each spot goes to the known sources at its upwind end, in equal shares, or else is a candidate."""
    spots, radius_m = spots_in(plumes.image), settings.radius_m
    patches = plumes.patches if plumes.plume_only else spots.patches(DETECTED_SIGMAS)
    if plumes.image.pixel_m >= COARSE_PIXEL_M:
        settings = replace(settings, instrument="TROPOMI")
    solved = [_without_plume(spots, place_m, wind_at(place_m), radius_m) for place_m in sources_m]
    candidates, owned = [], set[int]()
    found = [(_widened(box), number) for number, box in enumerate(ndimage.find_objects(patches), 1) if box]
    for window, number in sorted(found, key=lambda it: -spots.sigmas[it[0]][patches[it[0]] == it[1]].sum()):
        image, mask = spots.image[window], patches[window] == number
        places_m, sigmas = np.c_[image.east_m[mask], image.north_m[mask]], spots.sigmas[window][mask]
        bright_m = places_m[sigmas >= min(DETECTED_SIGMAS, sigmas.max())]
        peak_m = places_m[sigmas.argmax()]
        wind = wind_at(peak_m)
        # A plume may have to gather for a pixel before it shows.
        gathered_m = sources_m + image.pixel_m * _downwind(wind)
        apart_m = np.minimum(_nearest_m(sources_m, bright_m), _nearest_m(gathered_m, bright_m))
        # A source lies in its spot, and near the head of the bright part, which the blur moves by a pixel or two.
        lead_m = sources_m @ _downwind(wind) - (bright_m @ _downwind(wind)).min() if _steers(wind, settings) else 0
        off_head_m = np.maximum(apart_m, lead_m) - radius_m / 2
        astray_m, once_gathered_m = (np.maximum(_nearest_m(it, places_m), off_head_m) for it in (sources_m, gathered_m))
        is_owner = np.minimum(astray_m, once_gathered_m) <= radius_m / 2
        owners = [n for n in np.flatnonzero(is_owner).tolist() if n not in owned]
        for n in np.flatnonzero(apart_m <= 2 * radius_m).tolist():
            solved[n] = solved[n] if n in owned else solved[n].rejected("plume_nearby")
        if not owners and sigmas.max() < CLEAR_SIGMAS and not (apart_m <= 2 * radius_m).any():
            continue
        inside = [n for n in np.flatnonzero(apart_m <= radius_m) if n not in owners]
        if owners and inside and _steers(wind, settings):
            # From the next source on, the spot may hold that one's gas too.
            next_m = (sources_m[inside] @ _downwind(wind)).min() - image.pixel_m / 2
            mask &= wind_frame(image.east_m, image.north_m, wind.heading or 0)[0] < next_m
        if not mask.any():
            continue
        noise_kg_m2 = float(spots.noise_kg_m2[window][mask].mean())
        plume = ime_solution(image, mask, peak_m, noise_kg_m2, wind, settings, rng, share=1 / max(len(owners), 1))
        if plume.outline is None or plume.preferred.rate_kg_h <= 0:
            continue
        top, left = plume.outline.top + window[0].start, plume.outline.left + window[1].start
        rates = {"ime_length": _over_length(image, mask, wind, plume.outline.mass_kg, plume.preferred)} | plume.rates
        plume = replace(plume, rates=rates, outline=replace(plume.outline, top=top, left=left))
        flags = ("short_plume", *plume.flags, *["marginal"] * bool(sigmas.max() < 1.5 * DETECTED_SIGMAS))
        for n in owners:
            others = tuple(other for other in owners if other != n)
            solved[n] = replace(plume, place_m=sources_m[n], flags=flags, unresolved_from=others)
            if astray_m[n] > image.pixel_m:
                # An unlisted source would explain it as well, so the limits reach down to zero.
                rates = {method: rate.widened_by(rate.rate_kg_h / Z_95) for method, rate in plume.rates.items()}
                solved[n] = replace(solved[n], rates=rates, flags=(*flags, "off_unit"))
        owned.update(owners)
        if not owners:
            candidates.append(replace(plume, flags=flags))
    return SceneSolution(solved, candidates)


def ime_solution(
    image: Image,
    mask: Mask,
    place_m: Array,
    noise_kg_m2: float,
    wind: Wind,
    settings: Settings,
    rng: np.random.Generator,
    share: float = 1.0,
) -> SourceSolution:
    """A source that has this share of the gas in a mask."""
    ime = integrate_mass(image, mask, wind.speed_m_s, settings.instrument)
    masses_kg = rng.normal(ime.mass_kg, noise_kg_m2 * np.linalg.norm(image.area_m2[mask]), settings.draws)
    calibration = rng.normal(1, _CALIBRATION_SIGMA, settings.draws)
    speeds_m_s = calibration * effective_wind_m_s(wind.draw_m_s(rng, settings.draws), settings.instrument)
    sigma_kg_h = float(np.std(3600 * speeds_m_s * masses_kg / np.sqrt(ime.area_m2)))
    noise_kg_h = float(3600 * speeds_m_s.mean() * masses_kg.std() / np.sqrt(ime.area_m2))
    (box,) = ndimage.find_objects(ndimage.maximum_filter(mask, 3).astype(np.uint8))
    shares = np.full(mask[box].shape, share)
    outline = Outline(box[0].start, box[1].start, mask[box], shares, share * ime.mass_kg, ime.area_m2, 1 / share - 1)
    cautions = {"cut_by_edge": is_cut(mask, image.valid), "calm": wind.speed_m_s < settings.calm_m_s}
    rates = {"ime": Rate(share * max(ime.rate_kg_h, 0), share * sigma_kg_h, share * noise_kg_h)}
    return SourceSolution(place_m, rates, tuple(flag for flag in cautions if cautions[flag]), outline)


def _over_length(image: Image, mask: Mask, wind: Wind, mass_kg: float, ime: Rate) -> Rate:
    """The plume's speed times its mass over its length. Unlike the IME's calibration, that suits any mask."""
    places_m = np.array([image.east_m[mask], image.north_m[mask]])
    moments = np.cov(places_m, aweights=np.maximum(image.kg_m2[mask], 1e-12), ddof=0)
    # An even line of length L has a variance of L² / 12 along itself, and a pixel adds its own.
    length_m = np.sqrt(12 * np.linalg.eigvalsh(moments)[-1] + image.pixel_m**2)
    return ime.rescaled_to(float(3600 * wind.transport_m_s * mass_kg / length_m))


def _nearest_m(sources_m: Array, places_m: Array) -> Array:
    return np.asarray(np.linalg.norm(sources_m[:, None] - places_m, axis=2).min(axis=1))


def _steers(wind: Wind, settings: Settings) -> bool:
    return wind.heading is not None and wind.speed_m_s >= 2 * settings.calm_m_s


def _widened(box: Window) -> Window:
    """So that the window's own edge is not taken for the image's."""
    rows, columns = (slice(max(side.start - 4, 0), side.stop + 4) for side in box)
    return rows, columns


def _downwind(wind: Wind) -> Array:
    return np.zeros(2) if wind.heading is None else np.array([np.cos(wind.heading), np.sin(wind.heading)])


def _without_plume(spots: Spots, place_m: Array, wind: Wind, radius_m: float) -> SourceSolution:
    """A non-detection, or no rate at all if a plume could have lain under nodata or beyond the edge."""
    window = spots.image.around(place_m[None], radius_m)
    image = spots.image[window]
    near = image.distance_m(place_m + radius_m / 3 * _downwind(wind)) <= radius_m * 2 / 3
    if image.area_m2[near & image.valid].sum() < _LEAST_IN_VIEW * np.pi * (radius_m * 2 / 3) ** 2:
        return SourceSolution(place_m)
    # A plume one or two pixels wide shows, after the blur, as about its line density over the pixel's side.
    limit_kg_m = DETECTED_SIGMAS * float(spots.noise_kg_m2[window][near].mean()) * image.pixel_m
    return SourceSolution(place_m, {"not_detected": Rate(0.0, 3600 * wind.transport_m_s * limit_kg_m)})
