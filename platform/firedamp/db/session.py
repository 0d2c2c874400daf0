"""Connects to a database and makes it ready for use."""

from collections.abc import Callable

from firedamp import paths
from firedamp.db import schema
from firedamp.db.cluster import Cluster
from firedamp.db.connection import Connection, external_url, open_connection, provision
from firedamp.errors import FiredampError


def connect(url: str | None = None) -> Connection:
    """Connect to `url`, FIREDAMP_DATABASE_URL or the private cluster, with the schema up to date."""
    url = url or external_url()
    connection = connect_as_is(url)
    try:
        state = schema.state(connection)
        if state is schema.State.OLDER and url is not None:
            # Colleagues may still run the older program against a shared server, so a person decides.
            raise FiredampError("The database was set up by an older Firedamp. Run `firedamp db upgrade`.")
        if state is not schema.State.CURRENT:
            upgrade(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def connect_as_is(url: str | None = None) -> Connection:
    """Connect without looking at the schema, starting the private cluster if that is the server."""
    if url := url or external_url():
        return open_connection(url)
    cluster = Cluster(paths.home())
    access = cluster.start()
    try:
        return open_connection(access.url())
    except FiredampError:
        with cluster.lock():
            provision(access)
        return open_connection(access.url())


def upgrade(connection: Connection, say: Callable[[str], None] = lambda _: None) -> None:
    # Alembic takes half a second to import, and is seldom needed.
    from firedamp.db.upgrade import apply_schema

    apply_schema(connection, say)
