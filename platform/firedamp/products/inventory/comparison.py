"""Compares each method with facilities' own reports, in every basin and country."""

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.solvers.regression import fit_reduced_major_axis

_SQL = Queries("inventory/comparison")

_PAIRS = Output(inventory.comparison_pairs, "basin_or_country_id", noting=["basin_id", "country_id", "method"])


def rebuild(batch: Batch) -> None:
    batch.replace(_PAIRS, _SQL["pair"])


def summarise(batch: Batch) -> None:
    changed = batch.changes["comparison_pairs"]
    regions = sorted({region for row in changed for region in row[:2]} - {None})
    methods = sorted({row[2] for row in changed})
    if not changed:
        return
    rows = [
        (*key, *_compare(pairs)) for *key, pairs in batch.fetch(_SQL["read_pairs"], regions=regions, methods=methods)
    ]
    scope = "region_id = ANY(%(regions)s) AND method = ANY(%(methods)s)"
    source = batch.staged(inventory.comparison, rows)
    batch.replace_where(inventory.comparison, scope, source, regions=regions, methods=methods)


def _compare(packed: bytes) -> Row:
    reported_t, method_t = np.frombuffer(packed, ">f8").reshape(-1, 2).T.astype(np.float64, order="C")
    reported_sum_t, method_sum_t = float(reported_t.sum()), float(method_t.sum())
    fit = fit_reduced_major_axis(reported_t, method_t)
    return (
        len(reported_t),
        method_sum_t,
        reported_sum_t,
        method_sum_t / reported_sum_t if reported_sum_t else None,
        *((fit.slope, fit.slope_sigma, fit.r) if fit else (None, None, None)),
    )


PRODUCT = Product(
    "comparison",
    "Each method against reports by basin and country: the ratio of sums, and the reduced major axis.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.facility_profile", "basin_or_country_id", "facility_id, sector, basin_id, country_id"),
        Watch(
            "result.inventory_facility",
            "facility_id",
            "year, method, sector, emission_t",
            lookup=_SQL["on_inventory_facility"],
        ),
    ],
    outputs=[_PAIRS],
    rebuild=rebuild,
    batch_size=None,
    summarise=summarise,
    summaries=[inventory.comparison],
)
