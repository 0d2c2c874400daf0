"""Makes a study's rows in a table equal those that its files give."""

from collections.abc import Iterable, Sequence

from psycopg import sql
from sqlalchemy import Table

from firedamp.db.copy import copy_rows, name_of, names
from firedamp.db.queries import Queries
from firedamp.loading.loader import Load

_SQL = Queries("loading/inversion_rows")


def set_rows(load: Load, table: Table, study_id: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """`columns` are those after study_id. Returns the number of rows that changed."""
    columns, key = ["study_id", *columns], table.info.get("key") or table.primary_key.columns.keys()
    is_traced = "file_id" in table.columns
    parts = {
        "table": name_of(table.fullname),
        "study": sql.Literal(study_id),
        "columns": names(columns),
        "of_t": names(columns, "t"),
        "of_given": names(columns, "g"),
        "key": names(key),
        "key_of_t": names(key, "t"),
        "key_of_given": names(key, "g"),
        "traced": sql.SQL(", file_id" if is_traced else ""),
        "file_id": sql.SQL(", {}" if is_traced else "").format(load.file_id),
    }

    def execute(statement: str) -> int:
        return load.connection.execute(sql.SQL(statement).format(**parts)).rowcount

    execute("CREATE TEMP TABLE given AS SELECT {columns} FROM {table} LIMIT 0")
    copy_rows(load.connection, "given", columns, ((study_id, *row) for row in rows))
    n_changed = sum(map(execute, (_SQL["delete"], _SQL["update"], _SQL["insert"])))
    execute("DROP TABLE given")
    return n_changed
