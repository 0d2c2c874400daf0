"""Limits of surveys, and sensors fitted together"""

import sqlalchemy as sa
from alembic import op

revision = "0028"
down_revision = "0027"


def upgrade() -> None:
    op.add_column("transect", sa.Column("plume_rise_m", sa.Double(), nullable=True), schema="input")
    op.add_column("transect", sa.Column("lower_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("upper_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("counted_under", sa.Text(), nullable=True), schema="result")
    op.add_column("transect_source", sa.Column("lower_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect_source", sa.Column("upper_kg_h", sa.Double(), nullable=True), schema="result")
    op.execute(
        """ALTER TABLE input.transect ADD CONSTRAINT plume_rise_m_in_range CHECK (plume_rise_m BETWEEN 0 AND 500)"""
    )
    op.execute(
        """ALTER TABLE input.transect ADD CONSTRAINT plume_rise_m_is_not_vanishing CHECK (plume_rise_m = 0 OR abs(plume_rise_m) >= 1e-30)"""
    )
