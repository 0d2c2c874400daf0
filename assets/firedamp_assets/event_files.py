"""Makes Dagster's SQLite files cheap to write to, for the length of one run.

Dagster opens a file anew for each event. Every close then folds the write-ahead log into the file and waits for the
disk, which takes several times as long as a small build. A second connection that stays open prevents that.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine, event


@contextmanager
def kept_open() -> Iterator[None]:
    held: dict[str, sqlite3.Connection] = {}

    def on_connect(connection: object, _: object) -> None:
        if not isinstance(connection, sqlite3.Connection):
            return
        # With a write-ahead log this cannot corrupt the file. A power cut may lose the last events.
        connection.execute("PRAGMA synchronous = NORMAL")
        path = connection.execute("PRAGMA database_list").fetchone()[2]
        if path and path not in held and connection.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
            held[path] = sqlite3.connect(path, check_same_thread=False)
            held[path].execute("SELECT count(*) FROM sqlite_master").fetchall()

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)
        for connection in held.values():
            connection.close()
