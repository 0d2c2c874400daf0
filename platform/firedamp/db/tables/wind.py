"""Gridded wind. It is bulk data: a row is traced by its file alone."""

from sqlalchemy import CheckConstraint, Column, DateTime, Integer, LargeBinary, Table

from firedamp.db.tables.base import (
    key,
    metadata,
    required,
)

LEVEL_PATTERN = "^[1-9][0-9]*(m|hPa)$"

# One level at one moment on one regular grid. A large grid is cut into tiles that share their edges.
wind = Table(
    "wind",
    metadata,
    key("level"),
    key("valid_at", DateTime(timezone=True)),
    required("west", primary_key=True),
    required("south", primary_key=True),
    required("east", primary_key=True, comment="Beyond 180 where the grid crosses the antimeridian."),
    required("north", primary_key=True),
    key("n_columns", Integer),
    key("n_rows", Integer),
    required("step_s", Integer, comment="The file's time step. No longer gap is interpolated across."),
    required("uv_m_s", LargeBinary, comment="Little-endian float32 pairs (u, v), in rows from the south-west."),
    Column("file_id", Integer),
    CheckConstraint(f"level ~ '{LEVEL_PATTERN}'", name="level_is_a_height_or_pressure"),
    CheckConstraint(
        "west >= -180 AND west < 180 AND east >= west AND east <= west + 360 AND south >= -90 AND north >= south "
        "AND north <= 90 AND n_columns > 0 AND n_rows > 0 AND length(uv_m_s) = 8 * n_columns * n_rows",
        name="grid_is_whole",
    ),
    schema="input",
)
