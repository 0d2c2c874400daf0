"""Settles what each satellite study reads: its box, its wind levels and its prior."""

from dataclasses import astuple, replace

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.prior import Prior, facilities_in, mass_balance_sources, prior_sources
from firedamp.products.studies.reading import Plan
from firedamp.products.wind.changes import watch_wind
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.basin.levels import carrying_level, second_level
from firedamp.solvers.basin.mass_balance_day import ratios_around
from firedamp.solvers.basin.outline import Outline
from firedamp.solvers.basin.plane import SEA_LEVEL_HPA

_SQL = Queries("studies/study_plan")

_PLANS = Output(satellites.study_plan, "study_id")
_SOURCES = Output(satellites.study_source, "study_id")
_FINDINGS = Output(satellites.study_finding, "study_id", only={"product": "study_plan"})

# A wider region can be modelled neither with one wind nor on a flat Earth.
_WIDEST_M = 1_500_000


def rebuild(batch: Batch) -> None:
    plans: list[Row] = []
    sources: list[Row] = []
    findings: list[Row] = []
    for *settings, region_wkb in batch.fetch(_SQL["studies"]):
        study_id, prior, plan, facility_ids, ready = settings[0], Prior(), None, [], False
        try:
            plan = _plan(batch, settings, region_wkb)
            facility_ids = facilities_in(batch.connection, plan)
            if plan.method == "mass_balance":
                prior = mass_balance_sources(batch.connection, plan, facility_ids)
            else:
                prior = prior_sources(batch.connection, plan, plan.prior or "best", facility_ids)
            if plan.method != "mass_balance" and not any(inside for _, _, inside in prior.sources):
                raise NoEstimate(
                    "no_prior", f"its prior, {plan.prior or 'best'}, has no emission inside {plan.region_id}"
                )
            ready = True
        except NoEstimate as cause:
            findings.append((study_id, "study_plan", cause.kind, f"Study {study_id} gives no number: {cause}."))
        if plan:
            plans.append((*astuple(plan)[:-1], ready, sorted(prior.flags), facility_ids))
            sources += [(study_id, *place, plan.method, emission_t) for place, emission_t in prior.sources.items()]
    batch.replace_rows(_PLANS, plans)
    batch.replace_rows(_SOURCES, sources)
    batch.replace_rows(_FINDINGS, findings)


def _plan(batch: Batch, settings: list[object], region_wkb: bytes | None) -> Plan:
    import shapely

    if region_wkb is None:
        raise NoEstimate("region_without_polygon", "its region has no polygon")
    outline = Outline.of(shapely.from_wkb(region_wkb))
    west_m, south_m, east_m, north_m = outline.shape_m.bounds
    if (width_m := max(east_m - west_m, north_m - south_m)) > _WIDEST_M:
        reason = f"its region is {width_m / 1000:.0f} km across, and one wind serves {_WIDEST_M // 1000} km at most"
        raise NoEstimate("region_too_large", reason)
    plan = Plan(*settings, 0, 0, 0, 0, region_wkb)  # type: ignore[call-arg, arg-type]
    if plan.background_ratio:
        west, south, east, north = outline.box(ratio=ratios_around(plan.background_ratio)[-1])
    else:
        west, south, east, north = outline.box(margin_m=batch.parameters["study_margin_m"])
    return _with_levels(batch, replace(plan, west=west, south=south, east=east, north=north))


def _with_levels(batch: Batch, plan: Plan) -> Plan:
    """Choose the wind levels that the study does not name."""
    if plan.wind_level and plan.method != "wind_assigned":
        return plan
    loaded = [level for (level,) in batch.fetch(_SQL["levels"], **vars(plan), **vars(plan.outline.plane))]
    ground_hpa = SEA_LEVEL_HPA
    if not plan.wind_level:
        ground_hpa = _ground_hpa(batch, plan)
        plan = replace(plan, wind_level=carrying_level(loaded, ground_hpa))
    if plan.method == "wind_assigned" and plan.second_wind_level in (None, plan.wind_level):
        plan = replace(plan, second_wind_level=second_level(plan.wind_level, loaded, ground_hpa))
    return plan


def _ground_hpa(batch: Batch, plan: Plan) -> float:
    """The median surface pressure of the study's first soundings: of those in its region, if any lie there."""
    rows = batch.fetch(_SQL["ground"], **vars(plan))
    if not rows:
        return SEA_LEVEL_HPA
    longitude, latitude, pressure_hpa = np.array(rows, float).T
    inside = plan.outline.contains(plan.outline.plane.project(longitude, latitude))
    return float(np.median(pressure_hpa[inside] if inside.any() else pressure_hpa))


PRODUCT = Product(
    "study_plan",
    "Each satellite study's box, wind levels and prior sources.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.study", "CASE WHEN soundings IS NOT NULL THEN study_id END"),
        Watch("input.region", "region_id", "geom", lookup=_SQL["on_region"]),
        Watch("result.facility_place", "facility_id", lookup=_SQL["on_facility_place"]),
        Watch("result.figure_series", "facility_id", lookup=_SQL["on_inventory_facility"]),
        Watch("input.facility", "facility_id", "opened, closed", lookup=_SQL["on_inventory_facility"]),
        Watch("input.grid", "'grid:' || name", "year, digest", lookup=_SQL["on_grid"]),
        Watch(
            "input.grid_row",
            "'grid:' || name",
            "year, south, north, longitude_edges, md5(emission_t)",
            lookup=_SQL["on_grid_row"],
        ),
        Watch("input.sounding", "engine.sounding_key(dataset, patch)", lookup=_SQL["on_sounding"]),
        watch_wind(_SQL["on_wind"]),
    ],
    parameters=[
        Parameter(
            "sounding_min_qa",
            1,
            "1",
            "Lowest quality value of a sounding that a study uses, unless it gives its own. Soundings without "
            "one count.",
            maximum=1,
        ),
        Parameter(
            "background_ratio",
            3,
            "1",
            "Width of a mass balance's background area over that of its region, unless the study gives its own.",
            minimum=1.1,
            maximum=10,
        ),
        Parameter(
            "study_margin_m",
            50000,
            "m",
            "A wind-assigned study reads soundings and sources this far beyond its region.",
            minimum=10000,
            maximum=300000,
        ),
    ],
    outputs=[_FINDINGS, _SOURCES, _PLANS],
    rebuild=rebuild,
    batch_size=20,
)
