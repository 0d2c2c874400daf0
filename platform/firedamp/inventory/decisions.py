"""What a team has decided for a region, a category and some years: a notation key, a method, or a figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from firedamp.sectors.categories import Category
from firedamp.sectors.rows import Mask

CONFIDENTIAL = "C"
# What a blank first or last year stands for.
FIRST_YEAR, LAST_YEAR = 1000, 2199


@dataclass(frozen=True)
class Decision:
    """It holds for the regions and categories beneath its own."""

    # Its region, and those above.
    region_ids: Sequence[str]
    category: Category
    from_year: int
    to_year: int
    # The key or the method, or a figure's tier.
    choice: str | None
    reason: str | None = None
    emission_t: float = 0
    relative_sigma: float | None = None
    # What the tables show beside a figure, by quantity.
    amounts: Mapping[str, float] = field(default_factory=dict)
    # A key that holds only until there is something to count, as those of last year's submission do.
    gives_way: bool = False

    def covers(self, region_ids: Sequence[str], category: Category) -> bool:
        return self.region_ids[0] in region_ids and self.category.code in category.codes

    def holds_in(self, years: NDArray[np.int64]) -> Mask:
        return np.asarray((self.from_year <= years) & (years <= self.to_year))


@dataclass(frozen=True)
class Decisions:
    # NO, NE, NA and IE. Confidentiality changes no figure, and is the exports' business.
    keys: Sequence[Decision] = ()
    methods: Sequence[Decision] = ()
    figures: Sequence[Decision] = ()


def in_force(
    decisions: Sequence[Decision], region_ids: Sequence[str], category: Category | None, years: NDArray[np.int64]
) -> list[tuple[Decision, Mask]]:
    """Each with the years in which it is the nearest: by region, then by category, and then the latest to begin."""
    covering = [it for it in decisions if category and it.covers(region_ids, category)]
    free, found = np.ones(len(years), bool), []
    for it in sorted(covering, key=lambda it: (-len(it.region_ids), -len(it.category.codes), -it.from_year)):
        if (own := free & it.holds_in(years)).any():
            found.append((it, own))
            free &= ~own
    return found


def any_in_force(
    decisions: Sequence[Decision], region_ids: Sequence[str], category: Category | None, years: NDArray[np.int64]
) -> Mask:
    found = np.zeros(len(years), bool)
    for _, own in in_force(decisions, region_ids, category, years):
        found |= own
    return found
