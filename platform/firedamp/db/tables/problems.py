"""The problems that are stored, so that api.problem need not look for them at every reading."""

from sqlalchemy import Integer, Text

from firedamp.db.tables.base import key, required, result_table

stored_problem = result_table(
    "stored_problem",
    key("key"),
    key("position", Integer),
    required("kind", Text),
    required("subject", Text),
    required("subject_id", Text),
    required("message", Text),
)
