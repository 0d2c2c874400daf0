"""The default fit: plumes that are Gaussian across the wind, but bend, swell and puff along it.

    column(x, y) = Σ λₙ(x) N(y; cₙ(x), σₙ(x)) + background

A source's rate is the wind speed times the mean of its λ. Gauss-Newton steps find the most probable curves, and the
curvature there gives the errors, those of the separation included. Inside, lengths are in cells and columns in
units of the noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.gaussian import onset, plume_width_m
from firedamp.solvers.plumes.image import Image, wind_frame
from firedamp.solvers.plumes.meander_prior import FLUCTUATION_INTENSITY, N_KNOTS, MeanderPrior
from firedamp.solvers.plumes.slices import HEAD_CELLS, Slices

_N_STEPS, _N_ROUGH_STEPS = 12, 4
# The usual width over the distance, which lies between those of Briggs's classes C and D, and a vent's own.
_SPREAD, _SOURCE_WIDTH_M = 0.09, 5.0
# How far a real cross-section departs from a Gaussian, as a share of its peak: at first, and at least.
_FIRST_SHAPE_SIGMA, _LEAST_SHAPE_SIGMA = 1.5, 0.2
# Neighbouring cells depart together, so this many of them count as one.
_CELLS_AN_EDDY = 9
# What regridding leaves of white noise's variance in one cell.
_REGRIDDED_VARIANCE = 4 / 9
# The prior on the fluctuation intensity has this many degrees of freedom, so a short plume cannot override it.
_PRIOR_PUFFS = 4
# A misfit counts as at most so many σ, so that another source's gas does not pass for an error of shape.
_STRAY_SIGMAS = 3.0


@dataclass(frozen=True)
class MeanderFit:
    sources_m: Array
    heading: float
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
        """A head that holds over twice the plume's mean is a puff, and earns no more."""
        return np.asarray(np.minimum(self.head_kg_m, 2 * self.line_kg_m) / self.head_sigma_kg_m)

    @property
    def passing_kg_m2(self) -> Array:
        """The column of each plume, in rows, at each other source, in columns."""
        x, y = wind_frame(self.sources_m[:, 0], self.sources_m[:, 1], self.heading)
        at = np.abs(self.downwind_m[:, None] - x).argmin(axis=0)
        widths = (y - self.centre_m[:, at]) / self.width_m[:, at] / 1.5  # Real edges are uneven, and so wider.
        has_begun = (at >= at[:, None]) & ~np.eye(len(x), dtype=bool)
        return np.asarray(self.line_kg_m[:, None] * _bell(widths) / self.width_m[:, at] * has_begun)

    def columns(self, image: Image, blur_m: float) -> Array:
        """Each source's modelled plume in kg/m², blurred by a Gaussian kernel. Past the fit it runs straight on."""
        x, y = wind_frame(image.east_m, image.north_m, self.heading)
        starts_m = wind_frame(self.sources_m[:, 0], self.sources_m[:, 1], self.heading)[0]
        plumes = np.empty((len(starts_m), *x.shape))
        for n, start_m in enumerate(starts_m):
            line_kg_m = np.interp(x, self.downwind_m, np.maximum(self.local_kg_m[n], 0))
            width_m = np.hypot(np.interp(x, self.downwind_m, self.width_m[n]), blur_m)
            z = (y - np.interp(x, self.downwind_m, self.centre_m[n])) / width_m
            plumes[n] = line_kg_m * onset((x - start_m) / blur_m) * _bell(z) / width_m
        return plumes


