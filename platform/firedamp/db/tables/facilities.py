"""Regions, facilities and units, and what facilities produce and report."""

from geoalchemy2 import Geometry
from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    Index,
    Integer,
    Text,
    false,
)
from sqlalchemy.dialects.postgresql import JSONB

from firedamp.db.tables.base import (
    amount,
    choice,
    geometry,
    identifier,
    input_table,
    key,
    listed,
    moment,
    period,
    reference,
    required,
    result_table,
    rule,
    year,
)
from firedamp.sectors.base import FACILITY_COUNT, POPULATION
from firedamp.sectors.catalog import options, quantities, sectors
from firedamp.sectors.history import FLARED, USED

REGION_KINDS = ("country", "basin", "subbasin", "area")
SECTORS = tuple(sectors())
COAL_RANKS = ("anthracite", "bituminous", "subbituminous", "lignite")
UNIT_KINDS = ("ventilation_shaft", "gob_well", "point", "line", "area")

region = input_table(
    "region",
    ["region_id"],
    *identifier("region_id"),
    required("name", Text),
    *choice("kind", REGION_KINDS),
    reference("parent_id", "input.region.region_id", nullable=True),
    Column("aliases", Text),
    required("simulated", Boolean, server_default=false()),
    *geometry("MULTIPOLYGON"),
)

facility = input_table(
    "facility",
    ["facility_id"],
    *identifier("facility_id"),
    required("name", Text),
    *choice("sector", SECTORS),
    reference("region_id", "input.region.region_id", nullable=True, index=True),
    *amount("depth_m"),
    *choice("coal_rank", COAL_RANKS, nullable=True),
    *amount("longwall_width_m"),
    *amount("shaft_count", Integer),
    *amount("gob_well_count", Integer),
    Column("vents_gob_gas", Boolean),
    Column("msha_id", Text),
    Column("ghgrp_id", Text),
    Column("gem_id", Text),
    Column("country", Text, comment="Without a region_id: the identifier, name or alias of a country."),
    Column("state", Text, comment="Without a region_id: a state or province, which a basin may have as an alias."),
    Column(
        "sources",
        JSONB,
        comment="The fields that publishers gave, each with its source and value. Any other value is the user's own.",
        info={"derived": True},
    ),
    *geometry("POINT"),
    *year("opened"),
    *year("closed"),
    CheckConstraint("opened <= closed", name="opened_before_closed"),
    Column("flooded", Boolean, comment="A closed mine that is fully flooded emits nothing."),
    Column("pre_drained", Boolean, comment="Its seams are drained before they are mined."),
    *choice("treatment", options("treatment"), nullable=True),
    Column("industrial", Boolean, comment="It treats a factory's own wastewater, and not a public sewer's."),
)

_SCHEMES = ("msha_id", "ghgrp_id", "gem_id")

# A row says that its identifiers are of one mine. They are blank and not null, since together they are the key.
crosswalk = input_table(
    "crosswalk",
    _SCHEMES,
    *(required(name, Text, server_default="") for name in _SCHEMES),
    CheckConstraint(" + ".join(f"({name} <> '')::integer" for name in _SCHEMES) + " > 1", name="has_two_identifiers"),
)

unit = input_table(
    "unit",
    ["unit_id"],
    *identifier("unit_id"),
    *choice("kind", UNIT_KINDS),
    reference("facility_id", "input.facility.facility_id", nullable=True, index=True),
    *amount("height_m"),
    Column(
        "line",
        Geometry("LINESTRING", srid=4326, spatial_index=False),
        comment="The course of a line source. It follows geom, which marks its middle.",
    ),
    *geometry("POINT", nullable=False),
    Column(
        "outline",
        Geometry("MULTIPOLYGON", srid=4326, spatial_index=False),
        comment="The ground that an area source covers. It follows geom, which marks its centroid.",
    ),
    *year("opened"),
    *year("closed"),
    CheckConstraint("opened <= closed", name="opened_before_closed"),
)


