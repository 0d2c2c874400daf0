"""Allows for instruments that are pointed at known emitters, whose facilities are no fair sample of their basin.

If the facilities were chosen for their emission, one at which the instrument found a plume is expected to be k times as
gassy as one that it passed over, where k is the instrument's `pointed_ratio`. Otherwise the two are alike. The looks
give the probability p of the first case, so the expected ratio is 1 / (p / k + 1 − p). The expected total of both
groups stays as it was.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firedamp.parameters import Parameter
from firedamp.sectors.rows import Problem
from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.hierarchical.selection import Seen, log_odds_of_pointing

PRIOR_PROBABILITY = Parameter(
    "survey_pointed_probability",
    0.5,
    "1",
    "Chance, before its looks are weighed, that a tasked satellite was pointed at a basin's known emitters.",
    maximum=1,
)
# Where the facilities were chosen for their emission, ln k is known only to within this share of itself.
_RATIO_ERROR = 0.5
# An allowance that is less probable than this changes a figure by a few percent at most, and is not listed.
_LEAST_PROBABILITY_LISTED = 0.05


@dataclass(frozen=True)
class PointedYear:
    """What a pointed instrument saw of one component of a facility in a year. Both of those are indices."""

    facility: int
    year: int
    pointed_ratio: float
    has_plume: bool
    # This is the component that a facility's size predicts best, such as a mine's ventilation.
    is_main: bool
    log_likelihood: Array

    @property
    def is_blind(self) -> bool:
        """Tell whether the looks would more likely than not have missed even the largest plume, as under cloud."""
        return not self.has_plume and self.log_likelihood[-1] > self.log_likelihood.max() + np.log(0.5)


@dataclass(frozen=True)
class Selection:
    """The factors on the facilities' expected emissions, and the errors of their logarithms, by facility and year."""

    factor: Array
    sigma: Array
    # This is the factor of a facility that was passed over.
    passed_over: float = 1
    # This is the probability that the facilities were chosen for their emission.
    probability: float = 0

    def problems_in(self, pool: str) -> Iterator[Problem]:
        """Tell the team where the selection changes a figure, since they may know how the facilities were chosen."""
        if self.probability >= _LEAST_PROBABILITY_LISTED:
            message = (
                f"A tasked satellite looked at only some facilities of {pool}. It is {self.probability:.0%} likely "
                "that they were chosen as known emitters, so the best estimate and the measured factor take the others "
                "to be less gassy. If they were chosen at random or by size alone, set that instrument's pointed_ratio "
                f"to 1. If you know that they were chosen as emitters, set {PRIOR_PROBABILITY.name} to 1."
            )
            yield Problem("instrument_pointed", "region", pool, message)


def selection_of(size: Array, is_remainder: Mask, years: Sequence[PointedYear], prior_probability: float) -> Selection:
    """Work out a pool's selection. `size` is its defaults or its activity, by facility and year."""
    size = np.nan_to_num(size)
    years = [it for it in years if size[it.facility, it.year] > 0 and not it.is_blind]
    # The instrument could choose only among the facilities that were working in the years of its looks.
    on_offer = size[:, sorted({it.year for it in years})].sum(axis=1)
    # The ratio is k where it found a plume, 1 for a facility that it passed over, and NaN for all others.
    ratio = np.where(on_offer > 0, 1, np.nan)
    ratio[[it.facility for it in years]] = np.nan
    for it in years:
        if it.has_plume:
            ratio[it.facility] = np.fmax(ratio[it.facility], it.pointed_ratio)
    has_plume, is_passed_over = ratio > 1, ratio == 1
    if not (has_plume.any() and is_passed_over.any()):
        return Selection(np.ones(size.shape), np.zeros(size.shape))

    p = _probability(size, is_passed_over & ~is_remainder, years, prior_probability)
    sigma = np.log(np.nanmax(ratio)) * np.sqrt(p * (1 - p) + p * _RATIO_ERROR**2)
    ratio = 1 / (p / ratio + 1 - p)
    passed_over = float(on_offer[has_plume | is_passed_over].sum() / np.nansum(ratio * on_offer))
    # In a year in which none of the chosen facilities is on record, the others are the whole basin.
    applies = size[has_plume].any(axis=0)
    factor = np.where(applies, np.nan_to_num(ratio * passed_over, nan=1)[:, None], 1)
    return Selection(factor, np.outer(is_passed_over, applies) * sigma, passed_over, p)


def _probability(size: Array, is_passed_over: Mask, years: Sequence[PointedYear], prior: float) -> float:
    """Return the probability that the facilities were chosen for their emission, by Bayes' rule."""
    years = [it for it in years if it.is_main]
    looked_in = sorted({it.year for it in years})
    is_passed_over = is_passed_over & size[:, looked_in].any(axis=1)
    if not is_passed_over.any():
        return prior
    facility, year = np.array([it.facility for it in years]), np.array([it.year for it in years])
    candidates = np.union1d(facility, np.flatnonzero(is_passed_over))
    seen = Seen(
        np.searchsorted(candidates, facility), size[facility, year], np.array([it.log_likelihood for it in years])
    )
    size = size[candidates][:, looked_in]
    usual_size = size.sum(axis=1) / np.count_nonzero(size, axis=1)
    odds = np.exp(np.clip(log_odds_of_pointing(usual_size, seen), -30, 30))
    return float(prior * odds / (prior * odds + 1 - prior))
