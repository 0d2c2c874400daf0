"""Writes a table whose rows are known by a digest of their values, so that only new rows reach the server."""

import hashlib
import marshal
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from psycopg import sql
from sqlalchemy import ARRAY, Boolean, Integer

from firedamp.db.copy import name_of, names

if TYPE_CHECKING:
    from firedamp.db.batch import Batch, Output

_BINARY_TYPES: dict[type, str] = {ARRAY: "bytea", Boolean: "bool", Integer: "int4"}
# Later versions of marshal mark shared objects, so that equal rows could give different bytes.
_PLAIN_MARSHAL = 2


class ByDigest:
    """Makes an output's rows for a batch's keys equal those that are added. Arrays come packed, as in packed.py."""

    def __init__(self, batch: "Batch", output: "Output") -> None:
        self._batch, self._output, self._table = batch, output, name_of(output.table.fullname)
        stored = batch.fetch(sql.SQL("SELECT digest FROM {} WHERE ").format(self._table).as_string() + output.scope)
        self._stored = {digest for (digest,) in stored}
        self._fresh: set[bytes] = set()
        self._new: list[tuple[Any, ...]] = []

    def add(self, rows: Iterable[tuple[Any, ...]]) -> None:
        for row in rows:
            digest = hashlib.sha256(marshal.dumps(row, _PLAIN_MARSHAL)).digest()[:16]
            while digest in self._fresh:  # Two rows may be alike, and both count.
                digest = hashlib.sha256(digest).digest()[:16]
            self._fresh.add(digest)
            if digest not in self._stored:
                self._new.append((*row, digest))

    def finish(self) -> None:
        connection, columns = self._batch.connection, self._output.table.columns
        if gone := list(self._stored - self._fresh):
            delete = sql.SQL("DELETE FROM {} USING unnest(%(gone)b::bytea[]) AS gone (its) WHERE digest = its AND ")
            self._batch.fetch(f"{delete.format(self._table).as_string()}{self._output.scope} RETURNING 1", gone=gone)
        if self._new:
            statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(self._table, names(columns.keys()))
            with connection.cursor().copy(statement) as copy:
                copy.set_types([*(_BINARY_TYPES.get(type(it.type), "text") for it in list(columns)[:-1]), "bytea"])
                for row in self._new:
                    copy.write_row(row)
        self._batch.rows_changed += len(gone) + len(self._new)
