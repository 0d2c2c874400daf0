"""`load grid`, and sums over regions."""

import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
import shapely

from firedamp.errors import FiredampError
from firedamp.output.grid_export import Selection, regrid_loaded
from firedamp.products.studies.grid_sources import grid_sources
from firedamp.readers.faults import Faults
from firedamp.readers.grids.gridded import read_grid
from firedamp.readers.options import LoadOptions
from firedamp.readers.reading import Reading
from support.database import public_file
from support.grids import geodesic_area_m2, write_grid
from support.tables import load_with

LATITUDES, LONGITUDES = [50.5, 51.5], [10.5, 11.5, 12.5]
VALUES = np.array([[1.0, 2, 4], [8, 16, 32]])
YEAR_S = 365 * 86400


def regions(db, **shapes):
    rows = [f'{name},{name},area,"{shape.wkt}"' for name, shape in shapes.items()]
    db.load("regions", "\n".join(["region_id,name,kind,wkt", *rows]))


def totals(db, column="emission_t"):
    db.build()
    return dict(db.execute(f"SELECT region_id, {column} FROM api.grid_total").fetchall())


def small(folder, units="t/yr", values=VALUES, name="g.nc", **options):
    return write_grid(folder / name, values, LATITUDES, LONGITUDES, units, **options)


def test_mass_per_cell_and_flux_per_area_are_not_confused(db):
    corner, half = shapely.box(12, 51, 13, 52), shapely.box(10, 50, 10.5, 51)
    regions(db, corner=corner, half=half, beyond=shapely.box(12, 51, 14, 52), far=shapely.box(0, 0, 1, 1))
    db.load("grid", small(db.folder, year=2021), name="g")
    assert totals(db) == pytest.approx({"corner": 32, "half": 0.5, "beyond": 32})
    assert totals(db, "coverage") == {"corner": 1, "half": 1, "beyond": 0.5}
    db.load("grid", small(db.folder, "kg m-2 s-1", VALUES * 1e-12, year=2021), name="g")
    assert totals(db)["corner"] == pytest.approx(32e-15 * YEAR_S * geodesic_area_m2(corner), 1e-8)
    assert totals(db)["half"] == pytest.approx(1e-15 * YEAR_S * geodesic_area_m2(half), 1e-8)


@pytest.mark.parametrize("longitudes", [np.arange(5, 360, 10), np.arange(-175, 180, 10), np.arange(-180, 180, 10)])
@pytest.mark.parametrize("direction", [1, -1])
def test_any_layout_gives_the_same_sums_across_both_meridians(db, longitudes, direction):
    latitudes = np.arange(-85.0, 90, 10)[::direction]
    # Tonnes in each cell: 1 in the south, and 3 in the north.
    values = np.outer(2 + np.sign(latitudes), np.ones(36))
    db.load("grid", write_grid(db.folder / "g.nc", values, latitudes, longitudes), name="g")
    slope = [(-180, -33), (180, 47)]
    regions(
        db,
        pacific=shapely.box(170, 50, 180, 60) | shapely.box(-180, 50, -175, 60),
        greenwich=shapely.box(-15, -20, 5, -10),
        above=shapely.Polygon([*slope, (180, 90), (-180, 90)]),
        below=shapely.Polygon([*slope, (180, -90), (-180, -90)]),
    )
    found = totals(db)
    assert (found["pacific"], found["greenwich"]) == pytest.approx((4.5, 2), rel=1e-12)
    assert found["above"] + found["below"] == pytest.approx(values.sum(), 1e-12)


def test_a_loaded_grid_is_exported_on_other_cells(db):
    db.load("grid", write_grid(db.folder / "g.nc", VALUES, LATITUDES, [179.5, 180.5, 181.5], year=2018), name="g")
    made = regrid_loaded(db.connection, Selection(2018, "grid:g"), 2)
    assert made.emission_t[1, [-1, 0]] == pytest.approx([1 + 8, 2 + 4 + 16 + 32], rel=1e-12)
    assert regrid_loaded(db.connection, Selection(2018, "grid:g"), 0.7).emission_t.sum() == pytest.approx(63, 1e-12)
    with pytest.raises(FiredampError, match=r"for 2019\. It has 2018"):
        regrid_loaded(db.connection, Selection(2019, "grid:g"), 2)


