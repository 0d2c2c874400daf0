"""How much of each cell lies inside a polygon, by true area.

The areas follow from the outline alone, by Green's theorem. Rasterising libraries take cells as plane rectangles and
answer in single precision, which is too coarse for the parts of a region to add up to the whole.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.grids.cells import Grid, area_from_equator_m2

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
# An area under this share of the fullest cell's is only the rounding left by an outline that runs along cell edges.
_DUST = 1e-11


@dataclass(frozen=True)
class Coverage:
    """The cells that a polygon touches, each once."""

    rows: IntArray
    columns: IntArray
    inside_m2: Array
    cell_m2: Array

    @property
    def fractions(self) -> Array:
        return self.inside_m2 / self.cell_m2


def cover(polygon: shapely.Geometry, grid: Grid) -> Coverage:
    """Find the area of a polygon in each cell of a grid, on either side of 180°.

    The polygon's edges run straight in longitude and latitude.

    >>> two_cells = Grid(np.array([0.0, 1.0]), np.array([179.0, 180.0, 181.0]))
    >>> found = cover(shapely.box(-180, 0, -179.75, 1), two_cells)
    >>> found.columns.tolist(), found.fractions.round(12).tolist()
    ([1], [0.25])
    """
    cells, areas = [np.empty(0, np.int64)], [np.empty(0)]
    for part in shapely.get_parts(polygon):
        if part.geom_type != "Polygon" or part.is_empty:
            continue
        west, south, east, north = part.bounds
        rows = _span(grid.latitude_edges, south, north)
        for turn in (-360, 0, 360):
            turned = Grid(grid.latitude_edges, grid.longitude_edges + turn)
            columns = _span(turned.longitude_edges, west, east)
            if rows.start < rows.stop and columns.start < columns.stop:
                inside_m2 = _areas_inside(part, turned.window(rows, columns))
                row, column = np.nonzero(inside_m2 > _DUST * inside_m2.max())
                cells.append((row + rows.start) * grid.shape[1] + column + columns.start)
                areas.append(inside_m2[row, column])
    distinct, place = np.unique(np.concatenate(cells), return_inverse=True)
    row, column = np.divmod(distinct, grid.shape[1])
    cell_m2 = np.diff(area_from_equator_m2(grid.latitude_edges))[row] * np.diff(grid.longitude_edges)[column]
    inside_m2 = np.bincount(place, np.concatenate(areas), len(distinct)).astype(np.float64)
    return Coverage(row, column, np.minimum(inside_m2, cell_m2), cell_m2)


def area_m2(polygon: shapely.Geometry) -> float:
    """The area of a polygon within ±180°, with its edges taken as `cover` takes them."""
    return float(cover(polygon, Grid(np.linspace(-90, 90, 19), np.array([-180.0, 180.0]))).inside_m2.sum())


def _span(edges: Array, low: float, high: float) -> slice:
    first, last = np.searchsorted(edges, low, "right") - 1, np.searchsorted(edges, high, "left")
    return slice(max(int(first), 0), min(int(last), len(edges) - 1))


def _areas_inside(polygon: shapely.Polygon, grid: Grid) -> Array:
    """A piece of outline that runs west adds all that lies south of it, and one that runs east takes that away."""
    (n_rows, n_columns), edges = grid.shape, grid.latitude_edges
    start, end = _pieces(polygon, grid)
    middle = (start + end) / 2
    row = np.searchsorted(edges, middle[:, 1], "right") - 1
    column = np.searchsorted(grid.longitude_edges, middle[:, 0], "right") - 1
    counts = (row >= 0) & (column >= 0) & (column < n_columns)
    start, end, middle, row, column = start[counts], end[counts], middle[counts], row[counts], column[counts]

    width_deg = start[:, 0] - end[:, 0]
    latitudes = middle[:, 1:] + (end - start)[:, 1:] / 2 * _NODES
    heights = (area_from_equator_m2(latitudes) - area_from_equator_m2(edges[row, None])) @ _WEIGHTS / 2
    # One more row holds the pieces north of the grid.
    cell, size = row * n_columns + column, (n_rows + 1) * n_columns
    in_own_cell = np.bincount(cell, width_deg * heights, size).reshape(-1, n_columns)[:-1]
    width_above = np.bincount(cell, width_deg, size).reshape(-1, n_columns)[:0:-1].cumsum(axis=0)[::-1]
    return np.asarray(in_own_cell + width_above * np.diff(area_from_equator_m2(edges))[:, None])


def _pieces(polygon: shapely.Polygon, grid: Grid) -> tuple[Array, Array]:
    """The ends of the outline's segments, anticlockwise round the inside, and cut at every grid line."""
    rings = [np.asarray(ring.coords)[:, :2] for ring in shapely.get_rings(shapely.geometry.polygon.orient(polygon))]
    start, end = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings])
    for axis, lines in enumerate((grid.longitude_edges, grid.latitude_edges)):
        first = np.searchsorted(lines, np.minimum(start[:, axis], end[:, axis]), "right")
        n_cuts = np.maximum(np.searchsorted(lines, np.maximum(start[:, axis], end[:, axis]), "left") - first, 0)
        segment = np.repeat(np.arange(len(start)), n_cuts + 1)
        step = np.arange(len(segment)) - (np.cumsum(n_cuts + 1) - n_cuts - 1)[segment]
        cut = np.flatnonzero(step)
        origin, run = start[segment[cut]], (end - start)[segment[cut]]
        crossed = np.where(run[:, axis] > 0, step[cut] - 1, n_cuts[segment[cut]] - step[cut])
        line = lines[first[segment[cut]] + crossed]
        crossing = origin + run * ((line - origin[:, axis]) / run[:, axis])[:, None]
        crossing[:, axis] = line
        start, end = start[segment], end[segment]
        start[cut] = end[cut - 1] = crossing
    return start, end
