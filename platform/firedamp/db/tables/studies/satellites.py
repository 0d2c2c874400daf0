"""Studies of an area from the atmosphere, and the totals that every method of them ends in."""

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    Identity,
    Integer,
    LargeBinary,
    Numeric,
    Text,
    false,
)

from firedamp.db.tables.base import choice, geometry, identifier, input_table, key, reference, required, result_table
from firedamp.db.tables.wind import LEVEL_PATTERN

STUDY_METHODS = ("mass_balance", "wind_assigned", "bayesian")
PRIOR_PATTERN = "^(ipcc_tier1|mc2m|gas_content|measured|reported|best|grid:.+)$"

study = input_table(
    "study",
    ["study_id"],
    *identifier("study_id"),
    *choice("method", STUDY_METHODS),
    reference("region_id", "input.region.region_id", nullable=True),
    Column("soundings", Text, comment="The dataset in input.sounding."),
    Column("start_date", Date),
    Column("end_date", Date, comment="The last day, which is included."),
    Column("wind_level", Text),
    Column("prior", Text),
    Column("background_ratio", Double),
    Column("regime_from_deg", Double, comment="The middle of the first wind regime. Null finds it from the wind rose."),
    Column("second_wind_level", Text, comment="For the error budget. Null takes the next level up that is loaded."),
    Column("min_qa", Double, comment="Null takes the parameter sounding_min_qa."),
    required("simulated", Boolean, server_default=false()),
    CheckConstraint(
        "start_date >= '1970-01-01' AND start_date <= end_date AND end_date < '2200-01-01'", name="period_runs_forward"
    ),
    CheckConstraint(
        f"wind_level ~ '{LEVEL_PATTERN}' AND second_wind_level ~ '{LEVEL_PATTERN}' AND wind_level <> second_wind_level",
        name="levels_are_heights_or_pressures",
    ),
    CheckConstraint(f"prior ~ '{PRIOR_PATTERN}'", name="prior_is_a_method_or_grid"),
    CheckConstraint("background_ratio > 1 AND background_ratio <= 10", name="background_ratio_in_range"),
    CheckConstraint("regime_from_deg BETWEEN 0 AND 360", name="regime_from_deg_in_range"),
    CheckConstraint("min_qa BETWEEN 0 AND 1", name="min_qa_in_range"),
    CheckConstraint(
        "method = 'bayesian' OR num_nulls(region_id, soundings, start_date, end_date) = 0",
        name="has_region_soundings_and_period",
    ),
    CheckConstraint("method <> 'wind_assigned' OR prior IS NOT NULL", name="wind_assigned_has_a_prior"),
)

# Shared by the products of every method, each through Output(..., only={"method": ...}).
regional_estimate = result_table(
    "regional_estimate",
    key("study_id"),
    key("method"),
    required("emission_t_yr"),
    required("sigma_t_yr"),
    Column("region_id", Text),
    Column("start_date", Date),
    Column("end_date", Date),
    Column("prior", Text),
    Column("prior_t_yr", Double),
    Column("n_soundings", Integer),
    required("flags", ARRAY(Text)),
)

regional_year = result_table(
    "regional_year",
    key("study_id"),
    key("method"),
    key("year", Integer),
    required("emission_t_yr"),
    required("sigma_t_yr"),
    required("n_soundings", Integer),
    required("n_days", Integer),
)

# What a satellite study reads: its settings, with defaults filled in, and the box around it.
study_plan = result_table(
    "study_plan",
    key("study_id"),
    required("method", Text),
    required("region_id", Text),
    required("soundings", Text),
    required("start_date", Date),
    required("end_date", Date),
    required("wind_level", Text),
    Column("second_wind_level", Text),
    Column("prior", Text),
    Column("background_ratio", Double),
    Column("regime_from_deg", Double),
    required("min_qa"),
    *(required(edge) for edge in ("west", "south", "east", "north")),
    required("region_wkb", LargeBinary),
    # False if the study cannot start, and study_finding says why.
    required("ready", Boolean),
    required("flags", ARRAY(Text)),
    # Every facility with a place in the box, whether or not it has an emission.
    required("facility_ids", ARRAY(Text)),
)

# The prior in a study's box. A mass balance takes only the places from it, and warns of sources in the ring.
study_source = result_table(
    "study_source",
    key("study_id"),
    key("longitude", Double),
    key("latitude", Double),
    key("inside", Boolean),
    required("method", Text),
    required("emission_t_yr"),
)

study_day = result_table(
    "study_day",
    key("day_key"),
    required("study_id", Text, index=True),
    required("method", Text),
    required("day", Date),
    # Of the day's soundings in the box, to tell whether a change to the table touched them.
    required("fingerprint", Numeric),
    required("n_soundings", Integer),
    required("n_with_wind", Integer),
    required("n_with_short_wind", Integer),
    required("n_with_pressure", Integer),
    # The arrays of the method's solver, little-endian. Null if no overpass has its wind.
    Column("cells", LargeBinary),
    Column("sums", LargeBinary),
    required("n_at_night", Integer),
    required("n_at_midnight_utc", Integer),
)

study_finding = result_table("study_finding", key("study_id"), key("product"), key("kind"), required("message", Text))

study_error = result_table("study_error", key("study_id"), key("method"), key("term"), Column("sigma_t_yr", Double))

study_cell = result_table(
    "study_cell",
    Column("fid", Integer, Identity(), nullable=False, unique=True),
    key("study_id"),
    key("method"),
    key("cell", Integer),
    required("n_soundings", Integer),
    required("observed_ppb"),
    required("modelled_ppb"),
    *geometry("POLYGON", nullable=False),
)

wind_assigned = result_table(
    "wind_assigned",
    key("study_id"),
    required("scale"),
    required("r_squared"),
    required("regime_from_deg"),
    required("n_days_first", Integer),
    required("n_days_second", Integer),
    required("n_cells", Integer),
    Column("published_t_yr", Double),
)

mass_balance = result_table(
    "mass_balance",
    key("study_id"),
    key("background_ratio", Double),
    required("chosen", Boolean),
    required("emission_t_yr"),
    required("sigma_t_yr"),
    required("buchwitz_t_yr"),
    required("enhancement_ppb"),
    required("wind_speed_m_s"),
    required("altitude_slope_ppb_km"),
    Column("source_coverage", Double),
    Column("ring_coverage", Double),
    required("ring_inventory_t_yr"),
)
