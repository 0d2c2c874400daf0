"""`best`, for which a pool's facilities lend each other their evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from itertools import groupby

from firedamp.db.batch import Batch, Output, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.db.tables import inventory
from firedamp.inventory import stages
from firedamp.inventory.best import MISS_PROBABILITY
from firedamp.inventory.evidence import QUARTER_SIGMA, UNIT_SIGMA
from firedamp.inventory.place import Place
from firedamp.products.inventory import inventory_total, subtotal
from firedamp.products.inventory.places import Places
from firedamp.products.inventory.series import Writer
from firedamp.products.inventory.watches import PARAMETERS, watches
from firedamp.sectors.rows import Finding

_SQL = Queries("inventory/best")

_WRITER = Writer("best", "pool")
_RATIOS = Output(inventory.basin_ratio, "pool")


def rebuild(batch: Batch) -> None:
    places = Places(batch, [facility_id for (facility_id,) in batch.fetch(_SQL["members"])], with_surveys=True)
    ratios: list[Row] = []

    def results() -> Iterator[tuple[Place, Sequence[Finding]]]:
        for (name, sector, category), together in groupby(places, lambda it: (it.pool, it.sector, it.history.category)):
            found, own_ratios = stages.with_neighbours(pool := list(together))
            ratios.extend((name, sector.name, *astuple(it)) for it in own_ratios if category is sector.category)
            yield from zip(pool, found, strict=True)

    _WRITER.write(batch, results())
    batch.replace_rows(_RATIOS, ratios)


def _pools_of(facilities: str) -> str:
    return _SQL["pools_of"].format(facilities=facilities)


PRODUCT = Product(
    "best",
    "Each facility's component rows by the best estimate from all the evidence, and each basin's ratio to its default.",
    all_keys=_SQL["all_keys"],
    watches=[
        *watches(_pools_of),
        Watch("result.survey_year", "facility_id", lookup=_pools_of("SELECT unnest($1::text[])")),
        Watch("result.facility_profile", "coalesce(basin_or_country_id, '/' || facility_id)"),
        Watch("result.unmatched_report", "country_id"),
        Watch("result.remainder", "basin_or_country_id"),
    ],
    parameters=[*PARAMETERS, MISS_PROBABILITY, QUARTER_SIGMA, UNIT_SIGMA],
    outputs=[*_WRITER.outputs, _RATIOS],
    rebuild=rebuild,
    batch_size=12,
    after=["component", "category_activity", "region_coverage"],
    overtaken_by=[subtotal.PRODUCT, inventory_total.PRODUCT],
)
