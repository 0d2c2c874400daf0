"""Whether a fitted feature behaves as gas does: it begins at its source, widens, and keeps its mass per metre.

A road or a detector's stripe runs on past the source or keeps its width. A pad or a roof ends, and so does a road
that turns a corner.
"""

from functools import cached_property

import numpy as np

from firedamp.solvers.arrays import Array, IntArray, Mask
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
# Gusts seldom cut the mass per metre to these shares: for the rest of the plume, or within a few cells.
_LEAST_LEFT, _LEAST_AFTER_AN_EDGE = 0.25, 0.2
_BEFORE_AN_EDGE_CELLS = 5
# They raise it for the rest of the plume by the first factor in one plume of ten, and by the second in one of thirty.
_UNUSUAL_GAIN, _MOST_GAIN = 1.5, 2.0
# Something that stands this far above the ground around it begins at a source, whatever it is.
_SUSPECT_SIGMAS = 3.0


def something_begins_at(image: Image, place_m: Array, heading: float, noise_kg_m2: float) -> bool:
    """Plumes that fill an image pass for its patchy background, and then only their narrow heads still show."""
    cell = cell_m(image.pixel_m)
    near = image[image.around(place_m[None], _HEAD_CELLS * cell)]
    east, north = (near.east_m[near.valid] - place_m[0]) / cell, (near.north_m[near.valid] - place_m[1]) / cell
    kg_m2 = near.kg_m2[near.valid]
    for turn in np.radians([-20, 0, 20]):
        x, y = wind_frame(east, north, heading + turn)
        first = (x > 0) & (x < _HEAD_CELLS - 2)
        head = first & (np.abs(y) < 1)
        around = first & (np.abs(y - 3.5) < 1.5), first & (np.abs(y + 3.5) < 1.5), (x < -1) & (np.hypot(x, y) < 5)
        ground_kg_m2 = max((kg_m2[part].mean() for part in around if part.any()), default=0)
        if (kg_m2[head] - ground_kg_m2).sum() > _SUSPECT_SIGMAS * noise_kg_m2 * np.sqrt(head.sum()):
            return True
    return False


class FittedPlume:
    """One source's pixels, less the other fitted plumes, by their distance along and across its own centre line."""

    def __init__(self, image: Image, fit: MeanderFit, n: int, noise_kg_m2: float, radius_m: float) -> None:
        self._cell_m, self._noise_kg_m2 = cell_m(image.pixel_m), noise_kg_m2
        # Gas that enters within the source radius is the source's own.
        self._own_cells = max(_HEAD_CELLS - 1, int(radius_m / self._cell_m))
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
        if self.seen_m < _SHORTEST_CELLS * self._cell_m:
            return None
        if self._ends():
            return "ends_abruptly"
        if self._keeps_width(third=1) or self._keeps_width(third=2):
            return "keeps_width"
        return "gains_gas" if self._largest_gain[0] > _MOST_GAIN else None

    @property
    def head_kg_m(self) -> float:
        return float(self._line_kg_m(0, _HEAD_CELLS)[0])

    @property
    def kg_m_before_gain(self) -> float | None:
        """The mass per metre upwind of an unusual rise, which the ground or an unlisted source may have caused."""
        factor, before_kg_m = self._largest_gain
        return before_kg_m if factor > _UNUSUAL_GAIN else None

    def _ends(self) -> bool:
        at = np.arange(4, self._n_cells - 4)

        def falls(start: IntArray | int, stop: IntArray | int, gap: int, share: float) -> bool:
            (before, before_sigma), (after, sigma) = self._line_kg_m(start, at), self._line_kg_m(at + gap, stop)
            return bool(np.any((before > 3 * before_sigma) & (after + sigma < share * before)))

        at_an_edge = falls(at - _BEFORE_AN_EDGE_CELLS, at + 1 + _HEAD_CELLS, 1, _LEAST_AFTER_AN_EDGE)
        return at_an_edge or falls(0, self._n_cells, 0, _LEAST_LEFT)

    @cached_property
    def _largest_gain(self) -> tuple[float, float]:
        """Wherever the plume is best parted: the factor less its error, and the mass per metre before."""
        at = np.arange(self._own_cells, self._n_cells - 6)
        (before, before_sigma), (after, after_sigma) = self._line_kg_m(0, at), self._line_kg_m(at, self._n_cells)
        factors = (after - after_sigma) / np.maximum(before + before_sigma, 1e-30)
        return max(zip(factors.tolist(), before.tolist(), strict=True), default=(1.0, 0.0))

    def _keeps_width(self, third: int) -> bool:
        """From the first third of what is seen to a later one. The fitted widths lean on their prior, which widens."""
        seen_m, x = self.seen_m, self._downwind_m
        near, far = (x > 0) & (x < seen_m / 3), (x > seen_m * third / 3) & (x <= seen_m * (third + 1) / 3)
        if not ((near & self._core).any() and (far & self._core).any()):
            return False
        widths_m = self._cell_m * np.geomspace(0.2, 20, 30)
        near_m, fits = widths_m[self._explained(near, widths_m).argmax()], self._explained(far, widths_m)
        same, wider = fits[widths_m <= _SAME_WIDTH * near_m], fits[widths_m >= _WIDER * near_m]
        return bool(same.max() == fits.max() > wider.max(initial=0) + _PLAINLY_BETTER)

    def _explained(self, part: Mask, widths_m: Array) -> Array:
        """The χ² that a Gaussian ridge of each width, along the centre line, takes off these pixels."""
        part = part & (np.abs(self._across) < 6)
        ridges = np.exp(-0.5 * np.minimum((self._across_m[part] / widths_m[:, None]) ** 2, 80))
        return np.asarray(np.maximum(ridges @ self._kg_m2[part] / self._noise_kg_m2, 0) ** 2 / (ridges**2).sum(axis=1))

    def _mean(self, part: Mask) -> tuple[float, float]:
        """With its error. Zero where there are no pixels."""
        n_pixels = max(int(part.sum()), 1)
        return float(self._kg_m2[part].sum() / n_pixels), self._noise_kg_m2 / n_pixels**0.5

    @property
    def _n_cells(self) -> int:
        return int(self.seen_m / self._cell_m)

    @cached_property
    def _running_sums(self) -> Array:
        """Along the core, cell by cell: the columns, their number, and a weight that evens out the plume's width."""
        inside = self._core & (self._downwind_m >= 0) & (self._downwind_m < self._n_cells * self._cell_m)
        cell = (self._downwind_m[inside] / self._cell_m).astype(int)
        terms = (self._kg_m2[inside], None, 1 / self._width_m[inside])
        return np.cumsum([np.bincount(cell + 1, term, self._n_cells + 1) for term in terms], axis=1)

    def _line_kg_m(self, start: IntArray | int, stop: IntArray | int) -> tuple[Array, Array]:
        """The mass per metre between so many cells downwind, with its error. The core holds 87% of a Gaussian."""
        first, last = np.broadcast_arrays(*(np.clip(cells, 0, self._n_cells) for cells in (start, stop)))
        total_kg_m2, n_pixels, weight = self._running_sums[:, last] - self._running_sums[:, first]
        per_kg_m2 = 3 / 0.87 / np.maximum(weight, 1e-30)
        return per_kg_m2 * total_kg_m2, per_kg_m2 * self._noise_kg_m2 * np.sqrt(np.maximum(n_pixels, 1))
