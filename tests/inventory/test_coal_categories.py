"""Post-mining, flaring and abandoned mines, against the IPCC's worked examples and cases done on paper."""

import pytest
from pytest import approx

from firedamp.errors import FiredampError

MINING, POST_MINING, ABANDONED, FLARING = (f"1.B.1.a.i.{number}" for number in range(1, 5))
COUNTS = "region_id,closed_from,closed_to,n_mines,gassy_fraction,rate_m3_yr,coal_rank"


def test_post_mining_takes_the_gas_content_or_else_tier_1(country):
    country.facilities(
        *("plain,coal_underground,C,", "gassy,coal_underground,B,", "drained,coal_underground,B,true"),
        "pit,coal_surface,B,",
        more="pre_drained",
    )
    country.activity(*(f"{mine},2021,coal_production,1,Mt" for mine in ("plain", "gassy", "drained", "pit")))
    country.factors("B,gas_content,10,m3/t,")
    country.reports("gassy,2021,5")
    assert country.tonnes(region_id="C")[POST_MINING] == approx(1675)
    found = country.categories(region_id="B")
    assert (found[POST_MINING]["emission_t"], found[POST_MINING]["tier"]) == (approx(6700 * 0.4), "T2")
    assert (found["1.B.1.a.ii.2"]["emission_t"], found["1.B.1.a.ii.2"]["tier"]) == (approx(67), "T1")
    national = country.categories()
    errors_t = 0.608 * 1675, 0.255 * 2680, 1.5 / 196 * (1675 + 2680)
    assert national[POST_MINING]["sigma_t"] == approx(sum(it**2 for it in errors_t) ** 0.5)
    by_sector = country.db.rows("SELECT * FROM api.inventory_national WHERE method = 'hybrid' ORDER BY sector DESC")
    for total, code in zip(by_sector, (MINING, "1.B.1.a.ii.1"), strict=True):
        columns = ("emission_t", "sigma_t", "lower_t", "upper_t")
        assert [national[code][name] for name in columns] == approx([total[name] for name in columns])


def test_flared_and_used_gas_come_off_a_default_and_not_off_a_report(country):
    country.facilities("a,coal_underground,B", "b,coal_underground,C")
    for mine in "ab":
        country.activity(
            f"{mine},2021,coal_production,1,Mt",
            f"{mine},2021,flared_methane,1000000,m3",
            f"{mine},2021,recovered_methane,30,t",
        )
    country.reports("b,2021,900")
    for basin, mining_t in (("B", 12_060 - 700), ("C", 900)):
        found = country.categories(region_id=basin)
        assert (found[MINING]["emission_t"], found[MINING]["recovered_t"]) == approx((mining_t, 700))
        assert found[FLARING]["emission_t"] == approx(13.4)


def test_more_recovered_than_released_is_a_problem_and_no_negative_total(country):
    country.statistics("X,coal_underground,2021,coal_production,1,kt", "X,coal_underground,2021,recovered_methane,99,t")
    found = country.categories()
    assert (found[MINING]["emission_t"], found["1.B.1.a"]["emission_t"]) == approx((0, 1.675))
    assert len(country.db.problems("recovery_exceeds_emission")) == 2


def test_a_teams_own_factors_by_sector_and_years(country):
    country.facilities("deep,coal_underground,B,300", "pit,coal_surface,B,40", more="depth_m")
    country.activity(*(f"{mine},{year},coal_production,1,Mt" for mine in ("deep", "pit") for year in (2020, 2021)))
    country.db.build()
    american_t = country.db.value("SELECT sum(emission_t) FROM api.inventory_national WHERE method = 'mc2m'")
    country.load(
        "factors",
        "region_id,factor,value,unit,sector,from_year,relative_sigma",
        "X,mining,5,kg/t,coal_underground,2021,0.1",
        "B,mining,3,m3/t,coal_surface,,",
        "X,post_mining,0.2,kg/t,coal_surface,,",
        "X,mc2m_coefficient,0.95,1,,,",
    )
    codes = (MINING, POST_MINING, "1.B.1.a.ii.1", "1.B.1.a.ii.2")
    assert [country.tonnes(2020)[code] for code in codes] == approx([12_060, 1675, 2010, 200])
    assert [country.categories(year)[MINING]["tier"] for year in (2020, 2021)] == ["T1", "T2"]
    assert country.tonnes()[MINING] == approx(5000)
    assert country.db.value("SELECT sum(emission_t) FROM api.inventory_national WHERE method = 'mc2m'") == approx(
        american_t / 2
    )


