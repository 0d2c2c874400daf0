"""A file's typed rows, copied into a temporary table."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

import pandas as pd
from psycopg import Cursor, sql
from sqlalchemy import ForeignKey, Table

from firedamp.db.connection import scalar
from firedamp.db.copy import copy_frame, name_of, names
from firedamp.db.queries import Queries
from firedamp.db.tables import all_tables
from firedamp.loading.loader import Load

_SQL = Queries("loading/staging")

PROVENANCE = ("fid", "file_id", "file_row", "listed_by")


def for_each(template: str, columns: Iterable[str], separator: str = ", ") -> sql.Composed:
    """The template once for each column, with {0} as the column and {1} as its name in quotes."""
    return sql.SQL(separator).join(sql.SQL(template).format(sql.Identifier(name), name) for name in columns)


def own_columns(table: Table) -> list[str]:
    return [it.name for it in table.columns if it.name not in PROVENANCE]


def references_to(table: Table) -> list[ForeignKey]:
    return [link for other in all_tables().tables.values() for link in other.foreign_keys if link.column.table is table]


class Staged:
    """One file's rows for one table. They wait in the temporary table `incoming`, with their `file_row`."""

    def __init__(self, load: Load, table: Table, frames: Iterable[pd.DataFrame]) -> None:
        if table.foreign_keys:
            # They lead to regions, facilities or units. To define every table would add a tenth to a small load.
            import_module("firedamp.db.tables.facilities")
        self.load = load
        self.table = table
        self.key: Sequence[str] = table.info["key"]
        self.earlier = load.earlier_file_ids
        # Pixels and samples are stored beside their row and have no history, so such a row cannot be put back.
        self.has_history = "digest" not in table.columns
        self.holds_amounts = "period" in self.key and "value" in table.columns
        present = self._stage(frames)
        # A key cannot be null, so a blank that stands for all years or sectors is stored as the column's default.
        defaulted = [name for name in self.key if table.columns[name].server_default is not None]
        self.columns = [name for name in own_columns(table) if name in present or name in defaulted]
        for name in defaulted:
            self.execute("UPDATE incoming i SET {name} = {filled}", name=names([name]), filled=self.or_default(name))
        self.execute(_SQL["analyze"])
        self.values = [name for name in self.columns if name not in self.key]
        self.has_key = set(self.key) <= set(self.columns)
        # Some rows are for a month, a fiscal year or another span of days.
        self.has_spans = "first_day" in present

    def drop_bad_rows(self) -> None:
        """With --skip-bad-rows: those found so far, and then the rows of the same file that referred to them."""
        faults = self.load.faults
        while faults.bad_rows:
            faults.record_dropped(dict(self.query(_SQL["drop_rows"], list(faults.bad_rows)).fetchall()))
            for link in self.table.foreign_keys:
                if link.column.table is self.table:
                    self.check_reference(link)

    def format(self, statement: str, **parts: sql.Composable) -> sql.Composed:
        return sql.SQL(statement).format(
            table=name_of(self.table.fullname),
            columns=names(self.columns),
            key=names(self.key),
            same_key=sql.SQL("({}) = ({})").format(names(self.key, "i"), names(self.key, "t")),
            file_id=sql.SQL("{}::integer").format(self.load.file_id),
            earlier=sql.SQL("{}::integer[]").format(self.earlier),
            replace=sql.Literal(self.load.options.replace),
            **parts,
        )

    def query(self, statement: str, *values: object, **parts: sql.Composable) -> Cursor[Any]:
        return self.load.connection.execute(self.format(statement, **parts), values or None)

    def execute(self, statement: str, **parts: sql.Composable) -> int:
        return self.query(statement, **parts).rowcount

    def or_default(self, name: str) -> sql.Composable:
        default = scalar(self.load.connection, _SQL["default"], self.table.fullname, name)
        return sql.SQL("coalesce({}, {})").format(sql.Identifier("i", name), sql.SQL(default or "NULL"))

    def _stage(self, frames: Iterable[pd.DataFrame]) -> set[str]:
        create = sql.SQL(_SQL["create"]).format(names(own_columns(self.table)), name_of(self.table.fullname))
        self.load.connection.execute(create)
        present: set[str] = set()
        # The server takes in one chunk while the next is read.
        with ThreadPoolExecutor(1) as copier:
            copying = copier.submit(lambda: None)
            for frame in frames:
                present.update(frame.columns)
                if len(frame):
                    # Arrow writes a time without a zone several times faster, and the session's zone is UTC.
                    times = {name: frame[name].dt.tz_convert(None) for name in frame.select_dtypes("datetimetz")}
                    rows = frame.assign(file_row=frame.index, **times)
                    copying.result()
                    copying = copier.submit(copy_frame, self.load.connection, "incoming", rows)
            copying.result()
        return present

    def has_unknown(self, link: ForeignKey) -> bool:
        return bool(self.load.connection.execute(self._unknown(link, " ORDER BY file_row LIMIT 1")).rowcount)

    def check_reference(self, link: ForeignKey) -> None:
        target = link.column.table
        nor_in_file = " AND NOT EXISTS (SELECT FROM incoming t WHERE t.{its_key} = i.{column})" * (target is self.table)
        for row, value in self.load.connection.cursor().stream(self._unknown(link, nor_in_file + " ORDER BY file_row")):
            self.load.faults.add(row, link.parent.name, f"unknown {target.name} {{}}; load it first", value)

    def _unknown(self, link: ForeignKey, ending: str) -> sql.Composed:
        return self.format(
            _SQL["unknown"] + ending,
            column=sql.Identifier(link.parent.name),
            target=name_of(link.column.table.fullname),
            its_key=sql.Identifier(link.column.name),
        )
