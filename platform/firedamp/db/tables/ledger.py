"""What happened and cannot be rebuilt: files loaded, edits made and editions published."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Identity,
    Index,
    Integer,
    Table,
    Text,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.schema import SchemaItem

from firedamp.db.tables.base import key, metadata, required

file = Table(
    "file",
    metadata,
    Column("file_id", Integer, Identity(), primary_key=True),
    required("kind", Text),
    required("name", Text),
    required("sha256", Text),
    required("loaded_at", DateTime(timezone=True), server_default=func.now()),
    required("loaded_by", Text, server_default=text("CURRENT_USER")),
    required("transaction_id", BigInteger, server_default=func.txid_current()),
    Column("selection", Text, comment="The load's --where. Null if that was not recorded."),
    Column("replaces", Boolean, comment="Whether it was loaded with --replace."),
    Index(None, "kind", "name"),
    Index(None, "transaction_id"),
    schema="ledger",
)

edit = Table(
    "edit",
    metadata,
    Column("edit_id", BigInteger, Identity(), primary_key=True),
    required("edited_at", DateTime(timezone=True)),
    required("edited_by", Text),
    required("table_name", Text),
    required("operation", Text),
    Column("row_fid", Integer),
    Column("old_values", JSONB),
    Column("new_values", JSONB),
    Column("file_id", Integer),
    Column("reason", Text),
    Index(None, "table_name", "row_fid"),
    schema="ledger",
)

edition = Table(
    "edition",
    metadata,
    key("edition"),
    required("published_at", DateTime(timezone=True), server_default=func.now()),
    required("published_by", Text, server_default=text("CURRENT_USER")),
    required("transaction_id", BigInteger, server_default=func.txid_current()),
    required("program_version", Text),
    schema="ledger",
)


def _frozen(name: str, *items: SchemaItem) -> Table:
    return Table(f"edition_{name}", metadata, key("edition"), *items, schema="ledger")


edition_facility = _frozen(
    "facility",
    key("facility_id"),
    required("name", Text),
    required("sector", Text),
    Column("basin_id", Text),
    Column("country_id", Text),
    Column("latitude", Double),
    Column("longitude", Double),
)

edition_inventory = _frozen(
    "inventory",
    key("facility_id"),
    key("year", Integer),
    key("method"),
    required("source_method", Text),
    required("emission_t"),
    required("sigma_t"),
    Column("activity_t", Double),
    Column("factor_kg_t", Double),
    required("basis", Text),
    # The rest are null in editions that were published without them.
    *(Column(name, Text) for name in ("sector", "basin_id", "country_id")),
    *(Column(name, Double) for name in ("lower_t", "upper_t")),
)

edition_total = _frozen(
    "total",
    key("region_id"),
    key("sector"),
    key("year", Integer),
    key("method"),
    required("name", Text),
    required("kind", Text),
    required("emission_t"),
    required("sigma_t"),
    required("n_facilities", Integer),
    required("n_missing", Integer),
    Column("activity_coverage", Double),
    required("simulated", Boolean),
    *(Column(name, Double) for name in ("lower_t", "upper_t", "recovered_t")),
    *(Column(f"share_{name}", Double) for name in ("reported", "measured", "spliced", "default", "interpolated")),
)

# The rows that counted in the inventory, which before there was a choice of method were those of best.
edition_component = _frozen(
    "component",
    key("facility_id"),
    key("year", Integer),
    key("component"),
    required("sector", Text),
    Column("basin_id", Text),
    Column("country_id", Text),
    Column("category", Text),
    required("emission_t"),
    required("error_sources", ARRAY(Text)),
    required("errors_t", ARRAY(Double)),
    required("evidence", Text),
    required("basis", Text),
    Column("activity_t", Double),
    # It tells apart the rows of one component.
    Column("line", Integer, primary_key=True, autoincrement=False, server_default="1"),
    required("method", Text, server_default="best"),
)

edition_method = _frozen(
    "method",
    key("region_id"),
    key("category"),
    key("from_year", Integer),
    required("to_year", Integer),
    required("method", Text),
    Column("reason", Text),
)

edition_category = _frozen(
    "category",
    key("region_id"),
    key("year", Integer),
    key("category"),
    *(Column(name, Double) for name in ("emission_t", "sigma_t", "lower_t", "upper_t", "recovered_t")),
    *(Column(name, Text) for name in ("tier", "notation_key", "explanation")),
    required("partial", Boolean),
    required("not_estimated", ARRAY(Text)),
    Column("yearly_sigma_t", Double),
    required("title", Text),
    *(Column(name, Text) for name in ("method", "factor_origin", "reason")),
)

edition_uncertainty = _frozen(
    "uncertainty",
    key("region_id"),
    key("year", Integer),
    key("category"),
    *map(required, ("activity_percent", "factor_percent", "yearly_factor_percent")),
)

edition_activity = _frozen(
    "activity",
    key("region_id"),
    key("year", Integer),
    key("category"),
    key("quantity"),
    required("value"),
    required("unit", Text),
)

# Those that were open, and bore on the figures.
edition_problem = _frozen(
    "problem",
    key("number", Integer),
    Column("country_id", Text),
    *(required(name, Text) for name in ("kind", "subject")),
    *(Column(name, Text) for name in ("subject_id", "message")),
)

edition_factor = _frozen(
    "factor",
    key("region_id"),
    key("sector"),
    key("component"),
    required("ef_kg_t"),
    required("sigma_kg_t"),
    required("n_facilities", Integer),
)

edition_setting = _frozen(
    "setting", key("kind"), key("name"), key("region_id"), required("value"), required("unit", Text)
)
