"""A restore succeeds whole or changes nothing, and never removes what Firedamp did not make."""

import os
import stat

import psycopg
import pytest

from firedamp.db.backup.archive import back_up
from firedamp.db.backup.restore import restore
from firedamp.db.binaries import install_server
from firedamp.db.connection import open_connection
from firedamp.errors import FiredampError
from firedamp.output.editions import publish
from support.database import Database, environment, firedamp

# What the PostGIS image, which docker-compose.yml uses, puts in a new database.
IMAGE = """CREATE EXTENSION postgis_topology; CREATE EXTENSION fuzzystrmatch; CREATE EXTENSION postgis_tiger_geocoder"""


@pytest.fixture
def dump(us, tmp_path):
    def written():
        back_up(us.connection, tmp_path / "us.dump")
        return tmp_path / "us.dump"

    return written


def assert_is_a_working_copy(url, original):
    copy = Database(url, original.folder)
    for schema in ("input", "ledger"):
        assert copy.contents(schema) == original.contents(schema)
    copy.execute("UPDATE input.unit SET geom = ST_Translate(geom, 1, 0) WHERE unit_id = '6'")
    assert copy.build()["attribution"] > 0
    copy.assert_equals_build_from_nothing()
    return copy


def test_backup_and_restore_into_a_fresh_cluster(us, home, tmp_path):
    publish(us.connection, "kept")
    us.execute("CREATE VIEW public.ours AS SELECT count(*) FROM api.plume")
    us.execute("UPDATE input.plume SET rate_kg_h = 2 * rate_kg_h")
    us.cli("db", "backup", tmp_path / "all.dump")
    assert stat.S_IMODE((tmp_path / "all.dump").stat().st_mode) == 0o600
    assert "not empty" in us.cli("db", "restore", tmp_path / "all.dump", fails=True).stderr

    env = environment(FIREDAMP_HOME=home)
    url = firedamp(env, "db", "url").stdout.strip()
    (tmp_path / "cut.dump").write_bytes((tmp_path / "all.dump").read_bytes()[:-5000])
    assert "pg_restore" in firedamp(env, "db", "restore", tmp_path / "cut.dump", fails=True).stderr
    firedamp(env, "db", "restore", tmp_path / "all.dump")

    copy = Database(url, tmp_path)
    for schema in ("input", "result", "ledger"):
        assert copy.contents(schema) == us.contents(schema)
    assert (copy.stale(), copy.value("TABLE ours")) == (us.stale(), 298)
    copy.execute("UPDATE input.unit SET geom = ST_Translate(geom, 1, 0) WHERE unit_id = '6'")
    copy.build()
    copy.assert_equals_build_from_nothing()
    with psycopg.connect(firedamp(env, "db", "url", "--reader").stdout.strip()) as reader:
        assert reader.execute("SELECT count(*) FROM api.recalculation('kept') WHERE difference_t <> 0").fetchone()[0]


