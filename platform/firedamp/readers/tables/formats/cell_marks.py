"""What calamine does not tell of a workbook: error cells, percentages, and how large a sheet is before it is read."""

import re
import subprocess
import sys
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import psutil

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.tables.formats.sheet import Percent, column_number

_ANY_ERROR = "#VALUE!"
# Excel's own formats 0% and 0.00%.
_PERCENT_FORMATS = {"9", "10"}
# What calamine takes for a cell of OpenDocument, beside its text.
_CELL_BYTES = 32
_OPEN_EVERY_SHEET = """
import sys
from python_calamine import CalamineWorkbook, SheetTypeEnum
book = CalamineWorkbook.from_filelike(open(sys.argv[1], "rb"))
held = [book.get_sheet_by_name(it.name) for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
"""


@dataclass
class Marks:
    """Rows and columns count from 0, at A1."""

    # By row, then by column: what a cell shows, where calamine reads a blank or a hundredth of it.
    shown: dict[int, dict[int, str | Percent]] = field(default_factory=lambda: defaultdict(dict))
    # First row, last row and column.
    merges: list[tuple[int, int, int]] = field(default_factory=list)


def marks_by_sheet(path: Path) -> dict[str, Marks] | None:
    """None for the binary formats, .xls and .xlsb. Refuses a workbook that is too large to be held."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            limits.check_size(sum(it.file_size for it in archive.infolist()), limits.DOCUMENT_BYTES, unpacked=True)
            if "content.xml" in archive.namelist():
                return _open_document_marks(archive)
            if "xl/workbook.xml" in archive.namelist():
                return _excel_marks(archive)
    _check_by_trial(path)
    return None


def _check_by_trial(path: Path) -> None:
    """Calamine ends its whole process when memory runs out, so another one opens the workbook first."""
    command = [sys.executable, "-P", "-c", _OPEN_EVERY_SHEET, str(path)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as trial, suppress(psutil.NoSuchProcess):
        while trial.poll() is None:
            if psutil.Process(trial.pid).memory_info().rss > limits.OPENED_BYTES:
                trial.kill()
            time.sleep(0.005)
    if trial.returncode < 0:
        limit = f"the limit of {limits.OPENED_BYTES / limits.GIB:g} GiB"
        raise Unusable(f"opening it takes more memory than {limit}, or than there is; clear stray cells, or split it")


def check_extent(n_rows: int, n_columns: int) -> None:
    """A sheet is held as a full rectangle, so one stray cell in its far corner would exhaust the memory."""
    limits.check_columns(n_columns)
    limits.check_count(n_rows * n_columns, limits.SHEET_CELLS, "cells in one sheet")


def shows_percent(number_format: str) -> bool:
    """A percent sign in quotes or after a backslash is only text, and does not multiply the cell by 100."""
    return number_format == "Percent" or "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def percentage(stored: str) -> Percent:
    return Percent(f"{100 * float(stored):.14g}")


def _elements(archive: zipfile.ZipFile, part: str, *names: str) -> Iterator[Element]:
    from defusedxml.ElementTree import iterparse

    with archive.open(part) as xml:
        for _, element in iterparse(xml):
            if element.tag.rpartition("}")[2] in names:
                yield element
                element.clear()


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    formats, styles = set(_PERCENT_FORMATS), set()
    for it in _elements(archive, "xl/styles.xml", "numFmt", "cellXfs") if "xl/styles.xml" in archive.namelist() else ():
        if shows_percent(it.get("formatCode", "")):
            formats.add(it.get("numFmtId", ""))
        styles |= {str(number) for number, style in enumerate(it) if style.get("numFmtId") in formats}
    return styles


def _excel_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets, percent_styles = {}, _percent_styles(archive)
    wanted = [b't="e"', b"t='e'", *(f' s="{style}"'.encode() for style in percent_styles)]
    _check_repeated_strings(archive)
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        part = "xl/" + target.removeprefix("/").removeprefix("xl/")
        if part in archive.namelist() and _searched(archive, part, wanted):
            sheets[sheet.get("name", "")] = marks = Marks()
            number = 0
            for row in _elements(archive, part, "row"):
                number, column = int(row.get("r", number + 1)), 0
                for cell in row:
                    column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                    if cell.get("t") == "e":
                        marks.shown[number - 1][column - 1] = cell.findtext("{*}v") or _ANY_ERROR
                    elif cell.get("s") in percent_styles and cell.get("t", "n") == "n" and cell.findtext("{*}v"):
                        marks.shown[number - 1][column - 1] = percentage(cell.findtext("{*}v", ""))
    return sheets


def _searched(archive: zipfile.ZipFile, part: str, texts: list[bytes]) -> bool:
    """Whether a sheet holds any of the texts, once its extent is checked. Searching is far quicker than parsing."""
    letters, n_rows, tail, holds_any = {b"A"}, 0, b"", False
    with archive.open(part) as xml:
        while block := xml.read(2**22):
            block, tail = tail + block, block[-250:]
            # Cells that are only formatted close themselves, and take no room.
            filled = re.findall(rb'c r="([A-Z]{1,7})([0-9]{1,10})"[^>/]{0,200}>', block)
            letters |= {column for column, _ in filled}
            n_rows = max([n_rows, *(int(row) for _, row in filled)])
            holds_any |= any(text in block for text in texts)
    check_extent(n_rows, max(column_number(column.decode()) for column in letters))
    return holds_any


def _check_repeated_strings(archive: zipfile.ZipFile) -> None:
    """A text is stored once, but held once for each cell that shows it."""
    strings = archive.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in archive.namelist() else b""
    spans = (found.span() for found in re.finditer(rb"<(?:\w+:)?si[ >/]|\Z", strings))
    sizes, n_bytes = {b"%d" % at: end - start for at, ((_, start), (end, _)) in enumerate(pairwise(spans))}, 0
    parts = [it for it in archive.infolist() if it.filename.startswith("xl/worksheets/")]
    most_cells = sum(it.file_size for it in parts) // len('<c t="s"><v>0</v></c>')
    for part in parts if most_cells * max(sizes.values(), default=0) > limits.DOCUMENT_BYTES else ():
        with archive.open(part) as xml:
            while block := xml.read(2**22):
                used = re.findall(rb"""t=["']s["'][^>]{0,200}>\s*<(?:\w+:)?v>([0-9]+)""", block)
                n_bytes += sum(sizes.get(number, 0) for number in used)
                limits.check_size(n_bytes, limits.DOCUMENT_BYTES, unpacked=True)


def _open_document_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """One element stands for a whole block of equal cells, so a small file may hold a vast sheet."""
    sheets, marks, row, width, n_bytes = {}, Marks(), 0, 0, 0
    for element in _elements(archive, "content.xml", "table", "table-row"):
        if element.tag.endswith("table"):
            sheets[_attributes(element).get("name", "")], marks, row, width = marks, Marks(), 0, 0
            continue
        column, rows = 0, range(row, row := row + int(_attributes(element).get("number-rows-repeated", 1)))
        for cell in element:
            said, text = _attributes(cell), "".join(cell.itertext()).strip()
            columns = range(column, column := column + int(said.get("number-columns-repeated", 1)))
            if not (text or "value-type" in said):
                continue
            width, n_bytes = max(width, column), n_bytes + len(text) * len(rows) * len(columns)
            check_extent(row, width)
            limits.check_size(n_bytes + _CELL_BYTES * row * width, limits.DOCUMENT_BYTES, unpacked=True)
            if kinds := {"error", "percentage"} & {kind for key, kind in cell.items() if key.endswith("value-type")}:
                error = text if text.startswith("#") else _ANY_ERROR
                for at in rows:
                    marks.shown[at] |= dict.fromkeys(columns, error if "error" in kinds else percentage(said["value"]))
            if (spanned := int(said.get("number-rows-spanned", 1))) > 1:
                marks.merges += [(rows[0], rows[0] + spanned - 1, at) for at in columns]
    return sheets


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
