"""The steady plumes of point and line sources."""

from itertools import pairwise

import numpy as np

from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.dispersion import Dispersion

__all__ = ["line_plume", "point_plume"]

MG_S_PER_KG_H = 1e6 / 3600
_LINE_PIECES = 128


def along_and_across(offset_m: Array, wind_from_deg: Array | float) -> tuple[Array, Array]:
    """Offsets (..., 2) east and north, as distances downwind and to the left of the wind."""
    east, north = -np.sin(np.radians(wind_from_deg)), -np.cos(np.radians(wind_from_deg))
    return offset_m[..., 0] * east + offset_m[..., 1] * north, offset_m[..., 1] * east - offset_m[..., 0] * north


def point_plume(
    receptors_m: Array,
    sources_m: Array,
    rates_kg_h: Array,
    *,
    wind_speed_m_s: float,
    wind_from_deg: float,
    dispersion: Dispersion,
    source_height_m: float,
    inlet_height_m: float,
) -> Array:
    """The enhancement in mg/m³ at receptors (n, 2) from point sources (m, 2).

    >>> from firedamp.solvers.transect.dispersion import Gaussian
    >>> point_plume(
    ...     np.array([[100.0, 0], [-100, 0]]), np.zeros((1, 2)), np.array([3.6]), wind_speed_m_s=2,
    ...     wind_from_deg=270, dispersion=Gaussian("D"), source_height_m=0, inlet_height_m=0).round(2).tolist()
    [4.23, 0.0]
    """
    x, y = along_and_across(receptors_m[:, None] - sources_m, wind_from_deg)
    distance_m = np.maximum(x, 1e-3)
    sigma_y = dispersion.sigma_y_m(distance_m)
    across = np.exp(-0.5 * (y / sigma_y) ** 2) / (np.sqrt(2 * np.pi) * sigma_y)
    plumes = (x > 0) * across * dispersion.dilution_per_m(distance_m, source_height_m, inlet_height_m)
    return np.asarray(plumes @ rates_kg_h * MG_S_PER_KG_H / wind_speed_m_s)


def line_plume(
    receptors_m: Array,
    ends_m: Array,
    rate_kg_h: float,
    *,
    wind_speed_m_s: float,
    wind_from_deg: float,
    dispersion: Dispersion,
    source_height_m: float,
    inlet_height_m: float,
) -> Array:
    """The enhancement in mg/m³ from a straight line between `ends_m` (2, 2) that emits `rate_kg_h` in all.

    This is the finite line source, q / (2√(2π) σz u sin θ) × reflection × (erf − erf). It takes one width for
    the whole line, which fails as the line turns into the wind, so it is summed over short pieces. A piece that
    lies along the wind is its own limit, a point.
    """
    from scipy.special import erf

    total = np.zeros(len(receptors_m))
    for start, end in pairwise(np.linspace(ends_m[0], ends_m[1], _LINE_PIECES + 1)):
        x, y = along_and_across(receptors_m - (start + end) / 2, wind_from_deg)
        half_m = max(abs(float(along_and_across(end - start, wind_from_deg)[1])) / 2, 1e-4)
        distance_m = np.maximum(x, 1e-3)
        scale = np.sqrt(2) * dispersion.sigma_y_m(distance_m)
        across = (erf((y + half_m) / scale) - erf((y - half_m) / scale)) / (4 * half_m)
        total += (x > 0) * across * dispersion.dilution_per_m(distance_m, source_height_m, inlet_height_m)
    return total * rate_kg_h / _LINE_PIECES * MG_S_PER_KG_H / wind_speed_m_s
