"""The machinery of incremental builds, and the parameters. Every upgrade fills the definitions afresh."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
    func,
)
from sqlalchemy.dialects.postgresql import JSONB

from firedamp.db.tables.base import (
    input_table,
    key,
    metadata,
    required,
)

installation = Table("installation", metadata, key("version"), required("sql_digest", Text), schema="engine")

product = Table(
    "product",
    metadata,
    key("name"),
    required("version", Integer),
    required("all_keys", Text),
    required("fingerprint", Text, server_default=""),
    schema="engine",
)

# What the modules in sectors/ declare, for SQL to read.
sector = Table(
    "sector",
    metadata,
    key("name"),
    required("title", Text),
    Column("category", Text),
    Column("activity", Text),
    required("quantities", ARRAY(Text)),
    required("is_mine", Boolean),
    required("components", ARRAY(Text)),
    required("fitted_components", ARRAY(Text)),
    required("unit_components", JSONB),
    Column("methods", ARRAY(Text)),
    Column("named_factors", ARRAY(Text)),
    schema="engine",
)

category = Table(
    "category",
    metadata,
    key("code"),
    required("title", Text),
    # Itself and all above it.
    required("within", ARRAY(Text)),
    # The first sector with rows in it or beneath it.
    Column("sector", Text),
    Column("guidelines_code", Text),
    Column("activity", Text),
    Column("activity_code", Text),
    schema="engine",
)

watch = Table(
    "watch",
    metadata,
    key("product"),
    key("source"),
    key("scope"),
    required("key_expression", Text),
    required("columns", Text),
    Column("lookup", Text),
    schema="engine",
)

parameter = Table(
    "parameter",
    metadata,
    key("name"),
    required("default_value"),
    required("unit", Text),
    required("minimum"),
    required("maximum"),
    required("products", ARRAY(Text)),
    required("description", Text),
    schema="engine",
)

parameter_value = input_table(
    "parameter",
    ["name"],
    Column("name", Text, ForeignKey("engine.parameter.name"), nullable=False),
    required("value", Double),
)

# Append-only and without a unique key, so that an editor never waits for a build.
queue = Table(
    "queue",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    required("product", Text),
    required("scope", Text),
    required("keys", ARRAY(Text)),
    Index(None, "product", "scope"),
    schema="engine",
)

failure = Table("failure", metadata, key("product"), key("key"), required("message", Text), schema="engine")

build = Table(
    "build",
    metadata,
    Column("build_id", Integer, Identity(), primary_key=True),
    required("run_id", Text, unique=True),
    required("started_at", DateTime(timezone=True), server_default=func.now()),
    schema="engine",
)

build_step = Table(
    "build_step",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    required("build_id", Integer, index=True),
    required("product", Text),
    required("keys_rebuilt", Integer),
    required("keys_failed", Integer),
    required("rows_changed", BigInteger),
    required("seconds", Double),
    required("worker", Text),
    schema="engine",
)

# A trial build puts two equal rows here. The constraint is checked at the commit, so its transaction cannot commit.
rehearsal = Table(
    "rehearsal",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    required("is_on", Boolean),
    UniqueConstraint("is_on", name="a_trial_build_cannot_be_committed", deferrable=True, initially="DEFERRED"),
    schema="engine",
)

# What loads have written, until Dagster has been told.
unannounced_load = Table(
    "unannounced_load",
    metadata,
    key("file_id", Integer),
    key("table_name"),
    required("n_rows", BigInteger),
    schema="engine",
)
