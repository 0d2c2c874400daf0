"""A sheet in, typed chunks out. Every table comes this way, whatever its container and its spellings.

`plan_of` reads the header. `_frames` then takes each chunk of rows through the steps, in order.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from firedamp.readers.faults import Faults
from firedamp.readers.reading import Reading
from firedamp.readers.tables import cells as steps
from firedamp.readers.tables import qualifiers, scales
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.equivalents import Equivalents
from firedamp.readers.tables.fields import Conversion, Field, parse_field
from firedamp.readers.tables.formats.recognise import damage_refused
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.locations import Location, check_hemispheres, read_places
from firedamp.readers.tables.made_identifiers import with_identifiers
from firedamp.readers.tables.non_data_rows import data_rows, without_gaps
from firedamp.readers.tables.periods import read_periods
from firedamp.readers.tables.plan import Plan, check_header, plan_of, wanted_fields
from firedamp.readers.tables.titles import check_title

__all__ = ["Location", "Table"]


@dataclass(frozen=True)
class Table:
    """A sheet whose header has been found."""

    sheet: Sheet
    header_place: int
    reading: Reading

    @cached_property
    def header(self) -> Sequence[str]:
        skipped = self.reading.options.skip_columns
        return ["" if place in skipped else name for place, name in enumerate(self.sheet.head[self.header_place])]

    @property
    def title(self) -> str:
        """All that stands above the header."""
        return " ".join(cell for row in self.sheet.head[: self.header_place] for cell in row if cell)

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
        source = steps.Source(self.sheet, self.header_place, self.header, self.reading)
        plan = plan_of(source, fields, location, names, zone)
        conventions = plan.conventions(thousands_commas=thousands_commas)
        # A table with a column for each period is read once for each.
        for matches, says in plan.passes:
            yield from _frames(plan, matches, says, conventions, self.title)


@dataclass(frozen=True)
class _Columns:
    """What the header, the units row and the options say of the columns that are read."""

    header: Mapping[str, str]
    labels: Mapping[str, str]
    stated: Mapping[str, scales.Stated]
    # The rates that are in the unit of their row.
    by_row: Sequence[str]
    conventions: Conventions


def _frames(
    plan: Plan, matches: Mapping[str, Match], says: Mapping[str, str], conventions: Conventions, title: str
) -> Iterator[pd.DataFrame]:
    """`says` is what the header of a period's column says of each of its rows."""
    source, reading, wanted = plan.source, plan.source.reading, plan.wanted
    header = {name: source.header[match.place] for name, match in matches.items()}
    units_row_number, units_row = source.units_row(matches, wanted)
    labels = scales.labels_of(wanted, matches, units_row, reading)
    constants = plan.constants(labels) | dict(says)
    check_header(plan, matches, constants)
    equivalents = Equivalents(plan, matches, units_row, title)
    stated = scales.stated_units(wanted, matches, labels, reading)
    conventions.allow_for({name: it.scale.factor for name, it in stated.items()})
    columns = _Columns(header, labels, stated, scales.by_row(matches, labels, stated), conventions)
    if "rate_unit" in matches and not columns.by_row:
        qualifiers.check_rate_units(source.distinct(matches["rate_unit"].place), stated.get("rate_kg_h"), reading)

    forgiven, units_in_use = replace(reading, faults=Faults(reading.file_name)), set[str]()
    for chunk in steps.selected(source, [*steps.places_in(matches), *plan.unread], may_lack_headers=plan.is_published):
        cells = steps.renamed(chunk[chunk.index != units_row_number] if units_row else chunk, matches, wanted)
        cells = without_gaps(cells, reading, blank_is_gap=bool(says))
        cells = data_rows(cells, wanted, header, steps.merged_cells(source, cells.index, matches), reading)
        steps.check_merged_amounts(source, cells, matches, wanted, reading, forgiven)
        cells = equivalents.plain_units(cells)
        cells = steps.completed(cells, constants, reading)
        units_in_use.update(cells["unit"].unique() if "unit" in cells else ())
        frame = _typed(plan, columns, cells, forgiven)
        frame = equivalents.as_methane(frame, ["uncertainty_kg_h"] * scales.is_relative(stated))
        if scales.is_relative(stated):
            frame["uncertainty_kg_h"] *= frame.get("rate_kg_h", float("nan"))
        frame = _placed(plan, columns, frame, cells, forgiven)
        if plan.unread:
            frame["unread"] = steps.digests(chunk[plan.unread]).reindex(frame.index)
        if len(frame):
            reading.show_progress(f"reading row {frame.index[-1]:,}")
        yield frame
    if first := forgiven.faults.listed()[:1]:
        reading.note(f"Faulty cells left blank: {forgiven.faults.count:,}. The first is at {first[0]}.")
    if not plan.is_published:
        check_title(title, matches, stated, set() if columns.by_row else units_in_use, reading)


