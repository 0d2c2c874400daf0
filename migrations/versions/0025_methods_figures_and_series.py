"""Methods, figures and series"""

import sqlalchemy as sa
from alembic import op

revision = "0025"
down_revision = "0024"

# Our own views that rest on what this drops. A user's view may rest on one, so each is emptied until sql/ is applied.
_EMPTY_VIEWS = """
    DO $$
    DECLARE
        own regclass;
    BEGIN
        FOR own IN
            SELECT oid FROM pg_class
            WHERE relkind = 'v' AND (relnamespace, relname) IN (
                SELECT 'api'::regnamespace, unnest(ARRAY[
                    'category_activity', 'edition_total', 'facility_map', 'grid_category', 'grid_cell', 'inventory_basin',
                    'inventory_category', 'inventory_component', 'inventory_facility', 'inventory_national', 'inventory_place',
                    'inventory_remainder', 'plant_comparison', 'problem', 'reconciliation', 'reference_year', 'statistic',
                    'survey_priority', 'transect_season', 'unallocated', 'unit_reading', 'venting'])
                UNION ALL
                SELECT 'result'::regnamespace, unnest(ARRAY[
                    'check_facility', 'check_readings', 'facility_check_place', 'facility_check_reports', 'problem_places',
                    'problem_readings', 'problem_statistics', 'raised_problem', 'region_estimate', 'region_inventory'])
                UNION ALL
                SELECT 'ledger'::regnamespace, unnest(ARRAY['category_figure', 'figure']))
        LOOP
            EXECUTE format('CREATE OR REPLACE VIEW %s AS SELECT %s WHERE false', own, (
                SELECT string_agg(format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname), ', ' ORDER BY attnum)
                FROM pg_attribute WHERE attrelid = own AND attnum > 0));
        END LOOP;
    END $$"""


