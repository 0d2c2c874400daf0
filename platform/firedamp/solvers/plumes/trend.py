"""A background that slopes or bows across the whole image."""

import numpy as np
from numpy.polynomial import polynomial

from firedamp.solvers.arrays import Array, IntArray, Mask

_BLOCKS_A_SIDE, _LEAST_BLOCK_PIXELS, _MOST_BLOCK_PIXELS = 12, 4, 50
_ENOUGH_PIXELS = 50
_LEAST_BLOCKS_A_TERM = 4
# A higher degree must cut the blocks' misfit by more than chance, which is about this share over √blocks.
_CHANCE = 3.0
_N_ROUNDS, _OUTLIER_MISFITS = 12, 5


def background_trend(values: Array, clear: Mask, *, sloping: bool = False) -> Array | None:
    """A plane or a quadratic through the medians of blocks of clear pixels, or None if a constant does as well.

    `sloping` is for an image already known to need one, whose clear pixels may now be too few to prove it.

    >>> ramp = np.outer(np.ones(60), np.linspace(0, 1, 60))
    >>> bool(np.allclose(background_trend(ramp, ramp >= 0), ramp, atol=0.01))
    True
    """
    down, across = (np.linspace(-1, 1, size) for size in values.shape)
    y, x, medians = _block_medians(values, clear, down, across)
    best, least_misfit = None, np.inf
    for degree in range(sloping, 3):
        used = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree
        if len(medians) < _LEAST_BLOCKS_A_TERM * used.sum():
            break
        terms = np.zeros(used.shape)
        terms[used], misfit = _robust_fit(polynomial.polyvander2d(y, x, [degree, degree])[:, used.ravel()], medians)
        if (1 + _CHANCE / np.sqrt(len(medians))) * misfit < least_misfit:
            best, least_misfit = terms if degree else None, misfit
    return None if best is None else np.asarray(polynomial.polygrid2d(down, across, best))


def _block_medians(values: Array, clear: Mask, down: Array, across: Array) -> Array:
    """The two coordinates and the median of each block that has enough clear pixels."""
    rows, columns = (_blocks_along(size) for size in clear.shape)
    i, j = rows[:, None, :, None], columns[None, :, None, :]
    seen = clear[i, j]
    n_pixels = seen.sum(axis=(2, 3))
    enough = n_pixels > min(seen[0, 0].size / 2, _ENOUGH_PIXELS)
    y, x = ((seen * place).sum(axis=(2, 3))[enough] / n_pixels[enough] for place in (down[i], across[j]))
    # Sorting puts the clear pixels first, and is far quicker than a median for each block.
    ordered = np.sort(np.where(seen, values[i, j], np.inf).reshape(*enough.shape, -1)[enough])
    n_pixels, block = n_pixels[enough], np.arange(len(ordered))
    return np.array([y, x, (ordered[block, n_pixels // 2] + ordered[block, (n_pixels - 1) // 2]) / 2])


def _blocks_along(size: int) -> IntArray:
    """A row of indices for each block. Those of a large image are thinned."""
    n_blocks = np.clip(size // _LEAST_BLOCK_PIXELS, 1, _BLOCKS_A_SIDE)
    side = size // n_blocks
    return np.asarray(
        np.arange(n_blocks)[:, None] * size // n_blocks + np.arange(0, side, 1 + side // _MOST_BLOCK_PIXELS)
    )


def _robust_fit(basis: Array, values: Array) -> tuple[Array, float]:
    """The terms and the median misfit. Least absolute deviations find a start, then Tukey's weights drop the plumes."""
    roots = np.ones(len(values))
    for number in range(_N_ROUNDS):
        terms = np.linalg.lstsq(basis * roots[:, None], values * roots, rcond=1e-3)[0]
        misfits = np.abs(values - basis @ terms)
        typical = float(np.sort(misfits)[len(misfits) // 2])
        scaled = misfits / (typical + 1e-30)
        if number < _N_ROUNDS / 2:
            roots = np.maximum(scaled, 0.1) ** -0.5
        else:
            roots = np.maximum(1 - (scaled / _OUTLIER_MISFITS) ** 2, 0)
    return np.asarray(terms, float), typical
