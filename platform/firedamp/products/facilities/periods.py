"""Years and their quarters, written 2021 and 2021Q2."""

from calendar import isleap
from collections.abc import Mapping
from functools import cache


@cache
def quarters_of(year: int) -> list[str]:
    return [f"{year}Q{quarter}" for quarter in range(1, 5)]


@cache
def share_of_year(quarter: str) -> float:
    """Return a quarter's share of its year's days."""
    leap = isleap(int(quarter[:4]))
    return (90 + leap, 91, 92, 92)[int(quarter[-1]) - 1] / (365 + leap)


def whole_year(by_period: Mapping[str, float], year: int) -> float | None:
    """Return the year's own figure, or else the sum of its quarters if all four are there."""
    if str(year) in by_period:
        return by_period[str(year)]
    quarters = [by_period[quarter] for quarter in quarters_of(year) if quarter in by_period]
    return sum(quarters) if len(quarters) == 4 else None
