"""How a product reads and writes one batch of its keys."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import chain
from typing import Any

import numpy as np
from psycopg import sql
from sqlalchemy import ARRAY, Table
from sqlalchemy.dialects import postgresql

from firedamp.db.connection import Connection
from firedamp.db.copy import array_text, copy_rows, name_of, names
from firedamp.db.digests import ByDigest
from firedamp.db.packed import NumbersDumper

Row = tuple[Any, ...]

_DIALECT = postgresql.dialect()  # type: ignore[no-untyped-call]


@dataclass(frozen=True)
class Output:
    """The rows of a result table that belong to a product's keys."""

    table: Table
    key_column: str
    # Where several products share the table, these column values mark this product's rows.
    only: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    # The old and new values of these columns in changed rows go to `Batch.changes`, for the product's `summarise`.
    noting: Sequence[str] = ()

    @cached_property
    def scope(self) -> str:
        marks = [
            sql.SQL("{} = ANY({}::text[])").format(
                sql.Identifier(name), [mark] if isinstance(mark, str) else list(mark)
            )
            for name, mark in self.only.items()
        ]
        return (
            sql.SQL(" AND ")
            .join([sql.SQL("{} = ANY(%(keys)s)").format(sql.Identifier(self.key_column)), *marks])
            .as_string()
        )


# This one statement makes the stored rows equal the fresh ones. It touches no row that is already equal, so the tables'
# triggers queue only what really changed. FULL JOIN rules out a nested loop, which a poor row estimate would make
# quadratic.
_REPLACE = """
WITH fresh ({columns}) AS ({source}),
difference AS MATERIALIZED (
    SELECT stored.ctid AS place, typed.present, {typed}, {reported}
    FROM (SELECT true AS present, {casts} FROM fresh) typed
    FULL JOIN (SELECT ctid, * FROM {table} WHERE {scope}) stored USING ({primary_key})
    WHERE typed.present IS NULL OR stored.ctid IS NULL OR ROW({typed}) IS DISTINCT FROM ROW({stored})),
deleted AS (DELETE FROM {table} WHERE ctid = ANY(ARRAY(SELECT place FROM difference WHERE present IS NULL))),
updated AS (
    UPDATE {table} target SET ({columns}) = ROW({different}) FROM difference
    WHERE target.ctid = difference.place AND difference.present
      AND target.ctid = ANY(ARRAY(SELECT place FROM difference WHERE present AND place IS NOT NULL))),
inserted AS (INSERT INTO {table} ({columns}) SELECT {columns} FROM difference WHERE place IS NULL)
SELECT count(*), {collected} FROM difference
"""


