"""The folder of exports that a team reads: what lies where, and how each part is brought up to date.

Nothing confidential is written. Every call writes its files again, those of old editions too, because a key C that is
added today must also hold for them.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from firedamp.db.connection import Connection, scalar
from firedamp.errors import FiredampError

_EXPLORER, _TABLES = "explorer.html", "tables.xlsx"
# That of the IPCC's fifth assessment, which reports under the Paris Agreement use.
_GWP = 28


def edition_folders(connection: Connection, folder: Path) -> dict[str, Path]:
    """By edition. A name may hold anything, so the time of publishing keeps two folders apart."""
    published = connection.execute("SELECT edition, published_at FROM ledger.edition ORDER BY published_at DESC")
    return {
        name: folder / "editions" / re.sub(r"[^\w-]", "_", f"{moment:%Y-%m-%d_%H%M%S}_{name[:50]}")
        for name, moment in published
    }


def unwritten_editions(connection: Connection, folder: Path) -> list[str]:
    own_folders = edition_folders(connection, folder).items()
    return [name for name, own in own_folders if not ((own / _EXPLORER).exists() and (own / _TABLES).exists())]


def write_explorers(connection: Connection, folder: Path) -> list[str]:
    # These writers are imported late, since every process of Dagster's imports this module.
    from firedamp.output.explorer.page import write_explorer

    return _now_and_for_each_edition(connection, folder, _EXPLORER, write_explorer)


def write_tables(connection: Connection, folder: Path) -> list[str]:
    from firedamp.output.workbook import export_tables

    return _now_and_for_each_edition(connection, folder, _TABLES, partial(export_tables, method=None, gwp=_GWP))


def _now_and_for_each_edition(
    connection: Connection, folder: Path, name: str, write: Callable[..., object]
) -> list[str]:
    """A file that a colleague holds open on Windows cannot be replaced, and must not hold up the others."""
    written, causes = [], []
    for edition, own in [(None, folder), *edition_folders(connection, folder).items()]:
        own.mkdir(parents=True, exist_ok=True)
        try:
            write(connection, own / name, edition=edition)
            written.append(f"Wrote {own / name}")
        except FiredampError as error:
            causes.append(str(error))
    if causes:
        raise FiredampError("\n".join(causes))
    return written


def write_grids(connection: Connection, folder: Path) -> list[str]:
    """One file for each year. A year that has no grid any more, as when it has become confidential, loses its file."""
    from firedamp.output.grid_export import Selection, grid_inventory
    from firedamp.output.grid_files import write_grid

    (own := folder / "grid").mkdir(parents=True, exist_ok=True)
    resolution_deg = scalar(connection, "SELECT value FROM api.parameter WHERE name = 'grid_resolution_deg'")
    years = scalar(
        connection, "SELECT ARRAY(SELECT year FROM api.inventory_category WHERE emission_t IS NOT NULL GROUP BY 1)"
    )
    years += [int(it.stem[4:]) for it in own.glob("ch4-[0-9][0-9][0-9][0-9].nc")]
    said = []
    for year in sorted(set(years)):
        target = own / f"ch4-{year}.nc"
        try:
            gridded = grid_inventory(connection, Selection(year), resolution_deg)
        except FiredampError as error:
            target.unlink(missing_ok=True)
            said.append(f"No grid for {year}. {error}")
            continue
        write_grid(target, gridded)
        said.append(f"Wrote {target}")
    return said
