"""What a survey of any kind comes to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.balance import Balance
from firedamp.solvers.transect.errors import Estimate
from firedamp.solvers.transect.inversion import Inversion
from firedamp.solvers.transect.model import Air, Source

# A fitted wind that differs from the given one by more than this is flagged.
TURNED_DEG = 25.0


@dataclass(frozen=True)
class Solution:
    # The rates that count, their sources, and the highest enhancement in each one's plume.
    estimate: Estimate
    sources: Sequence[Source]
    peak_ppm: Array
    air: Air
    # The rest is the fit's, even where that was rejected.
    turn_deg: float
    rmse_ppm: float
    r_squared: float
    # Of the methane seen downwind. None if there was none to speak of.
    explained_share: float | None
    flags: list[str]
    # Why the fit does not count.
    rejection: str | None
    # The method whose total counts in its place. With a rejection and none of these, there is no rate.
    fallback: str | None = None
    balance: Balance | None = None
    # A fit along a route, if it counts. Only that says where a source is.
    inversion: Inversion | None = None

    @property
    def lag_s(self) -> float | None:
        """Where it was not stated, and the readings show it."""
        return self.inversion.geometry.lag_s if self.inversion and self.inversion.lag_is_clear else None


def explained_share(measured_ppm: Array, modelled_ppm: Array, weight: Array, notable_ppm: float) -> float | None:
    """The overlap of the modelled plumes with the measured ones, as a share of the measured.

    >>> explained_share(np.array([0.0, 1, 2, 1]), np.array([5.0, 1, 1, 1]), np.ones(4), 0.1)
    0.75
    """
    seen = (measured_ppm > notable_ppm) & (weight > 0)
    if seen.sum() < 3 or measured_ppm[seen].max() < 2 * notable_ppm:
        return None
    return float(weight[seen] @ np.minimum(measured_ppm, modelled_ppm)[seen] / (weight[seen] @ measured_ppm[seen]))
