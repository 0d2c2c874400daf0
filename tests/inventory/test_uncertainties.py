"""The IPCC's ranges as it prints them, a team's own as it gives them, and the cause of a recalculation."""

import math

import numpy as np
from openpyxl import load_workbook
from pytest import approx

from firedamp.inventory.sums import Total
from firedamp.inventory.uncertainty import draws_t
from firedamp.output.crt.workbook import export_all_years, export_crt
from firedamp.output.editions import publish
from firedamp.sectors.rows import Scope, Source

MINING, POST_MINING, ABANDONED, SURFACE = "1.B.1.a.i.1", "1.B.1.a.i.2", "1.B.1.a.i.3", "1.B.1.a.ii.1"


def worksheet(country, **options):
    country.db.build()
    export_crt(country.db.connection, path := country.db.folder / "t.xlsx", "X", 2021, base_year=2020, **options)
    return {row[0]: row for row in load_workbook(path)["Uncertainty"].values}


def test_the_ipccs_ranges_and_no_exact_trend(country):
    country.statistics(
        *(f"X,coal_{it},{year},coal_production,7,Mt" for it in ("underground", "surface") for year in (2020, 2021))
    )
    country.load("abandoned", "region_id,closed_from,closed_to,n_mines,gassy_fraction", "X,1976,2000,4,0.5")
    country.load("figures", "region_id,category,period,value,unit", "X,5.D.1,2020,5,kt", "X,5.D.1,2021,5,kt")
    found, sheet = country.categories(), worksheet(country)
    for code, factor in {MINING: 2, POST_MINING: 3, ABANDONED: 3, SURFACE: 3}.items():
        row = found[code]
        assert (row["lower_t"], row["upper_t"]) == approx(
            (row["emission_t"] / factor, row["emission_t"] * factor), rel=0.01
        )
        assert (sheet[code][5], sheet[code][7]) == approx(
            (5 if code == ABANDONED else 1.5, 100 * (factor - 1)), rel=0.003
        )
    trends = country.db.rows("SELECT * FROM api.trend('X', 2020, 2021)")
    assert min(it["upper_percent"] - it["lower_percent"] for it in trends) > 3
    # Years that only the abandoned mines run on into are not reported.
    assert export_all_years(country.db.connection, country.db.folder / "all", "X")[-1].year == 2021


def test_a_teams_own_stand_as_given_and_a_source_that_ended_bears_on_the_trend(country):
    country.statistics("X,coal_surface,2020,coal_production,50,Mt", "X,coal_surface,2021,coal_production,0,Mt")
    country.facilities(
        "m,coal_underground,B,,", "works,wastewater,X,true,anaerobic_reactor", more="industrial,treatment"
    )
    country.activity(
        *(
            f"{it.format(year)},kt"
            for it in ("m,{},coal_production,900", "works,{},cod_load,9")
            for year in (2020, 2021)
        )
    )
    rows = ["X,mining,6,kg/t,coal_underground,12", "X,activity_uncertainty,7,%,coal_underground,"]
    country.load("factors", "region_id,factor,value,unit,sector,uncertainty_percent", *rows)
    country.load(
        "figures",
        "region_id,category,period,value,unit,uncertainty_percent",
        "X,5.D.1,2020,5,kt,40",
        "X,5.D.1,2021,5,kt,40",
    )
    sheet = worksheet(country)
    assert sheet[MINING][5:9] == approx((7, "no", 12, "yes"))
    assert (sheet[POST_MINING][5], sheet["5.D.1"][5:9]) == (approx(7), approx((0, "no", 40, "no")))
    assert (sheet["5.D.2"][5], sheet["5.D.2"][7]) == approx((25, math.hypot(30, 10)), rel=0.02)
    assert sheet[SURFACE][13] == approx(200 * sheet[SURFACE][11], rel=0.003)
    assert sheet[SURFACE][11] > 0
    assert [country.categories()["5.D.1"][it] for it in ("lower_t", "upper_t")] == approx([3000, 7000])
    publish(country.db.connection, "first")
    assert worksheet(country, edition="first") == sheet


def test_a_plants_interval_stays_under_what_its_load_can_make(country):
    country.facilities("l,wastewater,X,deep_lagoon", "s,wastewater,X,shallow_lagoon", more="treatment")
    country.activity("l,2021,bod_load,2000,t", "s,2021,bod_load,2000,t")
    country.db.build()
    assert country.db.value("SELECT max(upper_t) FROM api.inventory_facility") == approx(1200)
    assert country.db.value("SELECT min(lower_t / emission_t) FROM api.inventory_facility") > 0.4
    shallow = "SELECT sigma_t / emission_t FROM api.inventory_facility WHERE (facility_id, method) = ('s', 'hybrid')"
    assert 196 * country.db.value(shallow) == approx(math.hypot(30, 30, 5, 15))


def test_approach_2_draws_what_is_shared_once():
    factor, activity = Source("factor", Scope.RANGE), Source("activity", Scope.ACTIVITY)

    def total(tonnes):
        errors_t = {factor: 0.608 * tonnes, activity: 0.01 * tonnes}
        return Total(tonnes, ceiling_t=math.inf, errors_t=errors_t, exposed_t={factor: tonnes})

    drawn = draws_t(
        {("a", 1990): total(100), ("a", 2020): total(50), ("b", 2020): total(10)}, 0.9, rng=np.random.default_rng(1)
    )
    assert np.percentile(drawn["a", 2020] + drawn["b", 2020], [2.5, 97.5]) == approx([20, 180], rel=0.03)
    assert np.std(np.log(drawn["a", 2020] / drawn["a", 1990])) == approx(0.01 * math.sqrt(2), rel=0.03)


def causes(country, year=2021):
    country.db.build()
    query = "SELECT activity_t, emission_factor_t, reports_t, sources_t FROM api.category_recalculation('first')"
    return country.db.execute(f"{query} WHERE (region_id, year, category) = ('X', %s, %s)", year, MINING).fetchone()


def test_a_mine_that_is_joined_to_another_and_has_a_report_is_no_new_source(country):
    country.facilities("old,coal_underground,X")
    country.activity("old,2020,coal_production,2,Mt", "old,2021,coal_production,2,Mt")
    country.db.build()
    publish(country.db.connection, "first")
    country.db.load(
        "facilities", "facility_id,name,sector,region_id\nnew,New,coal_underground,X", file_name="register.csv"
    )
    country.reports("new,2021,9000")
    country.load("duplicates", "facility_id,other_id,same", "new,old,true")
    # The year before is spliced from that report.
    assert causes(country) == causes(country, 2020) == approx((0, 0, 9000 - 24_120, 0))
    by_method = "SELECT reports_t, facilities_t FROM api.recalculation('first') WHERE (year, method) = (2021, 'hybrid')"
    assert country.db.execute(by_method).fetchone() == approx((9000 - 24_120, 0))


def test_listing_a_mine_out_of_a_statistic_is_no_change_and_a_figure_is_one_of_method(country):
    country.statistics("X,coal_underground,2021,coal_production,5,Mt")
    country.db.build()
    publish(country.db.connection, "first")
    country.facilities("m,coal_underground,X")
    country.activity("m,2021,coal_production,2,Mt")
    assert causes(country) == (0, 0, 0, 0)
    country.reports("m,2021,9000")
    assert causes(country) == approx((0, 0, 9000 - 24_120, 0))
    country.load("figures", "region_id,category,period,value,unit", f"X,{MINING},2021,50,kt")
    assert causes(country) == approx((0, 50_000 - 60_300, 0, 0))
