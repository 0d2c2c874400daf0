"""A test and its server take turns, and on one core they do so a third faster than on two."""

import os
from contextlib import contextmanager

_CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []


def keep_to_one_core():
    """Where there is a worker for each core. All that the worker starts stays on that core too."""
    if int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", -1)) == len(_CORES):
        os.sched_setaffinity(0, [_CORES[int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw")) % len(_CORES)]])


@contextmanager
def on_every_core(server_pid):
    """For tests of races, whose processes must really run at once."""
    before = {pid: os.sched_getaffinity(pid) for pid in (0, server_pid) if _CORES}
    for pid in before:
        os.sched_setaffinity(pid, _CORES)
    yield
    for pid, cores in before.items():
        os.sched_setaffinity(pid, cores)
