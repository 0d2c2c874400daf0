"""What the model is given: the scatter that it expects, and what is known of each facility."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array, IntArray

__all__ = ["Evidence", "Kind", "Scatter"]

# In Evidence.component, the sum of all of a facility's components.
TOTAL = -1


@dataclass(frozen=True)
class Scatter:
    """Each sigma is of a logarithm. benchmarks/us_scatter.py estimates them from real mines."""

    basin_sigma: float = 0.45
    facility_sigma: float = 1.08
    # The correlation of a facility's departure from its basin with that of the year before.
    persistence: float = 0.968
    year_sigma: float = 0.21
    # Of a further component, such as drainage, over the first.
    component_sigma: float = 1.4
    # The share of a facility's emission that follows its recent activity, and not this year's alone.
    lagging_share: float = 0.7
    # Shared by all surveys.
    calibration_sigma: float = 0.15
    # The chance that a look at an emitting unit finds nothing.
    miss_probability: float = 0.18


class Kind(IntEnum):
    REPORT = 0
    SURVEY = 1
    # A survey that found nothing. Its value is its detection limit.
    NON_DETECTION = 2
    # The emission is known to be lower, as under a reporting threshold.
    UPPER_BOUND = 3
    # Plumes from a list without its empty looks. They say where a basin's gas is, and not how much there is.
    LISTED = 4


@dataclass(frozen=True)
class Curve:
    """The likelihood of a year's looks, at tonnes whose logarithms rise evenly from the first."""

    first_log_t: float
    log_likelihood: Array
    # The tonnes of a year at the mean of the plumes alone.
    seen_t: float
    # The error of the logarithm that it shares with other surveys, beyond the calibration of them all.
    shared_sigma: float = 0
    # The looks saw only a part of the facility.
    is_floor: bool = False


@dataclass(frozen=True)
class Evidence:
    """One entry for each thing known. The first three are places on the axes of the default."""

    facility: IntArray
    year: IntArray
    component: IntArray
    kind: IntArray
    value_t: Array
    # Of a survey, as a measure of its whole year: the standard deviation of the logarithm.
    sigma: Array
    # Of a survey: the number of separate looks behind it.
    n_looks: Array
    # Of a survey: a Curve, where that takes the place of the last three.
    curve: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))

    def __post_init__(self) -> None:
        if not len(self.curve):
            object.__setattr__(self, "curve", np.full(np.shape(self.facility), None))

    @classmethod
    def joined(cls, parts: Sequence["Evidence"]) -> "Evidence":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.facility)

    def where(self, kept: np.ndarray) -> "Evidence":
        return Evidence(*(column[kept] for column in vars(self).values()))
