"""The private cluster: a PostgreSQL server of our own, on loopback, made on first use."""

import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil
from filelock import FileLock

from firedamp import paths
from firedamp.db.binaries import install_server, server_programs
from firedamp.errors import FiredampError

OWNER = "firedamp"
READER = "firedamp_reader"
EDITOR = "firedamp_editor"

_PATIENCE_S = 120

_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
timezone = 'UTC'
log_timezone = 'UTC'
shared_buffers = '256MB'
maintenance_work_mem = '128MB'
max_wal_size = '4GB'
random_page_cost = 1.1
jit = off
"""


@dataclass(frozen=True)
class Access:
    """The cluster's port and passwords. They are kept in a file that only its owner can read."""

    port: int
    passwords: dict[str, str]

    def url(self, role: str = OWNER, database: str = "firedamp") -> str:
        return f"postgresql://{role}:{self.passwords[role]}@127.0.0.1:{self.port}/{database}"


class Cluster:
    def __init__(self, home: Path) -> None:
        self.home = home
        self._link = home / "cluster"
        self._access_file = home / "access.json"

    @property
    def _folder(self) -> Path:
        return self._link.resolve()

    @property
    def _data(self) -> Path:
        return self._folder / "data"

    @property
    def major(self) -> int | None:
        """The version of PostgreSQL that made the cluster and alone can run it, or None until it is made."""
        file = self._data / "PG_VERSION"
        return int(file.read_text()) if file.exists() else None

    def lock(self) -> FileLock:
        """The lock to hold while the cluster is made, started or stopped, so that two commands take turns."""
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FiredampError(f"Cannot make FIREDAMP_HOME at {self.home}: {error.strerror}.") from error
        return FileLock(self.home / "cluster.lock")

    def start(self) -> Access:
        """Create and start the server as far as need be, and wait until it takes connections."""
        if os.name != "posix":
            raise FiredampError("The private database needs Linux or macOS. Set FIREDAMP_DATABASE_URL to a server.")
        with self.lock():
            if self.major is None:
                self._create()
            access = self._read_access()
            deadline = time.monotonic() + _PATIENCE_S
            while self.server() is not None and time.monotonic() < deadline:
                if self._pid_file()[7:8] == ["ready"]:
                    return self._write_access(replace(access, port=int(self._pid_file()[3])))
                time.sleep(0.05)
            return self._launch(access)

    def stop(self) -> bool:
        """Stop the server, and say whether it was running."""
        if not self._link.exists():
            return False
        with self.lock():
            server = self.server()
            if server is None:
                return False
            # A server that is restarting after a crash may ignore the first signal. Neither signal loses a commit.
            for request in (signal.SIGINT, signal.SIGQUIT):
                server.send_signal(request)
                deadline = time.monotonic() + _PATIENCE_S / 4
                while time.monotonic() < deadline:
                    if self.server() is None:
                        return True
                    time.sleep(0.02)
            raise FiredampError(f"The server, process {server.pid}, did not stop.")

    def server(self) -> psutil.Process | None:
        """The running server, or None. After a crash the pid file may name a dead process, or another program's."""
        try:
            process = psutil.Process(int(self._pid_file()[0]))
            ours = process.name().startswith("postgres") and str(self._data) in process.cmdline()
            return process if ours else None
        except (psutil.Error, IndexError, ValueError):
            return None

    def _pid_file(self) -> list[str]:
        try:
            return [line.strip() for line in (self._data / "postmaster.pid").read_text().splitlines()]
        except (FileNotFoundError, UnicodeDecodeError):
            return []

    def _create(self) -> None:
        programs = install_server()
        self._make_folder()
        passwords = {role: secrets.token_hex(16) for role in (OWNER, READER, EDITOR)}
        self._write_access(Access(_free_port(), passwords))
        # The cluster is built under another name and then renamed, so that an interrupted initdb is never taken for a
        # cluster.
        for unfinished in self._folder.glob("unfinished-*"):
            shutil.rmtree(unfinished, ignore_errors=True)
        draft = self._folder / f"unfinished-{secrets.token_hex(4)}"
        with tempfile.NamedTemporaryFile("w", dir=self._folder) as password_file:
            password_file.write(passwords[OWNER])
            password_file.flush()
            _hand_to_server(Path(password_file.name))
            made = self._run(
                programs / "initdb",
                *("--pgdata", draft, "--username", OWNER, "--pwfile", password_file.name),
                *("--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C"),
            )
        if made.returncode != 0:
            raise FiredampError(f"Could not create the database cluster:\n{made.stderr.strip()}")
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        draft.rename(self._data)

    def _make_folder(self) -> None:
        if self._link.is_symlink() and not self._link.exists():
            raise FiredampError(f"The cluster's data at {self._folder} is gone. Remove {self._link} to start anew.")
        if not self._link.exists():
            if self._run("test", "-x", self.home).returncode == 0:
                self._link.mkdir(mode=0o700)
            else:
                paths.REACHABLE_BY_ALL.mkdir(exist_ok=True)
                paths.REACHABLE_BY_ALL.chmod(0o755)
                self._link.symlink_to(tempfile.mkdtemp(prefix="cluster-", dir=paths.REACHABLE_BY_ALL))
        _hand_to_server(self._folder)

    def _launch(self, access: Access) -> Access:
        if (programs := server_programs(self.major)) is None:
            raise FiredampError(
                f"The data in {self._data} is intact, but it was made by PostgreSQL {self.major}, which is no longer "
                f"installed with PostGIS. Run `firedamp db install` to get PostgreSQL {self.major} back.\n"
                "To move to a newer one after that, run `firedamp db backup FILE`, and `firedamp db restore FILE` "
                "with FIREDAMP_HOME set to a new folder."
            )
        pg_ctl = programs / "pg_ctl"
        log = self._folder / "server.log"
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            if self.server() is None:
                (self._data / "postmaster.pid").unlink(missing_ok=True)
            if not _is_free(access.port):
                access = replace(access, port=_free_port())
            logged = log.stat().st_size if log.exists() else 0
            options = ("--pgdata", self._data, "--log", log, "--options", f"-p {access.port}")
            started = self._run(pg_ctl, "start", "--wait", "--timeout", "600", *options)
            if started.returncode == 0:
                return self._write_access(access)
            said = log.read_bytes()[logged:].decode(errors="replace") if log.exists() else ""
            # "In use" is worth another try: the port was taken just now, or a killed server's workers are still
            # leaving.
            if "in use" not in said or time.monotonic() > deadline:
                raise FiredampError(f"The database server did not start:\n{(said or started.stderr).strip()}")
            time.sleep(0.2)

    def _run(self, *command: str | Path) -> subprocess.CompletedProcess[str]:
        account = _server_account()
        return subprocess.run(
            command,
            user=account[0] if account else None,
            group=account[1] if account else None,
            extra_groups=[] if account else None,
            cwd="/",
            env={"PATH": os.defpath, "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            # Ctrl-C in the terminal that started the server must not reach it.
            start_new_session=True,
            check=False,
        )

    def _read_access(self) -> Access:
        try:
            return Access(**json.loads(self._access_file.read_text()))
        except (OSError, ValueError, TypeError) as error:
            raise FiredampError(f"Cannot read the cluster's passwords from {self._access_file}: {error}") from error

    def _write_access(self, access: Access) -> Access:
        text = json.dumps(asdict(access))
        if not self._access_file.exists() or self._access_file.read_text() != text:
            handle, draft = tempfile.mkstemp(dir=self.home)
            with os.fdopen(handle, "w") as file:
                file.write(text)
                file.flush()
                os.fsync(handle)
            Path(draft).replace(self._access_file)
        return access


def _server_account() -> tuple[int, int] | None:
    """The user and group that run the server when we are root, as whom PostgreSQL refuses to run."""
    # The import stands here because Windows has no such module, and can still be a client of another server.
    import pwd

    if os.geteuid() != 0:
        return None
    try:
        account = pwd.getpwnam("postgres")
    except KeyError:
        account = pwd.getpwnam("nobody")
    return account.pw_uid, account.pw_gid


def _hand_to_server(path: Path) -> None:
    if account := _server_account():
        os.chown(path, *account)


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return False
    return True


def _free_port() -> int:
    # The port lies below the range that systems lend to outgoing connections, so that it is still free next time.
    while not _is_free(port := 20000 + secrets.randbelow(12000)):
        pass
    return port
