"""Index the outlines of areas"""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.create_table(
        "unit_area",
        sa.Column("unit_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column(
            "geom",
            Geometry(
                geometry_type="MULTIPOLYGON",
                srid=4326,
                dimension=2,
                spatial_index=False,
                from_text="ST_GeomFromEWKT",
                name="geometry",
                nullable=False,
            ),
            nullable=False,
        ),
        sa.CheckConstraint(
            "geom IS NULL OR (NOT ST_IsEmpty(geom) AND ST_IsValid(geom) AND ST_XMin(geom) >= -180 AND ST_XMax(geom) <= 180 AND ST_YMin(geom) >= -90 AND ST_YMax(geom) <= 90)",
            name="geom_is_valid_and_on_earth",
        ),
        sa.PrimaryKeyConstraint("unit_id", name=op.f("unit_area_pkey")),
        sa.UniqueConstraint("fid", name=op.f("unit_area_fid_key")),
        schema="result",
    )
    op.create_index(
        op.f("unit_area_geom_idx"), "unit_area", ["geom"], unique=False, schema="result", postgresql_using="gist"
    )
