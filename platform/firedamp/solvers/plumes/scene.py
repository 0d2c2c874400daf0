"""A whole scene: from an image, its known sources and the wind to each source's rates."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.detection import detect, limit_if_silent, without_plumes_of
from firedamp.solvers.plumes.heading import Airflow, airflows_of
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.rates import ClusterRates
from firedamp.solvers.plumes.slices import cell_m
from firedamp.solvers.plumes.solution import Rate, SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.sources import Source, clusters_of, in_view, patch_beside, with_candidates
from firedamp.solvers.plumes.wind import Wind

__all__ = ["solve_scene"]


def solve_scene(
    plumes: Plumes, sources_m: Array, wind: Wind, *, rng: np.random.Generator, settings: Settings | None = None
) -> SceneSolution:
    """Solves cluster by cluster, so that time and memory follow the plumes and not the image.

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
    settings = settings or Settings()
    settings = replace(settings, radius_m=max(settings.radius_m, 2.5 * plumes.image.pixel_m))
    calm = wind.speed_m_s < settings.calm_m_s
    if calm:
        wind = replace(wind, sigma_m_s=max(wind.sigma_m_s, settings.calm_m_s / 2))
    solved, candidates = [SourceSolution(place_m) for place_m in sources_m], []
    for airflow in airflows_of(plumes, sources_m, wind.heading, settings.radius_m):
        cautions = {
            "calm": calm,
            "direction_unknown": airflow.heading is None,
            "direction_from_image": airflow.heading != wind.heading,
        }
        for known, solution in _solve_airflow(airflow, sources_m, wind, settings, rng):
            flagged = replace(solution, flags=(*solution.flags, *(flag for flag in cautions if cautions[flag])))
            if known is None:
                candidates.append(flagged)
            else:
                solved[known] = flagged
    return SceneSolution(_with_unresolved(solved, sources_m, 2 * cell_m(plumes.image.pixel_m)), candidates)


def _solve_airflow(
    airflow: Airflow, sources_m: Array, wind: Wind, settings: Settings, rng: np.random.Generator
) -> Iterator[tuple[int | None, SourceSolution]]:
    """Each known source that is in view, by its number, and each candidate."""
    plumes, heading, radius_m = airflow.plumes, airflow.heading or 0.0, settings.radius_m

    def not_detected(known: int, limit_kg_m: float, *flags: str) -> tuple[int, SourceSolution]:
        limit = Rate(0.0, 3600 * wind.transport_m_s * limit_kg_m)
        return known, SourceSolution(sources_m[known], {"not_detected": limit}, flags)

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
        detection = detect(without_plumes_of(plumes, cluster, heading), cluster.members + cluster.neighbours, heading)
        for known, limit_kg_m in detection.limits_kg_m.items():
            if any(source.known == known for source in cluster.members):
                yield not_detected(known, limit_kg_m, *["crowded"] * bool(cluster.crowded_out))
        if detection.fit is not None:
            yield from ClusterRates(plumes, detection, detection.fit, wind, settings, rng).solutions(cluster)


def _with_unresolved(solved: list[SourceSolution], sources_m: Array, apart_m: float) -> list[SourceSolution]:
    """An image cannot say how sources this close share their plume, so any split is as likely as the fitted one."""
    rates_kg_h = np.array([source.preferred.rate_kg_h if source.rates else 0 for source in solved])
    marked = []
    for source, place_m in zip(solved, sources_m, strict=True):
        close = np.hypot(*(sources_m - place_m).T) <= apart_m
        if close.sum() > 1 and (total_kg_h := rates_kg_h[close].sum()) > 0:
            # The root mean square distance to a share that lies anywhere between none and all.
            own_kg_h = source.preferred.rate_kg_h if source.rates else 0
            split_kg_h = math.hypot(total_kg_h / math.sqrt(12), own_kg_h - total_kg_h / close.sum())
            rates = {
                method: replace(rate, sigma_kg_h=math.hypot(rate.sigma_kg_h, split_kg_h))
                for method, rate in source.rates.items()
            }
            source = replace(source, rates=rates, flags=(*source.flags, "unresolved"))
        marked.append(source)
    return marked
