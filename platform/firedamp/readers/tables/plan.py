"""What a table's header settles: which of its columns is which of ours, and whether it has all that are needed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from firedamp.readers.faults import Faults, some_of
from firedamp.readers.gases import without_co2e
from firedamp.readers.reading import Reading
from firedamp.readers.tables import qualifiers, suggestions
from firedamp.readers.tables.cells import Source, places_in, renamed
from firedamp.readers.tables.conventions import Conventions, usual_mark
from firedamp.readers.tables.fields import Column, Field, Location
from firedamp.readers.tables.formats.sheet import Merged, typed_in
from firedamp.readers.tables.guesses import check_guess
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.labels import NO_UNIT
from firedamp.readers.tables.numbers import marks_shown
from firedamp.readers.tables.periods import PARTS
from firedamp.readers.tables.times import zone_named
from firedamp.readers.tables.wide import PeriodColumn, check_periods, period_columns
from firedamp.readers.units import parse_unit

_COLUMNS_NAMED = 12
_COORDINATE = re.compile(r"(?i)(lat(itude)?|lon(g|gitude)?|lng)([\W_]+(deg|dd|°).*)?")


@dataclass(frozen=True)
class Plan:
    """Of one reading of the rows. A table with a column for each period is read once for each."""

    source: Source
    fields: Sequence[Field]
    # The fields, and the columns that they are made of or qualified by.
    wanted: Sequence[Field]
    location: Location | None
    matches: Mapping[str, Match]
    conventions: Conventions
    wide: Sequence[PeriodColumn]
    # What the header of this period's column says of each row.
    says: Mapping[str, str]
    is_published: bool
    own_names: bool

    @property
    def reading(self) -> Reading:
        return self.source.reading

    @cached_property
    def forgiven(self) -> Reading:
        """For the cells that a publisher's file can do without."""
        return replace(self.reading, faults=Faults(self.reading.file_name))

    @cached_property
    def header(self) -> dict[str, str]:
        """By our column."""
        return {name: self.source.header[match.place] for name, match in self.matches.items()}

    @cached_property
    def units_row(self) -> pd.Series:
        """The first row that is not blank, named by its number, if it holds units. Otherwise it is empty."""
        first = self.source.header_place + 1
        for number, row in enumerate(self.source.sheet.head[first:], first + 1):
            cells = {name: row[it.place] if it.place < len(row) else "" for name, it in self.matches.items()}
            if any(cells.values()):
                return pd.Series(cells, name=number) if _is_units_row(cells, self.wanted) else pd.Series()
        return pd.Series()

    @cached_property
    def labels(self) -> dict[str, str]:
        """What the units row, or else the header, says of each column's unit or time zone."""
        said = [(name, it.label) for name, it in self.matches.items()]
        said += [(name, without_co2e(text)) for name, text in self.units_row.items()]
        return {name: text for name, text in said if text and not NO_UNIT.fullmatch(text)}

    @cached_property
    def constants(self) -> dict[str, str]:
        """From --set and a period's header. A table whose values state their unit needs no column of units."""
        given, units = self.reading.options.constants, self.reading.options.units
        constants = {it.name: given[it.name] for it in self.fields if it.name in given}
        if "unit" in constants or "value" in self.labels or units.keys() & {"value", "unit", ""}:
            constants |= {it.name: without_co2e(given.get("unit", "")) for it in self.fields if it.name == "unit"}
        return constants | dict(self.says)

    @property
    def holds_amounts(self) -> bool:
        return {"period", "value"} <= {it.name for it in self.fields}

    @cached_property
    def places_not_read(self) -> list[int]:
        read = {*places_in(self.matches), *(it.value.place for it in self.wide)}
        return [place for place, name in enumerate(self.source.header) if name and place not in read]

    @property
    def unread(self) -> list[int]:
        """The columns that may tell apart two rows of amounts that are otherwise equal."""
        return self.places_not_read if self.holds_amounts and not self.is_published else []

    def merges_of(self, field: Field) -> list[Merged]:
        """Below the header."""
        match, header_row = self.matches.get(field.name), self.source.header_place + 1
        merges = self.source.sheet.merges
        return [it for it in merges if match and it.place == match.place and it.first_row > header_row]

    def column(self, field: Field, cells: pd.DataFrame) -> Column:
        shown_as = f"value of {self.header['value']}" if self.wide and field.name == "value" else ""
        reading = self.forgiven if field.forgiving else self.reading
        return Column(field, cells[field.name], reading, self.conventions, shown_as)


def plans_of(
    source: Source, fields: Sequence[Field], location: Location | None, names: Names | None, *, thousands_commas: bool
) -> list[Plan]:
    header, options = source.header, source.reading.options
    wanted = wanted_fields(source, fields, location, names or {})
    matches = match_header(header, wanted, options, names or {}, source.sheet.longest_name)
    matches = qualifiers.with_period_apart(header, matches)
    if location and location.required and "wkt" not in matches:
        wanted = [replace(it, required=True) if it.name == "latitude" else it for it in wanted]
    # A publisher's other columns are known to change nothing. A log may have other names for its time alone.
    is_published = bool(set(names or ()) - {"observed_at"})
    source.check_conditions(may_lack_headers=is_published)
    if not is_published:
        matches |= qualifiers.find_qualifiers(header, fields, matches, source.distinct)
    wanted += [Field(name) for name in matches if all(it.name != name for it in wanted)]
    if wide := [] if is_published else period_columns(header, fields, matches, options):
        check_periods(wide, header, source.reading)
    passes = [(matches | {"value": it.value}, it.says) for it in wide] or [(matches, {})]
    conventions = _conventions(source, wanted, [it for it, _ in passes], thousands_commas=thousands_commas)
    return [
        Plan(source, fields, wanted, location, own, conventions, wide, says, is_published, own_names=names is None)
        for own, says in passes
    ]