QUANTITIES = tuple(quantities())
# The last is someone else's model of the total. It is kept beside the reports, and never counts as one.
COMPONENTS = ("total", "ventilation", "gob_well", "modelled")
MASS_UNITS = ("kg", "t", "kt", "Mt", "short_ton")
# Of two figures for one mine and period, that of the earlier source is kept.
# An extract is some rows of EIA's or MSHA's file, which say nothing of the other mines.
SOURCES = ("own", "eia", "eia_map", "msha", "extract", "tracker", "tracker_assumed")

COAL_BASES = ("raw", "saleable")


def _only_gas_in_m3() -> CheckConstraint:
    return rule(
        "only_gas_in_m3", f"unit <> 'm3' OR quantity IN {(USED, FLARED)}", "unit", "only methane may be given in m3"
    )


activity = input_table(
    "activity",
    ["facility_id", "period", "quantity"],
    reference("facility_id", "input.facility.facility_id"),
    *period(),
    *choice("quantity", QUANTITIES),
    *amount("value", nullable=False),
    *choice("unit", (*MASS_UNITS, "m3")),
    required("source", Text, server_default="own", info={"derived": True}),
    CheckConstraint(f"source IN {SOURCES}", name="source_is_known"),
    *choice("sector_in_period", SECTORS, nullable=True, comment="Where the facility was then of another type."),
    *choice("coal_basis", COAL_BASES, nullable=True),
    _only_gas_in_m3(),
)

statistic = input_table(
    "statistic",
    ["region_id", "sector", "period", "quantity"],
    reference("region_id", "input.region.region_id"),
    *choice("sector", SECTORS),
    *period(),
    *choice("quantity", (*QUANTITIES, POPULATION, FACILITY_COUNT)),
    *amount("value", nullable=False),
    *choice("unit", (*MASS_UNITS, "m3", "people", "facilities")),
    *choice("coal_basis", COAL_BASES, nullable=True),
    _only_gas_in_m3(),
    rule(
        "unit_suits_population",
        f"(unit = 'people') = (quantity = '{POPULATION}')",
        "unit",
        "a population is in people, and nothing else is",
    ),
    rule(
        "count_is_yearly_and_of_facilities",
        f"(unit = 'facilities') = (quantity = '{FACILITY_COUNT}') AND (unit <> 'facilities' OR length(period) = 4)",
        "unit",
        f"a {FACILITY_COUNT} is for a year and in facilities, and nothing else is",
    ),
    rule(
        "population_is_yearly",
        f"quantity <> '{POPULATION}' OR length(period) = 4",
        "period",
        "a population is given for a year, not a quarter",
    ),
    rule(
        "quantity_suits_sector",
        " OR ".join(
            f"sector = '{it.name}' AND quantity IN ({listed([*it.quantities, FACILITY_COUNT])})"
            for it in sectors().values()
            if it.quantities
        ),
        "quantity",
        "it is not a quantity of that sector, as api.sector lists them",
    ),
)

pathway = input_table(
    "pathway",
    ["region_id", "period", "pathway"],
    reference("region_id", "input.region.region_id"),
    *period(),
    *choice("pathway", options("pathway")),
    *amount("share", nullable=False, maximum=1),
    rule("period_is_a_year", "length(period) = 4", "period", "pathways are given for a year, not a quarter"),
)

reading = input_table(
    "reading",
    ["unit_id", "observed_at"],
    reference("unit_id", "input.unit.unit_id"),
    *moment("observed_at"),
    # The largest mine fans move some 700 m³/s, so more is a flow in another unit.
    *amount("flow_m3_s", nullable=False, maximum=3000),
    *amount("ch4_percent", nullable=False, maximum=100),
    *amount("temperature_c", minimum=-70, maximum=150),
    *amount("pressure_hpa", minimum=300, maximum=11000),
)

reading_year = result_table(
    "reading_year",
    key("unit_id"),
    key("year", Integer),
    # Null where too little of the year was read.
    Column("emission_t", Double),
    Column("sigma_t", Double),
    required("n_readings", Integer),
    required("n_days", Integer),
    required("n_quarters", Integer),
    required("longest_gap_days", Integer),
    # Null in a quarter that was not read.
    required("quarters_t", ARRAY(Double)),
)

