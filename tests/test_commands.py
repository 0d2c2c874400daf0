"""The commands as a user meets them, with real Dagster behind `build`."""

import json
import subprocess
import sys

from support.database import environment, firedamp


def test_the_demonstration_from_nothing_and_again(demo_run):
    env, lines = environment(FIREDAMP_HOME=demo_run.home), demo_run.stdout.splitlines()
    (national,) = [line.split()[2:] for line in lines if line.startswith("United States  ")]
    assert national == ["2,413", "3,107", "993", "1,002*", "809*", "1,299", "1,391"]
    assert "  2017: 1,600 kt by hybrid, and 1,724 (1,232 to 2,347) by best. The official figure is 1,626." in lines
    assert firedamp(env, "db", "url", "--reader").stdout in demo_run.stdout
    report, explorer = demo_run.home / "demo-report.html", demo_run.home / "demo-explorer.html"
    assert lines[-2:] == [f"The report is at {report}", f"The explorer is at {explorer}"]
    assert explorer.read_text(encoding="utf-8").rstrip().endswith("</html>")
    assert demo_run.stderr == ""
    assert "Nothing is stale" in firedamp(env, "demo").stdout


def test_load_status_and_build(us):
    fix = us.write("fix.csv", "facility_id,period,component,value,unit\nbailey,2021,total,100744,t")
    bad = us.write("bad.csv", "facility_id,period,component,value,unit\nharvey,2021,total,-1,t")
    loaded = us.cli("load", "reported", bad, fix, fails=True)
    assert "bad.csv: row 2, column value: '-1' is negative" in loaded.stderr
    assert "fix.csv: 1 changed" in loaded.stdout
    assert "report_year" in us.cli("status").stdout

    us.cli("build")
    assert us.value("SELECT emission_t FROM api.inventory_national WHERE method = 'reported'") == 819_203
    last = "SELECT product, keys_rebuilt FROM api.build_log WHERE build_id = (SELECT max(build_id) FROM api.build_log)"
    assert dict(us.execute(last).fetchall()) == {
        "report_year": 1,
        "component": 1,
        "basin_evidence": 1,
        "best": 1,
        "subtotal": 3,
        "inventory_total": 2,
        "comparison": 1,
        "problem": 2,
    }

    before = us.contents()
    us.cli("build", "--full")
    assert (dict(us.execute(last).fetchall())["estimate"], us.contents()) == (159, before)
    assert "all is fresh" in us.cli("status").stdout


def test_a_build_whose_totals_do_not_add_up_fails(us):
    us.execute("UPDATE result.inventory_national SET emission_t = 1 WHERE method = 'mc2m'")
    # An edit in the same country would sum its totals afresh.
    us.load("regions", "region_id,name,kind\nPL,Poland,country")
    us.load("statistics", "region_id,sector,period,quantity,value,unit\nPL,coal_surface,2021,coal_production,1,Mt")
    assert "national_total_is_sum_of_basins" in us.cli("build", fails=True).stderr
    us.execute("SELECT engine.queue_all('inventory_total')")
    us.build()
    us.assert_equals_build_from_nothing()


def test_with_nothing_stale_dagster_is_not_imported(us):
    for command in ("build", "status"):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "firedamp", command],
            env=us.env,
            capture_output=True,
            text=True,
            check=True,
        )
        imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
        assert "psycopg" in imported
        assert not imported & {"dagster", "pandas", "numpy", "sqlalchemy"}


def test_sql_formats(db):
    query = """SELECT '[red]100%[/red], "x"' AS t, 1.5::numeric AS n, NULL AS gap, true AS b,
                      '2021-01-01 01:00+01'::timestamptz AS at"""
    assert json.loads(db.cli("sql", query, "--format", "json").stdout) == [
        {"t": '[red]100%[/red], "x"', "n": 1.5, "gap": None, "b": True, "at": "2021-01-01T00:00:00+00:00"}
    ]
    assert (
        db.cli("sql", query, "--format", "csv").stdout
        == 't,n,gap,b,at\n"[red]100%[/red], ""x""",1.5,,true,2021-01-01T00:00:00+00:00\n'
    )
    table = db.cli("sql", query + ", chr(27) || '[2J' AS control").stdout
    assert "[red]100%[/red]" in table
    assert "\x1b" not in table


def test_failures_name_their_cause(db):
    assert '"api.nothing" does not exist' in db.cli("sql", "TABLE api.nothing", fails=True).stderr
    assert "absent.csv" in db.cli("load", "plumes", "absent.csv", fails=True).stderr
    assert "The kinds are" in db.cli("load", "plums", "absent.csv", fails=True).stderr
    assert "--dataset does not apply" in db.cli("load", "plumes", "absent.csv", "--dataset", "x", fails=True).stderr