def fit_meander(
    slices: Slices,
    sources_m: Array,
    guess_kg_m: Array,
    *,
    noise_kg_m2: float,
    start_width_m: Array,
    background_sigma: float,
) -> MeanderFit:
    """`start_width_m` is for plumes that blow in from elsewhere. `background_sigma` is a share of the noise."""
    cell_m, unit_kg_m = slices.cell_m, noise_kg_m2 * slices.cell_m
    plumes = _Plumes(slices, sources_m, start_width_m)
    prior = MeanderPrior(plumes.downwind, plumes.across[:, 0], start_width_m / cell_m, background_sigma)
    observed = slices.kg_m2 / noise_kg_m2

    # Wide, even plumes and a forgiving misfit first, so that each finds its own track.
    state = np.zeros(len(prior.used))
    state[prior.densities] = (guess_kg_m + guess_kg_m.mean()) / 2 / unit_kg_m
    state[prior.widths] = np.log(1.5)
    intensity, shape_sigma = FLUCTUATION_INTENSITY, _FIRST_SHAPE_SIGMA
    for number in range(_N_STEPS):
        modelled, slopes, eddy_variance = plumes.linearised(prior.fields(state))
        weights = slices.n_pixels / (1 + slices.n_pixels * shape_sigma**2 * eddy_variance)
        precision = prior.precision(state[prior.densities], intensity)
        residual = observed - modelled
        curvature, gradient = _normal_equations(prior, slopes, weights, residual)
        curvature += precision
        gradient -= precision @ state
        covariance = linalg.cho_solve(linalg.cho_factor(curvature), np.eye(len(state)))
        step = _keeping_positive(state, covariance @ gradient, covariance, prior)

        cost = (weights * residual**2).sum() + state @ precision @ state
        for share in (1, 0.5, 0.2, 0.05):
            trial = state + share * step
            if (weights * (observed - plumes.total(prior.fields(trial))) ** 2).sum() + trial @ precision @ trial < cost:
                state = trial
                break

        if number < _N_ROUGH_STEPS:
            shape_sigma *= 0.75
        else:
            shape_sigma = _fitted_shape_sigma(residual, weights, eddy_variance, slices.n_pixels)
            intensity = _fitted_intensity(intensity, state, precision, covariance, prior)

    fields = prior.fields(state)
    density, centre, width, _ = plumes.curves(fields)
    seen = (slices.n_pixels * slopes[: len(sources_m)] ** 2).sum(axis=(1, 2))
    heads, cells = np.zeros((len(sources_m), len(state))), np.rint(plumes.downwind)
    for n, first in enumerate(prior.densities):
        heads[n, first : first + N_KNOTS + 1] = prior.basis[n, (cells[n] > 0) & (cells[n] < HEAD_CELLS)].mean(axis=0)
    return MeanderFit(
        sources_m,
        slices.heading,
        line_kg_m=np.maximum(state[prior.densities], 0) * unit_kg_m,
        sigma_kg_m=unit_kg_m * np.sqrt(covariance[prior.densities, prior.densities]),
        noise_sigma_kg_m=unit_kg_m / np.sqrt(seen + 1e-12),
        head_kg_m=unit_kg_m * heads @ state,
        head_sigma_kg_m=unit_kg_m * np.sqrt(np.diag(heads @ covariance @ heads.T)),
        downwind_m=slices.downwind_m,
        local_kg_m=density * unit_kg_m,
        centre_m=slices.across_m[0] + (centre - plumes.across[:, :1]) * cell_m,
        width_m=width * cell_m,
    )


