"""Other people's gridded inventories. Each year of a file is a row of input.grid, kept as tonnes in each cell."""

import hashlib

import numpy as np
import pandas as pd

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.db.tables import grids
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.readers.faults import Unusable
from firedamp.readers.grids.gridded import GridYear, read_grid
from firedamp.readers.limits import ANY_FILE_BYTES
from firedamp.solvers.arrays import Array
from firedamp.solvers.grids.cells import Grid

_SQL = Queries("loading/grids")

# All the world's sources emit about 6e8 t a year.
_IMPLAUSIBLE_T = 5e9
_WHOLE_YEAR = 0.98


def store(load: Load) -> Counts:
    name = (load.options.name or "").strip()
    if not name:
        raise Unusable("a grid needs a name: give --name NAME")
    # A year's cells are stored as soon as they are read, before the row of input.grid that they refer to.
    load.connection.execute("SET CONSTRAINTS input.grid_row_name_year_fkey DEFERRED")
    headers, n_rewritten = [], 0
    for layer in read_grid(load.path, load.options.variable, load.options.year, load.others, load):
        grid, year = Grid(layer.latitude_edges, layer.longitude_edges), layer.year or grids.UNDATED
        emission_t = np.ascontiguousarray(layer.tonnes * grid.areas_m2() if layer.per_area else layer.tonnes, "<f8")
        digest = hashlib.sha256(grid.latitude_edges.tobytes() + grid.longitude_edges.tobytes())
        digest.update(emission_t.data)
        if not (is_intact := scalar(load.connection, _SQL["intact"], digest.hexdigest(), name, year)):
            if is_intact is not None:
                _refuse_another_part(load, name, layer)
                load.note(f"{layer.year or 'no year'}: it replaces what {name} had; loads are never added up")
            _store_cells(load, name, year, grid, emission_t)
            n_rewritten += 1
        total_t = float(np.nansum(emission_t))
        headers.append((name, year, layer.variable, layer.units, *grid.shape, total_t, digest.hexdigest()))
        load.notes.extend(_notes(layer, emission_t, total_t))
    columns = ["name", "year", "variable", "units", "n_rows", "n_columns", "total_t", "digest"]
    frame = pd.DataFrame(headers, range(1, len(headers) + 1), columns)
    counts = Merge(load, grids.grid, [frame]).apply()
    changed = max(counts.changed, n_rewritten - counts.added)
    unchanged = len(headers) - counts.added - changed
    return Counts(counts.added, changed, unchanged, counts.withdrawn, counts.relisted)


def _refuse_another_part(load: Load, name: str, layer: GridYear) -> None:
    """Files of a month each would leave the last month's rate for the whole year."""
    before = scalar(load.connection, _SQL["file"], name, layer.year)
    if layer.share_of_year < _WHOLE_YEAR and before not in (None, load.file_name):
        cause = f"it covers only a part of {layer.year}, and would replace {before} in {name}"
        raise Unusable(f"{cause}; load all the year's files in one command, or in one zip")


def _store_cells(load: Load, name: str, year: int, grid: Grid, emission_t: Array) -> None:
    load.connection.execute("DELETE FROM input.grid_row WHERE (name, year) = (%s, %s)", (name, year))
    with load.connection.cursor().copy("COPY input.grid_row FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["text", "int4", "float8", "float8", "float8[]", "bytea"])
        for row, cells in enumerate(emission_t):
            south, north = grid.latitude_edges[row : row + 2].tolist()
            edges = None if row else grid.longitude_edges.tolist()
            copy.write_row((name, year, south, north, edges, cells.tobytes()))


def _notes(layer: GridYear, emission_t: Array, total_t: float) -> list[str]:
    taken_as = "a flux per area" if layer.per_area else "a mass per cell"
    notes = [f"{layer.variable} in {layer.units}, {taken_as}, is {total_t:,.6g} t a year"]
    if layer.year is None:
        notes.append("it stands beside every year; --year would date it")
    if layer.share_of_year < _WHOLE_YEAR:
        notes.append(f"the file covers {layer.share_of_year:.0%} of the year, and its mean rate stands for the rest")
    if n_missing := int(np.isnan(emission_t).sum()):
        notes.append(f"{n_missing:,} cells have no value")
    if n_negative := int(np.sum(emission_t < 0)):
        notes.append(f"{n_negative:,} cells are negative, and are kept so")
    if abs(total_t) > _IMPLAUSIBLE_T:
        notes.append("that is far more than the whole world emits: check the units")
    return [f"{layer.year or 'no year'}: {note}" for note in notes]


GRID = Loader(store, takes=frozenset({"name", "variable", "year"}), together=True, largest_bytes=ANY_FILE_BYTES)
