"""Whose a plume is, when only its outline is known: a listed source's, or that of something else nearby.

Under a heading θ the plume begins in its pixel j with the probability

    p(j | θ) ∝ Ω(j)² · N(G(j, θ); 0.12)

where G is the share of the plume's gas that lies upwind of j. Its source then lies at o(j), half a pixel upwind,
give or take σ. So a place s has the likelihood

    L(s) = Σθ Σj p(θ) · p(j | θ) · N(s − o(j); σ)

The plume can be a listed source's only if that lies in the 95% confidence region, where L is at least a twentieth of
its peak. Unlisted sources and bright ground may lie there too, with an even density ρ for each listed source. Hence

    P(source u) = L(u) / (Σ L + ρ · (1 + h / (√(2π) σ)))

where h is the length of nodata in the five pixels upwind of the plume's beginning, from which it may have blown in.
"""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image, towards
from firedamp.solvers.plumes.wind import Wind

# These two were chosen on the places that Schuit et al. (2023) give for TROPOMI's plumes.
_HEAD_SHARE, PLACE_SIGMA_PIXELS = 0.12, 0.6
# In two dimensions, the likelihood at the edge of a 95% confidence region is this share of its peak (Wilks's theorem).
_REGION_EDGE = 0.05
# The prior: a listed source is as likely as all else in a square of this many σ a side, which is 130 km for TROPOMI.
_PRIOR_SIDE = 35.0
# How far a plume's course strays from the true wind at 10 m, in radians.
_COURSE_SIGMA = 0.3
_HEADINGS = np.arange(16) * np.pi / 8


def chances_of(
    image: Image, mask: Mask, sources_m: Array, sigma_m: float, extents_m: Array, wind: Wind
) -> tuple[Array, float]:
    """The probability that the plume in the mask is each source's, and that it is none's.

    >>> plume = Image.north_up(np.pad(np.ones((1, 7)), 9), 6000)
    >>> sources_m = np.array([[-21e3, 0], [-6e3, 0], [-18e3, 12e3]])
    >>> chances_of(plume, plume.kg_m2 > 0, sources_m, 3000, np.zeros(3), Wind(5, 270))[0].round(1).tolist()
    [1.0, 0.0, 0.0]
    """
    places_m, kg_m2 = image.places_m(mask), np.maximum(image.kg_m2[mask], 1e-12)
    begins = np.empty((len(_HEADINGS), len(kg_m2)))
    for row, along_m in zip(begins, towards(_HEADINGS) @ places_m.T, strict=True):
        order = np.argsort(along_m)
        upwind = np.interp(along_m, along_m[order], np.cumsum(kg_m2[order]) - kg_m2[order]) / kg_m2.sum()
        row[:] = kg_m2**2 * np.exp(-0.5 * (upwind / _HEAD_SHARE) ** 2)
    begins *= _heading_prior(wind)[:, None] / begins.sum(axis=1, keepdims=True)
    weights = begins.sum(axis=0)
    origins_m = places_m - image.pixel_m / 2 * (begins / weights).T @ towards(_HEADINGS)

    def likelihood(at_m: Array, sigmas_m: Array | float) -> Array:
        apart = np.linalg.norm(origins_m[:, None] - at_m, axis=2) / sigmas_m
        return np.asarray(weights @ np.exp(-0.5 * apart**2) / (2 * np.pi))

    likelihoods = likelihood(sources_m, np.hypot(sigma_m, extents_m / 3))
    # The peak lies by one of the likeliest origins, which spares a search of a mask of many pixels.
    peak = likelihood(origins_m[np.argsort(weights)[-50:]], sigma_m).max()
    likelihoods[likelihoods < _REGION_EDGE * peak] = 0
    upwind_m = -image.pixel_m * np.arange(1, 6)[:, None] * towards(_HEADINGS)[:, None]
    n_hidden = (begins.T * np.isnan(image.beside(np.argwhere(mask), upwind_m)).sum(axis=2)).sum()
    other = (1 + n_hidden / (np.sqrt(2 * np.pi) * PLACE_SIGMA_PIXELS)) / _PRIOR_SIDE**2
    return likelihoods / (likelihoods.sum() + other), float(other / (likelihoods.sum() + other))


def _heading_prior(wind: Wind) -> Array:
    """A von Mises distribution. An error of the wind turns it by that error over its speed."""
    concentration = 0 if wind.heading is None else 1 / (_COURSE_SIGMA**2 + (wind.sigma_m_s / wind.usable_m_s) ** 2)
    weights = np.exp(concentration * np.cos(_HEADINGS - (wind.heading or 0)))
    return np.asarray(weights / weights.sum())
