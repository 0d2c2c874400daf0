"""The fit of a route: where the sources are, what they emit, and how well that is known.

1. `search` tries turns of the wind, lags, and sources that are not on record.
2. `alignment` finds the likeliest places, widths, meander and lag for each.
3. `rates` matches the area under each peak.
4. The errors are the scatter of the passes, what the alignment leaves open, the less likely fits, and `doubts`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.alignment import Alignment, Unknowns
from firedamp.solvers.transect.doubts import of_dilution, of_neighbours, of_records
from firedamp.solvers.transect.errors import LEAST_SEEN, Doubt, Estimate, Uncertainties, either_way, normal
from firedamp.solvers.transect.extent import parts_of_units
from firedamp.solvers.transect.genetic import evolve
from firedamp.solvers.transect.model import Air, PlumeModel, Source
from firedamp.solvers.transect.rates import Rates, fit_rates
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.search import search
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM
from firedamp.solvers.transect.wind import running_mean

__all__ = ["invert"]

# A pass that met less than this share of a plume has not crossed it.
GRAZED = 0.05


@dataclass(frozen=True)
class Inversion(Estimate, Rates):
    """Arrays by source hold those that were given, and then any that were found."""

    # The matrix that turns ppm into rates.
    gain: Array
    # Units at about zero while sources that are not on record appear. Their errors hold those sources' rate.
    displaced: Mask
    # The readings show that there is a lag, or fit about as well with another that gives other rates.
    lag_is_clear: bool = False
    lag_is_uncertain: bool = False

    @property
    def place_m(self) -> Array:
        return self.model.places_m(self.geometry)

    def plumes_ppm(self, of: Mask) -> Array:
        """What some of the sources add at each station."""
        return np.asarray(self.response @ (self.fitted_kg_h * of))

    def may_have_missed(self, within_deg: float) -> Mask:
        """By source: no pass need have crossed most of its plume, if that may lie so far to either side."""
        turned = (self.geometry.wind_from_deg + it for it in np.linspace(-within_deg, within_deg, 5))
        seen = [self.model.share_seen(replace(self.geometry, wind_from_deg=it)).max(axis=0) for it in turned]
        return np.asarray(np.min(seen, axis=0) < LEAST_SEEN)

    def explained_share(self, downwind: Mask, least_ppm: float) -> float | None:
        """The overlap of the modelled plumes with the measured ones, as a share of those. None if there are none."""
        route, plumes_ppm = self.model.route, self.response @ self.fitted_kg_h
        measured_ppm = np.maximum(self.measured_ppm, route.enhancement_ppm - 2 * least_ppm)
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
        evolved = replace(fit_rates(model, geometry, route.enhancement_ppm, recorded.floor), fitted_kg_h=kg_h)
        return with_errors(evolved, uncertainties, noise_ppm, rng)

    fit, others = search(recorded, most_unrecorded, unrecorded_height_m)
    counted, kg_h, is_unit = with_errors(fit, uncertainties, noise_ppm, rng), fit.fitted_kg_h, fit.model.is_unit
    (rivals, displaced), lag_is_uncertain = of_records(counted, fit.model, uncertainties.wind_direction_deg), False
    for odds, other in others:
        # One road tells a distance along the wind only within a factor of two.
        by_unit_kg_h = np.array([other.fitted_kg_h @ parts_of_units(other, stretch) for stretch in (0.5, 2)])
        apart_kg_h = np.minimum(by_unit_kg_h - kg_h[is_unit], kg_h.sum()) @ np.eye(len(kg_h))[is_unit]
        rivals += [(odds / 2, it) for it in apart_kg_h]
        matters = np.any(np.sqrt(odds) * np.abs(apart_kg_h[-1]) > counted.sigma_kg_h)
        lag_is_uncertain |= bool(matters and abs(other.geometry.lag_s - fit.geometry.lag_s) > 3)
    return replace(
        counted.doubting(*_left_open(fit, counted.gain)),
        rivals=[*counted.rivals, *rivals],
        displaced=displaced,
        lag_is_clear=fit.geometry.lag_s > 2 + 3 * np.sqrt(fit.covariance.diagonal()[fit.unknowns.lag]),
        lag_is_uncertain=lag_is_uncertain,
    )


def with_errors(fit: Rates, uncertainties: Uncertainties, noise_ppm: float, rng: Generator) -> Inversion:
    """With the errors that any survey has. Each of a site's fixed sensors is one pass."""
    n_crossings = np.sum(fit.model.share_seen(fit.geometry) > GRAZED, axis=0)
    gain, misfit, group = fit.linearised(noise_ppm)
    gain, misfit = gain * (n_crossings > 0)[:, None], misfit * np.outer(*[n_crossings > 0] * 2)
    by_background = BACKGROUND_SIGMA_PPM * gain.sum(axis=1)
    instrument = noise_ppm**2 * gain @ gain.T + np.outer(by_background, by_background)
    # A Bayesian bootstrap of whole passes (Rubin 1981), in which none ever drops out and leaves a source unseen.
    passes, of_station = np.unique(fit.model.route.pass_number, return_inverse=True)
    drawn = gain * fit.residual_ppm @ (rng.exponential(size=(len(passes), uncertainties.draws)) - 1)[of_station]
    resampled = drawn @ drawn.T / uncertainties.draws * len(passes) / max(len(passes) - 1, 1)
    # The resampling and the misfit measure the same scatter, and either may miss some of it: take the larger.
    scatter = normal("passes", resampled) + normal("passes", misfit - resampled - instrument)
    doubts, overhead = of_dilution(
        lambda other: np.sum(fit.weighted.T * other.response(fit.geometry), axis=0), fit.model, uncertainties
    )
    doubts += [it.as_factor(fit.fitted_kg_h * (n_crossings > 0)) for it in scatter] + normal("instrument", instrument)
    doubts += [either_way("passes", uncertainties.crossing_relative / np.maximum(n_crossings, 1))]
    rivals = of_neighbours(fit, uncertainties.wind_direction_deg)
    return Inversion(*fit.fields, n_crossings, group, doubts, overhead, gain, np.zeros_like(overhead), rivals=rivals)


