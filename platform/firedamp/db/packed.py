"""Arrays in PostgreSQL's binary form, written and read by numpy without a Python object for each number."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from psycopg.adapt import Dumper
from psycopg.pq import Format

# PostgreSQL knows each type of element by this object identifier.
_OIDS = {np.dtype(np.int32): 23, np.dtype(np.float64): 701}
_TEXT_OID = 25


def _element(kind: Any) -> np.dtype[np.void]:
    return np.dtype([("size", ">i4"), ("value", np.dtype(kind).newbyteorder(">"))])


def _header(oid: int, length: int) -> bytes:
    """The header of an array that has one dimension and no nulls, and whose first index is 1."""
    return struct.pack(">5i", 1, 0, oid, length, 1) if length else struct.pack(">3i", 0, 0, oid)


def packed_arrays(values: np.ndarray | None, lengths: np.ndarray) -> Sequence[bytes | None]:
    """Cut the values into arrays of `lengths` rows each. A second axis is flattened into them."""
    if values is None:
        return [None] * len(lengths)
    elements = np.empty(values.size, _element(values.dtype))
    elements["size"], elements["value"] = values.itemsize, values.ravel()
    counts, body = (lengths * (values.size // max(len(values), 1))).tolist(), elements.tobytes()
    headers = {count: _header(_OIDS[values.dtype], count) for count in set(counts)}
    ends = (np.cumsum(counts, dtype=np.int64) * elements.itemsize).tolist()
    return [
        headers[count] + body[end - count * elements.itemsize : end] for count, end in zip(counts, ends, strict=True)
    ]


def packed_array(values: np.ndarray) -> bytes | None:
    return packed_arrays(values, np.array([len(values)]))[0]


def packed_texts(texts: Sequence[str]) -> bytes:
    encoded = [text.encode() for text in texts]
    return _header(_TEXT_OID, len(texts)) + b"".join(struct.pack(">i", len(it)) + it for it in encoded)


def unpacked(elements: bytes, kind: Any) -> np.ndarray:
    """Read the numbers of arrays that lie end to end without their headers, as engine.elements gives them."""
    return np.frombuffer(elements, _element(kind))["value"].astype(kind)


class NumbersDumper(Dumper):
    """Lets a query take a numpy array where it casts to double precision[] or integer[]."""

    format = Format.BINARY

    def dump(self, obj: np.ndarray) -> bytes | None:
        return packed_array(obj)
