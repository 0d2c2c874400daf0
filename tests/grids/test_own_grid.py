"""Our inventory: to places, to cells, and to files."""

import netCDF4
import numpy as np
import pytest
import rasterio
import shapely

from firedamp.errors import FiredampError
from firedamp.output.grid_audits import grid_conserves_mass
from firedamp.output.grid_export import Selection, grid_inventory
from firedamp.output.grid_files import write_grid as write_export
from firedamp_assets.checks import CHECKS
from support.grids import geodesic_area_m2


def point(longitude, latitude):
    return f"SRID=4326;POINT({longitude} {latitude})"


def draw(db, region_id, shape):
    db.execute("UPDATE input.region SET geom = ST_Multi(%s::geometry) WHERE region_id = %s", shape.wkt, region_id)


def reporter(field, name, tonnes, year="2021", **columns):
    field.mine(name, **columns)
    field.report(name, year, tonnes)


def cells(db, year=2021):
    """Tonnes by each cell's south-west corner."""
    query = """SELECT round(ST_XMin(geom)::numeric, 6)::float8, round(ST_YMin(geom)::numeric, 6)::float8, emission_t
               FROM api.grid_cell WHERE (year, method) = (%s, 'reported')"""
    return {(west, south): tonnes for west, south, tonnes in db.execute(query, year)}


def export(db, name, resolution=0.1, year=2021, whole_globe=False, **chosen):
    made = grid_inventory(db.connection, Selection(year, "reported", **chosen), resolution, whole_globe=whole_globe)
    write_export(db.folder / name, made)
    return db.folder / name


@pytest.fixture
def surveyed(field):
    reporter(field, "m", 1000, geom=point(5.05, 5.05))
    field.unit("shaft", 10.05, 50.05, facility_id="m")
    field.unit("well", 10.25, 50.05, "gob_well", "m")
    field.plume("shaft", 300)
    field.plume("well", 100)
    return field


def test_a_mine_goes_to_its_units_by_their_measured_shares(surveyed):
    surveyed.db.build()
    assert cells(surveyed.db) == {(10, 50): 750, (10.2, 50): 250}


def test_each_year_takes_its_own_survey_and_a_missed_unit_its_usual_rate(surveyed):
    surveyed.plume("shaft", 900, at="2022-05-01Z")
    for year in ("2022", "2023"):
        surveyed.report("m", year, 700)
    surveyed.db.build()
    assert cells(surveyed.db, 2021) == {(10, 50): 750, (10.2, 50): 250}
    assert cells(surveyed.db, 2022) == pytest.approx({(10, 50): 630, (10.2, 50): 70})
    assert cells(surveyed.db, 2023) == pytest.approx({(10, 50): 600, (10.2, 50): 100})


def test_the_places_in_their_order_and_what_has_none(field):
    db = field.db
    reporter(field, "located", 10, shafts=1, geom=point(5.05, 5.05))
    field.overpass("located-s1")
    reporter(field, "shafts only", 20, shafts=2)
    reporter(field, "spread", 40, region_id="B1")
    reporter(field, "nowhere", 80, region_id="C")
    draw(db, "B", shapely.box(1, 60, 1.1, 60.2))
    db.build()
    north = geodesic_area_m2(shapely.box(1, 60.1, 1.1, 60.2)) / geodesic_area_m2(shapely.box(1, 60, 1.1, 60.2))
    assert cells(db) == pytest.approx({(5, 5): 10, (10, 50): 20, (1, 60): 40 - 40 * north, (1, 60.1): 40 * north})
    assert db.column("SELECT emission_t FROM api.unallocated WHERE method = 'reported'") == [80]
    assert db.problems("unallocated") == ["nowhere"]
    with netCDF4.Dataset(export(db, "a.nc")) as file:
        assert (file.gridded_t, file.unallocated_t) == pytest.approx((70, 80))


