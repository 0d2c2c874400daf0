"""A region's emission from how far its methane stands above the background around it.

For a square of side L inside one of side rL, with a steady wind U along a side, counting the plume in the ring gives

    E = 2 U L × (source mean − ring mean) × (r + 1) / r

For any shape and wind, the factor before the difference is one over the same difference in the cone model of
the region's sources, sampled at the same soundings. Each overpass has its own factor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.basin.cone import NARROWEST
from firedamp.solvers.basin.estimate import Estimate, NoEstimate, require_enough
from firedamp.solvers.basin.lasting_pattern import lasting_pattern_sigma
from firedamp.solvers.basin.mass_balance_day import MassBalanceDay, Term
from firedamp.solvers.basin.plane import YEAR_S, kg_s_of
from firedamp.solvers.basin.soundings import group_means
from firedamp.solvers.basin.variability import fit_variability

__all__ = ["buchwitz_t_yr"]

_BUCHWITZ_PPB_KM2_MT = 1.871e8
# These terms also move a sounding, and each has a prior coefficient and a prior error. The errors of the two shapes are
# shares of the emission, and the slopes are in ppb/km. The slope with altitude is negative because more of the column
# above high ground is stratosphere, which is poor in methane.
_OTHERS = [Term.OLD_AIR_PPB, Term.WIDENING_PPB, Term.EAST_KM, Term.NORTH_KM, Term.ALTITUDE_KM]
_OTHERS_PRIOR = np.array([0, 0, 0, 0, -7.0])
_N_SHAPES = 2
_SHAPE_SIGMA, _SLOPE_SIGMAS = 0.45, (0.05, 0.05, 7.0)
# An overpass's factor errs by this share for its plume's shape, and by this speed for its wind. Both only serve to
# weigh the overpasses.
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
    # The region stands this far above the ring, in the weighted mean over overpasses.
    enhancement_ppb: float
    wind_speed_m_s: float
    altitude_slope_ppb_km: float
    # The fit found these amounts of the plume, of its old air and of its widening.
    shapes_kg_s: Array


def buchwitz_t_yr(enhancement_ppb: float, area_km2: float, wind_m_s: float = 1.1) -> float:
    """Compute the emission by Buchwitz's method, which is equation I.4 of van Diepen's thesis.

    >>> round(buchwitz_t_yr(10, 100 * 100), -3)
    371000.0
    """
    return float(1e6 * 2 * (wind_m_s * YEAR_S / 1000) * area_km2**0.5 * enhancement_ppb / _BUCHWITZ_PPB_KM2_MT)


def fit_mass_balance(
    days: Sequence[MassBalanceDay], n_rings: int, area_km2: float, settings: MassBalanceSettings
) -> MassBalance:
    """Fit the region's emission to the days' sums, with the innermost `n_rings` as the background."""
    if not days:
        require_enough(0, 0, max(settings.least_soundings, 1), settings.least_days)
    speed_m_s = np.concatenate([day.speed_m_s for day in days])
    day = np.repeat(np.arange(len(days)), [len(each.speed_m_s) for each in days])
    zones = _region_and_ring(np.concatenate([day.moments for day in days]), n_rings)
    totals = _region_and_ring(np.concatenate([day.totals for day in days]), n_rings)
    count = totals[..., 0]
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

    # The plume's shape may change in proportion to the emission, so a first fit with a fixed shape supplies that.
    overpasses = zones[used], speed_m_s[used], day[used]
    rough_kg_s = _fit_overpasses(*overpasses, 0).rate_kg_s
    fit = _fit_overpasses(*overpasses, abs(rough_kg_s))
    emission_t_yr = fit.rate_kg_s / kg_s_of(1)
    from_map_kg_s = _pattern_sigma_kg_s(_blocks(days, used, n_rings), fit, area_km2**0.5)
    errors_t_yr = {
        "background_and_noise": fit.sigma_kg_s / kg_s_of(1),
        "lasting_pattern": max(from_map_kg_s, fit.offset_kg_s) / kg_s_of(1),
        "wind_speed": settings.wind_relative_sigma * abs(emission_t_yr),
        "plume_model": settings.model_relative_sigma * abs(emission_t_yr) + settings.model_sigma_t_yr,
    }
    if zones[..., Term.SPREADING_PPB].any():
        errors_t_yr["source_places"] = _change_with_spreading_kg_s(*overpasses, rough_kg_s) / kg_s_of(1)
    variability_t_yr = fit_variability(fit.residual_kg_s, fit.information).least_sigma / kg_s_of(1)
    return MassBalance(
        Estimate(emission_t_yr, errors_t_yr, int(count[used].sum()), n_days, variability_t_yr),
        _buchwitz(totals.sum(axis=0), len(np.unique(day[count.any(axis=1)])), area_km2, settings),
        fit.enhancement_ppb,
        fit.speed_m_s,
        float(fit.others[-1]),
        np.append(fit.rate_kg_s, fit.others[:_N_SHAPES]),
    )


def _region_and_ring(by_zone: Array, n_rings: int) -> Array:
    return np.stack([by_zone[:, 0], by_zone[:, 1 : n_rings + 1].sum(axis=1)], axis=1)


def _buchwitz(totals: Array, n_days: int, area_km2: float, settings: MassBalanceSettings) -> Estimate:
    """Apply the method as published: the plain means of all soundings, one wind everywhere, and no correction."""
    count, sum_ppb = totals.T
    source_ppb, ring_ppb = sum_ppb / count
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
    # This part of the rate comes from an excess that stays the same in any wind, which a plume's would not.
    offset_kg_s: float
    # Each overpass has three figures: how far the rate moves for each ppb of its excess, its own rate less the mean
    # rate, and the inverse variance of its own rate.
    gain: Array
    residual_kg_s: Array
    information: Array
    # This share of each overpass's variance is noise. The rest is the error of its modelled plume.
    noise_share: Array


def _fit_overpasses(zones: Array, speed_m_s: Array, day: IntArray, size_kg_s: float) -> _Fit:
    """Average the overpasses' own estimates, each weighted by its inverse variance."""
    zone_weight = zones[:, :, Term.ONE, Term.ONE]
    means = zones[:, :, Term.ONE] / zone_weight[..., None]
    sigmas = np.array([max(_SHAPE_SIGMA * size_kg_s, 1e-3)] * _N_SHAPES + [*_SLOPE_SIGMAS])
    others, precision = _others_within(_within(zones).sum(axis=0), sigmas)
    # No plume is narrower than a line, nor has less than no old air.
    others[:_N_SHAPES] = np.maximum(others[:_N_SHAPES], [-size_kg_s, -NARROWEST * size_kg_s])
    contrast = means[:, 0] - means[:, 1]
    design = contrast[:, [Term.MODELLED_PPB, *_OTHERS]]
    if np.abs(design[:, 0]).max() < 1e-6:
        raise NoEstimate("plume_not_seen", "no sounding lies where the region's plume goes")
    excess_ppb = contrast[:, Term.OBSERVED_PPB] - design[:, 1:] @ others
    prior, noise_ppb2 = np.pad(precision, (1, 0)), (1 / zone_weight).sum(axis=1)
    factor_error2 = _SHAPE_ERROR**2 + (_WIND_ERROR_M_S / np.maximum(speed_m_s, 0.1)) ** 2
    solution = np.zeros(len(prior))
    for _ in range(4):
        weight = 1 / (noise_ppb2 + factor_error2 * (solution[0] * design[:, 0]) ** 2)
        covariance = np.linalg.inv((design.T * weight) @ design + prior)
        gain = covariance @ design.T * weight
        solution = gain @ excess_ppb
    # The scatter between days shows what the noise of single soundings does not, such as a sloping background.
    residual_ppb = excess_ppb - design @ solution
    variance = max(_scatter(gain[0] * residual_ppb, day), gain[0] ** 2 @ noise_ppb2)
    others = others + solution[1:]
    share, slopes = weight * design[:, 0] ** 2, design[:, 1 + _N_SHAPES :] @ others[_N_SHAPES:]
    return _Fit(
        float(solution[0]),
        float(np.sqrt(variance + covariance[0] @ prior @ covariance[0])),
        others,
        float(np.average(contrast[:, Term.OBSERVED_PPB] - slopes, weights=share)),
        float(np.average(speed_m_s, weights=share)),
        abs(gain[0].sum()) * _least_offset_ppb(design[:, 0], residual_ppb, weight, day),
        gain[0],
        residual_ppb * design[:, 0] / (design[:, 0] ** 2 + 1e-30),
        design[:, 0] ** 2 / noise_ppb2,
        weight * noise_ppb2,
    )


