"""Real logs, untouched, and real releases of known rate."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from firedamp.readers.logs.survey import read_survey
from firedamp.solvers.transect.stability import class_from_weather
from support import prairie_grass, public_surveys
from support.database import public_file
from support.plants import Plant
from support.sites import solved

LOGS_ALONE = {"wind_speed_m_s": None, "wind_from_deg": None, "stability": None, "inlet_height_m": None}


def log(name):
    return public_file(f"transects/{name}")


@pytest.mark.parametrize(
    ("weather", "tolerance"), [(prairie_grass.with_surface_layer, 0.15), (prairie_grass.with_class, 0.25)]
)
def test_prairie_grass(weather, tolerance):
    releases = list(prairie_grass.releases())
    found = [prairie_grass.solved(release, weather) for release in releases]
    true_kg_h = np.array([release.rate_kg_h for release in releases])
    rate_kg_h, sigma_kg_h = ([it[name] for it in found] for name in ("rate_kg_h", "sigma_kg_h"))
    ratio = rate_kg_h / true_kg_h
    assert len(ratio) == 53
    assert np.mean((ratio > 0.5) & (ratio < 2)) >= 0.9
    assert np.median(ratio) == pytest.approx(1, abs=tolerance)
    assert np.mean(np.abs(rate_kg_h - true_kg_h) < 2 * np.array(sigma_kg_h)) >= 0.9
    assert {name for it in found for name in it["sources"]} == {"release"}
    assert not any("lag_fitted" in it["flags"] for it in found)


@pytest.mark.parametrize(("run", "sun_deg"), [(17, -0.8), (32, -3.6), (58, -3.4)])
def test_a_release_in_twilight_is_within_a_factor_of_two_under_the_class_of_its_weather(run, sun_deg):
    (release,) = (it for it in prairie_grass.releases() if it.run == run)
    survey = prairie_grass.solved(release, lambda it: {"stability": class_from_weather(it.wind_speed_m_s, sun_deg, 0)})
    assert 0.5 < survey["rate_kg_h"] / release.rate_kg_h < 2


def test_the_ashbridges_bay_ride_gives_an_estimate(db):
    plant = Plant(db, {"plant": (0, 0)}, origin=(-79.317386, 43.658942))
    plant.load("ride", path=log("ashbridges_sync_data_2019-07-29.csv"), **LOGS_ALONE)
    db.build()
    survey, estimate = db.row("SELECT * FROM api.transect"), plant.estimates()["plant"]
    assert (survey["n_samples"] + survey["n_unplaced"], survey["wind_source"]) == (2219, "log")
    assert db.value("SELECT max(ch4_ppm) FROM api.transect_sample") == pytest.approx(3.161803)
    assert db.column("SELECT n_crossings FROM api.transect_source") == [3]
    assert survey["r_squared"] > 0.4
    assert 0.2 < estimate["sigma_kg_h"] / estimate["rate_kg_h"] < 1.2


@cache
def ride(name):
    return public_surveys.solved_ride(name)


@pytest.mark.parametrize(("name", "stability", "integral_kg_h"), [("ashbridges-2020", "C", 50), ("keele", "D", 100)])
def test_a_city_ride_past_one_point_agrees_with_the_crosswind_integral(name, stability, integral_kg_h):
    """In the class that the integral was worked out for. The limits under a derived class hold it too."""
    assert ride(name)["lower_kg_h"] < integral_kg_h < ride(name)["upper_kg_h"]
    survey = public_surveys.solved_ride(name, stability=stability)
    assert survey["upper_kg_h"] is not None
    assert integral_kg_h / 2 < survey["rate_kg_h"] < 2 * integral_kg_h
    assert abs(survey["rate_kg_h"] - integral_kg_h) < 2 * survey["sigma_kg_h"]


@pytest.mark.parametrize(
    ("name", "place_m", "plain_kg_h"),
    [("ashbridges-2019", (24, 58), 104), ("ashbridges-2020", (23, -91), 67), ("keele", (24, 58), 52)],
)
def test_a_sites_point_that_is_a_little_off_does_not_give_its_gas_to_another_source(name, place_m, plain_kg_h):
    """Each site is hundreds of metres long, and any point on it may be the one on record."""
    assert 0.5 < public_surveys.solved_ride(name, place_m)["rate_kg_h"] / plain_kg_h < 2


def test_two_rides_of_one_bicycle_show_the_same_lag():
    assert ride("ashbridges-2019")["fitted_lag_s"] == pytest.approx(ride("ashbridges-2020")["fitted_lag_s"], abs=3)
    assert ride("ashbridges-2019")["fitted_lag_s"] > 0


def test_the_epa_releases_as_they_were_measured(db):
    for name in public_surveys.EPA_RELEASES:
        public_surveys.load_parked(db, name)
    db.build()
    rate_kg_h, sigma_kg_h = np.array(
        db.execute("SELECT rate_kg_h, sigma_kg_h FROM api.estimate WHERE counted").fetchall()
    ).T
    ratio = rate_kg_h / public_surveys.EPA_KG_H
    assert len(ratio) == 5
    assert np.all((ratio > 0.5) & (ratio < 2))
    assert np.all(np.abs(rate_kg_h - public_surveys.EPA_KG_H) < 2 * sigma_kg_h)
    assert np.median(ratio) == pytest.approx(1, abs=0.15)


def test_a_ride_whose_wind_took_the_plume_over_the_lake_sets_no_upper_limit(db):
    public_surveys.load_ride(db, "ashbridges-lake")
    db.build()
    assert db.value("SELECT upper_kg_h FROM api.transect") is None
    assert db.problems("unit_lower_bound") + db.problems("unit_unconstrained") == ["ashbridges-lake"]


def test_the_limits_of_both_ginninderra_towers_hold_the_meter(db):
    public_surveys.load_towers(db)
    db.build()
    within = "SELECT observation_id FROM result.solved_rate WHERE %s BETWEEN lower_kg_h AND upper_kg_h ORDER BY 1"
    assert db.column(within, public_surveys.TOWER_KG_H) == ["g4", "g8"]
    assert all(0.5 < it / public_surveys.TOWER_KG_H < 2 for it in db.column("SELECT rate_kg_h FROM api.estimate"))


def test_the_sensors_of_metec_together_find_the_unit_and_its_rate(db):
    release = public_surveys.metec_releases()[0]
    public_surveys.load_metec(db, release)
    db.build()
    found = db.rows("SELECT * FROM result.solved_rate ORDER BY rate_kg_h DESC NULLS LAST")
    assert len(found) == 5
    assert found[0]["unit_id"] == f"{release.release}-{release.source}"
    assert found[0]["lower_kg_h"] < release.true_kg_h < found[0]["upper_kg_h"]
    assert 0.5 < found[0]["rate_kg_h"] / release.true_kg_h < 2


@pytest.mark.parametrize("name", ["r07", "r13"])
def test_a_lone_sensor_that_was_downwind_only_in_a_few_lulls_gives_a_lower_bound(name):
    (release,) = (it for it in public_surveys.metec_releases() if it.release == name)
    survey = solved(next(public_surveys.metec_sensors_alone(release)))
    assert survey["lower_kg_h"] < release.true_kg_h
    assert survey["upper_kg_h"] is None


def test_three_in_four_lone_sensors_of_metec_are_within_a_factor_of_two():
    found = [
        np.array([survey[f"{end}_kg_h"] for end in ("rate", "lower", "upper")]) / release.true_kg_h
        for release in public_surveys.metec_releases()
        for survey in map(solved, public_surveys.metec_sensors_alone(release))
        if survey["upper_kg_h"] is not None
    ]
    ratio, lower, upper = np.transpose(found)
    assert len(ratio) >= 30
    assert np.mean((ratio > 0.5) & (ratio < 2)) >= 0.75
    assert np.mean((lower < 1) & (upper > 1)) >= 0.9


def test_one_flight_by_two_instruments(db):
    for name in public_surveys.FLIGHTS:
        public_surveys.load_flight(db, name)
    db.build()
    laser, aircore = db.rows("SELECT * FROM api.transect ORDER BY transect_id DESC")
    assert [laser["rate_kg_h"], aircore["rate_kg_h"]] == pytest.approx([1.4] * 2, rel=0.25)
    # The 1.4 kg/h is another mass balance and no meter. One peak on the lowest leg stands for all the air under it,
    # so a curtain depends on how its legs share that layer, and is held to its own error and to the other instrument.
    assert laser["curtain_kg_h"] == pytest.approx(aircore["curtain_kg_h"], rel=0.25)
    assert abs(laser["curtain_kg_h"] - 1.4) < laser["curtain_error_kg_h"]
    # The AirCore smears each peak to the end of its leg.
    assert db.problems("transect_curtain_open") == ["aircore"]


def test_the_truck_logs_merge_as_their_authors_merged_them(db):
    Plant(db, {}).load(
        "truck",
        path=log("CFADS59-20180927-0145-Data.dat"),
        gps_path=log("20180926.gpx"),
        weather_path=log("Meteodata_Campaign20180927"),
        **LOGS_ALONE,
    )
    db.build()
    ours = pd.DataFrame(db.rows("SELECT * FROM api.transect_sample ORDER BY observed_at"))
    ours["at"] = pd.to_datetime(ours["observed_at"], utc=True).dt.as_unit("ns")
    theirs = pd.read_csv(log("reference_sync_data_2018-09-27_Truck.csv"))
    stamps = pd.to_datetime(theirs["gps_time"], format="ISO8601", utc=True).dt.as_unit("ns")
    theirs["at"] = stamps - pd.Timedelta(seconds=20)
    both = pd.merge_asof(theirs, ours, on="at", direction="nearest", tolerance=pd.Timedelta("10ms")).dropna(
        subset="fid"
    )
    assert len(both) > 0.99 * len(theirs)
    assert both["ch4_ppm"].to_numpy() == pytest.approx(both["ch4"].to_numpy())
    apart_m = Geod(ellps="WGS84").inv(both["lon"], both["lat"], both["longitude"], both["latitude"])[2]
    # Theirs trail the GPS by about a second, at 15 m/s.
    assert np.median(apart_m) < 16
    assert np.quantile(apart_m, 0.99) < 40
    # The anemometer read 13 m/s at the median, and about 1 m/s whenever the truck stood.
    survey = db.row("SELECT wind_source, wind_speed_m_s FROM api.transect")
    assert survey["wind_source"] == "vehicle_north"
    assert survey["wind_speed_m_s"] < 3


def test_a_picarro_with_lost_fixes_and_a_long_gap(db):
    Plant(db, {}).load("car", path=log("CFADS2274-20170322-142919Z-DataLog_User.dat"), **LOGS_ALONE)
    db.build()
    survey = db.row("SELECT *, ST_NumGeometries(geom) AS n_pieces FROM api.transect")
    assert survey["n_unplaced"] >= 33
    assert survey["n_samples"] > 400
    assert survey["n_pieces"] > 1
    assert survey["background_ppm"] == pytest.approx(2.04, abs=0.01)


@pytest.mark.parametrize(
    ("name", "start", "n_readings", "first_ppm"),
    [
        ("LI7810.data", "2022-12-05 08:38:30.837Z", 330, 2.0676235),
        ("UGGA.txt", "2022-09-28 12:10:44.998Z", 1786, 2.02786),
        ("uCH4.txt", "2024-03-07 11:05:00.477Z", 450, 2.07284),
        ("uCH4.txt", "2024-07-03 11:05:00.477Z", 450, 2.07284),
    ],
)
def test_analysers_without_positions(tmp_path, name, start, n_readings, first_ppm):
    (tmp_path / "gps.csv").write_text(f"observed_at,latitude,longitude\n{start},50,10\n")
    analyser = read_survey(log(name), tmp_path / "gps.csv", None).analyser
    assert len(analyser) == n_readings
    assert analyser["time_s"].iloc[0] == pytest.approx(pd.Timestamp(start).timestamp(), abs=1e-3, rel=0)
    assert analyser["ch4_ppm"].iloc[0] == pytest.approx(first_ppm)
