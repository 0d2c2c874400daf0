"""Basin and national totals, written in one transaction so that they never disagree.

Facilities that share a factor share its error: errors add linearly within a factor, and in quadrature across
factors. Each basin keeps its error by factor, so a country is summed without reading its facilities.
"""

from psycopg import sql

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory

_SQL = Queries("inventory/inventory_total")

_REGIONS = Output(inventory.inventory_region, "basin_or_country_id", noting=["country_id", "method"])
_CENSUS = Output(inventory.region_coverage, "basin_or_country_id", noting=["country_id"])


_NATIONAL_SCOPE = "region_id = ANY(%(countries)s) AND (%(methods)s::text[] IS NULL OR method = ANY(%(methods)s))"


def rebuild(batch: Batch) -> None:
    batch.replace(_REGIONS, _SQL["region"])


def summarise(batch: Batch) -> None:
    # Here and not in rebuild, so that the facilities of a basin that failed still count as missing.
    batch.replace(_CENSUS, _SQL["census"])
    recounted, changed = batch.changes["region_coverage"], batch.changes["inventory_region"]
    own = batch.fetch(_SQL["own"])
    if countries := sorted({row[0] for row in (*recounted, *changed, *own)} - {None}):
        # A changed census alters every method's coverage. Where nothing changed, as in --full, all are summed again.
        methods = None if recounted or not changed else sorted({method for *_, method in changed})
        scope, query = sql.SQL(_NATIONAL_SCOPE), sql.SQL(_SQL["national"])
        batch.replace_where(inventory.inventory_national, scope, query, countries=countries, methods=methods)


PRODUCT = Product(
    "inventory_total",
    "Basin and national totals by method, with correlated errors and the number of facilities left out.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("result.facility_profile", "basin_or_country_id", "facility_id, sector, basin_id, country_id"),
        Watch(
            "result.inventory_facility",
            "facility_id",
            "year, method, emission_t, error_factors, errors_t",
            lookup=_SQL["on_inventory_facility"],
        ),
        Watch("result.activity_year", "facility_id", "quantity, year, value_t", lookup=_SQL["on_activity_year"]),
    ],
    outputs=[_REGIONS],
    rebuild=rebuild,
    batch_size=None,
    summarise=summarise,
    summaries=[inventory.region_coverage, inventory.inventory_national],
)
