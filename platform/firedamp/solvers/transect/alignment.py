"""Lays the modelled plumes over the measured peaks: positions, widths, and the wind's turn from moment to moment.

Damped Gauss–Newton on the square roots of the enhancements, so that one tall peak does not decide everything.
How far the sources stray from their records, and how much the wind meanders, are estimated on the way.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.model import Geometry, PlumeModel
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.rates import correlation_length, floor_ppm
from firedamp.solvers.transect.relocation import relocate
from firedamp.solvers.transect.unknowns import Unknowns

_MOST_STEPS = 40
# The meander is held still at first, while the plumes find their peaks.
_STEADY_STEPS = 4
_RELOCATING_STEPS = (8, 12)


@dataclass(frozen=True)
class Alignment:
    unknowns: Unknowns
    values: Array
    covariance: Array
    modelled_ppm: Array
    cost: float
    # The cost that one independent observation adds.
    scatter: float

    @property
    def geometry(self) -> Geometry:
        return self.unknowns.geometry(self.values)

    @property
    def baseline_ppm(self) -> Array:
        return self.unknowns.baseline_ppm(self.values)


def align(model: PlumeModel, unknowns: Unknowns, start: Array, noise_ppm: float, unrecorded: Mask) -> Alignment:
    """`unrecorded` marks the sources whose position is a guess, and says nothing of how good the records are."""
    search = _Search(model, unknowns, noise_ppm, start)
    stray_m, meander_deg, calm_steps = float(np.max(unknowns.radius_m, initial=0)) / 3, 0.0, 0
    for step in range(_MOST_STEPS):
        if step == _STEADY_STEPS:
            meander_deg = 6.0
        shift_sigma_m = np.where(unrecorded, unknowns.radius_m / 2, np.minimum(stray_m, unknowns.radius_m / 2))
        prior = unknowns.precision(shift_sigma_m, meander_deg)
        hessian, improved = search.step(prior)
        if step in _RELOCATING_STEPS:
            improved |= search.relocate(shift_sigma_m)
        elif step > _STEADY_STEPS and step % 2:
            covariance = _inverse(hessian)
            stray_m = _stray_m(unknowns, search.values, covariance, shift_sigma_m, ~unrecorded)
            meander_deg = _meander_deg(unknowns, search.values, covariance, meander_deg)
        calm_steps = 0 if improved else calm_steps + 1
        if calm_steps >= 2 and step > _STEADY_STEPS + 4:
            break
    modelled_ppm, residual = search.misfit(search.values)
    cost = float(residual @ residual)
    return Alignment(unknowns, search.values, _inverse(hessian), modelled_ppm, cost, search.scatter)


class _Search:
    """The best values so far, and two ways to better them."""

    def __init__(self, model: PlumeModel, unknowns: Unknowns, noise_ppm: float, start: Array) -> None:
        self.model, self.unknowns, route = model, unknowns, model.route
        self.floor = floor_ppm(route, noise_ppm)
        self.weight = np.sqrt(route.length_m / route.length_m.mean())
        self.target = root(route.enhancement_ppm, self.floor)
        self.values = start
        self.damping, self.scatter = 1e-2, 1.0

    def misfit(self, values: Array, response: Array | None = None) -> tuple[Array, Array]:
        """The modelled ppm and the weighted residuals."""
        if response is None:
            response = self.model.response(self.unknowns.geometry(values))
        modelled = response @ values[self.unknowns.rates] + self.unknowns.baseline_ppm(values)
        return modelled, self.weight * (self.target - root(modelled, self.floor))

    def step(self, prior: Array) -> tuple[Array, bool]:
        """One damped step. Returns the Hessian before it, and whether it gained anything to speak of."""
        unknowns, values, floor = self.unknowns, self.values, self.floor
        response, slopes = self.model.slopes(unknowns.geometry(values), values[unknowns.rates])
        modelled, residual = self.misfit(values, response)
        self.scatter = _scatter(residual, modelled, floor)
        gain = self.weight * (modelled**2 / 2 + floor**2) / (modelled**2 + floor**2) ** 1.25 / np.sqrt(self.scatter)
        jacobian, by_wind = unknowns.jacobian(response, slopes) * gain[:, None], slopes.by_wind_deg * gain
        gram = unknowns.gram(jacobian, by_wind)
        hessian = gram + prior + np.diag(1e-9 * gram.diagonal() + 1e-12)
        gradient = unknowns.project(jacobian, by_wind, residual[:, None] / np.sqrt(self.scatter))[:, 0]
        gradient -= prior @ (values - unknowns.expected)

        def cost(trial: Array, residual: Array) -> float:
            away = trial - unknowns.expected
            return float(residual @ residual / self.scatter + away @ prior @ away)

        # A rate at zero that would go lower stays out of the step.
        free = np.ones(len(values), dtype=bool)
        free[unknowns.rates] = (values[unknowns.rates] > 0) | (gradient[unknowns.rates] > 0)
        before = cost(values, residual)
        for _ in range(6):
            trial, damped = values.copy(), hessian + self.damping * np.diag(gram.diagonal())
            trial[free] += np.linalg.solve(damped[np.ix_(free, free)], gradient[free])
            trial = unknowns.bounded(trial)
            if (after := cost(trial, self.misfit(trial)[1])) < before:
                self.values, self.damping = trial, self.damping / 5
                return hessian, before - after > min(1, 0.01 * before)
            self.damping = min(max(8 * self.damping, 1e-3), 1e3)
        return hessian, False

    def relocate(self, shift_sigma_m: Array) -> bool:
        """Whether any source leapt to another place."""
        unknowns, geometry = self.unknowns, self.unknowns.geometry(self.values)
        measured = self.model.route.enhancement_ppm - unknowns.baseline_ppm(self.values)
        level = (np.abs(self.misfit(self.values)[0]) + np.abs(measured)) / 2 + self.floor
        weight = self.weight / np.sqrt(4 * level * self.scatter)
        shift_m, rates_kg_h = relocate(self.model, geometry, measured, weight, shift_sigma_m)
        if np.array_equal(shift_m, geometry.shift_m):
            return False
        self.values[unknowns.rates] = rates_kg_h
        self.values[unknowns.east], self.values[unknowns.north] = shift_m.T
        return True


def _inverse(matrix: Array) -> Array:
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


def root(ppm: Array, floor: float) -> Array:
    """Linear within the noise, and a square root far above it."""
    return np.asarray(ppm / (ppm**2 + floor**2) ** 0.25)


def _scatter(residual: Array, modelled_ppm: Array, floor: float) -> float:
    """The residuals' variance inside the plumes, times the number of neighbours that err together."""
    inside = np.abs(modelled_ppm) / (np.abs(modelled_ppm) + floor) + 1e-3
    return float(max(np.average(residual**2, weights=inside), 1e-4 * floor)) * correlation_length(residual)