def test_longitudes_that_jump_at_the_antimeridian(tmp_path):
    (layer,) = read_grid(write_grid(tmp_path / "g.nc", VALUES, LATITUDES, [179.5, -179.5, -178.5]))
    assert layer.longitude_edges.tolist() == [179, 180, 181, 182]


def test_single_precision_coordinates_give_round_edges(tmp_path):
    longitudes = (0.05 + 0.1 * np.arange(3600)).astype(np.float32)
    (layer,) = read_grid(write_grid(tmp_path / "g.nc", np.ones((2, 3600)), LATITUDES, longitudes))
    assert layer.longitude_edges == pytest.approx(np.arange(3601) / 10, abs=1e-10)


@pytest.mark.parametrize(
    ("units", "days", "tonnes"),
    [
        ("Tonnes", [0, 366], {2020: 1, 2021: 1}),
        ("t/day", [182, 547], {2020: 366, 2021: 365}),
        ("Tonnes", 14 + np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30]), {2020: 12}),
        ("t/month", np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30]), {2020: 12}),
        ("t/yr", np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30]), {2020: 1}),
        ("t/day", [0, 31, 60], {2020: 366}),
        ("t/month", [0], {2020: 12}),
    ],
)
def test_time_steps_become_years(tmp_path, units, days, tonnes):
    path = small(tmp_path, units, [VALUES] * len(days), days=days)
    assert {layer.year: layer.tonnes[0, 0] for layer in read_grid(path)} == pytest.approx(tonnes)


@pytest.mark.parametrize("short_by", [0, 1])
def test_months_with_bounds_and_numbered_months_add_up_to_their_year(tmp_path, short_by):
    firsts = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    path = small(tmp_path, "Tonnes", [VALUES] * 12, days=firsts[:-1])
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("nv", 2)
        file.createVariable("time_bnds", "f8", ("time", "nv"))[:] = np.c_[firsts[:-1], firsts[1:] - short_by]
    assert next(read_grid(path)).tonnes[0, 0] == 12
    with netCDF4.Dataset(path, "a") as file:
        file["time"][:], file["time"].units = np.arange(1, 13), "month"
    assert next(read_grid(path, year=2020)).tonnes[0, 0] == 12


def test_the_year_comes_from_the_option_the_attribute_or_the_name(tmp_path):
    def year(path, given=None):
        return [layer.year for layer in read_grid(path, year=given)]

    assert year(small(tmp_path, name="v8.0_FT2022_GHG_CH4_2015.nc")) == [2015]
    assert year(small(tmp_path, name="EDGAR_2024_GHG_CH4_2015.nc")) == [None]
    assert year(small(tmp_path, name="g_2015.nc", year="2018")) == [2018]
    assert year(small(tmp_path, name="g_2015.nc"), 2019) == [2019]
    assert year(small(tmp_path, values=[VALUES] * 2, days=[0, 366]), 2021) == [2021]


def test_a_packed_geotiff_with_missing_cells(db):
    layout = {"width": 3, "height": 2, "count": 1, "dtype": "int16", "nodata": -1}
    corner = rasterio.Affine(1, 0, 10, 0, -1, 52)

    def write(crs):
        with rasterio.open(db.folder / "g.tif", "w", crs=crs, transform=corner, **layout) as image:
            image.write(np.array([[8, 16, -1], [1, 2, 4]]), 1)
            image.scales, image.units = [0.5], ["kt CH4/yr"]
        return db.folder / "g.tif"

    assert "1 cells have no value" in str(db.load("grid", write("EPSG:4326"), name="g").notes)
    regions(db, north=shapely.box(10, 51, 13, 52), unknown=shapely.box(12, 51, 13, 52))
    assert (totals(db), totals(db, "coverage")) == ({"north": 12_000}, {"north": pytest.approx(2 / 3)})
    with pytest.raises(FiredampError, match="EPSG:3857, not longitude and latitude"):
        db.load("grid", write("EPSG:3857"), name="g")


def test_loading_twice_a_dry_run_and_replacing(db):
    path = small(db.folder, values=[VALUES] * 2, days=[0, 366])
    empty = db.contents("input")
    db.load("grid", path, name="g", dry_run=True)
    assert db.contents("input") == empty
    assert db.load("grid", path, name="g").added == 2
    db.execute("UPDATE input.grid SET relative_sigma = 0.2")
    loaded = db.contents("input"), db.contents("ledger")
    assert db.load("grid", path, name="g").unchanged == 2
    assert (db.contents("input"), db.contents("ledger")) == loaded
    db.load("grid", small(db.folder, values=[2 * VALUES], days=[0]), name="g")
    assert db.execute("SELECT total_t, relative_sigma FROM api.grid ORDER BY year").fetchall() == [
        (126, 0.2),
        (63, 0.2),
    ]
    assert db.load("grid", path, name="g", replace=True).withdrawn == 1
    assert db.column("SELECT DISTINCT year FROM input.grid_row") == [2020]


