"""The sections that set the inventory against facilities' reports, and against satellites and other people's grids."""

from firedamp.db.queries import Queries
from firedamp.output.report.blocks import SECTOR_NAMES, Row, Scope, Section, Table, method_name, number, with_error
from firedamp.output.report.inventory import rank_of

_SQL = Queries("output/report_verification")


def against_reports(scope: Scope) -> Section:
    rows = []
    for total in scope.totals:
        compared = scope.rows(_SQL["compared"], country=total.region_id, sector=total.sector, year=total.year)
        for it in sorted(compared, key=lambda row: rank_of(row.method)):
            slope = with_error(it.rma_slope, it.rma_slope_sigma)
            figures = f"{it.n_facilities:,}", number(it.ratio_to_reported), slope, number(it.r, 2)
            label = f"{total.name}, {SECTOR_NAMES[total.sector]}"
            rows.append(Row([label, method_name(it.method), *figures], total.simulated))
    header = ("", "Method", "Facilities", "Ratio of sums", "Slope", "Correlation")
    caption = "Of the facilities that have both, in the year above. The slope is the reduced major axis."
    return Section("Methods against reports", [Table(caption, header, rows, n_words=2)] if rows else [])


def top_down(scope: Scope) -> Section:
    rows = [
        Row(
            [
                scope.regions[pair.region_id].name,
                str(pair.year or ""),
                _label(pair.estimate),
                _verdict(pair.differs, pair.began_from_inventory, pair.partial),
                with_error(pair.emission_t, pair.sigma_t, 1e-3),
                with_error(pair.other_emission_t, pair.other_sigma_t, 1e-3),
            ],
            pair.simulated,
        )
        for pair in scope.rows(_SQL["pairs"])
        if scope.holds(pair.region_id)
    ]
    header = ("Region", "Year", "Study or grid", "Against the inventory", "Methane, kt", "Best estimate, kt")
    caption = (
        "A satellite sees all sectors, and a grid may hold others too. The inventory holds only what is on record. "
        "The errors are one standard deviation."
    )
    return Section("Top-down against bottom-up", [Table(caption, header, rows, n_words=4)] if rows else [])


def _label(estimate: str) -> str:
    kind, _, name = estimate.partition(":")
    study, _, method = name.rpartition(":")
    return f"Grid {name}" if kind == "grid" else f"{method_name(method)} ({study})"


def _verdict(differs: bool | None, used_as_prior: bool | None, partial: bool) -> str:
    verdict = (
        "no comparison"
        if differs is None
        else "differs by more than the errors"
        if differs
        else "agrees within the errors"
    )
    return verdict + ("; used it as its prior" if used_as_prior else "") + ("; one is partial" if partial else "")
