"""The hybrid method on what a compiler meets, worked on paper. A megatonne of coal gives 12,060 t by default."""

import pandas as pd
import pytest
from pytest import approx

MINING, POST_MINING, ABANDONED, SURFACE, DOMESTIC = "1.B.1.a.i.1", "1.B.1.a.i.2", "1.B.1.a.i.3", "1.B.1.a.ii.1", "5.D.1"
# Of 200 m3/s at 0.3%.
SHAFT_T = 200 * 0.003 * 0.67 * 365 * 86.4


def mines(country, megatonnes, years=(2021,)):
    country.facilities(*(f"{name},coal_underground,X" for name in megatonnes))
    country.activity(*(f"{name},{year},coal_production,{mt},Mt" for name, mt in megatonnes.items() for year in years))


def production(country, megatonnes, years=(2021,), sector="coal_underground"):
    country.statistics(*(f"X,{sector},{year},coal_production,{megatonnes},Mt" for year in years))


def read(country, facility_id, unit, days, kind="ventilation_shaft", percent=lambda _: 0.3):
    country.load("units", "unit_id,kind,latitude,longitude,facility_id", f"{unit},{kind},1,1,{facility_id}")
    rows = (f"{unit},{day:%F}T12:00Z,200,{percent(day)}" for day in days)
    country.load("readings", "unit_id,observed_at,flow_m3_s,ch4_percent", *rows)


def weeks(year):
    return pd.date_range(str(year), f"{year}-12-31", freq="7D")


def test_reports_of_today_leave_the_base_year_and_the_other_mines_alone(db, country):
    production(country, 100, (1990, 2024))
    country.factors("X,mining,10,kg/t,coal_underground")
    mines(country, {"a": 2, "b": 4}, [2024])
    country.reports("a,2024,72000", "b,2024,144000")
    assert [country.tonnes(year)[MINING] for year in (1990, 2024)] == approx([1e6, 216_000 + 940_000])
    found = country.categories(2024)[MINING]
    assert (found["method"], found["tier"], found["factor_origin"]) == ("hybrid", "T2,T3", "CS,PS")
    assert db.problems("method_changed") == ["X"]
    message = db.value("SELECT message FROM api.problem WHERE kind = 'method_changed'")
    assert message.endswith("In 2024 it starts using Tier 3 and facilities' own figures.")


def test_a_factor_that_lapses_is_an_error(db, country):
    production(country, 40, (2023, 2024))
    country.load("factors", "region_id,factor,value,unit,to_year", "X,mining,3,kg/t,2023")
    assert [country.categories(year)[MINING]["tier"] for year in (2023, 2024)] == ["T2", "T1"]
    assert db.value("SELECT severity FROM api.problem WHERE kind = 'factor_lapsed'") == "error"


def test_a_factor_without_a_sector_keeps_to_the_deep_seams(db, country):
    production(country, 100, sector="coal_surface")
    country.factors("X,mining,15,m3/t,")
    assert (country.tonnes()[SURFACE], db.problems("factor_without_sector")) == (approx(80_400), ["X"])


def test_a_late_report_is_not_cut_to_the_threshold(country):
    mines(country, dict.fromkeys("abc", 1), (2022, 2023))
    country.reports(*(f"{name},2022,12000" for name in "abc"), "a,2023,12000")
    country.factors("X,reporting_threshold,100,t,coal_underground")
    assert country.tonnes(2023)[MINING] == approx(36_000)


def test_a_threshold_bounds_a_remainder_once_its_mines_are_counted(db, country):
    mines(country, {"a": 30})
    production(country, 50)
    country.reports("a,2021,600000")
    country.factors("X,reporting_threshold,700,t,coal_underground")
    assert (country.tonnes()[MINING], db.problems("remainder_not_bounded")) == (approx(841_200), ["X"])
    country.statistics("X,coal_underground,2021,facility_count,41,facilities")
    assert (country.tonnes()[MINING], db.problems("remainder_not_bounded")) == (approx(628_000), [])


