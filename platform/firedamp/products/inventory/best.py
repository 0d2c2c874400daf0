"""Builds `best`, in which the facilities of a pool share their evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

from firedamp.db.batch import Batch, Output, Row, grouped
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.inventory import stages
from firedamp.inventory.countries import BasinEvidence
from firedamp.inventory.place import Place
from firedamp.products.inventory import inventory_total, pools, subtotal
from firedamp.products.inventory.series import Writer
from firedamp.sectors.rows import Finding

_SQL = Queries("inventory/best")

_WRITER = Writer("best", "pool")
_RATIOS = Output(inventory.basin_ratio, "pool")


def rebuild(batch: Batch) -> None:
    others = grouped(batch.fetch(_SQL["other_basins"]), 2)
    ratios: list[Row] = []

    def results() -> Iterator[tuple[Place, Sequence[Finding]]]:
        for pool in pools.read(batch, batch.keys):
            name, sector = pool[0].pool, pool[0].sector
            found, own_ratios = stages.with_neighbours(pool, [BasinEvidence(*it) for it in others[name, sector.name]])
            if pool[0].history.category is sector.category:
                ratios.extend((name, sector.name, *astuple(it)) for it in own_ratios)
            yield from zip(pool, found, strict=True)

    _WRITER.write(batch, results())
    batch.replace_rows(_RATIOS, ratios)


PRODUCT = Product(
    "best",
    "Each facility's component rows by the best estimate from all the evidence, and each basin's ratio to its default.",
    all_keys=_SQL["all_keys"],
    watches=[*pools.WATCHES, Watch("result.basin_evidence", "country_id", lookup=pools.SQL["of_country"])],
    parameters=pools.PARAMETERS,
    outputs=[*_WRITER.outputs, _RATIOS],
    rebuild=rebuild,
    batch_size=12,
    after=["component", "category_activity", "region_coverage"],
    overtaken_by=[subtotal.PRODUCT, inventory_total.PRODUCT],
)
