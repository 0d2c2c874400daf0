"""The fit of a route: where the sources are, what they emit, and how well that is known.

1. `starts` scans the wind's turn and the lag.
2. `alignment` finds the likeliest places, widths, meander and lag.
3. `unrecorded` tries more sources, beside the units and behind them.
   For a site that is one point, `extent` tries a disc and gathers what lies on it.
4. `rates` matches the area under each peak.
5. The errors are those of `errors`, what the alignment leaves open, and the scatter of the passes.

The likeliest fit counts. Its rivals, from other starts or with an unproven source, are in its errors by their odds.
That is how a source in line with a unit, which the readings cannot rule out, lowers the unit's lower limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
from numpy.random import Generator

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect.alignment import Alignment, Unknowns, align, first_fit
from firedamp.solvers.transect.errors import Estimate, Uncertainties, plume_factors
from firedamp.solvers.transect.extent import gather_site, may_lie_beyond, site_as_disc
from firedamp.solvers.transect.genetic import evolve
from firedamp.solvers.transect.model import Air, Geometry, PlumeModel, Source
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.rates import Rates, fit_rates, non_negative
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import BACKGROUND_SIGMA_PPM, rmse_and_r_squared
from firedamp.solvers.transect.starts import Start, scan, score_of
from firedamp.solvers.transect.unrecorded import (
    IN_LINE_ODDS,
    LEAST_GAIN,
    UNRECORDED_ODDS,
    behind_unit,
    beside_units,
    is_proven,
)
from firedamp.solvers.transect.wind import mean_direction_deg, running_mean

__all__ = ["invert"]

# The exposure one σy from a plume's axis, within which the route has crossed it.
CROSSED = 0.6
# A unit with this share of another source's rate may be no more than the flank of its peak.
_IDLE_SHARE = 0.05


@dataclass(frozen=True)
class Inversion(Estimate):
    """Arrays by source hold those that were given, and then any that were found."""

    model: PlumeModel
    geometry: Geometry
    modelled_ppm: Array
    rmse_ppm: float
    r_squared: float
    # Units at about zero while sources that are not on record appear. Their errors hold those sources' rate.
    displaced: Mask
    # The readings show that there is a lag, or fit about as well with another that gives other rates.
    lag_is_clear: bool = False
    lag_is_uncertain: bool = False
    # The error of the units' total, as a share of it, that comes of a source which the readings cannot rule out.
    unproven_share: float = 0.0

    @property
    def place_m(self) -> Array:
        return np.reshape([source.middle_m for source in self.model.sources], (-1, 2)) + self.geometry.shift_m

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
    uncertainties, noise_ppm = uncertainties or Uncertainties(), max(noise_ppm, 0.001)
    model = PlumeModel(with_travel_wind(route, sources), sources, air)
    fitter = _Fitter(model, noise_ppm, _floor_ppm(route, noise_ppm), uncertainties, rng)
    if generations and sources:
        kg_h, geometry = evolve(model, rng=rng, generations=generations)
        return fitter.with_errors(model, geometry, replace(fitter.rates(model, geometry, 0), kg_h=kg_h))[0]
    as_stated, *others = scan(model, uncertainties, fitter.floor)
    searched = fitter.search(as_stated, most_unrecorded, unrecorded_height_m)
    _, fit = searched[0]
    # Wide plumes show a turn or a lag only roughly. Three units make a pattern that an alignment can recognise.
    left_ppm = route.enhancement_ppm - fit.modelled_ppm
    is_poor = len(fit.model.sources) > len(sources) or np.var(left_ppm) > np.var(route.enhancement_ppm) / 3
    if not is_poor or len(sources) < 3:
        others = [it for it in others[:1] if it.score < as_stated.score - 2]
    for start in others:
        searched += fitter.search(start, most_unrecorded, unrecorded_height_m)
    return fitter.likeliest(searched)


@dataclass(frozen=True)
class _Fitter:
    recorded: PlumeModel
    noise_ppm: float
    floor: float
    uncertainties: Uncertainties
    rng: Generator

    def search(self, start: Start, most_unrecorded: int, height_m: float) -> list[tuple[float, Alignment]]:
        """The fit that one start leads to, and then its rivals with a source that is unproven, each after its score."""
        units, turn_deg = self.recorded.sources, 2 * self.uncertainties.wind_direction_deg

        def refit(sources: Sequence[Source]) -> Alignment:
            model = PlumeModel(self.recorded.route, sources, self.recorded.air)
            unknowns = Unknowns(model, self.uncertainties, self.noise_ppm, len(units))
            # A vane that is further off than its error allows is simply wrong, and no longer holds the fit back.
            if abs(start.turn_deg) > turn_deg:
                unknowns.expected[unknowns.turn] = start.turn_deg
            values = first_fit(model, unknowns, self.floor, start.turn_deg, start.lag_s)[0]
            return align(model, unknowns, self.floor, values)

        def score(fit: Alignment, sources: Sequence[Source] = ()) -> float:
            """With the prior odds of those among the sources that are not on record."""
            odds = np.prod([IN_LINE_ODDS if it is behind else UNRECORDED_ODDS for it in sources[len(units) :]])
            turned_deg, meander_deg = fit.values[fit.unknowns.turn], fit.values[fit.unknowns.meander].std()
            return score_of(fit.cost, turned_deg, fit.geometry.lag_s, meander_deg, self.uncertainties) - 2 * log(odds)

        fit, rivals = refit(units), []
        behind = behind_unit(fit, self.floor, height_m)
        trials = [[*units, behind]] if behind else []
        if (disc := site_as_disc(fit)) and (wide := refit(disc)).cost < (1 - LEAST_GAIN) * fit.cost:
            fit = wide
        for _ in range(most_unrecorded):
            beside = beside_units(fit, self.floor, height_m)
            trials += [[*fit.model.sources, beside]] if beside else []
            # A source that gains no more than any one more unknown would is no rival.
            larger, trials = [it for it in map(refit, trials) if score(it) < score(fit) - 1], []
            proven = [it for it in larger if is_proven(fit, it, self.floor, turn_deg, it.model.sources[-1] is behind)]
            rivals += [it for it in larger if it not in proven]
            if not proven:
                break
            fit = min(proven, key=score)

        whole = refit(gathered) if (gathered := gather_site(fit)) else fit
        best = score(whole, fit.model.sources)
        # An unproven source never counts, so its fit is at most as likely as the one that does.
        scored = [(best, whole), *((max(score(it, it.model.sources), best), it) for it in rivals)]
        return [*scored, (best, fit)] if gathered and may_lie_beyond(fit) else scored

    def likeliest(self, searched: list[tuple[float, Alignment]]) -> Inversion:
        scores, fits = zip(*sorted(searched, key=lambda found: found[0]), strict=True)
        rates = [self.rates(it.model, it.geometry, it.unknowns.background_ppm(it.values)) for it in fits]
        fit, kg_h, units = fits[0], rates[0].kg_h, slice(len(self.recorded.sources))
        found, gain = self.with_errors(fit.model, fit.geometry, rates[0])
        direction, position = _left_open(fit, kg_h, gain)
        lag_is_uncertain, unproven_kg_h = False, 0.0
        for score, rival, its in zip(scores[1:], fits[1:], rates[1:], strict=True):
            # At odds of 1 in 20 or better, the limits reach to the rival's rates.
            # Another start's rates may be as good as the fit's, and then lie within one sigma.
            has_more = len(its.kg_h) > len(kg_h)
            reach = min(20 * np.exp((scores[0] - score) / 2), 1 if has_more else Z_95**2) / Z_95**2
            apart_kg_h = np.sqrt(reach) * np.minimum(its.kg_h[units] - kg_h[units], kg_h.sum())
            direction[units, units] += np.outer(apart_kg_h, apart_kg_h)
            unproven_kg_h = max(unproven_kg_h, -apart_kg_h.sum() * has_more)
            matters = bool(np.any(np.abs(apart_kg_h) > found.sigma_kg_h[units]))
            lag_is_uncertain |= matters and abs(rival.geometry.lag_s - fit.geometry.lag_s) > 3
        on_record = np.arange(len(kg_h)) < units.stop
        displaced, mistaken = _mistaken_for_idle(found, on_record, self.uncertainties.wind_direction_deg)
        return replace(
            found,
            added=found.added | {"wind_direction": direction + mistaken, "position": position},
            displaced=displaced,
            lag_is_clear=fit.geometry.lag_s > 2 + 3 * np.sqrt(fit.covariance.diagonal()[fit.unknowns.lag]),
            lag_is_uncertain=lag_is_uncertain,
            unproven_share=unproven_kg_h / (kg_h[units].sum() + 1e-12),
        )

    def rates(self, model: PlumeModel, geometry: Geometry, background_ppm: Array | float) -> Rates:
        wide = replace(geometry, widening=3 * geometry.widening, blur_m=3 * geometry.blur_m)
        measured_ppm = model.route.enhancement_ppm - background_ppm
        return fit_rates(model.response(geometry), model.response(wide), measured_ppm, model.route.length_m, self.floor)

    def with_errors(self, model: PlumeModel, geometry: Geometry, rates: Rates) -> tuple[Inversion, Array]:
        """With the errors that any solver has, and the matrix that turns ppm into rates."""
        route, crossed = model.route, model.exposure(geometry) > CROSSED
        n_crossings = np.array([len(np.unique(route.pass_number[it])) for it in crossed.T], dtype=np.int64)
        linear, gain = rates.covariance(self.noise_ppm)
        by_background = BACKGROUND_SIGMA_PPM * gain.sum(axis=1)
        instrument = self.noise_ppm**2 * gain @ gain.T + np.outer(by_background, by_background)
        resampled = _resampled(rates, route.pass_number, self.uncertainties.draws, self.rng)
        # The resampling and the misfit measure the same scatter, and either may miss some of it: take the larger.
        passes = resampled + _positive_part(linear - resampled - instrument)
        passes += np.diag((self.uncertainties.crossing_relative * rates.kg_h / np.maximum(n_crossings, 1)) ** 2)

        def met(sources: Sequence[Source], airs: Sequence[Air]) -> Array:
            return np.asarray(np.sum(rates.weighted.T * PlumeModel(route, sources, airs[0]).response(geometry), axis=0))

        factors, overhead = plume_factors(met, model.sources, [model.air], self.uncertainties)
        estimate = rates.kg_h, n_crossings, rates.groups(linear), factors, {"instrument": instrument, "passes": passes}
        modelled_ppm = route.enhancement_ppm - rates.residual_ppm
        misfit = rmse_and_r_squared(route.enhancement_ppm, modelled_ppm, route.length_m)
        return Inversion(*estimate, overhead, model, geometry, modelled_ppm, *misfit, np.zeros_like(overhead)), gain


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
    # A source that was found just off a site's ground may lie on it, since one road tells a distance only roughly.
    if on_record.any() and (site := fit.model.sources[0]).site_radius_m:
        is_near = np.hypot(*(fit.place_m - site.middle_m).T) < 1.5 * site.site_radius_m
        covariance[0, 0] += (rates_kg_h @ (is_near & ~on_record)) ** 2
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


def _resampled(rates: Rates, pass_number: IntArray, draws: int, rng: Generator) -> Array:
    """A Bayesian bootstrap of whole passes (Rubin 1981), in which none ever drops out and leaves a source unseen."""
    passes, of_station = np.unique(pass_number, return_inverse=True)
    if len(passes) < 2 or not len(rates.kg_h):
        return np.zeros((len(rates.kg_h),) * 2)
    shares = rng.exponential(size=(draws, len(passes)))
    drawn = [non_negative(rates.response, rates.measured_ppm, rates.weight * share[of_station]) for share in shares]
    return np.atleast_2d(np.cov(np.array(drawn).T)) * (len(passes) + 1) / (len(passes) - 1)


def _left_open(fit: Alignment, kg_h: Array, gain: Array) -> tuple[Array, Array]:
    """The alignment's covariance, carried to the rates: that of the wind, the widths and the lag, and of the places."""
    places = np.r_[fit.unknowns.along, fit.unknowns.across]
    effect = gain @ fit.unknowns.jacobian(fit.model.slopes(fit.geometry, kg_h))
    effect[:, fit.unknowns.rates] = 0
    with_places = effect @ fit.covariance[:, places]
    position = with_places @ np.linalg.solve(fit.covariance[np.ix_(places, places)], with_places.T)
    return _positive_part(effect @ fit.covariance @ effect.T - position), _positive_part(position)