def _scatter(parts: Array, day: IntArray) -> float:
    """The variance of a sum of residuals, of which those of one day may be correlated."""
    by_day, n_days = np.bincount(day, parts), len(np.unique(day))
    return float(by_day @ by_day * n_days / (n_days - 1))


def _least_offset_ppb(modelled_ppb: Array, residual_ppb: Array, weight: Array, day: IntArray) -> float:
    """Estimate the part of the region's excess that is the same in any wind, less what its own error allows.

    This finds a lasting pattern that has the region's own shape, which the map of the residuals cannot show.
    """
    unlike_plume = 1 - modelled_ppb * (weight @ modelled_ppb) / (weight @ modelled_ppb**2)
    if (information := weight @ unlike_plume**2) < 1e-6 * weight.sum():
        return 0.0
    gain = weight * unlike_plume / information
    offset_ppb = float(gain @ residual_ppb)
    variance = max(_scatter(gain * (residual_ppb - offset_ppb * unlike_plume), day), 1 / float(information))
    return float(np.sqrt(max(offset_ppb**2 - 4 * variance, 0)))


def _change_with_spreading_kg_s(zones: Array, speed_m_s: Array, day: IntArray, rough_kg_s: float) -> float:
    """Estimate the error that comes from assuming that the methane leaves at the facilities' places.

    It is a share of the change with an even source. That share rises from 0 to 1 as the part of the source that looks
    even rises from half to all.

    Up to half of it may look even only because real plumes are more diffuse than the cone.
    """
    to_even = np.eye(len(Term))
    to_even[Term.MODELLED_PPB, Term.SPREADING_PPB] = 1
    even_kg_s = _fit_overpasses(to_even @ zones @ to_even.T, speed_m_s, day, 0).rate_kg_s
    # In a calm the plume is huge and its shape is poorly known, so such an overpass must not outweigh the rest.
    each = _within(zones)
    misfit = (_SHAPE_ERROR * even_kg_s) ** 2 * each[:, Term.MODELLED_PPB, Term.MODELLED_PPB]
    within, terms = np.tensordot(1 / (1 + misfit), each, 1), [Term.MODELLED_PPB, Term.SPREADING_PPB, *_OTHERS]
    whole, spread, *_ = np.linalg.lstsq(within[np.ix_(terms, terms)], within[terms, Term.OBSERVED_PPB], rcond=1e-12)[0]
    return float(np.clip(2 * spread / whole - 1 if whole > 0 else 1, 0, 1) * abs(even_kg_s - rough_kg_s))


