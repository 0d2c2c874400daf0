"""How a file writes numbers and dates, judged from the whole of it: 13/04/2021 in any row settles 03/04/2021."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from firedamp.readers.reading import Reading
from firedamp.readers.tables.formats.sheet import as_text, typed_in
from firedamp.readers.tables.numbers import has_two_readings, marks_shown
from firedamp.readers.tables.times import ORDERS, date_readings


def usual_mark(separator: str | None) -> str:
    """Those who write decimal commas save with any separator but the comma."""
    return "." if separator in (None, ",") else ""


@dataclass
class Conventions:
    reading: Reading
    # The table's cells from the top, for looking ahead. It reads on only while the question is open.
    chunks: Callable[[], Iterator[pd.DataFrame]]
    # The number columns, each with the largest value that it may hold.
    maxima: Mapping[str, float]
    # The marks that are taken for granted where nothing shows otherwise: 1.234 is a fraction, except among
    # semicolons, tabs or bars, and 1,234 is a thousand only where the publisher is known to write so.
    usual: str = "."
    # The decimal marks that the columns which are not read show, as a last resort.
    marks_elsewhere: Callable[[], set[str]] = set
    _marks: dict[str, str | None] = field(default_factory=dict)
    _orders: dict[str, str | None] = field(default_factory=dict)

    def allow_for(self, factors: Mapping[str, float]) -> None:
        """For columns in other units. No per cent is 3,000, but a number of ppm may be."""
        self.maxima = {name: most / min(factors.get(name, 1), 1) for name, most in self.maxima.items()}

    def decimal_mark(self, name: str, cells: pd.Series) -> str | None:
        """None if it cannot be told. A column's own cells decide, and failing those the other columns."""
        if self.reading.options.decimal:
            return self.reading.options.decimal
        if name not in self._marks:
            if shown := marks_shown(cells, self.maxima.get(name, 1e14)):
                self._marks[name] = shown.pop() if len(shown) == 1 else self._commoner_mark(cells)
            elif has_two_readings(cells).any():
                written = set("".join(cells[has_two_readings(cells)])) & {".", ","}
                self._marks[name] = self._mark_from_file(name, written)
        return self._marks.get(name, ".")

    def _commoner_mark(self, cells: pd.Series) -> str:
        """Of a column that mixes both, so that the faults fall on the odd cells."""
        return max(".,", key=lambda mark: cells.str.contains(f"[{mark}][0-9]*$").sum())

    def _mark_from_file(self, name: str, written: set[str]) -> str | None:
        for chunk in self.chunks():
            shown = {column: marks_shown(typed_in(chunk[column]), most) for column, most in self.maxima.items()}
            if marks := shown.get(name) or set().union(*shown.values()):
                return marks.pop() if len(marks) == 1 else None
        if len(written) == 1 and written <= set(self.usual):
            return "."
        if written == {"."} and self.marks_elsewhere() == {"."}:
            self.reading.note("Numbers such as 1.234 were read as fractions, as in columns not read. See --decimal.")
            return "."
        return None

    def date_order(self, name: str) -> str | None:
        """None if it cannot be told."""
        if self.reading.options.dates:
            return self.reading.options.dates
        if name not in self._orders:
            self._orders[name] = self._order_from_file(name)
        return self._orders[name]

    def _order_from_file(self, name: str) -> str | None:
        possible, dotted = set(ORDERS), True
        for chunk in self.chunks():
            cells = as_text(chunk[name]).drop_duplicates().str.split(" to ").explode().astype("str")  # Of a span.
            for date in cells.str.replace(r"[ T,]+[0-9]+:.*", "", regex=True).unique():
                if readings := date_readings(date):
                    possible &= set(readings)
                    dotted &= "." in date
                    if len(possible) == 1:
                        return possible.pop()
        if dotted and possible == {"dmy", "mdy"}:
            self.reading.note("Dates such as 03.04.2021 were read day first. See --dates.")
            return "dmy"
        return None
