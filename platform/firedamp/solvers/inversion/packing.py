"""Symmetric matrices as the bytes of their upper triangles, which is how the database keeps them."""

import numpy as np

from firedamp.solvers.arrays import Array


def pack(matrix: Array) -> bytes:
    return np.asarray(matrix[~np.tri(len(matrix), k=-1, dtype=bool)], "<f8").tobytes()


def unpack(packed: bytes, n: int) -> Array:
    """Rebuild the symmetric matrix of n rows from its packed upper triangle.

    >>> unpack(pack(np.array([[1.0, 2.0], [2.0, 3.0]])), 2).tolist()
    [[1.0, 2.0], [2.0, 3.0]]
    """
    matrix, upper = np.empty((n, n)), ~np.tri(n, k=-1, dtype=bool)
    matrix[upper] = matrix.T[upper] = np.frombuffer(packed, "<f8")
    return matrix
