"""The model behind `best` against closed forms, brute force, real mines, and countries of another distribution."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from firedamp.inventory.errors import relative_errors
from firedamp.solvers.hierarchical.evidence import TOTAL, Curve, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.likelihood import LOG_RATES
from firedamp.solvers.hierarchical.prediction import predict_emissions
from support.countries import national, store_countries
from support.database import public_file
from support.paper import three_plumes
from support.sampler import sampled_t, simulated_basin
from support.us_mines import (
    OFFICIAL_BY_CATEGORY_KT,
    OFFICIAL_KT,
    HiddenReports,
    by_category_kt,
    load_us_mines,
    underground_kt,
)

ALONE = Scatter(basin_sigma=0, calibration_sigma=0)
VARIANCE = ALONE.facility_sigma**2 + ALONE.year_sigma**2


def one_mine(kind, value_t, sigma=0.0):
    evidence = Evidence(*map(np.array, ([0], [0], [TOTAL], [kind], [float(value_t)], [sigma], [1.0])))
    return predict_emissions(np.array([[1000.0]]), np.array([2021]), evidence, default_sigma=0, scatter=ALONE)


def test_a_bounded_mine_is_a_truncated_lognormal():
    prior = stats.lognorm(np.sqrt(VARIANCE), scale=1000 * np.exp(-VARIANCE / 2))
    found = one_mine(Kind.UPPER_BOUND, 300)
    assert found.emission_t.item() == approx(prior.expect(ub=300, conditional=True), rel=0.01)
    limits_t = prior.ppf(prior.cdf(300) * np.array([0.025, 0.975]))
    assert [found.lower_t.item(), found.upper_t.item()] == approx(limits_t, rel=0.01)


@pytest.mark.parametrize(("kind", "value_t"), [(Kind.SURVEY, 300), (Kind.SURVEY, 4000), (Kind.NON_DETECTION, 100)])
def test_a_survey_gives_the_mean_that_brute_force_does(kind, value_t):
    true_t = 1000 * np.random.default_rng(0).lognormal(-VARIANCE / 2, np.sqrt(VARIANCE), 400_000)
    day = stats.lognorm(0.5, scale=true_t * np.exp(-0.125))
    likelihood = day.pdf(value_t) if kind is Kind.SURVEY else 0.18 + 0.82 * day.cdf(value_t)
    assert one_mine(kind, value_t, 0.5).emission_t.item() == approx(np.average(true_t, weights=likelihood), rel=0.04)


def test_a_surveyed_mine_is_between_survey_and_default_at_every_rate():
    """A survey that happens to leave the mean as it was must not stop the solver at its first step."""
    for rate_kg_h in np.geomspace(300, 3000, 60):
        curve = Curve(LOG_RATES[0], three_plumes(rate_kg_h), rate_kg_h)
        evidence = Evidence(*map(np.array, ([0], [0], [0], [Kind.SURVEY], [rate_kg_h], [0], [0], [curve])))
        found = predict_emissions(np.array([[1000.0]]), np.array([2021]), evidence, default_sigma=1).emission_t.item()
        assert 0.99 * min(rate_kg_h, 1000) < found < 1.01 * max(rate_kg_h, 1000)


def test_zero_is_no_evidence_of_its_own_kind():
    with pytest.raises(ValueError, match="upper bound"):
        one_mine(Kind.REPORT, 0)


def test_the_interval_of_a_sum_is_that_of_draws(db):
    rng = np.random.default_rng(1)
    tonnes, n_draws = rng.lognormal(0, 0.7, 30), 100_000
    drawn = rng.lognormal(-0.15, np.sqrt(0.3), n_draws) * (rng.lognormal(-0.6, np.sqrt(1.2), (n_draws, 30)) @ tonnes)
    errors = relative_errors({"shared": 0.3, "own": 1.2})
    sigma_t = np.hypot(errors["shared"] * tonnes.sum(), errors["own"] * np.linalg.norm(tonnes))
    assert sigma_t == approx(drawn.std(), rel=0.02)
    assert interval_t(db, tonnes.sum(), sigma_t) == approx(np.quantile(drawn, [0.025, 0.975]), rel=0.04)


def interval_t(db, emission_t, sigma_t, recovered_t=0, ceiling_t=np.inf):
    figure = [float(it) for it in (emission_t, sigma_t, recovered_t)]
    return db.execute(
        "SELECT engine.lower_t(%s, %s, %s), engine.upper_t(%s, %s, %s, %s)", *figure, *figure, ceiling_t
    ).fetchone()


def test_an_interval_lies_between_zero_and_the_ceiling(db):
    # IPCC 2006, volume 1, section 3.2.3.1: an uncertainty of 100% is −65% and +126%.
    assert interval_t(db, 100, 50) == approx((35, 226), abs=0.5)
    assert interval_t(db, 100, 50, ceiling_t=120.0) == approx((35, 120), abs=0.5)
    assert interval_t(db, 10, 50, recovered_t=90) == approx((0, 136), abs=0.5)
    assert interval_t(db, 5, 0) == (5, 5)


@pytest.mark.parametrize(("basin_sigma", "most_in_totals"), [(0.001, 0.03), (0.55, 0.15)])
def test_the_solver_agrees_with_a_slow_sampler_of_its_model(basin_sigma, most_in_totals):
    """The basin's mean allows for mines that are not lognormal, so totals that rest on it agree less closely."""
    scatter, of_totals, of_mines = Scatter(basin_sigma, calibration_sigma=0), [], []
    for seed in range(8):
        default_t, evidence, _ = simulated_basin(seed, scatter)
        found_t = predict_emissions(default_t, np.arange(4), evidence, default_sigma=0, scatter=scatter).emission_t[
            :, 0
        ]
        exact_t = sampled_t(default_t, evidence, 0, scatter, n_draws=2000)
        of_totals.append(np.log(found_t.sum() / exact_t.sum()))
        of_mines.append(np.log(found_t / exact_t)[evidence.facility, evidence.year])
    assert np.mean(np.abs(of_totals)) < most_in_totals
    assert np.mean(np.abs(np.concatenate(of_mines))) < 0.04


