"""What counts and what does not: masks, ground features, times, and TROPOMI's orbits."""

import json

import netCDF4
import numpy as np
import pytest

from firedamp.demo.simulators.era5_file import write_era5
from firedamp.demo.simulators.scene_file import place_deg, write_scene
from firedamp.errors import FiredampError
from firedamp.solvers.plumes.gaussian import unit_plumes
from firedamp.solvers.plumes.image import Image
from support.database import public_file

MIDDLE = (20.0, 45.0)
HEADER = "scene_id,path,observed_at,units,wind_speed_m_s,wind_from_deg,mask_path,exclude_path\n"
NOISE = Image.north_up(np.random.default_rng(7).normal(0, 5e-5, (70, 70)), 30)
# Of 1,500 kg/h under a west wind of 3 m/s.
PLUME = 1500 / 3600 / 3.45 * unit_plumes(NOISE.east_m, NOISE.north_m, np.zeros((1, 2)), 0, 0.1, 15)[0]
PREFERRED = "SELECT * FROM api.estimate WHERE preferred AND observation_id = %s"


def load(db, values, *rows):
    write_scene(db.folder / "a.tif", NOISE.kg_m2 + values, MIDDLE, 30)
    db.load("units", "unit_id,kind,longitude,latitude\nu,point,{},{}".format(*MIDDLE))
    db.load("scenes", HEADER + "\n".join(rows))
    db.build()


def reason(db, kind="scene_rate_rejected"):
    return " ".join(db.column("SELECT message FROM api.problem WHERE kind = %s", kind))


