"""A sheet in, typed chunks out. Every table comes this way, whatever its container and its spellings.

`_frames` settles what the header says, and then takes each chunk of rows through the steps, in order.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.tables import equivalents, scales
from firedamp.readers.tables.cells import Source, completed, digests, places_in, renamed, selected
from firedamp.readers.tables.fields import Field, Location
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.locations import read_places
from firedamp.readers.tables.made_identifiers import with_identifiers
from firedamp.readers.tables.moments import note_missing_time_of_day, read_times
from firedamp.readers.tables.non_data_rows import check_no_total_is_summed, data_rows
from firedamp.readers.tables.parsing import parsed
from firedamp.readers.tables.periods import read_periods
from firedamp.readers.tables.plan import Plan, check_header, plans_of, wanted_fields
from firedamp.readers.tables.titles import check_title, check_units_apart

__all__ = ["Location", "Table", "whole"]


class Table(Source):
    """A sheet whose header has been found."""

    def match(self, fields: Sequence[Field], location: Location | None, names: Names) -> dict[str, Match]:
        wanted = wanted_fields(self, fields, location, names)
        return match_header(self.header, wanted, self.reading.options, names, self.sheet.longest_name)

    def read(
        self,
        fields: Sequence[Field],
        location: Location | None = None,
        names: Names | None = None,
        *,
        thousands_commas: bool = False,
        zone: str | None = None,
    ) -> Iterator[pd.DataFrame]:
        """As `read_table`. A publisher has its own `names` for the columns, and may have a `zone` or write 1,234."""
        for plan in plans_of(self, fields, location, names, thousands_commas=thousands_commas):
            yield from _frames(plan, zone)


def whole(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """For a table that is held in memory."""
    held, n_cells = [], 0
    for frame in frames:
        held.append(frame)
        limits.check_count(n_cells := n_cells + frame.size, limits.SHEET_CELLS, "cells or more")
    return pd.concat(held)


def _frames(plan: Plan, zone: str | None) -> Iterator[pd.DataFrame]:
    reading, row_units = plan.reading, set[str]()
    check_header(plan)
    marks, stated = equivalents.marks_of(plan), scales.stated_units(plan)

    for chunk in selected(plan.source, [*places_in(plan.matches), *plan.unread], may_lack_headers=plan.is_published):
        cells = renamed(chunk, plan.matches, plan.wanted)
        cells = data_rows(plan, cells)
        cells = completed(cells, plan.constants, reading)
        frame = _typed(plan, cells, stated, zone)
        scales.check_numbers(plan, frame, cells, stated)
        frame = equivalents.as_methane(plan, frame, cells, marks, has_relative_error=scales.is_relative(stated))
        if scales.is_relative(stated):
            frame["uncertainty_kg_h"] *= frame.get("rate_kg_h", float("nan"))
        frame = with_identifiers(plan, frame)
        if plan.unread:
            check_no_total_is_summed(plan, chunk)
            frame["unread"] = digests(chunk[plan.unread]).reindex(frame.index)
        if len(frame):
            reading.show_progress(f"reading row {frame.index[-1]:,}")
        row_units.update(cells["unit"].unique() if "unit" in cells else ())
        yield frame

    if blanked := plan.forgiven.faults.listed():
        reading.note(f"Faulty cells left blank: {plan.forgiven.faults.count:,}. The first is at {blanked[0]}.")
    if not plan.is_published:
        check_title(plan, stated, row_units)
        check_units_apart(plan, stated)


def _typed(plan: Plan, cells: pd.DataFrame, stated: Mapping[str, scales.Stated], zone: str | None) -> pd.DataFrame:
    """Each field parsed, converted to its unit and checked against its range, and each row's place."""
    cells, conversions = scales.conversions(plan, cells, stated)
    typed = {}
    for it in (it for it in plan.fields if it.name in cells):
        column, header = plan.column(it, cells), plan.header.get(it.name, "")
        column.check_required()
        if it.type == "time":
            note_missing_time_of_day(column, header, plan.source.header)
            typed[it.name] = read_times(column, plan.labels.get(it.name, zone), cells.get("time_zone"))
        elif it.type == "period":
            typed.update(read_periods(column, cells, header=header, adds_up=plan.holds_amounts))
        else:
            typed[it.name] = parsed(column, conversions.get(it.name))
        if it.is_echoed:
            typed["written"] = column.cells
    return pd.DataFrame(typed | read_places(plan, cells, conversions), cells.index, copy=False)
