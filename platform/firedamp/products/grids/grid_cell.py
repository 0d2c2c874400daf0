"""Works out each facility's and each polygon's shares by cell. api.grid_cell multiplies them by the inventory.

So a new emission, year or method costs the grid nothing, and only a place that moves is gridded again.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import grids
from firedamp.parameters import Parameter
from firedamp.solvers.grids.cells import area_from_equator_m2, locate, world_grid

_SQL = Queries("grids/grid_cell")

_SHARES = Output(grids.grid_share, "source", noting=["cell_id", "sector"])


def rebuild(batch: Batch) -> None:
    batch.replace_rows(_SHARES, [*_point_shares(batch), *_polygon_shares(batch)])


def _ids(batch: Batch, prefix: str) -> list[str]:
    return [key.removeprefix(prefix) for key in batch.keys if key.startswith(prefix)]


def _point_shares(batch: Batch) -> Iterator[Row]:
    places, resolution_deg = (
        batch.fetch(_SQL["points"], ids=_ids(batch, "facility:")),
        batch.parameters["grid_resolution_deg"],
    )
    longitude, latitude = np.array([place[3:5] for place in places]).reshape(-1, 2).T
    rows, columns = locate(longitude, latitude, resolution_deg)
    located = sorted(
        (place[:3], f"{resolution_deg}:{row}:{column}", [place[5], *place[6]])
        for place, row, column in zip(places, rows.tolist(), columns.tolist(), strict=True)
    )
    for ((facility_id, sector, years), cell_id), together in groupby(located, lambda place: place[:2]):
        share, *shares = map(sum, zip(*(place[2] for place in together), strict=True))
        yield f"facility:{facility_id}", sector, cell_id, facility_id, None, share, years, shares


def _polygon_shares(batch: Batch) -> Iterator[Row]:
    if not (ids := _ids(batch, "region:")):
        return
    import shapely

    from firedamp.solvers.grids.coverage import cover

    for region_id, sectors, outline in batch.fetch(_SQL["polygons"], ids=ids):
        polygon, resolution_deg = shapely.from_wkb(outline), batch.parameters["grid_resolution_deg"]
        # An even spread has no detail to lose, so a huge polygon takes larger cells.
        while polygon.area / resolution_deg**2 > batch.parameters["grid_polygon_cells"]:
            resolution_deg *= 2
        found = cover(polygon, world_grid(resolution_deg))
        shares = found.inside_m2 / found.inside_m2.sum()
        for row, column, share in zip(found.rows.tolist(), found.columns.tolist(), shares.tolist(), strict=True):
            for sector in sectors:
                yield f"region:{region_id}", sector, f"{resolution_deg}:{row}:{column}", None, region_id, share, [], []


def summarise(batch: Batch) -> None:
    """Keep one shape for each cell that holds a share."""
    if not (touched := batch.changes.get("grid_share")):
        return
    cells, sectors = map(list, zip(*touched, strict=True))
    batch.rows_changed += batch.connection.execute(_SQL["drop_empty"], {"cells": cells, "sectors": sectors}).rowcount
    new = batch.fetch(_SQL["find_new"], cells=cells, sectors=sectors)
    for resolution, together in groupby(new, lambda cell: cell[0].split(":")[0]):
        cells, sectors = map(list, zip(*together, strict=True))
        row, column = np.array([cell.split(":")[1:] for cell in cells], dtype=np.int64).T
        grid = world_grid(float(resolution))
        west, east = grid.longitude_edges[column], grid.longitude_edges[column + 1]
        south, north = grid.latitude_edges[row], grid.latitude_edges[row + 1]
        area_m2 = (east - west) * np.diff(area_from_equator_m2(grid.latitude_edges))[row]
        numbers = np.array([np.full(len(cells), float(resolution)), area_m2, west, south, east, north]).tolist()
        batch.rows_changed += batch.connection.execute(_SQL["add"], (cells, sectors, *numbers, len(cells))).rowcount


PRODUCT = Product(
    "grid_cell",
    "The cells that each facility's places fall in, with its share in each.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch(
            "result.facility_place",
            "CASE WHEN kind = 'region' THEN 'region:' || place_id ELSE 'facility:' || facility_id END",
        ),
        Watch("input.region", "region_id", "geom", lookup=_SQL["on_region"]),
    ],
    parameters=[
        Parameter("grid_resolution_deg", 0.1, "degree", "Side of a cell of api.grid_cell.", minimum=0.01, maximum=10),
        Parameter(
            "grid_polygon_cells",
            10000,
            "1",
            "In api.grid_cell, a polygon that fills more cells than this takes cells 2, 4, 8... times as wide.",
            minimum=100,
            maximum=250000,
        ),
    ],
    outputs=[_SHARES],
    rebuild=rebuild,
    batch_size=None,
    summarise=summarise,
    summaries=[grids.grid_cell],
)
