"""The fit of a route: where the sources are, what they emit, and how well that is known.

1. `starts` scans the wind's turn and the lag.
2. `alignment` finds the likeliest places, widths, meander and lag, under the priors of `unknowns`.
3. `extent` and `unrecorded` try other shapes and more sources.
4. `rates` matches the area under each peak.
5. The errors are those of `errors`, what the alignment leaves open, and the scatter of the passes.

Where two starts both lead to a fair fit, the likelier counts and the other is in its errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect.alignment import Alignment, align
from firedamp.solvers.transect.errors import Estimate, Factor, Uncertainties, plume_factors, positive_part
from firedamp.solvers.transect.extent import gather_site, guess_shapes
from firedamp.solvers.transect.genetic import evolve
from firedamp.solvers.transect.model import Air, Geometry, PlumeModel, Source
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.rates import Rates, fit_rates, floor_ppm, non_negative
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM
from firedamp.solvers.transect.starts import Start, scan, score_of, start_at
from firedamp.solvers.transect.unknowns import Unknowns
from firedamp.solvers.transect.unrecorded import find_unrecorded
from firedamp.solvers.transect.wind import mean_direction_deg, running_mean

__all__ = ["invert"]

# The exposure one σy from a plume's axis, within which the route has crossed it.
CROSSED = 0.6
# The prior chance of each source that is not on record.
_UNRECORDED_CHANCE = 0.1
# A unit with this share of another source's rate may be no more than the flank of its peak.
_IDLE_SHARE = 0.05


@dataclass(frozen=True)
class Inversion(Estimate):
    """Arrays by source hold those that were given, and then any that were found."""

    model: PlumeModel
    geometry: Geometry
    modelled_ppm: Array
    # Units at about zero while sources that are not on record appear. Their errors hold those sources' rate.
    displaced: Mask
    # The readings show that there is a lag, or fit about as well with another that gives other rates.
    lag_is_clear: bool = False
    lag_is_uncertain: bool = False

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
    uncertainties, route = uncertainties or Uncertainties(), with_travel_wind(route, sources)
    reached = _within_reach(PlumeModel(route, sources, air), uncertainties.wind_direction_deg)
    recorded = PlumeModel(route, [source for source, kept in zip(sources, reached, strict=True) if kept], air)
    fitter = _Fitter(recorded, max(noise_ppm, 0.001), uncertainties, rng, most_unrecorded, unrecorded_height_m)
    fit = fitter.evolved(generations) if generations and recorded.sources else fitter.best()

    # Back from the sources in the fit to all of them.
    fitted = iter(fit.model.sources)
    all_sources = [next(fitted) if kept else source for source, kept in zip(sources, reached, strict=True)] + [*fitted]
    places = np.r_[np.flatnonzero(reached), len(sources) : len(all_sources)]
    spread = np.eye(len(all_sources), dtype=np.int64)[:, places]
    group = np.arange(len(all_sources))
    group[places] = places[fit.group]
    return replace(
        fit,
        fitted_kg_h=spread @ fit.fitted_kg_h,
        n_crossings=spread @ fit.n_crossings,
        group=group,
        factors=[Factor(it.cause, spread @ it.down, spread @ it.up) for it in fit.factors],
        added={cause: spread @ covariance @ spread.T for cause, covariance in fit.added.items()},
        partly_seen=spread @ fit.partly_seen > 0,
        model=PlumeModel(route, all_sources, fit.model.air),
        geometry=replace(fit.geometry, shift_m=spread @ fit.geometry.shift_m),
        displaced=spread @ fit.displaced > 0,
    )


@dataclass(frozen=True)
class _Fitter:
    recorded: PlumeModel
    noise_ppm: float
    uncertainties: Uncertainties
    rng: Generator
    most_unrecorded: int
    unrecorded_height_m: float

    @property
    def floor(self) -> float:
        return floor_ppm(self.recorded.route, self.noise_ppm)

    def evolved(self, generations: int) -> Inversion:
        kg_h, geometry = evolve(self.recorded, rng=self.rng, generations=generations)
        rates = replace(self._rates(self.recorded, geometry, 0), kg_h=kg_h)
        return self._with_errors(self.recorded, geometry, rates, 0)[0]

    def best(self) -> Inversion:
        (as_stated, *others), over_starts = scan(self.recorded, self.uncertainties, self.floor)
        _, model, fit = first = self._search(as_stated)
        # Wide plumes show a turn or a lag only roughly. Three units make a pattern that an alignment can recognise.
        measured_ppm, n_units = model.route.enhancement_ppm, len(self.recorded.sources)
        is_poor = len(model.sources) > n_units or np.var(measured_ppm - fit.modelled_ppm) > np.var(measured_ppm) / 3
        if not (is_poor and n_units >= 3):
            others = [it for it in others[:1] if it.score < as_stated.score - 2]
        (score, model, fit), *rivals = sorted([first, *map(self._search, others)], key=lambda found: found[0])
        rates = self._rates(model, fit.geometry, fit.baseline_ppm)
        found, gain = self._with_errors(model, fit.geometry, rates, fit.baseline_ppm)
        direction, position = _left_open(model, fit, rates, gain)

        units, lag_is_uncertain = slice(n_units), False
        direction[units, units] += over_starts
        for rival_score, rival_model, rival in rivals:
            rival_kg_h = self._rates(rival_model, rival.geometry, rival.baseline_ppm).kg_h
            # At odds of 1 in 20 or better, the limits reach to the rival's rates.
            reach = min(20 * np.exp((score - rival_score) / 2) / Z_95**2, 1)
            apart_kg_h = np.sqrt(reach) * np.minimum(rival_kg_h[units] - rates.kg_h[units], rates.kg_h.sum())
            direction[units, units] += np.outer(apart_kg_h, apart_kg_h)
            matters = bool(np.any(np.abs(apart_kg_h) > found.sigma_kg_h[units]))
            lag_is_uncertain |= matters and abs(rival.geometry.lag_s - fit.geometry.lag_s) > 3

        on_record = np.arange(len(rates.kg_h)) < n_units
        displaced, mistaken = _mistaken_for_idle(found, on_record, self.uncertainties.wind_direction_deg)
        lag = fit.unknowns.shape.stop - 1
        return replace(
            found,
            added=found.added | {"wind_direction": direction + mistaken, "position": position},
            displaced=displaced,
            lag_is_clear=fit.geometry.lag_s > 2 + 3 * np.sqrt(fit.covariance[lag, lag]),
            lag_is_uncertain=lag_is_uncertain,
        )

    def _search(self, start: Start) -> tuple[float, PlumeModel, Alignment]:
        """The sources and their alignment that one start leads to, after their score."""
        n_units, uncertainties = len(self.recorded.sources), self.uncertainties
        # A vane that is further off than its error allows is simply wrong, and no longer holds the fit back.
        expected_deg = start.turn_deg * (abs(start.turn_deg) > 2 * uncertainties.wind_direction_deg)

        def refit(model: PlumeModel) -> Alignment:
            unknowns = Unknowns(model, uncertainties, self.noise_ppm, expected_deg)
            values = start_at(model, unknowns, uncertainties, self.floor, start.turn_deg, start.lag_s).values
            return align(model, unknowns, values, self.noise_ppm, np.arange(len(model.sources)) >= n_units)

        model, fit = self.recorded, refit(self.recorded)
        if (shaped := guess_shapes(model, fit, self.floor)) and (trial := refit(shaped)).cost < fit.cost:
            model, fit = shaped, trial
        for _ in range(self.most_unrecorded):
            found = find_unrecorded(model, fit, refit, floor=self.floor, height_m=self.unrecorded_height_m)
            if found is None:
                break
            model, fit = found
        score = -2 * np.log(_UNRECORDED_CHANCE) * (len(model.sources) - n_units)
        if whole := gather_site(model, fit):
            model, fit = whole, refit(whole)
        turn_deg = fit.values[fit.unknowns.steering.start]
        return score + score_of(fit.cost, turn_deg, fit.geometry.lag_s, uncertainties), model, fit

    def _rates(self, model: PlumeModel, geometry: Geometry, baseline_ppm: Array | float) -> Rates:
        wide = replace(geometry, widening=3 * geometry.widening, blur_m=3 * geometry.blur_m)
        measured_ppm = model.route.enhancement_ppm - baseline_ppm
        return fit_rates(model.response(geometry), model.response(wide), measured_ppm, model.route.length_m, self.floor)

    def _with_errors(
        self, model: PlumeModel, geometry: Geometry, rates: Rates, baseline_ppm: Array | float
    ) -> tuple[Inversion, Array]:
        """With the errors that any solver has, and the matrix that turns ppm into rates."""
        measured_ppm, pass_number = model.route.enhancement_ppm - baseline_ppm, model.route.pass_number
        crossed = model.exposure(geometry) > CROSSED
        n_crossings = np.array([len(np.unique(pass_number[stations])) for stations in crossed.T], dtype=np.int64)
        linear, gain = rates.covariance(measured_ppm, self.noise_ppm)
        by_background = BACKGROUND_SIGMA_PPM * gain.sum(axis=1)
        instrument = self.noise_ppm**2 * gain @ gain.T + np.outer(by_background, by_background)
        resampled = _resampled(rates, measured_ppm, pass_number, self.uncertainties.draws, self.rng)
        # The resampling and the misfit measure the same scatter, and either may miss some of it: take the larger.
        passes = resampled + positive_part(linear - resampled - instrument)
        passes += np.diag((self.uncertainties.crossing_relative * rates.kg_h / np.maximum(n_crossings, 1)) ** 2)
        factors, overhead = plume_factors(
            lambda variant: np.sum(rates.weighted.T * model.varied(variant).response(geometry), axis=0),
            model.sources,
            self.uncertainties,
        )
        added, modelled_ppm = {"instrument": instrument, "passes": passes}, rates.response @ rates.kg_h + baseline_ppm
        estimate = rates.kg_h, n_crossings, rates.groups(linear), factors, added, overhead
        return Inversion(*estimate, model, geometry, modelled_ppm, np.zeros_like(overhead)), gain


def _mistaken_for_idle(fit: Inversion, on_record: Mask, direction_sigma_deg: float) -> tuple[Mask, Array]:
    """A unit that is next to nothing beside another source may own that one's peak, if its record is wrong.

    Gives the units that a source not on record may have displaced, and the covariance of such mistakes.
    """
    route, rates_kg_h, seen = fit.model.route, np.nan_to_num(fit.rate_kg_h), on_record & fit.constrained
    # The found rate may belong to any one of them, but to their sum only once.
    found_kg_h = rates_kg_h[~on_record].sum()
    displaced = seen & (rates_kg_h < np.minimum(2 * fit.sigma_kg_h, _IDLE_SHARE * found_kg_h))
    each = np.diag(displaced * 1.0)
    covariance = found_kg_h**2 * (each + (each - np.outer(displaced, displaced)) / max(displaced.sum(), 1))
    # Between close units, half of the rate may change hands.
    places_m = fit.place_m - fit.geometry.shift_m
    for unit in np.flatnonzero(seen).tolist():
        along_m, across_m = along_and_across(places_m - places_m[unit], mean_direction_deg(route.wind_from_deg))
        road_m = np.hypot(*(route.place_m - places_m[unit]).T).min()
        reach_m = fit.model.sources[unit].radius_m + 2 * np.radians(direction_sigma_deg) * road_m
        close_kg_h = rates_kg_h * (seen & (np.hypot(along_m / 2, across_m) < reach_m))
        if rates_kg_h[unit] < _IDLE_SHARE * close_kg_h.max():
            moved_kg_h = np.zeros(len(rates_kg_h))
            moved_kg_h[[unit, close_kg_h.argmax()]] = np.array([0.5, -0.5]) * close_kg_h.max()
            covariance += np.outer(moved_kg_h, moved_kg_h)
    return displaced, covariance


def _resampled(rates: Rates, measured_ppm: Array, pass_number: IntArray, draws: int, rng: Generator) -> Array:
    """A Bayesian bootstrap of whole passes, in which no pass ever drops out and leaves a source unseen."""
    passes, weighted = [pass_number == number for number in np.unique(pass_number)], rates.weighted
    if len(passes) < 2:
        return np.zeros((len(rates.kg_h),) * 2)
    grams = np.array([weighted[:, one] @ rates.response[one] for one in passes])
    projections = np.array([weighted[:, one] @ measured_ppm[one] for one in passes])
    shares = rng.exponential(size=(draws, len(passes)))
    drawn = [non_negative(np.tensordot(share, grams, 1), share @ projections) for share in shares]
    return np.atleast_2d(np.cov(np.array(drawn).T)) * (len(passes) + 1) / (len(passes) - 1)


def _left_open(model: PlumeModel, fit: Alignment, rates: Rates, gain: Array) -> tuple[Array, Array]:
    """The alignment's covariance, carried to the rates: that of the wind, the widths and the lag, and of the places."""
    unknowns, places = fit.unknowns, fit.unknowns.places
    response, slopes = model.slopes(fit.geometry, rates.kg_h)
    effect = unknowns.project(unknowns.jacobian(response, slopes), slopes.by_wind_deg, gain.T).T
    effect[:, unknowns.rates] = 0
    with_places = effect @ fit.covariance[:, places]
    position = with_places @ np.linalg.solve(fit.covariance[places, places], with_places.T)
    return positive_part(effect @ fit.covariance @ effect.T - position), positive_part(position)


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
    """The sources whose plume would touch the route if it were twice as wide, and turned by the wind's error."""
    wide = replace(model.on_record(), widening=2.0)
    turned = [replace(wide, wind_from_deg=wide.wind_from_deg + turn * direction_sigma_deg) for turn in (-1, 0, 1)]
    return np.asarray(np.max([model.exposure(geometry).max(axis=0) for geometry in turned], axis=0) > 0.1)
