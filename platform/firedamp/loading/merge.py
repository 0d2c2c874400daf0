"""A file's typed rows into an input table: staged, identified, added up, checked, and then merged by key."""

from collections.abc import Iterable

import pandas as pd
from psycopg import sql
from sqlalchemy import Table

from firedamp.db.connection import scalar
from firedamp.db.copy import names
from firedamp.db.statistics import analyze_if_outdated
from firedamp.loading.adding_up import add_up
from firedamp.loading.bulk import SMALLEST_ROWS, in_bulk
from firedamp.loading.checks import check_possible, check_repeats, check_rules
from firedamp.loading.identifiers import identify, keep_what_joins_chose
from firedamp.loading.loader import Counts, Load
from firedamp.loading.replacing import Replacement
from firedamp.loading.staging import Staged


class Merge(Staged):
    """Between its making and `apply`, a loader may check or change the rows in `incoming`."""

    def __init__(self, load: Load, table: Table, frames: Iterable[pd.DataFrame]) -> None:
        super().__init__(load, table, frames)
        load.show_progress("checking")
        unsettled = [link for link in table.foreign_keys if self.has_unknown(link)]
        joined_rows = identify(self, unsettled)
        for link in unsettled:
            self.check_reference(link)
        if self.has_key:
            if self.holds_amounts and (self.has_spans or load.options.sum_rows):
                add_up(self)
            if not self.is_time_series:
                check_repeats(self)
            if joined_rows:
                keep_what_joins_chose(self, joined_rows)
            check_rules(self)
        self.drop_bad_rows()

    def apply(self) -> Counts:
        """Refuse the file if anything is wrong with it, and else store it."""
        self.load.faults.refuse_if_any()
        check_possible(self)
        self.load.faults.refuse_if_any()
        self.drop_bad_rows()
        n_rows = scalar(self.load.connection, "SELECT count(*) FROM incoming")
        self.load.show_progress(f"storing {n_rows:,} rows")
        replacement = Replacement(self)
        adopted = replacement.same_sheet() if self.load.options.replace else []
        self.earlier = [*self.earlier, *adopted]
        replacing = self.load.options.replace and bool(self.earlier)
        changed = relisted = 0
        if has_known := self._has_known():
            changed, relisted = self._update(replacement.fill_blanks() if replacing and self.has_history else [])
        with in_bulk(
            self.load.connection, self.table, 0 if self.load.options.dry_run else n_rows, all_new=not has_known
        ):
            added = self.execute(
                """INSERT INTO {table} ({columns}, file_id, file_row, listed_by)
                   SELECT {filled}, {file_id}, file_row, ARRAY[{file_id}] FROM incoming i
                   WHERE {all_new} OR NOT EXISTS (SELECT FROM {table} t WHERE {same_key}) {order}""",
                all_new=sql.Literal(not has_known),
                # A fid follows the file's order, unless sorting would cost seconds.
                order=sql.SQL("ORDER BY file_row" if n_rows < SMALLEST_ROWS else ""),
                filled=sql.SQL(", ").join(self.or_default(name) for name in self.columns),
            )
        withdrawn, restored, unlisted = replacement.withdraw() if replacing else (0, 0, 0)
        relisted += replacement.take_over(adopted) if adopted else 0
        if not self.load.options.dry_run:
            analyze_if_outdated(self.load.connection, self.table.fullname, added + withdrawn)
        self.execute("DROP TABLE incoming")
        return Counts(added, changed + restored, n_rows - added - changed, withdrawn, relisted + unlisted)

    def _has_known(self) -> bool:
        """Another shaft's or another year's keys lie apart from those stored, which is quicker to see than a join."""
        ends = sql.SQL(", ").join(
            sql.SQL("min({0}) AS {0}, max({0}) AS {1}").format(sql.Identifier(it), sql.Identifier(f"last_{it}"))
            for it in self.key
        )
        between = sql.SQL(" AND ").join(
            sql.SQL("t.{0} BETWEEN i.{0} AND i.{1}").format(sql.Identifier(it), sql.Identifier(f"last_{it}"))
            for it in self.key
        )
        near = "SELECT FROM (SELECT {ends} FROM incoming) i JOIN {table} t ON {between} LIMIT 1"
        return bool(
            self.execute("SELECT FROM {table} LIMIT 1")
            and self.execute(near, ends=ends, between=between)
            and self.execute("SELECT FROM incoming i JOIN {table} t ON {same_key} LIMIT 1")
        )

    def _update(self, filled: list[int]) -> tuple[int, int]:
        """A blank cell keeps the stored value, unless this file replaces the one that gave it."""
        merged = sql.SQL(", ").join(
            self.format(
                """CASE WHEN {replace} AND (t.file_id = ANY({earlier}) OR t.fid = ANY({filled}::integer[]))
                   THEN {given} ELSE coalesce(i.{name}, t.{name}) END""",
                filled=sql.Literal(filled),
                given=self.or_default(name),
                name=sql.Identifier(name),
            )
            for name in self.values
        )
        changed = 0
        if self.values:
            changed = self.execute(
                """UPDATE {table} t SET ({values}) = ROW({merged}), file_id = {file_id}, file_row = i.file_row,
                       listed_by = CASE WHEN t.listed_by && {earlier} THEN t.listed_by ELSE t.listed_by || {file_id} END
                   FROM incoming i WHERE {same_key} AND ROW({merged}) IS DISTINCT FROM ROW({stored})""",
                values=names(self.values),
                merged=merged,
                stored=names(self.values, "t"),
            )
        relisted = self.execute(
            """UPDATE {table} t SET listed_by = t.listed_by || {file_id} FROM incoming i
               WHERE {same_key} AND (t.listed_by && ({earlier} || {file_id})) IS NOT TRUE"""
        )
        return changed, relisted
