"""What --replace adds to a load: undoing what an earlier file of the same name did."""

from psycopg import sql
from psycopg.types.json import Jsonb

from firedamp.db.copy import name_of, names
from firedamp.db.tables import all_tables
from firedamp.loading.history import History, Values
from firedamp.loading.staging import PROVENANCE, Staged

# Each row of the table that has a patch, as `t`, and the same with the patch applied, as `r`.
_PATCHED = """jsonb_each({patches}) p JOIN {table} t ON t.fid = p.key::integer, jsonb_populate_record(t, p.value) r"""


class Replacement:
    def __init__(self, rows: Staged) -> None:
        self._rows = rows

    def same_sheet(self) -> list[int]:
        """A load without --sheet does not record its sheet. It was this one if they have rows in common."""
        listed = "SELECT FROM {table} t WHERE t.listed_by && {ids}::integer[]"
        shared = listed + " AND EXISTS (SELECT FROM incoming i WHERE {same_key})"
        live = {name: sql.Literal(ids) for name, ids in self._rows.load.namesakes.items()}
        live = {name: ids for name, ids in live.items() if self._rows.execute(listed + " LIMIT 1", ids=ids)}
        same = [name for name, ids in live.items() if self._rows.execute(shared + " LIMIT 1", ids=ids)]
        for name in live:
            if same == [name]:
                self._rows.load.note(f"It replaces the load of {name}, with which it has rows in common.")
            else:
                self._rows.load.note(f"The rows loaded as {name} stay, being taken for another sheet's.")
        return self._rows.load.namesakes[same[0]] if len(same) == 1 else []

    def take_over(self, file_ids: list[int]) -> int:
        return self._rows.execute(
            """UPDATE {table} SET listed_by = ARRAY(SELECT id FROM unnest(listed_by) id WHERE id <> ALL({earlier})
                                                    UNION SELECT {file_id})
               WHERE listed_by && {ids}::integer[]""",
            ids=sql.Literal(file_ids),
        )

    def fill_blanks(self) -> list[int]:
        """A blank undoes only what a file of this name set. Gives the rows whose blanks now hold what is to stay."""
        if not self._rows.values:
            return []
        blanked = self._rows.format(
            "SELECT t.fid FROM {table} t JOIN incoming i ON {same_key} WHERE t.listed_by && {earlier} AND ({blank})",
            blank=sql.SQL(" OR ").join(
                sql.SQL("(i.{0} IS NULL AND t.{0} IS NOT NULL)").format(sql.Identifier(name))
                for name in self._rows.values
            ),
        )
        patches = History(self._rows.load.connection, self._rows.table, self._rows.earlier).without_cells(
            blanked, self._rows.values
        )
        filled = (sql.SQL("{0} = coalesce(i.{0}, r.{0})").format(sql.Identifier(name)) for name in self._rows.values)
        self._patch(
            "UPDATE incoming i SET {filled} FROM " + _PATCHED + " WHERE {same_key}",
            patches,
            filled=sql.SQL(", ").join(filled),
        )
        return list(patches)

    def withdraw(self) -> tuple[int, int, int]:
        """Rows that this file no longer lists go. If a file of another name lists them too, only its changes go."""
        dropped = "t.listed_by && {earlier} AND NOT EXISTS (SELECT FROM incoming i WHERE {same_key})"
        self._rows.execute(
            "CREATE TEMP TABLE leaving ON COMMIT DROP AS SELECT fid, {key} FROM {table} t WHERE "
            + dropped
            + " AND t.listed_by <@ {earlier}"
        )
        self._check_nothing_depends()
        self._rows.load.faults.refuse_if_any()
        withdrawn = self._rows.execute("DELETE FROM {table} WHERE fid IN (SELECT fid FROM leaving)")
        self._rows.execute("DROP TABLE leaving")
        restored = (
            self._restore(self._rows.format("SELECT fid FROM {table} t WHERE " + dropped))
            if self._rows.has_history
            else 0
        )
        unlisted = self._rows.execute(
            "UPDATE {table} t SET listed_by = ARRAY(SELECT id FROM unnest(listed_by) id WHERE id <> ALL({earlier})) "
            "WHERE " + dropped
        )
        if unlisted:
            self._rows.load.note(
                f"Rows that it no longer lists, but another file does: {unlisted:,}. "
                f"Put back as they were before it changed them: {restored:,}."
            )
        return withdrawn, restored, unlisted

    def _restore(self, fids: sql.Composable) -> int:
        values = [
            column.name for column in self._rows.table.columns if column.name not in (*PROVENANCE, *self._rows.key)
        ]
        patches = History(self._rows.load.connection, self._rows.table, self._rows.earlier).without_rows(fids, values)
        traced = [*values, "file_id", "file_row"]
        return self._patch(
            "UPDATE {table} u SET ({traced}) = ROW({old}) FROM " + _PATCHED + " WHERE u.fid = t.fid",
            patches,
            traced=names(traced),
            old=names(traced, "r"),
        )

    def _patch(self, statement: str, patches: dict[int, Values], **parts: sql.Composable) -> int:
        return self._rows.execute(statement, patches=sql.Literal(Jsonb(patches)), **parts) if patches else 0

    def _check_nothing_depends(self) -> None:
        for other in all_tables().tables.values():
            for link in other.foreign_keys:
                if link.column.table is not self._rows.table or link.ondelete:
                    continue
                users = "SELECT o.{column}, count(*) FROM {other} o JOIN leaving l ON l.{ours} = o.{column}"
                if other is self._rows.table:
                    users += " WHERE o.fid NOT IN (SELECT fid FROM leaving)"
                statement = self._rows.format(
                    users + " GROUP BY 1 ORDER BY 1",
                    column=sql.Identifier(link.parent.name),
                    other=name_of(other.fullname),
                    ours=sql.Identifier(link.column.name),
                )
                for value, count in self._rows.load.connection.execute(statement):
                    cause = f"--replace would withdraw {{}}, but {{}} rows of {other.fullname} refer to it"
                    self._rows.load.faults.add(None, link.column.name, cause, value, count)
