"""Where facilities emit, the cells that those places fall in, and other people's grids."""

from geoalchemy2 import Geometry
from sqlalchemy import (
    ARRAY,
    CheckConstraint,
    Column,
    Double,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from firedamp.db.tables.base import identifier, input_table, key, metadata, required, result_table

# The year of a grid that names none.
UNDATED = 0

grid = input_table(
    "grid",
    ["name", "year"],
    *identifier("name"),
    required("year", Integer, comment="0 for a grid that names no year."),
    CheckConstraint("year = 0 OR year BETWEEN 1900 AND 2199", name="year_in_range"),
    Column("relative_sigma", Double, comment="Error of a region's sum. Null takes the parameter grid_relative_sigma."),
    CheckConstraint("relative_sigma BETWEEN 0 AND 100", name="relative_sigma_in_range"),
    required("variable", Text),
    required("units", Text, comment="As the file gave them. The cells are kept as tonnes in the year."),
    required("n_rows", Integer),
    required("n_columns", Integer),
    required("total_t"),
    required("digest", Text, comment="SHA-256 of the edges and cells."),
)

# A row of cells, with its own edges, so that a region reads only the latitudes that it spans.
grid_row = Table(
    "grid_row",
    metadata,
    key("name"),
    key("year", Integer),
    key("south", Double),
    required("north"),
    Column("longitude_edges", ARRAY(Double), comment="Given in the southernmost row alone."),
    required("emission_t", LargeBinary, comment="Little-endian doubles, west to east. NaN is missing."),
    ForeignKeyConstraint(
        ["name", "year"],
        ["input.grid.name", "input.grid.year"],
        onupdate="CASCADE",
        ondelete="CASCADE",
        deferrable=True,
    ),
    schema="input",
)


def _shares() -> list[Column[object]]:
    """A share of a facility's emission: `shares` in the `years` of its surveys, and `share` in any other."""
    return [required("share"), required("years", ARRAY(Integer)), required("shares", ARRAY(Double))]


facility_place = result_table(
    "facility_place",
    key("facility_id"),
    # The unit, the facility or the region, as `kind` says.
    key("place_id"),
    required("kind", Text),
    required("sector", Text),
    Column("longitude", Double),
    Column("latitude", Double),
    *_shares(),
    # Every sector that it has had.
    required("sectors", ARRAY(Text)),
    Index(None, "place_id"),
)

# `source` is 'facility:ID' or 'region:ID'. The facilities that are spread over one polygon share its rows.
grid_share = result_table(
    "grid_share",
    key("source"),
    key("sector"),
    key("cell_id"),
    Column("facility_id", Text, index=True),
    Column("region_id", Text),
    *_shares(),
    Index(None, "cell_id", "sector"),
)

grid_cell = result_table(
    "grid_cell",
    # Resolution, row and column.
    key("cell_id"),
    key("sector"),
    required("fid", Integer, unique=True),
    required("resolution_deg"),
    required("area_m2"),
    required("geom", Geometry("POLYGON", srid=4326, spatial_index=False, nullable=False)),
    Index(None, "geom", postgresql_using="gist"),
)

grid_total = result_table(
    "grid_total",
    key("region_id"),
    key("name"),
    key("year", Integer),
    required("emission_t"),
    required("coverage"),
    required("n_cells", Integer),
)
