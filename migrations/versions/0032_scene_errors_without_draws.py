"""The errors of a scene are in closed form, and need no draws"""

from alembic import op

revision = "0032"
down_revision = "0031"


def upgrade() -> None:
    op.execute("DELETE FROM input.parameter WHERE name = 'scene_draws'")
    op.execute("DELETE FROM engine.parameter WHERE name = 'scene_draws'")
