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
    Table,
    Text,
)
from sqlalchemy.schema import SchemaItem

from firedamp.db.tables.base import (
    amount,
    choice,
    identifier,
    input_table,
    key,
    listed,
    period,
    reference,
    required,
    result_table,
    rule,
    year,
)
from firedamp.db.tables.facilities import COAL_RANKS, MASS_UNITS
from firedamp.inventory.decisions import FIRST_YEAR, LAST_YEAR
from firedamp.sectors.catalog import categories, factor_units, methods, options, sectors
from firedamp.sectors.reporting import CELLS

FACTOR_UNITS = factor_units()
_TIERS = ("T1", "T2", "T3", "1", "2", "3")

factor = input_table(
    "factor",
    ["region_id", "factor", "sector", "from_year", "pathway"],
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
    required("pathway", Text, server_default="", info={"options": tuple(options("pathway"))}, comment="Blank for all."),
    CheckConstraint(f"pathway IN ({listed(['', *options('pathway')])})", name="pathway_is_known"),
    *amount("uncertainty_percent"),
    *choice("tier", _TIERS, nullable=True),
    rule(
        "pathway_suits_factor",
        "factor IN ('bo', 'sludge_bod') OR (pathway <> '') = (factor IN ('mcf', 'removal'))",
        "factor",
        "mcf and removal need a pathway, bo and sludge_bod may have one, and no other factor does",
    ),
    rule(
        "share_is_at_most_one",
        "factor NOT IN ('mcf', 'removal') OR value <= CASE unit WHEN '%' THEN 100 ELSE 1 END",
        "value",
        "an MCF or a removal is at most 1, or 100 in %",
    ),
    rule(
        "bo_is_possible",
        "factor <> 'bo' OR value <= CASE unit WHEN 'kg/kg COD' THEN 0.35 ELSE 0.84 END",
        "value",
        "Bo is about 0.6 kg/kg BOD or 0.25 kg/kg COD",
    ),
    rule(
        "guidelines_exist",
        "factor <> 'guidelines' OR value IN (2006, 2019)",
        "value",
        "the guidelines are 2006 or 2019",
    ),
    rule(
        "washing_leaves_coal",
        "factor <> 'washing_loss' OR value < CASE unit WHEN '%' THEN 100 ELSE 1 END",
        "value",
        "a washing loss is under 1, or under 100 in %",
    ),
)

BAND_STARTS = options("closure_band")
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
    *choice("category", list(categories())),
    *choice("key", ("NO", "NE", "NA", "IE", "C")),
    Column("explanation", Text),
    *year("from_year", FIRST_YEAR),
    *year("to_year", LAST_YEAR),
    Column("gives_way", Boolean, comment="The key holds only until there is an emission to count."),
    rule("years_in_order", "from_year <= to_year", "to_year", "it is before from_year"),
)

method = input_table(
    "method",
    ["region_id", "category", "from_year"],
    reference("region_id", "input.region.region_id"),
    *choice("category", list(categories())),
    *choice("method", methods()),
    *year("from_year", FIRST_YEAR),
    *year("to_year", LAST_YEAR),
    Column("reason", Text),
    rule("years_in_order", "from_year <= to_year", "to_year", "it is before from_year"),
)

figure = input_table(
    "figure",
    ["region_id", "category", "period"],
    reference("region_id", "input.region.region_id"),
    *choice("category", list(categories())),
    *period(),
    *amount("value", nullable=False),
    *choice("unit", (*MASS_UNITS, "m3")),
    *amount("uncertainty_percent"),
    *choice("tier", _TIERS, nullable=True),
    Column("reason", Text),
    # What the tables show beside it. The activity is in tonnes, mines or m3, as in api.category_activity.
    *(it for name in ("activity", "sludge_removed_t", "recovered_t", "flared_t") for it in amount(name)),
    rule("period_is_a_year", "length(period) = 4", "period", "a figure is given for a year, not a quarter"),
)

industry = input_table(
    "industry",
    ["region_id", "branch", "period", "treatment"],
    reference("region_id", "input.region.region_id"),
    *identifier("branch"),
    *period(),
    *choice("treatment", options("treatment")),
    *amount("production_t", nullable=False),
    *amount("wastewater_m3_t"),
    *amount("cod_kg_m3"),
    *amount("share", maximum=1),
    rule("period_is_a_year", "length(period) = 4", "period", "a branch is given for a year, not a quarter"),
    rule(
        "load_is_known",
        "wastewater_m3_t IS NOT NULL AND cod_kg_m3 IS NOT NULL",
        "branch",
        "the IPCC has no default for it, so give wastewater_m3_t and cod_kg_m3",
    ),
)

# Each row is one methane cell of a party's reporting tables, in tonnes, mines, m3 or people.
submission = input_table(
    "submission",
    ["name", "region_id", "year", "category", "cell"],
    *identifier("name"),
    reference("region_id", "input.region.region_id"),
    *year("year", required=True),
    *choice("category", list(categories())),
    *choice("cell", CELLS),
    *amount("value"),
    # Each is blank and not null where there is none, so that a corrected file can take one away.
    required("keys", Text, server_default="", comment="Notation keys in place of a value, or the codes of methods."),
    required("explanation", Text, server_default=""),
    Column("as_inputs", Boolean, comment="That year was also loaded as inputs."),
    CheckConstraint("lower(name) <> 'now'", name="name_is_not_now"),
)

