"""Sums every loaded grid over every region that has a polygon."""

from collections.abc import Iterator

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.grid_store import read_cells
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import grids
from firedamp.solvers.grids.cells import Grid

_SQL = Queries("grids/grid_total")

_TOTALS = Output(grids.grid_total, "region_id")


def rebuild(batch: Batch) -> None:
    loaded = batch.fetch(_SQL["loaded"])
    batch.replace_rows(_TOTALS, list(_totals(batch, loaded)) if loaded else [])


def _totals(batch: Batch, loaded: list[Row]) -> Iterator[Row]:
    import shapely

    from firedamp.solvers.grids.coverage import area_m2, cover

    for region_id, outline in batch.fetch(_SQL["outlines"]):
        polygon = shapely.from_wkb(outline)
        whole_m2, last_edges = area_m2(polygon), None
        for name, year in loaded:
            if (cells := read_cells(batch.connection, name, year, polygon.bounds)) is None:
                continue
            # A grid's years nearly always have the same cells, so the polygon's cover of them is reused.
            if (edges := (cells.latitude_edges.tobytes(), cells.longitude_edges.tobytes())) != last_edges:
                found, last_edges = cover(polygon, Grid(cells.latitude_edges, cells.longitude_edges)), edges
            emission_t = cells.emission_t[found.rows, found.columns] * found.fractions
            if (known := ~np.isnan(emission_t)).any():
                coverage = round(float(found.inside_m2[known].sum()) / whole_m2, 9)
                yield region_id, name, year, float(emission_t[known].sum()), coverage, int(known.sum())


PRODUCT = Product(
    "grid_total",
    "Each loaded grid's sum over each region's polygon, by true area.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.region", "region_id", "geom"),
        Watch("input.grid", "name", "year, digest", lookup=_SQL["on_grid"]),
        Watch("input.grid_row", "name", "year, south, north, longitude_edges, md5(emission_t)", lookup=_SQL["on_grid"]),
    ],
    outputs=[_TOTALS],
    rebuild=rebuild,
    batch_size=50,
)
