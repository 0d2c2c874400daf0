"""Add reasons of edits"""

import sqlalchemy as sa
from alembic import op

revision = "0031"
down_revision = "0030"


def upgrade() -> None:
    op.add_column("edit", sa.Column("reason", sa.Text(), nullable=True), schema="ledger")