def test_one_of_several_variables_must_be_chosen(db):
    path = small(db.folder, variable="ch4_coal")
    with netCDF4.Dataset(path, "a") as file:
        file.createVariable("ch4_rice", "f4", ("lon", "lat"))[:] = 2 * VALUES.T
        file["ch4_rice"].units = "t/yr"
    with pytest.raises(FiredampError, match="--variable: ch4_coal, ch4_rice"):
        db.load("grid", path, name="g")
    assert next(read_grid(path, "ch4_rice")).tonnes.tolist() == (2 * VALUES).tolist()


def test_a_grid_that_cannot_be_trusted_is_refused_with_its_cause(db):
    folder, before = db.folder, db.contents("input")
    for cause, write in {
        "has no units": lambda: small(folder, None),
        "'ppb' is not a known unit": lambda: small(folder, "ppb"),
        "grid of CO2": lambda: small(folder, variable="emi_co2"),
        "NaN": lambda: small(folder, values=[VALUES, VALUES * [1, np.nan, 1]], days=[0, 366]),
        "every cell is missing": lambda: small(folder, values=VALUES * np.nan, fill_value=np.nan),
        "lat is not in degrees": lambda: write_grid(folder / "g.nc", VALUES, [5e6, 6e6], LONGITUDES),
        "in order": lambda: write_grid(folder / "g.nc", VALUES, LATITUDES, [10, 12, 11]),
        "has a gap": lambda: write_grid(folder / "g.nc", VALUES, LATITUDES, [10, 11, 40]),
        "no known size": lambda: write_grid(folder / "g.nc", VALUES[:1], [50], LONGITUDES),
        "cannot be read": lambda: db.write("g.nc", "latitude,longitude"),
    }.items():
        with pytest.raises(FiredampError, match=cause):
            db.load("grid", write(), name="g")
    with pytest.raises(FiredampError, match="--name"):
        db.load("grid", small(folder))
    assert db.contents("input") == before


def test_cells_as_sources_beside_the_antimeridian(db):
    db.load("grid", write_grid(db.folder / "g.nc", VALUES, LATITUDES, [179.5, 180.5, 181.5], year=2018), name="g")
    found = grid_sources(db.connection, "g", 2021, (179.5, 51, 181, 52), shapely.box(-180, 51, -179.5, 52))
    assert (found.year, len(found.emission_t)) == (2018, 150)
    assert (found.longitude.min(), found.longitude.max()) == pytest.approx((179.55, 180.95))
    assert (found.emission_t.sum(), found.emission_t @ found.inside) == pytest.approx((8 / 2 + 16, 16 / 2))


@pytest.mark.parametrize(
    ("name", "year", "kg"), [("ch4-anthro_EUROPE_2012.nc", 2012, 0.01604), ("v6.0_CH4_2015_TOTALS.5.3x5.1.nc", 2015, 1)]
)
def test_the_real_edgar_files(db, name, year, kg):
    path = public_file(f"grids/{name}")
    db.load("grid", path, name="edgar")
    regions(db, west=shapely.box(-180, -90, 7.77, 90), east=shapely.box(7.77, -90, 180, 90))
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        flux = np.squeeze(file["flux" if "flux" in file.variables else "emi_ch4"][:]).astype(float)
        latitude, longitude = np.radians(file["lat"][:]), np.radians(file["lon"][:])
    # On a sphere, which is within 0.5%.
    heights, widths = np.cos(latitude) * np.gradient(latitude), np.gradient(longitude)
    # The global file's outer columns, at 0.05° and 359.95°, share one cell's width.
    widths[[0, -1]] -= max(widths.sum() - 2 * np.pi, 0) / 2
    expected_t = 6.371e6**2 * heights @ flux @ widths * kg / 1000 * 86400 * (365 + (year == 2012))
    loaded = db.row("SELECT year, total_t FROM api.grid")
    assert loaded == {"year": year, "total_t": pytest.approx(expected_t, 0.005)}
    assert sum(totals(db).values()) == pytest.approx(loaded["total_t"], 1e-12)


