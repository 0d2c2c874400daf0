"""Facilities that open, close, stand idle and change type."""

import pytest
from pytest import approx

from firedamp.errors import FiredampError

HEADER = "Year,MSHA ID,Mine Name,Mine State,Mine Status,Mine Type,Operation Type,Production (short tons)"


def load_census(db, year, *mines):
    rows = "".join(f"\n{year},{msha_id},A mine,Utah,Active,{kind},Mine only,1000" for msha_id, kind in mines)
    db.load("activity", HEADER + rows, file_name=f"coalpublic{year}.csv")


def national(db, column, sector="coal_underground"):
    return db.column(
        f"SELECT {column} FROM api.inventory_national WHERE (sector, method) = (%s, 'best') ORDER BY year", sector
    )


def test_a_mine_absent_from_a_census_produced_nothing(db):
    steady, idler, closer = (("420000" + digit, "Underground") for digit in "123")
    load_census(db, 2010, steady, idler, closer)
    load_census(db, 2012, steady, idler)
    db.build()
    assert (national(db, "n_facilities"), national(db, "n_missing")) == ([3, 3, 2], [0, 0, 0])
    assert national(db, "share_interpolated") == [0, 1, 0]
    assert [
        label.split(":")[0]
        for label in db.column("SELECT coverage FROM engine.totals(NULL) WHERE method = 'best' ORDER BY year")
    ] == ["whole", "INTERPOLATED", "whole"]

    load_census(db, 2011, steady)
    db.build()
    assert (national(db, "n_facilities"), national(db, "n_missing")) == ([3, 1, 2], [0, 0, 0])
    db.assert_equals_build_from_nothing()


def test_each_year_counts_as_the_type_that_it_was(db, field):
    for year, kind in ((2010, "Surface"), (2011, "Underground")):
        load_census(db, year, ("4200001", kind))
    field.mine("own", production={"2010": 907.18474, "2011": 907.18474}, geom="SRID=4326;POINT(1 1)")
    db.execute(
        "UPDATE input.activity SET sector_in_period = 'coal_surface' WHERE (facility_id, period) = ('own', '2010')"
    )
    db.build()
    assert national(db, "emission_t", "coal_surface") == approx([0.907185 * 0.804] * 2)
    assert national(db, "emission_t") == approx([0.907185 * 12.06] * 2)
    assert set(db.column("SELECT n_missing FROM api.inventory_national WHERE method = 'best'")) == {0}
    assert db.column("SELECT sector FROM api.grid_cell WHERE method = 'best' ORDER BY year") == [
        "coal_surface",
        "coal_underground",
    ]


def test_coverage_counts_only_those_that_existed(db, field):
    field.mine("always", production={str(year): 10 for year in range(2018, 2022)})
    field.mine("brief", opened=2019, closed=2020, production={"2019": 10})
    db.build()
    assert national(db, "n_missing") == [0, 0, 1, 0]
    assert [field.total("B", "best", year)["n_missing"] for year in range(2018, 2022)] == [0, 0, 1, 0]
    partial = """SELECT DISTINCT year FROM api.reconciliation
                 WHERE (region_id, estimate, other) = ('X', 'best', 'mc2m') AND partial"""
    assert db.column(partial) == [2020]


def test_a_facility_cannot_close_before_it_opens(db):
    with pytest.raises(FiredampError, match=r"row 2.*closed in 1990, before it opened in 2001"):
        db.load("facilities", "facility_id,name,sector,opened,closed\na,A,coal_surface,2001,1990")


def test_long_gaps_are_not_filled(db, field):
    field.mine("short", production={"2000": 10, "2005": 60})
    field.mine("long", production={"2000": 10, "2006": 60})
    db.build()
    years = "SELECT value_t FROM api.activity WHERE facility_id = %s ORDER BY year"
    assert (db.column(years, "short"), db.column(years, "long")) == (approx([10, 20, 30, 40, 50, 60]), [10, 60])
    assert db.problems("long_gap") == ["long"]


def test_quarters_share_what_their_year_leaves(db, field):
    field.mine("m", production={"2021": 1000, "2021Q1": 300, "2021Q2": 516})
    field.mine("over", production={"2021": 100, "2021Q1": 300})
    db.build()
    assert db.value("SELECT quarters_t FROM result.activity_year WHERE facility_id = 'm'") == approx([300, 516, 92, 92])
    assert db.problems("quarters_disagree_with_year") == ["over"]


def test_a_factor_holds_for_its_own_years(db, field):
    db.load(
        "factors",
        "region_id,factor,value,unit,from_year,to_year\nB,gas_content,1,kg/t,,\nB,gas_content,2,kg/t,2020,2020",
    )
    field.mine("m", production={"2019": 1000, "2020": 1000, "2021": 1000})
    db.build()
    assert national(db, "emission_t") == approx([1.9, 3.8, 1.9])
    with pytest.raises(FiredampError, match="2010 is before its from_year"):
        db.load("factors", "region_id,factor,value,unit,from_year,to_year\nB,gas_content,2,kg/t,2020,2010")
