"""Stays warm, and rebuilds as soon as an edit commits."""

import sys
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psycopg

from firedamp.db import queue
from firedamp.db.builder import building_in_turn
from firedamp.db.catalog import products
from firedamp.db.connection import Connection, database_url, open_connection
from firedamp.db.processes import end_with_parent
from firedamp.db.schema import program_digest
from firedamp.db.session import connect
from firedamp.errors import FiredampError
from firedamp_assets import settings
from firedamp_assets.running import Run, record_build, record_stopped_build, run_build

_DIGEST = program_digest()
_RECONNECT_S = 1
# After a build that stopped, which would stop again at once.
_PAUSE_S = 10
# With workers, so many stale keys are worth their delay.
_KEYS_FOR_WORKERS = 200


def watch(say: Callable[[str], None], warn: Callable[[str], None]) -> None:
    """Until it is interrupted, or the database is upgraded beyond this program."""
    # Asked once, so that a private cluster that someone stops is not started again behind their back.
    url = database_url()
    with ThreadPoolExecutor(1) as recorder:
        while True:
            _wait_for_server(url)
            try:
                with connect(url) as connection:
                    connection.execute("LISTEN firedamp_stale")
                    say("Watching for edits. Ctrl-C stops it.")
                    _follow(connection, recorder, say, warn)
            except psycopg.OperationalError:
                warn("The server went away. Waiting for it.")
                time.sleep(_RECONNECT_S)


def _wait_for_server(url: str) -> None:
    while True:
        try:
            open_connection(url).close()
            return
        except (FiredampError, psycopg.OperationalError):
            time.sleep(_RECONNECT_S)


def _follow(
    connection: Connection, recorder: ThreadPoolExecutor, say: Callable[[str], None], warn: Callable[[str], None]
) -> None:
    def report(recorded: Future[Run]) -> None:
        if error := recorded.exception():
            warn(f"Dagster could not record that build: {error}")
        for finding in () if error else recorded.result().failed_checks:
            warn(f"The results failed a check. {finding}")

    def build_here(run_id: str) -> None:
        built: list[str] = []
        stopped_by = None
        try:
            built.extend(product.name for product, _ in building_in_turn(connection, products().values(), run_id))
        except BaseException as error:
            stopped_by = str(error).strip() or type(error).__name__
            raise
        finally:
            # Dagster takes longer to record a small build than the build takes, so the totals do not wait for it.
            if stopped_by:
                recorder.submit(record_stopped_build, run_id, built, stopped_by).add_done_callback(report)
            elif built:
                recorder.submit(record_build, run_id, built).add_done_callback(report)

    while True:
        # Every edit up to here is in the queue already, so a burst of them makes one build.
        list(connection.notifies(timeout=0))
        if not (stale := queue.newly_stale(connection)):
            list(connection.notifies(stop_after=1))
            continue
        _require_current(connection)
        started, run_id = time.monotonic(), str(uuid.uuid4())
        try:
            if settings.broker_url() and sum(stale.values()) > _KEYS_FOR_WORKERS:
                run_build(stale)
            else:
                build_here(run_id)
        except psycopg.OperationalError:
            raise
        except (FiredampError, psycopg.Error) as error:
            warn(f"Error: {error}")
            time.sleep(_PAUSE_S)
            continue
        say(f"{time.strftime('%H:%M:%S')} Rebuilt in {time.monotonic() - started:.2f} s.")
        for failure in queue.failures(connection)[:3]:
            warn(failure)


def _require_current(connection: Connection) -> None:
    """After an upgrade, or a new installation, this process would build with code that is no longer the database's."""
    if connection.execute("SELECT sql_digest FROM engine.installation").fetchall() != [(_DIGEST,)]:
        raise FiredampError("The database was upgraded. Start `firedamp build --watch` again.")


if __name__ == "__main__":
    end_with_parent(int(sys.argv[1]))
    with suppress(KeyboardInterrupt):
        watch(print, partial(print, file=sys.stderr))
