"""A faster way in for a large file."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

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
_TIMES_FOR_INDEXES, _TIMES_FOR_REFERENCES = 4, 0.1


@contextmanager
def in_bulk(connection: Connection, table: Table, n_rows: int) -> Iterator[None]:
    """Around an INSERT. Each shortcut about halves its time.

    They lock readers out until the load commits, so a table that is in use is loaded the ordinary way, as is one
    that this role does not own.
    """
    with ExitStack() as shortcuts:
        referred = sorted({link.column.table.fullname for link in table.foreign_keys})
        if referred and _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_REFERENCES, referred):
            shortcuts.enter_context(_references_checked_afterwards(connection, table))
        if _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_INDEXES):
            shortcuts.enter_context(_indexed_afterwards(connection, table))
        yield


@contextmanager
def _references_checked_afterwards(connection: Connection, table: Table) -> Iterator[None]:
    """The server checks a new foreign key by one join, and an existing one by a query for each row."""
    links = connection.execute(_SQL["foreign_keys"], (table.fullname,)).fetchall()
    target = name_of(table.fullname)
    for name, _ in links:
        connection.execute(sql.SQL("ALTER TABLE {} DROP CONSTRAINT {}").format(target, sql.Identifier(name)))
    yield
    for name, definition in links:
        add = sql.SQL("ALTER TABLE {} ADD CONSTRAINT {} {}")
        connection.execute(add.format(target, sql.Identifier(name), sql.SQL(definition)))


@contextmanager
def _indexed_afterwards(connection: Connection, table: Table) -> Iterator[None]:
    """Builds the spatial index at the end, and marks whole products stale and not each key."""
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