reason = input_table(
    "reason",
    ["region_id", "category", "previous", "from_year"],
    reference("region_id", "input.region.region_id"),
    *choice("category", list(categories())),
    required("previous", Text, server_default="", comment="The edition or submission that was recalculated."),
    *year("from_year", FIRST_YEAR),
    *year("to_year", LAST_YEAR),
    required("reason", Text),
    rule("years_in_order", "from_year <= to_year", "to_year", "it is before from_year"),
)

horizon = result_table("horizon", key("key"), required("year", Integer))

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
    # The factor is fitted to, and holds for, the facilities that are like this kind.
    required("kind", Text),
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


def _series(name: str, *items: SchemaItem) -> Table:
    """Each row holds some years of one facility, and is known by a digest of its values: see db/digests.py."""
    return result_table(
        name,
        key("facility_id"),
        *(required(column, Text) for column in ("product", "pool", "sector")),
        required("years", ARRAY(Integer)),
        *items,
        key("digest", LargeBinary),
    )


component_series = _series(
    "component_series",
    required("method", Text),
    Column("category", Text),
    required("component", Text),
    # False for a further category, such as post-mining, which the totals by sector leave out.
    required("in_sector", Boolean),
    # It counts in the inventory, for this reason.
    required("chosen", Boolean),
    Column("reason", Text),
    required("evidence", Text),
    required("source_method", Text),
    Column("tier", Integer),
    required("origin", Text),
    required("interpolated", Boolean),
    required("factor_ids", ARRAY(Text)),
    required("error_sources", ARRAY(Text)),
    required("error_scopes", ARRAY(Text)),
    required("basis", Text),
    required("emissions_t", ARRAY(Double)),
    Column("activities_t", ARRAY(Double)),
    Column("ceilings_t", ARRAY(Double)),
    # By year, and within that by source.
    Column("errors_t", ARRAY(Double)),
    Index(None, "pool", "method"),
)

# The sum of a facility's own component rows by one method. Its texts are those of the leading row. NaN is for null.
figure_series = _series(
    "figure_series",
    required("method", Text),
    Column("category", Text),
    required("chosen", Boolean),
    required("evidence", Text),
    required("source_method", Text),
    required("on_record", Boolean),
    *(
        required(name, ARRAY(Double))
        for name in ("emissions_t", "recoveries_t", "ceilings_t", "sigmas_t", "activities_t", "recorded_activities_t")
    ),
    required("operating", ARRAY(Integer)),
    Index(None, "pool", "method"),
)

amount_series = _series(
    "amount_series",
    *(required(name, Text) for name in ("category", "quantity", "unit")),
    required("amounts", ARRAY(Double)),
    Index(None, "pool"),
)

category_activity = result_table(
    "category_activity",
    key("pool"),
    key("year", Integer),
    key("category"),
    key("quantity"),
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


def _figure(prefix: str = "") -> list[SchemaItem]:
    """All that its interval needs: the emission, its error, what came off for recovery, and its ceiling."""
    return [Column(f"{prefix}{name}", Double) for name in ("emission_t", "sigma_t", "subtracted_t", "ceiling_t")]


def _printed_range() -> list[SchemaItem]:
    """Null where the interval is a lognormal's: see inventory/uncertainty.py."""
    return [Column(name, Double) for name in ("printed_lower_t", "printed_upper_t")]


def _breakdown() -> list[SchemaItem]:
    """The emission by its evidence, and what rests on interpolated activity."""
    return [required(name) for name in ("reported_t", "measured_t", "spliced_t", "default_t", "interpolated_t")]


subtotal = result_table(
    "subtotal",
    required("key", Text, index=True),
    *map(key, ("pool", "method", "sector", "category")),
    key("in_sector", Boolean),
    key("chosen", Boolean),
    key("year", Integer),
    # The fields of Total, in inventory/sums.py.
    *map(required, ("emission_t", "recovered_t", "ceiling_t")),
    *_breakdown(),
    required("covered_t"),
    required("n_facilities", Integer),
    required("n_operating", Integer),
    required("error_sources", ARRAY(Text)),
    required("error_scopes", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    required("labels", ARRAY(Text)),
    Column("exposed_t", ARRAY(Double)),
)


def _by_sector(name: str) -> Table:
    return result_table(
        name,
        required("key", Text, index=True),
        key("region_id"),
        Column("country_id", Text),
        key("sector"),
        key("year", Integer),
        key("method"),
        *_figure(),
        *_breakdown(),
        required("n_facilities", Integer),
        required("n_missing", Integer),
        Column("activity_coverage", Double),
        required("partial", Boolean),
        required("outside_basins_t"),
        *_printed_range(),
    )


inventory_basin, inventory_national = _by_sector("inventory_basin"), _by_sector("inventory_national")

inventory_category = result_table(
    "inventory_category",
    required("key", Text, index=True),
    key("region_id"),
    Column("country_id", Text),
    key("year", Integer),
    key("category"),
    *_figure(),
    *_figure("best_"),
    Column("recovered_t", Double),
    Column("yearly_sigma_t", Double),
    *(Column(name, Text) for name in ("method", "tier", "factor_origin", "reason", "notation_key", "explanation")),
    required("partial", Boolean),
    required("not_estimated", ARRAY(Text)),
    *_printed_range(),
    *(Column(name, Double) for name in ("activity_percent", "factor_percent", "yearly_factor_percent")),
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
