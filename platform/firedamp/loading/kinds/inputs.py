"""The workbook that `export inputs` wrote, with the user's corrections."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from firedamp.db.connection import scalar
from firedamp.db.input_sheets import PARAMETERS, SHEETS, InputSheet
from firedamp.db.rehearsal import rehearse
from firedamp.errors import FiredampError
from firedamp.loading.inputs import storing
from firedamp.loading.inputs.changes import changes_since, rows_in_words, tonnes_in_words
from firedamp.loading.inputs.edits import Edit, find_header, read_edits
from firedamp.loading.kinds import KINDS, loader_of
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.tabular import table_loader
from firedamp.readers.faults import Fault, Faults, FileRefused, refusal
from firedamp.readers.limits import DOCUMENT_BYTES
from firedamp.readers.options import OPTIONS
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.formats.sheet import Sheet

# The others reshape a table, which would make every row look edited.
_OPTIONS = ("dry_run", "confirm", "decimal", "dates", "time_zone")
_ADVICE_ON_OTHERS = re.compile(r"; (see --(recode|unit|map)|if they are (parts|two)).*| If it is in CO2[^.]*\.")
_MOST_FAULTS = 100
_SHEETS = {it.kind: it for it in SHEETS}


class _Workbook:
    """Gathers the faults and notes of its sheets, so that the user hears of them all at once."""

    def __init__(self, load: Load) -> None:
        self._load = load
        self._faults: list[Fault] = []

    @contextmanager
    def sheet(self, kind: str) -> Iterator[Load]:
        part = replace(self._load, kind=kind, faults=Faults(self._load.file_name), notes=[])
        try:
            with part.connection.transaction():
                yield part
                part.faults.refuse_if_any()
        except FileRefused as error:
            for it in error.faults:
                said = _ADVICE_ON_OTHERS.sub("", str(it))
                self._faults.append(Fault(None, None, f"sheet {kind}{', ' if it.row or it.column else ': '}{said}"))
        for note in part.notes:
            self._load.note(f"Sheet {kind}: {note}")

    def refuse_if_any(self) -> None:
        if self._faults:
            raise FileRefused(self._load.file_name, self._faults[:_MOST_FAULTS], len(self._faults[_MOST_FAULTS:]))


def _store(load: Load) -> Counts:
    if unfit := [OPTIONS[name].flag for name in load.options.given() if name not in _OPTIONS]:
        raise FiredampError(f"{unfit[0]} does not apply to inputs.")
    book, edits, n_unchanged = _Workbook(load), {}, 0
    with open_sheets(load.path, load) as pages:
        for page in _ours(load, pages):
            with book.sheet(page.name) as part:
                edits[page.name], n_left_alone = read_edits(part, _SHEETS[page.name], page)
                n_unchanged += n_left_alone
    book.refuse_if_any()
    if not any(edits.values()):
        return Counts(unchanged=n_unchanged)
    # Nobody reads what the inbox loads, and its log must not quote confidential figures.
    is_watched = load.inbox is None
    before = rehearse(load.connection) if is_watched else None
    since = scalar(load.connection, "SELECT coalesce(max(edit_id), 0) FROM api.edit")
    _apply(load, book, {kind: own for kind, own in edits.items() if own})
    changes = changes_since(load.connection, since)
    load.notes.extend(rows_in_words(changes) if is_watched else ())
    if changes and before:
        load.show_progress("working out the tonnes")
        load.notes.extend(tonnes_in_words(before, rehearse(load.connection)))
    n_added, n_deleted = sum(it.old is None for it in changes), sum(it.new is None for it in changes)
    n_unchanged += max(sum(map(len, edits.values())) - len(changes), 0)
    return Counts(n_added, len(changes) - n_added - n_deleted, n_unchanged, n_deleted)


def _ours(load: Load, pages: Sequence[Sheet]) -> list[Sheet]:
    if any(page.hides_percent for page in pages):
        raise refusal(
            load.file_name, "in this format an error such as #REF! reads as an emptied cell; save it as .xlsx"
        )
    if not any(map(find_header, pages)):
        cause = "it is not a workbook that `firedamp export inputs` wrote; load a table of your own by its kind"
        raise refusal(load.file_name, cause)
    for page in pages:
        if page.name not in _SHEETS and find_header(page):
            cause = f"the sheet {page.name!r} was renamed or copied; keep the exported sheets' names, and no copies"
            raise refusal(load.file_name, cause)
        if page.name not in (*_SHEETS, "About", "Lists"):
            load.note(f"The sheet {page.name!r} was not read.")
    return [page for page in pages if page.name in _SHEETS]


def _apply(load: Load, book: _Workbook, edits: Mapping[str, Sequence[Edit]]) -> None:
    """Rows are deleted first, so that the checks see what will be left. Those that others refer to go last."""
    reasons = {
        _SHEETS[kind].table.name: {it.fid or f"row {it.row}": it.reason for it in own if it.reason}
        for kind, own in edits.items()
    }
    load.connection.execute("SELECT set_config('firedamp.row_reasons', %s, true)", (json.dumps(reasons),))
    sheets = [_SHEETS[kind] for kind in (*KINDS, PARAMETERS.kind) if kind in edits]

    def delete(sheet: InputSheet) -> None:
        if marked := [it for it in edits[sheet.kind] if it.deletes]:
            with book.sheet(sheet.kind) as part:
                storing.delete(part, sheet, marked)

    referred_to = {link.column.table for it in SHEETS for link in it.table.foreign_keys}
    for sheet in sheets:
        if sheet.table not in referred_to:
            delete(sheet)
    for sheet in sheets:
        if kept := [it for it in edits[sheet.kind] if not it.deletes]:
            with book.sheet(sheet.kind) as part:
                storing.store(
                    part, sheet, kept, table_loader(sheet.table) if sheet is PARAMETERS else loader_of(sheet.kind)
                )
    for sheet in reversed(sheets):
        if sheet.table in referred_to:
            delete(sheet)
    book.refuse_if_any()


INPUTS = Loader(_store, largest_bytes=DOCUMENT_BYTES)
