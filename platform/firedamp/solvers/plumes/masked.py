"""Images whose publisher set pixels aside: filled with zeros, or cut to the plume at a threshold."""

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array

# The sides of the smallest square of zeros that is taken for nodata: among noise, and among zeros that are data.
_FILL_PIXELS, _SPARSE_FILL_PIXELS = 3, 31
_LEAST_SPECKS = 100
# An image whose values are all above this holds the atmosphere's whole column, which is never zero.
_THINNEST_COLUMN_KG_M2 = 0.004
# A lowest value farther below the peak than this is the tail of a model without noise.
_MOST_OVER_THRESHOLD = 500


def is_sparse(values: Array) -> bool:
    """Whether the retrieval sets its weak pixels to zero, as mag1c does, which leaves specks all over the image."""
    n_zeros, n_valid = np.count_nonzero(values == 0), np.isfinite(values).sum()
    if n_zeros < 0.2 * n_valid or (values < 0).any():
        return False
    specks, n_specks = ndimage.label(values > 0)
    return bool(n_specks > _LEAST_SPECKS and np.bincount(specks.ravel())[1:].max() < 0.5 * (n_valid - n_zeros))


def without_zero_fill(values: Array) -> Array:
    """Blocks of exactly 0 kg/m² become nodata, except in an image without noise, where they are clear air."""
    zeros = values == 0
    if not zeros.any() or not (others := values[np.isfinite(values) & ~zeros]).size:
        return np.full_like(values, np.nan) if zeros.any() else values
    if is_sparse(values):
        side = _SPARSE_FILL_PIXELS
    elif np.mean(others < 0) > 0.05:
        side = _FILL_PIXELS
    elif others.min() > _THINNEST_COLUMN_KG_M2 or threshold_of(np.where(zeros, np.nan, values)):
        side = 1
    else:
        return values
    return np.where(ndimage.maximum_filter(ndimage.minimum_filter(zeros, side), side), np.nan, values)


def with_flanks(values: Array, threshold: float) -> Array:
    """Puts back the gas that a cut at the threshold took off a plume's sides. What lies beyond them stays nodata.

    Outside the cut, a Gaussian cross-section falls from the threshold over about a third of its visible half width.
    """
    seen = np.isfinite(values)
    outside = ndimage.distance_transform_edt(~seen)
    half_width = seen.sum() / np.count_nonzero(outside == 1)
    flanks = threshold * np.exp(-3 * (outside - 0.5) / half_width)
    return np.where(seen, values, np.where(outside <= 1 + half_width, flanks, np.nan))


def threshold_of(values: Array) -> float:
    """The level at which an image was cut to its plume, or zero if it has a background.

    Such an image is largely nodata, and its values crowd against their lowest, where noise would thin out.

    >>> plume = 2000 * np.exp(-np.hypot(*np.mgrid[-20:20, -20:20]) / 8)
    >>> round(threshold_of(np.where(plume > 400, plume, np.nan)), -1), threshold_of(plume)
    (400.0, 0.0)
    """
    kept = values[np.isfinite(values)]
    if not 5 <= kept.size < 0.9 * values.size:
        return 0.0
    lowest, low, middle, high, highest = np.percentile(kept, [0, 10, 50, 90, 100])
    crowded = low - lowest < 0.15 * (high - lowest) and middle - lowest < high - middle
    return float(lowest) if 2 * lowest < highest < _MOST_OVER_THRESHOLD * lowest and crowded else 0.0
