"""Finds the rows that the user edited, by their marks, and refuses those that someone else has changed too."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
from psycopg import sql

from firedamp.db.copy import name_of
from firedamp.db.input_sheets import DELETE, MARKS, Cell, InputSheet, Mark, comparable
from firedamp.db.queries import Queries
from firedamp.loading.loader import Load
from firedamp.readers.faults import refusal
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.sheet import Percent, Sheet, text_of
from firedamp.readers.tables.parsing import parse_field

_SQL = Queries("loading/inputs")

# Beyond this a file is a load and no correction, and its rows are too many to record one by one.
MOST_EDITS = 50_000
_MARKS = re.compile(MARKS.format("([0-9]+)"))

Cells = dict[str, Cell]


@dataclass(frozen=True)
class Edit:
    """One row that the user changed, added or marked for deletion."""

    # Its number in the sheet.
    row: int
    # None for a new row.
    fid: int | None
    # The row as it should be. A cell that was left alone has its stored value, to the last digit.
    cells: Cells
    reason: str
    emptied: frozenset[str] = frozenset()
    deletes: bool = False


@dataclass(frozen=True)
class _Row:
    number: int
    cells: Cells
    # What its cells are now, and the mark beside them.
    now: Mark
    beside: Mark | None
    deletes: bool


def find_header(page: Sheet) -> tuple[int, int] | None:
    """The header's place among the first rows, and the number of rows that were exported."""
    marked = ((place, _MARKS.fullmatch(cell)) for place, row in enumerate(page.head) for cell in row)
    return next(((place, int(found[1])) for place, found in marked if found), None)


def read_edits(load: Load, sheet: InputSheet, page: Sheet) -> tuple[list[Edit], int]:
    """Also gives the number of rows that were left alone. The stored rows of the others are locked.

    A row is matched to its mark by its key and not by its place, so no way of sorting can mix two rows up.
    """
    rows, marks, n_exported = _read(load, sheet, page)
    by_key, untouched = {it.key: it for it in marks}, {it.row for it in marks}
    n_in_sheet, n_marked = Counter(it.now.key for it in rows), Counter(it.key for it in marks)
    touched = []
    for row in rows:
        if n_in_sheet[row.now.key] > max(n_marked[row.now.key], 1):
            load.faults.add(row.number, None, "the key {} is given twice; keep one row", _key(sheet, row.cells))
        elif row.deletes or row.now.row not in untouched:
            # A row with a new key is new, unless it was typed over one that is now gone.
            typed_over = row.beside if row.beside and row.beside.key not in n_in_sheet else None
            touched.append((row, by_key.get(row.now.key, typed_over)))
    if len(touched) > MOST_EDITS:
        cause = f"over {MOST_EDITS:,} rows were edited; load so many as a table, with `firedamp load {sheet.kind}`"
        raise refusal(load.file_name, cause)
    fids = [mark.fid for _, mark in touched if mark]
    if fids:
        lock = sql.SQL("SELECT FROM {} WHERE fid = ANY(%s) ORDER BY fid FOR NO KEY UPDATE")
        load.connection.execute(lock.format(name_of(sheet.table.fullname)), (fids,))
    stored = dict(sheet.rows(load.connection, fids)) if fids else {}
    found = (_edit(load, sheet, row, mark, stored.get(mark.fid) if mark else None) for row, mark in touched)
    edits = [it for it in found if it]
    if (n_gone := n_exported - len(rows) + sum(mark is None for _, mark in touched)) > 0:
        load.note(f"Rows that were removed from it stay in Firedamp: {n_gone:,}. To delete one, mark it under delete.")
    return edits, len(rows) - len(edits)


