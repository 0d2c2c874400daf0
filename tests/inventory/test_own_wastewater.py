"""A country's own wastewater method, on cases that can be done on paper."""

import pytest
from pytest import approx

from firedamp.errors import FiredampError

FACTORS = "region_id,factor,value,unit,pathway,from_year,sector"
INDUSTRIES = "region_id,branch,period,production_t,treatment,share,wastewater_m3_t,cod_kg_m3"


def pathways(country, **shares):
    country.load("pathways", "region_id,period,pathway,share", *(f"X,2021,{name},{it}" for name, it in shares.items()))


def amounts(country, code):
    query = "SELECT quantity, value FROM api.category_activity WHERE (region_id, year, category) = ('X', 2021, %s)"
    return dict(country.db.execute(query, code).fetchall())


def explained(country, code, factor):
    query = "SELECT id, value FROM api.explain('X', 2021, %s) WHERE level = 'factor' AND starts_with(id, %s)"
    return dict(country.db.execute(query, code, factor).fetchall())


def test_own_mcf_bo_and_removal_by_pathway_and_year(country):
    country.statistics(*(f"X,wastewater,{year},bod_load,10000,t" for year in (2020, 2021)))
    pathways(country, aerobic=0.7, shallow_lagoon=0.2, septic_tank=0.1)
    rows = ["mcf,0.05,1,aerobic,2021,", "bo,0.2,kg/kg COD,shallow_lagoon,2021,", "removal,95,%,aerobic,2021,"]
    country.load("factors", FACTORS, *(f"X,{row}" for row in [*rows, "mcf,0.02,1,discharge,2021,"]))
    before, after = (country.categories(year)["5.D.1"] for year in (2020, 2021))
    assert before["emission_t"] == approx(126 + 240 + 225 + (1050 + 300 + 375) * 0.068)
    assert after["emission_t"] == approx(210 + 2000 * 0.48 * 0.2 + 225 + (350 + 300 + 375) * 0.012)
    assert [(it["tier"], it["factor_origin"]) for it in (before, after)] == [("T1", "D"), ("T1,T2", "CS,D")]
    assert explained(country, "5.D.1", "mcf") == {"mcf:X:aerobic": 0.05, "mcf:X:discharge": 0.02}
    country.db.execute("CALL ledger.publish('first', '1')")
    assert country.db.value("SELECT count(*) FROM api.edition_setting WHERE name LIKE 'mcf for %'") == 2


def test_the_2006_equation_whether_or_not_plants_are_listed(country):
    given = ("population,1000000,people", "sludge_removed,2000,t", "recovered_methane,900,t")
    country.statistics(*(f"X,wastewater,2021,{it}" for it in given))
    country.load(
        "factors", FACTORS, "X,guidelines,2006,year,,,", "X,bod_per_person,50,g/day,,,", "X,sewer_factor,1.3,1,,,"
    )
    pathways(country, aerobic=0.5, deep_lagoon=0.2, septic_tank=0.2, discharge=0.1)
    loads_t = [18_250 * share for share in (0.5 * 1.3, 0.2 * 1.3, 0.2, 0.1)]
    mean_factor = (
        0.6 * sum(load_t * mcf for load_t, mcf in zip(loads_t, (0, 0.8, 0.5, 0.1), strict=True)) / sum(loads_t)
    )
    expected_t = mean_factor * (sum(loads_t) - 2000) - 900
    assert country.tonnes()["5.D.1"] == approx(expected_t)
    assert amounts(country, "5.D.1")["organic_product"] == approx(sum(loads_t))
    country.facilities("a,wastewater,B,aerobic", "l,wastewater,C,deep_lagoon", more="treatment")
    country.activity("a,2021,bod_load,9000,t", "l,2021,bod_load,1000,t")
    assert country.tonnes()["5.D.1"] == approx(expected_t)
    assert country.db.column("SELECT kind FROM api.problem WHERE severity = 'error'") == []


