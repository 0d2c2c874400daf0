"""What looks by each instrument do to `best` and `measured`, on cases whose answer can be argued on paper."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from support import real_looks
from support.database import public_file
from support.simulated_looks import forget_units, point_at_large_emitters, score, store_trial

T_PER_KG_H, TIER1_T = 8.76, 12_060
MEGATONNE = {"2021": 1e6}


def days(count, year=2021):
    return [f"{np.datetime64(f'{year}-01-05') + number * (350 // count)} 11:00Z" for number in range(count)]


def seen(field, unit_id, rate_kg_h, count=6, year=2021, **columns):
    return [field.plume(unit_id, rate_kg_h, 0.2 * rate_kg_h, at, **columns) for at in days(count, year)]


def scenes(field, instrument, count, west=9, east=12, year=2021, **columns):
    ring = f"{west} 49, {east} 49, {east} 51, {west} 51, {west} 49"
    for at in days(count, year):
        given = {"scene_id": f"{instrument} {at}", "observed_at": at, "geom": f"SRID=4326;MULTIPOLYGON((({ring})))"}
        field.insert("footprint", instrument=instrument, **given, **columns)


def best_t(field, facility_id, year=2021):
    return field.figure(facility_id, "best", year)["emission_t"]


def test_a_list_says_where_the_gas_is_and_not_how_much(db, field):
    for number in range(6):
        field.mine(f"m{number}", shafts=9 if number == 0 else 1, production=MEGATONNE)
    for unit_id in ("m0-s1", "m1-s1"):
        seen(field, unit_id, 4100, 3, instrument="EMIT - NASA")
    db.build()
    assert field.total("X", "best")["emission_t"] == approx(6 * TIER1_T)
    # Its eight other shafts are not taken to emit as much.
    assert best_t(field, "m5") < TIER1_T < best_t(field, "m0") == approx(best_t(field, "m1"))
    assert db.rows("TABLE api.emission_factor") == []
    assert db.column("SELECT DISTINCT tier FROM api.inventory_component WHERE method = 'best' AND in_sector") == [1]
    message = db.value("SELECT message FROM api.problem WHERE kind = 'plumes_without_looks'")
    assert "footprints of all scenes of EMIT over B from 2021-01-05" in message

    scenes(field, "emi", 3)
    db.build()
    assert best_t(field, "m1") == approx(4100 * T_PER_KG_H, rel=0.3)
    assert best_t(field, "m5") < 0.4 * TIER1_T
    assert (db.problems("plumes_without_looks"), db.value("SELECT n_facilities FROM api.emission_factor")) == ([], 6)
    db.assert_equals_build_from_nothing()


def test_looks_that_could_not_have_seen_a_source_leave_it_as_it_was(db, field):
    field.mine("m", shafts=1, production=MEGATONNE)
    seen(field, "m-s1", 650, 2)
    db.build()
    before_t = best_t(field, "m")
    scenes(field, "Landsat 9", 11)
    db.build()
    assert db.value("SELECT count(*) FROM api.look WHERE NOT detected AND instrument = 'Landsat'") == 10
    assert best_t(field, "m") == approx(before_t, rel=0.1)
    assert db.problems("footprints_without_plumes") == ["B"]


@pytest.mark.parametrize("columns", [{"uncertainty_kg_h": 900}, {"instrument": "Wide"}], ids=["stated", "by its name"])
def test_an_empty_look_is_neither_a_zero_nor_nothing(db, field, columns):
    db.load("instruments", "instrument,half_detection_kg_h\nWide,1800")
    rng = np.random.default_rng(0)
    for number in range(6):
        field.mine(f"m{number}", shafts=1, production={"2021": 4e6})
        for at, rate_kg_h in zip(days(24), 1500 * rng.lognormal(-0.125, 0.5, 24), strict=True):
            if rate_kg_h > 1800:
                field.plume(f"m{number}-s1", rate_kg_h, 0.2 * rate_kg_h, at, instrument="Wide")
            else:
                field.overpass(f"m{number}-s1", at=at, **columns)
    db.build()
    for method in ("best", "measured"):
        assert field.total("X", method)["emission_t"] == approx(6 * 1500 * T_PER_KG_H, rel=0.2)
    assert db.value("SELECT avg(rate_kg_h) FROM api.unit_emission WHERE rate_kg_h > 0") == approx(1500, rel=0.2)


def test_a_footprint_gives_an_empty_look_only_where_nothing_else_is_on_record(db, field):
    field.mine("m", shafts=6, production=MEGATONNE)
    field.mine("bare", geom="SRID=4326;POINT(11 50.5)", production=MEGATONNE)
    scenes(field, "EMIT", 1, cloud_fraction=0.25)
    (at,) = days(1)
    field.plume("m-s1", 900, 2000, "2021-01-05 11:09Z", instrument="EMIT")
    field.plume("m-s2", None, None, at, instrument="EMIT")
    field.plume("m-s3", 900, 90, at, instrument="EMIT", quality="hide")
    field.overpass("m-s4", "unusable", at)
    db.execute("UPDATE input.unit SET closed = 2020 WHERE unit_id = 'm-s5'")
    db.build()
    looks = "SELECT coalesce(unit_id, facility_id), detected, rate_kg_h, cloud_fraction FROM api.look ORDER BY 1"
    empty = (False, None, 0.25)
    assert db.execute(looks).fetchall() == [
        ("bare", *empty),
        ("m-s1", True, 900, None),
        ("m-s2", True, None, None),
        ("m-s6", *empty),
    ]
    assert db.value("SELECT counted FROM api.estimate WHERE unit_id = 'm-s1'")
    db.execute("DELETE FROM input.footprint")
    assert set(db.build()) >= {"estimate", "survey_year"}
    assert db.value("SELECT count(*) FROM api.look") == 2


def test_cloud_weakens_an_empty_look(db, field):
    found_t = []
    field.mine("m", shafts=1, production={"2021": 3e6})
    scenes(field, "Tanager", 4)
    for cloud_fraction in (0, 0.7, 1):
        db.execute("UPDATE input.footprint SET cloud_fraction = %s", cloud_fraction)
        db.build()
        found_t.append(best_t(field, "m") / (3 * TIER1_T))
    assert found_t[0] < 0.15 < 0.5 < found_t[1] < 0.9 < found_t[2] == approx(1, abs=0.03)


def test_an_instrument_that_is_not_known_is_not_taken_to_be_sensitive(db, field):
    field.mine("m", shafts=1, production=MEGATONNE)
    seen(field, "m-s1", 6000, instrument="Kestrel 2")
    db.build()
    assert (best_t(field, "m"), db.problems("unknown_instrument")) == (approx(TIER1_T), ["Kestrel 2"])
    db.load("instruments", "instrument,half_detection_kg_h,aliases\nKestrel,5,kestrel-2")
    db.build()
    assert (best_t(field, "m"), db.problems("unknown_instrument")) == (approx(6000 * T_PER_KG_H, rel=0.15), [])


def test_an_overpass_is_of_the_instrument_of_its_scenes_plumes(db, field):
    field.mine("m", shafts=2)
    field.plume("m-s1", 9000, scene_id="s", instrument="Sentinel-2 - ESA")
    field.overpass("m-s2", scene_id="s")
    db.build()
    assert db.row("SELECT instrument, half_detection_kg_h FROM api.look WHERE NOT detected") == {
        "instrument": "Sentinel-2",
        "half_detection_kg_h": 3300,
    }


def test_units_have_years_of_life_and_one_look_covers_neighbours(db, field):
    both = {"2016": 1e6, "2021": 1e6}
    field.mine("counted", shafts=2, shaft_count=1, production=both)
    field.mine("dated", shafts=2, production=both)
    db.execute("UPDATE input.unit SET closed = 2018 WHERE unit_id = 'dated-s1'")
    db.execute("UPDATE input.unit SET opened = 2019 WHERE unit_id = 'dated-s2'")
    field.mine("drilling", shafts=1, wells=2, production=both)
    field.mine("twins", production=MEGATONNE)
    for unit_id, longitude in (("west", 11), ("east", 11.0007)):
        field.unit(unit_id, longitude, 50, facility_id="twins")
    seen(field, "west", 1200)
    for number, year in ((1, 2016), (2, 2021)):
        seen(field, "drilling-s1", 900, year=year)
        for unit_id, rate_kg_h in (("counted-s", 1200), ("dated-s", 1200), ("drilling-w", 300)):
            seen(field, f"{unit_id}{number}", rate_kg_h, year=year)
    db.build()
    found_t = [best_t(field, it, year) for it in ("counted", "dated", "drilling") for year in (2016, 2021)]
    assert [*found_t, best_t(field, "twins")] == approx([1200 * T_PER_KG_H] * 7, rel=0.08)


def test_one_outburst_is_not_half_a_year_and_one_well_is_not_a_pit(db, field):
    field.mine("m", shafts=1, production=MEGATONNE)
    for day in range(1, 11):
        field.plume("m-s1", 1400, 300, f"2021-05-{day:02}")
    field.plume("m-s1", 45_000, 9000, "2021-11-01")
    for name, rate_kg_h in (("pit", 150), ("gassy pit", 9000)):
        field.mine(
            name, wells=1, sector="coal_surface", region_id="C" if name == "pit" else "B", production={"2021": 1e7}
        )
        seen(field, f"{name}-w1", rate_kg_h)
    db.build()
    figure = field.figure("m", "best")
    assert figure["lower_t"] < 1400 * T_PER_KG_H < figure["emission_t"] < 0.6 * (14_000 + 45_000) / 11 * T_PER_KG_H
    assert 8040 <= best_t(field, "pit") < 1.3 * 8040
    assert best_t(field, "gassy pit") == approx(9000 * T_PER_KG_H, rel=0.1)


def test_a_plume_that_is_plainly_a_mines_counts_for_it(db, field):
    field.mine("offset", shafts=1, production=MEGATONNE)
    field.mine("bare", geom="SRID=4326;POINT(11 50)", production=MEGATONNE)
    field.unit("at bare", 11, 50)
    db.execute("DELETE FROM input.unit WHERE unit_id = 'at bare'")
    for name, longitude, columns in (("unlisted", 12, {}), ("shut", 13, {"closed": 2005})):
        field.mine(name, **columns)
        field.unit(f"{name}-s1", longitude, 50, facility_id=name)
    for unit_id, away_m in (("offset-s1", 450), ("at bare", 0), ("unlisted-s1", 0), ("shut-s1", 0)):
        seen(field, unit_id, 4000, 8, away_m=away_m)
    db.build()
    abandoned = (
        "SELECT sum(emission_t) FROM api.inventory_component WHERE (facility_id, method, year) = ('shut', 'best', 2021)"
    )
    found_t = [*(best_t(field, it) for it in ("offset", "bare", "unlisted")), db.value(abandoned)]
    assert found_t == approx([4000 * T_PER_KG_H] * 4, rel=0.08)
    assert db.rows("TABLE api.emission_factor") == []

    proposed = db.folder / "units.csv"
    proposed.write_text(
        db.cli(
            "sql", "--format", "csv", "SELECT unit_id, facility_id, kind, latitude, longitude FROM api.proposed_unit"
        ).stdout
    )
    db.load("units", proposed)
    db.build()
    assert (db.problems("plume_near_no_unit"), db.problems("unit_proposed")) == ([], [])


def test_attribution_goes_by_the_instrument_and_the_publishers_sector(db, field):
    for name, longitude in (("a", 10), ("b", 10.1)):  # 7.2 km apart
        field.mine(name)
        field.unit(name, longitude, 50, facility_id=name)
    cases = [
        ("EMIT", None, 400, ("a", "a")),
        ("GAO", None, 400, (None, "a")),
        ("EMIT", None, 2000, (None, None)),
        ("EMIT", "Coal Mining (1B1a)", 2000, (None, "a")),
        ("EMIT", "Coal", 3300, (None, None)),
        ("EMIT", "Oil and Gas", 0, (None, None)),
        ("Sentinel-5P/TROPOMI - ESA", "Coal", 0, (None, None)),
    ]
    ids = [field.plume("a", 900, away_m=away_m, instrument=it, sector=sector) for it, sector, away_m, _ in cases]
    db.build()
    found = {row[0]: row[1:] for row in db.execute("SELECT plume_id, unit_id, counts_for FROM api.plume")}
    assert [found[it] for it in ids] == [it[-1] for it in cases]


def test_a_solved_rate_enters_with_its_limits_and_a_lower_bound_as_one(db, field):
    for name, basin in (("bounded", "B"), ("loose", "C")):
        field.mine(name, shafts=1, production=MEGATONNE, region_id=basin)
    solved = """INSERT INTO result.solved_rate
                SELECT 'transect', day, %s, 'fit', date '2021-01-01' + 40 * day, %s, 10, true, %s, %s, %s
                FROM generate_series(1, 4) day"""
    db.execute(solved, "bounded-s1", 100, "{lower_bound}", 80, None)
    db.execute(solved, "loose-s1", 300, "{}", 30, 3000)
    db.build()
    assert db.column("SELECT unit_id FROM api.unit_emission GROUP BY 1") == ["loose-s1"]
    assert best_t(field, "bounded") > 0.6 * TIER1_T
    assert field.figure("loose", "best")["upper_t"] > 4 * 300 * T_PER_KG_H


def test_plants_of_one_treatment_say_nothing_of_anothers(db, country):
    plants = [f"p{number},wastewater,B,aerobic" for number in range(7)]
    country.facilities(*plants, "pond,wastewater,B,deep_lagoon", more="treatment")
    country.activity(*(f"{it.split(',')[0]},2021,bod_load,10,kt" for it in (*plants, "pond")))
    country.reports(*(f"p{number},2021,700" for number in range(6)))
    db.build()
    found = dict(db.execute("SELECT facility_id, emission_t FROM api.inventory_facility WHERE method = 'best'"))
    assert (found["pond"], found["p6"] > 1.5 * 180) == (approx(4800), True)


def test_simulated_basins_seen_by_a_satellite(db):
    trial = store_trial(db.connection, range(10), [("EMIT", True), ("EMIT", False)])
    db.build()
    for method in ("best", "measured"):
        recorded = score(db.connection, trial["EMIT", True], method)
        assert (recorded.total_over_truth, recorded.in_interval >= 0.9) == (approx(1, abs=0.2), True)
        assert recorded.error < 1 / 3
    listed = score(db.connection, trial["EMIT", False])
    assert (listed.error, listed.in_interval >= 0.9, listed.error_at_listed_mines < 0.8) == (approx(1), True, True)


def test_stanfords_blind_releases(db):
    found = real_looks.stanford(db.connection, public_file("known_rates/stanford_looks.csv"))
    assert found.within_two_sigma >= 0.8 > found.plain_within_two_sigma
    assert (found.in_interval >= 0.9, found.worst_factor < 5) == (True, True)


def test_intervals_hold_abroad(db):
    assert real_looks.polish_mines(db.connection, public_file("mines_elsewhere/polish_mines.csv")).mean() >= 0.85
    provinces = public_file("mines_elsewhere/chinese_provinces.csv")
    assert real_looks.chinese_provinces(db.connection, provinces, with_others=False).mean() >= 0.85


def test_the_how_to_runs_on_the_publishers_files(db):
    files = {
        "tracker.xlsx": "coal/Global-Coal-Mine-Tracker-April-2024.xlsx",
        "vents.geojson": "coal/coal-mine-boundaries-methane.geojson",
        "plumes.csv": "plumes/unep_methanedata_detected_plumes_2024.csv",
    }
    for name, original in files.items():
        shutil.copy(public_file(original), db.folder / name)
    # No real footprints of these plumes are at hand, so each gets a scene around it.
    plumes = pd.read_csv(db.folder / "plumes.csv").query("country == 'Australia' and satellite == 'EMIT - NASA'")
    items = [
        {
            "id": it.tile,
            "geometry": shapely.Point(it.lon, it.lat).buffer(0.35, quad_segs=1).__geo_interface__,
            "properties": {"datetime": it.tile_date, "instruments": ["EMIT"]},
        }
        for it in plumes.itertuples()
    ]
    db.write("scenes.json", json.dumps({"features": items}))
    page = (Path(__file__).parents[2] / "docs" / "looks.md").read_text()
    for command in re.findall(r"^firedamp (.*)", page, re.MULTILINE):
        shown = db.cli(*shlex.split(command), cwd=db.folder).stdout
    assert "ventilation" in shown
    # Australia reports 555 kt from underground mines, and Tier 1 gives 1,630.
    measured = (
        "SELECT * FROM api.inventory_national WHERE (method, year, sector) = ('measured', 2023, 'coal_underground')"
    )
    assert db.row(measured)["lower_t"] < 555_000 < db.row(measured)["upper_t"]


def test_a_plume_that_might_be_a_mines_is_no_empty_look_at_it(db, field):
    field.mine("shafted", shafts=1, production=MEGATONNE)
    field.unit("between", 11, 50)
    db.execute("DELETE FROM input.unit WHERE unit_id = 'between'")
    for name, longitude in (("west", 10.98), ("east", 11.021)):
        field.mine(name, geom=f"SRID=4326;POINT({longitude} 50)", production=MEGATONNE, region_id="C")
    scenes(field, "AVIRIS-NG", 5)
    seen(field, "between", 2500, 5, instrument="ang", sector="Coal")
    seen(field, "shafted-s1", 2000, 5, instrument="ang", away_m=220)
    db.build()
    assert (db.rows("SELECT * FROM api.look WHERE NOT detected"), db.rows("TABLE api.emission_factor")) == ([], [])
    assert best_t(field, "shafted") == approx(2000 * T_PER_KG_H, rel=0.1)
    assert best_t(field, "west") >= TIER1_T
    db.execute("UPDATE input.plume SET sector = '1B2'")
    db.build()
    assert db.value("SELECT count(*) FROM api.look WHERE NOT detected") == 15


def test_one_odd_row_does_not_make_a_list_a_record(db, field):
    for name in ("zero", "flown", "other"):
        field.mine(name, shafts=1, production=MEGATONNE)
        seen(field, f"{name}-s1", 7000, 3, instrument="PRISMA")
    field.plume("zero-s1", 0, instrument="PRISMA")
    field.overpass("flown-s1", uncertainty_kg_h=70)
    scenes(field, "Landsat", 3)
    db.build()
    assert db.rows("SELECT * FROM api.survey_year WHERE recorded AND n_plumes > 0") == []
    assert field.total("X", "best")["emission_t"] <= 3 * TIER1_T


def test_mines_that_a_satellite_never_missed_are_part_of_its_record(db, field):
    # Only the weakest mine has overpasses, since each of the others showed a plume at all four looks.
    for number in range(5):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE)
        seen(field, f"m{number}-s1", 4000, 4, instrument="EMIT")
    field.mine("weak", shafts=1, production=MEGATONNE)
    for at in days(4):
        field.overpass("weak-s1", at=at, instrument="EMIT")
    db.build()
    for method in ("best", "measured"):
        assert field.total("X", method)["emission_t"] == approx(5 * 4000 * T_PER_KG_H, rel=0.2)
    assert db.problems("plumes_without_looks") == []

    # Plumes near the detection limit would have been missed far more often than the overpasses say.
    db.execute("UPDATE input.plume SET rate_kg_h = rate_kg_h / 6")
    db.build()
    assert db.problems("plumes_without_looks") == ["B"]

    # Bright plumes at a small part of the basin are what a list of alerts holds.
    db.execute("UPDATE input.plume SET rate_kg_h = rate_kg_h * 6")
    db.build()
    for number in range(7):
        field.mine(f"unseen {number}", production=MEGATONNE)
    db.build()
    assert field.total("X", "best")["emission_t"] <= 13 * TIER1_T
    db.assert_equals_build_from_nothing()


def test_plumes_at_no_unit_count_once_for_the_ventilation_and_a_weak_one_is_a_floor(db, field):
    for name, kind, longitude in (
        ("twice", "ventilation_shaft", 11),
        ("leak", "ventilation_shaft", 12),
        ("wells", "gob_well", 13),
    ):
        field.mine(name, production=MEGATONNE)
        field.unit(name, longitude, 50, kind, name)
    seen(field, "twice", 3000, provider="B")
    seen(field, "twice", 3000, provider="A", away_m=700)
    seen(field, "leak", 40, away_m=800)
    seen(field, "wells", 3000, away_m=800)
    db.build()
    assert best_t(field, "twice") == approx(3000 * T_PER_KG_H, rel=0.1)
    assert best_t(field, "leak") >= TIER1_T
    assert db.column("SELECT component FROM api.survey_year WHERE facility_id = 'wells'") == ["ventilation"]


def test_satellites_that_saw_nothing_change_neither_a_survey_nor_its_factor(db, field):
    field.mine("whole", shafts=1, production=MEGATONNE)
    field.mine("half", shafts=2, production=MEGATONNE)
    field.mine("pit", sector="coal_surface", production={"2021": 1e7})
    field.unit("pit", 11, 50, "area", "pit")
    for unit_id in ("whole-s1", "half-s1"):
        seen(field, unit_id, 400, 4, instrument="GAO")
    field.overpass("whole-s1", at="2021-02-01")
    db.build()
    factors, before = db.rows("TABLE api.emission_factor"), field.figure("whole", "best")
    assert len(factors) == 1
    scenes(field, "Sentinel-2", 50)
    db.build()
    after = field.figure("whole", "best")
    assert (db.rows("TABLE api.emission_factor"), best_t(field, "pit")) == (factors, approx(8040))
    assert (after["emission_t"], after["sigma_t"]) == approx((before["emission_t"], before["sigma_t"]), rel=0.15)


def test_an_aircraft_over_mines_without_units_does_not_inflate_them(db):
    trial = store_trial(db.connection, (1, 4, 6, 8), [("aircraft", True), ("aircraft", False)])
    forget_units(db.connection)
    db.build()
    for basins in trial.values():
        found = score(db.connection, basins)
        assert (found.total_over_truth, found.error < 1 / 3) == (approx(1, abs=0.2), True)


def test_a_satellite_pointed_at_large_emitters_does_not_inflate_the_others(db):
    (basins,) = store_trial(db.connection, range(10), [("Tanager", True)]).values()
    point_at_large_emitters(db.connection, basins, 8, np.random.default_rng(0))
    db.build()
    assert db.value("SELECT count(DISTINCT facility_id) FROM api.look") == 80
    for method in ("best", "measured"):
        found = score(db.connection, basins, method)
        assert (found.total_over_truth, found.in_interval >= 0.9) == (approx(1, abs=0.2), True)


def test_a_tasked_satellite_that_looked_at_small_and_large_mines_alike_was_hardly_pointed(db, field):
    for number in range(30):
        field.mine(f"m{number:02}", shafts=1, production={"2021": 5e5 * 3 ** (number % 3)})
    # These are four mines of each size, whose mean is the default.
    for number, times in enumerate(np.repeat([0.4, 0.8, 1.2, 1.6], 3)):
        seen(field, f"m{number:02}-s1", times * 3 ** (number % 3) * TIER1_T / 2 / T_PER_KG_H, instrument="Tanager")
    scenes(field, "Tanager", 6, east=10.115)
    db.build()
    assert db.value("SELECT count(DISTINCT facility_id) FROM api.look") == 12
    # Some doubt is left, since the gassiest mines of each size would look alike. Known emitters would give 0.67.
    for method in ("best", "measured"):
        assert 0.85 < field.total("X", method)["emission_t"] / (65 * TIER1_T) < 1
    db.assert_equals_build_from_nothing()


def test_a_pointed_satellites_factor_is_that_of_the_whole_basin(db, field):
    for name in ("a", "b"):
        field.mine(name, shafts=1, production=MEGATONNE)
        seen(field, f"{name}-s1", 2200, instrument="Tanager")
    scenes(field, "Tanager", 6)
    db.build()
    factor = "SELECT ef_kg_t FROM api.emission_factor"
    of_the_two = db.value(factor)
    assert (of_the_two, db.problems("instrument_pointed")) == (approx(2.2 * T_PER_KG_H, rel=0.1), [])

    # As much coal again was passed over. It gives 1 / 2.2 of their gas if they were chosen as emitters, and with no
    # other mine on record the odds of that stay even.
    db.load("statistics", "region_id,sector,period,quantity,value,unit\nB,coal_underground,2021,coal_production,4,Mt")
    db.build()
    assert db.value(factor) == approx(of_the_two * (1 + (1 / 2.2 + 1) / 2) / 2, rel=0.01)
    db.execute("UPDATE input.parameter SET value = 1 WHERE name = 'survey_pointed_probability'")
    db.build()
    assert db.value(factor) == approx(of_the_two * (1 + 1 / 2.2) / 2, rel=0.01)
    assert db.problems("instrument_pointed") == ["B"]
    pointed_t = field.total("X", "best")["emission_t"]
    db.assert_equals_build_from_nothing()

    db.load("instruments", "instrument,half_detection_kg_h,pointed_ratio\nTanager,115,1")
    db.build()
    assert (db.value(factor), db.problems("instrument_pointed")) == (approx(of_the_two), [])
    assert field.total("X", "best")["emission_t"] > pointed_t


def test_a_pointed_satellite_that_looked_at_every_mine_leaves_the_factor_of_their_wells(db, field):
    for number in range(4):
        field.mine(f"m{number}", shafts=1, wells=int(number == 0), production=MEGATONNE, vents_gob_gas=number == 0)
        seen(field, f"m{number}-s1", 2000, instrument="GHGSat")
    seen(field, "m0-w1", 1000, instrument="GHGSat")
    scenes(field, "GHGSat", 6)
    db.build()
    factors = dict(db.execute("SELECT component, ef_kg_t FROM api.emission_factor").fetchall())
    assert factors == approx({"ventilation": 2 * T_PER_KG_H, "gob_well": T_PER_KG_H}, rel=0.05)


def test_pointing_is_judged_by_year_and_only_against_the_mines_that_the_factor_lacks(db, field):
    for number in range(8):
        field.mine(f"m{number}", shafts=1, production={"2020": 1e6, "2021": 1e6})
        seen(field, f"m{number}-s1", 3000 if number < 2 else 1000, year=2020, instrument="Tanager")
    for number in range(2):
        seen(field, f"m{number}-s1", 3000, instrument="Tanager")
    scenes(field, "Tanager", 6, year=2020)
    scenes(field, "Tanager", 6, east=10.015)
    db.execute("UPDATE input.parameter SET value = 1 WHERE name = 'survey_pointed_probability'")
    db.build()
    # The eight mines average 1,500 kg/h. The plain mean of the ten years that were seen is 1,800.
    factor = "SELECT ef_kg_t FROM api.emission_factor"
    assert db.value(factor) == approx(1.5 * T_PER_KG_H, rel=0.1)

    # Once the others enter the fit by surveys of their own, the two need not stand for them.
    for number in range(2, 8):
        seen(field, f"m{number}-s1", 1000)
    db.build()
    assert db.value(factor) == approx(1.5 * T_PER_KG_H, rel=0.03)
    db.assert_equals_build_from_nothing()


def test_a_scene_under_cloud_does_not_undo_the_allowance_for_pointing(db, field):
    for number in range(8):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE)
    for number in range(3):
        seen(field, f"m{number}-s1", 1400, instrument="Tanager")
    scenes(field, "Tanager", 6, east=10.025)
    db.build()
    before_t = best_t(field, "m7")
    scenes(field, "Landsat", 1, cloud_fraction=1)
    db.build()
    assert (best_t(field, "m7"), db.problems("instrument_pointed")) == (approx(before_t, rel=0.05), ["B"])
    filled_kg = dict(db.execute("SELECT facility_id, sum(emission_kg) FROM api.factor_sample GROUP BY 1").fetchall())
    assert filled_kg["m7"] < filled_kg["m0"] * 1.2


def test_an_aircrafts_list_fills_no_unseen_shaft_and_adds_up_the_places_of_a_mine_without_units(db, field):
    field.mine("mapped", shafts=5, production=MEGATONNE)
    seen(field, "mapped-s1", 1400, instrument="GAO")
    field.mine("bare", geom="SRID=4326;POINT(11 50)", production=MEGATONNE, region_id="C")
    for name, longitude, at in (("west", 10.992, "2021-03-01"), ("east", 11.008, "2021-03-02")):
        field.unit(name, longitude, 50)
        field.plume(name, 700, 100, at, instrument="GAO")
    db.execute("DELETE FROM input.unit WHERE facility_id IS NULL")
    db.build()
    assert [best_t(field, it) for it in ("mapped", "bare")] == approx([1400 * T_PER_KG_H] * 2, rel=0.1)
    assert db.problems("plumes_without_looks") == ["B", "C"]


def test_an_aircrafts_list_fits_a_factor_only_with_its_empty_looks(db, field):
    for name in ("steady", "other", "missed"):
        field.mine(name, shafts=1, production=MEGATONNE)
        field.plume(f"{name}-s1", 1000, 100, "2021-02-01", instrument="GAO")
    db.build()
    assert db.rows("TABLE api.emission_factor") == []
    assert db.problems("incomplete_survey") == []
    assert "fit no factor" in db.value("SELECT message FROM api.problem WHERE kind = 'plumes_without_looks'")

    # One empty look is the whole record. The mines that were never missed count too, at 1,000 kg/h beside its 500.
    field.overpass("missed-s1", at="2021-02-02", uncertainty_kg_h=50)
    db.build()
    assert db.value("SELECT ef_kg_t FROM api.emission_factor") == approx(2500 / 3 * T_PER_KG_H / 1000)
    assert db.problems("plumes_without_looks") == []
    db.assert_equals_build_from_nothing()


@pytest.mark.parametrize("instrument", [None, "EMIT"])
def test_loading_an_aircrafts_list_leaves_a_factor_as_it_was(db, field, instrument):
    for name, rate_kg_h in (("listed", 3000), ("other", 1500)):
        field.mine(name, shafts=1, wells=1, production=MEGATONNE)
        seen(field, f"{name}-s1", rate_kg_h, 4, instrument=instrument)
    if instrument:
        scenes(field, instrument, 4)
    else:
        field.overpass("other-s1", at="2021-02-02")
    db.build()
    factors = db.rows("TABLE api.emission_factor")
    for unit_id in db.column("SELECT unit_id FROM input.unit WHERE facility_id = 'listed'"):
        field.plume(unit_id, 9000, 900, "2021-02-01", instrument="GAO")
    db.build()
    assert db.rows("TABLE api.emission_factor") == factors != []
    db.assert_equals_build_from_nothing()


def test_floors_under_some_pits_do_not_raise_the_others(db, field):
    for number, rate_kg_h in enumerate((100, 300, 500, 2500, 3000, 4000)):
        field.mine(f"pit {number}", wells=1, sector="coal_surface", production={"2021": 1e7})
        seen(field, f"pit {number}-w1", rate_kg_h)
    db.build()
    expected_t = [8040] * 3 + [it * T_PER_KG_H for it in (2500, 3000, 4000)]
    assert [best_t(field, f"pit {number}") for number in range(6)] == approx(expected_t, rel=0.05)


def test_the_mines_with_an_overpass_are_no_sample_while_others_are_only_listed(db, field):
    for number in range(12):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE)
    for number in range(4):
        seen(field, f"m{number}-s1", 9000, 3, instrument="EMIT")
    field.overpass("m0-s1", instrument="EMIT")
    db.build()
    # Only that mine adds to the total.
    assert 14 * TIER1_T < field.total("X", "best")["emission_t"] < 11 * TIER1_T + 9000 * T_PER_KG_H
    assert db.rows("TABLE api.emission_factor") == []


def test_a_scene_under_cloud_leaves_a_satellites_factor_as_it_was(db, field):
    for number in range(6):
        field.mine(f"m{number}", shafts=1, production=MEGATONNE)
    for number in range(2):
        seen(field, f"m{number}-s1", 1200, instrument="EMIT")
        field.overpass(f"m{number}-s1", instrument="EMIT")
    db.build()
    before_kg_t = db.value("SELECT ef_kg_t FROM api.emission_factor")
    scenes(field, "Landsat", 1, cloud_fraction=1)
    db.build()
    assert db.row("SELECT ef_kg_t, n_facilities FROM api.emission_factor") == {
        "ef_kg_t": approx(before_kg_t, rel=0.03),
        "n_facilities": 6,
    }


def test_a_measured_factor_keeps_to_plants_of_like_treatment(db, field):
    treatments = {"a": "aerobic", "b": "aerobic_tertiary", "lagoon": "deep_lagoon", "unseen": "deep_lagoon"}
    for number, (name, treatment) in enumerate(treatments.items()):
        field.mine(name, sector="wastewater", treatment=treatment)
        field.insert("activity", facility_id=name, period="2021", quantity="cod_load", value=8760, unit="t")
        field.unit(name, 11 + number / 10, 50, "point", name)
    measured = "SELECT facility_id, emission_t FROM api.inventory_facility WHERE method = 'measured'"
    field.plume("lagoon", 200)
    db.build()
    assert dict(db.execute(measured)) == approx({"lagoon": 1752, "unseen": 1752})
    field.plume("a", 10)
    field.plume("b", 10)
    db.build()
    assert dict(db.execute(measured)) == approx({"a": 87.6, "b": 87.6})
    db.assert_equals_build_from_nothing()


def test_a_strip_across_a_mine_without_units_says_little_of_its_shafts(db, field):
    field.mine("bare", geom="SRID=4326;POINT(11 50)", production=MEGATONNE)
    # The strip is 2.1 km wide, and the ground that may hold the shafts 10 km.
    scenes(field, "GAO", 4, west=10.985, east=11.015, cloud_fraction=0.1)
    db.build()
    assert db.column("SELECT cloud_fraction FROM api.look") == approx([1 - 0.9 * 0.213] * 4, abs=0.005)
    assert best_t(field, "bare") > 0.6 * TIER1_T
    db.execute("UPDATE input.footprint SET geom = ST_Multi(ST_Expand(geom, 0.1))")
    db.build()
    assert best_t(field, "bare") < 0.3 * TIER1_T


def test_a_mines_plume_counts_as_far_off_as_real_shafts_lie_and_leaves_its_neighbour_an_empty_look(db, field):
    field.mine("bare", geom="SRID=4326;POINT(11 50)", production=MEGATONNE)
    field.mine("neighbour", geom="SRID=4326;POINT(11.25 50)", production=MEGATONNE)
    field.unit("unlisted", 11.09, 50)  # 6.5 km from the first mine, and 11.5 km from the second
    db.execute("DELETE FROM input.unit")
    scenes(field, "EMIT", 6)
    seen(field, "unlisted", 4000, instrument="EMIT", sector="Coal")
    db.build()
    assert best_t(field, "bare") == approx(4000 * T_PER_KG_H, rel=0.15)
    assert db.column("SELECT facility_id FROM api.look WHERE NOT detected") == ["neighbour"] * 6