# What a region's statistics leave, beyond its facilities. Other result tables hold it like a facility.
remainder = result_table(
    "remainder",
    key("facility_id"),
    required("sector", Text),
    required("region_ids", ARRAY(Text)),
    Column("basin_id", Text),
    Column("country_id", Text),
    required("basin_or_country_id", Text),
    required("top_region_id", Text),
)

remainder_year = result_table(
    "remainder_year",
    key("facility_id"),
    key("quantity"),
    key("year", Integer),
    required("region_id", Text),
    required("sector", Text),
    required("principal", Boolean),
    # In tonnes, people or facilities. Null where the region only has a part of a larger one's. What is covered is that
    # of its facilities and of the regions inside it.
    Column("statistic", Double),
    required("covered"),
    required("value"),
    required("interpolated", Boolean),
    required("periods", ARRAY(Text)),
    # What the remainder itself has, by kind.
    required("kinds", ARRAY(Text)),
    required("parts", ARRAY(Double)),
    required("top_region_id", Text),
    Index(None, "region_id", "sector", "year"),
)

# What a region's statistics give the facilities inside it: see inventory/statistics.py.
allotment = result_table(
    "allotment",
    key("region_id"),
    key("sector"),
    key("year", Integer),
    key("name"),
    required("value"),
    required("top_region_id", Text),
)

reported = input_table(
    "reported",
    ["facility_id", "period", "component"],
    reference("facility_id", "input.facility.facility_id"),
    *period(),
    *choice("component", COMPONENTS),
    *amount("value", nullable=False),
    *choice("unit", (*MASS_UNITS, "m3")),
)

# Kept by reporter and linked to mines at each build, so that mines, crosswalk and reports may come in any order.
ghgrp_report = input_table(
    "ghgrp_report",
    ["ghgrp_id", "year"],
    *identifier("ghgrp_id"),
    required("year", Integer),
    Column("name", Text),
    *amount("co2e_t", nullable=False),
    required("gwp"),
    CheckConstraint("year BETWEEN 1900 AND 2199", name="year_in_range"),
    CheckConstraint("gwp BETWEEN 1 AND 200", name="gwp_in_range"),
)

# The part of a GHGRP report that counts for each mine.
ghgrp_share = result_table(
    "ghgrp_share", key("facility_id"), key("year", Integer), key("ghgrp_id"), required("emission_t")
)

# A facility is added first to its basin's total, or else to its country's: that is basin_or_country_id.
facility_profile = result_table(
    "facility_profile",
    key("facility_id"),
    required("sector", Text),
    required("region_ids", ARRAY(Text)),
    Column("basin_id", Text),
    Column("country_id", Text),
    Column("basin_or_country_id", Text, index=True),
    required("vents_gob_gas", Boolean),
    required("industrial", Boolean, server_default=false()),
)

activity_year = result_table(
    "activity_year",
    key("facility_id"),
    key("quantity"),
    key("year", Integer),
    Column("value_t", Double),
    required("quarters_t", ARRAY(Double)),
    required("interpolated", Boolean),
    required("periods", ARRAY(Text)),
    # Absent from that year's census.
    required("idle", Boolean),
    # The facility's sector in that year, and whether this is the quantity that its factors multiply.
    required("sector", Text),
    required("principal", Boolean),
)

census = result_table("census", key("period"), key("country_id"), key("quantity"))

report_year = result_table(
    "report_year",
    key("facility_id"),
    key("year", Integer),
    Column("emission_t", Double),
    required("basis", Text),
    required("report_fids", ARRAY(Integer)),
    # Its parts, each with the report whose error it has.
    required("components", ARRAY(Text)),
    required("reports", ARRAY(Text)),
    required("parts_t", ARRAY(Double)),
    # Of the parts that are readings, and null for the others.
    Column("relative_sigmas", ARRAY(Double)),
    # For each part and each of the four quarters: the share of the component's units that it covers.
    required("covered", ARRAY(Double)),
)
