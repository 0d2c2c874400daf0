"""Compares each method with facilities' own reports, in every basin and country."""

from collections.abc import Mapping

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.packed import unpacked
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.solvers.regression import fit_reduced_major_axis

_SQL = Queries("inventory/comparison")

_PAIRS = Output(inventory.comparison_pairs, "basin_or_country_id", noting=["basin_id", "country_id", "method"])


def rebuild(batch: Batch) -> None:
    figures = {row[:3]: row[3:] for row in batch.fetch(_SQL["figures"])}
    names = sorted({name for facility_ids, *_ in figures.values() for name in facility_ids})
    numbers, places = (
        {name: number for number, name in enumerate(names)},
        {row[0]: row[1:] for row in batch.fetch(_SQL["places"])},
    )
    cells = {key: _cells(numbers, *stored) for key, stored in figures.items()}
    rows = []
    for (pool, sector, method), (own, method_t) in cells.items():
        if method != "reported" and pool in places and (pool, sector, "reported") in cells:
            reported, reported_t = cells[pool, sector, "reported"]
            both, at_reported, at_own = np.intersect1d(reported, own, assume_unique=True, return_indices=True)
            pairs_t, years = (
                np.column_stack([reported_t[at_reported], method_t[at_own]]).astype(">f8"),
                both // len(names),
            )
            rows += [
                (pool, sector, year, method, *places[pool], pairs_t[years == year].tobytes())
                for year in np.unique(years).tolist()
            ]
    batch.replace_rows(_PAIRS, rows)


def _cells(
    numbers: Mapping[str, int], facility_ids: Row, lengths: Row, years: bytes, emissions_t: bytes
) -> tuple[np.ndarray, np.ndarray]:
    """Unpack stored series into a code for each year and facility, which sorts by those two, and the tonnes."""
    facilities = np.repeat([numbers[name] for name in facility_ids], lengths)
    return unpacked(years, np.int32).astype(np.int64) * len(numbers) + facilities, unpacked(emissions_t, np.float64)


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
        Watch("result.figure_series", "CASE WHEN method NOT IN ('hybrid', 'best', 'own_factor') THEN pool END"),
    ],
    outputs=[_PAIRS],
    rebuild=rebuild,
    batch_size=None,
    summarise=summarise,
    summaries=[inventory.comparison],
)
