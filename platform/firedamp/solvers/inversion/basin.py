"""A basin's normal equations from the cone plume, for a team without a transport model.

Each cluster of sources is an element, scaled from 1. What the cone and the background leave uncertain is given
columns of its own, and integrated out, so that it widens the posterior error and is never reported as emission.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.plane import Vectors
from firedamp.solvers.basin.variability import Variability, fit_variability
from firedamp.solvers.inversion.basin_day import N_PATTERNS, N_SHAPES, BasinDay
from firedamp.solvers.inversion.normal_equations import NormalEquations
from firedamp.solvers.inversion.packing import pack, unpack

_PASSES = 4
_LEAST_NOISE_FACTOR = 0.1


@dataclass(frozen=True)
class ModelErrors:
    """The standard deviations of the model's errors. All but the last are shares of the modelled enhancement."""

    # All plumes of one overpass err together by at least this much.
    overpass: float = 0.3
    # Each change to the plumes' shape has this prior error.
    shape: float = 1
    scale: float = 0.1
    # A pattern of this size may stay on the ground from day to day, as a bias from albedo does.
    pattern_ppb: float = 3


@dataclass(frozen=True)
class BasinEquations:
    clusters: NormalEquations
    # The emission varies between overpasses by at least this share, beyond their noise.
    relative_variability: float


def cluster_sources(place_m: Vectors, emission: Array, radius_m: float, most: int) -> IntArray:
    """Number each source's cluster, which is that of the nearest centre.

    The largest source that lies farther than the radius from every centre becomes the next centre. The radius grows
    until no more than `most` centres are needed.

    >>> cluster_sources(np.array([0, 9, 30 + 0j]), np.array([1.0, 2.0, 3.0]), 10, most=5).tolist()
    [1, 1, 0]
    """
    while True:
        centres: list[int] = []
        is_free = np.ones(len(place_m), dtype=bool)
        while is_free.any() and len(centres) < most:
            centres.append(int(np.where(is_free, emission, -np.inf).argmax()))
            is_free &= np.abs(place_m - place_m[centres[-1]]) > radius_m
        if not is_free.any():
            return np.asarray(np.abs(place_m[:, None] - place_m[centres]).argmin(axis=1), dtype=np.int64)
        radius_m *= 1.2


def basin_equations(
    days: Sequence[BasinDay], prior_covariance: Array, total: Array, errors: ModelErrors
) -> BasinEquations:
    """Add up the days' normal equations, and integrate the model's errors out of them.

    `total` is each cluster's part in the sum that is reported. The scatter between days may widen that sum's error.

    The model's errors are shares of the true emission, which is unknown, so each pass takes it from the pass before.
    """
    n, n_errors = len(prior_covariance), N_SHAPES + N_PATTERNS
    whole = unpack(reduce(np.add, (day.products for day in days)).tobytes(), n + n_errors + 1)
    plumes, n_soundings = np.vstack([day.plume_products for day in days]), sum(day.n_soundings for day in days)
    day = np.repeat(np.arange(len(days)), [len(each.plume_products) for each in days])
    noise_factor = _noise_factor(days, whole, plumes, day)
    whole, plumes = whole / noise_factor, plumes / noise_factor
    information = np.maximum(plumes[:, :n].sum(axis=1), 1e-30)
    state, variability, inflation = np.ones(n), Variability(), 1.0
    for _ in range(_PASSES):
        size = max(float(np.mean(np.abs(state))), 0.3)
        # One error scales all of an overpass's plumes, which takes a matrix of rank one from its products.
        shrinkage = 1 / (max(errors.overpass * size, variability.sigma) ** -2 + information)
        products = (whole - (plumes.T * shrinkage) @ plumes) / inflation
        summed = NormalEquations(products[:-1, :-1], products[-1, :-1], float(products[-1, -1]), n_soundings)
        error_loadings = np.diag(np.repeat([0, errors.shape * size, errors.pattern_ppb], [n, N_SHAPES, N_PATTERNS]))
        error_loadings[:n, 0] = errors.scale * state

        covariance = error_loadings @ error_loadings.T + np.pad(prior_covariance, (0, n_errors))
        posterior = np.linalg.solve(np.eye(n + n_errors) + covariance @ summed.information, covariance)
        step, gain = posterior @ summed.gradient, np.append(posterior[:, :n] @ total, 0)
        state, to_residual = 1 + step[:n], np.append(-step, 1)
        residual = plumes @ to_residual / information
        residual -= np.average(residual, weights=shrinkage * information)
        variability = fit_variability(residual, information)
        # How far each day's residuals pull the total shows the error that the soundings really give it.
        pulls = _bilinear(days, gain, to_residual) / noise_factor
        pulls -= np.bincount(day, shrinkage * (plumes @ gain) * (plumes @ to_residual))
        scatter = np.var(pulls) * len(days) ** 2 / max(len(days) - 1, 1)
        inflation = max(float(scatter / (inflation * gain @ products @ gain + 1e-30)), 1.0)
    return BasinEquations(_integrated_out(summed, error_loadings, n), variability.least_sigma / size)


def _noise_factor(days: Sequence[BasinDay], whole: Array, plumes: Array, day: IntArray) -> float:
    """Estimate the share of the assumed variance that the soundings really show.

    The days' sums assume that neighbouring soundings err together. How far they do is judged over all days at once, by
    how far the mismatch pulls the nodes of the ground's pattern.
    """
    nodes, n_clusters = slice(-1 - N_PATTERNS, -1), len(whole) - 1 - N_PATTERNS - N_SHAPES
    in_last_column = np.flatnonzero(np.triu_indices(len(whole))[1] == len(whole) - 1)[nodes]
    pulls = np.array([each.products[in_last_column] for each in days])
    # Each overpass's plumes are free in size.
    along_plumes = plumes[:, nodes] / np.maximum(plumes[:, :n_clusters].sum(axis=1), 1e-30)[:, None]
    np.subtract.at(pulls, day, along_plumes * plumes[:, -1:])
    expected = whole.diagonal()[nodes].sum() - np.sum(along_plumes * plumes[:, nodes])
    return float(np.clip(np.sum(pulls**2) / max(expected, 1e-30), _LEAST_NOISE_FACTOR, 1))


def _bilinear(days: Sequence[BasinDay], left: Array, right: Array) -> Array:
    """Compute left @ products @ right for each day, without unpacking its products."""
    both = np.outer(left, right)
    packed = np.frombuffer(pack(both + both.T - np.diag(both.diagonal())), "<f8")
    return np.array([each.products @ packed for each in days])


def _integrated_out(summed: NormalEquations, error_loadings: Array, n_kept: int) -> NormalEquations:
    """The first `n_kept` elements' equations, when the state also errs by `error_loadings` @ z.

    The elements of z are independent and have unit variance.
    """
    crossed, pull = summed.information @ error_loadings, error_loadings.T @ summed.gradient
    inverse = np.linalg.inv(np.eye(error_loadings.shape[1]) + error_loadings.T @ crossed)
    crossed = crossed[:n_kept]
    return NormalEquations(
        summed.information[:n_kept, :n_kept] - crossed @ inverse @ crossed.T,
        summed.gradient[:n_kept] - crossed @ inverse @ pull,
        summed.misfit - float(pull @ inverse @ pull),
        summed.n_observations,
    )
