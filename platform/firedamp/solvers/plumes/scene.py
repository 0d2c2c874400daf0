"""A whole scene: from an image, its known sources and the wind to each source's rates."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.analyst import with_analyst_mask
from firedamp.solvers.plumes.behaviour import something_begins_at
from firedamp.solvers.plumes.detection import detect, limit_if_silent, plumes_around
from firedamp.solvers.plumes.flanks import with_flanks
from firedamp.solvers.plumes.heading import Airflow, airflows_of
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.paper import solve_by_evolution
from firedamp.solvers.plumes.rates import ClusterRates
from firedamp.solvers.plumes.short import WindAt, solve_short_plumes
from firedamp.solvers.plumes.slices import COARSE_PIXEL_M, cell_m
from firedamp.solvers.plumes.solution import NOT_A_PLUME, Rate, SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.sources import Source, clusters_of, in_view, patch_beside, with_candidates
from firedamp.solvers.plumes.wind import Wind

__all__ = ["solve_scene"]

# From this size on a whole plume may be a few pixels long, so a feature that ends is no sign of the ground.
_SHORT_PLUME_PIXEL_M, _SHORT_PIXELS = 250.0, 14
# A plume that begins within so many source radii of a silent source may yet be that source's.
_NEARBY_RADII = 3
# Gas goes no farther off the given wind than this, unless the wind is light.
_MOST_TURN = np.radians(60)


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

    def wind_near(place_m: Array) -> Wind:
        return _unsure_if_calm(wind_at(place_m) if wind_at else wind, settings)

    if pixel_m >= COARSE_PIXEL_M:
        solved = solve_short_plumes(plumes, sources_m, wind_near, settings, rng)
    elif settings.evolve:
        solved = solve_by_evolution(plumes, sources_m, _unsure_if_calm(wind, settings), settings, rng)
    else:
        solved = _fit_plumes(plumes, sources_m, _unsure_if_calm(wind, settings), settings, rng)
        if pixel_m >= _SHORT_PLUME_PIXEL_M:
            solved = _with_short(solved, solve_short_plumes(plumes, sources_m, wind_near, settings, rng), pixel_m)
    extents_m = np.zeros(len(sources_m)) if extents_m is None else extents_m
    is_extended = extents_m > 2 * settings.radius_m
    sources = [
        it.rejected("extended_unit" if large else None) for it, large in zip(solved.sources, is_extended, strict=True)
    ]
    solved = replace(solved, sources=sources)
    if analyst_mask is not None:
        solved = with_analyst_mask(solved, plumes, analyst_mask, extents_m * is_extended, wind_near, settings, rng)
    return replace(solved, sources=_with_unresolved(solved.sources, sources_m, 2 * cell_m(pixel_m)))


def _with_short(fitted: SceneSolution, short: SceneSolution, pixel_m: float) -> SceneSolution:
    """Where the fit made nothing of a source, a clear plume that is too short for it takes its place."""
    sources, candidates = list(fitted.sources), fitted.candidates
    for n, (source, spot) in enumerate(zip(fitted.sources, short.sources, strict=True)):
        failed = source.outline is None or source.rejection in NOT_A_PLUME
        if failed and spot.outline and max(spot.outline.mask.shape) <= _SHORT_PIXELS and "marginal" not in spot.flags:
            sources[n] = spot
            candidates = [it for it in candidates if np.hypot(*(it.place_m - spot.place_m)) > _SHORT_PIXELS * pixel_m]
    return SceneSolution(sources, candidates)


def _unsure_if_calm(wind: Wind, settings: Settings) -> Wind:
    calm = wind.speed_m_s < settings.calm_m_s
    return replace(wind, sigma_m_s=max(wind.sigma_m_s, settings.calm_m_s / 2)) if calm else wind


def _fit_plumes(
    plumes: Plumes, sources_m: Array, wind: Wind, settings: Settings, rng: np.random.Generator
) -> SceneSolution:
    solved, candidates = [SourceSolution(place_m) for place_m in sources_m], []
    for airflow in airflows_of(plumes, sources_m, wind.heading, settings.radius_m):
        cautions = {
            "calm": wind.speed_m_s < settings.calm_m_s,
            "direction_unknown": airflow.heading is None,
            "direction_from_image": airflow.heading != wind.heading,
            "cut_to_plume": plumes.threshold_kg_m2 is not None,
        }
        turn = 0 if wind.heading is None or airflow.heading is None else airflow.heading - wind.heading
        against = np.cos(turn) < np.cos(_MOST_TURN) and wind.speed_m_s >= 2 * settings.calm_m_s
        for known, solution in _solve_airflow(airflow, sources_m, wind, settings, rng):
            flagged = replace(solution, flags=(*solution.flags, *(flag for flag in cautions if cautions[flag])))
            flagged = flagged.rejected("ignores_wind" if against else None)
            if known is None:
                candidates.append(flagged)
            else:
                solved[known] = flagged
    gas = [it for it in solved + candidates if it.outline and it.rejection not in NOT_A_PLUME]
    explained = {patch_beside(plumes, it.place_m, settings.radius_m) for it in gas}
    unlisted_m = np.array([it.place_m for it in candidates if it.rejection not in NOT_A_PLUME]).reshape(-1, 2)
    for n, source in enumerate(solved):
        if "not_detected" in source.rates:
            apart_m = np.hypot(*(unlisted_m - source.place_m).T).min(initial=np.inf)
            stray = patch_beside(plumes, source.place_m, settings.radius_m) not in {0, *explained}
            if stray or apart_m <= _NEARBY_RADII * settings.radius_m or plumes.plume_only:
                solved[n] = source.rejected("plume_nearby")
    return SceneSolution(solved, candidates)


def _solve_airflow(
    airflow: Airflow, sources_m: Array, wind: Wind, settings: Settings, rng: np.random.Generator
) -> Iterator[tuple[int | None, SourceSolution]]:
    """Each known source that is in view, by its number, and each candidate."""
    heading, radius_m = airflow.heading or 0.0, settings.radius_m
    plumes = with_flanks(airflow.plumes, heading)

    def not_detected(known: int, limit_kg_m: float, *, crowded: bool = False) -> tuple[int, SourceSolution]:
        zero = SourceSolution(sources_m[known], {"not_detected": Rate(0.0, 3600 * wind.transport_m_s * limit_kg_m)})
        suspect = plumes.patchy and something_begins_at(plumes.image, zero.place_m, heading, plumes.noise_kg_m2)
        return known, zero.rejected("crowded" if crowded else "plume_nearby" if suspect else None)

    to_fit, hidden = [], []
    for known in airflow.known:
        place_m = sources_m[known]
        if not in_view(plumes, place_m, heading, radius_m):
            hidden.append(known)
        elif (
            patch_beside(plumes, place_m, radius_m) or (limit_kg_m := limit_if_silent(plumes, place_m, heading)) is None
        ):
            to_fit.append(Source(place_m, known))
        else:
            yield not_detected(known, limit_kg_m)

    # Where the background is masked out, nodata is clear air and hides nothing.
    sources = with_candidates(plumes, to_fit, sources_m[[] if plumes.plume_only else hidden], heading, radius_m)
    for cluster in clusters_of(sources, heading, plumes.image.pixel_m):
        near = plumes_around(plumes, cluster, heading)
        detection = detect(near, cluster.members + cluster.neighbours, heading)
        for known, limit_kg_m in detection.limits_kg_m.items():
            if any(source.known == known for source in cluster.members):
                yield not_detected(known, limit_kg_m, crowded=bool(cluster.crowded_out))
        if detection.fit is not None:
            whole = replace(plumes, noise_kg_m2=near.noise_kg_m2)
            yield from ClusterRates(whole, near.image, detection, detection.fit, wind, settings, rng).solutions(cluster)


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
            rates = {method: rate.widened_by(split_kg_h) for method, rate in source.rates.items()}
            others = tuple(int(other) for other in np.flatnonzero(close) if other != n)
            source = replace(source, rates=rates, flags=(*source.flags, "unresolved"), unresolved_from=others)
        marked.append(source)
    return marked
