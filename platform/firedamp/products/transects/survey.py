"""Transects, from their readings to the rows of every result table."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import shapely
from sqlalchemy import Table
from threadpoolctl import threadpool_limits

from firedamp.db.batch import Batch, Row
from firedamp.db.tables import measurements, transects
from firedamp.products.transects import rows as transect_rows
from firedamp.products.transects.drive import Drive, Unsolvable, merge_logs
from firedamp.products.transects.record import SQL, Record, Unit, read_record
from firedamp.products.transects.weather import SurveyWind, airs_by_period, method_of, survey_weather, survey_wind
from firedamp.solvers.transect.extent import area_source
from firedamp.solvers.transect.inversion import invert
from firedamp.solvers.transect.model import Source
from firedamp.solvers.transect.moving import FEWEST_STATIONS, nearest_source_m, solve_moving
from firedamp.solvers.transect.route import is_flight
from firedamp.solvers.transect.sensor import Sensor
from firedamp.solvers.transect.signal import noise_ppm
from firedamp.solvers.transect.solution import Solution
from firedamp.solvers.transect.stationary import solve_stationary
from firedamp.solvers.transect.wind import mean_direction_deg

Rows = dict[str, list[Row]]

_FEWEST_WINDS = 30
# An outlet this high stands above tanks and roofs. It is a stack, whose speed or heat may lift its gas.
_STACK_M = 10.0


def solve_surveys(batch: Batch) -> Iterator[Rows]:
    """For each of the batch's transects, its rows by table name."""
    solved: dict[str, Survey] = {}
    # One thread is faster on matrices this small, and gives the same last digit on any machine's count of cores.
    with threadpool_limits(1):
        for (settings,) in batch.fetch(SQL["solved"]):
            if settings["transect_id"] not in solved:
                survey = Survey(read_record(batch, settings))
                together = _simultaneous(batch, survey) if survey.sensor else [survey]
                solve(together)
                solved = {it.name: it for it in together}
            yield solved[settings["transect_id"]].rows()