def programs_of(major):
    try:
        return install_server(major)
    except FiredampError as error:
        return (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.mark.parametrize(("source", "target"), [(15, 18), (18, 15)])
def test_a_backup_restores_across_versions_with_either_ones_programs(us, dump, new_home, tmp_path, source, target):
    homes = {major: new_home() for major in (source, target)}

    def run(server, programs, *arguments):
        env = environment(FIREDAMP_HOME=homes[server], FIREDAMP_POSTGRES_BIN=programs_of(programs))
        return firedamp(env, "db", *arguments).stdout.strip()

    urls = {major: run(major, major, "url") for major in homes}
    # Partitions are where the versions' scripts differ most.
    us.execute("SELECT engine.sounding_partition('2021-01-01')")
    publish(us.connection, "kept")
    run(source, target, "restore", dump())
    run(source, source, "backup", tmp_path / "moved.dump")
    run(target, target, "restore", tmp_path / "moved.dump")
    assert assert_is_a_working_copy(urls[target], us).connection.info.server_version // 10000 == target


def test_a_servers_own_notes_on_columns_stay_behind_and_a_users_options_do_not(db, us, dump):
    us.execute("""CREATE TABLE public.notes (tuned text, plain text);
                  UPDATE pg_attribute SET attoptions = CASE attname WHEN 'tuned' THEN '{pg_note=1,n_distinct=5}'::text[]
                                                                    ELSE '{pg_note=2}' END
                  WHERE attrelid = 'public.notes'::regclass AND attnum > 0""")
    restore(db.connection, dump())
    options = db.column("SELECT unnest(attoptions) FROM pg_attribute WHERE attrelid = 'public.notes'::regclass")
    assert "n_distinct=5" in options
    assert not [option for option in options if option.startswith("pg_note")]


def test_a_newer_backup_is_refused(db, us, tmp_path):
    us.execute("UPDATE engine.alembic_version SET version_num = '9999'")
    back_up(us.connection, tmp_path / "newer.dump")
    with pytest.raises(FiredampError, match="newer than this program"):
        restore(db.connection, tmp_path / "newer.dump")


@pytest.mark.parametrize(
    ("own", "named"),
    [
        ("CREATE TABLE input.notes AS SELECT 'only copy' AS note", "input.notes"),
        ("CREATE TABLE result.notes AS SELECT 'only copy' AS note", "table result.notes"),
        ("CREATE VIEW api.ours AS SELECT 1", "view api.ours"),
        ("CREATE MATERIALIZED VIEW public.ours AS TABLE api.inventory_national", "materialized view public.ours"),
        ("CREATE FUNCTION api.ours() RETURNS integer RETURN 1", "function api.ours"),
        ("CREATE TABLE public.notes (unit_id text REFERENCES input.unit (unit_id))", "notes_unit_id_fkey"),
        ("ALTER TABLE input.unit ADD note text", "column input.unit.note"),
        ("CREATE INDEX ours ON input.unit (kind)", "index input.ours"),
        ("GRANT SELECT ON api.unit TO pg_monitor", "api.unit to pg_monitor"),
    ],
)
def test_what_a_user_made_in_the_target_is_never_removed(db, dump, own, named):
    db.execute(own)
    everything = "SELECT count(*), sum(objid::bigint) FROM pg_depend"
    before = db.rows(everything)
    with pytest.raises(FiredampError, match=f"not empty.*{named}"):
        restore(db.connection, dump())
    assert db.rows(everything) == before


def test_a_restore_that_fails_late_changes_nothing(db, us, dump):
    us.execute("CREATE TABLE public.notes AS SELECT 'theirs' AS note")
    db.execute("CREATE TABLE public.notes AS SELECT 'ours' AS note")
    facility_table = "SELECT 'input.facility'::regclass::oid"
    before = db.value(facility_table)
    with pytest.raises(FiredampError, match=r"as it was.*notes"):
        restore(db.connection, dump())
    # This one fails only in the upgrade, after every row has been copied.
    us.execute("DROP TABLE public.notes; DROP VIEW api.wind; CREATE VIEW api.wind AS SELECT 1 AS other")
    with pytest.raises(FiredampError, match="as it was"):
        restore(db.connection, dump())
    assert (db.value(facility_table), db.value("TABLE public.notes"), db.rows("TABLE api.unit")) == (before, "ours", [])

    us.execute("DROP VIEW api.wind")
    restore(db.connection, dump())
    assert (db.value("TABLE public.notes"), db.value("SELECT count(*) FROM api.plume")) == ("ours", 298)


@pytest.mark.parametrize("target_has", ["", f"CREATE EXTENSION postgis; {IMAGE}"], ids=["nothing", "the same"])
def test_a_backup_with_other_extensions(server, us, dump, target_has):
    us.execute(IMAGE)
    us.execute("""CREATE EXTENSION pg_trgm;
                  CREATE TABLE notes AS SELECT E'two\\nlines' AS note, lo_from_bytea(0, 'scan');
                  CREATE INDEX ON notes USING gin (note gin_trgm_ops);
                  INSERT INTO spatial_ref_sys VALUES (990001, 'mine', 1, '', '+proj=longlat')""")
    url = server.url(server.create())
    with open_connection(url) as target:
        target.execute(target_has)
        restore(target, dump())
    copy = assert_is_a_working_copy(url, us)
    assert copy.value("SELECT lo_get(lo_from_bytea) FROM notes WHERE note % E'two\\nlines'") == b"scan"
    assert copy.value("SELECT auth_name FROM spatial_ref_sys WHERE srid = 990001") == "mine"


def test_a_plain_owner_restores_where_postgis_has_its_own_schema(server, us, dump):
    us.execute(IMAGE)
    us.execute("""CREATE TABLE public.geometry_notes AS SELECT 'public.geometry' AS note, geom FROM api.unit;
                  CREATE MATERIALIZED VIEW public.near AS SELECT count(*) FROM api.unit u, api.plume p
                  WHERE u.geom && ST_Expand(p.geom, 0.001);
                  CREATE MATERIALIZED VIEW public.ranked AS TABLE api.survey_priority""")
    name, said = server.create(), []
    server.admin.execute(f"CREATE ROLE restorer LOGIN PASSWORD 'x'; ALTER DATABASE {name} OWNER TO restorer")
    with open_connection(server.url(name)) as admin:
        admin.execute("CREATE SCHEMA gis; GRANT USAGE ON SCHEMA gis TO PUBLIC; CREATE EXTENSION postgis SCHEMA gis")
    url = f"postgresql://restorer:x@127.0.0.1:{server.access.port}/{name}"
    with open_connection(url) as target:
        restore(target, dump(), said.append)
    assert any("postgis_topology cannot be added" in line for line in said)
    copy = assert_is_a_working_copy(url, us)
    assert copy.value("TABLE near") == us.value("TABLE near") > 0
    assert copy.column("SELECT DISTINCT note FROM geometry_notes") == ["public.geometry"]
