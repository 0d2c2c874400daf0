"""Pang's method by itself: evolve straight plumes, share each pixel among them, and take each source's IME."""

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.evolution import PAPER_BOUND_KG_H, evolve_gaussian
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.separation import separated
from firedamp.solvers.plumes.single import ime_rate, integrate_mass
from firedamp.solvers.plumes.solution import SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.wind import Wind


def solve_by_evolution(
    plumes: Plumes, sources_m: Array, wind: Wind, settings: Settings, rng: np.random.Generator
) -> SceneSolution:
    """The sources beside each connected plume are evolved together. Any other has no rate, and nothing is sought."""
    solved, noise_kg_m2 = [SourceSolution(place_m) for place_m in sources_m], plumes.noise_kg_m2
    patches = np.array([plumes.patch_beside(place_m, settings.radius_m) for place_m in sources_m], dtype=np.int64)
    for patch in np.unique(patches[patches > 0]):
        places_m = sources_m[members := np.flatnonzero(patches == patch)]
        # The paper's images, for whose plumes its IME is calibrated, reach twice as far as our fit.
        near = plumes.within(plumes.image.around(places_m, 2 * plumes.image.reach_m))
        image = near.image.showing(np.where(np.isin(near.patches, (0, patch)), near.image.kg_m2, np.nan))
        whole = (near.patches == patch) & image.valid
        east_m, north_m = image.places_m(whole).mean(axis=0) - places_m.mean(axis=0)
        heading = np.arctan2(north_m, east_m) if wind.heading is None else wind.heading
        # The paper's bound is too low for coal shafts, so it rises to three times the whole plume's IME.
        bound = max(PAPER_BOUND_KG_H, 3 * integrate_mass(image, whole, wind.speed_m_s, settings.instrument).rate_kg_h)
        fit = evolve_gaussian(
            image, places_m, heading, wind.transport_m_s, noise_kg_m2=noise_kg_m2, rng=rng, most_kg_h=bound
        )
        modelled = fit.columns(image, 2 * image.pixel_m)
        for n, known in enumerate(members):
            own, mask, outline = separated(image, modelled, n, fit.sources_m[n], noise_kg_m2, 2 * settings.radius_m)
            if own.mass_kg(mask) > 0:
                rates = {"ime_separated": ime_rate(own, mask, wind, settings, noise_kg_m2)}
                plume = SourceSolution(sources_m[known], rates, (), outline)
                solved[known] = plume.flagged(cut_by_edge=outline.is_cut(plumes.image), on_bound=fit.on_bound)
    return SceneSolution(solved, [])
