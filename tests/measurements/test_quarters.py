"""Rules 1 to 3 of docs/coal.md, on cases worked on paper."""

from math import hypot, sqrt

import pytest
from pytest import approx

from firedamp.db.session import connect


def unit_of(db, plume_id):
    return db.row("SELECT unit_id, distance_m FROM api.plume WHERE plume_id = %s", plume_id)


@pytest.mark.parametrize(
    ("longitude", "latitude"), [(10, 0), (10, 78), (179.9995, -30), (-179.9995, 65), (40, 89.9995)]
)
def test_a_plume_belongs_to_a_unit_within_150_m_anywhere_on_earth(db, field, longitude, latitude):
    field.unit("u", longitude, latitude)
    near = [field.plume("u", 1, away_m=149.9, bearing=bearing) for bearing in range(0, 360, 45)]
    far = [field.plume("u", 1, away_m=150.1, bearing=bearing) for bearing in range(0, 360, 45)]
    db.build()
    assert [unit_of(db, plume) for plume in near] == [{"unit_id": "u", "distance_m": approx(149.9, abs=1e-3)}] * 8
    assert db.problems("plume_near_no_unit") == sorted(far)

    db.execute("DELETE FROM input.unit")
    db.build()
    assert len(db.problems("plume_near_no_unit")) == 16


def test_the_nearest_unit_wins(db, field):
    field.unit("west", 10, 0)
    field.unit("east", 10.001, 0)  # 111 m apart
    closer_to_west, closer_to_east = field.plume("west", 1, away_m=50), field.plume("west", 1, away_m=60)
    db.build()
    assert (unit_of(db, closer_to_west)["unit_id"], unit_of(db, closer_to_east)["unit_id"]) == (
        "west",
        "east",
    )


def test_days_are_averaged_before_the_quarter(db, field):
    field.mine("m", shafts=1)
    field.plume("m-s1", 100, 30, "2021-05-01 09:00Z")
    field.plume("m-s1", 300, 40, "2021-05-01 15:00Z")  # the day: 200 ± 25
    field.plume("m-s1", 800, 60, "2021-05-02 12:00Z")
    db.build()
    quarter = db.row("SELECT * FROM api.unit_emission")
    assert (quarter["rate_kg_h"], quarter["sigma_kg_h"], quarter["n_days"]) == approx((500, hypot(25, 60) / 2, 2))


def test_what_counts_for_nothing_and_what_counts_as_zero(db, field):
    field.mine("m", shafts=3)
    field.plume("m-s1", 900, 10, quality="hide")
    no_rate = field.plume("m-s1", None, None)
    field.overpass("m-s1", "unusable")
    field.overpass("m-s2")
    field.overpass("m-s3", uncertainty_kg_h=20)
    db.build()
    assert db.execute("SELECT unit_id, rate_kg_h, sigma_kg_h FROM api.unit_emission ORDER BY 1").fetchall() == [
        ("m-s2", 0, 50),
        ("m-s3", 0, 20),
    ]
    assert db.problems("plume_without_rate") == [no_rate]


def test_a_plume_without_an_error_is_not_taken_as_exact(db, field):
    field.mine("m", shafts=1)
    field.plume("m-s1", 400, None)
    db.build()
    assert db.row("SELECT sigma_kg_h, flags FROM api.estimate") == {
        "sigma_kg_h": 200,
        "flags": ["sigma_assumed"],
    }


def test_one_overpass_counts_once(db, field):
    field.mine("m", shafts=3)
    field.plume("m-s1", 100, at="2021-05-01 12:00:00Z", provider="A")
    field.plume("m-s1", 900, at="2021-05-01 12:00:40Z", provider="B")
    field.plume("m-s2", 100, at="2021-05-01 12:00:00Z", provider="A")
    field.plume("m-s2", 900, at="2021-05-01 12:04:00Z", provider="B")
    field.plume("m-s3", 100, scene_id="s")
    field.overpass("m-s3", scene_id="s")
    db.build()
    assert db.column("SELECT rate_kg_h FROM api.unit_emission ORDER BY unit_id") == [100, 500, 100]
    assert db.problems("overpass_contradicted") == ["m-s3"]


def test_a_plume_without_a_scene_beside_a_non_detection_is_listed(db, field):
    field.mine("m", shafts=1)
    field.plume("m-s1", 100)
    field.overpass("m-s1")
    db.build()
    assert db.problems("overpass_contradicted") == ["m-s1"]


