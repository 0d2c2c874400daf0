"""The team's methods and figures, and the one total that every view and export then gives."""

import openpyxl
import pytest
import xarray as xr
from pytest import approx

from firedamp.errors import FiredampError
from firedamp.output.editions import publish

COAL, MINING, POST_MINING = "1.B.1.a", "1.B.1.a.i.1", "1.B.1.a.i.2"
METHODS, FIGURES = (
    "region_id,category,method,from_year,reason",
    "region_id,category,period,value,unit,uncertainty_percent,tier,reason",
)


@pytest.fixture
def mined(country):
    """Of 10 Mt at 5 kg/t, a mine in each basin has 1 Mt, and that in B reports 30 kt and that in C recovers 1 kt."""
    country.facilities("b,coal_underground,B,1,1", "c,coal_underground,C,2,2", more="latitude,longitude")
    for year in (2020, 2021):
        country.activity(
            f"b,{year},coal_production,1,Mt", f"c,{year},coal_production,1,Mt", f"c,{year},recovered_methane,1,kt"
        )
        country.statistics(f"X,coal_underground,{year},coal_production,10,Mt")
        country.reports(f"b,{year},30000")
    country.factors("X,mining,5,kg/t,coal_underground")
    return country


def test_the_nearest_method_wins_and_editions_keep_its_reason(db, mined):
    assert mined.tonnes()[MINING] == approx(30_000 + 44_000)
    mined.load(
        "methods", METHODS, f"X,{COAL},own_factor,2021,The factor covers them", f"C,{MINING},ipcc_tier1,,Other seams"
    )
    assert [mined.tonnes(year)[MINING] for year in (2020, 2021)] == approx([30_000 + 40_000 + 11_060, 45_000 + 11_060])
    found = mined.categories(region_id="B")
    assert [found[MINING][name] for name in ("method", "tier", "reason")] == [
        "own_factor",
        "T2",
        "The factor covers them",
    ]
    assert (found[POST_MINING]["method"], db.problems("method_filled")) == ("hybrid", ["X"])
    publish(db.connection, "first")
    db.execute("DELETE FROM input.method")
    assert mined.tonnes()[MINING] == approx(74_000)
    assert db.column("SELECT reason FROM api.edition_method ORDER BY 1") == ["Other seams", "The factor covers them"]
    change = """SELECT difference_t FROM api.category_recalculation('first')
                WHERE (region_id, year, category) = ('X', 2021, %s)"""
    assert db.value(change, MINING) == approx(74_000 - 56_060)


def test_what_a_method_leaves_out_is_filled_by_hybrid(mined):
    mined.load("methods", METHODS, f"X,{MINING},reported,,")
    found = mined.categories()[MINING]
    assert (found["emission_t"], found["method"]) == (approx(74_000), "hybrid,reported")


def test_a_figure_stands_before_any_method(db, mined):
    mined.load("methods", METHODS, f"X,{COAL},best,,")
    mined.load("figures", FIGURES, f"X,{MINING},2021,200,kt,20,T3,Our own model", "X,5.D.2,1995,3,kt,,,")
    found = mined.categories()
    assert [found[MINING][name] for name in ("emission_t", "method", "tier", "reason")] == [
        200_000,
        "figure",
        "T3",
        "Our own model",
    ]
    assert (found[MINING]["sigma_t"], found[COAL]["emission_t"]) == approx((40_000 / 1.96, 216_750), rel=1e-4)
    assert mined.tonnes(1995)["5.D"] == 3000
    checked = db.row("SELECT * FROM api.verification WHERE (region_id, year, category) = ('X', 2021, %s)", MINING)
    assert (checked["inventory_t"], checked["agrees"], checked["upper_t"] < 200_000) == (200_000, False, True)
    assert db.problems("verification_disagrees") == ["X"]
    db.assert_equals_build_from_nothing()


