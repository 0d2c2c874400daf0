"""The demonstration against figures that were computed independently of this code."""

from pytest import approx


def test_every_plume_finds_a_unit(us):
    assert us.row("SELECT count(*) AS n, count(unit_id) AS near FROM api.plume") == {"n": 298, "near": 298}


def test_facility_quarters(us):
    counts = us.row("SELECT count(*) AS n, count(*) FILTER (WHERE complete) AS complete FROM api.facility_emission")
    assert counts == {"n": 45, "complete": 31}
    quarter = us.row("SELECT * FROM api.facility_emission WHERE (facility_id, period) = ('cumberland', '2022Q4')")
    assert (quarter["ventilation_kg_h"], quarter["gob_well_kg_h"], quarter["sigma_kg_h"]) == approx(
        (8009.5, 3486.75, 589.07), abs=0.005
    )


def test_basin_factors(us):
    factors = dict(us.execute("SELECT region_id || ' ' || component, ef_kg_t FROM api.emission_factor").fetchall())
    expected = {
        "NAPP ventilation": 9.798,
        "NAPP gob_well": 1.918,
        "WAR ventilation": 12.408,
        "WAR gob_well": 1.572,
        "SWR ventilation": 4.602,
    }
    assert factors == approx(expected, abs=0.0005)


def test_national_totals(us):
    totals = dict(us.execute("SELECT method, emission_t FROM api.inventory_national WHERE year = 2021").fetchall())
    expected = {
        "ipcc_tier1": 2_413_475,
        "mc2m": 3_107_166,
        "gas_content": 992_963,
        "measured": 1_002_434,
        "reported": 809_203,
    }
    # The mines that reported to the EPA gave 1,171,492 t, and the demonstration has the reports of only 18.
    assert totals.pop("best") == approx(1_171_492, rel=0.2)
    assert totals.pop("hybrid") == approx(1_171_492, rel=0.2)
    assert totals == approx(expected, abs=0.5)


def test_partial_totals_say_so(us):
    reported = us.row("SELECT * FROM api.inventory_national WHERE (year, method) = (2021, 'reported')")
    assert (reported["n_facilities"], reported["n_missing"], reported["partial"]) == (18, 15, True)
    assert us.column(
        "SELECT region_id FROM api.inventory_basin WHERE (year, method) = (2021, 'measured') ORDER BY 1"
    ) == ["NAPP", "SWR", "WAR"]
    missing = dict(us.execute("SELECT year, n_missing FROM api.inventory_national WHERE method = 'best'").fetchall())
    # Only 2021 has statistics, which hold the mines whose production is unknown.
    assert min(missing[year] for year in (2020, 2022, 2023)) > 9 > missing[2021] == 0


def test_shafts_of_no_mine_are_listed(us):
    assert len(us.problems("unit_without_facility")) == 2


def test_a_category_that_adopts_best_has_one_interval(us):
    both = """SELECT c.lower_t, c.upper_t, v.lower_t, v.upper_t
              FROM api.inventory_category c JOIN api.verification v USING (region_id, year, category)
              WHERE c.method = 'best' AND (region_id, year, category) = ('US', 2021, %s)"""
    for category in ("1.B.1.a.i.1", "1.B.1.a.i.2"):
        ((*of_inventory, lower_t, upper_t),) = us.execute(both, category)
        assert of_inventory == approx([lower_t, upper_t])
