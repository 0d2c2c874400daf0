"""Basin and national totals, written in one transaction so that they never disagree.

Errors add linearly within a source, and in quadrature across sources. Each basin keeps its error by source, so a
country is summed without reading its facilities.
"""

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory

_SQL = Queries("inventory/inventory_total")

_REGIONS = Output(inventory.inventory_region, "basin_or_country_id", noting=["country_id"])
_CATEGORIES = Output(inventory.category_region, "basin_or_country_id")
_ACTIVITY = Output(inventory.category_activity, "basin_or_country_id")


def rebuild(batch: Batch) -> None:
    batch.replace(_REGIONS, _SQL["region"])
    batch.replace(_CATEGORIES, _SQL["categories"])
    batch.replace(_ACTIVITY, _SQL["activity"])


def summarise(batch: Batch) -> None:
    touched = {*batch.changes.get("inventory_region", ()), *batch.fetch(_SQL["countries"])}
    if countries := sorted(country for (country,) in touched if country is not None):
        scope = "region_id = ANY(%(countries)s)"
        batch.replace_where(inventory.inventory_national, scope, _SQL["national"], countries=countries)


PRODUCT = Product(
    "inventory_total",
    "Basin and national totals by method and by category, with their errors and the facilities left out.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.facility_profile", "basin_or_country_id", "facility_id, basin_id, country_id"),
        Watch("result.inventory_facility", "pool"),
        Watch("result.component", "CASE WHEN method = 'best' THEN pool END"),
        Watch("result.category_amount", "pool"),
        Watch("result.remainder", "basin_or_country_id"),
        Watch("result.unmatched_report", "country_id", "facility_id"),
        Watch("result.region_coverage", "basin_or_country_id"),
        # A basin with no total of its own still counts as missing in the country that it leaves.
        Watch("result.region_coverage", "country_id", lookup=_SQL["on_coverage"]),
    ],
    outputs=[_REGIONS, _CATEGORIES, _ACTIVITY],
    rebuild=rebuild,
    batch_size=None,
    summarise=summarise,
    summaries=[inventory.inventory_national],
)
