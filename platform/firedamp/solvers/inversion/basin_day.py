"""One day's part in a basin inversion: its normal equations from the cone plume.

The columns are the clusters of sources, changes to their plumes' shape, and a lasting pattern on the ground.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.basin.cone import AGES_S, OLD_SHARE, ConeModel, Spectra, Track
from firedamp.solvers.basin.noise import noise_of
from firedamp.solvers.basin.plane import ppb_of
from firedamp.solvers.basin.soundings import Overpass
from firedamp.solvers.inversion.packing import pack

# An overpass must have soundings to spare, once its own background is fitted.
FEWEST_IN_AN_OVERPASS = 10

_PATTERN_NODES = 10
N_SHAPES, N_PATTERNS = 6, _PATTERN_NODES**2
# The blur of 5 km has this index among the changes of shape.
_SLIGHT_BLUR = 3
# This share of the air of each age may have spread far beyond the cone.
_MIXED_SHARE = np.clip((AGES_S / 3600 - 1) / 8, 0, 1)


@dataclass(frozen=True)
class BasinDay:
    """Products of the columns, with the mismatch as a last column, in units of the soundings' errors."""

    # The product of each column with each is kept as the upper triangle, row by row.
    products: Array
    # Each overpass has a row, with the product of all its plumes together and each column.
    plume_products: Array
    n_soundings: int


def sum_basin_day(
    overpasses: Sequence[Overpass], model: ConeModel, clusters: Spectra, sounding_sigma: float, angle_deg: float = 60
) -> BasinDay | None:
    """Sum a day's normal equations, or give None if no overpass has both its wind and enough soundings.

    `clusters` are spectra at the prior's rates, and `sounding_sigma` is the cone's relative error at a sounding.
    """
    n = len(clusters)
    parts = [
        _whitened(overpass, _jacobian(overpass, overpass.track, model, clusters, angle_deg), n, sounding_sigma)
        for overpass in overpasses
        if overpass.track and len(overpass.place_m) >= FEWEST_IN_AN_OVERPASS
    ]
    if not parts:
        return None
    columns, plume_products = np.vstack(parts), np.array([part[:, :n].sum(axis=1) @ part for part in parts])
    return BasinDay(np.frombuffer(pack(columns.T @ columns), "<f8"), plume_products, len(columns))


def _whitened(overpass: Overpass, jacobian: Array, n_clusters: int, sounding_sigma: float) -> Array:
    """Divide an overpass's columns by their error, and remove what its own free background could explain."""
    plume_ppb = jacobian[:, :n_clusters].sum(axis=1)
    noise = noise_of(overpass, plume_ppb)
    # The cone also errs just beyond its edges, and alike for all the soundings of a block.
    blurred_ppb = plume_ppb + jacobian[:, n_clusters + _SLIGHT_BLUR]
    sigma = np.sqrt(1 / noise.weight + noise.n_in_block * (sounding_sigma * blurred_ppb) ** 2)[:, None]
    columns = np.column_stack([jacobian, overpass.xch4_ppb - overpass.xch4_ppb.mean() - plume_ppb]) / sigma
    directions, strengths, _ = np.linalg.svd(_background(overpass) / sigma, full_matrices=False)
    background = directions[:, strengths > 1e-6 * strengths[0]]
    return np.asarray(columns - background @ (background.T @ columns))


def _background(overpass: Overpass) -> Array:
    """An overpass's own level, tilt and dependence on the ground's height."""
    place, pressure_hpa = overpass.place_m / 100_000, overpass.surface_pressure_hpa
    return np.column_stack([np.ones(len(place)), place.real, place.imag, (pressure_hpa - pressure_hpa.mean()) / 50])


def _jacobian(overpass: Overpass, track: Track, model: ConeModel, clusters: Spectra, angle_deg: float) -> Array:
    """Compute each sounding's ppb for the clusters, the changes to their plumes' shape and the ground's pattern."""
    place_m, together, cone = overpass.place_m, clusters.sum(axis=0), model.plume_s(track, angle_deg)
    # Real plumes lack some of the cone's detail. Without these changes of shape, that would be read as less emission.
    wide, narrow = (model.plume_s(track, angle_deg * times) - cone for times in (5 / 3, 1 / 3))
    old, mixed = (model.plume_s(track, angle_deg, share) for share in (OLD_SHARE, _MIXED_SHARE))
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
