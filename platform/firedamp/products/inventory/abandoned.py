"""Abandoned underground mines: counts by their years of closure, and closed mines on record one by one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from firedamp.db.batch import Batch, Row
from firedamp.db.product import Product, Watch
from firedamp.db.queries import Queries
from firedamp.parameters import Parameter
from firedamp.products.inventory.components import ComponentRow, Outputs, Subject, further_row
from firedamp.products.inventory.records import Records
from firedamp.sectors import abandoned
from firedamp.sectors.base import FLARED, RECOVERED, USED, Amount, Category
from firedamp.sectors.coal import UNDERGROUND
from firedamp.sectors.coal_categories import ABANDONED_MINES, UNDERGROUND_MINING

_SQL = Queries("inventory/abandoned")

_OUTPUTS = Outputs("abandoned", "facility_id", ())
_THROUGH = Parameter(
    "abandoned_through_year",
    2025,
    "year",
    "Abandoned mines are estimated to this year, or to the last with any activity or report if that is later.",
    abandoned.FIRST_YEAR,
    abandoned.LAST_YEAR,
)


class _Found:
    def __init__(self, batch: Batch) -> None:
        self._records, self._parameters = Records(batch, batch.keys), batch.parameters
        self._last_year = min(batch.fetch(_SQL["last_year"])[0][0], abandoned.LAST_YEAR)
        self.rows: list[ComponentRow] = []
        self.notes: list[Row] = []
        self.amounts: list[tuple[Subject, Amount]] = []

    def add_counts(self, remainder_id: str, band: abandoned.Closures) -> None:
        for subject in self._years(remainder_id, band.closed_from):
            self.rows.append(further_row(subject, abandoned.from_counts(band, subject.year, self._parameters)))
            self.amounts.append((subject, Amount(ABANDONED_MINES, "abandoned_mines", band.n_mines, "mines")))

    def add_mine(self, facility_id: str, closed: int, flooded: bool, rank: str | None, own: Mapping[int, Row]) -> None:
        """`own` is, by year, the gas that it set free as a working mine, and the relative error of that."""
        for subject in self._years(facility_id, closed + 1):
            # In a year with a figure of its own it counts under mining, and its decline goes on from that figure.
            if (last := max((year for year in own if year <= subject.year), default=None)) == subject.year:
                if not subject.activity_t:
                    self._add_recovery(subject, UNDERGROUND_MINING)
                continue
            if flooded:
                self.rows.append(_row(subject, "abandoned", 0, {}, f"closed in {closed}; flooded"))
                self.amounts.append((subject, Amount(ABANDONED_MINES, "abandoned_mines", 0, "mines")))
            elif last is None or rank == "lignite":
                cause = "the IPCC has no curve for lignite" if last else "it has no earlier emission on record"
                message = (
                    f"{facility_id} closed in {closed}, and is left out of the abandoned mines since {cause}. "
                    "Load its last production or report, or count it with `load abandoned`."
                )
                self.notes.append((facility_id, "closed_mine_not_estimated", "facility", facility_id, message))
            else:
                # A mine that closed early in its last year emitted for only part of it.
                if last == closed and closed - 1 in own and own[last][0] < own[closed - 1][0] / 2:
                    last = closed - 1
                share = abandoned.share_left(rank, subject.year - closed) / abandoned.share_left(
                    rank, max(last - closed, 0)
                )
                basis = f"closed in {closed}; {100 * share:.3g}% of its {own[last][0]:,.0f} t in {last}"
                self._decline(subject, share * own[last][0], own[last][1], basis)
                self.amounts.append((subject, Amount(ABANDONED_MINES, "abandoned_mines", 1, "mines")))

    def _decline(self, subject: Subject, released_t: float, own_sigma: float, basis: str) -> None:
        curve_sigma = self._parameters["abandoned_tier3_relative_sigma"]
        errors_t = {
            "abandoned:tier3": released_t * curve_sigma / 2,
            f"closure:{subject.facility_id}": released_t * math.hypot(own_sigma, curve_sigma * math.sqrt(0.75)),
        }
        self.rows.append(_row(subject, "abandoned", released_t, errors_t, basis))
        if (report := self._records.reports.get((subject.facility_id, subject.year))) and report.is_whole:
            message = (
                f"{subject.facility_id} reports nothing for {subject.year}, which is taken to mean that it did not "
                f"work. As an abandoned mine it counts {released_t:,.0f} t. If it emits nothing, mark it flooded."
            )
            self.notes.append(
                (subject.facility_id, "closed_mine_reports_zero", "facility", subject.facility_id, message)
            )
        if recovered_t := self._add_recovery(subject, ABANDONED_MINES):
            self.rows.append(
                _row(
                    subject,
                    f"{RECOVERED}_after_closure",
                    -min(recovered_t, released_t),
                    {},
                    f"less {recovered_t:.1f} t recovered",
                )
            )
        if recovered_t > released_t:
            message = (
                f"{subject.facility_id} recovered {recovered_t:,.0f} t in {subject.year}, more than the "
                f"{released_t:,.0f} t that its decline since closure gives, so it counts 0 t."
            )
            self.notes.append(
                (subject.facility_id, "recovery_exceeds_emission", "facility", subject.facility_id, message)
            )

    def _add_recovery(self, subject: Subject, category: Category) -> float:
        activity = self._records.activity.get((subject.facility_id, subject.year))
        taken_t = {name: activity.others_t.get(name, 0) for name in (USED, FLARED)} if activity else {}
        self.amounts += [(subject, Amount(category, name, tonnes)) for name, tonnes in taken_t.items() if tonnes]
        return sum(taken_t.values())

    def _years(self, facility_id: str, first: int) -> Iterator[Subject]:
        for year in (
            range(max(first, abandoned.FIRST_YEAR), self._last_year + 1) if facility_id in self._records.members else ()
        ):
            yield self._records.subject(facility_id, year)


def _row(subject: Subject, component: str, tonnes: float, errors_t: Mapping[str, float], basis: str) -> ComponentRow:
    return ComponentRow(
        subject, "best", component, tonnes, errors_t, "spliced", "decline_curve", basis, category=ABANDONED_MINES
    )


def rebuild(batch: Batch) -> None:
    found = _Found(batch)
    for remainder_id, *band in batch.fetch(_SQL["counts"], sector=UNDERGROUND.name):
        found.add_counts(remainder_id, abandoned.Closures(*band))
    own: dict[str, dict[int, Row]] = defaultdict(dict)
    for facility_id, year, *figure in batch.fetch(_SQL["own_figures"]):
        own[facility_id][year] = tuple(figure)
    for facility_id, closed, flooded, rank in batch.fetch(_SQL["closed"], sector=UNDERGROUND.name):
        found.add_mine(facility_id, closed, flooded, rank, own[facility_id])
    _OUTPUTS.write(batch, found.rows, found.notes, found.amounts)


PRODUCT = Product(
    "abandoned",
    "The yearly emission of abandoned underground mines, from counts and from closed mines on record.",
    all_keys=_SQL["all_keys"],
    watches=[
        Watch("input.abandoned", "region_id", lookup=_SQL["on_region"]),
        Watch("input.facility", "facility_id", "opened, closed, flooded, coal_rank", _SQL["on_facility"]),
        Watch("result.remainder", "facility_id"),
        Watch("result.remainder_year", "facility_id"),
        Watch("result.report_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.unmatched_report", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.facility_profile", "facility_id", lookup=_SQL["on_facility"]),
        Watch("result.activity_year", "facility_id", lookup=_SQL["on_facility"]),
        Watch(
            "result.inventory_facility", "CASE WHEN method = 'best' THEN facility_id END", lookup=_SQL["on_facility"]
        ),
        *(
            Watch(f"input.{table}", "left(period, 4)", "period", _SQL["on_year"])
            for table in ("activity", "reported", "statistic")
        ),
    ],
    parameters=[*abandoned.PARAMETERS, _THROUGH],
    outputs=_OUTPUTS.all,
    rebuild=rebuild,
)
