"""Finds the table in a file: its sheet or its separator, and its header row."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field, Location, squashed
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.plan import missing_columns
from firedamp.readers.tables.table import Table
from firedamp.readers.tables.wide import period_columns


def read_table(
    path: Path, fields: Sequence[Field], reading: Reading, location: Location | None = None
) -> Iterator[pd.DataFrame]:
    """At least one frame, indexed by row number, with the fields that the file has. `geom` is hex EWKB.

    A faulty cell is missing, and noted in `reading`: call `reading.faults.refuse_if_any()` before keeping anything.
    """
    with open_sheets(path, reading) as sheets:
        yield from find_table(sheets, fields, reading, location).read(fields, location)


def chosen_sheets(sheets: Sequence[Sheet], reading: Reading) -> list[Sheet]:
    """The one that --sheet names, or else all."""
    name = reading.options.sheet
    if name is None or not any(sheet.name for sheet in sheets):
        return list(sheets)
    chosen = [sheet for sheet in sheets if sheet.name == name]
    if not (chosen := chosen or [sheet for sheet in sheets if _is_called(sheet, name)]):
        raise Unusable(f"it has no sheet {name!r}, only {', '.join(it.name for it in sheets)}")
    return chosen


def rows_as_headers(sheet: Sheet, reading: Reading) -> list[Table]:
    return [Table(sheet, place, reading) for place, row in enumerate(sheet.head) if any(row)]


def _is_called(sheet: Sheet, name: str) -> bool:
    """In a zip it may be called by its file, with or without the folder and suffix, or by its own name there."""
    member, _, own = sheet.name.partition(": ")
    return squashed(name) in map(squashed, (sheet.name, member, PurePosixPath(member).stem, own or member))


def _columns_in(table: Table, fields: Sequence[Field], location: Location | None) -> set[str]:
    matches = table.match(fields, location, {})
    wide = period_columns(table.header, fields, matches, table.reading.options) if matches else []
    return {*matches, *(name for it in wide for name in ("value", *it.says) if name in ("value", "period"))}


def _is_full(table: Table) -> bool:
    return 2 * sum(map(bool, table.header)) > max(sum(map(bool, row)) for row in table.sheet.head)


def find_table(sheets: Sequence[Sheet], fields: Sequence[Field], reading: Reading, location: Location | None) -> Table:
    """The sheet, or the separator, and the row whose cells name the most of our columns."""
    scored = []
    for sheet in chosen_sheets(sheets, reading):
        found = [(_columns_in(table, fields, location), table) for table in rows_as_headers(sheet, reading)]
        if found:
            # Where no row names any, the header is the first that is not a title.
            present, table = max(found, key=lambda pair: (len(pair[0]), not pair[0] and _is_full(pair[1])))
            is_whole = not missing_columns(fields, location, present | {"unit", *reading.options.constants})
            scored.append(((is_whole, len(present), len(table.header)), table))
    if not scored:
        raise Unusable("it is empty")
    whole = [table for (is_whole, *_), table in scored if is_whole and table.sheet.name]
    if len(whole) > 1:
        named = [table for table in whole if _is_called(table.sheet, reading.kind)]
        if len(named) != 1:
            listed = ", ".join(table.sheet.name for table in whole)
            raise Unusable(f"several sheets, layers or files would do ({listed}); choose with --sheet")
        table = named[0]
    else:
        table = max(scored, key=lambda pair: pair[0])[1]
    if len({it.sheet.name for _, it in scored}) > 1:
        reading.note(f"Only the sheet {table.sheet.name!r} was read. See --sheet.")
    limits.check_columns(len(table.header))
    return table
