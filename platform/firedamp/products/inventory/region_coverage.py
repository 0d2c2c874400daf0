"""The facilities and activity that each basin has in each year: the whole that its totals should cover."""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory

_SQL = Queries("inventory/region_coverage")

_COVERAGE = Output(inventory.region_coverage, "basin_or_country_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_COVERAGE, _SQL["rows"])


PRODUCT = Product(
    "region_coverage",
    "The number of facilities that each basin and country had in each year, and their activity.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.facility", "facility_id", "opened, closed", _SQL["on_facility"]),
        Watch("result.facility_profile", "basin_or_country_id", "facility_id, sector, basin_id, country_id"),
        Watch(
            "result.activity_year",
            "facility_id",
            "quantity, year, value_t, sector, principal, idle",
            _SQL["on_facility"],
        ),
        Watch("result.remainder", "basin_or_country_id"),
        Watch("result.remainder_year", "facility_id", "year, principal, value", _SQL["on_facility"]),
    ],
    outputs=[_COVERAGE],
    rebuild=rebuild,
    batch_size=100,
)
