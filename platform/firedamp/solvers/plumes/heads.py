"""The score for "a plume begins here": a matched filter for a plume's head, scaled by decoys in the same image.

With R(θ) the mean column along a short ray from a place,

    score(θ) = (R(θ) − 2.5 · max R(φ)) / σ,    over all φ that lie 60° or more from θ

A head is far brighter than all that lies beside and behind it, which a pad, a puff and the middle of a road are not.
σ is set so that one decoy in 200 scores 2.6, as under normal noise, and is never less than the noise's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.plumes.image import HEAD_CELLS, Image, square_of, towards
from firedamp.solvers.plumes.mask import Plumes

RAYS = np.arange(24) * np.pi / 12
# Most puffs of simulated plumes lack the first contrast. The second lets through the head of a wide source.
_STRICT, LENIENT = 2.5, 1.5
_N_DECOYS, _FALSE_ALARM_RATE = 1000, 0.005


@dataclass(frozen=True)
class Heads:
    smooth: Image
    sigma_kg_m2: float

    @classmethod
    def of(cls, plumes: Plumes) -> "Heads":
        """The decoys are spread evenly over the image."""
        image, cell_pixels = plumes.image, plumes.image.cell_m / plumes.image.pixel_m
        filled = np.nan_to_num(image.kg_m2).astype(np.float32)
        smooth = image.showing(ndimage.gaussian_filter(filled, 0.7 * cell_pixels, mode="constant"))
        step = 1 + int(np.sqrt(image.valid.size / _N_DECOYS))
        decoys = step * np.argwhere(image.valid[::step, ::step])
        level_kg_m2 = np.quantile(np.append(cls(smooth, 1).scores(decoys), 0), 1 - _FALSE_ALARM_RATE)
        noise_kg_m2 = plumes.noise_kg_m2 / (cell_pixels * np.sqrt(2 * HEAD_CELLS))
        return cls(smooth, max(noise_kg_m2, level_kg_m2 / special.ndtri(1 - _FALSE_ALARM_RATE)))

    def scores(self, pixels: IntArray, contrast: float = _STRICT) -> Array:
        """A row for each pixel, and a column for each of the rays."""
        along_m = self.smooth.cell_m * (np.arange(HEAD_CELLS) + 0.5)
        columns = np.nan_to_num(self.smooth.beside(pixels, along_m[:, None] * towards(RAYS)[:, None]))
        # The rays touch near their start, so those of the ground begin farther out.
        ground = ndimage.uniform_filter1d(columns[..., 2:].mean(axis=2), 3, mode="wrap")
        behind = np.roll(ndimage.maximum_filter1d(ground, 17, mode="wrap"), len(RAYS) // 2, axis=1)
        return np.asarray((columns.mean(axis=2) - contrast * np.maximum(behind, 0)) / self.sigma_kg_m2)

    def at(self, place_m: Array, heading: float, contrast: float = _STRICT) -> float:
        """The best score within a cell of a place."""
        pixels = self.smooth.steps_to(self.smooth.cell_m * square_of(3)) + self.smooth.locate(place_m)
        return float(along(self.scores(pixels, contrast), heading).max())


def along(scores: Array, heading: float) -> Array:
    """The best of the rays within 40° of a heading, since a gust turns the head of a plume."""
    return np.asarray(scores[:, np.cos(RAYS - heading) > np.cos(np.radians(40))].max(axis=1))