def _left_open(fit: Alignment, gain: Array) -> list[Doubt]:
    """The alignment's covariance, carried to the rates: that of the wind, the widths and the lag, and of the places."""
    places = np.r_[fit.unknowns.along, fit.unknowns.across]
    effect = gain @ fit.unknowns.jacobian(fit.values, fit.fitted_kg_h)
    effect[:, fit.unknowns.rates] = 0
    with_places = effect @ fit.covariance[:, places]
    position = with_places @ np.linalg.solve(fit.covariance[np.ix_(places, places)], with_places.T)
    doubts = normal("wind_direction", effect @ fit.covariance @ effect.T - position) + normal("position", position)
    return [it.as_factor(fit.fitted_kg_h * gain.any(axis=1)) for it in doubts]


def with_travel_wind(route: Route, sources: Sequence[Source]) -> Route:
    """A plume is diluted by the wind all along its way, so the speed is averaged over the time that it travels."""
    raised = np.maximum(route.enhancement_ppm, 0) * route.length_m + 1e-300
    distance_m = np.min([np.hypot(*(route.place_m - it.middle_m).T) for it in sources] or [0 * raised], axis=0)
    window_s = 2 * float(np.average(distance_m, weights=raised) / route.wind_speed_m_s.mean())
    return replace(route, wind_speed_m_s=running_mean(route.time_s, route.wind_speed_m_s, window_s))


def misfit_map(inversion: Inversion, source: int, offsets_m: Array) -> Array:
    """The RMSE in ppm, by [north, east], with one source moved by these offsets and all else as fitted."""
    model, geometry, rate_kg_h = inversion.model, inversion.geometry, inversion.fitted_kg_h[source]
    left_ppm = inversion.residual_ppm + inversion.response[:, source] * rate_kg_h
    squares = []
    for north_m in offsets_m:
        shift_m = geometry.shift_m[source] + np.column_stack([offsets_m, np.full(len(offsets_m), north_m)])
        own_ppm = model.moved(model.sources[source], replace(geometry, shift_m=shift_m)) * rate_kg_h
        squares.append(np.average((left_ppm[:, None] - own_ppm) ** 2, axis=0, weights=model.route.length_m))
    return np.asarray(np.sqrt(squares))
