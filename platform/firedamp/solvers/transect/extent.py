"""Sources that cover ground: an area on record, and a whole site whose record is one point."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.model import Patches, PlumeModel, Source

_PATCHES_OF_AN_AREA = 64
_PATCHES_OF_A_DISC = 20
# The discs that are tried, as shares of the site's radius.
_DISCS = (0.25, 0.5, 1.0)
_CLEARLY_BETTER = 0.8
# A point that leaves less than this share of the variance unexplained needs no extent.
_WELL_FITTED = 0.15
# A source found this near the route is a leak in the street.
ROADSIDE_M = 25.0


def area_source(
    outline_m: shapely.Geometry, height_m: float, radius_m: float, count: int = _PATCHES_OF_AN_AREA
) -> Source:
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


def guess_extent(
    model: PlumeModel, fit: Alignment, refit: Callable[[PlumeModel], Alignment]
) -> tuple[PlumeModel, Alignment]:
    """A site's one point as the disc that fits best, if that is clearly better than the point."""
    if len(model.sources) != 1 or not model.sources[0].site_radius_m:
        return model, fit
    point, route = model.sources[0], model.route
    if np.var(route.enhancement_ppm - fit.modelled_ppm) < _WELL_FITTED * np.var(route.enhancement_ppm):
        return model, fit
    best, least_cost = (model, fit), _CLEARLY_BETTER * fit.cost
    for radius_m in np.multiply(_DISCS, point.site_radius_m):
        outline = shapely.Point(point.middle_m).buffer(radius_m)
        disc = area_source(
            outline, point.height_m, point.radius_m and max(point.radius_m, radius_m), _PATCHES_OF_A_DISC
        )
        wider = PlumeModel(route, [replace(disc, site_radius_m=point.site_radius_m)], model.air)
        if (trial := refit(wider)).cost < least_cost:
            best, least_cost = (wider, trial), trial.cost
    return best


def gather_site(model: PlumeModel, fit: Alignment) -> PlumeModel | None:
    """The model in which the sources found around a site's one point are parts of it. None if there are none."""
    if len(model.sources) < 2 or not model.sources[0].site_radius_m:
        return None
    site, shift_m, rates_kg_h = model.sources[0], fit.geometry.shift_m, fit.values[fit.unknowns.rates]
    place_m = np.array([source.middle_m for source in model.sources]) + shift_m
    own = (np.hypot(*(place_m - site.middle_m).T) <= site.site_radius_m) & (from_route_m(model, place_m) > ROADSIDE_M)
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


def from_route_m(model: PlumeModel, place_m: Array) -> Array:
    return np.array([np.hypot(*(model.route.place_m - place).T).min() for place in place_m])
