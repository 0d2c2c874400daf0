"""The wind-assigned anomaly of Tu et al. (2022): the scale that fits the modelled anomaly to the observed one.

The model passes through the same sampling and the same removal of the background as the observations, so that
whatever that removal takes of the plume is missing from both.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.basin.anomaly import Anomaly, Departures
from firedamp.solvers.basin.estimate import Estimate, NoEstimate, require_enough
from firedamp.solvers.basin.plane import Vectors
from firedamp.solvers.basin.regimes import choose_regimes, has_both_regimes, in_first_regime
from firedamp.solvers.basin.soundings import AnomalyMap, Entries
from firedamp.solvers.basin.wind_assigned_day import Quantity, WindAssignedDay

_OTHER_SPLIT_DEG = 45
_LEAST_SECOND_LEVEL_SHARE = 0.9


@dataclass(frozen=True)
class WindAssignedSettings:
    regime_from_deg: float | None = None
    least_soundings: float = 200
    least_days: float = 5
    least_soundings_a_cell: float = 5
    # A day of this wind speed has half its weight. In a calm, the plume is old air whose place is poorly known.
    calm_m_s: float = 2
    model_relative_sigma: float = 0.05


@dataclass(frozen=True)
class WindAssigned:
    estimate: Estimate
    scale: float
    r_squared: float
    # The model leaves this many times the variance of noise in the map.
    misfit: float
    regime_from_deg: float
    n_days_first: int
    anomalies: AnomalyMap
    # `published_scale` fits these same entries again.
    entries: Entries
    daytime_wind_m_s: Vectors

    @property
    def published_scale(self) -> float | None:
        """The scale by the paper's unmodified method.

        That has straight cones, takes its regimes from the daytime wind, counts all days alike and frees only the
        scale.
        """
        means = self.entries.means[:, [Quantity.OBSERVED, Quantity.PUBLISHED]]
        entries = replace(self.entries, weight=self.entries.count, means=means)
        departures = Departures.of(entries, np.ones(len(self.daytime_wind_m_s)))
        try:
            return departures.anomaly(in_first_regime(self.daytime_wind_m_s, self.regime_from_deg)).plain_scale(1)
        except NoEstimate:
            return None


def fit_wind_assigned(
    days: Sequence[WindAssignedDay],
    prior_t_yr: float,
    is_too_near: Callable[[IntArray], Mask],
    settings: WindAssignedSettings,
) -> WindAssigned:
    """Fit the prior's scale. `is_too_near` says which cells lie so near a dominant source that they are left out."""
    if not days:
        require_enough(0, 0, max(settings.least_soundings, 1), settings.least_days)
    entries = Entries.of([day.cells for day in days])
    cells, member = np.unique(entries.cell, return_inverse=True)
    kept = (np.bincount(member, entries.count) >= settings.least_soundings_a_cell) & ~is_too_near(cells)
    entries = entries.where(kept[member])
    used = np.unique(entries.day)
    require_enough(entries.count.sum(), len(used), max(settings.least_soundings, 1), settings.least_days)

    wind_m_s = np.array([day.recent_wind_m_s for day in days])
    from_deg = choose_regimes(wind_m_s[used], settings.regime_from_deg)
    first = in_first_regime(wind_m_s, from_deg)
    day_weight = (np.abs(wind_m_s) ** 2 + 1e-6) / (np.abs(wind_m_s) ** 2 + 1e-6 + settings.calm_m_s**2)
    departures = Departures.of(entries, day_weight)
    anomaly = departures.anomaly(first)
    require_enough(anomaly.n_soundings.sum(), len(used), settings.least_soundings, settings.least_days)
    fit = anomaly.fit(Quantity.CONE)

    # Level and angle are varied in the plain fit, since a free shape would hide what they change.
    errors = {
        "background_and_noise": anomaly.scale_sigma(fit),
        "wind_level": _change_with_level(entries, day_weight, first, anomaly),
        "wind_regimes": _change_with_split(departures, wind_m_s, used, from_deg, fit.scale),
        "cone_angle": anomaly.plain_scale(Quantity.OTHER_ANGLE) - anomaly.plain_scale(Quantity.CONE),
        "plume_model": settings.model_relative_sigma * fit.scale,
    }
    errors_t_yr = {term: None if change is None else abs(change) * prior_t_yr for term, change in errors.items()}
    observed, modelled = anomaly.ppb[:, Quantity.OBSERVED], anomaly.ppb @ fit.coefficients
    spread = np.cov(observed, modelled, aweights=anomaly.weight)
    variability_t_yr = anomaly.variability(fit).least_sigma * prior_t_yr
    return WindAssigned(
        Estimate(fit.scale * prior_t_yr, errors_t_yr, int(anomaly.n_soundings.sum()), len(used), variability_t_yr),
        fit.scale,
        float(spread[0, 1] ** 2 / max(spread[0, 0] * spread[1, 1], 1e-30)),
        anomaly.misfit(fit),
        from_deg,
        int(first[used].sum()),
        AnomalyMap(departures.cells[anomaly.seen], anomaly.n_soundings, observed, modelled),
        entries,
        np.array([day.daytime_wind_m_s for day in days]),
    )


def _change_with_level(entries: Entries, day_weight: Array, first: Mask, anomaly: Anomaly) -> float | None:
    """The change in the scale with the second wind level, on the days that have both levels."""
    lacking = np.isin(entries.day, entries.day[np.isnan(entries.means[:, Quantity.SECOND_LEVEL])])
    if np.average(~lacking, weights=entries.count) < _LEAST_SECOND_LEVEL_SHARE:
        return None
    try:
        both = Departures.of(entries.where(~lacking), day_weight).anomaly(first) if lacking.any() else anomaly
        return both.plain_scale(Quantity.SECOND_LEVEL) - both.plain_scale(Quantity.CONE)
    except NoEstimate:
        return None


def _change_with_split(
    departures: Departures, wind_m_s: Vectors, used: IntArray, from_deg: float, scale: float
) -> float | None:
    """The change in the scale with the regimes turned by 45°, as the paper turns north-east into north."""
    for other_deg in (from_deg - _OTHER_SPLIT_DEG, from_deg + _OTHER_SPLIT_DEG):
        first = in_first_regime(wind_m_s, other_deg)
        if has_both_regimes(first[used]):
            with suppress(NoEstimate):
                return departures.anomaly(first).fit(Quantity.CONE).scale - scale
    return None