def test_mass_is_conserved_on_edges_at_the_poles_and_across_the_antimeridian(field):
    db = field.db
    for number, place in enumerate([(180, 0), (-180, 0), (179.99, 0), (10.3, -0.7), (0, 90), (0, -90)]):
        reporter(field, f"m{number}", 2**number, geom=point(*place))
    reporter(field, "islands", 64)
    draw(db, "B", shapely.box(179.9, 52, 180, 52.1) | shapely.box(-180, 52, -179.7, 52.1))
    db.build()
    points = {(-180, 0): 3, (179.9, 0): 4, (10.3, -0.7): 8, (0, 89.9): 16, (0, -90): 32}
    assert cells(db) == pytest.approx(points | {(west, 52): 16 for west in (179.9, -180, -179.9, -179.8)}, rel=1e-9)
    assert grid_conserves_mass(db.connection) == []
    for resolution in (0.7, 2, 90):
        made = grid_inventory(db.connection, Selection(2021, "best"), resolution)
        assert made.emission_t.sum() == pytest.approx(127, 1e-12)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE result.grid_share SET share = share * (1 + 1e-8)",
        "UPDATE result.grid_share SET shares[1] = 0.3",
        "DELETE FROM result.grid_cell WHERE fid = 1",
        "DELETE FROM result.grid_share",
    ],
)
def test_the_check_sees_a_leak(surveyed, damage):
    surveyed.db.build()
    surveyed.db.execute(damage)
    assert "facility:m" in grid_conserves_mass(surveyed.db.connection)[0]


def test_a_leak_fails_the_asset_check(surveyed):
    def passes():
        (check,) = [check for check in CHECKS if check.spec.name == "grid_conserves_mass"]
        return check.result(surveyed.db.connection).passed

    surveyed.db.build()
    assert passes()
    surveyed.db.execute("UPDATE result.grid_share SET share = share / 2")
    assert not passes()


def test_only_a_changed_place_is_gridded_again_and_fids_last(surveyed):
    db = surveyed.db
    reporter(surveyed, "other", 5, geom=point(7, 7))
    db.build()
    fids = "SELECT fid, method, geom::text FROM api.grid_cell WHERE ST_XMin(geom) > 9 ORDER BY 1"
    before = db.rows(fids)
    db.execute("UPDATE input.reported SET value = 2000 WHERE facility_id = 'm'")
    assert "grid_cell" not in db.build()
    db.execute("UPDATE input.facility SET geom = %s WHERE facility_id = 'other'", point(8, 8))
    assert db.build()["grid_cell"] == 1
    assert cells(db) == {(10, 50): 1500, (10.2, 50): 500, (8, 8): 5}
    db.execute("SELECT engine.queue_all(name) FROM engine.product")
    db.build()
    assert db.rows(fids) == before


def test_a_huge_polygon_takes_larger_cells_once_for_all_its_facilities(field):
    db = field.db
    draw(db, "X", shapely.box(-170, -60, 170, 70))
    db.execute("UPDATE input.parameter SET value = 2000 WHERE name = 'grid_polygon_cells'")
    for number in range(3):
        reporter(field, f"m{number}", 100)
    db.build()
    assert db.value("SELECT count(*) FROM result.grid_share") < 2000
    assert db.column("SELECT DISTINCT resolution_deg FROM api.grid_cell") == [6.4]
    assert sum(cells(db).values()) == pytest.approx(300, 1e-12)


def test_the_united_states_grid_and_what_is_unallocated_make_the_national_total(us):
    sums = "SELECT year, method, sum(emission_t) FROM {} GROUP BY 1, 2"
    both = """(SELECT year, method, emission_t FROM api.grid_cell
               UNION ALL SELECT year, method, emission_t FROM api.unallocated) parts"""
    found, national = (
        {row[:2]: row[2] for row in us.execute(sums.format(of))} for of in (both, "api.inventory_national")
    )
    assert found == pytest.approx(national, rel=1e-12)
    assert us.value("SELECT count(DISTINCT fid) = count(*) AND count(*) > 100 FROM api.grid_cell")
    us.execute("SET enable_seqscan = off")
    plan = us.column("EXPLAIN SELECT * FROM api.grid_cell WHERE geom && ST_MakeEnvelope(-88, 33, -87, 34, 4326)")
    assert "grid_cell_geom_idx" in str(plan)


