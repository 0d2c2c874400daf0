"""What a table's header settles: which of its columns is which of ours, and whether it has all that are needed."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from firedamp.readers.faults import some_of
from firedamp.readers.gases import without_co2e
from firedamp.readers.options import LoadOptions
from firedamp.readers.reading import Reading
from firedamp.readers.tables import qualifiers, suggestions
from firedamp.readers.tables.cells import Source, places_in, renamed
from firedamp.readers.tables.conventions import Conventions, usual_mark
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.sheet import Sheet, column_letters, typed_in
from firedamp.readers.tables.headers import Match, Names, match_header
from firedamp.readers.tables.locations import Location, coordinate_fields
from firedamp.readers.tables.numbers import marks_shown
from firedamp.readers.tables.periods import PARTS
from firedamp.readers.tables.wide import PeriodColumn, period_columns, wraps_the_year

_COLUMNS_NAMED = 12


@dataclass(frozen=True)
class Plan:
    """Of one reading of the rows. A table with a column for each period is read once for each."""

    source: Source
    fields: Sequence[Field]
    # The fields, and the columns that they are made of or qualified by.
    wanted: Sequence[Field]
    location: Location | None
    matches: Mapping[str, Match]
    wide: Sequence[PeriodColumn]
    # What the header of this period's column says of each row.
    says: Mapping[str, str]
    # Of times that name none.
    zone: str | None
    is_published: bool
    own_names: bool

    @property
    def reading(self) -> Reading:
        return self.source.reading

    @cached_property
    def header(self) -> dict[str, str]:
        """By our column."""
        return {name: self.source.header[match.place] for name, match in self.matches.items()}

    @property
    def holds_amounts(self) -> bool:
        return {"period", "value"} <= {it.name for it in self.fields}

    @property
    def places_not_read(self) -> list[int]:
        read = {*places_in(self.matches), *(it.value.place for it in self.wide)}
        return [place for place, name in enumerate(self.source.header) if name and place not in read]

    @property
    def unread(self) -> list[int]:
        """The columns that may tell apart two rows of amounts that are otherwise equal."""
        return self.places_not_read if self.holds_amounts and not self.is_published else []


def constants_of(plan: Plan, labels: Mapping[str, str]) -> dict[str, str]:
    """From --set and a period's header. A table whose values state their unit needs no column of units."""
    given, units = plan.reading.options.constants, plan.reading.options.units
    constants = {it.name: given[it.name] for it in plan.fields if it.name in given}
    plan.reading.used.update(("constants", name) for name in constants)
    if "unit" in constants or "value" in labels or units.keys() & {"value", "unit", ""}:
        constants |= {it.name: without_co2e(given.get("unit", "")) for it in plan.fields if it.name == "unit"}
    return constants | dict(plan.says)


def conventions_of(plans: Sequence[Plan], *, thousands_commas: bool) -> Conventions:
    first, source = plans[0], plans[0].source
    usual = "." if thousands_commas and source.sheet.separator != ";" else usual_mark(source.sheet.separator)
    return Conventions(
        source.reading,
        lambda: (
            renamed(chunk, it.matches, it.wanted) for it in plans for chunk in source.ahead(places_in(it.matches))
        ),
        {it.name: it.maximum for it in first.wanted if it.is_number and it.name in first.matches},
        usual + "," * thousands_commas,
        lambda: _marks_beside(source, places_in(first.matches)),
    )


def _marks_beside(source: Source, read: Collection[int]) -> set[str]:
    """The decimal marks that the other columns of a tab- or bar-separated file show."""
    maxima = {at: 1e14 for at in range(len(source.header)) if at not in read}
    if source.sheet.separator not in ("\t", "|") or not maxima:
        return set()
    coordinates = match_header(source.header, coordinate_fields(projected=False), LoadOptions(), {})
    maxima |= {match.place: 180 for match in coordinates.values() if match.place in maxima}
    for chunk in source.ahead(list(maxima)):
        if marks := set().union(*(marks_shown(typed_in(chunk[at]), most) for at, most in maxima.items())):
            return marks
    return set()


def plans_of(
    source: Source, fields: Sequence[Field], location: Location | None, names: Names | None, zone: str | None
) -> list[Plan]:
    header, options = source.header, source.reading.options
    wanted = wanted_fields(fields, location, names or {}, source.sheet, options)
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
    wide = [] if is_published else period_columns(header, fields, matches, options)
    plan = Plan(source, fields, wanted, location, matches, wide, {}, zone, is_published, own_names=names is None)
    return [replace(plan, matches=matches | {"value": it.value}, says=it.says) for it in wide] or [plan]


