"""Scene masks and weather"""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column(
        "scene",
        sa.Column(
            "mask_path",
            sa.Text(),
            nullable=True,
            comment="Where an analyst's plume mask was read from. Null sets the stored mask aside.",
        ),
        schema="input",
    )
    op.add_column(
        "scene",
        sa.Column(
            "exclude_path",
            sa.Text(),
            nullable=True,
            comment="The same for a mask of ground features, whose pixels count as nodata.",
        ),
        schema="input",
    )
    op.add_column(
        "scene_image",
        sa.Column(
            "plume_mask", sa.LargeBinary(), nullable=True, comment="The same for the mask at the scene's mask_path."
        ),
        schema="input",
    )
    op.add_column(
        "scene_image",
        sa.Column("ground_mask", sa.LargeBinary(), nullable=True, comment="The same for the mask at its exclude_path."),
        schema="input",
    )
    op.add_column(
        "scene_image",
        sa.Column(
            "weather",
            sa.LargeBinary(),
            nullable=True,
            comment="The same for a file's own pressure, hPa, and wind east and north, m/s.",
        ),
        schema="input",
    )
    op.add_column("plume_outline", sa.Column("wind_from_deg", sa.Double(), nullable=True), schema="result")
    op.create_index(op.f("plume_outline_unit_id_idx"), "plume_outline", ["unit_id"], unique=False, schema="result")
    op.execute(
        """ALTER TABLE input.scene DROP CONSTRAINT units_is_known, ADD CONSTRAINT units_is_known CHECK (units IN ('kg/m2', 'ppm m', 'ppb', 'mol/m2'))"""
    )
