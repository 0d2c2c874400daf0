"""The mines that a plume might be from"""

import sqlalchemy as sa
from alembic import op

revision = "0030"
down_revision = "0029"


def upgrade() -> None:
    op.add_column("attribution", sa.Column("possible_ids", sa.ARRAY(sa.Text())), schema="result")
    op.create_index(
        op.f("attribution_possible_ids_idx"),
        "attribution",
        ["possible_ids"],
        schema="result",
        postgresql_using="gin",
        postgresql_where=sa.text("possible_ids IS NOT NULL"),
    )
