"""The live layers through the system's GDAL, which is what most GIS programs use."""

import json
import re
import subprocess

import pytest
from pytest import approx

from support.database import program

LAYERS = "SELECT f_table_name, type FROM geometry_columns WHERE f_table_schema = 'api' ORDER BY 1"


def gdal(name, *arguments):
    return subprocess.run([program(name), *map(str, arguments)], capture_output=True, text=True)


def source(db, role):
    return f"PG:{db.url_as(role)}"


def test_every_layer_opens_for_the_reader_with_its_type_and_extent(demo):
    for view, shape in demo.execute(LAYERS).fetchall():
        opened = gdal("ogrinfo", "-ro", "-so", source(demo, "firedamp_reader"), f"api.{view}")
        assert (opened.returncode, opened.stderr) == (0, ""), view
        facts = dict(re.findall(r"^(Geometry|Feature Count|Extent): (.*)$", opened.stdout, re.MULTILINE))
        assert facts["Geometry"].replace(" ", "").upper() == shape
        assert int(facts["Feature Count"]) > 0, view
        assert "Extent" in facts, view
        assert "WGS 84" in opened.stdout


def test_keys_are_unique_and_survive_a_rebuild(demo):
    def keys():
        return {
            view: demo.execute(f"SELECT fid, geom FROM api.{view} ORDER BY 1").fetchall()
            for view, _ in demo.execute(LAYERS).fetchall()
        }

    before = keys()
    for view, rows in before.items():
        assert len({fid for fid, _ in rows} - {None}) == len(rows), view
    demo.execute("SELECT engine.queue_all(name) FROM engine.product")
    demo.build()
    assert keys() == before


def test_panning_any_layer_can_use_a_spatial_index(demo):
    """Small tables are quicker to scan, so the planner is told that scans are dear."""
    demo.execute("SET enable_seqscan = off; SET enable_mergejoin = off")
    for view, _ in demo.execute(LAYERS).fetchall():
        plan = demo.value(
            f"EXPLAIN (FORMAT json) SELECT * FROM api.{view} WHERE geom && ST_MakeEnvelope(1, 1, 1.1, 1.1, 4326)"
        )
        assert re.search(r'"Index Cond": "[^"]*geom && ', json.dumps(plan)), view


def test_panning_a_large_layer_does_use_it(db):
    db.execute(
        """INSERT INTO input.plume (plume_id, observed_at, geom)
           SELECT n, '2021-01-01', ST_Point(n % 200 / 2.0, n / 200 / 2.0, 4326) FROM generate_series(1, 20000) n;
           ANALYZE"""
    )
    assert "plume_geom_idx" in str(
        db.column("EXPLAIN SELECT * FROM api.plume WHERE geom && ST_MakeEnvelope(1, 1, 2, 2, 4326)")
    )


@pytest.mark.parametrize("role", ["firedamp_editor", "firedamp_reader"])
def test_only_the_editor_moves_a_shaft_and_the_inventory_follows(db, field, role):
    field.mine("m", shafts=1, production={"2021": 876_000})
    field.plume("m-s1", 1000)
    field.plume("m-s1", 3000, away_m=1000, bearing=0)
    db.build()
    assert field.total("X", "measured")["emission_t"] == approx(8760)

    # The SQLite dialect makes GDAL rewrite the feature by its key, as an editing session does.
    move = """UPDATE "input.unit" SET geom = MakePoint(10, 50.009, 4326) WHERE unit_id = 'm-s1'"""
    moved = gdal("ogrinfo", source(db, role), "-dialect", "SQLite", "-sql", move)
    db.build()
    if role == "firedamp_editor":
        assert field.total("X", "measured")["emission_t"] == approx(3 * 8760), moved.stderr
        assert db.column("SELECT edited_by FROM api.edit WHERE operation = 'update'") == [role]
    else:
        assert "ERROR" in moved.stderr
        assert field.total("X", "measured")["emission_t"] == approx(8760)


def test_the_reader_holds_no_right_to_write_anywhere(db):
    ours = "('input', 'result', 'api', 'ledger', 'engine')"
    writable = f"""SELECT oid::regclass::text FROM pg_class WHERE relnamespace::regnamespace::text IN {ours}
                   AND relkind IN ('r', 'p', 'v')
                   AND has_table_privilege('firedamp_reader', oid, 'INSERT, UPDATE, DELETE, TRUNCATE')"""
    # PostgreSQL lets no function write unless it is volatile.
    writing = f"""SELECT proname FROM pg_proc WHERE pronamespace::regnamespace::text IN {ours}
                  AND provolatile = 'v' AND has_function_privilege('firedamp_reader', oid, 'EXECUTE')"""
    creatable = (
        "SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_' "
        "AND has_schema_privilege('firedamp_reader', oid, 'CREATE')"
    )
    assert (db.column(writable), db.column(writing), db.column(creatable)) == ([], [], [])
