"""A field is one of our columns as it is declared. A column is a field with a file's cells for it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from firedamp.readers.faults import Unclear
from firedamp.readers.projection import LIMITS_DEG, ROUNDING_DEG
from firedamp.readers.reading import Reading
from firedamp.readers.tables.columns import UNITS
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.formats.sheet import cast, text_of, typed_in

Type = Literal["text", "number", "integer", "boolean", "time", "period"]

# Blank, except in free text: NA is also Namibia. The last four are how statistical offices mark a gap.
MISSING = ["", "-", "--", "–", "—", "*", "＊", "NA", "na", "N/A", "n/a", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NaT"]
MISSING += ["NULL", "null", "None", "\\N", ":", "..", "...", "…"]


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
    # Of a time: its cells come too, as the column `written`.
    is_echoed: bool = False

    @property
    def is_number(self) -> bool:
        return self.type in ("number", "integer")

    @property
    def unit(self) -> str | None:
        return UNITS[self.name][1] if self.is_number and self.name in UNITS else None

    @property
    def stem(self) -> str:
        """Its name without the unit."""
        return UNITS[self.name][0] if self.name in UNITS else self.name

    @property
    def blanks(self) -> set[str]:
        if self.type != "text" or self.options or self.name in ("msha_id", "ghgrp_id", "gem_id"):
            return set(MISSING) - set(self.options)
        return {""} if self.name.endswith("_id") else {"", "#N/A"}


@dataclass(frozen=True)
class Location:
    """What the table's `geom` is. It is read from latitude and longitude, `wkt` or the layer's geometry."""

    shape: Literal["point", "polygon"]
    required: bool
    # A line or a polygon may stand in for a point: it comes as `line` or `outline`, and `geom` is its middle.
    takes_extents: bool = False
    # A faulty place is left blank, with a note.
    forgiving: bool = False
    # A point comes as `longitude` and `latitude`, in degrees, and there is no `geom`.
    as_numbers: bool = False

    def coordinate(self, name: str, *, projected: bool) -> Field:
        limit = 1e14 if projected else LIMITS_DEG[name] + ROUNDING_DEG
        return Field(name, "number", minimum=-limit, maximum=limit, forgiving=self.forgiving)


@dataclass(frozen=True)
class Column:
    field: Field
    # As the file has them: text, or numbers or times where it stores them as such.
    cells: pd.Series
    reading: Reading
    conventions: Conventions
    # What a fault calls it, if not by its field's name.
    shown_as: str = ""

    @cached_property
    def plain_numbers(self) -> pd.Series | None:
        """The cells as numbers, if all are stored or plainly written as such. Then there is no spelling to look for."""
        if self.cells.dtype != "str" or not self.field.is_number:
            return self.cells if self.cells.dtype == float else None
        if (values := cast(self.cells, pa.float64())) is None or not np.isfinite(values).all():
            return None
        return values if self.conventions.decimal_mark(self.field.name, self.cells) == "." else None

    @cached_property
    def is_blank(self) -> pd.Series:
        cells = self.cells if self.plain_numbers is None else self.plain_numbers
        return cells.isna() if cells.dtype.kind in "fM" else cells.isin(self.field.blanks)

    @cached_property
    def text(self) -> pd.Series:
        """The cells that are text. The others and the blanks are missing."""
        text = typed_in(self.cells)
        return text.mask(is_none) if (is_none := self.is_blank | (text == "")).any() else text

    def fault(self, row: int | None, cause: str, *values: object) -> None:
        self.reading.faults.add(row, self.shown_as or self.field.name, cause, *values)

    def check_required(self) -> None:
        for row, cell in self.cells[self.is_blank].items() if self.field.required else ():
            self.fault(row, *(("a value is required, not {}", cell) if text_of(cell) else ("a value is required",)))

    def reject(self, wrong: pd.Series, cause: str) -> None:
        """Report the cells, other than blank ones, where `wrong` holds. `cause` has a {} for the cell."""
        if wrong.any():
            for row, cell in self.cells[wrong.reindex(self.cells.index, fill_value=False) & ~self.is_blank].items():
                self.fault(row, cause, text_of(cell))

    def date_order(self) -> str | None:
        """Of day and month, if any cell needs it and the file shows it."""
        needs_it = self.text.str.contains(r"(?:^| (?:to|-|–) )[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.]").any()
        return self.conventions.date_order(self.field.name) if needs_it else None

    def each(self, read: Callable[[str], object]) -> pd.Series:
        """For spellings that take Python to read. Each distinct text is read once, and an `Unclear` one is a fault."""
        values, causes = {}, {}
        for cell in self.text.dropna().unique().tolist():
            try:
                values[cell] = read(cell)
            except Unclear as error:
                causes[cell] = f"{{}} {error}"
        for cause in dict.fromkeys(causes.values()):
            self.reject(self.text.map(causes) == cause, cause)
        return self.text.map(values)


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """Without case, spaces or punctuation, so that Facility ID, facilityId and facility_id are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text[:500]).casefold())
