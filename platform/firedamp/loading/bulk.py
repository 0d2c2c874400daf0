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
_TIMES_FOR_INDEXES, _TIMES_FOR_RULES, _TIMES_FOR_REFERENCES = 4, 0.5, 0.1


@contextmanager
def in_bulk(connection: Connection, table: Table, n_rows: int, *, all_new: bool) -> Iterator[None]:
    """Around the INSERT of a file's rows. Unless they are `all_new`, it looks each one up and needs the keys.

    They lock readers out until the load commits, so a table that is in use is loaded the ordinary way, as is one
    that this role does not own.
    """
    with ExitStack() as shortcuts:
        referred = sorted({link.column.table.fullname for link in table.foreign_keys})
        if referred and _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_REFERENCES, referred):
            shortcuts.enter_context(_checked_afterwards(connection, table, "foreign_keys"))
            # The ledger passes over a loaded row, which names its own file.
            shortcuts.enter_context(_without_trigger(connection, table, "record_edits_insert"))
            shortcuts.enter_context(_numbered_in_blocks(connection, table))
        if all_new and _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_RULES):
            shortcuts.enter_context(_checked_afterwards(connection, table, "keys_and_checks"))
        if _take_for_ourselves(connection, table, n_rows, _TIMES_FOR_INDEXES):
            shortcuts.enter_context(_indexed_afterwards(connection, table))
        yield


@contextmanager
def _checked_afterwards(connection: Connection, table: Table, which: str) -> Iterator[None]:
    """The server checks a new constraint by one scan, sort or join, and an existing one row by row."""
    constraints = connection.execute(_SQL[which], (table.fullname,)).fetchall()
    _alter(connection, table, *(sql.SQL("DROP CONSTRAINT {}").format(sql.Identifier(it)) for it, _ in constraints))
    yield
    add = sql.SQL("ADD CONSTRAINT {} {}")
    _alter(connection, table, *(add.format(sql.Identifier(name), sql.SQL(rule)) for name, rule in constraints))


@contextmanager
def _without_trigger(connection: Connection, table: Table, name: str) -> Iterator[None]:
    """Dropped, since the server copies each new row even for a trigger that is disabled."""
    found = connection.execute(_SQL["trigger"], (table.fullname, name)).fetchall()
    if found:
        connection.execute(sql.SQL("DROP TRIGGER {} ON {}").format(sql.Identifier(name), name_of(table.fullname)))
    yield
    for (definition,) in found:
        connection.execute(sql.SQL(definition))


@contextmanager
def _numbered_in_blocks(connection: Connection, table: Table) -> Iterator[None]:
    _alter(connection, table, sql.SQL("ALTER fid SET CACHE 1000"))
    yield
    _alter(connection, table, sql.SQL("ALTER fid SET CACHE 1"))


@contextmanager
def _indexed_afterwards(connection: Connection, table: Table) -> Iterator[None]:
    """Builds the spatial index at the end, and marks whole products stale and not each key."""
    indexes = connection.execute(_SQL["spatial_indexes"], (table.fullname,)).fetchall()
    for name, _ in indexes:
        connection.execute(sql.SQL("DROP INDEX {}").format(sql.SQL(name)))
    with _without_trigger(connection, table, "queue_changes_insert"):
        yield
    for _, definition in indexes:
        connection.execute(sql.SQL(definition))
    connection.execute("SELECT engine.queue_all(product) FROM engine.watch WHERE source = %s", (table.fullname,))


def _alter(connection: Connection, table: Table, *changes: sql.Composable) -> None:
    if changes:
        connection.execute(sql.SQL("ALTER TABLE {} {}").format(name_of(table.fullname), sql.SQL(", ").join(changes)))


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
