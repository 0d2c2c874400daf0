"""From facilities' quarters, activity and reports to factors and totals."""

from itertools import pairwise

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
from sqlalchemy.schema import SchemaItem

from firedamp.db.tables.base import (
    FIRST_YEAR,
    LAST_YEAR,
    amount,
    choice,
    input_table,
    key,
    listed,
    reference,
    required,
    result_table,
    rule,
    year,
)
from firedamp.db.tables.facilities import COAL_RANKS
from firedamp.sectors.abandoned import BAND_STARTS
from firedamp.sectors.catalog import categories, factor_units, sectors

FACTOR_UNITS = factor_units()

factor = input_table(
    "factor",
    ["region_id", "factor", "sector", "from_year"],
    reference("region_id", "input.region.region_id"),
    *choice("factor", tuple(FACTOR_UNITS)),
    *amount("value", nullable=False),
    required(
        "unit", Text, info={"options": tuple(dict.fromkeys(it for units in FACTOR_UNITS.values() for it in units))}
    ),
    CheckConstraint(
        " OR ".join(f"(factor = '{name}' AND unit IN ({listed(units)}))" for name, units in FACTOR_UNITS.items()),
        name="unit_suits_factor",
    ),
    # These have defaults and not nulls, since they are part of the key.
    required("sector", Text, server_default="", info={"options": tuple(sectors())}, comment="Blank for every sector."),
    CheckConstraint(f"sector IN ({listed(['', *sectors()])})", name="sector_is_known"),
    *year("from_year", FIRST_YEAR),
    *year("to_year", LAST_YEAR),
    CheckConstraint("from_year <= to_year", name="years_in_order"),
    *amount("relative_sigma"),
    rule(
        "washing_leaves_coal",
        "factor <> 'washing_loss' OR value < CASE unit WHEN '%' THEN 100 ELSE 1 END",
        "value",
        "a washing loss is under 1, or under 100 in %",
    ),
)

_IN_ONE_BAND = " OR ".join(
    f"closed_from >= {first} AND closed_to < {following}" for first, following in pairwise(BAND_STARTS[:-1])
)

abandoned = input_table(
    "abandoned",
    ["region_id", "closed_from", "closed_to"],
    reference("region_id", "input.region.region_id"),
    *year("closed_from", required=True),
    *year("closed_to", required=True),
    *amount("n_mines", nullable=False),
    *amount("gassy_fraction", nullable=False, maximum=1),
    *amount("rate_m3_yr"),
    *choice("coal_rank", COAL_RANKS, nullable=True),
    rule("years_in_order", "closed_from <= closed_to", "closed_to", "it is before closed_from"),
    rule(
        "tier1_in_one_band",
        f"rate_m3_yr IS NOT NULL OR {_IN_ONE_BAND} OR closed_from >= {BAND_STARTS[-2]}",
        "closed_to",
        "without a rate, the years must lie in one of 1900-1925, 1926-1950, 1951-1975, 1976-2000, and 2001 on",
    ),
    rule(
        "rank_has_a_curve",
        "rate_m3_yr IS NULL OR coal_rank <> 'lignite'",
        "coal_rank",
        "the IPCC gives no decline curve for lignite",
    ),
)

notation = input_table(
    "notation",
    ["region_id", "category", "from_year"],
    reference("region_id", "input.region.region_id"),
    *choice("category", [category.code for category in categories()]),
    *choice("key", ("NO", "NE", "NA", "IE", "C")),
    required("explanation", Text),
    *year("from_year", FIRST_YEAR),
    *year("to_year", LAST_YEAR),
    rule("years_in_order", "from_year <= to_year", "to_year", "it is before from_year"),
)

threshold = result_table(
    "threshold", key("region_id"), key("sector"), key("year", Integer), required("threshold_t"), required("key", Text)
)

# Its facility_id is ghgrp: and the reporter's identifier.
unmatched_report = result_table(
    "unmatched_report",
    key("facility_id"),
    key("year", Integer),
    required("country_id", Text),
    required("sector", Text),
    required("emission_t"),
    required("basis", Text),
    required("key", Text),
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
    required("sampling_sigma_kg"),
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
    required("sampling_sigma_kg_t"),
    required("facility_relative_sigma"),
)

# A pool is the facilities that lend each other evidence: a basin's, a country's in no basin, or one in no country.
basin_ratio = result_table(
    "basin_ratio",
    key("pool"),
    key("sector"),
    key("component"),
    required("ratio"),
    required("sigma"),
    required("n_facilities", Integer),
)

component = result_table(
    "component",
    key("facility_id"),
    key("year", Integer),
    key("method"),
    key("component"),
    required("sector", Text),
    required("pool", Text),
    Column("category", Text),
    required("emission_t"),
    # Rows that name the same source share that error, across facilities and years.
    required("error_sources", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    required("evidence", Text),
    required("source_method", Text),
    Column("activity_t", Double),
    Column("factor_kg_t", Double),
    required("factor_ids", ARRAY(Text)),
    required("is_prior", Boolean),
    required("basis", Text),
    required("tier", Integer),
    # False for a further category, such as post-mining, which result.inventory_facility leaves out.
    required("in_sector", Boolean),
    required("product", Text),
    Index(None, "pool", "method"),
)

category_amount = result_table(
    "category_amount",
    key("facility_id"),
    key("year", Integer),
    key("category"),
    key("quantity"),
    key("product"),
    required("value"),
    required("unit", Text),
    required("pool", Text, index=True),
)

# Only of the categories that have rows of their own. api.inventory_category adds the parents and the countries.
category_region = result_table(
    "category_region",
    key("basin_or_country_id"),
    key("year", Integer),
    key("category"),
    Column("basin_id", Text),
    Column("country_id", Text),
    required("emission_t"),
    # The recovered gas that came off defaults.
    required("subtracted_t"),
    required("error_sources", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    required("tiers", ARRAY(Integer)),
)

category_activity = result_table(
    "category_activity",
    key("basin_or_country_id"),
    key("year", Integer),
    key("category"),
    key("quantity"),
    Column("basin_id", Text),
    Column("country_id", Text),
    required("value"),
    required("unit", Text),
)

inventory_note = result_table(
    "inventory_note",
    key("product"),
    key("key"),
    key("kind"),
    required("subject", Text),
    key("subject_id"),
    key("message"),
)


def _breakdown() -> list[SchemaItem]:
    """What was taken off for recovery, the emission by its evidence, and what rests on interpolated activity."""
    names = ("recovered_t", "reported_t", "measured_t", "spliced_t", "default_t", "interpolated_t")
    return [required(name) for name in names]


inventory_facility = result_table(
    "inventory_facility",
    key("facility_id"),
    key("year", Integer),
    key("method"),
    required("source_method", Text),
    required("emission_t"),
    required("sigma_t"),
    # The error by source. The first source is null, and holds all that no other facility shares.
    required("error_factors", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    Column("activity_t", Double),
    Column("factor_kg_t", Double),
    required("basis", Text),
    required("sector", Text),
    required("pool", Text),
    required("on_record", Boolean),
    required("operating", Boolean),
    Column("recorded_activity_t", Double),
    required("lower_t"),
    required("upper_t"),
    *_breakdown(),
    Index(None, "pool", "method"),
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
    required("n_operating", Integer),
    *_breakdown(),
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
    # From each of these years on, the number that operated differs from n_facilities by so many more.
    required("change_years", ARRAY(Integer)),
    required("changes", ARRAY(Integer)),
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
    required("covered_activity_t"),
    *_breakdown(),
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
