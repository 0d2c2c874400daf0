"""Loads one file, whole or not at all."""

import hashlib
from collections.abc import Callable
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

import psycopg

from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.discovery import declared_in
from firedamp.errors import FiredampError
from firedamp.loading.loader import Counts, Load, Loader, LoadOptions
from firedamp.readers import limits
from firedamp.readers.faults import Fault, Faults, FileRefused, refusal
from firedamp.readers.tables.hints import Reading, during

_SQL = Queries("loading/files")


@cache
def loaders() -> dict[str, Loader]:
    """By kind, in the order in which they can be loaded."""
    found = sorted(declared_in("firedamp.loading.kinds", Loader), key=lambda loader: loader.rank)
    return {loader.kind: loader for loader in found}


def loader_for(kind: str, options: LoadOptions) -> Loader:
    if kind not in loaders():
        raise FiredampError(f"There is no kind {kind!r}. The kinds are {', '.join(loaders())}.")
    loader = loaders()[kind]
    for option in fields(options):
        given = getattr(options, option.name) != getattr(LoadOptions(), option.name)
        if given and option.name not in {"replace", "dry_run", "hints", *loader.takes}:
            raise FiredampError(f"--{option.name.replace('_', '-')} does not apply to {kind}.")
    return loader


def load_file(
    connection: Connection,
    kind: str,
    path: Path,
    options: LoadOptions | None = None,
    show_progress: Callable[[str], None] = lambda _: None,
) -> Counts:
    options = options or LoadOptions()
    loader = loader_for(kind, options)
    sha256 = _digest(path, loader)
    name = path.name.encode(errors="replace").decode()
    # Each sheet of a workbook is a file of its own, or --replace of one would withdraw the rows of another.
    listed_as = f"{name} [{options.hints.sheet}]" if options.hints.sheet else name
    reading = Reading(options.hints, kind, show_progress)
    try:
        with during(reading), connection.transaction():
            # Two loads of a kind take turns, or each could add the same key.
            connection.execute("SELECT pg_advisory_xact_lock(hashtext('firedamp load'), hashtext(%s))", (kind,))
            same_name = "SELECT ARRAY(SELECT file_id FROM ledger.file WHERE (kind, name) = (%s, %s))"
            earlier = scalar(connection, same_name, kind, listed_as)
            register = "INSERT INTO ledger.file (kind, name, sha256) VALUES (%s, %s, %s) RETURNING file_id"
            file_id = scalar(connection, register, kind, listed_as, sha256)
            namesakes = connection.execute(_SQL["namesakes"], {"kind": kind, "name": name, "listed_as": listed_as})
            load = Load(connection, path, options, file_id, earlier, Faults(name), dict(namesakes.fetchall()))
            counts = loader.store(load)
            load.faults.refuse_if_any()
            if unused := reading.unused_hints():
                raise FileRefused(name, [Fault(None, None, f"{hint} fits none of its columns") for hint in unused])
            if options.dry_run or not (counts.added or counts.changed or counts.withdrawn or counts.relisted):
                raise psycopg.Rollback
    except (psycopg.IntegrityError, psycopg.DataError, psycopg.errors.ProgramLimitExceeded) as error:
        cause = f"{error.diag.message_primary or error}. {error.diag.message_detail or ''}"
        raise refusal(name, cause.strip()) from error
    return replace(counts, notes=(*reading.notes, *counts.notes))


def _digest(path: Path, loader: Loader) -> str:
    try:
        if path.exists() and not path.is_file():
            raise FiredampError(f"Cannot read {path}: it is a {'folder' if path.is_dir() else 'device or a pipe'}.")
        limits.check_file_size(path, loader.largest_bytes)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise FiredampError(f"Cannot read {path}: {error.strerror}.") from error
