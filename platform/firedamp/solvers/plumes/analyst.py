"""The IME of plumes that an analyst has outlined."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Mask
from firedamp.solvers.plumes.mask import Plumes, levelled_beside
from firedamp.solvers.plumes.short import WindAt, ime_solution
from firedamp.solvers.plumes.slices import COARSE_PIXEL_M
from firedamp.solvers.plumes.solution import SceneSolution, Settings


def with_analyst_mask(
    solved: SceneSolution, plumes: Plumes, mask: Mask, wind_at: WindAt, settings: Settings, rng: np.random.Generator
) -> SceneSolution:
    """Each outlined plume gives the `ime` of the source at it. That is preferred unless a fitted rate counts there.

    Pieces of the mask within a source radius of each other are one plume. One at no known source is a candidate.
    """
    image, radius_m = levelled_beside(plumes, mask).image, settings.radius_m
    if image.pixel_m >= COARSE_PIXEL_M:
        settings = replace(settings, instrument="TROPOMI")
    mask = mask & image.valid
    labels, n_labels = ndimage.label(ndimage.maximum_filter(mask, round(radius_m / image.pixel_m)), np.ones((3, 3)))
    sources, candidates, owners = list(solved.sources), list(solved.candidates), set[int]()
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
        beside = [n for n, it in enumerate(sources) if np.hypot(*(places_m - it.place_m).T).min() <= radius_m]
        beside = [n for n in beside if n not in owners]
        candidates = [it for it in candidates if np.hypot(*(places_m - it.place_m).T).min() > radius_m]
        if not beside:
            candidates.append(ime)
            continue
        fitted = [n for n in beside if "meander" in sources[n].rates and not sources[n].rejection]
        owner = min(fitted or beside, key=lambda n: np.hypot(*(sources[n].place_m - head_m)))
        owners.add(owner)
        own = sources[owner]
        if fitted:
            sources[owner] = replace(own, rates=own.rates | ime.rates, flags=(*own.flags, "analyst_mask"))
            continue
        for n in beside:  # The whole plume counts at one source, so none of it may count at another.
            sources[n] = sources[n].rejected("plume_nearby")
        sources[owner] = replace(ime, place_m=own.place_m)
    return SceneSolution(sources, candidates)
