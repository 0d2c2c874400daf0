"""Starts Dagster's long-running processes in place of this one."""

import http.client
import os
import signal
import socket
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from firedamp import paths
from firedamp.errors import FiredampError
from firedamp.loading.inbox import make_inbox
from firedamp_assets import settings
from firedamp_assets.instance import open_instance

_CODE = ("--module-name", "firedamp_assets.definitions")


def run_ui(port: int, say: Callable[[str], None]) -> None:
    _require_web_server("127.0.0.1", port)
    make_inbox(settings.inbox())
    say(f"Dagster will be at http://127.0.0.1:{port} in a moment. Ctrl-C stops it.")
    say(f"Files dropped in {settings.inbox()}/<kind>/ are loaded.")
    _watch_beside()
    _become("dagster", "dev", *_CODE, "--host", "127.0.0.1", "--port", str(port), "--log-level", "warning")


def become(service: str, host: str, port: int) -> None:
    if service == "webserver":
        _require_web_server(host, port)
        _become("dagster-webserver", *_CODE, "--host", host, "--port", str(port))
    elif service == "daemon":
        _watch_beside()
        _become("dagster-daemon", "run", *_CODE)
    else:
        from firedamp_assets.workers import run_worker

        open_instance().dispose()
        run_worker()


def check(service: str, port: int) -> None:
    if service == "webserver":
        link = http.client.HTTPConnection("127.0.0.1", port, timeout=20)
        link.request("GET", "/server_info")
        if link.getresponse().status != http.HTTPStatus.OK:
            raise FiredampError("The web server does not answer.")
    elif service == "daemon":
        _become("dagster-daemon", "liveness-check")
    else:
        from firedamp_assets.workers import require_a_worker

        require_a_worker(f"*@{socket.gethostname()}")


def _require_web_server(host: str, port: int) -> None:
    if find_spec("dagster_webserver") is None:
        raise FiredampError('The web page needs Firedamp installed with [ui]: in a checkout, pip install ".[ui]".')
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        raise FiredampError(f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port.") from error


def _watch_beside() -> None:
    """A sensor looks only every 15 s. This process ends with ours, whose identifier outlives `_become`."""
    subprocess.Popen([sys.executable, "-m", "firedamp_assets.watching", str(os.getpid())], stdout=subprocess.DEVNULL)


def _become(program: str, *arguments: str) -> None:
    open_instance().dispose()
    # Dagster reads .env and dagster.yaml from the working folder, which could be anywhere.
    os.environ["FIREDAMP_HOME"] = str(paths.home())
    os.environ["FIREDAMP_INBOX"] = str(settings.inbox())
    os.environ["FIREDAMP_EXPORTS"] = str(settings.exports() or "")
    os.chdir(os.environ["DAGSTER_HOME"])
    # A shell starts background jobs with SIGINT ignored, and Dagster would then ignore SIGTERM too.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = str(Path(sysconfig.get_path("scripts")) / program)
    # `dagster dev` advertises its successor, which is a further package.
    os.execv(sys.executable, [sys.executable, "-W", "ignore:Function `dev_command`", script, *arguments])
