"""Stored problems"""

import sqlalchemy as sa
from alembic import op

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    op.create_table(
        "stored_problem",
        sa.Column("key", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("position", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("subject_id", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("key", "position", name=op.f("stored_problem_pkey")),
        schema="result",
    )
    # sql/ made these, so a new database does not have them. Left in place, they would list their problems twice.
    op.execute("""
        DO $$ BEGIN
            IF to_regclass('result.raised_problem') IS NOT NULL THEN
                CREATE OR REPLACE VIEW result.raised_problem (kind, subject, subject_id, message) AS
                SELECT NULL::text, NULL::text, NULL::text, NULL::text WHERE false;
            END IF;
        END $$;
        DROP VIEW IF EXISTS result.problem_activity, result.problem_duplicates, result.problem_mines, result.problem_places,
            result.problem_possible_duplicates, result.problem_readings, result.problem_reports, result.problem_sites""")
