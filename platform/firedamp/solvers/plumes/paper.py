"""Pang's method by itself: evolve straight plumes, share each pixel among them, and take each source's IME."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.evolution import evolve_gaussian
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.mask import Plumes, nearest_patch, plume_mask
from firedamp.solvers.plumes.separation import overlap_index, shares_of
from firedamp.solvers.plumes.short import ime_solution
from firedamp.solvers.plumes.single import integrate_mass
from firedamp.solvers.plumes.slices import fit_length_m
from firedamp.solvers.plumes.solution import SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.sources import patch_beside
from firedamp.solvers.plumes.wind import Wind

# The paper's bound is too low for coal shafts, so it rises to a multiple of the whole plume's IME.
_PAPER_BOUND_KG_H, _BOUND_OVER_IME = 5000.0, 3.0


def solve_by_evolution(
    plumes: Plumes, sources_m: Array, wind: Wind, settings: Settings, rng: np.random.Generator
) -> SceneSolution:
    """The sources beside each connected plume are evolved together. Any other has no rate, and nothing is sought."""
    solved = [SourceSolution(place_m) for place_m in sources_m]
    patches = np.array([patch_beside(plumes, place_m, settings.radius_m) for place_m in sources_m], dtype=np.int64)
    for patch in np.unique(patches[patches > 0]):
        members = np.flatnonzero(patches == patch)
        # The paper's images, for whose plumes its IME is calibrated, reach twice as far as our fit.
        rows, columns = window = plumes.image.around(sources_m[members], 2 * fit_length_m(plumes.image.pixel_m))
        image, numbers = plumes.image[window], plumes.patches[window]
        whole = (numbers == patch) & image.valid
        image = image.showing(np.where((numbers > 0) & (numbers != patch), np.nan, image.kg_m2))
        whole_kg_h = integrate_mass(image, whole, wind.speed_m_s, settings.instrument).rate_kg_h
        fit = evolve_gaussian(
            image,
            sources_m[members],
            _towards(image, whole, sources_m[members]) if wind.heading is None else wind.heading,
            wind.transport_m_s,
            noise_kg_m2=plumes.noise_kg_m2,
            rng=rng,
            most_kg_h=max(_PAPER_BOUND_KG_H, _BOUND_OVER_IME * whole_kg_h),
        )
        modelled = fit.columns(image, 2 * image.pixel_m)
        for n, place_m, columns_kg_m2, shares in zip(
            members, fit.sources_m, modelled, shares_of(modelled), strict=True
        ):
            own = image.showing(image.kg_m2 * shares)
            mask = nearest_patch(own, plume_mask(own.kg_m2, plumes.noise_kg_m2), place_m, 2 * settings.radius_m)
            if np.sum(own.kg_m2[mask]) <= 0:
                continue
            ime = ime_solution(own, mask, sources_m[n], plumes.noise_kg_m2, wind, settings, rng)
            outline = ime.outline
            assert outline
            overlap = overlap_index(columns_kg_m2 + 1e-30, modelled.sum(axis=0) + 1e-30, image.area_m2, mask)
            shares = shares[outline.top :, outline.left :][: len(outline.mask), : outline.mask.shape[1]]
            top, left = outline.top + rows.start, outline.left + columns.start
            solved[n] = replace(
                ime,
                rates={"ime_separated": ime.preferred},
                flags=(*ime.flags, *["on_bound"] * fit.on_bound),
                outline=replace(outline, top=top, left=left, shares=shares, overlap_index=max(overlap, 0)),
            )
    return SceneSolution(solved, [])


def _towards(image: Image, plume: Mask, sources_m: Array) -> float:
    east_m, north_m = np.array([image.east_m[plume].mean(), image.north_m[plume].mean()]) - sources_m.mean(axis=0)
    return float(np.arctan2(north_m, east_m))
