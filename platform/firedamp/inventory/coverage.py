"""Works out how much of its region a total covers, and so whether the total is partial."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.inventory.sums import Total

_ROUNDING = 1e-9
# If the listed facilities leave more than this share of a statistic, the list is taken to be incomplete.
_LEAST_REMAINDER = 0.01


@dataclass(frozen=True)
class Coverage:
    # `n_missing` counts the facilities that operated and have no figure. `share` is the part of the activity on record
    # that has a figure.
    n_missing: int
    share: float | None
    partial: bool


@dataclass(frozen=True)
class OnRecord:
    """The facilities and the activity that one pool has on record for one sector, whatever the method."""

    sector: str
    n_facilities: int
    activity_t: Mapping[int, float]
    # For each year, this is the change in the number of operating facilities, which holds from that year on.
    changes: Mapping[int, int]


@dataclass(frozen=True)
class Series:
    """A region's statistic of a sector's activity."""

    sector: str
    region_ids: Sequence[str]
    # For each year, this is the share of the statistic that no facility on record accounts for.
    remainder_shares: Mapping[int, float]


@dataclass(frozen=True)
class Extent:
    """All that is known to exist in a basin or a country, against which the coverage of its totals is measured."""

    region_ids: Sequence[str]
    on_record: Sequence[OnRecord] = ()
    # The statistics are those of the whole country. A census is a sector and a year in which every facility is listed.
    statistics: Sequence[Series] = ()
    censuses: frozenset[tuple[str, int]] = field(default_factory=frozenset)

    def coverage(self, sector: str, year: int, total: Total) -> Coverage:
        own = [it for it in self.on_record if it.sector == sector]
        activity_t = sum(it.activity_t.get(year, 0) for it in own)
        share = total.covered_t / activity_t if activity_t else None
        is_whole = share is None or share > 1 - _ROUNDING
        n_operating = sum(it.n_facilities + sum(n for since, n in it.changes.items() if since <= year) for it in own)
        # A total that covers its region's whole statistic leaves nothing out, even if some facilities have no figure.
        has_statistic = any(it.region_ids[0] == self.region_ids[0] for it in self._given(sector, year))
        n_missing = 0 if has_statistic and is_whole else n_operating - total.n_operating
        return Coverage(n_missing, share, n_missing > 0 or not is_whole or bool(self.without_statistic(sector, year)))

    def without_statistic(self, sector: str, year: int) -> list[str]:
        """List the regions in this one that have no statistic for a year, although their facilities are not all listed.

        The list is taken to be incomplete if the region's statistic of the nearest year left a remainder.
        """
        given = {it.region_ids[0] for it in self._given(sector, year)}
        return [
            it.region_ids[0]
            for it in self.statistics
            if it.sector == sector and self.region_ids[0] in it.region_ids and given.isdisjoint(it.region_ids)
            if it.remainder_shares[min(it.remainder_shares, key=lambda its: (abs(its - year), its))] > _LEAST_REMAINDER
            if (sector, year) not in self.censuses
        ]

    def _given(self, sector: str, year: int) -> list[Series]:
        return [it for it in self.statistics if it.sector == sector and year in it.remainder_shares]
