"""Each pool's activity data by category, for the reporting tables."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory

_SQL = Queries("inventory/category_activity")

_ACTIVITY = Output(inventory.category_activity, "pool")


def rebuild(batch: Batch) -> None:
    batch.replace(_ACTIVITY, _SQL["rows"])


PRODUCT = Product(
    "category_activity",
    "Each basin's production, loads and recovery by category.",
    all_keys=_SQL["all_keys"],
    watches=[Watch("result.amount_series", "pool", written_by="component")],
    outputs=[_ACTIVITY],
    rebuild=rebuild,
)
