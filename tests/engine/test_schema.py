"""Migrations, comments, roles and upgrades."""

import psycopg
import pytest
from alembic import command
from alembic.script import ScriptDirectory
from sqlalchemy import CheckConstraint

from firedamp.db import schema
from firedamp.db.session import connect, upgrade
from firedamp.db.tables import all_tables
from firedamp.db.upgrade import alembic_transaction
from firedamp.demo.parts import us_coal
from support.database import Database, environment, firedamp

VIEWS = "SELECT 'api.' || viewname FROM pg_views WHERE schemaname = 'api'"


def test_the_migrations_arrive_at_the_table_definitions(db):
    with alembic_transaction(db.connection) as config:
        command.check(config)
        scripts = ScriptDirectory.from_config(config)
    assert [script.revision for script in scripts.walk_revisions()][::-1] == schema.revisions()
    assert len(scripts.get_heads()) == 1


def test_the_migrations_arrive_at_the_check_constraints(db):
    """Which autogenerate does not compare."""
    checks = """SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint
                WHERE conrelid = %s::regclass AND contype = 'c' ORDER BY 1"""
    for table in all_tables().tables.values():
        db.execute(f"CREATE TEMP TABLE declared (LIKE {table.fullname})")
        for check in table.constraints:
            if isinstance(check, CheckConstraint):
                db.execute(f"ALTER TABLE declared ADD CONSTRAINT {check.name} CHECK ({check.sqltext})")
        assert db.rows(checks, table.fullname) == db.rows(checks, "declared")
        db.execute("DROP TABLE declared")


def test_every_api_view_and_column_has_a_comment(db):
    assert db.column(VIEWS + " AND obj_description(('api.' || viewname)::regclass) IS NULL") == []
    columns = db.execute(
        """SELECT attrelid::regclass::text, attname, col_description(attrelid, attnum) FROM pg_attribute
           JOIN pg_class c ON c.oid = attrelid WHERE relnamespace = 'api'::regnamespace AND attnum > 0"""
    ).fetchall()
    assert [column for column in columns if not column[2]] == []
    for view, name, comment in columns:
        for suffix, unit in (("_kg_h", "kg/h"), ("_kg_t", "kg"), ("_t", "tonne"), ("_m", " m")):
            if name.endswith(suffix):
                assert unit in comment, (view, name)
                break


def test_spatial_views_suit_a_gis(db):
    layers = db.execute(
        "SELECT f_table_name, f_geometry_column, type, srid FROM geometry_columns WHERE f_table_schema = 'api'"
    ).fetchall()
    assert {"region", "facility", "unit", "plume"} <= {layer[0] for layer in layers}
    for view, column, kind, srid in layers:
        first = db.execute(f"SELECT * FROM api.{view}").description[0]
        assert (first.name, first.type_display, column, srid) == ("fid", "int4", "geom", 4326)
        assert kind != "GEOMETRY"


def test_functions_pin_their_search_path(db):
    loose = """SELECT proname FROM pg_proc WHERE pronamespace::regnamespace::text = ANY(%s) AND prosqlbody IS NULL
               AND coalesce(proconfig::text, '') NOT LIKE '%%search_path=%%'"""
    assert db.column(loose, list(schema.SCHEMAS)) == []


def test_the_reader_reads_all_of_api_and_changes_nothing(us):
    us.execute("UPDATE input.unit SET geom = ST_Translate(geom, 1e-5, 0) WHERE unit_id = '1'")
    with psycopg.connect(us.url_as("firedamp_reader"), autocommit=True) as reader:
        reader.execute("SET search_path = ''")
        for view in us.column(VIEWS):
            assert len(reader.execute(f"SELECT * FROM {view}").fetchall()) == us.value(f"SELECT count(*) FROM {view}")
        assert reader.execute("SELECT * FROM api.explain('US', 2021, 'best')").fetchall()
        for statement in (
            "UPDATE api.unit SET kind = 'point'",
            "DELETE FROM api.overpass",
            "SELECT * FROM input.plume",
            "DELETE FROM engine.queue",
            "SELECT engine.queue_all('estimate')",
            "CALL ledger.publish('mine', '0')",
            "CREATE VIEW api.mine AS SELECT 1",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(statement)


def test_the_editor_edits_and_loads_input_but_not_results(us):
    editor = Database(us.url_as("firedamp_editor"), us.folder)
    editor.execute("SET search_path = ''")
    editor.execute("UPDATE input.activity SET value = 1 WHERE (facility_id, period) = ('bailey', '2021')")
    editor.execute("RESET search_path")
    editor.load("units", "unit_id,kind,latitude,longitude\nnew,point,1,1", file_name="more.csv")
    assert us.stale()["activity_year"] == 1
    for statement in ("DELETE FROM result.estimate", "DELETE FROM ledger.edit", "DELETE FROM engine.queue"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            editor.execute(statement)


def test_an_upgrade_keeps_data_and_a_users_view(us):
    us.execute(
        "CREATE VIEW ours AS SELECT year, emission_t FROM api.inventory_national JOIN api.region USING (region_id)"
    )
    us.execute("UPDATE input.parameter SET value = 100 WHERE name = 'attribution_radius_m'")
    before = us.contents("input"), us.contents(), us.rows("TABLE ours")
    us.execute("UPDATE engine.installation SET sql_digest = 'older'")
    assert "firedamp db upgrade" in us.cli("status", fails=True).stderr
    us.cli("db", "upgrade")
    us.cli("status")
    assert (us.contents("input"), us.contents(), us.rows("TABLE ours")) == before


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE engine.alembic_version SET version_num = '9999'",
        "UPDATE engine.installation SET version = '99.0.0'",
    ],
)
def test_a_newer_database_is_refused(db, edit):
    db.execute(edit)
    for arguments in (["build"], ["db", "upgrade"]):
        assert "newer than this program" in db.cli(*arguments, fails=True).stderr


def test_an_owner_who_is_no_superuser_with_postgis_in_its_own_schema(server, tmp_path):
    name = server.create()
    server.admin.execute(f"CREATE ROLE plain LOGIN PASSWORD 'p@ss/word'; ALTER DATABASE {name} OWNER TO plain")
    url = f"postgresql+psycopg://plain:p%40ss%2Fword@127.0.0.1:{server.access.port}/{name}"
    env = environment(FIREDAMP_DATABASE_URL=url, FIREDAMP_HOME=tmp_path)
    assert "CREATE EXTENSION postgis" in firedamp(env, "status", fails=True).stderr

    with psycopg.connect(server.url(name), autocommit=True) as admin:
        admin.execute("CREATE SCHEMA gis; GRANT USAGE ON SCHEMA gis TO PUBLIC; CREATE EXTENSION postgis SCHEMA gis")
    with connect(url.replace("+psycopg", "")) as connection:
        us_coal.load(connection, tmp_path)
        upgrade(connection)
    firedamp(env, "build")
    total = "SELECT round(emission_t)::integer FROM api.inventory_national WHERE (year, method) = (2021, 'measured')"
    assert firedamp(env, "sql", total, "--format", "csv").stdout.split() == ["round", "1002434"]
    assert (
        firedamp(env, "db", "url", "--reader").stdout
        == f"postgresql://firedamp_reader@127.0.0.1:{server.access.port}/{name}\n"
    )
    assert not (tmp_path / "cluster").exists()
