"""Where an alignment starts: wide plumes under each of a fan of wind directions, and with each of a range of lags.

A turn or a lag can lay one unit's plume over another's peak, and small steps never lead from one such fit to the next.
"""

from typing import NamedTuple

import numpy as np

from firedamp.solvers.transect.alignment import LONGEST_LAG_S, USUAL_MEANDER_DEG, Unknowns, first_fit
from firedamp.solvers.transect.errors import Uncertainties
from firedamp.solvers.transect.model import PlumeModel

# Neighbouring readings err together, so a route is worth about this many independent ones.
_INDEPENDENT = 20


class Start(NamedTuple):
    score: float
    turn_deg: float
    lag_s: float


def score_of(misfit: float, turn_deg: float, lag_s: float, meander_deg: float, uncertainties: Uncertainties) -> float:
    """−2 ln of the posterior. The priors are Student's t of three degrees, since a vane or a clock can be far off."""
    usual = np.maximum([uncertainties.wind_direction_deg, uncertainties.lag_s, USUAL_MEANDER_DEG], 1e-3)
    sigmas = np.array([turn_deg, lag_s, meander_deg]) / usual
    return float(_INDEPENDENT * np.log(misfit + 1e-12) + 4 * np.log1p(sigmas**2 / 3).sum())


def scan(model: PlumeModel, uncertainties: Uncertainties, floor: float) -> list[Start]:
    """The best start that takes the survey as stated, and then the best two that lie apart from it."""
    unknowns = Unknowns(model, uncertainties, 0, len(model.sources))

    def at(turn_deg: float, lag_s: float) -> Start:
        misfit = first_fit(model, unknowns, floor, turn_deg, lag_s)[1]
        return Start(score_of(misfit, turn_deg, lag_s, 0, uncertainties), turn_deg, lag_s)

    turns_deg = range(-60, 61, 5)
    tried = [at(turn_deg, 0) for turn_deg in turns_deg]
    starts = [min(it for it in tried if abs(it.turn_deg) <= 2 * uncertainties.wind_direction_deg)]
    if uncertainties.lag_s:
        lagged = [at(0, lag_s) for lag_s in range(0, round(LONGEST_LAG_S) + 1, 3)]
        tried += lagged + [at(turn_deg, min(lagged).lag_s) for turn_deg in turns_deg if min(lagged).lag_s]
    for start in sorted(tried):
        if all(abs(start.turn_deg - it.turn_deg) > 15 or abs(start.lag_s - it.lag_s) > 3 for it in starts):
            starts.append(start)
    return starts[:3]