class Survey:
    """One transect on its way to a solution. What was learnt before a problem stopped it is kept."""

    def __init__(self, record: Record) -> None:
        self.record, self.settings, self.units = record, record.settings, record.units
        self.name = record.settings["transect_id"]
        self.columns = {**record.settings, "n_units": len(self.units), "flags": []}
        self.drive: Drive | None = None
        self.wind: SurveyWind | None = None
        self.sensor: Sensor | None = None
        self.solution: Solution | None = None
        with self._noting_problem():
            self._prepare()

    @contextmanager
    def _noting_problem(self) -> Iterator[None]:
        try:
            yield
        except Unsolvable as problem:
            self.columns["problem_kind"], self.columns["problem"] = problem.args

    def _prepare(self) -> None:
        record, settings = self.record, self.settings
        self.drive = drive = merge_logs(record, settings["lag_s"] or 0)
        self.plane, self.modelled_ppm = drive.plane, np.full(len(drive.time_s), np.nan)
        self.sources = [_source(record, unit, drive) for unit in self.units]
        self.wind = wind = survey_wind(record, drive)
        distance_m = nearest_source_m(drive.place_m, self.sources)
        near = distance_m <= record.parameters["transect_reach_m"]
        during = near if near.any() else ~near
        self.columns["wind_speed_m_s"], self.columns["wind_source"] = float(wind.speed_m_s[during].mean()), wind.source
        self.columns["wind_from_deg"] = mean_direction_deg(wind.from_deg[during])
        if near.sum() < FEWEST_STATIONS:
            cause = f"its route comes no nearer to a unit of {settings['facility_id']} than {distance_m.min():,.0f} m"
            remedy = "Check facility_id and the coordinates"
            raise Unsolvable("transect_far_from_facility", f"{cause}, or only briefly. {remedy}")
        self.weather = survey_weather(record, drive, wind, near)
        self.columns["stability"] = self.weather.stability
        if not drive.stands_still:
            return
        self.usable = usable = wind.logged & (wind.speed_m_s >= record.parameters["transect_calm_m_s"])
        if not self.units:
            cause = "the sensor stood still, and there is no unit to take a bearing to"
            raise Unsolvable("transect_without_route", cause)
        if usable.sum() < _FEWEST_WINDS:
            cause = (
                f"the sensor stood still, and only {usable.sum()} of its readings have a logged wind that is no calm"
            )
            raise Unsolvable("transect_without_wind", f"{cause}. It needs {_FEWEST_WINDS}")
        airs, air, self.columns["stability"] = airs_by_period(record, drive, wind, self.weather, usable)
        readings = drive.time_s[usable], drive.ch4_ppm[usable], wind.speed_m_s[usable], wind.from_deg[usable]
        self.sensor = Sensor(drive.place_m[0], *readings, airs, air)

    def rows(self) -> Rows:
        rows: Rows = {}
        if self.drive:
            self.columns |= transect_rows.drive_columns(self.drive)
            samples = transect_rows.sample_rows(self.name, self.drive, self.wind, self.modelled_ppm)
            rows[transects.sample.name] = list(samples)
            if self.solution:
                with self._noting_problem():
                    rows |= self._solved_rows(self.solution, self.drive)
        return rows | {transects.survey.name: [_row(transects.survey, self.columns)]}

    def _solved_rows(self, solution: Solution, drive: Drive) -> Rows:
        survey, estimate, n_units = self.columns, solution.estimate, len(self.units)
        survey |= transect_rows.fit_columns(solution, survey["wind_from_deg"])
        solver = "_genetic" if self.settings["solver"] == "genetic" and not drive.stands_still else ""
        survey["method"] = solution.fallback or method_of(self.weather.air.dispersion) + solver
        survey["flags"] = flags = self.weather.flags + solution.flags
        if solution.rejection and not solution.fallback:
            remedy = "Check the wind direction, lag_s and the units' positions and heights"
            raise Unsolvable("transect_unexplained", f"{solution.rejection}. {remedy}")
        inside = transect_rows.inside_fence(solution, n_units, self.record.parameters["transect_fence_m"])
        survey |= transect_rows.total_columns(estimate, n_units, inside)
        if "rate_kg_h" not in survey and n_units:
            survey["problem_kind"] = "transect_missed_plumes"
            survey["problem"] = (
                "it met no plume of a unit, or too little of one, and the gas could have passed beside or above it. "
                "Survey further round the lee or further off, or in another wind"
            )
        elif n_units and survey["upper_kg_h"] is None:
            survey["flags"] = [*flags, "lower_bound"]
        sources = list(transect_rows.source_columns(solution, self.units, self.plane, inside))
        rows = {transects.source.name: [_row(transects.source, {"transect_id": self.name, **it}) for it in sources]}
        if survey.get("counted_under") not in (None, self.name):
            survey["n_constrained"] = None
            return rows
        shared = {"source": "transect", "observation_id": self.name, "preferred": True}
        shared |= {name: survey[name] for name in ("method", "observed_at")}
        rates = [{**it, **shared, "unit_id": it["source_id"], "flags": it["flags"] + flags} for it in sources[:n_units]]
        covariance, seen = estimate.covariance, np.flatnonzero(estimate.constrained[:n_units])
        return rows | {
            measurements.solved_rate.name: [_row(measurements.solved_rate, rate) for rate in rates],
            transects.covariance.name: [
                (
                    self.name,
                    self.units[a].unit_id,
                    self.units[b].unit_id,
                    survey["facility_id"],
                    float(covariance[a, b]),
                )
                for a, b in combinations(seen.tolist(), 2)
            ],
        }


def solve(surveys: list[Survey]) -> None:
    """One survey, or sensors that stood still at the same time."""
    first = surveys[0]
    if first.sensor:
        _solve_together(surveys)
    elif first.drive and first.wind and "problem" not in first.columns:
        _solve_route(first, first.drive, first.wind)


def _simultaneous(batch: Batch, survey: Survey) -> list[Survey]:
    """The facility's fixed sensors that are linked to this one by sharing half of their time, in order of name."""
    logs = batch.fetch(SQL["spans"], facility_id=survey.settings["facility_id"])
    start_s, end_s = np.array([span for _, *span in logs]).T
    own = [settings["transect_id"] for settings, *_ in logs].index(survey.name)
    found, waiting = {own: survey}, [own]
    for one in waiting:
        shared_s = np.minimum(end_s, end_s[one]) - np.maximum(start_s, start_s[one])
        linked = shared_s > np.maximum(end_s - start_s, end_s[one] - start_s[one]) / 2
        for other in set(np.flatnonzero(linked).tolist()) - set(found):
            found[other] = Survey(read_record(batch, logs[other][0]))
            waiting += [other] * bool(found[other].sensor)
    return [found[number] for number in sorted(waiting)]


