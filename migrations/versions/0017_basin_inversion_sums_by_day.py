"""Keep a basin inversion's sums by day"""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    # These gain columns that only a build can fill.
    op.execute("TRUNCATE result.study_day")
    op.drop_table("inversion_day", schema="result")
    op.add_column("study_day", sa.Column("n_at_night", sa.Integer(), nullable=False), schema="result")
    op.add_column("study_day", sa.Column("n_at_midnight_utc", sa.Integer(), nullable=False), schema="result")
    # It gains a column, which CREATE OR REPLACE cannot give it.
    op.execute("DROP FUNCTION IF EXISTS engine.study_soundings")
