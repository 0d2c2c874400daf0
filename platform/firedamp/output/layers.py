"""The map layers and totals as a GeoPackage, or as GeoParquet files."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyogrio
from psycopg import sql
from pyarrow import parquet

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output.snapshot import snapshot

_SQL = Queries("output/layers")

_CHUNK_ROWS = 50_000
_TOTALS = ("inventory_national", "inventory_basin", "inventory_facility", "emission_factor", "regional_estimate")
_EDITION_TABLES = ("edition_total", "edition_factor", "edition_setting")
_SHAPES = {name.upper(): name for part in ("Point", "LineString", "Polygon") for name in (part, f"Multi{part}")}
_TYPES = {
    "bool": pa.bool_(),
    "int4": pa.int32(),
    "int8": pa.int64(),
    "float4": pa.float64(),
    "float8": pa.float64(),
    "date": pa.date32(),
    "timestamptz": pa.timestamp("ms", "UTC"),
}


@dataclass(frozen=True)
class Layer:
    name: str
    rows: sql.Composable
    shape: str | None = None


def export_layers(
    connection: Connection,
    target: Path,
    *,
    edition: str | None = None,
    only: Sequence[str] = (),
    confidential: bool = False,
) -> dict[str, int]:
    """Returns the rows of each layer. Parquet holds one layer a file: the first in `target`, the rest beside it."""
    counts: dict[str, int] = {}
    with drafted(target, (".gpkg", ".parquet")) as draft, snapshot(connection, edition, confidential=confidential):
        layers = _present(connection) if edition is None else _frozen(edition)
        if unknown := set(only) - {layer.name for layer in layers}:
            known = ", ".join(layer.name for layer in layers)
            raise FiredampError(f"There is no layer {min(unknown)!r}. The layers are {known}.")
        for layer in (layer for layer in layers if layer.name in only or not only):
            batches = _read(connection, layer, counts)
            if target.suffix.lower() == ".gpkg":
                _write_geopackage(draft, layer, batches, _description(connection, layer))
            else:
                first = not draft.exists()
                _write_parquet(draft if first else draft.with_stem(f"{draft.stem}.{layer.name}"), layer, batches)
    return counts


def _present(connection: Connection) -> list[Layer]:
    shapes = {name: _SHAPES.get(kind, "Unknown") for name, kind in connection.execute(_SQL["spatial"])}
    layers = [Layer(name, sql.Identifier("api", name), shapes.get(name)) for name in (*shapes, *_TOTALS)]
    return [*layers, Layer("inventory_category", sql.SQL("engine.categories(NULL)"))]


def _frozen(edition: str) -> list[Layer]:
    rows = sql.SQL("(SELECT *{} FROM {} WHERE edition = {})")
    place = sql.SQL(", ST_Point(longitude, latitude, 4326) AS geom")
    return [
        Layer("edition_facility", rows.format(place, sql.Identifier("api", "edition_facility"), edition), "Point"),
        *(Layer(name, rows.format(sql.SQL(""), sql.Identifier("api", name), edition)) for name in _EDITION_TABLES),
        Layer("edition_category", sql.SQL("engine.categories({})").format(edition)),
    ]


def _description(connection: Connection, layer: Layer) -> str:
    return str(scalar(connection, "SELECT obj_description(format('api.%%I', %s::text)::regclass)", layer.name) or "")


def _read(connection: Connection, layer: Layer, counts: dict[str, int]) -> pa.RecordBatchReader:
    fields, selected = [], []
    for column in connection.execute(sql.SQL("SELECT * FROM {} t LIMIT 0").format(layer.rows)).description or ():
        if column.name == "geom":
            kind, expression = pa.binary(), "ST_AsBinary({})"
        elif column.type_display.endswith("[]"):
            kind, expression = pa.string(), "array_to_string({}, ', ')"
        elif column.type_display in _TYPES:
            kind, expression = _TYPES[column.type_display], "{}"
        else:
            kind, expression = pa.string(), "{}::text"
        fields.append((column.name, kind))
        selected.append(sql.SQL(expression).format(sql.Identifier(column.name)))
    schema = pa.schema(fields)

    def batches() -> Iterator[pa.RecordBatch]:
        counts[layer.name] = 0
        with connection.cursor("layer", binary=True) as cursor:
            cursor.execute(sql.SQL("SELECT {} FROM {} t").format(sql.SQL(", ").join(selected), layer.rows))
            while rows := cursor.fetchmany(_CHUNK_ROWS):
                counts[layer.name] += len(rows)
                yield pa.record_batch([list(column) for column in zip(*rows, strict=True)], schema=schema)

    return pa.RecordBatchReader.from_batches(schema, batches())


def _write_geopackage(path: Path, layer: Layer, batches: pa.RecordBatchReader, description: str) -> None:
    spatial = {"geometry_name": "geom", "geometry_type": layer.shape, "crs": "EPSG:4326"} if layer.shape else {}
    # Version 1.2 opens without a warning in the GDAL that older QGIS releases carry.
    options = {"dataset_options": {"VERSION": "1.2"}, "layer_options": {"DESCRIPTION": description}}
    pyogrio.write_arrow(batches, path, layer=layer.name, driver="GPKG", **spatial, **options)
    # GDAL builds the index as it closes the file, and drops it without a word if there is no room.
    if layer.shape and not pyogrio.read_info(path, layer=layer.name)["capabilities"]["fast_spatial_filter"]:
        raise OSError(f"the spatial index of {layer.name} could not be written")


def _write_parquet(path: Path, layer: Layer, batches: pa.RecordBatchReader) -> None:
    schema = batches.schema
    if layer.shape:
        # GeoParquet's default reference system is longitude and latitude on WGS 84.
        column = {"encoding": "WKB", "geometry_types": [layer.shape] if layer.shape in _SHAPES.values() else []}
        geo = {"version": "1.1.0", "primary_column": "geom", "columns": {"geom": column}}
        schema = schema.with_metadata({"geo": json.dumps(geo)})
    with parquet.ParquetWriter(path, schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)
