"""A basin's mean for each component, under evidence that is thin, wild, or of only some components."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from firedamp.inventory import countries
from firedamp.solvers.hierarchical.evidence import TOTAL, Curve, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.likelihood import LOG_RATES
from firedamp.solvers.hierarchical.prediction import predict_emissions

SHAFTS, WELLS, SHARES, DEFAULT_T = 0, 1, np.array([1, 0.18]), 10_000


def report(mine, component, times):
    return (
        mine,
        0,
        component,
        Kind.REPORT,
        times * DEFAULT_T * (SHARES.sum() if component == TOTAL else SHARES[component]),
        0,
        0,
    )


def blind_look(mine, component):
    return mine, 0, component, Kind.NON_DETECTION, 1000 * DEFAULT_T, 0.3, 1


def over_default(entries):
    """By mine and component. The last mine has no evidence."""
    evidence = Evidence(*map(np.array, zip(*entries, strict=True)))
    n_mines = evidence.facility.max() + 2
    found = predict_emissions(
        np.full((n_mines, 1), DEFAULT_T),
        np.array([2021]),
        evidence,
        default_sigma=0.6,
        shares=np.tile(SHARES, (n_mines, 1)),
        scatter=Scatter(basin_sigma=0.9),
    )
    return found.emission_t[..., 0] / (DEFAULT_T * SHARES)


@pytest.mark.parametrize("n_mines", [30, 300])
@pytest.mark.parametrize("times", [0.4, 1, 3])
@pytest.mark.parametrize("components", [[TOTAL], [SHAFTS], [SHAFTS, WELLS]], ids=["totals", "shafts", "both"])
def test_mines_that_agree_give_their_ratio_to_every_component(components, times, n_mines):
    found = over_default([report(mine, it, times) for mine in range(n_mines) for it in components])
    assert found == approx(np.full(found.shape, times), rel=0.15)


@pytest.mark.parametrize("n_mines", [10, 300])
@pytest.mark.parametrize("looked_at_shafts", [False, True])
def test_wells_alone_leave_the_ventilation_at_its_default(n_mines, looked_at_shafts):
    entries = [report(mine, WELLS, 1) for mine in range(n_mines)]
    found = over_default(entries + [blind_look(mine, SHAFTS) for mine in range(n_mines) if looked_at_shafts])
    assert found == approx(np.ones(found.shape), rel=0.15)


def test_blind_looks_at_the_wells_of_gassy_mines_leave_wells_their_usual_share():
    entries = [report(mine, SHAFTS, 1.5 if mine < 50 else 0.5) for mine in range(100)]
    found = over_default(entries + [blind_look(mine, WELLS) for mine in range(50)])
    assert found[:, WELLS] == approx(found[:, SHAFTS], rel=0.1)


def test_totals_hold_where_the_wells_take_more_than_their_usual_share():
    entries = [report(mine, TOTAL, 1) for mine in range(100)] + [report(mine, WELLS, 3) for mine in range(100, 200)]
    unseen = over_default(entries)[-1]
    assert (unseen[WELLS], unseen @ SHARES / SHARES.sum()) == approx((3, 1), rel=0.12)


@pytest.mark.parametrize("n_mines", [1, 2, 3, 5])
def test_the_evidence_of_a_few_mines_is_right_on_average(n_mines):
    """The simulated basins' means are even quantiles of the prior, and their mines follow a Weibull distribution."""
    rng, mines = np.random.default_rng(0), stats.weibull_min(1.3)
    means = 200 * np.diff(stats.norm.cdf(stats.norm.ppf(np.linspace(0, 1, 201)) - np.hypot(0.6, 0.9)))
    own = mines.ppf((np.argsort(rng.random((200, n_mines)), axis=0) + 0.5) / 200) / mines.mean()
    found = [
        over_default([report(mine, SHAFTS, times) for mine, times in enumerate(basin)])[-1, SHAFTS]
        for basin in means[:, None] * own
    ]
    assert np.mean(found) == approx(1, abs=0.1)


@pytest.mark.parametrize("n_mines", [1, 3, 20])
def test_mines_that_confirm_their_default_leave_it_to_the_others(n_mines):
    assert over_default([report(mine, SHAFTS, 1) for mine in range(n_mines)])[-1] == approx(1)


@pytest.mark.parametrize("wild", [[1000], [1000, 1000], [1000, 100_000]])
def test_reports_in_the_wrong_unit_say_nothing_of_their_basin(wild):
    usual = 0.5 * stats.gamma(2, scale=0.5).ppf(np.linspace(0.02, 0.98, 25))
    without, found = (
        over_default([report(mine, SHAFTS, it) for mine, it in enumerate(times)])[-1, SHAFTS]
        for times in (usual, [*usual, *wild])
    )
    assert found == approx(without, rel=0.07)


def basin_of(entries, n_years=1, **given):
    evidence = Evidence(*map(np.array, zip(*entries, strict=True)))
    defaults_t = np.full((evidence.facility.max() + 1, n_years), DEFAULT_T)
    return predict_emissions(defaults_t, np.arange(n_years), evidence, default_sigma=0.3, **given).basin


