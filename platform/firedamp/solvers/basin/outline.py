"""A region on its plane, and the rings of background around it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.basin.plane import Plane, Vectors

_SAMPLES_A_SIDE = 200
_MOST_EDGES = 64


@dataclass(frozen=True)
class Outline:
    """`shape_m` is a shapely polygon in metres on `plane`, whose origin is the middle of its convex hull."""

    plane: Plane
    shape_m: Any

    @classmethod
    def of(cls, polygon: Any) -> "Outline":
        """Project a shapely polygon in degrees, which may lie on both sides of the antimeridian."""
        import shapely

        west, _, east, _ = polygon.bounds
        if east - west > 180:
            polygon = shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        middle = polygon.convex_hull.centroid
        plane = Plane((middle.x + 180) % 360 - 180, middle.y)
        shape_m = shapely.transform(
            shapely.segmentize(polygon, 0.25), lambda xy: plane.project(xy[:, 0], xy[:, 1]).view(float).reshape(-1, 2)
        )
        shapely.prepare(shape_m)
        return cls(plane, shape_m)

    @cached_property
    def hull_m(self) -> Vectors:
        """The corners of the region's convex hull, anticlockwise, with the first repeated at the end."""
        import shapely

        hull = self.shape_m.convex_hull
        if shapely.get_num_coordinates(hull) > _MOST_EDGES:
            hull = hull.simplify(np.sqrt(hull.area) / 500)
        corners = shapely.get_coordinates(hull.exterior) @ np.array([1, 1j])
        return np.asarray(corners if hull.exterior.is_ccw else corners[::-1])

    def contains(self, place_m: Vectors) -> Mask:
        import shapely

        return np.asarray(shapely.intersects_xy(self.shape_m, place_m.real, place_m.imag))

    def ratio_at(self, place_m: Vectors) -> Array:
        """The factor by which the hull must be enlarged to reach each place."""
        outward = -1j * np.diff(self.hull_m)
        return np.asarray(((place_m[:, None] * outward.conj()).real / (self.hull_m[1:] * outward.conj()).real).max(1))

    def zone_of(self, place_m: Vectors, ratios: Array) -> IntArray:
        """Number each place's zone: 0 is the region, and k + 1 the ring of the k-th of the rising ratios.

        >>> import shapely
        >>> square = Outline.of(shapely.box(-1, -1, 1, 1))
        >>> square.zone_of(square.plane.project([0, 1.5, 2.5, 3.5], 0), np.array([2.0, 3.0])).tolist()
        [0, 1, 2, 3]
        """
        return np.where(self.contains(place_m), 0, 1 + np.searchsorted(ratios, self.ratio_at(place_m)))

    def even_places_m(self) -> Vectors:
        """Places that cover the region evenly."""
        west, south, east, north = self.shape_m.bounds
        steps = (np.arange(_SAMPLES_A_SIDE) + 0.5) / _SAMPLES_A_SIDE
        place_m = (west + steps * (east - west) + 1j * (south + steps[:, None] * (north - south))).ravel()
        within, fallback = place_m[self.contains(place_m)], self.shape_m.representative_point()
        return within if len(within) else np.array([complex(fallback.x, fallback.y)])

    def box(self, *, ratio: float = 1, margin_m: float = 0) -> tuple[float, float, float, float]:
        """West, south, east and north around the enlarged hull. East lies beyond 180 across the antimeridian."""
        along_m = self.hull_m[:-1, None] + np.diff(self.hull_m)[:, None] * np.linspace(0, 1, 9)
        edge_m = ratio * along_m.reshape(-1, 1) + margin_m * np.array([1, 1j, -1, -1j])
        longitude, latitude = self.plane.degrees(edge_m)
        west = (longitude.min() + 180) % 360 - 180
        return float(west), float(latitude.min()), float(west + min(np.ptp(longitude), 359)), float(latitude.max())
