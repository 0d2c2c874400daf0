"""Each publisher's whole layout and recommended filter, and soundings that have a date alone."""

import json
import re

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from firedamp.errors import FiredampError
from support.database import public_file
from support.sounding_files import BLENDED, SRON, WFMD, variables_of, write_soundings

BAND = "CH4_column_volume_mixing_ratio_dry_air"
BANDS = f"{BAND},{BAND}_bias_corrected,{BAND}_uncertainty"
ORBIT = "20220304T101500_20220306T030000"


def load(db, source, **options):
    return db.load("soundings", source, dataset="d", **options)


def stored(db, columns="xch4_ppb, precision_ppb"):
    """And then nothing is stored any more."""
    place = "round(ST_X(geom)::numeric, 3)::float8, round(ST_Y(geom)::numeric, 3)::float8"
    query = (
        f"SELECT to_char(observed_at, 'YYYY-MM-DD HH24:MI:SS'), {place}, {columns} FROM input.sounding ORDER BY 1, 2, 3"
    )
    rows = db.execute(query).fetchall()
    db.execute("DELETE FROM input.sounding")
    return rows


def test_our_test_files_have_every_variable_of_the_published_headers():
    folder = public_file("soundings")
    header = next(folder.glob("*WFMD*.cdl")).read_text()
    assert variables_of(WFMD) == set(re.findall(r"^\t(?:float|double|int) (\w+)\(", header, re.MULTILINE))
    with netCDF4.Dataset(next(folder.glob("S5P_BLND*"))) as file:
        assert variables_of(BLENDED) == set(file.variables)


def test_the_blended_product_loses_its_coasts_and_its_poor_fits_near_water(db):
    # The higher bits of the class say what kind of land it is.
    surface = {"surface_classification": [8, 1, 10, 10, 11, 0], "chi_square_SWIR": [1e3, 3e4, 1e3, 3e4, 1e3, 3e4]}
    values = {"time_utc": ["2022-03-04T11:00:00.000000Z"] * 6, "longitude": np.arange(6.0), "surface_pressure": 99_000}
    path = write_soundings(db.folder / "b.nc", BLENDED, 6, {}, methane_mixing_ratio_blended=1870.0, **values, **surface)
    assert "2 soundings fail the authors' coastal filter" in load(db, path).notes[0]
    assert [row[-1] for row in stored(db, "qa")] == [1, 1, 1, 0, 0, 1]


def sron(db, version, **more):
    values = {
        "time": [[2020, 2, 29, 23, 59, 58, 500], [2020, 3, 1, 0, 0, 1, 0], [-999] * 7],
        "latitude_center": [-20.0, -21, -999],
        "longitude_center": [-160.0, -161, -999],
        "xch4": 1800.0,
        "xch4_corrected": np.ma.masked_invalid([1811, 1812, np.nan]),
        "xch4_precision": 3.0,
        "surface_pressure": 1005.0,
        "qa_value": [1, 0.4, 255],
    }
    return write_soundings(db.folder / f"s5p_l2_ch4_{version}_12345.nc", SRON, 3, {}, **values | more)


def test_sron_and_its_reprocessing(db):
    load(db, sron(db, "0017", latitude_center=[-20.1, -21.1, -999]))
    assert str(load(db, sron(db, "0019"))) == "2 added, 2 withdrawn"
    assert "later processing" in load(db, sron(db, "0014")).notes[0]
    assert stored(db, "xch4_ppb, precision_ppb, surface_pressure_hpa, qa, orbit") == [
        ("2020-02-29 23:59:58", -160, -20, 1811, 3, 1005, 1, 12345),
        ("2020-03-01 00:00:01", -161, -21, 1812, 3, 1005, 0.4, 12345),
    ]


def test_earth_engine_tables(db):
    point = json.dumps({"geodesic": False, "type": "Point", "coordinates": [18.5, 50.25]}).replace('"', '""')
    for table in (
        f'system:index,{BANDS},.geo\n{ORBIT}_0,1860,1875,2.5,"{point}"',
        f'system:index,{BANDS},date,.geo\n{ORBIT}_0,1860,1875,2.5,2022-03-04,"{point}"',
        f'system:index,{BANDS},system:time_start,.geo\n0,1860,1875,2.5,1.6463889E12,"{point}"',
        f"id,longitude,latitude,time,{BANDS}\n{ORBIT},18.5,50.25,1646388900000,1860,1875,2.5\n{ORBIT},19,50,1646388900000,,,",
    ):
        load(db, table)
        assert stored(db) == [("2022-03-04 10:15:00", 18.5, 50.25, 1875, 2.5)]
    daily = f'system:index,{BAND},date,.geo\n0,1860,2022-03-04,"{point}"'
    load(db, daily, overpass="13:30")
    assert stored(db) == [("2022-03-04 12:16:00", 18.5, 50.25, 1860, None)]
    for table, cause in (
        (daily, "--overpass"),
        (f'system:index,{BAND},.geo\n0,1860,"{point}"', "observed_at"),
        (f'system:index,{BAND},.geo\n{ORBIT},1860,"{point.replace("18.5, 50.25", "")}"', "not a point"),
    ):
        with pytest.raises(FiredampError, match=cause):
            load(db, table)


def image(db, name, bands):
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 18, 0, -0.01, 50), "width": 3, "height": 1}
    with rasterio.open(db.folder / name, "w", "GTiff", count=len(bands), dtype="float32", **grid) as file:
        file.write(np.array([[[value, np.nan, 0]] for value in bands.values()], "float32"))
        file.descriptions = tuple(bands)
    return db.folder / name


