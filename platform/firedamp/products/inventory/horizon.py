"""Finds the last year with any data, where that is later than the parameter abandoned_through_year."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.parameters import Parameter

_SQL = Queries("inventory/horizon")

_HORIZON = Output(inventory.horizon, "key")

THROUGH = Parameter(
    "abandoned_through_year",
    2025,
    "year",
    "Sources that outlast their activity, such as abandoned mines, are estimated to this year, or to the last with any "
    "activity or report if that is later.",
    1990,
    2050,
)


def rebuild(batch: Batch) -> None:
    batch.replace(_HORIZON, _SQL["rows"])


PRODUCT = Product(
    "horizon",
    "The last year to which sources that outlast their activity are estimated.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch(f"input.{table}", "left(period, 4)", "period", _SQL["on_year"])
        for table in ("activity", "reported", "statistic")
    ],
    parameters=[THROUGH],
    outputs=[_HORIZON],
    rebuild=rebuild,
)
