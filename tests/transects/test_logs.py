"""Instruments' logs, in files of their form with values of our own, and their merging by time."""

import numpy as np
import pandas as pd
import pytest

from firedamp.readers.faults import Faults, FileRefused
from firedamp.readers.logs.survey import read_survey
from firedamp.readers.options import LoadOptions
from firedamp.readers.reading import Reading
from firedamp.solvers.transect.logs import locate, vehicle_velocity, wind_at_samples
from firedamp.solvers.transect.route import stations_along
from firedamp.solvers.transect.wind import direction_of, turn_deg, velocity_of
from support.surveys import curtain

START_S = pd.Timestamp("2022-03-07 10:00Z").timestamp()
GPX = """<?xml version="1.0" encoding="UTF-8"?><gpx version="1.0" xmlns="http://www.topografix.com/GPX/1/0"><trk><trkseg>
<trkpt lat="50" lon="10"><time>2022-03-07T10:00:00Z</time><src>gps</src></trkpt>
<trkpt lat="51" lon="11"><time>2022-03-07T10:00:01Z</time><src>network</src></trkpt>
<trkpt lat="50.0001" lon="10"><time>2022-03-07T11:00:02+01:00</time></trkpt></trkseg></trk></gpx>"""
LOGS = {
    "picarro": f"""DATE TIME EPOCH_TIME CH4 CH4_dry
2022-03-07 05:00:00.000 {START_S} 2.1E+00 0.0E+00
2022-03-07 05:00:00.500 {START_S + 0.5} NAN 0.0E+00
2022-03-07 05:00:01.500 {START_S + 1.5} 2.5E+00 0.0E+00
2022-03-07 05:00:02.500 {START_S + 2.5} 2.""",
    "old picarro": """DATE   TIME   DAYS_SINCE_JAN   CH4
03/07/22   10:00:00.0   6.5E+1   2.1E+0
03/07/22   10:00:01.5   6.5E+1   2.5E+0""",
    "li-cor": f"""Model:\tLI-7810\nTimezone:\tEurope/Oslo
DATAH\tSECONDS\tNANOSECONDS\tDIAG\tREMARK\tDATE\tTIME\tCH4\tCAVITY_T
DATAU\tsecs\tnsecs\tdiag\t\tdate\ttime\tppb\t°C
DATA\t{START_S - 1:.0f}\t0\t256\t""\t2022-03-07\t10:59:59\t9999\t30
DATA\t{START_S:.0f}\t0\t0\t""\t2022-03-07\t11:00:00\t2100\t55
DATA\t{START_S + 1:.0f}\t500000000\t0\t"a b"\t2022-03-07\t11:00:01\t2500\t55""",
    "lgr": """SN:1 BD:May 20 2019
  SysTime,   Time,  [CH4]_ppm,  [CH4]d_ppm, MIU_DESC
  07/03/2022 10:00:00.200,  07/03/2022 10:00:00.000, 2.0e+0, 2.1e+0, Disabled
  07/03/2022 10:00:01.700,  07/03/2022 10:00:01.500, 2.4e+0, 2.5e+0, Disabled

-----BEGIN PGP MESSAGE-----
a,b,c,d,e""",
    "aeris": """Time Stamp,CH4 (ppm),Latitude,Longitude
03/07/2022 10:00:00.000,2.1,No Data,No Data
03/07/2022 10:00:01.500,2.5,No Data,No Data""",
    "plain in ppb": "time;CH4 (ppb)\n2022-03-07T10:00:01.5Z;2500\n2022-03-07T10:00:00Z;2100\n2022-03-07T10:01Z;-9999",
}


