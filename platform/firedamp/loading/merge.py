"""A file's typed rows into an input table: staged, identified, added up, checked, and then merged by key."""

from collections.abc import Iterable

import pandas as pd
from psycopg import sql
from sqlalchemy import Table

from firedamp.db.connection import scalar
from firedamp.db.copy import names
from firedamp.db.queries import Queries
from firedamp.db.statistics import analyze_if_outdated
from firedamp.loading.adding_up import add_up
from firedamp.loading.bulk import SMALLEST_ROWS, in_bulk
from firedamp.loading.checks import check_possible, check_repeats, check_rules
from firedamp.loading.identifiers import identify, keep_what_joins_chose
from firedamp.loading.loader import Counts, Load
from firedamp.loading.replacing import fill_blanks, same_sheet, take_over, withdraw
from firedamp.loading.staging import Staged

_SQL = Queries("loading/merge")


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
            check_repeats(self)
            if joined_rows:
                keep_what_joins_chose(self, joined_rows)
            check_rules(self)
        self.drop_bad_rows()

    def apply(self, *, is_whole: bool = False) -> Counts:
        """Refuse the file if anything is wrong with it, and else store it. A row that `is_whole` keeps nothing old."""
        self.has_history &= not is_whole
        self.load.faults.refuse_if_any()
        check_possible(self)
        self.load.faults.refuse_if_any()
        self.drop_bad_rows()
        n_rows = scalar(self.load.connection, "SELECT count(*) FROM incoming")
        self.load.show_progress(f"storing {n_rows:,} rows")
        adopted = same_sheet(self) if self.load.options.replace else []
        self.earlier = [*self.earlier, *adopted]
        replacing = self.load.options.replace and bool(self.earlier)
        changed = relisted = 0
        if has_known := bool(self.execute("SELECT FROM incoming i JOIN {table} t ON {same_key} LIMIT 1")):
            changed, relisted = self._update(fill_blanks(self) if replacing and self.has_history else [], is_whole)
        with in_bulk(self.load, self.table.fullname, n_rows, all_new=not has_known):
            added = self.execute(
                _SQL["insert"],
                all_new=sql.Literal(not has_known),
                # A fid follows the file's order, unless sorting would cost seconds.
                order=sql.SQL("ORDER BY file_row" if n_rows < SMALLEST_ROWS else ""),
                filled=sql.SQL(", ").join(self.or_default(name) for name in self.columns),
            )
        withdrawn, restored, unlisted = withdraw(self) if replacing else (0, 0, 0)
        relisted += take_over(self, adopted) if adopted else 0
        if not self.load.options.dry_run:
            analyze_if_outdated(self.load.connection, self.table.fullname, added + withdrawn)
        self.execute("DROP TABLE incoming")
        return Counts(added, changed + restored, n_rows - added - changed, withdrawn, relisted + unlisted)

    def _update(self, filled: list[int], is_whole: bool) -> tuple[int, int]:
        """A blank cell keeps the stored value, unless this file replaces the one that gave it."""
        value = "{given}" if is_whole else _SQL["merged_value"]
        merged = sql.SQL(", ").join(
            self.format(value, filled=sql.Literal(filled), given=self.or_default(it), name=names([it]))
            for it in self.values
        )
        parts = {"values": names(self.values), "merged": merged, "stored": names(self.values, "t")}
        return self.execute(_SQL["update"], **parts) if self.values else 0, self.execute(_SQL["relist"])
