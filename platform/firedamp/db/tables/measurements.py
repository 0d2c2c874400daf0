"""Plume lists, overpasses, footprints and instruments, and the way from single observations to a facility's quarter."""

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    LargeBinary,
    Text,
    text,
)
from sqlalchemy.schema import SchemaItem

from firedamp.db.tables.base import (
    amount,
    choice,
    geometry,
    identifier,
    input_table,
    key,
    moment,
    reference,
    required,
    result_table,
)

QUALITIES = ("pass", "hide")
OUTCOMES = ("not_detected", "unusable")
# The numpy type of the values in survey_year.log_likelihood.
LOG_LIKELIHOOD = "<f2"

plume = input_table(
    "plume",
    ["plume_id"],
    *identifier("plume_id"),
    Column("scene_id", Text),
    *moment("observed_at"),
    *amount("rate_kg_h"),
    *amount("uncertainty_kg_h"),
    *choice("quality", QUALITIES, server_default="pass"),
    Column("provider", Text),
    Column("instrument", Text),
    Column("sector", Text, comment="The sector that its publisher gives it to, in the publisher's words."),
    *amount("wind_speed_m_s"),
    Column("wind_from_deg", Double, info={"minimum": 0.0, "maximum": 360.0}),
    CheckConstraint("wind_from_deg BETWEEN 0 AND 360", name="wind_from_deg_in_range"),
    *geometry("POINT", nullable=False),
    # So that api.problem need not read every plume.
    Index("plume_doubtful_rate_idx", "rate_kg_h", postgresql_where=text("rate_kg_h IS NULL OR rate_kg_h > 2e6")),
    Index(None, "provider"),
    Index("plume_instrument_name_idx", "instrument", postgresql_where=text("instrument IS NOT NULL")),
)

overpass = input_table(
    "overpass",
    ["unit_id", "scene_id"],
    reference("unit_id", "input.unit.unit_id"),
    *identifier("scene_id"),
    *moment("observed_at"),
    *choice("outcome", OUTCOMES),
    *amount("uncertainty_kg_h"),
    Column("instrument", Text),
)

footprint = input_table(
    "footprint",
    ["scene_id"],
    *identifier("scene_id"),
    *moment("observed_at"),
    required("instrument", Text),
    *amount("cloud_fraction", maximum=1),
    Column("provider", Text),
    *geometry("MULTIPOLYGON", nullable=False),
)


def _logarithmic(name: str, default: float) -> tuple[SchemaItem, ...]:
    limits = {"minimum": 0.0, "maximum": 3}
    column = required(name, server_default=str(default), info=limits)
    return column, CheckConstraint(f"{name} BETWEEN 0 AND 3", name=f"{name}_in_range")


# api.instrument describes its columns. input.instrument is that of an inversion.
plume_instrument = input_table(
    "plume_instrument",
    ["instrument"],
    *identifier("instrument"),
    *amount("half_detection_kg_h", nullable=False, minimum=0.01),
    Column("aliases", Text),
    *_logarithmic("detection_width", 0.44),
    *_logarithmic("half_detection_sigma", 0.4),
    *_logarithmic("plume_sigma", 0.45),
    *_logarithmic("day_sigma", 0.22),
    *_logarithmic("programme_sigma", 0.3),
    *amount("position_m"),
    Column("source", Text),
    *amount("pointed_ratio", minimum=1, maximum=10),
)

attribution = result_table(
    "attribution",
    key("plume_id"),
    Column("unit_id", Text, index=True),
    Column("distance_m", Double),
    # It is part of the key, since a plume that has moved may reach its new tile before it leaves the old one.
    key("tile", Integer),
    Index(None, "tile"),
    # The mine of a plume that is at none of its units.
    Column("facility_id", Text),
    Index("attribution_facility_id_idx", "facility_id", postgresql_where=text("facility_id IS NOT NULL")),
    # The mines that such a plume might be from. Its scene is no empty look at any of them.
    Column("possible_ids", ARRAY(Text)),
    Index(None, "possible_ids", postgresql_using="gin", postgresql_where=text("possible_ids IS NOT NULL")),
)

