"""Sensors that stand still."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

from firedamp.demo.simulators.plant import Drive, to_degrees
from firedamp.output.figures.transect import figure
from firedamp.solvers.transect import doubts
from support.plants import ORIGIN, Plant, road_drive
from support.sites import Site, logs_of, record_of, solved, table_of
from support.surveys import parked, tower

LOGGED = {"wind_speed_m_s": None, "wind_from_deg": None}


def place_m(bearing_deg, distance_m):
    return distance_m * np.sin(np.radians(bearing_deg)), distance_m * np.cos(np.radians(bearing_deg))


def test_a_parked_vehicle_rates_the_unit_that_the_wind_came_from(db):
    plant = Plant(db, {"tank": (0, 0), "behind": (0, 250)})
    survey = plant.survey("t", parked([(0, 0)], [5], seed=7), weather_path="t-weather.csv", **LOGGED)
    assert survey["rate_kg_h"] == pytest.approx(5, rel=0.3)
    assert (survey["flags"], survey["length_m"]) == (["stationary"], 0)
    assert db.problems("unit_unconstrained") == ["behind"]
    assert figure(db.connection, "t").axes

    db.execute("UPDATE input.unit SET geom = ST_Translate(geom, 0.002, 0) WHERE unit_id = 'tank'")
    db.build()
    assert plant.estimates() == {}


def test_a_drive_after_a_long_stop_is_still_a_drive():
    drive, n_parked = road_drive([(0, 0)], [10], laps=1), 3000
    waited = Drive(
        np.arange(n_parked + len(drive.time_s), dtype=float),
        *(np.concatenate([np.repeat(it[:1], n_parked, axis=0), it]) for it in astuple(drive)[1:]),
    )
    assert Site({"tank": (0, 0)}).survey(waited)["rate_kg_h"] == pytest.approx(10, rel=0.3)


def test_a_tower_of_half_hour_means_tells_two_units_from_each_other_and_from_a_neighbour(db):
    plant = Plant(db, {"north": place_m(355, 250), "east": place_m(80, 400), "idle": place_m(140, 300)})
    log = tower(np.random.default_rng(8), [(355, 250, 10), (80, 400, 40), (230, 500, 90)], days=21)
    log.to_csv(db.folder / "t.csv", index=False)
    plant.load("t", longitude=ORIGIN[0], latitude=ORIGIN[1], stability="D", **LOGGED)
    db.build()
    rates = {unit: row["rate_kg_h"] for unit, row in plant.estimates().items()}
    assert rates == pytest.approx({"north": 10, "east": 40, "idle": 0}, rel=0.2, abs=0.5)

    # Without a class, each half hour has its own, and the nights are stable.
    db.execute("UPDATE input.transect SET stability = NULL")
    db.build()
    east = plant.estimates()["east"]
    assert east["rate_kg_h"] != rates["east"]
    assert abs(east["rate_kg_h"] - 40) < 2 * east["sigma_kg_h"]


def from_tower(db, log):
    plant = Plant(db, {"north": place_m(0, 250)})
    log.to_csv(db.folder / "t.csv", index=False)
    plant.load("t", longitude=ORIGIN[0], latitude=ORIGIN[1], stability="D", **LOGGED)
    db.build()
    return plant.estimates().get("north")


def north_of_tower(log):
    survey = Site({"north": place_m(0, 250)}).survey(log, longitude=ORIGIN[0], latitude=ORIGIN[1], stability="D")
    return survey["sources"]["north"] | {"flags": survey["sources"]["north"]["flags"] + survey["flags"]}


def test_a_vane_of_sixteen_points():
    log = tower(np.random.default_rng(8), [(0, 250, 10)], days=21)
    log["wind_from_deg"] = (log["wind_from_deg"] / 22.5).round() * 22.5
    found = north_of_tower(log)
    assert (found["rate_kg_h"], found["flags"]) == (pytest.approx(10, rel=0.2), ["stationary"])


def test_a_sensor_that_takes_minutes_to_respond_keeps_its_rate():
    drive = parked([(0, 0)], [5], seed=3, minutes=90, meander_deg=35)
    minutes = table_of(drive, ORIGIN, logs_wind=True).resample("1min", on="observed_at").mean().reset_index()
    slow = minutes.assign(ch4_ppm=minutes["ch4_ppm"].ewm(alpha=0.2, adjust=False).mean())
    quick, slow = (Site({"tank": (0, 0)}).survey(it) for it in (minutes, slow))
    assert (quick["rate_kg_h"], slow["rate_kg_h"]) == pytest.approx((5, 5), rel=0.2)
    assert slow["r_squared"] == pytest.approx(quick["r_squared"], rel=0.1)


def test_days_without_clean_air_leave_a_risen_background_in_the_error():
    rng = np.random.default_rng(8)
    log = tower(rng, [])
    log = log[log["observed_at"].dt.hour.between(10, 13)]
    is_first_day = log["observed_at"].dt.day == 1
    log["wind_from_deg"] = (180 * is_first_day + rng.normal(0, 12, len(log))) % 360
    log["ch4_ppm"] = np.where(is_first_day, 2, 2.05) + rng.normal(0, 0.004, len(log))
    assert not north_of_tower(log).get("lower_kg_h")


def test_the_nights_background_is_in_the_error_where_the_wind_turns_with_the_day():
    rng = np.random.default_rng(8)
    log = tower(rng, [])
    night = np.cos(2 * np.pi * log.index / 48)
    log["wind_from_deg"] = (180 * (night < 0) + rng.normal(0, 12, len(log))) % 360
    log["ch4_ppm"] = 2.15 + 0.15 * night + rng.normal(0, 0.004, len(log))
    found = north_of_tower(log)
    assert found["rate_kg_h"] < 2 * found["sigma_kg_h"]


def test_a_sensor_that_never_leaves_the_plume_gives_only_a_lower_bound(db):
    rng = np.random.default_rng(8)
    log = tower(rng, [])
    off_deg = np.convolve(rng.normal(0, 3, len(log)), np.hanning(80) / np.sqrt(30), "same")
    log["wind_from_deg"], log["ch4_ppm"] = off_deg % 360, 2 + 3 * np.exp(-0.5 * (off_deg / 6) ** 2)
    log["wind_speed_m_s"], log["observed_at"] = 3, pd.date_range("2021-05-01 12:00Z", periods=len(log), freq="s")
    assert "lower_bound" in from_tower(db, log)["flags"]
    assert db.problems("unit_lower_bound") == ["north"]


def test_simultaneous_sensors_with_offsets_are_fitted_together_and_count_once(db):
    # From the first sensor the two units lie in line, so that only the second can say which of them emits.
    plant = Plant(db, {"near": (0, 150), "far": (0, 300)})
    for name, east_m, offset_ppm in (("a", 0, 0), ("b", 200, 0.4)):
        bearing_deg, distance_m = np.degrees(np.arctan2(-east_m, 300)), np.hypot(east_m, 300)
        log = tower(np.random.default_rng(8), [(bearing_deg, distance_m, 20)])
        log.assign(ch4_ppm=log["ch4_ppm"] + offset_ppm).to_csv(db.folder / f"{name}.csv", index=False)
        longitude, latitude = to_degrees(np.array([[east_m, 0.0]]), ORIGIN)[0]
        plant.load(name, longitude=longitude, latitude=latitude, stability="D", **LOGGED)
        db.build()
        assert db.problems("units_inseparable") == (["far", "near"] if name == "a" else [])
    assert db.column("SELECT observation_id FROM api.estimate") == ["a", "a"]
    assert {unit: row["rate_kg_h"] for unit, row in plant.estimates().items()} == pytest.approx(
        {"far": 20, "near": 0}, rel=0.25, abs=1
    )
    first, second = db.rows("SELECT counted_under, lower_kg_h, upper_kg_h FROM api.transect")
    assert first == second
    assert first["lower_kg_h"] < 20 < first["upper_kg_h"]
    assert db.value("SELECT n_surveys FROM api.transect_season") == 1
    assert figure(db.connection, "b").axes

    # A year apart they are two surveys, and the one that was not edited follows.
    db.execute("UPDATE input.transect_reading SET observed_at = observed_at + '1 year' WHERE transect_id = 'a'")
    db.build()
    assert db.column("SELECT counted_under FROM api.transect") == [None, None]
    assert db.value("SELECT count(*) FROM api.estimate WHERE observation_id = 'b'") == 2


@pytest.mark.parametrize("second_m", [(200, 0), (0, 250)], ids=["aside", "upwind"])
@pytest.mark.parametrize("other_kg_h", [0, 40])
def test_two_sensors_do_not_give_a_unit_the_gas_of_a_source_behind_it(second_m, other_kg_h):
    records = []
    for spot_m in np.array([(0, 0), second_m], float):
        away = (np.array([(0, 150), (0, 500)]) - spot_m) @ (1j, 1)
        log = tower(np.random.default_rng(8), zip(np.angle(away, deg=True), abs(away), [5, other_kg_h], strict=True))
        longitude, latitude = to_degrees(spot_m[None], ORIGIN)[0]
        columns = {"longitude": longitude, "latitude": latitude, "stability": "D", "inlet_height_m": 2.5}
        records.append(record_of(logs_of(log), Site({"unit": (0, 150)}).units, **columns))
    survey = solved(*records)
    assert survey["rate_kg_h"] == (None if other_kg_h else pytest.approx(5, rel=0.2))
    assert ("further upwind" in (survey["problem"] or "")) == bool(other_kg_h)


def test_a_log_whose_wind_never_came_from_a_unit_says_so(db):
    log = tower(np.random.default_rng(8), [(0, 250, 10)])
    assert from_tower(db, log[log["wind_from_deg"].between(90, 270)]) is None
    assert db.problems("transect_missed_plumes") == ["t"]


@pytest.mark.parametrize("bearing_deg", [25, 35])
def test_a_neighbour_beside_an_idle_unit_leaves_zero_within_the_error(bearing_deg):
    found = north_of_tower(tower(np.random.default_rng(8), [(bearing_deg, 250, 30)], days=21))
    assert found["rate_kg_h"] < 1.5 * found["sigma_kg_h"]


def test_a_lone_sensors_lower_limit_allows_for_a_source_that_it_cannot_see(monkeypatch):
    def found(bearing_deg):
        return north_of_tower(tower(np.random.default_rng(8), [(bearing_deg, 250, 10)]))

    ahead, aside = found(0), found(22)
    monkeypatch.setattr(doubts, "UNRECORDED_ODDS", 1e-9)
    sure = found(0)
    assert 1 < ahead["lower_kg_h"] < 0.9 * sure["lower_kg_h"]
    assert (ahead["rate_kg_h"], ahead["upper_kg_h"]) == pytest.approx((sure["rate_kg_h"], sure["upper_kg_h"]), rel=0.03)
    # A peak that lies off the unit may well be all another's.
    assert aside["lower_kg_h"] == 0


@pytest.mark.parametrize(("widest_deg", "is_whole"), [(12, False), (90, True)])
def test_a_sensor_must_sample_most_of_a_long_units_plume(widest_deg, is_whole):
    east_m = np.linspace(-300, 300, 31)
    sources = zip(np.degrees(np.arctan2(east_m, 200)), np.hypot(east_m, 200), np.ones(31), strict=True)
    log = tower(np.random.default_rng(8), sources, days=28)
    log = log[~np.abs((log["wind_from_deg"] + 180) % 360 - 180).between(widest_deg, 120)]
    site = Site({"channel": [(-300, 200), (300, 200)]}, kind="line")
    survey = site.survey(log, longitude=ORIGIN[0], latitude=ORIGIN[1], stability="D")
    assert (survey["lower_kg_h"] or 0) < 31
    assert (survey["upper_kg_h"] is not None) == is_whole
