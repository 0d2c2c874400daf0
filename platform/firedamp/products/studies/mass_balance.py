"""Balances each mass-balance study's days: for the whole period, year by year, and for other backgrounds."""

from dataclasses import replace
from functools import partial

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables.studies import satellites
from firedamp.parameters import Parameter
from firedamp.products.studies.reading import Plan, ready_plans, sources_of
from firedamp.products.studies.results import STUDY_PARAMETERS, StudyResults, outputs_of
from firedamp.products.studies.stored_days import StoredDay, days_of, errors_of_assumptions, watch_days
from firedamp.products.studies.study_day import unpack_mass_balance
from firedamp.solvers.arrays import Array, IntArray
from firedamp.solvers.basin.estimate import NoEstimate
from firedamp.solvers.basin.mass_balance import MassBalance, MassBalanceSettings, fit_mass_balance
from firedamp.solvers.basin.mass_balance_day import MassBalanceDay, ratios_around
from firedamp.solvers.basin.soundings import CELL_DEG, AnomalyMap, Entries, cell_of, centre_of, group_means

_SQL = Queries("studies/mass_balance")

_METHOD = "mass_balance"
_OF_THE_PLUME_MODEL = ("even_source", "sources_misplaced")
# An error term for the sources' places above this share of the estimate, and above the noise, is a problem.
_MISPLACED_SHARE = 0.25
# A source at a random place in the ring moves the estimate up or down by this share of its own emission
# (benchmarks/mass_balance_bias.py).
_RING_SHARE = 0.35
_SHARED = outputs_of(_METHOD, ["buchwitz", _METHOD])
_BY_RATIO = Output(satellites.mass_balance, "study_id")


def rebuild(batch: Batch) -> None:
    results = StudyResults(batch, _METHOD, _SHARED)
    plans = [plan for plan in ready_plans(batch.connection, batch.keys) if plan.method == _METHOD]
    rows = [row for plan in plans for row in _study(batch, plan, results)]
    results.write()
    batch.replace_rows(_BY_RATIO, rows)


def _study(batch: Batch, plan: Plan, results: StudyResults) -> list[Row]:
    assert plan.background_ratio
    ratios, days = ratios_around(plan.background_ratio), days_of(batch, plan)
    unpacked = {day.day: unpack_mass_balance(day.cells, day.sums, len(ratios)) for day in days}
    own_rings = ratios.tolist().index(plan.background_ratio) + 1
    sources = sources_of(batch.connection, plan)
    by_zone = np.bincount(plan.outline.zone_of(sources.place_m, ratios), sources.emission_t_yr, len(ratios) + 2)
    ring_t_yr = np.cumsum(by_zone[1:]).tolist()

    def fit_days(n_rings: int, some: list[StoredDay]) -> MassBalance:
        area_km2 = plan.outline.shape_m.area / 1e6
        fit = fit_mass_balance([unpacked[day.day] for day in some], n_rings, area_km2, _settings(batch))
        found = fit.corrected.with_errors(errors_of_assumptions(plan, some))
        of_ring = {"ring_sources": _RING_SHARE * ring_t_yr[n_rings - 1]} if ring_t_yr[n_rings - 1] else {}
        return replace(fit, corrected=replace(found, errors_t_yr={**found.errors_t_yr, **of_ring}))

    for year, of_year in results.fit_years(plan, days, partial(fit_days, own_rings)):
        results.add_year(plan, _METHOD, year, of_year.corrected)
        results.add_year(plan, "buchwitz", year, of_year.buchwitz)
    if (own := results.fit_period(plan, days, partial(fit_days, own_rings))) is None:
        return []

    anomalies = _map(list(unpacked.values()), own)
    coverage = _coverage(plan, ratios, own_rings, anomalies.cell)
    flags = results.cautions(plan, days, own.corrected)
    flags += results.warn(plan, _problems(batch, plan, own, ring_t_yr[own_rings - 1], coverage))
    results.add(plan, _METHOD, own.corrected, flags)
    results.add(plan, "buchwitz", own.buchwitz, [flag for flag in flags if flag not in _OF_THE_PLUME_MODEL])
    results.add_map(plan, anomalies)

    rows = []
    for n_rings, ratio in enumerate(ratios.tolist(), 1):
        chosen = n_rings == own_rings
        try:
            fit = own if chosen else fit_days(n_rings, days)
        except NoEstimate:
            continue
        totals = (fit.corrected.emission_t_yr, fit.corrected.sigma_t_yr, fit.buchwitz.emission_t_yr)
        causes = (fit.enhancement_ppb, fit.wind_speed_m_s, fit.altitude_slope_ppb_km)
        covered = coverage if chosen else (None, None)
        rows.append((plan.study_id, ratio, chosen, *totals, *causes, *covered, ring_t_yr[n_rings - 1]))
    return rows


