"""The course of each line source and the outline of each area, moved to wherever its middle has been put."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import transects

_SQL = Queries("transects/unit_line")

_LINES = Output(transects.unit_line, "unit_id")
_AREAS = Output(transects.unit_area, "unit_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_LINES, _SQL["rows"])
    batch.replace(_AREAS, _SQL["areas"])


PRODUCT = Product(
    "unit_line",
    "The course of each line source, and the outline of each area source.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.unit", "CASE WHEN kind IN ('line', 'area') THEN unit_id END", "kind, line, outline, geom"),
    ],
    outputs=[_AREAS, _LINES],
    rebuild=rebuild,
)