def test_how_little_a_dry_mine_reports_says_nothing_of_the_basin():
    usual = [report(mine, SHAFTS, times) for mine, times in enumerate(np.linspace(0.4, 1.6, 20))]
    for times in np.geomspace(1e-5, 3e-3, 25):
        found = basin_of(usual + [report(mine, SHAFTS, times) for mine in range(20, 24)])
        assert found.ratio[0] == approx(20 / 24, rel=0.08)
        assert found.variance[0] > 0.1**2


def test_a_basin_whose_mines_are_all_dry_is_nearly_dry():
    assert basin_of([report(mine, SHAFTS, 1e-4) for mine in range(10)]).ratio[0] < 0.15


@pytest.mark.parametrize(
    ("kind", "times", "sigma", "expected"),
    [(Kind.UPPER_BOUND, 0.02, 0, 0.41), (Kind.SURVEY, 3, 0.1, 2.2), (Kind.NON_DETECTION, 1000, 0.3, 1)],
    ids=["reports of zero", "partial reports", "blind looks"],
)
def test_a_mine_that_reports_in_some_years_counts_with_its_other_years(kind, times, sigma, expected):
    reported = [(mine, year, SHAFTS, Kind.REPORT, DEFAULT_T, 0, 0) for mine in range(30) for year in (0, 1)]
    others = [(mine, year, SHAFTS, kind, times * DEFAULT_T, sigma, 9) for mine in range(30) for year in (2, 3, 4)]
    assert basin_of(reported + others, 5).ratio[0] == approx(expected, rel=0.08)


def test_facilities_that_scatter_more_than_usual_keep_their_mean():
    times = 5 * stats.lognorm(1.6, scale=np.exp(-(1.6**2) / 2)).ppf(np.arange(0.5, 300) / 300)
    found = over_default([report(mine, SHAFTS, it) for mine, it in enumerate(times)])
    assert found[-1, SHAFTS] == approx(times.mean(), rel=0.15)


def test_the_mean_does_not_jump_when_another_mine_begins_to_pull_hardest():
    bounded = 0, 0, SHAFTS, Kind.UPPER_BOUND, 0.2 * DEFAULT_T, 0, 0
    found = [over_default([bounded, report(1, SHAFTS, it)])[-1, SHAFTS] for it in np.geomspace(0.08, 0.5, 60)]
    assert np.abs(np.diff(np.log(found))).max() < 0.04


@pytest.mark.parametrize("times", [[0.01], [25], [80, 120], [0.01, 0.015], [3, 4, 5]])
def test_basins_that_conflict_with_their_default_lead_their_neighbour_about_as_far(times):
    parameters = {it.name: it.default for it in countries.PARAMETERS}
    alone = countries.prior_of(0.09, [], parameters)
    scatter = Scatter(basin_sigma=np.hypot(0.9, 0.5))
    basin = basin_of([report(mine, SHAFTS, it) for mine, it in enumerate(times)], scatter=scatter)
    ratio = countries.prior_of(0.09, [countries.evidence_in(basin, alone)] * 5, parameters).ratio
    assert 0.4 < np.log(ratio) / np.log(basin.ratio[0]) < 1.6


def test_basins_whose_evidence_is_weak_leave_their_neighbour_as_it_was():
    parameters = {it.name: it.default for it in countries.PARAMETERS}
    barely_seen = 0, 0, SHAFTS, Kind.NON_DETECTION, 8 * DEFAULT_T, 0.5, 1
    basin = basin_of([barely_seen], scatter=Scatter(basin_sigma=np.hypot(0.9, 0.5)))
    said = countries.evidence_in(basin, countries.prior_of(0.09, [], parameters))
    assert countries.prior_of(0.09, [said] * 10, parameters).ratio == approx(1, abs=0.2)


def test_years_under_cloud_do_not_lower_a_reported_basin():
    clouded = Curve(LOG_RATES[0], np.zeros(len(LOG_RATES)), 100)
    entries = [(mine, 0, SHAFTS, Kind.REPORT, 3 * DEFAULT_T, 0, 0, None) for mine in range(20)]
    entries += [(mine, year, SHAFTS, Kind.NON_DETECTION, 100, 0, 0, clouded) for mine in range(20) for year in (1, 2)]
    assert basin_of(entries, 3).ratio[0] == approx(3, rel=0.05)


def test_empty_looks_that_agree_with_the_reports_hardly_lower_the_basin():
    entries = [(mine, 2, SHAFTS, Kind.REPORT, DEFAULT_T, 0, 0) for mine in range(20)]
    entries += [(mine, at, SHAFTS, Kind.NON_DETECTION, 3 * DEFAULT_T, 0.5, 4) for mine in range(20) for at in (0, 1)]
    assert basin_of(entries, 3).ratio[0] == approx(1, abs=0.05)


def test_a_few_gassy_mines_count_among_many_dry_ones():
    found = over_default([report(mine, SHAFTS, 2 if mine < 3 else 0.002) for mine in range(30)])
    assert 0.5 < found[-1, SHAFTS] / 0.2 < 2


def test_many_mines_far_under_a_good_default_are_believed():
    for times in (0.1, 0.05, 0.02):
        assert basin_of([report(mine, SHAFTS, times) for mine in range(10)]).ratio[0] == approx(times, rel=0.2)


def test_basins_that_confirm_tier_1_leave_it_to_their_neighbour():
    parameters = {it.name: it.default for it in countries.PARAMETERS}
    assert countries.prior_of(0.09, [countries.BasinEvidence(0, 0.1)] * 10, parameters).ratio == 1
