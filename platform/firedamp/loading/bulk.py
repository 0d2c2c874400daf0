"""A faster way in for a large file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import psycopg
from psycopg import sql
from sqlalchemy import Table

from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of
from firedamp.db.queries import Queries

_SQL = Queries("loading/bulk")

# Below this the saving is under a second, and not worth making readers wait.
SMALLEST_ROWS = 100_000
# How many times its table a file must be, for each shortcut to pay.
_TIMES_FOR_INDEXES, _TIMES_FOR_RULES, _TIMES_FOR_REFERENCES = 4, 0.5, 0.1


@contextmanager
def in_bulk(connection: Connection, table: Table, n_rows: int, *, all_new: bool) -> Iterator[None]:
    """Around the INSERT of a file's rows. Unless they are `all_new`, it looks each one up and needs the keys.

    The shortcuts lock readers out until the load commits, so a table that is in use is loaded the ordinary way, as is
    one that this role does not own.
    """
    shortcuts, restoring = [], []
    referred = sorted({link.column.table.fullname for link in table.foreign_keys})
    if referred and _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_REFERENCES, referred):
        shortcuts += ["foreign_keys", "ledger_trigger", "numbering"]
    if all_new and _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_RULES):
        shortcuts += ["keys_and_checks"]
    if _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_INDEXES):
        shortcuts += ["spatial_indexes", "queue_trigger"]
    for name in shortcuts:
        for before, after in connection.execute(_SQL[name], {"table": table.fullname}).fetchall():
            connection.execute(before)
            restoring.append(after)
    yield
    for after in reversed(restoring):
        connection.execute(after)


def _take_for_ourselves(
    connection: Connection, table: Table, n_rows: int, times_the_table: float, others: Sequence[str] = ()
) -> bool:
    if n_rows < SMALLEST_ROWS or not scalar(connection, _SQL["is_ours"], table.fullname):
        return False
    is_large = sql.SQL("SELECT FROM {} OFFSET {} LIMIT 1")
    if connection.execute(is_large.format(name_of(table.fullname), int(n_rows / times_the_table))).rowcount:
        return False
    try:
        with connection.transaction():
            tables = sql.SQL(", ").join(map(name_of, (table.fullname, *others)))
            connection.execute(sql.SQL("LOCK {} NOWAIT").format(tables))
    except psycopg.errors.LockNotAvailable:
        return False
    return True
