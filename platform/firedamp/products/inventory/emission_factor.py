"""Fits each basin's emission factors to its complete, producing quarters, and to the years that satellites saw."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from psycopg.types.json import Jsonb

from firedamp.db.batch import Batch, Output, Row, grouped
from firedamp.db.product import Product, Watch, watch_sectors
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.db.tables.measurements import LOG_LIKELIHOOD
from firedamp.inventory.pointing import pointing_sigma
from firedamp.parameters import Parameter
from firedamp.products.inventory.remainder import KIND_COLUMNS
from firedamp.sectors.catalog import sectors
from firedamp.solvers.emission_factor import fit_emission_factor, sampling_error
from firedamp.solvers.hierarchical.factor import corrected_rates

_SQL = Queries("inventory/emission_factor")
_SAMPLE = _SQL["sample"].format(kinds=", ".join(KIND_COLUMNS))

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


def _from_satellites(batch: Batch) -> tuple[list[dict[str, object]], dict[Row, float]]:
    """Correct the years that satellites looked at for the gas that they missed, and for where they were pointed.

    Also return, for each factor, the relative error that its corrected years share.
    """
    corrected, shared_sigmas = [], {}
    for key, years in grouped(batch.fetch(_SQL["satellite_years"]), 3).items():
        facility_ids, own_years, activity_t_h, seen_kg_h, shared, packed, ratio, selection = zip(*years, strict=True)
        if not any(seen_kg_h):
            continue
        log_likelihood = np.frombuffer(b"".join(packed), LOG_LIKELIHOOD).astype(float).reshape(len(years), -1)
        scatter = math.hypot(*(batch.parameters[it.name] for it in _SCATTER[key[1]]))
        found = corrected_rates(log_likelihood, np.multiply(activity_t_h, ratio), np.array(seen_kg_h, float), scatter)
        sigma = math.hypot(found.factor_sigma, np.mean(shared), pointing_sigma(np.mean(selection)))
        shared_sigmas[key] = math.sqrt(math.expm1(min(sigma**2, 9)))
        corrected += [
            {"facility_id": facility_id, "year": year, "component": key[2], "rate_kg_h": rate, "sigma_kg_h": sigma}
            for facility_id, year, rate, sigma in zip(
                facility_ids, own_years, found.rate_kg_h / selection, found.sigma_kg_h / selection, strict=True
            )
        ]
    return corrected, shared_sigmas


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
