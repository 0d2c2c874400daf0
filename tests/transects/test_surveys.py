"""Transects through load, build and the api."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from firedamp.demo.parts import wastewater_plant
from firedamp.demo.simulators.era5_file import write_era5
from firedamp.errors import FiredampError
from firedamp.loading.options import parse_options
from firedamp.output.figures.transect import figure
from support.plants import ORIGIN, Plant, road_drive
from support.sites import Site, rates_of

UNITS = {"west": (-100, 0), "east": (80, -20)}
NO_WIND = {"wind_speed_m_s": None, "wind_from_deg": None}


@pytest.fixture(scope="module")
def drive():
    return road_drive(list(UNITS.values()), [12, 4])


@pytest.fixture
def plant(db):
    return Plant(db, UNITS)


def rates(plant):
    return {unit: row["rate_kg_h"] for unit, row in plant.estimates().items()}


def test_a_drive_gives_each_unit_its_rate_and_the_plant_its_total(db, plant, drive):
    plant.unit("beyond", (0, 300))
    survey = plant.survey("t", drive, dispersion="gb3840")
    assert rates(plant) == pytest.approx({"west": 12, "east": 4}, rel=0.15)
    assert db.problems("unit_unconstrained") == ["beyond"]
    assert db.row("SELECT rate_kg_h, flags FROM api.transect_source WHERE unit_id = 'beyond'") == {
        "rate_kg_h": None,
        "flags": ["unconstrained"],
    }
    assert (survey["n_units"], survey["n_constrained"], survey["n_passes"]) == (3, 2, 6)
    assert survey["rate_kg_h"] == pytest.approx(sum(rates(plant).values()))
    parts = [value for name, value in survey.items() if name.endswith("_sigma_kg_h")]
    assert (len(parts), np.linalg.norm(parts)) == (6, pytest.approx(survey["sigma_kg_h"]))
    assert survey["background_ppm"] == pytest.approx(np.sort(drive.ch4_ppm)[:40].mean(), abs=1e-4)
    misfit = (
        "SELECT sqrt(sum(weight_m * (enhancement_ppm - modelled_ppm) ^ 2) / sum(weight_m)) FROM api.transect_sample"
    )
    assert 0.667 * db.value(misfit) == pytest.approx(survey["rmse_mg_m3"], rel=0.01)
    at_fit = "SELECT rmse_mg_m3 FROM api.transect_misfit WHERE (source_id, east_m, north_m) = ('west', 0, 0)"
    assert db.value(at_fit) == pytest.approx(survey["rmse_mg_m3"], rel=1e-4)
    assert db.value("SELECT complete FROM api.facility_emission") is False
    assert db.rows("TABLE api.transect_season") == []


def test_loading_again_changes_nothing_unless_a_log_changed(db, plant, drive):
    plant.write("t", drive)
    assert plant.load("t", options={"dry_run": True}).added == 1
    assert db.value("SELECT count(*) FROM input.transect_reading") == 0
    plant.survey("t", drive, weather_path="t-weather.csv")
    stored, before = db.contents("input"), rates(plant)
    assert plant.load("t").unchanged == 1
    assert (db.contents("input"), db.stale()) == (stored, {})
    db.execute("DELETE FROM input.transect_reading WHERE number > 300")
    assert (plant.load("t").changed, db.contents("input")) == (1, stored)

    plant.survey("t", replace(drive, ch4_ppm=2 * drive.ch4_ppm - 2))
    assert rates(plant)["west"] == pytest.approx(2 * before["west"], rel=0.03)
    plant.write("other", drive)
    assert plant.load("other", options={"replace": True}).withdrawn == 1
    db.build()
    assert db.column("SELECT DISTINCT observation_id FROM api.estimate") == ["other"]
    assert db.column("SELECT DISTINCT transect_id FROM input.transect_reading") == ["other"]


def test_three_logs_merge_by_time_and_the_lag_can_be_corrected_in_sql(db, plant, drive):
    plant.survey("t", drive, weather_path="t-weather.csv", **NO_WIND)
    expected, plain = rates(plant), pd.read_csv(db.folder / "t.csv", parse_dates=["observed_at"])
    plain.drop(columns="ch4_ppm")[::2].to_csv(db.folder / "gps.csv", index=False)
    late = plain[["observed_at", "ch4_ppm"]].assign(observed_at=plain["observed_at"] + pd.Timedelta(seconds=12))
    late.to_csv(db.folder / "t.csv", index=False)
    plant.load("t", gps_path="gps.csv", **NO_WIND)
    db.build()
    assert db.value("SELECT fitted_lag_s FROM api.transect") == pytest.approx(12, abs=1)
    assert rates(plant) == pytest.approx(expected, rel=0.1)
    db.execute("UPDATE input.transect SET lag_s = 0")
    db.build()
    unlagged = db.value("SELECT r_squared FROM api.transect WHERE fitted_lag_s IS NULL")
    db.execute("UPDATE input.transect SET lag_s = 12")
    assert db.build()["transect"] == 1
    assert db.value("SELECT r_squared FROM api.transect") > max(0.8, unlagged)
    assert rates(plant) == pytest.approx(expected, rel=0.05)
    assert expected == pytest.approx({"west": 12, "east": 4}, rel=0.15)


@pytest.mark.parametrize("column", ["gps_path", "weather_path"])
def test_logs_that_do_not_overlap_are_refused(db, plant, drive, column):
    plant.write("t", drive)
    plant.write("later", drive, "2021-06-29 12:00Z")
    with pytest.raises(FiredampError, match=r"do not overlap in time: t.csv runs from 2021-06-29 04:00.*12:00"):
        plant.load("t", **{column: "later.csv" if column == "gps_path" else "later-weather.csv"})
    with pytest.raises(FiredampError, match=r"absent.csv: there is no such file"):
        plant.load("t", **{column: "absent.csv"})
    assert db.value("SELECT count(*) FROM input.transect") == 0


def test_a_survey_without_wind_is_kept_and_solved_when_reanalysis_arrives(db, plant, drive):
    survey = plant.survey("t", drive, stability=None, **NO_WIND)
    assert (db.problems("transect_without_wind"), rates(plant), survey["n_samples"]) == (["t"], {}, 400)
    assert figure(db.connection, "t").axes
    hours_s = pd.Timestamp("2021-06-29 03:00Z").timestamp() + 3600 * np.arange(4)
    db.load("wind", write_era5(db.folder / "era5.nc", hours_s, [30.5, 30], [120, 120.5], {"10m": (0, 3.2)}))
    assert db.build()["transect"] == 1
    west = plant.estimates()["west"]
    assert {"wind_from_reanalysis", "stability_derived"} <= set(west["flags"])
    assert db.row("SELECT stability, wind_from_deg FROM api.transect") == {"stability": "B", "wind_from_deg": 180}
    assert abs(west["rate_kg_h"] - 12) < west["sigma_kg_h"]


@pytest.mark.parametrize(
    ("edit", "kind", "words"),
    [
        ("UPDATE input.transect SET wind_speed_m_s = 0.2", "transect_in_calm", "calm"),
        ("UPDATE input.transect SET lag_s = 3600", "transect_without_samples", "overlap"),
        ("UPDATE input.transect_reading SET ch4_ppm = 1000 * ch4_ppm", "transect_in_ppb", "ppb"),
        ("UPDATE input.transect_reading SET latitude = 30.2, longitude = 120.3", "transect_without_route", "still"),
        ("UPDATE input.unit SET geom = ST_Translate(geom, 1, 0)", "transect_far_from_facility", "no nearer"),
        ("UPDATE input.unit SET facility_id = NULL", "transect_without_units", "no units"),
        (
            "UPDATE input.transect SET stability = NULL; UPDATE input.transect_reading SET observed_at = '2021-06-29Z'",
            "transect_without_times",
            "no times of day",
        ),
        ("UPDATE input.transect SET wind_from_deg = 0", "unit_unconstrained", "never passed downwind"),
    ],
)
def test_what_cannot_give_a_rate_says_why_and_loses_nothing(db, plant, drive, edit, kind, words):
    plant.write("t", drive)
    plant.load("t")
    db.execute(edit)
    db.build()
    assert words in db.column("SELECT message FROM api.problem WHERE kind = %s", kind)[0]
    assert (rates(plant), db.rows("TABLE engine.failure")) == ({}, [])
    assert db.value("SELECT count(*) FROM input.transect_reading WHERE log = 'analyser'") == 400


def test_found_sources_are_mapped_inside_or_outside_the_fence_and_counted_in_no_total(db):
    plant = Plant(db, {"a": (-150, 0), "b": (-60, 0)})
    survey = plant.survey("t", road_drive([(-150, 0), (-60, 0), (20, 20), (150, 0)], [8, 8, 6, 6], laps=4))
    found = "SELECT inside_fence, rate_kg_h FROM api.transect_source WHERE unit_id IS NULL ORDER BY longitude"
    (inside, inside_kg_h), (outside, _) = db.execute(found).fetchall()
    assert (inside, outside, survey["unrecorded_kg_h"]) == (True, False, inside_kg_h)
    assert survey["rate_kg_h"] == pytest.approx(16, rel=0.15)
    assert db.problems("source_not_on_record") == ["t", "t"]


def test_a_unit_at_zero_beside_a_found_source_is_flagged_and_takes_that_source_into_its_error(db, plant):
    survey = plant.survey("t", road_drive([UNITS["west"], (0, 0)], [4, 12]))
    west, east = (plant.estimates()[unit] for unit in UNITS)
    assert survey["flags"] == ["units_displaced"]
    assert ("displaced" in west["flags"], "displaced" in east["flags"]) == (False, True)
    found_kg_h = db.value("SELECT sum(rate_kg_h) FROM api.transect_source WHERE unit_id IS NULL")
    assert found_kg_h > 6
    for sigma_kg_h in (
        east["sigma_kg_h"],
        survey["sigma_kg_h"],
        db.value("SELECT sigma_kg_h FROM api.facility_emission"),
    ):
        assert found_kg_h < sigma_kg_h < 1.1 * found_kg_h
    assert west["sigma_kg_h"] < 2
    message = db.value("SELECT message FROM api.problem WHERE kind = 'transect_units_displaced'")
    assert all(words in message for words in ("puts east at", "lag_s", "wind direction"))


def test_a_line_follows_its_unit_when_that_is_moved(db):
    plant = Plant(db, {"channel": [(250, 0), (350, 0)]}, kind="line")
    drive = road_drive(np.linspace((-50, 0), (50, 0), 20), np.full(20, 0.5))
    plant.survey("t", drive)
    assert rates(plant) == {}
    db.execute("UPDATE input.unit SET geom = ST_Point(%s, %s, 4326)", *ORIGIN)
    db.build()
    assert rates(plant) == pytest.approx({"channel": 10}, rel=0.15)
    line = db.row("SELECT length_m, ST_X(ST_Centroid(geom)) AS middle FROM api.unit_line")
    assert line == pytest.approx({"length_m": 100, "middle": ORIGIN[0]}, abs=0.01)
    db.execute("UPDATE input.unit SET line = NULL")
    db.build()
    assert "line_without_course" in plant.estimates()["channel"]["flags"]
    assert db.problems("line_without_course") == ["channel"]


def test_several_files_make_one_log_and_each_log_has_its_own_column_names(db, plant, drive):
    expected = plant.survey("t", drive, weather_path="t-weather.csv", stability="EF", **NO_WIND)["rate_kg_h"]
    gas = pd.read_csv(db.folder / "t.csv").rename(columns={"observed_at": "stamp"})
    gas[190:].to_csv(db.folder / "gas-a.csv", index=False)
    gas[:200].to_csv(db.folder / "gas-b.csv", index=False)
    wind = pd.read_csv(db.folder / "t-weather.csv").rename(columns={"observed_at": "logger_clock"})
    wind.to_csv(db.folder / "sonic.csv", index=False)
    mapped = parse_options({"map": ["observed_at=stamp", "observed_at=logger_clock"]}).given()
    plant.load("t", path="gas-*.csv", weather_path="sonic.csv", stability="EF", options=mapped, **NO_WIND)
    db.build()
    assert db.row("SELECT n_samples, rate_kg_h FROM api.transect") == {"n_samples": 400, "rate_kg_h": expected}
    wind.assign(logger_clock="2021-06-29").to_csv(db.folder / "sonic.csv", index=False)
    with pytest.raises(FiredampError, match=r"sonic\.csv has dates but no times"):
        plant.load("t", options=mapped)


def test_thin_air_holds_less_methane_at_the_same_ppm(drive):
    at_sea_level = Site(UNITS).survey(drive)["rate_kg_h"]
    high = Site(UNITS).survey(drive, pressure_hpa=800, temperature_c=0)["rate_kg_h"]
    assert high / at_sea_level == pytest.approx(800 / 1013.25 * 293.15 / 273.15, rel=1e-3)


def test_a_passing_truck_is_cut_out(drive):
    truck_ppm = 100 * np.exp(-0.5 * (drive.time_s - 62) ** 2)
    survey = Site(UNITS).survey(replace(drive, ch4_ppm=drive.ch4_ppm + truck_ppm))
    assert survey["flags"] == ["local_peaks_cut"]
    assert rates_of(survey) == pytest.approx({"west": 12, "east": 4}, rel=0.15)


def test_a_fit_that_misses_the_methane_gives_no_rates(db, plant, drive):
    plant.survey("t", drive)
    assert db.value("SELECT complete FROM api.facility_emission") is True
    cloud_ppm = 30 * np.exp(-0.5 * ((drive.time_s - 62) / 25) ** 2)
    survey = plant.survey("t", replace(drive, ch4_ppm=drive.ch4_ppm + cloud_ppm))
    assert survey["explained_share"] < 0.5
    assert (survey["rate_kg_h"], rates(plant)) == (None, {})
    for view in ("facility_emission", "transect_season", "transect_source"):
        assert db.rows(f"TABLE api.{view}") == []
    assert "wind direction, lag_s" in db.value("SELECT message FROM api.problem WHERE kind = 'transect_unexplained'")
    assert figure(db.connection, "t").axes


def test_clean_air_fits_poorly_and_still_gives_zeros(db, plant):
    survey = plant.survey("t", replace(road_drive([], []), ch4_ppm=np.random.default_rng(0).normal(2, 0.01, 400)))
    assert survey["flags"] == ["poor_fit"]
    assert rates(plant) == pytest.approx({"west": 0, "east": 0}, abs=0.05)
    assert db.value("SELECT complete FROM api.facility_emission") is True


def test_a_plant_on_the_date_line(db, drive):
    plant = Plant(db, UNITS, origin=(180, -17))
    plant.survey("t", drive, dispersion="gb3840")
    assert rates(plant) == pytest.approx({"west": 12, "east": 4}, rel=0.15)


def test_the_genetic_algorithm_and_briggs_are_options(db, plant, drive):
    db.execute("UPDATE input.parameter SET value = 25 WHERE name = 'transect_generations'")
    plant.survey("t", drive, solver="genetic", dispersion="briggs")
    assert plant.estimates()["west"]["method"] == "briggs_genetic"
    assert rates(plant) == pytest.approx({"west": 12, "east": 4}, rel=0.5)


def test_a_drive_past_a_shaft_feeds_the_coal_factor(db):
    mine = Plant(db, {"shaft": (0, 0)}, sector="coal_underground", kind="ventilation_shaft")
    db.load("activity", "facility_id,period,quantity,value,unit\nP,2021,coal_production,1,Mt")
    survey = mine.survey("t", road_drive([(0, 0)], [1000]), plume_rise_m=0)
    assert survey["rate_kg_h"] == pytest.approx(1000, rel=0.15)
    factor = db.row("SELECT component, ef_kg_t FROM api.emission_factor")
    assert factor == {"component": "ventilation", "ef_kg_t": pytest.approx(survey["rate_kg_h"] * 8760 / 1e6)}
    leaf = "SELECT id, file_name FROM api.explain('X', 2021, 'measured') WHERE level = 'transect'"
    assert db.row(leaf) == {"id": "t", "file_name": "transects.csv"}


def test_the_demonstration_plant_is_recovered_labelled_and_drawn(db, tmp_path):
    wastewater_plant.load(db.connection, tmp_path)
    db.build()
    seasons = dict(db.execute("SELECT season, rate_kg_h FROM api.transect_season").fetchall())
    assert seasons == pytest.approx({"summer": 49, "winter": 34.3}, rel=0.15)
    assert db.column("SELECT simulated FROM api.facility") == [True]
    for view in ("transect", "transect_sample", "transect_source", "unit_line", "unit_area", "plant_comparison"):
        assert db.value(f"SELECT count(*) FROM api.{view}") > 0
    assert len(wastewater_plant.findings(db.connection)) == 2
    db.cli("draw", "transect", "simulated-summer-drive", tmp_path / "drive.png")
    assert (tmp_path / "drive.png").read_bytes().startswith(b"\x89PNG")
    assert "no built transect" in db.cli("draw", "transect", "none", tmp_path / "none.png", fails=True).stderr
