"""Dagster's definitions, checks, schedule and sensors, and the inbox."""

import os
import re
import time
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest

from firedamp import paths
from firedamp.db.catalog import products
from firedamp.loading.inbox import load_ready, make_inbox
from firedamp.output.editions import publish
from firedamp_assets import automation
from firedamp_assets.definitions import build_job, defs
from firedamp_assets.resources import Database

REGION = "region_id,name,kind\n{0},{0},country\n"


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setenv("FIREDAMP_INBOX", str(tmp_path / "inbox"))
    make_inbox(tmp_path / "inbox")
    return tmp_path / "inbox"


def drop(path, text, age_s=60):
    path.write_text(text)
    os.utime(path, (time.time() - age_s,) * 2)


def requests_a_run(sensor, instance):
    with dg.build_sensor_context(instance=instance, resources={"database": Database()}) as context:
        return bool(sensor.evaluate_tick(context).run_requests)


def names_in(job):
    return {key.to_user_string() for key in job.asset_layer.executable_asset_keys}


def files_in(folder):
    """With the time of publishing taken out of each edition's folder."""
    return {re.sub(r"/[0-9_-]{18}", "/", it.relative_to(folder).as_posix()) for it in folder.rglob("*") if it.is_file()}


def test_every_product_is_a_described_asset_in_a_group():
    dg.Definitions.validate_loadable(defs)
    specs = {spec.key.to_user_string(): spec for spec in defs.resolve_all_asset_specs()}
    built = {name: spec.metadata for name, spec in specs.items() if spec.group_name not in ("input", "exports")}
    assert sorted(metadata["product"] for metadata in built.values()) == sorted(products())
    assert all(metadata["dagster/table_name"] == f"result.{name}" for name, metadata in built.items())
    assert all(spec.description and spec.group_name != "default" for spec in specs.values())
    nightly = defs.resolve_job_def(defs.resolve_schedule_def("nightly_build").job_name)
    assert names_in(build_job()) == set(built)
    assert names_in(nightly) == {*built, "explorer", "tables", "grid"}


def test_a_run_carries_counts_and_its_checks_can_fail(us):
    def run():
        result = build_job().execute_in_process()
        failed = {check.check_name for check in result.get_asset_check_evaluations() if not check.passed}
        return result, failed

    us.execute("UPDATE input.plume SET geom = ST_Point(0, 0, 4326) WHERE fid = 1")
    us.execute("UPDATE input.parameter SET value = 1 WHERE name = 'few_facilities'")
    result, failed = run()
    assert failed == {"plumes_are_attributed"}
    metadata = {
        event.asset_key.path[-1]: event.materialization.metadata for event in result.get_asset_materialization_events()
    }
    assert [metadata["attribution"][name].value for name in ("keys_rebuilt", "dagster/row_count")] == [2, 298]

    us.execute("DELETE FROM input.plume WHERE fid = 1; DELETE FROM input.parameter WHERE name = 'few_facilities'")
    us.build()
    us.execute("UPDATE result.inventory_national SET emission_t = emission_t + 1")
    assert run()[1] == {"factors_rest_on_enough_mines", "national_total_is_sum_of_basins"}


def test_the_command_shows_loads_and_tonnes_in_dagster(db, field, monkeypatch):
    field.mine("m", production={"2021": 2e6})
    db.load("reported", "facility_id,period,component,value,unit\nm,2021,total,7,kt", file_name="late.csv")
    db.cli("build")
    monkeypatch.setenv("DAGSTER_HOME", str(db.folder / "home" / "dagster"))
    with dg.DagsterInstance.get() as instance:

        def shown(*key):
            event = instance.get_latest_materialization_event(dg.AssetKey(key))
            return {name: it.value for name, it in event.asset_materialization.metadata.items()}

        assert (shown("input", "reported")["file"], shown("input", "reported")["rows_written"]) == ("late.csv", 1)
        assert shown("inventory_national")["emission_t"] > 0
        assert shown("inventory_national")["X coal_underground 2021, tonnes"] == 7000