@pytest.fixture
def write(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("instrument", LOGS)
def test_every_layout_gives_the_same_readings(write, instrument, encoding):
    logs = read_survey(write("log.dat", LOGS[instrument], encoding), write("track.gpx", GPX), None)
    assert (logs.analyser - [START_S, 0]).to_numpy() == pytest.approx(np.array([[0, 2.1], [1.5, 2.5]]))
    assert (logs.position - [START_S, 0, 0]).to_numpy().tolist() == [[0, 50, 10], [2, 50.0001, 10]]


def test_a_date_that_nothing_settles_is_refused_until_its_order_is_given(write):
    path = write("aeris.txt", LOGS["aeris"].replace("No Data", "50"))
    with pytest.raises(FileRefused, match="--dates mdy"):
        read_survey(path, None, None)
    reading = Reading(Faults(path.name), LoadOptions(dates="mdy", time_zone="+01:00"))
    assert read_survey(path, None, None, reading=reading).analyser["time_s"].iloc[0] == START_S - 3600


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("observed_at,latitude,longitude,ch4_ppm\n2022-03-07T10:00Z,50,10,2010", "look like ppb"),
        ("observed_at,latitude,longitude,ch4_ppm\n2022-03-07T10:00Z,50,10,0.002", "taken for ppb"),
        ("observed_at,latitude,longitude,ch4_ppm\n2022-03-07T10:00Z,50,10,high", "row 2, column ch4_ppm"),
        ("observed_at,latitude,longitude,ch4_ppm\n2022-03-07T10:00Z,0,0,2", "no positions"),
        ("observed_at,latitude,longitude,co2\n2022-03-07T10:00Z,50,10,400", "no column ch4_ppm"),
        ("DATE TIME EPOCH_TIME CH4", "no readings"),
        (LOGS["lgr"].replace("07/03", "17/03"), "gps_path"),
        (GPX[:200], "valid GPX"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(write, text, message):
    with pytest.raises(FileRefused, match=message):
        read_survey(write("log.txt", text), None, None)


def test_no_place_is_invented_across_a_gap_a_lost_fix_or_a_glitch():
    fix_s = np.r_[0:10, 60:70].astype(float)
    fix_m = np.column_stack([5 * fix_s, 0 * fix_s])
    fix_m[3], fix_m[15] = np.nan, (9000, 9000)
    east_m = locate(np.array([-1, 0.5, 2.5, 3.5, 4, 30, 61.5, 65.2, 70]), fix_s, fix_m, 10)[:, 0]
    assert np.nan_to_num(east_m, nan=-1).tolist() == [-1, 2.5, -1, -1, 20, -1, 307.5, -1, -1]


@pytest.mark.parametrize("mount", ["fixed", "vehicle_north", "vehicle_ahead"])
def test_the_wind_over_the_ground_is_recovered_from_any_mount(mount):
    time_s = np.arange(600.0)
    heading = time_s / 30
    fix_m = 300 * np.column_stack([-np.cos(heading), np.sin(heading)])
    east, north = 3 - 10 * np.sin(heading), -10 * np.cos(heading)  # A west wind, less the vehicle's 10 m/s.
    speed, direction = np.hypot(east, north), np.degrees(np.arctan2(-east, -north))
    measured = {
        "fixed": velocity_of(np.full(600, 3.0), np.full(600, 270.0)),
        "vehicle_north": velocity_of(speed, direction),
        "vehicle_ahead": velocity_of(speed, direction - np.degrees(heading)),
    }[mount]
    wind = wind_at_samples(time_s, time_s, measured, vehicle_velocity(time_s, time_s, fix_m, 10), None)
    assert wind.mount == mount
    assert wind.speed_m_s == pytest.approx(3, abs=0.05)
    assert wind.from_deg == pytest.approx(270, abs=1)


def test_a_log_corrected_for_only_part_of_the_motion_is_corrected_for_the_rest():
    time_s = np.arange(900.0)
    vehicle = 15 * 1j ** (time_s // 225)
    gusts = np.random.default_rng(0).normal(0, 0.7, (900, 2)) @ (1, 1j)
    wind = wind_at_samples(time_s, time_s, 2 + gusts - 0.3 * vehicle, vehicle, None)
    assert wind.held_motion
    assert (wind.speed_m_s.mean(), wind.from_deg.mean()) == pytest.approx((2, 270), rel=0.04)
    assert not wind_at_samples(time_s, time_s, 2 + gusts, vehicle, None).held_motion


def test_a_sonic_is_turned_to_north_and_local_time_is_taken_from_the_longitude(write):
    header = "Time,CH4,GPS Latitude,GPS Longitude,3DS Azimuth,WS Wind Direction,3DS U,3DS V"
    rows = "2022-03-07 04:00:00.0,2.1,35,-91,170,10,3,4\n2022-03-07 04:00:00.1,2.5,35,-91,190,10,0,-2"
    weather = read_survey(write("parked.csv", f"{header}\n{rows}"), None, None).weather
    assert (weather["time_s"] - START_S).tolist() == pytest.approx([0, 0.1], abs=1e-5)
    assert weather["wind_speed_m_s"].tolist() == [5, 2]
    assert turn_deg(weather["wind_from_deg"].to_numpy(), 10) == pytest.approx([-10, 10])


def test_an_altitude_is_a_height_only_for_a_flight_near_the_ground(tmp_path):
    flight = curtain(np.random.default_rng(0), 1, [2.0, 5, 8, 11]).rename(columns={"height_m": "altitude_m"})

    def heights(altitude_m):
        flight.assign(altitude_m=altitude_m).to_csv(tmp_path / "log.csv", index=False)
        return read_survey(tmp_path / "log.csv", None, None).position.get("height_m", pd.Series()).tolist()

    assert heights(flight["altitude_m"]) == flight["altitude_m"].tolist()
    hill_m = 2e4 * (flight["longitude"] - flight["longitude"].min())
    assert heights(hill_m) == heights(300 + hill_m) == []
    with pytest.raises(FileRefused, match="above the sea"):
        heights(flight["altitude_m"] + 300)


def test_winds_either_side_of_north_average_to_north():
    assert direction_of(velocity_of(np.ones(2), np.array([350.0, 14])).mean()) == pytest.approx(2)


def test_laps_and_runs_along_a_road_are_counted_as_passes():
    angle = np.arange(0, 8 * np.pi, 0.03)
    laps = 150 * np.column_stack([np.cos(angle), np.sin(angle)])
    runs = np.column_stack([300 * np.abs(np.arange(0, 5, 0.02) % 2 - 1), np.zeros(250)])
    for place_m, n_passes, length_m in ((laps, 4, 3770), (runs, 5, 1500)):
        stations = stations_along(place_m, np.zeros(len(place_m), dtype=bool))
        assert stations.pass_number.max() + 1 == n_passes
        assert stations.length_m.sum() == pytest.approx(length_m, rel=0.05)
