"""The reporting tables, against Italy's own for 2005."""

import pytest
from openpyxl import load_workbook
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.output.crt.workbook import export_crt
from firedamp.solvers.propagation import worksheet_row
from support.database import public_file

COAL_CELLS = {"C10": 0.095, "C11": 0.095, "D11": 13.735, "D12": 12.06, "D13": 1.675}
COAL_CELLS |= {"F10": 1.30482, "F11": 1.30482, "F12": 1.1457, "F13": 0.15912, "F14": "NO", "F17": "NO", "C12": None}
WASTEWATER_CELLS = {"C10": 2025.75384, "D10": 430.09257, "F10": 0.127, "H10": 50.82799, "K10": -205.80161}
WASTEWATER_CELLS |= {"L10": -0.64283, "C11": 235.51706, "F11": 0.25, "H11": 58.87927}


@pytest.fixture
def italy(country):
    """Its activity, and its own factors for wastewater, which cover effluent too."""
    country.statistics("X,coal_underground,2005,coal_production,0.095,Mt")
    country.load(
        "notation", "region_id,category,key,explanation", *(f"X,1.B.1.a.{it},NO,=1+1" for it in ("i.3", "i.4", "ii"))
    )
    country.facilities("towns,wastewater,B,", "industry,wastewater,C,true", more="industrial")
    loads = ["towns,2005,bod_load,2025.75384,kt", f"towns,2005,dry_sludge,{430.09257 / 0.8},kt"]
    loads += ["towns,2005,flared_methane,205.80161,kt", "towns,2005,recovered_methane,0.64283,kt"]
    loads += ["industry,2005,cod_load,235.51706,kt"]
    # No one plant has a whole country's load.
    country.db.load("activity", "\n".join(["facility_id,period,quantity,value,unit", *loads]), confirm=True)
    country.factors(f"B,wastewater,{257.27243 / (2025.75384 - 430.09257) / 2.4},t/t,", "C,wastewater,0.25,t/t,")
    country.db.execute("UPDATE input.parameter SET value = 0 WHERE name = 'discharge_kg_t'")
    country.db.build()
    return country


def written(country, tmp_path, **options):
    export_crt(country.db.connection, tmp_path / "crt.xlsx", "X", 2005, **options)
    return load_workbook(tmp_path / "crt.xlsx")


def cells(sheet, names):
    return {name: sheet[name].value for name in names}


def test_italys_figures_from_our_inputs(italy, tmp_path):
    book = written(italy, tmp_path)
    assert cells(book["Table1.B.1"], COAL_CELLS) == approx(COAL_CELLS, abs=1e-5)
    assert cells(book["Table5.D"], WASTEWATER_CELLS) == approx(WASTEWATER_CELLS, abs=1e-5)
    assert cells(book["Table1.B.1"], ["G12", "I1"]) == {"G12": None, "I1": 2005}
    by_code = {row[0]: row for row in book["Uncertainty"].values}
    assert by_code["5.D.1"][4] + by_code["5.D.2"][4] == approx(3071.803, abs=0.001)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_those_cells_are_italys_own():
    book = load_workbook(public_file("national/italy_crt_2005.xlsx"), read_only=True, data_only=True)
    for name, expected in (("Table1.B.1", COAL_CELLS), ("Table5.D", WASTEWATER_CELLS)):
        numbers = {cell: value for cell, value in expected.items() if isinstance(value, float)}
        assert cells(book[name], numbers) == approx(numbers, abs=5e-4)


def test_an_edition_keeps_its_tables_and_problems_and_is_recalculated_from(italy, tmp_path):
    italy.facilities("idle,coal_surface,B")
    italy.db.build()
    italy.db.execute("CALL ledger.publish('first', '1')")
    italy.statistics("X,coal_underground,2005,coal_production,0.19,Mt", "X,coal_underground,2005,flared_methane,100,t")
    italy.db.execute("DELETE FROM input.facility WHERE facility_id = 'idle'")
    italy.load("notation", "region_id,category,key,explanation", "X,5.D.2,C,One firm")
    italy.db.build()
    assert italy.db.problems("notation_contradicted") == ["X"]
    italy.db.execute("DELETE FROM input.notation WHERE category = '1.B.1.a.i.4'")
    italy.db.build()
    old, new = written(italy, tmp_path, edition="first"), written(italy, tmp_path)
    assert cells(old["Table1.B.1"], COAL_CELLS) == approx(COAL_CELLS, abs=1e-5)
    assert [("idle" in {row[2] for row in book["Problems"].values}) for book in (old, new)] == [True, False]
    expected = {"D12": 12.06, "F12": 2.1914, "H12": -0.1, "F15": 0.002, "C15": 0.1 / 0.67, "H15": None}
    assert cells(new["Table1.B.1"], expected) == approx(expected)
    change = {row[0]: row[1:5] for row in new["Recalculations"].values}
    assert change["1.B.1.a.i.2"] == approx((4.4555, 8.911, 4.4555, 100))
    assert new["Table5.D"]["H11"].value == "C"
    assert not any("5.D.2" in row for name in ("Recalculations", "Uncertainty") for row in new[name].values)


def test_an_unknown_country_or_year_writes_nothing(italy, tmp_path):
    for country, year, cause in (("B", 2005, "no country 'B'"), ("X", 1999, "no figures by category for 1999")):
        with pytest.raises(FiredampError, match=cause):
            export_crt(italy.db.connection, tmp_path / "crt.xlsx", country, year)
    assert not list(tmp_path.glob("*.xlsx"))


def test_finlands_row_of_the_ipccs_worksheet():
    row = worksheet_row(2616.21, 2256.04, 57_289.89, 31_733.14, 3, 2.5)
    assert (row.variance_in_year, row.type_a_sensitivity, row.type_b_sensitivity) == approx(
        (0.077, 0.014, 0.039), abs=5e-4
    )
    assert row.trend_from_activity == approx(0.17, abs=0.005)


def test_the_trend_starts_where_every_category_is_known_and_never_takes_ne_for_zero(italy, tmp_path):
    italy.statistics("X,coal_underground,1990,coal_production,1,Mt")
    italy.db.build()
    rows = list(written(italy, tmp_path, base_year=1990)["Uncertainty"].values)
    assert ([row[3] for row in rows if row[0] == "5.D.1"], rows[-1][-1]) == (["NE"], "NE")
    italy.load("notation", "region_id,category,key,explanation,to_year", "X,5.D,NO,No sewers,1990")
    italy.db.build()
    rows = list(written(italy, tmp_path)["Uncertainty"].values)
    assert (rows[0][3], rows[-1][-1] > 0) == ("1990 (kt CO2e)", True)
