"""Lays the modelled plumes over the measured peaks. Gauss–Newton steps find the unknowns v that minimise

    Σ length · (√c − √ĉ(v))² / scatter + Σ ((v − expected) / σ)²

The square root keeps one tall peak from deciding everything. The misfit gives its own scatter. How far the sources
stray from their records, and how much the wind meanders, are learnt on the way.
"""

from dataclasses import dataclass, replace
from math import log
from typing import Any

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.model import LOG_WIDTH_SIGMA, Geometry, PlumeModel
from firedamp.solvers.transect.rates import Rates, correlation_length, fit_rates, gain_beyond, non_negative
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.wind import Velocity, mean_direction_deg, running_mean, turn_deg, velocity_of

# The bicycle of the Toronto rides, whose inlet is slow, lags by 45 s.
LONGEST_LAG_S = 60.0
# The eddies that move a whole plume last about a minute, which is twice this, and turn it by a few degrees.
_MEANDER_S, _USUAL_MEANDER_DEG = 35.0, 3.0
# The background of a town drifts by a few tens of ppb in ten minutes.
_DRIFT_S, _DRIFT_PPM = 300.0, 0.03
# The widening and the blur in metres that a fit starts from, so that plumes overlap peaks which they just miss.
_WIDE = 1.5, 4.0
# The meander is held still for these first steps, while the plumes find their peaks.
_STEADY_STEPS = 4
# Neighbouring readings err together, so a survey is worth about this many independent ones.
INDEPENDENT = 20
# The step of a finite difference, in metres, degrees or logarithms.
_NUDGE = 1e-6
# Places that fill the unit circle evenly, as a sunflower's seeds do.
_SUNFLOWER = np.sqrt(np.arange(48) / 48) * np.exp(2.39996j * np.arange(48))


def root(ppm: Array, floor: float) -> Array:
    """Linear within the noise, and a square root far above it."""
    return np.asarray(ppm / (ppm**2 + floor**2) ** 0.25)


def misfit_of(route: Route, modelled_ppm: Array, floor: float) -> float:
    return float(route.length_m @ (root(route.enhancement_ppm, floor) - root(modelled_ppm, floor)) ** 2)


def score_of(misfit: float, sigmas: Array) -> float:
    """−2 ln of the posterior. The priors are Student's t of three degrees, since a vane or a clock can be far off."""
    return float(INDEPENDENT * np.log(misfit + 1e-12) + 4 * np.log1p(sigmas**2 / 3).sum())


def floor_ppm(route: Route, noise_ppm: float) -> float:
    """The enhancement under which errors stop shrinking with the signal."""
    raised = np.maximum(route.enhancement_ppm, 0) * route.length_m + 1e-300
    # The geometric mean, over the methane and not over the road, so that clean miles do not lower it.
    typical = np.exp(np.average(np.log(np.maximum(route.enhancement_ppm, 1e-9)), weights=raised))
    return float(max(5 * noise_ppm, 0.05 * typical))


