"""Sources that cover ground: an area on record, and a site whose record is one point."""

from dataclasses import replace

import numpy as np
import shapely

from firedamp.solvers.arrays import Mask
from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.model import Patches, Source
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.wind import mean_direction_deg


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


def as_disc(site: Source) -> Source:
    """A site that is one point, spread over a disc of half its radius, which may lie anywhere on its ground."""
    disc = area_source(shapely.Point(site.middle_m).buffer(site.site_radius_m / 2), site.height_m, 0, 20)
    return replace(site, patches=disc.patches, radius_m=site.radius_m and site.site_radius_m)


def parts_of_units(fit: Alignment, stretch: float = 1.0) -> Mask:
    """By source and unit. Sources that were found on the ground of a site that is one point are parts of it.

    `stretch` scales their distances along the wind.
    """
    model = fit.model
    parts = np.diag(model.is_unit)[:, model.is_unit]
    if parts.size and (site := model.sources[0]).site_radius_m:
        away_m = model.places_m(fit.geometry)[1:] - site.middle_m
        along_m, across_m = along_and_across(away_m, mean_direction_deg(fit.geometry.wind_from_deg))
        parts[1:, 0] = np.hypot(stretch * along_m, across_m) < site.site_radius_m
    return parts


def gathered(fit: Alignment, own: Mask) -> list[Source]:
    """The sources, with the site's `own` joined into one where the fit puts them."""
    model, shift_m, kg_h = fit.model, fit.geometry.shift_m, fit.values[fit.unknowns.rates] + 1e-12
    patches, owner, parts = model.patches, model.owner, own[model.owner]
    share = patches.share * kg_h[owner] / kg_h[own].sum()
    patches = Patches((patches.place_m + shift_m[owner])[parts], share[parts], patches.size_m[parts])
    place_m = model.places_m(fit.geometry)
    others = [replace(model.sources[it], course_m=place_m[[it]]) for it in np.flatnonzero(~own).tolist()]
    return [replace(model.sources[0], course_m=patches.place_m, patches=patches), *others]
