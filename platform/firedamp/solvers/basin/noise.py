"""The noise of an overpass's soundings, from their stated precision and from their own scatter.

A stated precision holds the detector's noise alone. Real soundings scatter several times as much, by an amount that
differs from one overpass to the next, and neighbours err together. The scatter is judged between neighbours away
from the plume. Otherwise a strong plume would pass for noise, and the days of high emission would count least.
"""

from dataclasses import dataclass

import numpy as np

from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.soundings import Overpass

# An overpass of few soundings says little of its noise. So each is given this many more pairs of neighbours, which
# scatter by this much beyond their stated precision.
_USUAL_PPB, _N_USUAL = 10.0, 5
_LEAST_PPB = 1.0
# Neighbours are a TROPOMI pixel apart, since a finer grid of soundings repeats each pixel's value.
_PIXEL_M = 7000
# Soundings in one block share an error, whose variance is this multiple of a sounding's own. Real TROPOMI patches show
# as much.
_BLOCK_M, _SHARED_VARIANCE = 25_000, 1.0
# A difference counts for at most three sigmas, so that one outlier cannot set the noise.
_LARGEST_SQUARE = 9.0
_MEDIAN_CHI_SQUARE = 0.455


@dataclass(frozen=True)
class Noise:
    # The weights are in ppb⁻². The variance of a weighted mean over whole blocks is one over their sum.
    weight: Array
    # This many soundings lie in each sounding's block, which is about as wide as a plume.
    n_in_block: IntArray


def noise_of(overpass: Overpass, plume_ppb: Array) -> Noise:
    """Weigh an overpass's soundings. The modelled plume only says where not to look, so its size does not matter."""
    known = np.isfinite(overpass.precision_ppb)
    usual_ppb = np.median(overpass.precision_ppb[known]) if known.any() else 0.0
    stated_ppb2 = np.where(known, overpass.precision_ppb, usual_ppb) ** 2
    one, other = _neighbours(overpass, plume_ppb)
    unstated_ppb2 = _unstated_variance(
        np.append(
            (overpass.xch4_ppb[one] - overpass.xch4_ppb[other]) ** 2 / 2, [usual_ppb**2 + _USUAL_PPB**2] * _N_USUAL
        ),
        np.append((stated_ppb2[one] + stated_ppb2[other]) / 2, [usual_ppb**2] * _N_USUAL),
    )
    weight, place = 1 / (stated_ppb2 + unstated_ppb2), overpass.place_m / _BLOCK_M
    _, block = np.unique(np.floor(place.real) * 10_000 + np.floor(place.imag), return_inverse=True)
    count = np.bincount(block)
    inflation = 1 + _SHARED_VARIANCE * np.bincount(block, weight) / weight.mean() * (1 - 1 / count)
    return Noise(weight / inflation[block], count[block])


def _neighbours(overpass: Overpass, plume_ppb: Array) -> tuple[IntArray, IntArray]:
    """Pair each sounding with a neighbour, and keep the pairs that have no plume or are in the half with least."""
    from scipy.spatial import KDTree

    if len(plume_ppb) < 2:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    one, place_m = np.arange(len(plume_ppb)), np.column_stack([overpass.place_m.real, overpass.place_m.imag])
    nearest = KDTree(place_m).query(place_m + _PIXEL_M * np.eye(2)[one % 2], k=2)[1]
    other = np.where(nearest[:, 0] == one, nearest[:, 1], nearest[:, 0])
    in_pair_ppb = plume_ppb + plume_ppb[other]
    clear = in_pair_ppb <= max(np.median(in_pair_ppb), 1e-3 * in_pair_ppb.max())
    return one[clear], other[clear]


def _unstated_variance(squares_ppb2: Array, stated_ppb2: Array) -> float:
    """Fit the variance that all soundings have beyond their stated one, by Fisher scoring of its likelihood."""
    unstated_ppb2 = max(float(np.median(squares_ppb2)) / _MEDIAN_CHI_SQUARE, _LEAST_PPB**2)
    for _ in range(4):
        weight = 1 / (stated_ppb2 + unstated_ppb2)
        step_ppb2 = weight @ (np.minimum(squares_ppb2 * weight, _LARGEST_SQUARE) - 1) / (weight @ weight)
        unstated_ppb2 = max(unstated_ppb2 + float(step_ppb2), _LEAST_PPB**2)
    return unstated_ppb2
