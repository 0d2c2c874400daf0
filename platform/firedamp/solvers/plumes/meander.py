"""The default fit: plumes that are Gaussian across the wind, but bend, swell and puff along it.

    Ω(x, y) = b + Σ m(x) · N(y − centre(x); width(x)),    Q = U · mean(m)

Gauss-Newton steps find the most probable curves, and the curvature there gives the errors, those of the separation
included. How far a cross-section departs from a Gaussian, as a share of its peak, is the turbulence, which is learnt
from the misfit. Inside, lengths are in cells and columns in units of the noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.gaussian import bell, onset, plume_width_m
from firedamp.solvers.plumes.image import HEAD_CELLS, Image, wind_frame
from firedamp.solvers.plumes.mask import Plumes
from firedamp.solvers.plumes.meander_prior import N_KNOTS, MeanderPrior
from firedamp.solvers.plumes.spots import DETECTED_SIGMAS

# Each step goes only this share of the way, since the model is far from linear.
_N_STEPS, _STEP_SHARE = 10, 0.75
_LEAST_TURBULENCE = 0.2
# Neighbouring cells depart from the model together, so this many of them count as one.
_CELLS_AN_EDDY = 9


@dataclass(frozen=True)
class MeanderFit:
    sources_m: Array
    heading: float
    turbulence: float
    line_kg_m: Array
    sigma_kg_m: Array
    # The error of each line density from the noise alone.
    noise_sigma_kg_m: Array
    # The line density of the first few cells, where a plume is narrow enough to show against an older one.
    head_kg_m: Array
    head_sigma_kg_m: Array
    # Source by source, at each distance downwind of the origin.
    downwind_m: Array
    local_kg_m: Array
    centre_m: Array
    width_m: Array

    @property
    def head_sigmas(self) -> Array:
        return self.head_kg_m / self.head_sigma_kg_m

    @property
    def passing_kg_m2(self) -> Array:
        """The column of each plume, in rows, at each source that lies over a cell downwind of its own, in columns."""
        x, y = wind_frame(self.sources_m[:, 0], self.sources_m[:, 1], self.heading)
        at = np.abs(self.downwind_m[:, None] - x).argmin(axis=0)
        widths = (y - self.centre_m[:, at]) / self.width_m[:, at] / 1.5  # Real edges are uneven, and so wider.
        return np.asarray(self.line_kg_m[:, None] * bell(widths) / self.width_m[:, at] * (at > at[:, None] + 1))

    def columns(self, image: Image, blur_m: float) -> Array:
        """Each source's modelled plume in kg/m², blurred by a Gaussian kernel. Past the fit it runs straight on."""
        x, y = wind_frame(image.east_m, image.north_m, self.heading)
        starts_m = wind_frame(self.sources_m[:, 0], self.sources_m[:, 1], self.heading)[0][:, None, None]
        line_kg_m, centre_m, width_m = (
            np.array([np.interp(x, self.downwind_m, own) for own in curves])
            for curves in (np.maximum(self.local_kg_m, 0), self.centre_m, np.hypot(self.width_m, blur_m))
        )
        return np.asarray(line_kg_m * onset((x - starts_m) / blur_m) * bell((y - centre_m) / width_m) / width_m)


