"""Each facility's emission by its sector's equations, and by its own reports. These need no other facility."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from firedamp.db.batch import Batch, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.products.facilities.factors import LoadedFactors
from firedamp.products.inventory import scatter
from firedamp.products.inventory.components import (
    REPORT_SIGMA,
    ComponentRow,
    Outputs,
    Subject,
    further_row,
    report_rows,
)
from firedamp.products.inventory.records import Records
from firedamp.sectors.base import Amount, Estimate, FacilityYear, Problem
from firedamp.sectors.catalog import sectors

_SQL = Queries("inventory/inventory_default")

_OUTPUTS = Outputs("inventory_default", "facility_id", ("ipcc_tier1", "mc2m", "gas_content", "reported"))
_COLUMNS = sorted({column for sector in sectors().values() for column in sector.columns})


def rebuild(batch: Batch) -> None:
    records = Records(batch, batch.keys)
    rows: list[ComponentRow] = []
    notes: list[Row] = []
    amounts: list[tuple[Subject, Amount]] = []
    for subject, given in _facility_years(batch, records):
        sector = sectors()[subject.sector]
        found = [] if subject.activity_t is None else list(sector.equations(given))
        rows += _rows(subject, [estimate for estimate in found if isinstance(estimate, Estimate)], batch.parameters)
        further = list(sector.further(given))
        rows += [further_row(subject, estimate) for estimate in further if isinstance(estimate, Estimate)]
        amounts += [(subject, amount) for amount in further if isinstance(amount, Amount)]
        notes += [(subject.facility_id, *astuple(it)) for it in (*found, *further) if isinstance(it, Problem)]

    for key, report in records.reports.items():
        if report.is_whole:
            sigma, subject = batch.parameters[REPORT_SIGMA.name], records.subject(*key)
            rows += report_rows(subject, "reported", report.parts, report.basis, sigma, report.relative_sigmas)
    _OUTPUTS.write(batch, rows, notes, amounts)


def _facility_years(batch: Batch, records: Records) -> Iterator[tuple[Subject, FacilityYear]]:
    columns: dict[str, Mapping[str, Any]] = dict(batch.fetch(_SQL["columns"].format(columns=", ".join(_COLUMNS))))
    factors = LoadedFactors(batch, (member.region_ids for member in records.members.values()))
    shares: dict[str, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    regions = [region_id for it in records.members.values() if it.remainder_of for region_id in it.region_ids]
    for region_id, year, pathway, share in batch.fetch(_SQL["pathways"], regions=regions):
        shares[region_id][year][pathway] = share
    for (facility_id, year), activity in records.activity.items():
        subject, region_ids = records.subject(facility_id, year), records.members[facility_id].region_ids
        if facility_id not in columns and not subject.remainder_of:
            continue
        principal = {} if subject.activity_t is None else {sectors()[subject.sector].quantities[0]: subject.activity_t}
        given = FacilityYear(
            facility_id,
            year,
            region_ids[0] if region_ids else None,
            columns.get(facility_id) or dict.fromkeys(_COLUMNS),
            subject.activity_t or 0,
            activity.others_t | principal,
            factors.in_force(region_ids, subject.sector, year),
            batch.parameters,
            next((_shares_in(year, shares[it]) for it in region_ids if it in shares), {}),
            subject.on_record,
        )
        yield subject, given


def _shares_in(year: int, by_year: Mapping[int, Mapping[str, float]]) -> dict[str, float]:
    """Linear between the years that are given, and level beyond them."""
    years = sorted(by_year)
    names = sorted({name for shares in by_year.values() for name in shares})
    found = {name: float(np.interp(year, years, [by_year[known].get(name, 0) for known in years])) for name in names}
    return {name: share for name, share in found.items() if share}


def _rows(subject: Subject, estimates: Sequence[Estimate], parameters: Mapping[str, float]) -> Iterator[ComponentRow]:
    methods = {estimate.method for estimate in estimates}
    prior = next((method for method in sectors()[subject.sector].priors if method in methods), None)
    for estimate in estimates:
        errors = estimate.errors and scatter.scatter_errors(estimate.errors, subject, parameters)
        yield ComponentRow(
            subject,
            estimate.method,
            estimate.component,
            estimate.emission_t,
            {source: error * estimate.emission_t for source, error in errors.items()},
            "default",
            estimate.method,
            estimate.basis,
            estimate.activity_t,
            estimate.factor_kg_t,
            [estimate.factor_id] if estimate.factor_id else [],
            estimate.method == prior,
            tier=estimate.tier,
        )


PRODUCT = Product(
    "inventory_default",
    "Each facility's emission by ipcc_tier1, mc2m, gas_content and its own reports, and in further categories.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.facility", "facility_id", ", ".join(sorted({*_COLUMNS, "opened", "closed"}))),
        Watch("input.factor", "CASE WHEN factor <> 'reporting_threshold' THEN region_id END", lookup=_SQL["on_factor"]),
        Watch("result.facility_profile", "facility_id"),
        Watch("result.activity_year", "facility_id"),
        Watch("result.report_year", "facility_id"),
        Watch("result.unmatched_report", "facility_id"),
        Watch("result.remainder", "facility_id"),
        Watch("result.remainder_year", "facility_id"),
        Watch("input.pathway", "region_id", lookup=_SQL["on_pathway"]),
    ],
    parameters=[
        *dict.fromkeys(parameter for sector in sectors().values() for parameter in sector.parameters),
        *(scatter.BASIN, scatter.FACILITY, scatter.YEAR, scatter.REMAINDER, REPORT_SIGMA),
    ],
    outputs=_OUTPUTS.all[::-1],
    rebuild=rebuild,
    batch_size=500,
)