def test_saleable_coal_is_made_raw_by_its_washing_loss(country):
    country.facilities("washed,coal_underground,B", "raw,coal_underground,B")
    header = "facility_id,period,quantity,value,unit,coal_basis"
    country.load("activity", header, "washed,2021,coal_production,800,kt,saleable", "raw,2021,coal_production,1,Mt,raw")
    assert country.tonnes()[MINING] == approx(1.8 * 12_060)
    assert country.db.problems("saleable_coal") == ["washed"]
    country.factors("X,washing_loss,20,%,")
    assert country.tonnes()[MINING] == approx(2 * 12_060)
    assert country.db.problems("saleable_coal") == []


def test_abandoned_mines_at_tier_1_give_the_ipccs_table(country):
    bands = ("1900,1925,20,0.1", "1926,1950,15,0.5", "1951,1975,10,0.75", "1976,2000,5,1", "2001,2005,1,1")
    country.load("abandoned", COUNTS, *(f"X,{band},," for band in bands))
    found = country.categories(2005)[ABANDONED]
    # The table rounds each band, and gives 6.64.
    assert found["emission_t"] == approx(6640, abs=5)
    by_band = "SELECT emission_t / 1000 FROM api.inventory_component WHERE chosen AND year = 2005 ORDER BY component"
    assert country.db.column(by_band) == approx([0.34, 1.51, 1.92, 2.01, 0.85], abs=0.005)
    assert (found["upper_t"] / found["lower_t"], found["partial"]) == (approx(9, rel=0.01), False)
    assert country.tonnes(1990)[ABANDONED] == approx(670 * (2 * 0.281 + 7.5 * 0.343 + 7.5 * 0.478 + 3 * 1.561))
    assert country.categories(2026) == {}
    country.statistics("X,coal_surface,2030,coal_production,1,t")
    assert country.tonnes(2030)[ABANDONED] == approx(670 * (2 * 0.226 + 7.5 * 0.256 + 7.5 * 0.301 + 5 * 0.369 + 0.439))


def test_abandoned_mines_at_tier_2_decline_by_rank(country):
    shares = {"X": ("anthracite", 0.5597, 0.1858, 0.1004), "B": ("bituminous", 0.5211, 0.2165, 0.1375)}
    shares["C"] = ("subbituminous", 0.7874, 0.2703, 0.1099)
    country.load("abandoned", COUNTS, *(f"{region},1989,1991,4,0.5,1300000,{it[0]}" for region, it in shares.items()))
    country.db.build()
    query = """SELECT emission_t / (2 * 1300 * 0.67) FROM api.inventory_component
               WHERE chosen AND remainder_of = %s AND year IN (1991, 2000, 2020) ORDER BY year"""
    for region, (_, *left) in shares.items():
        assert country.db.column(query, region) == approx(left, abs=5e-5)


def test_a_closed_mine_declines_from_its_last_emission_and_counts_once(country):
    country.facilities(
        *("dry,coal_underground,B,2010,", "wet,coal_underground,B,2010,true", "blank,coal_underground,B,2010,"),
        "reporting,coal_underground,C,2010,",
        more="closed,flooded",
    )
    country.reports("dry,2010,1000", "wet,2010,5000", "reporting,2010,1000", "reporting,2011,300")
    country.activity("dry,2020,recovered_methane,16.5,t", "dry,2021,recovered_methane,9999,t")
    assert [country.tonnes(year, "B")[ABANDONED] for year in (2010, 2011, 2020, 2021)] == [
        *(None, approx(521.1, abs=0.05), approx(200, abs=0.05), 0)
    ]
    assert country.tonnes(2011, "B")[MINING] is None
    assert (country.tonnes(2011, "C")["1.B.1.a"], country.tonnes(2011, "C")[ABANDONED]) == (300, 300)
    assert country.tonnes(2020, "C")[ABANDONED] == approx(300 * 0.2165 / 0.5211, abs=0.05)
    assert country.categories(2020)[ABANDONED]["partial"]
    assert country.db.problems("closed_mine_not_estimated") == ["blank"]
    assert country.db.problems("recovery_exceeds_emission") == ["dry"]


def test_a_mine_that_closed_early_in_a_year_declines_from_the_year_before(country):
    country.facilities("a,coal_underground,B,2010", more="closed")
    country.reports("a,2009,1000", "a,2010,80")
    assert country.tonnes(2011)[ABANDONED] == approx(521.1, abs=0.05)


def test_a_deep_gas_content_does_not_hide_that_of_surface_mines(country):
    country.statistics("B,coal_surface,2021,coal_production,1,Mt")
    country.factors("X,gas_content,2,m3/t,coal_surface", "B,gas_content,10,m3/t,")
    assert country.tonnes()["1.B.1.a.ii.2"] == approx(402)


