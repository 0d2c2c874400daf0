"""What the readings cannot tell of a fit: how diluted its plumes are, and whose gas they hold.

A source that is not on record may lie upwind of any unit, and make a share f of that unit's plume. If it lies at an
angle β off the unit, and ρ times as far from the inlet, the two look like one plume with

    turn = f β,    widening² = 1 − f + f ρ²

So the fitted turn and widening give each f its odds, by Bayes' rule. Where they cannot tell, the prior is left.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.limits import Z_95
from firedamp.solvers.transect.errors import (
    LEAST_SEEN,
    Doubt,
    Estimate,
    Rival,
    Uncertainties,
    either_way,
    factor,
    one_of,
)
from firedamp.solvers.transect.interference import TRAFFIC_S, opening
from firedamp.solvers.transect.model import LOG_WIDTH_SIGMA, PlumeModel, Source
from firedamp.solvers.transect.rates import Rates

# The odds of a source that is not on record, within 45° to either side of a unit.
UNRECORDED_ODDS = 0.1
# These values of f, β and ρ are equally likely. Rates span orders of magnitude, so f is often near 0 or 1.
_SHARES, _ANGLES_DEG = (1 - np.cos(np.linspace(0, np.pi, 7))) / 2, np.arange(-44.5, 45)
_FURTHER = np.geomspace(1.1, 16, 12)
# A source that is not proven never counts, so its odds end here.
UNPROVEN_ODDS = 0.5
# A unit with this share of another source's rate may be no more than the flank of its peak.
_IDLE_SHARE = 0.05
# Of a vehicle's peak in one crossing of the lee, which takes about 25 s. The Toronto rides met one every 8 minutes.
_TRAFFIC_ODDS = 0.05


def of_instruments(count: int, uncertainties: Uncertainties) -> list[Doubt]:
    return [
        either_way("wind_speed", np.full(count, uncertainties.wind_speed_relative)),
        either_way("instrument", np.full(count, uncertainties.calibration_relative)),
    ]


def of_dilution(
    met: Callable[[PlumeModel], Array], model: PlumeModel, uncertainties: Uncertainties
) -> tuple[list[Doubt], Mask]:
    """The factors on each rate, and the sources whose plume may have risen clear of the inlet.

    `met` is how much of each source's gas the survey would have met, had the sources and the air been otherwise.
    """
    usual = met(model) + 1e-300

    def ratio(raised_m: Callable[[Source], float] = lambda _: 0, **varied: Any) -> Array:
        raised = [replace(it, height_m=max(it.height_m + raised_m(it), 0)) for it in model.sources]
        return np.clip(usual / (met(PlumeModel(model.route, raised, model.air.varied(**varied))) + 1e-300), 1e-6, 1e6)

    # Where the dilution levels off beyond one sigma, its slope up to there goes on: the tables are not that exact.
    mixings = [ratio(mixing=it * uncertainties.stability_classes) ** (Z_95 / abs(it)) for it in (-Z_95, -1, 1, Z_95)]
    # A plume lies within a metre and a quarter of its stated height: gas leaves in a jet, and the ground is not level.
    # A height that nobody stated may also be that of a tank or a roof.
    lower = ratio(lambda it: -1 - it.height_m / 4)
    higher = ratio(lambda it: 4 if it.height_assumed else 1 + it.height_m / 4)
    risen = ratio(lambda it: it.rise_m)
    return [
        *of_instruments(len(usual), uncertainties),
        factor("stability", mixings),
        either_way("stability", np.log(ratio(curves="gb3840") / ratio(curves="briggs"))),
        factor("position", [lower, higher, risen]),
        # The wake of a source is anything from that of a pipe to that of a tank.
        factor("position", [ratio(deeper=0.25), ratio(deeper=2)]),
    ], risen > 1 / LEAST_SEEN


def of_neighbours(fit: Rates, direction_sigma_deg: float) -> list[Rival]:
    """For each unit: the share of its plume that is a hidden source's."""
    gas, widened = fit.model.route.length_m @ fit.response * fit.fitted_kg_h + 1e-30, fit.widened
    rivals: list[Rival] = []
    for unit in np.flatnonzero(fit.model.is_unit).tolist():
        # A turn or a widening that many plumes share says little about any one of them.
        part = gas[unit] / gas.sum()
        turn_sigmas = (part * fit.turn_deg - np.outer(_SHARES, _ANGLES_DEG)) / max(direction_sigma_deg, 2)
        likelihood = np.exp(-0.5 * turn_sigmas**2).mean(axis=1) + 1e-300
        if widened[unit] > 0:
            log_ratio = part * np.log(widened[unit]) - np.log1p(np.outer(_SHARES, _FURTHER**2 - 1)) / 2
            likelihood *= np.exp(-0.5 * (log_ratio / LOG_WIDTH_SIGMA) ** 2).mean(axis=1)
        odds = UNRECORDED_ODDS / len(_SHARES) * likelihood / likelihood[0]
        taken_kg_h = np.outer(_SHARES, np.diag(fit.fitted_kg_h)[unit])
        rivals += zip(odds * min(UNPROVEN_ODDS / odds.sum(), 1), -taken_kg_h, strict=True)
    return rivals


def of_traffic(estimate: Estimate, fit: Rates) -> Doubt:
    """The gas in a plume's brief peaks may be a vehicle's, which takes one vehicle at each crossing."""
    route, ppm = fit.model.route, np.maximum(fit.measured_ppm, 1e-9)
    brief_share = 1 - opening(route.time_s, ppm, np.full(len(ppm), 2 * TRAFFIC_S)) / ppm
    gas = fit.response.T[: len(estimate.group)] * route.length_m * ppm + 1e-30
    taken_kg_h = np.diag(estimate.fitted_kg_h * (gas @ brief_share) / gas.sum(axis=1))
    rivals = zip(_TRAFFIC_ODDS ** np.maximum(estimate.n_crossings, 1), -taken_kg_h, strict=True)
    return one_of("passes", [(1, 0 * estimate.fitted_kg_h), *rivals])


def of_records(estimate: Estimate, model: PlumeModel, direction_sigma_deg: float) -> tuple[list[Rival], Mask]:
    """A unit that is next to nothing beside another source may own that one's peak, if its record is wrong.

    Also gives the units that a source not on record may have displaced so.
    """
    kg_h, one = estimate.fitted_kg_h, np.eye(len(estimate.group))
    found_kg_h, seen = estimate.total(~model.is_unit)[0], estimate.constrained & model.is_unit
    displaced = seen & (kg_h < np.minimum(2 * estimate.sigma_kg_h, _IDLE_SHARE * found_kg_h))
    rivals = [(1 / displaced.sum(), found_kg_h * it) for it in one[displaced]]
    places_m = model.places_m(model.on_record())
    for unit in np.flatnonzero(seen).tolist():
        road_m = np.hypot(*(model.route.place_m - places_m[unit]).T).min()
        reach_m = model.sources[unit].radius_m + 2 * np.radians(direction_sigma_deg) * road_m
        close_kg_h = kg_h * seen * (np.hypot(*(places_m - places_m[unit]).T) < reach_m)
        if kg_h[unit] < _IDLE_SHARE * close_kg_h.max():
            # Where the two are close, one record in five is wrong enough.
            rivals.append((1 / 4, close_kg_h.max() * (one[unit] - one[close_kg_h.argmax()])))
    return rivals, displaced
