"""Pang's method by itself: evolve straight plumes, share each pixel among them, and take each source's IME.

Differential evolution fits every parameter, on the RMS and local binary pattern metrics. It is tens of times slower
than the default, and is kept to compare with.
"""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.gaussian import (
    HEADING_BOUND,
    NEUTRAL_SPREAD,
    GaussianFit,
    position_bound_m,
    single,
    unit_plumes,
)
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.separation import separated
from firedamp.solvers.plumes.single import ime_rate, integrate_mass
from firedamp.solvers.plumes.solution import SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.wind import Wind

# All of these are the paper's.
_BOUND_KG_H, _SPEED_BOUND = 5000.0, 0.5
_MUTATION, _CROSSOVER, _TOLERANCE, _DECAY = 1.0, 0.9, 1e-3, 1.5
_NEIGHBOURS = [(down, right) for down in range(3) for right in range(3) if (down, right) != (1, 1)]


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
        image = near.only([patch]).image
        whole = (near.patches == patch) & image.valid
        east_m, north_m = image.places_m(whole).mean(axis=0) - places_m.mean(axis=0)
        heading = np.arctan2(north_m, east_m) if wind.heading is None else wind.heading
        # The paper's bound is too low for coal shafts, so it rises to three times the whole plume's IME.
        bound = max(_BOUND_KG_H, 3 * integrate_mass(image, whole, wind.speed_m_s, settings.instrument).rate_kg_h)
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


def local_binary_patterns(kg_m2: Array, noise_kg_m2: float) -> Mask:
    """Whether each of a pixel's eight neighbours exceeds it by the noise (equations 8 and 9)."""
    rows, columns = kg_m2.shape[0] - 2, kg_m2.shape[1] - 2
    level = kg_m2[1:-1, 1:-1] + noise_kg_m2
    return np.array([kg_m2[down : down + rows, right : right + columns] >= level for down, right in _NEIGHBOURS])


def pattern_distance(first: Mask, second: Mask) -> float:
    """The complement of the similarity of equations 10 and 11, from 0 to 1.

    >>> ramp = np.arange(9.0).reshape(3, 3)
    >>> [pattern_distance(local_binary_patterns(ramp, 0.5), local_binary_patterns(k * ramp, 0.5)) for k in (7, -1)]
    [0.0, 1.0]
    """
    return float(np.count_nonzero(first != second) / max(first.size, 1))


def evolve_gaussian(
    image: Image,
    sources_m: Array,
    heading: float,
    transport_m_s: float,
    *,
    noise_kg_m2: float,
    rng: np.random.Generator,
    most_kg_h: float = _BOUND_KG_H,
    use_patterns: bool = True,
    generations: int = 1000,
) -> GaussianFit:
    """Evolves each source's place and rate, the heading and the wind speed, within the paper's bounds.

    The loop is written out because the objective changes with the generation (equation 6), which a library's
    stored fitness would not follow.
    """
    n_sources, blur_m = len(sources_m), 0.4 * image.pixel_m
    east_m, north_m, observed = (single(field) for field in (image.east_m, image.north_m, image.kg_m2))
    patterns = local_binary_patterns(observed, noise_kg_m2)
    filled, gaps = np.nan_to_num(observed), np.where(image.valid, 0, np.nan).astype(np.float32)
    # As a share of what no plume at all would leave, the RMS is on the patterns' scale.
    empty_rms = float(np.linalg.norm(filled)) + 1e-30

    def decode(genes: Array) -> tuple[Array, float, Array]:
        """Genes run from −1 to 1."""
        places_m = sources_m + position_bound_m(image.pixel_m) * genes[: 2 * n_sources].reshape(-1, 2)
        rates_kg_s = most_kg_h / 3600 * (genes[2 * n_sources : -2] + 1) / 2
        speed_m_s = transport_m_s * (1 + _SPEED_BOUND * genes[-1])
        return places_m, float(heading + HEADING_BOUND * genes[-2]), rates_kg_s / speed_m_s

    def metrics(genes: Array) -> tuple[float, float]:
        places_m, turned, line_kg_m = decode(genes)
        plumes = unit_plumes(east_m, north_m, places_m, turned, NEUTRAL_SPREAD, blur_m)
        modelled = np.tensordot(line_kg_m.astype(np.float32), plumes, 1)
        rms = float(np.linalg.norm((modelled - filled) * image.valid)) / empty_rms
        return rms, pattern_distance(local_binary_patterns(modelled + gaps, noise_kg_m2), patterns) * use_patterns

    n_genes = 3 * n_sources + 2
    population = rng.uniform(-1, 1, (10 * n_genes, n_genes))
    scores = np.array([metrics(genes) for genes in population])
    for generation in range(generations):
        weights = np.array([1, np.exp(-_DECAY * generation)])
        for member, genes in enumerate(population):
            first, second = population[rng.choice(len(population), 2, replace=False)]
            mutant = genes + _MUTATION * (population[np.argmin(scores @ weights)] - genes + first - second)
            crossed = rng.random(n_genes) < _CROSSOVER
            crossed[rng.integers(n_genes)] = True
            trial = np.where(crossed, np.where(np.abs(mutant) > 1, rng.uniform(-1, 1, n_genes), mutant), genes)
            score = metrics(trial)
            if weights @ score < weights @ scores[member]:
                population[member], scores[member] = trial, score
        if np.std(scores @ weights) <= _TOLERANCE * np.mean(scores @ weights):
            break

    best = population[np.argmin(scores[:, 0])]
    places_m, turned, line_kg_m = decode(best)
    # The speed is not identifiable, and a rate of zero is no bound of the search.
    on_bound = max(np.abs(best[: 2 * n_sources]).max(), best[2 * n_sources : -2].max(), abs(best[-2])) > 0.99
    return GaussianFit(places_m, turned, NEUTRAL_SPREAD, line_kg_m, bool(on_bound))
