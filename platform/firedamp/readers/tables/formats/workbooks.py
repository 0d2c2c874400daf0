"""Excel and OpenDocument workbooks, and the XML that Excel 2003 calls SpreadsheetML."""

import datetime
import re
import zipfile
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from firedamp.readers import limits
from firedamp.readers.faults import refusal
from firedamp.readers.tables.formats.cell_marks import Marks, column_number, marks_by_sheet
from firedamp.readers.tables.formats.sheet import STORED_NUMBER, Rows, Sheet, head_of, sheet_of_rows
from firedamp.readers.tables.hints import current_reading

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def workbook_sheets(path: Path, name: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    limits.check_file_size(path, limits.DOCUMENT_BYTES)
    if zipfile.is_zipfile(path):
        _check_extent(path, name)
    with path.open("rb") as file:  # By content, since the suffix may lie.
        book = CalamineWorkbook.from_filelike(file)
    if (marked := marks_by_sheet(path)) is None:
        current_reading().note(
            "In .xls and .xlsb, an error cell such as #REF! is read as blank. In .xlsx it is a fault."
        )
    sheets = []
    for listed in book.sheets_metadata:
        if listed.typ == SheetTypeEnum.WorkSheet:
            sheet, marks = book.get_sheet_by_name(listed.name), (marked or {}).get(listed.name, Marks())
            # Calamine's rows start at the top, but at the first column that is used.
            left = sheet.start[1] if sheet.start else 0
            merges = [(first, last, column) for (first, column), (last, _) in sheet.merged_cell_ranges or ()]
            spans = [(first, last, column - left) for first, last, column in merges + marks.merges if last > first]
            rows = partial(_workbook_rows, sheet, marks, left)
            sheets.append(sheet_of_rows(listed.name, rows, head_of(rows(), name), spans))
    return sheets


def _workbook_rows(sheet: Any, marks: Marks, left: int) -> Rows:
    if sheet.end is not None:
        for at, row in enumerate(sheet.iter_rows()):
            cells = [cell if type(cell) is str else _text(cell) for cell in row]
            for column, shown in marks.shown.get(at, {}).items():
                if 0 <= column - left < len(cells):
                    cells[column - left] = shown
            yield cells


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell) + STORED_NUMBER
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


def _check_extent(path: Path, name: str) -> None:
    """A sheet is held as a full rectangle, so one stray cell in its far corner would exhaust the memory."""
    with zipfile.ZipFile(path) as archive:
        limits.check_size(
            name, sum(part.file_size for part in archive.infolist()), limits.DOCUMENT_BYTES, unpacked=True
        )
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            letters, n_rows, tail = set(), 0, b""
            with archive.open(part) as xml:
                while block := xml.read(2**22):
                    # Cells that are only formatted close themselves, and take no room.
                    filled = re.findall(rb'c r="([A-Z]{1,7})([0-9]{1,10})"[^>/]{0,200}>', tail + block)
                    letters |= {column for column, _ in filled}
                    n_rows, tail = max([n_rows, *(int(row) for _, row in filled)]), block[-250:]
            last = max(letters, key=lambda column: (len(column), column), default=b"")
            n_columns = column_number(last.decode())
            limits.check_columns(name, n_columns)
            _check_cells(name, n_rows * n_columns)


def _check_cells(name: str, n_cells: int) -> None:
    if n_cells > limits.SHEET_CELLS:
        raise refusal(
            name, f"a sheet spans {n_cells:,} cells, over the limit of {limits.SHEET_CELLS:,}; save it as CSV"
        )


def spreadsheetml_sheets(path: Path, name: str) -> list[Sheet]:
    from defusedxml.ElementTree import iterparse

    limits.check_file_size(path, limits.DOCUMENT_BYTES)
    sheets = []
    rows: list[list[str]] = []
    spans: list[tuple[int, int, int]] = []
    n_cells = 0
    for _, element in iterparse(path):
        if element.tag == f"{_SS}Row":
            # Empty rows and cells are left out, and the next one gives its own number.
            number = int(element.get(f"{_SS}Index", len(rows) + 1))
            row, n_below = _xml_cells(element, name)
            n_cells += len(row) + 50 * max(0, number - len(rows) - 1)
            _check_cells(name, n_cells)
            rows += [[]] * (number - len(rows) - 1) + [row]
            spans += [(len(rows) - 1, len(rows) - 1 + n_rows, place) for place, n_rows in n_below.items()]
            element.clear()
        elif element.tag == f"{_SS}Worksheet":
            title = element.get(f"{_SS}Name", "")
            sheets.append(sheet_of_rows(title, rows.__iter__, rows[: limits.HEAD_ROWS], spans))
            rows, spans = [], []
    if not sheets:
        raise refusal(name, "it is XML or a web page, but not an Excel workbook")
    return sheets


def _xml_cells(row: Element, name: str) -> tuple[list[str], dict[int, int]]:
    """The cells, and by place the number of rows below that one is merged with."""
    cells: list[str] = []
    n_below = {}
    for cell in row.iterfind(f"{_SS}Cell"):
        number, merged = int(cell.get(f"{_SS}Index", len(cells) + 1)), int(cell.get(f"{_SS}MergeAcross", 0))
        limits.check_columns(name, max(number, len(cells)) + max(merged, 0))
        data = cell.find(f"{_SS}Data")
        text = "" if data is None else "".join(data.itertext())
        if text.strip() and data is not None and data.get(f"{_SS}Type") == "Number":
            text = _text(float(text))
        cells += [""] * (number - len(cells) - 1) + [text] + [""] * merged
        if (n_rows := int(cell.get(f"{_SS}MergeDown", 0))) > 0:
            n_below[len(cells) - max(merged, 0) - 1] = n_rows
    return cells, n_below
