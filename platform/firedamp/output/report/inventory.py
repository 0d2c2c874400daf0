"""The sections on the inventory itself: totals, map, factors, and the comparison with reports."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from firedamp.db.queries import Queries
from firedamp.output.report import charts
from firedamp.output.report.blocks import (
    SECTOR_NAMES,
    Cell,
    Heading,
    Picture,
    Row,
    Scope,
    Section,
    Table,
    number,
    picture,
    with_error,
    with_interval,
)
from firedamp.output.summary import METHODS

_SQL = Queries("output/report_inventory")

# Every country has its tables. Only the largest have charts too.
_CHARTED = 6
_KT = 1e-3
_EVIDENCE = {
    "reported": "Reports",
    "measured": "Surveys",
    "spliced": "Other years",
    "default": "Defaults",
    "interpolated": "Of all, on interpolated activity",
}

Blocks = Iterator[str | Heading | Table | Picture]


def title_of(total: Any) -> str:
    return f"{total.name}, {SECTOR_NAMES[total.sector]}, {total.year}"


def _place(method: str) -> tuple[int, str]:
    """A further sector's own methods come first."""
    return METHODS.index(method) if method in METHODS else -1, method


def _is_partial(row: Any) -> bool:
    share = row.share_of_recorded_activity
    return bool(row.n_missing) and (share is None or share < 1 - 1e-9 or row.thin_year)


def _total_cell(row: Any) -> Cell:
    covered = f"{row.n_facilities:,} of {row.n_facilities + row.n_missing:,}"
    if (share := row.share_of_recorded_activity) is not None and share < 1 - 1e-9 and not row.thin_year:
        covered += f", {min(share, 0.99):.0%}"
    mark = "*" if _is_partial(row) else "†" if row.n_missing else ""
    return Cell(with_interval(row, _KT), covered, _is_partial(row), mark)


def totals(scope: Scope) -> Section:
    if not scope.totals:
        return Section(
            "Totals", ["There is no national total yet. Load facilities with a country and activity, and build."]
        )
    overview = [
        Row(
            [total.name, SECTOR_NAMES[total.sector], str(total.year), total.method, _total_cell(total)], total.simulated
        )
        for total in scope.totals
    ]
    blocks: list[str | Heading | Table | Picture] = [
        Table("The inventory", ("Country", "Sector", "Year", "Method", "Methane, kt"), overview, n_words=4),
        "Under each total is how many of the year's facilities it counts. A total marked * is no basin or national "
        "figure: it covers only the given share of the recorded production, or its year lacks facilities that "
        "others have. One marked † leaves out facilities with no activity on record, and is whole only if those were "
        "idle or are counted elsewhere. "
        "In brackets is the 95% interval. Elsewhere on this page, ± is one standard deviation. "
        "The methods estimate the same emission, and must not be added.",
    ]
    for place, total in enumerate(scope.totals):
        blocks += _country(scope, total, charted=place < _CHARTED and not total.simulated)
    return Section("Totals", blocks)


def _country(scope: Scope, total: Any, *, charted: bool) -> Blocks:
    key = {"country": total.region_id, "sector": total.sector, "year": total.year}
    years = scope.rows(
        _SQL["years"],
        **key,
    )
    basins = scope.rows(
        _SQL["basins"],
        thin=total.thin_year,
        **key,
    )
    # Best comes first, where a phone shows it.
    methods = sorted(
        {row.method for row in years} - {"own_factor"} | {total.method}, key=lambda it: (it != total.method, _place(it))
    )
    national = {row.method: row for row in years if row.year == total.year}

    def line(label: str, rows: Any, *, strong: bool = False) -> Row:
        cells = {row.method: _total_cell(row) for row in rows}
        return Row([label, *(cells.get(method, "–") for method in methods)], strong=strong)

    yield Heading(title_of(total), total.simulated)
    if charted:
        shown = [national[method] for method in methods if method in national]
        estimates = [
            (row.method, row.emission_t * _KT, (row.lower_t * _KT, row.upper_t * _KT), _is_partial(row))
            for row in shown
        ]
        yield picture(
            charts.bars(estimates, total.method, "Methane, kt"),
            "The total by method, with its 95% interval. Hatched bars are partial.",
            small=True,
        )
    rows = [line(name, found) for (name, _), found in groupby(basins, key=lambda row: (row.name, row.region_id))]
    if basins and any(row.outside_basins_t for row in national.values()):
        outside = [number(national[method].outside_basins_t * _KT) if method in national else "–" for method in methods]
        rows.append(Row(["In no basin", *outside]))
    yield Table("Methane by basin, kt", ("", *methods), [*rows, line(total.name, national.values(), strong=True)])
    if len({row.year for row in years}) > 1:
        rows = [
            line(str(year), found, strong=year == total.year)
            for year, found in groupby(years, key=lambda row: row.year)
        ]
        yield Table(
            "Methane by year, kt. Years that count different facilities do not show a trend.", ("", *methods), rows
        )
    if not total.simulated:
        yield Table(
            f"What {total.method} rests on, per cent", ("", *_EVIDENCE.values()), list(_evidence(years, total.method))
        )


