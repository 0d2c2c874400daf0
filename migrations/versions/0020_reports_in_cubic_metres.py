"""Reports in cubic metres"""

from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.execute(
        """ALTER TABLE input.reported DROP CONSTRAINT unit_is_known, ADD CONSTRAINT unit_is_known CHECK (unit IN ('kg', 't', 'kt', 'Mt', 'short_ton', 'm3'))"""
    )
