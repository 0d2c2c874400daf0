"""The gas that an image loses when it is cut to its plume at a threshold."""

from dataclasses import replace

import numpy as np
from scipy import ndimage, special

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.image import wind_frame
from firedamp.solvers.plumes.mask import Plumes

_SECTION_CELLS = 3
# A cross-section that shows less of its gas than this is not used.
_LEAST_SHARE_SEEN = 0.55


def with_flanks(plumes: Plumes, heading: float) -> Plumes:
    """Puts back the gas below the threshold, taking each cross-section to be a Gaussian under noise.

    The mean of a section's visible pixels, over the threshold, tells how high its peak is and so what share is visible.
    """
    if (threshold := plumes.threshold_kg_m2) is None:
        return plumes
    image, cell = plumes.image, plumes.image.cell_m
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