def _stray_m(unknowns: Unknowns, values: Array, covariance: Array, sigma_m: Array, recorded: Mask) -> float:
    """How far off the records are, by MacKay's rule, judged across the wind alone.

    A shift along the wind can mimic a wrong dispersion curve, and so is no evidence of a wrong position.
    """
    geometry = unknowns.geometry(values)
    wind_deg = float(np.median(geometry.wind_from_deg))
    across = along_and_across(np.eye(2), wind_deg)[1]
    variance = sum(
        across[i] * across[j] * covariance[one, other].diagonal()
        for i, one in enumerate((unknowns.east, unknowns.north))
        for j, other in enumerate((unknowns.east, unknowns.north))
    )
    counted = recorded & (sigma_m > 0)
    determined = np.sum(1 - np.asarray(variance)[counted] / sigma_m[counted] ** 2)
    return float(np.sqrt((np.sum((geometry.shift_m @ across)[counted] ** 2) + 1) / (max(determined, 0) + 0.25)))


def _meander_deg(unknowns: Unknowns, values: Array, covariance: Array, sigma_deg: float) -> float:
    knots, precision = values[unknowns.meander], unknowns.meander_precision
    determined = len(knots) - np.sum(precision * covariance[unknowns.meander, unknowns.meander]) / sigma_deg**2
    return float(np.clip(np.sqrt((knots @ precision @ knots + 9) / (max(determined, 0) + 1)), 0.5, 20))
