"""What loads leave beside their rows: what they left out, and the user's word on possible duplicates."""

from sqlalchemy import Boolean, Column, Index, Integer, Table, Text

from firedamp.db.tables.base import identifier, input_table, metadata, required

file_problem = Table(
    "file_problem",
    metadata,
    required("file_id", Integer),
    required("selection", Text, comment="The load's --where. Each selection from a file has its own problems."),
    required("kind", Text),
    Column("file_row", Integer),
    required("message", Text),
    Index(None, "file_id"),
    schema="ledger",
)

# No foreign keys: the row outlives the facility that a join absorbs, so that a reload does not bring it back.
facility_pair = input_table(
    "facility_pair",
    ["facility_id", "other_id"],
    *identifier("facility_id"),
    *identifier("other_id"),
    required("same", Boolean, comment="True joins them, at the next load of duplicates or facilities."),
)
