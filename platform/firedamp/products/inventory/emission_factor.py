"""Fits each basin's emission factors to its complete, producing quarters, and to the years that satellites saw."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from psycopg.types.json import Jsonb

from firedamp.db.batch import Batch, Output, Row, grouped
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.db.tables.measurements import LOG_LIKELIHOOD
from firedamp.inventory.pointing import PRIOR_PROBABILITY, PointedYear, selection_of
from firedamp.parameters import Parameter
from firedamp.products.inventory.remainder import KIND_COLUMNS
from firedamp.sectors.catalog import sectors
from firedamp.solvers.arrays import Array
from firedamp.solvers.emission_factor import fit_emission_factor, sampling_error
from firedamp.solvers.hierarchical.factor import corrected_rates

_SQL = Queries("inventory/emission_factor")
_SAMPLE, _MEMBERS = (_SQL[it].format(kinds=", ".join(KIND_COLUMNS)) for it in ("sample", "members"))

_SAMPLES = Output(inventory.factor_sample, "region_id")
_NOTES = Output(inventory.inventory_note, "key", only={"product": "emission_factor"})
_FACTORS = Output(inventory.emission_factor, "region_id")
_SCATTER = {name: (it.scatter.facility_sigma, it.scatter.year_sigma) for name, it in sectors().items()}


def rebuild(batch: Batch) -> None:
    corrected, shared_sigmas = _from_satellites(batch)
    samples, factors = [], []
    for key, quarters in grouped(batch.fetch(_SAMPLE, corrected=Jsonb(corrected)), 3).items():
        kind, quarters = _of_commonest_kind(key[1], quarters)
        samples += [(*key, *it) for it in quarters]
        facility, _, activity_t, emission_kg, sigma_kg, sampling_kg = map(np.array, zip(*quarters, strict=True))
        fit = fit_emission_factor(
            activity_t,
            emission_kg,
            sigma_kg=sigma_kg,
            facility=facility,
            rng=batch.generator(*key),
            draws=round(batch.parameters["bootstrap_draws"]),
        )
        usual = math.sqrt(math.expm1(sum(batch.parameters[it.name] ** 2 for it in _SCATTER[key[1]])))
        between, sampling_kg_t = sampling_error(
            fit, activity_t, sampling_kg, facility=facility, usual_relative_sigma=usual
        )
        sigma_kg_t = max(fit.bootstrap_sigma_kg_t, math.hypot(fit.measurement_sigma_kg_t, sampling_kg_t))
        sigma_kg_t = math.hypot(sigma_kg_t, fit.ef_kg_t * shared_sigmas.get(key, 0))
        errors = (sigma_kg_t, fit.bootstrap_sigma_kg_t, fit.measurement_sigma_kg_t, fit.leave_one_out_kg_t)
        few = fit.n_facilities < batch.parameters["few_facilities"]
        factors.append((*key, fit.ef_kg_t, *errors, fit.n_facilities, len(facility), few, sampling_kg_t, between, kind))
    batch.replace_rows(_SAMPLES, samples)
    batch.replace_rows(_FACTORS, factors)
    batch.replace(_NOTES, _SQL["units_left_out"])


def _of_commonest_kind(sector: str, quarters: Sequence[Row]) -> tuple[str, list[Row]]:
    """Keep the quarters of the kind that has the most facilities like it, since a lagoon says nothing of a tank.

    Each row begins with its kind and its facility, and is returned without the kind.
    """
    are_alike, kinds = sectors()[sector].statistics.are_alike, Counter(kind for kind, _ in {it[:2] for it in quarters})
    commonest = max(sorted(kinds), key=lambda kind: sum(n for other, n in kinds.items() if are_alike(kind, other)))
    return commonest, [it[1:] for it in quarters if are_alike(commonest, it[0])]


class _SatelliteYear(NamedTuple):
    component: str
    facility_id: str
    year: int
    activity_t_h: float
    # This is the mean of the plumes alone, or None if there was none.
    seen_kg_h: float | None
    shared_sigma: float
    packed: bytes
    pointed_ratio: float
    # A complete survey of that year enters the factor in place of the satellites' looks.
    is_surveyed: bool

    @property
    def log_likelihood(self) -> Array:
        return np.frombuffer(self.packed, LOG_LIKELIHOOD).astype(float)


def _from_satellites(batch: Batch) -> tuple[list[dict[str, object]], dict[Row, float]]:
    """Correct the years that satellites looked at for the gas that they missed, and for where they were pointed.

    Also return, for each factor, the relative error that its corrected years share.
    """
    corrected, shared_sigmas = [], {}
    for (pool, sector), rows in grouped(batch.fetch(_SQL["satellite_years"]), 2).items():
        looked = [_SatelliteYear(*row) for row in rows]
        pointed_in = sorted({it.year for it in looked if it.pointed_ratio > 1})
        selections = {
            year: _selection(batch, pool, sector, [it for it in looked if it.year == year and it.pointed_ratio > 1])
            for year in pointed_in
        }
        scatter = math.hypot(*(batch.parameters[it.name] for it in _SCATTER[sector]))
        for component in sorted({it.component for it in looked if it.seen_kg_h and not it.is_surveyed}):
            years = [it for it in looked if it.component == component and not it.is_surveyed]
            activity_t_h = np.array([it.activity_t_h for it in years])
            factors, selection_sigmas = zip(
                *(selections.get(it.year, {}).get(it.facility_id, (1, 0)) for it in years), strict=True
            )
            expected = activity_t_h * factors
            seen_kg_h = np.array([it.seen_kg_h for it in years], float)
            found = corrected_rates(np.array([it.log_likelihood for it in years]), expected, seen_kg_h, scatter)
            sigma = math.hypot(
                found.factor_sigma, np.mean([it.shared_sigma for it in years]), np.mean(selection_sigmas)
            )
            shared_sigmas[pool, sector, component] = math.sqrt(math.expm1(min(sigma**2, 9)))
            # This is how many times as gassy these facilities are expected to be as their whole basin.
            excess = expected.sum() / activity_t_h.sum()
            corrected += [
                {"facility_id": it.facility_id, "year": it.year, "component": component}
                | {"rate_kg_h": rate_kg_h / excess, "sigma_kg_h": sigma_kg_h / excess}
                for it, rate_kg_h, sigma_kg_h in zip(years, found.rate_kg_h, found.sigma_kg_h, strict=True)
            ]
    return corrected, shared_sigmas


def _selection(
    batch: Batch, pool: str, sector: str, pointed: Sequence[_SatelliteYear]
) -> dict[str, tuple[float, float]]:
    """Return the factor that one year's pointing puts on each facility, and the error that it gives to the basin's."""
    members = sorted(batch.fetch(_MEMBERS, pool=pool, sector=sector, year=pointed[0].year))
    chosen, are_alike = {it.facility_id for it in pointed}, sectors()[sector].statistics.are_alike
    kinds = {kind for facility_id, _, _, kind, _ in members if facility_id in chosen}
    # The chosen facilities need not stand for those of another kind, nor for those that enter the fit by a survey.
    members = [
        (facility_id, activity, is_remainder)
        for facility_id, activity, is_remainder, kind, is_surveyed in members
        if facility_id in chosen or is_remainder or (not is_surveyed and any(are_alike(kind, it) for it in kinds))
    ]
    facility_ids, activity, is_remainder = zip(*members, strict=True)
    main = sectors()[sector].components[0].name
    seen = [
        PointedYear(
            facility=facility_ids.index(it.facility_id),
            year=0,
            pointed_ratio=it.pointed_ratio,
            has_plume=bool(it.seen_kg_h),
            is_main=it.component == main,
            log_likelihood=it.log_likelihood,
        )
        for it in pointed
    ]
    size = np.array(activity)[:, None]
    found = selection_of(size, np.array(is_remainder), seen, batch.parameters[PRIOR_PROBABILITY.name])
    sigma = float(np.average(found.sigma, weights=found.factor * size))
    return {name: (factor, sigma) for name, factor in zip(facility_ids, found.factor[:, 0].tolist(), strict=True)}


PRODUCT = Product(
    "emission_factor",
    "Each basin's factors for shafts, gob wells and wastewater plants, with bootstrap and leave-one-out errors.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch(
            "result.facility_profile", "basin_or_country_id", "facility_id, sector, basin_id, vents_gob_gas, industrial"
        ),
        Watch("result.facility_emission", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.activity_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch(
            "input.facility",
            "facility_id",
            ", ".join(["sector, shaft_count, gob_well_count", *KIND_COLUMNS]),
            _SQL["on_facility"],
        ),
        Watch("result.satellite_year", "pool"),
        Watch("result.remainder", "basin_or_country_id"),
        Watch("result.remainder_year", "facility_id", lookup=_SQL["on_remainder"]),
        Watch("input.unit", "facility_id", "unit_id, kind, opened, closed", _SQL["on_facility"]),
        Watch("result.unit_emission", "unit_id", "period, rate_kg_h > 0", _SQL["on_unit_emission"]),
        watch_sectors(_SQL["all_keys"]),
    ],
    parameters=[
        *(parameter for own in _SCATTER.values() for parameter in own),
        PRIOR_PROBABILITY,
        Parameter(
            "bootstrap_draws",
            1000,
            "1",
            "Number of draws of whole facilities behind a factor's error.",
            minimum=2,
            maximum=100000,
        ),
        Parameter("few_facilities", 3, "1", "A factor that rests on fewer facilities than this is flagged."),
    ],
    outputs=[_SAMPLES, _NOTES, _FACTORS],
    rebuild=rebuild,
    batch_size=25,
)
