"""Quarters of an incomplete report"""

import sqlalchemy as sa
from alembic import op

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.add_column("report_year", sa.Column("quarters_of", sa.Text(), nullable=True), schema="result")
    op.add_column("report_year", sa.Column("quarters_t", sa.ARRAY(sa.Double()), nullable=True), schema="result")
