"""A transect's samples and inversion as rows of the result tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import shapely

from firedamp.db.batch import Row
from firedamp.db.tables import transects
from firedamp.products.transects.drive import Drive
from firedamp.products.transects.weather import SurveyWind
from firedamp.solvers.arrays import Array
from firedamp.solvers.transect.extent import extent_m
from firedamp.solvers.transect.inversion import Inversion, misfit_map
from firedamp.solvers.transect.signal import first_guess_kg_h
from firedamp.solvers.transect.solution import Solution


@dataclass(frozen=True)
class Unit:
    unit_id: str
    # Longitudes and latitudes (k, 2): one for a point, or for a line whose course is unknown.
    course: Array
    kind: str
    height_m: float | None
    # Of an area, as well-known binary.
    outline: bytes | None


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
    inversion = solution.inversion
    columns = {
        "fitted_from_deg": (wind_from_deg + solution.turn_deg) % 360,
        "r_squared": _number(inversion.r_squared),
        "rmse_mg_m3": inversion.rmse_ppm * inversion.model.air.mg_m3_per_ppm,
        "explained_share": solution.explained_share,
        "rejection": solution.rejection,
    }
    for name, balance in (("integral", solution.integral), ("curtain", solution.curtain)):
        if balance:
            columns |= {f"{name}_kg_h": balance.rate_kg_h, f"{name}_error_kg_h": balance.sigma_kg_h}
    return columns


def total_columns(inversion: Inversion, n_units: int, inside: Sequence[bool | None]) -> dict[str, Any]:
    on_record = np.arange(len(inversion.group)) < n_units
    n_constrained = int(np.sum(inversion.constrained & on_record))
    columns = {
        "n_constrained": n_constrained,
        "unrecorded_kg_h": inversion.total(~on_record & np.array(inside, dtype=bool))[0],
    }
    if n_constrained:
        columns["rate_kg_h"], columns["sigma_kg_h"] = inversion.total(on_record)
        columns |= {f"{cause}_sigma_kg_h": inversion.total(on_record, cause)[1] for cause in transects.ERROR_CAUSES}
    return columns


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


def inside_fence(inversion: Inversion, n_units: int, fence_m: float) -> list[bool | None]:
    """The fence is taken to run `fence_m` outside the hull of the units on record. None where there are none."""
    if not n_units:
        return [None] * len(inversion.group)
    hull = shapely.multipoints(np.concatenate([it.course_m for it in inversion.model.sources[:n_units]])).convex_hull
    return list((shapely.distance(hull, shapely.points(inversion.place_m)) <= fence_m).tolist())


def source_columns(
    solution: Solution, units: Sequence[Unit], drive: Drive, inside: Sequence[bool | None]
) -> Iterator[dict[str, Any]]:
    inversion = solution.inversion
    names = [unit.unit_id for unit in units]
    names += [f"unrecorded {number + 1}" for number in range(len(inversion.group) - len(units))]
    exposure = inversion.model.exposure(inversion.geometry)
    peak_ppm = np.max(inversion.model.route.enhancement_ppm[:, None] * (exposure > 0.6), axis=0)
    offsets_m = np.array(transects.MISFIT_OFFSETS_M, dtype=np.float64)
    for number, name in enumerate(names):
        unit, seen = units[number] if number < len(units) else None, bool(inversion.constrained[number])
        group = (inversion.group == inversion.group[number]) & seen
        others = [names[other] for other in np.flatnonzero(group) if other != number]
        source = inversion.model.sources[number]
        moved_m = float(np.hypot(*inversion.geometry.shift_m[number]))
        flags = {
            "unconstrained": not seen,
            "inseparable": bool(others),
            "displaced": inversion.displaced[number],
            "single_pass": inversion.n_crossings[number] == 1,
            "moved_to_limit": 0 < 0.98 * source.radius_m < moved_m,
            "line_without_course": unit and unit.kind == "line" and len(unit.course) == 1,
            "area_without_outline": unit and unit.kind == "area" and not unit.outline,
            "extent_fitted": unit and source.patches and not unit.outline,
            "height_assumed": not unit or unit.height_m is None,
        }
        columns = {
            "on_record": unit is not None,
            "source_id": name,
            "n_crossings": int(inversion.n_crossings[number]),
            "inside_fence": None if unit else inside[number],
            "flags": [flag for flag, raised in flags.items() if raised],
            "geom": _ewkb(shapely.points(drive.plane.degrees(inversion.place_m[[number]])[0])),
            "extent_m": extent_m(source) if source.patches else None,
        }
        # Only a fit along a route says where a source is.
        if seen and not solution.fallback and not drive.stands_still:
            misfit_mg_m3 = misfit_map(inversion, number, offsets_m) * inversion.model.air.mg_m3_per_ppm
            columns["misfit_mg_m3"] = misfit_mg_m3.ravel().tolist()
        if seen:
            columns |= {
                "rate_kg_h": float(inversion.rate_kg_h[number]),
                "sigma_kg_h": float(inversion.sigma_kg_h[number]),
                "first_guess_kg_h": float(first_guess_kg_h(peak_ppm)[number]),
                "moved_m": moved_m if unit else None,
            }
        if others:
            columns["inseparable_from"] = others
            columns["group_rate_kg_h"], columns["group_sigma_kg_h"] = inversion.total(group)
        yield columns


def _number(value: float) -> float | None:
    return None if np.isnan(value) else value


def _ewkb(shapes: Any) -> Any:
    return shapely.to_wkb(shapely.set_srid(shapes, 4326), hex=True, include_srid=True)
