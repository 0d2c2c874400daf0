"""The inventory as a workbook, with units in its headers."""

import math
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import xlsxwriter
from psycopg.rows import namedtuple_row, tuple_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.queue import stale_products
from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output import arithmetic
from firedamp.output.confidential import NOTICE
from firedamp.output.sheets import write_sheet
from firedamp.output.snapshot import snapshot
from firedamp.sectors.catalog import methods

_SQL = Queries("output/workbook")


def export_tables(
    connection: Connection,
    target: Path,
    *,
    edition: str | None,
    method: str | None,
    gwp: float,
    confidential: bool = False,
) -> None:
    """Without a method, the categories are the inventory's."""
    if not (math.isfinite(gwp) and gwp > 0):
        raise FiredampError(f"The warming potential must be a positive number, not {gwp}.")
    if method not in (None, *methods()):
        raise FiredampError(f"There is no method {method!r}. Use one of {', '.join(methods())}.")
    sheets = [
        ("IPCC categories", _SQL["categories" if method is None else "categories_by_method"], None),
        ("Countries", _SQL["totals"], "country"),
        ("Basins", _SQL["totals"], "basin"),
        ("Facilities", _SQL["facilities"], None),
        ("Arithmetic", _SQL["lines"], None),
        ("Emission factors", _SQL["factors"], None),
        ("Settings", _SQL["settings"], None),
        *([("Problems", _SQL["problems"], None)] if edition is None else []),
    ]
    with (
        drafted(target, (".xlsx",)) as draft,
        snapshot(connection, edition, confidential=confidential) as is_withheld,
        xlsxwriter.Workbook(draft, {"constant_memory": True}) as book,
    ):
        about = _about(connection, edition, method, gwp) + [("Confidential", NOTICE)] * is_withheld
        write_sheet(book, "About", ("Firedamp methane inventory", ""), about)
        for name, query, kind in sheets:
            with connection.cursor(
                "sheet", row_factory=namedtuple_row if name == "Arithmetic" else tuple_row
            ) as cursor:
                cursor.execute(query, {"edition": edition, "kind": kind, "method": method, "gwp": gwp})
                if name == "Arithmetic":
                    write_sheet(book, name, arithmetic.HEADER, arithmetic.with_formulas(cursor))
                else:
                    write_sheet(book, name, [column.name for column in cursor.description or ()], cursor)


def _about(connection: Connection, edition: str | None, method: str | None, gwp: float) -> list[tuple[str, object]]:
    state = f"Edition {edition}" if edition is not None else "The present, unpublished"
    if edition is None and stale_products(connection):
        state += ". STALE: inputs have changed since the last build"
    return [
        ("Figures", state),
        ("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC, by Firedamp {version('firedamp')}"),
        ("Method in IPCC categories", method or "The inventory's: each row names its own"),
        ("Warming potential (GWP)", f"{gwp:g} t of CO2e for each t of methane"),
        ("Methods", "Each method is a separate estimate of the same emission. Never add across methods."),
        ("Coverage", "A total holds only the facilities that its method can estimate. Read its Coverage."),
        ("Errors", "One standard deviation. Facilities that share a factor share its error, so errors do not sum."),
        ("Intervals", "They hold the truth 95% of the time, and reach further above a figure than below it."),
        ("Scope", "Countries, Basins and Facilities hold mining and plants only, by every method."),
        ("Arithmetic", "The inventory line by line, as formulas that add up to each category."),
        ("Simulated", "Rows marked TRUE describe no real place."),
    ]
