"""The team's input tables as a workbook to correct, which `load inputs` takes back."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from psycopg import sql
from sqlalchemy import Boolean, Double, Integer
from xlsxwriter.utility import xl_range_abs
from xlsxwriter.worksheet import Worksheet

from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of
from firedamp.db.input_sheets import DELETE, MARKS, SHEETS, Cell, InputSheet, Mark, comparable
from firedamp.db.queries import Queries
from firedamp.drafts import drafted
from firedamp.output.confidential import NOTICE, secret_inputs
from firedamp.output.snapshot import snapshot
from firedamp.readers.tables.columns import UNITS

_SQL = Queries("output/inputs")

# A larger table was made by a machine, and a spreadsheet is no place to correct it. Its sheet only takes new rows.
MOST_ROWS = 200_000
_LAST_ROW = 1_048_575
_YES_OR_NO = ("yes", "no")

_HOW_TO = {
    "To correct a row": "Type over its cells, and say why under reason. A cell that you empty is emptied in Firedamp.",
    "To add a row": "Fill in an empty row at the end, or copy a row there and change it.",
    "To delete a row": "Choose yes under delete. A row that you remove from the sheet stays in Firedamp.",
    "Dark headers": "These columns identify a row. To change one, add a new row and mark the old one under delete.",
    "Grey columns": "These only help you to read the sheet. Changes to them are not stored.",
    "Units": "A value is in the unit of its row. Point at any other header to see its unit and what it means.",
    "Sorting and filtering": "Both are safe. Keep the headers, the names of the sheets and each sheet's hidden column.",
    "To see the effect": "firedamp load inputs FILE.xlsx --dry-run",
    "To store it": "firedamp load inputs FILE.xlsx, and export a new workbook for the next round.",
}


def export_inputs(connection: Connection, target: Path, *, confidential: bool = False) -> dict[str, str]:
    """Returns, for each sheet that lacks rows, what it lacks."""
    with (
        drafted(target, (".xlsx",)) as draft,
        # The views' own withholding needs the owner's rights and fresh results, and hides no input.
        snapshot(connection, confidential=True),
        xlsxwriter.Workbook(draft, {"constant_memory": True}) as book,
    ):
        writer, secret = _Writer(book), {} if confidential else secret_inputs(connection)
        counts, lacking = {}, {}
        for sheet in SHEETS:
            n_stored = scalar(connection, sql.SQL("SELECT count(*) FROM {}").format(name_of(sheet.table.fullname)))
            withheld = secret.get(sheet.table.name, set())
            rows = [] if n_stored > MOST_ROWS else [it for it in sheet.rows(connection) if it[0] not in withheld]
            if n_stored > MOST_ROWS:
                lacking[sheet.kind] = f"Its {n_stored:,} rows are over the limit of {MOST_ROWS:,}, and are left out."
            elif withheld:
                lacking[sheet.kind] = f"Rows left out as confidential: {len(withheld):,}. --confidential includes them."
            # The columns mean what they do in the table's view, which for plume_instrument is api.instrument.
            meanings = connection.execute(_SQL["meanings"], (sheet.table.name.removeprefix("plume_"),))
            writer.write(sheet, rows, dict(meanings.fetchall()))
            counts[sheet.kind] = len(rows)
        writer.finish(counts, lacking, is_withheld=bool(secret))
    return lacking


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._about = book.add_worksheet("About")
        # Each list of choices is a row of the hidden sheet Lists, since a list written in place may be too long.
        self._lists: dict[tuple[str, ...], int] = {}
        text, header = {"num_format": "@", "indent": 1}, {"bold": True, "bottom": 1}
        # In a column of text, what is typed keeps its leading zeros and never becomes a date.
        self._cells = {
            "text": text,
            "number": {},
            "shown": {"font_color": "#595959", "indent": 1, "text_wrap": True},
            "asked": text | {"bg_color": "#FFF9E5", "border": 1, "border_color": "#E0E0E0"},
        }
        self._headers = {
            "key": header | {"bg_color": "#1F3A5F", "font_color": "#FFFFFF"},
            "value": header | {"bg_color": "#DCE6F2"},
            "shown": header | {"bg_color": "#EDEDED", "font_color": "#595959"},
            "asked": header | {"bg_color": "#FFE699"},
        }

    def write(
        self, sheet: InputSheet, rows: Sequence[tuple[int, Mapping[str, Cell]]], meanings: Mapping[str, str]
    ) -> None:
        page = self._book.add_worksheet(sheet.kind)
        first = [it for it in sheet.columns if it not in sheet.shown]
        header = [*first, *sheet.shown, sheet.reason, DELETE]
        if "facility_name" in header:
            header.insert(header.index("facility_id") + 1, header.pop(header.index("facility_name")))
        for place, name in enumerate(header):
            self._start_column(page, sheet, place, name, meanings.get(name))
            longest = max((len(comparable(cells.get(name, ""))) for _, cells in rows[:1000]), default=0)
            width = 40 if name == sheet.reason else min(max(len(name) + 4, longest + 4, 12), 80)
            page.set_column(place, place, width, self._book.add_format(self._cells[_sort_of(sheet, name)]))
        page.write_string(0, len(header), MARKS.format(len(rows)))
        page.set_column(len(header), len(header), 10, None, {"hidden": True})
        for number, (fid, cells) in enumerate(rows, 1):
            for place, name in enumerate(header):
                _write_cell(page, number, place, cells.get(name, ""))
            page.write_string(number, len(header), str(Mark.of(sheet, cells, fid)))
        page.freeze_panes(1, 1)
        page.autofilter(0, 0, len(rows), len(header))
        page.ignore_errors({"number_stored_as_text": xl_range_abs(0, 0, _LAST_ROW, len(header)).replace("$", "")})

    def _start_column(self, page: Worksheet, sheet: InputSheet, place: int, name: str, meaning: str | None) -> None:
        sort = _sort_of(sheet, name)
        role = sort if sort in ("shown", "asked") else "key" if name in sheet.key else "value"
        page.write_string(0, place, name, self._book.add_format(self._headers[role]))
        page.write_comment(0, place, _explanation(sheet, name, meaning), {"x_scale": 2.5, "y_scale": 1.3})
        if rule := self._rule(sheet, name):
            page.data_validation(1, place, _LAST_ROW, place, rule)

    def _rule(self, sheet: InputSheet, name: str) -> dict[str, Any] | None:
        """What the spreadsheet offers and accepts in a column. The load checks it again, since pasting evades this."""
        column = sheet.table.c.get(name)
        if name == DELETE or (column is not None and isinstance(column.type, Boolean)):
            return self._choice(_YES_OR_NO)
        if column is None:
            return None
        if "options" in column.info:
            return self._choice(column.info["options"])
        for other in SHEETS:
            if any(link.column.table is other.table for link in column.foreign_keys):
                return {"validate": "list", "source": f"={other.kind}!$A$2:$A${MOST_ROWS}", "error_type": "warning"}
        if isinstance(column.type, Double | Integer):
            low, high = column.info.get("minimum", -1e15), column.info.get("maximum", 1e15)
            said = f"Enter a number{_range_of(column.info)}."
            return {
                "validate": "decimal",
                "criteria": "between",
                "minimum": low,
                "maximum": high,
                "error_message": said,
            }
        return None

    def _choice(self, options: tuple[str, ...]) -> dict[str, Any]:
        row = self._lists.setdefault(options, len(self._lists))
        return {"validate": "list", "source": f"=Lists!{xl_range_abs(row, 0, row, len(options) - 1)}"}

    def finish(self, counts: Mapping[str, int], lacking: Mapping[str, str], *, is_withheld: bool) -> None:
        lists = self._book.add_worksheet("Lists")
        lists.hide()
        for options, row in self._lists.items():
            lists.write_row(row, 0, options)
        page, bold = self._about, self._book.add_format({"bold": True})
        page.hide_gridlines(2)
        page.set_column(0, 0, 22)
        page.set_column(1, 1, 100)
        page.set_column(2, 2, 10, self._book.add_format({"num_format": "#,##0"}))
        page.write_string(0, 0, "Firedamp inputs", self._book.add_format({"bold": True, "font_size": 14}))
        lines = {"Exported": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC", **_HOW_TO}
        for row, (title, text) in enumerate((lines | ({"Confidential": NOTICE} if is_withheld else {})).items(), 2):
            page.write_string(row, 0, title, bold)
            page.write_string(row, 1, text)
        page.write_row(start := len(lines) + 4, 0, ("Sheet", "Holds"), bold)
        page.write_string(start, 2, "Rows", self._book.add_format({"bold": True, "align": "right"}))
        for row, sheet in enumerate(SHEETS, start + 1):
            page.write_url(row, 0, f"internal:{sheet.kind}!A1", string=sheet.kind)
            page.write_string(row, 1, f"{sheet.summary}. {lacking.get(sheet.kind, '')}".strip())
            page.write_number(row, 2, counts[sheet.kind])


def _sort_of(sheet: InputSheet, name: str) -> str:
    if name in (sheet.reason, DELETE):
        return "asked"
    if name in sheet.shown:
        return "shown"
    return "number" if name not in sheet.table.c or isinstance(sheet.table.c[name].type, Double | Integer) else "text"


def _write_cell(page: Worksheet, row: int, place: int, cell: Cell) -> None:
    if isinstance(cell, float):
        page.write_number(row, place, float(comparable(cell)))
    elif cell:
        # XlsxWriter takes a text of this form for its own markup. A load ignores the space.
        page.write_string(row, place, cell + " " * cell.startswith("<r>"))


def _range_of(limits: Mapping[str, float]) -> str:
    low, high = limits.get("minimum"), limits.get("maximum")
    return "" if low is None else f" of {low:g} or more" if high is None else f" from {low:g} to {high:g}"


def _explanation(sheet: InputSheet, name: str, meaning: str | None) -> str:
    """The note on a header."""
    if name == sheet.reason:
        return "Why you changed, added or deleted this row. It is kept in the record of edits."
    if name == DELETE:
        return "Choose yes to delete this row from Firedamp."
    if name in sheet.shown:
        return "It is only shown, and cannot be changed here."
    column = sheet.table.c.get(name, sheet.table.c.get("geom"))
    assert column is not None
    unit = {"1": "a plain number, such as 0.3 for 30%", "deg": "degrees"}.get(own := UNITS.get(name, ("", ""))[1], own)
    meaning = _MEANINGS.get(name) or column.comment or (meaning or "").replace("Null", "Blank")
    said = [
        meaning,
        f"Unit: {unit}." if unit and f", {unit}" not in meaning else "",
        "It identifies the row." * (name in sheet.key),
        "Required." if not column.nullable and column.server_default is None else "It may be blank.",
    ]
    return " ".join(filter(None, said))


# Where the views' comments speak of what is stored, and not of what is typed.
_MEANINGS = {
    "value": "The amount, in the unit of its row.",
    "period": "A year such as 2021, or a quarter such as 2021Q2.",
    "observed_at": "A time such as 2021-05-13T14:10:20Z. One without a zone is taken as UTC.",
    "region_id": "A region of the sheet regions.",
    "facility_id": "The facility's identifier, as in the sheet facilities.",
    "unit_id": "The unit's identifier, as in the sheet units.",
}