def test_two_images_of_one_overpass_count_once(db, field):
    field.mine("m", shafts=1)
    db.build()
    for scene, at, rate in (("a", "12:00:00", 100), ("b", "12:00:05", 900), ("c", "15:00:00", 300)):
        solved = "INSERT INTO result.solved_rate VALUES ('scene', %s, 'm-s1', 'ime', %s, %s, 1, true, '{}')"
        db.execute(solved, scene, f"2021-05-01 {at}Z", rate)
    db.build()
    assert db.value("SELECT rate_kg_h FROM api.unit_emission") == 200


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Los_Angeles"])
def test_quarters_and_days_are_utc_under_any_connection(db, field, zone):
    db.execute(f"ALTER DATABASE {db.connection.info.dbname} SET timezone = '{zone}'")
    db.connection.close()
    db.connection = connect(db.url)
    db.execute(f"SET timezone = '{zone}'")
    field.mine("m", shafts=1)
    field.plume("m-s1", 100, at="2021-03-31 00:00:00Z")
    field.plume("m-s1", 300, at="2021-03-31 23:59:59Z")
    field.plume("m-s1", 700, at="2021-04-01 00:00:00Z")
    db.build()
    assert db.execute("SELECT period, rate_kg_h, n_days FROM api.unit_emission ORDER BY 1").fetchall() == [
        ("2021Q1", 200, 1),
        ("2021Q2", 700, 1),
    ]


def test_units_sum_with_errors_in_quadrature(db, field):
    field.mine("m", shafts=2, wells=1)
    field.plume("m-s1", 100, 3)
    field.plume("m-s2", 200, 4)
    field.plume("m-w1", 50, 12)
    db.build()
    quarter = db.row("SELECT * FROM api.facility_emission")
    assert [quarter[name] for name in ("ventilation_kg_h", "gob_well_kg_h", "rate_kg_h", "sigma_kg_h")] == approx(
        [300, 50, 350, sqrt(9 + 16 + 144)]
    )


@pytest.mark.parametrize(
    ("on_record", "official", "seen", "coverage", "complete"),
    [
        (4, None, 3, 0.75, False),
        (5, None, 4, 0.8, True),
        (3, 4, 3, 0.75, False),
        (4, 3, 3, 1, True),
        (2, 1, 2, 1, True),
    ],
)
def test_a_quarter_is_complete_above_75_percent(db, field, on_record, official, seen, coverage, complete):
    field.mine("m", shafts=on_record, wells=1, shaft_count=official)
    field.plume("m-w1", 10)
    for number in range(1, seen + 1):
        field.overpass(f"m-s{number}")
    db.build()
    assert db.row("SELECT shaft_coverage, complete FROM api.facility_emission") == {
        "shaft_coverage": coverage,
        "complete": complete,
    }


def test_unseen_shafts_are_missing_and_not_zero(db, field):
    field.mine("m", wells=1)
    field.plume("m-w1", 10)
    db.build()
    assert db.row("SELECT ventilation_kg_h, complete FROM api.facility_emission") == {
        "ventilation_kg_h": None,
        "complete": False,
    }


def test_a_look_that_could_not_have_seen_the_source_carries_no_weight(db, field):
    field.mine("m", shafts=3)
    field.plume("m-s1", 600, 60)
    for shaft, sigma_kg_h in ((1, 400), (2, 400), (3, 4000)):
        field.overpass(f"m-s{shaft}", at="2021-05-09", uncertainty_kg_h=sigma_kg_h)
    db.build()
    assert db.execute("SELECT unit_id, rate_kg_h FROM api.unit_emission ORDER BY 1").fetchall() == [
        ("m-s1", 600),
        ("m-s2", 0),
    ]
    assert db.problems("below_detection_limit") == ["m-s1", "m-s3"]


def test_two_plumes_of_one_scene_are_not_averaged_unnoticed(db, field):
    field.mine("m", shafts=2)
    for shaft, rate_kg_h in ((1, 3000), (1, 200), (2, 500), (2, 540)):
        field.plume(f"m-s{shaft}", rate_kg_h, 0.2 * rate_kg_h, scene_id="one", provider="P")
    db.build()
    assert db.column("SELECT rate_kg_h FROM api.unit_emission ORDER BY unit_id") == [3000, 520]
    assert db.problems("several_plumes_at_unit") == ["m-s1", "m-s2"]


def test_an_error_that_a_method_shares_does_not_average_away(db, field):
    field.mine("m", shafts=4)
    db.execute(
        """INSERT INTO result.solved_rate
           SELECT 'scene', 's' || day, unit_id, 'gaussian', timestamptz '2021-04-01' + day * interval '1 day',
                  100, 26, true, '{}'
           FROM input.unit, generate_series(1, 64) day"""
    )
    db.build()
    # Of 26 kg/h, 10 are the plume's speed, which every scene assumes, and 24 are the scene's own.
    assert db.value("SELECT min(sigma_kg_h) FROM api.unit_emission") == approx(hypot(10, 24 / 8))
    assert db.value("SELECT sigma_kg_h FROM api.facility_emission") == approx(hypot(40, 24 / 8 * 2))
