"""Pang's multi-source Gaussian column model (equations 2 to 4), and a fast fit of it."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.image import Image, wind_frame

# Briggs's σy / x near the source, for stability class C in open country.
NEUTRAL_SPREAD = 0.11
HEADING_BOUND = np.radians(45)

_SPREADS = (0.04, 0.06, 0.08, 0.11, 0.16, 0.22)  # Classes F to A.
_HEADING_STEP = np.radians(7.5)


@dataclass(frozen=True)
class GaussianFit:
    """Straight plumes with one heading. Only rate over wind speed shows in an image, so that is what is fitted."""

    sources_m: Array
    heading: float
    spread: float
    line_kg_m: Array
    # From the instrument's noise alone.
    sigma_kg_m: Array
    on_bound: bool
    # The sum of squared columns that the fit accounts for.
    explained: float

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
    variance = plume_width_m(x, spread) ** 2 + blur_m**2
    # Far tails are cut, since numbers near underflow are slow.
    across = np.exp(np.maximum(-0.5 * y * y / variance, -40))
    return np.asarray(onset(x / blur_m) * across / np.sqrt(2 * np.pi * variance))


def onset(z: Array) -> Array:
    """A plume's blurred start: the normal distribution function, to within 2%."""
    return 0.5 + 0.5 * np.tanh(0.8 * z)


def fit_gaussian(image: Image, sources_m: Array, heading: float, *, noise_kg_m2: float) -> GaussianFit:
    """Least squares. Line densities are linear, so only the heading, within 45°, and the stability are searched.

    >>> blank = Image.north_up(np.zeros((60, 60)), 30)
    >>> sources = np.array([[-600.0, 0], [-300, 50]])
    >>> plumes = unit_plumes(blank.east_m, blank.north_m, sources, 0.2, 0.08, 12)
    >>> fit = fit_gaussian(blank.showing(0.3 * plumes[0] + 0.1 * plumes[1]), sources, 0, noise_kg_m2=1e-4)
    >>> fit.line_kg_m.round(2).tolist(), round(fit.heading, 2), fit.spread
    ([0.3, 0.1], 0.2, 0.08)
    """
    from scipy.optimize import nnls

    east_m, north_m, observed = (single(field[image.valid]) for field in (image.east_m, image.north_m, image.kg_m2))
    blur_m = 0.4 * image.pixel_m

    def fit(turn: float, spread: float) -> GaussianFit:
        plumes = unit_plumes(east_m, north_m, sources_m, heading + turn, spread, blur_m).astype(float)
        normal, projected = plumes @ plumes.T, plumes @ observed
        normal += np.eye(len(normal)) * (1e-9 * normal.trace() + 1e-30)
        root = np.linalg.cholesky(normal)
        line_kg_m = nnls(root.T, np.linalg.solve(root, projected))[0]
        sigma_kg_m = noise_kg_m2 * np.sqrt(np.diag(np.linalg.inv(normal)))
        on_bound = bool(abs(turn) > HEADING_BOUND - 1e-6)
        explained = float(line_kg_m @ projected)
        return GaussianFit(sources_m, heading + turn, spread, line_kg_m, sigma_kg_m, on_bound, explained)

    def best(turns: Array, spreads: tuple[float, ...]) -> GaussianFit:
        # Where nothing fits, the given heading wins.
        ordered = sorted(set(np.clip(turns, -HEADING_BOUND, HEADING_BOUND).tolist()), key=abs)
        return max((fit(turn, spread) for turn in ordered for spread in spreads), key=lambda it: it.explained)

    found = best(np.arange(-6, 7) * _HEADING_STEP, (NEUTRAL_SPREAD,))
    for step in (_HEADING_STEP / 3, _HEADING_STEP / 9):
        found = best(found.heading - heading + np.array([-step, 0, step]), (NEUTRAL_SPREAD,))
    return best(np.array([found.heading - heading]), _SPREADS) if found.line_kg_m.any() else found
