"""The model's inputs: the scatter that it expects, and the evidence about each facility."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array, IntArray

__all__ = ["Evidence", "Kind", "Scatter"]

# In Evidence.component, this stands for the sum of all of a facility's components.
TOTAL = -1


@dataclass(frozen=True)
class Scatter:
    """The model's scatter, as sigmas of logarithms. benchmarks/us_scatter.py estimates them from real mines."""

    basin_sigma: float = 0.45
    facility_sigma: float = 1.08
    # This is the correlation of a facility's departure from its basin with that of the year before.
    persistence: float = 0.968
    year_sigma: float = 0.21
    # This is the scatter of the ratio of a further component, such as drainage, to the first.
    component_sigma: float = 1.4
    # This share of a facility's emission follows its recent activity, and not this year's alone.
    lagging_share: float = 0.7
    # All surveys share this error.
    calibration_sigma: float = 0.15
    # This is the chance that a look at an emitting unit finds nothing.
    miss_probability: float = 0.18

    @property
    def yearly_variance(self) -> float:
        """Return the variance of the logarithm of one facility's year about its basin's mean."""
        return self.facility_sigma**2 + self.year_sigma**2

    def change_variance(self, years_apart: Array) -> Array:
        """Return the variance of the change in the logarithm of a facility's ratio between two different years."""
        return np.asarray(2 * (self.yearly_variance - self.facility_sigma**2 * self.persistence**years_apart))

    def between_components(self, n_components: int) -> Array:
        """Return the covariance of the components' logarithms, in units of the first component's variance.

        Each further component is the first times a ratio that scatters independently.
        """
        return np.asarray(1 + np.diag([0, *[self.component_sigma**2 / self.yearly_variance] * (n_components - 1)]))


class Kind(IntEnum):
    REPORT = 0
    SURVEY = 1
    # A non-detection is a survey that found nothing. Its value is its detection limit.
    NON_DETECTION = 2
    # The emission is known to be lower than the value, as it is under a reporting threshold.
    UPPER_BOUND = 3
    # These are plumes from a list that lacks its empty looks. They say where a basin's gas is, but not how much there
    # is.
    LISTED = 4


@dataclass(frozen=True)
class Curve:
    """The log likelihood of a year's looks, on a grid of log tonnes that rises from `first_log_t` by GRID_STEP."""

    first_log_t: float
    log_likelihood: Array
    # This is a year's tonnes at the mean rate of the plumes alone, without the empty looks.
    seen_t: float
    # The curve shares this error of the logarithm with other surveys, in addition to the calibration of them all.
    shared_sigma: float = 0
    # The curve also bears on the basin's mean. A lower bound does not, since it can only raise a figure.
    is_sample: bool = True


def stacked(curves: Collection[Curve]) -> tuple[Array, Array, Array]:
    """Return the curves' first log tonnes, log likelihoods and log tonnes seen, as arrays by curve."""
    return (
        np.array([it.first_log_t for it in curves]),
        np.array([it.log_likelihood for it in curves]),
        np.log([it.seen_t for it in curves]),
    )


@dataclass(frozen=True)
class Evidence:
    """A table of reports, surveys and bounds, as columns. `facility`, `year` and `component` are indices."""

    facility: IntArray
    year: IntArray
    component: IntArray
    kind: IntArray
    value_t: Array
    # For a survey, this is the standard deviation of its logarithm as a measure of the whole year.
    sigma: Array
    # For a survey, this is the number of separate looks behind it.
    n_looks: Array
    # A survey may have a Curve, which then gives its likelihood in place of `value_t`, `sigma` and `n_looks`.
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
