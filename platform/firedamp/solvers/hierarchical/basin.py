"""Estimates the mean ratio of a basin's facilities to their defaults, from those that have evidence of their own.

Totals need the arithmetic mean. A mean of logarithms gives that only if facilities are exactly lognormal, with exactly
the scatter assumed. So this solves a quasi-likelihood in the ratios themselves, which holds for any distribution.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array

# A facility's ratio to the mean is capped at _HIGHEST_RATIO, so that one outlier cannot dominate its basin. A high
# ratio is to be expected in a large sample, so beyond _MANY facilities the cap grows as the root of their number.
_HIGHEST_RATIO, _MANY = 4, 8
# No single facility may move the mean by more than a factor of 1.5, however little was known before.
_FURTHEST_MOVE = np.log(1.5)
# A facility's weight grows as this power of its size. That is a compromise between equal weights, which are the most
# precise, and weights by size, which are unbiased for a total.
_SIZE_EXPONENT = 0.5
# The assumed scatter counts as this many degrees of freedom beside a basin's own.
_PRIOR_FREEDOM = 3
# This is the scatter between basins of the logarithm of a further component's share. It is assumed, as half of the
# scatter between mines.
_COMPONENT_SIGMA = 0.7


@dataclass(frozen=True)
class BasinMean:
    """The normal distribution of the logarithm of a basin's mean ratio to its defaults, by component."""

    mean: Array
    variance: Array
    # This is the error that the mean takes from the calibration that all surveys share.
    calibration_sigma: Array
    # A further component, such as drainage, follows the first as far as its own evidence does not say otherwise. This
    # is how far, and it is 1 for the first itself.
    following: Array
    # This counts the facilities whose own evidence had any appreciable weight.
    n_facilities: int = 0

    @classmethod
    def prior(cls, variance: float, n_components: int) -> "BasinMean":
        """Return the prior, whose ratio averages one: on average the default is right."""
        ones = np.ones(n_components)
        return cls(-variance / 2 * ones, variance * ones, 0 * ones, ones)

    @property
    def common_variance(self) -> Array:
        """Return the variance that each component takes from the first. Half of it lifts a median to its mean."""
        return np.asarray(self.following**2 * self.variance[0])

    @property
    def ratio(self) -> Array:
        return np.exp(self.mean + self.common_variance / 2)

    def improved(
        self,
        first_variance: float,
        relative: Array,
        own_weight: Array,
        calibration_sigma: Array,
        variance: Array,
        size_t: Array,
    ) -> "BasinMean":
        """Take one step of Fisher scoring towards the posterior.

        The arrays are by facility and component. `relative` is the facility's estimate over this mean, and `own_weight`
        is the share of that estimate which rests on its own evidence. `variance` is that of the logarithm between
        facilities, and `size_t` is the facility's default. `first_variance` is that of the first component's prior.
        """
        is_first = np.arange(len(self.mean)) == 0
        prior_mean = np.where(is_first, -first_variance / 2, self.mean[0])
        prior_variance = np.where(is_first, first_variance, self.variance[0] + _COMPONENT_SIGMA**2)
        weight = (own_weight > 1e-9) * own_weight / np.expm1(variance * np.maximum(own_weight, 1e-9))
        # Large facilities make up the total, and may differ from small ones, so they count for more. The weights are
        # then rescaled, because unequal weights hold less information than their sum would claim.
        size, information = size_t**_SIZE_EXPONENT, weight * own_weight
        highest = _HIGHEST_RATIO * np.sqrt(np.maximum(own_weight.sum(axis=0) / _MANY, 1))
        relative = np.minimum(relative, highest)
        dispersion = _dispersion(relative, weight, own_weight)
        weight *= size * np.sum(information * size, axis=0) / np.maximum(np.sum(information * size**2, axis=0), 1e-300)
        weight /= dispersion
        weight /= _redundancy(relative, weight, own_weight, calibration_sigma)
        posterior = 1 / (1 / prior_variance + np.sum(weight * own_weight, axis=0))
        most = _FURTHEST_MOVE * (1 / posterior - weight * own_weight)
        # Evidence of little weight may lower the mean only a little. It must be free to raise it, because the few
        # plumes among many empty looks have little weight each, and are all that balances those looks.
        pulls = np.clip(weight * (relative - 1), -most * np.sqrt(own_weight), most)
        score = pulls.sum(axis=0) - (self.mean - prior_mean) / prior_variance
        # Where the facilities lie above the mean, the score's actual slope exceeds the expected one. Dividing by the
        # larger keeps the step from overshooting.
        slope = np.maximum(1 / posterior, 1 / prior_variance + np.sum(weight * own_weight * relative, axis=0))
        n_facilities = int(np.sum(own_weight.max(axis=1) > 0.01))
        following = np.where(is_first, 1, posterior / prior_variance)
        calibration = posterior * np.sum(weight * calibration_sigma, axis=0)
        # The further components take the first one's step and its calibration with them, as far as they follow it.
        step, calibration = (it + ~is_first * following * it[0] for it in (score / slope, calibration))
        return BasinMean(self.mean + step, posterior, calibration, following, n_facilities)


def _dispersion(relative: Array, weight: Array, own_weight: Array) -> Array:
    """Return the ratio of the scatter of this basin's facilities to the assumed scatter.

    It is Pearson's χ² about their mean for each degree of freedom, shrunk towards 1.
    """
    mean = 1 + np.sum(weight * (relative - 1), axis=0) / np.maximum(np.sum(weight * own_weight, axis=0), 1e-300)
    mean = np.maximum(mean, 0.2)
    squares = np.sum(weight * (relative - 1 - own_weight * (mean - 1)) ** 2, axis=0) / mean**2
    freedom = np.maximum(own_weight.sum(axis=0) - own_weight.max(axis=0), 0)
    return np.asarray((_PRIOR_FREEDOM + squares) / (_PRIOR_FREEDOM + freedom))


def _redundancy(relative: Array, weight: Array, own_weight: Array, calibration_sigma: Array) -> Array:
    """Return the factor by which an error that the facilities share makes them less informative together.

    Empty looks all rest on one detection limit, so however many there are, they fix the mean no better than that limit
    is known. Plumes show where the limit lies, so the factor falls to 1 as more facilities pull the mean upward.
    """
    information = np.maximum(np.sum(weight * own_weight, axis=0), 1e-300)
    shared_sigma = np.sum(weight * calibration_sigma, axis=0) / information
    upward = np.sum(weight * np.maximum(relative - 1, 0), axis=0)
    return np.asarray(1 + information * (shared_sigma / (1 + upward)) ** 2)
