"""The background under the plumes, and how much it varies. Both are measured on the image itself."""

import numpy as np
from numpy.polynomial import polynomial
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask

SIGMA_PER_MEDIAN_DEVIATION = 1.4826
# A model's output has no noise. It is given this share of its peak, so that a plume ends somewhere.
_LEAST_NOISE = 0.003
_LEAST_NOISE_KG_M2 = 1e-7
_MOST_SAMPLES = 250_000
_BLOCKS_A_SIDE = 12
CORNERS_TOUCH = np.ones((3, 3), bool)


def neighbourhoods(values: Array, side: int) -> tuple[Array, Array]:
    """The mean of the pixels with data in the square around each pixel, and their number."""
    valid = np.isfinite(values)
    total = ndimage.uniform_filter(np.where(valid, values, 0), side, mode="constant")
    share = np.maximum(ndimage.uniform_filter(valid.astype(np.float32), side, mode="constant"), 1e-3)
    return total / share, share * side**2


def sample(values: Array) -> Array:
    """Enough of a long row of values for a percentile."""
    return values[:: 1 + values.size // _MOST_SAMPLES]


def quantile(values: Array, share: float = 0.5) -> Array:
    """Along the last axis, of the values that there are. np.nanquantile is far slower, and warns of none."""
    ordered, place = np.sort(values), share * np.maximum(np.isfinite(values).sum(axis=-1, keepdims=True) - 1, 0)
    lower, upper = (np.take_along_axis(ordered, rounded(place).astype(int), axis=-1) for rounded in (np.floor, np.ceil))
    return np.asarray((lower + upper)[..., 0] / 2)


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


def background_trend(values: Array, clear: Mask) -> Array | float:
    """A plane or a quadratic through the means of blocks of clear pixels, or 0 if a level fits them as well.

    >>> ramp = np.outer(np.ones(60), np.linspace(0, 1, 60))
    >>> bool(np.allclose(background_trend(ramp, ramp >= 0), ramp, atol=0.01))
    True
    """
    down, across = (np.linspace(-1, 1, size) for size in values.shape)
    side = max(4, min(values.shape) // _BLOCKS_A_SIDE)
    n_pixels = _block_sums(clear, side)
    full = n_pixels > side**2 / 2
    y, x, means = (
        _block_sums(np.where(clear, it, 0), side)[full] / n_pixels[full] for it in (down[:, None], across, values)
    )
    best: Array = np.zeros(1)
    least_misfit = np.inf
    for degree in range(3):
        used = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree
        if len(means) < 4 * used.sum():
            break
        terms = np.zeros(used.shape)
        basis = np.asarray(polynomial.polyvander2d(y, x, [degree, degree]), float)
        terms[used], misfit = _robust_fit(basis[:, used.ravel()], means)
        # A higher degree must cut the misfit by three times what chance would.
        if (1 + 3 / np.sqrt(len(means))) * misfit < least_misfit:
            best, least_misfit = terms, misfit
    return np.asarray(polynomial.polygrid2d(down, across, best)) if best.size > 1 else 0.0


def local_mean(values: Array, clear: Mask, scale_pixels: float) -> Array:
    """The Gaussian-weighted mean of the clear pixels. Far from any, it is the mean of them all."""
    side = max(1, int(scale_pixels / 3))

    def spread(field: Array | Mask) -> Array:
        blocks = _block_sums(field, side)
        near = ndimage.gaussian_filter(blocks, scale_pixels / side, mode="constant")
        return np.asarray(near + 1e-4 * blocks.mean())

    coarse = spread(np.where(clear, values, 0)) / (spread(clear) + 1e-30)
    whole = ndimage.zoom(coarse, side, order=1, mode="nearest", grid_mode=True)
    return np.asarray(whole[: values.shape[0], : values.shape[1]])


def _block_sums(field: Array | Mask, side: int) -> Array:
    rows, columns = (np.arange(0, size, side) for size in field.shape)
    return np.asarray(np.add.reduceat(np.add.reduceat(field, rows, axis=0, dtype=float), columns, axis=1))


def _robust_fit(basis: Array, values: Array) -> tuple[Array, float]:
    """The terms and the median misfit. Least absolute deviations find a start, then Tukey's weights drop the plumes."""
    roots = np.ones(len(values))
    for by_tukey in [False] * 6 + [True] * 6:
        terms = np.linalg.lstsq(basis * roots[:, None], values * roots, rcond=1e-3)[0]
        misfits = np.abs(values - basis @ terms)
        typical = float(np.sort(misfits)[len(misfits) // 2])
        scaled = misfits / (typical + 1e-30)
        roots = np.maximum(1 - (scaled / 5) ** 2, 0) if by_tukey else np.maximum(scaled, 0.1) ** -0.5
    return np.asarray(terms, float), typical
