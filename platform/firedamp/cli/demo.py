"""The command `demo`."""

import tempfile
from pathlib import Path

from firedamp import paths
from firedamp.cli.build import build_stale
from firedamp.cli.groups import app
from firedamp.cli.printing import say, show_table, working
from firedamp.db.cluster import READER
from firedamp.db.connection import Connection, database_url, external_url
from firedamp.db.session import connect
from firedamp.output import summary

_COUNTRY, _YEAR = "US", 2021


@app.command()
def demo() -> None:
    """Load and build the demonstration. It prints the inventory, and writes the report and the explorer."""
    from firedamp.demo.part import parts
    from firedamp.output.explorer.page import write_explorer
    from firedamp.output.report.page import write_report

    with connect() as connection, tempfile.TemporaryDirectory() as scratch:
        for part in parts():
            say(f"Loading {part.title}")
            part.load(connection, Path(tempfile.mkdtemp(dir=scratch)))
        build_stale(connection)
        _show_inventory(connection)
        for part in parts():
            if findings := part.findings(connection):
                say("\n  ".join([part.title, *findings]) + "\n")
        report, explorer = paths.home() / "demo-report.html", paths.home() / "demo-explorer.html"
        paths.home().mkdir(parents=True, exist_ok=True)
        with working("Writing the report"):
            write_report(connection, report, year=_YEAR)
        with working("Writing the explorer"):
            write_explorer(connection, explorer)
    say("Connect with psql or QGIS, and look in the api schema:")
    say('  psql "$FIREDAMP_DATABASE_URL"' if external_url() else f"  {database_url(READER)}")
    if not external_url():
        say("The database keeps running until `firedamp db stop`.")
    say(f"\nThe report is at {report}")
    say(f"The explorer is at {explorer}")


def _show_inventory(connection: Connection) -> None:
    from firedamp.sectors.coal import UNDERGROUND

    say(f"\nUnited States underground coal mines, {_YEAR}, kt of methane\n")
    show_table(("", *summary.METHODS), summary.basins_by_method(connection, _COUNTRY, UNDERGROUND.name, _YEAR))
    say("\n* Partial: it covers only some of the production, so it is no basin or national total.")
    say("Production beyond the mines counted comes from each region's statistics: see api.statistic.\n")
