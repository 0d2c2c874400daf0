"""The mean of a basin's facilities over their defaults, from those that have evidence of their own.

Totals need the arithmetic mean. A mean of logarithms gives that only if facilities are exactly lognormal, with exactly
the scatter assumed. So this solves a quasi-likelihood in the ratios themselves, which holds for any distribution.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array

# A facility tells its basin no more than that it is this many times the mean, so that a wild one cannot carry it.
# Among many facilities a high one is to be expected, so the limit then grows as the root of their number.
_HIGHEST_RATIO, _MANY = 4, 8
# Nor does it move the mean by more than a half by itself, however little was known before.
_FURTHEST_MOVE = np.log(1.5)
# Between equal weights, which are the most precise, and weights by size, which are unbiased for a total.
_SIZE_EXPONENT = 0.5
# The assumed scatter counts as this many degrees of freedom beside a basin's own.
_PRIOR_FREEDOM = 3


@dataclass(frozen=True)
class BasinMean:
    """The normal of its logarithm, by component."""

    mean: Array
    variance: Array
    # Its error from what all surveys share.
    calibration_sigma: Array
    # Those whose own evidence told it anything worth naming.
    n_facilities: int = 0

    @classmethod
    def prior(cls, variance: float, n_components: int) -> "BasinMean":
        """On average the default is right."""
        return cls(np.full(n_components, -variance / 2), np.full(n_components, variance), np.zeros(n_components))

    @property
    def ratio(self) -> Array:
        return np.exp(self.mean + self.variance / 2)

    def improved(
        self,
        prior_variance: float,
        relative: Array,
        own_weight: Array,
        calibration_sigma: Array,
        variance: Array,
        size_t: Array,
    ) -> "BasinMean":
        """One step of Fisher scoring. The arrays are by facility and component.

        `relative` is the facility's estimate over this mean, `own_weight` the share of that which rests on its own
        evidence, `variance` that of the logarithm between facilities, and `size_t` its default.
        """
        weight = (own_weight > 1e-9) * own_weight / np.expm1(variance * np.maximum(own_weight, 1e-9))
        # Large facilities make up the total, and may differ from small ones, so they count for more. The scale keeps
        # the information at what such unequal weights really hold.
        size, information = size_t**_SIZE_EXPONENT, weight * own_weight
        highest = _HIGHEST_RATIO * np.sqrt(np.maximum(own_weight.sum(axis=0) / _MANY, 1))
        relative = np.minimum(relative, highest ** np.sqrt(own_weight))
        dispersion = _dispersion(relative, weight, own_weight)
        weight *= size * np.sum(information * size, axis=0) / np.maximum(np.sum(information * size**2, axis=0), 1e-300)
        weight /= dispersion
        posterior = 1 / (1 / prior_variance + np.sum(weight * own_weight, axis=0))
        most = _FURTHEST_MOVE * np.sqrt(own_weight) * (1 / posterior - weight * own_weight)
        score = np.sum(np.clip(weight * (relative - 1), -most, most), axis=0) - (self.mean / prior_variance + 0.5)
        # Where the facilities lie above the mean, the score falls faster than it is expected to.
        slope = np.maximum(1 / posterior, 1 / prior_variance + np.sum(weight * own_weight * relative, axis=0))
        n_facilities = int(np.sum(own_weight.max(axis=1) > 0.01))
        return BasinMean(
            self.mean + score / slope, posterior, posterior * np.sum(weight * calibration_sigma, axis=0), n_facilities
        )


def _dispersion(relative: Array, weight: Array, own_weight: Array) -> Array:
    """How far this basin's facilities scatter, over what was assumed: Pearson's χ² about their mean, drawn to 1."""
    mean = 1 + np.sum(weight * (relative - 1), axis=0) / np.maximum(np.sum(weight * own_weight, axis=0), 1e-300)
    mean = np.maximum(mean, 0.2)
    squares = np.sum(weight * (relative - 1 - own_weight * (mean - 1)) ** 2, axis=0) / mean**2
    freedom = np.maximum(own_weight.sum(axis=0) - own_weight.max(axis=0), 0)
    return np.asarray((_PRIOR_FREEDOM + squares) / (_PRIOR_FREEDOM + freedom))
