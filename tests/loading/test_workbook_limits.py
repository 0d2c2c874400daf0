"""A small workbook that would fill the memory is refused before it is read."""

import struct
import zipfile

import pandas as pd
import pytest

from firedamp.readers import limits
from firedamp.readers.faults import Faults, FileRefused
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.recognise import open_sheets

LONG = "x" * 30_000


def record(kind, body=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    return number(kind) + number(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def write_xlsb(path, cells):
    """Each cell is its row, its column, and 0 for a short text or 1 for a long one."""
    rows = b"".join(record(0, struct.pack("<I13x", row)) + record(7, struct.pack("<I4xI", *it)) for row, *it in cells)
    parts = {
        "[Content_Types].xml": "<Types/>",
        "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="r" Target="worksheets/s.bin"/></Relationships>',
        "xl/workbook.bin": record(156, bytes(8) + wide("r") + wide("Sheet")) + record(144) + record(132),
        "xl/sharedStrings.bin": record(159, struct.pack("<II", 2, 2))
        + b"".join(record(19, b"\0" + wide(text)) for text in ("name", LONG)),
        "xl/worksheets/s.bin": record(129) + record(148, bytes(16)) + record(145) + rows + record(146),
    }
    write_zip(path, parts)


def write_xlsx(path, cells):
    rows = "".join(f'<row><c r="{"AB"[at]}{row + 1}" t="s"><v>{text}</v></c></row>' for row, at, text in cells)
    pd.DataFrame().to_excel(path, engine="openpyxl")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>name</t></si><si><t>{LONG}</t></si></sst>"
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    write_zip(path, parts)


def write_zip(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def head_of(path):
    with open_sheets(path, Reading(Faults(path.name))) as sheets:
        return sheets[0].head


@pytest.mark.parametrize(("name", "write"), [("a.xlsx", write_xlsx), ("a.xlsb", write_xlsb)])
def test_a_text_counts_once_for_each_cell_that_shows_it(tmp_path, monkeypatch, name, write):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", 10**6)
    write(tmp_path / name, [(row, 0, int(row == 1)) for row in range(100)])
    assert head_of(tmp_path / name)[:3] == [["name"], [LONG], ["name"]]
    write(tmp_path / name, [(row, 0, 1) for row in range(100)])
    with pytest.raises(FileRefused, match="unpacks to"):
        head_of(tmp_path / name)


def test_a_stray_cell_in_the_far_corner_of_an_xlsb_is_refused(tmp_path):
    write_xlsb(tmp_path / "a.xlsb", [(0, 0, 0), (999_999, 50, 0)])
    with pytest.raises(FileRefused, match="51,000,000 cells in one sheet"):
        head_of(tmp_path / "a.xlsb")