def wanted_fields(source: Source, fields: Sequence[Field], location: Location | None, names: Names) -> list[Field]:
    """The fields, and the columns that a place or a period is made of."""
    options, has_period = source.reading.options, any(it.type == "period" for it in fields) and not names
    parts = [Field(name) for name in PARTS if has_period and name in ("quarter", *options.columns)]
    parts += [Field("wkt")] * bool(location)
    # A layer is where its geometry is, unless a publisher is known to mean its columns.
    if location and location.shape == "point" and (not source.sheet.is_layer or "latitude" in names):
        parts += [location.coordinate(name, projected=bool(options.crs)) for name in ("latitude", "longitude")]
    return [*fields, *(part for part in parts if all(part.name != it.name for it in fields))]


def _is_units_row(cells: Mapping[str, str], fields: Sequence[Field]) -> bool:
    """No number or time in it is one, and either one of them is a unit or a zone, or the row says nothing at all."""
    typed = [(it, cells[it.name]) for it in fields if it.name in cells and it.type in ("number", "time", "period")]
    if not any(character.isalnum() for cell in cells.values() for character in cell):
        return True
    return not any(re.match(r"(?!10{3,} ?[^\W\d_eE])[+−.,-]?[0-9]", cell) for _, cell in typed) and any(
        zone_named(cell) if it.type == "time" else cell[:1] not in ":" and parse_unit(without_co2e(cell))
        for it, cell in typed
    )


def _conventions(
    source: Source, wanted: Sequence[Field], passes: Sequence[Mapping[str, Match]], *, thousands_commas: bool
) -> Conventions:
    separator, read = source.sheet.separator, places_in(passes[0])

    def marks_beside() -> set[str]:
        """The decimal marks that the other columns of a tab- or bar-separated file show."""
        others = {at: name for at, name in enumerate(source.header) if at not in read and separator in ("\t", "|")}
        maxima = {at: 180 if _COORDINATE.fullmatch(name) else 1e14 for at, name in others.items()}
        for chunk in source.ahead(maxima):
            if marks := set().union(*(marks_shown(typed_in(chunk[at]), most) for at, most in maxima.items())):
                return marks
        return set()

    return Conventions(
        source.reading,
        lambda: (renamed(chunk, it, wanted) for it in passes for chunk in source.ahead(places_in(it))),
        {it.name: it.maximum for it in wanted if it.is_number and it.name in passes[0]},
        ("." if thousands_commas and separator != ";" else usual_mark(separator)) + "," * thousands_commas,
        marks_beside,
    )


def missing_columns(fields: Sequence[Field], location: Location | None, present: set[str]) -> list[str]:
    needed = [it.name for it in fields if it.required]
    pair = {"latitude", "longitude"}
    if location and location.shape == "point" and "wkt" not in present and (location.required or present & pair):
        needed += sorted(pair)
    for it in fields:
        if it.may_be_made and it.name not in present and ("latitude" in needed or present & {"name", "wkt"}):
            present = present | {it.name, "name"}
    return [name for name in dict.fromkeys(needed) if name not in present]


def check_header(plan: Plan) -> None:
    source, reading, header, matches = plan.source, plan.reading, plan.source.header, plan.matches
    reading.used.update(("columns", name) for name, match in matches.items() if match.mapped)
    reading.used.update(("constants", it.name) for it in plan.fields)
    _check_missing(plan)
    for it in (it for it in plan.wanted if it.name in matches):
        for rival in matches[it.name].rivals:
            cause = f"the header has it twice, as {{}} and {{}}; remove one, or choose with --map {it.name}=HEADER"
            reading.faults.add(None, it.name, cause, plan.header[it.name], header[rival])
        if matches[it.name].joined and it.is_number:
            reading.faults.add(None, it.name, "columns are joined as text, so a number cannot be made of several")
    if plan.location and reading.options.crs and not {"wkt", "latitude"} & set(matches):
        cause = "--crs fits none of its columns; give --map longitude=EASTING --map latitude=NORTHING"
        reading.faults.add(None, None, cause)
    if "uncertainty_kg_h" in matches and "rate_kg_h" in {it.name for it in plan.fields} - {*matches, *plan.constants}:
        reading.note("Warning: it has an uncertainty, but no rate was found. See --map rate_kg_h=HEADER.")
    is_scaled = not plan.is_published and bool({"value", "rate_kg_h"} & set(matches))
    check_guess([source.title, *(header[at] for at in plan.unread)] if is_scaled else [], reading)
    if plan.own_names and (others := [at for at in plan.places_not_read if at not in source.condition_places]):
        reading.note(f"Columns not read: {some_of([header[at][:40] for at in others], _COLUMNS_NAMED)}. See --map.")


def _check_missing(plan: Plan) -> None:
    source, reading = plan.source, plan.reading
    places = {name: match.place for name, match in plan.matches.items()} | dict.fromkeys(plan.constants, -1)
    missing = missing_columns(plan.fields, plan.location, set(places))
    for name in missing:
        remedy = "--unit" if name == "unit" else f"--map {name}=HEADER"
        reading.faults.add(None, name, f"this required column is missing; see {remedy}")
    if missing and plan.own_names:
        options = suggestions.likely_options(source.sheet.head[source.header_place :], plan.wanted, missing, places)
        reading.faults.unknown_table = source.header, [suggestions.headers_found(source.header), options]
        if len(missing) > 1:
            reading.faults.refuse_if_any()
