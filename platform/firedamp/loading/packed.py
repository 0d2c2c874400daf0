"""A frame through PostgreSQL's binary COPY, which spares both ends the spelling of numbers and times."""

import struct
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
from psycopg import sql
from pyarrow import compute

from firedamp.db.connection import Connection
from firedamp.db.copy import name_of, names

_START, _END = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_NULL = struct.pack(">i", -1)
_EPOCH = np.datetime64("2000-01-01", "us")


def copy_packed(connection: Connection, table: str, frame: pd.DataFrame) -> None:
    """For columns of text, double precision, integer and timestamptz. Times have no zone, and are in UTC."""
    parts = [part for _, column in frame.items() for part in _parts(column)]
    rows = compute.binary_join_element_wise(struct.pack(">h", len(frame.columns)), *parts, b"")
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(name_of(table), names(frame.columns))
    with connection.cursor().copy(statement) as copy:
        copy.write(_START)
        copy.write(memoryview(rows.buffers()[2][: rows.total_values_length]))
        copy.write(_END)


def _parts(column: pd.Series) -> Iterator[pa.Array]:
    """Each cell is its length and then its bytes. A null is a length of -1 alone."""
    if column.dtype == "str":
        texts = pa.chunked_array(pa.array(column)).combine_chunks().cast(pa.binary())
        yield _as_bytes(compute.binary_length(texts).fill_null(-1).to_numpy().astype(">i4"))
        yield texts.fill_null(b"")
        return
    values, layout = column.to_numpy(), {"f": ">f8", "i": ">i4", "M": ">i8"}[column.dtype.kind]
    cells = np.empty(len(column), [("length", ">i4"), ("value", layout)])
    cells["length"] = cells.itemsize - 4
    cells["value"] = (values - _EPOCH).view(np.int64) if column.dtype.kind == "M" else values
    yield compute.if_else(column.isna().to_numpy(), _NULL, _as_bytes(cells)) if column.hasnans else _as_bytes(cells)


def _as_bytes(cells: np.ndarray) -> pa.Array:
    buffers = [None, pa.py_buffer(cells.view(np.uint8))]
    return pa.Array.from_buffers(pa.binary(cells.itemsize), len(cells), buffers).cast(pa.binary())
