"""What is on record for some facilities, year by year, as the inventory's products read it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.db.batch import Batch
from firedamp.db.queries import Queries
from firedamp.products.inventory.components import Subject
from firedamp.sectors.base import FLARED, REPORTED_WITHOUT_LOAD, SERVED_ACTIVITY, USED
from firedamp.sectors.catalog import sectors

_SQL = Queries("inventory/records")

Key = tuple[str, int]


@dataclass(frozen=True)
class Member:
    facility_id: str
    sector: str
    region_ids: Sequence[str]
    basin_or_country_id: str | None
    vents_gob_gas: bool
    on_record: bool
    opened: int | None
    closed: int | None
    industrial: bool
    # For what a statistic leaves: whether it is of a whole `country`, or of a `basin` or part of one.
    remainder_of: str | None = None

    def is_open(self, year: int) -> bool:
        return (self.opened or year) <= year <= (self.closed or year)


@dataclass(frozen=True)
class Report:
    # Component, report and tonnes.
    parts: Sequence[tuple[str, str, float]]
    # False where the parts leave out the ventilation, or some quarters.
    is_whole: bool
    basis: str
    # By report, for those that have an error of their own.
    relative_sigmas: Mapping[str, float | None]
    # Without a whole year: the component that has the most quarters, and their tonnes.
    quarters_of: str | None
    quarters_t: Sequence[float]


@dataclass
class Activity:
    sector: str
    value_t: float | None = None
    interpolated: bool = False
    idle: bool = False
    others_t: dict[str, float] = field(default_factory=dict)
    # In a remainder: the reports of facilities whose activity is part of it.
    reported_t: float = 0

    @property
    def recovered_t(self) -> float:
        return self.others_t.get(USED, 0) + self.others_t.get(FLARED, 0)


class Records:
    def __init__(self, batch: Batch, facility_ids: Sequence[str]) -> None:
        members = batch.fetch(_SQL["remainders"], ids=facility_ids) + batch.fetch(_SQL["members"], ids=facility_ids)
        self.members = {row[0]: Member(*row) for row in members}
        self.region_ids = sorted({region_id for member in self.members.values() for region_id in member.region_ids})
        self.reports = {}
        for facility_id, year, is_whole, basis, sigmas, quarters_of, quarters_t, *parts in batch.fetch(
            _SQL["reports"], ids=facility_ids
        ):
            if facility_id in self.members:
                own_sigmas = dict(zip(parts[1], sigmas or (), strict=False))
                self.reports[facility_id, year] = Report(
                    list(zip(*parts, strict=True)), is_whole, basis, own_sigmas, quarters_of, quarters_t or ()
                )
        self.activity: dict[Key, Activity] = {}
        for facility_id, year, sector, quantity, principal, value_t, interpolated, idle, reported_t in batch.fetch(
            _SQL["activity"], ids=facility_ids
        ):
            if facility_id in self.members and quantity in (*sectors()[sector].quantities, SERVED_ACTIVITY):
                activity = self.activity.setdefault((facility_id, year), Activity(sector))
                activity.interpolated |= interpolated
                if principal:
                    activity.value_t, activity.idle, activity.reported_t = value_t, idle, reported_t
                else:
                    activity.others_t[quantity] = value_t
                    if reported_t:
                        activity.others_t[REPORTED_WITHOUT_LOAD] = reported_t

    def subject(self, facility_id: str, year: int) -> Subject:
        member = self.members[facility_id]
        activity = self.activity.get((facility_id, year)) or Activity(member.sector)
        operating = member.on_record and (bool(activity.value_t) or (member.is_open(year) and not activity.idle))
        return Subject(
            facility_id,
            year,
            activity.sector,
            member.basin_or_country_id,
            member.on_record,
            operating,
            None if activity.idle else activity.value_t,
            activity.interpolated,
            sectors()[activity.sector].category_of(industrial=member.industrial),
            member.remainder_of,
        )

    def reported_years(self) -> dict[str, list[int]]:
        years = defaultdict(list)
        for (facility_id, year), report in self.reports.items():
            if report.is_whole:
                years[facility_id].append(year)
        return years
