"""What users built with a release, and wrote against it, still works. Each release runs from its own commit."""

import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

from firedamp.db.binaries import server_programs
from firedamp.db.connection import open_connection
from release.surface import promised_solvers
from support.database import Database, environment, firedamp

ROOT = Path(__file__).parents[2]
# By the revision of the database that each wrote.
RELEASES = {"0010": "45492ae", "0023": "69b2d85"}

EDITS = """
UPDATE input.plume SET rate_kg_h = 2 * rate_kg_h WHERE fid % 7 = 0;
UPDATE input.unit SET geom = ST_Translate(geom, 0.01, 0) WHERE unit_id = '6';
UPDATE input.parameter SET value = 1.6 WHERE name = 'mc2m_coefficient';
DELETE FROM input.reported WHERE facility_id = 'bailey';
INSERT INTO input.activity (facility_id, period, quantity, value, unit)
VALUES ('bailey', '2018', 'coal_production', 9, 'Mt');
CREATE SCHEMA team;
CREATE TABLE team.notes AS SELECT facility_id, 'visited' AS note, geom FROM api.facility;
CREATE VIEW api.ours AS SELECT * FROM api.recalculation('first') WHERE method = 'best';
CREATE VIEW team.lineage AS SELECT * FROM api.explain('US', 2021, 'best');
CREATE MATERIALIZED VIEW team.totals AS TABLE api.inventory_national;
"""
COLUMNS = """
SELECT attrelid::regclass::text, array_agg(attname || ' ' || format_type(atttypid, atttypmod) ORDER BY attnum)
FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
WHERE relnamespace::regnamespace::text IN ('api', 'input') AND relkind IN ('r', 'p', 'v') AND attnum > 0
  AND NOT attisdropped GROUP BY 1
UNION ALL
SELECT oid::regprocedure::text,
       pg_get_function_arguments(oid) || string_to_array(rtrim(pg_get_function_result(oid), ')'), ', ')
FROM pg_proc
WHERE pronamespace = 'api'::regnamespace"""
FINGERPRINTS = "SELECT name, to_jsonb(p) ->> 'fingerprint' FROM engine.product p"
STORED = """
SELECT attrelid::regclass::text, string_agg(quote_ident(attname), ', ')
FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
WHERE attnum > 0 AND NOT attisdropped AND (
    relnamespace::regnamespace::text IN ('input', 'ledger') AND relkind = 'r' OR relname = 'notes'
    OR relnamespace = 'api'::regnamespace AND relname LIKE 'edition%') GROUP BY 1"""

# A parameter that a user left at its default follows a corrected default, and the ledger records that.
KEPT = {
    "input.parameter": "JOIN engine.parameter USING (name) WHERE value <> default_value",
    "ledger.edit": "WHERE table_name <> 'parameter' OR new_values ->> 'name' = 'mc2m_coefficient'",
}


def digests(connection, columns):
    return {
        table: {
            row for (row,) in connection.execute(f"SELECT md5(ROW({names})::text) FROM {table} {KEPT.get(table, '')}")
        }
        for table, names in columns.items()
    }


def unannounced(gone):
    """A documented name may go only if the changelog names it, in backticks and by its last part."""
    named = set(re.findall(r"[\w/-]+", " ".join(re.findall("`(.+?)`", (ROOT / "CHANGELOG.md").read_text()))))
    return sorted(name for name in gone if re.sub(r" at \d+$", "", name).split()[-1].split(".")[-1] not in named)


def surface_of(checkout, env):
    script = Path(__file__).with_name("surface.py")
    return json.loads(subprocess.run([sys.executable, script, checkout], env=env, stdout=subprocess.PIPE).stdout)


