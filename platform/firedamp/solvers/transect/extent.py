"""Sources that cover ground: an area on record, and a site whose record is one point."""

from dataclasses import replace

import numpy as np
import shapely

from firedamp.solvers.transect.alignment import Alignment
from firedamp.solvers.transect.model import Patches, Source, patches_of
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


def disc_of(site: Source) -> Patches:
    """A site that is one point, spread over a disc of half its radius."""
    return area_source(shapely.Point(site.middle_m).buffer(site.site_radius_m / 2), site.height_m, 0, 20).as_patches


def site_as_disc(fit: Alignment) -> list[Source] | None:
    """Where a site's plume is wider than that of its one point, a disc to try anywhere on it."""
    site = next(iter(fit.model.sources), None)
    if not (site and site.site_radius_m and fit.geometry.widening > 1):
        return None
    return [replace(site, patches=disc_of(site), radius_m=site.radius_m and site.site_radius_m)]


def may_lie_beyond(fit: Alignment) -> bool:
    """Whether a source was found far upwind on a site's ground. One road tells such a distance only roughly."""
    site, *found = fit.model.sources
    away_m = np.array([it.middle_m for it in found]) + fit.geometry.shift_m[1:] - site.middle_m
    along_m = along_and_across(away_m, mean_direction_deg(fit.geometry.wind_from_deg))[0]
    return bool(np.any(along_m < -site.site_radius_m / 2))


def gather_site(fit: Alignment) -> list[Source] | None:
    """The sources, with those that were found around a site's one point as parts of it. None if there are none."""
    sources, shift_m, (patches, owner) = fit.model.sources, fit.geometry.shift_m, patches_of(fit.model.sources)
    if not sources or not (site := sources[0]).site_radius_m:
        return None
    place_m = np.array([source.middle_m for source in sources]) + shift_m
    own = np.r_[True, np.hypot(*(place_m[1:] - site.middle_m).T) <= site.site_radius_m]
    if not fit.rates_kg_h[own][1:].any():
        return None
    share, parts = patches.share * fit.rates_kg_h[owner] / fit.rates_kg_h[own].sum(), own[owner]
    patches = Patches((patches.place_m + shift_m[owner])[parts], share[parts], patches.size_m[parts])
    others = [replace(sources[number], course_m=place_m[[number]]) for number in np.flatnonzero(~own).tolist()]
    return [replace(site, course_m=patches.place_m, patches=patches), *others]
