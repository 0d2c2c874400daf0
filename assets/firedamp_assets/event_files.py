"""Makes Dagster's SQLite files cheap to write to, for the length of one run.

Dagster makes a new engine for each event, so it compiles every statement again, opens the file again, and on closing
waits for the disk. That takes several times as long as a small build. Here each file keeps one engine.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dagster._core.storage.event_log.sqlite import sqlite_event_log
from sqlalchemy import Engine, create_engine, event


@contextmanager
def kept_open() -> Iterator[None]:
    engines: dict[str, Engine] = {}

    def engine_for(url: str, **options: Any) -> Engine:
        if url not in engines:
            engines[url] = engine = create_engine(url, connect_args=options.get("connect_args", {}))
            engine.dispose = lambda close=True: None  # type: ignore[method-assign]
            event.listen(engine, "connect", _without_waiting)
        return engines[url]

    module = vars(sqlite_event_log)
    usual, module["create_engine"] = module["create_engine"], engine_for
    try:
        yield
    finally:
        module["create_engine"] = usual
        for engine in engines.values():
            Engine.dispose(engine)


def _without_waiting(connection: sqlite3.Connection, _: object) -> None:
    # With a write-ahead log this cannot corrupt the file. A power cut may lose the last events.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