def test_a_grid_must_be_known_to_be_methane(db):
    def load(options="", name="g.nc", **attributes):
        path = write_grid(db.folder / name, VALUES, LATITUDES, LONGITUDES, **{"variable": "emissions", **attributes})
        return load_with(db, "grid", path, f"--name g --dry-run {options}")

    for attributes in (
        *({"substance": it} for it in ("CO2bio", "GWP_100_AR5_GHG", "NMVOC", "PM2.5", "Hg", "CH4 (CO2eq)")),
        {"substance": "CO2+CH4+N2O"},
        *({"long_name": it} for it in ("Methanol emissions", "dichloromethane", "ethane emissions", "C2H6")),
        {"long_name": "Non-methane volatile organic compounds"},
        {"variable": "emi_ch4", "long_name": "in CO2 equivalents"},
    ):
        with pytest.raises(FiredampError, match="not of methane"):
            load("--set gas=CH4", name="ch4.nc", **attributes)
    with pytest.raises(FiredampError, match="--set gas=CH4"):
        load()
    with pytest.raises(FiredampError, match="CO2 equivalents"):
        load(variable="ch4", comment="in CO2 equivalents, GWP 28")
    assert load("--set gas=CH4").added == load(name="v8_GHG_CH4_2021.nc").added == load(substance="CH4").added == 1


def test_sectors_are_chosen_or_summed(db):
    def total_t(options, scales=(1, 2, 4), axis="sector", ids="0: Agriculture; 1: Energy; 2: Waste"):
        with netCDF4.Dataset(small(db.folder, variable="area"), "a") as file:
            file.createDimension(axis, 3)
            file.createVariable(axis, "i4", (axis,))[:] = [0, 1, 2]
            file[axis].ids = ids
            file.createVariable("ch4", "f8", ("lat", axis, "lon"))[:] = np.stack([it * VALUES for it in scales], 1)
            file["ch4"].units = "t/yr"
            path = Path(file.filepath())
        load_with(db, "grid", path, f"--name g {options}")
        return db.value("SELECT total_t FROM api.grid") / VALUES.sum()

    chosen = ("", "--where sector=energy", "--where sector=0 --where sector=Waste", "--where sector!=Waste")
    assert list(map(total_t, chosen)) == [7, 2, 5, 3]
    with pytest.raises(FiredampError, match="total of the others"):
        total_t("", scales=(1, 2, 3))
    for ids in ("0: 1.B; 1: 1.B.1; 2: 3.A", "0: coal; 1: Total_excl_soil; 2: soil"):
        with pytest.raises(FiredampError, match="may hold others"):
            total_t("", ids=ids)
    for ids in (
        "0: EDGARv8; 1: GFEI_v2; 2: other",
        "0: prior; 1: posterior; 2: soil",
        "0: EDGARv7; 1: EDGARv8; 2: soil",
    ):
        with pytest.raises(FiredampError, match="estimates of the same emission"):
            total_t("--where source!=2", axis="source", ids=ids)
    assert total_t("", axis="source", ids="0: EDGAR_livestock; 1: GFEI_coal; 2: wetlands") == 7
    assert total_t("", ids="0: 1A; 1: 1B; 2: 3A") == 7
    with pytest.raises(FiredampError, match="choose one with --where member="):
        total_t("", axis="member")


def test_packed_grids_and_a_time_axis_that_is_wrong(db):
    def packed(*names):
        with zipfile.ZipFile(db.folder / "grids.zip", "w") as archive:
            archive.writestr("readme.txt", "")
            for name in names:
                archive.write(small(db.folder), f"folder/{name}")
        return db.folder / "grids.zip"

    db.load("grid", packed("a_2019.nc", "a_2020.nc"), name="all")
    db.load("grid", packed("a_2019.nc", "a_2020.nc"), name="one", year=2020)
    assert db.column("SELECT name || year FROM api.grid ORDER BY 1") == ["all2019", "all2020", "one2020"]
    with pytest.raises(FiredampError, match="both for 2020"):
        db.load("grid", packed("coal_2020.nc", "rice_2020.nc"), name="g")
    with pytest.raises(FiredampError, match="time axis lies in the year 2403"):
        db.load("grid", small(db.folder, values=[VALUES], days=[140_000]), name="g")
    with pytest.raises(FiredampError, match=r"time axis.*does not give dates"):
        db.load("grid", small(db.folder, values=[VALUES], days=[1e30]), name="g")


