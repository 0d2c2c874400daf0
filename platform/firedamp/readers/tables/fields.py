"""Cells into typed columns, with a fault for every cell that will not go."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from firedamp.readers import limits
from firedamp.readers.reading import Reading
from firedamp.readers.tables import numbers, times
from firedamp.readers.tables.columns import UNITS
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.formats.sheet import Percent, is_stored, text_of, typed_in
from firedamp.readers.units import conversion

Type = Literal["text", "number", "integer", "boolean", "time", "period"]

_BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "ja", "vrai", "oui"), True)
_BOOLEANS |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non"), False)
# Blank, except in free text: NA is also Namibia.
MISSING = ["-", "--", "–", "—", "*", "＊", "NA", "na", "N/A", "n/a", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NaT"]
MISSING += ["NULL", "null", "None", "\\N"]
# How statistical offices mark a year without a figure, perhaps with a flag for the reason.
GAP = r"(:|\.{2,3}|…) *[a-z]{0,3}"
MISSING += [":", "..", "...", "…"]
# What they write after a figure: Eurostat's letters for a break, an estimate and so on, or a footnote's mark.
# Not m, k, bn or cr, which may be multipliers.
FLAGS = r"(?: +(?:[bdefprsu]{1,3}|n)| *\([bdefnprsu]{1,3}\)| *[*†‡]+)$"
# What a spreadsheet shows for a formula that failed.
_ERRORS = ["#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#FIELD!", "#ERROR!"]
_MSHA_DIGITS = 7


@dataclass(frozen=True)
class Field:
    name: str
    type: Type = "text"
    required: bool = False
    options: tuple[str, ...] = ()
    minimum: float = -1e14
    maximum: float = 1e14
    # A faulty cell is left blank, with a note. For what a publisher's file can do without.
    forgiving: bool = False
    # An identifier that is made from the row's name or place where the table has no such column.
    may_be_made: bool = False
    # Of a number. By default the one that columns.py declares for its name.
    unit: str | None = None
    # Of a time: its cells come too, as the column `written`.
    is_echoed: bool = False

    def __post_init__(self) -> None:
        if self.unit is None and self.is_number and self.name in UNITS:
            object.__setattr__(self, "unit", UNITS[self.name][1])

    @property
    def is_number(self) -> bool:
        return self.type in ("number", "integer")

    @property
    def stem(self) -> str:
        """Its name without the unit."""
        return UNITS[self.name][0] if self.name in UNITS else self.name

    def keeps_type_of(self, cells: pd.Series) -> bool:
        return self.type == "time" if cells.dtype.kind == "M" else self.is_number


@dataclass(frozen=True)
class Conversion:
    """From a file's numbers to those in `unit`. The unit and the factor may differ by row."""

    unit: str | pd.Series | None = None
    factor: float | pd.Series = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Column:
    """One field's cells, how they are written, and where to report their faults."""

    field: Field
    # As the file has them.
    given: pd.Series
    # Those that are text. The others and the blanks are missing.
    cells: pd.Series
    reading: Reading
    conventions: Conventions
    conversion: Conversion
    # Of times that name none, if the header does.
    zone: str | None
    shown_as: str

    def reject(self, wrong: pd.Series, cause: str) -> None:
        """Report the cells, other than blank ones, where `wrong` holds. `cause` has a {} for the cell."""
        if wrong.any():
            for row, cell in self.given[wrong & (self.cells.notna() | is_stored(self.given))].items():
                self.reading.faults.add(row, self.shown_as, cause, text_of(cell))


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """Without case, spaces or punctuation, so that Facility ID, facilityId and facility_id are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text[:500]).casefold())


def parse_field(
    field: Field,
    cells: pd.Series,
    reading: Reading,
    conventions: Conventions | None = None,
    conversion: Conversion | None = None,
    *,
    zone: str | None = None,
    shown_as: str | None = None,
) -> pd.Series:
    """The typed column, missing where blank or faulty. Without `conventions`, the cells are judged alone."""
    shown_as, conversion = shown_as or field.name, conversion or Conversion(field.unit)
    if conventions is None:
        maxima = {field.name: field.maximum} if field.is_number else {}
        conventions = Conventions(reading, [cells.to_frame(field.name)].__iter__, maxima)
    if field.type == "number" and (values := faultless_numbers(field, cells, conventions, conversion)) is not None:
        return values
    text = _text_to_read(field, cells, reading, shown_as)
    return _PARSERS[field.type](Column(field, cells, text, reading, conventions, conversion, zone, shown_as))


def faultless_numbers(
    field: Field, cells: pd.Series, conventions: Conventions, conversion: Conversion
) -> pd.Series | None:
    """The column, if every cell is a plain number within range. Only otherwise is there anything to look for."""
    values = cells.to_numpy() if cells.dtype == float else None
    if cells.dtype == "str" and (read := _cast(cells, pa.float64())) is not None:
        values = read.to_numpy(zero_copy_only=False)
    if values is None or not len(values) or not np.isfinite(values).all():
        return None
    if cells.dtype == "str" and conventions.decimal_mark(field.name, cells) != ".":
        return None
    if isinstance(conversion.factor, pd.Series):
        return None
    with np.errstate(over="ignore"):
        values = values * conversion.factor + conversion.offset
    is_in_range = field.minimum <= values.min() and values.max() <= field.maximum
    return pd.Series(values, cells.index, copy=False) if is_in_range else None


def _cast(cells: pd.Series, kind: pa.DataType) -> pa.Array | None:
    """None if any cell will not go. Arrow is slow to fail on many, so a few are tried first."""
    texts = pa.array(cells)
    try:
        texts[:100].cast(kind)
        return texts.cast(kind)
    except pa.ArrowInvalid:
        return None


def _text_to_read(field: Field, cells: pd.Series, reading: Reading, shown_as: str) -> pd.Series:
    """The cells that are text and no blank. A blank in a required field is a fault."""
    if cells.dtype.kind in "fM" and not cells.hasnans:
        return pd.Series(pd.array(pa.nulls(len(cells), pa.large_string()), "str"), cells.index)
    text = typed_in(cells)
    is_free_text = field.type == "text" and not field.options and field.name not in ("msha_id", "ghgrp_id", "gem_id")
    blanks = ["", *["#N/A"] * (not field.name.endswith("_id"))] if is_free_text else ["", *MISSING]
    no_text = text.isin(set(blanks) - set(field.options))
    if field.required and no_text.any():
        for row, cell in text[no_text & ~is_stored(cells)].items():
            reading.faults.add(
                row, shown_as, *(("a value is required, not {}", cell) if cell else ("a value is required",))
            )
    if is_free_text:  # Every other type refuses them itself.
        failed = text.isin([*_ERRORS, "#N/A"]) & ~no_text
        for row, cell in text[failed].items():
            reading.faults.add(row, shown_as, "{} is a spreadsheet's error, and no value", cell)
        no_text |= failed
    return text.mask(no_text) if no_text.any() else text


def _each(cells: pd.Series, read: Callable[[str], str | None]) -> pd.Series:
    """For spellings that take Python to read. Each distinct cell is read once."""
    places, distinct = cells.factorize()
    return pd.Series(pd.array([read(cell) for cell in distinct], "str").take(places, allow_fill=True), cells.index)


def _text(column: Column) -> pd.Series:
    cells, name = column.cells, column.field.name
    if column.field.options:
        known = _each(cells, lambda cell: _option(cell, column.field))
        is_rate = known.isna() & cells.str.contains("/") & (name == "unit" and "/" not in "".join(column.field.options))
        column.reject(is_rate, "{} is a rate, and not the amount of its period; multiply it by the period's length")
        column.reject(
            known.isna() & ~is_rate, f"{{}} is not one of {', '.join(column.field.options)}; see --recode and --where"
        )
        return known
    longest = 500 if name.endswith("_id") else limits.LINE_CHARACTERS if name == "wkt" else 100_000
    has_nul, too_long = cells.str.contains("\0", regex=False), cells.str.len() > longest
    column.reject(has_nul, "{} holds a NUL character")
    column.reject(too_long, f"{{}} is longer than {longest} characters")
    cells = cells.mask(has_nul | too_long) if (has_nul | too_long).any() else cells
    return _identifiers(column, cells) if name.endswith("_id") else cells


def _option(cell: str, field: Field) -> str | None:
    if cell in field.options:
        return cell
    if field.name == "unit":  # Case tells Mt from mt, so only the name of what is weighed may differ in it.
        return next((it for it in field.options if " " in it and it.lower() == cell.lower()), None)
    return next((option for option in field.options if squashed(option) == squashed(cell)), None)


def _identifiers(column: Column, cells: pd.Series) -> pd.Series:
    """Undo what a spreadsheet does to an identifier that looks like a number."""
    if cells.str.fullmatch(r"""[0-9]+[.,].*|=".*"|'[0-9]+""").any():
        rounded = cells.str.fullmatch(r"[0-9][.,][0-9]+[eE]\+[0-9]+")
        column.reject(rounded, "{} is an identifier that a spreadsheet has rounded; export it again, as text")
        cells = cells.str.replace(r"""^(?:([0-9]+)[.,]0|="(.*)"|'([0-9]+))$""", r"\1\2\3", regex=True)
    if column.field.name in ("msha_id", "ghgrp_id"):
        digits = cells.str.replace("[-., \u00a0]", "", regex=True)
        is_number = digits.str.fullmatch(f"[0-9]{{5,{_MSHA_DIGITS}}}")
        cells = cells.mask(is_number, digits.str.zfill(_MSHA_DIGITS) if column.field.name == "msha_id" else digits)
    return cells


