"""Rates with their errors and limits.

An unknown that scales the plumes, such as the wind's speed, is a factor on the rate. Each is moved to both ends of its
95% range, and the logarithms add in quadrature, upward and downward apart. Noise, and gas that may be another
source's, add to the rate instead. `solvers.limits` joins the two. Where the readings have rival accounts (`rivals`),
the limits are the 2.5% and 97.5% quantiles over all accounts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.limits import Z_95, limits_kg_h
from firedamp.solvers.transect.model import PlumeModel, Source

__all__ = ["Uncertainties"]

CAUSES = ("wind_speed", "wind_direction", "stability", "instrument", "position", "passes")
# A survey that may have met less than this share of a plume gives only a lower bound.
LEAST_SEEN = 0.5
# So does one whose factors allow this many times its rate.
_WIDEST_FACTOR = 10.0
# No factor reaches further than this, and a lower limit that does is zero.
_MOST_RATIO = 50.0
# The errors over which such a quantile is taken, as multiples of the 95% limit.
_ERRORS = np.linspace(-2, 2, 401)


@dataclass(frozen=True)
class Uncertainties:
    """What is not known about the survey itself, each as one standard deviation."""

    wind_speed_relative: float = 0.1
    wind_direction_deg: float = 10.0
    stability_classes: float = 0.5
    calibration_relative: float = 0.01
    # The scatter of single crossings of a plume, which a survey of few passes cannot measure for itself.
    crossing_relative: float = 0.4
    draws: int = 200
    # Of a lag that nobody stated.
    lag_s: float = 0.0


@dataclass(frozen=True)
class Factor:
    """By source: the logarithms of how many times lower and higher its rate may be, at the ends of a 95% range."""

    cause: str
    down: Array
    up: Array

    @classmethod
    def either_way(cls, cause: str, relative_sigma: Array) -> "Factor":
        return cls(cause, Z_95 * relative_sigma, Z_95 * relative_sigma)

    @classmethod
    def spanning(cls, cause: str, ratios: Sequence[Array] | Array) -> "Factor":
        """From what some other values of an unknown would multiply the rates by."""
        logs = np.log(np.clip(ratios, 1 / _MOST_RATIO, _MOST_RATIO))
        return cls(cause, -logs.min(axis=0, initial=0), logs.max(axis=0, initial=0))


class Rival(NamedTuple):
    """Another account of the same readings, with its odds against the one that counts."""

    kg_h: Array
    odds: float
    # Most differ in where the sources are, which is the same doubt in the next survey.
    cause: str = "position"


@dataclass(frozen=True)
class Estimate:
    """Arrays are by source."""

    # What the model uses, also for sources whose rate the survey does not constrain.
    fitted_kg_h: Array
    n_crossings: IntArray
    # Sources with the same number cannot be told apart.
    group: IntArray
    factors: Sequence[Factor]
    # The covariance of the other errors, by cause.
    added: dict[str, Array]
    # Most of its gas may have passed where the inlet never was.
    partly_seen: Mask
    rivals: Sequence[Rival]

    @property
    def only_bound(self) -> Mask:
        """The survey shows that it emits at least so much, and no more than that."""
        up = np.linalg.norm([it.up for it in self.factors], axis=0)
        return np.asarray(self.partly_seen | (up > np.log(_WIDEST_FACTOR)))

    @cached_property
    def constrained(self) -> Mask:
        """A lower bound that cannot be told from zero says nothing."""
        above_zero = np.array([self._range_kg_h(one)[0] > 0 for one in np.eye(len(self.group), dtype=bool)], dtype=bool)
        return np.asarray((self.n_crossings > 0) & (~self.only_bound | above_zero))

    @property
    def rate_kg_h(self) -> Array:
        """NaN where it is not constrained."""
        return np.where(self.constrained, self.fitted_kg_h, np.nan)

    @cached_property
    def covariance_by_cause(self) -> dict[str, Array]:
        """With the factors taken as linear."""
        count = len(self.group)
        by_cause = {cause: self.added.get(cause, np.zeros((count, count))) for cause in CAUSES}
        for kg_h, odds, cause in self.rivals:
            by_cause[cause] = by_cause[cause] + odds * np.outer(*[kg_h - self.fitted_kg_h] * 2)
        for factor in self.factors:
            sigma_kg_h = self.fitted_kg_h * np.sqrt((factor.down**2 + factor.up**2) / 2) / Z_95
            by_cause[factor.cause] = by_cause[factor.cause] + np.outer(sigma_kg_h, sigma_kg_h)
        return by_cause

    @property
    def covariance(self) -> Array:
        return np.asarray(np.sum(list(self.covariance_by_cause.values()), axis=0))

    @property
    def sigma_kg_h(self) -> Array:
        return np.where(self.constrained, np.sqrt(self.covariance.diagonal()), np.nan)

    def total(self, of: Mask, cause: str | None = None) -> tuple[float, float]:
        """The sum of some sources and its error, in kg/h. Unconstrained ones are left out."""
        chosen = of & self.constrained
        covariance = self.covariance_by_cause[cause] if cause else self.covariance
        return float(chosen @ self.fitted_kg_h), _sigma_of_sum(covariance, chosen)

    def limits_kg_h(self, of: Mask) -> tuple[float, float | None]:
        """The 95% limits of that sum. A lower bound has no upper one."""
        lower_kg_h, upper_kg_h = self._range_kg_h(of & self.constrained)
        return lower_kg_h, None if np.any(of & self.constrained & self.only_bound) else upper_kg_h

    def _range_kg_h(self, chosen: Mask) -> tuple[float, float]:
        seen, rate_kg_h = self.n_crossings > 0, max(float(chosen @ self.fitted_kg_h), 1e-12)
        share = chosen * self.fitted_kg_h / rate_kg_h
        # The passes scatter by a factor, which the total shows. What a source has beyond that is the others' gas.
        passes = self.added.get("passes", np.zeros((len(seen), len(seen))))
        of_total = _sigma_of_sum(passes, seen) / max(float(seen @ self.fitted_kg_h), 1e-12)
        scatter = min(_sigma_of_sum(passes, chosen) / rate_kg_h, of_total, 1.0)
        variance = _sigma_of_sum(np.sum(list(self.added.values()), axis=0), chosen) ** 2 - (scatter * rate_kg_h) ** 2
        down = np.hypot(Z_95 * scatter, np.linalg.norm([share @ it.down for it in self.factors]))
        up = np.hypot(Z_95 * scatter, np.linalg.norm([share @ it.up for it in self.factors]))
        lower_kg_h, upper_kg_h = limits_kg_h(rate_kg_h, float(down), float(up), np.sqrt(max(variance, 0)))
        # Each account errs as this one does: by a factor downward, and by an amount upward.
        rivals = [(kg_h @ chosen, odds) for kg_h, odds, _ in self.rivals if abs(kg_h @ chosen - rate_kg_h) > 1e-9]
        totals_kg_h, odds = np.array([(rate_kg_h, 1), *rivals]).T
        lower_kg_h = _tail(totals_kg_h[:, None] * (lower_kg_h / rate_kg_h) ** _ERRORS, odds) if lower_kg_h else 0.0
        lower_kg_h *= lower_kg_h > rate_kg_h / _MOST_RATIO
        return lower_kg_h, -_tail(-totals_kg_h[:, None] - (upper_kg_h - rate_kg_h) * _ERRORS, odds)


def _tail(values: Array, odds: Array) -> float:
    """The 2.5% quantile, of values by account and by one of `_ERRORS`."""
    weights = np.outer(odds, np.exp(-0.5 * (Z_95 * _ERRORS) ** 2))
    return float(np.quantile(values, 0.025, weights=weights, method="inverted_cdf"))


def _sigma_of_sum(covariance: Array, of: Mask) -> float:
    return float(np.sqrt(max(covariance[np.ix_(of, of)].sum(), 0)))


def instrument_factors(count: int, uncertainties: Uncertainties) -> list[Factor]:
    return [
        Factor.either_way("wind_speed", np.full(count, uncertainties.wind_speed_relative)),
        Factor.either_way("instrument", np.full(count, uncertainties.calibration_relative)),
    ]


def plume_factors(
    met: Callable[[PlumeModel], Array], model: PlumeModel, uncertainties: Uncertainties
) -> tuple[list[Factor], Mask]:
    """What is not known of the plumes' dilution, and the sources whose plume may have risen clear of the inlet.

    `met` is how much of each source's gas the survey would have met, had the sources and the air been otherwise.
    """
    usual = met(model) + 1e-300

    def ratio(raised_m: Callable[[Source], float] = lambda _: 0, **varied: Any) -> Array:
        raised = [replace(it, height_m=max(it.height_m + raised_m(it), 0)) for it in model.sources]
        return np.clip(usual / (met(PlumeModel(model.route, raised, model.air.varied(**varied))) + 1e-300), 1e-6, 1e6)

    # Where the dilution levels off beyond one sigma, its slope up to there goes on: the tables are not that exact.
    mixings = [ratio(mixing=it * uncertainties.stability_classes) ** (Z_95 / abs(it)) for it in (-Z_95, -1, 1, Z_95)]
    tables = np.log(np.clip(ratio(curves="gb3840") / ratio(curves="briggs"), 1 / _MOST_RATIO, _MOST_RATIO))
    # A plume lies within a metre and a quarter of its stated height: gas leaves in a jet, and the ground is not level.
    # A height that nobody stated may also be that of a tank or a roof.
    lower = ratio(lambda it: -1 - it.height_m / 4)
    higher = ratio(lambda it: 4 if it.height_assumed else 1 + it.height_m / 4)
    risen = ratio(lambda it: it.rise_m)
    return [
        *instrument_factors(len(usual), uncertainties),
        Factor.spanning("stability", mixings),
        Factor.either_way("stability", np.abs(tables)),
        Factor.spanning("position", [lower, higher, risen]),
        # The wake of a source is anything from that of a pipe to that of a tank.
        Factor.spanning("position", [ratio(deeper=0.25), ratio(deeper=2)]),
    ], risen > 1 / LEAST_SEEN