def test_a_mines_first_and_last_years_count(country):
    country.facilities("old,coal_underground,X,,2021", "new,coal_underground,X,2021,", more="opened,closed")
    for name, quarters in (("old", (1, 2, 3)), ("new", (2, 3, 4))):
        country.activity(*(f"{name},2021Q{quarter},coal_production,0.25,Mt" for quarter in quarters))
        country.reports(*(f"{name},2021Q{quarter},6000" for quarter in quarters))
    assert country.tonnes()[MINING] == approx(36_000)


def test_a_missing_month_is_filled(country):
    country.facilities("a,coal_underground,X")
    country.activity(*(f"a,2021-{month:02},coal_production,100,kt" for month in range(1, 13) if month != 8))
    assert country.tonnes()[MINING] == approx(14_472, rel=0.005)


def test_two_reported_quarters_give_a_year_without_production(country):
    country.facilities("a,coal_underground,X")
    country.reports("a,2021Q3,12500", "a,2021Q4,12500")
    assert country.tonnes()[MINING] == approx(50_000, rel=0.01)


def test_a_mine_that_is_both_kinds_counts_once(country):
    mines(country, {"a": 20})
    production(country, 4)
    production(country, 16, sector="coal_surface")
    assert [country.tonnes()[code] for code in (MINING, SURFACE)] == approx([48_240, 12_864])


def test_shafts_that_are_read_count_though_another_is_not(country):
    mines(country, {"a": 1})
    for unit in ("s1", "s2"):
        read(country, "a", unit, weeks(2021))
    country.load("units", "unit_id,kind,latitude,longitude,facility_id", "s3,ventilation_shaft,1,1,a")
    assert country.tonnes()[MINING] == approx(2 * SHAFT_T + 12_060 / 3)


def test_a_sensor_that_reads_nothing_at_full_flow_is_a_gap(country):
    mines(country, {"a": 1})
    read(country, "a", "s", weeks(2021), percent=lambda day: 0 if 5 <= day.month <= 7 else 0.3)
    assert country.tonnes()[MINING] == approx(SHAFT_T)


@pytest.mark.parametrize("first_day", ["2021-03-20", "2021-05-01"])
def test_a_well_counts_for_its_own_days(country, first_day):
    mines(country, {"a": 1})
    read(country, "a", "s", weeks(2021))
    read(country, "a", "w", pd.date_range(first_day, periods=30), "gob_well")
    assert country.tonnes()[MINING] == approx(SHAFT_T * (1 + 30 / 365))


def test_someone_elses_model_is_no_report(db, country):
    mines(country, {"a": 1, "b": 1})
    country.reports("a,2021,9000")
    country.load(
        "reported", "facility_id,period,component,value,unit", "a,2021,modelled,30,kt", "b,2021,modelled,30,kt"
    )
    assert country.tonnes()[MINING] == approx(9000 + 12_060)
    assert db.value("SELECT count(*) FROM api.modelled") == 2


def test_a_closed_mine_is_abandoned_whether_measured_or_not(country):
    country.facilities(*(f"{name},coal_underground,{name.upper()},2018" for name in "bc"), more="closed")
    country.activity("b,2018,coal_production,1,Mt")
    read(country, "c", "s", weeks(2021))
    declining, measured = (country.categories(region_id=basin)[ABANDONED] for basin in "BC")
    assert (declining["emission_t"], declining["tier"], declining["factor_origin"]) == (approx(4224, abs=1), "T2", "D")
    assert (measured["emission_t"], measured["tier"], country.tonnes()[MINING]) == (approx(SHAFT_T), "T3", None)


def test_the_decline_starts_again_when_mining_stops(country):
    country.facilities("a,coal_underground,X,2005", more="closed")
    country.activity(*(f"a,{year},coal_production,2,Mt" for year in (2005, 2019, 2020)))
    assert [country.tonnes(year)[ABANDONED] for year in (2006, 2021)] == approx([12_570] * 2, abs=1)


