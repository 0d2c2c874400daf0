"""A transect's logs merged into samples, each with its place."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from firedamp.products.transects.record import Record
from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.transect.logs import interpolate, locate, longest_step_s
from firedamp.solvers.transect.route import Stations, is_flight, stations_along
from firedamp.solvers.transect.signal import background_ppm, stretches

_FEWEST_SAMPLES = 10
# A sensor stood still if this share of its fixes lie this near their middle.
_STILL_SHARE, _STILL_M = 0.95, 10.0
# So many fixes in a row away from there are a drive, however long the stop before it.
_ROUTE_FIXES = 60


class Unsolvable(Exception):
    """The data cannot give a rate. Its arguments are the kind and the message for api.problem."""


@dataclass(frozen=True)
class Drive:
    """The samples that have a place. Their times are when the air entered the inlet."""

    plane: LocalPlane
    fix_s: Array
    fix_m: Array
    number: IntArray
    time_s: Array
    place_m: Array
    ch4_ppm: Array
    background_ppm: float
    follows_gap: Mask
    stations: Stations
    n_unplaced: int
    # Above the ground, where the log gives it.
    height_m: Array | None
    stands_still: bool

    @property
    def middle(self) -> datetime:
        return datetime.fromtimestamp(self.time_s[len(self.time_s) // 2], UTC)

    @property
    def middle_deg(self) -> tuple[float, float]:
        longitude, latitude = self.plane.degrees(self.place_m[[len(self.time_s) // 2]])[0].tolist()
        return longitude, latitude


def merge_logs(record: Record, lag_s: float) -> Drive:
    settings, logs = record.settings, record.logs
    time_s, ch4_ppm, position = logs["analyser"]["time_s"] - lag_s, logs["analyser"]["ch4_ppm"], logs["position"]
    fix_s, fix_deg = position["time_s"], np.column_stack([position["longitude"], position["latitude"]])
    if not np.isfinite(fix_deg).any() and None not in (stated := (settings["longitude"], settings["latitude"])):
        fix_s, fix_deg = time_s, np.tile(stated, (len(time_s), 1))
    fixed = np.isfinite(fix_deg).all(axis=1)
    if not fixed.any() or not len(time_s):
        raise Unsolvable("transect_without_samples", "it has no readings of methane, or none of position. Load it")
    plane = LocalPlane(*fix_deg[fixed][fixed.sum() // 2].tolist())
    fix_m, gap_s = plane.metres(fix_deg), record.parameters["transect_gap_s"]
    place_m = locate(time_s, fix_s, fix_m, gap_s)
    middle_m = np.median(fix_m[fixed], axis=0)
    apart_m = np.hypot(*(fix_m[fixed] - middle_m).T)
    away = apart_m > 3 * _STILL_M
    has_route = any(part.stop - part.start >= _ROUTE_FIXES for part in stretches(away))
    stands_still = bool(np.quantile(apart_m, _STILL_SHARE) < _STILL_M) and not has_route
    if stands_still:
        # Jitter and lost fixes do not matter, but the last readings on the way there are from another place.
        place_m = np.where(np.interp(time_s, fix_s[fixed], away)[:, None] > 0, np.nan, middle_m)
    height_m = _heights_m(time_s, position, gap_s)
    placed = np.isfinite(place_m).all(axis=1) & np.isfinite(ch4_ppm) & np.isfinite(0 if height_m is None else height_m)
    if placed.sum() < _FEWEST_SAMPLES:
        cause = f"only {placed.sum()} of its {len(placed)} readings have a position"
        hint = "" if placed.all() else ". Its logs barely overlap in time: check lag_s and the clocks"
        raise Unsolvable("transect_without_samples", f"{cause}, and it needs {_FEWEST_SAMPLES}{hint}")
    if (cleanest := float(np.quantile(ch4_ppm[placed], 0.05))) > 500:
        raise Unsolvable(
            "transect_in_ppb", f"its cleanest air has {cleanest:,.0f} ppm of methane, which looks like ppb"
        )
    number, time_s, place_m, ch4_ppm = np.flatnonzero(placed) + 1, time_s[placed], place_m[placed], ch4_ppm[placed]
    follows_gap = np.r_[False, np.diff(time_s) > longest_step_s(time_s, gap_s)]
    background = background_ppm(ch4_ppm, record.parameters["transect_background_share"])
    stations = stations_along(place_m, follows_gap)
    height_m = None if height_m is None else height_m[placed]
    return Drive(
        plane,
        fix_s,
        fix_m,
        number,
        time_s,
        place_m,
        ch4_ppm,
        background,
        follows_gap,
        stations,
        int(np.sum(~placed)),
        height_m,
        stands_still,
    )


def _heights_m(time_s: Array, position: Mapping[str, Array], gap_s: float) -> Array | None:
    known = np.isfinite(position["height_m"])
    known_s, height_m = position["time_s"][known], position["height_m"][known]
    if not known.any():
        return None
    if not is_flight(height_m):
        return np.interp(time_s, known_s, height_m)
    return (
        height_m
        if np.array_equal(time_s, known_s)
        else interpolate(time_s, known_s, height_m, longest_step_s(known_s, gap_s))
    )
