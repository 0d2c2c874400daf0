"""Regions, facilities and units, and what facilities produce and report."""

from geoalchemy2 import Geometry
from sqlalchemy import (
    ARRAY,
    Boolean,
    CheckConstraint,
    Column,
    Double,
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
    period,
    reference,
    required,
    result_table,
    year,
)
from firedamp.sectors.catalog import quantities, sectors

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
)


QUANTITIES = tuple(quantities())
COMPONENTS = ("total", "ventilation", "gob_well")
MASS_UNITS = ("kg", "t", "kt", "Mt", "short_ton")
# Of two figures for one mine and period, that of the earlier source is kept.
SOURCES = ("own", "eia", "eia_map", "msha", "tracker", "tracker_assumed")

activity = input_table(
    "activity",
    ["facility_id", "period", "quantity"],
    reference("facility_id", "input.facility.facility_id"),
    *period(),
    *choice("quantity", QUANTITIES),
    *amount("value", nullable=False),
    *choice("unit", MASS_UNITS),
    required("source", Text, server_default="own", info={"derived": True}),
    CheckConstraint(f"source IN {SOURCES}", name="source_is_known"),
    *choice("sector_in_period", SECTORS, nullable=True, comment="Where the facility was then of another type."),
)

reported = input_table(
    "reported",
    ["facility_id", "period", "component"],
    reference("facility_id", "input.facility.facility_id"),
    *period(),
    *choice("component", COMPONENTS),
    *amount("value", nullable=False),
    *choice("unit", MASS_UNITS),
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
)
