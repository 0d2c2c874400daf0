"""Fits a basin's mean for each component of its facilities' gas, such as ventilation and drainage."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.hierarchical.basin import Mean, updated
from firedamp.solvers.hierarchical.evidence import TOTAL, Evidence, Scatter
from firedamp.solvers.hierarchical.levels import levels_of

# This is the scatter between basins of the logarithm of a further component's share. It is assumed, as half of the
# scatter between mines.
_COMPONENT_SIGMA = 0.7
# Components that depend on each other are fitted in turn this many times.
_ROUNDS = 3


@dataclass(frozen=True)
class BasinMeans:
    """A basin's expected ratio to its defaults and the variance of its logarithm, by component."""

    ratio: Array
    variance: Array
    # This is the error that the mean takes from the calibration that all surveys share.
    calibration_sigma: Array
    # A further component, such as drainage, follows the first as far as its own evidence does not say otherwise. This
    # is how far, and it is 1 for the first itself.
    following: Array
    # This counts the facilities whose own evidence had any appreciable weight.
    n_facilities: int

    @property
    def common_variance(self) -> Array:
        """Return the variance that each component takes from the first."""
        return np.asarray(self.following**2 * self.variance[0])

    @property
    def log_median(self) -> Array:
        """Return the logarithm of the ratio before the common variance lifts it from a median to a mean."""
        return np.asarray(np.log(self.ratio) - self.common_variance / 2)


def basin_means(
    evidence: Evidence, baseline_t: Array, shares: Array, years: Array, scatter: Scatter, prior_variance: float
) -> BasinMeans:
    """Fit the first component to its own evidence and to the totals, and each further one to its own evidence.

    `baseline_t` is by facility and year, and `shares` by facility and component.
    """
    is_total, n_components = evidence.component == TOTAL, shares.shape[1]
    sigmas = np.sqrt(scatter.yearly_variance * scatter.between_components(n_components).diagonal())

    def fitted(number: int, prior: Mean, ratios: Array) -> Mean:
        share = np.where(is_total, (shares @ ratios)[evidence.facility], shares[evidence.facility, number])
        is_own = (np.maximum(evidence.component, 0) == number) & (share > 0)
        if not is_own.any():
            return prior
        expected_t = (share * baseline_t[evidence.facility, evidence.year])[is_own]
        return updated(prior, levels_of(evidence.where(is_own), expected_t, years, scatter), sigmas[number])

    # What a total says of the first component depends on how the others compare with that one. So where they have
    # evidence of their own, they are fitted in turn.
    log_ratios = np.zeros(n_components)
    for _ in range(_ROUNDS if is_total.any() and (evidence.component > 0).any() else 1):
        relative = np.exp(log_ratios - log_ratios[0])
        first = fitted(0, Mean(0, prior_variance), relative)
        prior = Mean(first.log_ratio, first.variance + _COMPONENT_SIGMA**2)
        means = [first, *(fitted(number, prior, relative) for number in range(1, n_components))]
        log_ratios = np.array([it.log_ratio for it in means])

    following = np.array([1, *(it.variance / prior.variance for it in means[1:])])
    return BasinMeans(
        ratio=np.exp(log_ratios),
        variance=np.array([it.variance for it in means]),
        calibration_sigma=following * first.calibration_sigma + [0, *(it.calibration_sigma for it in means[1:])],
        following=following,
        n_facilities=max(it.n_facilities for it in means),
    )
