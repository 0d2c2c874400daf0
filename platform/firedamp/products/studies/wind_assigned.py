"""Fits each wind-assigned study to its days, for the whole period and year by year."""

from dataclasses import replace
from functools import partial

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.reading import Plan, Sources, ready_plans, sources_of
from firedamp.products.studies.results import STUDY_PARAMETERS, StudyResults, outputs_of
from firedamp.products.studies.stored_days import StoredDay, days_of, errors_of_assumptions, watch_days
from firedamp.products.studies.study_day import unpack_wind_assigned
from firedamp.solvers.arrays import IntArray, Mask
from firedamp.solvers.basin.soundings import centre_of
from firedamp.solvers.basin.wind_assigned import WindAssigned, WindAssignedSettings, fit_wind_assigned

_SQL = Queries("studies/wind_assigned")

_METHOD = "wind_assigned"
_SHARED = outputs_of(_METHOD, [_METHOD])
_FITS = Output(satellites.wind_assigned, "study_id")


def rebuild(batch: Batch) -> None:
    results = StudyResults(batch, _METHOD, _SHARED)
    rows: list[Row] = []
    for plan in ready_plans(batch.connection, batch.keys):
        if plan.method != _METHOD:
            continue
        sources, days = sources_of(batch.connection, plan), days_of(batch, plan)
        fit_days = partial(_fit, batch, plan, sources)
        for year, of_year in results.fit_years(plan, days, fit_days):
            results.add_year(plan, _METHOD, year, of_year.estimate)
        if fit := results.fit_period(plan, days, fit_days):
            flags = results.cautions(plan, days, fit.estimate)
            if fit.misfit > batch.parameters["poor_fit_variance_ratio"]:
                flags.append("poor_fit")
                left = f"leaves {fit.misfit:.1f} times the variance of noise in its anomaly map"
                results.note(plan, "poor_fit", f"{left}. Its prior may lack sources or misplace them")
            results.add(plan, _METHOD, fit.estimate, flags, _prior_t_yr(sources))
            results.add_map(plan, fit.anomalies)
            counts = (fit.n_days_first, fit.estimate.n_days - fit.n_days_first, len(fit.anomalies.cell))
            published_t_yr = None if (scale := fit.published_scale) is None else scale * _prior_t_yr(sources)
            rows.append((plan.study_id, fit.scale, fit.r_squared, fit.regime_from_deg, *counts, published_t_yr))
    results.write()
    batch.replace_rows(_FITS, rows)


def _prior_t_yr(sources: Sources) -> float:
    return float(sources.emission_t_yr[sources.inside].sum())


def _fit(batch: Batch, plan: Plan, sources: Sources, days: list[StoredDay]) -> WindAssigned:
    given = batch.parameters
    dominant_m = sources.place_m[sources.emission_t_yr >= given["dominant_source_share"] * _prior_t_yr(sources)]

    def is_too_near(cells: IntArray) -> Mask:
        apart_m = np.abs(plan.outline.plane.project(*centre_of(cells))[:, None] - dominant_m)
        return np.asarray((apart_m < given["dominant_source_distance_m"]).any(axis=1))

    settings = WindAssignedSettings(
        regime_from_deg=plan.regime_from_deg,
        least_soundings=given["study_min_soundings"],
        least_days=given["study_min_days"],
        least_soundings_a_cell=given["cell_min_soundings"],
        calm_m_s=given["calm_wind_m_s"],
        model_relative_sigma=given["cone_relative_sigma"],
    )
    unpacked = [unpack_wind_assigned(day.cells, day.sums) for day in days]
    fit = fit_wind_assigned(unpacked, _prior_t_yr(sources), is_too_near, settings)
    return replace(fit, estimate=fit.estimate.with_errors(errors_of_assumptions(plan, days)))


PRODUCT = Product(
    "wind_assigned",
    "Basin totals by the wind-assigned anomaly, with their error budgets and maps.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.study_plan", "CASE WHEN method = 'wind_assigned' THEN study_id END"),
        Watch("result.study_source", "CASE WHEN method = 'wind_assigned' THEN study_id END"),
        watch_days(_METHOD),
    ],
    parameters=[
        *STUDY_PARAMETERS,
        Parameter(
            "cell_min_soundings", 5, "1", "A cell of 0.1 degrees with fewer soundings is left out.", maximum=10000
        ),
        Parameter("dominant_source_share", 0.02, "1", "A source is dominant from this share of the prior.", maximum=1),
        Parameter(
            "dominant_source_distance_m",
            10000,
            "m",
            "A cell whose centre is nearer than this to a dominant source is left out.",
            maximum=100000,
        ),
        Parameter(
            "calm_wind_m_s", 2, "m/s", "A day with this wind has half its weight. 0 weighs all alike.", maximum=20
        ),
        Parameter(
            "poor_fit_variance_ratio",
            1.5,
            "1",
            "Warn when the fit leaves this many times the variance of noise in the anomaly map.",
        ),
        Parameter("cone_relative_sigma", 0.05, "1", "Relative error of the cone as a model of real plumes.", maximum=1),
    ],
    outputs=[_FITS, *_SHARED.values()],
    rebuild=rebuild,
    batch_size=1,
)
