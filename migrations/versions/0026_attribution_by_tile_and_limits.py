"""Attribution by tile, and the limits of solved rates"""

import sqlalchemy as sa
from alembic import op

revision = "0026"
down_revision = "0025"


def upgrade() -> None:
    # It gains a column that only a build can fill, and its queued keys were plumes.
    op.execute("TRUNCATE result.attribution")
    op.execute("DELETE FROM engine.queue WHERE product = 'attribution'")
    op.execute("DELETE FROM engine.failure WHERE product = 'attribution'")
    op.add_column("attribution", sa.Column("tile", sa.Integer(), autoincrement=False, nullable=False), schema="result")
    op.drop_constraint("attribution_pkey", "attribution", schema="result")
    op.create_primary_key("attribution_pkey", "attribution", ["plume_id", "tile"], schema="result")
    op.create_index(op.f("attribution_tile_idx"), "attribution", ["tile"], schema="result")
    for name in ("lower_kg_h", "upper_kg_h"):
        op.add_column("solved_rate", sa.Column(name, sa.Double()), schema="result")
    comment = "The sector that its publisher gives it to, in the publisher's words."
    op.add_column("plume", sa.Column("sector", sa.Text(), comment=comment), schema="input")
