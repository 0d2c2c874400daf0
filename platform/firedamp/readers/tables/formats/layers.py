"""Formats whose columns have names and types: GIS layers and Parquet. A geometry comes as `wkt`, in degrees."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyarrow import compute

from firedamp.readers import limits
from firedamp.readers.faults import Faults, refusal
from firedamp.readers.projection import to_degrees
from firedamp.readers.tables.formats.sheet import CHUNK_ROWS, STORED_NUMBER, Sheet, frame_of

Batches = Callable[[], Iterator[pa.RecordBatch]]


def layer_sheets(path: Path, faults: Faults) -> list[Sheet]:
    import pyogrio

    is_shapefile = path.suffix.lower() == ".shp"
    if is_shapefile and not any(path.with_suffix(suffix).exists() for suffix in (".dbf", ".DBF")):
        raise refusal(faults.file_name, "its .dbf file, which holds the columns, is not beside it")
    # An absolute path cannot be mistaken for one of GDAL's network addresses.
    source, encoding = str(path.resolve()), faults.reading.hints.encoding if is_shapefile else None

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


def parquet_sheets(path: Path, name: str) -> list[Sheet]:
    from pyarrow import parquet

    file = parquet.ParquetFile(path)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    limits.check_size(name, sum(group.total_byte_size for group in groups), limits.TABLE_BYTES, unpacked=True)
    geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
    geometry = geo.get("primary_column")
    crs = geo["columns"][geometry].get("crs", "EPSG:4326") if geometry else None
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    return [_sheet("", file.schema_arrow.names, partial(file.iter_batches, CHUNK_ROWS), geometry, crs)]


def _sheet(
    name: str, columns: list[str], batches: Batches, geometry: str | None, crs: str | None, longest: int | None = None
) -> Sheet:
    def body(_: int, places: Sequence[int], faults: Faults) -> Iterator[pd.DataFrame]:
        first = 1
        for batch in batches():
            cells = {
                place: _wkt(batch.column(place), crs, faults)
                if columns[place] == geometry
                else _text(batch.column(place))
                for place in places
            }
            yield frame_of(cells, np.arange(first, first + len(batch)))
            first += len(batch)

    header = ["wkt" if it == geometry else "" if geometry and it.lower() == "wkt" else it for it in columns]
    return Sheet(name, [header], body, is_layer=geometry is not None, longest_name=longest)


def _wkt(column: pa.Array, crs: str | None, faults: Faults) -> pa.Array:
    shapes = shapely.from_wkb(np.array(column.to_pylist(), dtype=object))
    given = faults.reading.hints.crs
    if not (given or crs):
        if (np.abs(shapely.get_coordinates(shapes)) > (180, 90)).any():
            cause = "it has no coordinate reference system (CRS), and is not in degrees; give --crs with its EPSG code"
            raise refusal(faults.file_name, cause)
        faults.reading.note("It has no coordinate reference system, and was taken as WGS 84 degrees. See --crs.")
    shapes = to_degrees(shapes, given or crs or "EPSG:4326")
    return pa.array(shapely.to_wkt(shapes, rounding_precision=-1), pa.string())


def _text(column: pa.Array) -> pa.Array:
    if isinstance(column, pa.ExtensionArray):  # JSON, as GDAL gives a property that mixes numbers and "NA".
        return compute.utf8_trim(_text(column.storage), '"')
    if pa.types.is_nested(column.type):
        values = [None if value is None else json.dumps(value, default=str) for value in column.to_pylist()]
        return pa.array(values, pa.string())
    text = column.cast(pa.string())
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        text = compute.if_else(compute.equal(text, "nan"), None, text)
        marked = compute.binary_join_element_wise(text, STORED_NUMBER, "")
        return compute.if_else(compute.match_substring(text, "."), marked, text)
    return text