# Where products that solve raw observations, such as images and drives, leave their rates.
# `source` is the input table of the observation. A row without a rate says that the unit could not be seen.
solved_rate = result_table(
    "solved_rate",
    key("source"),
    key("observation_id"),
    key("unit_id"),
    key("method"),
    required("observed_at", DateTime(timezone=True)),
    Column("rate_kg_h", Double),
    Column("sigma_kg_h", Double),
    required("preferred", Boolean),
    required("flags", ARRAY(Text)),
    # The 95% limits, where the solver gives them. A rate that is only a lower bound has no upper one.
    Column("lower_kg_h", Double),
    Column("upper_kg_h", Double),
    Index(None, "unit_id"),
)

estimate = result_table(
    "estimate",
    key("unit_id"),
    key("observation_id"),
    key("source"),
    key("method"),
    required("observed_at", DateTime(timezone=True)),
    required("rate_kg_h"),
    required("sigma_kg_h"),
    required("preferred", Boolean),
    required("counted", Boolean),
    required("flags", ARRAY(Text)),
    Column("lower_kg_h", Double),
    Column("upper_kg_h", Double),
    Column("instrument", Text),
    required("by_satellite", Boolean),
    required("half_detection_kg_h"),
    Column("cloud_fraction", Double),
    required("in_footprint", Boolean),
    # Its detection limit is its own, and not its instrument's.
    required("states_limit", Boolean),
    # So that api.problem need not read every estimate.
    Index("estimate_flagged_idx", "unit_id", postgresql_where=text("flags <> '{}' AND flags <> '{sigma_assumed}'")),
)

unit_emission = result_table(
    "unit_emission",
    key("unit_id"),
    key("period"),
    required("rate_kg_h"),
    required("sigma_kg_h"),
    required("n_days", Integer),
    required("n_observations", Integer),
    # The part of sigma_kg_h that all rates of the method share.
    required("common_kg_h"),
    # The error of taking these few days for the quarter.
    required("day_sigma_kg_h"),
    # Only satellites saw it in this quarter.
    required("by_satellite", Boolean),
    # The quarter rests on an aircraft's list of plumes, whose empty looks are not on record.
    required("listed", Boolean),
)

facility_emission = result_table(
    "facility_emission",
    key("facility_id"),
    key("period"),
    Column("ventilation_kg_h", Double),
    Column("ventilation_sigma_kg_h", Double),
    Column("gob_well_kg_h", Double),
    Column("gob_well_sigma_kg_h", Double),
    required("rate_kg_h"),
    required("sigma_kg_h"),
    required("n_units", Integer),
    Column("shaft_coverage", Double),
    required("complete", Boolean),
    required("sampling_relative_sigma"),
    # This is False where the quarter rests on satellites, or on an aircraft's list of plumes.
    required("is_survey", Boolean),
)

# inventory/surveys.py describes its columns.
survey_year = result_table(
    "survey_year",
    key("facility_id"),
    key("year", Integer),
    key("component"),
    key("recorded", Boolean),
    required("rate_kg_h"),
    required("sigma_kg_h"),
    required("sampling_relative_sigma"),
    required("n_looks", Integer),
    required("n_units_seen", Integer),
    required("n_units", Integer),
    required("n_plumes", Integer),
    required("by_satellite", Boolean),
    required("is_part", Boolean),
    required("is_sample", Boolean),
    required("seen_kg_h"),
    required("shared_sigma"),
    required("pointed_ratio"),
    required("log_likelihood", LargeBinary),
    # It is part of the key, since a facility that has moved may reach its new pool before it leaves the old one.
    key("pool"),
    Index(None, "pool"),
)

# Like survey_year, but from the satellites' recorded looks alone, and only where those saw most of a facility.
satellite_year = result_table(
    "satellite_year",
    key("pool"),
    key("facility_id"),
    key("year", Integer),
    key("component"),
    # This is null if no plume had a rate.
    Column("seen_kg_h", Double),
    required("shared_sigma"),
    required("pointed_ratio"),
    required("log_likelihood", LargeBinary),
)

# The years in which an aircraft's plumes at a facility come without their empty looks.
plume_list = result_table(
    "plume_list", key("facility_id"), key("instrument"), key("year", Integer), key("pool"), Index(None, "pool")
)

proposed_unit = result_table(
    "proposed_unit",
    key("unit_id"),
    key("pool"),
    required("facility_id", Text),
    required("longitude"),
    required("latitude"),
    required("n_days", Integer),
)

basin_evidence = result_table(
    "basin_evidence",
    key("pool"),
    key("sector"),
    required("country_id", Text),
    required("log_ratio"),
    required("variance"),
)
