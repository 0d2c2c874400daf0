"""Real kills, real races. A table lock holds each victim in the middle of its transaction."""

import random
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import psutil
import psycopg
import pytest

from edits import coal
from firedamp.db import helpers
from firedamp.db.builder import Builder, build_in_turn
from firedamp.db.catalog import products
from firedamp.db.cluster import Cluster
from firedamp.db.session import connect
from firedamp.demo.parts import us_coal
from firedamp.output.audits import national_total_is_sum_of_basins
from support.database import Database, environment, firedamp, kill_tree, wait_until

DOUBLE_RATES = "UPDATE input.plume SET rate_kg_h = 2 * rate_kg_h"
NAPP = "SELECT ef_kg_t FROM api.emission_factor WHERE (region_id, component) = ('NAPP', 'ventilation')"
UNBALANCED = """
    SELECT count(*) FROM api.inventory_national n
    FULL JOIN (SELECT country_id AS region_id, sector, year, method, sum(emission_t) AS basins_t
               FROM api.inventory_basin WHERE country_id IS NOT NULL GROUP BY 1, 2, 3, 4) b
    USING (region_id, sector, year, method)
    WHERE (abs(emission_t - outside_basins_t - coalesce(basins_t, 0)) <= 1e-9 * emission_t) IS NOT TRUE"""


@contextmanager
def held(db, table):
    """Yields a function that waits until so many sessions stand before a lock."""
    blocker = psycopg.connect(db.url)
    blocker.execute(f"LOCK {table} IN SHARE MODE")
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    try:
        yield lambda count=1: wait_until(lambda: db.value(waiting) >= count)
    finally:
        blocker.close()


def test_a_killed_build_is_finished_by_the_next(us):
    us.execute(DOUBLE_RATES)
    # The last lock falls between the basins' totals and the country's.
    for table in ("result.estimate", "result.emission_factor", "result.inventory_national"):
        with held(us, table) as wait:
            build = us.start("build")
            wait()
            build.kill()
            build.wait()
        assert us.stale()
        assert us.value(UNBALANCED) == 0
    us.cli("build")
    assert us.value(NAPP) == pytest.approx(2 * 9.798, abs=0.001)
    us.assert_equals_build_from_nothing()


def test_a_killed_load_stores_nothing(us):
    lines = (us_coal.FOLDER / "plumes.csv").read_text().splitlines()
    shorter = us.write("plumes.csv", "\n".join([*lines[:100], "new,,2021-01-01T00:00Z,1,1,1,1,pass"]))
    before = us.contents("input"), us.contents("ledger")
    with held(us, "engine.queue") as wait:
        load = us.start("load", "plumes", shorter, "--replace")
        wait()
        load.kill()
        load.wait()
    assert (us.contents("input"), us.contents("ledger")) == before
    us.cli("load", "plumes", shorter, "--replace")
    assert us.value("SELECT count(*) FROM input.plume") == 100


def test_a_killed_server_loses_nothing(home, tmp_path):
    env = environment(FIREDAMP_HOME=home)
    db = Database(firedamp(env, "db", "url").stdout.strip(), tmp_path)
    us_coal.load(db.connection, tmp_path)
    db.execute(DOUBLE_RATES)
    with held(db, "result.basin_ratio") as wait:
        build = db.start("build", env=env, stderr=subprocess.PIPE, text=True)
        wait()
        kill_tree(Cluster(home).server().pid)
    assert "The build stopped" in build.communicate()[1]
    assert build.returncode == 1

    firedamp(env, "build")
    db = Database(firedamp(env, "db", "url").stdout.strip(), tmp_path)
    assert db.value(NAPP) == pytest.approx(2 * 9.798, abs=0.001)
    db.assert_equals_build_from_nothing()


def test_two_builds_and_an_edit_to_a_claimed_key(us, at_once):
    us.execute(DOUBLE_RATES)
    with held(us, "result.estimate") as wait:
        builds = [us.start("build"), us.start("build")]
        wait(2)
        us.execute(DOUBLE_RATES)
    assert [build.wait() for build in builds] == [0, 0]
    assert us.value(NAPP) == pytest.approx(4 * 9.798, abs=0.002)
    us.assert_equals_build_from_nothing()


def test_a_shaft_and_a_plume_that_could_not_see_each_other(db, field):
    field.unit("shaft", 10, 50)
    field.unit("spot", 11, 50)
    db.execute("DELETE FROM input.unit WHERE unit_id = 'spot'")
    with psycopg.connect(db.url) as slow_editor:
        slow_editor.execute("UPDATE input.unit SET geom = ST_Point(11, 50, 4326)")
        field.plume("spot", 100)
        db.build()
    db.build()
    assert db.value("SELECT unit_id FROM api.plume") == "shaft"


def test_builders_an_editor_and_a_reader_all_at_once(db, at_once):
    rng, done = random.Random(4), threading.Event()
    coal.populate(db, rng)

    def repeat(action):
        own, results = Database(db.url, db.folder), []
        while not done.is_set():
            results.append(action(own))
        own.connection.close()
        return results

    with ThreadPoolExecutor() as pool:
        builders = [pool.submit(repeat, Database.build) for _ in range(2)]
        reader = pool.submit(repeat, lambda own: own.value(UNBALANCED))
        try:
            while db.value("SELECT count(DISTINCT build_id) FROM api.build_log") < 25 and not builders[0].done():
                coal.edit(db, rng)
        finally:
            done.set()
    assert all(any(builder.result()) for builder in builders)
    assert set(reader.result()) == {0}
    db.build()
    db.assert_equals_build_from_nothing()


