"""Say which instruments are pointed at known emitters"""

import sqlalchemy as sa
from alembic import op

revision = "0036"
down_revision = "0035"


def upgrade() -> None:
    op.add_column("plume_instrument", sa.Column("pointed_ratio", sa.Double(), nullable=True), schema="input")
    op.create_check_constraint(
        "pointed_ratio_in_range", "plume_instrument", "pointed_ratio >= 1 AND pointed_ratio <= 10", schema="input"
    )
    op.create_check_constraint(
        "pointed_ratio_is_not_vanishing",
        "plume_instrument",
        "pointed_ratio = 0 OR abs(pointed_ratio) >= 1e-30",
        schema="input",
    )
    op.execute(
        """UPDATE input.plume_instrument
           SET pointed_ratio = 2.2,
               source = concat_ws(' ', source, 'Its pointed_ratio is that of Carbon Mapper''s flights over US mines.')
           WHERE instrument IN ('GHGSat', 'Tanager', 'PRISMA', 'EnMAP', 'Gaofen-5', 'Ziyuan-1', 'WorldView-3')"""
    )
    for table in ("survey_year", "satellite_year"):
        op.add_column(
            table, sa.Column("pointed_ratio", sa.Double(), nullable=False, server_default="1"), schema="result"
        )
        op.alter_column(table, "pointed_ratio", server_default=None, schema="result")
    op.drop_column("satellite_year", "has_rate", schema="result")
    op.add_column("satellite_year", sa.Column("seen_kg_h", sa.Double(), nullable=True), schema="result")
