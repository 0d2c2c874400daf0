"""Loads for Dagster and vanishing numbers"""

import sqlalchemy as sa
from alembic import op

revision = "0024"
down_revision = "0023"

NUMBERS = {
    "parameter": ["value"],
    "facility": ["depth_m", "longwall_width_m"],
    "unit": ["height_m"],
    "activity": ["value"],
    "statistic": ["value"],
    "pathway": ["share"],
    "reading": ["ch4_percent", "flow_m3_s", "pressure_hpa", "temperature_c"],
    "reported": ["value"],
    "ghgrp_report": ["co2e_t", "gwp"],
    "grid": ["relative_sigma", "total_t"],
    "factor": ["relative_sigma", "value"],
    "abandoned": ["gassy_fraction", "n_mines", "rate_m3_yr"],
    "plume": ["rate_kg_h", "uncertainty_kg_h", "wind_from_deg", "wind_speed_m_s"],
    "overpass": ["uncertainty_kg_h"],
    "scene": ["surface_pressure_hpa", "temperature_k", "wind_from_deg", "wind_sigma_m_s", "wind_speed_m_s"],
    "state_element": ["modelled_at", "prior", "prior_sigma", "prior_t_yr", "weight"],
    "instrument": ["gamma"],
    "study": ["background_ratio", "min_qa", "regime_from_deg"],
    "transect": [
        "cloud_fraction",
        "friction_velocity_m_s",
        "inlet_height_m",
        "lag_s",
        "latitude",
        "longitude",
        "obukhov_length_m",
        "pressure_hpa",
        "roughness_m",
        "temperature_c",
        "wind_from_deg",
        "wind_height_m",
        "wind_speed_m_s",
    ],
}


def upgrade() -> None:
    op.create_table(
        "unannounced_load",
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("table_name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("n_rows", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("file_id", "table_name", name=op.f("unannounced_load_pkey")),
        schema="engine",
    )
    op.add_column(
        "file",
        sa.Column("selection", sa.Text(), nullable=True, comment="The load's --where. Null if that was not recorded."),
        schema="ledger",
    )
    op.add_column(
        "file",
        sa.Column("replaces", sa.Boolean(), nullable=True, comment="Whether it was loaded with --replace."),
        schema="ledger",
    )
    for table, columns in NUMBERS.items():
        for name in columns:
            # Such a number broke the totals. api.edit keeps what it was.
            op.execute(
                f"UPDATE input.{table} SET {name} = sign({name}) * 1e-30 WHERE {name} <> 0 AND abs({name}) < 1e-30"
            )
            op.execute(
                f"ALTER TABLE input.{table} ADD CONSTRAINT {name}_is_not_vanishing CHECK ({name} = 0 OR abs({name}) >= 1e-30)"
            )
    op.execute("DELETE FROM input.parameter WHERE name = 'priority_between_facility_sigma'")
    op.execute("DELETE FROM engine.parameter WHERE name = 'priority_between_facility_sigma'")
