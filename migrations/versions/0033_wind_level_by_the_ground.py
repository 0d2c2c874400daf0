"""A study that names no wind level takes one by the height of its ground"""

from alembic import op

revision = "0033"
down_revision = "0032"


def upgrade() -> None:
    op.drop_constraint("has_region_soundings_period_and_wind", "study", schema="input")
    op.create_check_constraint(
        "has_region_soundings_and_period",
        "study",
        "method = 'bayesian' OR num_nulls(region_id, soundings, start_date, end_date) = 0",
        schema="input",
    )
