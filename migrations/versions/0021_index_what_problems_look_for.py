"""Index what problems look for"""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.create_index(
        "plume_doubtful_rate_idx",
        "plume",
        ["rate_kg_h"],
        unique=False,
        schema="input",
        postgresql_where=sa.text("rate_kg_h IS NULL OR rate_kg_h > 2e6"),
    )
    op.create_index(op.f("plume_provider_idx"), "plume", ["provider"], unique=False, schema="input")
    op.create_index(
        "estimate_flagged_idx",
        "estimate",
        ["unit_id"],
        unique=False,
        schema="result",
        postgresql_where=sa.text("flags <> '{}' AND flags <> '{sigma_assumed}'"),
    )
