"""Heights, fixed places and checks of surveys"""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.add_column("transect", sa.Column("latitude", sa.Double(), nullable=True), schema="input")
    op.add_column("transect", sa.Column("longitude", sa.Double(), nullable=True), schema="input")
    op.add_column("transect_reading", sa.Column("height_m", sa.Double(), nullable=True), schema="input")
    op.add_column("transect", sa.Column("explained_share", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("integral_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("integral_error_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("curtain_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("curtain_error_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("fitted_lag_s", sa.Double(), nullable=True), schema="result")
    op.add_column("transect", sa.Column("rejection", sa.Text(), nullable=True), schema="result")
    op.add_column("transect_sample", sa.Column("sample_height_m", sa.Double(), nullable=True), schema="result")
    op.add_column("transect_source", sa.Column("extent_m", sa.Double(), nullable=True), schema="result")
    op.execute("""ALTER TABLE input.transect ADD CONSTRAINT latitude_in_range CHECK (latitude BETWEEN -90 AND 90)""")
    op.execute(
        """ALTER TABLE input.transect ADD CONSTRAINT longitude_in_range CHECK (longitude BETWEEN -180 AND 180)"""
    )
    op.execute(
        """ALTER TABLE input.transect DROP CONSTRAINT stability_is_known, ADD CONSTRAINT stability_is_known CHECK (stability IN ('A', 'AB', 'B', 'BC', 'C', 'CD', 'D', 'DE', 'E', 'EF', 'F'))"""
    )
    op.execute(
        """ALTER TABLE input.transect_reading ADD CONSTRAINT height_m_in_range CHECK (height_m BETWEEN 0 AND 1000)"""
    )
