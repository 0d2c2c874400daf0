"""The pieces that table definitions share."""

from collections.abc import Sequence
from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    ARRAY,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.schema import SchemaItem

from firedamp.inventory.decisions import FIRST_YEAR, LAST_YEAR

# PostgreSQL raises an error where a product underflows. No product of a few such numbers, nor its square, does.
SMALLEST = 1e-30

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)


def input_table(name: str, key: Sequence[str], *items: SchemaItem) -> Table:
    """A table that users load and edit: `key` identifies a row, and each row remembers its file."""
    return Table(
        name,
        metadata,
        # GIS programs need an integer key to edit a layer.
        Column("fid", Integer, Identity(), primary_key=True),
        *items,
        *(_not_vanishing(it.name) for it in items if isinstance(it, Column) and isinstance(it.type, Double)),
        # No foreign key: files are never deleted, and the check would slow every load.
        Column("file_id", Integer, comment="The ledger.file that last changed this row."),
        Column("file_row", Integer, comment="Its row in that file."),
        Column("listed_by", ARRAY(Integer), comment="The files that list this row, one for each file name."),
        UniqueConstraint(*key),
        schema="input",
        info={"key": tuple(key)},
    )


def _not_vanishing(name: str) -> CheckConstraint:
    return CheckConstraint(f"{name} = 0 OR abs({name}) >= {SMALLEST}", name=f"{name}_is_not_vanishing")


def result_table(name: str, *items: SchemaItem) -> Table:
    """A table that a product writes. It has no foreign keys, since it lags behind its inputs."""
    return Table(name, metadata, *items, schema="result")


def key(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def required(name: str, kind: Any = Double, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def identifier(name: str) -> tuple[SchemaItem, ...]:
    rule = f"length({name}) BETWEEN 1 AND 500 AND {name} = btrim({name})"
    return required(name, Text), CheckConstraint(rule, name=f"{name}_is_an_identifier")


def reference(name: str, target: str, *, nullable: bool = False, index: bool = False) -> Column[Any]:
    """A link to another input table. Renaming the target follows; deleting it is refused."""
    link = ForeignKey(target, onupdate="CASCADE", deferrable=True)
    return Column(name, Text, link, nullable=nullable, index=index)


def listed(options: Sequence[str]) -> str:
    return ", ".join(f"'{option}'" for option in options)


def choice(name: str, options: Sequence[str], *, nullable: bool = False, **extra: Any) -> tuple[SchemaItem, ...]:
    return (
        Column(name, Text, nullable=nullable, info={"options": tuple(options)}, **extra),
        CheckConstraint(f"{name} IN ({listed(options)})", name=f"{name}_is_known"),
    )


def amount(
    name: str, kind: Any = Double, *, nullable: bool = True, minimum: float = 0, maximum: float | None = None
) -> tuple[SchemaItem, ...]:
    """A quantity, by default one that cannot be negative. There is always an upper limit, to keep out NaN."""
    limits = {"minimum": float(minimum)} | ({"maximum": maximum} if maximum else {})
    condition = f"{name} >= {minimum} AND {name} {f'<= {maximum}' if maximum else '< 1e15'}"
    return Column(name, kind, nullable=nullable, info=limits), CheckConstraint(condition, name=f"{name}_in_range")


def rule(name: str, condition: str, column: str, cause: str) -> CheckConstraint:
    """A condition across a row's cells. A load names each row that breaks it, with this column and cause."""
    return CheckConstraint(condition, name=name, info={"column": column, "cause": cause})


def moment(name: str) -> tuple[SchemaItem, ...]:
    rule = f"{name} >= '1900-01-01 00:00+00' AND {name} < '2200-01-01 00:00+00'"
    return required(name, DateTime(timezone=True)), CheckConstraint(rule, name=f"{name}_in_range")


def year(name: str, default: int | None = None, *, required: bool = False) -> tuple[SchemaItem, ...]:
    limits, nullable = {"minimum": FIRST_YEAR, "maximum": LAST_YEAR}, default is None and not required
    column = Column(name, Integer, nullable=nullable, server_default=str(default) if default else None, info=limits)
    return column, CheckConstraint(f"{name} BETWEEN {FIRST_YEAR} AND {LAST_YEAR}", name=f"{name}_in_range")


def period() -> tuple[SchemaItem, ...]:
    rule = "period ~ '^(19|20|21)[0-9]{2}(Q[1-4])?$'"
    return required("period", Text), CheckConstraint(rule, name="period_is_a_year_or_quarter")


def geometry(kind: str, *, nullable: bool = True) -> tuple[SchemaItem, ...]:
    """`geom` in EPSG:4326, with a spatial index."""
    on_earth = "ST_XMin(geom) >= -180 AND ST_XMax(geom) <= 180 AND ST_YMin(geom) >= -90 AND ST_YMax(geom) <= 90"
    if kind == "POINT":
        rule = "(ST_X(geom) BETWEEN -180 AND 180 AND ST_Y(geom) BETWEEN -90 AND 90) IS TRUE"
    else:
        rule = f"NOT ST_IsEmpty(geom) AND ST_IsValid(geom) AND {on_earth}"
    return (
        Column("geom", Geometry(kind, srid=4326, spatial_index=False, nullable=nullable), nullable=nullable),
        CheckConstraint(f"geom IS NULL OR ({rule})", name="geom_is_valid_and_on_earth"),
        Index(None, "geom", postgresql_using="gist"),
    )
