"""Finds the years for which every coal mine of a country is listed, so that a mine left off the list was idle."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import facilities

_SQL = Queries("facilities/census")

_YEARS = Output(facilities.census, "period")


def rebuild(batch: Batch) -> None:
    batch.replace(_YEARS, _SQL["rows"])


PRODUCT = Product(
    "census",
    "The years for which EIA or MSHA lists every mine of a country.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.activity", "CASE WHEN engine.is_census(source) THEN left(period, 4) END", "facility_id, quantity"),
        Watch("result.facility_profile", "facility_id", "country_id", _SQL["on_facility"]),
    ],
    outputs=[_YEARS],
    rebuild=rebuild,
)
