"""Restores a backup and upgrades it, in one transaction on our own connection."""

import re
from collections.abc import Callable, Iterator
from itertools import takewhile
from pathlib import Path

import psycopg
import sqlalchemy as sa
from psycopg import sql

from firedamp.db import schema
from firedamp.db.backup.archive import Archive, Entry
from firedamp.db.backup.target import remove_empty_installation
from firedamp.db.connection import Connection, configure
from firedamp.db.queries import Queries
from firedamp.db.upgrade import alembic_transaction, cause_of, install, prepare_server, schema_lock
from firedamp.errors import FiredampError

_SQL = Queries("engine/restore")
_EXTENSION = re.compile(rb"^CREATE EXTENSION IF NOT EXISTS (\S+) WITH SCHEMA (.+);$", re.MULTILINE)
_OF_A_SCHEMA = ("SCHEMA -", "COMMENT - SCHEMA")
_BLOCK_BYTES = 1 << 17
_COLUMN_OPTIONS = re.compile(rb"^(ALTER TABLE ONLY .+ ALTER COLUMN .+ SET )\((.+)\);$", re.MULTILINE)
_COPY = re.compile(rb"COPY (.+?) (\(.*\)) FROM stdin;")


def restore(connection: Connection, source: Path, say: Callable[[str], None] = lambda _: None) -> None:
    """Restore a backup into a database that holds no data. It succeeds whole, or changes nothing."""
    archive = Archive(connection, source)
    if (revision := archive.first_value("engine", "alembic_version")) is None:
        raise FiredampError(f"{source} is not a Firedamp backup.")
    schema.refuse_newer("backup", revision, archive.first_value("engine", "installation"))
    with schema_lock(connection):
        try:
            with alembic_transaction(connection) as config:
                remove_empty_installation(connection, config)
                _Replay(connection, archive, say).run()
                connection.execute("RESET ALL")
                configure(connection)
                prepare_server(connection, say)
                install(connection, config)
        except (psycopg.Error, sa.exc.DBAPIError) as error:
            raise FiredampError(f"The restore failed, and the database is as it was: {cause_of(error)}") from error
    connection.execute("ANALYZE")


def _portable_options(statement: re.Match[bytes]) -> bytes:
    """Some servers keep notes of their own among a column's options, named pg_*, and other servers refuse those."""
    kept = [option for option in statement[2].split(b", ") if not option.startswith(b"pg_")]
    return b"%s(%s);" % (statement[1], b", ".join(kept)) if kept else b""


