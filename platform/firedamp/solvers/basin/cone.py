"""The cone plume of Tu et al. (2022), for many sources under a wind that turns.

Air leaves a source evenly within ±α/2 of the wind, so that in a steady wind the column is ε / (v d α). Here the
cone's axis follows the track that the air has really taken. One wind serves a whole basin, which makes the sum
over sources a convolution: its cost depends on neither the number of sources nor that of soundings.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.plane import Vectors

__all__ = ["cone_column_kg_m2"]

# A track needs the wind at these times before an overpass. Older air is taken to have joined the background.
AGES_S = np.arange(0, 36 * 3600 + 1, 1800.0)

# Air begins to count as old at 6 hours, and is wholly so at 18.
OLD_SHARE = np.clip((AGES_S / 3600 - 6) / 12, 0, 1)
_WIDENING_DEG = (40, -30)
# A fit that takes off this much of the widening has closed a cone of 30° to a line.
NARROWEST = 30 / 70
_RECENT_S = 6 * 3600
_NODES = 80
_STEPS_A_CELL, _RAYS = 2, 32
_GOLDEN = (5**0.5 - 1) / 2
_COMPASS = np.exp(2j * np.pi * (np.arange(720) + 0.5) / 720)
# The column of equation 1 grows without limit as the wind falls, so a slower wind counts as this one.
_CALMEST_M_S = 1.0

Spectra = NDArray[np.complex64]
Raster = NDArray[np.float32]


def cone_column_kg_m2(rate_kg_s: float, offset_m: Vectors, wind_m_s: complex | Vectors, angle_deg: float = 60) -> Array:
    """Compute the column that one source gives in a steady wind (Tu et al. 2022, equation 1).

    >>> cone_column_kg_m2(1.0, np.array([10_000 + 0j, 10_000j]), 5 + 0j).round(7)
    array([1.91e-05, 0.00e+00])
    """
    angle = np.radians(angle_deg)
    inside = np.abs(np.angle(offset_m / wind_m_s)) <= angle / 2
    return np.where(inside, rate_kg_s / (np.abs(wind_m_s) * np.abs(offset_m) * angle), 0.0)


@dataclass(frozen=True)
class Track:
    """How far air of each of `AGES_S` has moved, in a straight line and along its path."""

    offset_m: Vectors
    path_m: Array

    @classmethod
    def of(cls, wind_m_s: Vectors) -> "Track":
        """Follow the wind back from a moment. It is given at `AGES_S`, and the last known wind is held beyond a gap."""
        known = np.logical_and.accumulate(np.isfinite(wind_m_s))
        wind_m_s = np.where(known, wind_m_s, wind_m_s[known][-1])
        steps_m = np.append(0, (wind_m_s[1:] + wind_m_s[:-1]) / 2 * np.diff(AGES_S))
        return cls(np.cumsum(steps_m), np.cumsum(np.abs(steps_m)))

    @property
    def recent_wind_m_s(self) -> complex:
        """The mean wind of the last six hours, in which most of a basin's visible plume was emitted."""
        return complex(np.interp(_RECENT_S, AGES_S, self.offset_m) / _RECENT_S)


