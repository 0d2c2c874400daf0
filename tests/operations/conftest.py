import pytest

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