def test_simulated_countries_of_another_distribution(db):
    n_surveyed = np.tile([1, 1, 1, *range(2, 11)], 10)
    true_t = store_countries(db.connection, n_surveyed, seed=7)
    db.build()
    found = {method: national(db.connection, method, true_t) for method in ("best", "measured", "gas_content")}
    for power, share in ((1, 0.85), (2, 0.9)):  # The mean error, as in the manual, and the root mean square.
        error = {method: np.mean(np.abs(errors) ** power) ** (1 / power) for method, (errors, _) in found.items()}
        assert error["best"] < share * min(error["measured"], error["gas_content"])
    held = found["best"][1]
    assert held.mean() >= 0.9
    assert held[n_surveyed == 1].mean() >= 0.85


def test_the_real_united_states(db):
    load_us_mines(db.connection, public_file("coal"))
    found_kt = by_category_kt(db.connection)
    for year, official_kt in OFFICIAL_BY_CATEGORY_KT["1.B.1.a.i.2"].items():
        assert (found_kt["1.B.1.a.i.2", year], found_kt["1.B.1.a.i.3", year]) == (approx(official_kt, rel=0.25), None)
    found_kt = underground_kt(db.connection)
    assert {year: found_kt[year] for year in OFFICIAL_KT} == approx(OFFICIAL_KT, rel=0.06)
    found_kt = underground_kt(db.connection, "hybrid")
    assert {year: found_kt[year] for year in OFFICIAL_KT} == approx(OFFICIAL_KT, rel=0.08)
    silent = """SELECT max(emission_t) FROM api.inventory_facility
                WHERE (sector, method) = ('coal_underground', 'best')
                  AND facility_id NOT IN (SELECT facility_id FROM api.inventory_facility WHERE method = 'reported')"""
    assert db.value(silent) < 700
    assert (
        db.value("SELECT max(n_missing) FROM api.inventory_national WHERE method = 'best' AND sector <> 'other'") == 0
    )

    trial = HiddenReports(db.connection)
    years = trial.score(whole_mines=False, rounds=3, seed=1)
    assert years.mean_log_error < years.plain_mean_log_error
    assert years.within_factor_two > 0.88
    assert 0.88 <= years.in_interval < 0.995
    assert 0.85 <= trial.score(whole_mines=True, rounds=3, seed=2).in_interval < 0.995


def test_the_real_series_is_steady_with_reports_of_every_other_year(db):
    load_us_mines(db.connection, public_file("coal"), report_years=(2017, 2019, 2021))
    found_kt = underground_kt(db.connection)
    # The reports that were left out come to 1,433 and 1,231 kt.
    assert (found_kt[2018], found_kt[2020]) == approx((1433, 1231), rel=0.07)