@dataclass
class Batch:
    """Some keys of a product, inside the transaction that claimed them.

    Queries take `%(keys)s`, any parameter that governs the product as `%(its_name)s`, and further values by name.
    """

    connection: Connection
    keys: list[str]
    parameters: Mapping[str, float]
    rows_changed: int = 0
    changes: dict[str, set[Row]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.connection.adapters.register_dumper(np.ndarray, NumbersDumper)

    def fetch(self, query: str, **values: object) -> list[Row]:
        return self.connection.execute(query, self._values(values), binary=True).fetchall()

    def replace(self, output: Output, query: str, **values: object) -> None:
        """Make the output's rows for these keys equal the query's, which gives the table's columns in order."""
        self.replace_where(output.table, output.scope, query, noting=output.noting, **values)

    def replace_rows(self, output: Output, rows: Iterable[Sequence[object]]) -> None:
        """Make the output's rows for these keys equal rows computed in Python. A geometry is hex EWKB or EWKT."""
        remaining = iter(rows)
        if (first := next(remaining, None)) is None:
            return self.withdraw(output)
        source = self.staged(output.table, chain([first], remaining))
        self.replace_where(output.table, output.scope, source, noting=output.noting)

    def by_digest(self, output: Output) -> ByDigest:
        return ByDigest(self, output)

    def withdraw(self, output: Output) -> None:
        name = name_of(output.table.fullname).as_string()
        if output.noting:
            self.replace(output, f"SELECT {names(_columns(output.table)).as_string()} FROM {name} WHERE false")
        else:
            delete = f"DELETE FROM {name} WHERE {output.scope}"
            self.rows_changed += self.connection.execute(delete, self._values({})).rowcount

    def staged(self, table: Table, rows: Iterable[Sequence[object]]) -> str:
        """Copy rows of a table's shape to the server, and return a query for them."""
        stage = f"staged_{table.name}"
        prepare = sql.SQL("CREATE TEMP TABLE IF NOT EXISTS {0} AS SELECT {1} FROM {2} LIMIT 0; DELETE FROM {0}")
        self.connection.execute(prepare.format(name_of(stage), names(_columns(table)), name_of(table.fullname)))
        copy_rows(self.connection, stage, _columns(table), _with_array_texts(table, rows))
        return f"TABLE {name_of(stage).as_string()}"

    def replace_where(
        self, table: Table, scope: str, source: str, *, noting: Sequence[str] = (), **values: object
    ) -> None:
        """Make the table's rows that meet the condition `scope` equal those of the query `source`."""
        statement = _replacing(table, scope, source, tuple(noting))
        n_changed, *noted = self.connection.execute(statement, self._values(values)).fetchall()[0]
        self.rows_changed += n_changed
        self.changes.setdefault(table.name, set()).update(tuple(row) for side in noted for row in side or () if row)

    def generator(self, *key: str) -> np.random.Generator:
        """Make a random generator that depends on the key alone, so that a rebuild repeats its draws."""
        return np.random.default_rng(list(hashlib.sha256(repr(key).encode()).digest()))

    def _values(self, values: Mapping[str, object]) -> dict[str, object]:
        return {**self.parameters, "keys": self._keys_text, **values}

    @cached_property
    def _keys_text(self) -> str:
        return array_text(self.keys)


def _with_array_texts(table: Table, rows: Iterable[Sequence[object]]) -> Iterator[Sequence[object]]:
    """Write the rows' arrays as text. Most arrays of a column repeat, so their texts are cached."""
    kinds = [table.columns[name].type for name in _columns(table)]
    writers = [(place, lru_cache(1024)(array_text)) for place, kind in enumerate(kinds) if isinstance(kind, ARRAY)]
    for row in map(list, rows):
        for place, write in writers:
            if isinstance(values := row[place], list):
                row[place] = write(tuple(values))
        yield row


@cache
def _replacing(table: Table, scope: str, source: str, noting: tuple[str, ...]) -> str:
    """Compose `_REPLACE` for a table. It is cached, since composing it takes as long as a small batch does."""
    columns = _columns(table)
    statement = sql.SQL(_REPLACE).format(
        table=name_of(table.fullname),
        source=sql.SQL(source),
        scope=sql.SQL(scope),
        columns=names(columns),
        casts=sql.SQL(", ").join(_cast(table, name) for name in columns),
        primary_key=names(table.primary_key.columns.keys()),
        typed=names(columns, "typed"),
        stored=names(columns, "stored"),
        different=names(columns, "difference"),
        **_noted(noting),
    )
    return statement.as_string()


def _columns(table: Table) -> list[str]:
    """The columns that a product writes: all but a generated fid, which a row keeps for as long as its key lasts."""
    return [column.name for column in table.columns if column.identity is None]


def _cast(table: Table, name: str) -> sql.Composed:
    kind = table.columns[name].type.compile(_DIALECT)
    return sql.SQL("{0}::{1} AS {0}").format(sql.Identifier(name), sql.SQL(kind))


def _noted(noting: Sequence[str]) -> dict[str, sql.Composable]:
    if not noting:
        return {"reported": sql.SQL("NULL"), "collected": sql.SQL("NULL")}
    reported = sql.SQL("jsonb_build_array({}) AS noted_old, jsonb_build_array({}) AS noted_new")
    return {
        "reported": reported.format(names(noting, "stored"), names(noting, "typed")),
        "collected": sql.SQL(
            "jsonb_agg(DISTINCT noted_old) FILTER (WHERE place IS NOT NULL), "
            "jsonb_agg(DISTINCT noted_new) FILTER (WHERE present)"
        ),
    }


def grouped(rows: Iterable[Row], n_keys: int = 1) -> dict[Row, list[Row]]:
    """Group the rest of each row by its first `n_keys` columns. A key that no row has gives an empty list."""
    found = defaultdict(list)
    for row in rows:
        found[row[:n_keys]].append(row[n_keys:])
    return found
