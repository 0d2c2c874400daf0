"""Let editors make trial builds"""

import sqlalchemy as sa
from alembic import op

revision = "0035"
down_revision = "0034"


def upgrade() -> None:
    op.create_table(
        "rehearsal",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("is_on", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("rehearsal_pkey")),
        sa.UniqueConstraint("is_on", deferrable=True, initially="DEFERRED", name="a_trial_build_cannot_be_committed"),
        schema="engine",
    )
