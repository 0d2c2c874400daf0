"""The cells of a longitude and latitude grid, and their areas on the WGS 84 ellipsoid."""

import math
from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray

__all__ = ["Grid", "world_grid"]

_POLAR_RADIUS_M = 6356752.314245179
_ECCENTRICITY = 0.08181919084262149
# A point within this share of a cell's width of an edge lies on it. So a coordinate typed as 10.3 lies on the edge at
# 10.3, whichever way its double was rounded.
_ON_EDGE = 1e-9


def area_from_equator_m2(latitude: Array) -> Array:
    """The area between the equator and a latitude, for each degree of longitude. It is negative in the south.

    >>> round(float(720 * area_from_equator_m2(np.array(90.0))) / 1e6)  # the Earth, in km²
    510065622
    """
    sine = np.sin(np.radians(latitude))
    stretched = sine / (1 - (_ECCENTRICITY * sine) ** 2) + np.arctanh(_ECCENTRICITY * sine) / _ECCENTRICITY
    return np.asarray(_POLAR_RADIUS_M**2 * math.pi / 360 * stretched)


@dataclass(frozen=True)
class Grid:
    """The cells' edges, in rising degrees. Longitudes may start anywhere, such as at 0 or 170, and span at most 360."""

    latitude_edges: Array
    longitude_edges: Array

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitude_edges) - 1, len(self.longitude_edges) - 1

    @property
    def latitudes(self) -> Array:
        return (self.latitude_edges[:-1] + self.latitude_edges[1:]) / 2

    @property
    def longitudes(self) -> Array:
        return (self.longitude_edges[:-1] + self.longitude_edges[1:]) / 2

    def areas_m2(self) -> Array:
        return np.outer(np.diff(area_from_equator_m2(self.latitude_edges)), np.diff(self.longitude_edges))

    def window(self, rows: slice, columns: slice) -> "Grid":
        return Grid(
            self.latitude_edges[rows.start : rows.stop + 1], self.longitude_edges[columns.start : columns.stop + 1]
        )


def world_grid(resolution_deg: float) -> Grid:
    """Cells from 180° W and 90° S. Where the resolution does not divide the globe, the last ones are cut short.

    >>> world_grid(0.1).shape
    (1800, 3600)
    """

    def edges(limit: int) -> Array:
        n_cells = math.ceil(2 * limit / resolution_deg - _ON_EDGE)
        return np.append(np.round(resolution_deg * np.arange(n_cells) - limit, 12), limit)

    return Grid(edges(90), edges(180))


def locate(longitude: Array, latitude: Array, resolution_deg: float) -> tuple[IntArray, IntArray]:
    """Each point's row and column in `world_grid`. A cell owns its west and south edges, and 180° is −180°.

    >>> [index.tolist() for index in locate(np.array([10.3, 180.0]), np.array([0.0, 90.0]), 0.1)]
    [[900, 1799], [1903, 0]]
    """
    n_rows = math.ceil(180 / resolution_deg - _ON_EDGE)
    nudge = _ON_EDGE * resolution_deg
    rows = np.minimum((latitude + 90 + nudge) // resolution_deg, n_rows - 1)
    columns = (longitude + 180 + nudge) % 360 // resolution_deg
    return rows.astype(np.int64), columns.astype(np.int64)
