"""Makes each staged identifier mean the right stored row: after a join, or a spreadsheet's or an encoding's changes."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from psycopg import sql
from sqlalchemy import Column, ForeignKey, Text

from firedamp.db.connection import Connection
from firedamp.db.copy import name_of
from firedamp.db.queries import Queries
from firedamp.loading.loader import Load
from firedamp.loading.staging import Staged, for_each

_SQL = Queries("loading/identifiers")

_PAGES = ("utf-8", *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)))


def identify(rows: Staged, unsettled: Collection[ForeignKey]) -> list[int]:
    """Gives the rows that go to a joined facility from a file that was loaded before.

    Only the `unsettled` references have values that are not stored.
    """
    load, table, joined_rows = rows.load, rows.table, []
    for link in table.foreign_keys:
        if link in unsettled:
            _mend_identifiers(load, link.parent, link.column)
        if link.column.table.name == "facility":
            joined_rows += _follow_joins(rows, link.parent.name)
    if table.name in ("facility", "unit"):
        _mend_identifiers(load, table.c[rows.key[0]], table.c[rows.key[0]])
    if table.name in ("facility", "unit", "region"):
        _refuse_misspelt(rows)
    if table.name == "facility" and load.made_identifiers:
        _refuse_namesakes(rows)
    return joined_rows


def same_mines(connection: Connection) -> list[tuple[list[str], list[str]]]:
    """Each group that the user says is one mine: its facilities, the one to keep first, and those already absorbed."""
    groups: dict[str, set[str]] = defaultdict(set)
    for one, other in connection.execute(_SQL["same_pairs"]).fetchall():
        joined = {one, other} | groups[one] | groups[other]
        groups.update(dict.fromkeys(joined, joined))
    if not groups:
        return []
    stored = [facility_id for (facility_id,) in connection.execute(_SQL["best_first"], (list(groups),))]
    return [
        ([it for it in stored if it in group], sorted(set(group) - set(stored)))
        for group in sorted({tuple(sorted(group)) for group in groups.values()})
    ]


def absorbed_ids(connection: Connection) -> dict[str, str]:
    """For each identifier that went in a join, the facility that it now stands for."""
    return {gone: stored[0] for stored, absorbed in same_mines(connection) if stored for gone in absorbed}


def _follow_joins(rows: Staged, column: str) -> list[int]:
    """In `incoming`, a facility that the user joined to another becomes that one."""
    if not (absorbed := absorbed_ids(rows.load.connection)):
        return []
    found = rows.query(_SQL["follow_joins"], list(absorbed), list(absorbed.values()), column=sql.Identifier(column))
    if moved := [row for (row,) in found]:
        rows.load.note(f"Rows that went to the facility which theirs was joined to: {len(moved):,}.")
    return moved if rows.earlier and column in rows.key else []


def keep_what_joins_chose(rows: Staged, joined_rows: list[int]) -> None:
    """Loading a file again must not undo a join, which kept one of two figures for the same period."""
    if n_rows := rows.query(_SQL["drop_discarded"], joined_rows).rowcount:
        rows.load.note(f"Rows left out, since the facility that they joined has its own: {n_rows:,}.")


def _refuse_namesakes(rows: Staged) -> None:
    """An identifier made from a name must not turn a stored facility into another that is called the same."""
    for row, name in rows.query(_SQL["namesakes"]):
        cause = "another file has a facility {} elsewhere; tell them apart with --map facility_id=HEADER+HEADER"
        rows.load.faults.add(row, "name", cause, name)


def _refuse_misspelt(rows: Staged) -> None:
    """Gyõr has the bytes of Győr in another code page. Whichever was stored first, the other must not be added."""
    if new := rows.query(_SQL["new_and_foreign"]).fetchall():
        stored = {form: it for (it,) in rows.query(_SQL["stored_and_foreign"]) for form in _in_bytes(it)}
        for row, given in new:
            if twins := [stored[form] for form in _in_bytes(given) if form in stored]:
                cause = "{} is the stored {} in another code page; give --encoding, or correct the stored one"
                rows.load.faults.add(row, rows.key[0], cause, given, twins[0])


def _in_bytes(text: str) -> list[bytes]:
    return [form for page in _PAGES if (form := text.encode(page, "replace")).decode(page, "replace") == text]


def _mend_identifiers(load: Load, column: Column[Any], target: Column[Any]) -> None:
    """In `incoming`, 100851 becomes 0100851. A reference to a mine may also be its MSHA or tracker ID."""
    if not isinstance(column.type, Text):
        return
    is_key = column is target
    spellings = [target.name] + [name for name in ("msha_id", "gem_id") if name in target.table.columns and not is_key]
    statement = sql.SQL(_SQL["mend"]).format(
        column=sql.Identifier(column.name),
        target=name_of(target.table.fullname),
        key=sql.Identifier(target.name),
        spellings=for_each("(t.{0})", spellings),
        is_key=is_key,
    )
    for given, stored, count in load.connection.execute(statement):
        load.note(f"Values of {column.name} matched to stored ones: {count:,}, such as {given} to {stored}.")
