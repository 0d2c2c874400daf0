"""What is on record for some facilities, year by year, as the inventory's products read it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from firedamp.db.batch import Batch
from firedamp.db.queries import Queries
from firedamp.products.inventory.components import Subject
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

    def is_open(self, year: int) -> bool:
        return (self.opened or year) <= year <= (self.closed or year)


@dataclass(frozen=True)
class Report:
    # Component, report and tonnes.
    parts: Sequence[tuple[str, str, float]]
    # False where the parts leave out the ventilation, or some quarters.
    is_whole: bool
    basis: str


@dataclass
class Activity:
    sector: str
    value_t: float | None = None
    interpolated: bool = False
    idle: bool = False
    others_t: dict[str, float] = field(default_factory=dict)


class Records:
    def __init__(self, batch: Batch, facility_ids: Sequence[str]) -> None:
        self.members = {row[0]: Member(*row) for row in batch.fetch(_SQL["members"], ids=facility_ids)}
        self.reports = {
            (facility_id, year): Report(list(zip(*parts, strict=True)), is_whole, basis)
            for facility_id, year, is_whole, basis, *parts in batch.fetch(_SQL["reports"], ids=facility_ids)
            if facility_id in self.members
        }
        self.activity: dict[Key, Activity] = {}
        for facility_id, year, sector, quantity, principal, value_t, interpolated, idle in batch.fetch(
            _SQL["activity"], ids=facility_ids
        ):
            if facility_id in self.members and quantity in sectors()[sector].quantities:
                activity = self.activity.setdefault((facility_id, year), Activity(sector))
                activity.interpolated |= interpolated
                if principal:
                    activity.value_t, activity.idle = value_t, idle
                else:
                    activity.others_t[quantity] = value_t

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
        )

    def reported_years(self) -> dict[str, list[int]]:
        years = defaultdict(list)
        for (facility_id, year), report in self.reports.items():
            if report.is_whole:
                years[facility_id].append(year)
        return years