def _edit(load: Load, sheet: InputSheet, row: _Row, mark: Mark | None, stored: Cells | None) -> Edit | None:
    """None if there is nothing to do, as when the workbook was loaded before."""
    key, given = _key(sheet, row.cells), row.cells
    changed = {name for name in sheet.columns if not stored or not _is_same(given[name], stored[name])}
    # A table's own reason also explains the change, if it is new.
    reason = text_of(given[sheet.reason] or (given["reason"] if "reason" in changed else ""))
    is_exported = mark is not None and stored is not None and Mark.of(sheet, stored).row == mark.row
    if mark and mark.key != row.now.key and (changed_key := [it for it in sheet.key if it in changed]):
        cause = "it identifies the row, so it cannot be typed over; put it back, add a new row and mark the old one"
        load.faults.add(row.number, changed_key[0], "it cannot be changed" if changed_key[0] in sheet.fixed else cause)
    elif row.deletes and mark is None:
        load.faults.add(row.number, DELETE, "{} was not exported, so it cannot be deleted; export again", key)
    elif row.deletes and stored is None:
        return None
    elif mark is None or not mark.fid:
        return Edit(row.number, None, given, reason)
    elif stored and is_exported and (changed or row.deletes):
        emptied = frozenset(name for name in changed if given[name] == "")
        return Edit(
            row.number, mark.fid, stored | {name: given[name] for name in changed}, reason, emptied, row.deletes
        )
    elif changed or row.deletes:
        last = load.connection.execute(_SQL["last_edit"], (sheet.table.name, mark.fid)).fetchone()
        cause = "{} was " + ("changed" if stored else "deleted") + " after the export" + " by {} at {}" * bool(last)
        load.faults.add(row.number, None, cause + "; export again, and repeat your change there", key, *(last or ()))
    return None


def _is_same(given: Cell, stored: Cell) -> bool:
    if isinstance(given, Percent):
        return False
    if isinstance(given, float) and isinstance(stored, str) and re.fullmatch("[0-9]{1,15}", stored):
        return given == int(stored)  # A spreadsheet has taken 007 for a number.
    return comparable(given) == comparable(stored)


def _key(sheet: InputSheet, cells: Mapping[str, Cell]) -> str:
    return ", ".join(filter(None, (comparable(cells[name]) for name in sheet.table.info["key"])))


def _read(load: Load, sheet: InputSheet, page: Sheet) -> tuple[list[_Row], set[Mark], int]:
    if (found := find_header(page)) is None:
        raise refusal(load.file_name, "it lacks the hidden last column that `export inputs` wrote; export again")
    header_place, n_exported = found
    header, names = list(page.head[header_place]), [*sheet.columns, sheet.reason, DELETE, MARKS.format(n_exported)]
    for name in names:
        if header.count(name) != 1:
            cause = "it is there twice" if name in header else "it is missing; put it back, or export again"
            load.faults.add(None, name, cause)
    load.faults.refuse_if_any()
    if others := [it for it in header if it and it not in (*names, *sheet.shown)]:
        load.note(f"Columns that were not read: {', '.join(others)}.")
    rows, marks = [], set()
    places = [header.index(name) for name in names]
    for chunk in page.body(header_place, places, load):
        for number, deletes, (*given, _, written) in zip(
            chunk.index, _marked(load, chunk[places[-2]]), chunk[places].to_numpy(object).tolist(), strict=True
        ):
            cells = dict(zip(names, given, strict=False))
            if beside := Mark.read(written):
                marks.add(beside)
            if any(cells[name] != "" for name in sheet.columns):
                # 1% is not the 1 that was exported.
                shown = {name: text_of(it) if isinstance(it, Percent) else it for name, it in cells.items()}
                rows.append(_Row(number, cells, Mark.of(sheet, shown), beside, deletes))
            elif deletes:
                load.faults.add(number, DELETE, "the row is empty; put its cells back, and it will be deleted")
    return rows, marks, n_exported


def _marked(load: Load, cells: pd.Series) -> list[bool]:
    written = cells.map(text_of).astype("str").str.lower().replace({"x": "yes", DELETE: "yes"})
    return list(parse_field(Field(DELETE, "boolean"), written, load).fillna(False))
