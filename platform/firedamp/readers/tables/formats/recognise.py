"""Which container a file is, by its first bytes, since suffixes lie: EIA's .xls is XML."""

import gzip
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from firedamp.errors import FiredampError
from firedamp.readers import limits
from firedamp.readers.faults import Faults, refusal
from firedamp.readers.tables.formats.delimited import delimited_sheets
from firedamp.readers.tables.formats.encodings import encoding_of
from firedamp.readers.tables.formats.layers import layer_sheets, parquet_sheets
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.formats.workbooks import spreadsheetml_sheets, workbook_sheets

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".geojson", ".json", ".gpkg", ".shp")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{[^}]{0,1000}"(href|url)"')


@contextmanager
def open_sheets(path: Path, faults: Faults) -> Iterator[list[Sheet]]:
    with tempfile.TemporaryDirectory(prefix="firedamp-") as scratch:
        with damage_refused(faults.file_name):
            limits.check_file_size(path, limits.TABLE_BYTES)
            sheets = _sheets(_unpacked(path, Path(scratch), faults.file_name), Path(scratch), faults)
        yield sheets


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


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _sheets(path: Path, scratch: Path, faults: Faults) -> list[Sheet]:
    start, name = _start(path), faults.file_name
    first = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_sheets(path, name)
    if start.startswith(b"PAR1"):
        return parquet_sheets(path, name)
    if start.startswith((b"SQLite format 3", b"\0\0\x27\x0a")):
        return layer_sheets(path, faults)
    if first == b"{":
        limits.check_file_size(path, limits.DOCUMENT_BYTES)
        return layer_sheets(_as_geojson(path, scratch, faults), faults)
    if first == b"<":
        return spreadsheetml_sheets(path, name)
    return delimited_sheets(path, faults)


def _as_geojson(path: Path, scratch: Path, faults: Faults) -> Path:
    """A copy in UTF-8 and with the suffix by which GDAL chooses its driver."""
    twin, tail = scratch / "recoded.geojson", ""
    with path.open(encoding=encoding_of(path, faults)) as source, twin.open("w", encoding="utf-8") as target:
        while text := source.read(2**20):
            if _LINKED_CRS.search(tail + text):
                raise refusal(
                    faults.file_name, "its crs is a link, which a load does not follow; remove it and give --crs"
                )
            target.write(text)
            tail = text[-2000:]
    return twin


def _unpacked(path: Path, scratch: Path, name: str) -> Path:
    """The one table in a zip or gzip file. Any other file is itself."""
    start = _start(path)
    if start.startswith(b"\x1f\x8b"):
        with gzip.open(path) as packed:
            return _copied(packed, scratch / path.stem, name)  # type: ignore[arg-type]
    if not start.startswith(b"PK\x03\x04"):
        return path
    with zipfile.ZipFile(path) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return path
        limits.check_size(name, sum(part.file_size for part in archive.infolist()), limits.TABLE_BYTES, unpacked=True)
        parts = {PurePosixPath(part): part for part in archive.namelist() if "__MACOSX" not in part}
        tables = [part for part in parts if part.suffix.lower() in _TABLES]
        tables = [part for part in tables if part.suffix.lower() != ".txt"] or tables
        if len(tables) != 1:
            raise refusal(name, f"it holds {len(tables)} tables; unpack it and load the one that you mean")
        for part, member in parts.items():
            beside = part.with_suffix("") == tables[0].with_suffix("") and part.suffix.lower() in _SHAPEFILE_PARTS
            if beside or part == tables[0]:
                with archive.open(member) as unzipped:
                    _copied(unzipped, scratch / f"table{part.suffix.lower()}", name)
        return scratch / f"table{tables[0].suffix.lower()}"


def _copied(source: IO[bytes], target: Path, name: str) -> Path:
    with target.open("wb") as file:
        while block := source.read(2**22):
            file.write(block)
            if file.tell() > limits.TABLE_BYTES:
                raise refusal(
                    name, f"it unpacks to over the limit of {limits.TABLE_BYTES / limits.GIB:g} GiB; split it"
                )
    return target