def _evidence(totals: Sequence[Any], method: str) -> Iterator[Row]:
    for row in totals:
        if row.method == method and row.emission_t:
            yield Row([str(row.year), *(f"{100 * getattr(row, f'share_{name}'):.0f}" for name in _EVIDENCE)])


def facility_map(scope: Scope) -> Section:
    facilities = scope.rows(
        _SQL["facilities"],
        ids=[total.region_id for total in scope.totals],
        sectors=[total.sector for total in scope.totals],
        years=[total.year for total in scope.totals],
    )
    real = [row for row in facilities if not row.simulated and row.latitude is not None]
    simulated = not real
    facilities = [row for row in facilities if row.simulated == simulated]
    placed = [row for row in facilities if row.latitude is not None]
    if not placed:
        return Section("Map", ["No facility has a location."])
    caption = "Facilities by their figure in the inventory for the year above. Borders from Natural Earth."
    if unplaced := [row.emission_t for row in facilities if row.latitude is None and row.emission_t]:
        caption += f" Not shown, for want of a location: {len(unplaced):,} with {number(sum(unplaced) * _KT)} kt."
    return Section("Map", [picture(charts.facility_map(placed), caption, simulated=simulated)])


def factors(scope: Scope) -> Section:
    fitted = scope.rows(_SQL["fitted"])
    if not (fitted := [factor for factor in fitted if scope.holds(factor.region_id)]):
        return Section("Measured factors", ["No basin has a complete survey of a producing facility yet."])
    rows, pictures = [], []
    for factor in fitted:
        part = SECTOR_NAMES[factor.sector] if factor.component == "total" else factor.component.replace("_", " ")
        value = with_error(factor.ef_kg_t, factor.sigma_kg_t)
        count = Cell(str(factor.n_facilities), "too few" if factor.few_facilities else "")
        rows.append(Row([factor.name, part, value, count, number(factor.leave_one_out_kg_t, 2)], factor.simulated))
        samples = scope.rows(
            _SQL["samples"],
            **factor._asdict(),
        )
        if samples:
            caption = f"{factor.name}, {part}: {value} kg/t"
            pictures.append(
                picture(charts.regression(factor, samples), caption, simulated=factor.simulated, small=True)
            )
    header = ("Basin", "Source", "Factor, kg/t", "Facilities", "Error for an unseen facility, kg/t")
    words = "Each factor is the slope through the origin of surveyed quarters. The band is its error."
    return Section("Measured factors", [words, Table("", header, rows, n_words=2), *pictures])


def against_reports(scope: Scope) -> Section:
    blocks: list[str | Heading | Table | Picture] = []
    for place, total in enumerate(scope.totals):
        key = {"country": total.region_id, "sector": total.sector, "year": total.year}
        compared = scope.rows(_SQL["compared"], **key)
        if not compared:
            continue
        rows = [
            Row(
                [
                    row.method,
                    f"{row.n_facilities:,}",
                    number(row.ratio_to_reported),
                    with_error(row.rma_slope, row.rma_slope_sigma),
                    number(row.r, 2),
                ]
            )
            for row in sorted(compared, key=lambda row: _place(row.method))
        ]
        header = ("Method", "Facilities", "Ratio of sums", "Slope", "Correlation")
        blocks += [
            Heading(title_of(total), total.simulated),
            Table("The slope is the reduced major axis.", header, rows),
        ]
        pairs = scope.rows(
            _SQL["pairs"],
            **key,
        )
        if pairs and place < _CHARTED:
            caption = "Each point is a facility. On the line, the method agrees with its report."
            blocks.append(picture(charts.against_reports(pairs), caption, simulated=total.simulated, small=True))
    return Section("Methods against reports", blocks or ["No facility has both a report and an estimate."])
