"""What a load leaves to be said: rows left out, likely slips of units, and the database's objections."""

import re

import psycopg

from firedamp.db.connection import Connection
from firedamp.db.copy import copy_rows
from firedamp.db.queries import Queries
from firedamp.loading.loader import Counts, Load
from firedamp.readers.faults import BAD_ROW, Fault, FileRefused, Unusable

_SQL = Queries("loading/outcome")

_SHOWN = 5


def check_rows_left(load: Load, counts: Counts) -> None:
    """Leaving out every row is a mistake, and with --replace it would withdraw them all."""
    faults = load.faults
    n_selected = sum(n_kept for n_kept, _ in load.selected.values())
    if load.selected and not n_selected:
        raise Unusable(f"{' '.join(map(str, load.options.where))} keeps none of its rows")
    skipped = [it.message for it in faults.remarks if it.kind == BAD_ROW]
    if skipped and not counts.added + counts.changed + counts.unchanged:
        causes = [Fault(None, None, cause) for cause in ("no row of it can be loaded", *skipped[:_SHOWN])]
        raise FileRefused(faults.file_name, causes, max(len(skipped) - _SHOWN, 0))
    if load.n_unselected:
        load.note(f"Rows kept by --where: {n_selected:,} of {n_selected + load.n_unselected:,}.")
    if skipped:
        load.note(f"Warning: rows left out: {len(skipped):,}. See {BAD_ROW} in api.problem. {skipped[0]}")


def open_remarks(connection: Connection, kind: str, listed_as: str) -> set[tuple[object, ...]]:
    return set(connection.execute(_SQL["open_remarks"], (kind, listed_as)))


def record_remarks(load: Load, selection: str) -> None:
    rows = [(load.file_id, selection, it.kind, it.row, it.message.replace("\0", "")) for it in load.faults.remarks]
    if rows:
        copy_rows(load.connection, "ledger.file_problem", ["file_id", "selection", "kind", "file_row", "message"], rows)


def warn_of_unit_slips(load: Load) -> None:
    values = {"kind": load.kind, "file_ids": [load.file_id, *load.earlier_file_ids], "most": _SHOWN}
    rows = load.connection.execute(_SQL["implausible"], values).fetchall()
    for message, _ in rows:
        load.note(f"Warning: {message}")
    if rows and (n_more := rows[0][1] - len(rows)):
        load.note(f"Warning: {n_more:,} more are like these. See implausible_value in api.problem.")


def in_plain_words(error: psycopg.Error) -> str:
    """For what the checks of a load let through and a table's constraint did not."""
    if error.diag.source_function == "exec_stmt_raise":  # Our own triggers word theirs.
        return str(error.diag.message_primary)
    constraint, column = error.diag.constraint_name or "", error.diag.column_name
    if found := re.fullmatch(r"(\w+)_(in_range|is_known|is_not_vanishing|is_an_identifier)", constraint):
        wrong = {"in_range": "is out of range", "is_known": "is unknown", "is_not_vanishing": "is next to 0; write 0"}
        return f"a value of {found[1]} {wrong.get(found[2], 'is not an identifier of 1 to 500 characters')}"
    if isinstance(error, psycopg.errors.CheckViolation):
        return f"a row breaks the rule '{constraint.replace('_', ' ')}'"
    if isinstance(error, psycopg.errors.NotNullViolation):
        return f"a row has no {column}"
    if isinstance(error, psycopg.errors.UniqueViolation):
        return "two of its rows have the same key"
    if isinstance(error, psycopg.errors.ForeignKeyViolation):
        return f"a row of {error.diag.table_name} would refer to one that is not there"
    return "it holds a number, a time or a text that is too large or malformed to be stored"
