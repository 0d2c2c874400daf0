"""Reads whole pools with their surveys, for the two products that solve the model of `best`."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from firedamp.db.batch import Batch
from firedamp.db.product import Watch
from firedamp.db.queries import Queries
from firedamp.inventory import countries, pointing
from firedamp.inventory.place import Place
from firedamp.inventory.surveys import QUARTER_SIGMA, UNIT_SIGMA
from firedamp.products.inventory import watches
from firedamp.products.inventory.places import Places

SQL = Queries("inventory/pools")

PARAMETERS = [*watches.PARAMETERS, *countries.PARAMETERS, pointing.PRIOR_PROBABILITY, QUARTER_SIGMA, UNIT_SIGMA]


def _pools_of(facilities: str) -> str:
    return SQL["pools_of"].format(facilities=facilities)


WATCHES = [
    *watches.watches(_pools_of),
    Watch("result.survey_year", "pool"),
    Watch("result.facility_profile", "coalesce(basin_or_country_id, '/' || facility_id)"),
    Watch("result.unmatched_report", "country_id"),
    Watch("result.remainder", "basin_or_country_id"),
]


def read(batch: Batch, names: Sequence[str]) -> Iterator[list[Place]]:
    """Yield the places of some pools, in one list for each pool, sector and category."""
    if facility_ids := [facility_id for (facility_id,) in batch.fetch(SQL["members"], pools=names)]:
        places = Places(batch, facility_ids, with_surveys=True)
        yield from (list(own) for _, own in groupby(places, lambda it: (it.pool, it.sector, it.history.category)))
