"""The sheets of a file, whichever container it is."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from firedamp.readers import limits
from firedamp.readers.archives import unpacked
from firedamp.readers.encodings import encoding_of
from firedamp.readers.faults import Unusable, damage_named, refusing
from firedamp.readers.reading import Reading
from firedamp.readers.signatures import format_of
from firedamp.readers.tables.formats.delimited import delimited_sheets
from firedamp.readers.tables.formats.layers import layer_sheets, parquet_sheets
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.formats.workbooks import spreadsheetml_sheets, workbook_sheets

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".geojson", ".json", ".gpkg", ".shp")
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_READERS = {
    "zip": workbook_sheets,
    "xls": workbook_sheets,
    "xml": spreadsheetml_sheets,
    "parquet": parquet_sheets,
    "layer": layer_sheets,
}
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{[^}]{0,1000}"(href|url)"')


@contextmanager
def open_sheets(path: Path, reading: Reading) -> Iterator[list[Sheet]]:
    """The tables in a zip are the sheets of one workbook."""
    limits.check_file_size(path, limits.TABLE_BYTES)
    with (
        refusing(reading.file_name),
        unpacked(path, (*_TABLES, *_SHAPEFILE_PARTS), limits.TABLE_BYTES) as members,
        tempfile.TemporaryDirectory(prefix="firedamp-") as scratch,
    ):
        tables = [it for it in members if it == path or it.suffix.lower() not in _SHAPEFILE_PARTS]
        if not reading.options.sheet:  # Beside other tables, a text file only describes them.
            tables = [it for it in tables if it.suffix.lower() != ".txt"] or tables
        if not tables:
            raise Unusable("it holds no table")
        yield _sheets(tables[0], scratch, reading) if len(tables) == 1 else _of_members(tables, scratch, reading)


def _of_members(members: Sequence[Path], scratch: str, reading: Reading) -> list[Sheet]:
    sheets, folder = [], os.path.commonpath(members)
    for member in members:
        name = member.relative_to(folder).as_posix()
        try:
            own = _sheets(member, scratch, reading)
        except Unusable as error:
            if member.suffix.lower() not in (".txt", ".json"):
                raise Unusable(f"{name}: {error}") from error
            reading.note(f"{name} in it is no table, and was not read.")
            continue
        is_one_layer = len(own) == 1 and own[0].is_layer
        sheets += [replace(it, name=f"{name}: {it.name}" if it.name and not is_one_layer else name) for it in own]
    return sheets


def _sheets(path: Path, scratch: str, reading: Reading) -> list[Sheet]:
    with damage_named():
        if format_of(path) == "json":
            return layer_sheets(_as_geojson(path, Path(tempfile.mkdtemp(dir=scratch)), reading), reading)
        return _READERS.get(format_of(path), delimited_sheets)(path, reading)


def _as_geojson(path: Path, folder: Path, reading: Reading) -> Path:
    """A copy in UTF-8 and with the suffix by which GDAL chooses its driver."""
    limits.check_size(path.stat().st_size, limits.DOCUMENT_BYTES)
    twin, tail = folder / "recoded.geojson", ""
    with path.open(encoding=encoding_of(path, reading)) as source, twin.open("w", encoding="utf-8") as target:
        while text := source.read(2**20):
            if _LINKED_CRS.search(tail + text):
                cause = "its crs is a link, which a load does not follow; remove it and give --crs"
                raise Unusable(cause)
            target.write(text)
            tail = text[-2000:]
    return twin
