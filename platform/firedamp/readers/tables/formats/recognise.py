"""The sheets of a file, whichever container it is."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from firedamp.errors import FiredampError
from firedamp.readers import limits
from firedamp.readers.archives import ZIP, first_bytes, unpacked
from firedamp.readers.encodings import encoding_of
from firedamp.readers.faults import FileRefused, refusal
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.delimited import delimited_sheets
from firedamp.readers.tables.formats.layers import layer_sheets, parquet_sheets
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.formats.workbooks import spreadsheetml_sheets, workbook_sheets

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".geojson", ".json", ".gpkg", ".shp")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{[^}]{0,1000}"(href|url)"')


@contextmanager
def open_sheets(path: Path, reading: Reading) -> Iterator[list[Sheet]]:
    """The tables in a zip are the sheets of one workbook."""
    limits.check_file_size(path, limits.TABLE_BYTES)
    with (
        unpacked(path, (*_TABLES, *_SHAPEFILE_PARTS), limits.TABLE_BYTES) as members,
        tempfile.TemporaryDirectory(prefix="firedamp-") as scratch,
    ):
        tables = [it for it in members if it == path or it.suffix.lower() not in _SHAPEFILE_PARTS]
        if not reading.options.sheet:  # Beside other tables, a text file only describes them.
            tables = [it for it in tables if it.suffix.lower() != ".txt"] or tables
        if not tables:
            raise refusal(reading.file_name, "it holds no table")
        yield _sheets(tables[0], scratch, reading) if len(tables) == 1 else _of_members(tables, scratch, reading)


@contextmanager
def damage_refused(name: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file, and calamine's panics are not even Exceptions."""
    try:
        yield
    except BaseException as error:
        ours = isinstance(error, FiredampError) or not isinstance(error, Exception)
        if ours and type(error).__name__ != "PanicException":
            raise
        raise refusal(name, f"it cannot be read: {error}") from error


def _of_members(members: Sequence[Path], scratch: str, reading: Reading) -> list[Sheet]:
    sheets, folder = [], os.path.commonpath(members)
    for member in members:
        name = member.relative_to(folder).as_posix()
        try:
            own = _sheets(member, scratch, reading)
        except FileRefused as error:
            if member.suffix.lower() not in (".txt", ".json"):
                raise refusal(reading.file_name, f"{name}: {error.faults[0]}") from error
            reading.note(f"{name} in it is no table, and was not read.")
            continue
        is_one_layer = len(own) == 1 and own[0].is_layer
        sheets += [replace(it, name=f"{name}: {it.name}" if it.name and not is_one_layer else name) for it in own]
    return sheets


def _sheets(path: Path, scratch: str, reading: Reading) -> list[Sheet]:
    with damage_refused(reading.file_name):
        start = first_bytes(path)
        first = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
        if start.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
            return workbook_sheets(path, reading)
        if start.startswith(b"PAR1"):
            return parquet_sheets(path, reading)
        if start.startswith((b"SQLite format 3", b"\0\0\x27\x0a")):
            return layer_sheets(path, reading)
        if first == b"{":
            return layer_sheets(_as_geojson(path, Path(tempfile.mkdtemp(dir=scratch)), reading), reading)
        if first == b"<":
            return spreadsheetml_sheets(path, reading)
        return delimited_sheets(path, reading)


def _as_geojson(path: Path, folder: Path, reading: Reading) -> Path:
    """A copy in UTF-8 and with the suffix by which GDAL chooses its driver."""
    limits.check_file_size(path, limits.DOCUMENT_BYTES)
    twin, tail = folder / "recoded.geojson", ""
    with path.open(encoding=encoding_of(path, reading)) as source, twin.open("w", encoding="utf-8") as target:
        while text := source.read(2**20):
            if _LINKED_CRS.search(tail + text):
                cause = "its crs is a link, which a load does not follow; remove it and give --crs"
                raise refusal(reading.file_name, cause)
            target.write(text)
            tail = text[-2000:]
    return twin
