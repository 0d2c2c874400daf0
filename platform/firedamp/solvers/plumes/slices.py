"""An image regridded into slices across the wind."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image, wind_frame

# A plume's head is its first few cells. The fit begins as far upwind, in case the source is misplaced.
HEAD_CELLS = 6
# How fast the ground that a plume may cover widens on each side.
_OPENING = 0.4


def in_wake(downwind_m: Array, across_m: Array, cell_m: float) -> Mask:
    """Whether a source's plume may cover places so far downwind of it and to its side."""
    margin_m = HEAD_CELLS * cell_m
    return np.asarray((np.abs(across_m) <= margin_m + _OPENING * np.maximum(downwind_m, 0)) & (downwind_m >= -margin_m))


@dataclass(frozen=True)
class Slices:
    """Square cells, a row for each distance downwind."""

    heading: float
    downwind_m: Array
    across_m: Array
    kg_m2: Array
    # How many pixels stand behind each cell's mean. Zero under nodata.
    n_pixels: Array
    cell_m: float
    # The width that pixels and cells together give a point.
    blur_m: float


def slice_image(image: Image, sources_m: Array, heading: float) -> Slices:
    """The sources' wakes. Each pixel is shared among its four nearest cells, which keeps the mass."""
    cell, length_m = image.cell_m, image.reach_m
    source_x, source_y = wind_frame(sources_m[:, 0], sources_m[:, 1], heading)
    half_width_m = HEAD_CELLS * cell + _OPENING * length_m
    downwind_m = np.arange(source_x.min() - HEAD_CELLS * cell, source_x.max() + length_m, cell)
    across_m = np.arange(source_y.min() - half_width_m, source_y.max() + half_width_m, cell)

    x, y = wind_frame(image.east_m[image.valid], image.north_m[image.valid], heading)
    # A rim of one cell takes what spills over.
    row, column = (x - downwind_m[0]) / cell + 1, (y - across_m[0]) / cell + 1
    shape = len(downwind_m) + 2, len(across_m) + 2
    inside = (row >= 0) & (row < shape[0] - 1) & (column >= 0) & (column < shape[1] - 1)
    (row, down), (column, right) = np.divmod(row[inside], 1), np.divmod(column[inside], 1)
    corner = (row * shape[1] + column).astype(int)
    cells = np.concatenate([corner, corner + 1, corner + shape[1], corner + shape[1] + 1])
    shares = np.concatenate([(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right])
    n_pixels, total = (
        np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)[1:-1, 1:-1]
        for weights in (shares, shares * np.tile(image.kg_m2[image.valid][inside], 4))
    )
    blur_m = float(np.sqrt(image.pixel_m**2 / 12 + cell**2 / 6))
    return Slices(
        heading, downwind_m, across_m, total / np.maximum(n_pixels, 1e-12), n_pixels.astype(float), cell, blur_m
    )
