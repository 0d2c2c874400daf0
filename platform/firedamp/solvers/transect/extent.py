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


def site_as_disc(fit: Alignment) -> list[Source] | None:
    """Where a site's plume is wider than that of its one point, a disc of half its radius to try anywhere on it."""
    site = next(iter(fit.model.sources), None)
    if not (site and site.site_radius_m and site.in_reach and fit.geometry.widening > 1):
        return None
    disc = area_source(shapely.Point(site.middle_m).buffer(site.site_radius_m / 2), site.height_m, 0, 20)
    return [replace(site, patches=disc.patches, radius_m=site.radius_m and site.site_radius_m)]


def takes_from_site(before: Alignment, fit: Alignment, direction_sigma_deg: float) -> bool:
    """Whether the last source was found off a site that is one point, with gas that may well be the site's own."""
    site, place_m = fit.model.sources[0], fit.model.sources[-1].middle_m + fit.geometry.shift_m[-1]
    along_m, across_m = along_and_across(place_m - site.middle_m, mean_direction_deg(fit.model.route.wind_from_deg))
    # Under a wind that may be off by more than 30°, nothing is surely out of line, so the site must keep its rate.
    is_apart = direction_sigma_deg <= 15 or fit.rates_kg_h[0] >= 0.8 * before.rates_kg_h[0]
    is_off_site = 0 < site.site_radius_m < np.hypot(along_m, across_m)
    return bool(is_off_site and not (is_apart and abs(across_m) > site.site_radius_m))


def gather_site(fit: Alignment) -> list[Source] | None:
    """The sources, with those that were found around a site's one point as parts of it. None if there are none."""
    sources, shift_m, (patches, owner) = fit.model.sources, fit.geometry.shift_m, patches_of(fit.model.sources)
    if not sources or not (site := sources[0]).site_radius_m:
        return None
    place_m = np.array([source.middle_m for source in sources]) + shift_m
    # A source within 25 m of the route is a leak in the street.
    by_road = np.array([np.hypot(*(fit.model.route.place_m - it).T).min() < 25 for it in place_m])
    own = np.r_[True, ((np.hypot(*(place_m - site.middle_m).T) <= site.site_radius_m) & ~by_road)[1:]]
    if not fit.rates_kg_h[own][1:].any():
        return None
    share, parts = patches.share * fit.rates_kg_h[owner] / fit.rates_kg_h[own].sum(), own[owner]
    patches = Patches((patches.place_m + shift_m[owner])[parts], share[parts], patches.size_m[parts])
    others = [replace(sources[number], course_m=place_m[[number]]) for number in np.flatnonzero(~own).tolist()]
    return [replace(site, course_m=patches.place_m, patches=patches, in_reach=True), *others]
