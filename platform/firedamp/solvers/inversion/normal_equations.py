"""All that an inversion needs of its observations, summed block by block so that no Jacobian is held whole."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array

__all__ = ["accumulate"]

# A block holds some rows of the Jacobian K, their mismatch d = y − F(x_A), and its error σ.
Block = tuple[NDArray[np.floating], Array, Array]


@dataclass(frozen=True)
class NormalEquations:
    information: Array  # KᵀS_O⁻¹K
    gradient: Array  # KᵀS_O⁻¹d
    misfit: float  # dᵀS_O⁻¹d
    n_observations: int

    def __add__(self, other: "NormalEquations") -> "NormalEquations":
        return NormalEquations(
            self.information + other.information,
            self.gradient + other.gradient,
            self.misfit + other.misfit,
            self.n_observations + other.n_observations,
        )

    def moved(self, step: Array) -> "NormalEquations":
        """The same observations against the model at x_A + step, where the mismatch is d − K step."""
        pull = self.information @ step
        misfit = self.misfit - float(step @ (2 * self.gradient - pull))
        return NormalEquations(self.information, self.gradient - pull, misfit, self.n_observations)


def accumulate(blocks: Iterable[Block], n_elements: int) -> NormalEquations:
    """Sum the normal equations of uncorrelated observations, in double precision whatever the blocks' type.

    >>> block = np.array([[1.0, 0.0], [2.0, 2.0]]), np.array([3.0, 4.0]), np.array([1.0, 2.0])
    >>> summed = accumulate([block, block], 2)
    >>> summed.information.tolist(), summed.gradient.tolist()
    ([[4.0, 2.0], [2.0, 2.0]], [10.0, 4.0])
    """
    from scipy.linalg.blas import dsyrk

    upper = np.zeros((n_elements, n_elements), order="F")
    gradient, misfit, n_observations = np.zeros(n_elements), 0.0, 0
    buffer = np.empty((0, n_elements))
    for jacobian, mismatch, sigma in blocks:
        if jacobian.shape != (len(mismatch), n_elements):
            raise ValueError(f"the Jacobian has shape {jacobian.shape}, not {(len(mismatch), n_elements)}")
        if not np.all(sigma > 0):
            raise ValueError("an observation's error is not above zero")
        if len(mismatch) == 0:
            continue
        if len(buffer) < len(mismatch):
            buffer = np.empty(jacobian.shape)
        whitened = np.multiply(jacobian, 1 / sigma[:, None], out=buffer[: len(mismatch)])
        # The transpose of a C array is a Fortran array, so BLAS copies nothing.
        upper = dsyrk(1.0, whitened.T, beta=1.0, c=upper, overwrite_c=True)
        gradient += (mismatch / sigma) @ whitened
        misfit += float(np.sum((mismatch / sigma) ** 2))
        n_observations += len(mismatch)
    # A NaN anywhere in a column reaches the diagonal, which spares a pass over every block.
    if not (np.isfinite(upper.diagonal()).all() and np.isfinite(misfit)):
        raise ValueError("the Jacobian or the observations hold a NaN or an infinity")
    upper += np.triu(upper, 1).T
    return NormalEquations(upper.T, gradient, misfit, n_observations)
