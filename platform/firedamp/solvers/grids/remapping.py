"""Puts mass onto a grid, from points or from another grid. All that goes in or comes out is mass per cell."""

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.grids.cells import Grid, area_from_equator_m2, locate, world_grid

__all__ = ["regrid"]


def window_around(longitude: Array, latitude: Array, resolution_deg: float) -> Grid:
    """The cells of `world_grid` that span the points, and one more all round as far as the globe goes."""
    world = world_grid(resolution_deg)
    rows, columns = (
        slice(max(int(used.min()) - 1, 0), min(int(used.max()) + 2, size))
        for used, size in zip(locate(longitude, latitude, resolution_deg), world.shape, strict=True)
    )
    return world.window(rows, columns)


def grid_points(longitude: Array, latitude: Array, mass: Array, window: Grid, resolution_deg: float) -> Array:
    """The mass in each cell of a window of `world_grid`, which must hold every point.

    >>> points = np.array([0.2, 0.7, 1.0]), np.zeros(3)
    >>> grid_points(*points, np.array([1.0, 2.0, 4.0]), window_around(*points, 1.0), 1.0)[1].tolist()
    [0.0, 3.0, 4.0, 0.0]
    """
    row, column = locate(longitude, latitude, resolution_deg)
    first_row, first_column = locate(window.longitudes[:1], window.latitudes[:1], resolution_deg)
    gridded = np.zeros(window.shape)
    np.add.at(gridded.reshape(-1), np.ravel_multi_index((row - first_row, column - first_column), window.shape), mass)
    return gridded


def regrid(mass: Array, source: Grid, target: Grid) -> Array:
    """Share each cell's mass among the cells that it overlaps, by true area. What lies outside the target is lost.

    >>> one = Grid(np.array([0.0, 1.0]), np.array([179.0, 183.0]))
    >>> regrid(np.array([[8.0]]), one, Grid(np.array([-90.0, 90.0]), np.array([-180.0, 0.0, 180.0]))).tolist()
    [[6.0, 2.0]]
    """
    from scipy.sparse import coo_array

    def shares(source_edges: Array, target_edges: Array) -> coo_array:
        cuts = np.union1d(source_edges, target_edges)
        cuts = cuts[(cuts >= max(source_edges[0], target_edges[0])) & (cuts <= min(source_edges[-1], target_edges[-1]))]
        giver, taker = (np.searchsorted(edges, cuts[:-1], "right") - 1 for edges in (source_edges, target_edges))
        shape = len(target_edges) - 1, len(source_edges) - 1
        return coo_array((np.diff(cuts) / np.diff(source_edges)[giver], (taker, giver)), shape)

    northward = shares(area_from_equator_m2(source.latitude_edges), area_from_equator_m2(target.latitude_edges))
    west, same, east = (shares(source.longitude_edges + turn, target.longitude_edges) for turn in (-360, 0, 360))
    return np.asarray(northward.tocsr() @ mass @ (west + same + east).tocsr().T)
