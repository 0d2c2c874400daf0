"""The notation keys, methods and figures that a team has loaded for some regions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.inventory.decisions import CONFIDENTIAL, Decision, Decisions, in_force
from firedamp.sectors.base import Sector
from firedamp.sectors.catalog import categories
from firedamp.sectors.history import FLARED, USED

_SQL = Queries("facilities/decisions")


class LoadedDecisions:
    def __init__(self, batch: Batch, region_ids: Sequence[str]) -> None:
        self._rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for table, region_id, *row in batch.fetch(_SQL["keys_and_methods"], regions=region_ids):
            self._rows[table, region_id].append(tuple(row))

    def keys(self, region_ids: Sequence[str]) -> list[Decision]:
        return self._along("notation", region_ids)

    def figures(self, batch: Batch) -> list[Decision]:
        found = []
        for region_ids, code, *rest, activity, sludge_t, used_t, flared_t in batch.fetch(_SQL["figures"]):
            category = categories()[code]
            given = {category.activity: activity, "sludge_removed": sludge_t, USED: used_t, FLARED: flared_t}
            amounts = {name: value for name, value in given.items() if name and value is not None}
            found.append(replace(Decision(region_ids, category, *rest), amounts=amounts))
        return found

    def of(self, region_ids: Sequence[str], figures: Sequence[Decision] = ()) -> Decisions:
        keys = [it for it in self.keys(region_ids) if it.choice != CONFIDENTIAL]
        related = [it for it in figures if region_ids and it.region_ids[-1] == region_ids[-1]]
        return Decisions(keys, self._along("method", region_ids), related)

    def idle_years(self, region_ids: Sequence[str], sector: Sector, periods: Collection[str]) -> set[int]:
        """Return the years within the periods' span in which a notation key says that there was no activity.

        That is NO, or any key that gives way. Nothing is interpolated across those years.
        """
        if not (periods and self._rows):
            return set()
        years = np.arange(int(min(periods)[:4]), int(max(periods)[:4]) + 1)
        found = in_force(self.of(region_ids).keys, region_ids, sector.category, years)
        return {year for key, holds in found if key.choice == "NO" or key.gives_way for year in years[holds].tolist()}

    def _along(self, table: str, region_ids: Sequence[str]) -> list[Decision]:
        """Return one table's decisions for a region and for every region that contains it."""
        return [
            replace(Decision(region_ids[up:], categories()[code], *rest), gives_way=gives_way)
            for up, region_id in enumerate(region_ids)
            for code, *rest, gives_way in self._rows.get((table, region_id), ())
        ]
