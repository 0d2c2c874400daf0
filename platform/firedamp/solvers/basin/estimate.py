"""A study's result: an emission with its error term by term, or the reason why there is none."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace


class NoEstimate(Exception):
    """The data cannot give a number. `kind` is a fixed word for the cause."""

    def __init__(self, kind: str, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind


@dataclass(frozen=True)
class Estimate:
    emission_t_yr: float
    # A term that could not be computed is None.
    errors_t_yr: Mapping[str, float | None]
    n_soundings: int
    n_days: int
    # The rate varies between overpasses by at least this standard deviation, beyond their noise.
    variability_t_yr: float = 0.0

    @property
    def sigma_t_yr(self) -> float:
        return total_error(self.errors_t_yr.values())

    def with_errors(self, relative_sigmas: Mapping[str, float]) -> "Estimate":
        """Add terms that are shares of the emission."""
        added = {term: sigma * abs(self.emission_t_yr) for term, sigma in relative_sigmas.items()}
        return replace(self, errors_t_yr={**self.errors_t_yr, **added})


def total_error(terms: Iterable[float | None]) -> float:
    """Add the terms in quadrature. The example is TROPOMI's budget in table A-2 of Tu et al. (2022), in per cent.

    >>> round(total_error([3.6, 6.8, 12.7, 0.07]), 1)
    14.8
    """
    return math.hypot(*(term for term in terms if term is not None))


def require_enough(n_soundings: float, n_days: int, least_soundings: float, least_days: float) -> None:
    if n_soundings < least_soundings or n_days < least_days:
        raise NoEstimate(
            "too_few_soundings",
            f"only {n_soundings:.0f} soundings on {n_days} days can be used, "
            f"and it needs {least_soundings:.0f} on {least_days:.0f} days",
        )
