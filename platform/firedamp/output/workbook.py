"""The inventory as a workbook, with units in its headers."""

import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import xlsxwriter

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.queue import stale_products
from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output.snapshot import snapshot

_SQL = Queries("output/workbook")

_MOST_ROWS = 1_048_575


def export_tables(connection: Connection, target: Path, *, edition: str | None, method: str, gwp: float) -> None:
    if not (math.isfinite(gwp) and gwp > 0):
        raise FiredampError(f"The warming potential must be a positive number, not {gwp}.")
    sheets = [
        ("IPCC categories", _SQL["categories"], None),
        ("Countries", _SQL["totals"], "country"),
        ("Basins", _SQL["totals"], "basin"),
        ("Facilities", _SQL["facilities"], None),
        ("Emission factors", _SQL["factors"], None),
        ("Settings", _SQL["settings"], None),
        *([("Problems", _SQL["problems"], None)] if edition is None else []),
    ]
    with (
        drafted(target, (".xlsx",)) as draft,
        snapshot(connection, edition),
        xlsxwriter.Workbook(draft, {"constant_memory": True}) as book,
    ):
        _write_sheet(book, "About", ("Firedamp methane inventory", ""), _about(connection, edition, method, gwp))
        for name, query, kind in sheets:
            with connection.cursor("sheet") as cursor:
                values = {"edition": edition, "kind": kind, "method": method, "gwp": gwp}
                cursor.execute(query, values)
                _write_sheet(book, name, [column.name for column in cursor.description or ()], cursor)


def _about(connection: Connection, edition: str | None, method: str, gwp: float) -> list[tuple[str, object]]:
    state = f"Edition {edition}" if edition is not None else "The present, unpublished"
    if edition is None and stale_products(connection):
        state += ". STALE: inputs have changed since the last build"
    return [
        ("Figures", state),
        ("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, by Firedamp {version('firedamp')}"),
        ("Method in IPCC categories", method),
        ("Warming potential (GWP)", f"{gwp:g} t of CO2e for each t of methane"),
        ("Methods", "Each method is a separate estimate of the same emission. Never add across methods."),
        ("Coverage", "A total holds only the facilities that its method can estimate. Read its Coverage."),
        ("Errors", "One standard deviation. Facilities that share a factor share its error, so errors do not sum."),
        ("Intervals", "They hold the truth 95% of the time, and reach further above a figure than below it."),
        ("Scope", "Post-mining emissions are outside the totals. A closed mine's own report counts under mining."),
        ("Simulated", "Rows marked TRUE describe no real place."),
    ]


def _write_sheet(book: xlsxwriter.Workbook, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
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