def _number(column: Column) -> pd.Series:
    field, given, factor = column.field, column.given, column.conversion.factor
    values, is_percent = (given, pd.Series(False, given.index)) if given.dtype == float else _written_numbers(column)
    if given.dtype == object:
        values = values.fillna(given.where(is_stored(given)).astype(float))
        is_percent |= pd.Series([isinstance(cell, Percent) for cell in given], given.index)
    if is_percent.any():
        factor = pd.Series(factor, given.index).mask(is_percent, _from_percent(column))
        column.reject(factor.isna(), "{} is a percentage; write a plain number in its unit, without the percent format")
    values = values * factor + column.conversion.offset
    unit = f" {field.unit}" if field.unit not in (None, "1", "deg") else ""
    too_low = "{} is negative" if field.minimum == 0 else f"{{}} is below {field.minimum:g}{unit}"
    column.reject(values < field.minimum, too_low)
    column.reject(values > field.maximum, f"{{}} is above {field.maximum:g}{unit}" + "; see --unit" * bool(field.unit))
    return values.where(values.between(field.minimum, field.maximum))


def _written_numbers(column: Column) -> tuple[pd.Series, pd.Series]:
    """Of the cells that are text, and which of them end in a per cent sign."""
    cells = column.cells
    if column.field.name == "value" and (is_flagged := cells.str.contains(f"[0-9]{FLAGS}")).any():
        example = cells[is_flagged].iloc[0]
        if not any(note.startswith("Figures with a flag") for note in column.reading.notes):
            column.reading.note(f"Figures with a flag, such as {example!r}, were read without it.")
        cells = cells.mask(is_flagged, cells.str.replace(FLAGS, "", regex=True))
    if (is_percent := cells.str.endswith("%")).any():
        cells = cells.str.replace(r"\s*%$", "", regex=True)
    decimal = column.conventions.decimal_mark(column.field.name, cells)
    values = numbers.to_floats(cells, decimal or ".")
    unread = values.isna() & cells.notna()
    if decimal is None:
        unclear = numbers.has_two_readings(cells)
        cause = "{} is ambiguous: its mark may be a decimal or a thousands mark; give --decimal . or --decimal ,"
        column.reject(unclear, cause)
        values = values.mask(unclear)
    if unread.any():
        mixed = unread & numbers.spelt_with(cells, numbers.OTHER_MARK[decimal or "."])
        column.reject(mixed, f"{{}} is not a number where the decimal mark is '{decimal or '.'}'; see --decimal")
        column.reject(unread & ~mixed, "{} is not a number")
    return values, is_percent