def test_the_sensor_shows_a_load_once_though_it_makes_nothing_stale(us):
    us.execute("DELETE FROM engine.unannounced_load")
    us.load("crosswalk", "msha_id,ghgrp_id\n0100001,1000001")
    with dg.instance_for_test() as instance:
        for expected in ([["input", "crosswalk"]], []):
            with dg.build_sensor_context(instance=instance, resources={"database": Database()}) as context:
                events = automation.build_when_stale.evaluate_tick(context).asset_events
            assert [event.asset_key.path for event in events] == expected


def test_nothing_reaches_into_dagsters_private_modules():
    sources = [*Path(automation.__file__).parent.glob("*.py"), *paths.PACKAGE.rglob("*.py")]
    assert [path.name for path in sources if re.search(r"dagster\w*\._", path.read_text())] == []


def test_the_sensor_builds_when_stale_and_not_beside_a_running_build(us):
    with dg.instance_for_test() as instance:
        assert not requests_a_run(automation.build_when_stale, instance)
        us.execute("UPDATE input.reported SET value = 1")
        assert requests_a_run(automation.build_when_stale, instance)
        instance.create_run_for_job(build_job(), status=dg.DagsterRunStatus.STARTED)
        assert not requests_a_run(automation.build_when_stale, instance)


def test_the_night_and_each_edition_write_the_exports(db, field, monkeypatch):
    def reported_t(path):
        rows = pd.read_excel(path, "Facilities", engine="calamine")
        return set(rows[rows["Method"] == "reported"].filter(like="(t)").iloc[:, 0])

    def run(job):
        return defs.resolve_job_def(job).execute_in_process(instance=instance, raise_on_error=False)

    field.mine("m", shafts=1, production={"2020": 1e6, "2021": 2e6})
    field.report("m", "2021", 7001)
    folder, edition = db.folder / "shared", {"editions/____2026/explorer.html", "editions/____2026/tables.xlsx"}
    present = {"explorer.html", "tables.xlsx", "grid/ch4-2020.nc", "grid/ch4-2021.nc"}
    with dg.instance_for_test() as instance:
        db.build()
        publish(db.connection, "../ 2026")
        monkeypatch.delenv("FIREDAMP_EXPORTS", raising=False)
        assert not requests_a_run(automation.export_when_published, instance)
        assert (nowhere := run("export")).success and not nowhere.get_asset_materialization_events()

        monkeypatch.setenv("FIREDAMP_EXPORTS", str(folder))
        assert requests_a_run(automation.export_when_published, instance)
        db.execute("UPDATE input.reported SET value = 7002")
        assert run("build_and_export").success
        assert not requests_a_run(automation.export_when_published, instance)
        assert files_in(folder) == present | edition
        (frozen,) = folder.glob("editions/*/tables.xlsx")
        assert (reported_t(folder / "tables.xlsx"), reported_t(frozen)) == ({7002}, {7001})

        # A key of today reaches the files that were written before it.
        db.load("notation", "region_id,category,key\nX,1.B.1.a.i.1,C")
        db.build()
        db.env["FIREDAMP_EXPORTS"] = str(folder)
        assert "Wrote the explorer" in db.cli("publish", "next").stdout
        assert files_in(folder) == {it for it in present if "grid" not in it} | edition | {
            "editions/next/explorer.html",
            "editions/next/tables.xlsx",
        }
        assert reported_t(folder / "tables.xlsx") == reported_t(frozen) == set()

        written = frozen.stat().st_mtime_ns
        db.execute("UPDATE result.inventory_national SET emission_t = emission_t + 1")
        assert not run("export").success
        assert frozen.stat().st_mtime_ns == written


