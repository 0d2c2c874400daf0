"""The closed forms of a look's likelihood against days that are drawn one by one."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from firedamp.solvers.hierarchical import looks
from firedamp.solvers.hierarchical.likelihood import LOG_RATES

RATES_KG_H = np.exp(LOG_RATES)


def mean_kg_h(likelihood):
    weights = likelihood * stats.norm.pdf(LOG_RATES, np.log(500), 1)
    return np.average(RATES_KG_H, weights=weights)


@pytest.mark.parametrize(
    ("plumes_kg_h", "n_empty", "clear"), [([], 6, 1), ([], 6, 0.4), ([1100], 5, 1), ([800, 900], 2, 1)]
)
def test_a_sources_likelihood_is_that_of_drawn_days(monkeypatch, plumes_kg_h, n_empty, clear):
    monkeypatch.setattr(looks, "_STEADY", ((1, 1),))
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
