"""Stays warm, and rebuilds as soon as an edit commits."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

import dagster as dg
import psycopg

from firedamp.db import queue
from firedamp.db.connection import Connection, database_url, open_connection
from firedamp.db.schema import program_digest
from firedamp.db.session import connect
from firedamp.errors import FiredampError
from firedamp_assets.instance import open_instance
from firedamp_assets.resources import Database
from firedamp_assets.running import follow_edits

_DIGEST = program_digest()
_RECONNECT_S = 1
# After a build that stopped, which would stop again at once.
_PAUSE_S = 10
_STOPPING = threading.Event()


def watch(say: Callable[[str], None], warn: Callable[[str], None]) -> None:
    """Until it is interrupted, or the database is upgraded beyond this program."""
    # Asked once, so that a private cluster that someone stops is not started again behind their back.
    url = database_url()
    # psycopg would warn of each rollback that an interrupt cuts short, though the server rolls back anyway.
    logging.getLogger("psycopg").setLevel(logging.ERROR)
    # A shell starts background jobs with SIGINT ignored.
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, _stop)
    with suppress(KeyboardInterrupt), open_instance() as instance:
        while not _STOPPING.is_set():
            _wait_for_server(url)
            try:
                with closing(connect(url)) as connection, Database.lending(connection):
                    connection.execute("LISTEN firedamp_stale")
                    say("Watching for edits. Ctrl-C stops it.")
                    _follow(connection, instance, say, warn)
            except psycopg.OperationalError:
                if not _STOPPING.wait(_RECONNECT_S):
                    warn("The server went away. Waiting for it.")


def _stop(*_: object) -> None:
    """An interrupt in the middle of a query may come out as another error, so the request is also remembered."""
    _STOPPING.set()
    raise KeyboardInterrupt


def _wait_for_server(url: str) -> None:
    while True:
        try:
            open_connection(url).close()
            return
        except (FiredampError, psycopg.OperationalError):
            time.sleep(_RECONNECT_S)


def _follow(
    connection: Connection, instance: dg.DagsterInstance, say: Callable[[str], None], warn: Callable[[str], None]
) -> None:
    while not _STOPPING.is_set():
        # Every edit up to here is in the queue already, so a burst of them makes one build.
        list(connection.notifies(timeout=0))
        if not (stale := queue.newly_stale(connection)):
            list(connection.notifies(stop_after=1))
            continue
        _require_current(connection)
        started = time.monotonic()
        try:
            run = follow_edits(stale, instance)
        except FiredampError as error:
            if not (connection.closed or _STOPPING.is_set()):
                warn(f"Error: {error}")
                time.sleep(_PAUSE_S)
            continue
        say(f"{time.strftime('%H:%M:%S')} Rebuilt and checked in {time.monotonic() - started:.2f} s.")
        for failure in queue.failures(connection)[:3]:
            warn(failure)
        for finding in run.failed_checks:
            warn(f"The results failed a check. {finding}")


def _require_current(connection: Connection) -> None:
    """After an upgrade, or a new installation, this process would build with code that is no longer the database's."""
    if connection.execute("SELECT sql_digest FROM engine.installation").fetchall() != [(_DIGEST,)]:
        raise FiredampError("The database was upgraded. Start `firedamp build --watch` again.")


def _end_with_parent(parent_id: int) -> None:
    while os.getppid() == parent_id:
        time.sleep(1)
    _STOPPING.set()
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=[int(sys.argv[1])], daemon=True).start()
    watch(print, partial(print, file=sys.stderr))
