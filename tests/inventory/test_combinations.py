"""Recovery, reports, statistics and populations together, worked on paper. A megatonne of coal gives 12,060 t."""

import pytest
from pytest import approx

MINING, ABANDONED, DOMESTIC = "1.B.1.a.i.1", "1.B.1.a.i.3", "5.D.1"
# A million people make 21,900 t of BOD, which is 27,375 t in sewers. Aerobic plants give 0.018 of it,
# and the effluent of the households' own load 0.15 × 0.068.
PLANTS_T, EFFLUENT_T = 492.75, 223.38


def best_t(db, facility_id, year=2021):
    db.build()
    query = "SELECT emission_t FROM api.inventory_facility WHERE (facility_id, year, method) = (%s, %s, 'best')"
    return db.value(query, facility_id, year)


def mines(country, *names, years=(2021,), region="B"):
    country.facilities(*(f"{name},coal_underground,{region}" for name in names))
    country.activity(*(f"{name},{year},coal_production,1,Mt" for name in names for year in years))


def people(country, pathway, **populations):
    country.statistics(*(f"{region},wastewater,2021,population,{n},people" for region, n in populations.items()))
    country.factors("X,bod_per_person,60,g/day,")
    country.load("pathways", "region_id,period,pathway,share", f"X,2021,{pathway},1")


def test_what_neighbours_recover_tells_how_gassy_the_basin_is_and_no_more(db, country):
    mines(country, "a", "b", "c", "unknown")
    mines(country, "d", "e", "f", "other", region="C")
    country.reports(*(f"{name},2021,15000" for name in "abc"), *(f"{name},2021,24000" for name in "def"))
    country.activity(*(f"{name},2021,recovered_methane,9000,t" for name in "abc"))
    assert best_t(db, "unknown") == approx(best_t(db, "other"))


@pytest.mark.parametrize(("before_t", "after_t"), [(9000, 0), (0, 6000), (9000, 9000)])
def test_a_change_of_recovery_moves_a_spliced_year_by_its_tonnes(db, country, before_t, after_t):
    mines(country, "a", years=(2020, 2021))
    country.reports("a,2020,20000")
    country.activity(f"a,2020,recovered_methane,{before_t},t", f"a,2021,recovered_methane,{after_t},t")
    assert best_t(db, "a") == approx(20_000 + before_t - after_t, rel=0.06)


def test_a_closed_mine_declines_from_its_spliced_year_with_what_it_recovered(country):
    country.facilities("a,coal_underground,B,2020", more="closed")
    for year in (2019, 2020):
        country.activity(f"a,{year},coal_production,1,Mt", f"a,{year},flared_methane,4,kt")
    country.reports("a,2019,8000")
    assert country.tonnes()[ABANDONED] == approx(12_000 * 4.72**-0.42, rel=0.02)


def test_a_closed_mines_report_of_zero_counts(country):
    country.facilities("a,coal_underground,B,2020", more="closed")
    country.activity("a,2020,coal_production,1,Mt")
    country.reports("a,2021,0")
    assert country.tonnes()[ABANDONED] == 0


def test_recovery_at_a_mine_without_production_comes_off_the_remainder_once(country):
    country.facilities("a,coal_underground,B")
    country.activity("a,2021,recovered_methane,10,kt")
    country.statistics(
        "X,coal_underground,2021,coal_production,10,Mt", "X,coal_underground,2021,recovered_methane,10,kt"
    )
    found = country.categories()[MINING]
    assert (found["emission_t"], found["recovered_t"]) == approx((110_600, 10_000))


def test_a_national_recovery_comes_off_the_basins_that_have_the_production(country):
    country.statistics("B,coal_underground,2021,coal_production,6,Mt", "C,coal_underground,2021,coal_production,4,Mt")
    country.statistics("X,coal_underground,2021,recovered_methane,20,kt")
    assert (country.tonnes()[MINING], country.tonnes(region_id="C")[MINING]) == approx((100_600, 48_240 - 8000))


def test_a_report_of_ventilation_inside_a_remainder_leaves_its_drainage_there(db, country):
    country.facilities("a,coal_underground,B,true", more="vents_gob_gas")
    country.activity("a,2010,coal_production,1,Mt")
    country.load("reported", "facility_id,period,component,value,unit", "a,2021,ventilation,50,kt")
    country.statistics("X,coal_underground,2021,coal_production,10,Mt")
    assert country.tonnes()[MINING] == approx(120_600)
    db.execute("UPDATE input.reported SET value = 130")
    assert (country.tonnes()[MINING], db.problems("facilities_exceed_statistic")) == (approx(130_000), ["X"])


def test_a_national_load_serves_the_people_of_the_regions_inside(country):
    people(country, "septic_tank", B=600_000, C=400_000)
    country.statistics("X,wastewater,2021,bod_load,27375,t")
    assert country.tonnes()[DOMESTIC] == approx(27_375 * (0.75 * 0.3 + 0.375 * 0.068))