def _solve_together(surveys: list[Survey]) -> None:
    """The rates count once, under the first."""
    first, sensors = surveys[0], []
    for survey in surveys:
        assert survey.sensor
        place_m = first.plane.metres(survey.plane.degrees(survey.sensor.place_m[None]))[0]
        sensors.append(replace(survey.sensor, place_m=place_m))
        survey.plane = first.plane
    solution, modelled = solve_stationary(sensors, first.sources, first.weather.uncertainties, first.record.rng)
    for survey, modelled_ppm in zip(surveys, modelled, strict=True):
        assert survey.drive
        survey.solution, survey.modelled_ppm[survey.usable] = solution, modelled_ppm - survey.drive.background_ppm
        survey.columns["counted_under"] = first.name if len(surveys) > 1 else None


def _solve_route(survey: Survey, drive: Drive, wind: SurveyWind) -> None:
    parameters, noise, weather = survey.record.parameters, noise_ppm(drive.ch4_ppm), survey.weather
    enhancement_ppm = drive.ch4_ppm - drive.background_ppm
    route = drive.stations.route(
        drive.time_s, drive.place_m, enhancement_ppm, wind.speed_m_s, wind.from_deg, drive.height_m
    )
    fit = partial(
        invert,
        air=weather.air,
        noise_ppm=noise,
        rng=survey.record.rng,
        uncertainties=weather.uncertainties,
        # Each leg of a flight is one glimpse at one height, so no pass can confirm another's peak.
        most_unrecorded=0 if is_flight(drive.height_m) else round(parameters["transect_most_unrecorded"]),
        unrecorded_height_m=parameters["transect_source_height_m"],
        generations=round(parameters["transect_generations"]) if survey.settings["solver"] == "genetic" else None,
    )
    survey.solution, modelled_ppm = solve_moving(
        route, survey.sources, weather.air, noise_ppm=noise, uncertainties=weather.uncertainties, fit=fit
    )
    survey.modelled_ppm = modelled_ppm[drive.stations.of_sample]
    if survey.solution.lag_s:  # The samples are mapped where their air was drawn in.
        with suppress(Unsolvable):
            lagged = merge_logs(survey.record, survey.solution.lag_s)
            survey.drive, survey.wind = lagged, survey_wind(survey.record, lagged)
            survey.modelled_ppm = np.interp(lagged.number, drive.number, survey.modelled_ppm, np.nan, np.nan)


def _source(record: Record, unit: Unit, drive: Drive) -> Source:
    parameters, radius_m = record.parameters, record.parameters["transect_position_radius_m"]
    height_m = parameters["transect_source_height_m"] if unit.height_m is None else unit.height_m
    if unit.outline:
        outline_m = shapely.transform(shapely.from_wkb(unit.outline), drive.plane.metres)
        return replace(
            area_source(shapely.make_valid(outline_m), height_m, radius_m), height_assumed=unit.height_m is None
        )
    is_site = len(record.units) == 1 and unit.kind in ("point", "area") and not is_flight(drive.height_m)
    rises = unit.kind == "ventilation_shaft" or (unit.kind in ("point", "gob_well") and height_m >= _STACK_M)
    rise_m = record.settings["plume_rise_m"]
    return Source(
        drive.plane.metres(unit.course),
        height_m + rises * (rise_m or 0),
        radius_m,
        course_unknown=unit.kind == "line" and len(unit.course) == 1,
        site_radius_m=parameters["transect_site_radius_m"] * is_site,
        rise_m=parameters["transect_shaft_rise_m"] * (rises and rise_m is None),
        height_assumed=unit.height_m is None,
    )


def _row(table: Table, columns: Mapping[str, Any]) -> Row:
    return tuple(columns.get(column.name) for column in table.columns if column.identity is None)
