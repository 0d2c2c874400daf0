"""From facilities' quarters, activity and reports to factors and totals."""

from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    Text,
)

from firedamp.db.tables.base import (
    amount,
    choice,
    input_table,
    key,
    reference,
    required,
    result_table,
)

FACTOR_UNITS = {"gas_content": ("kg/t", "m3/t"), "wastewater": ("t/t", "kg/kg", "kg/t")}

factor = input_table(
    "factor",
    ["region_id", "factor"],
    reference("region_id", "input.region.region_id"),
    *choice("factor", tuple(FACTOR_UNITS)),
    *amount("value", nullable=False),
    required("unit", Text, info={"options": ("kg/t", "m3/t", "t/t", "kg/kg")}),
    CheckConstraint(
        " OR ".join(f"(factor = '{name}' AND unit IN {units})" for name, units in FACTOR_UNITS.items()),
        name="unit_suits_factor",
    ),
)


factor_sample = result_table(
    "factor_sample",
    key("region_id"),
    key("sector"),
    key("component"),
    key("facility_id"),
    key("period"),
    required("activity_t"),
    required("emission_kg"),
    required("sigma_kg"),
)

emission_factor = result_table(
    "emission_factor",
    key("region_id"),
    key("sector"),
    key("component"),
    required("ef_kg_t"),
    required("sigma_kg_t"),
    required("bootstrap_sigma_kg_t"),
    required("measurement_sigma_kg_t"),
    Column("leave_one_out_kg_t", Double),
    required("n_facilities", Integer),
    required("n_quarters", Integer),
    required("few_facilities", Boolean),
)

inventory_facility = result_table(
    "inventory_facility",
    key("facility_id"),
    key("year", Integer),
    key("method"),
    required("source_method", Text),
    required("emission_t"),
    required("sigma_t"),
    # The error, split by the factors that cause it. A null factor is an error that nobody shares.
    required("error_factors", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    Column("activity_t", Double),
    Column("factor_kg_t", Double),
    required("basis", Text),
)

inventory_region = result_table(
    "inventory_region",
    key("basin_or_country_id"),
    key("sector"),
    key("year", Integer),
    key("method"),
    Column("country_id", Text),
    required("is_basin", Boolean),
    required("emission_t"),
    required("sigma_t"),
    required("error_factors", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    required("n_facilities", Integer),
    required("covered_activity_t"),
    Index(None, "country_id", "sector", "year", "method"),
)

# What is on record in a region, whatever the method: the whole that a total's coverage is measured against.
region_coverage = result_table(
    "region_coverage",
    key("basin_or_country_id"),
    key("sector"),
    Column("country_id", Text, index=True),
    required("n_facilities", Integer),
    required("years", ARRAY(Integer)),
    required("activities_t", ARRAY(Double)),
)

inventory_national = result_table(
    "inventory_national",
    key("region_id"),
    key("sector"),
    key("year", Integer),
    key("method"),
    required("emission_t"),
    required("sigma_t"),
    required("outside_basins_t"),
    required("n_facilities", Integer),
    required("n_missing", Integer),
    Column("activity_coverage", Double),
)

# A region's (reported, estimated) pairs as packed doubles, so that a country's fit reads a row for each
# basin and not one for each facility.
comparison_pairs = result_table(
    "comparison_pairs",
    key("basin_or_country_id"),
    key("sector"),
    key("year", Integer),
    key("method"),
    Column("basin_id", Text),
    Column("country_id", Text, index=True),
    required("pairs_t", LargeBinary),
)

comparison = result_table(
    "comparison",
    key("region_id"),
    key("sector"),
    key("year", Integer),
    key("method"),
    required("n_facilities", Integer),
    required("emission_t"),
    required("reported_t"),
    Column("ratio_to_reported", Double),
    Column("rma_slope", Double),
    Column("rma_slope_sigma", Double),
    Column("r", Double),
)
