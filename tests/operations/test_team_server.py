"""A server that is not ours: its time zone, its pooler, its logins and its schemas. And the build that stays warm."""

import csv
import io
import os
import signal
import socket
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from firedamp.db.connection import open_connection
from firedamp.db.session import connect
from firedamp.errors import FiredampError
from support.database import free_port, program, wait_until

REPORTED = "SELECT emission_t FROM api.inventory_national WHERE method = 'reported'"
LATER_RUNS = "SELECT run_id FROM api.build_log WHERE build_id > %s GROUP BY build_id, run_id ORDER BY build_id"
ADD = "UPDATE input.reported SET value = value + 1 WHERE facility_id = 'bailey'"


def python(db, code, **variables):
    return subprocess.check_output([sys.executable, "-c", code], env=db.env | variables, text=True, timeout=120).strip()


def statuses_after(db, build_id):
    """Of the later builds' runs in Dagster, once they have finished."""
    code = f"""
from firedamp_assets.instance import open_instance
from time import sleep
instance = open_instance()
for run_id in {db.column(LATER_RUNS, build_id)}:
    while not ((run := instance.get_run_by_id(run_id)) and run.is_finished):
        sleep(0.2)
    print(run.status.value)"""
    return python(db, code).split()


def test_watch_follows_edits_outlives_its_connection_and_is_recorded_in_dagster(us, started):
    before = us.value("SELECT max(build_id) FROM api.build_log")
    started.append(watcher := us.start("build", "--watch", stdout=subprocess.PIPE, text=True))
    assert "Watching" in watcher.stdout.readline()
    for _ in range(30):
        us.execute(ADD)
    wait_until(lambda: us.value(REPORTED) == 809_233 and not us.stale())
    assert set(statuses_after(us, before)) == {"SUCCESS"}
    others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    with psycopg.connect(us.url) as blocker:
        blocker.execute("LOCK result.inventory_national IN SHARE MODE")
        us.execute(ADD)
        waiting = wait_until(lambda: us.value(f"SELECT pid {others} AND wait_event = 'relation'"))
        us.execute("SELECT pg_terminate_backend(%s)", waiting)
    assert any("Watching" in line for line in watcher.stdout)
    wait_until(lambda: us.value(REPORTED) == 809_234 and not us.stale())
    assert statuses_after(us, before)[-2:] == ["FAILURE", "SUCCESS"]
    watcher.send_signal(signal.SIGINT)
    assert watcher.wait(timeout=180) == 0
    us.assert_equals_build_from_nothing()


def test_ctrl_c_stops_a_watcher_in_the_middle_of_a_build(us, started):
    before = us.value("SELECT max(build_id) FROM api.build_log")
    started.append(watcher := us.start("build", "--watch", stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
    assert "Watching" in watcher.stdout.readline()
    with psycopg.connect(us.url) as blocker:
        blocker.execute("LOCK result.inventory_national IN SHARE MODE")
        for _ in range(30):
            us.execute(ADD)
        wait_until(lambda: us.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        watcher.send_signal(signal.SIGINT)
        # It must not wait for this lock, which is never given up.
        assert (watcher.communicate(timeout=120)[1], watcher.returncode) == ("", 0)
    assert set(statuses_after(us, before)) <= {"FAILURE", "CANCELED"}
    us.build()
    assert us.value(REPORTED) == 809_233


@pytest.mark.parametrize(("mode", "round_robin"), [("transaction", 0), ("transaction", 1), ("session", 0)])
def test_a_transaction_pooler_is_refused_at_once(db, started, mode, round_robin):
    pgbouncer, port, given = program("pgbouncer", "/usr/sbin/pgbouncer"), free_port(), conninfo_to_dict(db.url)
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "users").write_text(f'"{given["user"]}" "{given["password"]}"')
        (folder / "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={given['port']}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = plain\nauth_file = {folder / 'users'}\n"
            f"pool_mode = {mode}\nserver_round_robin = {round_robin}\nmin_pool_size = 4\n"
        )
        started.append(
            subprocess.Popen([pgbouncer, "-q", folder / "ini"], user="nobody" if os.geteuid() == 0 else None)
        )
        with socket.socket() as probe:
            wait_until(lambda: probe.connect_ex(("127.0.0.1", port)) == 0, 30)
        if mode == "session":
            connect(make_conninfo(db.url, port=port)).close()
        else:
            with pytest.raises(FiredampError, match="transaction pooler"):
                connect(make_conninfo(db.url, port=port))


def test_dagsters_times_are_right_on_a_server_in_another_zone(db):
    db.execute(f"ALTER DATABASE {db.connection.info.dbname} SET timezone = 'America/New_York'")
    code = """
import time, dagster as dg
from firedamp_assets.instance import open_instance
instance = open_instance()
instance.add_run(dg.DagsterRun("build"))
print(abs(time.time() - instance.get_run_records()[0].update_timestamp.timestamp()))"""
    assert float(python(db, code, FIREDAMP_BROKER_URL="memory://")) < 1800


def test_a_project_for_a_team_names_no_group_as_its_user(db):
    db.execute("ALTER ROLE firedamp_reader NOLOGIN")
    try:
        assert "their own login" in db.cli("export", "qgis", db.folder / "m.qgz").stdout
    finally:
        db.execute("ALTER ROLE firedamp_reader LOGIN")
    project = zipfile.ZipFile(db.folder / "m.qgz").read("firedamp.qgs").decode()
    assert ("dbname=" in project, "user=" in project) == (True, False)


def test_somebody_elses_api_schema_is_named(server):
    url = server.url(server.create())
    with open_connection(url) as connection:
        connection.execute("CREATE SCHEMA api")
    with pytest.raises(FiredampError, match="needs for itself: api"):
        connect(url)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM ledger.file",
        "UPDATE ledger.edit SET edited_by = ''",
        "TRUNCATE ledger.edit",
        "DELETE FROM ledger.file_problem",
    ],
)
def test_the_ledger_only_grows(db, statement):
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="only grows"):
        db.execute(statement)


