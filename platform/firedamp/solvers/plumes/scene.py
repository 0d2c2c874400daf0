"""A whole scene: from an image, its known sources and the wind to each source's rates."""

import math
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.evolution import solve_by_evolution
from firedamp.solvers.plumes.fitted import solve_fitted
from firedamp.solvers.plumes.image import COARSE_PIXEL_M, nearest_m
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.solution import SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.summed import WindAt, solve_analyst_mask, solve_spots
from firedamp.solvers.plumes.wind import Wind

__all__ = ["solve_scene"]

# From this size on a whole plume may be a few pixels long, so a feature that ends is no sign of the ground.
_SHORT_PLUME_PIXEL_M, _SHORT_PIXELS = 250.0, 14


def solve_scene(
    plumes: Plumes,
    sources_m: Array,
    wind: Wind,
    *,
    rng: np.random.Generator,
    settings: Settings | None = None,
    analyst_mask: Mask | None = None,
    wind_at: WindAt | None = None,
    extents_m: Array | None = None,
) -> SceneSolution:
    """Solves cluster by cluster, so that time and memory follow the plumes and not the image.

    `wind_at` gives the wind at a place, for a scene of coarse pixels that is too large to have one wind.
    `extents_m` says how far across each source is, if some are lines or areas.

    >>> from firedamp.solvers.plumes.gaussian import unit_plumes
    >>> from firedamp.solvers.plumes.image import Image
    >>> from firedamp.solvers.plumes.mask import find_plumes
    >>> rng, sources = np.random.default_rng(0), np.array([[-900.0, 0], [-600, 0], [0, 900]])
    >>> noise = Image.north_up(rng.normal(0, 2e-5, (90, 90)), 30)
    >>> first, second, _ = unit_plumes(noise.east_m, noise.north_m, sources, 0, 0.1, 12) / (3600 * 3)
    >>> plumes = find_plumes(noise.showing(noise.kg_m2 + 2000 * first + 1000 * second))
    >>> solved = solve_scene(plumes, sources, Wind(3, from_deg=260, transport_ratio=1), rng=rng)
    >>> [(next(iter(source.rates)), round(source.preferred.rate_kg_h / 1000)) for source in solved.sources]
    [('meander', 2), ('meander', 1), ('not_detected', 0)]
    """
    settings, pixel_m, sources_m = settings or Settings(), plumes.image.pixel_m, np.reshape(sources_m, (-1, 2))
    settings = replace(settings, radius_m=settings.source_radius_m(pixel_m))
    if not plumes.image.valid.any():
        return SceneSolution([SourceSolution(place_m) for place_m in sources_m], [])

    calm_m_s = settings.calm_m_s

    def wind_near(place_m: Array | None = None) -> Wind:
        near = wind_at(place_m) if wind_at and place_m is not None else wind
        return replace(near, sigma_m_s=max(near.sigma_m_s, calm_m_s / 2)) if near.speed_m_s < calm_m_s else near

    if pixel_m >= COARSE_PIXEL_M:
        settings = replace(settings, instrument="TROPOMI")
        solved = solve_spots(plumes, sources_m, wind_near, settings)
    elif settings.evolve:
        solved = solve_by_evolution(plumes, sources_m, wind_near(), settings, rng)
    else:
        solved = solve_fitted(plumes, sources_m, wind_near(), settings)
        if pixel_m >= _SHORT_PLUME_PIXEL_M:
            spots = solve_spots(plumes, sources_m, wind_near, settings).sources
            short = [it if _is_short(it) else SourceSolution(it.place_m) for it in spots]
            solved = _completed(solved, SceneSolution(short, []), plumes)
    extents_m = np.zeros(len(sources_m)) if extents_m is None else extents_m * (extents_m > 2 * settings.radius_m)
    sources = [it.rejected(extended_unit=size_m) for it, size_m in zip(solved.sources, extents_m, strict=True)]
    solved = replace(solved, sources=sources)
    if analyst_mask is not None:
        outlined = solve_analyst_mask(plumes, analyst_mask, sources_m, extents_m, wind_near, settings)
        solved = _completed(solved, outlined, plumes)
    sources, candidates = (
        [it.flagged(calm=it.rates and wind_near(it.place_m).speed_m_s < calm_m_s) for it in found]
        for found in (_with_unresolved(solved.sources, sources_m, 2 * plumes.image.cell_m), solved.candidates)
    )
    return SceneSolution(sources, candidates)


def _is_short(spot: SourceSolution) -> bool:
    return bool(spot.outline and max(spot.outline.mask.shape) <= _SHORT_PIXELS and "marginal" not in spot.flags)


def _completed(first: SceneSolution, summed: SceneSolution, plumes: Plumes) -> SceneSolution:
    """A summed plume counts unless a fitted rate does at one of its sources. It replaces the candidates on it."""
    sources, is_fitted = list(first.sources), ["meander" in it.rates and not it.rejection for it in first.sources]
    for n, plume in enumerate(summed.sources):
        if is_fitted[n] and "analyst_mask" in plume.flags:
            sources[n] = replace(sources[n], rates=sources[n].rates | plume.rates).flagged(analyst_mask=True)
        elif plume.rates and not any(is_fitted[other] for other in (n, *plume.unresolved_from)):
            sources[n] = plume
        elif not is_fitted[n]:
            sources[n] = sources[n].rejected(plume_nearby=plume.rates or plume.rejection)
    heads_m = np.array([it.place_m for it in sources + summed.candidates if it.outline and "meander" not in it.rates])
    reach_m = _SHORT_PIXELS * plumes.image.cell_m
    apart = [it for it in first.candidates if nearest_m(it.place_m[None], heads_m.reshape(-1, 2))[0] > reach_m]
    return SceneSolution(sources, apart + summed.candidates)


def _with_unresolved(solved: list[SourceSolution], sources_m: Array, apart_m: float) -> list[SourceSolution]:
    """An image cannot say how sources this close share their plume, so any split is as likely as the fitted one."""
    rates_kg_h = np.array([source.preferred.rate_kg_h if source.rates else 0 for source in solved])
    marked = []
    for n, source in enumerate(solved):
        close = np.hypot(*(sources_m - sources_m[n]).T) <= apart_m
        close[list(source.unresolved_from)] = True
        if close.sum() > 1 and (total_kg_h := rates_kg_h[close].sum()) > 0:
            # The root mean square distance to a share that lies anywhere between none and all.
            own_kg_h = source.preferred.rate_kg_h if source.rates else 0
            split_kg_h = math.hypot(total_kg_h / math.sqrt(12), own_kg_h - total_kg_h / close.sum())
            others = tuple(int(other) for other in np.flatnonzero(close) if other != n)
            source = replace(source.widened(kg_h=split_kg_h), unresolved_from=others).flagged(unresolved=True)
        marked.append(source)
    return marked
