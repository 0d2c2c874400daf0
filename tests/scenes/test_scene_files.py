"""Images of every form arrive on the ground as they are, or are refused."""

import netCDF4
import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS, Geod, Transformer

from firedamp.demo.simulators.scene_file import place_deg, write_scene
from firedamp.errors import FiredampError
from firedamp.solvers.plumes.gaussian import unit_plumes
from support.database import public_file

HEADER = "scene_id,path,observed_at,units,wind_speed_m_s,wind_from_deg\n"
EMIT = "EMIT_L2B_CH4PLM_001_20240130T051816_002511"
# 1,000 kg/h at 1.15 times a 10 m wind of 3 m/s.
LINE_KG_M = 1000 / 3600 / 3.45


def plume_on(crs, source_deg, pixel, size=90):
    """The axes of a grid around the source, and a plume that goes truly east on it."""
    x0, y0 = Transformer.from_crs(4326, crs, always_xy=True).transform(*source_deg)
    steps = np.arange(size) - (size - 1) / 2
    x, y = x0 + pixel * steps, y0 - pixel * steps
    degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    bearing, _, distance = Geod(ellps="WGS84").inv(*(np.full((size, size), at) for at in source_deg), *degrees)
    east, north = distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))
    plume = LINE_KG_M * unit_plumes(east, north, np.zeros((1, 2)), 0, 0.1, 15)[0]
    return x, y, plume + np.random.default_rng(0).normal(0, 2e-5, plume.shape)


def write_tiff(path, x, y, values, crs, **options):
    dx, dy = x[1] - x[0], y[1] - y[0]
    corner = rasterio.Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2)
    profile = {"driver": "GTiff", "height": len(y), "width": len(x), "count": 1, "dtype": "float32", **options}
    with rasterio.open(path, "w", crs=crs, transform=corner, **profile) as file:
        file.write(values.astype(profile["dtype"]), 1)
    return path


def write_netcdf(path, x, y, values, crs, form="NETCDF4"):
    """With columns first, a time axis and an error beside the image."""
    names = ("lon", "lat") if crs == 4326 else ("x", "y")
    with netCDF4.Dataset(path, "w", format=form) as file:
        for name, axis in zip(("time", *names), ([0], x, y), strict=True):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f8", (name,))[:] = axis
        for name in ("ch4_uncertainty", "ch4"):
            file.createVariable(name, "f4", ("time", *names))[:] = values.T[None] * (name == "ch4")
        if crs not in (4326, None):
            file.createVariable("projection", "i4").setncatts(CRS(crs).to_cf())
            file["ch4"].grid_mapping = "projection"
    return path


def write_envi(path, x, y, values, crs):
    return write_tiff(path, x, y, values, crs, driver="ENVI")


def write_group(path, x, y, values, crs):
    """The image lies in a group, and its coordinates outside it."""
    with netCDF4.Dataset(path, "w") as file:
        for name, axis in (("lat", y), ("lon", x)):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f8", (name,))[:] = axis
        file.createVariable("retrieval/enhancement", "f4", ("lat", "lon"))[:] = values
    return path


@pytest.mark.parametrize(
    ("write", "crs", "source_deg", "pixel", "units", "per_kg_m2"),
    [
        (write_tiff, 3857, (20, 65), 70, "ppm m", 1 / 6.784e-7),
        (write_tiff, 3413, (30, 75), 30, "ppb", 1 / 5.72e-6),  # North lies 75° off the grid's.
        (write_tiff, 2272, (-76, 40.5), 100, "kg/m2", 1),  # In feet.
        (write_tiff, 32660, (179.995, 10), 30, "kg/m2", 1),
        (write_envi, 32613, (-104, 32), 25, "mol m-2", 1 / 0.01604),
        (write_group, 4326, (50, 30), 0.0003, "kg/m2", 1),
        (write_netcdf, 4326, (-100, 60), 0.0004, "kg m-2", 1),
        (write_netcdf, 32633, (12.1, 50), 10, "ppb", 1 / 5.72e-6),
    ],
)
def test_any_grid_and_units_give_the_same_rate(db, write, crs, source_deg, pixel, units, per_kg_m2):
    x, y, plume = plume_on(crs, source_deg, pixel)
    write(db.folder / "image", x, y, plume * per_kg_m2, crs)
    db.load("units", "unit_id,kind,longitude,latitude\nu,point,{},{}".format(*source_deg))
    db.load("scenes", f"{HEADER}s,image,2021-05-01T12:00Z,{units},3,270")
    (db.folder / "image").unlink()
    db.build()
    estimate = db.row("SELECT rate_kg_h, flags FROM api.estimate WHERE preferred")
    flags = ["cut_by_edge", "pressure_assumed"] if units.startswith("pp") else ["cut_by_edge"]
    assert estimate == {"rate_kg_h": pytest.approx(1000, rel=0.07), "flags": flags}
    outline = db.row("SELECT area_m2, ST_Area(geom::geography) AS true_m2 FROM api.plume_outline")
    assert outline["area_m2"] == pytest.approx(outline["true_m2"], rel=1e-3)
    east = "SELECT ST_Covers(geom, ST_Point(%s, %s, 4326)) FROM api.plume_outline"
    assert db.value(east, *place_deg(source_deg, 400, 0))


