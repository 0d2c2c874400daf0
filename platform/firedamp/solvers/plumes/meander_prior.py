"""What a turbulent plume is expected to look like before the image is seen. Lengths are in cells.

Each plume's line density, centre line and log width are a constant plus a curve through knots, which lie closer
together near the source. The curves are Gaussian processes. Their scales were tuned on simulated plumes.
"""

import numpy as np

from firedamp.solvers.arrays import Array

N_KNOTS = 14
# The usual scatter of a line density, as a share of its mean. Each image revises it.
FLUCTUATION_INTENSITY = 0.25
_PUFF_LENGTH = 2.5
# Gas speeds up as it mixes upwards, alike in every plume.
_AGEING = 0.07
# The sideways swing for each cell travelled: of one plume alone, and of all that pass one place.
_OWN_SWING, _SHARED_SWING, _SWING_LENGTH = 0.16, 0.3, 8.0
_POSITION, _ONSET = 0.8, 0.7
_SHARED_LOG_WIDTH, _OWN_LOG_WIDTH, _AGEING_LOG_WIDTH, _WIDTH_LENGTH = 0.5, 0.1, 0.2, 12.0


class MeanderPrior:
    """Parameters are ordered by curve (line density, centre, log width), source and term, the constant first.

    Then come each source's shift downwind, and the background in units of the noise.
    """

    def __init__(self, downwind: Array, across: Array, start_width: Array, background_sigma: float) -> None:
        """`downwind` is each slice's distance from each source, and `across` each source's place across the wind."""
        n_sources, n_slices = downwind.shape
        n_terms = N_KNOTS + 1
        knots = downwind[:, -1:] * np.expm1(np.linspace(0, 2.2, N_KNOTS)) / np.expm1(2.2)
        place = np.array([np.interp(*pair, np.arange(N_KNOTS)) for pair in zip(downwind, knots, strict=True)])
        # Field by field, the value in each slice is basis @ terms. A shift and the background use only the constant.
        self.basis = np.zeros((4 * n_sources + 1, n_slices, n_terms))
        self.basis[:, :, 0] = 1
        hats = np.maximum(0, 1 - np.abs(place[..., None] - np.arange(N_KNOTS)))
        self.basis[: 3 * n_sources, :, 1:] = np.tile(hats, (3, 1, 1))
        n_curved = 3 * n_sources * n_terms
        self.used = np.r_[np.arange(n_curved), n_curved + n_terms * np.arange(n_sources + 1)]
        self.densities, centres, self.widths = np.arange(0, n_curved, n_terms).reshape(3, n_sources)
        self.puffs, swings, bulges = (
            (first[:, None] + np.arange(1, n_terms)).ravel() for first in (self.densities, centres, self.widths)
        )

        age, along = knots.ravel(), (knots - downwind[:, :1]).ravel()
        same = np.kron(np.eye(n_sources), np.ones((N_KNOTS, N_KNOTS)))
        apart, log_apart, slight = _gaps(along), _gaps(np.log(age + 4)), 1e-4 * np.eye(len(age))
        # Between distant knots many puffs average out.
        resolved = 1 / np.sqrt(1 + np.gradient(knots, axis=1).ravel() / (2 * _PUFF_LENGTH))
        self._puff_covariance = same * np.exp(-apart / _PUFF_LENGTH) * np.outer(resolved, resolved)
        self._ageing_covariance = _AGEING**2 * _smooth(log_apart) + slight
        travel = age / np.sqrt(1 + age / 30)
        one_eddy = _smooth(apart / _SWING_LENGTH) * _smooth(_gaps(np.repeat(across, N_KNOTS)) / _SWING_LENGTH)
        swing = _OWN_SWING**2 * same * _smooth(log_apart / 0.3) + _SHARED_SWING**2 * one_eddy
        bulge = _OWN_LOG_WIDTH**2 * same * np.exp(-apart / _WIDTH_LENGTH)
        bulge += _AGEING_LOG_WIDTH**2 * np.exp(-log_apart / 2)

        self._precision = np.zeros((len(self.used), len(self.used)))
        for terms, covariance in (
            (swings, np.outer(travel, travel) * swing + 10 * slight),
            (bulges, bulge + slight),
            (centres, np.diag(_POSITION**2 + start_width**2)),
            (self.widths, _SHARED_LOG_WIDTH**2 + np.diag(np.where(start_width > 0, 0.5, _OWN_LOG_WIDTH) ** 2)),
            (n_curved + np.arange(n_sources + 1), np.diag([_ONSET**2] * n_sources + [background_sigma**2])),
        ):
            self._precision[np.ix_(terms, terms)] = np.linalg.inv(covariance)

    def fields(self, parameters: Array) -> Array:
        terms = np.zeros(self.basis.shape[0] * self.basis.shape[2])
        terms[self.used] = parameters
        return np.asarray((self.basis @ terms.reshape(len(self.basis), -1, 1))[..., 0])

    def precision(self, densities: Array, fluctuation_intensity: float) -> Array:
        """Puffs scale with their plume's density, whose own prior is all but flat."""
        scale = np.repeat(np.maximum(densities, 0.15 * densities.max() + 1e-3), N_KNOTS)
        covariance = np.outer(scale, scale) * (
            fluctuation_intensity**2 * self._puff_covariance + self._ageing_covariance
        )
        precision = self._precision.copy()
        precision[np.ix_(self.puffs, self.puffs)] = np.linalg.inv(covariance)
        precision[self.densities, self.densities] = (10 * densities.max() + 10) ** -2
        return precision


def _gaps(values: Array) -> Array:
    return np.asarray(np.abs(values[:, None] - values))


def _smooth(distance: Array) -> Array:
    """The Matérn 3/2 correlation."""
    return (1 + distance) * np.exp(-distance)
