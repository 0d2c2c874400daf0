"""Methane along a road that cannot be the site's: a drifting background, leaks in the street, and traffic."""

from dataclasses import replace

import numpy as np

from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.transect.dispersion import Dispersion
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import PERIOD_S, notable_ppm, stretches

# Nearer to a unit than this, a narrow peak may be a leak of the site's own.
_ON_SITE_M = 150.0
# σy over the distance in Briggs's class D. In unstable air a snapshot is much narrower than its class says.
_NEUTRAL_SPREAD = 0.08
# A peak is too narrow if it is this many times as high as the level that it holds over one σy of road.
_TOO_NARROW = 3.0
# A vehicle's exhaust has passed within this time.
TRAFFIC_S = 15.0
# A brief peak is traffic if it is this many times as high as anything that the other passes met near it.
_UNREPEATED = 5.0
# Nearer to a unit than this, its own plume is so thin that it falls between the readings on most passes.
_NEAR_FIELD_M = 80.0


def without_drift(route: Route) -> Route:
    """On a long ride, the enhancement over the cleanest tenth of each half hour."""
    time_s = route.time_s
    if np.ptp(time_s) < 2 * PERIOD_S:
        return route
    knots_s = time_s[np.unique(time_s // (PERIOD_S / 6), return_index=True)[1]]
    levels_ppm = [np.quantile(route.enhancement_ppm[np.abs(time_s - it) <= PERIOD_S / 2], 0.1) for it in knots_s]
    return replace(route, enhancement_ppm=route.enhancement_ppm - np.interp(time_s, knots_s, levels_ppm))


def without_local_peaks(route: Route, distance_m: Array, dispersion: Dispersion, noise_ppm: float) -> tuple[Route, int]:
    """Cuts peaks down to the level around them, and counts them. `distance_m` is to the nearest unit."""
    ppm, least_ppm = route.enhancement_ppm.copy(), 3 * notable_ppm(noise_ppm)
    road_m = np.cumsum(route.length_m) - route.length_m / 2
    sigma_y_m = np.minimum(dispersion.sigma_y_m(np.maximum(distance_m, 1)), _NEUTRAL_SPREAD * distance_m)
    n_cut = 0
    for is_traffic, along, window in ((False, road_m, sigma_y_m), (True, route.time_s, np.full(len(ppm), TRAFFIC_S))):
        level_ppm = opening(along, ppm, window)
        for peak in stretches(ppm - level_ppm > least_ppm / 3):
            top = peak.start + int(np.argmax(ppm[peak]))
            if ppm[top] < max(_TOO_NARROW * level_ppm[top], level_ppm[top] + least_ppm):
                continue
            if _unrepeated(route, ppm, top, distance_m[top], least_ppm) if is_traffic else distance_m[top] > _ON_SITE_M:
                # Down to its foot, which lies about one window from its top.
                start, stop = np.searchsorted(along, along[top] + np.array([-1, 1]) * window[top])
                ends = [max(min(start, peak.start) - 1, 0), min(max(stop, peak.stop), len(ppm) - 1)]
                foot = np.arange(ends[0], ends[1] + 1)
                ppm[foot] = np.minimum(ppm[foot], np.interp(foot, ends, ppm[ends]))
                n_cut += 1
    return replace(route, enhancement_ppm=ppm), n_cut


def opening(along: Array, ppm: Array, window: Array) -> Array:
    """The morphological opening: the highest level that the series holds over a whole window about each station."""
    first, last = np.searchsorted(along, along - window / 2), np.searchsorted(along, along + window / 2, "right")
    bounds = np.column_stack([first, last]).ravel()
    lowest = np.minimum.reduceat(np.r_[ppm, 0], bounds)[::2]
    for edge in (along - window / 2, along + window / 2):
        lowest = np.minimum(lowest, np.interp(edge, along, ppm))
    return np.minimum(np.maximum.reduceat(np.r_[lowest, 0], bounds)[::2], ppm)


def _unrepeated(route: Route, ppm: Array, top: int, distance_m: float, least_ppm: float) -> bool:
    """Other passes must have met a plume, or else this may be the only one that the wind let cross it."""
    others: Mask = route.pass_number != route.pass_number[top]
    apart_m = np.hypot(*(route.place_m - route.place_m[top]).T)
    return bool(
        distance_m > _NEAR_FIELD_M
        and np.any(others & (apart_m < 30))
        and len(np.unique(route.pass_number[others & (ppm > least_ppm)])) >= 2
        and ppm[top] > _UNREPEATED * ppm[others & (apart_m < max(0.5 * distance_m, 60))].max()
    )
