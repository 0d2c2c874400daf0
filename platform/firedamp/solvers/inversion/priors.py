"""Prior error covariances: from an ensemble, and the three for OH."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from firedamp.solvers.arrays import Array

__all__ = ["oh_covariance", "shrink_covariance"]

OhCorrelations = Literal["full", "years", "none"]


@dataclass(frozen=True)
class Shrunk:
    covariance: Array
    # Every correlation was lessened by this share, which lies between 0 and 1.
    shrinkage: float


def cholesky_of(covariance: Array) -> Array:
    """Compute the lower Cholesky factor. Raises ValueError, with the cause, for a matrix that is no covariance."""
    if not np.isfinite(covariance).all():
        raise ValueError("the covariance holds a NaN or an infinity")
    if not np.all(covariance.diagonal() > 0):
        raise ValueError("the covariance is not positive definite: a variance is not above zero")
    sigma = np.sqrt(covariance.diagonal())
    if np.count_nonzero(covariance) == len(sigma):
        return np.diag(sigma)
    correlation = covariance / np.outer(sigma, sigma)
    if np.abs(correlation - correlation.T).max() > 1e-6:
        raise ValueError("the covariance is not symmetric")
    try:
        root = np.linalg.cholesky(correlation)
        # Rounding lets some singular matrices through.
        if root.diagonal().min() > 1e-6:
            return np.asarray(sigma[:, None] * root)
    except np.linalg.LinAlgError:
        pass
    lowest = np.linalg.eigvalsh(correlation)[0]
    raise ValueError(f"the covariance is not positive definite: its correlations have an eigenvalue of {lowest:.3g}")


def shrink_covariance(members: Array) -> Shrunk:
    """An ensemble's covariance, with its correlations shrunk towards zero as Schäfer and Strimmer (2005) do.

    Each row is a member. The shrinkage is Σ var(r) / Σ r² over all pairs of different elements.
    """
    n = len(members)
    if n < 3:
        raise ValueError(f"an ensemble needs at least three members, not {n}")
    if not np.all(np.ptp(members, axis=0) > 0):
        raise ValueError("the covariance is not positive definite: an element is the same in every member")
    sigma = members.std(axis=0, ddof=1)
    scores = (members - members.mean(axis=0)) / sigma
    correlation = scores.T @ scores / (n - 1)
    variance = n / (n - 1) ** 3 * ((scores**2).T @ scores**2 - (n - 1) ** 2 / n * correlation**2)
    pairs = ~np.eye(len(sigma), dtype=bool)
    signal = np.sum(correlation[pairs] ** 2)
    shrinkage = float(np.clip(np.sum(variance[pairs]) / signal, 0, 1)) if signal > 0 else 1.0
    return Shrunk(np.where(pairs, (1 - shrinkage) * correlation, 1) * np.outer(sigma, sigma), shrinkage)


def oh_covariance(
    correlations: OhCorrelations,
    weights: Array,
    n_years: int,
    *,
    members: Array | None = None,
    systematic: float = 0.1,
    interannual: float = 0.05,
) -> Array:
    """The covariance of the OH elements' fractional errors, year after year (Penn's equations 1.10 to 1.12).

    `weights` are one year's elements' parts in the global mean. `members`, which "full" needs, are an ensemble's
    values of those elements. All three choices give the mean over all the years the same variance.

    >>> oh_covariance("years", np.ones(1), 2).round(4).tolist()
    [[0.0125, 0.01], [0.01, 0.0125]]
    """
    share, n = weights / weights.sum(), len(weights)
    of_means = systematic**2 + interannual**2 * np.eye(n_years)
    if correlations == "none":
        return np.asarray(np.eye(n * n_years) * of_means.sum() / (n_years * share @ share))
    if correlations == "years":
        return np.asarray(np.kron(of_means, np.eye(n)) / (share @ share))
    if members is None or not np.all(members.mean(axis=0) > 0):
        raise ValueError("full correlations need an ensemble of OH, with means above zero")
    blocks = shrink_covariance(np.tile(members / members.mean(axis=0), n_years)).covariance
    by_year = np.kron(np.eye(n_years), share)
    implied = by_year @ blocks @ by_year.T
    if not np.all(implied > 0):
        raise ValueError("the ensemble of OH shows no correlation that could link the years")
    return np.asarray(blocks * np.kron(of_means / implied, np.ones((n, n))))
