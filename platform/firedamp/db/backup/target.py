"""Makes room for a restore, where an earlier command has installed an empty Firedamp."""

from alembic.config import Config
from psycopg import sql

from firedamp.db import schema
from firedamp.db.connection import Connection, scalar
from firedamp.db.queries import Queries
from firedamp.db.upgrade import install
from firedamp.errors import FiredampError

_SQL = Queries("engine/restore")
_DROP = "DROP SCHEMA api, result, input, ledger, engine CASCADE"
_ADVICE = "Point FIREDAMP_HOME at a new folder, or FIREDAMP_DATABASE_URL at an empty database."


def remove_empty_installation(connection: Connection, config: Config) -> None:
    """Drop Firedamp's schemas, unless that would remove any data or anything that Firedamp did not make."""
    if (state := schema.state(connection)) is schema.State.EMPTY:
        return
    if state is schema.State.OLDER:
        install(connection, config)
    for (table,) in connection.execute(_SQL["tables_of_data"]).fetchall():
        # The lock keeps out a load that would commit between this look and the drop.
        connection.execute(sql.SQL("LOCK {}").format(sql.SQL(table)))
        if scalar(connection, sql.SQL("SELECT true FROM {} LIMIT 1").format(sql.SQL(table))):
            raise FiredampError(
                f"This database is not empty, since {table} has rows, and a restore never overwrites. {_ADVICE}"
            )
    # What a new installation does not bring back is somebody's own, whatever kind of thing it is.
    before = _objects(connection)
    connection.execute(_DROP)
    install(connection, config)
    if lost := sorted(before - _objects(connection)):
        listed = ", ".join(lost[:10]) + (f" and {len(lost) - 10:,} more" if len(lost) > 10 else "")
        raise FiredampError(
            f"This database is not empty: a restore would remove {listed}, which Firedamp did not make. {_ADVICE}"
        )
    connection.execute(_DROP)


def _objects(connection: Connection) -> set[str]:
    return {name for (name,) in connection.execute(_SQL["objects"])}
