"""The sections on the inventory itself: its totals by each method, and the measured factors."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from firedamp.db.queries import Queries
from firedamp.output.report.blocks import (
    SECTOR_NAMES,
    Cell,
    Heading,
    Row,
    Scope,
    Section,
    Table,
    method_name,
    number,
    with_error,
    with_interval,
)
from firedamp.output.summary import METHODS

_SQL = Queries("output/report_inventory")

_KT = 1e-3
_EVIDENCE = {"reported": "on reports", "measured": "on surveys", "spliced": "on other years", "default": "on defaults"}


def title_of(total: Any) -> str:
    return f"{total.name}, {SECTOR_NAMES[total.sector]}, {total.year}"


def rank_of(method: str) -> tuple[int, str]:
    """A further sector's own methods come first."""
    return METHODS.index(method) if method in METHODS else -1, method


def _is_partial(row: Any) -> bool:
    share = row.share_of_recorded_activity
    return bool(row.n_missing) and (share is None or share < 1 - 1e-9 or row.thin_year)


def _total_cell(row: Any) -> Cell:
    n_listed = row.n_facilities + row.n_missing
    covered = f"{row.n_facilities:,} of {n_listed:,}" if n_listed else "no facility listed"
    if (share := row.share_of_recorded_activity) is not None and share < 1 - 1e-9 and not row.thin_year:
        covered += f", {min(share, 0.99):.0%}"
    mark = "*" if _is_partial(row) else "†" if row.n_missing else ""
    return Cell(with_interval(row, _KT), covered, _is_partial(row), mark)


def totals(scope: Scope) -> Section:
    if not scope.totals:
        return Section(
            "Totals", ["There is no national total yet. Load facilities with a country and activity, and build."]
        )
    blocks: list[str | Heading | Table] = [
        "The methods estimate the same emission, and must not be added. In brackets is the 95% interval, and beneath "
        "it how many of the year's facilities the total counts. A total marked * is no basin or national figure: it "
        "covers only the given share of the recorded production, or its year lacks facilities that others have. One "
        "marked † leaves out facilities with no activity on record, and is whole only if those were idle or are "
        "counted elsewhere."
    ]
    for total in scope.totals:
        blocks += _country(scope, total)
    return Section("Totals", blocks)


def _country(scope: Scope, total: Any) -> Iterator[str | Heading | Table]:
    key = {"country": total.region_id, "sector": total.sector, "year": total.year}
    national = {row.method: row for row in scope.rows(_SQL["national"], **key)}
    basins = scope.rows(_SQL["basins"], thin=total.thin_year, **key)
    # The inventory's method comes first, where a phone shows it.
    methods = sorted(
        national.keys() - {"own_factor"} | {total.method}, key=lambda it: (it != total.method, rank_of(it))
    )

    def line(label: str, rows: Any, *, strong: bool = False) -> Row:
        cells = {row.method: _total_cell(row) for row in rows}
        return Row([label, *(cells.get(method, "–") for method in methods)], strong=strong)

    yield Heading(title_of(total), total.simulated)
    rows = [line(name, found) for (name, _), found in groupby(basins, key=lambda row: (row.name, row.region_id))]
    if basins and any(row.outside_basins_t for row in national.values()):
        outside = [number(national[method].outside_basins_t * _KT) if method in national else "–" for method in methods]
        rows.append(Row(["In no basin", *outside]))
    header = ("", *map(method_name, methods))
    yield Table("Methane by method, kt", header, [*rows, line(total.name, national.values(), strong=True)])
    if total.emission_t:
        shares = {words: getattr(total, f"share_{name}") for name, words in _EVIDENCE.items()}
        parts = ", ".join(f"{share:.0%} {words}" for words, share in shares.items() if share >= 0.005)
        interpolated = f" Of it, {total.share_interpolated:.0%} has interpolated activity."
        yield f"The inventory is the first column, and rests {parts}." + interpolated * (
            total.share_interpolated >= 0.005
        )


def factors(scope: Scope) -> Section:
    rows = [
        Row(
            [
                factor.name,
                SECTOR_NAMES[factor.sector] if factor.component == "total" else factor.component.replace("_", " "),
                with_error(factor.ef_kg_t, factor.sigma_kg_t),
                Cell(str(factor.n_facilities), "too few" if factor.few_facilities else ""),
                number(factor.leave_one_out_kg_t, 2),
            ],
            factor.simulated,
        )
        for factor in scope.rows(_SQL["fitted"])
        if scope.holds(factor.region_id)
    ]
    header = ("Basin", "Source", "Factor, kg/t", "Facilities", "Error for an unseen facility, kg/t")
    caption = "Each factor is the slope through the origin of surveyed quarters, with one standard deviation."
    return Section("Measured factors", [Table(caption, header, rows, n_words=2)] if rows else [])
