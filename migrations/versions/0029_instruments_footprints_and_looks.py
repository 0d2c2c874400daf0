"""Instruments, footprints and looks"""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0029"
down_revision = "0028"

_POSITION = "Nine in ten of UNEP's coal plumes near a mapped vent lie within its position_m."
_ERRORS = "Errors: Stanford's blind releases of 2021 and 2022."
# Its name, half detection rate and that one's error, width, position, aliases and source.
INSTRUMENTS = [
    (
        "aircraft",
        21,
        0.4,
        0.35,
        None,
        "airborne|Kairos|LeakSurveyor|Insight M",
        "As AVIRIS-NG. In Stanford's releases aircraft missed none of 359 over 100 kg/h.",
    ),
    (
        "AVIRIS-NG",
        21,
        0.4,
        0.35,
        None,
        "ang|AVIRIS|AVIRIS-3|av3",
        "Conrad et al. 2023, at second hand. AVIRIS-3 by likeness.",
    ),
    ("GAO", 21, 0.4, 0.35, None, "Global Airborne Observatory", "Conrad et al. 2023, at second hand."),
    (
        "GHGSat",
        99,
        0.4,
        0.44,
        250,
        "GHGSat-C|GHGSat-CX|" + "|".join(f"GHGSat-C{it}" for it in range(1, 17)),
        "The abstract of egusphere-2026-3662, with EMIT's width. Its position is taken as EMIT's at half the pixel.",
    ),
    (
        "Tanager",
        115,
        0.4,
        0.44,
        250,
        "tan|Tanager-1",
        "From its 90% limit of 200 kg/h, at second hand, with EMIT's width. Its position is taken as EMIT's at half the pixel.",
    ),
    (
        "EMIT",
        600,
        0.4,
        0.44,
        500,
        "emi|NASA EMIT",
        f"90% at 1,060 kg/h (Ayasse et al. 2024) and 2% at 244, at second hand. {_POSITION}",
    ),
    ("PRISMA", 680, 0.5, 0.75, 500, "PRS", f"A fit to six of Stanford's blind passes. {_POSITION}"),
    ("EnMAP", 680, 0.5, 0.75, 500, "enm", "As PRISMA, by likeness."),
    ("Gaofen-5", 680, 0.5, 0.75, 500, "GF5|GF5B|GF5-02", "As PRISMA, by likeness."),
    ("Ziyuan-1", 680, 0.5, 0.75, 500, "ZY1|ZY1-02D|ZY1-02E", "As PRISMA, by likeness."),
    (
        "WorldView-3",
        300,
        0.5,
        0.44,
        None,
        "WV3|WorldView",
        "Under 400 kg/h: it missed 1 of 17 of Stanford's blind releases over that. EMIT's width.",
    ),
    (
        "Sentinel-2",
        3300,
        0.8,
        0.31,
        250,
        "S2|S2A|S2B|S2C|Sentinel-2A|Sentinel-2B|Sentinel-2C|MSI",
        "Between 1,500 kg/h in a desert, from Stanford's blind passes, and 7,070 over mixed vegetation (Gorroño et al. 2023, at second hand).",
    ),
    ("Landsat", 3300, 0.8, 0.31, 250, "Landsat 8|Landsat 9|Landsat 8/9|LC08|LC09|L8|L9|OLI", "As Sentinel-2."),
    (
        "TROPOMI",
        20000,
        0.8,
        0.56,
        10000,
        "Sentinel-5P|S5P|Sentinel-5P/TROPOMI",
        "No curve is published: 5% of its detections are under 8,000 kg/h (Schuit et al. 2023). A pixel holds several mines.",
    ),
    (
        "GOES",
        50000,
        0.8,
        0.56,
        5000,
        "GOES-16|GOES-18|GOES-19|ABI",
        "Its limit is assumed, and not used: a pixel holds several mines.",
    ),
]


