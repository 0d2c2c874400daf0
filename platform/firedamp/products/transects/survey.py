"""One transect, from its readings to the rows of every result table."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from sqlalchemy import Table
from threadpoolctl import threadpool_limits

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements, transects
from firedamp.products.transects import rows as transect_rows
from firedamp.products.transects.drive import Drive, Settings, Unsolvable, merge_logs
from firedamp.products.transects.rows import Unit
from firedamp.products.transects.weather import SurveyWind, Weather, method_of, survey_weather, survey_wind
from firedamp.solvers.arrays import Mask
from firedamp.solvers.transect.inversion import Inversion, invert
from firedamp.solvers.transect.model import Source
from firedamp.solvers.transect.route import Route
from firedamp.solvers.transect.signal import noise_ppm
from firedamp.solvers.transect.wind import mean_direction_deg

_SQL = Queries("transects/survey")

Rows = dict[str, list[Row]]

_SITE_M = 1000.0
_FEWEST_STATIONS = 10
_SHORTEST_ROUTE_M = 20.0


def solve_survey(batch: Batch, settings: Settings) -> Rows:
    """By table name. What was learnt before a problem stopped the work is kept."""
    found = batch.fetch(_SQL["units"], facility_id=settings["facility_id"])
    units = [Unit(unit_id, np.array(course), *rest) for unit_id, course, *rest in found]
    survey = {**settings, "n_units": len(units), "flags": []}
    rows: Rows = {}
    drive = wind = None
    modelled_ppm = np.empty(0)
    try:
        drive = merge_logs(batch, settings)
        survey |= transect_rows.drive_columns(drive)
        modelled_ppm = np.full(len(drive.stations.length_m), np.nan)
        if np.hypot(*np.ptp(drive.place_m, axis=0)) < _SHORTEST_ROUTE_M:
            raise Unsolvable("transect_without_route", "the vehicle stood still, so it crossed no plume")
        wind = survey_wind(batch, settings, drive)
        survey["wind_speed_m_s"], survey["wind_source"] = float(wind.speed_m_s.mean()), wind.source
        survey["wind_from_deg"] = mean_direction_deg(wind.from_deg)
        weather = survey_weather(batch, settings, drive, wind)
        # One thread is faster on matrices this small, and gives the same last digit on any machine's count of cores.
        with threadpool_limits(1):
            inversion, fitted = _invert(batch, settings, units, drive, wind, weather)
            modelled_ppm[fitted] = inversion.modelled_ppm
            inside = transect_rows.inside_fence(inversion, len(units), batch.parameters["transect_fence_m"])
            survey |= transect_rows.fit_columns(inversion)
            solver = "_genetic" if settings["solver"] == "genetic" else ""
            survey["method"] = method_of(inversion.model.air.dispersion) + solver
            survey["stability"], survey["flags"] = weather.stability, weather.flags + transect_rows.fit_flags(inversion)
            _refuse_failed_fit(inversion, len(units), survey["flags"])
            survey |= transect_rows.total_columns(inversion, len(units), inside)
            rows = _by_source(survey, list(transect_rows.source_columns(inversion, units, drive, inside)), inversion)
    except Unsolvable as problem:
        survey["problem_kind"], survey["problem"] = problem.args
    if drive:
        rows[transects.sample.name] = list(transect_rows.sample_rows(survey["transect_id"], drive, wind, modelled_ppm))
    return rows | {transects.survey.name: [_row(transects.survey, survey)]}


def _invert(
    batch: Batch, settings: Settings, units: Sequence[Unit], drive: Drive, wind: SurveyWind, weather: Weather
) -> tuple[Inversion, Mask]:
    """Also returns which stations are in the fit."""
    parameters = batch.parameters
    sources = [
        Source(
            drive.plane.metres(unit.course),
            parameters["transect_source_height_m"] if unit.height_m is None else unit.height_m,
            parameters["transect_position_radius_m"],
            course_unknown=unit.is_line and len(unit.course) == 1,
        )
        for unit in units
    ]
    enhancement_ppm = drive.ch4_ppm - drive.background_ppm
    route = drive.stations.route(drive.time_s, drive.place_m, enhancement_ppm, wind.speed_m_s, wind.from_deg)
    near = _near(route, sources, weather.air.reach_m, settings["facility_id"])
    inversion = invert(
        route[near],
        sources,
        weather.air,
        noise_ppm=noise_ppm(drive.ch4_ppm),
        rng=batch.generator(settings["transect_id"]),
        doubts=weather.uncertainties,
        most_unrecorded=round(parameters["transect_most_unrecorded"]),
        unrecorded_height_m=parameters["transect_source_height_m"],
        generations=round(parameters["transect_generations"]) if settings["solver"] == "genetic" else None,
    )
    return inversion, near


def _refuse_failed_fit(inversion: Inversion, n_units: int, flags: Sequence[str]) -> None:
    """A poor fit alone may be clean air, and so a true zero. With a tall peak left over, it missed the methane."""
    if {"poor_fit", "unexplained_peak"} <= set(flags) and inversion.constrained[:n_units].any():
        peak_ppm = inversion.model.route.enhancement_ppm.max()
        cause = f"the fit explains neither the drive (R² {inversion.r_squared:.2f}) nor its peak of {peak_ppm:.1f} ppm"
        remedy = "Check the wind direction, lag_s and the units' positions, or cut a passing source out of the log"
        raise Unsolvable("transect_unexplained", f"{cause}. {remedy}")


def _near(route: Route, sources: Sequence[Source], reach_m: float, facility_id: str) -> Mask:
    """The stations around the facility. The drive there and back meets other people's methane."""
    if not sources:
        return np.ones(len(route.time_s), dtype=bool)
    distance_m = np.column_stack([np.hypot(*(route.place_m - source.middle_m).T) for source in sources])
    closest_m = distance_m.min(axis=0)
    within_m = max(_SITE_M, 3 * np.max(closest_m[closest_m <= reach_m], initial=0))
    near = np.asarray(distance_m.min(axis=1) <= within_m)
    if closest_m.min() > reach_m or near.sum() < _FEWEST_STATIONS:
        cause = f"its route comes no nearer to a unit of {facility_id} than {closest_m.min():,.0f} m, or only briefly"
        raise Unsolvable("transect_far_from_facility", f"{cause}. Check facility_id and the coordinates")
    return near


def _by_source(survey: Mapping[str, Any], sources: Sequence[Mapping[str, Any]], inversion: Inversion) -> Rows:
    transect_id, covariance = survey["transect_id"], inversion.covariance
    units = [source for source in sources if source["on_record"]]
    shared = {"source": "transect", "observation_id": transect_id, "preferred": True}
    shared |= {name: survey[name] for name in ("method", "observed_at")}
    rates = [
        {**unit, **shared, "unit_id": unit["source_id"], "flags": unit["flags"] + survey["flags"]} for unit in units
    ]
    seen = [number for number in range(len(units)) if inversion.constrained[number]]
    return {
        transects.source.name: [_row(transects.source, {"transect_id": transect_id, **it}) for it in sources],
        measurements.solved_rate.name: [_row(measurements.solved_rate, rate) for rate in rates],
        transects.covariance.name: [
            (transect_id, units[a]["source_id"], units[b]["source_id"], survey["facility_id"], float(covariance[a, b]))
            for a, b in combinations(seen, 2)
        ],
    }


def _row(table: Table, columns: Mapping[str, Any]) -> Row:
    return tuple(columns.get(column.name) for column in table.columns if column.identity is None)
