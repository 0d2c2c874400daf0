import pytest

from support.cores import on_every_core
from support.database import kill_tree


@pytest.fixture
def started():
    """Processes added here are ended, with their children, after the test."""
    processes = []
    yield processes
    for process in processes:
        if process.poll() is None:
            kill_tree(process.pid)
            process.wait()


@pytest.fixture
def at_once(server):
    with on_every_core(server.cluster.server().pid):
        yield
