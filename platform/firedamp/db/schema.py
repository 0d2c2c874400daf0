"""Compares a database's schema with the one that this program ships."""

import hashlib
from enum import Enum
from importlib.metadata import version
from pathlib import Path

from firedamp import paths
from firedamp.db.connection import Connection, scalar
from firedamp.errors import FiredampError

SCHEMAS = ("input", "result", "api", "ledger", "engine")
# No product may import these, which `make lint` holds.
_NO_PRODUCTS = ("cli", "demo", "loading", "output", "_shipped")


class State(Enum):
    EMPTY = "empty"
    OLDER = "older"
    CURRENT = "current"


def revisions() -> list[str]:
    """The migrations' numbers, oldest first. A file is named after its revision."""
    return sorted(file.name[:4] for file in (paths.shipped("migrations") / "versions").glob("[0-9]*.py"))


def program_digest() -> str:
    """Of every file that a view or a product's fingerprint could depend on. Cheap, since every command asks."""
    code = [
        file for file in paths.PACKAGE.rglob("*.py") if file.relative_to(paths.PACKAGE).parts[0] not in _NO_PRODUCTS
    ]
    files = sorted(paths.shipped("sql").rglob("*.sql"), key=Path.as_posix) + sorted(code, key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files).replace(b"\r\n", b"\n")).hexdigest()


def state(connection: Connection) -> State:
    """How the database stands to this program. One that is newer is refused."""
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
