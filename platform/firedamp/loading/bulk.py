"""A faster way in for a file that dwarfs its table."""

from collections.abc import Iterator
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
_TIMES_THE_TABLE = 4


@contextmanager
def in_bulk(connection: Connection, table: Table, n_rows: int) -> Iterator[None]:
    """Around an INSERT: build the spatial index afterwards, and mark whole products stale and not each key.

    Together they halve its time. They lock readers out until the load commits, so a table that is in use is
    loaded the ordinary way, as is one that this role does not own.
    """
    if n_rows < SMALLEST_ROWS or not _take_for_ourselves(connection, table, n_rows):
        yield
        return
    switch = sql.SQL("ALTER TABLE {} {} TRIGGER queue_changes_insert")
    indexes = connection.execute(_SQL["spatial_indexes"], (table.fullname,)).fetchall()
    for name, _ in indexes:
        connection.execute(sql.SQL("DROP INDEX {}").format(sql.SQL(name)))
    connection.execute(switch.format(name_of(table.fullname), sql.SQL("DISABLE")))
    yield
    connection.execute(switch.format(name_of(table.fullname), sql.SQL("ENABLE")))
    for _, definition in indexes:
        connection.execute(sql.SQL(definition))
    connection.execute("SELECT engine.queue_all(product) FROM engine.watch WHERE source = %s", (table.fullname,))


def _take_for_ourselves(connection: Connection, table: Table, n_rows: int) -> bool:
    target, most = name_of(table.fullname), n_rows // _TIMES_THE_TABLE
    is_large = sql.SQL("SELECT FROM {} OFFSET {} LIMIT 1").format(target, most)
    if not scalar(connection, _SQL["is_ours"], table.fullname) or connection.execute(is_large).rowcount:
        return False
    try:
        with connection.transaction():
            connection.execute(sql.SQL("LOCK {} NOWAIT").format(target))
    except psycopg.errors.LockNotAvailable:
        return False
    return True
