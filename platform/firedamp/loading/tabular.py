"""Loaders for the kinds that are plain tables. The table's definition says what its columns must hold."""

from collections.abc import Callable
from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import Boolean, Column, DateTime, Double, Integer, Table

from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.opening import own_rows
from firedamp.loading.staging import PROVENANCE
from firedamp.readers.tables import table as tables
from firedamp.readers.tables.fields import Field, Type
from firedamp.readers.tables.table import Location

_TYPES: dict[type, Type] = {Double: "number", Integer: "integer", Boolean: "boolean", DateTime: "time"}
# Where a file gives their rows no identifier, it is made from the name or the place.
_NAMED_BY_PLACE = ("facility", "unit", "plume")


def table_loader(table: Table, check: Callable[[Merge], None] | None = None) -> Loader:
    """`check` adds the faults that no single cell shows."""

    def store(load: Load) -> Counts:
        merge = Merge(load, table, own_rows(load, fields_of(table), location_of(table)))
        if check:
            check(merge)
        return merge.apply()

    return Loader(store)


def staged(load: Load, table: Table, found: tables.Table) -> Merge:
    """A sheet in our own columns, ready to be merged."""
    return Merge(load, table, found.read(fields_of(table), location_of(table)))


def fields_of(table: Table) -> list[Field]:
    """A column marked `derived` is the loader's to fill, and is never read from a file."""
    return [
        _field(column)
        for column in table.columns
        if column.name not in (*PROVENANCE, "geom", "line", "outline") and not column.info.get("derived")
    ]


def _field(column: Column[Any]) -> Field:
    kind: Type = "period" if column.name == "period" else _TYPES.get(type(column.type), "text")
    required = not column.nullable and column.server_default is None
    may_be_made = column.table.name in _NAMED_BY_PLACE and column.table.info["key"] == (column.name,)
    return Field(column.name, kind, required=required, may_be_made=may_be_made, **column.info)


def location_of(table: Table) -> Location | None:
    column = table.columns.get("geom")
    if column is None or not isinstance(column.type, Geometry):
        return None
    return Location(
        "point" if column.type.geometry_type == "POINT" else "polygon",
        required=not column.nullable,
        takes_extents="line" in table.columns,
    )
