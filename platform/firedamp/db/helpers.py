"""Further processes, on this machine or a worker's, that take batches beside a build for as long as it runs.

Nobody waits for a helper or hears from it. One that dies loses nothing, since its batch stays queued, and the build
then meets any error in that batch itself.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from psycopg.conninfo import make_conninfo

from firedamp.db.builder import Builder
from firedamp.db.catalog import products
from firedamp.db.connection import Connection, open_connection, scalar
from firedamp.db.queries import Queries
from firedamp.db.schema import State, state
from firedamp.errors import FiredampError

_SQL = Queries("engine/helpers")

# A process takes about this long to import the products.
_START_S = 1.5
_MOST_BY_DEFAULT = 4
_LOOK_EVERY_S = 0.05


@contextmanager
def open_to_helpers(connection: Connection, run_id: str) -> Iterator[None]:
    """Helpers go on while this lock is held, so they also end when the build is killed."""
    connection.execute(_SQL["open"], (run_id,))
    try:
        yield
    finally:
        if not connection.closed:
            connection.execute(_SQL["close"], (run_id,))


def help_with(connection: Connection, run_id: str) -> None:
    # The program on disk may be newer than the one that started the build.
    if state(connection) is not State.CURRENT:
        return
    while scalar(connection, _SQL["is_open"], run_id):
        product = scalar(connection, _SQL["shared_product"])
        if not (product and Builder(connection, products()[product], run_id).build_one_batch()):
            time.sleep(_LOOK_EVERY_S)


@contextmanager
def local_helpers(connection: Connection, run_id: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that is told how many seconds of work are left, and starts processes once they would pay."""
    started: list[subprocess.Popen[bytes]] = []
    url = make_conninfo(connection.info.dsn, password=connection.info.password)

    def call(seconds_left: float) -> None:
        if seconds_left > _START_S and not started:
            command = [sys.executable, "-P", "-m", "firedamp.db.helpers", run_id]
            # The URL goes in the environment, since a command line would show the password to other users.
            environment = {**os.environ, "FIREDAMP_DATABASE_URL": url}
            quiet = subprocess.DEVNULL
            for _ in range(_n_processes() - 1):
                started.append(subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet))

    try:
        with open_to_helpers(connection, run_id):
            yield call
    finally:
        for process in started:
            process.kill()
            process.wait()


def _n_processes() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("FIREDAMP_PROCESSES") or str(min(cores, _MOST_BY_DEFAULT))
    if not wanted.isdecimal():
        raise FiredampError(f"FIREDAMP_PROCESSES must be a whole number, not {wanted!r}.")
    return int(wanted)


if __name__ == "__main__":
    help_with(open_connection(os.environ["FIREDAMP_DATABASE_URL"]), sys.argv[1])