def _smooth_series(time_s: Array, memory_s: float) -> Array:
    """Columns that turn up to 200 independent kicks into a series of the same variance (Matérn 3/2)."""
    kicks_s = time_s[np.unique(time_s // (memory_s / 3), return_index=True)[1]]
    fading = np.exp(-np.minimum(np.abs(time_s[:, None] - kicks_s[:: 1 + len(kicks_s) // 200]) / memory_s, 30))
    return np.asarray(fading / np.linalg.norm(fading, axis=1, keepdims=True))


class Unknowns:
    """Where each unknown lies in the one vector of values, and its prior. Rates and shifts are by source."""

    def __init__(self, model: PlumeModel, uncertainties: Uncertainties, noise_ppm: float) -> None:
        count, time_s = len(model.sources), model.route.time_s
        self.model, self.uncertainties, self.noise_ppm = model, uncertainties, noise_ppm
        self.floor, self.radius_m = floor_ppm(model.route, noise_ppm), np.array([it.radius_m for it in model.sources])
        self._mean_deg = mean_direction_deg(model.route.wind_from_deg)
        # The logged wind is split into its turns that are slower than 600, 60, 10 and 1 s.
        logged_deg = turn_deg(model.route.wind_from_deg, self._mean_deg)
        parts_deg = np.diff([running_mean(time_s, logged_deg, it) for it in (600, 60, 10, 1)], axis=0, prepend=0)
        meander, self._drift = _smooth_series(time_s, _MEANDER_S), _smooth_series(time_s, _DRIFT_S)
        self._turning_deg = np.column_stack([np.ones(len(time_s)), *parts_deg, meander])

        table: list[tuple[float, float, float, float]] = []

        def unknown(count: int, sigma: float, expected: float = 0, least: float = -np.inf, most: float = np.inf) -> Any:
            table.extend([(sigma, expected, least, most)] * count)
            return np.arange(len(table) - count, len(table))

        self.rates = unknown(count, np.inf, least=0)
        # The sigmas of the shifts and of the meander are learnt.
        self.along, self.across = unknown(count, 0), unknown(count, 0)
        (self.log_widening,) = unknown(1, LOG_WIDTH_SIGMA, 0, *np.log([0.25, 6]))
        # The blur is about the error of a GPS fix.
        (self.log_blur,) = unknown(1, 1, *np.log([1.5, 0.1, 100]))
        (self.lag,) = unknown(1, uncertainties.lag_s, least=0, most=LONGEST_LAG_S * (uncertainties.lag_s > 0))
        self.background = unknown(self._drift.shape[1], _DRIFT_PPM + 3 * noise_ppm)
        (self.turn,) = unknown(1, uncertainties.wind_direction_deg)
        # The plumes follow the slow turns more than the quick ones.
        # A plume that seems to follow the slow turns further than they go comes from further off.
        self.steering = np.r_[unknown(1, 0.5, 1, most=1), *(unknown(1, 0.5, it) for it in (0.5, 0.25, 0))]
        self.meander = unknown(meander.shape[1], 0)
        self._sigma, self.expected, self._least, self._most = (np.array(it) for it in zip(*table, strict=True))

    def shift_sigma_m(self, stray_m: float) -> Array:
        """A source that is not on record has only a guess for its place."""
        return np.asarray(np.where(self.model.is_unit, np.minimum(stray_m, self.radius_m / 2), self.radius_m / 2))

    def precision(self, stray_m: float, meander_deg: float) -> Array:
        self._sigma[self.along] = self._sigma[self.across] = self.shift_sigma_m(stray_m)
        self._sigma[self.meander] = meander_deg
        inverse = 1 / np.maximum(self._sigma, 1e-3)
        # Moving all sources upwind widens their plumes, which hides any meander that the fit has missed and raises
        # every rate. So where there are three or more, their common shift along the wind has a third of the error.
        together = inverse * np.isin(np.arange(len(inverse)), self.along[self.radius_m > 0])
        count = np.count_nonzero(together)
        return np.asarray(np.diag(inverse**2) + (8 / count * np.outer(together, together) if count > 2 else 0))

    def cost(self, values: Array, precision: Array) -> float:
        return float((values - self.expected) @ precision @ (values - self.expected))

    def bounded(self, values: Array) -> Array:
        inward = np.minimum(self.radius_m / np.maximum(np.hypot(values[self.along], values[self.across]), 1e-9), 1)
        values[[self.along, self.across],] *= inward
        return np.asarray(np.clip(values, self._least, self._most))

    def score(self, values: Array, misfit: float) -> float:
        usual = np.maximum([self.uncertainties.wind_direction_deg, self.uncertainties.lag_s, _USUAL_MEANDER_DEG], 1e-3)
        odds = np.prod([it.prior_odds or 1 for it in self.model.sources])
        return score_of(misfit, np.r_[values[[self.turn, self.lag]], values[self.meander].std()] / usual) - 2 * log(
            odds
        )

    def east_north_m(self, along_and_across_m: Velocity) -> Array:
        shift_m = along_and_across_m * velocity_of(1, self._mean_deg)
        return np.column_stack([shift_m.real, shift_m.imag])

    def geometry(self, values: Array) -> Geometry:
        return Geometry(
            self.east_north_m(values[self.along] + 1j * values[self.across]),
            self._mean_deg + self._turning_deg @ values[self.turn :],
            np.exp(values[self.log_widening]),
            np.exp(values[self.log_blur]),
            values[self.lag],
        )

    def background_ppm(self, values: Array) -> Array:
        return np.asarray(self._drift @ values[self.background])

    def jacobian(self, values: Array, kg_h: Array) -> Array:
        """By finite differences. A shift moves only its own source's plume, and a station feels only its own wind."""
        response = self.model.response(self.geometry(values))

        def slope(of: IntArray) -> Array:
            nudged = values + _NUDGE * np.isin(np.arange(len(values)), of)
            return np.asarray((self.model.response(self.geometry(nudged)) - response) * kg_h / _NUDGE)

        along, across = slope(self.along), slope(self.across)
        *widths, by_turn = (slope(it).sum(axis=1) for it in (self.log_widening, self.log_blur, self.turn))
        # A later stamp moves each station back along the road, which is as if all sources moved forward.
        route, lag_s = self.model.route, values[self.lag]
        velocity = (route.lagged_m(lag_s) - route.lagged_m(lag_s + 1)) @ (1, 1j) / velocity_of(1, self._mean_deg)
        by_lag = along.sum(axis=1) * velocity.real + across.sum(axis=1) * velocity.imag
        by_turning = by_turn[:, None] * self._turning_deg
        return np.column_stack([response, along, across, *widths, by_lag, self._drift, by_turning])


def first_fit(unknowns: Unknowns, turn: float, lag_s: float) -> tuple[Array, float]:
    """The values and the misfit of wide plumes from where the sources are on record."""
    values, route, floor = unknowns.expected.copy(), unknowns.model.route, unknowns.floor
    values[[unknowns.log_widening, unknowns.log_blur, unknowns.lag, unknowns.turn]] = *np.log(_WIDE), lag_s, turn
    response, ppm = unknowns.model.response(unknowns.geometry(values)), route.enhancement_ppm
    values[unknowns.rates] = kg_h = non_negative(response, ppm, route.length_m / (np.abs(ppm) + floor))
    return values, misfit_of(route, response @ kg_h, floor)


@dataclass(frozen=True)
class Alignment(Rates):
    """Its rates match the area under each peak, which those among the values do not."""

    unknowns: Unknowns
    values: Array
    covariance: Array
    residual: Array
    # The cost that one independent observation adds.
    scatter: float

    @property
    def cost(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def score(self) -> float:
        return self.unknowns.score(self.values, self.cost)


def align(unknowns: Unknowns, turn_deg: float, lag_s: float) -> Alignment:
    """From the first fit under a turn and a lag."""
    model, floor, values = unknowns.model, unknowns.floor, first_fit(unknowns, turn_deg, lag_s)[0]
    weight, measured = np.sqrt(model.route.length_m / model.route.length_m.mean()), model.route.enhancement_ppm

    def misfit(values: Array) -> tuple[Array, Array]:
        modelled = model.response(unknowns.geometry(values)) @ values[unknowns.rates] + unknowns.background_ppm(values)
        return modelled, weight * (root(measured, floor) - root(modelled, floor))

    modelled, residual = misfit(values)
    stray_m, meander_deg, n_calm = unknowns.radius_m.max(initial=0) / 3, 2 * _USUAL_MEANDER_DEG, 0
    for step in range(40):
        prior = unknowns.precision(stray_m, meander_deg * (step >= _STEADY_STEPS))
        scatter = _scatter(residual, modelled, floor)
        by_ppm = weight * (modelled**2 / 2 + floor**2) / (modelled**2 + floor**2) ** 1.25
        jacobian = by_ppm[:, None] * unknowns.jacobian(values, values[unknowns.rates])
        gram = jacobian.T @ jacobian / scatter
        hessian = gram + prior + np.diag(1e-9 * gram.diagonal() + 1e-12)
        gradient = residual @ jacobian / scatter - prior @ (values - unknowns.expected)
        # A rate at zero that would go lower stays out of the step.
        free = (prior.diagonal() > 0) | (values > 0) | (gradient > 0)
        before, n_calm = float(residual @ residual) / scatter + unknowns.cost(values, prior), n_calm + 1
        change = np.zeros(len(values))
        change[free] = np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        for halving in range(6):
            tried = misfit(trial := unknowns.bounded(values + change / 2**halving))
            gain = before - float(tried[1] @ tried[1]) / scatter - unknowns.cost(trial, prior)
            if gain > 0:
                values, (modelled, residual) = trial, tried
                n_calm = 0 if gain > min(1, 0.01 * before) else n_calm
                break
        if step in (2 * _STEADY_STEPS, 3 * _STEADY_STEPS):
            error = np.sqrt(4 * scatter * ((np.abs(modelled) + np.abs(measured)) / 2 + floor))
            leapt = _leap(model, unknowns, values, weight / error, unknowns.shift_sigma_m(stray_m))
            (modelled, residual), n_calm = misfit(values), 0 if leapt else n_calm
        elif step > _STEADY_STEPS and step % 2:
            # A shift along the wind can mimic a wrong class, and so is no evidence of a wrong record.
            determined = 1 - np.linalg.inv(hessian).diagonal() * prior.diagonal()
            across = unknowns.across[model.is_unit]
            stray_m = _learnt_sigma(values[across], determined[across], 2, 0.25)
            meander = unknowns.meander
            meander_deg = min(_learnt_sigma(values[meander], determined[meander], _USUAL_MEANDER_DEG, 1), 20)
        if n_calm >= 2 and step > 2 * _STEADY_STEPS:
            break
    rates = fit_rates(model, unknowns.geometry(values), measured - unknowns.background_ppm(values), floor)
    return Alignment(*rates.fields, unknowns, values, np.linalg.inv(hessian), residual, scatter)


def _scatter(residual: Array, modelled_ppm: Array, floor: float) -> float:
    """The residuals' variance inside the plumes, times the number of neighbours that err together."""
    inside = np.abs(modelled_ppm) / (np.abs(modelled_ppm) + floor) + 1e-3
    return float(max(np.average(residual**2, weights=inside), 1e-4 * floor)) * correlation_length(residual)


def _learnt_sigma(values: Array, determined: Array, usual: float, worth: float) -> float:
    """Their scatter, over as many as the data determine (MacKay 1992), with a usual one that is worth so many more."""
    return float(np.sqrt((values @ values + worth * usual**2) / (max(determined.sum(), 0) + worth)))


def _leap(model: PlumeModel, unknowns: Unknowns, values: Array, weight: Array, sigma_m: Array) -> bool:
    """Tries each point all over its circle, since small steps cannot carry a plume past a neighbour's peak.

    `weight` is the inverse of each station's error. It changes the values, and says whether any source moved.
    """
    geometry, leapt = unknowns.geometry(values), False
    target = weight * (model.route.enhancement_ppm - unknowns.background_ppm(values))
    response, kg_h = weight[:, None] * model.response(geometry), values[unknowns.rates]
    for number in np.argsort(-kg_h, kind="stable"):
        source, place = model.sources[number], [unknowns.along[number], unknowns.across[number]]
        if sigma_m[number] < 3 or len(source.as_patches.share) > 1:
            continue
        trials_m = np.r_[values[place] @ (1, 1j), _SUNFLOWER * min(source.radius_m, 2.5 * sigma_m[number])]
        plumes = weight[:, None] * model.moved(source, replace(geometry, shift_m=unknowns.east_north_m(trials_m)))
        gain = gain_beyond(response[:, (kg_h > 0) & (np.arange(len(kg_h)) != number)], plumes, target)
        if best := int(np.argmax(gain - np.abs(trials_m / sigma_m[number]) ** 2)):
            values[place], response[:, number] = (trials_m[best].real, trials_m[best].imag), plumes[:, best]
            values[unknowns.rates] = kg_h = non_negative(response, target, np.ones(len(target)))
            leapt = True
    return leapt
