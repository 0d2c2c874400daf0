"""A column's cells as its field's type, missing where blank or faulty. Numbers are converted and checked here too."""

import re
from typing import NamedTuple

import pandas as pd

from firedamp.readers import limits
from firedamp.readers.faults import Unclear
from firedamp.readers.reading import Reading
from firedamp.readers.tables import numbers
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.fields import Column, Field, squashed
from firedamp.readers.tables.formats.sheet import Percent, is_stored
from firedamp.readers.tables.moments import read_times
from firedamp.readers.units import conversion

_BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "ja", "vrai", "oui"), True)
_BOOLEANS |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non"), False)
# What statistical offices write after a figure: Eurostat's letters for a break, an estimate and so on, or a footnote's
# mark. Not m, k, bn or cr, which may be multipliers.
_FLAGS = r"(?: +(?:[bdefprsu]{1,3}|n)| *\([bdefnprsu]{1,3}\)| *[*†‡]+)$"
# What a spreadsheet shows for a formula that failed.
_ERRORS = "#N/A #REF! #DIV/0! #VALUE! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #ERROR!".split()  # noqa: SIM905
_MSHA_DIGITS = 7
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_SEXAGESIMAL = re.compile(
    rf"(?=.*[°ºNSEW])([+−NSEW-]?) ?{_PART} ?(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:[\"″”]|'') ?)?)?)?([NSEW]?)"
)
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}


class Conversion(NamedTuple):
    """From a file's numbers to those in `unit`. The unit and the factor may differ by row."""

    unit: str | pd.Series | None
    factor: float | pd.Series = 1.0
    offset: float = 0.0


def parse_field(field: Field, cells: pd.Series, reading: Reading, conventions: Conventions | None = None) -> pd.Series:
    """For cells that come from no table. Without `conventions`, they are judged alone."""
    maxima = {field.name: field.maximum} if field.is_number else {}
    conventions = conventions or Conventions(reading, [cells.to_frame(field.name)].__iter__, maxima)
    column = Column(field, cells, reading, conventions)
    column.check_required()
    return read_times(column) if field.type == "time" else parsed(column)


def parsed(column: Column, converting: Conversion | None = None) -> pd.Series:
    """Of any type but times and periods, which have modules of their own."""
    field = column.field
    if field.is_number:
        return _checked(column, _converted(column, converting or Conversion(field.unit)))
    if field.type == "boolean":
        values = column.text.str.lower().map(_BOOLEANS).astype("boolean")
        column.reject(values.isna(), "{} is neither true nor false")
        return values
    return column.each(lambda cell: _option(cell, field)).astype("str") if field.options else _text(column)


def _option(cell: str, field: Field) -> str:
    if cell in field.options:
        return cell
    for option in field.options:
        # Case tells Mt from mt, so only the name of what is weighed may differ in it.
        is_same_unit = " " in option and option.lower() == cell.lower()
        if is_same_unit if field.name == "unit" else squashed(option) == squashed(cell):
            return option
    if field.name == "unit" and "/" in cell and "/" not in "".join(field.options):
        raise Unclear("is a rate, and not the amount of its period; multiply it by the period's length")
    raise Unclear(f"is not one of {', '.join(field.options)}; see --recode and --where")


def _text(column: Column) -> pd.Series:
    text, name = column.text, column.field.name
    longest = 500 if name.endswith("_id") else limits.LINE_CHARACTERS if name == "wkt" else 100_000
    for wrong, cause in (
        (text.isin(_ERRORS), "{} is a spreadsheet's error, and no value"),
        (text.str.contains("\0", regex=False), "{} holds a NUL character"),
        (text.str.len() > longest, f"{{}} is longer than {longest} characters"),
    ):
        column.reject(wrong, cause)
        text = text.mask(wrong) if wrong.any() else text
    return _identifiers(column, text) if name.endswith("_id") else text