def test_an_unknown_method_is_refused_with_the_known_ones(mined):
    with pytest.raises(FiredampError, match="own_factor"):
        mined.load("methods", METHODS, f"X,{COAL},guess,,")


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("notation", "region_id,category,key,explanation", f"X,{POST_MINING},IE,Under mining"),
        ("methods", METHODS, f"B,{COAL},best,,"),
        ("figures", FIGURES, f"C,{COAL},2021,9,kt,,,"),
    ],
)
def test_every_view_and_export_gives_one_total(db, mined, kind, header, row):
    mined.load(kind, header, row)
    mined.statistics("X,wastewater,2021,bod_load,100,kt")
    found = mined.tonnes()
    coal_t, whole_t = found[COAL], found[COAL] + found["5.D"]
    assert db.value("SELECT to_t FROM api.trend('X', 2020, 2021) WHERE category = %s", COAL) == approx(coal_t)
    for level in ("total", "facility", "component"):
        assert db.value("SELECT sum(value) FROM api.explain('X', 2021, %s) WHERE level = %s", COAL, level) == approx(
            coal_t
        )
    assert db.value("SELECT sum(emission_t) FROM api.inventory_component WHERE chosen AND year = 2021") == approx(
        whole_t
    )

    db.cli("export", "grid", db.folder / "grid.nc", "--year", 2021)
    with xr.open_dataset(db.folder / "grid.nc") as grid:
        assert grid.attrs["gridded_t"] + grid.attrs["unallocated_t"] == approx(whole_t)
        assert db.value("SELECT sum(emission_t) FROM api.grid_category WHERE year = 2021") == approx(
            grid.attrs["gridded_t"]
        )

    db.cli("export", "tables", db.folder / "tables.xlsx")
    book = openpyxl.load_workbook(db.folder / "tables.xlsx")
    assert sum(row[5] or 0 for row in book["IPCC categories"].values if row[1] == 2021) == approx(whole_t / 1000)
    sheet = book["Arithmetic"]

    def calculated(formula):
        """As a spreadsheet would, for the three kinds of formula that the sheet has."""
        if formula.startswith("=SUM("):
            return sum(calculated(cell.value) for (cell,) in sheet[formula[5:-1]])
        first, _, second = formula[1:].removesuffix("/1000").partition("*")
        return sheet[first].value * sheet[second].value / 1000 if second else sheet[first].value

    assert sum(calculated(row[10]) for row in sheet.values if (row[1], row[3]) == (2021, "Total")) == approx(whole_t)


def test_explain_gives_the_arithmetic(db, mined):
    db.build()
    lines = db.execute(
        "SELECT value, detail FROM api.explain('X', 2021, 'hybrid') WHERE level = 'component' ORDER BY id"
    ).fetchall()
    assert [value for value, _ in lines] == approx([30_000, -1000, 5000, 40_000])
    assert lines[3][1] == "default: 8000000 t × 5 kg/t; mining factor of X"


def test_a_report_without_activity_counts_once_under_any_method(country):
    country.statistics("X,coal_underground,2021,coal_production,10,Mt")
    country.facilities("a,coal_underground,B")
    country.reports("a,2021,30000")
    country.load("methods", METHODS, f"X,{MINING},ipcc_tier1,,")
    assert country.tonnes()[MINING] == approx(120_600)


def test_a_part_that_is_not_estimated_leaves_its_country_partial(mined):
    mined.load("notation", "region_id,category,key,explanation", f"B,{POST_MINING},NE,No data")
    found = mined.categories()[POST_MINING]
    assert (found["emission_t"], found["partial"]) == (approx(15_075), True)


def test_figures_that_cross_are_refused(db, mined):
    with pytest.raises(FiredampError, match="neither holds the other"):
        mined.load("figures", FIGURES, f"B,{COAL},2021,30,kt,,,", f"X,{MINING},2021,80,kt,,,")
    assert db.rows("TABLE api.figure") == []


def test_a_figure_whose_coal_is_all_in_a_remainder_is_refused_in_either_order(db, country):
    national, figure = "X,coal_underground,2021,coal_production,10,Mt", f"B,{MINING},2021,30,kt,,,"
    country.statistics(national)
    with pytest.raises(FiredampError, match="counts again in the remainder of X"):
        country.load("figures", FIGURES, figure)
    db.execute("DELETE FROM input.statistic")
    country.load("figures", FIGURES, figure)
    with pytest.raises(FiredampError, match="counts again in the remainder of X"):
        country.statistics(national, national.replace("2021", "2020"))
    country.statistics(national, "B,coal_underground,2021,coal_production,4,Mt")
    assert country.tonnes()[MINING] == approx(30_000 + 6 * 12_060)


def test_a_figure_that_may_count_twice_is_listed(db, mined):
    mined.load("figures", FIGURES, f"B,{MINING},2021,30,kt,,,")
    db.build()
    assert db.problems("figure_beside_remainder") == ["B"]


def test_a_basins_figure_is_refused_in_a_year_for_which_its_mines_have_no_activity(country):
    country.facilities("a,coal_underground,B")
    country.activity("a,2020,coal_production,2,Mt")
    country.statistics("X,coal_underground,2021,coal_production,4,Mt")
    with pytest.raises(FiredampError, match="counts again in the remainder of X"):
        country.load("figures", FIGURES, f"B,{MINING},2021,30,kt,,,")


def test_a_mixed_mines_report_is_spliced_onto_the_same_share_of_its_coal(country):
    country.facilities("a,coal_underground,B")
    country.activity("a,2021,coal_production,20,Mt", "a,2022,coal_production,20,Mt")
    country.statistics("X,coal_underground,2021,coal_production,4,Mt", "X,coal_surface,2021,coal_production,16,Mt")
    country.reports("a,2021,30000")
    assert country.tonnes(2022)[MINING] == approx(30_000)


def test_figures_alone_can_be_published(db, country):
    country.load("figures", FIGURES, f"X,{MINING},2021,80,kt,,,")
    db.build()
    publish(db.connection, "first")
    assert db.value("SELECT emission_t FROM api.edition_category WHERE category = %s", COAL) == 80_000
