"""Converts between the gas that a facility emits and the gas that it sets free before recovery, which is modelled."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.hierarchical.evidence import TOTAL, Curve, Evidence
from firedamp.solvers.hierarchical.likelihood import GRID_STEP

# Recovery leaves at least this share of the expected emission. A facility that recovers all that it was expected to set
# free is gassier than expected, and not free of emissions.
_LEAST_SHARE_EMITTED = 0.05


def set_free(net: Evidence, recovered_t: Array, drawn_from: IntArray) -> Evidence:
    """Add recovery to evidence of emission, which makes it evidence of the gas set free.

    `recovered_t` is by facility and year. `drawn_from` is the component that each facility recovers from.
    """
    value_t = net.value_t + _holds_recovery(net, drawn_from) * recovered_t[net.facility, net.year]
    emitted = net.value_t / value_t
    sigma = np.where(emitted < 1, np.sqrt(np.log1p(np.expm1(net.sigma**2) * emitted**2)), net.sigma)
    curve = net.curve.copy()
    for at in np.flatnonzero(curve.astype(bool) & (emitted < 1)):
        curve[at] = _with_recovery(curve[at], value_t[at] - net.value_t[at])
    return replace(net, value_t=value_t, sigma=sigma, curve=curve)


def _with_recovery(net: Curve, recovered_t: float) -> Curve:
    """Shift a likelihood by the recovery.

    Each step of the grid takes the mean of finer ones, because a large recovery can make the curve narrower than a
    step.
    """
    log_t = net.first_log_t + GRID_STEP * np.arange(len(net.log_likelihood))
    emitted_t = np.exp(log_t[:, None] + GRID_STEP * np.linspace(-0.5, 0.5, 64)) - recovered_t
    fine = np.exp(np.interp(np.log(np.maximum(emitted_t, 1e-300)), log_t, net.log_likelihood))
    # A facility cannot have set free less than it recovered.
    likelihood = np.maximum(np.mean(fine * (emitted_t > 0), axis=1), 1e-12)
    return replace(net, log_likelihood=np.log(likelihood), seen_t=net.seen_t + recovered_t)


def _holds_recovery(evidence: Evidence, drawn_from: IntArray) -> Mask:
    return np.asarray((evidence.component == TOTAL) | (evidence.component == drawn_from[evidence.facility]))


def emitted_t(
    gross_t: Array,
    is_open: Mask,
    gross: Evidence,
    recovered_t: Array,
    drawn_from: IntArray,
    baseline_t: Array,
    years: Array,
) -> tuple[Array, Mask]:
    """Subtract recovery from the gas set free, in the components that `is_open` marks as not reported.

    Return the emission by facility, component and year, and the cells in which recovery exceeded the gas. A facility
    emits the same share of its gas as in its years with evidence, less whatever more it recovers than it did then.
    Plain subtraction would turn a slight error in the gas set free into a large one in the little that is left.
    """
    net_t, is_exceeded = np.where(is_open, gross_t, 0), np.zeros(recovered_t.shape, bool)
    order = np.argsort(gross.facility, kind="stable")
    starts = np.searchsorted(gross.facility[order], np.arange(len(gross_t) + 1))
    for facility in np.flatnonzero(recovered_t.any(axis=1) & (np.diff(starts) > 0)):
        own, drawn = gross.where(order[starts[facility] : starts[facility + 1]]), drawn_from[facility]
        holds = _holds_recovery(own, drawn_from)
        known = own.where(holds) if holds.any() else own
        known = known.where(np.unique(known.year, return_index=True)[1])
        then_t, all_t, open_t = recovered_t[facility, known.year], gross_t[facility], net_t[facility].sum(axis=0)
        # These weights interpolate linearly from the years with evidence to every year.
        weights = np.array([np.interp(years, years[known.year], one) for one in np.eye(len(known))]).T
        covered_t = np.where(known.component == TOTAL, all_t.sum(axis=0)[:, None], all_t[drawn][:, None])
        same_share_t = np.sum(weights * covered_t * then_t / known.value_t, axis=1) * holds.any()
        growth = np.nan_to_num(baseline_t[facility][:, None] / baseline_t[facility, known.year], nan=1)
        unchanged_t = np.maximum(open_t - same_share_t, 0)
        left_t = unchanged_t - (recovered_t[facility] - np.sum(weights * growth * then_t, axis=1))
        total_t, applies = np.clip(left_t, _LEAST_SHARE_EMITTED * unchanged_t, open_t), net_t[facility, drawn] > 0
        # Recovery comes off the component that it is drawn from first, and off the others only once that is used up.
        parts_t = net_t[facility].copy()
        parts_t[drawn] = np.maximum(parts_t[drawn] + total_t - open_t, 0)
        net_t[facility] = np.where(
            applies, parts_t * total_t / np.maximum(parts_t.sum(axis=0), 1e-300), net_t[facility]
        )
        is_exceeded[facility] = applies & (left_t <= 0) & (unchanged_t > 0)
    return net_t, is_exceeded