def _identifiers(column: Column, text: pd.Series) -> pd.Series:
    """Undo what a spreadsheet does to an identifier that looks like a number."""
    if text.str.fullmatch(r"""[0-9]+[.,].*|=".*"|'[0-9]+""").any():
        rounded = text.str.fullmatch(r"[0-9][.,][0-9]+[eE]\+[0-9]+")
        column.reject(rounded, "{} is an identifier that a spreadsheet has rounded; export it again, as text")
        text = text.str.replace(r"""^(?:([0-9]+)[.,]0|="(.*)"|'([0-9]+))$""", r"\1\2\3", regex=True)
    if column.field.name in ("msha_id", "ghgrp_id"):
        digits = text.str.replace("[-., \u00a0]", "", regex=True)
        is_number = digits.str.fullmatch(f"[0-9]{{5,{_MSHA_DIGITS}}}")
        text = text.mask(is_number, digits.str.zfill(_MSHA_DIGITS) if column.field.name == "msha_id" else digits)
    return text


def _converted(column: Column, converting: Conversion) -> pd.Series:
    """A cell that shows a percentage is one, whatever its column's unit."""
    cells, factor = column.cells, converting.factor
    if column.plain_numbers is not None:
        return column.plain_numbers * factor + converting.offset
    is_percent = column.text.str.endswith("%")
    text = column.text.str.replace(r"\s*%$", "", regex=True) if is_percent.any() else column.text
    values = _written_numbers(column, text)
    if cells.dtype == object:
        values = values.fillna(cells.where(is_stored(cells)).astype(float))
        is_percent |= cells.map(lambda cell: isinstance(cell, Percent))
    if is_percent.any():
        units = pd.Series(converting.unit, cells.index, "str")
        from_percent = {unit: scale.factor for unit in units.dropna().unique() if (scale := conversion("%", unit))}
        factor = pd.Series(factor, cells.index).mask(is_percent, units.map(from_percent).astype(float))
        column.reject(factor.isna(), "{} is a percentage; write a plain number in its unit, without the percent format")
    return values * factor + converting.offset


def _written_numbers(column: Column, text: pd.Series) -> pd.Series:
    name = column.field.name
    if name == "value" and (is_flagged := column.text.str.contains(f"[0-9]{_FLAGS}")).any():
        if not any(note.startswith("Figures with a flag") for note in column.reading.notes):
            column.reading.note(f"Figures with a flag, such as {text[is_flagged].iloc[0]!r}, were read without it.")
        text = text.mask(is_flagged, text.str.replace(_FLAGS, "", regex=True))
    decimal = column.conventions.decimal_mark(name, text)
    values = numbers.to_floats(text, decimal or ".")
    if name in _HEMISPHERES:
        values = values.fillna(text[values.isna()].dropna().map(lambda cell: _degrees(cell, name)).astype(float))
    if (unread := values.isna() & text.notna()).any():
        mixed = unread & numbers.spelt_with(text, numbers.OTHER_MARK[decimal or "."])
        column.reject(mixed, f"{{}} is not a number where the decimal mark is '{decimal or '.'}'; see --decimal")
        column.reject(unread & ~mixed, "{} is not a number")
    if decimal is None:
        cause = "{} is ambiguous: its mark may be a decimal or a thousands mark; give --decimal . or --decimal ,"
        column.reject(unclear := numbers.has_two_readings(text), cause)
        return values.mask(unclear)
    return values


def _degrees(cell: str, axis: str) -> float | None:
    """39°52'31"N and 80.46 W as signed degrees."""
    if not (found := _SEXAGESIMAL.fullmatch(cell)):
        return None
    sign = found[1] + found[5]
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups()[1:4])
    if max(minutes, seconds) >= 60 or sign not in ("", "+", "-", "−", *_HEMISPHERES[axis]):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign in tuple("-−SW") else 1)


def _checked(column: Column, values: pd.Series) -> pd.Series:
    field = column.field
    if not (is_in_range := values.between(field.minimum, field.maximum)).all():
        unit = f" {field.unit}" if field.unit not in (None, "1", "deg") else ""
        too_low = "{} is negative" if field.minimum == 0 else f"{{}} is below {field.minimum:g}{unit}"
        too_high = f"{{}} is above {field.maximum:g}{unit}" + "; see --unit" * bool(field.unit)
        column.reject(values < field.minimum, too_low)
        column.reject(values > field.maximum, too_high)
        values = values.where(is_in_range)
    if field.type == "number":
        return values
    is_whole = (values % 1 == 0) & (values.abs() < 2**31)
    column.reject(values.notna() & ~is_whole, "{} is not a whole number of a sensible size")
    return values.where(is_whole).astype("Int64")