def test_one_failing_key_spares_the_others(us):
    us.execute("ALTER TABLE result.emission_factor ADD CONSTRAINT gassy CHECK (region_id <> 'WAR' OR ef_kg_t < 20)")
    us.execute(DOUBLE_RATES)
    assert "emission_factor failed for WAR" in us.cli("build", fails=True).stderr
    assert us.problems("build_failed") == ["WAR"]
    assert us.value(NAPP) == pytest.approx(2 * 9.798, abs=0.001)
    assert us.rows("SELECT * FROM api.inventory_basin WHERE (region_id, method) = ('WAR', 'measured')") == []
    assert us.stale() == {"emission_factor": 1}
    assert "stale" in us.cli("publish", "too early", fails=True).stderr

    us.execute("ALTER TABLE result.emission_factor DROP CONSTRAINT gassy")
    us.build()
    assert us.problems("build_failed") == []
    us.assert_equals_build_from_nothing()


def test_a_basin_whose_total_failed_counts_as_missing(us):
    missing = "SELECT n_missing FROM api.inventory_national WHERE (year, method) = (2021, 'ipcc_tier1')"
    assert us.value(missing) == 0
    in_basin = us.value("SELECT count(*) FROM api.facility WHERE basin_id = 'NAPP'")
    us.execute("ALTER TABLE result.subtotal ADD CHECK (emission_t < 1e8)")
    us.execute("UPDATE input.activity SET unit = 'Mt' WHERE facility_id = 'bailey'")
    us.build()
    assert "ipcc_tier1 NAPP" in us.problems("build_failed")
    assert us.value(missing) >= in_basin
    assert us.value(
        "SELECT partial FROM api.inventory_category WHERE (region_id, year, category) = ('US', 2021, '1.B.1.a.i.1')"
    )
    assert national_total_is_sum_of_basins(us.connection) == []


@pytest.mark.parametrize("killed", [False, True])
def test_a_further_process_shares_the_batches_and_loses_none_if_it_is_killed(us, monkeypatch, killed):
    monkeypatch.setenv("FIREDAMP_PROCESSES", "2")
    monkeypatch.setattr(helpers, "_START_S", 0)
    us.execute(DOUBLE_RATES)
    builder = Builder(connect(us.url), replace(products()["estimate"], batch_size=5), "shared")
    with ThreadPoolExecutor() as pool, helpers.local_helpers(connect(us.url), "shared") as call_helpers:
        with held(us, "result.estimate") as wait:
            building = pool.submit(builder.build, call_helpers)
            wait(2)
            if killed:
                children = psutil.Process().children()
                next(it for it in children if "firedamp.db.helpers" in it.cmdline()).kill()
        assert building.result().keys_failed == 0
    steps = "engine.build_step JOIN engine.build USING (build_id)"
    assert us.value(f"SELECT count(DISTINCT worker) FROM {steps} WHERE run_id = 'shared'") == (1 if killed else 2)
    assert "estimate" not in us.stale()
    us.build()
    assert us.value(NAPP) == pytest.approx(2 * 9.798, abs=0.001)
    us.assert_equals_build_from_nothing()


def test_a_watching_build_waits_out_a_restart_of_the_server(home, tmp_path, started):
    env = environment(FIREDAMP_HOME=home)
    db = Database(url := firedamp(env, "db", "url").stdout.strip(), tmp_path)
    started.append(watcher := db.start("build", "--watch", env=env, stdout=subprocess.PIPE, text=True))
    assert "Watching" in watcher.stdout.readline()
    Cluster(home).stop()
    Cluster(home).start()
    db = Database(url, tmp_path)
    us_coal.load(db.connection, tmp_path)
    wait_until(lambda: not db.stale())
    assert db.value(NAPP) == pytest.approx(9.798, abs=0.001)


def test_a_basin_that_changes_country_between_two_products(db, field):
    db.execute("INSERT INTO input.region (region_id, name, kind) VALUES ('Y', 'Y', 'country')")
    field.mine("m", production={"2021": 4e6})
    db.load("statistics", "region_id,sector,period,quantity,value,unit\nX,coal_underground,2021,coal_production,6,Mt")
    db.build()
    db.execute("UPDATE input.statistic SET value = 5")

    def moved_on_the_way():
        for product in products().values():
            if product.name == "remainder":
                db.execute("UPDATE input.region SET parent_id = 'Y' WHERE region_id = 'B'")
            yield product

    build_in_turn(db.connection, moved_on_the_way(), "overtaken")
    db.build()
    totals = db.execute("SELECT region_id, emission_t FROM api.inventory_national WHERE method = 'ipcc_tier1'")
    assert dict(totals.fetchall()) == pytest.approx({"X": 5 * 12_060, "Y": 4 * 12_060})
    db.assert_equals_build_from_nothing(views=True)
