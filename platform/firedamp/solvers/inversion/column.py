"""What a satellite would report of a model's profile. The last axis is the vertical, and any others are soundings."""

import numpy as np

from firedamp.solvers.arrays import Array

__all__ = ["column_operator", "interpolate_conserving_mass"]


def column_operator(profile: Array, prior_profile: Array, kernel: Array, pressure_weights: Array) -> Array:
    """Compute hᵀ((1 − a) c_a + a c_m), Penn's equation 1.1. The model's profile must be on the instrument's levels.

    >>> float(column_operator(np.array([1900.0, 1700.0]), np.full(2, 1800.0), np.array([1.0, 0.5]), np.full(2, 0.5)))
    1825.0
    """
    return np.asarray(np.sum(pressure_weights * (prior_profile + kernel * (profile - prior_profile)), axis=-1))


def interpolate_conserving_mass(mixing_ratio: Array, edges_hpa: Array, new_edges_hpa: Array) -> Array:
    """Move layer means to other layers, each weighted by the air that the two share. Edges may rise or fall.

    Where the new layers reach beyond the old, as over lower ground, the outermost old layer goes on.

    >>> interpolate_conserving_mass(np.array([4.0, 1.0]), np.array([900.0, 600, 0]), np.array([900.0, 0])).tolist()
    [2.0]
    """
    for edges in (edges_hpa, new_edges_hpa):
        steps = np.diff(edges)
        if not np.all(np.all(steps > 0, axis=-1) | np.all(steps < 0, axis=-1)):
            raise ValueError("pressures must all rise or all fall, and hold no NaN")
    (top, bottom), (new_top, new_bottom) = _tops_and_bottoms(edges_hpa), _tops_and_bottoms(new_edges_hpa)
    top = np.where(top == top.min(axis=-1, keepdims=True), -np.inf, top)
    bottom = np.where(bottom == bottom.max(axis=-1, keepdims=True), np.inf, bottom)
    shared = np.minimum(new_bottom[..., None], bottom[..., None, :]) - np.maximum(new_top[..., None], top[..., None, :])
    return np.asarray((shared.clip(0) @ mixing_ratio[..., None])[..., 0] / (new_bottom - new_top))


def _tops_and_bottoms(edges_hpa: Array) -> tuple[Array, Array]:
    return np.minimum(edges_hpa[..., :-1], edges_hpa[..., 1:]), np.maximum(edges_hpa[..., :-1], edges_hpa[..., 1:])
