"""Which of the loaded factors holds for a place, a sector and a year."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.sectors.base import Factor
from firedamp.sectors.catalog import sectors

_SQL = Queries("facilities/factors")


class LoadedFactors:
    def __init__(self, batch: Batch, places: Iterable[Sequence[str]]) -> None:
        """A place is its regions, from the finest up."""
        self._by_region: dict[str, list[Row]] = defaultdict(list)
        for row in batch.fetch(_SQL["rows"], regions=sorted({region_id for place in places for region_id in place})):
            self._by_region[row[3]].append(row)

    def in_force(self, region_ids: Sequence[str], sector: str, year: int) -> dict[str, Factor]:
        """The nearest region's. Within a region, the query has put the most particular last."""
        return {
            name: Factor(region_id, name, value, unit, relative_sigma)
            for region_id in reversed(region_ids)
            for its_sector, from_year, to_year, _, name, value, unit, relative_sigma in self._by_region.get(
                region_id, ()
            )
            if from_year <= year <= to_year
            if its_sector == sector or not (its_sector or name in sectors()[sector].named_factors)
        }
