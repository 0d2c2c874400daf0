"""build, status and publish."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import psycopg
import typer

from firedamp.cli.groups import app
from firedamp.cli.printing import say, show_listing, warn, working
from firedamp.db import queue
from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.db.session import connect
from firedamp.errors import FiredampError
from firedamp.output import editions, summary
from firedamp_assets import settings

_SQL = Queries("output/cli_build")


@app.command()
def build(
    full: Annotated[bool, typer.Option("--full", help="Rebuild everything, stale or not.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Keep running, and rebuild after every edit.")] = False,
) -> None:
    """Rebuild what is stale."""
    with connect() as connection:
        if full:
            queue.queue_everything(connection)
        if not watch:
            build_stale(connection)
            return
    from firedamp_assets import watching

    watching.watch(say, warn)


def build_stale(connection: Connection) -> None:
    stale = queue.products_to_build(connection)
    if not stale:
        say("Nothing is stale.")
        return
    with working("Building") as show:
        from firedamp_assets.running import run_build

        with _progress(connection, show):
            run = run_build(stale)
    done = "SELECT count(*), sum(keys_rebuilt), sum(seconds) FROM api.build_log WHERE run_id = %s"
    n_products, n_keys, seconds = connection.execute(done, (run.run_id,)).fetchall()[0]
    say(f"Rebuilt {n_keys or 0:,} keys of {n_products} products in {seconds or 0:.2f} s. See api.build_log.")
    if failed := queue.failures(connection):
        more = [f"and {len(failed) - 20:,} more, in api.problem"] if len(failed) > 20 else []
        raise FiredampError("\n  ".join(["Some keys failed. All others were built.", *failed[:20], *more]))
    if run.failed_checks:
        raise FiredampError(
            "\n  ".join(["The results failed a check. Try `firedamp build --full`.", *run.failed_checks])
        )


@contextmanager
def _progress(connection: Connection, show: Callable[[str], None]) -> Iterator[None]:
    """Says what the build last finished, which the log tells for workers on other machines too."""
    done = threading.Event()
    last = scalar(connection, "SELECT coalesce(max(build_id), 0) FROM engine.build")

    def watch() -> None:
        with suppress(psycopg.Error):  # The build itself reports a lost server.
            while not done.wait(1):
                show(scalar(connection, _SQL["latest"], last) or "Building")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


@app.command()
def status() -> None:
    """Show what is loaded, stale and wrong."""
    with connect() as connection:
        listings = summary.loaded, summary.national_totals, summary.stale
        for listing in (*(listing(connection) for listing in listings), *summary.problems(connection)):
            show_listing(listing)


@app.command()
def publish(
    name: Annotated[str, typer.Argument(help="The edition's name, such as 2026-submission.")],
) -> None:
    """Freeze the inventory as an edition that nothing can change, and write the exports if FIREDAMP_EXPORTS is set."""
    with connect() as connection:
        n_figures = editions.publish(connection, name)
        if (pressing := summary.problems(connection)[0]).rows:
            show_listing(pressing)
    say(f"Published {name!r}: {n_figures:,} facility figures, with their totals, factors and parameters.")
    if folder := settings.exports():
        from firedamp_assets.running import run_export

        with working("Writing the exports"):
            run_export()
        say(f"Wrote the explorer, the tables and the grid to {folder}")
