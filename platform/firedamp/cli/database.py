"""The commands `db start`, `stop`, `url`, `upgrade`, `backup`, `restore` and `install`."""

from pathlib import Path
from typing import Annotated

import typer

from firedamp import paths
from firedamp.cli.groups import db
from firedamp.cli.printing import say, warn
from firedamp.db import binaries, schema, session
from firedamp.db.cluster import EDITOR, OWNER, READER, Cluster
from firedamp.db.connection import database_url, external_url
from firedamp.errors import FiredampError


@db.command()
def start() -> None:
    """Start the private database, creating it if need be."""
    with session.connect() as connection:
        say(f"The database is running at {connection.info.host}:{connection.info.port}.")


@db.command()
def stop() -> None:
    """Stop the private database. Its data stays."""
    if external_url():
        say("FIREDAMP_DATABASE_URL names a server that is not ours to stop. Nothing was done.")
    else:
        say("The database has stopped." if Cluster(paths.home()).stop() else "The database was not running.")


@db.command()
def url(
    reader: Annotated[bool, typer.Option("--reader", help="As the role that only reads the api schema.")] = False,
    editor: Annotated[bool, typer.Option("--editor", help="As the role that also edits the input tables.")] = False,
) -> None:
    """Print the connection URL, for psql or QGIS."""
    if reader and editor:
        raise FiredampError("Choose one of --reader and --editor.")
    role = READER if reader else EDITOR if editor else OWNER
    if not external_url():
        session.connect().close()
    elif role != OWNER:
        warn(f"On this server, its administrator gives {role} a login and a password.")
    print(database_url(role))


@db.command()
def upgrade() -> None:
    """Create or update the tables, views and grants. Data, and views of your own, are kept."""
    with session.connect_as_is() as connection:
        session.upgrade(connection, warn)
    say(f"The database is at revision {schema.revisions()[-1]}.")


@db.command()
def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Write everything, editions included, to one file."""
    from firedamp.db.backup.archive import back_up

    # The database is not upgraded first, since a backup is what people take before an upgrade.
    with session.connect_as_is() as connection:
        if schema.state(connection) is schema.State.EMPTY:
            session.upgrade(connection)
        back_up(connection, file)
    say(f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB).")


@db.command()
def restore(file: Annotated[Path, typer.Argument(help="A file that `db backup` wrote.")]) -> None:
    """Restore a backup into an empty database, whole or not at all."""
    from firedamp.db.backup.restore import restore as restore_backup

    with session.connect_as_is() as connection:
        restore_backup(connection, file, warn)
    say(f"Restored {file}.")


@db.command()
def install() -> None:
    """Install PostgreSQL and PostGIS if they are missing. They come from conda-forge, where it has them."""
    if not external_url():
        binaries.install_server(Cluster(paths.home()).major)
