"""What a turbulent plume is expected to look like before the image is seen. Lengths are in cells.

Each plume's line density, centre line and log width are straight between knots, which lie closer together near the
source. The knots' values are Gaussian processes, whose scales were chosen on simulated plumes.
"""

import numpy as np
from scipy import linalg

from firedamp.solvers.arrays import Array

N_KNOTS = 14
# The scatter of a line density, as a share of its mean, and the length of its puffs.
_PUFF_SIGMA, _PUFF_LENGTH = 0.3, 2.5
# The sideways swing for each cell travelled: of one plume alone, and of all that pass an eddy of this length.
_OWN_SWING, _SHARED_SWING, _SWING_LENGTH = 0.16, 0.3, 8.0
# The errors of a source's place across the wind, of the logarithm of Briggs's width, and of the background.
_PLACE_SIGMA, _LOG_WIDTH_SIGMA, _BACKGROUND_SIGMA = 0.8, 0.5, 0.3


class MeanderPrior:
    """The curves are each source's line density, then their centre lines, their log widths, and a level background."""

    def __init__(self, downwind: Array, across: Array, start_width: Array, *, has_background: bool) -> None:
        """`downwind` is each slice's distance from each source, and `across` each source's place across the wind."""
        knots = downwind[:, -1:] * np.expm1(np.linspace(0, 2.2, N_KNOTS)) / np.expm1(2.2)
        place = np.array([np.interp(*pair, np.arange(N_KNOTS)) for pair in zip(downwind, knots, strict=True)])
        hats = np.maximum(0, 1 - np.abs(place[..., None] - np.arange(N_KNOTS)))
        # A curve, slice by slice, is its basis times the values at its knots.
        self.basis = np.concatenate([hats, hats, hats, np.full_like(hats[:1], has_background * N_KNOTS**-0.5)])

        # Between distant knots many puffs average out.
        resolved = 1 / np.sqrt(1 + np.gradient(knots, axis=1) / (2 * _PUFF_LENGTH))
        puffs = np.exp(-_gaps(knots) / _PUFF_LENGTH) * resolved[:, :, None] * resolved[:, None]
        # The first knot may err by the whole level, since a source may be wide, or misplaced along the wind.
        puffs = np.linalg.inv(puffs + np.diag(np.arange(N_KNOTS) == 0) / _PUFF_SIGMA**2)
        # The level about which a plume puffs has an all but flat prior, so it is the generalised least squares mean.
        self.level_variance = 1 / puffs.sum(axis=(1, 2))
        self.level_shares = puffs.sum(axis=2) * self.level_variance[:, None]
        self._puffs = puffs - (1 - 1e-6) * puffs.sum(axis=2)[:, :, None] * self.level_shares[:, None]

        age, along, beside = knots.ravel(), (knots - downwind[:, :1]).ravel(), np.repeat(across, N_KNOTS)
        same, slight = np.kron(np.eye(len(knots)), np.ones((N_KNOTS, N_KNOTS))), 1e-3 * np.eye(len(age))
        travel, log_apart, start = age / np.sqrt(1 + age / 30), _gaps(np.log(age + 4)), np.repeat(start_width, N_KNOTS)
        one_eddy = _smooth(_gaps(along) / _SWING_LENGTH) * _smooth(_gaps(beside) / _SWING_LENGTH)
        swing = _OWN_SWING**2 * same * _smooth(log_apart / 0.3) + _SHARED_SWING**2 * one_eddy
        centres = np.outer(travel, travel) * swing + same * (_PLACE_SIGMA**2 + start**2)
        # Plumes of one age are alike in width, unless one was already wide where it first showed.
        widths = _LOG_WIDTH_SIGMA**2 * (np.exp(-log_apart / 14) + same * (start > 0))
        self._others = [*np.linalg.inv([centres + slight, widths + slight]), np.eye(N_KNOTS) / _BACKGROUND_SIGMA**2]

    def puff_sigmas(self, knots: Array) -> Array:
        """Puffs are in proportion to their plume, but a very weak one may also hold some of a neighbour's."""
        levels = (self.level_shares * knots[: len(self.level_shares)]).sum(axis=1)
        return np.asarray(_PUFF_SIGMA * np.maximum(levels, 0.15 * np.abs(levels).max() + 1e-3))

    def precision(self, knots: Array) -> Array:
        return np.asarray(linalg.block_diag(*self._puffs / self.puff_sigmas(knots)[:, None, None] ** 2, *self._others))


def _gaps(values: Array) -> Array:
    return np.asarray(np.abs(values[..., None] - values[..., None, :]))


def _smooth(distance: Array) -> Array:
    """The Matérn 3/2 correlation."""
    return (1 + distance) * np.exp(-distance)
