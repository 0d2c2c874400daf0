"""The mark of a fit in a wrong minimum: units fall to zero, and other sources take over their peaks."""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.model import PlumeModel
from firedamp.solvers.transect.plume import along_and_across
from firedamp.solvers.transect.wind import mean_direction_deg

# Where else to start the wind from, in degrees from the given direction.
OTHER_TURNS_DEG = (0.0, -20.0, 20.0, -40.0, 40.0, -60.0, 60.0)
_ZERO_SHARE = 0.05


def displaced_units(rates_kg_h: Array, sigma_kg_h: Array, recorded: Mask, unrecorded_kg_h: float) -> Mask:
    """The units that cannot be told from zero, and are next to nothing beside the sources that were found.

    >>> displaced_units(np.array([8, 0.1, 9]), np.array([2, 0.2, 3]), np.array([True, True, False]), 9).tolist()
    [False, True, False]
    """
    return np.asarray(recorded & (rates_kg_h < np.minimum(2 * sigma_kg_h, _ZERO_SHARE * unrecorded_kg_h)))


def displacement_covariance(displaced: Mask, unrecorded_kg_h: float) -> Array:
    """The unrecorded rate may belong to any one of these units, but to their sum only once.

    >>> covariance = displacement_covariance(np.array([True, False, True]), 3)
    >>> covariance.diagonal().tolist(), float(covariance.sum())
    ([9.0, 0.0, 9.0], 9.0)
    """
    each = displaced.astype(np.float64)
    return np.asarray(
        unrecorded_kg_h**2 * (np.diag(each) + (np.diag(each) - np.outer(each, each)) / max(each.sum(), 1))
    )


def handover_covariance(model: PlumeModel, rates_kg_h: Array, recorded: Mask, direction_sigma_deg: float) -> Array:
    """Where a wrong wind, lag or record could lay a neighbour over a unit's peak, half of that rate may be the unit's.

    It concerns only a unit that is next to nothing beside that neighbour, and leaves their sum's error as it is.
    """
    route, covariance = model.route, np.zeros((len(rates_kg_h),) * 2)
    places_m = np.reshape([source.middle_m for source in model.sources], (-1, 2))
    across_m = along_and_across(places_m, mean_direction_deg(route.wind_from_deg))[1]
    for unit in np.flatnonzero(recorded).tolist():
        road_m = np.hypot(*(route.place_m - places_m[unit]).T).min()
        reach_m = model.sources[unit].radius_m + 2 * np.radians(direction_sigma_deg) * road_m
        near = recorded & (np.hypot(*(places_m - places_m[unit]).T) < 2 * reach_m)
        rivals_kg_h = rates_kg_h * (near & (np.abs(across_m - across_m[unit]) < reach_m))
        if rates_kg_h[unit] < _ZERO_SHARE * rivals_kg_h.max():
            moved_kg_h = np.zeros(len(rates_kg_h))
            moved_kg_h[[unit, rivals_kg_h.argmax()]] = np.array([0.5, -0.5]) * rivals_kg_h.max()
            covariance += np.outer(moved_kg_h, moved_kg_h)
    return covariance
