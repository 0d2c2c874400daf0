"""A small file that would fill the memory is refused before it is read."""

import itertools
import struct
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import rasterio
from pyarrow import parquet

from firedamp.db.tables import facilities
from firedamp.readers import limits
from firedamp.readers.faults import Faults, FileRefused, Unusable
from firedamp.readers.images.masks import read_mask
from firedamp.readers.reading import Reading
from firedamp.readers.soundings.earth_engine import read_earth_engine_image
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.table import whole
from support.tables import read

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


@pytest.mark.parametrize(
    ("name", "write", "n_rows", "cause"),
    [("a.xlsx", write_xlsx, 100, "unpacks to"), ("a.xlsb", write_xlsb, 50_000, "more memory than the limit")],
)
def test_a_text_counts_once_for_each_cell_that_shows_it(tmp_path, monkeypatch, name, write, n_rows, cause):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", n_rows * 10**4)
    monkeypatch.setattr(limits, "OPENED_BYTES", 10**8)
    write(tmp_path / name, [(row, 0, int(row == 1)) for row in range(n_rows)])
    assert head_of(tmp_path / name)[:3] == [["name"], [LONG], ["name"]]
    write(tmp_path / name, [(row, 0, 1) for row in range(n_rows)])
    with pytest.raises(FileRefused, match=cause):
        head_of(tmp_path / name)


def write_xls(path, cells):
    """One sheet of numbers, in the one stream of a compound file whose sectors follow one another."""

    def biff(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def entry(name, kind, child, start, size):
        named = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", named, len(named), kind, 1, -1, -1, child, start, size)

    book = (
        biff(0x809, struct.pack("<HH12x", 0x600, 5)) + biff(0x85, struct.pack("<IHBB1s", 37, 0, 1, 0, b"s")) + biff(10)
    )
    numbers = b"".join(biff(0x203, struct.pack("<HHHd", row, column, 0, 7)) for row, column in cells)
    stream = (book + biff(0x809, struct.pack("<HH12x", 0x600, 16)) + numbers + biff(10)).ljust(4096, b"\0")
    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 62, 3, 0xFFFE, 9, 6)
    head += struct.pack("<9i", 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    path.write_bytes(head.ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream)


def test_a_stray_cell_in_the_far_corner_of_a_binary_workbook_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "OPENED_BYTES", 10**8)
    write_xls(tmp_path / "a.xls", [(0, 0), (1, 1)])
    assert head_of(tmp_path / "a.xls") == [["7", ""], ["", "7"]]
    write_xls(tmp_path / "a.xls", [(0, 0), (65_535, 255)])
    write_xlsb(tmp_path / "a.xlsb", [(0, 0, 0), (999_999, 50, 0)])
    for name in ("a.xls", "a.xlsb"):
        with pytest.raises(FileRefused, match="more memory than the limit"):
            head_of(tmp_path / name)


def test_a_text_that_parquet_stores_once_counts_for_each_row(tmp_path):
    names = pa.DictionaryArray.from_arrays(np.zeros(50_000, np.int32), [LONG])
    parquet.write_table(pa.table({"name": names}), tmp_path / "a.parquet", store_schema=False, write_statistics=False)
    with pytest.raises(FileRefused, match=r"1\.4 GiB, over the limit of 1 GiB"):
        read(tmp_path / "a.parquet", facilities.facility, constants={"sector": "other"})


def test_a_vast_raster_is_refused_before_it_is_read(tmp_path):
    shape = {"width": 9000, "height": 9000, "count": 1, "dtype": "float32", "sparse_ok": True}
    with rasterio.open(path := tmp_path / "a.tif", "w", crs=4326, transform=rasterio.Affine.scale(1e-3), **shape):
        pass
    places = np.zeros((3, 3)), np.zeros((3, 3))
    for read_it in (lambda: read_mask(path, *places), lambda: next(read_earth_engine_image(path, None, None))):
        with pytest.raises(Unusable, match="limit of 60,000,000"):
            read_it()


def test_a_table_that_is_held_whole_has_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 10)
    with pytest.raises(Unusable, match="12 cells or more"):
        whole(itertools.repeat(pd.DataFrame({"a": [1, 2], "b": [3, 4]})))
