"""Where plumes begin, from the image alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image, wind_frame
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.slices import cell_m

# How far around a peak its plume is traced, in cells.
_SURROUNDINGS = 20
_PEAK_SIGMAS = 5
_SHARPNESS = 2.0


@dataclass(frozen=True)
class Origin:
    """The upwind tip of a bright stretch of plume."""

    place_m: Array
    # Narrow, and far brighter than anything upwind: more like a source than like a puff.
    sharp: bool
    width_m: float


def find_origins(plumes: Plumes, heading: float) -> list[Origin]:
    """Traces each clear peak upwind to half its height. From upwind to downwind, and one for each place."""
    pixel_m = plumes.image.pixel_m
    cell, reach = cell_m(pixel_m), round(_SURROUNDINGS * cell_m(pixel_m) / pixel_m)
    smooth_noise_kg_m2 = plumes.noise_kg_m2 * pixel_m / (2 * np.sqrt(np.pi) * cell)
    found = []
    for image, patch in _patches(plumes):
        inside = np.where(patch, image.kg_m2, -np.inf)
        peaks = inside == ndimage.maximum_filter(inside, 2 * round(2 * cell / pixel_m) + 1)
        for row, column in np.argwhere(peaks & (inside >= min(_PEAK_SIGMAS * smooth_noise_kg_m2, inside.max()))):
            top, left = max(row - reach, 0), max(column - reach, 0)
            near = image[slice(top, row + reach + 1), slice(left, column + reach + 1)]
            if inside[row, column] > 0 and (origin := _trace(near, (row - top, column - left), heading, cell)):
                found.append(origin)
    kept: list[Origin] = []
    for origin in sorted(found, key=lambda origin: wind_frame(origin.place_m[0], origin.place_m[1], heading)[0]):
        if all(np.hypot(*(origin.place_m - other.place_m)) > 4 * cell for other in kept):
            kept.append(origin)
    return kept


def _patches(plumes: Plumes) -> Iterator[tuple[Image, Mask]]:
    """Each clear plume and its surroundings, smoothed over a cell."""
    blur = cell_m(plumes.image.pixel_m) / plumes.image.pixel_m
    margin = round(_SURROUNDINGS * blur)
    for number, box in enumerate(ndimage.find_objects(plumes.patches), 1):
        rows, columns = (slice(max(side.start - margin, 0), side.stop + margin) for side in box)
        image = plumes.image[rows, columns]
        total, seen = (
            ndimage.gaussian_filter(field, blur, mode="constant")
            for field in (np.nan_to_num(image.kg_m2), image.valid.astype(float))
        )
        smooth = total / np.maximum(seen, 0.7)  # Bridges a dead pixel, and fades into a gap.
        yield image.showing(smooth), plumes.patches[rows, columns] == number


def _trace(image: Image, peak: tuple[int, int], heading: float, cell: float) -> Origin | None:
    height = image.kg_m2[peak]
    labels = ndimage.label(image.kg_m2 > height / 2, np.ones((3, 3)))[0]
    bright = labels == labels[peak]
    x, y = wind_frame((image.east_m - image.east_m[peak]) / cell, (image.north_m - image.north_m[peak]) / cell, heading)
    tip_x = x[bright].min()
    tip = bright & (x < tip_x + 1.5)
    if np.hypot(x[tip], y[tip]).max() > _SURROUNDINGS - 2:
        return None  # It begins farther up, where another peak will find it.
    head = bright & (x < tip_x + 4)
    width = np.ptp(y[head]) + 1
    upwind = (x < tip_x - 2.5) & (x > tip_x - 7) & (np.abs(y - y[tip].mean()) < 1 + 0.25 * (tip_x - x))
    sharp = width < 5 and image.kg_m2[head].max() > _SHARPNESS * image.kg_m2[upwind].max(initial=0)
    place_m = np.array([image.east_m[tip].mean(), image.north_m[tip].mean()])
    # A Gaussian is 2.355 σ wide at half its height.
    return Origin(place_m, bool(sharp), 0.0 if width < 5 else float(width * cell / 2.355))