def test_an_earth_engine_image_takes_the_pressure_that_is_set(db):
    path = image(db, f"{ORBIT}.tif", {BAND: 1860})
    load(db, path, constants={"surface_pressure_hpa": "900"})
    assert stored(db, "surface_pressure_hpa") == [("2022-03-04 10:15:00", 18.005, 49.995, 900)]
    with pytest.raises(FiredampError, match="is above"):
        load(db, path, constants={"surface_pressure_hpa": "90000"})


def test_earth_engine_images_and_grids(db):
    bands = dict(zip(BANDS.split(","), (1860, 1875, 2.5), strict=True))
    cell = (18.005, 49.995, 1875, 2.5)
    load(db, image(db, f"{ORBIT}.tif", bands))
    load(db, image(db, "ch4_2022-03-05.tif", bands), overpass="13:30")
    load(db, image(db, "ch4.tif", bands), constants={"observed_at": "2022-03-06T11:00Z"})
    load(db, image(db, "stack.tif", {f"20220307T090000_20220309T000000_{name}": it for name, it in bands.items()}))
    times = ("2022-03-04 10:15:00", "2022-03-05 12:17:59", "2022-03-06 11:00:00", "2022-03-07 09:00:00")
    assert stored(db) == [(at, *cell) for at in times]
    for path, cause in (
        (image(db, "mean_2022.tif", bands), "no one orbit or day"),
        (image(db, "ch4_2022-03-05.tif", bands), "--overpass"),
        (image(db, f"{ORBIT}.tif", {"CO_column_number_density": 0.03}), "no methane"),
    ):
        with pytest.raises(FiredampError, match=cause):
            load(db, path)

    axes = {"time": pd.to_datetime(["2022-03-04 10:15", "2022-03-05 09:55"]), "lon": [18, 18.5], "lat": [50, 51]}
    grid = xr.Dataset({BAND: (list(axes), [[[np.nan, 1801], [np.nan] * 2], [[np.nan] * 2, [1802, np.nan]]])}, axes)
    grid.to_netcdf(db.folder / "grid.nc")
    load(db, db.folder / "grid.nc")
    assert stored(db) == [("2022-03-04 10:15:00", 18, 51, 1801, None), ("2022-03-05 09:55:00", 18.5, 50, 1802, None)]
    grid.assign_coords(time=axes["time"].normalize()).to_netcdf(db.folder / "daily.nc")
    with pytest.raises(FiredampError, match="--overpass"):
        load(db, db.folder / "daily.nc")


def test_a_date_alone_is_refused_unless_the_overpass_is_given(db):
    table = "observed_at,latitude,longitude,xch4_ppb\n{0},30,-105,1850\n{0},-25,150,1860"
    at_overpass = [("2021-07-13 03:30:00", 150, -25, 1860, None), ("2021-07-13 20:30:00", -105, 30, 1850, None)]
    for date in ("2021-07-13", "13.07.2021", "20210713", "13 Jul 2021", "2021-07-13 00:00:00"):
        with pytest.raises(FiredampError, match="--overpass 13:30"):
            load(db, table.format(date))
        assert stored(db) == []
        load(db, table.format(date), overpass="13:30")
        assert stored(db) == at_overpass
    load(db, table.format("2021-07-13T00:00:00Z"), overpass="13:30")
    assert stored(db) == at_overpass
    with pytest.raises(FiredampError, match="such as 13:30, and not '25:00'"):
        load(db, table.format("2021-07-13"), overpass="25:00")


def test_only_the_rows_that_lack_a_time_are_moved(db):
    table = "observed_at,latitude,longitude,xch4_ppb\n2021-07-13 13:10,35,120,1850\n{},35,120,1860"
    zone = "Asia/Shanghai"
    with pytest.raises(FiredampError, match="--overpass"):
        load(db, table.format("2021-07-14"), time_zone=zone)
    load(db, table.format("2021-07-14"), time_zone=zone, overpass="13:30")
    assert [row[0] for row in stored(db)] == ["2021-07-13 05:10:00", "2021-07-14 05:30:00"]
    # Among real times, midnight is a time like any other.
    load(db, table.format("2021-07-14 00:00"))
    assert [row[0] for row in stored(db)] == ["2021-07-13 13:10:00", "2021-07-14 00:00:00"]


def test_a_file_loaded_again_with_another_overpass_moves_its_soundings(db):
    table = "observed_at,longitude,latitude,xch4_ppb\n2021-07-13,150,-25,1860\n2021-07-14,150,-25,1860"
    load(db, table, overpass="01:30")
    counts = load(db, table + "\n2021-07-16,150,-25,1860", overpass="13:30", file_name="renamed and longer.csv")
    load(db, table.replace("07-13", "07-15").replace("07-14", "07-17"), overpass="13:30")
    assert [row[0] for row in stored(db)] == [f"2021-07-{day} 03:30:00" for day in range(13, 18)]
    assert (counts.withdrawn, "at other times" in " ".join(counts.notes)) == (2, True)


def test_a_stations_afternoon_is_not_its_morning_at_other_times(db):
    def half_day(first_hour, values):
        rows = [f"2021-07-13 {first_hour + n}:10,20,50,{value}" for n, value in enumerate(values)]
        return "\n".join(["observed_at,longitude,latitude,xch4_ppb", *rows])

    load(db, half_day(10, [1860, 1861, 1862, 1863]), time_zone="UTC")
    load(db, half_day(14, [1863, 1862, 1861, 1860]), time_zone="UTC")
    assert db.value("SELECT count(*) FROM input.sounding") == 8
    load(db, half_day(10, [1860, 1861, 1862, 1863]), time_zone="+07:00")
    assert [row[0][11:13] for row in stored(db)] == ["03", "04", "05", "06", "14", "15", "16", "17"]
