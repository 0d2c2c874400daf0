"""The sources' rates once the geometry is known. They are linear, and cannot be negative."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray

# Two sources cannot be told apart when their plumes, or their errors, are correlated by this.
_SAME_PLUME, _OPPOSITE_ERRORS = 0.95, -0.75


@dataclass(frozen=True)
class Rates:
    kg_h: Array
    # ppm for each kg/h, by station and source.
    response: Array
    measured_ppm: Array
    weight: Array

    @property
    def residual_ppm(self) -> Array:
        return np.asarray(self.measured_ppm - self.response @ self.kg_h)

    @property
    def weighted(self) -> Array:
        return np.asarray(self.response.T * self.weight)

    def covariance(self, noise_ppm: float) -> tuple[Array, Array]:
        """The covariance that the misfit implies, and the matrix that turns ppm into rates.

        No source can emit more than all that was measured under its plume. That keeps both finite for sources in line.
        """
        weighted = self.weighted
        gram = weighted @ self.response
        own = np.maximum(gram.diagonal(), 1e-24)
        residual = np.sqrt(self.weight) * self.residual_ppm
        leverage = np.sum(weighted.T * self.response / own, axis=1) + 1e-12
        misfit = float(np.average(residual**2, weights=leverage)) * correlation_length(residual)
        scatter = max(misfit, noise_ppm**2 * float(np.average(self.weight, weights=leverage)), 1e-12)
        most_kg_h = np.maximum(weighted @ self.measured_ppm, 0) / own + 10 * np.sqrt(scatter / own)
        inverse = np.linalg.inv(gram + np.diag(6 * scatter / most_kg_h**2 + 1e-9 * own)) * (gram.diagonal() > 0)
        return scatter * inverse, inverse @ weighted

    def groups(self, covariance: Array) -> IntArray:
        """Sources with the same number cannot be told apart."""
        plumes, errors = (
            it / np.sqrt(np.outer(it.diagonal(), it.diagonal()) + 1e-200)
            for it in (self.weighted @ self.response, covariance)
        )
        group = np.arange(len(covariance))
        for one, other in np.argwhere((plumes > _SAME_PLUME) | (errors < _OPPOSITE_ERRORS)):
            group[group == max(group[one], group[other])] = min(group[one], group[other])
        return group


def fit_rates(response: Array, thrice_as_wide: Array, measured_ppm: Array, length: Array, floor: float) -> Rates:
    """Weighted least squares that matches the area under each peak, and lets near and far crossings count alike.

    Plain least squares shrinks a rate wherever the model's peak misses the measured one. Here a station's
    variance is its modelled value times the height of the plumes around it. It never depends on what was measured,
    which would favour the low readings.
    """
    weight = length
    for _ in range(4):
        kg_h = non_negative(response, measured_ppm, weight)
        height = 3 * thrice_as_wide @ kg_h
        weight = length / (floor**2 + height * (response @ kg_h + 0.2 * height))
    return Rates(non_negative(response, measured_ppm, weight), response, measured_ppm, weight)


def non_negative(response: Array, measured: Array, weight: Array) -> Array:
    """Weighted least squares with no negative unknown. Identical columns share equally.

    >>> non_negative(np.ones((2, 2)), np.array([4.0, 4.0]), np.ones(2)).round(2).tolist()
    [2.0, 2.0]
    """
    from scipy.optimize import nnls

    gram, projection = response.T * weight @ response, weight * measured @ response
    seen = gram.diagonal() > 1e-18 * np.max(gram.diagonal(), initial=0)
    solution = np.zeros(len(gram))
    if seen.any():
        scale = np.sqrt(gram.diagonal()[seen])
        lower = np.linalg.cholesky(gram[np.ix_(seen, seen)] / np.outer(scale, scale) + 1e-4 * np.eye(len(scale)))
        scaled, _ = nnls(lower.T, np.linalg.solve(lower, projection[seen] / scale), maxiter=100 * len(scale))
        solution[seen] = scaled / scale
    return solution


def gain_beyond(others: Array, trials: Array, target: Array) -> Array:
    """How far each trial column would cut the squared misfit, beyond what the other columns can."""
    both = np.column_stack([target, trials])
    apart = both - others @ np.linalg.lstsq(others.T @ others, others.T @ both)[0]
    return np.asarray(np.maximum(apart[:, 0] @ apart[:, 1:], 0) ** 2 / (np.sum(apart[:, 1:] ** 2, axis=0) + 1e-30))


def correlation_length(residual: Array) -> float:
    """How many neighbouring residuals are worth one independent one."""
    power, length = float(residual @ residual), 1.0
    for lag in range(1, min(len(residual) // 4, 100) if power else 0):
        correlation = float(residual[lag:] @ residual[:-lag]) / power
        if correlation < 0.05:
            break
        length += 2 * correlation
    return length