def test_what_was_not_estimated_is_never_zero_and_its_parents_say_so(country):
    country.statistics("X,coal_underground,2021,coal_production,1,Mt")
    found = country.categories()
    assert [(found[code]["emission_t"], found[code]["notation_key"]) for code in (ABANDONED, "1.B.1.a.ii", "5.D")] == [
        (None, "NE")
    ] * 3
    assert (found["1.B.1.a.i"]["notation_key"], found["1.B.1.a.i"]["not_estimated"]) == (
        "partly NE",
        [ABANDONED, FLARING],
    )
    assert (found["1.B.1.a"]["partial"], found[MINING]["partial"]) == (True, False)
    country.load(
        "notation",
        "region_id,category,key,explanation,to_year",
        *(f"X,{code},NO,None here," for code in (ABANDONED, FLARING, "1.B.1.a.ii.1", MINING)),
        *("X,1.B.1.a.ii.2,NA,No gas,", "X,5.D,IE,Under 5.A,2020"),
    )
    found = country.categories()
    assert [found[code]["notation_key"] for code in ("1.B.1.a", MINING, "1.B.1.a.ii", "5.D")] == [
        None,
        "NO",
        "NA,NO",
        "NE",
    ]
    assert (found["1.B.1.a"]["partial"], country.db.problems("notation_contradicted")) == (False, ["X"])


def test_editions_explain_and_recalculation_cover_every_category(country):
    country.facilities("a,coal_underground,B")
    country.activity("a,2021,coal_production,1,Mt")
    country.statistics("X,coal_underground,2021,coal_production,3,Mt", "X,coal_underground,2021,recovered_methane,1,kt")
    db, before = country.db, country.categories()
    db.execute("CALL ledger.publish('first', '1')")
    country.statistics("X,coal_underground,2021,coal_production,4,Mt")
    country.load("abandoned", COUNTS, "C,1976,2000,10,1,,")
    after = country.tonnes()
    frozen = db.rows("SELECT * FROM api.edition_category WHERE region_id = 'X'")
    assert {row["category"]: row for row in frozen} == {
        code: {"edition": "first", **row} for code, row in before.items()
    }
    change = db.row(
        "SELECT * FROM api.category_recalculation('first') WHERE (region_id, year, category) = ('X', 2021, '1.B.1.a')"
    )
    causes = [change[name] for name in ("new_t", "activity_t", "emission_factor_t", "sources_t")]
    assert causes == approx([after["1.B.1.a"], 12_060 + 1675, 0, 670 * 4.13], abs=1e-6)
    steps = db.rows("SELECT * FROM api.explain('X', 2021, '1.B.1.a')")
    for levels in (["total"], ["facility"], ["component"]):
        assert sum(step["value"] for step in steps if step["level"] in levels) == approx(after["1.B.1.a"])
    assert {step["file_name"] for step in steps} >= {"activity.csv", "statistics.csv", "abandoned.csv"}


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("abandoned", f"{COUNTS}\nX,1990,1980,1,1,,", "row 2.*before closed_from"),
        ("abandoned", f"{COUNTS}\nX,1900,1925,1,1,,\nX,1960,1980,1,1,,", "row 3.*must lie in one of"),
        ("abandoned", f"{COUNTS}\nX,1980,1990,1,50,,", "row 2.*gassy_fraction.*above 1"),
        ("abandoned", f"{COUNTS}\nX,1980,1990,1,1,9,lignite", "row 2.*no decline curve"),
        ("notation", "region_id,category,key,explanation\nX,1.B.9,NO,x", "row 2.*category.*not one of"),
        ("notation", "region_id,category,key,explanation\nX,5.D,XX,x", "row 2.*key.*not one of"),
        ("pathways", "region_id,period,pathway,share\nX,2021,aerobic,0.5\nX,2021,discharge,0.4", "row 2.*add to '0.9'"),
        (
            "statistics",
            "region_id,sector,period,quantity,value,unit\nX,coal_surface,2021,coal_production,1,m3",
            "row 2.*only methane",
        ),
        (
            "statistics",
            "region_id,sector,period,quantity,value,unit\nX,wastewater,2021,population,1,t",
            "row 2.*in people",
        ),
        (
            "statistics",
            "region_id,sector,period,quantity,value,unit\nX,wastewater,2021,coal_production,1,t",
            "row 2.*of that sector",
        ),
        ("factors", "region_id,factor,value,unit\nX,washing_loss,20,1", "row 2.*under 1"),
        ("facilities", "facility_id,name,sector,opened,closed\na,a,coal_surface,2000,1990", "row 2.*before it opened"),
    ],
)
def test_bad_input_is_refused_by_row_and_cause(country, kind, text, cause):
    with pytest.raises(FiredampError, match=cause):
        country.db.load(kind, text)
    assert country.db.column("SELECT kind FROM api.file") == ["regions"]
