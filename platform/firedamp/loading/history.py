"""What a row would hold without one file, worked out from its edits."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psycopg import sql
from sqlalchemy import Table

from firedamp.db.connection import Connection
from firedamp.db.copy import name_of
from firedamp.db.queries import Queries

_SQL = Queries("loading/history")

Values = dict[str, Any]


@dataclass(frozen=True)
class _Version:
    """A row as someone left it. The author is a file's name, or None for an edit in SQL or a join of two mines."""

    author: str | None
    values: Values
    # A file that listed the row and changed nothing gave the same required values.
    only_agrees: bool = False


class History:
    """For the file that was loaded before as `file_ids`."""

    def __init__(self, connection: Connection, table: Table, file_ids: Collection[int]) -> None:
        self._connection = connection
        self._table = table
        self._names: dict[int, str] = dict(connection.execute("SELECT file_id, name FROM ledger.file").fetchall())
        self._ours = {self._names[file_id] for file_id in file_ids}
        # Every file gives all of these, and they stand or fall together: a value must not get another file's unit.
        self._required = [
            column.name
            for column in table.columns
            if not column.nullable
            and (column.server_default is None or column.info.get("derived"))
            and column.name not in ("fid", *table.info["key"])
        ]

    def without_cells(self, fids: sql.Composable, columns: Sequence[str]) -> dict[int, Values]:
        """For each edited row among `fids`, what the columns that the file set held before, if anything."""
        undone = {}
        for fid, versions, listers in self._rows(fids):
            undone[fid] = {
                name: given[-1].values.get(name) if given else None
                for name in columns
                if (given := self._before_ours(versions, listers, [name])) is not None
            }
        return undone

    def without_rows(self, fids: sql.Composable, columns: Sequence[str]) -> dict[int, Values]:
        """For the rows among `fids` that the file changed, the values to put back, with the file that gave them."""
        undone = {}
        for fid, versions, listers in self._rows(fids):
            values: Values = {}
            for group in (*([name] for name in columns if name not in self._required), self._required):
                if group and (given := self._before_ours(versions, listers, group)):
                    traced = ["file_id", "file_row"] if group is self._required else []
                    values |= {name: given[-1].values.get(name) for name in (*group, *traced)}
            if any(value != versions[-1].values.get(name) for name, value in values.items()):
                undone[fid] = values
        return undone

    def _before_ours(
        self, versions: Sequence[_Version], listers: Collection[str], group: Sequence[str]
    ) -> list[_Version] | None:
        """Who else still gives these columns, oldest first. None unless the file gave their present values."""
        givers: list[_Version] = []
        for place, version in enumerate(versions):
            restates = version.author is not None and group is self._required
            if place and not restates and (version.only_agrees or _same(version, versions[place - 1], group)):
                continue
            if givers and version.author is not None and givers[-1].author == version.author:
                givers.pop()
                # A file that goes back to an earlier value has taken back its own.
                if earlier := [n for n, giver in enumerate(givers) if _same(giver, version, group)]:
                    del givers[earlier[-1] + 1 :]
                    continue
            givers.append(version)
        if givers[-1].author not in self._ours:
            return None
        return [it for it in givers if it.author is None or (it.author in listers and it.author not in self._ours)]

    def _rows(self, fids: sql.Composable) -> Iterator[tuple[int, list[_Version], set[str]]]:
        query = sql.SQL(_SQL["edited_rows"]).format(
            table=name_of(self._table.fullname), name=self._table.name, fids=fids
        )
        for fid, listed_by, edits in self._connection.execute(query):
            listers = {file_id: self._names[file_id] for file_id in listed_by or () if file_id in self._names}
            yield fid, self._versions(edits, listers), set(listers.values())

    def _versions(self, edits: Sequence[Any], listers: Mapping[int, str]) -> list[_Version]:
        # A row's arrival from a file is not an edit, but the first edit shows it.
        first = edits[0][1]
        versions = [_Version(self._names.get(first["file_id"]), first)] if first else []
        for file_name, _, values in edits:
            is_loaded = file_name in self._ours or file_name == self._names.get(values["file_id"])
            versions.append(_Version(file_name if is_loaded else None, values))
        for file_id, name in sorted(listers.items()):
            loads = [version.values["file_id"] or 0 for version in versions]
            place = next((n for n, load in enumerate(loads) if load > file_id), len(loads))
            if place and file_id not in loads and name not in self._ours:
                versions.insert(place, _Version(name, versions[place - 1].values, only_agrees=True))
        return versions


def _same(one: _Version, other: _Version, group: Sequence[str]) -> bool:
    return all(one.values.get(name) == other.values.get(name) for name in group)
