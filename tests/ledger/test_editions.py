"""Editions, the differences between them, and the lineage of a total."""

import hashlib
import random

import psycopg
import pytest
from pytest import approx

from edits import coal
from firedamp.demo.parts.us_coal import FOLDER
from firedamp.errors import FiredampError
from firedamp.output.editions import publish

PARTS = ("activity_t", "emission_factor_t", "reports_t", "facilities_t")


def test_an_edition_is_frozen_with_its_settings(us):
    name = "2026 'final'; --"
    us.cli("publish", name)
    frozen = {table: rows for table, rows in us.contents("ledger").items() if table.startswith("edition")}
    assert all(frozen.values())
    assert set(us.column("SELECT kind FROM api.edition_setting")) == {"parameter", "factor", "method_version"}
    total = """SELECT emission_t FROM api.edition_total
               WHERE (edition, region_id, year, method) = (%s, 'US', 2021, 'measured')"""
    assert us.value(total, name) == approx(1_002_434, abs=1)

    us.execute("UPDATE input.activity SET value = 1; UPDATE input.facility SET facility_id = facility_id || 'x'")
    with pytest.raises(FiredampError, match="stale"):
        publish(us.connection, "next")
    us.build()
    with pytest.raises(FiredampError, match="already exists"):
        publish(us.connection, name)
    for statement in (
        "UPDATE ledger.edition_total SET emission_t = 0",
        "DELETE FROM ledger.edition",
        "TRUNCATE ledger.edition_inventory",
        "INSERT INTO ledger.edition_setting SELECT edition, 'parameter', 'late', '', 1, '1' FROM ledger.edition",
    ):
        with pytest.raises(psycopg.Error, match="cannot be changed"):
            us.execute(statement)
    assert frozen.items() <= us.contents("ledger").items()


def test_a_recalculation_worked_on_paper(db, field):
    db.load("factors", "region_id,factor,value,unit\nB,gas_content,10,kg/t")
    db.execute("UPDATE input.parameter SET value = 1 WHERE name = 'gas_content_coefficient'")
    # A default without error, so that one mine's report moves no other.
    db.execute("UPDATE input.parameter SET value = 0 WHERE name IN ('gas_content_relative_sigma', 'basin_sigma')")
    for mine in ("grows", "closes", "starts_reporting"):
        field.mine(mine, production={"2021": 1000})
    db.build()
    publish(db.connection, "old")

    db.execute("UPDATE input.factor SET value = 12")
    db.execute("UPDATE input.activity SET value = 2000 WHERE facility_id = 'grows'")
    db.execute(
        "DELETE FROM input.activity WHERE facility_id = 'closes'; DELETE FROM input.facility WHERE name = 'closes'"
    )
    field.mine("opens", production={"2021": 500})
    field.report("starts_reporting", "2021", 17)
    field.insert("activity", facility_id="grows", period="2022", quantity="coal_production", value=250, unit="t")
    db.build()
    publish(db.connection, "new")

    for call in ("'old', 'new'", "'old'", "'old', NULL", "'old', 'now'"):
        first, second = db.rows(f"SELECT * FROM api.recalculation({call}) WHERE method = 'best'")
        # grows: 1000 t more at the mean factor of 11, and 2 kg/t more on the mean 1500 t.
        assert [first[part] for part in ("old_t", "new_t", *PARTS)] == approx([30, 47, 11, 3, 7, 6 - 10])
        assert [second[part] for part in ("year", *PARTS)] == approx([2022, 3, 0, 0, 0])
    with pytest.raises(psycopg.Error, match="no edition 'odl'"):
        db.execute("SELECT * FROM api.recalculation('odl')")


def test_the_parts_sum_to_the_change_in_each_basin_after_random_edits(db):
    rng = random.Random(1)
    coal.populate(db, rng)
    db.build()
    publish(db.connection, "old")
    for _ in range(60):
        table = rng.choice(["facility", "activity", "reported", "factor", "plume"])
        coal.change(db, rng, table, coal.ROWS[table](rng))
    # So that every cause occurs, whatever the draws were.
    db.execute("UPDATE input.activity SET value = 1.1 * value; UPDATE input.reported SET value = 0.9 * value")
    db.execute(
        "UPDATE input.facility SET depth_m = depth_m + 150, "
        "region_id = CASE WHEN fid % 4 = 0 THEN 'D' ELSE region_id END"
    )
    db.build()
    rows = db.rows(
        """SELECT r.*, coalesce(n.emission_t, 0) - coalesce(o.emission_t, 0) AS expected_t
           FROM api.recalculation('old') r
           LEFT JOIN (SELECT * FROM api.edition_total WHERE kind = 'basin') o USING (region_id, sector, year, method)
           LEFT JOIN api.inventory_basin n USING (region_id, sector, year, method)
           WHERE region_id IN (SELECT region_id FROM api.region JOIN api.edition_total USING (region_id, kind)
                               WHERE kind = 'basin')"""
    )
    assert all(any(row[part] for row in rows) for part in PARTS)
    for row in rows:
        assert sum(row[part] for part in PARTS) == approx(row["difference_t"]) == approx(row["expected_t"], abs=1e-6)


