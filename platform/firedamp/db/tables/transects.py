"""Ground surveys: their logs as read, and what the inversion makes of them."""

from sqlalchemy import (
    ARRAY,
    REAL,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Integer,
    Table,
    Text,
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
    reference,
    required,
    result_table,
)

STABILITIES = ("A", "AB", "B", "BC", "C", "CD", "D", "DE", "E", "EF", "F")
WIND_MOUNTS = ("fixed", "vehicle_north", "vehicle_ahead")
ERROR_CAUSES = ("wind_speed", "wind_direction", "stability", "instrument", "position", "passes")
# Metres east and north of a source at which its misfit is mapped.
MISFIT_OFFSETS_M = range(-100, 101, 10)
_READ_AT_LOAD = "Read when the transect was loaded. Changing it here reads nothing."


def _between(name: str, minimum: float, maximum: float) -> tuple[SchemaItem, ...]:
    return (
        Column(name, Double, info={"minimum": minimum, "maximum": maximum}),
        CheckConstraint(f"{name} BETWEEN {minimum} AND {maximum}", name=f"{name}_in_range"),
    )


def _optional(*names: str) -> list[SchemaItem]:
    return [Column(name, Double) for name in names]


def _fid() -> SchemaItem:
    return Column("fid", Integer, Identity(), nullable=False, unique=True)


transect = input_table(
    "transect",
    ["transect_id"],
    *identifier("transect_id"),
    required("path", Text, comment=_READ_AT_LOAD),
    reference("facility_id", "input.facility.facility_id", index=True),
    *_between("wind_speed_m_s", 0, 60),
    *_between("wind_from_deg", 0, 360),
    *choice("stability", STABILITIES, nullable=True),
    *_between("inlet_height_m", 0, 500),
    *_between("lag_s", -86400, 86400),
    Column("gps_path", Text, comment=_READ_AT_LOAD),
    Column("weather_path", Text, comment=_READ_AT_LOAD),
    *choice("wind_mount", WIND_MOUNTS, nullable=True),
    *_between("wind_height_m", 0.5, 100),
    *_between("cloud_fraction", 0, 1),
    *_between("temperature_c", -70, 60),
    *_between("pressure_hpa", 400, 1100),
    *_between("obukhov_length_m", -1e9, 1e9),
    CheckConstraint("abs(obukhov_length_m) >= 1", name="obukhov_length_m_is_at_least_one"),
    *_between("friction_velocity_m_s", 0.01, 5),
    *_between("roughness_m", 0.0001, 2),
    *choice("dispersion", ("gb3840", "briggs"), nullable=True),
    *choice("solver", ("least_squares", "genetic"), nullable=True),
    Column("digest", Text, comment="Of the readings as loaded, so that loading them again changes nothing."),
    # Where a sensor stood whose log has no positions.
    *_between("latitude", -90, 90),
    *_between("longitude", -180, 180),
    # How far the shafts' plumes rose above their height_m.
    *_between("plume_rise_m", 0, 500),
)

# The rows of a transect's logs, not yet merged. A position without coordinates marks a lost fix.
transect_reading = Table(
    "transect_reading",
    metadata,
    Column(
        "transect_id",
        Text,
        ForeignKey("input.transect.transect_id", onupdate="CASCADE", ondelete="CASCADE", deferrable=True),
        primary_key=True,
    ),
    *choice("log", ("analyser", "position", "weather"), primary_key=True),
    key("number", Integer),
    *moment("observed_at"),
    *_between("ch4_ppm", 0, 1e6),
    *_between("latitude", -90, 90),
    *_between("longitude", -180, 180),
    *_between("wind_speed_m_s", 0, 100),
    *_between("wind_from_deg", 0, 360),
    *_between("temperature_c", -70, 60),
    *_between("pressure_hpa", 400, 1100),
    *_between("height_m", 0, 1000),
    schema="input",
)

unit_line = result_table("unit_line", key("unit_id"), _fid(), *geometry("LINESTRING", nullable=False))
unit_area = result_table("unit_area", key("unit_id"), _fid(), *geometry("MULTIPOLYGON", nullable=False))

survey = result_table(
    "transect",
    key("transect_id"),
    _fid(),
    required("facility_id", Text, index=True),
    Column("observed_at", DateTime(timezone=True)),
    *_optional("duration_s", "length_m"),
    Column("n_samples", Integer),
    Column("n_unplaced", Integer),
    Column("n_passes", Integer),
    *_optional("background_ppm", "wind_speed_m_s", "wind_from_deg", "fitted_from_deg"),
    *(Column(name, Text) for name in ("wind_source", "stability", "method")),
    *_optional("rate_kg_h", "sigma_kg_h", *(f"{cause}_sigma_kg_h" for cause in ERROR_CAUSES)),
    Column("n_units", Integer),
    Column("n_constrained", Integer),
    *_optional("unrecorded_kg_h", "r_squared", "rmse_mg_m3"),
    Column("flags", ARRAY(Text)),
    Column("problem_kind", Text),
    Column("problem", Text),
    *geometry("MULTILINESTRING"),
    *_optional("explained_share", "integral_kg_h", "integral_error_kg_h", "curtain_kg_h", "curtain_error_kg_h"),
    Column("fitted_lag_s", Double),
    Column("rejection", Text),
    *_optional("lower_kg_h", "upper_kg_h"),
    Column("counted_under", Text),
)

sample = result_table(
    "transect_sample",
    key("transect_id"),
    key("number", Integer),
    _fid(),
    required("observed_at", DateTime(timezone=True)),
    required("ch4_ppm"),
    required("enhancement_ppm"),
    *_optional("modelled_ppm", "wind_speed_m_s", "wind_from_deg"),
    required("pass_number", Integer),
    required("weight_m"),
    *geometry("POINT", nullable=False),
    Column("sample_height_m", Double),
)

source = result_table(
    "transect_source",
    key("transect_id"),
    key("on_record", Boolean),
    key("source_id"),
    _fid(),
    *_optional("rate_kg_h", "sigma_kg_h", "first_guess_kg_h", "moved_m"),
    required("n_crossings", Integer),
    Column("inside_fence", Boolean),
    Column("inseparable_from", ARRAY(Text)),
    *_optional("group_rate_kg_h", "group_sigma_kg_h"),
    required("flags", ARRAY(Text)),
    # By MISFIT_OFFSETS_M, east within north.
    Column("misfit_mg_m3", ARRAY(REAL)),
    *geometry("POINT", nullable=False),
    Column("extent_m", Double),
    *_optional("lower_kg_h", "upper_kg_h"),
)

# Between two units of one survey, each pair once, in (kg/h)².
covariance = result_table(
    "transect_covariance",
    key("transect_id"),
    key("unit_id"),
    key("other_unit_id"),
    required("facility_id", Text, index=True),
    required("covariance"),
)
