"""Gathers the sheets from one snapshot, and writes the workbook."""

from pathlib import Path

import xlsxwriter

from firedamp.db.connection import Connection
from firedamp.db.queue import stale_products
from firedamp.drafts import drafted
from firedamp.output.confidential import NOTICE
from firedamp.output.crt import annexes, tables
from firedamp.output.crt.figures import Figures, read_figures
from firedamp.output.sheets import write_sheet
from firedamp.output.snapshot import snapshot


def export_crt(
    connection: Connection,
    target: Path,
    country: str,
    year: int,
    *,
    edition: str | None = None,
    base_year: int | None = None,
    previous: str | None = None,
    confidential: bool = False,
) -> Figures:
    with (
        drafted(target, (".xlsx",)) as draft,
        snapshot(connection, edition, confidential=confidential, countries=[country]) as is_withheld,
    ):
        figures = read_figures(connection, country, year, edition, base_year, previous)
        state = f"Edition {edition}" if edition is not None else "Unpublished figures"
        if edition is None and stale_products(connection):
            state += ". STALE: inputs have changed since the last build"
        state += f". {NOTICE.rstrip('.')}" * is_withheld
        with xlsxwriter.Workbook(draft) as book:
            tables.write_coal(book, figures, state)
            tables.write_wastewater(book, figures, state)
            write_sheet(book, "Methods", *annexes.methods(figures))
            write_sheet(book, "Recalculations", *annexes.recalculations(figures))
            write_sheet(book, "Uncertainty", *annexes.uncertainty(figures))
            write_sheet(book, "Problems", ("Kind", "Subject", "Identifier", "Message"), figures.problems)
    return figures