def test_the_inbox_loads_in_order_and_sets_a_refused_file_aside(db, inbox):
    drop(inbox / "facilities" / "a.csv", "facility_id,name,sector,latitude,longitude\nbad,bad,other,266,0\n")
    drop(inbox / "facilities" / "b.csv", "facility_id,name,sector,region_id\ngood,good,other,X\n")
    drop(inbox / "regions" / "z.csv", REGION.format("X"))
    drop(inbox / "stray.csv", REGION.format("Y"))
    with dg.instance_for_test() as instance:
        assert requests_a_run(automation.load_when_dropped, instance)
        job = defs.resolve_job_def("load_inbox")
        assert job.execute_in_process(instance=instance).success
        assert not requests_a_run(automation.load_when_dropped, instance)
    assert db.column("SELECT facility_id FROM input.facility") == ["good"]
    assert sorted(path.name for path in (inbox / "loaded").rglob("*.csv")) == ["b.csv", "z.csv"]
    reasons = {path.name: path.read_text() for path in (inbox / "refused").rglob("*.reason.txt")}
    assert "row 2, column latitude" in reasons["a.csv.reason.txt"]
    assert "folder of its kind" in reasons["stray.csv.reason.txt"]


def test_the_inbox_never_takes_a_half_written_file(db, inbox):
    drop(inbox / "regions" / "fresh.csv", REGION.format("A"), age_s=0)
    drop(inbox / "regions" / "download.csv.part", REGION.format("B"))
    drop(inbox / "regions" / "stalled.csv", REGION.format("C"))
    drop(inbox / "facilities" / "needs_a.csv", "facility_id,name,sector,region_id\nf,f,other,A\n")
    with (inbox / "regions" / "stalled.csv").open("a"):
        assert list(load_ready(db.connection, inbox, quiet_s=30)) == []
    assert len(list(load_ready(db.connection, inbox, quiet_s=0))) == 3
    assert db.column("SELECT region_id FROM input.region ORDER BY 1") == ["A", "C"]


def test_a_file_dated_ahead_holds_nothing_back(db, inbox):
    drop(inbox / "regions" / "from_the_east.csv", REGION.format("A"), age_s=-30_000)
    drop(inbox / "facilities" / "needs_a.csv", "facility_id,name,sector,region_id\nf,f,other,A\n")
    assert list(load_ready(db.connection, inbox, quiet_s=30)) == []
    time.sleep(0.1)
    assert [line.split()[0] for line in load_ready(db.connection, inbox, quiet_s=0.05)] == ["Loaded", "Loaded"]


def test_the_inbox_reads_nothing_outside_itself(db, inbox, tmp_path):
    (private := tmp_path / "private").mkdir()
    for name in ("own.csv", "own.toml"):
        (private / name).write_text("invented-secret\n")
    (inbox / "regions" / "link.csv").symlink_to(private / "own.csv")
    (inbox / "regions" / "recipe.toml").symlink_to(private / "own.toml")
    (inbox / "regions" / "dangling.csv").symlink_to(private / "absent.csv")
    (inbox / "units").rmdir()
    (inbox / "units").symlink_to(private)
    drop(inbox / "regions" / "good.csv", REGION.format("A"))
    drop(inbox / "facilities" / "f.csv", "facility_id,name,sector,region_id\nf,f,other,A\n")
    drop(inbox / "transects" / "t.csv", "transect_id,path,facility_id\nt,../../private/own.csv,f\n")
    drop(inbox / "scenes" / "s.csv", f"scene_id,path,units,observed_at\ns,{private / 'own.csv'},ppb,2021-01-01T12:00Z")
    said = list(load_ready(db.connection, inbox, quiet_s=0))
    reasons = [path.read_text() for path in (inbox / "refused").rglob("*.reason.txt")]
    assert (len(reasons), db.column("SELECT facility_id FROM input.facility")) == (6, ["f"])
    assert all("the inbox" in reason for reason in reasons)
    assert "secret" not in " ".join(said + reasons)
    assert sorted(path.name for path in private.iterdir()) == ["own.csv", "own.toml"]
