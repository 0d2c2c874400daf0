"""Between an image's pixels, degrees, and true metres east and north of its middle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.plumes.image import Image, Window


@dataclass(frozen=True)
class Ground:
    """`lattice_deg` holds the longitudes and latitudes of an even lattice over the outer corners of `shape` pixels."""

    lattice_deg: Array
    shape: tuple[int, ...]

    @cached_property
    def middle_deg(self) -> Array:
        return self._degrees_at(np.array([self.shape]) / 2).ravel()

    def image(self, kg_m2: Array) -> Image:
        east_m, north_m = self.to_metres(self.lattice_deg.reshape(2, -1).T).T.reshape(self.lattice_deg.shape)
        return Image(kg_m2, self._at_centres(east_m), self._at_centres(north_m))

    def to_metres(self, places_deg: Array) -> Array:
        return LocalPlane(*self.middle_deg.tolist()).metres(places_deg)

    def to_degrees(self, place_m: Array) -> tuple[float, float]:
        longitude, latitude = LocalPlane(*self.middle_deg.tolist()).degrees(np.array([place_m]))[0]
        return float(longitude), float(latitude)

    def centres_deg(self) -> tuple[Array, Array]:
        """Each pixel's longitude and latitude."""
        return self._at_centres(self.lattice_deg[0]), self._at_centres(self.lattice_deg[1])

    def footprint(self, part: Window | None = None) -> shapely.MultiPolygon:
        rows, columns = part or (slice(0, size) for size in self.shape)
        box = shapely.box(rows.start, columns.start, rows.stop, columns.stop)
        return self._on_earth(shapely.segmentize(box, max(self.shape) / (32 if part else 8)))

    def outline(self, mask: Mask, top: int, left: int) -> shapely.MultiPolygon:
        """Of a mask whose first pixel is at that row and column."""
        rows, columns = np.nonzero(np.diff(mask, prepend=False, append=False))
        runs = shapely.box(top + rows[::2], left + columns[::2], top + rows[::2] + 1, left + columns[1::2])
        return self._on_earth(shapely.simplify(shapely.union_all(runs), 0))

    def _degrees_at(self, pixels: Array) -> Array:
        nodes = (pixels * (np.array(self.lattice_deg.shape[1:]) - 1) / self.shape).T
        return np.array([ndimage.map_coordinates(axis, nodes, order=1, mode="nearest") for axis in self.lattice_deg]).T

    def _at_centres(self, nodes: Array) -> Array:
        for size in self.shape:  # Each round stretches the first axis, and turns the array.
            below, beyond = np.divmod((np.arange(size) + 0.5) * (len(nodes) - 1) / size, 1)
            nodes = (nodes[below.astype(int)] + beyond[:, None] * np.diff(nodes, axis=0)[below.astype(int)]).T
        return np.ascontiguousarray(nodes)

    def _on_earth(self, pixels: shapely.Geometry) -> shapely.MultiPolygon:
        """A shape in rows and columns as valid polygons in degrees, cut at the antimeridian."""
        shape = shapely.make_valid(shapely.transform(pixels, self._degrees_at))
        if np.abs(self.lattice_deg[0]).max() > 180:
            turned = [shapely.transform(shape, lambda xy, by=turn: np.add(xy, (by, 0))) for turn in (-360, 0, 360)]
            shape = shapely.intersection(turned, shapely.box(-180, -90, 180, 90))
        parts = shapely.get_parts(shapely.get_parts(shape))
        return shapely.multipolygons(parts[shapely.area(parts) > 0])