@pytest.mark.parametrize(
    ("pathway", "statistic", "plants_t"),
    [
        ("aerobic", "dry_sludge,10000", PLANTS_T - 8000 * 0.018),
        ("aerobic_with_digester", "dry_sludge,10000", PLANTS_T - 10_000 * 0.018 + 20),
        ("aerobic_with_digester", "recovered_methane,5000", PLANTS_T),
        ("anaerobic_reactor", "recovered_methane,5000", 27_375 * 0.48 - 5000),
    ],
)
def test_national_sludge_and_recovery_reach_the_regions_pathways(db, country, pathway, statistic, plants_t):
    people(country, pathway, B=600_000, C=400_000)
    country.statistics(f"X,wastewater,2021,{statistic},t")
    assert country.tonnes()[DOMESTIC] == approx(plants_t + EFFLUENT_T)
    assert db.column("SELECT kind FROM api.problem WHERE severity = 'error'") == []


def test_a_teams_factor_holds_for_the_aerobic_pathway(country):
    people(country, "aerobic", X=1_000_000)
    country.factors("X,wastewater,0.02,t/t,")
    assert country.tonnes()[DOMESTIC] == approx(27_375 * 2.4 * 0.02 + EFFLUENT_T)


def test_a_plant_with_a_report_and_no_load_lies_inside_the_population(country):
    people(country, "aerobic", X=1_000_000)
    country.facilities("p,wastewater,X")
    country.reports("p,2021,400")
    assert country.tonnes()[DOMESTIC] == approx(PLANTS_T + EFFLUENT_T)


def test_the_sludge_of_a_plant_without_a_load_stays_in_the_remainder(country):
    country.facilities("p,wastewater,X")
    country.activity("p,2021,dry_sludge,6000,t")
    country.statistics("X,wastewater,2021,bod_load,10000,t", "X,wastewater,2021,dry_sludge,6000,t")
    assert country.tonnes()[DOMESTIC] == approx((10_000 - 4800) * 0.018 + 1500 * 0.068)


def test_a_plant_whose_default_is_nothing_goes_on_from_its_reports(db, country):
    country.facilities("p,wastewater,X,true", more="industrial")
    country.activity("p,2020,cod_load,10,kt", "p,2021,cod_load,10,kt")
    country.reports("p,2020,500")
    assert best_t(db, "p") == approx(500, rel=0.05)


def test_a_year_beyond_a_regions_statistics_or_population_is_partial_and_so_is_its_trend(db, country):
    mines(country, "a", years=(2021, 2022))
    people(country, "discharge", B=1_000_000, C=9_000_000)
    country.statistics("X,coal_underground,2021,coal_production,10,Mt", "B,wastewater,2022,population,1000000,people")
    assert [country.categories(year)[DOMESTIC]["partial"] for year in (2021, 2022)] == [False, True]
    by_sector = (
        "SELECT partial FROM api.inventory_national WHERE (sector, method) = ('coal_underground', 'best') ORDER BY year"
    )
    assert db.column(by_sector) == [False, True]
    assert db.problems("year_without_statistic") == ["C", "X"]
    assert set(db.column("SELECT partial FROM api.trend('X', 2021, 2022)")) == {True}


def test_a_long_gap_in_recovery_and_a_factor_that_ends_are_listed(db, country):
    mines(country, "a", years=range(2010, 2018))
    country.activity("a,2010,recovered_methane,100,t", "a,2016,recovered_methane,100,t")
    country.load("factors", "region_id,factor,value,unit,to_year", "X,mining,3,kg/t,2016")
    db.build()
    assert (db.problems("long_gap"), db.problems("jump_with_evidence")) == (["a"], ["X"])


def test_a_station_that_is_no_longer_read_and_reports_above_the_readings_are_listed(db, country):
    mines(country, "a", years=(2020, 2021))
    units = ("s,ventilation_shaft,1,1,a", "kept,gob_well,1,2,a", "dropped,gob_well,1,3,a")
    country.load("units", "unit_id,kind,latitude,longitude,facility_id", *units)
    read = [(unit, year) for unit in ("s", "kept", "dropped") for year in (2020, 2021)][:-1]
    rows = (f"{unit},{year}-{month:02}-15T12:00Z,1,5" for unit, year in read for month in (2, 5, 8, 11))
    country.load("readings", "unit_id,observed_at,flow_m3_s,ch4_percent", *rows)
    country.reports("a,2020Q1,9000")
    db.build()
    assert (db.problems("gap_in_readings"), db.problems("report_contradicted")) == (["dropped"], ["a"])


def surveyed(country, facility_id, kind, rate_kg_h, year=2021):
    country.load("units", "unit_id,kind,latitude,longitude,facility_id", f"u,{kind},1,1,{facility_id}")
    days = [f"{year}-{month:02}-{day}" for month in (2, 5, 8, 11) for day in (10, 20)]
    rows = (f"{day},{day}T12:00Z,1,1,{rate_kg_h},{rate_kg_h / 10}" for day in days)
    country.load("plumes", "plume_id,observed_at,latitude,longitude,rate_kg_h,uncertainty_kg_h", *rows)


