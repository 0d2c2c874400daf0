"""Sharing each pixel among overlapping plumes."""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image
from firedamp.solvers.plumes.mask import nearest_patch, plume_mask
from firedamp.solvers.plumes.solution import Outline

SEVERE_OVERLAP = 0.41


def shares_of(plumes_kg_m2: Array) -> Array:
    """Each source's share of each pixel, from the blurred, modelled plumes (Pang's equation 7).

    Times the image, that is the source's separated image. No mass is lost:

    >>> shares_of(np.array([[3.0, 0], [1, 0]])).tolist()
    [[0.75, 0.5], [0.25, 0.5]]
    """
    positive = np.maximum(plumes_kg_m2, 1e-100)
    return np.asarray(positive / positive.sum(axis=0))


def overlap_index(own_kg_m2: Array, total_kg_m2: Array, area_m2: Array, mask: Mask) -> float:
    """The other sources' mass inside a plume's mask, over its own (Pang's equation 14). Above 0.41 is severe.

    >>> overlap_index(np.array([2.0, 2]), np.array([2.0, 5]), np.ones(2), np.array([True, True]))
    0.75
    """
    own_kg = own_kg_m2[mask] @ area_m2[mask]
    return float((total_kg_m2[mask] @ area_m2[mask] - own_kg) / own_kg)


def separated(
    image: Image, modelled: Array, n: int, place_m: Array, noise_kg_m2: float, reach_m: float, mask: Mask | None = None
) -> tuple[Image, Mask, Outline]:
    """A source's share of the image, the mask of its plume there, and its outline."""
    shares = shares_of(modelled)[n]
    own = image.showing(image.kg_m2 * shares)
    mask = nearest_patch(own, plume_mask(own.kg_m2, noise_kg_m2), place_m, reach_m) if mask is None else mask
    # A plume that is too faint for a mask has the model's outline.
    drawn = mask if own.mass_kg(mask) > 0 else image.valid & (modelled[n] >= modelled[n][image.valid].max() / 5)
    # Noise cannot turn the modelled plumes' mass negative.
    overlap = overlap_index(modelled[n] + 1e-30, modelled.sum(axis=0) + 1e-30, image.area_m2, drawn)
    return own, mask, Outline.of(image, drawn, shares, overlap)
