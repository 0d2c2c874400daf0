"""Excel and OpenDocument workbooks, and the XML that Excel 2003 calls SpreadsheetML."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats import sheet as sheets
from firedamp.readers.tables.formats.cell_marks import Marks, check_extent, marks_by_sheet, percentage, shows_percent
from firedamp.readers.tables.formats.sheet import Merged, Sheet, text_of

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"

Row = list[object]


def workbook_sheets(path: Path, reading: Reading) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    limits.check_size(path.stat().st_size, limits.DOCUMENT_BYTES)
    if (marked := marks_by_sheet(path)) is None:
        reading.note("In .xls and .xlsb, an error cell such as #REF! is read as blank. In .xlsx it is a fault.")
    with path.open("rb") as file:  # By content, since the suffix may lie.
        book = CalamineWorkbook.from_filelike(file)
    found = []
    for name in (it.name for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet):
        page, marks = book.get_sheet_by_name(name), (marked or {}).get(name, Marks())
        spans = [(first, last, column) for (first, column), (last, _) in page.merged_cell_ranges or ()] + marks.merges
        merges = [Merged(first + 1, last + 1, column) for first, last, column in spans if last > first]
        found.append(replace(_sheet(name, partial(_rows, page, marks), merges), hides_percent=marked is None))
    return found


def _rows(page: Any, marks: Marks) -> Iterator[Row]:
    """From A1. Calamine's rows start at the top, but at the first column that is used."""
    for at, cells in enumerate(page.iter_rows() if page.end else ()):
        row = [""] * page.start[1] + cells
        for column, shown in marks.shown.get(at, {}).items():
            if column < len(row):
                row[column] = shown
        yield row


def spreadsheetml_sheets(path: Path, reading: Reading) -> list[Sheet]:
    from defusedxml.ElementTree import iterparse

    limits.check_size(path.stat().st_size, limits.DOCUMENT_BYTES)
    found, percent_styles, width = [], set(), 1
    rows: list[Row] = []
    merges: list[Merged] = []
    for _, element in iterparse(path):
        if element.tag == f"{_SS}Style":
            if any(shows_percent(it.get(f"{_SS}Format", "")) for it in element):
                percent_styles.add(element.get(f"{_SS}ID"))
        elif element.tag == f"{_SS}Row":
            # Empty rows and cells are left out, and the next one gives its own number.
            number = int(element.get(f"{_SS}Index", len(rows) + 1))
            row, n_below = _xml_cells(element, percent_styles)
            check_extent(number, width := max(width, len(row)))
            rows += [[]] * (number - len(rows) - 1) + [row]
            merges += [Merged(len(rows), len(rows) + n_rows, place) for place, n_rows in n_below.items()]
            element.clear()
        elif element.tag == f"{_SS}Worksheet":
            found.append(_sheet(element.get(f"{_SS}Name", ""), rows.__iter__, merges))
            rows, merges, width = [], [], 1
    if not found:
        raise Unusable("it is XML or a web page, but not an Excel workbook")
    return found


def _xml_cells(row: Element, percent_styles: Collection[str | None]) -> tuple[Row, dict[int, int]]:
    """The cells, and by place the number of rows below that one is merged with."""
    cells: Row = []
    n_below = {}
    for cell in row.iterfind(f"{_SS}Cell"):
        number, across = int(cell.get(f"{_SS}Index", len(cells) + 1)), max(int(cell.get(f"{_SS}MergeAcross", 0)), 0)
        limits.check_columns(max(number, len(cells)) + across)
        data = cell.find(f"{_SS}Data")
        value: Any = "" if data is None else "".join(data.itertext())
        if value.strip() and data is not None and data.get(f"{_SS}Type") == "Number":
            value = percentage(value) if cell.get(f"{_SS}StyleID") in percent_styles else float(value)
        cells += [""] * (number - len(cells) - 1) + [value] + [""] * across
        if (n_rows := int(cell.get(f"{_SS}MergeDown", 0))) > 0:
            n_below[len(cells) - across - 1] = n_rows
    return cells, n_below


def _sheet(name: str, rows: Callable[[], Iterator[Row]], merges: Sequence[Merged]) -> Sheet:
    def body(header_place: int, places: Sequence[int], _: Reading) -> Iterator[pd.DataFrame]:
        first = header_place + 2
        below = _unmerged(islice(rows(), first - 1, None), first, places, merges)
        while chunk := list(islice(below, sheets.CHUNK_ROWS)):
            index = pd.RangeIndex(first, first := first + len(chunk))
            columns = zip(places, zip(*chunk, strict=True), strict=True)
            yield pd.DataFrame({place: _column(cells, index) for place, cells in columns})

    return Sheet(name, [list(map(text_of, row)) for row in islice(rows(), limits.HEAD_ROWS)], body, merges=merges)


def _unmerged(rows: Iterable[Row], first: int, places: Sequence[int], merges: Sequence[Merged]) -> Iterator[Row]:
    """The cells at `places`. A workbook holds a merged cell's value in its first row alone."""
    starting = defaultdict(list)
    for merge in merges:
        starting[merge.first_row].append(merge)
    carried: dict[int, tuple[int, object]] = {}
    for number, row in enumerate(rows, first):
        cells = {place: row[place] if place < len(row) else "" for place in places}
        carried |= {it.place: (it.last_row, cells[it.place]) for it in starting.get(number, ()) if it.place in cells}
        cells |= {place: value for place, (last_row, value) in carried.items() if number <= last_row}
        yield list(cells.values())


def _column(cells: Sequence[object], index: pd.Index) -> pd.Series:
    """Numbers stay numbers. A date's text is exact, and has no other reading."""
    values = [cell if isinstance(cell, float) else text_of(cell) for cell in cells]
    return pd.Series(values, index, object if any(isinstance(cell, float) for cell in values) else "str")