def test_eight_days_that_agree_overrule_a_default_two_hundred_times_lower(db, country):
    country.facilities("a,coal_surface,B")
    country.activity("a,2021,coal_production,0.1,Mt")
    surveyed(country, "a", "point", 2000)
    assert best_t(db, "a") == approx(17_520, rel=0.25)


def test_one_wild_survey_is_overruled_and_listed(db, country):
    mines(country, "a")
    country.load("units", "unit_id,kind,latitude,longitude,facility_id", "u,ventilation_shaft,1,1,a")
    country.load("plumes", "plume_id,observed_at,latitude,longitude,rate_kg_h", "p,2021-05-05T12:00Z,1,1,400000")
    assert best_t(db, "a") < 2 * 12_060
    assert db.problems("survey_contradicted") == ["a"]


def test_surveys_count_for_a_year_in_which_the_mine_was_of_another_type(db, country):
    country.facilities("a,coal_surface,B")
    header = "facility_id,period,quantity,value,unit,sector_in_period"
    country.load("activity", header, "a,2021,coal_production,1,Mt,coal_underground")
    surveyed(country, "a", "ventilation_shaft", 5000)
    assert best_t(db, "a") == approx(43_800, rel=0.1)


def test_recovery_comes_off_the_drainage_of_a_mine_that_has_any(db, country):
    country.facilities("a,coal_underground,B,true", more="vents_gob_gas")
    country.activity("a,2020,coal_production,1,Mt", "a,2021,coal_production,1,Mt", "a,2021,recovered_methane,6,kt")
    reports = ("a,2020,ventilation,10,kt", "a,2020,gob_well,8,kt", "a,2021,ventilation,10,kt")
    country.load("reported", "facility_id,period,component,value,unit", *reports)
    assert best_t(db, "a") == approx(12_000, rel=0.07)


@pytest.mark.parametrize(("reported_t", "before_t", "after_t"), [(10_000, 0, 9000), (1000, 20_000, 20_000)])
def test_the_little_that_recovery_leaves_is_spliced_too(db, country, reported_t, before_t, after_t):
    mines(country, "a", years=(2020, 2021))
    country.factors("X,mining,12.06,kg/t,coal_underground")
    country.reports(f"a,2020,{reported_t}")
    country.activity(f"a,2020,recovered_methane,{before_t},t", f"a,2021,recovered_methane,{after_t},t")
    assert best_t(db, "a") == approx(1000, rel=0.1)


def test_recovery_beyond_what_a_mine_was_seen_to_set_free_is_listed(db, country):
    mines(country, "a", years=(2020, 2021))
    country.reports("a,2020,10000")
    country.activity("a,2021,recovered_methane,11000,t")
    assert 0 < best_t(db, "a") < 1000
    assert db.problems("recovery_exceeds_emission") == ["a"]


def test_under_a_threshold_a_mine_that_recovers_may_emit_up_to_it_and_a_remainder_is_listed(db, country):
    mines(country, "a", "reporter")
    country.reports("reporter,2021,10000")
    country.activity("a,2021,recovered_methane,10000,t")
    country.factors("X,reporting_threshold,700,t,coal_underground")
    country.statistics("X,coal_underground,2021,coal_production,3,Mt")
    assert 200 < best_t(db, "a") < 600
    assert (
        600 < db.value("SELECT upper_t FROM api.inventory_facility WHERE (facility_id, method) = ('a', 'best')") <= 700
    )
    assert db.problems("remainder_not_bounded") == ["X"]


def test_a_trend_is_less_sure_where_most_of_the_gas_is_recovered(db, country):
    mines(country, "a", years=(2020, 2021))
    db.build()
    query = f"SELECT upper_percent FROM api.trend('X', 2020, 2021) WHERE category = '{MINING}'"
    without = db.value(query)
    country.activity("a,2020,recovered_methane,6030,t", "a,2021,recovered_methane,6030,t")
    db.build()
    assert db.value(query) == approx(2 * without)


@pytest.mark.parametrize(("component", "quarter_t"), [("total", 30_000), ("ventilation", 30_000), ("total", 30)])
def test_reports_of_three_quarters_are_evidence_for_their_year(db, country, component, quarter_t):
    mines(country, "a")
    rows = (f"a,2021Q{quarter},{component},{quarter_t},t" for quarter in (1, 2, 3))
    country.load("reported", "facility_id,period,component,value,unit", *rows)
    assert best_t(db, "a") == approx(4 * quarter_t, rel=0.15)


def test_recovered_gas_is_not_added_as_drainage_to_a_later_report_of_ventilation(db, country):
    country.facilities("a,coal_underground,B,true", more="vents_gob_gas")
    for year in (2020, 2021):
        country.activity(f"a,{year},coal_production,1,Mt", f"a,{year},recovered_methane,20,kt")
    country.load("reported", "facility_id,period,component,value,unit", "a,2020,total,10,kt", "a,2021,ventilation,8,kt")
    assert 8000 <= best_t(db, "a") < 11_000
