"""Further processes on this machine, which take batches of a product beside the one that builds it.

They start when a product has seconds of work left, and stay until this process ends. One that dies loses nothing,
since its batch stays queued.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, cast

from psycopg.conninfo import make_conninfo

from firedamp.db.connection import Connection
from firedamp.errors import FiredampError

# A process takes about this long to import the products.
_START_S = 1.5
_MOST_BY_DEFAULT = 4

_idle: list[subprocess.Popen[str]] = []


def are_worth_it(seconds_left: float) -> bool:
    return bool(_idle) or (seconds_left > _START_S and _n_further() > 0)


@contextmanager
def helping(connection: Connection, product: str, run_id: str) -> Iterator[None]:
    """Leaving waits until they have finished their batches."""
    # Through a pipe, since a command line would show the password to other users.
    task = json.dumps([make_conninfo(connection.info.dsn, password=connection.info.password), product, run_id])
    busy = [_ready() for _ in range(_n_further())]
    try:
        for process in busy:
            with suppress(OSError):
                print(task, file=process.stdin, flush=True)
        yield
        while busy and cast(IO[str], busy[-1].stdout).readline():
            _idle.append(busy.pop())
    finally:
        _end(busy)


def _n_further() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("FIREDAMP_PROCESSES") or str(min(cores, _MOST_BY_DEFAULT))
    if not wanted.isdecimal():
        raise FiredampError(f"FIREDAMP_PROCESSES must be a whole number, not {wanted!r}.")
    return max(int(wanted) - 1, 0)


def _ready() -> subprocess.Popen[str]:
    with suppress(IndexError):
        return _idle.pop()
    command = [sys.executable, "-P", "-m", "firedamp.db.further_process", str(os.getpid())]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)


@atexit.register
def _end(running: list[subprocess.Popen[str]] = _idle) -> None:
    for process in running:
        process.kill()
        with suppress(OSError):
            process.communicate()


def end_with_parent(parent_id: int) -> None:
    """For a process of ours whose parent may be killed. A build that is cut short leaves nothing half stored."""

    def watch() -> None:
        while os.getppid() == parent_id:
            time.sleep(1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