def _from_percent(column: Column) -> pd.Series:
    """What a cell that shows a percentage is multiplied by. It is missing in the rows whose unit is no share."""
    units = pd.Series(column.conversion.unit, column.given.index, "str")
    scales = {unit: conversion("%", unit) for unit in units.dropna().unique()}
    return units.map({unit: scale.factor for unit, scale in scales.items() if scale}).astype(float)


def _integer(column: Column) -> pd.Series:
    values = _number(column)
    is_whole = (values % 1 == 0) & (values.abs() < 2**31)
    column.reject(values.notna() & ~is_whole, "{} is not a whole number of a sensible size")
    return values.where(is_whole).astype("Int64")


def _boolean(column: Column) -> pd.Series:
    values = column.cells.str.lower().map(_BOOLEANS).astype("boolean")
    column.reject(values.isna(), "{} is neither true nor false")
    return values


def _time(column: Column) -> pd.Series:
    cells, reading = column.cells, column.reading
    zone_name = reading.options.time_zone or column.zone
    assumed = f"Times in {column.field.name} that name no zone were taken as UTC. See --time-zone."
    if column.given.dtype.kind == "M":
        moments = column.given
        if not moments.dt.tz:
            moments = moments.dt.tz_localize(times.zone_named(zone_name or "UTC"), ambiguous="NaT", nonexistent="NaT")
            column.reject(moments.isna(), "{} " + times.CLOCKS_CHANGE)
            if zone_name is None:
                reading.note(assumed)
        moments = moments.dt.tz_convert("UTC").dt.as_unit("us")
        is_in_range = moments.between("1900-01-01T00:00Z", "2200-01-01T00:00Z", inclusive="left")
        column.reject(moments.notna() & ~is_in_range, "{} is not between 1900 and 2199")
        return moments.where(is_in_range)
    if _may_all_be_iso(cells):
        # Arrow reads ISO 8601 at once, if every cell has a zone or none has.
        if (zoned := _cast(cells, pa.timestamp("us", "UTC"))) is not None:
            return _moments(zoned, cells.index)
        if zone_name in (None, "UTC") and (clocks := _cast(cells, pa.timestamp("us"))) is not None:
            if zone_name is None:
                reading.note(assumed)
            return _moments(clocks, cells.index)
    zone = times.zone_named(zone_name) if zone_name else None
    needs_order = cells.str.match(r"[0-9]{1,2}[-/.] ?[0-9]").any()
    order = column.conventions.date_order(column.field.name) if needs_order else None
    read: dict[str, datetime] = {}
    causes: dict[str, str] = {}
    for cell in cells.dropna().unique():
        try:
            read[cell], has_zone = times.parse_time(cell, order, zone)
            if not (has_zone or zone):
                reading.note(assumed)
        except times.UnclearTime as error:
            causes[cell] = str(error)
        except (ValueError, ArithmeticError):
            causes[cell] = "is not a time such as 2021-05-13T14:10:20Z"
    for row, cell in cells[cells.isin(causes)].items():
        column.reading.faults.add(row, column.field.name, "{} " + causes[cell], cell)
    return _moments(pa.array([read.get(cell) for cell in cells], pa.timestamp("us", "UTC")), cells.index)


def _may_all_be_iso(cells: pd.Series) -> bool:
    """Arrow checks the rest, but would take any century, and 10-15 for ten o'clock in a zone."""
    texts = pa.array(cells).cast(pa.large_binary()).drop_null()
    centuries, after_hour = (set(compute.binary_slice(texts, *at).unique().to_pylist()) for at in ((0, 2), (13, 14)))
    return centuries <= {b"19", b"20", b"21"} and after_hour <= {b":"}


def _moments(moments: pa.Array, index: pd.Index) -> pd.Series:
    return moments.cast(pa.timestamp("us", "UTC")).to_pandas().set_axis(index)


def _period(column: Column) -> pd.Series:
    values = _each(column.cells, times.parse_period)
    column.reject(values.isna(), "{} is not a period such as 2021, 2021Q2, 2021-05 or 2021-22")
    return values


_PARSERS: dict[Type, Callable[[Column], pd.Series]] = {
    "text": _text,
    "number": _number,
    "integer": _integer,
    "boolean": _boolean,
    "time": _time,
    "period": _period,
}
