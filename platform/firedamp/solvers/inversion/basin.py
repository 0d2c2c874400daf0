"""A basin's normal equations from the cone plume, for a team without a transport model.

Each cluster of sources is an element, scaled from 1. What the cone and the background leave uncertain is given
columns of its own, and integrated out, so that it widens the posterior error and is never reported as emission.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.cone import AGES_S, ConeModel, Spectra, Track
from firedamp.solvers.basin.plane import Vectors, ppb_of
from firedamp.solvers.basin.soundings import Overpass
from firedamp.solvers.inversion.normal_equations import Block, NormalEquations, accumulate
from firedamp.solvers.inversion.posterior import invert

# An overpass must have soundings to spare, once its own background is fitted.
FEWEST_IN_AN_OVERPASS = 10

_PATTERN_NODES = 10
_LEAST_NOISE_PPB = 0.1
# By age: air that may have left the column, and air that may have spread far beyond the cone.
_OLD_SHARE = np.clip((AGES_S / 3600 - 6) / 12, 0, 1)
_MIXED_SHARE = np.clip((AGES_S / 3600 - 1) / 8, 0, 1)
_N_SHAPES = 6


@dataclass(frozen=True)
class ModelErrors:
    """Standard deviations. All but the last are shares of the modelled enhancement."""

    sounding: float = 0.5
    overpass: float = 0.3
    # Of each change to the plumes' shape.
    shape: float = 1
    scale: float = 0.1
    # A pattern on the ground that stays from day to day, such as a bias from albedo.
    pattern_ppb: float = 3


def cluster_sources(place_m: Vectors, emission: Array, radius_m: float, most: int) -> IntArray:
    """Each source's cluster. The largest source farther than the radius from every centre is the next centre.

    The radius grows until `most` clusters do.

    >>> cluster_sources(np.array([0, 9, 30 + 0j]), np.array([1.0, 2.0, 3.0]), 10, most=5).tolist()
    [1, 1, 0]
    """
    while True:
        centres: list[int] = []
        is_free = np.ones(len(place_m), dtype=bool)
        while is_free.any() and len(centres) < most:
            centres.append(int(np.where(is_free, emission, -np.inf).argmax()))
            is_free &= np.abs(place_m - place_m[centres[-1]]) > radius_m
        if not is_free.any():
            return np.asarray(np.abs(place_m[:, None] - place_m[centres]).argmin(axis=1), dtype=np.int64)
        radius_m *= 1.2


def basin_equations(
    months: Iterable[Sequence[Overpass]],
    model: ConeModel,
    clusters: Spectra,
    prior_covariance: Array,
    errors: ModelErrors,
    angle_deg: float = 60,
) -> NormalEquations:
    """`clusters` are spectra at the prior's rates. Soundings take their noise from their month's residuals."""
    n = len(clusters)
    blocks = (block for month in months for block in _blocks(month, model, clusters, errors, angle_deg))
    summed = accumulate(blocks, n + _N_SHAPES + _PATTERN_NODES**2)
    # The model's errors are shares of the true emission, for which a first pass stands in.
    state = np.ones(n)
    for _ in range(2):
        size = max(float(np.mean(np.abs(state))), 0.3)
        error_loadings = np.diag(
            np.repeat([0, errors.shape * size, errors.pattern_ppb], [n, _N_SHAPES, _PATTERN_NODES**2])
        )
        error_loadings[:n, 0] = errors.scale * state
        equations = _integrated_out(summed, error_loadings, n)
        state = invert(np.ones(n), prior_covariance, equations.information, equations.gradient).mean
    return equations


def _integrated_out(summed: NormalEquations, error_loadings: Array, n_kept: int) -> NormalEquations:
    """The first elements' equations, when the state also errs by `error_loadings` @ z, for z of unit variance."""
    crossed, pull = summed.information @ error_loadings, error_loadings.T @ summed.gradient
    inverse = np.linalg.inv(np.eye(error_loadings.shape[1]) + error_loadings.T @ crossed)
    crossed = crossed[:n_kept]
    return NormalEquations(
        summed.information[:n_kept, :n_kept] - crossed @ inverse @ crossed.T,
        summed.gradient[:n_kept] - crossed @ inverse @ pull,
        summed.misfit - float(pull @ inverse @ pull),
        summed.n_observations,
    )


