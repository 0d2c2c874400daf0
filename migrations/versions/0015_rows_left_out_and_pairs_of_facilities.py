"""Rows left out and pairs of facilities"""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "facility_pair",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("facility_id", sa.Text(), nullable=False),
        sa.Column("other_id", sa.Text(), nullable=False),
        sa.Column(
            "same",
            sa.Boolean(),
            nullable=False,
            comment="True joins them, at the next load of duplicates or facilities.",
        ),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint(
            "length(facility_id) BETWEEN 1 AND 500 AND facility_id = btrim(facility_id)",
            name="facility_id_is_an_identifier",
        ),
        sa.CheckConstraint(
            "length(other_id) BETWEEN 1 AND 500 AND other_id = btrim(other_id)", name="other_id_is_an_identifier"
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("facility_pair_pkey")),
        sa.UniqueConstraint("facility_id", "other_id", name=op.f("facility_pair_facility_id_other_id_key")),
        schema="input",
        info={"key": ("facility_id", "other_id")},
    )
    op.create_table(
        "file_problem",
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column(
            "selection",
            sa.Text(),
            nullable=False,
            comment="The load's --where. Each selection from a file has its own problems.",
        ),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("file_row", sa.Integer(), nullable=True),
        sa.Column("message", sa.Text(), nullable=False),
        schema="ledger",
    )
    op.create_index(op.f("file_problem_file_id_idx"), "file_problem", ["file_id"], unique=False, schema="ledger")
    op.execute(
        """ALTER TABLE input.activity DROP CONSTRAINT source_is_known, ADD CONSTRAINT source_is_known CHECK (source IN ('own', 'eia', 'eia_map', 'msha', 'extract', 'tracker', 'tracker_assumed'))"""
    )
