"""Component rows and the best estimate"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    # These gain columns that only a build can fill.
    op.execute(
        "TRUNCATE result.activity_year, result.emission_factor, result.facility_emission, result.facility_place, result.factor_sample, result.inventory_facility, result.inventory_national, result.inventory_region, result.region_coverage, result.report_year, result.unit_emission"
    )
    op.create_table(
        "category",
        sa.Column("code", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("within", sa.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("code", name=op.f("category_pkey")),
        schema="engine",
    )
    op.create_table(
        "sector",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("guidelines_code", sa.Text(), nullable=True),
        sa.Column("activity", sa.Text(), nullable=True),
        sa.Column("quantities", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("is_mine", sa.Boolean(), nullable=False),
        sa.Column("components", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("fitted_components", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("unit_components", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("sector_pkey")),
        schema="engine",
    )
    op.create_table(
        "edition_component",
        sa.Column("edition", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("component", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("basin_id", sa.Text(), nullable=True),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("emission_t", sa.Double(), nullable=False),
        sa.Column("error_sources", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("errors_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("edition", "facility_id", "year", "component", name=op.f("edition_component_pkey")),
        schema="ledger",
    )
    op.create_table(
        "basin_ratio",
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("component", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("ratio", sa.Double(), nullable=False),
        sa.Column("sigma", sa.Double(), nullable=False),
        sa.Column("n_facilities", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("pool", "sector", "component", name=op.f("basin_ratio_pkey")),
        schema="result",
    )
    op.create_table(
        "census",
        sa.Column("period", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("period", "country_id", "quantity", name=op.f("census_pkey")),
        schema="result",
    )
    op.create_table(
        "component",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("method", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("component", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("emission_t", sa.Double(), nullable=False),
        sa.Column("error_sources", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("errors_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("source_method", sa.Text(), nullable=False),
        sa.Column("activity_t", sa.Double(), nullable=True),
        sa.Column("factor_kg_t", sa.Double(), nullable=True),
        sa.Column("factor_ids", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("is_prior", sa.Boolean(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "year", "method", "component", name=op.f("component_pkey")),
        schema="result",
    )
    op.create_index(op.f("component_pool_method_idx"), "component", ["pool", "method"], unique=False, schema="result")
    op.create_table(
        "inventory_note",
        sa.Column("product", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("subject_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("message", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("product", "key", "kind", "subject_id", "message", name=op.f("inventory_note_pkey")),
        schema="result",
    )
    op.create_table(
        "survey_year",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("component", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("rate_kg_h", sa.Double(), nullable=False),
        sa.Column("sigma_kg_h", sa.Double(), nullable=False),
        sa.Column("sampling_relative_sigma", sa.Double(), nullable=False),
        sa.Column("n_looks", sa.Integer(), nullable=False),
        sa.Column("n_units_seen", sa.Integer(), nullable=False),
        sa.Column("n_units", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "year", "component", name=op.f("survey_year_pkey")),
        schema="result",
    )
    op.create_table(
        "threshold",
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("threshold_t", sa.Double(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("region_id", "sector", "year", name=op.f("threshold_pkey")),
        schema="result",
    )
    op.create_table(
        "unmatched_report",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "year", name=op.f("unmatched_report_pkey")),
        schema="result",
    )
    op.add_column(
        "activity",
        sa.Column("sector_in_period", sa.Text(), nullable=True, comment="Where the facility was then of another type."),
        schema="input",
    )
    op.add_column("facility", sa.Column("opened", sa.Integer(), nullable=True), schema="input")
    op.add_column("facility", sa.Column("closed", sa.Integer(), nullable=True), schema="input")
    op.add_column(
        "factor",
        sa.Column("sector", sa.Text(), server_default="", nullable=False, comment="Blank for every sector."),
        schema="input",
    )
    op.add_column("factor", sa.Column("from_year", sa.Integer(), server_default="1000", nullable=False), schema="input")
    op.add_column("factor", sa.Column("to_year", sa.Integer(), server_default="2199", nullable=False), schema="input")
    op.add_column("factor", sa.Column("relative_sigma", sa.Double(), nullable=True), schema="input")
    op.drop_constraint(op.f("factor_region_id_factor_key"), "factor", schema="input", type_="unique")
    op.create_unique_constraint(
        op.f("factor_region_id_factor_sector_from_year_key"),
        "factor",
        ["region_id", "factor", "sector", "from_year"],
        schema="input",
    )
    op.add_column("edition_inventory", sa.Column("sector", sa.Text(), nullable=True), schema="ledger")
    op.add_column("edition_inventory", sa.Column("basin_id", sa.Text(), nullable=True), schema="ledger")
    op.add_column("edition_inventory", sa.Column("country_id", sa.Text(), nullable=True), schema="ledger")
    op.add_column("edition_inventory", sa.Column("lower_t", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_inventory", sa.Column("upper_t", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("lower_t", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("upper_t", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("recovered_t", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("share_reported", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("share_measured", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("share_spliced", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("share_default", sa.Double(), nullable=True), schema="ledger")
    op.add_column("edition_total", sa.Column("share_interpolated", sa.Double(), nullable=True), schema="ledger")
    op.add_column("activity_year", sa.Column("idle", sa.Boolean(), nullable=False), schema="result")
    op.add_column("activity_year", sa.Column("sector", sa.Text(), nullable=False), schema="result")
    op.add_column("activity_year", sa.Column("principal", sa.Boolean(), nullable=False), schema="result")
    op.add_column("emission_factor", sa.Column("sampling_sigma_kg_t", sa.Double(), nullable=False), schema="result")
    op.add_column("emission_factor", sa.Column("facility_relative_sigma", sa.Double(), nullable=False), schema="result")
    op.add_column(
        "facility_emission", sa.Column("sampling_relative_sigma", sa.Double(), nullable=False), schema="result"
    )
    op.add_column("facility_place", sa.Column("sectors", sa.ARRAY(sa.Text()), nullable=False), schema="result")
    op.add_column("factor_sample", sa.Column("sampling_sigma_kg", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("sector", sa.Text(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("pool", sa.Text(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("on_record", sa.Boolean(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("operating", sa.Boolean(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("recorded_activity_t", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_facility", sa.Column("lower_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("upper_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("recovered_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("reported_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("measured_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("spliced_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("default_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_facility", sa.Column("interpolated_t", sa.Double(), nullable=False), schema="result")
    op.create_index(
        op.f("inventory_facility_pool_method_idx"),
        "inventory_facility",
        ["pool", "method"],
        unique=False,
        schema="result",
    )
    op.add_column("inventory_national", sa.Column("covered_activity_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_national", sa.Column("recovered_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_national", sa.Column("reported_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_national", sa.Column("measured_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_national", sa.Column("spliced_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_national", sa.Column("default_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_national", sa.Column("interpolated_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("n_operating", sa.Integer(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("recovered_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("reported_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("measured_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("spliced_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("default_t", sa.Double(), nullable=False), schema="result")
    op.add_column("inventory_region", sa.Column("interpolated_t", sa.Double(), nullable=False), schema="result")
    op.add_column("region_coverage", sa.Column("change_years", sa.ARRAY(sa.Integer()), nullable=False), schema="result")
    op.add_column("region_coverage", sa.Column("changes", sa.ARRAY(sa.Integer()), nullable=False), schema="result")
    op.add_column("report_year", sa.Column("components", sa.ARRAY(sa.Text()), nullable=False), schema="result")
    op.add_column("report_year", sa.Column("reports", sa.ARRAY(sa.Text()), nullable=False), schema="result")
    op.add_column("report_year", sa.Column("parts_t", sa.ARRAY(sa.Double()), nullable=False), schema="result")
    op.add_column("unit_emission", sa.Column("common_kg_h", sa.Double(), nullable=False), schema="result")
    op.add_column("unit_emission", sa.Column("day_sigma_kg_h", sa.Double(), nullable=False), schema="result")
    op.execute("""ALTER TABLE input.facility ADD CONSTRAINT closed_in_range CHECK (closed BETWEEN 1000 AND 2199)""")
    op.execute("""ALTER TABLE input.facility ADD CONSTRAINT opened_before_closed CHECK (opened <= closed)""")
    op.execute("""ALTER TABLE input.facility ADD CONSTRAINT opened_in_range CHECK (opened BETWEEN 1000 AND 2199)""")
    op.execute(
        """ALTER TABLE input.facility DROP CONSTRAINT sector_is_known, ADD CONSTRAINT sector_is_known CHECK (sector IN ('coal_surface', 'coal_underground', 'other', 'wastewater'))"""
    )
    op.execute(
        """ALTER TABLE input.activity ADD CONSTRAINT sector_in_period_is_known CHECK (sector_in_period IN ('coal_surface', 'coal_underground', 'other', 'wastewater'))"""
    )
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT factor_is_known, ADD CONSTRAINT factor_is_known CHECK (factor IN ('gas_content', 'reporting_threshold', 'wastewater'))"""
    )
    op.execute("""ALTER TABLE input.factor ADD CONSTRAINT from_year_in_range CHECK (from_year BETWEEN 1000 AND 2199)""")
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT relative_sigma_in_range CHECK (relative_sigma >= 0 AND relative_sigma < 1e15)"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT sector_is_known CHECK (sector IN ('', 'coal_surface', 'coal_underground', 'other', 'wastewater'))"""
    )
    op.execute("""ALTER TABLE input.factor ADD CONSTRAINT to_year_in_range CHECK (to_year BETWEEN 1000 AND 2199)""")
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT unit_suits_factor, ADD CONSTRAINT unit_suits_factor CHECK ((factor = 'gas_content' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'reporting_threshold' AND unit IN ('t', 'kt')) OR (factor = 'wastewater' AND unit IN ('t/t', 'kg/kg', 'kg/t')))"""
    )
    op.execute("""ALTER TABLE input.factor ADD CONSTRAINT years_in_order CHECK (from_year <= to_year)""")
    # sql/ made these, so a new database does not have them yet. They come back in other shapes. A user's view may
    # rest on api.recalculation, so that one moves instead.
    op.execute("""
        DROP VIEW IF EXISTS ledger.member, ledger.figure, result.national_coverage;
        DROP FUNCTION IF EXISTS engine.totals_of, engine.figures_of, engine.factors_of, engine.settings_of;
        DO $$ BEGIN
            IF to_regproc('api.recalculation') IS NOT NULL THEN
                ALTER FUNCTION api.recalculation SET SCHEMA engine;
            END IF;
            IF to_regproc('engine.activity_of') IS NOT NULL THEN
                CREATE OR REPLACE VIEW api.problem (kind, subject, subject_id, message) AS
                SELECT NULL::text, NULL::text, NULL::text, NULL::text WHERE false;
                DROP VIEW result.problem_activity, result.problem_emission_factors, result.problem_plants;
                DROP FUNCTION engine.activity_of;
            END IF;
        END $$""")
