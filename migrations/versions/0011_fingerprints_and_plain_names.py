"""Give products a fingerprint, and regional totals their plain names."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("product", sa.Column("fingerprint", sa.Text(), server_default="", nullable=False), schema="engine")
    for table in ("facility_profile", "inventory_account", "account_census", "comparison_pairs"):
        op.alter_column(table, "account_id", new_column_name="basin_or_country_id", schema="result")
    op.rename_table("inventory_account", "inventory_region", schema="result")
    op.rename_table("account_census", "region_coverage", schema="result")
    for old, new in (
        ("facility_profile_account_id_idx", "facility_profile_basin_or_country_id_idx"),
        ("inventory_account_pkey", "inventory_region_pkey"),
        ("inventory_account_country_id_sector_year_method_idx", "inventory_region_country_id_sector_year_method_idx"),
        ("account_census_pkey", "region_coverage_pkey"),
        ("account_census_country_id_idx", "region_coverage_country_id_idx"),
    ):
        op.execute(f"ALTER INDEX result.{old} RENAME TO {new}")
    # sql/ made these, so a new database does not have them yet.
    op.execute("""
        DROP VIEW IF EXISTS ledger.member;
        DROP PROCEDURE IF EXISTS engine.define_product, engine.watch_wind, engine.watch_soundings, engine.unite;
        DROP FUNCTION IF EXISTS engine.wind_changes;
        DO $$ BEGIN
            IF to_regproc('engine.driver_of') IS NOT NULL THEN
                ALTER FUNCTION engine.driver_of RENAME TO activity_of;
            END IF;
        END $$""")
