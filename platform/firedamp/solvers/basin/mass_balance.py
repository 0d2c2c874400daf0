"""A region's emission from how far its methane stands above the background around it.

For a square of side L inside one of side rL, with a steady wind U along a side, counting the plume in the ring gives

    E = 2 U L × (source mean − ring mean) × (r + 1) / r

For any shape and wind, the factor before the difference is one over the same difference in the cone model of
an even source, sampled at the same soundings. Each overpass has its own factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.cone import NARROWEST
from firedamp.solvers.basin.estimate import Estimate, NoEstimate, require_enough
from firedamp.solvers.basin.mass_balance_day import MassBalanceDay, Term
from firedamp.solvers.basin.plane import YEAR_S, kg_s_of

__all__ = ["buchwitz_t_yr"]

_BUCHWITZ_PPB_KM2_MT = 1.871e8
# What else moves a sounding, and what is known of its coefficient before the data speak. The plume's shape is
# in proportion to the emission. The slopes are in ppb/km: above higher ground, more of the column is
# stratosphere, which is poor in methane.
_OTHERS = [Term.OLD_AIR_PPB, Term.WIDENING_PPB, Term.EAST_KM, Term.NORTH_KM, Term.ALTITUDE_KM]
_OTHERS_PRIOR = np.array([0, 0, 0, 0, -7.0])
_SHAPE_SIGMA, _SLOPE_SIGMAS = 0.45, (0.05, 0.05, 7.0)
# Only for weighting overpasses: the error of one's factor, from its plume's shape and from its wind.
_SHAPE_ERROR, _WIND_ERROR_M_S = 0.1, 0.7


@dataclass(frozen=True)
class MassBalanceSettings:
    least_soundings: float = 200
    least_days: float = 5
    model_relative_sigma: float = 0.164
    model_sigma_t_yr: float = 2000
    wind_relative_sigma: float = 0.11
    buchwitz_wind_m_s: float = 1.1
    buchwitz_relative_sigma: float = 0.5
    buchwitz_sigma_t_yr: float = 300_000


@dataclass(frozen=True)
class MassBalance:
    corrected: Estimate
    buchwitz: Estimate
    # The weighted mean over overpasses of the region's excess over the ring.
    enhancement_ppb: float
    wind_speed_m_s: float
    altitude_slope_ppb_km: float
    # The fitted amounts of the plume, its old air and its widening.
    shapes_kg_s: Array


def buchwitz_t_yr(enhancement_ppb: float, area_km2: float, wind_m_s: float = 1.1) -> float:
    """Equation I.4 of van Diepen's thesis.

    >>> round(buchwitz_t_yr(10, 100 * 100), -3)
    371000.0
    """
    return float(1e6 * 2 * (wind_m_s * YEAR_S / 1000) * area_km2**0.5 * enhancement_ppb / _BUCHWITZ_PPB_KM2_MT)


def fit_mass_balance(
    days: Sequence[MassBalanceDay], n_rings: int, area_km2: float, settings: MassBalanceSettings
) -> MassBalance:
    """With the innermost `n_rings` as the background."""
    if not days:
        require_enough(0, 0, max(settings.least_soundings, 1), settings.least_days)
    moments = np.concatenate([day.moments for day in days])
    speed_m_s = np.concatenate([day.speed_m_s for day in days])
    day = np.repeat(np.arange(len(days)), [len(each.speed_m_s) for each in days])
    # (overpass, region or ring, term, term)
    zones = np.stack([moments[:, 0], moments[:, 1 : n_rings + 1].sum(axis=1)], axis=1)
    count = zones[:, :, Term.ONE, Term.ONE]
    used = (count > 0).all(axis=1) & np.isfinite(speed_m_s)
    n_region, n_ring = count.sum(axis=0)
    if (n_region == 0) != (n_ring == 0):
        reason = f"the region has {n_region:.0f} soundings and the ring around it {n_ring:.0f}, and both need some"
        raise NoEstimate("too_few_soundings", reason)
    n_days = len(np.unique(day[used]))
    require_enough(count[used].sum(), n_days, settings.least_soundings, max(settings.least_days, 2))
    if (fewest := count[used].sum(axis=0).min()) < (least := settings.least_soundings / 10):
        reason = f"only {fewest:.0f} soundings lie in the region or in its background, and each needs {least:.0f}"
        raise NoEstimate("too_few_soundings", reason)

    rough = _fit_overpasses(zones[used], speed_m_s[used], day[used], 0)
    fit = _fit_overpasses(zones[used], speed_m_s[used], day[used], abs(rough.rate_kg_s))
    emission_t_yr = fit.rate_kg_s / kg_s_of(1)
    errors_t_yr = {
        "background_and_noise": fit.sigma_kg_s / kg_s_of(1),
        "wind_speed": settings.wind_relative_sigma * abs(emission_t_yr),
        "plume_model": settings.model_relative_sigma * abs(emission_t_yr) + settings.model_sigma_t_yr,
    }
    return MassBalance(
        Estimate(emission_t_yr, errors_t_yr, int(count[used].sum()), n_days),
        _buchwitz(zones.sum(axis=0), len(np.unique(day[count.any(axis=1)])), area_km2, settings),
        fit.enhancement_ppb,
        fit.speed_m_s,
        float(fit.others[-1]),
        np.append(fit.rate_kg_s, fit.others[:2]),
    )


def _buchwitz(zones: Array, n_days: int, area_km2: float, settings: MassBalanceSettings) -> Estimate:
    """As published: the means of all soundings, one wind for the whole world, and no correction."""
    count = zones[:, Term.ONE, Term.ONE]
    source_ppb, ring_ppb = zones[:, Term.ONE, Term.OBSERVED_PPB] / count
    emission_t_yr = buchwitz_t_yr(source_ppb - ring_ppb, area_km2, settings.buchwitz_wind_m_s)
    sigma_t_yr = settings.buchwitz_relative_sigma * abs(emission_t_yr) + settings.buchwitz_sigma_t_yr
    return Estimate(emission_t_yr, {"empirical": sigma_t_yr}, int(count.sum()), n_days)


@dataclass(frozen=True)
class _Fit:
    rate_kg_s: float
    sigma_kg_s: float
    others: Array
    enhancement_ppb: float
    speed_m_s: float


def _fit_overpasses(zones: Array, speed_m_s: Array, day: IntArray, rough_kg_s: float) -> _Fit:
    """The mean of the overpasses' own estimates, each weighted by its inverse variance."""
    count = zones[:, :, Term.ONE, Term.ONE]
    means = zones[:, :, Term.ONE] / count[..., None]
    within = (zones - count[..., None, None] * means[..., None] * means[..., None, :]).sum(axis=(0, 1))
    sigmas = np.array([max(_SHAPE_SIGMA * rough_kg_s, 1e-3)] * 2 + [*_SLOPE_SIGMAS])
    others, precision, noise_ppb2 = _others_within(within, count.sum() - count.size, sigmas)
    # No plume is narrower than a line, nor has less than no old air.
    others[:2] = np.maximum(others[:2], [-rough_kg_s, -NARROWEST * rough_kg_s])
    contrast = means[:, 0] - means[:, 1]
    design = contrast[:, [Term.MODELLED_PPB, *_OTHERS]]
    if np.abs(design[:, 0]).max() < 1e-6:
        raise NoEstimate("plume_not_seen", "no sounding lies where the region's plume goes")
    excess_ppb = contrast[:, Term.OBSERVED_PPB] - design[:, 1:] @ others
    prior = np.pad(precision, (1, 0))
    factor_error2 = _SHAPE_ERROR**2 + (_WIND_ERROR_M_S / np.maximum(speed_m_s, 0.1)) ** 2
    solution = np.zeros(len(prior))
    for _ in range(4):
        weight = 1 / (noise_ppb2 * (1 / count).sum(axis=1) + factor_error2 * (solution[0] * design[:, 0]) ** 2)
        covariance = np.linalg.inv((design.T * weight) @ design + prior)
        gain = covariance @ design.T * weight
        solution = gain @ excess_ppb
    # The scatter between days shows what the noise of single soundings does not, such as a sloping background.
    by_day = np.bincount(day, gain[0] * (excess_ppb - design @ solution))
    n_days = len(np.unique(day))
    scatter = by_day @ by_day * n_days / (n_days - 1)
    formal = gain[0] ** 2 @ (noise_ppb2 * (1 / count).sum(axis=1))
    variance = max(scatter, formal) + covariance[0] @ prior @ covariance[0]
    others = others + solution[1:]
    share = weight * design[:, 0] ** 2
    enhancement_ppb = np.average(contrast[:, Term.OBSERVED_PPB] - design[:, 3:] @ others[2:], weights=share)
    speed = np.average(speed_m_s, weights=share)
    return _Fit(float(solution[0]), float(variance**0.5), others, float(enhancement_ppb), float(speed))


def _others_within(within: Array, n_free: float, sigmas: Array) -> tuple[Array, Array, float]:
    """The other coefficients, their precision and the soundings' variance, from differences inside each zone.

    The plume has a coefficient of its own here, so that it is not taken for any of them.
    """
    y, x = Term.OBSERVED_PPB, [Term.MODELLED_PPB, *_OTHERS]
    normal, moment = within[np.ix_(x, x)], within[x, y]
    explained = moment @ np.linalg.lstsq(normal, moment, rcond=1e-12)[0]
    # No instrument is better than 1 ppb. With one sounding in each zone there is no scatter to go by.
    noise_ppb2 = max((within[y, y] - explained) / (n_free - len(x)), 1.0) if n_free > 10 * len(x) else 15.0**2
    prior = np.append(1e-9, sigmas**-2.0)
    covariance = np.linalg.inv(normal / noise_ppb2 + np.diag(prior))
    solution = covariance @ (moment / noise_ppb2 + prior * np.append(0, _OTHERS_PRIOR))
    return solution[1:], np.linalg.inv(covariance[1:, 1:]), float(noise_ppb2)
