"""Bottom-up, grids and top-down, side by side."""

from datetime import date

import numpy as np
import pytest

from firedamp.demo.simulators.basins import coal_field, load_basin
from support.grids import write_grid
from support.inversions import box, load_study, observe, small_state

# The IPCC's ±1.5% for coal production, which all mines share.
ACTIVITY_SIGMA = 0.015 / 1.96


def draw(db, region_id, *corners):
    db.execute("UPDATE input.region SET geom = ST_Multi(%s::geometry) WHERE region_id = %s", box(*corners), region_id)


def pair(db, region_id, estimate, other, year=2021):
    query = "SELECT * FROM api.reconciliation WHERE (region_id, year, estimate, other) = (%s, %s, %s, %s)"
    return db.row(query, region_id, year, estimate, other)


@pytest.fixture
def basin(field):
    """1,000 ± 300 t reported in B, which the first two cells of the small state fill."""
    draw(field.db, "B", 10, 50, 12, 51)
    field.mine("m", geom="SRID=4326;POINT(10.5 50.5)", production={"2021": 1e5}, depth_m=100)
    field.report("m", "2021", 1000)
    return field


def test_bottom_up_figures_are_those_of_the_totals(us):
    query = "SELECT DISTINCT region_id, year, {}, emission_t, sigma_t FROM api.{}"
    found = {row[:3]: row[3:] for row in us.execute(query.format("estimate", "reconciliation"))}
    for view in ("inventory_basin", "inventory_national"):
        for *key, emission_t, sigma_t in us.execute(query.format("method", view)):
            assert key[2] in ("hybrid", "best") or found[tuple(key)] == pytest.approx((emission_t, sigma_t))
    for *key, emission_t, sigma_t in us.execute(
        query.format("method", "inventory_category WHERE category = '1.B.1.a'")
    ):
        assert found[tuple(key)] == pytest.approx((emission_t, sigma_t))
    parts = [figures for key, figures in found.items() if key[0][:5] == "CAPP-" and key[1:] == (2021, "ipcc_tier1")]
    # They share the factor and the basin, and each has its own mines.
    (tonnes, sigmas_t), (whole_t, sigma_t) = np.transpose(parts), found["CAPP", 2021, "ipcc_tier1"]
    shared = (1 + 0.365**2) * np.exp(0.45**2) - 1 + ACTIVITY_SIGMA**2
    assert (tonnes.sum(), sigmas_t @ sigmas_t + shared * (whole_t**2 - tonnes @ tonnes)) == pytest.approx(
        (whole_t, sigma_t**2)
    )
    assert pair(us, "US", "reported", "ipcc_tier1")["partial"]


def test_a_grid_differs_only_beyond_both_errors(basin):
    db = basin.db
    for name, tonnes in {"near": 1400, "far": 1600}.items():
        path = write_grid(db.folder / f"{name}.nc", np.full((2, 2), tonnes / 4), [50.25, 50.75], [10.5, 11.5])
        db.load("grid", path, name=name, year=2021 if name == "near" else None)
    db.execute("UPDATE input.grid SET relative_sigma = 0.25")
    db.build()
    near, far = pair(db, "B", "grid:near", "reported"), pair(db, "B", "reported", "grid:far")
    assert (near["difference_t"], near["difference_sigma_t"]) == pytest.approx((400, np.hypot(300, 350)))
    assert (far["difference_t"], far["difference_sigma_t"]) == pytest.approx((-600, 500))
    assert (near["differs"], far["differs"], far["used_as_prior"]) == (False, True, False)
    assert "grid:far names no year" in far["note"]
    db.execute("UPDATE input.parameter SET value = 2 WHERE name = 'reconciliation_sigmas'")
    assert not pair(db, "B", "reported", "grid:far")["differs"]


def test_a_study_says_its_prior_its_period_and_that_it_sees_all_sectors(basin):
    db = basin.db
    draw(db, "X", 0, 40, 20, 60)
    observe(np.random.default_rng(0), np.zeros(6)).write(db.folder / "gosat_1.nc")
    load_study(db, small_state(), 'prior = "reported"\nstart = 2021-01-01\nend = 2022-06-30')
    db.build()
    found, study = pair(db, "B", "reported", "study:s:bayesian"), "study:s:bayesian"
    expected = db.row("SELECT posterior, sigma FROM api.posterior_sum WHERE name = 'B'")
    assert (found["other_emission_t"], found["other_sigma_t"]) == tuple(expected.values())
    assert (found["used_as_prior"], found["differs"], found["partial"]) == (True, True, False)
    assert found["note"] == (
        f"{study} used reported as its prior, so they are not independent. A satellite sees all sectors, and the "
        f"inventory holds only coal_underground. {study} is the mean rate from 2021-01-01 to 2022-06-30."
    )
    assert pair(db, "B", study, "reported")["used_as_prior"]
    assert not pair(db, "B", study, "ipcc_tier1")["used_as_prior"]
    assert "best is made of the other methods" in pair(db, "B", study, "best")["note"]
    assert pair(db, "B", study, "best")["used_as_prior"], "best is the reports here"
    assert "covers 0% of the region" in pair(db, "X", study, "reported")["note"]
    assert db.rows("SELECT other FROM api.reconciliation WHERE (region_id, year) = ('B', 2022)") == [{"other": None}]


def test_a_study_area_takes_the_places_inside_it(basin):
    db = basin.db
    db.load("regions", f'region_id,name,kind,wkt\nA,A,area,"{box(10, 49, 11, 52)}"', file_name="area.csv")
    basin.mine("spread", production={"2021": 1e5}, depth_m=100)
    basin.mine("astride", geom="SRID=4326;POINT(11.5 50.5)")
    basin.report("astride", "2021", 4000)
    for name, longitude, rate in (("in1", 10.8, 5), ("in2", 10.9, 5), ("out", 11.1, 30)):
        basin.unit(name, longitude, 50.5, facility_id="astride")
        basin.plume(name, rate)
    db.build()
    found = pair(db, "A", "reported", "ipcc_tier1")
    assert (found["emission_t"], found["sigma_t"]) == pytest.approx((2000, np.hypot(300, 300)))
    # 670 t a mine, from one factor, whose error they share.
    shared = (1 + 0.365**2) * np.exp(0.45**2)
    variance = (shared - 1 + ACTIVITY_SIGMA**2) * 1005**2 + shared * np.expm1(1.08**2 + 0.21**2) * (670**2 + 335**2)
    assert (found["other_emission_t"], found["other_sigma_t"]) == pytest.approx((1005, np.sqrt(variance)))
    assert "reported leaves out 1 facilities" in found["note"]


def test_a_satellite_study_stands_in_each_year_with_that_years_figure(db):
    basin = coal_field("b", 19, 50, 500_000, seed=0)
    load_basin(db.connection, db.folder, basin, first_day=date(2020, 11, 1), n_days=64, n_soundings=3000)
    db.build()
    study = "study:b_wind_assigned:wind_assigned"
    own_year, too_short = (pair(db, "b", study, "reported", year) for year in (2020, 2021))
    figure = "SELECT emission_t_yr FROM api.{} WHERE method = 'wind_assigned'"
    assert own_year["emission_t"] == db.value(figure.format("regional_year"))
    assert too_short["emission_t"] == db.value(figure.format("regional_estimate"))
    assert own_year["note"].endswith("from 2020-11-01 to 2020-12-31.")
    assert too_short["note"].endswith("from 2020-11-01 to 2021-01-03.")
    assert own_year["used_as_prior"]
    assert not pair(db, "b", "study:b_mass_balance:mass_balance", "reported", 2020)["used_as_prior"]
