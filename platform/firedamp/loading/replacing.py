"""What --replace adds to a load: undoing what an earlier file of the same name did."""

from psycopg import sql
from psycopg.types.json import Jsonb

from firedamp.db.copy import name_of, names
from firedamp.db.queries import Queries
from firedamp.loading.history import History
from firedamp.loading.staging import Staged, for_each, own_columns, references_to

_SQL = Queries("loading/replacing")


def same_sheet(rows: Staged) -> list[int]:
    """A load without --sheet does not record its sheet. It was this one if they have rows in common."""
    live = {name: sql.Literal(ids) for name, ids in rows.load.namesakes.items()}
    live = {name: ids for name, ids in live.items() if rows.execute(_SQL["listed"], ids=ids)}
    same = [name for name, ids in live.items() if rows.execute(_SQL["shared"], ids=ids)]
    for name in live:
        if same == [name]:
            rows.load.note(f"It replaces the load of {name}, with which it has rows in common.")
        else:
            rows.load.note(f"The rows loaded as {name} stay, being taken for another sheet's.")
    return rows.load.namesakes[same[0]] if len(same) == 1 else []


def take_over(rows: Staged, file_ids: list[int]) -> int:
    return rows.execute(_SQL["take_over"], ids=sql.Literal(file_ids))


def fill_blanks(rows: Staged) -> list[int]:
    """A blank undoes only what a file of this name set. Gives the rows whose blanks now hold what is to stay."""
    if not rows.values:
        return []
    blank = for_each("(i.{0} IS NULL AND t.{0} IS NOT NULL)", rows.values, " OR ")
    blanked = rows.format(_SQL["blanked"], blank=blank)
    if patches := History(rows.load.connection, rows.table, rows.earlier).without_cells(blanked, rows.values):
        filled = for_each("{0} = coalesce(i.{0}, r.{0})", rows.values)
        rows.execute(_SQL["fill_blanks"], patches=sql.Literal(Jsonb(patches)), filled=filled)
    return list(patches)


def withdraw(rows: Staged) -> tuple[int, int, int]:
    """Rows that this file no longer lists go. If a file of another name lists them too, only its changes go."""
    rows.execute(_SQL["leaving"])
    _check_nothing_depends(rows)
    rows.load.faults.refuse_if_any()
    withdrawn = rows.execute("DELETE FROM {table} WHERE fid IN (SELECT fid FROM leaving)")
    rows.execute("DROP TABLE leaving")
    restored = _restore(rows) if rows.has_history else 0
    unlisted = rows.execute(_SQL["unlist"])
    if unlisted:
        rows.load.note(
            f"Rows that it no longer lists, but another file does: {unlisted:,}. "
            f"Put back as they were before it changed them: {restored:,}."
        )
    return withdrawn, restored, unlisted


def _restore(rows: Staged) -> int:
    values = [name for name in own_columns(rows.table) if name not in rows.key]
    history, traced = History(rows.load.connection, rows.table, rows.earlier), [*values, "file_id", "file_row"]
    patches = sql.Literal(Jsonb(history.without_rows(rows.format(_SQL["dropped"]), values)))
    return rows.execute(_SQL["restore"], patches=patches, traced=names(traced), old=names(traced, "r"))


def _check_nothing_depends(rows: Staged) -> None:
    for link in (link for link in references_to(rows.table) if not link.ondelete):
        other = link.parent.table
        users = rows.query(
            _SQL["users"],
            column=sql.Identifier(link.parent.name),
            other=name_of(other.fullname),
            ours=sql.Identifier(link.column.name),
            stays=sql.SQL("o.fid NOT IN (SELECT fid FROM leaving)" if other is rows.table else "true"),
        )
        for value, count in users:
            cause = f"--replace would withdraw {{}}, but {{}} rows of {other.fullname} refer to it"
            rows.load.faults.add(None, link.column.name, cause, value, count)
