"""Stripes along a satellite's track, which come from the offsets of its detector's columns.

As in Borsdorff et al. (2024), an offset is the median, along the track, of a pixel less its neighbours across it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.background import SIGMA_PER_MEDIAN_DEVIATION, quantile

_NEIGHBOURS = 11
_FEWEST_PIXELS = 10
# An image is striped if its offsets scatter this many times as much as noise would make them.
_STRIPED = 1.5
_LOW_SHARE, _CLEAR_SIGMAS = 0.15, 4.0
# A plume may run all along a column, so no offset is taken to be larger than this many of the usual.
_LARGEST = 4.0


def without_stripes(values: Array) -> Array:
    """Whether the track runs along the columns or the rows. An image without stripes stays as it is."""
    return _without_columns(_without_columns(values).T).T


def _without_columns(values: Array) -> Array:
    padded = np.pad(values, ((0, 0), (_NEIGHBOURS // 2,) * 2), constant_values=np.nan)
    excess = values - quantile(sliding_window_view(padded, _NEIGHBOURS, axis=1))
    counts = np.isfinite(excess).sum(axis=0)
    if (known := counts >= _FEWEST_PIXELS).sum() < _NEIGHBOURS:
        return values
    noise = SIGMA_PER_MEDIAN_DEVIATION * np.nanmedian(np.abs(excess - quantile(excess.T)))
    # A plume may fill most of a column, so only the pixels near its low ones count.
    is_clear = excess <= quantile(excess.T, _LOW_SHARE) + _CLEAR_SIGMAS * noise
    offsets = np.where(known, quantile(np.where(is_clear, excess, np.nan).T), 0)
    usual = SIGMA_PER_MEDIAN_DEVIATION * np.median(np.abs(offsets[known]))
    if usual <= _STRIPED * noise * np.sqrt(np.pi / 2 / np.median(counts[known])):
        return values
    return np.asarray(values - np.clip(offsets, -_LARGEST * usual, _LARGEST * usual))