def test_only_mines_that_have_closed_by_the_year_count(country):
    country.load("abandoned", "region_id,closed_from,closed_to,n_mines,gassy_fraction", "X,2001,2025,50,1")
    assert [country.tonnes(year)[ABANDONED] for year in (2001, 2005)] == approx([7685, 8476], abs=1)


def test_a_key_beats_a_default_and_stops_interpolation(db, country):
    production(country, 1, (2000, 2003, 2010))
    header = "region_id,category,key,explanation,from_year,to_year"
    country.load("notation", header, "X,1.B.1.a.i,NO,Idle,2001,2002", "X,1.B.1.a.i,NO,Idle,2004,2009")
    country.load("notation", header, f"X,{POST_MINING},IE,Under mining,2010,")
    assert [country.categories(year)[MINING]["notation_key"] for year in (2000, 2001, 2005)] == [None, "NO", "NO"]
    assert (country.tonnes(2010)["1.B.1.a"], country.categories(2010)[POST_MINING]["notation_key"]) == (
        approx(12_060),
        "IE",
    )
    assert db.column("SELECT kind FROM api.problem WHERE severity = 'error'") == []


def test_biogas_is_the_digesters_and_wipes_out_no_plant(country):
    country.facilities("p,wastewater,B")
    country.activity("p,2021,bod_load,20000,t", "p,2021,dry_sludge,6000,t", "p,2021,recovered_methane,2000,t")
    country.statistics("C,wastewater,2021,bod_load,100,kt", "C,wastewater,2021,recovered_methane,15,kt")
    plant, region = (country.categories(region_id=basin)[DOMESTIC] for basin in "BC")
    assert (plant["emission_t"], region["emission_t"], region["recovered_t"]) == approx((252 + 12 + 204, 2820, 15_000))


def test_a_national_load_goes_down_the_pathways_and_a_plant_comes_off_its_own(country):
    country.statistics("X,wastewater,2021,bod_load,100,kt")
    country.load("pathways", "region_id,period,pathway,share", "X,2021,septic_tank,0.5", "X,2021,deep_lagoon,0.5")
    expected_t = 50_000 * (0.75 * 0.3 + 0.48 + (0.375 + 0.15) * 0.068)
    assert country.tonnes()[DOMESTIC] == approx(expected_t)
    country.facilities("p,wastewater,B,deep_lagoon", more="treatment")
    country.activity("p,2021,bod_load,50,kt")
    assert country.tonnes()[DOMESTIC] == approx(expected_t)


@pytest.mark.parametrize(("before_mt", "after_mt", "expected_t"), [(None, 1, 12_060), (0.05, 0.05, 12_000)])
def test_a_late_report_is_not_cut_where_it_gives_no_rate_either(country, before_mt, after_mt, expected_t):
    mines(country, {"late": after_mt, "other": 1}, [2022])
    if before_mt:
        country.activity(f"late,2021,coal_production,{before_mt},Mt")
    country.reports("late,2021,12000", "other,2022,500")
    country.factors("X,reporting_threshold,100,t,coal_underground")
    assert country.tonnes(2022)[MINING] == approx(500 + expected_t)


def test_the_gas_of_a_plant_without_a_load_stays_on_its_own_pathway(country):
    country.statistics("X,wastewater,2021,bod_load,100,kt")
    country.load("pathways", "region_id,period,pathway,share", "X,2021,aerobic,0.5", "X,2021,deep_lagoon,0.5")
    country.facilities("p,wastewater,X,aerobic_with_digester", more="treatment")
    country.activity("p,2021,recovered_methane,5,kt")
    assert country.tonnes()[DOMESTIC] == approx(25_920)


def test_one_well_of_a_closed_mine_is_a_floor_and_not_the_whole(country):
    country.facilities("a,coal_underground,X,2020", more="closed")
    country.reports("a,2020,20000")
    country.load("reported", "facility_id,period,component,value,unit", "a,2021,gob_well,10,t")
    assert [country.tonnes(year)[ABANDONED] for year in (2021, 2022)] == approx(
        [20_000 * it**-0.42 for it in (4.72, 8.44)]
    )