def test_high_ground_is_read_from_the_file_or_else_is_in_the_error(db):
    x, y, plume = plume_on(32633, (15, 50), 30)
    for name in ("stated", "unknown"):
        write_netcdf(db.folder / f"{name}.nc", x, y, plume / (5.72e-6 * 800 / 1013), 32633)
    with netCDF4.Dataset(db.folder / "stated.nc", "a") as file:
        file.createVariable("surface_pressure", "f4", ("x", "y"))[:] = 80_000
    db.load("units", "unit_id,kind,longitude,latitude\nu,point,15,50")
    rows = "stated,stated.nc,2021-05-01T12:00Z,ppb,3,270\nunknown,unknown.nc,2021-05-02T12:00Z,ppb,3,270"
    db.load("scenes", HEADER + rows)
    db.build()
    stated, unknown = db.rows("SELECT * FROM api.estimate WHERE preferred ORDER BY observation_id")
    assert (stated["rate_kg_h"], stated["flags"]) == (pytest.approx(1000, rel=0.07), ["cut_by_edge"])
    assert (unknown["lower_kg_h"] < 1000 < unknown["rate_kg_h"], "pressure_assumed" in unknown["flags"]) == (True, True)
    variances = [(it["sigma_kg_h"] / it["rate_kg_h"]) ** 2 for it in (stated, unknown)]
    assert np.diff(variances) == pytest.approx(0.1**2, rel=0.05)


