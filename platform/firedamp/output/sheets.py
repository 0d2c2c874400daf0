"""A plain table as a sheet of a workbook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import xlsxwriter

from firedamp.errors import FiredampError

_MOST_ROWS = 1_048_575


@dataclass(frozen=True)
class Formula:
    text: str
    # For programs that do not calculate.
    value: float


def write_sheet(book: xlsxwriter.Workbook, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, header, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    whole, fine = book.add_format({"num_format": "#,##0"}), book.add_format({"num_format": "#,##0.000"})
    widths, number = [len(title) + 3 for title in header], 0
    for number, row in enumerate(rows, 1):
        if number > _MOST_ROWS:
            raise FiredampError(f"The sheet {name} would pass a workbook's limit of rows. Use `export layers`.")
        for place, value in enumerate(row):
            if isinstance(value, str):
                # Never `write`, which would take a name such as =A1 for a formula.
                sheet.write_string(number, place, value[:32_767])
                widths[place] = max(widths[place], min(len(value) + 1, 110 if place == len(header) - 1 else 50))
            elif isinstance(value, Formula):
                sheet.write_formula(number, place, value.text, fine, value.value)
            elif isinstance(value, float):
                sheet.write_number(
                    number, place, value, whole if abs(value) >= 1000 and "(t)" in header[place] else fine
                )
            elif value is not None:
                sheet.write(number, place, value)
    for place, width in enumerate(widths):
        sheet.set_column(place, place, width)
    if name != "About":
        sheet.autofilter(0, 0, number, len(header) - 1)
