"""What each basin's own evidence says of Tier 1, which `best` lends to the other basins of its country."""

from dataclasses import astuple

from firedamp.db.batch import Batch, Output
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import measurements
from firedamp.db.tables.base import listed
from firedamp.inventory import stages
from firedamp.products.inventory import pools
from firedamp.sectors.catalog import sectors

_SQL = Queries("inventory/basin_evidence")

_EVIDENCE = Output(measurements.basin_evidence, "pool")
_MINES = [it for it in sectors().values() if it.is_mine]
# These are the regional default methods, which take precedence over the IPCC's Tier 1.
_REGIONAL = sorted({method for it in _MINES for method in it.defaults[:-1]})
_POOL_OF_REGIONAL = f"CASE WHEN method IN ({listed(_REGIONAL)}) THEN pool END"


def rebuild(batch: Batch) -> None:
    wanted = batch.fetch(_SQL["pools"], sectors=[it.name for it in _MINES], regional=_REGIONAL)
    countries = {row[0]: row[1] for row in wanted}
    found = (
        (pool[0].pool, pool[0].sector.name, countries[pool[0].pool], *astuple(evidence))
        for pool in pools.read(batch, list(countries))
        if pool[0].sector.is_mine and (evidence := stages.for_other_basins(pool))
    )
    batch.replace_rows(_EVIDENCE, list(found))


PRODUCT = Product(
    "basin_evidence",
    "How far each basin's own reports and surveys put it from Tier 1, for the other basins of its country.",
    all_keys=_SQL["all_keys"],
    watches=[
        *pools.WATCHES,
        Watch("result.figure_series", _POOL_OF_REGIONAL, "facility_id", written_by="component"),
        *(
            Watch(f"result.{table}", "country_id::text", "basin_id", pools.SQL["of_country"])
            for table in ("facility_profile", "remainder")
        ),
        Watch("result.unmatched_report", "country_id::text", "facility_id", pools.SQL["of_country"]),
    ],
    parameters=pools.PARAMETERS,
    outputs=[_EVIDENCE],
    rebuild=rebuild,
    batch_size=12,
)
