"""The inlet's lag, from a road driven both ways: a late reading puts each peak too far along, in both directions."""

import numpy as np

from firedamp.solvers.arrays import Array

_LAGS_S = np.arange(0, 60.1, 0.5)
_SAME_PLACE_M = 15.0
_MOST_PLACES = 4000
_LEAST_CORRELATION = 0.6
# The lag must remove this share of the disagreement between the two directions.
_LEAST_GAIN = 0.3
# A meandering wind moves a plume from pass to pass, which can pass for a lag. It is taken to turn by this at least.
_LEAST_MEANDER_DEG = 8.0


def fit_lag_s(
    time_s: Array, place_m: Array, enhancement_ppm: Array, distance_m: Array, n_passes: int, meander_deg: float
) -> float | None:
    """The lag at which the two directions agree best. None unless it is clear. `distance_m` is to the nearest unit."""
    from scipy.spatial import KDTree

    place = place_m @ (1, 1j)
    before, after = ((np.interp(time_s + step_s, time_s, place) - place) / step_s for step_s in (-1.5, 1.5))
    velocity = (before + after) / 2
    # A leap of the position, as where two logs are joined, would pass for a drive back along the road.
    steady = np.abs(after - before) < np.abs(velocity)
    moving = np.flatnonzero(steady & (np.abs(velocity) > 1))
    if len(moving) < 20:
        return None
    moving = moving[:: 1 + len(moving) // _MOST_PLACES]
    one, other = moving[KDTree(place_m[moving]).query_pairs(_SAME_PLACE_M, output_type="ndarray")].T
    opposed = np.abs(np.angle(velocity[one] / velocity[other], deg=True)) > 150
    one, other = (part[opposed][:: 1 + int(opposed.sum()) // (5 * _MOST_PLACES)] for part in (one, other))
    if len(one) < 20:
        return None
    # When the second pass was level with the first one's place.
    level_s = time_s[other] + ((place[one] - place[other]) / velocity[other]).real
    root = np.sqrt(np.maximum(enhancement_ppm, 0))

    def correlation(lag_s: float) -> float:
        covariance = np.cov(np.interp(time_s[one] + lag_s, time_s, root), np.interp(level_s + lag_s, time_s, root))
        return float(2 * covariance[0, 1] / max(covariance.trace(), 1e-12))

    agreement = np.array([correlation(lag_s) for lag_s in _LAGS_S])
    # On a short road, a lag of one whole run more agrees as well. The first of the good maxima is the true one.
    falls = np.r_[np.diff(agreement) < 0, False]
    good = np.flatnonzero(falls & (agreement > max(0.9 * agreement.max(), _LEAST_CORRELATION)))
    if not len(good) or 1 - agreement[good[0]] > (1 - _LEAST_GAIN) * (1 - agreement[0]):
        return None
    lag_s = float(_LAGS_S[good[0]])
    weight = np.interp(time_s[one] + lag_s, time_s, root) ** 4 + 1e-12
    meander = np.radians(max(meander_deg, _LEAST_MEANDER_DEG))
    by_meander_s = meander * np.average(distance_m[one] / np.abs(velocity[one]), weights=weight) / np.sqrt(n_passes)
    return lag_s if lag_s > 2 * by_meander_s else None