def test_an_editor_can_remove_nothing_from_the_ledger(db):
    removable = """SELECT relname FROM pg_class WHERE relnamespace = 'ledger'::regnamespace AND relkind = 'r'
                   AND has_table_privilege('firedamp_editor', oid, 'UPDATE, DELETE, TRUNCATE')"""
    assert db.column(removable) == []


def test_every_change_by_an_editor_is_recorded_exactly_whatever_the_session(us):
    with psycopg.connect(us.url_as("firedamp_editor"), autocommit=True) as editor:
        editor.execute("SET extra_float_digits = -15")
        editor.execute("UPDATE input.reported SET value = 90744.25 WHERE facility_id = 'bailey'")
    edit = us.row("SELECT * FROM api.edit WHERE edited_by = 'firedamp_editor'")
    assert (edit["old_values"]["value"], edit["new_values"]["value"]) == (90744, 90744.25)


def test_an_edit_of_bulk_data_is_recorded_too(demo):
    partition = demo.value("SELECT tableoid::regclass::text FROM input.sounding LIMIT 1")
    with psycopg.connect(demo.url_as("firedamp_editor"), autocommit=True) as editor:
        n_rows = editor.execute("UPDATE input.transect_reading SET ch4_ppm = 2 * ch4_ppm").rowcount
        editor.execute(f"DELETE FROM {partition}")
    doubled, deleted = demo.rows("SELECT * FROM api.edit WHERE edited_by = 'firedamp_editor' ORDER BY edit_id")
    assert (doubled["new_values"]["n_rows"], len(doubled["old_values"]["first_rows"])) == (n_rows, 10)
    assert (f"input.{deleted['table_name']}", deleted["operation"]) == (partition, "delete")


def test_a_formula_is_warned_of_in_csv_and_harmless_for_a_spreadsheet(db):
    query = "SELECT '=HYPERLINK(\"x\")' AS name, ' @a' AS \"+b\", -1.5 AS t"
    raw, safe = (db.cli("sql", query, "--format", name) for name in ("csv", "spreadsheet"))
    assert list(csv.reader(io.StringIO(raw.stdout)))[1] == ['=HYPERLINK("x")', " @a", "-1.5"]
    assert ("formulas: 3" in raw.stderr, safe.stderr) == (True, "")
    assert list(csv.reader(io.StringIO(safe.stdout))) == [["name", "'+b", "t"], ['\'=HYPERLINK("x")', "' @a", "-1.5"]]


def test_another_server_needs_no_posix_module(db):
    code = """
import sys
sys.modules.update(pwd=None, grp=None)
sys.argv = ["firedamp", "sql", "SELECT 6 * 7"]
from firedamp.cli.main import main
main()"""
    assert python(db, code).endswith("42")


def test_the_problems_that_could_change_a_total_come_first(db, field):
    field.mine("small", production={"2010": 1e3, "2020": 1e3})
    field.mine("large", production={"2010": 1e6, "2020": 1e6})
    field.mine("idle")
    db.build()
    weighed = "SELECT severity, at_stake_t FROM api.problem WHERE (kind, subject_id) = (%s, %s)"
    assert db.row(weighed, "long_gap", "large") == {"severity": "error", "at_stake_t": pytest.approx(12_060)}
    assert db.row(weighed, "no_gas_content", "B") == {"severity": "note", "at_stake_t": None}
    for command in (["status"], ["publish", "first"]):
        shown = db.cli(*command).stdout
        assert shown.index("large has no") < shown.index("idle has no")
        assert "small has no" not in shown
