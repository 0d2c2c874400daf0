"""Databases that last for one measurement."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from psycopg.conninfo import make_conninfo

from firedamp.db.cluster import Cluster
from firedamp.db.connection import Connection
from firedamp.db.session import connect
from support.building import build_directly


@contextmanager
def scratch_cluster() -> Iterator[Path]:
    """Points FIREDAMP_HOME at `home` inside the scratch folder that it yields."""
    os.environ.pop("FIREDAMP_DATABASE_URL", None)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        folder.chmod(0o755)
        os.environ["FIREDAMP_HOME"] = str(folder / "home")
        try:
            yield folder
        finally:
            Cluster(folder / "home").stop()


@contextmanager
def scratch_database() -> Iterator[Connection]:
    with scratch_cluster(), connect() as connection:
        yield connection


def url_of(connection: Connection) -> str:
    return make_conninfo(connection.info.dsn, password=connection.info.password)


def build(connection: Connection) -> dict[str, float]:
    """Without Dagster. Returns the seconds of each product that had work."""
    return {name: outcome.seconds for name, outcome in build_directly(connection).items()}


def command(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "firedamp", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
