"""Loaders for the kinds that are plain tables. The table's definition says what its columns must hold."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import pandas as pd
from geoalchemy2 import Geometry
from sqlalchemy import Boolean, Column, DateTime, Double, Integer, Table

from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.staging import PROVENANCE
from firedamp.readers.faults import Unusable
from firedamp.readers.publishers.layouts import GHGRP, TRACKER, Layout, recognise
from firedamp.readers.tables import table as tables
from firedamp.readers.tables.fields import Field, Type
from firedamp.readers.tables.finding import find_table
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.table import Location

_TYPES: dict[type, Type] = {Double: "number", Integer: "integer", Boolean: "boolean", DateTime: "time"}
# Where a file gives their rows no identifier, it is made from the name or the place.
_NAMED_BY_PLACE = ("facility", "unit", "plume")


def table_loader(kind: str, table: Table, *, rank: int, check: Callable[[Merge], None] | None = None) -> Loader:
    """`check` adds the faults that no single cell shows."""

    def store(load: Load) -> Counts:
        merge = Merge(load, table, own_rows(load, fields_of(table), location_of(table)))
        if check:
            check(merge)
        return merge.apply()

    return Loader(kind, store, rank)


@contextmanager
def opened(
    load: Load, fields: Sequence[Field], location: Location | None = None
) -> Iterator[tuple[Layout | None, list[tables.Table]]]:
    """A publisher's layout and its sheets, or else None and the one sheet that has our own columns."""
    with nullcontext([load.sheet]) if load.sheet else open_sheets(load.path, load) as sheets:
        layout, found = recognise(sheets, load)
        if load.options.year and layout not in (TRACKER, GHGRP):
            raise Unusable("--year is for the tracker or a GHGRP table; see --set period=YEAR")
        # A row is known by its number, and the tracker's reader alone keeps its sheets' numbers apart.
        if load.options.skip_bad_rows and len(found) > 1 and layout is not TRACKER:
            raise Unusable("--skip-bad-rows takes one sheet at a time; choose with --sheet")
        load.faults.skips_rows = load.options.skip_bad_rows
        yield layout, found or [find_table(sheets, fields, load, location)]


def own_rows(load: Load, fields: Sequence[Field], location: Location | None = None) -> Iterator[pd.DataFrame]:
    """For a kind that no publisher's layout is loaded as."""
    with opened(load, fields, location) as (_, found):
        yield from found[0].read(fields, location)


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
