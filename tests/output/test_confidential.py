"""A figure that is marked C is in no export, and no sum of what is there gives it away."""

import base64
import gzip
import itertools
import json
import re

import geopandas as gpd
import openpyxl
import pyogrio
import pytest
import xarray as xr
from pytest import approx

from firedamp.output.crt.workbook import export_crt
from firedamp.output.editions import publish
from firedamp.output.explorer.page import write_explorer
from firedamp.output.layers import export_layers
from firedamp.output.report.page import write_report
from firedamp.output.workbook import export_tables
from support.submissions import crt_workbook

MINING, SURFACE = "1.B.1.a.i.1", "1.B.1.a.ii.1"
STATISTICS = "region_id,sector,period,quantity,value,unit"
SECRET_T, SECRET_COAL_T = 43_210, 1_777_000


def mark(country, *rows):
    country.load("notation", "region_id,category,key,explanation", *(f"{row},C,One operator" for row in rows))
    country.db.build()


@pytest.fixture
def mined(country):
    country.facilities(
        "deep,coal_underground,B,1,1", "pit,coal_surface,C,2,2", "p,wastewater,C,3,3", more="latitude,longitude"
    )
    country.activity(
        f"deep,2021,coal_production,{SECRET_COAL_T},t", "pit,2021,coal_production,10,Mt", "p,2021,bod_load,9,kt"
    )
    country.reports(f"deep,2021,{SECRET_T}")
    country.db.build()
    return country


def cells_of(path):
    """Without the parameters, which are so many that some sum of them would match by chance."""
    sheets = [it for it in openpyxl.load_workbook(path, data_only=True) if it.title != "Settings"]
    return [cell for sheet in sheets for row in sheet.values for cell in row]


def packs_of(path):
    return [json.loads(gzip.decompress(base64.b64decode(it))) for it in re.findall('"pack">(.*?)<', path.read_text())]


def cells_of_explorer(path):
    """All that is packed in it, whether a page shows it or not, apart from the world's borders."""
    tables = [table for pack in packs_of(path) for name, table in pack.items() if name != "outlines"]
    return [cell for table in tables for column in table.values() for cell in column]


def exported(db, edition=None, **options):
    """By export, all its cells."""
    export_tables(db.connection, db.folder / "tables.xlsx", edition=edition, method=None, gwp=28, **options)
    export_crt(db.connection, db.folder / "crt.xlsx", "X", 2021, edition=edition, **options)
    export_layers(db.connection, layers := db.folder / "layers.gpkg", edition=edition, **options)
    frames = [
        gpd.read_file(layers, layer=name, ignore_geometry=True)
        for name, _ in pyogrio.list_layers(layers)
        if name != "edition_setting"
    ]
    found = {name: cells_of(db.folder / f"{name}.xlsx") for name in ("tables", "crt")}
    write_explorer(db.connection, db.folder / "explorer.html", edition=edition, **options)
    found["explorer"] = cells_of_explorer(db.folder / "explorer.html")
    return found | {"layers": [cell for frame in frames for cell in frame.to_numpy().ravel()]}


def gives_away(cells):
    """As a number, in any unit, or as what one number leaves of another once a third is taken off."""
    numbers = {0, *(cell for cell in cells if isinstance(cell, int | float) and cell > 0)}
    secrets = [
        SECRET_T,
        SECRET_T / 1000,
        SECRET_T * 0.028,
        SECRET_COAL_T,
        SECRET_COAL_T / 1e6,
        SECRET_COAL_T * 1.675e-3,
    ]
    rests = {round(a + b + secret, 6) for a, b in itertools.product(numbers, repeat=2) for secret in secrets}
    return any(round(it, 6) in rests for it in numbers) or any(re.search("43,?210", str(cell)) for cell in cells)


@pytest.mark.parametrize("keys", [[f"X,{MINING}"], [f"B,{MINING}"], ["X,1.B.1.a.i"], [f"X,{MINING}", f"X,{SURFACE}"]])
def test_no_export_gives_it_away_and_the_teams_own_copy_has_it(db, mined, keys):
    publish(db.connection, "before the key")
    mark(mined, *keys)
    for edition in (None, "before the key"):
        assert [name for name, cells in exported(db, edition).items() if gives_away(cells)] == []
    assert all(gives_away(cells) for cells in exported(db, confidential=True).values())
    assert mined.tonnes()[MINING] == SECRET_T


