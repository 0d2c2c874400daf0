"""Images of plumes, and what was found in them."""

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    false,
)
from sqlalchemy.schema import SchemaItem

from firedamp.db.tables.base import (
    choice,
    geometry,
    identifier,
    input_table,
    key,
    metadata,
    moment,
    required,
    result_table,
)

UNITS = ("kg/m2", "ppm m", "ppb", "mol/m2")


def _between(name: str, minimum: float, maximum: float, comment: str) -> tuple[SchemaItem, ...]:
    return (
        Column(name, Double, info={"minimum": minimum, "maximum": maximum}, comment=comment),
        CheckConstraint(f"{name} BETWEEN {minimum} AND {maximum}", name=f"{name}_in_range"),
    )


scene = input_table(
    "scene",
    ["scene_id"],
    *identifier("scene_id"),
    required("path", Text, comment="Where the image was read from. Its pixels are in input.scene_image."),
    Column("variable", Text, comment="The band or variable that was read, where the file has several."),
    *moment("observed_at"),
    *choice("units", UNITS),
    Column("instrument", Text, comment="Chooses the effective wind of the IME methods."),
    *_between("wind_speed_m_s", 0, 50, "At 10 m. Null takes the loaded ERA5 wind."),
    *_between("wind_from_deg", -360, 360, "Clockwise from true north. Null takes ERA5's, or else the image's."),
    *_between("wind_sigma_m_s", 0, 50, "Error of wind_speed_m_s. Null takes a parameter."),
    *_between("surface_pressure_hpa", 400, 1100, "For ppm m and ppb. Null takes a parameter."),
    *_between("temperature_k", 200, 340, "For ppm m. Null takes a parameter."),
    required("plume_only", Boolean, server_default=false(), comment="The background is taken off and masked out."),
    required("simulated", Boolean, server_default=false()),
    Column("digest", Text, comment="SHA-256 of the pixels and their places."),
    Column("mask_path", Text, comment="Where an analyst's plume mask was read from. Null sets the stored mask aside."),
    Column("exclude_path", Text, comment="The same for a mask of ground features, whose pixels count as nodata."),
)

scene_image = Table(
    "scene_image",
    metadata,
    Column(
        "scene_id",
        Text,
        ForeignKey("input.scene.scene_id", onupdate="CASCADE", ondelete="CASCADE", deferrable=True),
        primary_key=True,
    ),
    required("n_rows", Integer),
    required("n_columns", Integer),
    required("pixels", LargeBinary, comment="A .npy array under zlib, in the scene's units. NaN is nodata."),
    required("lattice_deg", LargeBinary, comment="The same for longitude and latitude, on a lattice over the corners."),
    *geometry("MULTIPOLYGON", nullable=False),
    Column("plume_mask", LargeBinary, comment="The same for the mask at the scene's mask_path."),
    Column("ground_mask", LargeBinary, comment="The same for the mask at its exclude_path."),
    Column("weather", LargeBinary, comment="The same for a file's own pressure, hPa, and wind east and north, m/s."),
    schema="input",
)

scene_summary = result_table(
    "scene_summary",
    key("scene_id"),
    required("pixel_m"),
    required("noise_kg_m2"),
    required("mass_kg"),
    Column("wind_source", Text),
    Column("wind_speed_m_s", Double),
    Column("wind_from_deg", Double),
    required("n_units", Integer),
    Column("n_detected", Integer),
    Column("n_candidates", Integer),
)


def _plume() -> list[SchemaItem]:
    return [
        Column("fid", Integer, Identity(), nullable=False),
        required("rate_kg_h"),
        required("sigma_kg_h"),
        required("mass_kg"),
        required("area_m2"),
        required("overlap_index"),
        required("flags", ARRAY(Text)),
        # For drawing: its share of each pixel in 255ths, zero outside its mask, from this row and column on.
        required("top_row", Integer),
        required("left_column", Integer),
        required("shares", LargeBinary),
    ]


plume_outline = result_table(
    "plume_outline",
    key("scene_id"),
    key("unit_id"),
    *_plume(),
    *geometry("MULTIPOLYGON", nullable=False),
    # The wind that it should follow. Null where the wind is light or unknown, or the plume too short to show it.
    Column("wind_from_deg", Double),
    Index(None, "unit_id"),
)

plume_candidate = result_table(
    "plume_candidate", key("scene_id"), key("number", Integer), *_plume(), *geometry("POINT", nullable=False)
)
