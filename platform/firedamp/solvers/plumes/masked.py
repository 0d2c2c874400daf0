"""Images whose publisher set pixels aside: filled with zeros, or cut to the plume at a threshold."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage, special

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.image import wind_frame
from firedamp.solvers.plumes.slices import cell_m

if TYPE_CHECKING:
    from firedamp.solvers.plumes.mask import Plumes

# The sides of the smallest square of zeros that is taken for nodata: among noise, and among zeros that are data.
_FILL_PIXELS, _SPARSE_FILL_PIXELS = 3, 31
_LEAST_SPECKS = 100
# An image whose values are all above this holds the atmosphere's whole column, which is never zero.
_THINNEST_COLUMN_KG_M2 = 0.004
# A lowest value farther below the peak than this is the tail of a model without noise.
_MOST_OVER_THRESHOLD = 500
_SECTION_CELLS = 3
# A cross-section that shows less of its gas than this is not used.
_LEAST_SHARE_SEEN = 0.55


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


def threshold_of(values: Array) -> float | None:
    """The level at which an image was cut to its plume, or None if it has a background.

    Such an image is largely nodata, and its values crowd against their lowest, where noise would thin out.

    >>> plume = 2000 * np.exp(-np.hypot(*np.mgrid[-20:20, -20:20]) / 8)
    >>> round(threshold_of(np.where(plume > 400, plume, np.nan)), -1), threshold_of(plume)
    (400.0, None)
    """
    kept = values[np.isfinite(values)]
    if not 5 <= kept.size < 0.9 * values.size:
        return None
    lowest, low, middle, high, highest = np.percentile(kept, [0, 10, 50, 90, 100])
    crowded = low - lowest < 0.15 * (high - lowest) and middle - lowest < high - middle
    return float(lowest) if 2 * lowest < highest < _MOST_OVER_THRESHOLD * lowest and crowded else None


def with_flanks(plumes: "Plumes", heading: float) -> "Plumes":
    """Puts back the gas below the threshold, taking each cross-section to be a Gaussian under noise.

    The mean of a section's visible pixels, over the threshold, tells how high its peak is and so what share is visible.
    """
    if (threshold := plumes.threshold_kg_m2) is None:
        return plumes
    image, cell = plumes.image, cell_m(plumes.image.pixel_m)
    x = wind_frame(image.east_m, image.north_m, heading)[0]
    section = ((x - x.min()) / (_SECTION_CELLS * cell)).astype(int)
    n_seen = np.bincount(section.ravel(), image.valid.ravel())
    seen_kg_m2 = np.bincount(section.ravel(), np.nan_to_num(image.kg_m2).ravel())
    share = _share_seen(seen_kg_m2 / np.maximum(n_seen, 1) / threshold, plumes.noise_kg_m2 / threshold)
    # The missing gas falls off outside the visible plume, over a distance in proportion to its width.
    outside = ndimage.distance_transform_edt(~image.valid)
    width = n_seen * image.pixel_m / (_SECTION_CELLS * cell)
    flanks = np.where(image.valid, 0, np.exp(-outside / (0.3 + 0.15 * width[section])))
    missing_kg_m2 = seen_kg_m2 * (1 / share - 1) / (np.bincount(section.ravel(), flanks.ravel()) + 1e-30)
    restored = np.where(image.valid, image.kg_m2, np.minimum(flanks * missing_kg_m2[section], threshold))
    usable = (n_seen > 0) & (share >= min(_LEAST_SHARE_SEEN, share.max()))
    # Upwind of the plume, nodata is clear air. Farther down it may hide any amount of gas.
    usable[: np.argmax(usable)] = True
    return replace(plumes, image=image.showing(np.where(usable[section], restored, np.nan)))


def _share_seen(mean: Array, noise: float) -> Array:
    """Of a section's gas, from the mean of its visible pixels. Columns are in units of the threshold."""
    columns = np.geomspace(0.7, 200, 80)[:, None] * np.exp(-0.5 * np.linspace(0, 4, 80) ** 2)
    z = (columns - 1) / noise
    chance = special.ndtr(z)
    seen = (columns * chance + noise * np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)).sum(axis=1)
    return np.asarray(np.interp(mean, seen / chance.sum(axis=1), np.clip(seen / columns.sum(axis=1), 0.05, 1)))
