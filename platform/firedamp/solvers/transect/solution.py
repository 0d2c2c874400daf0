"""What a survey of any kind comes to."""

from dataclasses import dataclass, field, replace

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.balance import Balance
from firedamp.solvers.transect.inversion import Inversion

# A fitted wind that differs from the given one by more than this is flagged.
TURNED_DEG = 25.0
POOR_R_SQUARED = 0.3
# A fit must explain this share of the methane seen downwind.
LEAST_EXPLAINED = 0.5


@dataclass(frozen=True)
class Solution:
    # Its rates are those that count. Its modelled values are the fit's, even where the fit was rejected.
    inversion: Inversion
    # For each station or reading that was given, and NaN outside the fit.
    modelled_ppm: Array
    turn_deg: float
    # Of the methane seen downwind. None if there was none to speak of.
    explained_share: float | None
    flags: list[str] = field(default_factory=list)
    # Why the fit does not count.
    rejection: str | None = None
    # The method whose total counts in its place. With a rejection and none of these, there is no rate.
    fallback: str | None = None
    integral: Balance | None = None
    curtain: Balance | None = None


def with_rival(solution: Solution, rival: Inversion, n_units: int) -> Solution:
    """Adds to the units' errors their distance from a fit with another lag, which the readings cannot rule out."""
    own = solution.inversion
    apart_kg_h = np.zeros(len(own.group))
    apart_kg_h[:n_units] = np.nan_to_num(rival.rate_kg_h[:n_units] - own.rate_kg_h[:n_units])
    position = own.covariance_by_cause["position"] + np.outer(apart_kg_h, apart_kg_h)
    widened = replace(own, covariance_by_cause=own.covariance_by_cause | {"position": position})
    return replace(solution, inversion=widened, flags=[*solution.flags, "lag_uncertain"])


def explained_share(measured_ppm: Array, modelled_ppm: Array, weight: Array, notable_ppm: float) -> float | None:
    """The overlap of the modelled plumes with the measured ones, as a share of the measured.

    >>> explained_share(np.array([0.0, 1, 2, 1]), np.array([5.0, 1, 1, 1]), np.ones(4), 0.1)
    0.75
    """
    seen = (measured_ppm > notable_ppm) & (weight > 0)
    if seen.sum() < 3 or measured_ppm[seen].max() < 2 * notable_ppm:
        return None
    return float(weight[seen] @ np.minimum(measured_ppm, modelled_ppm)[seen] / (weight[seen] @ measured_ppm[seen]))
