"""Regions without a full list of facilities."""

from pytest import approx

MINING = "1.B.1.a.i.1"


def test_national_statistics_alone_give_a_series(country):
    country.statistics(*(f"X,coal_underground,{year},coal_production,{mt},Mt" for year, mt in ((1990, 10), (1994, 6))))
    assert [country.tonnes(year)[MINING] for year in range(1990, 1995)] == approx(
        [12_060 * mt for mt in (10, 9, 8, 7, 6)]
    )
    total = country.total("best", 1990)
    assert (total["n_facilities"], total["partial"], total["share_of_recorded_activity"]) == (0, False, 1)
    # The IPCC gives Tier 1 a factor of two either way. `best` allows for more, since Australia reports a third of it.
    by_hybrid = country.total("hybrid", 1990)
    assert 4 <= round(by_hybrid["upper_t"] / by_hybrid["lower_t"], 6) < 6
    assert 0.1 < total["lower_t"] / total["emission_t"] < 1 / 3
    trend = country.db.row("SELECT * FROM api.trend('X', 1990, 1994) WHERE category = '1.B.1.a'")
    assert trend["lower_percent"] < trend["change_percent"] == approx(-40)


def test_nested_statistics_count_each_tonne_once(country):
    country.facilities("a,coal_underground,B", "b,coal_underground,C", "unknown,coal_underground,C")
    country.activity("a,2021,coal_production,1,Mt", "b,2021,coal_production,2,Mt")
    country.reports("a,2021,100", "b,2021,100")
    country.statistics("X,coal_underground,2021,coal_production,10,Mt", "B,coal_underground,2021,coal_production,4,Mt")
    country.db.build()
    remainders = "SELECT region_id, remainder / 1e6 FROM api.statistic"
    assert dict(country.db.execute(remainders).fetchall()) == {"B": 3, "X": 4}
    tier1, reported = country.total("ipcc_tier1"), country.total("reported")
    assert (tier1["emission_t"], tier1["n_facilities"], tier1["partial"]) == (approx(120_600), 2, False)
    assert (reported["share_of_recorded_activity"], reported["partial"]) == (approx(0.3), True)

    country.activity("a,2021,coal_production,5,Mt")
    country.db.build()
    assert dict(country.db.execute(remainders).fetchall()) == {"B": 0, "X": 3}
    assert country.db.problems("facilities_exceed_statistic") == ["B"]


def test_a_report_without_activity_is_part_of_the_remainder(country):
    country.facilities("a,coal_underground,B")
    country.reports("a,2021,5000")
    country.statistics("X,coal_underground,2021,coal_production,1,Mt")
    assert country.tonnes()[MINING] == approx(12_060)
    country.reports("a,2021,20000")
    assert country.tonnes()[MINING] == approx(20_000)


def test_every_category_is_on_the_grid(country):
    from firedamp.output.grid_export import Selection, grid_inventory

    db = country.db
    db.execute(
        "UPDATE input.region SET geom = ST_Multi(ST_MakeEnvelope(10, 50, 10.3, 50.2, 4326)) WHERE region_id = 'X'"
    )
    country.facilities("a,coal_underground,B,50.1,10.1", more="latitude,longitude")
    country.activity("a,2021,coal_production,1,Mt")
    country.statistics("X,coal_underground,2021,coal_production,3,Mt")
    country.load("abandoned", "region_id,closed_from,closed_to,n_mines,gassy_fraction", "C,1976,2000,10,1")
    tonnes = country.tonnes()
    gridded = db.execute(
        "SELECT category, sum(emission_t) FROM api.grid_category WHERE year = 2021 GROUP BY 1"
    ).fetchall()
    assert dict(gridded) == approx({f"1.B.1.a.i.{number}": tonnes[f"1.B.1.a.i.{number}"] for number in (1, 2, 3)})
    assert db.value("SELECT sum(emission_t) FROM api.grid_cell WHERE method = 'best'") == approx(tonnes[MINING])
    for category, code in ((None, MINING), ("all", "1.B.1.a"), ("1.B.1.a.i.3", "1.B.1.a.i.3")):
        made = grid_inventory(db.connection, Selection(2021, "best", category=category), 0.1)
        assert made.emission_t.sum() == approx(tonnes[code])


def test_such_a_mine_counts_once_between_its_reports_and_with_its_recovery(country):
    country.facilities("a,coal_underground,B")
    country.reports("a,2018,2000", "a,2021,2000")
    country.activity("a,2021,recovered_methane,3000,t")
    country.statistics(*(f"X,coal_underground,{year},coal_production,1,Mt" for year in (2018, 2021)))
    assert [country.tonnes(year)[MINING] for year in range(2018, 2022)] == approx([12_060] * 3 + [9060])
    country.db.assert_equals_build_from_nothing()


def test_a_year_beyond_the_statistics_is_partial(country):
    country.facilities("a,coal_underground,B")
    country.activity("a,2020,coal_production,1,Mt", "a,2021,coal_production,1,Mt")
    country.statistics("X,coal_underground,2020,coal_production,10,Mt")
    assert [country.categories(year)[MINING]["partial"] for year in (2020, 2021)] == [False, True]
    assert country.db.problems("year_without_statistic") == ["X"]