def _typed(plan: Plan, columns: _Columns, cells: pd.DataFrame, forgiven: Reading) -> pd.DataFrame:
    """Each field parsed, converted to its unit and checked against its range."""
    reading, conventions, labels = plan.source.reading, columns.conventions, columns.labels
    conversions = {name: Conversion(it.target, *it.scale) for name, it in columns.stated.items()}
    stored_units = next((it.options for it in plan.fields if it.name == "unit"), ())
    if stored_units and "unit" in cells:
        units, conversions["value"] = scales.in_stored_units(
            cells["unit"], columns.stated.get("value"), stored_units, reading
        )
        cells = cells.assign(unit=units)
    if columns.by_row:
        conversions |= dict.fromkeys(columns.by_row, scales.rate_conversion(cells, columns.by_row, reading))

    frame = pd.DataFrame(index=cells.index)
    for it in (it for it in plan.fields if it.name in cells):
        sink, header = forgiven if it.forgiving else reading, columns.header.get(it.name, "")
        if it.type == "time":
            qualifiers.note_missing_time_of_day(it, cells[it.name], header, plan.source.header, reading)
            frame[it.name] = qualifiers.read_times(it, cells, sink, conventions, labels.get(it.name), plan.zone)
            if it.is_echoed:
                frame["written"] = cells[it.name]
        elif it.type == "period":
            frame = frame.assign(
                **read_periods(it, cells, sink, conventions, header=header, adds_up=plan.holds_amounts)
            )
        else:
            conversion = conversions.get(it.name, Conversion(it.unit))
            shown_as = f"value of {header}" if plan.wide and it.name == "value" else it.name
            frame[it.name] = parse_field(it, cells[it.name], sink, conventions, conversion, shown_as=shown_as)
            if plan.source.sheet.hides_percent and it.is_number:
                scales.check_hidden_percent(it, cells, columns.stated.get(it.name), reading)
    scales.check_rate_suits_periods(frame, labels.get("value", ""), columns.stated.get("value"), reading)
    return frame


def _placed(plan: Plan, columns: _Columns, frame: pd.DataFrame, cells: pd.DataFrame, forgiven: Reading) -> pd.DataFrame:
    """With each row's place, and an identifier where the table has none."""
    reading, location = plan.source.reading, plan.location
    check_hemispheres(cells, columns.labels, reading)
    if location:
        crs = None if plan.source.sheet.is_layer else reading.options.crs
        scale = {name: it.scale.factor for name, it in columns.stated.items()}
        with damage_refused(reading.file_name):
            sink = forgiven if location.forgiving else reading
            frame = frame.assign(**read_places(cells, location, sink, columns.conventions, crs, scale))
    for it in plan.fields:
        if it.may_be_made and it.name not in frame and plan.own_names and {"name", "geom"} & set(frame.columns):
            frame = with_identifiers(frame, it.name, reading, needs_name=any(it.name == "name" for it in plan.fields))
    return frame
