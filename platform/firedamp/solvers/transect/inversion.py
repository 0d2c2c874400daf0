"""The fit of a route: where the sources are, what they emit, and how well that is known.

1. `search` tries turns of the wind, lags, and sources that are not on record.
2. `alignment` finds the likeliest places, widths, meander and lag for each.
3. `rates` matches the area under each peak.
4. The errors are those of `errors`, what the alignment leaves open, and the scatter of the passes.

The likeliest fit counts. The others are in its limits by their odds, as are the accounts of `rivals`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.alignment import Alignment, Unknowns
from firedamp.solvers.transect.errors import Estimate, Rival, Uncertainties, plume_factors
from firedamp.solvers.transect.extent import parts_of_units
from firedamp.solvers.transect.genetic import evolve
from firedamp.solvers.transect.model import Air, Geometry, PlumeModel, Source
from firedamp.solvers.transect.rates import Rates, fit_rates, non_negative
from firedamp.solvers.transect.rivals import UNPROVEN_ODDS, with_hidden_neighbour, with_wrong_records
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.search import search
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM
from firedamp.solvers.transect.wind import running_mean

__all__ = ["invert"]

# The exposure one σy from a plume's axis, within which the route has crossed it.
_CROSSED = 0.6


@dataclass(frozen=True)
class Inversion(Estimate):
    """Arrays by source hold those that were given, and then any that were found."""

    rates: Rates
    # The matrix that turns ppm into rates.
    gain: Array
    # Units at about zero while sources that are not on record appear. Their errors hold those sources' rate.
    displaced: Mask
    # The readings show that there is a lag, or fit about as well with another that gives other rates.
    lag_is_clear: bool = False
    lag_is_uncertain: bool = False

    @property
    def model(self) -> PlumeModel:
        return self.rates.model

    @property
    def geometry(self) -> Geometry:
        return self.rates.geometry

    @property
    def place_m(self) -> Array:
        return self.model.places_m(self.geometry)

    @property
    def modelled_ppm(self) -> Array:
        return self.model.route.enhancement_ppm - self.rates.residual_ppm

    @property
    def rmse_ppm(self) -> float:
        return float(np.sqrt(np.average(self.rates.residual_ppm**2, weights=self.model.route.length_m)))

    @property
    def r_squared(self) -> float:
        variance = float(np.cov(self.model.route.enhancement_ppm, aweights=self.model.route.length_m, ddof=0))
        return 1 - self.rmse_ppm**2 / variance if variance > 1e-18 else np.nan

    @cached_property
    def peak_ppm(self) -> Array:
        """The highest enhancement in each source's plume."""
        crossed = self.model.exposure(self.geometry) > _CROSSED
        return np.asarray(np.max(self.model.route.enhancement_ppm[:, None] * crossed, axis=0))

    def plumes_ppm(self, of: Mask) -> Array:
        """What some of the sources add at each station."""
        return np.asarray(self.rates.response @ (self.fitted_kg_h * of))

    def explained_share(self, downwind: Mask, least_ppm: float) -> float | None:
        """The overlap of the modelled plumes with the measured ones, as a share of those. None if there are none."""
        route, plumes_ppm = self.model.route, self.plumes_ppm(np.ones_like(self.displaced))
        measured_ppm = route.enhancement_ppm - np.minimum(self.modelled_ppm - plumes_ppm, 2 * least_ppm)
        seen = (measured_ppm > least_ppm) & (downwind | (self.plumes_ppm(self.model.is_unit) > least_ppm))
        if seen.sum() < 3 or measured_ppm[seen].max() < 2 * least_ppm:
            return None
        weight = route.length_m * seen
        return float(weight @ np.minimum(measured_ppm, plumes_ppm) / (weight @ measured_ppm))


def invert(
    route: Route,
    sources: Sequence[Source],
    air: Air,
    *,
    noise_ppm: float,
    rng: Generator,
    uncertainties: Uncertainties | None = None,
    most_unrecorded: int = 3,
    unrecorded_height_m: float = 1.0,
    generations: int | None = None,
) -> Inversion:
    """Fit the sources to the route. With `generations`, the paper's genetic algorithm does so alone."""
    uncertainties, noise_ppm = uncertainties or Uncertainties(), max(noise_ppm, 0.001)
    model = PlumeModel(with_travel_wind(route, sources), sources, air)
    recorded = Unknowns(model, uncertainties, noise_ppm)
    if generations and sources:
        kg_h, geometry = evolve(model, rng=rng, generations=generations)
        rates = replace(fit_rates(model, geometry, route.enhancement_ppm, recorded.floor), kg_h=kg_h)
        return with_errors(rates, uncertainties, noise_ppm, rng)

    (best, fit), *others = search(recorded, most_unrecorded, unrecorded_height_m)
    counted, kg_h = with_errors(fit.rates, uncertainties, noise_ppm, rng), fit.rates.kg_h
    displaced, rivals = with_wrong_records(counted, fit.rates, uncertainties.wind_direction_deg)
    lag_is_uncertain = False
    for score, other in others:
        # A score is only rough, so each rival has the benefit of five times its odds.
        odds = min(5 * np.exp((best - score) / 2), UNPROVEN_ODDS if len(other.rates.kg_h) > len(kg_h) else 1)
        cause = "wind_direction" if other.model.is_unit.all() and fit.model.is_unit.all() else "position"
        # One road tells a distance along the wind only within a factor of two.
        for stretch in (0.5, 2):
            apart_kg_h = np.zeros(len(kg_h))
            apart_kg_h[fit.model.is_unit] = other.rates.kg_h @ parts_of_units(other, stretch) - kg_h[fit.model.is_unit]
            rivals.append(Rival(kg_h + np.minimum(apart_kg_h, kg_h.sum()), odds / 2, cause))
        matters = np.any(np.sqrt(odds) * np.abs(apart_kg_h) > counted.sigma_kg_h)
        lag_is_uncertain |= bool(matters and abs(other.geometry.lag_s - fit.geometry.lag_s) > 3)
    return replace(
        counted,
        added=counted.added | _left_open(fit, counted.gain),
        rivals=[*counted.rivals, *rivals],
        displaced=displaced,
        lag_is_clear=fit.geometry.lag_s > 2 + 3 * np.sqrt(fit.covariance.diagonal()[fit.unknowns.lag]),
        lag_is_uncertain=lag_is_uncertain,
    )


