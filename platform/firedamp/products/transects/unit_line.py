"""The course of each line source, moved to wherever its middle has been put."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import transects

_SQL = Queries("transects/unit_line")

_LINES = Output(transects.unit_line, "unit_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_LINES, _SQL["rows"])


PRODUCT = Product(
    "unit_line",
    "The course of each line source.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.unit", "CASE WHEN kind = 'line' THEN unit_id END", "line, geom"),
    ],
    outputs=[_LINES],
    rebuild=rebuild,
)
