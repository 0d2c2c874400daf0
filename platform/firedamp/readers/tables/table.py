"""A sheet in, typed chunks out. Every table comes this way, whatever its container and its spellings.

`_frames` settles what the header says, and then takes each chunk of rows through the steps, in order.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.faults import Faults, damage_named
from firedamp.readers.reading import Reading
from firedamp.readers.tables import cells as steps
from firedamp.readers.tables import equivalents, qualifiers, scales
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.fields import Conversion, Field, parse_field
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.locations import Location, check_hemispheres, read_places
from firedamp.readers.tables.made_identifiers import with_identifiers
from firedamp.readers.tables.non_data_rows import data_rows, without_gaps
from firedamp.readers.tables.periods import read_periods
from firedamp.readers.tables.plan import Plan, check_header, constants_of, conventions_of, plans_of, wanted_fields
from firedamp.readers.tables.titles import check_title

__all__ = ["Location", "Table", "whole"]


class Table(steps.Source):
    """A sheet whose header has been found."""

    def match(self, fields: Sequence[Field], location: Location | None, names: Names) -> dict[str, Match]:
        wanted = wanted_fields(fields, location, names, self.sheet, self.reading.options)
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
        plans = plans_of(self, fields, location, names, zone)
        conventions = conventions_of(plans, thousands_commas=thousands_commas)
        for plan in plans:
            yield from _frames(plan, conventions)


def whole(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """For a table that is held in memory."""
    held, n_cells = [], 0
    for frame in frames:
        held.append(frame)
        limits.check_count(n_cells := n_cells + frame.size, limits.SHEET_CELLS, "cells or more")
    return pd.concat(held)


def _frames(plan: Plan, conventions: Conventions) -> Iterator[pd.DataFrame]:
    source, reading, matches = plan.source, plan.reading, plan.matches
    units_row_number, units_row = scales.units_row_of(plan)
    labels = scales.labels_of(plan, units_row)
    constants = constants_of(plan, labels)
    check_header(plan, constants)
    marks = equivalents.marks_of(plan, units_row)
    stated = scales.stated_units(plan, labels)
    conventions.allow_for({name: it.scale.factor for name, it in stated.items()})
    # For the cells that a publisher's file can do without.
    forgiven, row_units = replace(reading, faults=Faults(reading.file_name)), set[str]()

    for chunk in steps.selected(source, [*steps.places_in(matches), *plan.unread], may_lack_headers=plan.is_published):
        cells = steps.renamed(chunk[chunk.index != units_row_number] if units_row else chunk, matches, plan.wanted)
        cells = without_gaps(cells, reading, blank_is_gap=bool(plan.says))
        cells = data_rows(cells, plan.wanted, plan.header, steps.merged_cells(source, cells.index, matches), reading)
        for it in (it for it in plan.wanted if it.name in matches):
            merges = source.merges_at(matches[it.name].place)
            steps.check_merged_amount(it, cells[it.name], merges, forgiven if it.forgiving else reading)
        cells, in_co2e = equivalents.plain_units(cells, marks, reading)
        cells = steps.completed(cells, constants, reading)
        row_units.update(cells["unit"].unique() if "unit" in cells else ())
        cells, conversions = scales.conversions(plan, cells, labels, stated)
        frame = _typed(plan, cells, labels, conventions, conversions, forgiven)
        scales.check_rate_suits_periods(frame, {**plan.header, **labels}.get("value", ""), stated.get("value"), reading)
        for it in (it for it in plan.fields if source.sheet.hides_percent and it.is_number and it.name in cells):
            scales.check_hidden_percent(it, cells, stated.get(it.name), reading)
        frame = equivalents.as_methane(
            frame, marks, in_co2e, ["uncertainty_kg_h"] * scales.is_relative(stated), reading
        )
        if scales.is_relative(stated):
            frame["uncertainty_kg_h"] *= frame.get("rate_kg_h", float("nan"))
        check_hemispheres(cells, labels, reading)
        frame = _placed(plan, frame, cells, stated, conventions, forgiven)
        if plan.unread:
            frame["unread"] = steps.digests(chunk[plan.unread]).reindex(frame.index)
        if len(frame):
            reading.show_progress(f"reading row {frame.index[-1]:,}")
        yield frame

    if blanked := forgiven.faults.listed():
        reading.note(f"Faulty cells left blank: {forgiven.faults.count:,}. The first is at {blanked[0]}.")
    if not plan.is_published:
        check_title(source.title, matches, stated, () if scales.by_row(matches, labels, stated) else row_units, reading)


def _typed(
    plan: Plan,
    cells: pd.DataFrame,
    labels: Mapping[str, str],
    conventions: Conventions,
    conversions: Mapping[str, Conversion],
    forgiven: Reading,
) -> pd.DataFrame:
    """Each field parsed, converted to its unit and checked against its range."""
    columns = {}
    for it in (it for it in plan.fields if it.name in cells):
        sink, header = forgiven if it.forgiving else plan.reading, plan.header.get(it.name, "")
        if it.type == "time":
            qualifiers.note_missing_time_of_day(it, cells[it.name], header, plan.source.header, sink)
            columns[it.name] = qualifiers.read_times(it, cells, sink, conventions, labels.get(it.name), plan.zone)
            if it.is_echoed:
                columns["written"] = cells[it.name]
        elif it.type == "period":
            columns.update(read_periods(it, cells, sink, conventions, header=header, adds_up=plan.holds_amounts))
        else:
            conversion = conversions.get(it.name, Conversion(it.unit))
            shown_as = f"value of {header}" if plan.wide and it.name == "value" else it.name
            columns[it.name] = parse_field(it, cells[it.name], sink, conventions, conversion, shown_as=shown_as)
    return pd.DataFrame(columns, cells.index, copy=False)


def _placed(
    plan: Plan,
    frame: pd.DataFrame,
    cells: pd.DataFrame,
    stated: Mapping[str, scales.Stated],
    conventions: Conventions,
    forgiven: Reading,
) -> pd.DataFrame:
    """With each row's place, and an identifier where the table has none."""
    reading, location = plan.reading, plan.location
    if location:
        crs = None if plan.source.sheet.is_layer else reading.options.crs
        factors = {name: it.scale.factor for name, it in stated.items()}
        with damage_named():
            sink = forgiven if location.forgiving else reading
            frame = frame.assign(**read_places(cells, location, sink, conventions, crs, factors))
    for it in plan.fields:
        if it.may_be_made and it.name not in frame and plan.own_names and {"name", "geom"} & set(frame.columns):
            frame = with_identifiers(frame, it.name, reading, needs_name=any(it.name == "name" for it in plan.fields))
    return frame
