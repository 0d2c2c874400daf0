"""A transect's samples and inversion as rows of the result tables."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import shapely

from firedamp.db.batch import Row
from firedamp.db.tables import transects
from firedamp.products.transects.drive import Drive
from firedamp.products.transects.record import Unit
from firedamp.products.transects.weather import SurveyWind
from firedamp.solvers.arrays import Array, Mask
from firedamp.solvers.local_plane import LocalPlane
from firedamp.solvers.transect.errors import Estimate
from firedamp.solvers.transect.extent import extent_m
from firedamp.solvers.transect.inversion import misfit_map
from firedamp.solvers.transect.signal import first_guess_kg_h
from firedamp.solvers.transect.solution import Solution


def drive_columns(drive: Drive) -> dict[str, Any]:
    degrees = drive.plane.degrees(drive.place_m)
    crosses_date_line = np.r_[False, np.abs(np.diff(degrees[:, 0])) > 180]
    starts = np.flatnonzero(drive.follows_gap | drive.stations.follows_break | crosses_date_line)
    pieces = [shapely.linestrings(piece) for piece in np.split(degrees, starts) if np.ptp(piece, axis=0).any()]
    return {
        "observed_at": drive.middle,
        "duration_s": float(np.ptp(drive.time_s)),
        "length_m": 0.0 if drive.stands_still else float(drive.stations.length_m.sum()),
        "n_samples": len(drive.time_s),
        "n_unplaced": drive.n_unplaced,
        "n_passes": int(drive.stations.pass_number[-1]) + 1,
        "background_ppm": drive.background_ppm,
        "geom": _ewkb(shapely.multilinestrings(pieces)) if pieces else None,
    }


def fit_columns(solution: Solution, wind_from_deg: float) -> dict[str, Any]:
    columns = {
        "fitted_from_deg": (wind_from_deg + solution.fit.turn_deg) % 360,
        "r_squared": None if np.isnan(solution.fit.r_squared) else solution.fit.r_squared,
        "rmse_mg_m3": solution.fit.rmse_ppm * solution.fit.model.air.mg_m3_per_ppm,
        "explained_share": solution.explained_share,
        "rejection": solution.rejection,
        "fitted_lag_s": solution.lag_s,
    }
    if balance := solution.balance:
        name = "curtain" if balance.method == "curtain" else "integral"
        columns[f"{name}_kg_h"] = float(balance.fitted_kg_h[0])
        columns[f"{name}_error_kg_h"] = float(np.sqrt(balance.covariance[0, 0]))
    return columns


def total_columns(estimate: Estimate, n_units: int, inside: Sequence[bool | None]) -> dict[str, Any]:
    on_record = np.arange(len(estimate.group)) < n_units
    columns: dict[str, Any] = {
        "n_constrained": int(np.sum(on_record & estimate.constrained & ~estimate.only_bound)),
        "unrecorded_kg_h": estimate.total(~on_record & np.array(inside, dtype=bool))[0],
    }
    if np.any(on_record & estimate.constrained):
        columns |= _rate_columns(estimate, on_record)
        columns |= {f"{cause}_sigma_kg_h": estimate.total(on_record, cause)[1] for cause in transects.ERROR_CAUSES}
    return columns


def _rate_columns(estimate: Estimate, of: Mask) -> dict[str, float | None]:
    names = "rate_kg_h", "sigma_kg_h", "lower_kg_h", "upper_kg_h"
    return dict(zip(names, (*estimate.total(of), *estimate.limits_kg_h(of)), strict=True))


def sample_rows(transect_id: str, drive: Drive, wind: SurveyWind | None, modelled_ppm: Array) -> Iterator[Row]:
    """`modelled_ppm` is NaN outside the fit."""
    station, unknown = drive.stations.of_sample, np.full(len(drive.time_s), np.nan)
    optional = (modelled_ppm, *((wind.speed_m_s, wind.from_deg) if wind else (unknown, unknown)))
    return zip(
        [transect_id] * len(station),
        drive.number.tolist(),
        [datetime.fromtimestamp(time_s, UTC) for time_s in drive.time_s.tolist()],
        drive.ch4_ppm.tolist(),
        (drive.ch4_ppm - drive.background_ppm).tolist(),
        *(np.where(np.isnan(values), np.array(None), values).tolist() for values in optional),
        (drive.stations.pass_number[station] + 1).tolist(),
        (drive.stations.length_m / np.bincount(station))[station].tolist(),
        _ewkb(shapely.points(drive.plane.degrees(drive.place_m))),
        [None] * len(station) if drive.height_m is None else drive.height_m.tolist(),
        strict=True,
    )


def _places_m(solution: Solution) -> Array:
    return solution.inversion.place_m if solution.inversion else np.array([it.middle_m for it in solution.sources])


def inside_fence(solution: Solution, n_units: int, fence_m: float) -> list[bool | None]:
    """The fence is taken to run `fence_m` outside the hull of the units on record. None where there are none."""
    if not n_units:
        return [None] * len(solution.sources)
    hull = shapely.multipoints(np.concatenate([it.course_m for it in solution.sources[:n_units]])).convex_hull
    return list((shapely.distance(hull, shapely.points(_places_m(solution))) <= fence_m).tolist())


def source_columns(
    solution: Solution, units: Sequence[Unit], plane: LocalPlane, inside: Sequence[bool | None]
) -> Iterator[dict[str, Any]]:
    estimate, inversion = solution.estimate, solution.inversion
    names = [unit.unit_id for unit in units]
    names += [f"unrecorded {number + 1}" for number in range(len(solution.sources) - len(units))]
    offsets_m = np.array(transects.MISFIT_OFFSETS_M, dtype=np.float64)
    for number, (name, source, place_m) in enumerate(zip(names, solution.sources, _places_m(solution), strict=True)):
        unit, seen = units[number] if number < len(units) else None, bool(estimate.constrained[number])
        group = (estimate.group == estimate.group[number]) & seen
        others = [names[other] for other in np.flatnonzero(group) if other != number]
        moved_m = float(np.hypot(*(place_m - source.middle_m)))
        flags = {
            "unconstrained": not seen,
            "lower_bound": seen and estimate.only_bound[number],
            "inseparable": bool(others),
            "displaced": inversion and inversion.displaced[number],
            "single_pass": estimate.n_crossings[number] == 1 and "stationary" not in solution.flags,
            "moved_to_limit": 0 < 0.98 * source.radius_m < moved_m,
            "line_without_course": unit and unit.kind == "line" and len(unit.course) == 1,
            "area_without_outline": unit and unit.kind == "area" and not unit.outline,
            "extent_fitted": unit and source.patches and not unit.outline,
            "height_assumed": not unit or unit.height_m is None,
        }
        columns = {
            "on_record": unit is not None,
            "source_id": name,
            "n_crossings": int(estimate.n_crossings[number]),
            "inside_fence": None if unit else inside[number],
            "flags": [flag for flag, raised in flags.items() if raised],
            "geom": _ewkb(shapely.points(plane.degrees(place_m[None])[0])),
            "extent_m": extent_m(source) if source.patches else None,
        }
        if seen and inversion:
            misfit_mg_m3 = misfit_map(inversion, number, offsets_m) * inversion.model.air.mg_m3_per_ppm
            columns["misfit_mg_m3"] = misfit_mg_m3.ravel().tolist()
        if seen:
            columns |= _rate_columns(estimate, np.arange(len(names)) == number)
            columns["first_guess_kg_h"] = float(first_guess_kg_h(solution.fit.peak_ppm)[number])
            columns["moved_m"] = moved_m if unit else None
        if others:
            columns["inseparable_from"] = others
            columns["group_rate_kg_h"], columns["group_sigma_kg_h"] = estimate.total(group)
        yield columns


def _ewkb(shapes: Any) -> Any:
    return shapely.to_wkb(shapely.set_srid(shapes, 4326), hex=True, include_srid=True)