def test_sludge_as_degradable_matter_and_digesters_as_a_pathway(country):
    country.statistics("X,wastewater,2021,bod_load,10000,t", "X,wastewater,2021,sludge_removed,3000,t")
    pathways(country, aerobic=1)
    assert country.tonnes()["5.D.1"] == approx(7000 * 0.018 + 102)
    assert amounts(country, "5.D.1")["sludge_removed"] == approx(3000)
    pathways(country, aerobic=0.8, sludge_digester=0.2)
    country.statistics("X,wastewater,2021,flared_methane,900,t")
    assert country.tonnes()["5.D.1"] == approx(5000 * 0.018 + 8000 * 0.15 * 0.068 + 960 - 900)
    assert amounts(country, "5.D.1")["sludge_removed"] == approx(5000)


def test_industry_by_branch_with_listed_factories_taken_off(country):
    rows = ["Beer,2021,1000000,anaerobic_reactor,0.4,,", "Beer,2021,1000000,aerobic,0.6,,"]
    country.load("industries", INDUSTRIES, *(f"X,{it}" for it in [*rows, "olives,2021,50000,deep_lagoon,,2,100"]))
    country.statistics("X,wastewater_industrial,2021,recovered_methane,1000,t")
    # A factor that names no sector is for households' sewage.
    country.load("factors", FACTORS, "X,mcf,0.9,1,aerobic,,", "X,mcf,0.5,1,deep_lagoon,,wastewater_industrial")
    beer_t = 1e6 * 6.3 * 2.9 / 1000
    expected_t = 0.25 * (0.4 * beer_t * 0.8 + 10_000 * 0.5) - 1000 + (beer_t + 10_000) * 0.15 * 0.068 / 2.4
    assert country.tonnes()["5.D.2"] == approx(expected_t)
    country.facilities(
        "mill,wastewater,B,true,deep_lagoon", "town,wastewater,B,,deep_lagoon", more="industrial,treatment"
    )
    country.activity("mill,2021,cod_load,4000,t", "town,2021,cod_load,2400,t")
    assert [country.tonnes()[it] for it in ("5.D.1", "5.D.2")] == approx([490.2, expected_t])
    assert amounts(country, "5.D.2")["organic_product"] == approx(beer_t + 10_000)
    assert explained(country, "5.D.2", "mcf") == {"mcf:X:deep_lagoon": 0.5}
    country.load("industries", INDUSTRIES, "X,Beer,2022,1000000,aerobic,0.6,,")
    assert country.db.problems("branch_incomplete") == ["X", "X"]
    country.db.build()
    country.db.assert_equals_build_from_nothing()


def test_what_cannot_be_right_is_refused_by_cause(country):
    for kind, header, row, cause in (
        ("factors", FACTORS, "X,mcf,30,1,aerobic,,", "at most 1"),
        ("factors", FACTORS, "X,mcf,0.3,1,,,", "need a pathway"),
        ("factors", FACTORS, "X,bo,0.6,kg/kg COD,,,", "0.25 kg/kg COD"),
        ("factors", FACTORS, "X,guidelines,1996,year,,,", "2006 or 2019"),
        ("industries", INDUSTRIES, "X,sugar,2021,5,aerobic,,,", "give wastewater_m3_t and cod_kg_m3"),
        ("figures", "region_id,category,period,value,unit", "X,5.D.1,2021-03,5,kt", "must be a calendar year"),
        ("figures", "region_id,category,period,value,unit", "X,5.D.1,2021-22,5,kt", "must be a calendar year"),
        ("industries", "region_id,period,treatment,production_t", "X,2021,aerobic,5", "branch: this required column"),
        ("reasons", "category,reason", "5.D,Because", "region_id: this required column"),
        ("reasons", "region_id,category,reason", "X,5.D,Because", "nothing to explain"),
    ):
        with pytest.raises(FiredampError, match=cause):
            country.load(kind, header, row)
    country.load("figures", "region_id,category,period,value,unit", "X,4.D.1,2021,5,kt")
    assert country.tonnes()["5.D.1"] == 5000
