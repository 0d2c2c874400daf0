"""One transect, from its readings to the rows of every result table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import shapely
from sqlalchemy import Table
from threadpoolctl import threadpool_limits

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements, transects
from firedamp.products.transects import rows as transect_rows
from firedamp.products.transects.drive import Drive, Logs, Settings, Unsolvable, merge_logs, read_logs
from firedamp.products.transects.rows import Unit
from firedamp.products.transects.weather import (
    SurveyWind,
    Weather,
    airs_by_period,
    method_of,
    survey_weather,
    survey_wind,
    wandering_deg,
)
from firedamp.solvers.arrays import Mask
from firedamp.solvers.transect.extent import area_source
from firedamp.solvers.transect.inversion import Inversion, invert
from firedamp.solvers.transect.lag import fit_lag_s
from firedamp.solvers.transect.model import Source
from firedamp.solvers.transect.plume_rise import without_shafts_overhead
from firedamp.solvers.transect.signal import noise_ppm
from firedamp.solvers.transect.site import FEWEST_STATIONS, is_flight, nearest_source_m, solve_site
from firedamp.solvers.transect.solution import Solution, with_rival
from firedamp.solvers.transect.stationary import Readings, solve_stationary
from firedamp.solvers.transect.wind import mean_direction_deg

_SQL = Queries("transects/survey")

Rows = dict[str, list[Row]]

_FEWEST_WINDS = 30
_LAGS_TRIED_S = (6.0, 12.0, 18.0)
# Two fits are as good as each other within this.
_SAME_R_SQUARED = 0.05


def solve_survey(batch: Batch, settings: Settings) -> Rows:
    """By table name."""
    found = batch.fetch(_SQL["units"], facility_id=settings["facility_id"])
    units = [Unit(unit_id, np.array(course), *rest) for unit_id, course, *rest in found]
    solve = partial(_solve, batch, settings, read_logs(batch, settings), units)
    rows, first = solve(None)
    if settings["lag_s"] is not None or first is None or len(units) < 2 or _needs_units_alone(first, units):
        return rows
    if {"stationary", "lag_fitted"} & {*first.flags} or is_flight(first.inversion.model.route.height_m):
        return rows
    # On a road driven one way, a lag moves every peak along, and the last seems to come from a source not on record.
    tried = {lag_s: solve(lag_s)[1] for lag_s in _LAGS_TRIED_S}
    fits = {lag_s: it.inversion for lag_s, it in tried.items() if it and _needs_units_alone(it, units)}
    lag_s = max(fits, key=lambda lag_s: fits[lag_s].r_squared, default=None)
    if lag_s is None or (gain := fits[lag_s].r_squared - first.inversion.r_squared) < -_SAME_R_SQUARED:
        return rows
    # A true neighbour looks the same, so the fit that loses is in the errors of the one that counts.
    if gain > _SAME_R_SQUARED or first.rejection:
        return solve(lag_s, None if first.rejection and not first.fallback else first.inversion)[0]
    return solve(None, fits[lag_s])[0]


def _needs_units_alone(solution: Solution, units: Sequence[Unit]) -> bool:
    return not solution.rejection and len(solution.inversion.group) == len(units)


def _solve(
    batch: Batch,
    settings: Settings,
    logs: Logs,
    units: Sequence[Unit],
    lag_s: float | None,
    rival: Inversion | None = None,
) -> tuple[Rows, Solution | None]:
    """With a lag to try, or else the stated or fitted one. What was learnt before a problem stopped it is kept."""
    survey = {**settings, "n_units": len(units), "flags": []}
    rows: Rows = {}
    drive = wind = solution = None
    try:
        drive = merge_logs(batch, settings, logs, settings["lag_s"] or 0)
        survey |= transect_rows.drive_columns(drive)
        sources, wind = _sources(batch, units, drive), survey_wind(batch, settings, logs, drive)
        if settings["lag_s"] is None and (lag_s := lag_s or _lag_s(drive, sources, wind)):
            lagged = merge_logs(batch, settings, logs, lag_s)
            drive, wind = lagged, survey_wind(batch, settings, logs, lagged)
            survey |= transect_rows.drive_columns(drive) | {"fitted_lag_s": lag_s}
        near = _near(drive, sources, batch.parameters["transect_reach_m"])
        during = near if near.any() else ~near
        survey["wind_speed_m_s"], survey["wind_source"] = float(wind.speed_m_s[during].mean()), wind.source
        survey["wind_from_deg"] = mean_direction_deg(wind.from_deg[during])
        _check_near(drive, sources, near, settings["facility_id"])
        weather = survey_weather(batch, settings, logs, drive, wind, _in_plumes(drive, near))
        # One thread is faster on matrices this small, and gives the same last digit on any machine's count of cores.
        with threadpool_limits(1):
            solve = _solve_stationary if drive.stands_still else _solve_route
            solution, survey["stability"] = solve(batch, settings, sources, drive, wind, weather)
            if "fitted_lag_s" in survey:
                solution = replace(solution, flags=[*solution.flags, "lag_fitted"])
            if rival:
                solution = with_rival(solution, rival, len(units))
            is_shaft = np.array([unit.kind == "ventilation_shaft" for unit in units], dtype=bool)
            has_height = np.array([unit.height_m is not None for unit in units], dtype=bool)
            inversion = without_shafts_overhead(solution, is_shaft, has_height, noise_ppm(drive.ch4_ppm))
            solution = replace(solution, inversion=inversion)
            survey |= transect_rows.fit_columns(solution, survey["wind_from_deg"])
            solver = "_genetic" if settings["solver"] == "genetic" and not drive.stands_still else ""
            survey["method"] = solution.fallback or method_of(inversion.model.air.dispersion) + solver
            survey["flags"] = weather.flags + solution.flags
            if solution.rejection and not solution.fallback:
                remedy = "Check the wind direction, lag_s and the units' positions and heights"
                raise Unsolvable("transect_unexplained", f"{solution.rejection}. {remedy}")
            inside = transect_rows.inside_fence(inversion, len(units), batch.parameters["transect_fence_m"])
            survey |= transect_rows.total_columns(inversion, len(units), inside)
            rows = _by_source(survey, list(transect_rows.source_columns(solution, units, drive, inside)), inversion)
    except Unsolvable as problem:
        survey["problem_kind"], survey["problem"] = problem.args
    if drive:
        modelled_ppm = solution.modelled_ppm if solution else np.full(len(drive.time_s), np.nan)
        rows[transects.sample.name] = list(transect_rows.sample_rows(survey["transect_id"], drive, wind, modelled_ppm))
    return rows | {transects.survey.name: [_row(transects.survey, survey)]}, solution


def _sources(batch: Batch, units: Sequence[Unit], drive: Drive) -> list[Source]:
    parameters, sources = batch.parameters, []
    radius_m = parameters["transect_position_radius_m"]
    for unit in units:
        height_m = parameters["transect_source_height_m"] if unit.height_m is None else unit.height_m
        if unit.outline:
            outline_m = shapely.transform(shapely.from_wkb(unit.outline), drive.plane.metres)
            sources.append(area_source(shapely.make_valid(outline_m), height_m, radius_m))
            continue
        is_site = len(units) == 1 and unit.kind in ("point", "area") and not is_flight(drive.height_m)
        sources.append(
            Source(
                drive.plane.metres(unit.course),
                height_m,
                radius_m,
                course_unknown=unit.kind == "line" and len(unit.course) == 1,
                site_radius_m=parameters["transect_site_radius_m"] * is_site,
            )
        )
    return sources


def _lag_s(drive: Drive, sources: Sequence[Source], wind: SurveyWind) -> float | None:
    """A flight's legs are at different heights, so the two directions need not agree."""
    if not sources or drive.stands_still or is_flight(drive.height_m):
        return None
    distance_m, n_passes = nearest_source_m(drive.place_m, sources), int(drive.stations.pass_number[-1]) + 1
    return fit_lag_s(
        drive.time_s,
        drive.place_m,
        drive.ch4_ppm - drive.background_ppm,
        distance_m,
        n_passes,
        wandering_deg(drive, wind),
    )


