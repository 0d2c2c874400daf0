"""The posterior from summed normal equations, the choice of γ, and sums of elements."""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.inversion.priors import cholesky_of

__all__ = ["aggregate", "invert"]


@dataclass(frozen=True)
class Posterior:
    mean: Array  # x̂
    covariance: Array  # Ŝ
    averaging_kernel: Array  # A

    @property
    def sigma(self) -> Array:
        return np.sqrt(self.covariance.diagonal())

    @property
    def degrees_of_freedom(self) -> float:
        return float(self.averaging_kernel.trace())


def invert(prior: Array, prior_covariance: Array, information: Array, gradient: Array) -> Posterior:
    """Ŝ = (H + S_A⁻¹)⁻¹, x̂ = x_A + Ŝ g and A = Ŝ H, where H = Σ γ KᵀS_O⁻¹K and g = Σ γ KᵀS_O⁻¹ (y − F(x_A)).

    It works in units of the prior's error, so S_A is never inverted and elements may differ in size by any factor.

    >>> found = invert(np.array([1.0]), np.array([[4.0]]), np.array([[0.75]]), np.array([1.5]))
    >>> found.mean.tolist(), found.sigma.tolist(), found.degrees_of_freedom
    ([2.5], [1.0], 0.75)
    """
    root = cholesky_of(prior_covariance)
    precision = root.T @ information @ root
    precision[np.diag_indices(len(prior))] += 1
    # Cholesky's method would read only half of H. One that another program summed in single precision is not quite
    # symmetric, so a general solver is used.
    covariance = root @ np.linalg.solve(precision, root.T)
    return Posterior(prior + covariance @ gradient, covariance, covariance @ information)


def tune_gamma(prior_covariance: Array, information: Array, gradient: Array, *, highest: float = 10) -> float | None:
    """The γ at which one instrument's prior cost, (x̂ − x_A)ᵀS_A⁻¹(x̂ − x_A), equals the number of elements.

    The cost rises with γ. If it is still short at `highest`, the observations ask for little change, and this gives
    None.

    >>> round(tune_gamma(np.eye(1), np.array([[4.0]]), np.array([12.0])), 9)
    0.125
    """
    from scipy.optimize import brentq

    root = cholesky_of(prior_covariance)
    strengths, modes = np.linalg.eigh(root.T @ information @ root)
    pulls = modes.T @ (root.T @ gradient)

    def excess_cost(log_gamma: float) -> float:
        return float(np.sum((pulls / (np.exp(-log_gamma) + strengths.clip(0))) ** 2)) - len(gradient)

    if excess_cost(np.log(highest)) < 0:
        return None
    return float(np.exp(brentq(excess_cost, -300, np.log(highest), xtol=1e-13)))


def aggregate(posterior: Posterior, weights: Array) -> Posterior:
    """W x̂, with covariance W Ŝ Wᵀ and kernel W A W⁺. Each row of W is one sum of the elements."""
    # The rows are scaled to one length. Otherwise the pseudoinverse would take a mean of OH, beside a sum of tonnes,
    # for a rounding error.
    lengths = np.linalg.norm(weights, axis=1)
    lengths[lengths == 0] = 1
    inverse = np.linalg.pinv(weights / lengths[:, None]) / lengths
    return Posterior(
        weights @ posterior.mean,
        weights @ posterior.covariance @ weights.T,
        weights @ posterior.averaging_kernel @ inverse,
    )


def ratio_weights(state: Array, above: Array, below: Array) -> tuple[float, Array]:
    """The ratio of two sums of the state, and its gradient, which as a row of W gives its error to first order."""
    ratio = float(above @ state / (below @ state))
    return ratio, (above - ratio * below) / (below @ state)
