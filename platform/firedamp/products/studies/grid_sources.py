"""A loaded grid's cells as point sources, for the studies that take it as their prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from firedamp.db.connection import Connection
from firedamp.db.grid_store import Box, nearest_year, read_cells
from firedamp.solvers.arrays import Array
from firedamp.solvers.grids.cells import Grid
from firedamp.solvers.grids.remapping import regrid

# A wider cell is split, or it would act as one huge point source.
_WIDEST_DEG = 0.1


@dataclass(frozen=True)
class GridSources:
    # This is the grid's own year, or 0 if it names none.
    year: int
    longitude: Array
    latitude: Array
    emission_t: Array
    # This share of each cell, from 0 to 1, lies inside the polygon that was asked about.
    inside: Array


def grid_sources(connection: Connection, name: str, year: int, box: Box, polygon: Any) -> GridSources | None:
    """The emitting cells that meet the box, at their centres, in the grid's nearest year. None if it is not loaded.

    Longitudes run on past ±180 as the box's do. `polygon` is a shapely geometry.
    """
    from firedamp.solvers.grids.coverage import cover

    if (own_year := nearest_year(connection, name, year)) is None:
        return None
    if (cells := read_cells(connection, name, own_year, box)) is None:
        return GridSources(own_year, *np.empty((4, 0)))
    coarse = Grid(cells.latitude_edges, cells.longitude_edges)
    grid = Grid(
        _split(coarse.latitude_edges, box[1], box[3]), _split(_near(coarse.longitude_edges, box), box[0], box[2])
    )
    emission_t = regrid(np.nan_to_num(cells.emission_t), coarse, grid)
    found, inside = cover(polygon, grid), np.zeros(grid.shape)
    inside[found.rows, found.columns] = found.fractions
    row, column = np.nonzero(np.abs(emission_t) > 1e-12 * np.abs(emission_t).max())
    return GridSources(
        own_year, grid.longitudes[column], grid.latitudes[row], emission_t[row, column], inside[row, column]
    )


def _near(longitude_edges: Array, box: Box) -> Array:
    """The edges within 180° of the box's middle, each once."""
    middle = (box[0] + box[2]) / 2
    return np.unique(np.round((longitude_edges - middle + 180) % 360 - 180 + middle, 9))


def _split(edges: Array, low: float, high: float) -> Array:
    """Split the cells between `low` and `high` into equal parts, none of them wider than `_WIDEST_DEG`."""
    edges = np.unique([min(low, edges[0]), *edges, max(high, edges[-1])])
    n_parts = np.ceil(np.diff(edges) / _WIDEST_DEG - 1e-3).clip(1).astype(int)
    fine = np.interp(np.arange(n_parts.sum() + 1), np.append(0, n_parts.cumsum()), edges)
    return np.asarray(fine[np.searchsorted(fine, low, "right") - 1 : np.searchsorted(fine, high) + 1])
