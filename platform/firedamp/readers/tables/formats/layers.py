"""Formats whose columns have names and types: GIS layers and Parquet. A geometry comes as `wkt`, in degrees."""

import json
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyarrow import compute

from firedamp.readers import limits
from firedamp.readers.encodings import encoding_of
from firedamp.readers.faults import Unusable
from firedamp.readers.projection import ROUNDING_DEG, to_degrees
from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.sheet import CHUNK_ROWS, Sheet, text_column

Batches = Callable[[], Iterator[pa.RecordBatch]]
# In a .dbf file's header: none, and "ANSI", which is whatever its author's Windows used.
_NO_LANGUAGE = (0, 0x57)
_PARQUET_ROWS = 100_000


def layer_sheets(path: Path, reading: Reading) -> list[Sheet]:
    import pyogrio

    is_shapefile = path.suffix.lower() == ".shp"
    # An absolute path cannot be mistaken for one of GDAL's network addresses.
    source, encoding = str(path.resolve()), _code_page(path, reading) if is_shapefile else None

    def opened(layer: str) -> object:
        options = {"batch_size": CHUNK_ROWS, "use_pyarrow": True, "datetime_as_string": True}
        return pyogrio.open_arrow(source, layer=layer, encoding=encoding, **options)

    def batches(layer: str) -> Iterator[pa.RecordBatch]:
        with opened(layer) as (_, reader):  # type: ignore[attr-defined]
            yield from reader

    sheets = []
    for layer, _ in pyogrio.list_layers(source):
        with opened(layer) as (meta, reader):  # type: ignore[attr-defined]
            geometry = (meta["geometry_name"] or "wkb_geometry") if meta["geometry_type"] else None
            names = reader.schema.names
        longest = 10 if is_shapefile else None
        sheets.append(_sheet(layer, names, partial(batches, layer), geometry, meta["crs"], longest))
    return sheets


def _code_page(shapefile: Path, reading: Reading) -> str | None:
    """None where the shapefile states it, in a .cpg file or in its table's header, and GDAL knows it."""

    def beside(suffix: str) -> Path | None:
        return next((it for it in map(shapefile.with_suffix, (suffix, suffix.upper())) if it.exists()), None)

    if not (table := beside(".dbf")):
        raise Unusable("its .dbf file, which holds the columns, is not beside it")
    with table.open("rb") as file:
        header_bytes, language = struct.unpack("<8xH19xB", file.read(30))
    if reading.options.encoding or beside(".cpg") or language not in _NO_LANGUAGE:
        return reading.options.encoding
    return encoding_of(table, reading, header_bytes)


def parquet_sheets(path: Path, reading: Reading) -> list[Sheet]:
    from pyarrow import parquet

    schema = parquet.read_schema(path)
    texts = [it.name for it in schema if it.type in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())]
    file = parquet.ParquetFile(path, read_dictionary=texts)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    n_bytes = sum(group.total_byte_size for group in groups)
    limits.check_size(n_bytes, limits.TABLE_BYTES, unpacked=True)
    geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
    geometry = geo.get("primary_column")
    crs = geo["columns"][geometry].get("crs", "EPSG:4326") if geometry else None
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    return [_sheet("", schema.names, lambda: map(_within_limit, file.iter_batches(_PARQUET_ROWS)), geometry, crs)]


def _within_limit(batch: pa.RecordBatch) -> pa.RecordBatch:
    """A text is stored once, but held once for each cell that shows it."""
    coded = [it for it in batch.columns if pa.types.is_dictionary(it.type)]
    n_bytes = sum(
        compute.sum(compute.binary_length(it.dictionary).take(it.indices), min_count=0).as_py() for it in coded
    )
    limits.check_size(n_bytes, limits.DOCUMENT_BYTES, unpacked=True)
    return batch


def _sheet(
    name: str, columns: list[str], batches: Batches, geometry: str | None, crs: str | None, longest: int | None = None
) -> Sheet:
    def body(_: int, places: Sequence[int], reading: Reading) -> Iterator[pd.DataFrame]:
        first = 1
        for batch in batches():
            index = pd.RangeIndex(first, first := first + len(batch))
            cells = {
                at: _wkt(batch[at], index, crs, reading) if columns[at] == geometry else batch[at] for at in places
            }
            yield pd.DataFrame({place: _cells(column) for place, column in cells.items()}, index)

    header = ["wkt" if it == geometry else "" if geometry and it.lower() == "wkt" else it for it in columns]
    return Sheet(name, [header], body, is_layer=geometry is not None, longest_name=longest)


def _wkt(column: pa.Array, rows: pd.Index, crs: str | None, reading: Reading) -> pa.Array:
    shapes = shapely.from_wkb(np.array(column.to_pylist(), dtype=object))
    if not (crs := reading.options.crs or crs):
        if (np.abs(shapely.get_coordinates(shapes)) > np.add((180, 90), ROUNDING_DEG)).any():
            cause = "it has no coordinate reference system (CRS), and is not in degrees; give --crs with its EPSG code"
            raise Unusable(cause)
        reading.note("It has no coordinate reference system, and was taken as WGS 84 degrees. See --crs.")
    return pa.array(shapely.to_wkt(to_degrees(shapes, rows, crs, reading), rounding_precision=-1), pa.string())


def _cells(column: pa.Array) -> object:
    """Fractions and times keep their type. Whole numbers are text, since they may be long identifiers."""
    if isinstance(column, pa.ExtensionArray):  # JSON, as GDAL gives a property that mixes numbers and "NA".
        return text_column(compute.utf8_trim(column.storage.cast(pa.string()), '"'))
    if pa.types.is_nested(column.type):
        texts = [None if value is None else json.dumps(value, default=str) for value in column.to_pylist()]
        return text_column(pa.array(texts, pa.string()))
    if pa.types.is_float32(column.type):  # It holds 0.3 as 0.30000001. Its shortest decimal is what was meant.
        column = column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return column.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return column.to_pandas().array if pa.types.is_timestamp(column.type) else text_column(column.cast(pa.string()))
