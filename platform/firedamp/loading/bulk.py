"""A faster way in for a large file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import psycopg
from psycopg import sql

from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of
from firedamp.db.queries import Queries
from firedamp.db.statistics import estimated_rows
from firedamp.loading.loader import Load

_SQL = Queries("loading/bulk")

# Below this the saving is under a second, and not worth making readers wait.
SMALLEST_ROWS = 100_000
# How many times its table a file must be, for each shortcut to pay.
_TIMES_FOR_INDEXES, _TIMES_FOR_KEYS, _TIMES_FOR_REFERENCES = 4, 2, 0.02


@contextmanager
def in_bulk(load: Load, table: str, n_rows: int, *, all_new: bool, references_locked: bool = False) -> Iterator[None]:
    """Around the writing of a file's rows. Unless they are `all_new`, each is looked up, which needs the keys.

    With `references_locked`, the caller has found and locked every row that they refer to.
    The shortcuts lock readers out until the load commits, so a table that is in use is loaded the ordinary way, as is
    one that this role does not own.
    """
    connection, shortcuts, restoring = load.connection, [], []
    if n_rows >= SMALLEST_ROWS and not load.options.dry_run and scalar(connection, _SQL["is_ours"], table):
        n_stored = estimated_rows(connection, table)
        referred = scalar(connection, _SQL["referred"], table)
        is_trusted = references_locked and connection.info.parameter_status("is_superuser") == "on"
        if is_trusted and _locked(connection, [table]):
            shortcuts += ["reference_triggers", "ledger_trigger", "numbering"]
        elif referred and n_rows >= _TIMES_FOR_REFERENCES * n_stored and _locked(connection, [table, *referred]):
            shortcuts += ["foreign_keys", "ledger_trigger", "numbering"]
        if all_new and n_rows >= _TIMES_FOR_KEYS * n_stored and _locked(connection, [table]):
            shortcuts += ["keys_and_checks"]
        if n_rows >= _TIMES_FOR_INDEXES * n_stored and _locked(connection, [table]):
            shortcuts += ["spatial_indexes", "queue_trigger"]
    for name in shortcuts:
        for before, after in connection.execute(_SQL[name], {"table": table}).fetchall():
            connection.execute(before)
            restoring.append(after)
    yield
    for after in reversed(restoring):
        connection.execute(after)


def _locked(connection: Connection, tables: Sequence[str]) -> bool:
    try:
        with connection.transaction():
            connection.execute(sql.SQL("LOCK {} NOWAIT").format(sql.SQL(", ").join(map(name_of, tables))))
    except psycopg.errors.LockNotAvailable:
        return False
    return True
