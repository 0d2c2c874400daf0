"""A table file in, typed chunks out. Every table comes in this way, whatever its container and its spellings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.faults import Faults, refusal
from firedamp.readers.tables import qualifiers
from firedamp.readers.tables.conventions import Conventions, usual_mark
from firedamp.readers.tables.fields import Field, parse_field, squashed
from firedamp.readers.tables.formats.recognise import damage_refused, open_sheets
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.hints import Hints
from firedamp.readers.tables.locations import Location, coordinate_fields, read_places
from firedamp.readers.tables.merged import filled_down
from firedamp.readers.tables.non_data_rows import data_rows
from firedamp.readers.tables.numbers import marks_shown
from firedamp.readers.tables.scales import Scales, is_units_row, scales_of
from firedamp.readers.tables.titles import check_title
from firedamp.readers.tables.units import parse_unit

__all__ = ["Location", "Table", "find_table", "read_table"]


def read_table(
    path: Path, fields: Sequence[Field], faults: Faults, location: Location | None = None
) -> Iterator[pd.DataFrame]:
    """At least one frame, indexed by row number, with the fields that the file has. `geom` is hex EWKB.

    A faulty cell is missing, and noted in `faults`: call `faults.refuse_if_any()` before keeping anything.
    """
    with open_sheets(path, faults) as sheets:
        yield from find_table(sheets, fields, faults, location).read(fields, location)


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
        faults, reading = self.faults, self.faults.reading
        wanted, matches = self._wanted(fields, location, names or {}), self.match(fields, location, names or {})
        if location and location.required and "wkt" not in matches:
            wanted = [replace(it, required=True) if it.name == "latitude" else it for it in wanted]
        # A publisher's other columns are known to change nothing. A log may have other names for its time alone.
        is_published = bool(set(names or ()) - {"observed_at"})
        beside = {} if is_published else qualifiers.find_qualifiers(self.header, fields, matches, self._distinct)
        matches |= beside
        wanted += [Field(name) for name in beside if name != "quarter"]
        chunks = self._cells(matches, faults)
        first = next(chunks)
        top = first[(first != "").any(axis=1)].iloc[:1]
        units_row = top.iloc[0].to_dict() if len(top) and is_units_row(top.iloc[0].to_dict(), wanted) else {}
        scales = scales_of(wanted, matches, units_row, faults, is_text=self.sheet.separator is not None)
        constants = self._constants(fields, scales.value_unit if "unit" not in matches else None)
        self._check_header(fields, location, matches, constants, own_names=names is None)
        if "rate_unit" in beside and not scales.by_row and "rate_kg_h" not in scales.settled:
            stated = self._distinct(beside["rate_unit"].place)
            qualifiers.check_rate_units(stated, scales.factors.get("rate_kg_h", 1.0), faults)

        numbers = {it.name: it.maximum for it in wanted if it.type in ("number", "integer") and it.name in matches}
        usual = "." if thousands_commas and self.sheet.separator != ";" else usual_mark(self.sheet.separator)
        usual += "," if thousands_commas else ""
        conventions = Conventions(
            reading, lambda: self._cells(matches, Faults("")), numbers, usual, lambda: self._marks_beside(matches)
        )
        forgiven = Faults(faults.file_name)
        header = {name: self.header[match.place] for name, match in matches.items()}
        units: set[str] = set()
        for cells in chain([first.drop(top.index) if units_row else first], chunks):
            cells = data_rows(cells, wanted, header, reading) if len(cells) else cells
            cells = self._unmerged(cells, wanted, matches, forgiven)
            cells = self._completed(cells, constants, scales.value_unit)
            frame = pd.DataFrame(index=cells.index)
            units.update(cells["unit"].unique() if "unit" in cells else ())
            for it in fields:
                if it.name in cells:
                    sink = forgiven if it.forgiving else faults
                    if it.type == "time":
                        frame[it.name] = qualifiers.read_times(it, cells, sink, conventions, scales, zone)
                    else:
                        factor = scales.factors.get(it.name, 1.0)
                        frame[it.name] = parse_field(it, cells[it.name], sink, conventions, factor=factor)
            if scales.by_row:
                frame[scales.by_row] = frame[scales.by_row].mul(
                    qualifiers.rate_factors(cells, scales.by_row, faults), axis=0
                )
            for name in scales.relative:
                frame[name] *= frame.get("rate_kg_h", float("nan"))
            if location:
                crs = None if self.sheet.is_layer else reading.hints.crs
                with damage_refused(faults.file_name):
                    places = read_places(cells, location, forgiven if location.forgiving else faults, conventions, crs)
                frame = frame.assign(**places)
            if len(cells):
                reading.show_progress(f"reading row {cells.index[-1]:,}")
            yield frame
        forgiven.forgive()
        if not is_published:
            self._check_title(matches, scales, units)

    def _check_title(self, matches: Mapping[str, Match], scales: Scales, units: set[str]) -> None:
        column = next((name for name in ("value", "rate_kg_h") if name in matches), None)
        if column == "rate_kg_h":
            units = {"kg/h"} if scales.factors.get(column, 1) == 1 and not scales.by_row else set()
        elif scales.stated_unit:
            units = {scales.stated_unit}
        check_title(self.title, None if column in scales.settled else column, units - {""}, self.faults)

    def _distinct(self, place: int) -> set[str]:
        chunks = self._cells({"cells": Match(place)}, Faults(""))
        return {cell for chunk in chunks for cell in chunk["cells"].unique()} - {"", self.header[place]}

    def _wanted(self, fields: Sequence[Field], location: Location | None, names: Names) -> list[Field]:
        """The fields, and the columns that a place or a period is made of."""
        parts = [Field("quarter")] if any(it.type == "period" for it in fields) and not names else []
        if location:
            parts.append(Field("wkt"))
            # A layer is where its geometry is, unless a publisher is known to mean its columns.
            if location.shape == "point" and (not self.sheet.is_layer or "latitude" in names):
                parts += coordinate_fields(projected=bool(self.faults.reading.hints.crs))
        return [*fields, *(part for part in parts if all(part.name != it.name for it in fields))]

    def _cells(self, matches: Mapping[str, Match], faults: Faults) -> Iterator[pd.DataFrame]:
        """At least one chunk, with our names for the columns, in the file's order."""
        places = dict(sorted(((name, match.place) for name, match in matches.items()), key=lambda pair: pair[1]))
        is_empty = True
        with damage_refused(self.faults.file_name):
            for chunk in self.sheet.body(self.header_place, sorted(set(places.values())), faults) if places else ():
                is_empty = False
                yield pd.DataFrame({name: chunk[place] for name, place in places.items()}, chunk.index)
        if is_empty:
            yield pd.DataFrame(columns=list(places), dtype="str")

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
        for it in fields:
            if it.name in matches and (merges := [merge for merge in below if merge.place == matches[it.name].place]):
                cells[it.name] = filled_down(cells[it.name], merges, it, forgiven if it.forgiving else self.faults)
        return cells

    def _constants(self, fields: Sequence[Field], unit: str | None) -> dict[str, str]:
        reading = self.faults.reading
        constants = {it.name: reading.hints.constants[it.name] for it in fields if it.name in reading.hints.constants}
        reading.used.update(("constants", name) for name in constants)
        return ({"unit": unit} if unit else {}) | constants

    def _completed(self, cells: pd.DataFrame, constants: Mapping[str, str], unit: str | None) -> pd.DataFrame:
        """With what is said once for all rows, and with a quarter joined to its year."""
        for name, value in constants.items():
            cells[name] = cells[name].replace("", value) if name in cells else pd.Series(value, cells.index, "str")
        if unit and "unit" in cells:
            cells["unit"] = cells["unit"].replace("", unit)
            for other in cells["unit"].unique():
                if parse_unit(other) != parse_unit(unit):
                    self.faults.add(None, "unit", "it says {}, but the values are said to be in {}", other, unit)
        if "period" in cells:
            cells["period"] = qualifiers.whole_periods(cells, self.faults)
        return cells

    def _check_header(
        self,
        fields: Sequence[Field],
        location: Location | None,
        matches: Mapping[str, Match],
        constants: Mapping[str, str],
        *,
        own_names: bool,
    ) -> None:
        faults, reading = self.faults, self.faults.reading
        reading.used.update(("columns", name) for name, match in matches.items() if match.mapped)
        for name in missing_columns(fields, location, {*matches, *constants}):
            remedy = "--unit" if name == "unit" else f"--map {name}=HEADER"
            faults.add(None, name, f"this required column is missing; see {remedy}")
        for name, match in matches.items():
            for rival in match.rivals:
                cause = f"the header has it twice, as {{}} and {{}}; remove one, or choose with --map {name}=HEADER"
                faults.add(None, name, cause, self.header[match.place], self.header[rival])
        read = {match.place for match in matches.values()}
        if own_names and (unread := [name for at, name in enumerate(self.header) if name and at not in read]):
            more = f" and {len(unread) - 12} more" if len(unread) > 12 else ""
            reading.note(f"Columns not read: {', '.join(name[:40] for name in unread[:12])}{more}. See --map.")