class _Replay:
    """Runs an archive's SQL, fitted to the schemas and extensions that the target already has."""

    def __init__(self, connection: Connection, archive: Archive, say: Callable[[str], None]) -> None:
        self._connection, self._archive, self._say = connection, archive, say
        # An extension may live in another schema here. This maps the old qualified names of its types, functions and
        # operators to the new ones.
        self._moved: dict[bytes, bytes] = {}
        self._moved_schemas: set[tuple[bytes, bytes]] = set()

    def run(self) -> None:
        present = [name for (name,) in self._connection.execute("SELECT nspname FROM pg_namespace")]
        # An extension's comment comes with it, and a schema that is here keeps its own.
        passed_over = ["COMMENT - EXTENSION", *(f"{of} {name}" for name in present for of in _OF_A_SCHEMA)]
        entries = [entry for entry in self._archive.entries if not any(map(entry.is_a, passed_over))]
        schemas, extensions = ([entry for entry in entries if entry.is_a(kind)] for kind in ("SCHEMA", "EXTENSION"))
        self._define(schemas)
        self._add_extensions(extensions)
        rest = [entry for entry in entries if entry not in schemas and entry not in extensions]
        self._define(rest, "--section=pre-data")
        self._copy(self._archive.script(rest, "--section=data"))
        self._define(rest, "--section=post-data")

    def _add_extensions(self, entries: list[Entry]) -> None:
        for found in _EXTENSION.finditer(b"".join(self._archive.script(entries))):
            name, was_in = found[1].decode().strip('"'), found[2]
            try:
                with self._connection.transaction():
                    self._connection.execute(found[0])
            except psycopg.Error as error:
                # The PostGIS image brings extensions that nobody uses. Whatever does use one fails further on.
                self._say(f"The backup's extension {name} cannot be added here: {error.diag.message_primary}.")
            for is_in, member in self._connection.execute(_SQL["members"], (name,)):
                if is_in.encode() != was_in:
                    self._moved[was_in + b"." + member.encode()] = f"{is_in}.{member}".encode()
                    self._moved_schemas.add((was_in.strip(b'"'), is_in.strip('"').encode()))

    def _define(self, entries: list[Entry], *options: str) -> None:
        if script := b"".join(self._archive.script(entries, *options)):
            self._connection.execute(self._relocated(_COLUMN_OPTIONS.sub(_portable_options, script)))

    def _relocated(self, script: bytes) -> bytes:
        for was_in, is_in in self._moved_schemas:
            # A function's own path must now reach the extension too.
            path = re.compile(rb"^( +SET search_path TO .*?'%s')" % re.escape(was_in), re.MULTILINE)
            script = path.sub(rb"\1, '%s'" % is_in, script)
        qualified = rb'(?<![\w."])(?:\w+|"[^"\n]+")\.(?:[\w$]+|"[^"\n]+"|[-+*/<>=~!@#%^&|`?]+)'
        return re.sub(qualified, lambda name: self._moved.get(name[0], name[0]), script) if self._moved else script

    def _copy(self, lines: Iterator[bytes]) -> None:
        of_extensions = {name.encode() for (name,) in self._connection.execute(_SQL["tables_of_extensions"])}
        made = {name.encode() for (name,) in self._connection.execute(_SQL["tables"])} - of_extensions
        statements: list[bytes] = []
        for line in lines:
            if not (found := _COPY.match(line)):
                # Large objects come wrapped in a transaction, which must not end ours.
                statements += [] if line.strip() in (b"BEGIN;", b"COMMIT;") else [line]
                continue
            self._run(statements)
            rows = takewhile(lambda row: row.rstrip() != b"\\.", lines)
            if found[1] in made:
                self._copy_rows(line, rows)
            else:
                self._add_to_extension(self._relocated(found[1]), found[2], list(rows))
        self._run(statements)

    def _run(self, statements: list[bytes]) -> None:
        sequences = {name.encode() for (name,) in self._connection.execute(_SQL["sequences"])}
        kept = [
            line
            for line in statements
            # An extension's counter is not ours to set: it may be absent, in use, or another role's.
            if not (counter := re.match(rb"SELECT pg_catalog.setval\('(.+)', ", line)) or counter[1] in sequences
        ]
        self._connection.execute(b"".join(kept))
        statements.clear()

    def _copy_rows(self, statement: bytes, rows: Iterator[bytes]) -> None:
        with self._connection.cursor().copy(statement) as copy:
            block = bytearray()
            for row in rows:
                block += row
                if len(block) > _BLOCK_BYTES:
                    copy.write(bytes(block))
                    block.clear()
            copy.write(bytes(block))

    def _add_to_extension(self, table: bytes, columns: bytes, rows: list[bytes]) -> None:
        """Restore rows that were added to an extension's table, such as a reference system, beside the target's."""
        if not rows:
            return
        names = {"table": sql.SQL(table.decode()), "columns": sql.SQL(columns.decode()[1:-1])}
        try:
            with self._connection.transaction():
                self._connection.execute(sql.SQL(_SQL["stage"]).format(**names))
                self._copy_rows(b"COPY pg_temp.restored FROM stdin", iter(rows))
                self._connection.execute(sql.SQL(_SQL["add_staged"]).format(**names))
        except psycopg.Error as error:
            cause = error.diag.message_primary
            self._say(f"{len(rows):,} rows of {table.decode()}, which is an extension's table, were left out: {cause}.")