def test_the_page_and_the_grid_withhold_it_and_say_so(db, mined):
    mark(mined, f"X,{MINING}")
    pages = {}
    for confidential in (False, True):
        write_report(db.connection, db.folder / "page.html", confidential=confidential)
        pages[confidential] = re.sub(
            r"<(svg|style)\b.*?</\1>|<[^>]*>", " ", (db.folder / "page.html").read_text(), flags=re.DOTALL
        )
    assert [bool(re.search(r"\b43\b", pages[it])) for it in (False, True)] == [False, True]
    assert "withheld" in pages[False]
    assert "withheld" in db.cli("export", "grid", db.folder / "grid.nc", "--year", 2021).stderr
    with xr.open_dataset(db.folder / "grid.nc") as grid:
        assert grid.attrs["gridded_t"] == approx(mined.tonnes(region_id="C")["1.B.1.a"] + mined.tonnes()["5.D"])


@pytest.mark.parametrize("from_year", [2020, 2021])
def test_the_report_charts_the_open_parts_of_a_confidential_total(db, mined, from_year):
    mined.activity("pit,2020,coal_production,10,Mt", "deep,2020,coal_production,1,Mt")
    mined.reports("deep,2020,20000")
    mined.load("notation", "region_id,category,key,from_year", f"X,{MINING},C,{from_year}")
    db.build()
    write_report(db.connection, db.folder / "page.html")
    assert "Pale years lack" in (db.folder / "page.html").read_text()


def test_a_sum_of_two_confidential_parts_is_shown(db, mined):
    mark(mined, f"X,{MINING}", f"X,{SURFACE}")
    figures = export_crt(db.connection, db.folder / "crt.xlsx", "X", 2021)
    assert [figures.key(code) for code in ("1.B.1.a", "1.B.1.a.i", MINING, "1.B.1.a.i.2", "5.D.1")] == [
        None,
        "C",
        "C",
        "C",
        None,
    ]
    assert figures.categories["1.B.1.a"].emission_t == mined.tonnes()["1.B.1.a"]


def test_a_country_keeps_its_figure_where_another_basin_hides_the_confidential_one(db, mined):
    mined.statistics("X,coal_underground,2021,coal_production,5,Mt")
    mark(mined, f"B,{MINING}")
    assert export_crt(db.connection, db.folder / "crt.xlsx", "X", 2021).key(MINING) is None
    assert not any(map(gives_away, exported(db).values()))


def test_a_basins_figure_is_not_given_away_by_a_method_or_beside_an_entered_figure(db, mined):
    mined.facilities("other,coal_underground,C")
    mined.activity("other,2021,coal_production,1,Mt")
    mark(mined, f"B,{MINING}")
    assert not any(map(gives_away, exported(db).values()))
    mined.load("figures", "region_id,category,period,value,unit", f"X,{MINING},2021,77,kt")
    db.build()
    assert not any(map(gives_away, exported(db).values()))


def test_the_parts_of_a_confidential_parent_do_not_hide_each_other(db, mined):
    mined.activity("deep,2021,flared_methane,1,kt")
    mark(mined, "X,1.B.1.a.i")
    assert export_crt(db.connection, db.folder / "crt.xlsx", "X", 2021).key("1.B.1.a") == "C"


@pytest.mark.parametrize("keys", [[f"X,{MINING}", f"X,{SURFACE}"], [f"B,{MINING}"]])
def test_a_sum_that_hides_a_confidential_part_has_no_error_to_split_it_by(db, mined, keys):
    """Each part's relative error is documented, so the sum and its error are two equations for two parts."""
    mined.statistics("X,coal_underground,2021,coal_production,5,Mt")
    mark(mined, *keys)
    shown = "1.B.1.a" if len(keys) == 2 else MINING
    whole = db.row("SELECT * FROM api.inventory_category WHERE (region_id, category) = ('X', %s)", shown)
    percent = db.value(
        "SELECT factor_percent FROM api.category_uncertainty WHERE (region_id, category) = ('X', %s)", shown
    )
    errors = [percent, *(whole[it] * scale for it in ("sigma_t", "lower_t", "upper_t") for scale in (1, 1e-3))]
    for name, cells in exported(db).items():
        numbers = [it for it in cells if isinstance(it, int | float)]
        assert {approx(whole["emission_t"] * scale) in numbers for scale in (1, 1e-3)} != {False}, name
        assert [it for it in errors if approx(it) in numbers] == [], name
    write_report(db.connection, db.folder / "page.html")
    assert f"{whole['emission_t'] / 1000:,.0f}" in (db.folder / "page.html").read_text()


