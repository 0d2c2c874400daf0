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


def write_sheet(
    book: xlsxwriter.Workbook,
    name: str,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    for_print: bool = False,
) -> None:
    """A sheet `for_print` wraps its texts, and is one page wide."""
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, header, book.add_format({"bold": True, "bottom": 1, "text_wrap": for_print}))
    sheet.freeze_panes(1, 0)
    whole, fine = book.add_format({"num_format": "#,##0"}), book.add_format({"num_format": "#,##0.000"})
    widths, number = [min(len(title) + 3, 14 if for_print else 255) for title in header], 0
    wrapped = book.add_format({"text_wrap": True, "indent": 1}) if for_print else None
    if for_print:
        sheet.set_row(0, 48)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header("&L&A")
    for number, row in enumerate(rows, 1):
        if number > _MOST_ROWS:
            raise FiredampError(f"The sheet {name} would pass a workbook's limit of rows. Use `export layers`.")
        n_lines = 1
        for place, value in enumerate(row):
            if isinstance(value, str):
                # Never `write`, which would take a name such as =A1 for a formula.
                sheet.write_string(number, place, value[:32_767], wrapped)
                widths[place] = max(
                    widths[place], min(len(value) + 1 + 2 * for_print, 110 if place == len(header) - 1 else 50)
                )
                if for_print and len(value) >= widths[place]:
                    n_lines = max(n_lines, 1 + len(value) // (widths[place] - 8))
                    sheet.set_row(number, min(15 * n_lines, 400))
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
    if name != "About" and not for_print:
        sheet.autofilter(0, 0, number, len(header) - 1)
