"""Area units"""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.add_column(
        "unit",
        sa.Column(
            "outline",
            Geometry(
                geometry_type="MULTIPOLYGON",
                srid=4326,
                dimension=2,
                spatial_index=False,
                from_text="ST_GeomFromEWKT",
                name="geometry",
            ),
            nullable=True,
            comment="The ground that an area source covers. It follows geom, which marks its centroid.",
        ),
        schema="input",
    )
    op.execute(
        """ALTER TABLE input.unit DROP CONSTRAINT kind_is_known, ADD CONSTRAINT kind_is_known CHECK (kind IN ('ventilation_shaft', 'gob_well', 'point', 'line', 'area'))"""
    )