def with_errors(rates: Rates, uncertainties: Uncertainties, noise_ppm: float, rng: Generator) -> Inversion:
    """With the errors that any survey has. Each of a site's fixed sensors is one pass."""
    route, crossed = rates.model.route, rates.model.exposure(rates.geometry) > _CROSSED
    n_crossings = np.array([len(np.unique(route.pass_number[it])) for it in crossed.T], dtype=np.int64)
    gain, misfit, group = rates.linearised(noise_ppm)
    by_background = BACKGROUND_SIGMA_PPM * gain.sum(axis=1)
    instrument = noise_ppm**2 * gain @ gain.T + np.outer(by_background, by_background)
    resampled = _resampled(rates, route.pass_number, uncertainties.draws, rng)
    # The resampling and the misfit measure the same scatter, and either may miss some of it: take the larger.
    passes = resampled + _positive_part(misfit - resampled - instrument)
    passes += np.diag((uncertainties.crossing_relative * rates.kg_h / np.maximum(n_crossings, 1)) ** 2)
    factors, overhead = plume_factors(
        lambda other: np.sum(rates.weighted.T * other.response(rates.geometry), axis=0), rates.model, uncertainties
    )
    estimate = rates.kg_h, n_crossings, group, factors, {"instrument": instrument, "passes": passes}, overhead
    rivals = with_hidden_neighbour(rates, uncertainties.wind_direction_deg)
    return Inversion(*estimate, rivals, rates, gain, np.zeros_like(overhead))


def _resampled(rates: Rates, pass_number: IntArray, draws: int, rng: Generator) -> Array:
    """A Bayesian bootstrap of whole passes (Rubin 1981), in which none ever drops out and leaves a source unseen."""
    passes, of_station = np.unique(pass_number, return_inverse=True)
    if len(passes) < 2 or not len(rates.kg_h):
        return np.zeros((len(rates.kg_h),) * 2)
    shares = rng.exponential(size=(draws, len(passes)))
    drawn = [non_negative(rates.response, rates.measured_ppm, rates.weight * share[of_station]) for share in shares]
    return np.atleast_2d(np.cov(np.array(drawn).T)) * (len(passes) + 1) / (len(passes) - 1)


def _left_open(fit: Alignment, gain: Array) -> dict[str, Array]:
    """The alignment's covariance, carried to the rates: that of the wind, the widths and the lag, and of the places."""
    places = np.r_[fit.unknowns.along, fit.unknowns.across]
    effect = gain @ fit.unknowns.jacobian(fit.values, fit.rates.kg_h)
    effect[:, fit.unknowns.rates] = 0
    with_places = effect @ fit.covariance[:, places]
    position = with_places @ np.linalg.solve(fit.covariance[np.ix_(places, places)], with_places.T)
    direction = effect @ fit.covariance @ effect.T - position
    return {"wind_direction": _positive_part(direction), "position": _positive_part(position)}


def _positive_part(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 0) @ vectors.T)


def with_travel_wind(route: Route, sources: Sequence[Source]) -> Route:
    """A plume is diluted by the wind all along its way, so the speed is averaged over the time that it travels."""
    raised = np.maximum(route.enhancement_ppm, 0) * route.length_m + 1e-300
    distance_m = np.min([np.hypot(*(route.place_m - it.middle_m).T) for it in sources] or [0 * raised], axis=0)
    window_s = 2 * float(np.average(distance_m, weights=raised) / route.wind_speed_m_s.mean())
    return replace(route, wind_speed_m_s=running_mean(route.time_s, route.wind_speed_m_s, window_s))


def misfit_map(inversion: Inversion, source: int, offsets_m: Array) -> Array:
    """The RMSE in ppm, by [north, east], with one source moved by these offsets and all else as fitted."""
    model, geometry, rate_kg_h = inversion.model, inversion.geometry, inversion.fitted_kg_h[source]
    left_ppm = inversion.rates.residual_ppm + inversion.rates.response[:, source] * rate_kg_h
    squares = []
    for north_m in offsets_m:
        shift_m = geometry.shift_m[source] + np.column_stack([offsets_m, np.full(len(offsets_m), north_m)])
        own_ppm = model.moved(model.sources[source], replace(geometry, shift_m=shift_m)) * rate_kg_h
        squares.append(np.average((left_ppm[:, None] - own_ppm) ** 2, axis=0, weights=model.route.length_m))
    return np.asarray(np.sqrt(squares))
