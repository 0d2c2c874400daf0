"""A file's typed rows, copied into a temporary table and checked there."""

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from psycopg import sql
from sqlalchemy import CheckConstraint, ForeignKey, Table

from firedamp.db.connection import scalar
from firedamp.db.copy import copy_frame, name_of, names
from firedamp.db.queries import Queries
from firedamp.loading.adding_up import add_up, warn_of_repeats
from firedamp.loading.identifiers import follow_joins, keep_what_joins_chose, mend_identifiers, refuse_namesakes
from firedamp.loading.loader import Load

_SQL = Queries("loading/staging")

PROVENANCE = ("fid", "file_id", "file_row", "listed_by")


class Staged:
    """One file's rows for one table. They wait in the temporary table `incoming`, with their `file_row`."""

    def __init__(self, load: Load, table: Table, frames: Iterable[pd.DataFrame]) -> None:
        self.load = load
        self.table = table
        self.key: Sequence[str] = table.info["key"]
        self.earlier = load.earlier_file_ids
        # Pixels and samples are stored beside their row and have no history, so such a row cannot be put back.
        self.has_history = "digest" not in table.columns
        self._holds_amounts = "period" in self.key and "value" in table.columns
        present = self._stage(frames)
        self.columns = [name for name in table.columns.keys() if name in present and name not in PROVENANCE]  # noqa: SIM118
        load.faults.reading.show_progress("checking")
        self.values = [name for name in self.columns if name not in self.key]
        self.joined_rows: list[int] = []
        for link in table.foreign_keys:
            mend_identifiers(load, link.parent, link.column)
            if link.column.table.name == "facility":
                follow_joins(self, link.parent.name)
        if table.name in ("facility", "unit"):
            mend_identifiers(load, table.c[self.key[0]], table.c[self.key[0]])
        if table.name == "facility" and load.faults.reading.made_identifiers:
            refuse_namesakes(self)
        for link in table.foreign_keys:
            self._check_reference(link)
        if set(self.key) <= set(self.columns):
            if self._holds_amounts and ("first_day" in present or load.faults.reading.hints.sum_rows):
                add_up(self)
            self._check_repeats()
            if self.joined_rows:
                keep_what_joins_chose(self)
        self._check_rules()
        self.drop_bad_rows()

    def drop_bad_rows(self) -> None:
        """With --skip-bad-rows: those found so far, and then the rows of the same file that referred to them."""
        faults = self.load.faults
        while faults.bad_rows:
            dropped = self.load.connection.execute(self.format(_SQL["drop_rows"]), (list(faults.bad_rows),))
            faults.record_dropped(dict(dropped.fetchall()))
            for link in self.table.foreign_keys:
                if link.column.table is self.table:
                    self._check_reference(link)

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

    def execute(self, statement: str, **parts: sql.Composable) -> int:
        return self.load.connection.execute(self.format(statement, **parts)).rowcount

    def or_default(self, name: str) -> sql.Composable:
        default = scalar(
            self.load.connection,
            _SQL["default"],
            self.table.fullname,
            name,
        )
        return sql.SQL("coalesce({}, {})").format(sql.Identifier("i", name), sql.SQL(default or "NULL"))

    def _stage(self, frames: Iterable[pd.DataFrame]) -> set[str]:
        own = [name for name in self.table.columns.keys() if name not in PROVENANCE]  # noqa: SIM118
        create = sql.SQL("CREATE TEMP TABLE incoming ON COMMIT DROP AS SELECT file_row, {} FROM {} LIMIT 0")
        self.load.connection.execute(create.format(names(own), name_of(self.table.fullname)))
        if self._holds_amounts:
            self.load.connection.execute("ALTER TABLE incoming ADD first_day date, ADD last_day date")
        self.load.connection.execute("SET LOCAL timezone = 'UTC'; SET LOCAL work_mem = '64MB'; SET LOCAL jit = off")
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
        self.load.connection.execute(sql.SQL("ANALYZE incoming ({})").format(names(self.key)))
        return present

    def _check_repeats(self) -> None:
        """A key may repeat only with the same values, and then the first row stands for all."""
        repeats = """
            WITH repeated AS (
                SELECT {key}, min(file_row) AS first_row FROM incoming WHERE ({key}) IS NOT NULL
                GROUP BY {key} HAVING count(*) > 1),
            later AS (
                DELETE FROM incoming i USING repeated t WHERE {same_key} AND i.file_row > t.first_row
                RETURNING i.*, t.first_row)
            SELECT i.file_row, first_row, concat_ws(', ', {key_of_i}), array_remove(ARRAY[{differing}]::text[], NULL)
            FROM later i JOIN incoming t ON t.file_row = i.first_row AND {same_key}"""
        differs = sql.SQL("CASE WHEN i.{0} IS DISTINCT FROM t.{0} THEN {1} END")
        statement = self.format(
            repeats,
            key_of_i=names(self.key, "i"),
            differing=sql.SQL(", ").join(differs.format(sql.Identifier(name), name) for name in self.values),
        )
        repeated = self.load.connection.execute(statement).fetchall()
        if self._holds_amounts:
            warn_of_repeats(self, [row for row, _, _, columns in repeated if not columns])
        for row, first_row, key, columns in repeated:
            for name in columns:
                cause = "the key {} is given twice with different values, here and in row {}"
                cause += "; if they are parts of one amount, give --sum-rows" if self._holds_amounts else ""
                if "name" in self.values:
                    cause += f"; if they are two, tell them apart with --map {self.key[0]}=HEADER+HEADER"
                column = "location" if name == "geom" else name
                self.load.faults.add(row, column, cause, key, first_row)
                if self.load.faults.skips_rows:  # Nothing says that the first is the right one.
                    self.load.faults.add(first_row, column, cause, key, row)

    def _check_reference(self, link: ForeignKey) -> None:
        target = link.column.table
        unknown = """SELECT file_row, {column} FROM incoming i WHERE {column} IS NOT NULL
                     AND NOT EXISTS (SELECT FROM {target} t WHERE t.{its_key} = i.{column})"""
        if target is self.table:
            unknown += " AND NOT EXISTS (SELECT FROM incoming t WHERE t.{its_key} = i.{column})"
        statement = self.format(
            unknown + " ORDER BY file_row",
            column=sql.Identifier(link.parent.name),
            target=name_of(target.fullname),
            its_key=sql.Identifier(link.column.name),
        )
        for row, value in self.load.connection.cursor().stream(statement):
            self.load.faults.add(row, link.parent.name, f"unknown {target.name} {{}}; load it first", value)

    def _check_rules(self) -> None:
        """The table's conditions across cells, on each row as it will be once its blanks keep what is stored."""
        rules = sorted((it for it in self.table.constraints if "cause" in it.info), key=lambda it: str(it.name))
        if not rules or not set(self.key) <= set(self.columns):
            return
        cell = sql.SQL("i.{0}" if self.load.options.replace else "coalesce(i.{0}, t.{0}) AS {0}")
        own = [name for name in self.table.columns.keys() if name not in PROVENANCE]  # noqa: SIM118
        for rule in rules:
            assert isinstance(rule, CheckConstraint)
            statement = self.format(
                """SELECT file_row, {column}::text
                   FROM (SELECT i.file_row, {cells} FROM incoming i LEFT JOIN {table} t ON {same_key}) merged
                   WHERE NOT ({condition}) ORDER BY 1""",
                column=sql.Identifier(rule.info["column"]),
                cells=sql.SQL(", ").join(cell.format(sql.Identifier(name)) for name in own),
                condition=sql.SQL(str(rule.sqltext)),
            )
            for row, value in self.load.connection.execute(statement):
                self.load.faults.add(row, rule.info["column"], "{} cannot be: " + rule.info["cause"], value)
