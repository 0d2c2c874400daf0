"""Stripes along a satellite's track, which come from the offsets of its detector's columns.

As in Borsdorff et al. (2024), an offset is the median, along the track, of a pixel less its neighbours across it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.background import SIGMA_PER_MEDIAN_DEVIATION

_NEIGHBOURS = 11
_FEWEST_PIXELS = 10
# An image is striped if its offsets scatter this many times as much as noise would make them.
_STRIPED = 1.5
# A plume may run along a column, so no offset is taken to be larger than this many of the usual.
_LARGEST = 4.0


def without_stripes(values: Array) -> Array:
    """Whether the track runs along the columns or the rows. An image without stripes stays as it is."""
    return _without_columns(_without_columns(values).T).T


def _without_columns(values: Array) -> Array:
    padded = np.pad(values, ((0, 0), (_NEIGHBOURS // 2,) * 2), constant_values=np.nan)
    excess = values - _median(sliding_window_view(padded, _NEIGHBOURS, axis=1))
    counts = np.isfinite(excess).sum(axis=0)
    if (known := counts >= _FEWEST_PIXELS).sum() < _NEIGHBOURS:
        return values
    offsets = np.where(known, _median(excess.T), 0)
    usual = SIGMA_PER_MEDIAN_DEVIATION * np.median(np.abs(offsets[known]))
    noise = SIGMA_PER_MEDIAN_DEVIATION * np.nanmedian(np.abs(excess - offsets))
    if usual <= _STRIPED * noise * np.sqrt(np.pi / 2 / np.median(counts[known])):
        return values
    return np.asarray(values - np.clip(offsets, -_LARGEST * usual, _LARGEST * usual))


def _median(values: Array) -> Array:
    """Along the last axis, of the values that there are. np.nanmedian is far slower, and warns where there is none."""
    ordered, count = np.sort(values), np.isfinite(values).sum(axis=-1, keepdims=True)
    lower, upper = (np.take_along_axis(ordered, place, axis=-1) for place in ((count - 1) // 2, count // 2))
    return np.asarray((lower + upper)[..., 0] / 2)
