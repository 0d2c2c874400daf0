"""Add submissions, own methods and uncertainties"""

import sqlalchemy as sa
from alembic import op

revision = "0027"
down_revision = "0026"


def upgrade() -> None:
    op.create_table(
        "edition_uncertainty",
        sa.Column("edition", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("region_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("year", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("category", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("activity_percent", sa.Double(), nullable=False),
        sa.Column("factor_percent", sa.Double(), nullable=False),
        sa.Column("yearly_factor_percent", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("edition", "region_id", "year", "category", name=op.f("edition_uncertainty_pkey")),
        schema="ledger",
    )
    op.create_table(
        "industry",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("branch", sa.Text(), nullable=False),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("treatment", sa.Text(), nullable=False),
        sa.Column("production_t", sa.Double(), nullable=False),
        sa.Column("wastewater_m3_t", sa.Double(), nullable=True),
        sa.Column("cod_kg_m3", sa.Double(), nullable=True),
        sa.Column("share", sa.Double(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint("period ~ '^(19|20|21)[0-9]{2}(Q[1-4])?$'", name="period_is_a_year_or_quarter"),
        sa.CheckConstraint(
            "treatment IN ('aerobic', 'aerobic_tertiary', 'aerobic_with_digester', 'aerobic_without_primary', 'primary_only', 'anaerobic_reactor', 'shallow_lagoon', 'deep_lagoon', 'untreated', 'aerobic_overloaded')",
            name="treatment_is_known",
        ),
        sa.CheckConstraint("cod_kg_m3 = 0 OR abs(cod_kg_m3) >= 1e-30", name="cod_kg_m3_is_not_vanishing"),
        sa.CheckConstraint("cod_kg_m3 >= 0 AND cod_kg_m3 < 1e15", name="cod_kg_m3_in_range"),
        sa.CheckConstraint(
            "length(branch) BETWEEN 1 AND 500 AND branch = btrim(branch)", name="branch_is_an_identifier"
        ),
        sa.CheckConstraint("length(period) = 4", name="period_is_a_year"),
        sa.CheckConstraint("production_t = 0 OR abs(production_t) >= 1e-30", name="production_t_is_not_vanishing"),
        sa.CheckConstraint("production_t >= 0 AND production_t < 1e15", name="production_t_in_range"),
        sa.CheckConstraint("share = 0 OR abs(share) >= 1e-30", name="share_is_not_vanishing"),
        sa.CheckConstraint("share >= 0 AND share <= 1", name="share_in_range"),
        sa.CheckConstraint(
            "wastewater_m3_t = 0 OR abs(wastewater_m3_t) >= 1e-30", name="wastewater_m3_t_is_not_vanishing"
        ),
        sa.CheckConstraint("wastewater_m3_t >= 0 AND wastewater_m3_t < 1e15", name="wastewater_m3_t_in_range"),
        sa.CheckConstraint("wastewater_m3_t IS NOT NULL AND cod_kg_m3 IS NOT NULL", name="load_is_known"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("industry_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("industry_pkey")),
        sa.UniqueConstraint(
            "region_id", "branch", "period", "treatment", name=op.f("industry_region_id_branch_period_treatment_key")
        ),
        schema="input",
        info={"key": ("region_id", "branch", "period", "treatment")},
    )
    op.create_table(
        "reason",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column(
            "previous",
            sa.Text(),
            server_default="",
            nullable=False,
            comment="The edition or submission that was recalculated.",
        ),
        sa.Column("from_year", sa.Integer(), server_default="1000", nullable=False),
        sa.Column("to_year", sa.Integer(), server_default="2199", nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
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
        sa.CheckConstraint("from_year <= to_year", name="years_in_order"),
        sa.CheckConstraint("from_year BETWEEN 1000 AND 2199", name="from_year_in_range"),
        sa.CheckConstraint("to_year BETWEEN 1000 AND 2199", name="to_year_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("reason_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("reason_pkey")),
        sa.UniqueConstraint(
            "region_id",
            "category",
            "previous",
            "from_year",
            name=op.f("reason_region_id_category_previous_from_year_key"),
        ),
        schema="input",
        info={"key": ("region_id", "category", "previous", "from_year")},
    )
    op.create_table(
        "submission",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("region_id", sa.Text(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("cell", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column(
            "keys",
            sa.Text(),
            server_default="",
            nullable=False,
            comment="Notation keys in place of a value, or the codes of methods.",
        ),
        sa.Column("explanation", sa.Text(), server_default="", nullable=False),
        sa.Column("as_inputs", sa.Boolean(), nullable=True, comment="That year was also loaded as inputs."),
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
            "cell IN ('emission', 'activity', 'implied_factor', 'sludge_removed', 'recovered_methane', 'flared_methane', 'population', 'method', 'factor_origin')",
            name="cell_is_known",
        ),
        sa.CheckConstraint("lower(name) <> 'now'", name="name_is_not_now"),
        sa.CheckConstraint("length(name) BETWEEN 1 AND 500 AND name = btrim(name)", name="name_is_an_identifier"),
        sa.CheckConstraint("value = 0 OR abs(value) >= 1e-30", name="value_is_not_vanishing"),
        sa.CheckConstraint("value >= 0 AND value < 1e15", name="value_in_range"),
        sa.CheckConstraint("year BETWEEN 1000 AND 2199", name="year_in_range"),
        sa.ForeignKeyConstraint(
            ["region_id"],
            ["input.region.region_id"],
            name=op.f("submission_region_id_fkey"),
            onupdate="CASCADE",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("submission_pkey")),
        sa.UniqueConstraint(
            "name",
            "region_id",
            "year",
            "category",
            "cell",
            name=op.f("submission_name_region_id_year_category_cell_key"),
        ),
        schema="input",
        info={"key": ("name", "region_id", "year", "category", "cell")},
    )
    op.add_column("category", sa.Column("activity", sa.Text(), nullable=True), schema="engine")
    op.add_column("category", sa.Column("activity_code", sa.Text(), nullable=True), schema="engine")
    op.add_column(
        "factor",
        sa.Column("pathway", sa.Text(), server_default="", nullable=False, comment="Blank for all."),
        schema="input",
    )
    op.add_column("factor", sa.Column("uncertainty_percent", sa.Double(), nullable=True), schema="input")
    op.add_column("factor", sa.Column("tier", sa.Text(), nullable=True), schema="input")
    op.drop_constraint(op.f("factor_region_id_factor_sector_from_year_key"), "factor", schema="input", type_="unique")
    op.create_unique_constraint(
        op.f("factor_region_id_factor_sector_from_year_pathway_key"),
        "factor",
        ["region_id", "factor", "sector", "from_year", "pathway"],
        schema="input",
    )
    op.add_column("figure", sa.Column("activity", sa.Double(), nullable=True), schema="input")
    op.add_column("figure", sa.Column("sludge_removed_t", sa.Double(), nullable=True), schema="input")
    op.add_column("figure", sa.Column("recovered_t", sa.Double(), nullable=True), schema="input")
    op.add_column("figure", sa.Column("flared_t", sa.Double(), nullable=True), schema="input")
    op.add_column(
        "notation",
        sa.Column(
            "gives_way", sa.Boolean(), nullable=True, comment="The key holds only until there is an emission to count."
        ),
        schema="input",
    )
    op.alter_column("notation", "explanation", existing_type=sa.TEXT(), nullable=True, schema="input")
    op.add_column("inventory_basin", sa.Column("printed_lower_t", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_basin", sa.Column("printed_upper_t", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_category", sa.Column("printed_lower_t", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_category", sa.Column("printed_upper_t", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_category", sa.Column("activity_percent", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_category", sa.Column("factor_percent", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_category", sa.Column("yearly_factor_percent", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_national", sa.Column("printed_lower_t", sa.Double(), nullable=True), schema="result")
    op.add_column("inventory_national", sa.Column("printed_upper_t", sa.Double(), nullable=True), schema="result")
    op.add_column("subtotal", sa.Column("exposed_t", sa.ARRAY(sa.Double()), nullable=True), schema="result")
    op.execute(
        """ALTER TABLE input.facility DROP CONSTRAINT sector_is_known, ADD CONSTRAINT sector_is_known CHECK (sector IN ('coal_surface', 'coal_underground', 'other', 'wastewater', 'wastewater_industrial'))"""
    )
    op.execute(
        """ALTER TABLE input.facility DROP CONSTRAINT treatment_is_known, ADD CONSTRAINT treatment_is_known CHECK (treatment IN ('aerobic', 'aerobic_tertiary', 'aerobic_with_digester', 'aerobic_without_primary', 'primary_only', 'anaerobic_reactor', 'shallow_lagoon', 'deep_lagoon', 'untreated', 'aerobic_overloaded'))"""
    )
    op.execute(
        """ALTER TABLE input.activity DROP CONSTRAINT quantity_is_known, ADD CONSTRAINT quantity_is_known CHECK (quantity IN ('bod_load', 'coal_production', 'cod_load', 'dry_sludge', 'flared_methane', 'recovered_methane', 'sludge_removed'))"""
    )
    op.execute(
        """ALTER TABLE input.activity DROP CONSTRAINT sector_in_period_is_known, ADD CONSTRAINT sector_in_period_is_known CHECK (sector_in_period IN ('coal_surface', 'coal_underground', 'other', 'wastewater', 'wastewater_industrial'))"""
    )
    op.execute(
        """ALTER TABLE input.statistic DROP CONSTRAINT quantity_is_known, ADD CONSTRAINT quantity_is_known CHECK (quantity IN ('bod_load', 'coal_production', 'cod_load', 'dry_sludge', 'flared_methane', 'recovered_methane', 'sludge_removed', 'population', 'facility_count'))"""
    )
    op.execute(
        """ALTER TABLE input.statistic DROP CONSTRAINT quantity_suits_sector, ADD CONSTRAINT quantity_suits_sector CHECK (sector = 'coal_surface' AND quantity IN ('coal_production', 'recovered_methane', 'flared_methane', 'facility_count') OR sector = 'coal_underground' AND quantity IN ('coal_production', 'recovered_methane', 'flared_methane', 'facility_count') OR sector = 'wastewater' AND quantity IN ('cod_load', 'dry_sludge', 'recovered_methane', 'flared_methane', 'bod_load', 'sludge_removed', 'population', 'facility_count') OR sector = 'wastewater_industrial' AND quantity IN ('cod_load', 'dry_sludge', 'recovered_methane', 'flared_methane', 'bod_load', 'sludge_removed', 'facility_count'))"""
    )
    op.execute(
        """ALTER TABLE input.statistic DROP CONSTRAINT sector_is_known, ADD CONSTRAINT sector_is_known CHECK (sector IN ('coal_surface', 'coal_underground', 'other', 'wastewater', 'wastewater_industrial'))"""
    )
    op.execute(
        """ALTER TABLE input.pathway DROP CONSTRAINT pathway_is_known, ADD CONSTRAINT pathway_is_known CHECK (pathway IN ('aerobic', 'aerobic_tertiary', 'aerobic_with_digester', 'aerobic_without_primary', 'primary_only', 'anaerobic_reactor', 'shallow_lagoon', 'deep_lagoon', 'untreated', 'aerobic_overloaded', 'septic_tank', 'septic_tank_with_drain_field', 'latrine_family', 'latrine_communal', 'latrine_wet', 'stagnant_sewer', 'discharge', 'discharge_to_river_or_sea', 'discharge_to_lake_or_estuary', 'sludge_digester'))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT bo_is_possible CHECK (factor <> 'bo' OR value <= CASE unit WHEN 'kg/kg COD' THEN 0.35 ELSE 0.84 END)"""
    )
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT factor_is_known, ADD CONSTRAINT factor_is_known CHECK (factor IN ('activity_uncertainty', 'bo', 'bod_per_person', 'gas_content', 'guidelines', 'implied_factor', 'implied_load', 'mc2m_coefficient', 'mcf', 'mining', 'post_mining', 'removal', 'reporting_threshold', 'sewer_factor', 'sludge_bod', 'washing_loss', 'wastewater'))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT guidelines_exist CHECK (factor <> 'guidelines' OR value IN (2006, 2019))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT pathway_is_known CHECK (pathway IN ('', 'aerobic', 'aerobic_tertiary', 'aerobic_with_digester', 'aerobic_without_primary', 'primary_only', 'anaerobic_reactor', 'shallow_lagoon', 'deep_lagoon', 'untreated', 'aerobic_overloaded', 'septic_tank', 'septic_tank_with_drain_field', 'latrine_family', 'latrine_communal', 'latrine_wet', 'stagnant_sewer', 'discharge', 'discharge_to_river_or_sea', 'discharge_to_lake_or_estuary', 'sludge_digester'))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT pathway_suits_factor CHECK (factor IN ('bo', 'sludge_bod') OR (pathway <> '') = (factor IN ('mcf', 'removal')))"""
    )
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT sector_is_known, ADD CONSTRAINT sector_is_known CHECK (sector IN ('', 'coal_surface', 'coal_underground', 'other', 'wastewater', 'wastewater_industrial'))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT share_is_at_most_one CHECK (factor NOT IN ('mcf', 'removal') OR value <= CASE unit WHEN '%' THEN 100 ELSE 1 END)"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT tier_is_known CHECK (tier IN ('T1', 'T2', 'T3', '1', '2', '3'))"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT uncertainty_percent_in_range CHECK (uncertainty_percent >= 0 AND uncertainty_percent < 1e15)"""
    )
    op.execute(
        """ALTER TABLE input.factor ADD CONSTRAINT uncertainty_percent_is_not_vanishing CHECK (uncertainty_percent = 0 OR abs(uncertainty_percent) >= 1e-30)"""
    )
    op.execute(
        """ALTER TABLE input.factor DROP CONSTRAINT unit_suits_factor, ADD CONSTRAINT unit_suits_factor CHECK ((factor = 'activity_uncertainty' AND unit IN ('%')) OR (factor = 'bo' AND unit IN ('kg/kg BOD', 'kg/kg COD')) OR (factor = 'bod_per_person' AND unit IN ('g/day')) OR (factor = 'gas_content' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'guidelines' AND unit IN ('year')) OR (factor = 'implied_factor' AND unit IN ('kg/kg BOD', 'kg/kg COD')) OR (factor = 'implied_load' AND unit IN ('g/day')) OR (factor = 'mc2m_coefficient' AND unit IN ('1')) OR (factor = 'mcf' AND unit IN ('1', 'fraction', '%')) OR (factor = 'mining' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'post_mining' AND unit IN ('kg/t', 'm3/t')) OR (factor = 'removal' AND unit IN ('1', 'fraction', '%')) OR (factor = 'reporting_threshold' AND unit IN ('t', 'kt')) OR (factor = 'sewer_factor' AND unit IN ('1')) OR (factor = 'sludge_bod' AND unit IN ('t/t', 'kg/kg')) OR (factor = 'washing_loss' AND unit IN ('1', 'fraction', '%')) OR (factor = 'wastewater' AND unit IN ('t/t', 'kg/kg', 'kg/t')))"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT activity_in_range CHECK (activity >= 0 AND activity < 1e15)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT activity_is_not_vanishing CHECK (activity = 0 OR abs(activity) >= 1e-30)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT flared_t_in_range CHECK (flared_t >= 0 AND flared_t < 1e15)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT flared_t_is_not_vanishing CHECK (flared_t = 0 OR abs(flared_t) >= 1e-30)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT recovered_t_in_range CHECK (recovered_t >= 0 AND recovered_t < 1e15)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT recovered_t_is_not_vanishing CHECK (recovered_t = 0 OR abs(recovered_t) >= 1e-30)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT sludge_removed_t_in_range CHECK (sludge_removed_t >= 0 AND sludge_removed_t < 1e15)"""
    )
    op.execute(
        """ALTER TABLE input.figure ADD CONSTRAINT sludge_removed_t_is_not_vanishing CHECK (sludge_removed_t = 0 OR abs(sludge_removed_t) >= 1e-30)"""
    )
