"""The inversion's solvers, against stored answers, dense formulas and simulated truths."""

import itertools
import runpy
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from firedamp.solvers.inversion.column import column_operator, interpolate_conserving_mass
from firedamp.solvers.inversion.normal_equations import accumulate
from firedamp.solvers.inversion.posterior import aggregate, invert, ratio_weights, tune_gamma
from firedamp.solvers.inversion.priors import cholesky_of, oh_covariance, shrink_covariance
from firedamp.solvers.inversion.residual_error import cell_months, residual_sigma
from support.database import public_file
from support.inversions import dense_answer, layers_around, observe


def summed(files):
    return accumulate([(f.jacobian, f.mismatch, f.sigma) for f in files], files[0].jacobian.shape[1])


def problem(seed, n=7):
    rng = np.random.default_rng(seed)
    root = rng.normal(0, 0.2, (n, n + 3))
    step = root @ rng.normal(size=n + 3)
    return rng.random(n), root @ root.T, [observe(rng, step, n=size) for size in (3, 50, 11)]


def test_the_stored_answer_of_the_integrated_methane_inversion():
    with netCDF4.Dataset(public_file("inversion/inversion_result.nc")) as file:
        stored = {name: np.asarray(variable[:]) for name, variable in file.variables.items()}
    prior, sigma = np.repeat([1.0, 0.0], [23, 4]), np.repeat([0.5, 10.0], [23, 4])
    found = invert(prior, np.diag(sigma**2), stored["KTinvSoK"], stored["KTinvSoyKxA"])
    for ours, name in ((found.mean, "xhat"), (found.covariance, "S_post"), (found.averaging_kernel, "A")):
        assert np.abs(ours - stored[name]).max() < 1e-9
    assert found.degrees_of_freedom == pytest.approx(5.2906, abs=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_dense_closed_form_in_any_order(seed):
    prior, covariance, files = problem(seed)
    for order in itertools.permutations(files):
        equations = summed(order)
        found = invert(prior, covariance, equations.information, equations.gradient)
        for ours, theirs in zip(vars(found).values(), dense_answer(prior, covariance, files), strict=True):
            assert np.abs(ours - theirs).max() < 1e-11


def test_elements_may_differ_in_size_by_any_factor():
    prior, covariance, files = problem(0)
    scale, equations = 10.0 ** np.arange(-9, 12, 3), summed(files)
    pair = np.outer(scale, scale)
    found = invert(prior * scale, covariance * pair, equations.information / pair, equations.gradient / scale)
    assert found.mean / scale == pytest.approx(dense_answer(prior, covariance, files)[0], rel=1e-10)


def test_tuning_brings_the_prior_cost_to_the_number_of_elements():
    prior, covariance, files = problem(1)
    equations, tight = summed(files), covariance / 30
    gamma = tune_gamma(tight, equations.information, equations.gradient)
    step = dense_answer(prior, tight, files, {"gosat": gamma})[0] - prior
    assert step @ np.linalg.solve(tight, step) == pytest.approx(len(prior), 1e-9)
    assert tune_gamma(covariance, equations.information, 0 * equations.gradient) is None


def test_sums_have_the_errors_and_kernel_that_simulation_shows():
    prior, covariance, files = problem(2)
    rng, equations = np.random.default_rng(0), summed(files)
    found = invert(prior, covariance, equations.information, equations.gradient)
    weights = np.array([[1e9, 2e9, 3e9, 0, 0, 0, 0], [0, 0, 0, 0, 1e-9, 1e-9, 1e-9]])
    reduced = aggregate(found, weights)
    whitened = np.vstack([f.jacobian / f.sigma[:, None] for f in files])
    steps = rng.multivariate_normal(0 * prior, covariance, 20_000)
    estimates = (steps @ whitened.T + rng.normal(size=(len(steps), len(whitened)))) @ whitened @ found.covariance
    assert reduced.sigma == pytest.approx(((estimates - steps) @ weights.T).std(axis=0), rel=0.02, abs=0)
    for row, own in enumerate(weights):
        response = weights @ dense_answer(prior, covariance, files)[2] @ own / (own @ own)
        assert reduced.averaging_kernel[:, row] == pytest.approx(response, rel=1e-8, abs=0)


def test_the_gradient_of_a_ratio():
    state, above, below = np.array([1.1, 0.9, 1.3]), np.array([1.0, 2, 0]), np.array([0.0, 0, 3])
    ratio, gradient = ratio_weights(state, above, below)
    nudged = [ratio_weights(state + nudge, above, below)[0] for nudge in 1e-7 * np.eye(3)]
    assert (ratio, *gradient) == pytest.approx((2.9 / 3.9, *((np.array(nudged) - ratio) / 1e-7)), rel=1e-5)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2], [2, 1]], "not positive definite.*eigenvalue of -1"),
        ([[0.1, 0.1], [0.1, 0.1]], "not positive definite"),
        ([[1, 0], [0, 0]], "not above zero"),
        ([[1, 0.5], [0.1, 1]], "not symmetric"),
        ([[1, np.nan], [np.nan, 1]], "NaN"),
    ],
)
def test_what_is_no_covariance(matrix, cause):
    with pytest.raises(ValueError, match=cause):
        cholesky_of(np.array(matrix, dtype=float))


