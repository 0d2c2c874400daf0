"""Models how a facility's emission follows its activity: slowly, since gas keeps flowing when mining slows."""

import numpy as np

from firedamp.solvers.arrays import Array

# In the mean of recent activity, each year weighs this share of the year after it.
_YEARLY_DECAY = 0.8


def lagged_default_t(default_t: Array, years: Array, lagging_share: float, opened: Array | float = np.nan) -> Array:
    """Blend each year's default with the decaying mean of the years up to it, by facility and year.

    A year whose blend is zero or unknown takes that of the nearest year in which it is positive. A facility with no
    such year gets NaN. `opened` is the year in which each facility opened, or NaN if that is not known.
    """
    age = years[:, None] - years
    weight = np.where(age >= 0, _YEARLY_DECAY ** np.abs(age), 0)
    known = np.isfinite(default_t).astype(float)
    # A facility that is on record from the basin's first year has an unrecorded past, back to its opening. That is
    # taken to mirror its first working years. Otherwise a first year that was nearly idle would stand for all of it.
    first = years[np.argmax(known.any(axis=0))]
    since_first, years_unrecorded = years - first, np.nan_to_num(first - opened, nan=np.inf)
    decay = _YEARLY_DECAY ** np.abs(since_first)
    is_mirrored = (since_first > 0) & (since_first <= np.reshape(years_unrecorded, (-1, 1))) & (default_t > 0)
    mirrored = decay * is_mirrored * known[:, since_first == 0]

    def weighted_sum(values: Array) -> Array:
        return np.asarray(values @ weight.T + decay * np.sum(mirrored * values, axis=1, keepdims=True))

    recent_t = weighted_sum(np.nan_to_num(default_t)) / np.maximum(weighted_sum(known), 1e-300)
    lagged_t = (1 - lagging_share) * default_t + lagging_share * recent_t
    usable = lagged_t > 0
    nearest = np.where(usable[:, None, :], np.abs(age), np.inf).argmin(axis=2)
    return np.where(usable.any(axis=1, keepdims=True), np.take_along_axis(lagged_t, nearest, 1), np.nan)
