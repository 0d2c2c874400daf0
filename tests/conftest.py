"""One private cluster for the session, and for each test a database cloned from a template."""

import gc
import itertools
import shutil
import tempfile
from pathlib import Path

import pytest

from firedamp.db.cluster import Cluster
from firedamp.db.connection import open_connection, provision
from firedamp.demo.parts import us_coal
from support.cores import keep_to_one_core
from support.database import Database, environment, firedamp
from support.mines import Field
from support.national import Country

_numbers = itertools.count()


def _remove_home(home):
    Cluster(home).stop()
    shutil.rmtree((home / "cluster").resolve(), ignore_errors=True)
    shutil.rmtree(home, ignore_errors=True)


class Server:
    def __init__(self, cluster):
        self.cluster = cluster
        self.access = access = cluster.start()
        self.admin = open_connection(access.url(database="postgres"))

    def create(self, template="template0", name=None):
        """Returns the new database's name."""
        name = name or f"test_{next(_numbers)}"
        self.admin.execute(
            f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy"
            if self.admin.info.server_version >= 150000
            else f"CREATE DATABASE {name} TEMPLATE {template}"
        )
        return name

    def url(self, name, role="firedamp"):
        return self.access.url(role, name)

    def open(self, template, folder):
        name = self.create(template)
        database = Database(self.url(name), folder)
        database.url_as = lambda role: self.url(name, role)
        yield database
        database.connection.close()
        self.admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def server():
    # Most tests copy a database and drop it, which is quicker in memory.
    has_room = Path("/dev/shm").is_dir() and shutil.disk_usage("/dev/shm").free > 8e9
    home = Path(tempfile.mkdtemp(prefix="firedamp-test-", dir="/dev/shm" if has_room else None))
    home.chmod(0o755)
    try:
        server = Server(Cluster(home))
        provision(server.access)
        for setting in ("fsync = off", "full_page_writes = off", "max_wal_size = '512MB'"):
            server.admin.execute(f"ALTER SYSTEM SET {setting}")
        server.admin.execute("SELECT pg_reload_conf()")
        database = Database(server.url(server.create(name="empty")), home)
        database.build()
        database.connection.close()
        yield server
    finally:
        _remove_home(home)


@pytest.fixture(scope="session")
def us_template(server, tmp_path_factory):
    database = Database(server.url(server.create("empty", "us")), tmp_path_factory.mktemp("us"))
    us_coal.load(database.connection, database.folder)
    database.build()
    database.connection.close()
    return "us"


@pytest.fixture
def db(server, tmp_path):
    """An empty, fresh database."""
    yield from server.open("empty", tmp_path)


@pytest.fixture
def us(server, us_template, tmp_path):
    """The United States demonstration, built."""
    yield from server.open(us_template, tmp_path)


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The whole demonstration, by the real command from nothing. Its `home` is a cluster of its own."""
    folder = tmp_path_factory.mktemp("demo")
    try:
        run = firedamp(environment(FIREDAMP_HOME=folder / "home"), "demo", cwd=folder)
        run.home = folder / "home"
        yield run
    finally:
        _remove_home(folder / "home")


@pytest.fixture
def demo(demo_run, tmp_path):
    """A copy of the whole demonstration's database."""
    yield from Server(Cluster(demo_run.home)).open("firedamp", tmp_path)


def pytest_configure():
    keep_to_one_core()


def pytest_collection_finish():
    """Python's usual searches for garbage, through all that was imported, would take a tenth of the tests' time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes a whole file, and one takes all that need the demonstration, so that each is built once."""
    for item in items:
        shares_demo = "demo_run" in getattr(item, "fixturenames", ())
        item.add_marker(pytest.mark.xdist_group("demo" if shares_demo else item.path.stem))
        if {"server", "demo_run", "home"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def environment_names_the_tests_database(request, monkeypatch):
    """So that code which reads the environment can never reach the developer's own database."""
    own = [request.getfixturevalue(name).url for name in ("db", "us") if name in request.fixturenames]
    monkeypatch.setenv("FIREDAMP_DATABASE_URL", own[0] if own else "this test has no database")


@pytest.fixture
def field(db):
    return Field(db)


@pytest.fixture
def home(tmp_path):
    """A FIREDAMP_HOME that does not exist yet. Under root, the server's user cannot reach it."""
    yield tmp_path / "a home"
    _remove_home(tmp_path / "a home")


@pytest.fixture
def new_home(tmp_path):
    """Makes further homes, for a test that needs several clusters."""
    homes = []
    yield lambda: homes.append(tmp_path / f"home {len(homes)}") or homes[-1]
    for home in homes:
        _remove_home(home)


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project's own files, to change."""
    root, copy = Path(__file__).parents[1], tmp_path / "checkout"
    for name in ("platform", "assets", "sql", "migrations", "scripts", "docs"):
        shutil.copytree(root / name, copy / name)
    for name in ("pyproject.toml", "dagster.yaml"):
        shutil.copy(root / name, copy)
    return copy


@pytest.fixture
def country(db):
    return Country(db)
