"""A real PostGIS database for one test, with short ways to fill, build and read it."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest
from psycopg.rows import dict_row

from firedamp.db.connection import scalar
from firedamp.db.session import connect
from firedamp.loading.files import load_file
from firedamp.readers.options import LoadOptions
from support.building import build_directly

COMMAND = [sys.executable, "-m", "firedamp"]


def public_file(relative):
    """A third party's file, which is never committed. Skips the test where it is absent."""
    default = Path(__file__).parents[3] / "shared" / "data" / "public"
    path = Path(os.environ.get("FIREDAMP_PUBLIC_DATA", default)) / relative
    if not path.exists():
        pytest.skip(f"needs the publisher's file {relative}; see FIREDAMP_PUBLIC_DATA in docs/architecture.md")
    return path


def program(*names):
    """The path of a system program that `make test` installs. Without it the test skips, except in CI."""
    for name in names:
        if path := shutil.which(name):
            return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]}")


def environment(**variables):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("FIREDAMP_", "DAGSTER_"))}
    return kept | {name: str(value) for name, value in variables.items()}


def firedamp(env, *arguments, fails=False, **options):
    """Run the real command, and check how it ended."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], env=env, capture_output=True, text=True, **options)
    assert (done.returncode != 0) == fails, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert "fault in Firedamp" not in done.stderr
    return done


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


def kill_tree(pid):
    """SIGKILL for a process that the test started, and for all its children."""
    parent = psutil.Process(pid)
    for member in [parent, *parent.children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()


class Database:
    def __init__(self, url, folder):
        self.url = url
        self.folder = folder
        self.connection = connect(url)
        self.env = environment(FIREDAMP_DATABASE_URL=url, FIREDAMP_HOME=folder / "home")

    def execute(self, query, *values):
        return self.connection.execute(query, values or None)

    def value(self, query, *values):
        return scalar(self.connection, query, *values)

    def column(self, query, *values):
        return [row[0] for row in self.execute(query, *values)]

    def rows(self, query, *values):
        return self.connection.cursor(row_factory=dict_row).execute(query, values or None).fetchall()

    def row(self, query, *values):
        (only,) = self.rows(query, *values)
        return only

    def write(self, name, text):
        path = self.folder / name
        path.write_text(textwrap.dedent(text).strip() + "\n")
        return path

    def load(self, kind, source, *, file_name=None, **options):
        """From a path, or from CSV text."""
        path = source if isinstance(source, Path) else self.write(file_name or f"{kind}.csv", source)
        return load_file(self.connection, kind, path, LoadOptions(**options))

    def build(self):
        """Returns the keys rebuilt by product."""
        return {name: outcome.keys_rebuilt for name, outcome in build_directly(self.connection).items()}

    def cli(self, *arguments, **options):
        return firedamp(self.env, *arguments, **options)

    def start(self, *arguments, **options):
        return subprocess.Popen([*COMMAND, *map(str, arguments)], **{"env": self.env, **options})

    def stale(self):
        return dict(self.execute("SELECT product, n_keys FROM api.stale").fetchall())

    def problems(self, kind):
        return self.column("SELECT subject_id FROM api.problem WHERE kind = %s ORDER BY 1", kind)

    def contents(self, schema="result"):
        """Every row of a schema's tables, to the last digit. A result's fid depends on history, and is left out."""
        row = "to_jsonb(t) - 'fid'" if schema == "result" else "to_jsonb(t)"
        return {
            table: self.column(f"SELECT ({row})::text FROM {schema}.{table} t ORDER BY 1")
            for table in self.column("SELECT tablename FROM pg_tables WHERE schemaname = %s ORDER BY 1", schema)
        }

    def views(self):
        """Every row of every api view that shows results, rather than the history of builds."""
        names = "SELECT viewname FROM pg_views WHERE schemaname = 'api' AND viewname NOT IN ('build_log', 'edit')"
        row = "(to_jsonb(v) - 'fid')::text"
        return {name: self.column(f"SELECT {row} FROM api.{name} v ORDER BY 1") for name in self.column(names)}

    def assert_equals_build_from_nothing(self, *, views=False):
        assert self.stale() == {}, self.rows("TABLE engine.failure")
        incremental, shown = self.contents(), views and self.views()
        self.execute("TRUNCATE " + ", ".join(f"result.{table}" for table in incremental))
        self.execute("SELECT engine.queue_all(name) FROM engine.product")
        self.build()
        for table, rows in self.contents().items():
            assert incremental[table] == rows, (table, sorted(set(incremental[table]) ^ set(rows))[:4])
        for view, rows in self.views().items() if views else ():
            assert shown[view] == rows, (view, sorted(set(shown[view]) ^ set(rows))[:4])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
