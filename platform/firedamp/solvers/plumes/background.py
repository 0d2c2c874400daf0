"""The background under the plumes, and how much it varies. Both are measured on the image itself."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial
from scipy import ndimage

from firedamp.solvers.arrays import Array, Mask

SIGMA_PER_MEDIAN_DEVIATION = 1.4826
# A model's output has no noise. It is given this share of its peak, so that a plume ends somewhere.
_LEAST_NOISE, _LEAST_NOISE_KG_M2 = 0.003, 1e-7
# Plumes only add, so this lowest share of any part of an image is background even if they fill the rest.
LOW_SHARE = 0.25
# A value so many σ above that share may be a plume's.
PLUME_SIGMAS = 4.0
_BLOCKS_A_SIDE, _STRIPE_NEIGHBOURS = 12, 11


def neighbourhoods(values: Array, side: int) -> tuple[Array, Array]:
    """The mean of the pixels with data in the square around each pixel, and their number."""
    valid = np.isfinite(values)
    total = ndimage.uniform_filter(np.where(valid, values, 0), side, mode="constant")
    share = np.maximum(ndimage.uniform_filter(valid.astype(np.float32), side, mode="constant"), 1e-3)
    return total / share, share * side**2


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


def correlated_noise(enhancement: Array, clear: Mask, side: int) -> float:
    """The white noise that would scatter the means of squares of clear pixels as much as they do scatter.

    Ground features are mostly positive, so both tails are measured.
    """
    mean, n_pixels = neighbourhoods(np.where(clear, enhancement, np.nan), side)
    scaled = (mean * np.sqrt(n_pixels))[clear & (n_pixels > side**2 / 3)]
    # These percentiles of a normal distribution lie 2.563 σ apart.
    return float(np.ptp(np.percentile(scaled, [10, 90])) / 2.563) if scaled.size else 0.0


def background_trend(values: Array, clear: Mask) -> Array | float:
    """A quadratic through the means of squares of clear pixels, or 0 if a level fits them as well.

    >>> ramp = np.outer(np.ones(60), np.linspace(0, 1, 60))
    >>> bool(np.allclose(background_trend(ramp, ramp >= 0), ramp, atol=0.01))
    True
    """
    side = max(2, min(values.shape) // (2 * _BLOCKS_A_SIDE)) * 2 + 1
    middles = (slice(side // 2, -(side // 2), side),) * 2
    means, n_pixels = (it[middles] for it in neighbourhoods(np.where(clear, values, np.nan), side))
    down, across = (np.linspace(-1, 1, size) for size in values.shape)
    y, x = np.meshgrid(down[middles[0]], across[middles[1]], indexing="ij")
    full, used = n_pixels > side**2 / 2, np.add.outer(range(3), range(3)) <= 2
    if full.sum() < 4 * used.sum():
        return 0.0
    basis, means = polynomial.polyvander2d(y[full], x[full], [2, 2])[:, used.ravel()], means[full]
    terms, weights = np.zeros(used.shape), np.ones(len(means))
    for _ in range(12):  # This is a regression on the low quantile, by reweighted least squares.
        terms[used] = np.linalg.lstsq(basis * weights[:, None] ** 0.5, means * weights**0.5, rcond=1e-3)[0]
        misfits = means - basis @ terms[used]
        weights = np.where(misfits > 0, LOW_SHARE, 1 - LOW_SHARE) / (np.abs(misfits) + 0.01 * misfits.std() + 1e-30)
    # The quadratic must bring the lower half of the squares closer together by far more than chance would.
    spread, left = (np.ptp(np.percentile(it, [5, 50])) for it in (means, misfits))
    is_needed = (1 + 6 / np.sqrt(len(means))) * left < spread
    return np.asarray(polynomial.polygrid2d(down, across, terms)) if is_needed else 0.0


def local_mean(values: Array, clear: Mask, scale_pixels: float) -> Array:
    """The mean of the clear pixels, under a nearly Gaussian weight. Far from any, it is the mean of them all."""
    fields = np.array([np.where(clear, values, 0), clear], np.float32)
    overall = 1e-3 * fields.mean(axis=(1, 2), keepdims=True)
    for _ in range(3):
        fields = ndimage.uniform_filter(fields, 2 * round(scale_pixels) + 1, mode="constant", axes=(1, 2))
    total, weight = fields + overall
    return np.asarray(total / (weight + 1e-30), float)


def without_stripes(values: Array) -> Array:
    """Takes off the offsets of a detector's columns, which show as stripes along the first axis.

    As in Borsdorff et al. (2024), an offset is the median, along the track, of a pixel less its neighbours across it.
    Each is then shrunk by the share of its variance that is noise, so an image without stripes hardly changes.
    """
    padded = np.pad(values, ((0, 0), (_STRIPE_NEIGHBOURS // 2,) * 2), constant_values=np.nan)
    excess = values - quantile(sliding_window_view(padded, _STRIPE_NEIGHBOURS, axis=1))
    counts = np.isfinite(excess).sum(axis=0)
    if (known := counts >= _STRIPE_NEIGHBOURS).sum() < _STRIPE_NEIGHBOURS:
        return values
    noise = SIGMA_PER_MEDIAN_DEVIATION * np.nanmedian(np.abs(excess - quantile(excess.T)))
    # A plume may run along most of a column, or all of it. It must count neither in an offset nor as one.
    is_clear = excess <= quantile(excess.T, LOW_SHARE) + PLUME_SIGMAS * noise
    offsets = np.where(known, quantile(np.where(is_clear, excess, np.nan).T), 0)
    usual = SIGMA_PER_MEDIAN_DEVIATION * np.median(np.abs(offsets[known]))
    signal = 1 - np.pi / 2 * noise**2 / np.maximum(counts, 1) / (usual**2 + 1e-30)
    return np.asarray(values - np.maximum(signal, 0) * np.clip(offsets, -PLUME_SIGMAS * usual, PLUME_SIGMAS * usual))
