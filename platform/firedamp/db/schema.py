"""Compares a database's schema with the one that this program ships."""

import hashlib
import os
from collections.abc import Collection, Iterator
from enum import Enum
from importlib.metadata import version
from operator import attrgetter

from firedamp import paths
from firedamp.db.connection import Connection, scalar
from firedamp.errors import FiredampError

SCHEMAS = ("input", "result", "api", "ledger", "engine")
# No product may import these packages, so they stay out of the program's digest. `make lint` enforces that.
_NO_PRODUCTS = ("cli", "demo", "loading", "output", "_shipped")


class State(Enum):
    EMPTY = "empty"
    OLDER = "older"
    CURRENT = "current"


def revisions() -> list[str]:
    """The migrations' numbers, oldest first. A file is named after its revision."""
    return sorted(file.name[:4] for file in (paths.shipped("migrations") / "versions").glob("[0-9]*.py"))


def program_digest() -> str:
    """A digest of every file that a view or a product could depend on. Every command asks, so it must be cheap."""
    digest = hashlib.sha256()
    for file in (*_files(str(paths.shipped("sql")), ".sql"), *_files(str(paths.PACKAGE), ".py", _NO_PRODUCTS)):
        with open(file, "rb", buffering=0) as stream:  # noqa: PTH123 - pathlib would take three times as long.
            digest.update(stream.read().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _files(folder: str, suffix: str, skipped: Collection[str] = ()) -> Iterator[str]:
    for entry in sorted(os.scandir(folder), key=attrgetter("name")):
        if entry.name.endswith(suffix):
            yield entry.path
        elif entry.is_dir() and entry.name not in (*skipped, "__pycache__"):
            yield from _files(entry.path, suffix)


def state(connection: Connection) -> State:
    """Say whether the database is empty, older than this program or current. A newer one is refused."""
    exists = "SELECT count(*) FROM pg_tables WHERE schemaname = 'engine' AND tablename = 'alembic_version'"
    if not scalar(connection, exists):
        return State.EMPTY
    revision = scalar(connection, "SELECT version_num FROM engine.alembic_version")
    refuse_newer("database", revision, None)
    program, digest = connection.execute("SELECT version, sql_digest FROM engine.installation").fetchone() or (None, "")
    refuse_newer("database", revision, program)
    return State.CURRENT if (revision, digest) == (revisions()[-1], program_digest()) else State.OLDER


def refuse_newer(what: str, revision: str, program: str | None) -> None:
    ours = version("firedamp")
    if revision not in revisions() or (program is not None and _release(program) > _release(ours)):
        theirs = f"revision {revision}" + (f", Firedamp {program}" if program else "")
        raise FiredampError(
            f"The {what} ({theirs}) is newer than this program (revision {revisions()[-1]}, Firedamp {ours}). "
            "Nothing was changed. Install a newer Firedamp."
        )


def _release(text: str) -> list[int]:
    return [int(part) for part in text.split(".")[:3] if part.isdigit()]