@pytest.fixture(scope="module", params=RELEASES.values(), ids=RELEASES.keys())
def release(request, server, tmp_path_factory):
    """The release's demonstration, with an edition, edits not yet built, a user's own views, and a backup."""
    folder = tmp_path_factory.mktemp("release")
    checkout = folder / "checkout"
    checkout.mkdir()
    if not (ROOT / ".git").exists() or (ROOT / ".git" / "shallow").exists():
        pytest.skip("needs the repository's history")
    archive = subprocess.run(["git", "archive", request.param], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x", "-C", checkout], input=archive.stdout, check=True)
    name = server.create()
    env = environment(
        FIREDAMP_DATABASE_URL=server.url(name),
        FIREDAMP_HOME=folder / "home",
        FIREDAMP_POSTGRES_BIN=server_programs(server.cluster.major),
        PYTHONPATH=f"{checkout / 'platform'}:{checkout / 'assets'}",
    )
    firedamp(env, "demo", cwd=folder)
    firedamp(env, "publish", "first")
    with open_connection(server.url(name)) as connection:
        revision = connection.execute("TABLE engine.alembic_version").fetchone()[0]
        assert RELEASES[revision] == request.param
        connection.execute(EDITS)
        shapes = dict(connection.execute(COLUMNS).fetchall())
        views = [view for (view,) in connection.execute("SELECT viewname FROM pg_views WHERE schemaname = 'api'")]
        for view in views:
            connection.execute(f"CREATE VIEW team.on_{view} AS TABLE api.{view}")
        columns = dict(connection.execute(STORED).fetchall())
        parameters = {name for (name,) in connection.execute("SELECT name FROM input.parameter")}
        fingerprints = connection.execute(FINGERPRINTS).fetchall()
        stored = digests(connection, columns)
    firedamp(env, "db", "backup", folder / "release.dump")
    return SimpleNamespace(**locals())


def assert_opens_whole(release, url, tmp_path):
    db = Database(url, tmp_path)
    for table, rows in digests(db.connection, release.columns).items():
        assert rows == release.stored[table], table
    assert unannounced(release.parameters - set(db.column("SELECT name FROM input.parameter"))) == []
    assert db.value("SELECT value FROM input.parameter WHERE name = 'mc2m_coefficient'") == 1.6
    shapes = dict(db.execute(COLUMNS).fetchall())
    for name, columns in release.shapes.items():
        assert shapes[name][: len(columns)] == columns, name

    # No result of the release may stand unexamined where its code has changed.
    kept = {name for name, fingerprint in db.execute(FINGERPRINTS) if (name, fingerprint) in release.fingerprints}
    assert set(db.column("SELECT product FROM engine.queue WHERE scope = 'all'")) >= (
        set(db.column("SELECT name FROM engine.product")) - kept
    )
    db.build()
    with psycopg.connect(url) as user:
        for view in (*(f"team.on_{view}" for view in release.views), "team.totals"):
            user.execute(f"SELECT count(*) FROM {view}")
    assert db.value("SELECT count(*) FROM api.ours WHERE difference_t <> 0") > 0
    assert db.value("SELECT count(*) FROM team.lineage") > 100
    db.assert_equals_build_from_nothing()
    db.connection.close()


def test_it_upgrades_in_place(release, server, db, tmp_path):
    url = server.url(server.create(release.name))
    firedamp(environment(FIREDAMP_DATABASE_URL=url), "db", "upgrade")
    # A view that the release left behind could list its problems twice.
    views = "SELECT viewname FROM pg_views WHERE schemaname = 'result' ORDER BY 1"
    with open_connection(url) as upgraded:
        assert upgraded.execute(views).fetchall() == db.execute(views).fetchall()
    assert_opens_whole(release, url, tmp_path)


def test_its_backup_restores(release, db, tmp_path):
    db.cli("db", "restore", release.folder / "release.dump")
    assert_opens_whole(release, db.url, tmp_path)


def test_its_commands_options_solvers_and_assets_are_all_there(release):
    then, now = surface_of(release.checkout, release.env), surface_of(ROOT, environment())
    assert len(then) > 50
    assert unannounced(then.keys() - now.keys()) == []
    for name in then.keys() & now.keys():
        parts = then[name]
        assert unannounced(parts.keys() - now[name].keys()) == [], name
        assert [part for part, required in now[name].items() if required and not parts.get(part)] == [], name


def test_a_name_that_the_changelog_lacks_may_not_go():
    assert unannounced({"firedamp.solvers.transect.errors.Doubts", "firedamp vanish"}) == ["firedamp vanish"]


def test_its_migrations_were_never_edited(release):
    for file in (release.checkout / "migrations" / "versions").glob("*.py"):
        assert (ROOT / "migrations" / "versions" / file.name).read_text() == file.read_text()


def test_the_public_solvers_are_marked_in_the_code_as_the_manual_lists_them():
    solvers = ROOT / "platform" / "firedamp" / "solvers"
    marked = [file.relative_to(ROOT / "platform") for file in solvers.rglob("*.py") if "__all__" in file.read_text()]
    names = [".".join(file.with_suffix("").parts) for file in marked]
    assert {name: set(import_module(name).__all__) for name in names} == {
        name: set(promised) for name, promised in promised_solvers(ROOT).items()
    }