def upgrade() -> None:
    op.get_bind().connection.execute(_EMPTY_VIEWS)
    op.execute("""
        DROP VIEW IF EXISTS result.problem_series, result.problem_categories, result.year_without_statistic, result.people_left_out,
            result.pool, result.component_reading;
        DROP FUNCTION IF EXISTS engine.tiers, engine.chosen_figures, engine.categories, engine.upper_t, engine.is_whole_share,
            engine.guidelines_category;
        DROP TABLE result.component, result.inventory_facility, result.inventory_region, result.category_region,
            result.category_amount, result.inventory_national, result.category_activity""")
    # These gain columns that only a build can fill.
    op.execute("TRUNCATE result.inventory_note, result.reading_year, result.remainder_year, result.report_year")
    op.create_table(
        "edition_method",
        sa.Column("edition", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("from_year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("to_year", sa.Integer(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("edition", "region_id", "category", "from_year", name=op.f("edition_method_pkey")),
        schema="ledger",
    )
    op.create_table(
        "allotment",
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("top_region_id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("region_id", "sector", "year", "name", name=op.f("allotment_pkey")),
        schema="result",
    )
    op.create_table(
        "amount_series",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("years", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("amounts", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("digest", sa.LargeBinary(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "digest", name=op.f("amount_series_pkey")),
        schema="result",
    )
    op.create_index(op.f("amount_series_pool_idx"), "amount_series", ["pool"], unique=False, schema="result")
    op.create_table(
        "category_activity",
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("pool", "year", "category", "quantity", name=op.f("category_activity_pkey")),
        schema="result",
    )
    op.create_table(
        "component_series",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("years", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("component", sa.Text(), nullable=False),
        sa.Column("in_sector", sa.Boolean(), nullable=False),
        sa.Column("chosen", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("source_method", sa.Text(), nullable=False),
        sa.Column("tier", sa.Integer(), nullable=True),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("interpolated", sa.Boolean(), nullable=False),
        sa.Column("factor_ids", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("error_sources", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("error_scopes", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("emissions_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("activities_t", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("ceilings_t", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("errors_t", sa.ARRAY(sa.Double()), nullable=True),
        sa.Column("digest", sa.LargeBinary(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "digest", name=op.f("component_series_pkey")),
        schema="result",
    )
    op.create_index(
        op.f("component_series_pool_method_idx"), "component_series", ["pool", "method"], unique=False, schema="result"
    )
    op.create_table(
        "figure_series",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("product", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("years", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=True),
        sa.Column("chosen", sa.Boolean(), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("source_method", sa.Text(), nullable=False),
        sa.Column("on_record", sa.Boolean(), nullable=False),
        sa.Column("emissions_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("recoveries_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("ceilings_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("sigmas_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("activities_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("recorded_activities_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("operating", sa.ARRAY(sa.Integer()), nullable=False),
        sa.Column("digest", sa.LargeBinary(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "digest", name=op.f("figure_series_pkey")),
        schema="result",
    )
    op.create_index(
        op.f("figure_series_pool_method_idx"), "figure_series", ["pool", "method"], unique=False, schema="result"
    )
    op.create_table(
        "horizon",
        sa.Column("key", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("horizon_pkey")),
        schema="result",
    )
    op.create_table(
        "inventory_basin",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("method", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=True),
        sa.Column("sigma_t", sa.Double(), nullable=True),
        sa.Column("subtracted_t", sa.Double(), nullable=True),
        sa.Column("ceiling_t", sa.Double(), nullable=True),
        sa.Column("reported_t", sa.Double(), nullable=False),
        sa.Column("measured_t", sa.Double(), nullable=False),
        sa.Column("spliced_t", sa.Double(), nullable=False),
        sa.Column("default_t", sa.Double(), nullable=False),
        sa.Column("interpolated_t", sa.Double(), nullable=False),
        sa.Column("n_facilities", sa.Integer(), nullable=False),
        sa.Column("n_missing", sa.Integer(), nullable=False),
        sa.Column("activity_coverage", sa.Double(), nullable=True),
        sa.Column("partial", sa.Boolean(), nullable=False),
        sa.Column("outside_basins_t", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("region_id", "sector", "year", "method", name=op.f("inventory_basin_pkey")),
        schema="result",
    )
    op.create_index(op.f("inventory_basin_key_idx"), "inventory_basin", ["key"], unique=False, schema="result")
    op.create_table(
        "inventory_category",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=True),
        sa.Column("sigma_t", sa.Double(), nullable=True),
        sa.Column("subtracted_t", sa.Double(), nullable=True),
        sa.Column("ceiling_t", sa.Double(), nullable=True),
        sa.Column("best_emission_t", sa.Double(), nullable=True),
        sa.Column("best_sigma_t", sa.Double(), nullable=True),
        sa.Column("best_subtracted_t", sa.Double(), nullable=True),
        sa.Column("best_ceiling_t", sa.Double(), nullable=True),
        sa.Column("recovered_t", sa.Double(), nullable=True),
        sa.Column("yearly_sigma_t", sa.Double(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("tier", sa.Text(), nullable=True),
        sa.Column("factor_origin", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("notation_key", sa.Text(), nullable=True),
        sa.Column("explanation", sa.Text(), nullable=True),
        sa.Column("partial", sa.Boolean(), nullable=False),
        sa.Column("not_estimated", sa.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("region_id", "year", "category", name=op.f("inventory_category_pkey")),
        schema="result",
    )
    op.create_index(op.f("inventory_category_key_idx"), "inventory_category", ["key"], unique=False, schema="result")
    op.create_table(
        "inventory_national",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("method", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=True),
        sa.Column("sigma_t", sa.Double(), nullable=True),
        sa.Column("subtracted_t", sa.Double(), nullable=True),
        sa.Column("ceiling_t", sa.Double(), nullable=True),
        sa.Column("reported_t", sa.Double(), nullable=False),
        sa.Column("measured_t", sa.Double(), nullable=False),
        sa.Column("spliced_t", sa.Double(), nullable=False),
        sa.Column("default_t", sa.Double(), nullable=False),
        sa.Column("interpolated_t", sa.Double(), nullable=False),
        sa.Column("n_facilities", sa.Integer(), nullable=False),
        sa.Column("n_missing", sa.Integer(), nullable=False),
        sa.Column("activity_coverage", sa.Double(), nullable=True),
        sa.Column("partial", sa.Boolean(), nullable=False),
        sa.Column("outside_basins_t", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("region_id", "sector", "year", "method", name=op.f("inventory_national_pkey")),
        schema="result",
    )
    op.create_index(op.f("inventory_national_key_idx"), "inventory_national", ["key"], unique=False, schema="result")
    op.create_table(
        "subtotal",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("method", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("in_sector", sa.Boolean(), autoincrement=False, nullable=False),
        sa.Column("chosen", sa.Boolean(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=False),
        sa.Column("recovered_t", sa.Double(), nullable=False),
        sa.Column("ceiling_t", sa.Double(), nullable=False),
        sa.Column("reported_t", sa.Double(), nullable=False),
        sa.Column("measured_t", sa.Double(), nullable=False),
        sa.Column("spliced_t", sa.Double(), nullable=False),
        sa.Column("default_t", sa.Double(), nullable=False),
        sa.Column("interpolated_t", sa.Double(), nullable=False),
        sa.Column("covered_t", sa.Double(), nullable=False),
        sa.Column("n_facilities", sa.Integer(), nullable=False),
        sa.Column("n_operating", sa.Integer(), nullable=False),
        sa.Column("error_sources", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("error_scopes", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("errors_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("labels", sa.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint(
            "pool", "method", "sector", "category", "in_sector", "chosen", "year", name=op.f("subtotal_pkey")
        ),
        schema="result",
    )
    op.create_index(op.f("subtotal_key_idx"), "subtotal", ["key"], unique=False, schema="result")
    op.create_table(
        "figure",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("uncertainty_percent", sa.Double(), nullable=True),
        sa.Column("tier", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint(
            "category IN ('1.B.1.a', '1.B.1.a.i', '1.B.1.a.i.1', '1.B.1.a.i.2', '1.B.1.a.i.3', '1.B.1.a.i.4', '1.B.1.a.i.5', '1.B.1.a.ii', '1.B.1.a.ii.1', '1.B.1.a.ii.2', '1.B.1.a.ii.3', '1.B.1.b', '1.B.1.c', '5.D', '5.D.1', '5.D.2', '5.D.3')",
            name="category_is_known",
        ),
        sa.CheckConstraint("period ~ '^(19|20|21)[0-9]{2}(Q[1-4])?$'", name="period_is_a_year_or_quarter"),
        sa.CheckConstraint("tier IN ('T1', 'T2', 'T3', '1', '2', '3')", name="tier_is_known"),
        sa.CheckConstraint("unit IN ('kg', 't', 'kt', 'Mt', 'short_ton', 'm3')", name="unit_is_known"),
        sa.CheckConstraint("length(period) = 4", name="period_is_a_year"),
        sa.CheckConstraint(
            "uncertainty_percent = 0 OR abs(uncertainty_percent) >= 1e-30", name="uncertainty_percent_is_not_vanishing"
        ),
        sa.CheckConstraint(
            "uncertainty_percent >= 0 AND uncertainty_percent < 1e15", name="uncertainty_percent_in_range"
        ),
        sa.CheckConstraint("value = 0 OR abs(value) >= 1e-30", name="value_is_not_vanishing"),
        sa.CheckConstraint("value >= 0 AND value < 1e15", name="value_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("figure_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("figure_pkey")),
        sa.UniqueConstraint("region_id", "category", "period", name=op.f("figure_region_id_category_period_key")),
        schema="input",
        info={"key": ("region_id", "category", "period")},
    )
    op.create_table(
        "method",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("from_year", sa.Integer(), server_default="1000", nullable=False),
        sa.Column("to_year", sa.Integer(), server_default="2199", nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint(
            "category IN ('1.B.1.a', '1.B.1.a.i', '1.B.1.a.i.1', '1.B.1.a.i.2', '1.B.1.a.i.3', '1.B.1.a.i.4', '1.B.1.a.i.5', '1.B.1.a.ii', '1.B.1.a.ii.1', '1.B.1.a.ii.2', '1.B.1.a.ii.3', '1.B.1.b', '1.B.1.c', '5.D', '5.D.1', '5.D.2', '5.D.3')",
            name="category_is_known",
        ),
        sa.CheckConstraint(
            "method IN ('gas_content', 'ipcc_tier1', 'mc2m', 'measured', 'reported', 'own_factor', 'hybrid', 'best')",
            name="method_is_known",
        ),
        sa.CheckConstraint("from_year <= to_year", name="years_in_order"),
        sa.CheckConstraint("from_year BETWEEN 1000 AND 2199", name="from_year_in_range"),
        sa.CheckConstraint("to_year BETWEEN 1000 AND 2199", name="to_year_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("method_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("method_pkey")),
        sa.UniqueConstraint("region_id", "category", "from_year", name=op.f("method_region_id_category_from_year_key")),
        schema="input",
        info={"key": ("region_id", "category", "from_year")},
    )
    op.add_column("category", sa.Column("guidelines_code", sa.Text(), nullable=True), schema="engine")
    op.drop_column("category", "is_optional", schema="engine")
    op.drop_column("category", "method", schema="engine")
    op.add_column("sector", sa.Column("methods", sa.ARRAY(sa.Text()), nullable=True), schema="engine")
    op.add_column("sector", sa.Column("named_factors", sa.ARRAY(sa.Text()), nullable=True), schema="engine")
    op.drop_column("sector", "guidelines_code", schema="engine")
    op.add_column("edition_category", sa.Column("method", sa.Text(), nullable=True), schema="ledger")
    op.add_column("edition_category", sa.Column("factor_origin", sa.Text(), nullable=True), schema="ledger")
    op.add_column("edition_category", sa.Column("reason", sa.Text(), nullable=True), schema="ledger")
    op.add_column(
        "edition_component",
        sa.Column("line", sa.Integer(), server_default="1", autoincrement=False, nullable=False),
        schema="ledger",
    )
    op.add_column(
        "edition_component", sa.Column("method", sa.Text(), server_default="best", nullable=False), schema="ledger"
    )
    op.add_column("reading_year", sa.Column("quarters_t", sa.ARRAY(sa.Double()), nullable=False), schema="result")
    op.add_column("remainder_year", sa.Column("kinds", sa.ARRAY(sa.Text()), nullable=False), schema="result")
    op.add_column("remainder_year", sa.Column("parts", sa.ARRAY(sa.Double()), nullable=False), schema="result")
    op.alter_column(
        "remainder_year", "statistic", existing_type=sa.DOUBLE_PRECISION(precision=53), nullable=True, schema="result"
    )
    op.drop_column("remainder_year", "reported_t", schema="result")
    op.add_column("report_year", sa.Column("covered", sa.ARRAY(sa.Double()), nullable=False), schema="result")
    op.drop_column("report_year", "quarters_of", schema="result")
    op.drop_column("report_year", "quarters_t", schema="result")
    op.execute(
        """ALTER TABLE input.statistic ADD CONSTRAINT count_is_yearly_and_of_facilities CHECK ((unit = 'facilities') = (quantity = 'facility_count') AND (unit <> 'facilities' OR length(period) = 4))"""
    )
    op.execute(
        """ALTER TABLE input.statistic DROP CONSTRAINT quantity_is_known, ADD CONSTRAINT quantity_is_known CHECK (quantity IN ('bod_load', 'coal_production', 'cod_load', 'dry_sludge', 'flared_methane', 'recovered_methane', 'population', 'facility_count'))"""
    )
    op.execute(
        """ALTER TABLE input.statistic DROP CONSTRAINT quantity_suits_sector, ADD CONSTRAINT quantity_suits_sector CHECK (sector = 'coal_surface' AND quantity IN ('coal_production', 'recovered_methane', 'flared_methane', 'facility_count') OR sector = 'coal_underground' AND quantity IN ('coal_production', 'recovered_methane', 'flared_methane', 'facility_count') OR sector = 'wastewater' AND quantity IN ('cod_load', 'dry_sludge', 'recovered_methane', 'flared_methane', 'bod_load', 'population', 'facility_count'))"""
    )
    op.execute(
        """ALTER TABLE input.statistic DROP CONSTRAINT unit_is_known, ADD CONSTRAINT unit_is_known CHECK (unit IN ('kg', 't', 'kt', 'Mt', 'short_ton', 'm3', 'people', 'facilities'))"""
    )
    op.execute(
        """ALTER TABLE input.reported DROP CONSTRAINT component_is_known, ADD CONSTRAINT component_is_known CHECK (component IN ('total', 'ventilation', 'gob_well', 'modelled'))"""
    )
    op.execute("""
        ALTER TABLE ledger.edition_component DROP CONSTRAINT edition_component_pkey,
            ADD CONSTRAINT edition_component_pkey PRIMARY KEY (edition, facility_id, year, component, line)""")
    for table in ("component_series", "figure_series"):
        # Doubles hardly compress, and trying would take most of the time of writing them.
        op.execute(f"ALTER TABLE result.{table} SET (toast_tuple_target = 8160)")
    # Statistics of these arrays help no query, and those of the rest need only a small sample.
    for table in ("component_series", "figure_series", "amount_series", "activity_year", "report_year"):
        for column in sa.inspect(op.get_bind()).get_columns(table, "result"):
            target = 0 if isinstance(column["type"], sa.ARRAY) else 20
            op.execute(f"ALTER TABLE result.{table} ALTER {column['name']} SET STATISTICS {target}")
