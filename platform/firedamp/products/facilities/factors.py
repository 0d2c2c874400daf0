"""Which of the loaded factors hold for a place and a sector."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from firedamp.db.batch import Batch
from firedamp.db.queries import Queries
from firedamp.sectors.base import Sector
from firedamp.sectors.catalog import industry_of
from firedamp.sectors.history import LoadedFactor

_SQL = Queries("facilities/factors")


class LoadedFactors:
    def __init__(self, batch: Batch, places: Iterable[Sequence[str]]) -> None:
        """Read the factors of some places. Each place is a list of regions, from the smallest up."""
        self._by_region: dict[str, list[LoadedFactor]] = defaultdict(list)
        for row in batch.fetch(_SQL["rows"], regions=sorted({region_id for place in places for region_id in place})):
            self._by_region[row[0]].append(LoadedFactor(*row))

    def of(self, region_ids: Sequence[str], sector: Sector) -> list[LoadedFactor]:
        """List the factors that hold for a sector or for its industrial twin, in their order of precedence.

        The nearest region's come first, and within a region the most specific.
        """
        takers = [it for it in (sector, industry_of(sector)) if it]
        loaded = (it for region_id in region_ids for it in self._by_region.get(region_id, ()))
        return [it for it in loaded if any(taker.takes(it) for taker in takers)]

    def in_force(self, region_ids: Sequence[str], sector: Sector, year: int) -> dict[str, LoadedFactor]:
        own = (it for it in reversed(self.of(region_ids, sector)) if it.from_year <= year <= it.to_year)
        return {f"{it.name}:{it.pathway}" if it.pathway else it.name: it for it in own if sector.takes(it)}
