"""Whether a fitted feature behaves as gas does: it begins at its source, widens, and keeps its mass per metre.

A road or a detector's stripe runs on past the source or keeps its width, and a pad or a roof ends.
"""

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.plumes.image import Image, wind_frame
from firedamp.solvers.plumes.meander import MeanderFit
from firedamp.solvers.plumes.slices import cell_m, fit_length_m
from firedamp.solvers.plumes.solution import Rejection

_HEAD_CELLS = 8
# The least distance over which a change of width or of mass can be judged.
_SHORTEST_CELLS = 15
# The head must exceed the ground beside and behind it by this share of its own height.
_HEAD_CONTRAST = 0.6
# Patchy ground has far more bright spots than its noise would give, so a head there must stand this far above it.
_PATCHY_HEAD_SIGMAS = 8.0
# A feature keeps its width if its far part fits a width under the first of these multiples of its near part's
# better, by this χ², than any over the second.
_SAME_WIDTH, _WIDER, _PLAINLY_BETTER = 1.2, 1.5, 4.0
# Gusts change the mass per metre of one plume by less than this factor.
_MOST_CHANGE = 3.0


class FittedPlume:
    """One source's pixels, less the other fitted plumes, by their distance along and across its own centre line."""

    def __init__(self, image: Image, fit: MeanderFit, n: int, noise_kg_m2: float) -> None:
        self._cell_m, self._noise_kg_m2 = cell_m(image.pixel_m), noise_kg_m2
        self._length_m, valid = fit_length_m(image.pixel_m), image.valid
        modelled = fit.columns(image, 0.3 * self._cell_m)
        self._kg_m2 = (image.kg_m2 - np.delete(modelled, n, axis=0).sum(axis=0))[valid]
        x, y = wind_frame(image.east_m[valid], image.north_m[valid], fit.heading)
        self._width_m = np.interp(x, fit.downwind_m, fit.width_m[n])
        self._across_m = y - np.interp(x, fit.downwind_m, fit.centre_m[n])
        self._across = self._across_m / self._width_m
        self._downwind_m = x - wind_frame(fit.sources_m[n, 0], fit.sources_m[n, 1], fit.heading)[0]
        self._core = np.abs(self._across) < 1.5

    @property
    def seen_m(self) -> float:
        """How far the image follows it, within the fit."""
        return float(min(self._downwind_m[self._core].max(initial=0), self._length_m))

    @property
    def share_of_image(self) -> float:
        return float(np.mean((np.abs(self._across) < 2.5) & (self._downwind_m > 0)))

    def has_head(self, *, patchy: bool) -> bool:
        """Whether its first stretch stands above the ground on both sides, and above that upwind.

        On patchy ground that must be plain. Elsewhere a faint plume passes unless the opposite is plain.
        """
        cells = self._downwind_m / self._cell_m
        first, beside = (cells > 0) & (cells < _HEAD_CELLS), np.abs(np.abs(self._across) - 4) < 1.5
        upwind = self._core & (cells < -2) & (cells > -_HEAD_CELLS)
        head, head_sigma = self._mean(first & self._core)
        around = (first & beside & (self._across > 0), first & beside & (self._across < 0), upwind)
        contrast = head - max(0, *(self._mean(part)[0] for part in around))
        if patchy:
            return contrast > max(_HEAD_CONTRAST * head, _PATCHY_HEAD_SIGMAS * head_sigma)
        return contrast + 3 * head_sigma > _HEAD_CONTRAST * head

    def fault_downwind(self) -> Rejection | None:
        """Compares the first third of what is seen with the last third."""
        seen_m, x = self.seen_m, self._downwind_m
        near, far = (x > 0) & (x < seen_m / 3), (x > seen_m * 2 / 3) & (x <= seen_m)
        if seen_m < _SHORTEST_CELLS * self._cell_m or not ((near & self._core).any() and (far & self._core).any()):
            return None
        (near_kg_m, near_sigma), (far_kg_m, far_sigma) = (self._line_kg_m(part & self._core) for part in (near, far))
        if far_kg_m + far_sigma < near_kg_m / _MOST_CHANGE:
            return "ends_abruptly"
        # The fitted widths lean on their prior, which widens, so they are measured again.
        widths_m = self._cell_m * np.geomspace(0.2, 20, 30)
        near_m, fits = widths_m[self._explained(near, widths_m).argmax()], self._explained(far, widths_m)
        same, wider = fits[widths_m <= _SAME_WIDTH * near_m], fits[widths_m >= _WIDER * near_m]
        if same.max() > wider.max(initial=0) + _PLAINLY_BETTER:
            return "keeps_width"
        return "gains_gas" if near_kg_m + near_sigma < far_kg_m / _MOST_CHANGE else None

    def _explained(self, part: Mask, widths_m: Array) -> Array:
        """The χ² that a Gaussian ridge of each width, along the centre line, takes off these pixels."""
        part = part & (np.abs(self._across) < 6)
        ridges = np.exp(-0.5 * np.minimum((self._across_m[part] / widths_m[:, None]) ** 2, 80))
        return np.asarray(np.maximum(ridges @ self._kg_m2[part] / self._noise_kg_m2, 0) ** 2 / (ridges**2).sum(axis=1))

    def _mean(self, part: Mask) -> tuple[float, float]:
        """With its error. Zero where there are no pixels."""
        n_pixels = max(int(part.sum()), 1)
        return float(self._kg_m2[part].sum() / n_pixels), self._noise_kg_m2 / n_pixels**0.5

    def _line_kg_m(self, part: Mask) -> tuple[float, float]:
        """The mass per metre, with its error. The core holds 87% of a Gaussian."""
        per_kg_m2: Array = 3 * self._width_m[part] / 0.87
        weights = 1 / self._width_m[part]  # So that a wide cross-section counts no more than a narrow one.
        weights *= per_kg_m2 / weights.sum()
        return float(weights @ self._kg_m2[part]), float(self._noise_kg_m2 * np.linalg.norm(weights))
