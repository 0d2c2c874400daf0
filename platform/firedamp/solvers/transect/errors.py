"""Rates with their errors and limits.

Each thing that a survey does not know is a `Doubt`: a table of accounts, each with its odds. An account adds an amount
a to the fitted rates Q, and multiplies them by a factor f. With one account drawn from every doubt, the rates are

    (Q + Σ a) Π f

The limits are the 2.5% and 97.5% quantiles of such draws. The covariance takes each factor as linear.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.limits import Z_95

__all__ = ["Uncertainties"]

CAUSES = ("wind_speed", "wind_direction", "stability", "instrument", "position", "passes")
# A survey that may have met less than this share of a plume gives only a lower bound.
LEAST_SEEN = 0.5
# So does one whose factors allow this many times its rate.
_WIDEST_FACTOR = 10.0
# No factor reaches further than this, and a lower limit that does is zero.
_MOST_RATIO = 50.0
# This many draws give a limit to about 1%.
_DRAWS = 10_000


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


# Another account of whose the gas is: its odds against the fit that counts, and what it adds to each rate.
Rival = tuple[float, Array]


class Doubt(NamedTuple):
    """Arrays are by account and source."""

    cause: str
    odds: Array
    added_kg_h: Array
    log_factor: Array

    def as_factor(self, kg_h: Array) -> "Doubt":
        """What it adds to the total of these rates becomes a factor, as far as the total stands clear of this doubt."""
        apart_kg_h = self.added_kg_h.sum(axis=1, keepdims=True)
        share = apart_kg_h * kg_h.sum() / (kg_h.sum() ** 2 + self.odds @ apart_kg_h**2 + 1e-24)
        return Doubt(self.cause, self.odds, self.added_kg_h - share * kg_h, share * np.ones_like(kg_h))


def one_of(cause: str, accounts: Sequence[Rival]) -> Doubt:
    odds, added_kg_h = map(np.array, zip(*accounts, strict=True))
    return Doubt(cause, odds, added_kg_h, 0 * added_kg_h)


def normal(cause: str, covariance: Array) -> list[Doubt]:
    """An error that adds to the rates, with one doubt along each of its axes. A negative variance counts as none."""
    (variances, axes), (sigmas, odds) = np.linalg.eigh(covariance), _normal_accounts()
    spreads_kg_h = (axes * np.sqrt(np.abs(variances))).T[variances > 0]
    return [Doubt(cause, odds, sigmas * it, 0 * sigmas * it) for it in spreads_kg_h]


def factor(cause: str, ratios: Sequence[Array] | Array) -> Doubt:
    """A lognormal factor, whose 95% range reaches down to each source's lowest ratio and up to its highest."""
    logs, (sigmas, odds) = np.log(np.clip(ratios, 1 / _MOST_RATIO, _MOST_RATIO)), _normal_accounts()
    log_factor = sigmas / Z_95 * np.where(sigmas < 0, -logs.min(axis=0, initial=0), logs.max(axis=0, initial=0))
    return Doubt(cause, odds, 0 * log_factor, log_factor)


def either_way(cause: str, relative_sigma: Array) -> Doubt:
    return factor(cause, np.exp(np.outer([-Z_95, Z_95], relative_sigma)))


def _normal_accounts() -> tuple[Array, Array]:
    """A column of standard normal values, and the chance of each."""
    sigmas = np.linspace(-6, 6, 241)
    return sigmas[:, None], np.exp(-0.5 * sigmas**2) / np.exp(-0.5 * sigmas**2).sum()


@dataclass(frozen=True)
class Estimate:
    """Arrays are by source."""

    # What the model uses, also for sources whose rate the survey does not constrain.
    fitted_kg_h: Array
    n_crossings: IntArray
    # Sources with the same number cannot be told apart.
    group: IntArray
    doubts: Sequence[Doubt]
    # Most of its gas may have passed where the inlet never was.
    partly_seen: Mask
    rivals: Sequence[Rival] = field(default=(), kw_only=True)

    def doubting(self, *doubts: Doubt, missed: Mask | bool = False) -> Self:
        return replace(self, doubts=[*self.doubts, *doubts], partly_seen=self.partly_seen | missed)

    @property
    def _all_doubts(self) -> list[Doubt]:
        return [*self.doubts, one_of("position", [(1, 0 * self.fitted_kg_h), *self.rivals])]

    @cached_property
    def _draws(self) -> tuple[Array, Array]:
        """Q + Σ a and Π f, by draw and source. The seed is fixed, since the draws only stand for an integral."""
        rng, kg_h = np.random.default_rng(0), np.tile(self.fitted_kg_h, (_DRAWS, 1))
        log_factor = np.zeros_like(kg_h)
        for it in self._all_doubts:
            drawn = np.searchsorted(np.cumsum(it.odds) / it.odds.sum(), (rng.permutation(_DRAWS) + 0.5) / _DRAWS)
            kg_h += it.added_kg_h[drawn]
            log_factor += it.log_factor[drawn]
        return kg_h, np.exp(log_factor)

    @cached_property
    def only_bound(self) -> Mask:
        """The survey shows that it emits at least so much, and no more than that."""
        return np.asarray(self.partly_seen | (np.quantile(self._draws[1], 0.975, axis=0) > _WIDEST_FACTOR))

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
        by_cause = {cause: np.zeros((len(self.group),) * 2) for cause in CAUSES}
        for it in self._all_doubts:
            apart_kg_h = it.added_kg_h + it.log_factor * self.fitted_kg_h
            by_cause[it.cause] += apart_kg_h.T * it.odds @ apart_kg_h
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
        return float(chosen @ self.fitted_kg_h), float(np.sqrt(np.abs(chosen @ covariance @ chosen)))

    def limits_kg_h(self, of: Mask) -> tuple[float, float | None]:
        """The 95% limits of that sum. A lower bound has no upper one."""
        lower_kg_h, upper_kg_h = self._range_kg_h(of & self.constrained)
        return lower_kg_h, None if np.any(of & self.constrained & self.only_bound) else upper_kg_h

    def _range_kg_h(self, chosen: Mask) -> tuple[float, float]:
        lower_kg_h, upper_kg_h = np.quantile(np.multiply(*self._draws) @ chosen, [0.025, 0.975]).tolist()
        return lower_kg_h if lower_kg_h > chosen @ self.fitted_kg_h / _MOST_RATIO else 0.0, upper_kg_h
