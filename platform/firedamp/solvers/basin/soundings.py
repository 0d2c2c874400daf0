"""One day's soundings with their wind, and their means by cell of 0.1°."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.cone import Track
from firedamp.solvers.basin.plane import Vectors

CELL_DEG = 0.1
_COLUMNS = 3600

# A row holds a cell's row and column on the globe, its number of soundings, their weight in ppb⁻², and then their
# weighted means.
CellMeans = NDArray[np.float32]


@dataclass(frozen=True)
class Overpass:
    """Soundings of nearly one moment. A track is None where the wind is not known at that moment."""

    cell: IntArray
    place_m: Vectors
    xch4_ppb: Array
    surface_pressure_hpa: Array
    # The precision is NaN where the file states none.
    precision_ppb: Array
    track: Track | None
    second_track: Track | None = None


def cell_of(longitude: Array, latitude: Array) -> IntArray:
    """A cell owns its west and south edges, however a coordinate such as 19.3 was rounded."""
    row = np.floor((latitude + 90) / CELL_DEG + 1e-9)
    return np.asarray(row * _COLUMNS + np.floor((longitude + 180) / CELL_DEG + 1e-9) % _COLUMNS, np.int64)


def centre_of(cell: IntArray) -> tuple[Array, Array]:
    """Give the longitude and latitude of each cell's centre.

    >>> [float(degrees[0].round(2)) for degrees in centre_of(cell_of(np.array([19.3]), np.array([-0.01])))]
    [19.35, -0.05]
    """
    row, column = np.divmod(cell, _COLUMNS)
    return (column + 0.5) * CELL_DEG - 180, (row + 0.5) * CELL_DEG - 90


def cell_means(cell: IntArray, weight: Array, values: Array) -> CellMeans:
    """Average `values`, an array of (quantity, sounding), by cell.

    Single precision is enough, since the values are small departures from a background.
    """
    cells, member, count = np.unique(cell, return_inverse=True, return_counts=True)
    means = group_means(member, weight, values.T, len(cells))
    return np.column_stack([*np.divmod(cells, _COLUMNS), count, np.bincount(member, weight), means]).astype(np.float32)


def cell_means_from(packed: bytes, n_quantities: int) -> CellMeans:
    return np.frombuffer(packed, "<f4").reshape(-1, 4 + n_quantities)


@dataclass(frozen=True)
class Entries:
    """Many days' cell means, stacked: an entry is one cell on one day."""

    day: IntArray
    cell: IntArray
    count: Array
    weight: Array
    # The means have the shape (entry, quantity).
    means: Array

    @classmethod
    def of(cls, days: list[CellMeans]) -> "Entries":
        rows = np.concatenate(days).astype(float)
        day = np.repeat(np.arange(len(days)), [len(cells) for cells in days])
        return cls(day, (rows[:, 0] * _COLUMNS + rows[:, 1]).astype(np.int64), rows[:, 2], rows[:, 3], rows[:, 4:])

    def where(self, kept: NDArray[np.bool_]) -> "Entries":
        return Entries(self.day[kept], self.cell[kept], self.count[kept], self.weight[kept], self.means[kept])


def group_means(group: IntArray, weight: Array, values: Array, n_groups: int) -> Array:
    """Average the rows of `values` by group. A group without weight gets zeros."""
    total = np.bincount(group, weight, n_groups)
    sums = np.column_stack([np.bincount(group, weight * quantity, n_groups) for quantity in values.T])
    return np.asarray(sums / np.where(total > 0, total, 1)[:, None])


@dataclass(frozen=True)
class AnomalyMap:
    cell: IntArray
    n_soundings: IntArray
    observed_ppb: Array
    modelled_ppb: Array
