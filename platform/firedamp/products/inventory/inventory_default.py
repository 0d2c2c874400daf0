"""Each facility's emission by its sector's equations, and by its own reports. These need no other facility."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from typing import Any

from firedamp.db.batch import Batch, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.products.inventory import scatter
from firedamp.products.inventory.components import REPORT_SIGMA, ComponentRow, Outputs, Subject, report_rows
from firedamp.products.inventory.records import Records
from firedamp.sectors.base import Estimate, FacilityYear, Factor, Problem
from firedamp.sectors.catalog import sectors

_SQL = Queries("inventory/inventory_default")

_OUTPUTS = Outputs("inventory_default", "facility_id", ("ipcc_tier1", "mc2m", "gas_content", "reported"))
_COLUMNS = sorted({column for sector in sectors().values() for column in sector.columns})


def rebuild(batch: Batch) -> None:
    records = Records(batch, batch.keys)
    rows: list[ComponentRow] = []
    notes: list[Row] = []
    columns: dict[str, Mapping[str, Any]] = dict(batch.fetch(_SQL["columns"], columns=_COLUMNS))
    loaded = defaultdict(list)
    for row in batch.fetch(
        _SQL["factors"], regions=sorted({r for it in records.members.values() for r in it.region_ids})
    ):
        loaded[row[3]].append(row)

    for (facility_id, year), activity in records.activity.items():
        subject, region_ids = records.subject(facility_id, year), records.members[facility_id].region_ids
        if subject.activity_t is None or facility_id not in columns:
            continue
        given = FacilityYear(
            facility_id,
            year,
            region_ids[0] if region_ids else None,
            columns[facility_id],
            subject.activity_t,
            activity.others_t,
            _in_force(loaded, region_ids, subject),
            batch.parameters,
        )
        found = list(sectors()[subject.sector].equations(given))
        notes += [(facility_id, *astuple(problem)) for problem in found if isinstance(problem, Problem)]
        rows += _rows(subject, [estimate for estimate in found if isinstance(estimate, Estimate)], batch.parameters)

    for key, report in records.reports.items():
        if report.is_whole:
            sigma = batch.parameters[REPORT_SIGMA.name]
            rows += report_rows(records.subject(*key), "reported", report.parts, report.basis, sigma)
    _OUTPUTS.write(batch, rows, notes)


def _in_force(loaded: Mapping[str, Sequence[Row]], region_ids: Sequence[str], subject: Subject) -> dict[str, Factor]:
    """The nearest region's. Within a region, the query has put the most particular last."""
    return {
        name: Factor(region_id, name, *rest)
        for region_id in reversed(region_ids)
        for sector, from_year, to_year, _, name, *rest in loaded.get(region_id, ())
        if sector in ("", subject.sector) and from_year <= subject.year <= to_year
    }


def _rows(subject: Subject, estimates: Sequence[Estimate], parameters: Mapping[str, float]) -> Iterator[ComponentRow]:
    methods = {estimate.method for estimate in estimates}
    prior = next((method for method in sectors()[subject.sector].priors if method in methods), None)
    for estimate in estimates:
        errors = estimate.errors and scatter.scatter_errors(
            estimate.errors, subject.basin, subject.facility_id, subject.year, parameters
        )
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
        )


PRODUCT = Product(
    "inventory_default",
    "Each facility's yearly emission by ipcc_tier1, mc2m and gas_content, and by its own reports.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.facility", "facility_id", ", ".join([*_COLUMNS, "opened", "closed"])),
        Watch("input.factor", "CASE WHEN factor <> 'reporting_threshold' THEN region_id END", lookup=_SQL["on_factor"]),
        Watch("result.facility_profile", "facility_id"),
        Watch("result.activity_year", "facility_id"),
        Watch("result.report_year", "facility_id"),
        Watch("result.unmatched_report", "facility_id"),
    ],
    parameters=[
        *dict.fromkeys(parameter for sector in sectors().values() for parameter in sector.parameters),
        *(scatter.BASIN, scatter.FACILITY, scatter.YEAR, REPORT_SIGMA),
    ],
    outputs=_OUTPUTS.all,
    rebuild=rebuild,
)
