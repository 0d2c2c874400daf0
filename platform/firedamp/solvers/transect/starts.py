"""Where an alignment starts: wide plumes under each of a fan of wind directions, and with each of a range of lags.

A turn or a lag can lay one unit's plume over another's peak, and small steps never lead from one such fit to the next.
"""

from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.alignment import root
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.model import PlumeModel
from firedamp.solvers.transect.rates import non_negative
from firedamp.solvers.transect.unknowns import LONGEST_LAG_S, Unknowns

# Neighbouring readings err together, so a route is worth about this many independent ones.
_INDEPENDENT = 20


@dataclass(frozen=True)
class Start:
    turn_deg: float
    lag_s: float
    # Of all the alignment's unknowns.
    values: Array
    score: float


def score_of(misfit: float, turn_deg: float, lag_s: float, uncertainties: Uncertainties) -> float:
    """−2 ln of the posterior. The priors are Student's t of three degrees, since a vane or a clock can be far off."""
    sigmas = np.array([turn_deg, lag_s]) / np.maximum([uncertainties.wind_direction_deg, uncertainties.lag_s], 1e-3)
    return float(_INDEPENDENT * np.log(misfit + 1e-12) + 4 * np.log1p(sigmas**2 / 3).sum())


def start_at(
    model: PlumeModel, unknowns: Unknowns, uncertainties: Uncertainties, floor: float, turn_deg: float, lag_s: float
) -> Start:
    route, values = model.route, unknowns.expected.copy()
    values[unknowns.shape], values[unknowns.steering.start] = (np.log(1.5), np.log(4), lag_s), turn_deg
    response = model.response(unknowns.geometry(values))
    weighted = response.T * route.length_m / (np.abs(route.enhancement_ppm) + floor)
    values[unknowns.rates] = non_negative(weighted @ response, weighted @ route.enhancement_ppm)
    residual = root(route.enhancement_ppm, floor) - root(response @ values[unknowns.rates], floor)
    return Start(turn_deg, lag_s, values, score_of(float(route.length_m @ residual**2), turn_deg, lag_s, uncertainties))


def scan(model: PlumeModel, uncertainties: Uncertainties, floor: float) -> tuple[list[Start], Array]:
    """The best start that takes the survey as stated, and then the best two that lie apart from it.

    With them comes the covariance of the rates over all starts, each weighted by its posterior.
    """
    unknowns = Unknowns(model, uncertainties, 0)
    at, score = partial(start_at, model, unknowns, uncertainties, floor), attrgetter("score")
    turns_deg, lags_s = np.arange(-60.0, 61, 5), np.arange(0, LONGEST_LAG_S + 1, 3)
    tried = [at(turn_deg, 0) for turn_deg in turns_deg]
    as_stated = min((it for it in tried if abs(it.turn_deg) <= 2 * uncertainties.wind_direction_deg), key=score)
    if uncertainties.lag_s:
        lagged = [at(0, lag_s) for lag_s in lags_s]
        lag_s = min(lagged, key=score).lag_s
        tried += lagged[1:] + [at(turn_deg, lag_s) for turn_deg in turns_deg if lag_s and turn_deg]
    best = min(tried, key=score)
    weights = np.exp([(best.score - it.score) / 2 for it in tried])
    apart_kg_h = np.array([(it.values - best.values)[unknowns.rates] for it in tried])
    # A start whose plumes only graze the route can have any rate, but no unit can gain more gas than was met.
    apart_kg_h = np.minimum(apart_kg_h, best.values[unknowns.rates].sum())
    covariance = apart_kg_h.T * weights @ apart_kg_h / weights.sum()
    starts = [as_stated]
    for start in sorted(tried, key=score):
        if all(abs(start.turn_deg - it.turn_deg) > 15 or abs(start.lag_s - it.lag_s) > 3 for it in starts):
            starts.append(start)
    return starts[:3], covariance
