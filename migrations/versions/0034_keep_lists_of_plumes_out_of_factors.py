"""Keep lists of plumes out of factors"""

import sqlalchemy as sa
from alembic import op

revision = "0034"
down_revision = "0033"


def upgrade() -> None:
    op.add_column(
        "unit_emission", sa.Column("listed", sa.Boolean(), nullable=False, server_default="false"), schema="result"
    )
    op.alter_column("unit_emission", "listed", server_default=None, schema="result")
    # The table's trigger still names the old column, so the values change before the name does.
    op.execute("UPDATE result.facility_emission SET by_satellite = NOT by_satellite")
    op.alter_column("facility_emission", "by_satellite", new_column_name="is_survey", schema="result")
    op.create_table(
        "plume_list",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("instrument", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "instrument", "year", "pool", name=op.f("plume_list_pkey")),
        schema="result",
    )
    op.create_index(op.f("plume_list_pool_idx"), "plume_list", ["pool"], unique=False, schema="result")
    op.create_table(
        "satellite_year",
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("component", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("has_rate", sa.Boolean(), nullable=False),
        sa.Column("shared_sigma", sa.Double(), nullable=False),
        sa.Column("log_likelihood", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("pool", "facility_id", "year", "component", name=op.f("satellite_year_pkey")),
        schema="result",
    )
