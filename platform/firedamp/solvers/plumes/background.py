"""The background under the plumes, and how much it varies. Both are measured on the image itself."""

import numpy as np
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask

SIGMA_PER_MEDIAN_DEVIATION = 1.4826
# A model's output has no noise. It is given this share of its peak, so that a plume ends somewhere.
_LEAST_NOISE = 0.003
_LEAST_NOISE_KG_M2 = 1e-7
_MOST_SAMPLES = 250_000


def neighbourhoods(values: Array, side: int) -> tuple[Array, Array]:
    """The mean of the pixels with data in the square around each pixel, and their number."""
    valid = np.isfinite(values)
    total = ndimage.uniform_filter(np.where(valid, values, 0), side, mode="constant")
    share = np.maximum(ndimage.uniform_filter(valid.astype(np.float32), side, mode="constant"), 1e-3)
    return total / share, share * side**2


def sample(values: Array) -> Array:
    """Enough of a long row of values for a percentile."""
    return values[:: 1 + values.size // _MOST_SAMPLES]


def pixel_noise(values: Array) -> float:
    """White noise, from the steps between neighbours, which a plume hardly changes."""
    steps = np.abs(np.diff(values[:: 1 + len(values) // 500]))
    n_steps, steps = np.isfinite(steps).sum(), steps[steps > 0]
    # Steps of zero would hide the noise from a median, where a retrieval sets its weak pixels to zero.
    scatter = SIGMA_PER_MEDIAN_DEVIATION * np.median(steps) * np.sqrt(steps.size / n_steps / 2) if steps.size else 0
    # Noise that can be measured is believed, however bright the plume.
    floor = _LEAST_NOISE * np.nanmax(values)
    return float(max(scatter, floor if scatter < 0.1 * floor else 0, _LEAST_NOISE_KG_M2))


def correlated_noise(enhancement: Array, clear: Mask, sides: tuple[int, ...]) -> float:
    """The white noise that would scatter the means of squares of clear pixels as much as they do scatter.

    Ground features are mostly positive, so both tails are measured.
    """
    noises = [0.0]
    for side in sides:
        mean, n_pixels = neighbourhoods(np.where(clear, enhancement, np.nan), side)
        if (enough := clear & (n_pixels > side**2 / 3)).any():
            low, high = np.percentile(sample((mean * np.sqrt(n_pixels))[enough]), [10, 90])
            noises.append((high - low) / 2.563)  # Those percentiles of a normal distribution lie 2.563 σ apart.
    return float(max(noises))


def smooth_background(values: Array, clear: Mask, scale_pixels: float) -> Array:
    """The Gaussian-weighted mean of the clear pixels. A wider mean bridges the gaps between them."""
    side = max(1, int(scale_pixels / 3))
    starts = [np.arange(0, size, side) for size in values.shape]

    def spread(field: Array) -> Array:
        blocks = np.add.reduceat(np.add.reduceat(field, starts[0], axis=0), starts[1], axis=1)
        near, far = (ndimage.gaussian_filter(blocks, n * scale_pixels / side, mode="constant") for n in (1, 3))
        return np.asarray(near + 0.05 * far + 1e-4 * blocks.mean())

    coarse = spread(np.where(clear, values, 0)) / (spread(clear.astype(float)) + 1e-30)
    whole = ndimage.zoom(coarse, side, order=1, mode="nearest", grid_mode=True)
    return np.asarray(whole[: values.shape[0], : values.shape[1]])
