"""Say which kind of facility a factor holds for, and which surveys are a fair sample"""

import sqlalchemy as sa
from alembic import op

revision = "0037"
down_revision = "0036"


def upgrade() -> None:
    for table, column in (
        ("emission_factor", sa.Column("kind", sa.Text(), nullable=False, server_default="")),
        ("survey_year", sa.Column("is_sample", sa.Boolean(), nullable=False, server_default="true")),
    ):
        op.add_column(table, column, schema="result")
        op.alter_column(table, column.name, server_default=None, schema="result")
