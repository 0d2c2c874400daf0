"""Plumes a few pixels long, as spots that stand above the background around them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.plumes.background import SIGMA_PER_MEDIAN_DEVIATION, quantile, without_stripes
from firedamp.solvers.plumes.image import CORNERS_TOUCH, Image, column_kg_m2

# A spot or a head at a known source must score this much. One that was found by searching the image needs more.
DETECTED_SIGMAS, CLEAR_SIGMAS = 3.0, 5.5
# A plume is flagged unless it passes its tests so many times over.
MARGINAL = 1.5
# A spot ends at this significance, or at this share of its peak, so that it takes in no patch of the background.
_EDGE_SIGMAS, _EDGE_SHARE = 1.5, 0.25
# The side of the square that gives the background, and the blur that suits a short plume, in pixels.
_BACKGROUND_SIDE, _BLUR = 17, 0.8
# Albedo and aerosol bias a few pixels here and there, which the scatter of a quiet image does not show.
_RETRIEVAL_BIAS_KG_M2 = 4 * column_kg_m2("ppb")


@dataclass(frozen=True)
class Spots:
    """An image less its background, with the noise around each pixel and each pixel's significance."""

    image: Image
    noise_kg_m2: Array
    sigmas: Array

    def patches(self, least_sigmas: float) -> IntArray:
        """The spots that are so significant somewhere, out to their faint edges, numbered from 1."""
        labels, n_labels = ndimage.label(self.sigmas > _EDGE_SIGMAS, CORNERS_TOUCH)
        peaks = np.full(n_labels + 1, _EDGE_SIGMAS)
        np.maximum.at(peaks, labels, self.sigmas)
        labels, n_labels = ndimage.label((labels > 0) & (self.sigmas > _EDGE_SHARE * peaks[labels]), CORNERS_TOUCH)
        kept = np.bincount(labels[self.sigmas > least_sigmas], minlength=n_labels + 1) > 0
        kept[0] = False
        return np.asarray((np.cumsum(kept) * kept)[labels] * self.image.valid)


def find_spots(image: Image) -> Spots:
    """The background is a running median, and the noise is the scatter of the blurred image around each place."""
    # The track may run along the columns or the rows.
    image, clear = image.showing(without_stripes(without_stripes(image.kg_m2).T).T), image.valid
    for _ in range(2):  # The second round keeps the first one's plumes out of the background.
        spots = spots_in(image.showing(image.kg_m2 - _running_median(image.kg_m2, clear, _BACKGROUND_SIDE)))
        clear = image.valid & ~ndimage.maximum_filter(spots.patches(DETECTED_SIGMAS) > 0, 3)
        if not clear.any():
            break
    return spots


def spots_in(enhancement: Image) -> Spots:
    kernel, valid = ndimage.gaussian_filter(np.pad([[1.0]], 3), _BLUR), enhancement.valid
    # Scaled so that white noise keeps its size, however many of the neighbours have data.
    weight = np.sqrt(ndimage.convolve(valid.astype(float), kernel**2, mode="constant"))
    blurred = ndimage.convolve(np.nan_to_num(enhancement.kg_m2), kernel, mode="constant") / np.maximum(weight, 1e-9)
    # Every place is a decoy, since few hold a plume. A scatter needs more of them than a level does.
    scatter = SIGMA_PER_MEDIAN_DEVIATION * _running_median(np.abs(blurred), valid, 2 * _BACKGROUND_SIDE - 1)
    noise_kg_m2 = np.hypot(scatter, _RETRIEVAL_BIAS_KG_M2)
    # A plume carries on across a gap of one pixel.
    bridged = valid | ndimage.binary_closing(valid, CORNERS_TOUCH)
    return Spots(enhancement, noise_kg_m2, np.where(bridged, blurred / noise_kg_m2, 0))


def _running_median(values: Array, valid: Mask, side: int) -> Array:
    """Of the valid pixels, taken at every few pixels and joined by straight lines. A square stays inside the image."""
    step, shape = side // 8, np.minimum(side, values.shape)
    squares = sliding_window_view(np.where(valid, values, np.nan), tuple(shape))[::step, ::step]
    medians = np.nan_to_num([quantile(row.reshape(len(row), -1)) for row in squares], nan=np.median(values[valid]))
    places = (np.indices(values.shape) - (shape[:, None, None] - 1) / 2) / step
    return np.asarray(ndimage.map_coordinates(medians, places, order=1, mode="nearest"))
