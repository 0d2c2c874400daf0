"""The section that leads the report: each country's series by IPCC category."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from firedamp.db.queries import Queries
from firedamp.output.report import charts
from firedamp.output.report.blocks import (
    Cell,
    Heading,
    Picture,
    Row,
    Scope,
    Section,
    Table,
    number,
    picture,
    with_interval,
)

_SQL = Queries("output/report_series")

_CHARTED = 6
_MOST_YEARS = 5
_PALE = "Pale years lack facilities, people, a confidential part, or a category that other years have."


def national_series(scope: Scope) -> Section:
    by_country = {name: list(rows) for name, rows in groupby(scope.rows(_SQL["categories"]), lambda row: row.region_id)}
    shown = {total.region_id: total for total in reversed(scope.totals)}
    blocks: list[str | Heading | Table | Picture] = []
    for place, country in enumerate(dict.fromkeys([*(total.region_id for total in scope.totals), *by_country])):
        # Abandoned mines run on by themselves, into years for which nothing else is loaded.
        loaded = {row.year for row in by_country.get(country, ()) if row.has_activity}
        if not (rows := [row for row in by_country.get(country, ()) if row.year in loaded]):
            continue
        total = shown.get(country, rows[-1])
        blocks.append(Heading(total.name, total.simulated))
        for top in (row for row in rows if row.year == min(loaded) and not row.depth):
            own = [row for row in rows if row.category.startswith(top.category) and row.emission_t is not None]
            if len({row.year for row in own}) > 1 and place < _CHARTED:
                caption = f"{top.category} {top.title}, with the total's 95% interval. {_PALE}"
                blocks.append(picture(charts.series(own, top.category), caption, simulated=total.simulated))
        blocks.append(_table(rows, total.year))
    if not blocks:
        return Section("National series", ["No category has a figure yet."])
    blocks.append(
        "In brackets is the 95% interval. A figure marked * lacks a category, facilities or people. NE is not "
        "estimated, NO not occurring, NA not applicable, IE included elsewhere and C confidential. The sections below "
        "keep to mining and to plants."
    )
    return Section("National series", blocks)


def _table(rows: Sequence[Any], year: int) -> Table:
    known = sorted({row.year for row in rows})
    years = sorted({year, *(known[round(step * (len(known) - 1) / (_MOST_YEARS - 1))] for step in range(_MOST_YEARS))})
    lines = []
    for _, own in groupby(sorted(rows, key=lambda row: row.category), lambda row: row.category):
        by_year = {row.year: row for row in own}
        first = next(iter(by_year.values()))
        if not first.depth or any(
            row.emission_t is not None or row.notation_key == "C" for row in rows if row.category == first.top
        ):
            cells = [_cell(by_year.get(shown)) for shown in years]
            lines.append(Row([f"{first.category} {first.title}", *cells], strong=not first.depth))
    return Table("Methane by category, kt", ("", *map(str, years)), lines)


def _cell(row: Any) -> str | Cell:
    if row is None or row.emission_t is None:
        return row.notation_key if row else "NE"
    if row.upper_t is None:  # It holds a confidential part.
        figure, interval = number(row.emission_t / 1000), ""
    else:
        figure, interval = with_interval(row, 1e-3).split(" ", 1)
    return Cell(figure, interval, row.partial, "*" if row.partial else "")
