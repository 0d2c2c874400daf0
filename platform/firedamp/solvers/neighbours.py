"""Which places on the Earth lie within reach of each other."""

import math
from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray

# Of WGS 84.
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014132


@dataclass(frozen=True)
class Pairs:
    """In order of place, then of distance, then of target."""

    place: IntArray
    target: IntArray
    distance_m: Array

    def where(self, kept: np.ndarray) -> "Pairs":
        return Pairs(self.place[kept], self.target[kept], self.distance_m[kept])

    def nearest(self) -> "Pairs":
        return self.where(np.diff(self.place, prepend=-1) > 0)


def pairs_within(places: Array, targets: Array, reach_m: Array | float) -> Pairs:
    """Places and targets are rows of longitude and latitude. Each place may have a reach of its own.

    >>> pairs = pairs_within(np.array([[180, 0]]), np.array([[0, 0], [-179.999, 0]]), 150)
    >>> pairs.target.tolist(), pairs.distance_m.round(1).tolist()
    ([1], [111.3])
    """
    from pyproj import Geod
    from scipy.spatial import KDTree

    earth, reach_m = Geod(ellps="WGS84"), np.broadcast_to(reach_m, len(places))
    trees = [KDTree(_cartesian_m(it), balanced_tree=False) for it in (places, targets)]
    # A chord is never longer than its geodesic, so the trees miss no pair.
    near = trees[0].sparse_distance_matrix(trees[1], reach_m.max(initial=0) + 1e-6, output_type="ndarray")
    near = near[near["v"] <= reach_m[near["i"]] + 1e-6]
    # Rounded, so that equal distances are equal.
    distance_m = np.round(earth.inv(*places[near["i"]].T, *targets[near["j"]].T)[2], 8)
    pairs = Pairs(near["i"], near["j"], distance_m).where(np.lexsort((near["j"], distance_m, near["i"])))
    return pairs.where(pairs.distance_m <= reach_m[pairs.place])


def _cartesian_m(places: Array) -> Array:
    longitude, latitude = np.radians(places).T
    normal_m = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    across_m, up_m = normal_m * np.cos(latitude), normal_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.stack([across_m * np.cos(longitude), across_m * np.sin(longitude), up_m], axis=1)


def clusters(places: Array, reach_m: float) -> list[int]:
    """For each of some places of one site, the first place that has it within reach and is itself in no other's.

    >>> clusters(np.array([[10, 50], [10.001, 50], [10.003, 50]]), 150)
    [0, 0, 2]
    """
    points_m = _cartesian_m(places).tolist()
    leaders: list[int] = []
    firsts: list[int] = []
    for number, point in enumerate(points_m):
        leaders.append(next((it for it in firsts if math.dist(point, points_m[it]) <= reach_m), number))
        firsts += [number] * (leaders[-1] == number)
    return leaders