def missing_columns(fields: Sequence[Field], location: Location | None, present: set[str]) -> list[str]:
    needed = [it.name for it in fields if it.required]
    pair = {"latitude", "longitude"}
    if location and location.shape == "point" and "wkt" not in present and (location.required or present & pair):
        needed += sorted(pair)
    return [name for name in dict.fromkeys(needed) if name not in present]


def chosen_sheets(sheets: Sequence[Sheet], faults: Faults) -> list[Sheet]:
    """The one that --sheet names, or else all."""
    name = faults.reading.hints.sheet
    if name is None or not any(sheet.name for sheet in sheets):
        return list(sheets)
    chosen = [sheet for sheet in sheets if sheet.name == name]
    if not (chosen := chosen or [sheet for sheet in sheets if squashed(sheet.name) == squashed(name)]):
        raise refusal(faults.file_name, f"it has no sheet {name!r}, only {', '.join(it.name for it in sheets)}")
    return chosen


def find_table(sheets: Sequence[Sheet], fields: Sequence[Field], faults: Faults, location: Location | None) -> Table:
    """The sheet, or the separator, and the row whose cells name the most of our columns."""
    scored = []
    for sheet in chosen_sheets(sheets, faults):
        rows = [Table(sheet, place, faults) for place, row in enumerate(sheet.head) if any(row)]
        found = [(set(table.match(fields, location, {})), table) for table in rows]
        if found:
            present, table = max(found, key=lambda pair: len(pair[0]))
            is_whole = not missing_columns(fields, location, present | {"unit", *faults.reading.hints.constants})
            scored.append(((is_whole, len(present), len(table.header)), table))
    if not scored:
        raise refusal(faults.file_name, "it is empty")
    whole = [table for (is_whole, *_), table in scored if is_whole and table.sheet.name]
    if len(whole) > 1:
        named = [table for table in whole if squashed(table.sheet.name) == faults.reading.kind]
        if len(named) != 1:
            listed = ", ".join(table.sheet.name for table in whole)
            raise refusal(faults.file_name, f"several sheets or layers would do ({listed}); choose with --sheet")
        table = named[0]
    else:
        table = max(scored, key=lambda pair: pair[0])[1]
    if table.sheet.name and len(scored) > 1:
        faults.reading.note(f"Only the sheet {table.sheet.name!r} was read. See --sheet.")
    limits.check_columns(faults.file_name, len(table.header))
    return table
