"""What a team has decided for a region, a category and some years: a notation key, a method, or a figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from firedamp.sectors.categories import Category
from firedamp.sectors.rows import Mask

CONFIDENTIAL = "C"
# A decision with a blank first or last year takes these.
FIRST_YEAR, LAST_YEAR = 1000, 2199


@dataclass(frozen=True)
class Decision:
    """A decision for one region and category, which also holds for all the regions and categories beneath them."""

    # The decision's own region comes first, and then each region that contains it.
    region_ids: Sequence[str]
    category: Category
    from_year: int
    to_year: int
    # This is the notation key, the name of the method, or the tier of an entered figure.
    choice: str | None
    reason: str | None = None
    emission_t: float = 0
    relative_sigma: float | None = None
    # These are the amounts, such as activity and recovery, that the reporting tables show beside an entered figure.
    amounts: Mapping[str, float] = field(default_factory=dict)
    # A key that gives way holds only until there is an emission to count. Keys from last year's submission do so.
    gives_way: bool = False

    def covers(self, region_ids: Sequence[str], category: Category) -> bool:
        return self.region_ids[0] in region_ids and self.category.code in category.codes

    def holds_in(self, years: NDArray[np.int64]) -> Mask:
        return np.asarray((self.from_year <= years) & (years <= self.to_year))


@dataclass(frozen=True)
class Decisions:
    # The keys are NO, NE, NA and IE. The key C changes no figure, so it is left to the exports.
    keys: Sequence[Decision] = ()
    methods: Sequence[Decision] = ()
    figures: Sequence[Decision] = ()


def in_force(
    decisions: Sequence[Decision], region_ids: Sequence[str], category: Category | None, years: NDArray[np.int64]
) -> list[tuple[Decision, Mask]]:
    """Return the decisions that apply to a place and a category, each with a mask of the years in which it does.

    Where several cover a year, the smallest region wins, then the narrowest category, and then the latest first year.
    """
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
