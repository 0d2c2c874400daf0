"""Other accounts of a survey's readings, each as the sources' rates and its odds against the fit that counts.

A source that is not on record may lie upwind of any unit, and make a share f of that unit's plume. If it lies at an
angle β off the unit, and ρ times as far from the inlet, the two look like one plume with

    turn = f β,    widening² = 1 − f + f ρ²

So the fitted turn and widening give each f its odds, by Bayes' rule. Where they cannot tell, the prior is left.

Gas that a road met for only some seconds may be a passing vehicle's, which takes one vehicle at each crossing.
"""

import numpy as np

from firedamp.solvers.arrays import Mask
from firedamp.solvers.transect.errors import Estimate, Rival
from firedamp.solvers.transect.interference import TRAFFIC_S, opening
from firedamp.solvers.transect.model import LOG_WIDTH_SIGMA
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.rates import Rates
from firedamp.solvers.transect.wind import mean_direction_deg

# The odds of such a source within 45° to either side of a unit.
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


def with_hidden_neighbour(rates: Rates, direction_sigma_deg: float) -> list[Rival]:
    """Each share of each unit's plume, if that is another source's."""
    model, widened = rates.model, rates.widened
    rivals: list[Rival] = []
    gas = model.route.length_m @ rates.response * rates.kg_h + 1e-30
    for unit in np.flatnonzero(model.is_unit).tolist():
        # A turn or a widening that many plumes share says little about any one of them.
        part = gas[unit] / gas.sum()
        turn_sigmas = (part * rates.turn_deg - np.outer(_SHARES, _ANGLES_DEG)) / max(direction_sigma_deg, 2)
        likelihood = np.exp(-0.5 * turn_sigmas**2).mean(axis=1) + 1e-300
        if widened[unit] > 0:
            log_ratio = part * np.log(widened[unit]) - np.log1p(np.outer(_SHARES, _FURTHER**2 - 1)) / 2
            likelihood *= np.exp(-0.5 * (log_ratio / LOG_WIDTH_SIGMA) ** 2).mean(axis=1)
        odds = UNRECORDED_ODDS / len(_SHARES) * likelihood / likelihood[0]
        taken_kg_h = np.outer(_SHARES, rates.kg_h * (np.arange(len(gas)) == unit))
        rivals += map(Rival, rates.kg_h - taken_kg_h, odds * min(UNPROVEN_ODDS / odds.sum(), 1))
    return rivals


def with_traffic(fit: Estimate, rates: Rates) -> list[Rival]:
    """Each source without the share of its gas that lies in brief peaks."""
    route, ppm = rates.model.route, np.maximum(rates.measured_ppm, 1e-9)
    brief_share = 1 - opening(route.time_s, ppm, np.full(len(ppm), 2 * TRAFFIC_S)) / ppm
    gas = rates.response.T * route.length_m * ppm + 1e-30
    taken_kg_h = np.diag(rates.kg_h * (gas @ brief_share) / gas.sum(axis=1))
    # A vehicle may have passed under any of the other accounts too.
    odds = _TRAFFIC_ODDS ** np.maximum(fit.n_crossings, 1) * (1 + sum(it.odds for it in fit.rivals))
    return [Rival(rates.kg_h - it, its, "passes") for it, its in zip(taken_kg_h, odds, strict=True)]


def with_wrong_records(fit: Estimate, rates: Rates, direction_sigma_deg: float) -> tuple[Mask, list[Rival]]:
    """A unit that is next to nothing beside another source may own that one's peak, if its record is wrong.

    Also gives the units that a source not on record may have displaced so.
    """
    model, kg_h, one = rates.model, rates.kg_h, np.eye(len(rates.kg_h))
    found_kg_h, seen = fit.total(~model.is_unit)[0], fit.constrained & model.is_unit
    displaced = seen & (kg_h < np.minimum(2 * fit.sigma_kg_h, _IDLE_SHARE * found_kg_h))
    rivals = [Rival(kg_h + found_kg_h * it, 1 / displaced.sum()) for it in one[displaced]]
    places_m, wind_deg = model.places_m(model.on_record()), mean_direction_deg(model.route.wind_from_deg)
    for unit in np.flatnonzero(seen).tolist():
        along_m, across_m = along_and_across(places_m - places_m[unit], wind_deg)
        road_m = np.hypot(*(model.route.place_m - places_m[unit]).T).min()
        reach_m = model.sources[unit].radius_m + 2 * np.radians(direction_sigma_deg) * road_m
        close_kg_h = kg_h * (seen & (np.hypot(along_m / 2, across_m) < reach_m))
        if kg_h[unit] < _IDLE_SHARE * close_kg_h.max():
            # Where the two are close, one record in five is wrong enough.
            rivals.append(Rival(kg_h + close_kg_h.max() * (one[unit] - one[close_kg_h.argmax()]), 1 / 4))
    return displaced, rivals
