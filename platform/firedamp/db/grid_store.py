"""Reads the cells of a loaded grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries

_SQL = Queries("grids/store")

Values = NDArray[np.float64]
# A box is west, south, east and north, in degrees. West may be under −180, or east over 180.
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class StoredCells:
    """Tonnes in the year, by row from the south and by column from the west. A cell without a value is NaN."""

    latitude_edges: Values
    longitude_edges: Values
    emission_t: Values


def nearest_year(connection: Connection, name: str, year: int) -> int | None:
    """The grid's year that is nearest to this one: 0 for a grid that names none, and None if it is not loaded."""
    query = "SELECT year FROM input.grid WHERE name = %s ORDER BY abs(year - %s), year LIMIT 1"
    found: int | None = scalar(connection, query, name, year)
    return found


def read_cells(connection: Connection, name: str, year: int, box: Box = (-180, -90, 180, 90)) -> StoredCells | None:
    """Read a window that holds every cell in the box, and perhaps more. It is None if the grid misses the box."""
    edges = np.array(scalar(connection, _SQL["read_cells"], name, year) or [])
    west, south, east, north = box
    meets = [(edges[1:] + turn > west) & (edges[:-1] + turn < east) for turn in (-720, -360, 0, 360)]
    columns = np.flatnonzero(np.any(meets, axis=0))
    if len(columns) == 0:
        return None
    first, n_columns = int(columns[0]), int(columns[-1] - columns[0]) + 1
    values = 8 * first + 1, 8 * n_columns, name, year, float(south), float(north)
    if not (rows := connection.execute(_SQL["rows"], values, binary=True).fetchall()):
        return None
    souths, norths, packed = zip(*rows, strict=True)
    if souths[1:] != norths[:-1] or {len(row) for row in packed} != {8 * n_columns}:
        raise ValueError(f"the rows of grid {name} were altered and no longer fit together; load it again")
    cells = np.frombuffer(b"".join(packed), "<f8").reshape(len(rows), n_columns)
    return StoredCells(np.array([*souths, norths[-1]]), edges[first : first + n_columns + 1], cells)