def test_explain_walks_from_a_total_to_its_plumes_and_files(us):
    rows = us.rows("SELECT * FROM api.explain('WAR', 2021, 'measured')")
    by_level = {level: [row for row in rows if row["level"] == level] for level in {row["level"] for row in rows}}
    assert set(by_level) == {
        "total",
        "facility",
        "component",
        "activity",
        "statistic",
        "factor",
        "quarter",
        "unit",
        "plume",
        "overpass",
    }
    assert sum(row["value"] for row in by_level["facility"]) == approx(by_level["total"][0]["value"])
    places = {(row["depth"], row["id"]) for row in rows}
    assert all((row["depth"] - 1, row["parent_id"]) in places for row in rows[1:])

    plume = by_level["plume"][0]
    content = (FOLDER / "plumes.csv").read_bytes()
    assert (plume["file_name"], plume["file_sha256"]) == ("plumes.csv", hashlib.sha256(content).hexdigest())
    assert content.decode().splitlines()[plume["file_row"] - 1].startswith(plume["id"])
    assert all(
        row["file_name"] for level in ("facility", "activity", "unit", "plume", "overpass") for row in by_level[level]
    )

    # Exactly the listed plumes matter: changing all the others leaves the total as it is.
    listed = [row["id"] for row in by_level["plume"]]
    us.execute("UPDATE input.plume SET rate_kg_h = 1 WHERE plume_id <> ALL(%s)", listed)
    us.build()
    assert us.value("SELECT value FROM api.explain('WAR', 2021, 'measured') WHERE depth = 0") == rows[0]["value"]


def test_explain_names_reports_and_loaded_factors(us):
    files = """SELECT DISTINCT level, file_name FROM api.explain('US', 2021, 'best')
               WHERE depth = 2 AND file_name IS NOT NULL"""
    assert dict(us.execute(files).fetchall()) == {
        "activity": "activity.csv",
        "statistic": "statistics.csv",
        "report": "reported.csv",
        "factor": "factors.csv",
    }


def test_edits_are_recorded_with_who_when_and_the_old_value(us):
    assert us.rows("SELECT * FROM api.edit") == []
    with psycopg.connect(us.url_as("firedamp_editor"), autocommit=True) as editor:
        editor.execute("UPDATE input.reported SET value = 5 WHERE facility_id = 'bailey'")
    us.execute("UPDATE input.reported SET value = value")
    edit = us.row("SELECT *, now() - edited_at < '10 min' AS recent FROM api.edit")
    assert (edit["edited_by"], edit["recent"]) == ("firedamp_editor", True)
    assert (edit["old_values"]["value"], edit["new_values"]["value"]) == (90744, 5)
    us.build()
    assert us.column("SELECT id FROM api.explain('NAPP', 2021, 'reported') WHERE edited_by IS NOT NULL") == [
        "bailey:2021:total"
    ]

    us.execute("TRUNCATE input.overpass")
    assert us.value("SELECT count(old_values) FROM api.edit WHERE operation = 'truncate'") == 367


def test_a_basin_that_changes_country_changes_both_countries(db, field):
    db.load("regions", "region_id,name,kind\nY,Y,country", file_name="more.csv")
    field.mine("m", production={"2021": 1000})
    db.build()
    publish(db.connection, "first")
    db.execute("UPDATE input.region SET parent_id = 'Y' WHERE region_id = 'B'")
    db.build()
    moved = "SELECT country_id, facilities_t FROM api.recalculation('first') WHERE method = 'best'"
    assert dict(db.execute(moved).fetchall()) == approx({"X": -12.06, "Y": 12.06})
    db.assert_equals_build_from_nothing()


def test_explain_walks_from_best_to_the_evidence_of_its_basin(us):
    rows = us.rows("SELECT * FROM api.explain('NAPP', 2022, 'best')")
    for depth in range(1, 6):
        above = {row["id"] for row in rows if row["depth"] == depth - 1}
        assert {row["parent_id"] for row in rows if row["depth"] == depth} <= above
    assert sum(row["value"] for row in rows if row["level"] == "component") == approx(rows[0]["value"])
    files = {row["file_name"] for row in rows}
    assert files >= {"plumes.csv", "overpasses.csv", "reported.csv", "factors.csv", "activity.csv"}