@dataclass(frozen=True)
class ConeModel:
    """Models columns over a square that reaches `reach_m` from the plane's origin. Sources must lie inside it."""

    reach_m: float

    @property
    def cell_m(self) -> float:
        return 2 * self.reach_m / (_NODES - 2)

    def spectrum(self, source_m: Vectors, rate_kg_s: Array) -> Spectra:
        """Compute the Fourier transform of a group of sources, which `columns_kg_m2` multiplies by a plume's."""
        return np.fft.rfft2(self._deposit(source_m, rate_kg_s)).astype(np.complex64)

    def columns_kg_m2(self, spectra: Spectra, plumes_s: Raster, place_m: Vectors) -> Array:
        """Convolve sources with plumes, and give the columns as an array of (plume, place).

        Spectra and plumes broadcast against each other, so either may be a stack.
        """
        from scipy import fft

        fields = fft.irfft2(spectra * fft.rfft2(plumes_s)).reshape(-1, (2 * _NODES) ** 2)
        nodes, weights = self._corners(place_m)
        return np.asarray((fields[:, nodes] * weights).sum(axis=1) / self.cell_m**2)

    def plume_s(self, track: Track, angle_deg: float, share_by_age: Array | None = None) -> Raster:
        """The mass at each node from 1 kg/s at node (0, 0). Negative offsets wrap around.

        `share_by_age` keeps only a part of the air of each of `AGES_S`.
        """
        # The track is cut into steps that are short in both distance and time, for as long as the air can be near.
        effort = track.path_m / self.cell_m * _STEPS_A_CELL + AGES_S / 1800
        last = float(np.interp(4 * self.reach_m, track.path_m, effort))
        edges_s = np.interp(np.linspace(0, last, int(last) + 2), effort, AGES_S)
        age_s, mass_s = (edges_s[1:] + edges_s[:-1]) / 2, np.diff(edges_s) / _RAYS
        if share_by_age is not None:
            mass_s *= np.interp(age_s, AGES_S, share_by_age)
        axis_m, path_m = np.interp(age_s, AGES_S, track.offset_m), np.interp(age_s, AGES_S, track.path_m)
        # Each step's rays fall between those of the steps before.
        across = (np.arange(_RAYS) + (np.arange(len(age_s))[:, None] * _GOLDEN + 0.5) % 1) / _RAYS - 0.5
        turn = (across * np.radians(angle_deg)).astype(np.float32)
        heading_m = path_m * np.exp(1j * np.angle(axis_m))
        parcel_m = axis_m[:, None] + heading_m[:, None] * (np.cos(turn) - 1 + 1j * np.sin(turn))
        near = np.maximum(np.abs(parcel_m.real), np.abs(parcel_m.imag)) < (_NODES - 1) * self.cell_m
        return self._deposit(parcel_m[near], np.broadcast_to(mass_s[:, None], near.shape)[near])

    def shapes_s(self, track: Track, angle_deg: float) -> list[Raster]:
        """The plume, and two ways in which a real one may differ: in how much old air it keeps, and in its width.

        Neither changes the mass that leaves the source, so a fit may add any amount of them.
        """
        wider, narrower = (self.plume_s(track, max(angle_deg + change, 0)) for change in _WIDENING_DEG)
        return [self.plume_s(track, angle_deg), self.plume_s(track, angle_deg, OLD_SHARE), wider - narrower]

    def published_plume_s(self, hourly_wind_m_s: Vectors, angle_deg: float) -> Raster:
        """Average straight cones, one for each hour's wind, as the paper does in its equation 2."""
        speed_m_s = np.maximum(np.abs(hourly_wind_m_s), _CALMEST_M_S)
        winds = speed_m_s * np.exp(1j * np.angle(hourly_wind_m_s))
        at_one_metre = cone_column_kg_m2(1.0, _COMPASS[:, None], winds, angle_deg).mean(axis=1)
        bearing, inverse_distance = _polar_nodes()
        plume_s = at_one_metre[bearing] * inverse_distance * self.cell_m
        # The source's own node takes the mean of 1 / d over a unit square, which is 4 arsinh(1).
        plume_s[0, 0] = at_one_metre.mean() * 4 * np.arcsinh(1) * self.cell_m
        return np.asarray(plume_s, np.float32)

    def _deposit(self, place_m: Vectors, amount: Array) -> Raster:
        nodes, weights = self._corners(place_m)
        total = np.bincount(nodes.ravel(), (weights * amount).ravel(), minlength=(2 * _NODES) ** 2)
        return total.reshape(2 * _NODES, 2 * _NODES).astype(np.float32)

    def _corners(self, place_m: Vectors) -> tuple[IntArray, Array]:
        """Find the four nodes around each place and their bilinear weights, as arrays of (4, place)."""
        x, y = place_m.real / self.cell_m, place_m.imag / self.cell_m
        column, row = np.floor(x), np.floor(y)
        x, y, side = x - column, y - row, 2 * _NODES
        columns, rows = ((first.astype(np.int64) + np.array([[0], [1]])) % side for first in (column, row))
        nodes = rows[:, None] * side + columns
        return nodes.reshape(4, -1), (np.array([1 - y, y])[:, None] * np.array([1 - x, x])).reshape(4, -1)


@cache
def _polar_nodes() -> tuple[IntArray, Array]:
    """Each node's place in `_COMPASS`, and one over its distance in cells, as seen from node (0, 0)."""
    steps = np.fft.fftfreq(2 * _NODES, 1 / (2 * _NODES))
    offset = steps + 1j * steps[:, None]
    bearing = np.floor(np.angle(offset) / (2 * np.pi) * len(_COMPASS)).astype(np.int64) % len(_COMPASS)
    return bearing, 1 / np.maximum(np.abs(offset), 1)
