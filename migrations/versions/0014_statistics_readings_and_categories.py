"""Add statistics, readings, abandoned mines and categories"""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    # These gain columns that only a build can fill.
    op.execute("TRUNCATE result.component, result.facility_profile")
    op.create_table(
        "edition_activity",
        sa.Column("edition", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint(
            "edition", "region_id", "year", "category", "quantity", name=op.f("edition_activity_pkey")
        ),
        schema="ledger",
    )
    op.create_table(
        "edition_category",
        sa.Column("edition", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=True),
        sa.Column("sigma_t", sa.Double(), nullable=True),
        sa.Column("lower_t", sa.Double(), nullable=True),
        sa.Column("upper_t", sa.Double(), nullable=True),
        sa.Column("recovered_t", sa.Double(), nullable=True),
        sa.Column("tier", sa.Text(), nullable=True),
        sa.Column("notation_key", sa.Text(), nullable=True),
        sa.Column("explanation", sa.Text(), nullable=True),
        sa.Column("partial", sa.Boolean(), nullable=False),
        sa.Column("not_estimated", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("yearly_sigma_t", sa.Double(), nullable=True),
        sa.Column("title", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("edition", "region_id", "year", "category", name=op.f("edition_category_pkey")),
        schema="ledger",
    )
    op.create_table(
        "edition_problem",
        sa.Column("edition", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("subject_id", sa.Text(), nullable=True),
        sa.Column("message", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("edition", "number", name=op.f("edition_problem_pkey")),
        schema="ledger",
    )
    op.create_table(
        "category_activity",
        sa.Column("basin_or_country_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("basin_id", sa.Text(), nullable=True),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint(
            "basin_or_country_id", "year", "category", "quantity", name=op.f("category_activity_pkey")
        ),
        schema="result",
    )
    op.create_table(
        "category_amount",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("product", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint(
            "facility_id", "year", "category", "quantity", "product", name=op.f("category_amount_pkey")
        ),
        schema="result",
    )
    op.create_index(op.f("category_amount_pool_idx"), "category_amount", ["pool"], unique=False, schema="result")
    op.create_table(
        "category_region",
        sa.Column("basin_or_country_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("basin_id", sa.Text(), nullable=True),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("emission_t", sa.Double(), nullable=False),
        sa.Column("subtracted_t", sa.Double(), nullable=False),
        sa.Column("error_sources", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("errors_t", sa.ARRAY(sa.Double()), nullable=False),
        sa.Column("tiers", sa.ARRAY(sa.Integer()), nullable=False),
        sa.PrimaryKeyConstraint("basin_or_country_id", "year", "category", name=op.f("category_region_pkey")),
        schema="result",
    )
    op.create_table(
        "reading_year",
        sa.Column("unit_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("emission_t", sa.Double(), nullable=True),
        sa.Column("sigma_t", sa.Double(), nullable=True),
        sa.Column("n_readings", sa.Integer(), nullable=False),
        sa.Column("n_days", sa.Integer(), nullable=False),
        sa.Column("n_quarters", sa.Integer(), nullable=False),
        sa.Column("longest_gap_days", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("unit_id", "year", name=op.f("reading_year_pkey")),
        schema="result",
    )
    op.create_table(
        "remainder",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("region_ids", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("basin_id", sa.Text(), nullable=True),
        sa.Column("country_id", sa.Text(), nullable=True),
        sa.Column("basin_or_country_id", sa.Text(), nullable=False),
        sa.Column("top_region_id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("facility_id", name=op.f("remainder_pkey")),
        schema="result",
    )
    op.create_table(
        "remainder_year",
        sa.Column("facility_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("principal", sa.Boolean(), nullable=False),
        sa.Column("statistic", sa.Double(), nullable=False),
        sa.Column("covered", sa.Double(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("interpolated", sa.Boolean(), nullable=False),
        sa.Column("periods", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("reported_t", sa.Double(), nullable=False),
        sa.Column("top_region_id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("facility_id", "quantity", "year", name=op.f("remainder_year_pkey")),
        schema="result",
    )
    op.create_index(
        op.f("remainder_year_region_id_sector_year_idx"),
        "remainder_year",
        ["region_id", "sector", "year"],
        unique=False,
        schema="result",
    )
    op.create_table(
        "abandoned",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("closed_from", sa.Integer(), nullable=False),
        sa.Column("closed_to", sa.Integer(), nullable=False),
        sa.Column("n_mines", sa.Double(), nullable=False),
        sa.Column("gassy_fraction", sa.Double(), nullable=False),
        sa.Column("rate_m3_yr", sa.Double(), nullable=True),
        sa.Column("coal_rank", sa.Text(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint(
            "coal_rank IN ('anthracite', 'bituminous', 'subbituminous', 'lignite')", name="coal_rank_is_known"
        ),
        sa.CheckConstraint("rate_m3_yr IS NULL OR coal_rank <> 'lignite'", name="rank_has_a_curve"),
        sa.CheckConstraint("closed_from <= closed_to", name="years_in_order"),
        sa.CheckConstraint("closed_from BETWEEN 1000 AND 2199", name="closed_from_in_range"),
        sa.CheckConstraint("closed_to BETWEEN 1000 AND 2199", name="closed_to_in_range"),
        sa.CheckConstraint("gassy_fraction >= 0 AND gassy_fraction <= 1", name="gassy_fraction_in_range"),
        sa.CheckConstraint("n_mines >= 0 AND n_mines < 1e15", name="n_mines_in_range"),
        sa.CheckConstraint("rate_m3_yr >= 0 AND rate_m3_yr < 1e15", name="rate_m3_yr_in_range"),
        sa.CheckConstraint(
            "rate_m3_yr IS NOT NULL OR closed_from >= 1900 AND closed_to < 1926 OR closed_from >= 1926 AND closed_to < 1951 OR closed_from >= 1951 AND closed_to < 1976 OR closed_from >= 1976 AND closed_to < 2001 OR closed_from >= 2001",
            name="tier1_in_one_band",
        ),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("abandoned_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("abandoned_pkey")),
        sa.UniqueConstraint(
            "region_id", "closed_from", "closed_to", name=op.f("abandoned_region_id_closed_from_closed_to_key")
        ),
        schema="input",
        info={"key": ("region_id", "closed_from", "closed_to")},
    )
    op.create_table(
        "notation",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("explanation", sa.Text(), nullable=False),
        sa.Column("from_year", sa.Integer(), server_default="1000", nullable=False),
        sa.Column("to_year", sa.Integer(), server_default="2199", nullable=False),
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
        sa.CheckConstraint("key IN ('NO', 'NE', 'NA', 'IE', 'C')", name="key_is_known"),
        sa.CheckConstraint("from_year <= to_year", name="years_in_order"),
        sa.CheckConstraint("from_year BETWEEN 1000 AND 2199", name="from_year_in_range"),
        sa.CheckConstraint("to_year BETWEEN 1000 AND 2199", name="to_year_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("notation_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("notation_pkey")),
        sa.UniqueConstraint(
            "region_id", "category", "from_year", name=op.f("notation_region_id_category_from_year_key")
        ),
        schema="input",
        info={"key": ("region_id", "category", "from_year")},
    )
    op.create_table(
        "pathway",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("pathway", sa.Text(), nullable=False),
        sa.Column("share", sa.Double(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint(
            "pathway IN ('aerobic', 'aerobic_tertiary', 'aerobic_with_digester', 'aerobic_without_primary', 'primary_only', 'anaerobic_reactor', 'shallow_lagoon', 'deep_lagoon', 'untreated', 'septic_tank', 'septic_tank_with_drain_field', 'latrine_family', 'latrine_communal', 'latrine_wet', 'stagnant_sewer', 'discharge', 'discharge_to_river_or_sea', 'discharge_to_lake_or_estuary')",
            name="pathway_is_known",
        ),
        sa.CheckConstraint("period ~ '^(19|20|21)[0-9]{2}(Q[1-4])?$'", name="period_is_a_year_or_quarter"),
        sa.CheckConstraint("length(period) = 4", name="period_is_a_year"),
        sa.CheckConstraint("share >= 0 AND share <= 1", name="share_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("pathway_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("pathway_pkey")),
        sa.UniqueConstraint("region_id", "period", "pathway", name=op.f("pathway_region_id_period_pathway_key")),
        schema="input",
        info={"key": ("region_id", "period", "pathway")},
    )
    op.create_table(
        "statistic",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("sector", sa.Text(), nullable=False),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("coal_basis", sa.Text(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint("(unit = 'people') = (quantity = 'population')", name="unit_suits_population"),
        sa.CheckConstraint("coal_basis IN ('raw', 'saleable')", name="coal_basis_is_known"),
        sa.CheckConstraint("period ~ '^(19|20|21)[0-9]{2}(Q[1-4])?$'", name="period_is_a_year_or_quarter"),
        sa.CheckConstraint("quantity <> 'population' OR length(period) = 4", name="population_is_yearly"),
        sa.CheckConstraint(
            "quantity IN ('bod_load', 'coal_production', 'cod_load', 'dry_sludge', 'flared_methane', 'recovered_methane', 'population')",
            name="quantity_is_known",
        ),
        sa.CheckConstraint(
            "sector = 'coal_surface' AND quantity IN ('coal_production', 'recovered_methane', 'flared_methane') OR sector = 'coal_underground' AND quantity IN ('coal_production', 'recovered_methane', 'flared_methane') OR sector = 'wastewater' AND quantity IN ('cod_load', 'dry_sludge', 'recovered_methane', 'flared_methane', 'bod_load', 'population')",
            name="quantity_suits_sector",
        ),
        sa.CheckConstraint(
            "sector IN ('coal_surface', 'coal_underground', 'other', 'wastewater')", name="sector_is_known"
        ),
        sa.CheckConstraint(
            "unit <> 'm3' OR quantity IN ('recovered_methane', 'flared_methane')", name="only_gas_in_m3"
        ),
        sa.CheckConstraint("unit IN ('kg', 't', 'kt', 'Mt', 'short_ton', 'm3', 'people')", name="unit_is_known"),
        sa.CheckConstraint("value >= 0 AND value < 1e15", name="value_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("statistic_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("statistic_pkey")),
        sa.UniqueConstraint(
            "region_id", "sector", "period", "quantity", name=op.f("statistic_region_id_sector_period_quantity_key")
        ),
        schema="input",
        info={"key": ("region_id", "sector", "period", "quantity")},
    )
    op.create_table(
        "reading",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("unit_id", sa.Text(), nullable=False),
        sa.Column("observed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("flow_m3_s", sa.Double(), nullable=False),
        sa.Column("ch4_percent", sa.Double(), nullable=False),
        sa.Column("temperature_c", sa.Double(), nullable=True),
        sa.Column("pressure_hpa", sa.Double(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint(
            "observed_at >= '1900-01-01 00:00+00' AND observed_at < '2200-01-01 00:00+00'", name="observed_at_in_range"
        ),
        sa.CheckConstraint("ch4_percent >= 0 AND ch4_percent <= 100", name="ch4_percent_in_range"),
        sa.CheckConstraint("flow_m3_s >= 0 AND flow_m3_s <= 3000", name="flow_m3_s_in_range"),
        sa.CheckConstraint("pressure_hpa >= 300 AND pressure_hpa <= 11000", name="pressure_hpa_in_range"),
        sa.CheckConstraint("temperature_c >= -70 AND temperature_c <= 150", name="temperature_c_in_range"),
        sa.ForeignKeyConstraint(
            ["unit_id"], ["input.unit.unit_id"], name=op.f("reading_unit_id_fkey"), onupdate="CASCADE", deferrable=True
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("reading_pkey")),
        sa.UniqueConstraint("unit_id", "observed_at", name=op.f("reading_unit_id_observed_at_key")),
        schema="input",
        info={"key": ("unit_id", "observed_at")},
    )
    op.add_column("category", sa.Column("is_optional", sa.Boolean(), nullable=True), schema="engine")
    op.add_column("category", sa.Column("sector", sa.Text(), nullable=True), schema="engine")
    op.add_column("category", sa.Column("method", sa.Text(), nullable=True), schema="engine")
    op.add_column("activity", sa.Column("coal_basis", sa.Text(), nullable=True), schema="input")
    op.add_column(
        "facility",
        sa.Column("flooded", sa.Boolean(), nullable=True, comment="A closed mine that is fully flooded emits nothing."),
        schema="input",
    )
    op.add_column(
        "facility",
        sa.Column("pre_drained", sa.Boolean(), nullable=True, comment="Its seams are drained before they are mined."),
        schema="input",
    )
    op.add_column("facility", sa.Column("treatment", sa.Text(), nullable=True), schema="input")
    op.add_column(
        "facility",
        sa.Column(
            "industrial",
            sa.Boolean(),
            nullable=True,
            comment="It treats a factory's own wastewater, and not a public sewer's.",
        ),
        schema="input",
    )
    op.add_column("edition_component", sa.Column("activity_t", sa.Double(), nullable=True), schema="ledger")
    op.add_column("component", sa.Column("tier", sa.Integer(), nullable=False), schema="result")
    op.add_column("component", sa.Column("in_sector", sa.Boolean(), nullable=False), schema="result")
    op.add_column("component", sa.Column("product", sa.Text(), nullable=False), schema="result")
    op.add_column(
        "facility_profile",
        sa.Column("industrial", sa.Boolean(), server_default=sa.text("false"), nullable=False),
        schema="result",
    )
    op.add_column("report_year", sa.Column("relative_sigmas", sa.ARRAY(sa.Double()), nullable=True), schema="result")
    op.execute(
        """ALTER TABLE input.facility ADD CONSTRAINT treatment_is_known CHECK (treatment IN ('aerobic', 'aerobic_tertiary', 'aerobic_with_digester', 'aerobic_without_primary', 'primary_only', 'anaerobic_reactor', 'shallow_lagoon', 'deep_lagoon', 'untreated'))"""
    )
    op.execute(
        """ALTER TABLE input.activity ADD CONSTRAINT coal_basis_is_known CHECK (coal_basis IN ('raw', 'saleable'))"""
    )
    op.execute(
        """ALTER TABLE input.activity ADD CONSTRAINT only_gas_in_m3 CHECK (unit <> 'm3' OR quantity IN ('recovered_methane', 'flared_methane'))"""
    )
    op.execute(
        """ALTER TABLE input.activity DROP CONSTRAINT quantity_is_known, ADD CONSTRAINT quantity_is_known CHECK (quantity IN ('bod_load', 'coal_production', 'cod_load', 'dry_sludge', 'flared_methane', 'recovered_methane'))"""
    )
    op.execute(
        """ALTER TABLE input.activity DROP CONSTRAINT unit_is_known, ADD CONSTRAINT unit_is_known CHECK (unit IN ('kg', 't', 'kt', 'Mt', 'short_ton', 'm3'))"""
    )
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT factor_is_known, ADD CONSTRAINT factor_is_known CHECK (factor IN ('bod_per_person', 'gas_content', 'mc2m_coefficient', 'mining', 'post_mining', 'reporting_threshold', 'washing_loss', 'wastewater'))"""
    )
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT unit_suits_factor, ADD CONSTRAINT unit_suits_factor CHECK ((factor = 'bod_per_person' AND unit IN ('g/day')) OR (factor = 'gas_content' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'mc2m_coefficient' AND unit IN ('1')) OR (factor = 'mining' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'post_mining' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'reporting_threshold' AND unit IN ('t', 'kt')) OR (factor = 'washing_loss' AND unit IN ('1', 'fraction', '%')) OR (factor = 'wastewater' AND unit IN ('t/t', 'kg/kg', 'kg/t')))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT washing_leaves_coal CHECK (factor <> 'washing_loss' OR value < CASE unit WHEN '%' THEN 100 ELSE 1 END)"""
    )
