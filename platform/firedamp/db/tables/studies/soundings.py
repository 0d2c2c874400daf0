"""Satellite soundings. They are bulk data: a row is traced by its file alone."""

from geoalchemy2 import Geometry
from sqlalchemy import (
    REAL,
    CheckConstraint,
    Column,
    Computed,
    DateTime,
    Index,
    Integer,
    Table,
    Text,
)

from firedamp.db.tables.base import (
    metadata,
    required,
)

# A patch is one UTC day of one square of two degrees: day × 16384 + row × 181 + column.
_PATCH = (
    "floor(date_part('epoch', observed_at - '1970-01-01 00:00+00') / 86400)::integer * 16384 "
    "+ floor(ST_Y(geom) * 0.4999999 + 45)::integer * 181 + floor(ST_X(geom) * 0.5 + 90)::integer"
)

sounding = Table(
    "sounding",
    metadata,
    required("observed_at", DateTime(timezone=True)),
    required("xch4_ppb", REAL),
    Column("precision_ppb", REAL),
    Column("surface_pressure_hpa", REAL),
    Column("qa", REAL),
    Column("orbit", Integer),
    Column("file_id", Integer),
    Column(
        "patch", Integer, Computed(_PATCH, persisted=True), nullable=False, comment="The day and square, for the index."
    ),
    Column("geom", Geometry("POINT", srid=4326, spatial_index=False, nullable=False), nullable=False),
    required("dataset", Text),
    CheckConstraint("xch4_ppb > 0 AND xch4_ppb < 1e5", name="xch4_ppb_in_range"),
    CheckConstraint("surface_pressure_hpa > 200 AND surface_pressure_hpa < 1200", name="surface_pressure_hpa_in_range"),
    Index(None, "patch"),
    schema="input",
    postgresql_partition_by="RANGE (observed_at)",
)