def test_a_tall_stacks_plume_travels_with_the_wind_of_its_height(db):
    # At 100 m a logarithmic profile over 0.1 m of roughness has 1.5 times the wind at 10 m, which thins the plume.
    load(db, PLUME * 1.15 / 1.5, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,,")
    db.execute("UPDATE input.unit SET height_m = 100")
    db.build()
    assert db.row(PREFERRED, "s")["rate_kg_h"] == pytest.approx(1500, rel=0.1)
    db.assert_equals_build_from_nothing()


def test_a_road_is_shown_with_its_reason_and_can_be_masked(db):
    road = (NOISE.east_m > 0) & (np.abs(NOISE.north_m) < 30)
    load(db, 6e-4 * road, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,,")
    row = db.row(PREFERRED, "s")
    assert (row["rate_kg_h"] > 100, row["counted"], row["flags"][-2:]) == (True, False, ["keeps_width", "rejected"])
    assert "keeps its width" in reason(db)
    assert db.rows("SELECT * FROM api.unit_emission") == []
    line = {"type": "LineString", "coordinates": [MIDDLE, place_deg(MIDDLE, 1200, 0)]}
    db.write("roads.geojson", json.dumps({"type": "Feature", "properties": {}, "geometry": line}))
    load(db, 6e-4 * road, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,,roads.geojson")
    assert db.value("SELECT mass_kg FROM api.scene") == 0
    assert not db.value("SELECT count(*) FROM api.estimate WHERE rate_kg_h > 0")


def test_a_feature_that_is_there_under_another_wind_stops_counting_in_both(db):
    load(db, PLUME, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,,")
    assert db.row(PREFERRED, "s")["counted"]
    load(db, PLUME, "t,a.tif,2022-07-01T10:00Z,kg/m2,3,10,,")
    assert db.column("SELECT DISTINCT counted FROM api.estimate") == [False]
    assert "stays_put" in db.row(PREFERRED, "s")["flags"]
    assert "ignores_wind" in db.row(PREFERRED, "t")["flags"]
    db.execute("DELETE FROM input.scene WHERE scene_id = 't'")
    db.build()
    assert db.row(PREFERRED, "s")["counted"]


def test_two_products_of_one_overpass_count_once_and_a_rejected_one_displaces_nothing(db):
    load(db, PLUME, *(f"{name},a.tif,2022-06-01T10:00Z,kg/m2,3,270,," for name in "bc"))
    write_scene(db.folder / "west.tif", NOISE.kg_m2 + PLUME[:, ::-1], MIDDLE, 30)
    load(db, PLUME, "a,west.tif,2022-06-01T10:00Z,kg/m2,3,270,,")
    assert db.column("SELECT observation_id FROM api.estimate WHERE counted") == ["b"]


def test_an_analysts_mask_always_gives_an_ime(db):
    mask = (NOISE.east_m > 0) & (NOISE.east_m < 600) & (np.abs(NOISE.north_m) < 90)
    write_scene(db.folder / "mask.tif", np.kron(mask, np.ones((2, 2))), MIDDLE, 15)
    load(db, 3e-4 * mask, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,mask.tif,")  # By itself this would be a pad.
    by_hand = 3600 * (0.55 * np.log(3) + 0.62) * 3e-4 * np.sqrt(900 * mask.sum())
    row = db.row(PREFERRED, "s")
    assert (row["method"], row["counted"], row["rate_kg_h"]) == ("ime", True, pytest.approx(by_hand, rel=0.05))
    load(db, PLUME, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,,")  # A blank cell keeps the mask.
    row = db.row(PREFERRED, "s")
    assert (row["method"], "analyst_mask" in row["flags"]) == ("meander", True)
    write_scene(db.folder / "far.tif", np.ones((9, 9)), (21, 45), 30)
    for name, cause in [("far.tif", "covers no pixel"), ("absent.tif", "no such file")]:
        with pytest.raises(FiredampError, match=f"mask_path.*{cause}"):
            load(db, PLUME, f"s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,{name},")


BAND = np.abs(NOISE.north_m) < 90
MASKED = "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,mask.tif,"


@pytest.mark.parametrize(
    "mask", [BAND & (NOISE.east_m < 300), BAND & (NOISE.east_m < 600) & (np.abs(NOISE.east_m + 200) > 200)]
)
def test_an_analysts_mask_gives_no_rate_to_a_unit_in_its_tail_or_at_a_gap(db, mask):
    write_scene(db.folder / "mask.tif", 1.0 * mask, MIDDLE, 30)
    load(db, 3e-4 * mask * (1 - NOISE.east_m / 1000), MASKED)
    assert not db.value("SELECT count(*) FROM api.estimate WHERE counted AND rate_kg_h > 0")


def test_an_ime_does_not_count_without_clear_air_or_with_its_plume_hidden(db):
    mask = BAND & (NOISE.east_m > 0) & (NOISE.east_m < 600)
    write_scene(db.folder / "mask.tif", 1.0 * mask, MIDDLE, 30)
    write_scene(db.folder / "road.tif", 1.0 * (np.abs(NOISE.north_m) < 30) * (NOISE.east_m > 200), MIDDLE, 30)
    load(db, 3e-4 * mask, MASKED + "road.tif")
    assert db.row(PREFERRED, "s")["flags"][-2:] == ["partly_hidden", "rejected"]
    load(db, np.where(mask, PLUME - 1e-4, np.nan), "t" + MASKED[1:])
    assert {"no_clear_air", "rejected"} < set(db.row(PREFERRED, "t")["flags"])


def test_a_long_line_and_a_plume_of_two_facilities_do_not_count(db):
    db.load("facilities", "facility_id,name,sector\nf,F,other\ng,G,other")
    load(db, PLUME, "s,a.tif,2022-06-01T10:00Z,kg/m2,3,270,,")
    db.load("units", "unit_id,kind,facility_id,longitude,latitude\nu,point,f,20,45\nv,point,g,20,45.0001")
    db.build()
    assert (db.column("SELECT DISTINCT counted FROM api.estimate"), "another facility" in reason(db)) == ([False], True)
    db.execute("DELETE FROM input.unit WHERE unit_id = 'v'")
    db.load("units", 'unit_id,kind,wkt\nu,line,"LINESTRING(20 44.996, 20 45.004)"')
    db.build()
    assert "extended_unit" in db.row(PREFERRED, "s")["flags"]


def test_a_date_alone_does_not_meet_midnights_wind(db):
    hours_s = 1654041600 + 3600 * np.arange(-3, 12)
    db.load("wind", write_era5(db.folder / "wind.nc", hours_s, [46, 44], [19, 21], {"10m": (3, 0)}))
    times = {"date": "2022-06-01", "zoned": "2022-06-01T00:00+02:00", "timed": "2022-06-01T10:00Z"}
    load(db, PLUME, *(f"{name},a.tif,{at},kg/m2,,,," for name, at in times.items()))
    assert sorted(db.problems("scene_without_wind")) == ["date", "zoned"]
    assert "no time of day" in reason(db, "scene_without_wind")
    assert db.column("SELECT DISTINCT observation_id FROM api.estimate") == ["timed"]


def write_orbit(path):
    """From 20° N to the pole. On a plateau at 700 hPa, 60 t/h blows east from row 71, where two tiles meet."""
    row, column = np.mgrid[:1400, :40]
    latitude = 20 + row * 0.05
    longitude = 179 + (column - 20) * 0.063 / np.cos(np.radians(np.minimum(latitude, 89.5)))
    ppb = 1870 + np.random.default_rng(0).normal(0, 4, row.shape)
    ppb[70:72, 20:26] += 60_000 / 3600 / (1.15 * 4) / (2 * 5540) / (5.72e-6 * 700 / 1013)
    quality = np.where((row < 200) | (row > 1380), 1, 0.4)
    quality[128:133, 20:26], ppb[128:133, 20:26] = 0.4, 2100
    pixel = ("time", "scanline", "ground_pixel")
    with netCDF4.Dataset(path, "w") as file:
        product = file.createGroup("PRODUCT")
        for name, size in zip(pixel, (1, *row.shape), strict=True):
            product.createDimension(name, size)
        product.createVariable("time", "i4", pixel[:1])[:] = 365 * 86400
        product["time"].units = "seconds since 2021-01-01 00:00:00"
        product.createVariable("delta_time", "i4", pixel[:2])[:] = 3_600_000 + 840 * row[:, 0]
        for name, values in {
            "latitude": latitude,
            "longitude": (longitude + 180) % 360 - 180,
            "qa_value": quality,
            "methane_mixing_ratio_bias_corrected": ppb,
            "SUPPORT_DATA/INPUT_DATA/surface_pressure": np.where(column > 15, 70_000, 100_000),
            "SUPPORT_DATA/INPUT_DATA/eastward_wind": np.where(abs(row - 71) < 10, 4, 9),
            "SUPPORT_DATA/INPUT_DATA/northward_wind": 0 * row,
        }.items():
            product.createVariable(name, "f4", pixel)[:] = values[None]
    return path


def test_an_orbit_loads_by_itself_with_its_time_quality_pressure_and_wind(db):
    db.load("scenes", write_orbit(db.folder / "orbit.nc"))
    db.load("units", "unit_id,kind,longitude,latitude\nu,point,179,23.5\ncloud,point,179.15,26.5\nq,point,178.4,28.5")
    db.build()
    row = db.row("SELECT * FROM api.estimate WHERE counted")
    assert (row["unit_id"], row["rate_kg_h"]) == ("u", pytest.approx(60_000, rel=0.2))
    assert row["observed_at"].timestamp() == pytest.approx(1640998800 + 0.84 * 71, abs=40)
    assert (db.problems("unit_unusable"), db.problems("below_detection_limit")) == (["cloud"], ["q"])
    assert str(db.load("scenes", db.folder / "orbit.nc")) == "3 unchanged"


def test_a_doubtful_coarse_plume_stops_counting_if_on_most_days_of_its_year_the_plume_began_elsewhere(db):
    def load_day(day, first_column, from_deg):
        kg_m2 = np.random.default_rng(0).normal(0, 2e-5, (41, 41))
        columns = first_column + np.arange(7) * (1 if from_deg == 270 else -1)
        kg_m2[19:21, columns] += 3e-4
        write_scene(db.folder / f"{day}.tif", kg_m2, MIDDLE, 6000)
        db.load("scenes", f"{HEADER}{day},{day}.tif,{day}T10:00Z,kg/m2,2,{from_deg},,")
        db.build()

    db.load("units", "unit_id,kind,longitude,latitude\nu,point,{},{}".format(*place_deg(MIDDLE, -1000, -2500)))
    for day in [("2022-06-01", 19, 270), ("2022-06-02", 17, 90), ("2023-06-02", 17, 90)]:
        load_day(*day)
    row = db.row(PREFERRED, "2022-06-01")
    assert (row["counted"], "off_unit" in row["flags"]) == (True, True)
    load_day("2022-06-03", 17, 90)
    row = db.row(PREFERRED, "2022-06-01")
    assert (row["counted"], row["flags"][-2:]) == (False, ["begins_elsewhere", "rejected"])
    assert "began at no unit" in reason(db)


def test_a_doubtful_coarse_plume_is_shown_but_moves_no_total_and_fits_no_factor(db, field):
    field.mine("m", production={"2022": 1e6})
    field.unit("u", *place_deg(MIDDLE, -1000, -2500), "ventilation_shaft", "m")
    kg_m2 = np.random.default_rng(0).normal(0, 2e-5, (41, 41))
    kg_m2[19:21, 19:26] += 3e-4
    write_scene(db.folder / "a.tif", kg_m2, MIDDLE, 6000)
    db.load("scenes", HEADER + "\n".join(f"{day},a.tif,2022-06-0{day}T10:00Z,kg/m2,2,270,," for day in range(1, 6)))
    db.build()
    quarter = db.row("SELECT * FROM api.unit_emission")
    assert 10_000 < quarter["rate_kg_h"] < 2 * quarter["sigma_kg_h"], "five days of doubt leave zero in its interval"
    assert field.figure("m", "best", 2022)["emission_t"] == pytest.approx(12_060)
    assert (db.rows("TABLE api.emission_factor"), db.problems("plume_of_doubtful_origin")) == ([], ["u"] * 5)


def test_a_real_orbit_loads_by_itself(db):
    name = "S5P_RPRO_L2__CH4____20220722T025309_20220722T043439_24725_03_020400_20230201T033930.SUB.nc4"
    db.load("scenes", public_file(f"soundings/{name}"))
    db.execute("INSERT INTO input.unit (unit_id, kind, geom) SELECT 'u', 'point', ST_Centroid(geom) FROM api.scene")
    db.build()
    scene = db.row("SELECT * FROM api.scene")
    assert (scene["instrument"], scene["wind_source"], scene["n_units"]) == ("TROPOMI", "scene", 1)
    assert "2022-07-22T03:14" < scene["observed_at"].isoformat() < "2022-07-22T04:14"
    assert 5000 < scene["pixel_m"] < 12_000
