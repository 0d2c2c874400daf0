"""The closed forms of a look's likelihood against days that are drawn one by one."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from firedamp.solvers.hierarchical import looks
from firedamp.solvers.hierarchical.evidence import Curve, Evidence, Kind, Scatter
from firedamp.solvers.hierarchical.factor import corrected_rates
from firedamp.solvers.hierarchical.likelihood import LOG_RATES
from firedamp.solvers.hierarchical.population import DRY_PRIOR, DRY_SHARES, LOG_RATIOS, population_of
from firedamp.solvers.hierarchical.prediction import predict_emissions

RATES_KG_H = np.exp(LOG_RATES)


def mean_kg_h(likelihood):
    weights = likelihood * stats.norm.pdf(LOG_RATES, np.log(500), 1)
    return np.average(RATES_KG_H, weights=weights)


@pytest.mark.parametrize(
    ("plumes_kg_h", "n_empty", "clear"), [([], 6, 1), ([], 6, 0.4), ([1100], 5, 1), ([800, 900], 2, 1)]
)
def test_a_sources_likelihood_is_that_of_drawn_days(monkeypatch, plumes_kg_h, n_empty, clear):
    monkeypatch.setattr(looks, "_SCATTERS", ((1, 1),))
    day_kg_h = RATES_KG_H[:, None] * np.random.default_rng(0).lognormal(-0.125, 0.5, 20_000)
    detected = stats.norm.cdf(np.log(day_kg_h / 600) / 0.45)
    drawn = (1 - clear * detected.mean(axis=1)) ** n_empty
    for it in plumes_kg_h:
        drawn = drawn * np.mean(detected * stats.norm.pdf(np.log(it), np.log(day_kg_h) - 0.08, 0.4), axis=1)
    rates_kg_h = np.array([*plumes_kg_h, *[0] * n_empty], float)
    traits = np.tile([0.16, 600, 0.45, clear], (len(rates_kg_h), 1)).T
    days = looks.Days(np.zeros(len(rates_kg_h), int), rates_kg_h, *traits, np.zeros(len(rates_kg_h), bool))
    found = looks.source_likelihoods(days, 1, day_sigma=0.5, miss_probability=0)[0]
    assert mean_kg_h(found) == approx(mean_kg_h(drawn), rel=0.03)


@pytest.mark.parametrize("n_others", [1, 4])
def test_the_likelihood_of_a_sum_is_that_of_drawn_shares(n_others):
    rng = np.random.default_rng(1)
    parts = rng.gamma(1.2, size=(40_000, 1 + n_others)) * (rng.random((40_000, 1 + n_others)) > 0.25)
    share = parts[parts.any(axis=1), 0] / parts.sum(axis=1)[parts.any(axis=1)]

    def seen(rate_kg_h):
        return stats.norm.pdf(np.log(rate_kg_h + 1e-9), np.log(400), 0.3)

    found = looks.of_sum(seen(RATES_KG_H)[None], np.ones((1, len(LOG_RATES))), np.array([[1, n_others]]), 1.2)[0]
    assert mean_kg_h(found) == approx(mean_kg_h(seen(RATES_KG_H[:, None] * share).mean(axis=1)), rel=0.12)


@pytest.mark.parametrize(
    ("default_kg_h", "mines"),
    [
        (100, [([], 1)] * 10),
        (400, [([], 1)] * 40),
        (1400, [([], 10)] * 10),
        (1400, [([4100], 20), ([3600, 5200, 3900], 18), ([], 21), ([4400, 3500], 19)]),
        (620, [([], 1)] * 291 + [([it], 0) for it in range(3000, 7500, 500)]),
    ],
    ids=["a blind scene", "one scene of many mines", "ten scenes", "a few plumes", "one scene with a few plumes"],
)
def test_a_basins_total_is_that_of_the_exact_posterior(default_kg_h, mines):
    """Each mine has its plumes and so many empty looks, by an instrument that detects 3,300 kg/h."""
    scatter, likelihoods = Scatter(basin_sigma=1.1), []
    for plumes_kg_h, n_empty in mines:
        rates_kg_h = np.array([*plumes_kg_h, *[0] * n_empty], float)
        traits = np.tile([0.22, 3300, 0.31, 1], (len(rates_kg_h), 1)).T
        days = looks.Days(np.zeros(len(rates_kg_h), int), rates_kg_h, *traits, np.zeros(len(rates_kg_h), bool))
        likelihoods.append(looks.source_likelihoods(days, 1, day_sigma=0.5, miss_probability=0.18)[0])

    variance, basin = scatter.facility_sigma**2 + scatter.year_sigma**2, np.linspace(-6, 6, 121)
    prior = stats.norm.pdf(LOG_RATES, np.log(default_kg_h) + basin[:, None] - variance / 2, np.sqrt(variance))
    chance = prior @ np.transpose(likelihoods) / prior.sum(axis=1, keepdims=True)
    given_basin_kg_h = (prior * RATES_KG_H) @ np.transpose(likelihoods) / (prior @ np.transpose(likelihoods))
    weights = stats.norm.pdf(basin, -(1.1**2) / 2, 1.1) * chance.prod(axis=1)
    exact_kg_h = np.average(given_basin_kg_h.sum(axis=1), weights=weights)

    entries = [
        (
            number,
            0,
            0,
            Kind.SURVEY if plumes else Kind.NON_DETECTION,
            sum(plumes) / (len(plumes) + n_empty) or 3300,
            0,
            0,
        )
        for number, (plumes, n_empty) in enumerate(mines)
    ]
    # The exact posterior has no error of the detection limit, which matters only where no plume shows that limit.
    shared_sigma = 0.8 * any(plumes for plumes, _ in mines)
    curves = [
        Curve(LOG_RATES[0], np.log(it), np.mean(plumes or 3300), shared_sigma)
        for it, (plumes, _) in zip(likelihoods, mines, strict=True)
    ]
    evidence = Evidence(*map(np.array, zip(*entries, strict=True)), np.array(curves))
    defaults = np.full((len(mines), 1), float(default_kg_h))
    found = predict_emissions(defaults, np.array([2021]), evidence, default_sigma=0, scatter=scatter)
    assert found.emission_t.sum() == approx(exact_kg_h, rel=0.15)
    assert found.calibration_variance.max() < 1.1 * (0.8**2 + scatter.calibration_sigma**2)


def test_the_few_plumes_of_one_coarse_scene_are_not_put_down_to_error():
    """A thousand simulated mines are each looked at once, and about one in fifty shows a plume."""
    rng, n_mines = np.random.default_rng(0), 1000
    true_kg_h = 450 * rng.lognormal(-0.605, 1.1, n_mines)
    day_kg_h = true_kg_h * rng.lognormal(-0.125, 0.5, n_mines)
    is_seen = day_kg_h > 3300 * rng.lognormal(0, 0.31, n_mines)
    rates_kg_h = is_seen * day_kg_h * rng.lognormal(-0.1, 0.45, n_mines)
    traits = np.tile([0.2, 3300, 0.31, 1], (n_mines, 1)).T
    days = looks.Days(np.arange(n_mines), rates_kg_h, *traits, np.zeros(n_mines, bool))
    likelihoods = looks.source_likelihoods(days, n_mines, day_sigma=0.5, miss_probability=0)
    found = corrected_rates(np.log(likelihoods), np.full(n_mines, 100), np.where(is_seen, rates_kg_h, np.nan), 1.1)
    assert found.rate_kg_h.mean() == approx(true_kg_h.mean(), rel=0.25)


def test_empty_looks_that_share_an_uncertain_limit_do_not_add_up_without_bound():
    days = looks.Days(np.zeros(6, int), np.zeros(6), *np.tile([0, 3300, 0.31, 1], (6, 1)).T, np.zeros(6, bool))
    log_likelihood = np.log(looks.source_likelihoods(days, 1, day_sigma=0.5, miss_probability=0.18)[0])

    def over_default(n_mines, shared_sigma):
        curve = Curve(LOG_RATES[0], log_likelihood, 3300, shared_sigma)
        entries = [(mine, 0, 0, Kind.NON_DETECTION, 3300, 0, 0, curve) for mine in range(n_mines)]
        evidence, defaults = Evidence(*map(np.array, zip(*entries, strict=True))), np.full((n_mines, 1), 150.0)
        found = predict_emissions(defaults, np.array([2021]), evidence, default_sigma=1)
        return found.emission_t.mean() / 150

    def drawn(n_mines, shared_sigma):
        """The same figure from basins that are drawn one by one, each with its own error of the limit."""
        rng, population, variance = np.random.default_rng(0), population_of(1.1), 1 + 0.45**2
        ratio = rng.lognormal(-variance / 2, np.sqrt(variance), 40_000)
        mines = population.probability[rng.choice(len(population.prior), len(ratio), p=population.prior)]
        dry = rng.choice(DRY_SHARES, len(ratio), p=DRY_PRIOR)
        with_gas = ratio / np.where(dry > 0.5, 1, 1 - dry)
        with_gas /= np.mean((1 - dry) * with_gas) / ratio.mean()
        log_kg_h = np.log(150 * with_gas * rng.lognormal(0, shared_sigma, len(ratio)))[:, None] + LOG_RATIOS
        missed = np.sum(mines * np.exp(np.interp(log_kg_h, LOG_RATES, log_likelihood)), axis=1)
        return np.average((1 - dry) * with_gas, weights=(dry + (1 - dry) * missed) ** n_mines)

    cases = (1000, 0), (1000, 0.8), (100, 0.8)
    found = [over_default(*it) for it in cases]
    assert found == approx([drawn(*it) for it in cases], rel=0.07)
    assert found == sorted(found)