def _settings(batch: Batch) -> MassBalanceSettings:
    given = batch.parameters
    return MassBalanceSettings(
        least_soundings=given["study_min_soundings"],
        least_days=given["study_min_days"],
        model_relative_sigma=given["mass_balance_relative_sigma"],
        model_sigma_t_yr=given["mass_balance_sigma_t_yr"],
        wind_relative_sigma=given["mass_balance_wind_relative_sigma"],
        buchwitz_wind_m_s=given["buchwitz_wind_m_s"],
        buchwitz_relative_sigma=given["buchwitz_relative_sigma"],
        buchwitz_sigma_t_yr=given["buchwitz_sigma_t_yr"],
    )


def _map(days: list[MassBalanceDay], fit: MassBalance) -> AnomalyMap:
    entries = Entries.of([day.cells for day in days])
    cells, member = np.unique(entries.cell, return_inverse=True)
    ppb = group_means(member, entries.weight, entries.means, len(cells))
    n_soundings = np.bincount(member, entries.count).astype(np.int64)
    return AnomalyMap(cells, n_soundings, ppb[:, 0], ppb[:, 1:] @ fit.shapes_kg_s)


def _coverage(plan: Plan, ratios: Array, n_rings: int, seen: IntArray) -> tuple[float | None, float | None]:
    """The shares of the region's and the ring's cells that hold a sounding."""
    spans = ((plan.west, plan.east), (plan.south, plan.north))
    cells = cell_of(
        *np.meshgrid(*(np.arange(low // CELL_DEG + 0.5, high / CELL_DEG) * CELL_DEG for low, high in spans))
    )
    zone = plan.outline.zone_of(plan.outline.plane.project(*centre_of(cells.ravel())), ratios)
    is_seen = np.isin(cells.ravel(), seen)
    source, ring = (
        float(is_seen[part].mean()) if part.any() else None for part in (zone == 0, (zone > 0) & (zone <= n_rings))
    )
    return source, ring


def _problems(
    batch: Batch, plan: Plan, fit: MassBalance, ring_t_yr: float, coverage: tuple[float | None, float | None]
) -> dict[str, str]:
    found = {}
    size_t_yr = max(fit.corrected.emission_t_yr, fit.corrected.sigma_t_yr)
    if ring_t_yr > batch.parameters["ring_source_share"] * size_t_yr:
        found["sources_in_ring"] = (
            f"it may be biased: the inventory puts {ring_t_yr:,.0f} t/yr in the ring that it takes for background. "
            "Widen the region to include them, or lower background_ratio"
        )
    least = batch.parameters["mass_balance_min_coverage"]
    parts = zip(("region", "ring"), coverage, strict=True)
    if thin := [f"{share:.0%} of its {part}" for part, share in parts if share is not None and share < least]:
        found["low_coverage"] = f"it has soundings in only {' and '.join(thin)}"
    errors_t_yr = {term: sigma_t_yr or 0 for term, sigma_t_yr in fit.corrected.errors_t_yr.items()}
    noise_t_yr = np.hypot(errors_t_yr["background_and_noise"], errors_t_yr["lasting_pattern"])
    is_placed = "even_source" not in plan.flags
    if is_placed and errors_t_yr.get("source_places", 0) > max(_MISPLACED_SHARE * size_t_yr, noise_t_yr):
        found["sources_misplaced"] = (
            "its methane looks spread over the region, and not gathered at the facilities' places that it assumes. "
            "The region may have sources that are not on record"
        )
    return found


PRODUCT = Product(
    "mass_balance",
    "Basin totals by mass balance, as Buchwitz published it and corrected for the plume.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.study_plan", "CASE WHEN method = 'mass_balance' THEN study_id END"),
        Watch("result.study_source", "CASE WHEN method = 'mass_balance' THEN study_id END"),
        watch_days(_METHOD),
    ],
    parameters=[
        *STUDY_PARAMETERS,
        Parameter(
            "mass_balance_relative_sigma", 0.164, "1", "Relative part of the mass balance's model error.", maximum=1
        ),
        Parameter(
            "mass_balance_sigma_t_yr",
            2000,
            "t/yr",
            "Constant part of the mass balance's model error.",
            maximum=10000000,
        ),
        Parameter(
            "mass_balance_wind_relative_sigma",
            0.11,
            "1",
            "Relative error of the speed that carries the methane, which does not average out.",
            maximum=1,
        ),
        Parameter(
            "mass_balance_min_coverage",
            0.5,
            "1",
            "Warn when a smaller share of the region or the ring has soundings.",
            maximum=1,
        ),
        Parameter(
            "ring_source_share",
            0.1,
            "1",
            "Warn when the inventory's sources in the ring exceed this share of the estimate.",
            maximum=100,
        ),
        Parameter("buchwitz_wind_m_s", 1.1, "m/s", "The one wind speed of the Buchwitz method.", maximum=50),
        Parameter("buchwitz_relative_sigma", 0.5, "1", "Relative part of the Buchwitz method's error.", maximum=10),
        Parameter(
            "buchwitz_sigma_t_yr", 300000, "t/yr", "Constant part of the Buchwitz method's error.", maximum=10000000
        ),
    ],
    outputs=[_BY_RATIO, *_SHARED.values()],
    rebuild=rebuild,
    batch_size=1,
)