def upgrade() -> None:
    # These gain columns that only a build can fill.
    op.execute("TRUNCATE result.estimate, result.facility_emission, result.survey_year, result.unit_emission")
    op.create_table(
        "footprint",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("scene_id", sa.Text(), nullable=False),
        sa.Column("observed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("instrument", sa.Text(), nullable=False),
        sa.Column("cloud_fraction", sa.Double(), nullable=True),
        sa.Column("provider", sa.Text(), nullable=True),
        sa.Column(
            "geom",
            Geometry(
                geometry_type="MULTIPOLYGON",
                srid=4326,
                dimension=2,
                spatial_index=False,
                from_text="ST_GeomFromEWKT",
                name="geometry",
                nullable=False,
            ),
            nullable=False,
        ),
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
        sa.CheckConstraint(
            "cloud_fraction = 0 OR abs(cloud_fraction) >= 1e-30", name="cloud_fraction_is_not_vanishing"
        ),
        sa.CheckConstraint("cloud_fraction >= 0 AND cloud_fraction <= 1", name="cloud_fraction_in_range"),
        sa.CheckConstraint(
            "geom IS NULL OR (NOT ST_IsEmpty(geom) AND ST_IsValid(geom) AND ST_XMin(geom) >= -180 AND ST_XMax(geom) <= 180 AND ST_YMin(geom) >= -90 AND ST_YMax(geom) <= 90)",
            name="geom_is_valid_and_on_earth",
        ),
        sa.CheckConstraint(
            "length(scene_id) BETWEEN 1 AND 500 AND scene_id = btrim(scene_id)", name="scene_id_is_an_identifier"
        ),
        sa.PrimaryKeyConstraint("fid", name=op.f("footprint_pkey")),
        sa.UniqueConstraint("scene_id", name=op.f("footprint_scene_id_key")),
        schema="input",
        info={"key": ("scene_id",)},
    )
    op.create_index(
        op.f("footprint_geom_idx"), "footprint", ["geom"], unique=False, schema="input", postgresql_using="gist"
    )
    op.create_table(
        "plume_instrument",
        sa.Column("fid", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("instrument", sa.Text(), nullable=False),
        sa.Column("half_detection_kg_h", sa.Double(), nullable=False),
        sa.Column("aliases", sa.Text(), nullable=True),
        sa.Column("detection_width", sa.Double(), server_default="0.44", nullable=False),
        sa.Column("half_detection_sigma", sa.Double(), server_default="0.4", nullable=False),
        sa.Column("plume_sigma", sa.Double(), server_default="0.45", nullable=False),
        sa.Column("day_sigma", sa.Double(), server_default="0.22", nullable=False),
        sa.Column("programme_sigma", sa.Double(), server_default="0.3", nullable=False),
        sa.Column("position_m", sa.Double(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("file_id", sa.Integer(), nullable=True, comment="The ledger.file that last changed this row."),
        sa.Column("file_row", sa.Integer(), nullable=True, comment="Its row in that file."),
        sa.Column(
            "listed_by",
            sa.ARRAY(sa.Integer()),
            nullable=True,
            comment="The files that list this row, one for each file name.",
        ),
        sa.CheckConstraint("day_sigma = 0 OR abs(day_sigma) >= 1e-30", name="day_sigma_is_not_vanishing"),
        sa.CheckConstraint("day_sigma BETWEEN 0 AND 3", name="day_sigma_in_range"),
        sa.CheckConstraint(
            "detection_width = 0 OR abs(detection_width) >= 1e-30", name="detection_width_is_not_vanishing"
        ),
        sa.CheckConstraint("detection_width BETWEEN 0 AND 3", name="detection_width_in_range"),
        sa.CheckConstraint(
            "half_detection_kg_h = 0 OR abs(half_detection_kg_h) >= 1e-30", name="half_detection_kg_h_is_not_vanishing"
        ),
        sa.CheckConstraint(
            "half_detection_kg_h >= 0.01 AND half_detection_kg_h < 1e15", name="half_detection_kg_h_in_range"
        ),
        sa.CheckConstraint(
            "half_detection_sigma = 0 OR abs(half_detection_sigma) >= 1e-30",
            name="half_detection_sigma_is_not_vanishing",
        ),
        sa.CheckConstraint("half_detection_sigma BETWEEN 0 AND 3", name="half_detection_sigma_in_range"),
        sa.CheckConstraint(
            "length(instrument) BETWEEN 1 AND 500 AND instrument = btrim(instrument)",
            name="instrument_is_an_identifier",
        ),
        sa.CheckConstraint("plume_sigma = 0 OR abs(plume_sigma) >= 1e-30", name="plume_sigma_is_not_vanishing"),
        sa.CheckConstraint("plume_sigma BETWEEN 0 AND 3", name="plume_sigma_in_range"),
        sa.CheckConstraint("position_m = 0 OR abs(position_m) >= 1e-30", name="position_m_is_not_vanishing"),
        sa.CheckConstraint("position_m >= 0 AND position_m < 1e15", name="position_m_in_range"),
        sa.CheckConstraint(
            "programme_sigma = 0 OR abs(programme_sigma) >= 1e-30", name="programme_sigma_is_not_vanishing"
        ),
        sa.CheckConstraint("programme_sigma BETWEEN 0 AND 3", name="programme_sigma_in_range"),
        sa.PrimaryKeyConstraint("fid", name=op.f("plume_instrument_pkey")),
        sa.UniqueConstraint("instrument", name=op.f("plume_instrument_instrument_key")),
        schema="input",
        info={"key": ("instrument",)},
    )
    op.create_table(
        "basin_evidence",
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sector", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("country_id", sa.Text(), nullable=False),
        sa.Column("log_ratio", sa.Double(), nullable=False),
        sa.Column("variance", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("pool", "sector", name=op.f("basin_evidence_pkey")),
        schema="result",
    )
    op.create_table(
        "proposed_unit",
        sa.Column("unit_id", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("pool", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("facility_id", sa.Text(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("n_days", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("unit_id", "pool", name=op.f("proposed_unit_pkey")),
        schema="result",
    )
    op.add_column("overpass", sa.Column("instrument", sa.Text(), nullable=True), schema="input")
    op.create_index(
        "plume_instrument_name_idx",
        "plume",
        ["instrument"],
        unique=False,
        schema="input",
        postgresql_where=sa.text("instrument IS NOT NULL"),
    )
    op.add_column("unit", sa.Column("opened", sa.Integer(), nullable=True), schema="input")
    op.add_column("unit", sa.Column("closed", sa.Integer(), nullable=True), schema="input")
    op.add_column("attribution", sa.Column("facility_id", sa.Text(), nullable=True), schema="result")
    op.create_index(
        "attribution_facility_id_idx",
        "attribution",
        ["facility_id"],
        unique=False,
        schema="result",
        postgresql_where=sa.text("facility_id IS NOT NULL"),
    )
    op.add_column("estimate", sa.Column("lower_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("estimate", sa.Column("upper_kg_h", sa.Double(), nullable=True), schema="result")
    op.add_column("estimate", sa.Column("instrument", sa.Text(), nullable=True), schema="result")
    op.add_column("estimate", sa.Column("by_satellite", sa.Boolean(), nullable=False), schema="result")
    op.add_column("estimate", sa.Column("half_detection_kg_h", sa.Double(), nullable=False), schema="result")
    op.add_column("estimate", sa.Column("cloud_fraction", sa.Double(), nullable=True), schema="result")
    op.add_column("estimate", sa.Column("in_footprint", sa.Boolean(), nullable=False), schema="result")
    op.add_column("estimate", sa.Column("states_limit", sa.Boolean(), nullable=False), schema="result")
    op.add_column("facility_emission", sa.Column("by_satellite", sa.Boolean(), nullable=False), schema="result")
    op.add_column(
        "survey_year", sa.Column("recorded", sa.Boolean(), autoincrement=False, nullable=False), schema="result"
    )
    op.add_column("survey_year", sa.Column("n_plumes", sa.Integer(), nullable=False), schema="result")
    op.add_column("survey_year", sa.Column("by_satellite", sa.Boolean(), nullable=False), schema="result")
    op.add_column("survey_year", sa.Column("is_part", sa.Boolean(), nullable=False), schema="result")
    op.add_column("survey_year", sa.Column("seen_kg_h", sa.Double(), nullable=False), schema="result")
    op.add_column("survey_year", sa.Column("shared_sigma", sa.Double(), nullable=False), schema="result")
    op.add_column("survey_year", sa.Column("log_likelihood", sa.LargeBinary(), nullable=False), schema="result")
    op.add_column("survey_year", sa.Column("pool", sa.Text(), autoincrement=False, nullable=False), schema="result")
    op.create_index(op.f("survey_year_pool_idx"), "survey_year", ["pool"], unique=False, schema="result")
    op.add_column("unit_emission", sa.Column("by_satellite", sa.Boolean(), nullable=False), schema="result")
    op.execute("""ALTER TABLE input.unit ADD CONSTRAINT closed_in_range CHECK (closed BETWEEN 1000 AND 2199)""")
    op.execute("""ALTER TABLE input.unit ADD CONSTRAINT opened_before_closed CHECK (opened <= closed)""")
    op.execute("""ALTER TABLE input.unit ADD CONSTRAINT opened_in_range CHECK (opened BETWEEN 1000 AND 2199)""")
    op.execute(
        "ALTER TABLE result.survey_year DROP CONSTRAINT survey_year_pkey, ADD PRIMARY KEY (facility_id, year, component, recorded, pool)"
    )
    names = (
        "instrument",
        "half_detection_kg_h",
        "half_detection_sigma",
        "detection_width",
        "position_m",
        "aliases",
        "source",
    )
    table = sa.table("plume_instrument", *map(sa.column, names), schema="input")
    op.bulk_insert(table, [dict(zip(names, (*row[:-1], f"{row[-1]} {_ERRORS}"), strict=True)) for row in INSTRUMENTS])