def _near(drive: Drive, sources: Sequence[Source], reach_m: float) -> Mask:
    return nearest_source_m(drive.place_m, sources) <= reach_m if sources else np.ones(len(drive.time_s), dtype=bool)


def _check_near(drive: Drive, sources: Sequence[Source], near: Mask, facility_id: str) -> None:
    if sources and near.sum() < FEWEST_STATIONS:
        closest_m = nearest_source_m(drive.place_m, sources).min()
        cause = f"its route comes no nearer to a unit of {facility_id} than {closest_m:,.0f} m, or only briefly"
        raise Unsolvable("transect_far_from_facility", f"{cause}. Check facility_id and the coordinates")


def _in_plumes(drive: Drive, near: Mask) -> Mask:
    """The time in which the middle four fifths of the methane near the site was met. A ride may last hours more."""
    if drive.stands_still:
        return near
    met = np.cumsum(near * np.maximum(drive.ch4_ppm - np.median(drive.ch4_ppm[near]), 0))
    first, last = np.searchsorted(met, met[-1] * np.array([0.1, 0.9]))
    during = near & (drive.time_s >= drive.time_s[first] - 300) & (drive.time_s <= drive.time_s[last] + 300)
    return during if during.any() else near


def _solve_route(
    batch: Batch, settings: Settings, sources: Sequence[Source], drive: Drive, wind: SurveyWind, weather: Weather
) -> tuple[Solution, str]:
    """With the modelled values by sample, and the stability class."""
    parameters, noise = batch.parameters, noise_ppm(drive.ch4_ppm)
    enhancement_ppm = drive.ch4_ppm - drive.background_ppm
    route = drive.stations.route(
        drive.time_s, drive.place_m, enhancement_ppm, wind.speed_m_s, wind.from_deg, drive.height_m
    )
    fit = partial(
        invert,
        sources=sources,
        air=weather.air,
        noise_ppm=noise,
        rng=batch.generator(settings["transect_id"]),
        uncertainties=weather.uncertainties,
        # Each leg of a flight is one glimpse at one height, so no pass can confirm another's peak.
        most_unrecorded=0 if is_flight(drive.height_m) else round(parameters["transect_most_unrecorded"]),
        unrecorded_height_m=parameters["transect_source_height_m"],
        generations=round(parameters["transect_generations"]) if settings["solver"] == "genetic" else None,
    )
    solution = solve_site(route, sources, weather.air, noise_ppm=noise, uncertainties=weather.uncertainties, fit=fit)
    return replace(solution, modelled_ppm=solution.modelled_ppm[drive.stations.of_sample]), weather.stability


