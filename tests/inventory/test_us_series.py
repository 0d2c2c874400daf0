"""The demonstration's series of the United States, against its publishers' files and the official inventory."""

import pandas as pd
import pyogrio
import pytest

from firedamp.demo.parts.us_coal import FOLDER
from firedamp.demo.parts.us_series import OFFICIAL_KT
from support.database import public_file

EARLIER = range(2017, 2021)
MINES = pd.read_csv(FOLDER / "facilities.csv", index_col="facility_id")


def shipped(kind, key):
    return pd.read_csv(FOLDER / f"series_{kind}.csv", index_col=["period", key])["value"]


def test_every_year_is_whole_and_its_interval_holds_the_official_figure(demo):
    totals = demo.execute(
        """SELECT year, method, lower_t / 1000, emission_t / 1000, upper_t / 1000, n_missing, share_of_recorded_activity
           FROM api.inventory_national WHERE region_id = 'US' AND method IN ('hybrid', 'best') ORDER BY 1, 2"""
    ).fetchall()
    assert [row[:2] for row in totals] == [(year, it) for year in range(2017, 2024) for it in ("best", "hybrid")]
    for year, _, lower_kt, kt, upper_kt, n_missing, share in totals:
        assert (n_missing, share) == (0, pytest.approx(1))
        if year in OFFICIAL_KT:
            assert lower_kt < OFFICIAL_KT[year] < upper_kt
            assert kt == pytest.approx(OFFICIAL_KT[year], rel=0.25)
    mining = "SELECT partial FROM api.inventory_category WHERE (region_id, category) = ('US', '1.B.1.a.i.1')"
    assert demo.column(mining) == [False] * 7
    assert demo.column("SELECT message FROM api.problem WHERE severity = 'error'") == []


def test_the_series_moves_no_measured_factor_and_no_comparison_of_2021(demo, us):
    for query in (
        "SELECT ef_kg_t FROM api.emission_factor WHERE region_id IN ('NAPP', 'SWR', 'WAR') ORDER BY 1",
        "SELECT rma_slope FROM api.comparison WHERE (region_id, year) = ('US', 2021) ORDER BY method",
        """SELECT emission_t FROM api.inventory_national
           WHERE (region_id, year) = ('US', 2021) AND method <> 'best' ORDER BY method""",
    ):
        assert len(us.column(query)) > 3
        assert demo.column(query) == pytest.approx(us.column(query), rel=1e-9), query


def test_the_production_is_eias():
    statistics, activity = shipped("statistics", "region_id"), shipped("activity", "facility_id")
    regions = pd.read_csv(FOLDER / "regions.csv").dropna(subset="aliases")
    for year in EARLIER:
        mines = pd.read_csv(public_file(f"coal/us_series/coalpublic{year}.csv"), thousands=",")
        mines = mines[mines["Mine Type"] == "Underground"]
        short_tons = mines["Production (short tons)"]
        assert statistics[year, "US"] == short_tons.sum()
        for region in regions.itertuples():
            within = mines["Mine State"].isin(region.aliases.split("|"))
            assert statistics[year, region.region_id] == short_tons[within].sum()
        for mine, value in activity[year].items():
            assert value == short_tons[mines["MSHA ID"] == MINES.msha_id[mine]].sum()

    mines = pyogrio.read_dataframe(public_file("coal/CoalMines_US_EIA/CoalMines_US_EIA.shp"), read_geometry=False)
    by_state = mines[mines["MINE_TYPE"] == "Underground"].groupby("state")["PRODUCTION"].sum()
    assert statistics[2023, "US"] == statistics[2023].drop("US").sum() == by_state.sum()
    assert statistics[2023][["WAR", "CAPP-VA", "SWR-UT"]].tolist() == by_state[["ALABAMA", "VIRGINIA", "UTAH"]].tolist()


@pytest.mark.parametrize("year", EARLIER)
def test_the_reports_are_epas(year):
    workbook = public_file(f"coal/us_series/ghgp_data_{year}.xlsx")
    sites = pd.read_excel(workbook, header=3, index_col="Facility Id", engine="calamine")
    methane_t = sites[["Underground Coal Mines", "Methane (CH4) emissions "]].min(axis=1) / 25
    reporter = MINES.ghgrp_id.copy()
    if year < 2019:
        reporter["warrior-met-4"] = reporter["warrior-met-7"]
    of_new_mexico = shipped("figures", "region_id").rename({"SWR-NM": "san-juan"})
    found_t = pd.concat([shipped("reported", "facility_id"), of_new_mexico])[year].groupby(reporter).sum()
    assert "san-juan" in reporter[reporter.isin(found_t.index)]
    assert found_t.tolist() == pytest.approx(methane_t[found_t.index].tolist(), abs=1)