def _within(zones: Array) -> Array:
    """Sum the terms' products about each zone's own means, as an array of (overpass, term, term)."""
    sums = zones[:, :, Term.ONE]
    return np.asarray((zones - sums[..., None] * sums[..., None, :] / sums[..., Term.ONE, None, None]).sum(axis=1))


def _others_within(within: Array, sigmas: Array) -> tuple[Array, Array]:
    """Fit the coefficients of `_OTHERS` to the differences inside each zone, and give their precision too.

    The plume has a coefficient of its own here, so that it is not taken for any of them.
    """
    terms, prior = [Term.MODELLED_PPB, *_OTHERS], np.append(1e-9, sigmas**-2.0)
    covariance = np.linalg.inv(within[np.ix_(terms, terms)] + np.diag(prior))
    solution = covariance @ (within[terms, Term.OBSERVED_PPB] + prior * np.append(0, _OTHERS_PRIOR))
    return solution[1:], np.linalg.inv(covariance[1:, 1:])


def _blocks(days: Sequence[MassBalanceDay], used: Mask, n_rings: int) -> Array:
    """Gather the days' blocks in the region and its background, and renumber the overpasses that are used."""
    blocks = np.concatenate([day.blocks for day in days])
    firsts = np.cumsum([0, *(len(day.speed_m_s) for day in days[:-1])])
    overpass = blocks[:, 0].astype(np.int64) + np.repeat(firsts, [len(day.blocks) for day in days])
    blocks[:, 0] = (np.cumsum(used) - 1)[overpass]
    return np.asarray(blocks[used[overpass] & (blocks[:, 1] <= n_rings)])


def _pattern_sigma_kg_s(blocks: Array, fit: _Fit, width_km: float) -> float:
    (overpass, zone, block), weight, terms = blocks[:, :3].astype(np.int64).T, blocks[:, 3], blocks[:, 4:]
    side = 2 * overpass + (zone > 0)
    gain = np.where(zone > 0, -1, 1) * fit.gain[overpass] * weight / np.bincount(side, weight)[side]
    weight = weight * fit.noise_share[overpass]
    residual_ppb = terms[:, Term.OBSERVED_PPB] - terms[:, [Term.MODELLED_PPB, *_OTHERS]] @ [fit.rate_kg_s, *fit.others]
    ppb = np.column_stack([residual_ppb, terms[:, Term.MODELLED_PPB]])
    ppb -= group_means(overpass, weight, ppb, len(fit.gain))[overpass]
    keys, member = np.unique(2 * block + (zone > 0), return_inverse=True)
    values = np.column_stack([ppb, terms[:, [Term.EAST_KM, Term.NORTH_KM]] / width_km])
    mean_ppb, plume_ppb, east, north = group_means(member, weight, values, len(keys)).T
    total, scatter = np.bincount(member, weight), np.bincount(member, (weight * (ppb[:, 0] - mean_ppb[member])) ** 2)
    mean_weight = total**2 / np.maximum(scatter, total)
    return lasting_pattern_sigma(
        east + 1j * north, mean_ppb, mean_weight, plume_ppb, np.bincount(member, gain).astype(float)
    )
