"""Writes a backup with pg_dump, and reads one with pg_restore."""

import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from psycopg.conninfo import make_conninfo

from firedamp.db.binaries import client_program
from firedamp.db.connection import Connection
from firedamp.drafts import drafted
from firedamp.errors import FiredampError

# An archive's first bytes give the version of its format, and the newer formats need at least this pg_restore.
_READ_BY = {b"PGDMP\x01\x0f": 16, b"PGDMP\x01\x10": 17}
_SETTING = re.compile(rb"SET (\w+) = ")


def back_up(connection: Connection, target: Path) -> None:
    """Write the whole database as of one moment. An earlier file of that name stays until this one is whole."""
    # The address leaves out the password, which would show in the list of processes.
    known = ("host", "hostaddr", "port", "dbname", "user", "sslmode", "sslcert", "sslkey", "sslrootcert")
    address = make_conninfo("", **{key: it for key, it in connection.info.get_parameters().items() if key in known})
    with drafted(target) as draft:
        # A backup holds every figure, the confidential ones too.
        draft.touch(mode=0o600)
        program = client_program("pg_dump", connection.info.server_version // 10000)
        options = "--format=custom", f"--file={draft}", f"--dbname={address}"
        list(_output(program, *options, PGPASSWORD=connection.info.password))


@dataclass(frozen=True)
class Entry:
    """A line of an archive's table of contents."""

    line: str

    def is_a(self, kind: str) -> bool:
        return self.subject.startswith(f"{kind} ")

    @property
    def subject(self) -> str:
        """The kind, the schema or a dash, the name and the owner."""
        return self.line.split(" ", 3)[3]


class Archive:
    def __init__(self, connection: Connection, path: Path) -> None:
        if not path.is_file():
            raise FiredampError(f"There is no file {path}.")
        self.path = path.resolve()
        with path.open("rb") as file:
            # pg_restore only writes a script for us, so the server's version does not matter to it.
            self._program = client_program("pg_restore", _READ_BY.get(file.read(7), 0))
        self._settings = {name.lower().encode() for (name,) in connection.execute("SELECT name FROM pg_settings")}
        listed = (line.decode(errors="replace").rstrip("\r\n") for line in self._restore("--list"))
        self.entries = [Entry(line) for line in listed if line[:1].isdigit()]

    def script(self, entries: Sequence[Entry], *options: str) -> Iterator[bytes]:
        """The lines of SQL that restore these entries, without psql's commands or settings that the server lacks."""
        if not entries:
            return
        with tempfile.TemporaryDirectory() as folder:
            wanted = Path(folder) / "wanted"
            wanted.write_text("".join(f"{entry.line}\n" for entry in entries), encoding="utf-8")
            lines = self._restore("--no-owner", "--no-privileges", f"--use-list={wanted}", "--file=-", *options)
            guard, in_preamble = None, True
            for line in lines:
                in_preamble = in_preamble and not line.startswith((b"-- Name:", b"-- Data for"))
                if in_preamble and (setting := _SETTING.match(line)) and setting[1] not in self._settings:
                    continue
                if guard is None and line.startswith(b"\\restrict "):
                    guard = line.replace(b"\\", b"\\un", 1)
                elif line != guard:
                    yield line

    def first_value(self, schema: str, table: str) -> str | None:
        """The first value in the first row of a table, or None if the archive has no such table."""
        if not (data := [entry for entry in self.entries if entry.is_a(f"TABLE DATA {schema} {table}")]):
            return None
        value = re.search(rb"FROM stdin;\n([^\t\n]*)", b"".join(self.script(data)))
        return value[1].decode() if value else ""

    def _restore(self, *options: str) -> Iterator[bytes]:
        return _output(self._program, *options, self.path)


def _output(program: Path, *arguments: str | Path, **variables: str) -> Iterator[bytes]:
    """Yield a program's output line by line, so that memory does not grow with the backup.

    Raises FiredampError at the end if the program failed.
    """
    command, environment = [program, *arguments], {**os.environ, **variables}
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=errors) as process:
            yield from process.stdout or ()
        if process.returncode != 0:
            errors.seek(0)
            raise FiredampError(errors.read().decode(errors="replace").strip() or f"{program.name} failed.")
