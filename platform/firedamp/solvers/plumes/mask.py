"""The background, the noise, and which pixels are plume."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.plumes.background import (
    LOW_SHARE,
    PLUME_SIGMAS,
    background_trend,
    correlated_noise,
    local_mean,
    neighbourhoods,
    pixel_noise,
)
from firedamp.solvers.plumes.image import COARSE_PIXEL_M, CORNERS_TOUCH, Image, Window
from firedamp.solvers.plumes.masked import is_sparse, threshold_of, with_flanks, without_zero_fill
from firedamp.solvers.plumes.spots import CLEAR_SIGMAS, find_spots

__all__ = ["find_plumes", "plume_mask"]

_NEIGHBOURHOOD = 5
_CONFIDENCE = 0.95
# A background is patchy if the means of squares of this side scatter this many times as much as white noise's would.
_PATCH_PIXELS, _PATCHY = 9, 1.7
# The distance over which a patchy background is averaged, in cells.
_BACKGROUND_CELLS = 8


@dataclass(frozen=True)
class Plumes:
    """An image less its background, with its clear plumes numbered from 1 in `patches`."""

    image: Image
    # The white noise that would disturb a neighbourhood's mean as much as the image's own noise does.
    noise_kg_m2: float
    patches: IntArray
    plume_only: bool
    # What was taken off as the patches of a patchy background. None if it is smooth.
    background_kg_m2: Array | None = None
    # The level below which the publisher removed every pixel.
    threshold_kg_m2: float | None = None

    @property
    def mass_kg(self) -> float:
        return float(np.nansum(self.image.kg_m2 * self.image.area_m2, where=self.patches > 0))

    @property
    def patchy(self) -> bool:
        return self.background_kg_m2 is not None

    def patch_beside(self, place_m: Array, radius_m: float) -> int:
        """The number of the nearest clear plume within the radius, or 0."""
        near = self.within(self.image.around(place_m[None], radius_m))
        distance_m = np.where(near.patches > 0, near.image.distance_m(place_m), np.inf)
        return int(near.patches.flat[distance_m.argmin()]) if distance_m.min() <= radius_m else 0

    def only(self, numbers: list[int]) -> "Plumes":
        """With every other clear plume as nodata."""
        is_kept = np.isin(self.patches, [0, *numbers])
        return replace(self, image=self.image.showing(np.where(is_kept, self.image.kg_m2, np.nan)))

    def within(self, window: Window) -> "Plumes":
        background_kg_m2 = None if self.background_kg_m2 is None else self.background_kg_m2[window]
        return replace(self, image=self.image[window], patches=self.patches[window], background_kg_m2=background_kg_m2)


def find_plumes(image: Image, *, plume_only: bool = False) -> Plumes:
    """`plume_only` is for a product whose background was taken off and masked out, as in NASA's EMIT plumes.

    An image that was cut to its plume at a threshold is recognised without it.
    """
    image = image.showing(without_zero_fill(image.kg_m2))
    if not image.valid.any():
        return Plumes(image, 0.0, np.zeros(image.valid.shape, np.int64), plume_only)
    if (threshold := threshold_of(image.kg_m2)) or plume_only:
        patches, noise_kg_m2 = ndimage.label(image.valid, CORNERS_TOUCH)[0], pixel_noise(image.kg_m2)
        if threshold:
            # Steps between a bright plume's pixels overstate the noise, and no publisher cuts at less than twice it.
            image, noise_kg_m2 = image.showing(with_flanks(image.kg_m2, threshold)), min(noise_kg_m2, threshold / 2)
        return Plumes(image, noise_kg_m2, patches, True, threshold_kg_m2=threshold or None)
    if image.pixel_m >= COARSE_PIXEL_M:
        spots = find_spots(image)
        noise_kg_m2 = float(np.median(spots.noise_kg_m2[image.valid]))
        return Plumes(spots.image, noise_kg_m2, spots.patches(CLEAR_SIGMAS), False, image.kg_m2 - spots.image.kg_m2)

    clear, faint, white_kg_m2 = image.valid, image.valid, pixel_noise(image.kg_m2)
    trend: Array | float = 0.0
    patchy = is_sparse(image.kg_m2)
    for first in (True, False):  # The second round keeps the first one's plumes out of the background.
        trend = background_trend(image.kg_m2, clear) if first or np.any(trend) else 0.0
        enhancement = image.kg_m2 - trend
        if first:
            means, sigma = neighbourhoods(enhancement, _PATCH_PIXELS)[0], white_kg_m2 / _PATCH_PIXELS
            lowest, low = np.quantile(means[clear], [0.05, LOW_SHARE])
            patchy = patchy or bool(low - lowest > _PATCHY * sigma)
            faint = faint if patchy else means < low + PLUME_SIGMAS * sigma
        enhancement -= np.median(enhancement[clear & faint])
        noise_kg_m2, background = white_kg_m2, None
        if patchy:
            background, noise_kg_m2 = _patchy_background(image.showing(enhancement), clear)
            enhancement -= background
        patches = _clear_patches(enhancement, noise_kg_m2)
        outside = clear & ~ndimage.maximum_filter(patches > 0, 2 * _NEIGHBOURHOOD - 1)
        if not patches.any() or (outside & faint).sum() < 0.1 * image.valid.sum():
            break
        clear = outside
    return Plumes(image.showing(enhancement), noise_kg_m2, patches, False, background)


def levelled_beside(plumes: Plumes, covered: Mask) -> Plumes:
    """Takes a patchy background and its noise again, from the ground beside the pixels that plumes may cover."""
    clear = plumes.image.valid & ~covered & (plumes.patches == 0)
    if plumes.background_kg_m2 is None or clear.sum() < 0.1 * plumes.image.valid.sum():
        return plumes
    image = plumes.image.showing(plumes.image.kg_m2 + plumes.background_kg_m2)
    background, noise_kg_m2 = _patchy_background(image, clear)
    levelled = image.showing(image.kg_m2 - background)
    return replace(plumes, image=levelled, noise_kg_m2=noise_kg_m2, background_kg_m2=background)


def plume_mask(enhancement_kg_m2: Array, noise_kg_m2: float) -> Mask:
    """A one-sided test of each 5 × 5 neighbourhood's mean, then a median and a Gaussian filter.

    The noise is known from the whole image, so Student's t has become the normal distribution.
    """
    mean, n_pixels = neighbourhoods(enhancement_kg_m2, _NEIGHBOURHOOD)
    raised = mean * np.sqrt(n_pixels) > special.ndtri(_CONFIDENCE) * noise_kg_m2
    majority = ndimage.uniform_filter(raised.astype(np.float32), 3) > 0.5
    return np.asarray((ndimage.gaussian_filter(majority.astype(np.float32), 1) > 0.5) & np.isfinite(enhancement_kg_m2))


def nearest_patch(image: Image, mask: Mask, source_m: Array, reach_m: float) -> Mask:
    """The connected part of the mask that is nearest to the source. Empty if none is within reach."""
    distance_m = np.where(mask, image.distance_m(source_m), np.inf)
    if distance_m.min() > reach_m:
        return np.zeros_like(mask)
    labels = ndimage.label(mask, CORNERS_TOUCH)[0]
    return np.asarray(labels == labels.flat[distance_m.argmin()])


def _patchy_background(image: Image, clear: Mask) -> tuple[Array, float]:
    """A smooth background, and the noise that it leaves in squares as wide as a plume."""
    cell = image.cell_m / image.pixel_m
    background = local_mean(image.kg_m2, clear, _BACKGROUND_CELLS * cell)
    enhancement = image.kg_m2 - background
    sides = (round(cells * cell) for cells in (2, _NEIGHBOURHOOD, _PATCH_PIXELS))
    return background, max(pixel_noise(enhancement), *(correlated_noise(enhancement, clear, side) for side in sides))


def _clear_patches(enhancement: Array, noise_kg_m2: float) -> IntArray:
    """The parts of the mask that hold more than the brightest patch of noise would in an image of this size."""
    labels = ndimage.label(plume_mask(enhancement, noise_kg_m2), CORNERS_TOUCH)[0]
    inside = labels > 0
    totals, sizes = np.bincount(labels[inside], enhancement[inside], 1), np.bincount(labels[inside], minlength=1)
    clear = totals > (np.sqrt(2 * np.log(labels.size)) + 2) * noise_kg_m2 * np.sqrt(sizes)
    return np.asarray((np.cumsum(clear) * clear).astype(np.int32)[labels])
