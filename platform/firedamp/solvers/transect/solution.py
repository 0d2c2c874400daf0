"""What a survey of any kind comes to."""

from collections.abc import Sequence
from dataclasses import dataclass

from firedamp.solvers.transect.balance import Balance
from firedamp.solvers.transect.errors import Estimate
from firedamp.solvers.transect.inversion import Inversion
from firedamp.solvers.transect.model import Source

# A fitted wind that differs from the given one by more than this is flagged.
TURNED_DEG = 25.0


@dataclass(frozen=True)
class Solution:
    # The rates that count, and their sources.
    estimate: Estimate
    sources: Sequence[Source]
    # Even where it was rejected.
    fit: Inversion
    # Of the methane seen downwind. None if there was none to speak of.
    explained_share: float | None
    flags: list[str]
    # Why the fit does not count.
    rejection: str | None
    # The method whose total counts in its place. With a rejection and none of these, there is no rate.
    fallback: str | None = None
    balance: Balance | None = None

    @property
    def inversion(self) -> Inversion | None:
        """A fit along a route, if it counts. Only that says where a source is."""
        return None if self.rejection or "stationary" in self.flags else self.fit

    @property
    def lag_s(self) -> float | None:
        """Where it was not stated, and the readings show it."""
        return self.fit.geometry.lag_s if "lag_fitted" in self.flags else None
