"""Expresses a total's errors in the IPCC's forms: a range, the worksheet of Approach 1, and draws for Approach 2.

An error term has one of three shapes. It is a symmetric ± percentage, or a range of some factor each way, or a part of
the one lognormal that all the modelled terms make together.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from firedamp.inventory.sums import Total
from firedamp.sectors.rows import SIGMAS_AT_95, Array, Scope, Source


@dataclass(frozen=True)
class Percents:
    """Half a 95% interval, or its larger side, in per cent of the net emission."""

    activity: float
    factor: float
    # This is the part of the factor's uncertainty that is independent from year to year, as a report's error is.
    yearly_factor: float


def _log_sigma(error_t: float, tonnes: float) -> float:
    return math.sqrt(math.log1p((error_t / tonnes) ** 2)) if tonnes > 0 else 0


def _sides_t(total: Total, source: Source) -> tuple[float, float]:
    """Return how far the 95% range of one printed error term reaches below the figure, and how far above it."""
    error_t = total.errors_t[source]
    if source.scope is not Scope.RANGE or not (exposed_t := total.exposed_t.get(source)):
        return SIGMAS_AT_95 * error_t, SIGMAS_AT_95 * error_t
    reach = SIGMAS_AT_95 * _log_sigma(error_t, exposed_t)
    return -exposed_t * math.expm1(-reach), exposed_t * math.expm1(reach)


def printed_range_t(total: Total) -> tuple[float, float] | tuple[None, None]:
    """Return the 95% range by Approach 1, with the terms added in quadrature on each side separately.

    If any term comes from a model and not from a printed range, return None for both ends: the interval is then a
    lognormal's.
    """
    if not all(source.scope.is_printed for source in total.errors_t):
        return None, None
    sides_t = [_sides_t(total, source) for source in total.errors_t]
    below_t, above_t = (math.hypot(*(sides[side] for sides in sides_t)) for side in range(2))
    return max(total.emission_t - below_t, 0), max(min(total.emission_t + above_t, total.ceiling_t), total.emission_t)


def percents_of(total: Total) -> Percents | None:
    """Return a total's uncertainties for the worksheet of Approach 1, or None if it has no emission."""
    if total.emission_t <= 0:
        return None
    gross_t = total.emission_t + total.recovered_t
    modelled_t = math.hypot(*(error_t for source, error_t in total.errors_t.items() if not source.scope.is_printed))
    spread = _log_sigma(modelled_t, gross_t)
    upper_t = max(gross_t * math.exp(SIGMAS_AT_95 * spread - spread**2 / 2), SIGMAS_AT_95 * modelled_t)
    reach_t = max(min(upper_t - gross_t, total.ceiling_t - total.emission_t), 0)
    above = {
        source: _sides_t(total, source)[1] if source.scope.is_printed else reach_t * error_t / modelled_t
        for source, error_t in total.errors_t.items()
        if error_t
    }
    of_factor = [source for source in above if source.scope is not Scope.ACTIVITY]
    groups = [it for it in above if it not in of_factor], of_factor, [it for it in of_factor if it.scope.is_yearly]
    return Percents(*(100 * math.hypot(*(above[it] for it in group)) / total.emission_t for group in groups))


def draws_t(
    totals: Mapping[tuple[str, int], Total], persistence: float, *, rng: np.random.Generator, n_draws: int = 20_000
) -> dict[tuple[str, int], Array]:
    """Draw the totals of some categories in two years by Approach 2. Totals that share a source share its draws.

    `persistence` is the correlation of a facility's own error with that of the year before.
    """
    normals: dict[object, Array] = defaultdict(lambda: rng.standard_normal(n_draws))
    years = [year for _, year in totals]

    def normal(source: Source, code: str, year: int) -> Array:
        name = source, code if source.scope.is_private else None
        shared = persistence ** (max(years) - min(years)) if source.scope is Scope.FACILITY else 1
        shared = 0 if source.scope.is_yearly else shared
        return math.sqrt(shared) * normals[name] + math.sqrt(1 - shared) * normals[name, year]

    found = {}
    for (code, year), total in sorted(totals.items()):
        drawn_t, modelled_t, variance_t2 = np.full(n_draws, float(total.emission_t)), np.zeros(n_draws), 0.0
        for source, error_t in total.errors_t.items():
            if exposed_t := total.exposed_t.get(source):
                drawn_t += exposed_t * np.expm1(_log_sigma(error_t, exposed_t) * normal(source, code, year))
            elif source.scope is Scope.ACTIVITY or not source.scope.is_printed:
                modelled_t, variance_t2 = modelled_t + error_t * normal(source, code, year), variance_t2 + error_t**2
            else:
                drawn_t += error_t * normal(source, code, year)
        # Activity and scatter multiply whatever the factor turns out to be.
        spread = _log_sigma(math.sqrt(variance_t2), total.emission_t + total.recovered_t)
        multiplier = np.exp(spread * modelled_t / math.sqrt(variance_t2) - spread**2 / 2) if variance_t2 else 1
        net_t = (drawn_t + total.recovered_t) * multiplier - total.recovered_t
        found[code, year] = np.clip(net_t, 0, max(total.ceiling_t, total.emission_t))
    return found