def wanted_fields(
    fields: Sequence[Field], location: Location | None, names: Names, sheet: Sheet, options: LoadOptions
) -> list[Field]:
    """The fields, and the columns that a place or a period is made of."""
    has_period = any(it.type == "period" for it in fields) and not names
    parts = [Field(name) for name in PARTS if has_period and name in ("quarter", *options.columns)]
    if location:
        parts.append(Field("wkt"))
        # A layer is where its geometry is, unless a publisher is known to mean its columns.
        if location.shape == "point" and (not sheet.is_layer or "latitude" in names):
            parts += coordinate_fields(projected=bool(options.crs))
    return [*fields, *(part for part in parts if all(part.name != it.name for it in fields))]


def missing_columns(fields: Sequence[Field], location: Location | None, present: set[str]) -> list[str]:
    needed = [it.name for it in fields if it.required]
    pair = {"latitude", "longitude"}
    if location and location.shape == "point" and "wkt" not in present and (location.required or present & pair):
        needed += sorted(pair)
    for it in fields:
        if it.may_be_made and it.name not in present and ("latitude" in needed or present & {"name", "wkt"}):
            present = present | {it.name, "name"}
    return [name for name in dict.fromkeys(needed) if name not in present]


def check_header(plan: Plan, constants: Collection[str]) -> None:
    source, reading, header, matches = plan.source, plan.reading, plan.source.header, plan.matches
    reading.used.update(("columns", name) for name, match in matches.items() if match.mapped)
    _check_missing(plan, constants)
    for it in plan.wanted:
        match = matches.get(it.name, Match(0))
        for rival in match.rivals:
            cause = f"the header has it twice, as {{}} and {{}}; remove one, or choose with --map {it.name}=HEADER"
            reading.faults.add(None, it.name, cause, header[match.place], header[rival])
        if match.joined and it.is_number:
            reading.faults.add(None, it.name, "columns are joined as text, so a number cannot be made of several")
    if plan.location and reading.options.crs and not {"wkt", "latitude"} & set(matches):
        reading.faults.add(
            None, None, "--crs fits none of its columns; give --map longitude=EASTING --map latitude=NORTHING"
        )
    if "uncertainty_kg_h" in matches and "rate_kg_h" in {it.name for it in plan.fields} - {*matches, *constants}:
        reading.note("Warning: it has an uncertainty, but no rate was found. See --map rate_kg_h=HEADER.")
    if plan.wide and matches["value"] != plan.wide[0].value:
        return  # The rest is the same for each period's column.
    others = [place for place in plan.places_not_read if place not in source.condition_places]
    if plan.own_names and others:
        reading.note(f"Columns not read: {some_of([header[at][:40] for at in others], _COLUMNS_NAMED)}. See --map.")
    if reading.options.sum_rows and (total := source.total_among(others)):
        cause = "--sum-rows would add the rows marked {} to their own parts; leave them out with --where {}"
        reading.faults.add(None, total[0], cause, total[1], "!=".join(total))
    if plan.wide:
        _check_periods(plan)


def _check_missing(plan: Plan, constants: Collection[str]) -> None:
    source, reading, matches = plan.source, plan.reading, plan.matches
    missing = missing_columns(plan.fields, plan.location, {*matches, *constants})
    for name in missing:
        remedy = "--unit" if name == "unit" else f"--map {name}=HEADER"
        reading.faults.add(None, name, f"this required column is missing; see {remedy}")
    if missing and plan.own_names:
        places = {name: match.place for name, match in matches.items()} | dict.fromkeys(constants, -1)
        options = suggestions.likely_options(source.sheet.head[source.header_place :], plan.wanted, missing, places)
        reading.faults.unknown_table = source.header, [suggestions.headers_found(source.header), options]
        if len(missing) > 1:
            reading.faults.refuse_if_any()


def _check_periods(plan: Plan) -> None:
    """A yearbook heads its columns of growth and share with the last year again, and they are no amounts."""
    reading, header = plan.reading, plan.source.header
    seen: Counter[object] = Counter()
    for column in plan.wide:
        seen[said := tuple(column.says.items())] += 1
        if seen[said] > 1:
            first, last = (column_letters(it.value.place + 1) for it in (column, plan.wide[-1]))
            cause = f"column {first} is headed {{}} again. If it begins another series, such as growth or shares, give "
            reading.faults.add(None, None, cause + f"--skip-columns {first}:{last}", header[column.value.place])
            reading.faults.refuse_if_any()
    if wraps_the_year(plan.wide) and not reading.options.fiscal_start:
        reading.faults.add(None, "period", "its months run past December into the next year; give --fiscal-year-start")
    first, last = (header[it.value.place] for it in (plan.wide[0], plan.wide[-1]))
    reading.note(f"Columns read as periods: {len(plan.wide):,}, from {first!r} to {last!r}.")
