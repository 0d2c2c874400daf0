"""Gathers the sheets from one snapshot, and writes a workbook for each year."""

import re
from pathlib import Path
from typing import TypedDict, Unpack

import xlsxwriter

from firedamp.db.connection import Connection
from firedamp.db.queue import stale_products
from firedamp.drafts import drafted
from firedamp.errors import FiredampError
from firedamp.output.confidential import NOTICE
from firedamp.output.crt import annexes, tables
from firedamp.output.crt.figures import Figures, Series, read_series
from firedamp.output.sheets import write_sheet
from firedamp.output.snapshot import snapshot


class Choice(TypedDict, total=False):
    """Which figures to write, which to recalculate from, and whether to show the confidential ones."""

    edition: str | None
    previous: str | None
    confidential: bool


def export_crt(
    connection: Connection,
    target: Path,
    country: str,
    year: int,
    *,
    base_year: int | None = None,
    **choice: Unpack[Choice],
) -> Figures:
    series, state = _read(connection, country, choice)
    with drafted(target, (".xlsx",)) as draft:
        _write(draft, series, year, base_year, state)
    return series.of(year)


def export_all_years(
    connection: Connection, folder: Path, country: str, *, base_year: int | None = None, **choice: Unpack[Choice]
) -> list[Figures]:
    """The folder gets all years or none."""
    if folder.suffix.lower() == ".xlsx" or folder.is_file():
        raise FiredampError(f"--all-years writes a workbook for each year, so give a folder in place of {folder.name}.")
    series, state = _read(connection, country, choice)
    series.of(base_year or series.years[0])
    folder.mkdir(parents=True, exist_ok=True)
    stem = re.sub(r"\W+", "_", country)
    with drafted(folder / f"{stem}-CRT-{series.years[0]}.xlsx") as draft:
        for year in series.years:
            _write(draft.with_name(f"{stem}-CRT-{year}.xlsx"), series, year, base_year, state)
    return series.reported


def _read(connection: Connection, country: str, choice: Choice) -> tuple[Series, str]:
    edition, confidential = choice.get("edition"), choice.get("confidential", False)
    with snapshot(connection, edition, confidential=confidential, countries=[country], by_cell=True) as is_withheld:
        series = read_series(connection, country, edition, choice.get("previous"), confidential=confidential)
        return series, state_of(connection, edition, is_withheld=is_withheld)


def state_of(connection: Connection, edition: str | None, *, is_withheld: bool) -> str:
    state = f"Edition {edition}" if edition is not None else "Unpublished figures"
    if edition is None and stale_products(connection):
        state += ". STALE: inputs have changed since the last build"
    return state + f". {NOTICE.rstrip('.')}" * is_withheld


def _write(path: Path, series: Series, year: int, base_year: int | None, state: str) -> None:
    figures = series.of(year)
    with xlsxwriter.Workbook(path) as book:
        tables.write_coal(book, series, figures, state)
        tables.write_wastewater(book, series, figures, state)
        for name, table in {
            "Methods": annexes.methods(figures),
            "Recalculations": annexes.recalculations(series, figures),
            "Uncertainty": annexes.uncertainty(series.base_of(figures, base_year), figures),
            "Problems": (("Kind", "Subject", "Identifier", "Message"), figures.problems),
        }.items():
            write_sheet(book, name, *table, for_print=True)