def test_a_cell_that_is_missing_in_one_month_keeps_the_others(tmp_path):
    values = np.full((12, 2, 2), 10.0)
    values[0, 0] = -9
    path = write_grid(
        tmp_path / "g.nc", values, [0.5, 1.5], [0.5, 1.5], "t/month", days=np.arange(12) * 30.5 + 15, fill_value=-9
    )
    (layer,) = read_grid(path, None, None)
    assert layer.tonnes.sum() == pytest.approx(460)


def test_months_without_any_value_are_no_months_without_emissions(tmp_path):
    values = np.full((12, 2, 2), 10.0)
    values[6:] = -9
    path = write_grid(
        tmp_path / "g.nc", values, [0.5, 1.5], [0.5, 1.5], "t/month", days=np.arange(12) * 30.5 + 15, fill_value=-9
    )
    (layer,) = read_grid(path, None, None)
    assert (layer.tonnes.sum(), layer.share_of_year) == pytest.approx((480, 0.5), rel=0.01)


def test_a_file_of_one_quarter_does_not_replace_another(db):
    first, second = (
        write_grid(
            db.folder / f"{start}.nc",
            np.full((3, 2, 2), start),
            [0.5, 1.5],
            [0.5, 1.5],
            days=start + np.array([0, 30, 60]),
        )
        for start in (15.0, 106.0)
    )
    db.load("grid", first, name="parts")
    with pytest.raises(FiredampError, match=r"would replace 15\.0\.nc"):
        db.load("grid", second, name="parts")


@pytest.mark.parametrize("has_bounds", [True, False])
def test_files_of_a_month_each_make_their_year(tmp_path, has_bounds):
    firsts, paths = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]), []
    for month in range(12):
        paths.append(small(tmp_path, "t", [VALUES * (month + 1)], f"{month}.nc", days=[firsts[month] + 14]))
        with netCDF4.Dataset(paths[-1], "a") as file:
            file.createDimension("nv", 2)
            file.createVariable("time_bnds" if has_bounds else "x", "f8", ("time", "nv"))[:] = firsts[month : month + 2]
    with zipfile.ZipFile(tmp_path / "year.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    for (layer,) in (read_grid(paths[-1], others=paths[:-1]), read_grid(tmp_path / "year.zip")):
        assert (layer.year, layer.tonnes.sum()) == (2020, 78 * VALUES.sum())
    with pytest.raises(FiredampError, match="both for 2020"):
        list(read_grid(paths[3], others=[tmp_path / "year.zip"]))


def test_a_unit_is_given_only_to_a_grid_that_lacks_one(tmp_path):
    def total_t(own, given):
        (layer,) = read_grid(small(tmp_path, own), reading=Reading(Faults("g.nc"), LoadOptions(units={"": given})))
        return layer.tonnes.sum() / VALUES.sum()

    assert (total_t(None, "kt/yr"), total_t("tons", "short_ton"), total_t("Mg/a", "t/yr")) == (1000, 0.90718474, 1)
    with pytest.raises(FiredampError, match="is in kg/yr, but --unit says t/yr"):
        total_t("kg/yr", "t/yr")


def test_a_list_of_sources_and_a_grid_past_the_limit_are_refused_as_such(tmp_path):
    with netCDF4.Dataset(small(tmp_path, "m2", variable="area"), "a") as file:
        file.createDimension("source", 4)
        file.createVariable("ch4", "f8", ("source",))
    with netCDF4.Dataset(tmp_path / "vast.nc", "w") as file:
        file.createVariable("ch4", "f4", [file.createDimension(name, 40_000) for name in ("lat", "lon")], zlib=True)
    for name, cause in (
        ("g.nc", "ch4 runs along source, so it is a list of sources"),
        ("vast.nc", "limit of 60,000,000"),
    ):
        with pytest.raises(FiredampError, match=cause):
            list(read_grid(tmp_path / name))


def test_cells_that_were_never_written_or_are_out_of_their_valid_range_are_missing(tmp_path):
    path = small(tmp_path, values=np.ma.masked_equal(VALUES * [1, 1, -999], 1), valid_min=0.0)
    assert np.nansum(next(read_grid(path)).tonnes) == 2 + 8 + 16
