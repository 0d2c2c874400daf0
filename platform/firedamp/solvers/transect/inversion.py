"""A survey's sources: where they are, what they emit, and how well that is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.fitting import Fitter, crossings
from firedamp.solvers.transect.genetic import evolve
from firedamp.solvers.transect.model import Air, Geometry, PlumeModel, Source
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.wind import running_mean

__all__ = ["invert"]

# A source stays out of the fit if the route is further than this from the axis of a plume twice as wide.
_GRAZED = 0.1
LEAST_NOISE_PPM = 0.001


@dataclass(frozen=True)
class Inversion:
    """Arrays by source hold those that were given, and then any that were found."""

    model: PlumeModel
    geometry: Geometry
    # What the model uses, also for sources whose rate the route does not constrain.
    fitted_kg_h: Array
    n_crossings: IntArray
    covariance_by_cause: dict[str, Array]
    # Sources with the same number cannot be told apart.
    group: IntArray
    modelled_ppm: Array
    # Units at about zero while sources that are not on record appear. Their errors hold those sources' rate.
    displaced: Mask

    @property
    def constrained(self) -> Mask:
        return self.n_crossings > 0

    @property
    def rate_kg_h(self) -> Array:
        """NaN where the route never passed downwind."""
        return np.where(self.constrained, self.fitted_kg_h, np.nan)

    @property
    def covariance(self) -> Array:
        return np.asarray(np.sum(list(self.covariance_by_cause.values()), axis=0))

    @property
    def sigma_kg_h(self) -> Array:
        return np.where(self.constrained, np.sqrt(self.covariance.diagonal()), np.nan)

    @property
    def place_m(self) -> Array:
        return np.reshape([source.middle_m for source in self.model.sources], (-1, 2)) + self.geometry.shift_m

    @property
    def rmse_ppm(self) -> float:
        route = self.model.route
        return float(np.sqrt(np.average((route.enhancement_ppm - self.modelled_ppm) ** 2, weights=route.length_m)))

    @property
    def r_squared(self) -> float:
        variance = float(np.cov(self.model.route.enhancement_ppm, aweights=self.model.route.length_m, ddof=0))
        return 1 - self.rmse_ppm**2 / variance if variance > 1e-18 else np.nan

    def plumes_ppm(self, of: Mask) -> Array:
        """What some of the sources add at each station."""
        return np.asarray(self.model.response(self.geometry) @ (self.fitted_kg_h * of))

    def total(self, of: Mask, cause: str | None = None) -> tuple[float, float]:
        """The sum of some sources and its error, in kg/h. Unconstrained ones are left out."""
        chosen = (of & self.constrained).astype(np.float64)
        covariance = self.covariance_by_cause[cause] if cause else self.covariance
        return float(chosen @ self.fitted_kg_h), float(np.sqrt(max(float(chosen @ covariance @ chosen), 0)))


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
    """Fit the sources to the route. With `generations`, the paper's genetic algorithm gives rates and positions."""
    uncertainties, noise_ppm = uncertainties or Uncertainties(), max(noise_ppm, LEAST_NOISE_PPM)
    route = with_travel_wind(route, sources)
    everything = PlumeModel(route, sources, air)
    reached = _within_reach(everything, uncertainties.wind_direction_deg)
    recorded = PlumeModel(route, [source for source, kept in zip(sources, reached, strict=True) if kept], air)
    fitter = Fitter(recorded, noise_ppm, uncertainties, rng, most_unrecorded, unrecorded_height_m)
    best = fitter.best()
    model, geometry, baseline_ppm, errors = (
        best.model,
        best.alignment.geometry,
        best.alignment.baseline_ppm,
        best.errors,
    )
    rates_kg_h, n_crossings = best.rates_kg_h, best.n_crossings
    if generations and model.sources:
        (rates_kg_h, geometry), baseline_ppm = evolve(model, rng=rng, generations=generations), 0 * baseline_ppm
        n_crossings = np.minimum(n_crossings, crossings(model, geometry))

    # Back from the sources in the fit to all of them.
    fitted = iter(model.sources)
    all_sources = [next(fitted) if kept else source for source, kept in zip(sources, reached, strict=True)] + [*fitted]
    places = np.r_[np.flatnonzero(reached), len(sources) : len(all_sources)]
    spread = np.eye(len(all_sources), dtype=np.int64)[:, places]
    group = np.arange(len(all_sources))
    group[places] = places[errors.group]
    return Inversion(
        PlumeModel(route, all_sources, model.air),
        replace(geometry, shift_m=spread @ geometry.shift_m),
        spread @ rates_kg_h,
        spread @ n_crossings,
        {cause: spread @ covariance @ spread.T for cause, covariance in errors.covariance.items()},
        group,
        model.response(geometry) @ rates_kg_h + baseline_ppm,
        spread @ best.displaced > 0,
    )


def misfit_map(inversion: Inversion, source: int, offsets_m: Array) -> Array:
    """The RMSE in ppm, by [north, east], with one source moved by these offsets and all else as fitted."""
    model, geometry, rate_kg_h = inversion.model, inversion.geometry, inversion.fitted_kg_h[source]
    route = model.route
    others_ppm = inversion.modelled_ppm - model.response(geometry)[:, source] * rate_kg_h
    copies = model.copies_of(source, len(offsets_m))
    rows = []
    for north_m in offsets_m:
        shift_m = geometry.shift_m[source] + np.column_stack([offsets_m, np.full(len(offsets_m), north_m)])
        own_ppm = copies.response(replace(geometry, shift_m=shift_m)) * rate_kg_h
        rows.append(route.length_m @ ((route.enhancement_ppm - others_ppm)[:, None] - own_ppm) ** 2)
    return np.asarray(np.sqrt(np.array(rows) / route.length_m.sum()))


def with_travel_wind(route: Route, sources: Sequence[Source]) -> Route:
    """A plume is diluted by the wind all along its way, so average the speed over the time that it travels."""
    raised = np.maximum(route.enhancement_ppm, 0) * route.length_m
    if not sources or not raised.any():
        return route
    distance_m = np.min([np.hypot(*(route.place_m - source.middle_m).T) for source in sources], axis=0)
    travel_s = float(np.average(distance_m, weights=raised) / route.wind_speed_m_s.mean())
    return replace(route, wind_speed_m_s=running_mean(route.time_s, route.wind_speed_m_s, 2 * travel_s))


def _within_reach(model: PlumeModel, direction_sigma_deg: float) -> Mask:
    """The sources whose plume may have touched the route, given the uncertainty of the wind's direction."""
    wide = replace(model.on_record(), widening=2.0)
    turned = [replace(wide, wind_from_deg=wide.wind_from_deg + turn * direction_sigma_deg) for turn in (-1, 0, 1)]
    return np.asarray(np.max([model.exposure(geometry).max(axis=0) for geometry in turned], axis=0) > _GRAZED)
