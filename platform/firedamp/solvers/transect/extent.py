"""Sources that cover ground: an area on record, and a line or a whole site whose record is one point."""

from dataclasses import replace

import numpy as np
import shapely

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.model import Patches, PlumeModel, Source
from firedamp.solvers.transect.rates import non_negative

# A source found this near the route is a leak in the street.
_ROADSIDE_M = 25.0


def area_source(outline_m: shapely.Geometry, height_m: float, radius_m: float, count: int = 64) -> Source:
    """A polygon that emits evenly, cut along a square grid into about `count` patches.

    >>> area_source(shapely.box(0, 0, 300, 100), 1, 0).middle_m.round().tolist()
    [150.0, 50.0]
    """
    west, south, east, north = outline_m.bounds
    side_m = max(np.sqrt(outline_m.area / count), max(east - west, north - south) / count)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(west, east, side_m), np.arange(south, north, side_m)))
    pieces = shapely.intersection(shapely.box(x, y, x + side_m, y + side_m), outline_m)
    pieces = pieces[shapely.area(pieces) > 0]
    area_m2 = shapely.area(pieces)
    # Half of a side, so that neighbours' plumes merge without a ripple.
    patches = Patches(shapely.get_coordinates(shapely.centroid(pieces)), area_m2 / area_m2.sum(), np.sqrt(area_m2) / 2)
    return Source(shapely.get_coordinates(outline_m.convex_hull), height_m, radius_m, patches=patches)


def extent_m(source: Source) -> float:
    """The diameter of an even disc that is as spread out."""
    patches = source.as_patches
    return float(np.sqrt(8 * patches.share @ np.sum((patches.place_m - source.middle_m) ** 2, axis=1)))


def _shapes(point: Source) -> list[Source]:
    """What a source may be whose record is one point: straight lines through it, or discs about it."""
    if point.course_unknown:
        halves = np.outer([12.5, 25, 50, 100], np.exp(1j * np.radians(np.arange(0, 180, 15)))).ravel()
        return [replace(point, course_m=point.middle_m + np.outer([-1, 1], [it.real, it.imag])) for it in halves]
    radii_m = point.site_radius_m * np.array([0.25, 0.5, 1.0]) if point.site_radius_m else []
    discs = [area_source(shapely.Point(point.middle_m).buffer(it), point.height_m, it, 20) for it in radii_m]
    return [replace(it, radius_m=point.radius_m and it.radius_m, site_radius_m=point.site_radius_m) for it in discs]


def guess_shapes(model: PlumeModel, fit: Alignment, floor: float) -> PlumeModel | None:
    """The model in which each such source has the shape that fits best. None if all stay points."""
    route, sources = model.route, list(model.sources)
    measured = route.enhancement_ppm - fit.baseline_ppm
    weight = route.length_m / (floor + np.abs(measured) + np.abs(fit.modelled_ppm))

    def misfit(response: Array) -> float:
        rates = non_negative(response.T * weight @ response, response.T * weight @ measured)
        return float(weight @ (measured - response @ rates) ** 2)

    # The fit so far has widened a point to cover the shape.
    geometry = replace(fit.geometry, widening=min(fit.geometry.widening, 1), blur_m=min(fit.geometry.blur_m, 2))
    response, alone = model.response(geometry), replace(geometry, shift_m=np.zeros((1, 2)))
    for number, point in enumerate(model.sources):
        for shape in _shapes(point):
            trial = response.copy()
            trial[:, number] = PlumeModel(route, [shape], model.air).response(alone)[:, 0]
            if misfit(trial) < misfit(response):
                sources[number], response = shape, trial
    changed = any(new is not old for new, old in zip(sources, model.sources, strict=True))
    return PlumeModel(route, sources, model.air) if changed else None


def gather_site(model: PlumeModel, fit: Alignment) -> PlumeModel | None:
    """The model in which the sources found around a site's one point are parts of it. None if there are none."""
    if len(model.sources) < 2 or not model.sources[0].site_radius_m:
        return None
    site, shift_m, rates_kg_h = model.sources[0], fit.geometry.shift_m, fit.values[fit.unknowns.rates]
    place_m = np.array([source.middle_m for source in model.sources]) + shift_m
    from_route_m = np.array([np.hypot(*(model.route.place_m - place).T).min() for place in place_m])
    own = (np.hypot(*(place_m - site.middle_m).T) <= site.site_radius_m) & (from_route_m > _ROADSIDE_M)
    own[0] = True
    if not rates_kg_h[own][1:].any():
        return None
    parts = [(model.sources[number].as_patches, number) for number in np.flatnonzero(own).tolist()]
    patches = Patches(
        np.concatenate([part.place_m + shift_m[number] for part, number in parts]),
        np.concatenate([part.share * rates_kg_h[number] for part, number in parts]) / rates_kg_h[own].sum(),
        np.concatenate([part.size_m for part, _ in parts]),
    )
    others = [replace(model.sources[number], course_m=place_m[[number]]) for number in np.flatnonzero(~own).tolist()]
    return PlumeModel(model.route, [replace(site, course_m=patches.place_m, patches=patches), *others], model.air)
