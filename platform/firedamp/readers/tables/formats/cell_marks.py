"""What calamine does not tell: a workbook's error cells and percentages, and OpenDocument's merged cells."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from firedamp.readers import limits
from firedamp.readers.tables.formats.sheet import STORED_NUMBER

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_ANY_ERROR = "#VALUE!"
# Excel's own formats 0% and 0.00%.
_PERCENT_FORMATS = {"9", "10"}


@dataclass
class Marks:
    """Rows and columns count from 0, at A1."""

    # By row, then by column: what a cell shows, where calamine reads a blank or a hundredth of it.
    shown: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    # First row, last row and column.
    merges: list[tuple[int, int, int]] = field(default_factory=list)


def marks_by_sheet(path: Path) -> dict[str, Marks] | None:
    """None for the binary formats, .xls and .xlsb."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return _excel_marks(archive)
            if "content.xml" in archive.namelist():
                return _open_document_marks(archive)
    return None


def column_number(letters: str) -> int:
    """A is 1."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _holds(archive: zipfile.ZipFile, part: str, *texts: bytes) -> bool:
    """Searching is far quicker than parsing, and most sheets have nothing to find."""
    tail = b""
    with archive.open(part) as xml:
        while block := xml.read(2**22):
            if any(text in tail + block for text in texts):
                return True
            tail = block[-50:]
    return False


def _elements(archive: zipfile.ZipFile, part: str, *names: str) -> Iterator[Element]:
    from defusedxml.ElementTree import iterparse

    with archive.open(part) as xml:
        for _, element in iterparse(xml):
            if element.tag.rpartition("}")[2] in names:
                yield element
                element.clear()


def _percentage(stored: str) -> str:
    return f"{100 * float(stored):.14g}{STORED_NUMBER}%"


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    """A percent sign in quotes or after a backslash is only text, and does not multiply the cell by 100."""
    formats, styles = set(_PERCENT_FORMATS), set()
    for it in _elements(archive, "xl/styles.xml", "numFmt", "cellXfs") if "xl/styles.xml" in archive.namelist() else ():
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", it.get("formatCode", "")):
            formats.add(it.get("numFmtId", ""))
        styles |= {str(number) for number, style in enumerate(it) if style.get("numFmtId") in formats}
    return styles


def _excel_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets, percent_styles = {}, _percent_styles(archive)
    wanted = [b't="e"', b"t='e'", *(f' s="{style}"'.encode() for style in percent_styles)]
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        part = "xl/" + target.removeprefix("/").removeprefix("xl/")
        if part in archive.namelist() and _holds(archive, part, *wanted):
            sheets[sheet.get("name", "")] = marks = Marks()
            number = 0
            for row in _elements(archive, part, "row"):
                number, column = int(row.get("r", number + 1)), 0
                for cell in row:
                    column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                    if cell.get("t") == "e":
                        marks.shown[number - 1][column - 1] = cell.findtext("{*}v") or _ANY_ERROR
                    elif cell.get("s") in percent_styles and cell.get("t", "n") == "n" and cell.findtext("{*}v"):
                        marks.shown[number - 1][column - 1] = _percentage(cell.findtext("{*}v", ""))
    return sheets


def _open_document_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    if not _holds(archive, "content.xml", b'value-type="error"', b'value-type="percentage"', b"number-rows-spanned"):
        return {}
    sheets, marks, row = {}, Marks(), 0
    for element in _elements(archive, "content.xml", "table", "table-row"):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], marks, row = marks, Marks(), 0
            continue
        column, n_rows = 0, int(element.get(f"{_TABLE}number-rows-repeated", 1))
        for cell in element:
            n_columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            columns = range(column, min(column + n_columns, limits.COLUMNS))
            if cell.get(_CALC_TYPE) == "error":
                text = "".join(cell.itertext()).strip()
                for at in range(row, row + n_rows):
                    marks.shown[at] |= dict.fromkeys(columns, text if text.startswith("#") else _ANY_ERROR)
            elif cell.get(f"{_OFFICE}value-type") == "percentage":
                for at in range(row, row + n_rows):
                    marks.shown[at] |= dict.fromkeys(columns, _percentage(cell.get(f"{_OFFICE}value", "")))
            if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                marks.merges += [(row, row + spanned - 1, at) for at in columns]
            column += n_columns
        row += n_rows
    return sheets
