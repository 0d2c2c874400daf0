"""The fits against truths that they did not produce."""

import numpy as np
import pytest
from pytest import approx

from firedamp.solvers.emission_factor import fit_emission_factor
from firedamp.solvers.regression import fit_reduced_major_axis


def test_errors_match_the_scatter_of_simulated_basins():
    rng = np.random.default_rng(1)
    fits = []
    for _ in range(200):
        mine = np.repeat(np.arange(30), 4)
        production = rng.uniform(1, 2, 30)[mine]
        emission = production * rng.normal(10, 2, 30)[mine]  # a mine's quarters share its own factor
        fits.append(
            fit_emission_factor(production, emission, sigma_kg=np.zeros(120), facility=mine, rng=rng, draws=200)
        )
    factors = np.array([fit.ef_kg_t for fit in fits])
    assert factors.mean() == approx(10, abs=0.1)
    assert np.mean([fit.sigma_kg_t for fit in fits]) == approx(factors.std(), rel=0.15)
    assert np.mean([fit.leave_one_out_kg_t for fit in fits]) == approx(2, rel=0.1)


def test_a_factor_needs_production():
    with pytest.raises(ValueError, match="positive production"):
        fit_emission_factor(np.zeros(1), np.ones(1), sigma_kg=np.ones(1), facility=["a"], rng=np.random.default_rng(0))


def test_the_slope_error_matches_the_scatter_of_skewed_samples():
    rng = np.random.default_rng(2)
    fits = []
    for _ in range(500):
        truth = rng.lognormal(0, 0.6, 40)
        fits.append(fit_reduced_major_axis(truth * rng.normal(1, 0.2, 40), 3 * truth * rng.normal(1, 0.2, 40)))
    slopes = np.array([fit.slope for fit in fits])
    assert slopes.mean() == approx(3, rel=0.03)
    assert np.mean([fit.slope_sigma for fit in fits]) == approx(slopes.std(), rel=0.15)


def test_the_slope_takes_the_sign_of_the_correlation_and_needs_variation():
    x = np.array([1.0, 2.0, 4.0])
    assert fit_reduced_major_axis(x, 10 - 2 * x).slope == approx(-2)
    assert fit_reduced_major_axis(x, np.ones(3)) is None
