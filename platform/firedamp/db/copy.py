"""Writes rows into a table through COPY."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from psycopg import sql

from firedamp.db.connection import Connection


def name_of(table: str) -> sql.Identifier:
    """`schema.table` as a quoted name."""
    return sql.Identifier(*table.split("."))


def names(columns: Iterable[str], table: str | None = None) -> sql.Composed:
    """Columns as a quoted list, each qualified by `table` if given."""
    return sql.SQL(", ").join(sql.Identifier(table, name) if table else sql.Identifier(name) for name in columns)


def copy_rows(connection: Connection, table: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(name_of(table), names(columns))
    with connection.cursor().copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def copy_frame(connection: Connection, table: str, frame: object) -> None:
    """Copy a pandas DataFrame, whose columns are the table's. Arrow writes the text, far faster than Python."""
    import pyarrow as pa
    from pyarrow import csv

    arrow = pa.Table.from_pandas(frame, preserve_index=False)
    text = io.BytesIO()
    csv.write_csv(arrow, text, csv.WriteOptions(include_header=False))
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(name_of(table), names(arrow.column_names))
    with connection.cursor().copy(statement) as copy:
        copy.write(text.getbuffer())


def array_text(values: Iterable[float | str | None]) -> str:
    """An array of texts or of numbers as PostgreSQL reads it. psycopg takes several times as long to write a list."""
    items: list[Any] = list(values)
    if not isinstance(next((item for item in items if item is not None), None), str):
        return "{" + ",".join(map(str, items)).replace("None", "NULL") + "}"
    texts = "".join(filter(None, items))
    if '"' in texts or "\\" in texts:
        items = [it and it.replace("\\", "\\\\").replace('"', '\\"') for it in items]
    return "{" + ",".join(["NULL" if it is None else f'"{it}"' for it in items]) + "}"