@pytest.mark.parametrize("other_keys", [[], ["X,5.D"]])
def test_a_year_that_is_carried_from_a_confidential_one_is_withheld_too(db, mined, other_keys):
    if other_keys:
        mark(mined, *other_keys)
    db.execute("UPDATE input.facility SET closed = 2021 WHERE facility_id = 'deep'")
    mined.activity("deep,2020,coal_production,1,Mt", "deep,2010,coal_production,2.3,Mt")
    mined.load(
        "notation", "region_id,category,key,explanation,from_year,to_year", f"X,{MINING},C,One operator,2021,2021"
    )
    db.build()
    assert not any(map(gives_away, exported(db).values()))
    keys = [export_crt(db.connection, db.folder / "crt.xlsx", "X", year).key(MINING) for year in (2010, 2020)]
    assert keys == [None, "C"]


def test_the_explorer_withholds_the_inputs_and_looks_of_a_confidential_year(db, mined):
    mined.load("units", "unit_id,facility_id,kind,latitude,longitude", "shaft,deep,ventilation_shaft,1,1")
    plumes = "p20,2020-05-01,1,1,3711,300", "p21,2021-05-01,1,1,4933,300"
    mined.load("plumes", "plume_id,observed_at,latitude,longitude,rate_kg_h,uncertainty_kg_h", *plumes)
    mined.statistics("B,coal_underground,2021,coal_production,1777001,t")
    mined.activity("deep,2020,coal_production,1555000,t")
    mined.reports("deep,2020,38765")
    mined.load("notation", "region_id,category,key,from_year,to_year", f"X,{MINING},C,2021,2021")
    mined.load(
        "figures", "region_id,category,period,value,unit,reason", f"X,{MINING},2021,47777,t,A letter gives 47777 t"
    )
    db.build()
    # These are not built yet.
    mined.activity("deep,2030,coal_production,1999000,t")
    mined.load("notation", "region_id,category,key,from_year", f"X,{MINING},C,2030")
    write_explorer(db.connection, db.folder / "explorer.html")
    cells = cells_of_explorer(db.folder / "explorer.html")
    assert {3711, 1_555_000, 38_765} < set(cells)
    assert {4933, 1_777_001, SECRET_COAL_T, SECRET_T, 1_999_000}.isdisjoint(cells)
    assert [it for it in cells if "47777" in str(it)] == []


def submit(db, year):
    """Loads a submission whose production of surface mines is confidential."""
    rows = {"c1_B_1_a": ("C", None, 140.2, -42.0), "c1_B_1_a_ii": ("C", "C", 8.0, "NO")}
    book = crt_workbook(db.folder / "a.xlsx", year, **rows, c1_B_1_a_ii_1=(None, "C", 8.0, "NO"))
    db.load("submission", book, name="last", as_inputs=True)
    return db.value("SELECT region_id FROM api.region")


def surface_coal(db, country, year, coal_t=SECRET_COAL_T):
    db.load("statistics", f"{STATISTICS}\n{country},coal_surface,{year},coal_production,{coal_t},t")


def test_an_activity_that_a_submission_keeps_confidential_is_in_no_export(db):
    country = submit(db, 2021)
    for year in (2021, 2022):
        surface_coal(db, country, year)
    db.build()
    for confidential in (False, True):
        export_tables(db.connection, db.folder / "t.xlsx", edition=None, method=None, gwp=28, confidential=confidential)
        write_explorer(db.connection, db.folder / "explorer.html", confidential=confidential)
        for cells in (cells_of(db.folder / "t.xlsx"), cells_of_explorer(db.folder / "explorer.html")):
            assert (SECRET_COAL_T in cells, 8 in cells or 8000 in cells) == (confidential, True)


def test_a_submissions_mark_holds_for_unbuilt_inputs_interpolated_years_and_old_editions(db):
    def shown(year=2021, edition=None):
        write_explorer(db.connection, db.folder / "explorer.html", edition=edition)
        export_crt(db.connection, db.folder / "crt.xlsx", country, year, edition=edition)
        in_tables = [1e6 * it for it in cells_of(db.folder / "crt.xlsx") if isinstance(it, int | float)]
        return {
            round(it)
            for it in (*cells_of_explorer(db.folder / "explorer.html"), *in_tables)
            if isinstance(it, int | float)
        }

    country = submit(db, 2021)
    db.build()
    surface_coal(db, country, 2021)
    assert SECRET_COAL_T not in shown()

    surface_coal(db, country, 2019, 1_111_000)
    db.build()
    assert (1_111_000 in shown(2020), (1_111_000 + SECRET_COAL_T) / 2 in shown(2020)) == (True, False)

    db.execute("DELETE FROM input.submission")
    db.build()
    publish(db.connection, "before the mark")
    assert SECRET_COAL_T in shown(edition="before the mark")
    db.load(
        "submission",
        crt_workbook(db.folder / "b.xlsx", 2021, c1_B_1_a_ii=("C", "C", 8.0, "NO")),
        name="next",
        as_inputs=True,
    )
    assert SECRET_COAL_T not in shown(edition="before the mark")
