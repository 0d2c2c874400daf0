"""A sheet in, typed chunks out. Every table comes in this way, whatever its container and its spellings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import pandas as pd

from firedamp.readers.faults import Faults
from firedamp.readers.gases import without_co2e
from firedamp.readers.tables import qualifiers, suggestions
from firedamp.readers.tables.cells import Cells
from firedamp.readers.tables.conventions import Conventions, usual_mark
from firedamp.readers.tables.equivalents import Equivalents
from firedamp.readers.tables.fields import MISSING, Field, parse_field
from firedamp.readers.tables.formats.recognise import damage_refused
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.hints import Hints
from firedamp.readers.tables.locations import Location, coordinate_fields, read_places
from firedamp.readers.tables.made_identifiers import with_identifiers
from firedamp.readers.tables.merged import filled_down
from firedamp.readers.tables.non_data_rows import data_rows
from firedamp.readers.tables.numbers import marks_shown
from firedamp.readers.tables.periods import PARTS, has_part_of_a_year, read_periods
from firedamp.readers.tables.scales import Scales, is_units_row, scales_of
from firedamp.readers.tables.selection import recoded
from firedamp.readers.tables.titles import check_title
from firedamp.readers.tables.units import parse_unit
from firedamp.readers.tables.wide import PeriodColumn, period_columns, wraps_the_year

__all__ = ["Location", "Table"]


@dataclass(frozen=True)
class _Plan:
    """What holds for the whole of one reading of a table."""

    fields: Sequence[Field]
    # The fields, and the columns that they are made of or qualified by.
    wanted: Sequence[Field]
    location: Location | None
    cells: Cells
    conventions: Conventions
    wide: Sequence[PeriodColumn]
    zone: str | None
    is_published: bool
    own_names: bool


@dataclass(frozen=True)
class Table:
    """A sheet whose header has been found."""

    sheet: Sheet
    header_place: int
    faults: Faults

    @property
    def header(self) -> Sequence[str]:
        return self.sheet.head[self.header_place]

    @property
    def title(self) -> str:
        """All that stands above the header."""
        return " ".join(cell for row in self.sheet.head[: self.header_place] for cell in row if cell)

    def match(self, fields: Sequence[Field], location: Location | None, names: Names) -> dict[str, Match]:
        hints, wanted = self.faults.reading.hints, self._wanted(fields, location, names)
        return match_header(self.header, wanted, hints, names, self.sheet.longest_name)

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
        reading = self.faults.reading
        wanted = self._wanted(fields, location, names or {})
        matches = qualifiers.with_period_apart(self.header, self.match(fields, location, names or {}))
        if location and location.required and "wkt" not in matches:
            wanted = [replace(it, required=True) if it.name == "latitude" else it for it in wanted]
        # A publisher's other columns are known to change nothing. A log may have other names for its time alone.
        is_published = bool(set(names or ()) - {"observed_at"})
        cells = Cells(self.sheet, self.header_place, self.faults, wanted, may_lack_headers=is_published)
        if not is_published:
            matches |= qualifiers.find_qualifiers(self.header, fields, matches, cells.distinct)
        wanted += [Field(name) for name in matches if all(it.name != name for it in wanted)]
        # A table with a column for each period is read once for each.
        wide = [] if is_published else period_columns(self.header, fields, matches, reading.hints)
        passes = [(matches | {"value": it.value}, it.says) for it in wide] or [(matches, {})]

        numbers = {it.name: it.maximum for it in wanted if it.type in ("number", "integer") and it.name in passes[0][0]}
        usual = "." if thousands_commas and self.sheet.separator != ";" else usual_mark(self.sheet.separator)
        conventions = Conventions(
            reading,
            lambda: chain.from_iterable(cells.of_every_row(columns) for columns, _ in passes),
            numbers,
            usual + ("," if thousands_commas else ""),
            lambda: self._marks_beside(matches),
        )
        plan = _Plan(fields, wanted, location, cells, conventions, wide, zone, is_published, names is None)
        for columns, says in passes:
            yield from self._read_columns(plan, columns, says)

    def _read_columns(self, plan: _Plan, matches: dict[str, Match], says: Mapping[str, str]) -> Iterator[pd.DataFrame]:
        """`says` is what the header of a period's column says of each of its rows."""
        faults, reading, wanted = self.faults, self.faults.reading, plan.wanted
        chunks = plan.cells.of_kept_rows(matches)
        first = next(chunks)
        top = next(plan.cells.of_every_row(matches)) if faults.conditions else first
        top = top[(top != "").any(axis=1)].iloc[:1]
        units_row = top.iloc[0].to_dict() if len(top) and is_units_row(top.iloc[0].to_dict(), wanted) else {}
        scales = scales_of(wanted, matches, units_row, faults, is_text=self.sheet.separator is not None)
        constants = self._constants(plan.fields, scales.value_unit if "unit" not in matches else None) | dict(says)
        header = {name: self.header[match.place] for name, match in matches.items()}
        labels = {name: [text, units_row.get(name, "")] for name, text in header.items()}
        equivalents = None
        if not plan.is_published:
            periods = [self.header[it.value.place] for it in plan.wide]
            equivalents = Equivalents(wanted, matches, labels, self.title, plan.cells.distinct, faults, periods)
        self._check_header(plan, matches, constants)
        if "rate_unit" in matches and not scales.by_row:
            qualifiers.check_rate_units(plan.cells.distinct(matches["rate_unit"].place), scales, faults)
        self._note_missing_time_of_day(plan.fields, matches, first)

        forgiven = Faults(faults.file_name)
        units: set[str] = set()
        for cells in chain([first.drop(top.index, errors="ignore") if units_row else first], chunks):
            cells = cells[~cells["value"].isin(["", *MISSING])] if says else cells
            cells = data_rows(cells, wanted, header, reading) if len(cells) else cells
            cells = self._unmerged(cells, wanted, matches, forgiven)
            cells = equivalents.plain_units(cells) if equivalents else cells
            cells = self._completed(cells, constants, scales.value_unit)
            units.update(cells["unit"].unique() if "unit" in cells else ())
            frame = self._typed(plan, cells, scales, header, forgiven)
            frame = equivalents.as_methane(frame, scales.relative) if equivalents else frame
            for name in scales.relative:
                frame[name] *= frame.get("rate_kg_h", float("nan"))
            if len(cells):
                reading.show_progress(f"reading row {cells.index[-1]:,}")
            yield frame
        forgiven.forgive()
        if not plan.is_published:
            self._check_title(matches, scales, units)

    def _typed(
        self, plan: _Plan, cells: pd.DataFrame, scales: Scales, header: Mapping[str, str], forgiven: Faults
    ) -> pd.DataFrame:
        faults, conventions, location = self.faults, plan.conventions, plan.location
        frame, names = pd.DataFrame(index=cells.index), {it.name for it in plan.fields}
        for it in (it for it in plan.fields if it.name in cells):
            sink = forgiven if it.forgiving else faults
            if it.type == "time":
                frame[it.name] = qualifiers.read_times(it, cells, sink, conventions, scales, plan.zone)
            elif it.type == "period":
                named, adds_up = header.get(it.name, ""), "value" in names
                frame = frame.assign(**read_periods(it, cells, sink, conventions, header=named, adds_up=adds_up))
            else:
                factor = scales.factors.get(it.name, 1.0)
                frame[it.name] = parse_field(it, cells[it.name], sink, conventions, factor=factor)
        if scales.yearly_rate and has_part_of_a_year(frame):
            cause = "{} is a yearly rate, but some rows are for less than a year; give --unit value='NUMBER UNIT' for "
            faults.add(None, "value", cause + "what a rate of 1 comes to in each row's period", scales.yearly_rate)
        if scales.by_row:
            factors = qualifiers.rate_factors(cells, scales.by_row, faults)
            frame[scales.by_row] = frame[scales.by_row].mul(factors, axis=0)
        for name in scales.reversed_axes:
            for row, cell in cells[name][cells[name].str.fullmatch(r"\+?[0-9.,]*[1-9][^WS]*")].items():
                faults.add(row, name, "{} would be east or north, though its header counts west or south", cell)
        if location:
            crs = None if self.sheet.is_layer else faults.reading.hints.crs
            with damage_refused(faults.file_name):
                places = read_places(cells, location, forgiven if location.forgiving else faults, conventions, crs)
            frame = frame.assign(**places)
        for it in plan.fields:
            if it.may_be_made and it.name not in frame and plan.own_names and {"name", "geom"} & set(frame.columns):
                frame = with_identifiers(frame, it.name, faults, needs_name="name" in names)
        return frame

    def _note_missing_time_of_day(
        self, fields: Sequence[Field], matches: Mapping[str, Match], first: pd.DataFrame
    ) -> None:
        reading = self.faults.reading
        for name in (it.name for it in fields if it.type == "time" and it.name in matches and len(first)):
            if first[name].iloc[:20].str.fullmatch(r"[0-9]{8}|[0-9]{1,4}([-/.][0-9]{1,4}){2}").all():
                date = self.header[matches[name].place]
                if clocks := [it for it in self.header if it != date and re.search("(?i)time(?!.?zone)|hour", it)]:
                    reading.note(f"Warning: {name} has no time of day. See --map '{name}={date}+{clocks[0]}'.")
                elif reading.kind != "soundings":  # They take it from the satellite's overpass.
                    reading.note(f"{name} has no time of day, so the start of each day was taken.")

    def _check_title(self, matches: Mapping[str, Match], scales: Scales, units: set[str]) -> None:
        column = next((name for name in ("value", "rate_kg_h") if name in matches), None)
        if column == "rate_kg_h":
            units = {"kg/h"} if scales.factors.get(column, 1) == 1 and not scales.by_row else set()
        elif scales.stated_unit:
            units = {scales.stated_unit}
        check_title(self.title, None if column in scales.settled else column, units - {""}, self.faults)

    def _wanted(self, fields: Sequence[Field], location: Location | None, names: Names) -> list[Field]:
        """The fields, and the columns that a place or a period is made of."""
        has_period = any(it.type == "period" for it in fields) and not names
        parts = [
            Field(name) for name in PARTS if has_period and name in ("quarter", *self.faults.reading.hints.columns)
        ]
        if location:
            parts.append(Field("wkt"))
            # A layer is where its geometry is, unless a publisher is known to mean its columns.
            if location.shape == "point" and (not self.sheet.is_layer or "latitude" in names):
                parts += coordinate_fields(projected=bool(self.faults.reading.hints.crs))
        return [*fields, *(part for part in parts if all(part.name != it.name for it in fields))]

    def _marks_beside(self, matches: Mapping[str, Match]) -> set[str]:
        """The decimal marks that the other columns of a tab- or bar-separated file show."""
        read = {match.place for match in matches.values()}
        maxima = {at: 1e14 for at in range(len(self.header)) if at not in read}
        if self.sheet.separator not in ("\t", "|") or not maxima:
            return set()
        coordinates = match_header(self.header, coordinate_fields(projected=False), Hints(), {})
        maxima |= {match.place: 180 for match in coordinates.values() if match.place in maxima}
        for chunk in self.sheet.body(self.header_place, list(maxima), Faults("")):
            if marks := set().union(*(marks_shown(chunk[at], most) for at, most in maxima.items())):
                return marks
        return set()

    def _unmerged(
        self, cells: pd.DataFrame, fields: Sequence[Field], matches: Mapping[str, Match], forgiven: Faults
    ) -> pd.DataFrame:
        """After blank rows and totals are gone, which a merged cell beside them would make look like data."""
        below = [merge for merge in self.sheet.merges() if merge.first_row > self.header_place + 1]
        for it in (it for it in fields if it.name in matches and not matches[it.name].joined):
            if merges := [merge for merge in below if merge.place == matches[it.name].place]:
                cells[it.name] = filled_down(cells[it.name], merges, it, forgiven if it.forgiving else self.faults)
        return cells

    def _constants(self, fields: Sequence[Field], unit: str | None) -> dict[str, str]:
        reading = self.faults.reading
        constants = {it.name: reading.hints.constants[it.name] for it in fields if it.name in reading.hints.constants}
        reading.used.update(("constants", name) for name in constants)
        if "unit" in constants:
            constants["unit"] = without_co2e(constants["unit"])
        return ({"unit": unit} if unit else {}) | constants

    def _completed(self, cells: pd.DataFrame, constants: Mapping[str, str], unit: str | None) -> pd.DataFrame:
        """With values translated, and with what is said once for all rows."""
        for name, rules in self.faults.reading.hints.recodes.items():
            if name in cells:
                cells[name] = recoded(cells[name], rules)
                self.faults.reading.used.add(("recodes", name))
        for name, value in constants.items():
            cells[name] = cells[name].replace("", value) if name in cells else pd.Series(value, cells.index, "str")
        if unit and "unit" in cells:
            cells["unit"] = cells["unit"].replace("", unit)
            for other in cells["unit"].unique():
                if parse_unit(other) != parse_unit(unit):
                    self.faults.add(None, "unit", "it says {}, but the values are said to be in {}", other, unit)
        return cells

    def _check_header(self, plan: _Plan, matches: Mapping[str, Match], constants: Mapping[str, str]) -> None:
        faults, reading = self.faults, self.faults.reading
        reading.used.update(("columns", name) for name, match in matches.items() if match.mapped)
        missing = missing_columns(plan.fields, plan.location, {*matches, *constants})
        for name in missing:
            remedy = "--unit" if name == "unit" else f"--map {name}=HEADER"
            faults.add(None, name, f"this required column is missing; see {remedy}")
        if missing and plan.own_names:
            places = {name: match.place for name, match in matches.items()} | dict.fromkeys(constants, -1)
            options = suggestions.likely_options(self.sheet.head[self.header_place :], plan.wanted, missing, places)
            faults.unknown_table = self.header, [suggestions.headers_found(self.header), options]
            if len(missing) > 1:
                faults.refuse_if_any()
        for it in plan.wanted:
            match = matches.get(it.name, Match(0))
            for rival in match.rivals:
                cause = f"the header has it twice, as {{}} and {{}}; remove one, or choose with --map {it.name}=HEADER"
                faults.add(None, it.name, cause, self.header[match.place], self.header[rival])
            if match.joined and it.type in ("number", "integer"):
                faults.add(None, it.name, "columns are joined as text, so a number cannot be made of several")
        read = {place for match in (*matches.values(), *(it.value for it in plan.wide)) for place in match.places}
        read |= set(plan.cells.condition_places)
        if plan.own_names and (unread := [name for at, name in enumerate(self.header) if name and at not in read]):
            more = f" and {len(unread) - 12} more" if len(unread) > 12 else ""
            reading.note(f"Columns not read: {', '.join(name[:40] for name in unread[:12])}{more}. See --map.")
        if "uncertainty_kg_h" in matches and "rate_kg_h" in {it.name for it in plan.fields} - {*matches, *constants}:
            reading.note("Warning: it has an uncertainty, but no rate was found. See --map rate_kg_h=HEADER.")
        is_first_pass = not plan.wide or matches["value"] == plan.wide[0].value
        if (
            reading.hints.sum_rows
            and is_first_pass
            and (total := plan.cells.total_among(set(range(len(self.header))) - read))
        ):
            cause = "--sum-rows would add the rows marked {} to their own parts; leave them out with --where {}"
            faults.add(None, total[0], cause, total[1], "!=".join(total))
        if wraps_the_year(plan.wide) and not reading.hints.fiscal_start:
            faults.add(None, "period", "its months run past December into the next year; give --fiscal-year-start")
        if plan.wide:
            first, last = (self.header[it.value.place] for it in (plan.wide[0], plan.wide[-1]))
            reading.note(f"Columns read as periods: {len(plan.wide):,}, from {first!r} to {last!r}.")


def missing_columns(fields: Sequence[Field], location: Location | None, present: set[str]) -> list[str]:
    needed = [it.name for it in fields if it.required]
    pair = {"latitude", "longitude"}
    if location and location.shape == "point" and "wkt" not in present and (location.required or present & pair):
        needed += sorted(pair)
    for it in fields:
        if it.may_be_made and it.name not in present and ("latitude" in needed or present & {"name", "wkt"}):
            present = present | {it.name, "name"}
    return [name for name in dict.fromkeys(needed) if name not in present]
