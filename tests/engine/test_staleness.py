"""An edit makes just the affected keys stale."""

import psycopg
import pytest

from firedamp.db.queue import products_to_build
from firedamp.db.session import upgrade
from firedamp.demo.parts import us_coal

CUMBERLAND_PLUME = """(SELECT min(plume_id) FROM api.plume JOIN api.unit USING (unit_id)
                       WHERE facility_id = 'cumberland' AND quality = 'pass' AND observed_at > '2022-10-01')"""


def test_a_corrected_plume_rebuilds_its_own_basin(us):
    us.execute(f"UPDATE input.plume SET rate_kg_h = rate_kg_h + 100 WHERE plume_id = {CUMBERLAND_PLUME}")
    assert us.stale() == {"estimate": 1}
    assert us.build() == {
        "estimate": 1,
        "unit_emission": 1,
        "survey_year": 1,
        "basin_evidence": 1,
        "facility_emission": 1,
        "facility_place": 1,
        "grid_cell": 1,
        "emission_factor": 1,
        "component": 14,
        "best": 1,
        "subtotal": 2,
        "inventory_total": 2,
        "comparison": 1,
    }
    assert us.stale() == {}


def test_an_unchanged_result_queues_nothing(us):
    us.execute(
        "UPDATE input.plume SET rate_kg_h = 1 WHERE fid = (SELECT min(fid) FROM input.plume WHERE quality = 'hide')"
    )
    assert us.build() == {"estimate": 1}


def test_edits_that_change_no_number_leave_all_fresh(us):
    us.execute("UPDATE input.plume SET rate_kg_h = rate_kg_h")
    us.execute("UPDATE input.parameter SET value = value")
    us.execute("UPDATE input.facility SET name = 'renamed'")
    us_coal.load(us.connection, us.folder)
    assert us.stale() == {}


def test_a_change_that_touches_no_key_is_forgotten_and_no_other(db, field):
    field.unit("near_no_plume", 10, 50)
    stale = db.stale()
    assert set(products_to_build(db.connection)) == {*stale, "problem"}
    assert set(db.column("SELECT product FROM engine.queue")) == {*stale, "problem"}
    assert stale == db.stale()
    assert "attribution" not in stale


def test_moving_a_shaft_touches_the_plumes_near_both_places(db, field):
    for unit, longitude in (("old", 10), ("new", 11), ("other", 12)):
        field.unit(unit, longitude, 50)
        field.plume(unit, 1, away_m=20)
    db.execute("DELETE FROM input.unit WHERE unit_id = 'new'")
    db.build()
    db.execute("UPDATE input.unit SET geom = ST_Point(11, 50, 4326) WHERE unit_id = 'old'")
    assert db.stale() == {"attribution": 2, "estimate": 1}
    db.build()
    assert db.column("SELECT unit_id FROM api.plume ORDER BY plume_id") == [None, "old", "other"]


def test_a_parameter_queues_all_that_it_governs(us):
    us.execute("UPDATE input.parameter SET value = 1.6 WHERE name = 'mc2m_coefficient'")
    assert us.stale() == {"basin_evidence": 7, "best": 7, "component": 44}
    us.build()
    mc2m = "SELECT emission_t FROM api.inventory_national WHERE (year, method) = (2021, 'mc2m')"
    assert us.value(mc2m) == pytest.approx(3_107_166 * 1.6 / 1.9, abs=1)
    us.execute("DELETE FROM input.parameter WHERE name = 'mc2m_coefficient'")
    us.build()
    assert us.value(mc2m) == pytest.approx(3_107_166, abs=1)


def test_a_corrected_default_reaches_only_those_who_kept_it(us):
    names = ["attribution_radius_m", "same_overpass_s"]
    us.execute("UPDATE engine.parameter SET default_value = 7 WHERE name = ANY(%s)", names)
    us.execute("UPDATE input.parameter SET value = 7 + (name = 'same_overpass_s')::integer WHERE name = ANY(%s)", names)
    upgrade(us.connection)
    assert us.column("SELECT value FROM api.parameter WHERE name = ANY(%s) ORDER BY name", names) == [150, 8]


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE input.parameter SET value = -1 WHERE name = 'attribution_radius_m'",
        "UPDATE input.parameter SET value = 'NaN' WHERE name = 'attribution_radius_m'",
        "INSERT INTO input.parameter (name, value) VALUES ('mistyped', 1)",
        "UPDATE input.plume SET rate_kg_h = 'NaN'",
        "UPDATE input.plume SET geom = ST_Point(0, 266, 4326)",
        "UPDATE input.unit SET geom = 'SRID=4326;POINT EMPTY'",
        "UPDATE input.activity SET value = -1",
        "UPDATE input.activity SET unit = 'barrel'",
        "UPDATE input.activity SET period = period || 'Q5'",
        "UPDATE input.factor SET unit = 't/t'",
        "UPDATE input.region SET parent_id = 'CAPP-KY' WHERE region_id = 'US'",
        "DELETE FROM input.facility",
    ],
)
def test_sql_cannot_store_what_a_load_would_refuse(us, edit):
    with pytest.raises(psycopg.IntegrityError):
        us.execute(edit)
    assert us.stale() == {}
