"""A basin's emission factor from its facilities' surveyed quarters (Penn 2025, chapter 2)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from firedamp.solvers.arrays import Array

__all__ = ["fit_emission_factor"]


@dataclass(frozen=True)
class EmissionFactor:
    ef_kg_t: float
    sigma_kg_t: float
    bootstrap_sigma_kg_t: float
    measurement_sigma_kg_t: float
    leave_one_out_kg_t: float | None
    n_facilities: int


def fit_emission_factor(
    production_t: Array,
    emission_kg: Array,
    *,
    sigma_kg: Array,
    facility: ArrayLike,
    rng: Generator,
    draws: int = 1000,
) -> EmissionFactor:
    """Fit emission = factor × production through the origin, with a bootstrap error.

    One facility's quarters are not independent, so whole facilities are drawn, and left out.

    >>> fit = fit_emission_factor(
    ...     np.array([1.0, 2.0]), np.array([10.0, 30.0]), sigma_kg=np.zeros(2), facility=["a", "b"],
    ...     rng=np.random.default_rng(0))
    >>> fit.ef_kg_t
    14.0
    """
    if not (production_t.size and np.all(production_t > 0) and np.all(np.isfinite(emission_kg))):
        raise ValueError("A factor needs at least one quarter, each with positive production and a finite emission.")
    _, owner = np.unique(np.asarray(facility), return_inverse=True)
    cross = np.bincount(owner, production_t * emission_kg).astype(np.float64)
    square = np.bincount(owner, production_t**2).astype(np.float64)
    n_facilities = len(square)

    measurement = float(np.linalg.norm(production_t * sigma_kg) / square.sum())
    bootstrap, leave_one_out = 0.0, None
    if n_facilities > 1:
        drawn = rng.integers(n_facilities, size=(draws, n_facilities))
        bootstrap = float(np.std(cross[drawn].sum(axis=1) / square[drawn].sum(axis=1), ddof=1))
        without_own = _sum_of_others(cross) / _sum_of_others(square)
        misses_kg = emission_kg - without_own[owner] * production_t
        leave_one_out = float(np.linalg.norm(misses_kg) / np.sqrt(square.sum()))

    factor = float(cross.sum() / square.sum())
    return EmissionFactor(factor, max(bootstrap, measurement), bootstrap, measurement, leave_one_out, n_facilities)


def sampling_error(
    fit: EmissionFactor, production_t: Array, sampling_kg: Array, *, facility: ArrayLike, usual_relative_sigma: float
) -> tuple[float, float]:
    """The relative scatter between facilities, and the factor's error in kg/t from seeing only some, on some days.

    A bootstrap cannot show this with one or two facilities. So the basin's own scatter is drawn towards the usual one,
    as if that came from three facilities.
    """
    own = (fit.leave_one_out_kg_t / fit.ef_kg_t) ** 2 if fit.leave_one_out_kg_t and fit.ef_kg_t > 0 else 0
    between = np.sqrt((3 * usual_relative_sigma**2 + (fit.n_facilities - 1) * own) / (fit.n_facilities + 2))
    weight = np.bincount(np.unique(np.asarray(facility), return_inverse=True)[1], production_t**2)
    terms_kg_t = between * fit.ef_kg_t * np.linalg.norm(weight), np.linalg.norm(production_t * sampling_kg)
    return float(between), float(np.hypot(*terms_kg_t) / weight.sum())


def _sum_of_others(values: Array) -> Array:
    # Not the total less each value, which loses a small mine beside a large one.
    before = np.concatenate([[0.0], np.cumsum(values)[:-1]])
    after = np.concatenate([np.cumsum(values[::-1])[-2::-1], [0.0]])
    return np.asarray(before + after)
