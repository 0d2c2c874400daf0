"""The sources' rates once the geometry is known. They are linear, and cannot be negative."""

from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.model import Geometry, PlumeModel
from firedamp.solvers.transect.wind import mean_direction_deg, turn_deg

# Two sources cannot be told apart when their plumes, or their errors, are correlated by this.
_SAME_PLUME, _OPPOSITE_ERRORS = 0.95, -0.75


@dataclass(frozen=True)
class Rates:
    model: PlumeModel
    geometry: Geometry
    # Over the background, and the enhancement under which its errors stop shrinking.
    measured_ppm: Array
    floor: float
    # ppm for each kg/h, by station and source.
    response: Array
    weight: Array
    fitted_kg_h: Array

    @property
    def fields(self) -> tuple[PlumeModel, Geometry, Array, float, Array, Array, Array]:
        """To start a subclass from."""
        return self.model, self.geometry, self.measured_ppm, self.floor, self.response, self.weight, self.fitted_kg_h

    @property
    def peak_ppm(self) -> Array:
        """The highest enhancement under the upper half of each source's plume."""
        return np.asarray(np.max(self.measured_ppm[:, None] * (self.response > self.response.max(axis=0) / 2), axis=0))

    @property
    def residual_ppm(self) -> Array:
        return np.asarray(self.measured_ppm - self.response @ self.fitted_kg_h)

    @property
    def modelled_ppm(self) -> Array:
        """With the background's drift."""
        return self.model.route.enhancement_ppm - self.residual_ppm

    @property
    def rmse_ppm(self) -> float:
        return float(np.sqrt(np.average(self.residual_ppm**2, weights=self.model.route.length_m)))

    @property
    def r_squared(self) -> float:
        variance = float(np.cov(self.model.route.enhancement_ppm, aweights=self.model.route.length_m, ddof=0))
        return 1 - self.rmse_ppm**2 / variance if variance > 1e-18 else np.nan

    @property
    def weighted(self) -> Array:
        return np.asarray(self.response.T * self.weight)

    @property
    def turn_deg(self) -> float:
        return float(turn_deg(mean_direction_deg(self.geometry.wind_from_deg - self.model.route.wind_from_deg), 0))

    @property
    def widened(self) -> Array:
        """By source: how many times as wide its plume is as the table, its size and two seconds of driving make it.

        It is NaN for a fixed sensor, which sees only angles, and for a site that is one point, which has any width.
        """
        route = self.model.route
        if route.swept is not None:
            return np.full(len(self.fitted_kg_h), np.nan)
        smear_m = 2 * np.median(route.length_m / np.gradient(route.time_s).clip(0.1))
        usual = self.model.response(replace(self.geometry, widening=1.0, blur_m=min(self.geometry.blur_m, smear_m)))
        # The integral of a plume's square falls as its width grows.
        ratio = (route.length_m @ usual**2 + 1e-30) / (route.length_m @ self.response**2 + 1e-30)
        return np.where([it.site_radius_m for it in self.model.sources], np.nan, ratio)

    def linearised(self, noise_ppm: float) -> tuple[Array, Array, IntArray]:
        """The matrix that turns ppm into rates, the covariance that the misfit implies, and each source's group.

        No source can emit more than all that was measured under its plume. That keeps both finite for sources in line,
        which cannot be told apart, and so have the same group.
        """
        weighted = self.weighted
        gram = weighted @ self.response
        own = np.maximum(gram.diagonal(), 1e-24)
        residual = np.sqrt(self.weight) * self.residual_ppm
        leverage = np.sum(weighted.T * self.response / own, axis=1) + 1e-12
        misfit = float(np.average(residual**2, weights=leverage)) * correlation_length(residual)
        scatter = max(misfit, noise_ppm**2 * float(np.average(self.weight, weights=leverage)), 1e-12)
        most_kg_h = np.maximum(weighted @ self.measured_ppm, 0) / own + 10 * np.sqrt(scatter / own)
        prior = 6 * scatter / most_kg_h**2 + 1e-9 * own
        inverse = np.linalg.inv(gram + np.diag(prior)) * (gram.diagonal() > 0)
        # Each source's error is from the misfit under its own plume, since stray gas fits far worse than a plume does.
        by_misfit = inverse @ weighted * self.residual_ppm
        covariance = by_misfit @ by_misfit.T * correlation_length(by_misfit.sum(axis=0))

        plumes, errors = (it / np.sqrt(np.outer(it.diagonal(), it.diagonal()) + 1e-200) for it in (gram, inverse))
        group = np.arange(len(gram))
        for one, other in np.argwhere((plumes > _SAME_PLUME) | (errors < _OPPOSITE_ERRORS)):
            group[group == max(group[one], group[other])] = min(group[one], group[other])
        return inverse @ weighted, covariance + scatter * inverse * prior @ inverse, group


def fit_rates(model: PlumeModel, geometry: Geometry, measured_ppm: Array, floor: float) -> Rates:
    """Weighted least squares that matches the area under each peak, and lets near and far crossings count alike.

    Plain least squares shrinks a rate wherever the model's peak misses the measured one. Here a station's
    variance is its modelled value times the height of the plumes around it. It never depends on what was measured,
    which would favour the low readings.
    """
    response, weight = model.response(geometry), model.route.length_m
    thrice_as_wide = model.response(replace(geometry, widening=3 * geometry.widening, blur_m=3 * geometry.blur_m))
    for _ in range(4):
        kg_h = non_negative(response, measured_ppm, weight)
        height = 3 * thrice_as_wide @ kg_h
        weight = model.route.length_m / (floor**2 + height * (response @ kg_h + 0.2 * height))
    return Rates(model, geometry, measured_ppm, floor, response, weight, non_negative(response, measured_ppm, weight))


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
