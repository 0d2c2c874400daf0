"""What calamine does not tell: a workbook's error cells, which it reads as blanks, and OpenDocument's merged cells."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from firedamp.readers import limits

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ANY_ERROR = "#VALUE!"


@dataclass
class Marks:
    """Rows and columns count from 0, at A1."""

    # By row, then by column.
    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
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


def _excel_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = {}
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        target = targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
        part = "xl/" + target.removeprefix("/").removeprefix("xl/")
        if part in archive.namelist() and _holds(archive, part, b't="e"', b"t='e'"):
            sheets[sheet.get("name", "")] = marks = Marks()
            number = 0
            for row in _elements(archive, part, "row"):
                number, column = int(row.get("r", number + 1)), 0
                for cell in row:
                    column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                    if cell.get("t") == "e":
                        marks.errors[number - 1][column - 1] = cell.findtext("{*}v") or _ANY_ERROR
    return sheets


def _open_document_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    if not _holds(archive, "content.xml", b'value-type="error"', b"number-rows-spanned"):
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
                    marks.errors[at] |= dict.fromkeys(columns, text if text.startswith("#") else _ANY_ERROR)
            if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                marks.merges += [(row, row + spanned - 1, at) for at in columns]
            column += n_columns
        row += n_rows
    return sheets