def test_shrinkage_is_schafer_and_strimmers_and_comes_nearer_the_truth():
    truth = 0.7 ** np.abs(np.subtract.outer(range(20), range(20)))
    members = np.random.default_rng(3).multivariate_normal(np.zeros(20), truth, 11)
    shrunk, scores = shrink_covariance(members), (members - members.mean(0)) / members.std(0, ddof=1)
    products = [scores[:, i] * scores[:, j] for i, j in itertools.combinations(range(20), 2)]
    variances = sum(11 / 10**3 * np.sum((w - w.mean()) ** 2) for w in products)
    assert shrunk.shrinkage == pytest.approx(variances / sum((w.sum() / 10) ** 2 for w in products))
    assert np.linalg.eigvalsh(shrunk.covariance)[0] > 0.01
    assert np.linalg.norm(shrunk.covariance - truth) < 0.8 * np.linalg.norm(np.cov(members.T) - truth)


def test_the_three_oh_priors_have_the_variances_of_equation_1_10():
    rng = np.random.default_rng(4)
    weights, members = rng.random(16), 11 + rng.normal(0, 1, (11, 1)) + rng.normal(0, 0.5, (11, 16))
    by_year, of_means = np.kron(np.eye(3), weights / weights.sum()), 0.1**2 + 0.05**2 * np.eye(3)
    full, years, none = (oh_covariance(kind, weights, 3, members=members) for kind in ("full", "years", "none"))
    for covariance in (full, years):
        assert by_year @ covariance @ by_year.T == pytest.approx(of_means)
    assert (by_year @ none @ by_year.T).mean() == pytest.approx(of_means.mean())
    assert np.linalg.eigvalsh(full)[0] > 0
    assert [np.count_nonzero(covariance) for covariance in (full, years, none)] == [48 * 48, 48 * 3, 48]


def test_the_residual_error_is_the_noise_without_each_cells_bias():
    rng = np.random.default_rng(5)
    latitude, longitude, month = rng.uniform(2, 10, 9000), rng.uniform(175, 185, 9000), rng.integers(0, 2, 9000)
    noise = np.where(latitude < 6, 12, 22)
    mismatch = 40 * month + 70 * (longitude > 180) + rng.normal(0, noise)
    latitude[0] = 50
    sigma = residual_sigma(mismatch, cell_months(latitude, longitude, month))
    assert sigma[1:] == pytest.approx(noise[1:], rel=0.08)
    assert sigma[0] == pytest.approx(np.sqrt((12**2 + 22**2) / 2), rel=0.03)


def test_interpolation_conserves_mass_whichever_way_the_levels_run():
    rng = np.random.default_rng(6)
    old, new = (np.sort(np.r_[0, 1000, rng.uniform(0, 1000, n)]) for n in (46, 19))
    profile = rng.uniform(200, 1900, 47)
    moved = interpolate_conserving_mass(profile, old, new)
    assert moved @ np.diff(new) == pytest.approx(profile @ np.diff(old), 1e-13)
    assert interpolate_conserving_mass(profile[::-1], old[::-1], new) == pytest.approx(moved)
    assert interpolate_conserving_mass(profile, old, np.array([1000.0, 1030])) == pytest.approx(profile[-1:])


def test_the_column_operator_on_real_gosat_kernels():
    with netCDF4.Dataset(public_file("soundings/gosat-fts_gosat_20160101_ch4-column.nc")) as file:
        names = "pressure_levels", "ch4_profile_apriori", "xch4_averaging_kernel", "pressure_weights"
        levels, prior, kernel, weights = (np.asarray(file[name][:], float) for name in names)
    layers = layers_around(levels)
    # The published weights are of dry air, so they differ a little from the layers' thickness.
    assert -np.diff(layers) / levels[:, :1] == pytest.approx(weights, abs=0.005)
    model_edges = levels[:, :1] + np.linspace(0, 1, 48) ** 1.5 * (levels[:, -1:] - levels[:, :1])
    model = interpolate_conserving_mass(prior, layers, model_edges)
    on_levels = interpolate_conserving_mass(model, model_edges, layers)
    assert np.sum(on_levels * np.diff(layers), 1) == pytest.approx(np.sum(model * np.diff(model_edges), 1), 1e-12)
    column = column_operator(on_levels, prior, kernel, weights)
    assert np.abs(column - np.sum(weights * prior, 1)).max() < 1
    # 100 ppb more in the lowest tenth of the air is 10 ppb of the column, where the kernel is near 1.
    lowest = interpolate_conserving_mass(np.array([100.0, 0]), levels[:, :1] * [1, 0.9, 0], layers)
    assert column_operator(on_levels + lowest, prior, kernel, weights) - column == pytest.approx(10, rel=0.06)


def test_what_the_box_model_shows():
    found = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "box_model.py"))["summary"](range(200, 215))
    prior, surface, both, uncorrelated = (found[case] for case in ("prior", "surface", "both", "surface, uncorrelated"))
    assert surface["emission"] < prior["emission"] / 3
    assert surface["oh_mean"] < prior["oh_mean"] / 2.5
    assert surface["within_2_sigma"] > 0.9
    assert found["aloft"]["emission_dofs"] < surface["emission_dofs"] < both["emission_dofs"]
    assert both["emission_dofs"] < 1.1 * surface["emission_dofs"]
    assert uncorrelated["misfit"] < surface["misfit"]
    assert uncorrelated["oh_pattern"] > 2 * surface["oh_pattern"]
