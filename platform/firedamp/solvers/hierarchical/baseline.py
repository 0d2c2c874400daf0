"""Models how a facility's emission follows its activity: slowly, since gas keeps flowing when mining slows."""

import numpy as np

from firedamp.solvers.arrays import Array

# In the mean of recent activity, each year weighs this share of the year after it.
_YEARLY_DECAY = 0.8


def lagged_default_t(default_t: Array, years: Array, lagging_share: float) -> Array:
    """Blend each year's default with the decaying mean of the years up to it, by facility and year.

    A year whose blend is zero or unknown takes that of the nearest year in which it is positive. A facility with no
    such year gets NaN.
    """
    age = years[:, None] - years
    weight = np.where(age >= 0, _YEARLY_DECAY ** np.abs(age), 0)
    known = np.isfinite(default_t)
    recent_t = np.nan_to_num(default_t) @ weight.T / np.maximum(known @ weight.T, 1e-300)
    lagged_t = (1 - lagging_share) * default_t + lagging_share * recent_t
    usable = lagged_t > 0
    nearest = np.where(usable[:, None, :], np.abs(age), np.inf).argmin(axis=2)
    return np.where(usable.any(axis=1)[:, None], np.take_along_axis(lagged_t, nearest, 1), np.nan)