def _blocks(
    overpasses: Sequence[Overpass], model: ConeModel, clusters: Spectra, errors: ModelErrors, angle_deg: float
) -> Iterator[Block]:
    modelled, squares, freedom = [], 0.0, 0
    for overpass in overpasses:
        if overpass.track and len(overpass.place_m) >= FEWEST_IN_AN_OVERPASS:
            jacobian = _jacobian(overpass, overpass.track, model, clusters, angle_deg)
            plume_ppb, background = jacobian[:, : len(clusters)].sum(axis=1), _background(overpass, model)
            explained = _basis(np.column_stack([background, plume_ppb]))
            squares += float(np.sum(_without(explained, overpass.xch4_ppb - overpass.xch4_ppb.mean()) ** 2))
            freedom += len(plume_ppb) - explained.shape[1]
            modelled.append((jacobian, overpass.xch4_ppb - overpass.xch4_ppb.mean(), plume_ppb, background))
    for jacobian, observed_ppb, plume_ppb, background in modelled:
        sigma = np.hypot(max(np.sqrt(squares / freedom), _LEAST_NOISE_PPB), errors.sounding * plume_ppb)[:, None]
        columns = np.column_stack([jacobian, observed_ppb - plume_ppb, errors.overpass * plume_ppb]) / sigma
        columns = _without(_basis(background / sigma), columns)
        # One wind error scales all of an overpass's plumes: whiten by (I + v vᵀ)^−½.
        shared, root = columns[:, -1], np.sqrt(1 + columns[:, -1] @ columns[:, -1])
        columns = columns - np.outer(shared, shared @ columns) / (root * (1 + root))
        yield columns[:, :-2], columns[:, -2], np.ones(len(columns))


def _jacobian(overpass: Overpass, track: Track, model: ConeModel, clusters: Spectra, angle_deg: float) -> Array:
    """(sounding, column) in ppb: the clusters, changes to their plumes' shape, and the ground's pattern."""
    place_m, together, cone = overpass.place_m, clusters.sum(axis=0), model.plume_s(track, angle_deg)
    # Without these, detail that the cone has and the air has not would be read as less emission.
    wide, narrow = (model.plume_s(track, angle_deg * times) - cone for times in (5 / 3, 1 / 3))
    old, mixed = (model.plume_s(track, angle_deg, share) for share in (_OLD_SHARE, _MIXED_SHARE))
    near, far, farthest = (together * _blurring(model, len(cone), width_m) for width_m in (5000, 12_000, 20_000))
    changes = model.columns_kg_m2(
        np.stack([together, together, together, near, far, farthest]),
        np.stack([wide, narrow, old, cone, cone, mixed]),
        place_m,
    )
    plumes = np.vstack([model.columns_kg_m2(clusters, cone, place_m), changes])
    nodes_m, apart_m = np.linspace(-model.reach_m, model.reach_m, _PATTERN_NODES, retstep=True)
    east, north = ((1 - np.abs(part[:, None] - nodes_m) / apart_m).clip(0) for part in (place_m.real, place_m.imag))
    pattern = (east[:, :, None] * north[:, None, :]).reshape(len(place_m), -1)
    return np.hstack([ppb_of(plumes, overpass.surface_pressure_hpa).T, pattern])


@lru_cache(maxsize=3)
def _blurring(model: ConeModel, n_nodes: int, width_m: float) -> Spectra:
    """What a Gaussian blur adds to a spectrum, as a multiple of it."""
    squared = np.fft.fftfreq(n_nodes, model.cell_m)[:, None] ** 2 + np.fft.rfftfreq(n_nodes, model.cell_m) ** 2
    return np.asarray(np.expm1(-2 * np.pi**2 * width_m**2 * squared), np.complex64)


def _background(overpass: Overpass, model: ConeModel) -> Array:
    """An overpass's own level, tilt and dependence on the ground's height, all free."""
    place, pressure_hpa = overpass.place_m / model.reach_m, overpass.surface_pressure_hpa
    return np.column_stack([np.ones(len(place)), place.real, place.imag, (pressure_hpa - pressure_hpa.mean()) / 50])


def _basis(columns: Array) -> Array:
    directions, strengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(directions[:, strengths > 1e-6 * strengths[0]])


def _without(basis: Array, values: Array) -> Array:
    return np.asarray(values - basis @ (basis.T @ values))
