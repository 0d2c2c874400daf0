"""The residual error method: what the prior cannot explain as a local bias is the observing system's error."""

import numpy as np

from firedamp.solvers.arrays import Array, IntArray


def residual_sigma(mismatch: Array, subset: IntArray, *, fewest: int = 20) -> Array:
    """Each observation's error: the spread of y − F(x_A) about its mean, in its subset, such as a cell and month.

    A subset of under `fewest` takes the spread pooled over all subsets, since a spread that is small by chance
    would give it a huge weight.

    >>> residual_sigma(np.array([9.0, 10.0, 11.0, -2.0, 0.0, 2.0]), np.array([0, 0, 0, 7, 7, 7]), fewest=3).tolist()
    [1.0, 1.0, 1.0, 2.0, 2.0, 2.0]
    """
    _, member, counts = np.unique(subset, return_inverse=True, return_counts=True)
    squares = np.bincount(member, (mismatch - (np.bincount(member, mismatch) / counts)[member]) ** 2)
    if len(mismatch) == len(counts):
        raise ValueError("no two observations share a subset, so their residuals tell no error")
    pooled = squares.sum() / (len(mismatch) - len(counts))
    if pooled <= 1e-24 * np.mean(mismatch**2):
        raise ValueError("the residuals do not vary, so they tell no error")
    is_told = (counts >= max(fewest, 2)) & (squares > 1e-12 * pooled)
    return np.asarray(np.sqrt(np.where(is_told, squares / np.maximum(counts - 1, 1), pooled))[member])


def cell_months(latitude: Array, longitude: Array, month: IntArray) -> IntArray:
    """Number each month and cell of 4° × 5°, which are the dissertation's subsets."""
    cells = np.stack([month, (latitude + 90) // 4, (longitude + 180) % 360 // 5]).astype(np.int64)
    cells -= cells.min(axis=1, keepdims=True)
    return np.asarray(np.ravel_multi_index(tuple(cells), tuple(cells.max(axis=1) + 1)), dtype=np.int64)
