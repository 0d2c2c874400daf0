"""Sums each study's soundings and model by day, so that a new orbit costs one day's work."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.clusters import CLUSTER_RADIUS, clusters_of
from firedamp.products.studies.reading import Day, Plan, read_days, ready_plans, sources_of
from firedamp.products.wind.changes import watch_wind
from firedamp.solvers.arrays import Array
from firedamp.solvers.basin.mass_balance_day import MAPPED_TERMS, MassBalanceDay, Term, sum_mass_balance_day
from firedamp.solvers.basin.plane import kg_s_of
from firedamp.solvers.basin.soundings import cell_means_from
from firedamp.solvers.basin.wind_assigned_day import Quantity, WindAssignedDay, sum_wind_assigned_day
from firedamp.solvers.inversion.basin_day import N_PATTERNS, N_SHAPES, BasinDay, sum_basin_day

_SQL = Queries("studies/study_day")

_DAYS = Output(satellites.study_day, "day_key")


def rebuild(batch: Batch) -> None:
    asked = defaultdict(list)
    for key in batch.keys:
        study_id, _, day = key.rpartition(" ")
        asked[study_id].append(date.fromisoformat(day))
    rows: list[Row] = []
    for plan in ready_plans(batch.connection, list(asked), for_days=True):
        days = [day for day in asked[plan.study_id] if plan.start_date <= day <= plan.end_date]
        rows += _SUM_BY[plan.method](batch, plan, days)
    batch.replace_rows(_DAYS, rows)


def _wind_assigned(batch: Batch, plan: Plan, days: list[date]) -> Iterator[Row]:
    sources = sources_of(batch.connection, plan)
    rate_kg_s, inside = sources.emission_t_yr * kg_s_of(1), sources.inside
    own, neighbours = (plan.model.spectrum(sources.place_m[side], rate_kg_s[side]) for side in (inside, ~inside))
    for day in read_days(batch.connection, plan, days, sources.place_m[inside], rate_kg_s[inside]):
        angle_deg = batch.parameters["cone_angle_deg"]
        sums = sum_wind_assigned_day(day.overpasses, day.daytime_wind_m_s, plan.model, own, neighbours, angle_deg)
        if sums is None:
            yield _row(plan, day, None, None)
        else:
            winds = np.array([sums.recent_wind_m_s, sums.daytime_wind_m_s], "<c16")
            yield _row(plan, day, sums.cells.astype("<f4").tobytes(), winds.tobytes())


def unpack_wind_assigned(cells: bytes, sums: bytes) -> WindAssignedDay:
    return WindAssignedDay(cell_means_from(cells, len(Quantity)), *np.frombuffer(sums, "<c16").tolist())


def _mass_balance(batch: Batch, plan: Plan, days: list[date]) -> Iterator[Row]:
    assert plan.background_ratio
    sources, even_m = sources_of(batch.connection, plan), plan.outline.even_places_m()
    place_m, weight = sources.place_m[sources.inside], sources.emission_t_yr[sources.inside]
    place_m = place_m if len(place_m) else even_m
    share = weight / weight.sum() if weight.any() else np.full(len(place_m), 1 / len(place_m))
    spectra = plan.model.spectrum(place_m, share), plan.model.spectrum(even_m, np.full(len(even_m), 1 / len(even_m)))
    for day in read_days(batch.connection, plan, days, place_m, share):
        angle_deg = batch.parameters["mass_balance_cone_angle_deg"]
        sums = sum_mass_balance_day(
            day.overpasses, plan.outline, plan.background_ratio, plan.model, *spectra, angle_deg
        )
        packed = _packed(len(sums.speed_m_s), sums.moments, sums.totals, sums.speed_m_s, sums.blocks)
        yield _row(plan, day, sums.cells.astype("<f4").tobytes(), packed)


def unpack_mass_balance(cells: bytes, sums: bytes, n_ratios: int) -> MassBalanceDay:
    numbers = np.frombuffer(sums, "<f8")
    shape = int(numbers[0]), n_ratios + 1
    ends = np.cumsum([1, np.prod(shape) * len(Term) ** 2, np.prod(shape) * 2, shape[0]])
    _, moments, totals, speed_m_s, blocks = np.split(numbers, ends)
    return MassBalanceDay(
        moments.reshape(*shape, len(Term), len(Term)),
        totals.reshape(*shape, 2),
        speed_m_s,
        blocks.reshape(-1, 4 + len(Term)),
        cell_means_from(cells, len(list(Term)[MAPPED_TERMS])),
    )


def _bayesian(batch: Batch, plan: Plan, days: list[date]) -> Iterator[Row]:
    sources = sources_of(batch.connection, plan)
    place_m, rate_kg_s = sources.place_m, sources.emission_t_yr * kg_s_of(1)
    members = clusters_of(sources, batch.parameters[CLUSTER_RADIUS.name])
    spectra = np.stack([plan.model.spectrum(place_m[member], rate_kg_s[member]) for member in members])
    for day in read_days(batch.connection, plan, days, place_m[sources.inside], rate_kg_s[sources.inside]):
        if sums := sum_basin_day(day.overpasses, plan.model, spectra, batch.parameters["inversion_sounding_sigma"]):
            yield _row(plan, day, None, _packed(sums.n_soundings, sums.products, sums.plume_products))
        else:
            yield _row(plan, day, None, None)


def unpack_bayesian(sums: bytes, n_clusters: int) -> BasinDay:
    numbers, n_columns = np.frombuffer(sums, "<f8"), n_clusters + N_SHAPES + N_PATTERNS + 1
    end = 1 + n_columns * (n_columns + 1) // 2
    return BasinDay(numbers[1:end], numbers[end:].reshape(-1, n_columns), int(numbers[0]))


def _packed(count: int, *arrays: Array) -> bytes:
    return np.concatenate([[count], *(array.ravel() for array in arrays)]).astype("<f8").tobytes()


def _row(plan: Plan, day: Day, cells: bytes | None, sums: bytes | None) -> Row:
    n_soundings = sum(len(overpass.cell) for overpass in day.overpasses)
    n_with_wind = sum(len(overpass.cell) for overpass in day.overpasses if overpass.track)
    counts = (n_soundings, n_with_wind, day.n_with_short_wind, day.n_with_pressure)
    label = (f"{plan.study_id} {day.day}", plan.study_id, plan.method, day.day, day.fingerprint)
    return *label, *counts, cells, sums, day.n_at_night, day.n_at_midnight_utc


_SUM_BY = {"mass_balance": _mass_balance, "wind_assigned": _wind_assigned, "bayesian": _bayesian}

PRODUCT = Product(
    "study_day",
    "Each satellite study's soundings and cone model, summed by day.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch(
            "result.study_plan",
            "study_id",
            "method, region_id, soundings, wind_level, second_wind_level, background_ratio, min_qa, west, south, east, "
            "north, md5(region_wkb), ready",
            lookup=_SQL["on_study_plan"],
        ),
        Watch(
            "result.study_plan", "concat_ws(' ', start_date, end_date, study_id)", "study_id", lookup=_SQL["on_period"]
        ),
        Watch(
            "result.study_source",
            "CASE WHEN method <> 'mass_balance' OR inside THEN study_id END",
            lookup=_SQL["on_study_source"],
        ),
        Watch("input.sounding", "engine.sounding_key(dataset, patch)", lookup=_SQL["on_sounding"]),
        watch_wind(_SQL["on_wind"]),
    ],
    parameters=[
        Parameter(
            "cone_angle_deg",
            60,
            "deg",
            "Opening angle of the cone plume in a wind-assigned study.",
            minimum=10,
            maximum=120,
        ),
        Parameter(
            "mass_balance_cone_angle_deg",
            30,
            "deg",
            "Opening angle of the plumes that correct a mass balance.",
            maximum=120,
        ),
        CLUSTER_RADIUS,
        Parameter("inversion_sounding_sigma", 1, "1", "Relative error of the cone at one sounding.", maximum=10),
    ],
    outputs=[_DAYS],
    rebuild=rebuild,
    batch_size=125,
)