def _positive_part(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 0) @ vectors.T)


def _floor_ppm(route: Route, noise_ppm: float) -> float:
    """The enhancement under which errors stop shrinking with the signal."""
    raised = np.maximum(route.enhancement_ppm, 0) * route.length_m + 1e-300
    # The geometric mean, over the methane and not over the road, so that clean miles do not lower it.
    typical = np.exp(np.average(np.log(np.maximum(route.enhancement_ppm, 1e-9)), weights=raised))
    return float(max(5 * noise_ppm, 0.05 * typical))


def with_travel_wind(route: Route, sources: Sequence[Source]) -> Route:
    """A plume is diluted by the wind all along its way, so the speed is averaged over the time that it travels."""
    raised = np.maximum(route.enhancement_ppm, 0) * route.length_m + 1e-300
    distance_m = np.min([np.hypot(*(route.place_m - it.middle_m).T) for it in sources] or [0 * raised], axis=0)
    window_s = 2 * float(np.average(distance_m, weights=raised) / route.wind_speed_m_s.mean())
    return replace(route, wind_speed_m_s=running_mean(route.time_s, route.wind_speed_m_s, window_s))


def misfit_map(inversion: Inversion, source: int, offsets_m: Array) -> Array:
    """The RMSE in ppm, by [north, east], with one source moved by these offsets and all else as fitted."""
    model, geometry, rate_kg_h = inversion.model, inversion.geometry, inversion.fitted_kg_h[source]
    left_ppm = model.route.enhancement_ppm - inversion.modelled_ppm + model.response(geometry)[:, source] * rate_kg_h
    squares = []
    for north_m in offsets_m:
        shift_m = geometry.shift_m[source] + np.column_stack([offsets_m, np.full(len(offsets_m), north_m)])
        own_ppm = model.moved(source, replace(geometry, shift_m=shift_m)) * rate_kg_h
        squares.append(np.average((left_ppm[:, None] - own_ppm) ** 2, axis=0, weights=model.route.length_m))
    return np.asarray(np.sqrt(squares))
