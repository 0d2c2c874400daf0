"""The background, the noise, and which pixels are plume."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.trend import background_trend

__all__ = ["find_plumes", "plume_mask"]

_NEIGHBOURHOOD = 5
_CONFIDENCE = 0.95
_SIGMA_A_MEDIAN_DEVIATION = 1.4826
# The background may change over this distance, and never over fewer pixels.
_TILE_M, _TILE_PIXELS = 4000.0, 100
# A model's output has no noise. It is given this share of its peak, so that a plume ends somewhere.
_LEAST_NOISE = 0.003
_LEAST_NOISE_KG_M2 = 1e-7
_CORNERS_TOUCH = np.ones((3, 3), bool)


@dataclass(frozen=True)
class Plumes:
    """An image less its background, with its clear plumes numbered from 1 in `patches`."""

    image: Image
    # The white noise that would disturb a neighbourhood's mean as much as the image's own noise does.
    noise_kg_m2: float
    patches: IntArray
    plume_only: bool

    @property
    def mass_kg(self) -> float:
        return float(np.sum(self.image.kg_m2 * self.image.area_m2, where=self.patches > 0))


def find_plumes(image: Image, *, plume_only: bool = False) -> Plumes:
    """`plume_only` is for a product whose background was taken off and masked out, as in NASA's EMIT plumes."""
    if plume_only:
        return Plumes(image, _pixel_noise(image.kg_m2), ndimage.label(image.valid, _CORNERS_TOUCH)[0], True)
    clear, trend, pixel_noise_kg_m2 = image.valid, None, _pixel_noise(image.kg_m2)
    for _ in range(2):  # The second round keeps the first one's plumes out of the background.
        trend = background_trend(image.kg_m2, clear, pixel_noise_kg_m2, sloping=trend is not None)
        enhancement = image.kg_m2 - (0 if trend is None else trend)
        enhancement -= _background(image.showing(enhancement), clear)
        noise_kg_m2 = _noise(enhancement, clear)
        patches = _clear_patches(enhancement, noise_kg_m2)
        outside = image.valid & ~ndimage.maximum_filter(patches > 0, 2 * _NEIGHBOURHOOD - 1)
        if not patches.any() or outside.sum() < 0.1 * image.valid.sum():
            break
        clear = outside
    return Plumes(image.showing(enhancement), noise_kg_m2, patches, False)


def plume_mask(enhancement_kg_m2: Array, noise_kg_m2: float) -> Mask:
    """A one-sided test of each 5 × 5 neighbourhood's mean, then a median and a Gaussian filter.

    The noise is known from the whole image, so Student's t has become the normal distribution.
    """
    mean, n_pixels = _neighbourhoods(enhancement_kg_m2)
    raised = mean * np.sqrt(n_pixels) > special.ndtri(_CONFIDENCE) * noise_kg_m2
    majority = ndimage.uniform_filter(raised.astype(np.float32), 3) > 0.5
    return np.asarray((ndimage.gaussian_filter(majority.astype(np.float32), 1) > 0.5) & np.isfinite(enhancement_kg_m2))


def nearest_patch(image: Image, mask: Mask, source_m: Array, reach_m: float) -> Mask:
    """The connected part of the mask that is nearest to the source. Empty if none is within reach."""
    distance_m = np.where(mask, image.distance_m(source_m), np.inf)
    if distance_m.min() > reach_m:
        return np.zeros_like(mask)
    labels = ndimage.label(mask, _CORNERS_TOUCH)[0]
    return np.asarray(labels == labels.flat[distance_m.argmin()])


def is_cut(mask: Mask, valid: Mask) -> bool:
    """Whether the mask touches the edge of the image, or a gap of more than stray pixels."""
    gaps = ndimage.minimum_filter(np.pad(~valid, 2, constant_values=True), 3)
    return bool((ndimage.maximum_filter(gaps, 5)[2:-2, 2:-2] & mask).any())


def _neighbourhoods(values: Array, side: int = _NEIGHBOURHOOD) -> tuple[Array, Array]:
    """The mean of the pixels with data around each pixel, and their number."""
    valid = np.isfinite(values)
    total = ndimage.uniform_filter(np.where(valid, values, 0), side, mode="constant")
    share = np.maximum(ndimage.uniform_filter(valid.astype(np.float32), side, mode="constant"), 1e-3)
    return total / share, share * side**2


def _background(image: Image, clear: Mask) -> Array:
    """The medians of tiles, joined by straight lines."""
    side = max(_TILE_PIXELS, _TILE_M / image.pixel_m)
    edges = [np.linspace(0, size, max(1, int(size / side)) + 1).astype(int) for size in clear.shape]
    medians = np.full([len(edge) - 1 for edge in edges], np.nan)
    for row, column in np.ndindex(medians.shape):
        tile = slice(*edges[0][row : row + 2]), slice(*edges[1][column : column + 2])
        if clear[tile].mean() > 0.2:
            medians[row, column] = np.median(image.kg_m2[tile][clear[tile]])
    if np.isnan(medians).any():
        medians[np.isnan(medians)] = np.median(image.kg_m2[clear])
    down, across = (
        np.array([np.interp(np.arange(edge[-1]), (edge[1:] + edge[:-1]) / 2, one) for one in np.eye(len(edge) - 1)])
        for edge in edges
    )
    return np.asarray(down.T @ medians @ across)


def _pixel_noise(values: Array) -> float:
    """From the steps between neighbours, which a plume hardly changes."""
    steps = np.abs(np.diff(values[:: 1 + len(values) // 500]))
    steps = steps[steps > 0]  # Neither nodata nor a fill of zeros.
    scatter = _SIGMA_A_MEDIAN_DEVIATION * np.median(steps) / np.sqrt(2) if steps.size else 0
    # Noise that can be measured is believed, however bright the plume.
    floor = _LEAST_NOISE * np.nanmax(values)
    return float(max(scatter, floor if scatter < 0.1 * floor else 0, _LEAST_NOISE_KG_M2))


def _noise(enhancement: Array, clear: Mask) -> float:
    """Retrievals and resampling make neighbours err together. The means below zero show it, and hold no plume."""

    def over(side: int) -> float:
        mean, n_pixels = _neighbourhoods(enhancement, side)
        low = (mean * np.sqrt(n_pixels))[clear & (mean < 0)]
        return float(-_SIGMA_A_MEDIAN_DEVIATION * np.median(low[:: 1 + low.size // 250_000])) if low.size else 0

    white, near = _pixel_noise(enhancement), over(_NEIGHBOURHOOD)
    return max(near, over(3 * _NEIGHBOURHOOD)) if near > 1.25 * white else white


def _clear_patches(enhancement: Array, noise_kg_m2: float) -> IntArray:
    """The parts of the mask that hold more than the brightest patch of noise would in an image of this size."""
    labels = ndimage.label(plume_mask(enhancement, noise_kg_m2), _CORNERS_TOUCH)[0]
    inside = labels > 0
    totals, sizes = np.bincount(labels[inside], enhancement[inside], 1), np.bincount(labels[inside], minlength=1)
    clear = totals > (np.sqrt(2 * np.log(labels.size)) + 2) * noise_kg_m2 * np.sqrt(sizes)
    return np.asarray((np.cumsum(clear) * clear).astype(np.int32)[labels])
