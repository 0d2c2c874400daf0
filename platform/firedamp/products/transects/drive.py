"""A transect's logs merged into samples, each with its place."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from firedamp.db.batch import Batch
from firedamp.db.queries import Queries
from firedamp.solvers.arrays import Array, IntArray, Mask
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.transect.logs import locate, longest_step_s
from firedamp.solvers.transect.route import Stations, stations_along
from firedamp.solvers.transect.signal import background_ppm

_SQL = Queries("transects/drive")

# A row of input.transect.
Settings = Mapping[str, Any]

_FEWEST_SAMPLES = 10
# The columns of the query `readings`, after the time.
_LOGGED = ("ch4_ppm", "longitude", "latitude", "wind_speed_m_s", "wind_from_deg", "temperature_c", "pressure_hpa")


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

    @property
    def middle(self) -> datetime:
        return datetime.fromtimestamp(self.time_s[len(self.time_s) // 2], UTC)

    @property
    def middle_deg(self) -> tuple[float, float]:
        longitude, latitude = self.plane.degrees(self.place_m[[len(self.time_s) // 2]])[0].tolist()
        return longitude, latitude


def read_log(batch: Batch, settings: Settings, log: str, *columns: str) -> Array:
    """Time and the columns, one a row."""
    rows = batch.fetch(_SQL["readings"], transect_id=settings["transect_id"], log=log)
    return (
        np.array(rows, dtype=np.float64)
        .reshape(-1, 1 + len(_LOGGED))
        .T[[0, *(1 + _LOGGED.index(it) for it in columns)]]
    )


def merge_logs(batch: Batch, settings: Settings) -> Drive:
    logged_s, ch4_ppm = read_log(batch, settings, "analyser", "ch4_ppm")
    fix_s, *fix_deg = read_log(batch, settings, "position", "longitude", "latitude")
    fixed = np.column_stack(fix_deg)[np.isfinite(fix_deg).all(axis=0)]
    if not len(fixed) or not len(logged_s):
        raise Unsolvable("transect_without_samples", "it has no readings of methane, or none of position. Load it")
    plane = LocalPlane(*fixed[len(fixed) // 2].tolist())
    fix_m = plane.metres(np.column_stack(fix_deg))

    gap_s, time_s = batch.parameters["transect_gap_s"], logged_s - (settings["lag_s"] or 0)
    place_m = locate(time_s, fix_s, fix_m, gap_s)
    placed = np.isfinite(place_m).all(axis=1) & np.isfinite(ch4_ppm)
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
    background = background_ppm(ch4_ppm, batch.parameters["transect_background_share"])
    stations = stations_along(place_m, follows_gap)
    return Drive(
        plane, fix_s, fix_m, number, time_s, place_m, ch4_ppm, background, follows_gap, stations, int(np.sum(~placed))
    )
