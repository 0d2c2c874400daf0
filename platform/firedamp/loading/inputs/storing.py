"""Stores one sheet's edits. Changed and new rows go through their kind's own loader, with all its checks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd
import psycopg
from psycopg import sql

from firedamp.db.connection import scalar
from firedamp.db.copy import name_of
from firedamp.db.input_sheets import SHEETS, InputSheet
from firedamp.db.queries import Queries
from firedamp.loading import outcome
from firedamp.loading.inputs.edits import Edit
from firedamp.loading.loader import Load, Loader
from firedamp.readers.tables.formats.sheet import Sheet

_SQL = Queries("loading/inputs")


def delete(load: Load, sheet: InputSheet, edits: Sequence[Edit]) -> None:
    statement = sql.SQL("DELETE FROM {} WHERE fid = ANY(%s)").format(name_of(sheet.table.fullname))
    _naming_the_row(load, edits, lambda some: load.connection.execute(statement, ([it.fid for it in some],)))


def store(load: Load, sheet: InputSheet, edits: Sequence[Edit], loader: Loader) -> None:
    since = scalar(load.connection, "SELECT coalesce(max(edit_id), 0) FROM api.edit")

    def merge(some: Sequence[Edit]) -> None:
        _empty_cells(load, sheet, some)
        loader.store(replace(load, sheet=_as_sheet(sheet, some)))

    _naming_the_row(load, edits, merge)
    edited = [it.fid for it in edits if it.fid]
    values = {"since": since, "table": sheet.table.name, "file_id": load.file_id, "edited": edited}
    for (row,) in load.connection.execute(_SQL["overwritten"], values):
        load.faults.add(
            row, None, "it is new, but its key is stored with other values; export again, and change that row"
        )
    outcome.warn_of_unit_slips(load)


def _empty_cells(load: Load, sheet: InputSheet, edits: Sequence[Edit]) -> None:
    """A loader takes a blank for "keep what is stored". It refuses a blank in a required column by itself."""
    for column in sheet.table.columns:
        cells = {"latitude", "longitude"} if column.name == "geom" else {column.name}
        fids = [it.fid for it in edits if cells <= it.emptied]
        if fids and (column.nullable or column.server_default is not None):
            statement = sql.SQL("UPDATE {} SET {} = DEFAULT WHERE fid = ANY(%s)")
            load.connection.execute(
                statement.format(name_of(sheet.table.fullname), sql.Identifier(column.name)), (fids,)
            )


def _as_sheet(sheet: InputSheet, edits: Sequence[Edit]) -> Sheet:
    """The rows keep their numbers, so that each fault names the row that the user sees."""
    header, index = [it for it in sheet.columns if it not in sheet.fixed], [it.row for it in edits]

    def body(_header_place: int, places: Sequence[int], _reading: object) -> Iterator[pd.DataFrame]:
        columns = {place: [it.cells[header[place]] for it in edits] for place in places}
        yield pd.DataFrame({place: pd.Series(cells, index, _type_of(cells)) for place, cells in columns.items()})

    return Sheet(sheet.kind, [header], body)


def _type_of(cells: Sequence[object]) -> type | str:
    return object if any(isinstance(cell, float) for cell in cells) else "str"


def _naming_the_row(load: Load, edits: Sequence[Edit], action: Callable[[Sequence[Edit]], object]) -> None:
    """The database does not say which row it objects to, so the rows are halved until the first is found."""
    try:
        with load.connection.transaction():
            action(edits)
    except (psycopg.IntegrityError, psycopg.DataError) as error:
        if len(edits) > 1:
            _naming_the_row(load, edits[: len(edits) // 2], action)
            return _naming_the_row(load, edits[len(edits) // 2 :], action)
        cause = outcome.in_plain_words(error)
        if isinstance(error, psycopg.errors.ForeignKeyViolation) and edits[0].deletes:
            users = next((it.kind for it in SHEETS if it.table.name == error.diag.table_name), error.diag.table_name)
            cause = f"it cannot be deleted while rows of {users} refer to it; change or delete those too"
        load.faults.add(edits[0].row, None, cause)
        load.faults.refuse_if_any()
