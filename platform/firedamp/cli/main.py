"""The `firedamp` command."""

import gc
import os
import sys
from importlib.metadata import version
from typing import Annotated

import psycopg
import typer

from firedamp.cli.groups import app
from firedamp.cli.printing import say, warn
from firedamp.discovery import modules_of
from firedamp.errors import FiredampError


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"firedamp {version('firedamp')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Methane inventories from measurements, in PostGIS.

    Commands use a private database in FIREDAMP_HOME, which they create and start, or else the server that
    FIREDAMP_DATABASE_URL names.
    """


def main() -> None:
    # Most of what a command makes is imported and lasts, so Python's usual searches for garbage only slow it.
    gc.set_threshold(200_000)
    try:
        modules_of("firedamp.cli")
        app()
    except SystemExit:
        # Searching all that was imported for garbage would take the interpreter a third of a second.
        gc.freeze()
        raise
    except Exception as error:
        if os.environ.get("FIREDAMP_DEBUG"):
            raise
        warn(f"Error: {_cause(error)}")
        sys.exit(1)


def _cause(error: Exception) -> str:
    if isinstance(error, FiredampError | OSError):
        return str(error)
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return (
            f"the database said: {error.diag.message_primary}\n"
            "A reader's login can query api, and an editor's can also load tables and export inputs. "
            "All other commands need the login of the database's owner."
        )
    if isinstance(error, psycopg.Error):
        return f"the database said: {str(error).strip()}"
    return f"{type(error).__name__}: {error}\nThis is a fault in Firedamp. FIREDAMP_DEBUG=1 shows where."
