"""Corrects facilities' rates for the gas that their looks missed, without any default factor (empirical Bayes).

    ln rate ~ normal(ln(factor × activity) − σ²/2, σ²)

The factor fills in what each facility's looks could not see, and is itself the fit to the rates so filled in. A look
that could have seen nothing therefore leaves the factor as it was.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.hierarchical.likelihood import LOG_RATES

_LOG_FACTORS_KG_T = np.arange(np.log(1e-3), np.log(500), 0.1)


@dataclass(frozen=True)
class Corrected:
    rate_kg_h: Array
    sigma_kg_h: Array
    # This is the error of the factor's logarithm, which all the rates share in part.
    factor_sigma: float


def corrected_rates(log_likelihood: Array, activity_t_h: Array, seen_kg_h: Array, facility_sigma: float) -> Corrected:
    """Return each facility's posterior mean rate and its error.

    `log_likelihood` has a row on the grid LOG_RATES for each facility. `seen_kg_h` is the mean of its plumes, or NaN
    if it had none. At least one facility must have had a plume.
    """
    rates_kg_h = np.exp(LOG_RATES)
    # These are the moments of each rate under its likelihood and its prior, by facility, power and factor.
    moments = np.empty((len(activity_t_h), 3, len(_LOG_FACTORS_KG_T)))
    for own, likelihood, activity in zip(moments, np.exp(log_likelihood), activity_t_h, strict=True):
        centre = _LOG_FACTORS_KG_T + np.log(activity) - facility_sigma**2 / 2
        prior = np.exp(-((LOG_RATES[:, None] - centre) ** 2) / (2 * facility_sigma**2)) + 1e-200
        own[:] = (likelihood * rates_kg_h ** np.arange(3)[:, None]) @ (prior / prior.sum(axis=0))
    mean, square = (moments[:, power] / moments[:, 0] for power in (1, 2))
    sigma = np.sqrt(np.maximum(square - mean**2, 0))
    # What a satellite misses is weaker than what it sees, so no rate exceeds the mean of its own plumes.
    mean = np.fmin(mean, seen_kg_h[:, None])
    excess = np.log(activity_t_h @ mean / (activity_t_h @ activity_t_h)) - _LOG_FACTORS_KG_T
    # The fit exceeds any factor that is too low, so the answer lies where that first stops being so.
    log_factor = np.interp(0, -np.minimum.accumulate(excess), _LOG_FACTORS_KG_T)
    rate_kg_h, sigma_kg_h = (
        np.array([np.interp(log_factor, _LOG_FACTORS_KG_T, row) for row in it]) for it in (mean, sigma)
    )
    log_weight = np.log(moments[:, 0]).sum(axis=0)
    variance = np.cov(_LOG_FACTORS_KG_T, aweights=np.exp(log_weight - log_weight.max()), ddof=0)
    return Corrected(rate_kg_h, sigma_kg_h, float(np.sqrt(variance)))
