"""The fits that small steps cannot lead to: under another turn of the wind or another lag, or with one more source."""

from collections.abc import Sequence
from dataclasses import replace
from math import log

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import (
    INDEPENDENT,
    LONGEST_LAG_S,
    Alignment,
    Unknowns,
    align,
    first_fit,
    misfit_of,
)
from firedamp.solvers.transect.doubts import UNPROVEN_ODDS, UNRECORDED_ODDS
from firedamp.solvers.transect.extent import as_disc, gathered, parts_of_units
from firedamp.solvers.transect.model import Geometry, PlumeModel, Source
from firedamp.solvers.transect.rates import Rates, gain_beyond
from firedamp.solvers.transect.signal import find_peaks
from firedamp.solvers.transect.wind import Velocity, velocity_of

# A source must cut the misfit by this share, and by this many times what chance would. Both were set so that no
# simulated plant, and no release of Project Prairie Grass, gains a source.
LEAST_GAIN, _LEAST_SIGNIFICANCE = 0.1, 30.0
# A point or a disc misses about this share of the signal of a real site. On the Toronto rides, any less lets a
# shift of the site's point by 70 m give most of its gas to a source behind it.
_SHAPE_SHARE = 0.05

# A fit after its score, which is −2 ln of its posterior, or after its odds.
Found = tuple[float, Alignment]
# A score, a turn of the wind in degrees, and a lag in seconds.
_Start = tuple[float, float, float]


def search(recorded: Unknowns, most_unrecorded: int, height_m: float) -> tuple[Alignment, list[Found]]:
    """The likeliest fit from any start that may be right, and the others with their odds against it."""
    stated, *others = _starts(recorded)
    found = _grown(recorded, stated, most_unrecorded, height_m)
    # Wide plumes show a turn or a lag only roughly. Three units make a pattern that an alignment can recognise.
    fit = found[0][1]
    if (fit.model.is_unit.all() and fit.r_squared > 2 / 3) or len(recorded.model.sources) < 3:
        others = [it for it in others[:1] if it[0] < stated[0] - 2]
    found += [it for start in others for it in _grown(recorded, start, most_unrecorded, height_m)]
    (best, fit), *found = sorted(found, key=lambda it: it[0])
    # A score is only rough, so each rival has the benefit of five times its odds.
    most = [UNPROVEN_ODDS if len(it.fitted_kg_h) > len(fit.fitted_kg_h) else 1 for _, it in found]
    return fit, [(min(5 * np.exp((best - score) / 2), its), it) for (score, it), its in zip(found, most, strict=True)]


def _starts(unknowns: Unknowns) -> list[_Start]:
    """The best start that takes the survey as stated, and the best two that lie apart."""

    def at(turn_deg: float, lag_s: float) -> _Start:
        return unknowns.score(*first_fit(unknowns, turn_deg, lag_s)), turn_deg, lag_s

    turns_deg = range(-60, 61, 5)
    tried = [at(turn_deg, 0) for turn_deg in turns_deg]
    starts = [min(it for it in tried if abs(it[1]) <= 2 * unknowns.uncertainties.wind_direction_deg)]
    if unknowns.uncertainties.lag_s:
        lagged = [at(0, lag_s) for lag_s in range(0, round(LONGEST_LAG_S) + 1, 3)]
        tried += lagged + [at(turn_deg, min(lagged)[2]) for turn_deg in turns_deg if min(lagged)[2]]
    for start in sorted(tried):
        if all(abs(start[1] - turn_deg) > 15 or abs(start[2] - lag_s) > 3 for _, turn_deg, lag_s in starts):
            starts.append(start)
    return starts[:3]


def _grown(recorded: Unknowns, start: _Start, most_unrecorded: int, height_m: float) -> list[Found]:
    """The fit from one start, with each source that the readings prove, and then its rivals with one more."""
    units, uncertainties, (_, turn_deg, lag_s) = recorded.model.sources, recorded.uncertainties, start

    def refit(sources: Sequence[Source]) -> Alignment:
        model = PlumeModel(recorded.model.route, sources, recorded.model.air)
        unknowns = Unknowns(model, uncertainties, recorded.noise_ppm)
        # A vane that is further off than its error allows is simply wrong, and no longer holds the fit back.
        unknowns.expected[unknowns.turn] = turn_deg * (abs(turn_deg) > 2 * uncertainties.wind_direction_deg)
        return align(unknowns, turn_deg, lag_s)

    fit, rivals = refit(units), []
    trials = [[*units, it] for it in behind_unit(fit, height_m)]
    is_wide_site = bool(units and units[0].site_radius_m and fit.geometry.widening > 1)
    if is_wide_site and (disc := refit([as_disc(units[0])])).cost < (1 - LEAST_GAIN) * fit.cost:
        fit = disc
    for _ in range(most_unrecorded):
        trials += [[*fit.model.sources, it] for it in _beside_units(fit, height_m)]
        # A source that gains no more than any one more unknown would is no rival.
        larger, trials = [it for it in map(refit, trials) if INDEPENDENT * log(fit.cost / it.cost) > 1], []
        proven = [it for it in larger if _is_proven(fit, it)]
        rivals += [it for it in larger if it not in proven]
        if not proven:
            break
        fit = min(proven, key=lambda it: it.score)

    best, parts = fit.score, parts_of_units(fit)
    whole = refit(gathered(fit, parts[:, 0])) if parts.sum() > len(units) else fit
    # An unproven source never counts, so its fit is at most as likely as the one that does.
    return [(best, whole), *((max(it.score, best), it) for it in [fit] * (whole is not fit) + rivals)]


