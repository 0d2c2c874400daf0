"""An image of fine pixels: finds its sources, fits them cluster by cluster, and rates and judges each."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.detection import detect, limit_kg_m, plumes_around, straight_fit
from firedamp.solvers.plumes.gaussian import position_bound_m
from firedamp.solvers.plumes.heads import LENIENT, Heads
from firedamp.solvers.plumes.image import nearest_m, square_of, towards, wind_frame
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.rates import judged, rated
from firedamp.solvers.plumes.shape import shape_of
from firedamp.solvers.plumes.solution import NOT_A_PLUME, Rate, SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.sources import Source, clusters_of, find_sources, places_of
from firedamp.solvers.plumes.wind import Wind


def solve_fitted(plumes: Plumes, sources_m: Array, wind: Wind, settings: Settings) -> SceneSolution:
    image, radius_m, heads = plumes.image, settings.radius_m, Heads.of(plumes)
    sources = find_sources(plumes, heads, sources_m, wind.heading, radius_m)
    known = dict(zip(sources, sources_m, strict=False))
    hidden = [
        it for it in known if not _in_view(plumes, known[it], it.heading, radius_m) or _blows_in(plumes, it, radius_m)
    ]
    found = _solved(plumes, heads, sources, hidden, wind, settings)

    gas = [source for source, it in found.items() if it.outline and it.rejection not in NOT_A_PLUME]
    explained = {0, *(plumes.patch_beside(source.place_m, radius_m) for source in gas)}
    unlisted_m = places_of([source for source in gas if source not in known])
    has_heading = wind.heading is not None or plumes.patches.any()
    for source, solution in found.items():
        turn = 0 if wind.heading is None else source.heading - wind.heading
        # Plumes that fill an image pass for its patchy background, and then only their heads still show.
        could_be_its_own = solution.outline is None and (
            plumes.plume_only
            or plumes.patch_beside(source.place_m, radius_m) not in explained
            or nearest_m(places_of([source]), unlisted_m)[0] <= 3 * radius_m
            or (plumes.patchy and heads.at(source.place_m, source.heading, LENIENT) > 1)
        )
        found[source] = solution.rejected(
            ignores_wind=np.cos(turn) < np.cos(np.radians(60)) and wind.speed_m_s >= 2 * settings.calm_m_s,
            plume_nearby=could_be_its_own,
        ).flagged(
            on_bound=np.hypot(*(source.place_m - known.get(source, source.place_m))) > position_bound_m(image.pixel_m),
            direction_unknown=not has_heading,
            direction_from_image=has_heading and source.heading != wind.heading,
            cut_to_plume=plumes.threshold_kg_m2,
        )
    # A plume that comes out of a gap may be a hidden source's. Where the background is masked out, nothing is hidden.
    candidates = [
        found[source]
        for source in sources[len(known) :]
        if source in found and found[source].outline
        if plumes.plume_only or not any(it.is_upwind_of(source.place_m, image) for it in hidden)
    ]
    return SceneSolution([SourceSolution(known[it]) if it in hidden else found[it] for it in known], candidates)


def _solved(
    plumes: Plumes, heads: Heads, sources: list[Source], hidden: list[Source], wind: Wind, settings: Settings
) -> dict[Source, SourceSolution]:
    def not_detected(source: Source, limit: float) -> SourceSolution:
        return SourceSolution(source.place_m, {"not_detected": Rate(0.0, added_kg_h=3600 * wind.transport_m_s * limit)})

    found, to_fit = {}, []
    for source in sources:
        if source.known is None or plumes.patch_beside(source.place_m, settings.radius_m):
            to_fit.append(source)
        elif source not in hidden:  # A source from which no straight plume shows at all is spared the fit.
            limit = limit_kg_m(near := plumes_around(plumes, [source]), source)
            if straight_fit(near, [source]).line_kg_m[0] > limit / 2:
                to_fit.append(source)
            else:
                found[source] = not_detected(source, limit)
    for fitted, reported, is_crowded in clusters_of(to_fit, plumes.image):
        near = plumes_around(plumes, fitted)
        if not near.patchy:  # Every clear plume then has a source, and those of other clusters must not be borrowed.
            near = near.only([near.patch_beside(source.place_m, settings.radius_m) for source in fitted])
        detection = detect(near, fitted)
        for source in reported:
            if source in detection.limits_kg_m:
                solution = not_detected(source, detection.limits_kg_m[source])
            else:
                n = detection.found.index(source)
                shape = shape_of(near.image, detection.fit, n, near.noise_kg_m2, settings.radius_m)
                solution = rated(replace(plumes, noise_kg_m2=near.noise_kg_m2), detection, n, shape, wind, settings)
                solution = judged(solution, plumes, heads, detection, n, shape)
            found[source] = solution.rejected(crowded=is_crowded)
    return found


def _in_view(plumes: Plumes, place_m: Array, heading: float, radius_m: float) -> bool:
    """Whether most of the ground at a source, and of the first stretch of its plume, has data."""
    if plumes.plume_only:
        return plumes.patch_beside(place_m, radius_m) > 0
    image, stretches = plumes.image, (square_of(3), np.arange(8)[:, None] * towards(heading))
    pixel = np.array([image.locate(place_m)])
    return all(np.isfinite(image.beside(pixel, image.cell_m * cells)).mean() > 0.5 for cells in stretches)


def _blows_in(plumes: Plumes, source: Source, radius_m: float) -> bool:
    """Whether a plume just upwind of a source comes over the edge or out of a gap, where it would look like a head."""
    image, place_m, heading = plumes.image, source.place_m, source.heading
    near = plumes.within(window := image.around(place_m[None], radius_m))
    downwind_m = wind_frame(near.image.east_m - place_m[0], near.image.north_m - place_m[1], heading)[0]
    pixels = np.argwhere((near.patches > 0) & (downwind_m < image.cell_m)) + np.array([side.start for side in window])
    # A gap is three cells long, so that stray dead pixels make none.
    upwind_m = -image.cell_m * np.arange(1, 4)[:, None] * towards(heading)
    return not plumes.plume_only and bool(np.isnan(image.beside(pixels, upwind_m)).all(axis=1).any())