def test_the_netcdf_file_is_a_flux_with_bounds_time_and_provenance(field):
    reporter(field, "m", 366 * 86.4, "2020", geom=point(10.3, 50.6))
    field.db.build()
    field.db.cli(
        "export", "grid", field.db.folder / "a.nc", "--year", 2020, "--method", "reported", "--resolution", 0.5
    )
    with netCDF4.Dataset(field.db.folder / "a.nc") as file:
        flux = file["ch4_flux"]
        assert (flux.dimensions, flux.units, file.Conventions) == (("time", "lat", "lon"), "kg m-2 s-1", "CF-1.8")
        assert (file["lat"][:].tolist(), file["lon"][:].tolist()) == ([50.25, 50.75, 51.25], [9.75, 10.25, 10.75])
        assert file[file["lat"].bounds][1].tolist() == [50.5, 51]
        assert [str(day) for day in netCDF4.num2date(file["time_bnds"][0], file["time"].units)] == [
            "2020-01-01 00:00:00",
            "2021-01-01 00:00:00",
        ]
        # 1 kg/s.
        assert (
            flux[:].sum()
            == flux[0, 1, 1]
            == pytest.approx(1 / geodesic_area_m2(shapely.box(10, 50.5, 10.5, 51)), abs=0, rel=1e-8)
        )
        assert (file.method, file.year, file.n_stale_keys) == ("reported", 2020, 0)
        assert file.source.startswith("Firedamp")


def test_the_geotiff_is_cloud_optimized_and_agrees_with_the_view(surveyed):
    surveyed.db.build()
    rows = surveyed.db.rows(
        "SELECT ST_X(ST_Centroid(geom)) x, ST_Y(ST_Centroid(geom)) y, flux_kg_m2_s "
        "FROM api.grid_cell WHERE method = 'best'"
    )
    with rasterio.open(export(surveyed.db, "a.tif")) as image:
        assert (image.tags(ns="IMAGE_STRUCTURE")["LAYOUT"], image.crs.to_epsg()) == ("COG", 4326)
        sampled = [value for (value,) in image.sample((row["x"], row["y"]) for row in rows)]
        assert np.count_nonzero(image.read(1)) == 2
    assert sampled == pytest.approx([row["flux_kg_m2_s"] for row in rows], rel=1e-12, abs=0)


@pytest.mark.parametrize("name", ["a.nc", "a.tif"])
def test_an_exported_grid_loads_back_with_its_mass_and_year(field, name):
    db = field.db
    reporter(field, "m", 1234, "2020", geom=point(-180, 52.05))
    reporter(field, "n", 1000, "2020")
    draw(db, "B", shapely.Polygon([(170, 50), (180, 51), (175, 55)]))
    db.build()
    db.load("grid", export(db, name, 1, 2020, whole_globe=True), name="ours")
    assert db.row("SELECT year, total_t FROM api.grid") == {"year": 2020, "total_t": pytest.approx(2234, 1e-12)}


def test_an_export_that_cannot_be_made_says_why_and_writes_nothing(surveyed):
    db = surveyed.db
    db.build()
    for cause, options in {
        "reported 2021-2021": {"year": 1999},
        "resolution must be": {"resolution": float("nan")},
        "no sector 'coal'": {"sector": "coal"},
        "no region 'Z'": {"region": "Z"},
        "for 2021 in C": {"region": "C"},
        "coarser": {"resolution": 0.001, "whole_globe": True},
        "divides 180": {"resolution": 0.7, "whole_globe": True},
    }.items():
        with pytest.raises(FiredampError, match=cause):
            export(db, "a.tif", **options)
    with pytest.raises(FiredampError, match=r"end its name with \.nc"):
        export(db, "a.csv")
    assert not list(db.folder.glob("*a.*"))