class _Plumes:
    """The model on the slices, as a function of the prior's fields."""

    def __init__(self, slices: Slices, sources_m: Array, start_width_m: Array) -> None:
        x, y = wind_frame(sources_m[:, :1], sources_m[:, 1:], slices.heading)
        self.downwind, self.across = (slices.downwind_m - x) / slices.cell_m, (slices.across_m - y) / slices.cell_m
        grown_m = plume_width_m(slices.downwind_m - x, _SPREAD) + _SOURCE_WIDTH_M
        self._usual_width = np.hypot(grown_m, start_width_m[:, None]) / slices.cell_m
        self._blur = slices.blur_m / slices.cell_m

    def curves(self, fields: Array) -> tuple[Array, Array, Array, Array]:
        """Line density, centre, width as the cells show it, and how far the plume has begun."""
        density, centre, log_width, shift = fields[:-1].reshape(4, *self.downwind.shape)
        width = np.hypot(self._usual_width * np.exp(np.clip(log_width, -5, 5)), self._blur)
        return density, centre, width, onset((self.downwind - shift) / self._blur)

    def total(self, fields: Array) -> Array:
        density, centre, width, begun = (curve[..., None] for curve in self.curves(fields))
        plumes = density * begun / width * _bell((self.across[:, None] - centre) / width)
        return np.asarray(plumes.sum(axis=0) + fields[-1, 0])

    def linearised(self, fields: Array) -> tuple[Array, Array, Array]:
        """The total, its derivative by each field, and the variance that a shape error of one would add."""
        density, centre, width, begun = (curve[..., None] for curve in self.curves(fields))
        z = (self.across[:, None] - centre) / width
        shapes = begun / width * _bell(z)
        plumes = density * shapes
        total = plumes.sum(axis=0)
        slopes = [
            shapes,
            plumes * z / width,
            plumes * (z * z - 1) * (1 - (self._blur / width) ** 2),
            plumes * (1.6 * (begun - 1) / self._blur),
            np.ones((1, *total.shape)),
        ]
        # An eddy moves gas in proportion to the peak, and a wide plume's eddies cover more cells.
        peaks = (np.maximum(density, 0) * begun * np.sqrt(width / (2 * np.pi))).sum(axis=0)
        return total + fields[-1, 0], np.concatenate(slopes), np.maximum(total, 0) * peaks


def _bell(z: Array) -> Array:
    return np.asarray(np.exp(-0.5 * np.minimum(z * z, 80)) / np.sqrt(2 * np.pi))


def _normal_equations(prior: MeanderPrior, slopes: Array, weights: Array, residual: Array) -> tuple[Array, Array]:
    """JᵀWJ and JᵀWr. Summing across each slice first spares a Jacobian of all cells by all parameters."""
    by_slice = slopes.transpose(1, 0, 2)
    weighted = by_slice * weights[:, None]
    pairs = (weighted @ by_slice.transpose(0, 2, 1)).transpose(1, 0, 2)
    terms, basis_by_slice = prior.basis.transpose(0, 2, 1), prior.basis.transpose(1, 0, 2)
    curvature = np.concatenate(
        [
            own @ (pair[..., None] * basis_by_slice).reshape(len(pair), -1)
            for own, pair in zip(terms, pairs, strict=True)
        ]
    )
    gradient = terms @ (weighted @ residual[..., None]).transpose(1, 0, 2)
    return curvature[np.ix_(prior.used, prior.used)], gradient.ravel()[prior.used]


def _keeping_positive(state: Array, step: Array, covariance: Array, prior: MeanderPrior) -> Array:
    """The best step in which a line density that would turn negative only shrinks."""
    held = prior.densities[(state + step)[prior.densities] < 0]
    excess = -0.7 * state[held] - step[held]
    return step + covariance[:, held] @ np.linalg.solve(covariance[np.ix_(held, held)], excess)


def _fitted_shape_sigma(residual: Array, weights: Array, eddy_variance: Array, n_pixels: Array) -> float:
    """From the misfit that the noise does not explain."""
    capped = np.minimum(residual**2, _STRAY_SIGMAS**2 / np.maximum(weights, 1e-12))
    excess = capped - _REGRIDDED_VARIANCE / np.maximum(n_pixels, 1e-3)
    trust = weights**2 * eddy_variance
    variance = max(0, (trust * excess).sum() / ((trust * eddy_variance).sum() + 1e-30))
    return float(np.sqrt(_LEAST_SHAPE_SIGMA**2 + min(_CELLS_AN_EDDY * variance, 1)))


def _fitted_intensity(before: float, state: Array, precision: Array, covariance: Array, prior: MeanderPrior) -> float:
    """The size of the fitted puffs over the number of them that the image resolves (MacKay's update)."""
    block, puffs = np.ix_(prior.puffs, prior.puffs), state[prior.puffs]
    n_resolved = len(puffs) - (precision[block] * covariance[block]).sum()
    squares = before**2 * (puffs @ precision[block] @ puffs)
    return float(min(1.5, np.sqrt((_PRIOR_PUFFS * FLUCTUATION_INTENSITY**2 + squares) / (_PRIOR_PUFFS + n_resolved))))