def _beside_units(fit: Rates, height_m: float) -> list[Source]:
    """A source upwind of one of the six highest peaks that the fit leaves unexplained, if one is worth a fit."""
    peaks = find_peaks(2 * fit.residual_ppm - fit.measured_ppm, 1.5 * fit.floor)[:6]
    upwind_m = np.outer(np.geomspace(20, 1500, 15), velocity_of(-1, fit.geometry.wind_from_deg[peaks]))
    trial = Source(np.zeros((1, 2)), height_m, prior_odds=UNRECORDED_ODDS)
    return _placed(trial, fit, fit.geometry, fit.model.route.place_m[peaks], upwind_m, LEAST_GAIN / 4)


def behind_unit(fit: Rates, height_m: float, least_gain: float = LEAST_GAIN / 4) -> list[Source]:
    """A source in line with the unit under the highest peak, and beyond that unit's ground, if one gains so much."""
    if not (plumes_ppm := fit.response * fit.fitted_kg_h).any():
        return []
    number, passes = int(np.argmax(plumes_ppm.max(axis=0))), fit.model.route.pass_number
    # Each pass, like each of several sensors, has a line of its own through the unit.
    peaks = np.unique([np.argmax(plumes_ppm[:, number] * (passes == it)) for it in np.unique(passes)])
    unit, from_deg = fit.model.sources[number], np.add.outer(fit.geometry.wind_from_deg[peaks], np.arange(-10, 11, 5))
    upwind_m = np.outer(unit.site_radius_m + np.geomspace(100, 1600, 5), velocity_of(-1, from_deg))
    # The fit may have widened the unit's plume to cover the other's. Those 11° are a quarter of a unit's 45°.
    narrow = replace(fit.geometry, widening=min(fit.geometry.widening, 1), blur_m=0.0)
    trial = Source(np.zeros((1, 2)), height_m, prior_odds=UNRECORDED_ODDS / 4)
    return _placed(trial, fit, narrow, unit.middle_m, upwind_m, least_gain)


def _placed(
    trial: Source, fit: Rates, geometry: Geometry, origin_m: Array, upwind_m: Velocity, least_gain: float
) -> list[Source]:
    """At whichever place so far upwind adds most to the plumes of this geometry, if that cuts the misfit enough."""
    model, places_m = fit.model, (origin_m + np.stack([upwind_m.real, upwind_m.imag], axis=-1)).reshape(-1, 2)
    weight = np.sqrt(model.route.length_m / (fit.floor + fit.response @ fit.fitted_kg_h + np.abs(fit.measured_ppm)))
    plumes = weight[:, None] * model.moved(trial, replace(geometry, shift_m=places_m, widening=1.0, blur_m=0.0))
    others = weight[:, None] * model.response(geometry)[:, fit.fitted_kg_h > 0]
    gain = gain_beyond(others, plumes, weight * fit.measured_ppm)
    if gain.max(initial=0) <= least_gain * np.sum((weight * fit.residual_ppm) ** 2):
        return []
    return [replace(trial, course_m=places_m[[gain.argmax()]], radius_m=max(abs(upwind_m.flat[gain.argmax()]), 50))]


def _is_proven(fit: Alignment, larger: Alignment) -> bool:
    """Whether the added source cuts the misfit enough, even without the pass that favours it most.

    A passing truck or a gust leaves one peak. A source leaves one every time. Only a survey of one pass
    cannot tell them apart, and takes the peak for a source.
    """
    route = fit.model.route
    of_station = np.unique(route.pass_number, return_inverse=True)[1]
    by_pass = np.sort(np.bincount(of_station, fit.residual**2 - larger.residual**2))
    gain = len(by_pass) * by_pass[: max(len(by_pass) - 1, 1)].mean()
    # The less likely the source was beforehand, the more it must explain.
    least = LEAST_GAIN * UNRECORDED_ODDS / (larger.model.sources[-1].prior_odds or 1)
    # A site's unknown shape bends its plume in ways that a source beside or behind it could mimic.
    signal = misfit_of(route, np.zeros(1), fit.floor) / route.length_m.mean()
    shape = _SHAPE_SHARE * signal * any(it.site_radius_m for it in fit.model.sources)
    return bool(gain > max(least * (fit.cost + shape), _LEAST_SIGNIFICANCE * larger.scatter))
