"""The commands `ui` and `service`, whose processes keep running."""

from enum import StrEnum
from typing import Annotated

import typer

from firedamp.cli.groups import app
from firedamp.cli.printing import say
from firedamp.db.session import connect


class Service(StrEnum):
    webserver = "webserver"
    daemon = "daemon"
    worker = "worker"


@app.command()
def ui(port: Annotated[int, typer.Option(help="The port, on 127.0.0.1.", min=1, max=65535)] = 3000) -> None:
    """Run Dagster's web page and daemon. They build nightly and when anything is stale, and load the inbox."""
    from firedamp_assets import services

    connect().close()
    services.run_ui(port, say)


@app.command()
def service(
    name: Annotated[Service, typer.Argument(help="Which process.")],
    host: Annotated[
        str, typer.Option(help="The web server's address. It has no login: keep it private.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The web server's port.", min=1, max=65535)] = 3000,
    check: Annotated[
        bool, typer.Option("--check", help="Only ask whether it is running here, and fail if not.")
    ] = False,
) -> None:
    """Run one process of a set-up on several machines. See docs/operations.md."""
    from firedamp_assets import services

    connect().close()
    if check:
        services.check(name.value, port)
    else:
        services.become(name.value, host, port)
