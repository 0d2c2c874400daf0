"""Pang's multi-source Gaussian column model (equations 2 to 4), and a fast fit of it."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.image import Image, wind_frame

# Briggs's σy / x near the source, for stability class C in open country.
NEUTRAL_SPREAD = 0.11
HEADING_BOUND = np.radians(45)

_SPREADS = (0.04, 0.06, 0.08, 0.11, 0.16, 0.22)  # Classes F to A.


@dataclass(frozen=True)
class GaussianFit:
    """Straight plumes with one heading. Only rate over wind speed shows in an image, so that is what is fitted."""

    sources_m: Array
    heading: float
    spread: float
    line_kg_m: Array
    on_bound: bool

    def columns(self, image: Image, blur_m: float) -> Array:
        """Each source's modelled plume in kg/m², blurred by a Gaussian kernel."""
        shapes = unit_plumes(image.east_m, image.north_m, self.sources_m, self.heading, self.spread, blur_m)
        return np.asarray(self.line_kg_m[:, None, None] * shapes)


def position_bound_m(pixel_m: float) -> float:
    """How far from its known place a source may be fitted: the paper's 100 m, or three pixels."""
    return max(100.0, 3 * pixel_m)


def single(values: Array) -> Array:
    """In single precision, which is enough for a search and twice as fast."""
    return cast(Array, values.astype(np.float32))


def plume_width_m(downwind_m: Array, spread: float = NEUTRAL_SPREAD) -> Array:
    """Briggs's σy."""
    x = np.maximum(downwind_m, 0)
    return np.asarray(spread * x / np.sqrt(1 + 1e-4 * x))


def unit_plumes(east_m: Array, north_m: Array, sources_m: Array, heading: float, spread: float, blur_m: float) -> Array:
    """Columns for a line density of 1 kg/m, source by source. The blur also stands for the pixel's own size."""
    origins = sources_m.T.astype(east_m.dtype).reshape(2, -1, *[1] * east_m.ndim)
    x, y = wind_frame(east_m - origins[0], north_m - origins[1], heading)
    width_m = np.sqrt(plume_width_m(x, spread) ** 2 + blur_m**2)
    return np.asarray(onset(x / blur_m) * bell(y / width_m) / width_m)


def bell(z: Array) -> Array:
    """The normal density. Its far tails are cut, since numbers near underflow are slow."""
    return np.asarray(np.exp(-0.5 * np.minimum(z * z, 80)) / math.sqrt(2 * np.pi))


def onset(z: Array) -> Array:
    """A plume's blurred start: the normal distribution function, to within 2%."""
    return 0.5 + 0.5 * np.tanh(0.8 * z)


def fit_gaussian(image: Image, sources_m: Array, heading: float) -> GaussianFit:
    """Least squares. Line densities are linear, so only the heading, within 45°, and the stability are searched.

    >>> blank = Image.north_up(np.zeros((60, 60)), 30)
    >>> sources = np.array([[-600.0, 0], [-300, 50]])
    >>> plumes = unit_plumes(blank.east_m, blank.north_m, sources, 0.2, 0.08, 12)
    >>> fit = fit_gaussian(blank.showing(0.3 * plumes[0] + 0.1 * plumes[1]), sources, 0)
    >>> fit.line_kg_m.round(2).tolist(), round(fit.heading, 2), fit.spread
    ([0.3, 0.1], 0.2, 0.08)
    """
    from scipy.optimize import nnls

    east_m, north_m, observed = (single(field[image.valid]) for field in (image.east_m, image.north_m, image.kg_m2))

    def fit(turn: float, spread: float = NEUTRAL_SPREAD) -> tuple[float, Array]:
        """The sum of squared columns that the best line densities account for, and those densities."""
        plumes = unit_plumes(east_m, north_m, sources_m, heading + turn, spread, 0.4 * image.pixel_m).astype(float)
        normal, projected = plumes @ plumes.T, plumes @ observed
        root = np.linalg.cholesky(normal + np.eye(len(normal)) * (1e-9 * normal.trace() + 1e-30))
        line_kg_m = nnls(root.T, np.linalg.solve(root, projected))[0]
        return float(line_kg_m @ projected), line_kg_m

    turn = 0.0
    for n_steps, step in ((6, HEADING_BOUND / 6), (1, HEADING_BOUND / 18), (1, HEADING_BOUND / 54)):
        turns = np.clip(turn + step * np.arange(-n_steps, n_steps + 1), -HEADING_BOUND, HEADING_BOUND)
        # Where nothing fits, the given heading wins.
        turn = max(sorted(turns.tolist(), key=abs), key=lambda it: fit(it)[0])
    spread = max(_SPREADS, key=lambda it: fit(turn, it)[0])
    return GaussianFit(sources_m, heading + turn, spread, fit(turn, spread)[1], abs(turn) > HEADING_BOUND - 1e-6)