def _solve_stationary(
    batch: Batch, settings: Settings, sources: Sequence[Source], drive: Drive, wind: SurveyWind, weather: Weather
) -> tuple[Solution, str]:
    """With the modelled values by sample, and the commonest stability class."""
    usable = wind.logged & (wind.speed_m_s >= batch.parameters["transect_calm_m_s"])
    if not sources:
        raise Unsolvable("transect_without_route", "the sensor stood still, and there is no unit to take a bearing to")
    if usable.sum() < _FEWEST_WINDS:
        cause = f"the sensor stood still, and only {usable.sum()} of its readings have a logged wind that is no calm"
        raise Unsolvable("transect_without_wind", f"{cause}. It needs {_FEWEST_WINDS}")
    airs, air, stability = airs_by_period(batch, settings, drive, wind, weather, usable)
    readings = Readings(drive.time_s[usable], drive.ch4_ppm[usable], wind.speed_m_s[usable], wind.from_deg[usable], air)
    solution, background_ppm = solve_stationary(
        readings,
        drive.place_m[0],
        sources,
        airs,
        noise_ppm=noise_ppm(drive.ch4_ppm),
        uncertainties=weather.uncertainties,
    )
    modelled_ppm = np.full(len(usable), np.nan)
    modelled_ppm[usable] = solution.modelled_ppm + background_ppm - drive.background_ppm
    return replace(solution, modelled_ppm=modelled_ppm), stability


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
