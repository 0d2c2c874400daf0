"""ERA5 in every layout, and interpolation that stays inside it."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from firedamp.demo.simulators.era5_file import write_era5
from firedamp.errors import FiredampError
from firedamp.products.wind.reading import wind_at
from support.database import public_file

NOON = pd.Timestamp("2021-03-01 12:00Z").timestamp()
HOURS = NOON + 3600 * np.arange(3)


def u_at(db, longitude, latitude=50, time_s=NOON, level="10m"):
    return wind_at(db.connection, level, longitude, latitude, time_s).u_m_s


def sloping(db, longitude, name="wind.nc", time_s=HOURS):
    """u is the distance east of the first node, in tens of degrees."""
    u = ((np.array(longitude) - longitude[0]) % 360) / 10
    return write_era5(db.folder / name, time_s, [51, 50, 49], longitude, {"10m": (u, 1)})


@pytest.mark.parametrize(
    ("name", "level", "variables", "chosen"),
    [
        ("ERA5_example_data.nc", "100m", ("u100", "v100"), {}),
        ("Matimba_ERA5-sl-20210725.nc", "10m", ("u10", "v10"), {}),
        ("Matimba_ERA5-pl-20210725.nc", "875hPa", ("u", "v"), {"pressure_level": 875}),
        ("Matimba_ERA5-wind-20150401t1200.nc", "900hPa", ("u", "v"), {"level": 900}),
    ],
)
def test_real_files_agree_with_xarray(db, name, level, variables, chosen):
    path = public_file(f"wind/{name}")
    assert db.load("wind", path).added
    file = xr.open_dataset(path).sel(chosen)
    file = file.rename(valid_time="time") if "valid_time" in file.dims else file
    where = {axis: float(file[axis][0] * 0.37 + file[axis][-1] * 0.63) for axis in ("longitude", "latitude")}
    at = file.time.values[0] + np.timedelta64(200 if file.time.size > 1 else 0, "m")
    expected = file[list(variables)].interp(where)
    expected = expected.interp(time=at) if file.time.size > 1 else expected.isel(time=0)
    wind = wind_at(db.connection, level, *where.values(), pd.Timestamp(at).timestamp())
    assert [*wind.u_m_s, *wind.v_m_s] == pytest.approx([float(expected[name]) for name in variables], abs=2e-3)


def test_nothing_is_known_outside_what_is_loaded(db):
    db.load("wind", sloping(db, [10, 11, 12]))
    db.load("wind", sloping(db, [10, 11, 12], "later.nc", HOURS + 5 * 3600))
    assert u_at(db, [10, 11.5, 12], [49, 50.2, 51], [NOON, NOON + 1000, HOURS[-1]]) == pytest.approx([0, 0.15, 0.2])
    assert np.isnan(u_at(db, [9.99, 12.01, 11, 11], [50, 50, 48.99, 51.01])).all()
    assert np.isnan(u_at(db, 11, time_s=[NOON - 1, HOURS[-1] + 1, NOON + 4 * 3600, NOON + 7 * 3600 + 1])).all()
    assert np.isnan(u_at(db, 11, level="100m")).all()


def test_files_that_follow_each_other_join(db):
    for name, first_s, u in (("a.nc", NOON - 2 * 3600, 2), ("b.nc", NOON + 3600, 4)):
        db.load("wind", write_era5(db.folder / name, first_s + HOURS - NOON, [49, 51], [10, 12], {"10m": (u, 0)}))
    assert u_at(db, 11, time_s=NOON + 900) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("longitude", "inside", "expected", "outside"),
    [
        ([358, 359, 0, 1], [-1.5, -0.25, 0.5], [0.05, 0.175, 0.25], [1.1, 180, -2.1]),
        ([250, 251, 252], [-109.5], [0.05], [109.5]),
        ([179, 180, -179], [179.5, -179.5, -180], [0.05, 0.15, 0.1], [0, -178.9]),
        # The whole globe, in several tiles, which closes between its last node and its first.
        (list(range(0, 360, 2)), [-1, 1, 64, 179, -179], [17.9, 0.1, 6.4, 17.9, 18.1], []),
    ],
)
def test_longitudes_in_any_convention(db, longitude, inside, expected, outside):
    db.load("wind", sloping(db, longitude))
    assert u_at(db, inside) == pytest.approx(expected)
    assert np.isnan(u_at(db, outside)).all()


def test_a_zip_with_expver(db):
    nan = np.nan
    u = np.array([[5, 1], [6, nan], [7, nan]])[:, :, None, None] * np.ones((2, 2))
    axes = {"time": pd.to_datetime(HOURS, unit="s"), "expver": [5, 1], "latitude": [51, 49], "longitude": [10, 12]}
    packing = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32767}
    mixed = xr.Dataset({"u10": (list(axes), u), "v10": (list(axes), u)}, axes)
    mixed.to_netcdf(db.folder / "instant.nc", encoding={"u10": packing, "v10": packing})
    mixed.rename(u10="tp", v10="ssrd").to_netcdf(db.folder / "accum.nc")
    with zipfile.ZipFile(db.folder / "download.nc", "w") as archive:
        for name in ("accum.nc", "instant.nc"):
            archive.write(db.folder / name, name)
    db.load("wind", db.folder / "download.nc")
    assert u_at(db, 11, time_s=HOURS) == pytest.approx([1, 6, 7])


@pytest.mark.parametrize("with_valid_time", [True, False])
def test_forecasts_by_time_and_step(db, with_valid_time):
    """The second forecast's first step is also the first one's last, and the shorter step counts."""
    axes = {"time": pd.to_datetime(HOURS[::2], unit="s"), "step": pd.to_timedelta([1, 2, 3], "h")}
    axes |= {"latitude": [51, 49], "longitude": [10, 12]}
    u = np.array([[1, 2, 9], [3, 4, 5.0]])[:, :, None, None] * np.ones((2, 2))
    file = xr.Dataset({"u10": (list(axes), u), "v10": (list(axes), -u)}, axes)
    file = file.assign_coords(valid_time=file.time + file.step) if with_valid_time else file
    file.to_netcdf(db.folder / "steps.nc")
    assert db.load("wind", db.folder / "steps.nc").added == 5
    assert u_at(db, 11, time_s=NOON + 3600 * np.array([0, 1, 2.5, 3, 5])) == pytest.approx(
        [np.nan, 1, 2.5, 3, 5], nan_ok=True
    )


def test_a_zip_with_u_and_v_apart_pairs_them_by_their_times(db):
    def zipped(**members):
        with zipfile.ZipFile(db.folder / "split.zip", "w") as archive:
            for name, (component, hours, value) in members.items():
                whole = write_era5(db.folder / "whole.nc", hours, [51, 49], [10, 12], {"10m": (value, value)})
                xr.load_dataset(whole)[[component]].to_netcdf(db.folder / "part.nc")
                archive.write(db.folder / "part.nc", f"{name}.nc")
        return db.folder / "split.zip"

    later = HOURS + 86400
    with pytest.raises(FiredampError, match="u10 but not v10 for the same places and times"):
        db.load("wind", zipped(a=("u10", HOURS, 1), b=("v10", later, 2)))
    db.load("wind", zipped(a=("v10", later, 4), b=("u10", HOURS, 1), c=("u10", later, 3), d=("v10", HOURS, 2)))
    wind = wind_at(db.connection, "10m", 11, 50, [HOURS[0], later[0]])
    assert [*wind.u_m_s, *wind.v_m_s] == [1, 3, 2, 4]


def test_loading_twice_replacing_and_a_dry_run(db):
    path = sloping(db, [10, 11])
    assert db.load("wind", path, dry_run=True).added == 3
    assert [str(db.load("wind", path)) for _ in range(2)] == ["3 added", "3 unchanged"]
    write_era5(path, HOURS[:2], [51, 50, 49], [10, 11], {"10m": (9, 1)})
    assert str(db.load("wind", path, replace=True)) == "2 changed, 1 withdrawn"
    assert u_at(db, 10, time_s=HOURS) == pytest.approx([9, 9, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.drop_vars("v10"), "u10 but not v10"),
        (lambda file: file.rename(u10="t2m", v10="sp"), "holds no wind"),
        (lambda file: file.assign(u10=file.u10.assign_attrs(units="K")), "does not convert to m/s"),
        (lambda file: file.assign(u10=file.u10 - 9999), "fill value"),
        (lambda file: file.assign(u10=file.u10 * np.nan, v10=file.v10 * np.nan), "is missing"),
        (lambda file: file.assign_coords(longitude=[10, 11, 15]), "evenly spaced"),
        (lambda file: file.assign_coords(valid_time=pd.date_range("2021-03-01", periods=3)), "no times of day"),
        (lambda file: file.assign(u10=file.u10.assign_attrs(GRIB_stepType="avgua")), "mean over time"),
        (lambda file: file.expand_dims(number=3), "3 values along number"),
    ],
)
def test_a_bad_file_is_refused(db, spoil, cause):
    spoil(xr.load_dataset(sloping(db, [10, 11, 12]))).to_netcdf(db.folder / "bad.nc")
    with pytest.raises(FiredampError, match=cause):
        db.load("wind", db.folder / "bad.nc")
    assert db.value("SELECT count(*) FROM input.wind") == 0


@pytest.mark.parametrize("kept", [0.5, 0.9999])
def test_a_download_that_was_cut_short_is_refused(db, kept):
    whole = public_file("wind/ERA5_example_data.nc").read_bytes()
    (db.folder / "cut.nc").write_bytes(whole[: int(kept * len(whole))])
    with pytest.raises(FiredampError, match="cut short"):
        db.load("wind", db.folder / "cut.nc")
