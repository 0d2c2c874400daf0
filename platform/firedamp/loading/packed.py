"""Arrays through PostgreSQL's binary COPY, which spares both ends the spelling of numbers and times."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from psycopg import sql

from firedamp.db.connection import Connection
from firedamp.db.copy import name_of, names

# A column's cells, of exactly its type and masked where they are null, or else what it has in every row.
Cells = NDArray[Any] | bytes | None

# The server counts time from this moment.
YEAR_2000_US = 946_684_800_000_000
# So few stay in the processor's cache while their columns are filled.
_ROWS_A_WRITE = 4000


def copy_packed(connection: Connection, table: str, columns: Iterable[str], groups: Iterable[Sequence[Cells]]) -> None:
    """Each group is some rows, as the cells of each column."""
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(name_of(table), names(columns))
    with connection.cursor().copy(statement) as copy:
        copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
        for group in groups:
            for alike in _by_nulls(group):
                for data in _packed(alike):
                    copy.write(data)
        copy.write(b"\xff\xff")


def _by_nulls(group: Sequence[Cells]) -> Iterator[list[Cells]]:
    """Rows that lack the same columns go together, since rows of one width can be packed at once."""
    pattern = sum(np.ma.getmaskarray(it) << bit for bit, it in enumerate(group) if isinstance(it, np.ndarray))
    for nulls in (present := pd.unique(pattern)):
        rows = slice(None) if len(present) == 1 else pattern == nulls
        cells = (np.ma.getdata(it)[rows] if isinstance(it, np.ndarray) else it for it in group)
        yield [None if nulls >> bit & 1 else it for bit, it in enumerate(cells)]


def _packed(columns: Sequence[Cells]) -> Iterator[bytes]:
    """A row is its count of cells, and then each cell after its length. A null is a length of -1 alone."""
    parts = [np.array(len(columns), ">i2")]
    for it in columns:
        cells = np.array(np.void(it)) if isinstance(it, bytes) else it
        parts += [np.array(-1, ">i4")] if cells is None else [np.array(cells.itemsize, ">i4"), cells]
    layout = np.dtype([(f"part {place}", it.dtype.newbyteorder(">")) for place, it in enumerate(parts)])
    n_rows, rows = max(len(it) for it in parts if it.ndim), np.empty(_ROWS_A_WRITE, layout)
    for first in range(0, n_rows, _ROWS_A_WRITE):
        rows = rows[: n_rows - first]
        for name, it in zip(layout.names or (), parts, strict=True):
            if it.ndim or not first:
                rows[name] = it[first : first + len(rows)] if it.ndim else it
        yield rows.tobytes()