def test_bad_images_are_refused_with_their_causes_and_nothing_is_stored(db):
    x, y, plume = plume_on(32633, (15, 50), 30)
    folder = db.folder
    good = write_tiff(folder / "good.tif", x, y, plume, 32633).read_bytes()
    (folder / "cut.tif").write_bytes(good[: len(good) // 2])
    for name, form in (("cut.nc", "NETCDF4"), ("cut3.nc", "NETCDF3_CLASSIC")):
        whole = write_netcdf(folder / name, x, y, plume, 4326, form).read_bytes()
        (folder / name).write_bytes(whole[:-5000])
    envi = write_envi(folder / "cut.img", x, y, plume, 32633)
    envi.write_bytes(envi.read_bytes()[:-400])
    write_tiff(folder / "nowhere.tif", x, y, plume, None)
    write_netcdf(folder / "nowhere.nc", x, y, plume, None)
    write_tiff(folder / "empty.tif", x, y, np.full_like(plume, -1), 32633, nodata=-1)
    write_tiff(folder / "colours.tif", x, y, np.abs(plume) * 1e4, 32633, dtype="uint8")
    write_tiff(folder / "ppm.tif", x, y, plume / 7e-7, 32633)
    write_tiff(folder / "EMIT_L2B_CO2ENH_002_20240130T051816_1.tif", x, y, plume, 32633)
    with rasterio.open(write_tiff(folder / "labelled.tif", x, y, plume, 32633), "r+") as file:
        file.units = ["ppb"]
    for name, units, cause in [
        ("good.tif", "furlongs", "not one of kg/m2, ppm m, ppb"),
        ("good.tif", "ppm m", "cannot be methane in ppm m"),
        ("ppm.tif", "kg/m2", "cannot be methane in kg/m2"),
        ("labelled.tif", "kg/m2", "its units are ppb"),
        ("cut.tif", "kg/m2", "cut off"),
        ("cut.hdr", "kg/m2", "cut off"),
        ("cut.nc", "kg/m2", "cannot be read as netCDF"),
        ("cut3.nc", "kg/m2", "cut short"),
        ("nowhere.tif", "kg/m2", "coordinate reference system"),
        ("nowhere.nc", "kg/m2", "coordinate reference system"),
        ("empty.tif", "kg/m2", "all its pixels are nodata"),
        ("colours.tif", "kg/m2", "quicklook"),
        ("EMIT_L2B_CO2ENH_002_20240130T051816_1.tif", "ppm m", "not its methane"),
        ("absent.tif", "kg/m2", "no such file"),
    ]:
        rows = f"a,good.tif,2021-05-01T12:00Z,kg/m2,3,270\nb,{name},2021-05-01T12:00Z,{units},3,270"
        with pytest.raises(FiredampError, match=f"row 3.*{cause}"):
            db.load("scenes", HEADER + rows)
    with pytest.raises(FiredampError, match="list this image in a table"):
        db.load("scenes", folder / "good.tif")
    assert db.value("SELECT (SELECT count(*) FROM input.scene) + (SELECT count(*) FROM input.scene_image)") == 0


def test_loading_again_changes_only_what_differs(db):
    noise = np.random.default_rng(0).normal(0, 1e-4, (20, 20))
    for name in "ab":
        write_scene(db.folder / f"{name}.tif", noise, (10, 50), 30)
    first, second = (f"{name},{name}.tif,2021-05-01T12:00Z,kg/m2,3,270\n" for name in "ab")
    assert str(db.load("scenes", HEADER + first + second, dry_run=True)) == "2 added"
    assert str(db.load("scenes", HEADER + first + second)) == "2 added"
    db.build()
    assert (str(db.load("scenes", HEADER + first + second)), db.stale()) == ("2 unchanged", {})
    write_scene(db.folder / "a.tif", 2 * noise, (10, 50), 30)
    assert (str(db.load("scenes", HEADER + first + second)), db.stale()) == ("1 changed, 1 unchanged", {"scene": 1})
    db.execute("DELETE FROM input.scene_image WHERE scene_id = 'b'")
    assert db.problems("scene_without_image") == ["b"]
    assert str(db.load("scenes", HEADER + first + second)) == "1 changed, 1 unchanged"
    db.load("scenes", HEADER + second, replace=True)
    assert db.column("SELECT scene_id FROM input.scene_image") == ["b"]


def test_an_emit_plume_loads_by_itself_and_gives_a_rate_once_it_has_wind(db):
    path = public_file(f"scenes/{EMIT}.tif")
    with rasterio.open(path) as file:
        ppm_m, step_deg = file.read(1, masked=True), file.res[0]
    pixel_m2 = (step_deg * 111_195) ** 2 * np.cos(np.radians(37.967))
    mass_kg = ppm_m.sum() * 6.784e-7 * pixel_m2
    db.load("scenes", path)
    db.load("units", "unit_id,kind,longitude,latitude\nu,point,113.26966,37.96002")
    db.build()
    assert db.problems("scene_without_wind") == [EMIT]
    assert db.value("SELECT mass_kg FROM api.scene") == pytest.approx(mass_kg, rel=0.005)
    db.execute("UPDATE input.scene SET wind_speed_m_s = 3")
    db.build()
    rates = dict(db.execute("SELECT method, rate_kg_h FROM api.estimate").fetchall())
    by_hand = 3600 * (0.36 * 3 + 0.43) * mass_kg / np.sqrt(ppm_m.count() * pixel_m2)
    assert rates["ime"] == pytest.approx(by_hand, rel=0.005)
    assert rates["meander"] == pytest.approx(rates["csf"], rel=0.2)


def test_a_list_of_soundings_is_refused_as_an_image(db):
    profiles = xr.Dataset(
        {"ch4_profile": (("sounding", "level"), np.full((9, 5), 1800.0))},
        {"latitude": ("sounding", np.linspace(40, 50, 9)), "longitude": ("sounding", np.linspace(0, 9, 9))},
    )
    profiles.to_netcdf(db.folder / "gosat.nc")
    with pytest.raises(FiredampError, match="load it as soundings"):
        db.load("scenes", db.folder / "gosat.nc")


def test_a_publishers_quicklook_is_refused(db):
    with pytest.raises(FiredampError, match="quicklook"):
        db.load("scenes", public_file("scenes/20241004_081921_28_4001__ortho_ql_ch4.tif"))