def fit_meander(
    plumes: Plumes, sources_m: Array, heading: float, guess_kg_m: Array, start_width_m: Array
) -> MeanderFit:
    """`start_width_m` is for plumes that are already wide where they first show."""
    image, cell_m, unit_kg_m = plumes.image, plumes.image.cell_m, plumes.noise_kg_m2 * plumes.image.cell_m
    x, y = wind_frame(sources_m[:, :1], sources_m[:, 1:], heading)
    downwind_m = np.arange(x.min() - HEAD_CELLS * cell_m, x.max() + image.reach_m, cell_m)
    across_m = np.arange(y.min() - image.wake_m(image.reach_m), y.max() + image.wake_m(image.reach_m), cell_m)
    observed, n_pixels = _regridded(image.showing(image.kg_m2 / plumes.noise_kg_m2), heading, downwind_m, across_m)
    downwind, across = (downwind_m - x) / cell_m, (across_m - y) / cell_m
    prior = MeanderPrior(downwind, across[:, 0], start_width_m / cell_m, has_background=not plumes.plume_only)
    usual_width = np.hypot(plume_width_m(downwind_m - x), start_width_m[:, None])[..., None] / cell_m
    # This is the width that a pixel and the regridding together give a point.
    blur = np.sqrt(((image.pixel_m / cell_m) ** 2 + 2) / 12)
    begun = onset(downwind / blur)[..., None]

    # The turbulence starts high and falls slowly, so that each plume first finds its own track.
    knots, turbulence = np.zeros((len(prior.basis), N_KNOTS)), 1.5
    knots[: len(x)] = (guess_kg_m + guess_kg_m.mean())[:, None] / 2 / unit_kg_m
    for _ in range(_N_STEPS):
        density, centre, log_width, background = np.split(prior.basis @ knots[..., None], len(x) * np.arange(1, 4))
        width = np.hypot(usual_width * np.exp(np.clip(log_width, -5, 5)), blur)
        z = (across[:, None] - centre) / width
        shapes = begun * bell(z) / width
        each = density * shapes
        slopes = [shapes, each * z / width, each * (z * z - 1) * (1 - (blur / width) ** 2), np.ones_like(z[:1])]
        residual = observed - each.sum(axis=0) - background[0]
        # An eddy moves gas in proportion to the peak, and a wide plume's eddies cover more cells.
        peaks = (np.maximum(density, 0) * begun * np.sqrt(width / (2 * np.pi))).sum(axis=0)
        eddy_variance = np.maximum(each.sum(axis=0), 0) * peaks
        weights = n_pixels / (1 + n_pixels * turbulence**2 * eddy_variance)
        curvature, gradient = _normal_equations(prior.basis, np.concatenate(slopes), weights, residual)
        precision = prior.precision(knots)
        root = linalg.cho_factor(curvature + precision)
        knots += _STEP_SHARE * linalg.cho_solve(root, gradient - precision @ knots.ravel()).reshape(knots.shape)
        turbulence = max(_STEP_SHARE * turbulence, _turbulence_of(residual, weights, eddy_variance, n_pixels))

    def mean_density(shares: Array) -> tuple[Array, Array]:
        """Each plume's mean over its knots, with these shares, and the variance of that."""
        rows = np.pad(linalg.block_diag(*shares), ((0, 0), (0, knots.size - shares.size)))
        return rows @ knots.ravel(), (rows.T * linalg.cho_solve(root, rows.T)).sum(axis=0)

    in_head = (np.rint(downwind) > 0) & (np.rint(downwind) < HEAD_CELLS)
    head, head_variance = mean_density(prior.basis[: len(x)].mean(axis=1, where=in_head[..., None]))
    level, variance = mean_density(prior.level_shares)
    return MeanderFit(
        sources_m,
        heading,
        turbulence,
        line_kg_m=unit_kg_m * np.maximum(level, 0),
        sigma_kg_m=unit_kg_m * np.sqrt(variance + prior.puff_sigmas(knots) ** 2 * prior.level_variance),
        noise_sigma_kg_m=unit_kg_m / np.sqrt((n_pixels * shapes**2).sum(axis=(1, 2)) + 1e-12),
        head_kg_m=unit_kg_m * head,
        head_sigma_kg_m=unit_kg_m * np.sqrt(head_variance),
        downwind_m=downwind_m,
        local_kg_m=unit_kg_m * density[..., 0],
        centre_m=y + cell_m * centre[..., 0],
        width_m=cell_m * width[..., 0],
    )


def _regridded(image: Image, heading: float, downwind_m: Array, across_m: Array) -> tuple[Array, Array]:
    """Each cell's mean and number of pixels. A pixel is shared among its four nearest cells, which keeps the mass."""
    x, y = wind_frame(image.east_m[image.valid], image.north_m[image.valid], heading)
    # A rim of one cell takes what spills over.
    row, column = (x - downwind_m[0]) / image.cell_m + 1, (y - across_m[0]) / image.cell_m + 1
    shape = len(downwind_m) + 2, len(across_m) + 2
    inside = (row >= 0) & (row < shape[0] - 1) & (column >= 0) & (column < shape[1] - 1)
    (row, down), (column, right) = np.divmod(row[inside], 1), np.divmod(column[inside], 1)
    cells = np.add.outer([0, 1, shape[1], shape[1] + 1], (row * shape[1] + column).astype(int))
    shares = np.array([(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right])
    n_pixels, total = (
        np.bincount(cells.ravel(), weights.ravel(), shape[0] * shape[1]).reshape(shape)[1:-1, 1:-1].astype(float)
        for weights in (shares, shares * image.kg_m2[image.valid][inside])
    )
    return total / np.maximum(n_pixels, 1e-12), n_pixels


def _normal_equations(basis: Array, slopes: Array, weights: Array, residual: Array) -> tuple[Array, Array]:
    """JᵀWJ and JᵀWr. Summing across each slice first spares a Jacobian of all cells by all knots."""
    by_slice = slopes.transpose(1, 0, 2)
    weighted = by_slice * weights[:, None]
    pairs = (weighted @ by_slice.transpose(0, 2, 1)).transpose(1, 0, 2)
    by_knot = basis.transpose(0, 2, 1)
    curvature = by_knot @ (pairs[..., None] * basis.transpose(1, 0, 2)).reshape(*basis.shape[:2], -1)
    gradient = by_knot @ (weighted @ residual[..., None]).transpose(1, 0, 2)
    return curvature.reshape(gradient.size, -1), gradient.ravel()


def _turbulence_of(residual: Array, weights: Array, eddy_variance: Array, n_pixels: Array) -> float:
    """From the misfit that the noise does not explain. Regridding leaves 4/9 of white noise's variance in a cell."""
    # A misfit that would be detected by itself is another source's gas, and counts no more than that.
    squares = np.minimum(residual**2, DETECTED_SIGMAS**2 / np.maximum(weights, 1e-12))
    excess, trust = squares - 4 / 9 / np.maximum(n_pixels, 1e-3), weights**2 * eddy_variance
    variance = (trust * excess).sum() / ((trust * eddy_variance).sum() + 1e-30)
    return float(np.sqrt(_LEAST_TURBULENCE**2 + np.clip(_CELLS_AN_EDDY * variance, 0, 1)))
