"""Brings a database to this program's schema: the migrations, then sql/, then the products, in one transaction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version

import psycopg
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from sqlalchemy.pool import StaticPool

from firedamp import paths
from firedamp.db import definitions, schema
from firedamp.db.catalog import declare_products, declare_sectors
from firedamp.db.cluster import EDITOR, READER
from firedamp.db.connection import Connection, configure, scalar
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError

_SQL = Queries("engine/upgrade")


def apply_schema(connection: Connection, say: Callable[[str], None]) -> None:
    with schema_lock(connection):
        if schema.state(connection) is schema.State.EMPTY:
            _refuse_taken_schemas(connection)
        prepare_server(connection, say)
        try:
            with alembic_transaction(connection) as config:
                install(connection, config)
        except (psycopg.Error, sa.exc.DBAPIError) as error:
            raise FiredampError(f"The upgrade failed, and the database is as it was: {cause_of(error)}") from error


def _refuse_taken_schemas(connection: Connection) -> None:
    query = "SELECT string_agg(nspname, ', ' ORDER BY nspname) FROM pg_namespace WHERE nspname = ANY(%s)"
    if taken := scalar(connection, query, list(schema.SCHEMAS)):
        raise FiredampError(
            f"This database already has a schema that Firedamp needs for itself: {taken}. Nothing was changed. "
            "Give Firedamp a database of its own, or rename that schema."
        )


def install(connection: Connection, config: Config) -> None:
    """Run the migrations and sql/, and declare the sectors and products. Call it inside `alembic_transaction`."""
    connection.execute("CREATE SCHEMA IF NOT EXISTS engine")
    command.upgrade(config, "head")
    # Functions copy this path with SET search_path FROM CURRENT. pg_temp comes last, so that
    # nobody's temporary table can stand in for one of ours.
    connection.execute(_SQL["pin_search_path"])
    for file in definitions.files_in_order():
        connection.execute(file.read_bytes())
    declare_sectors(connection)
    declare_products(connection)
    connection.execute("DELETE FROM engine.installation")
    connection.execute(
        "INSERT INTO engine.installation VALUES (%s, %s)", (version("firedamp"), schema.program_digest())
    )
    configure(connection)


def cause_of(error: Exception) -> str:
    return str(getattr(error, "orig", error)).strip()


@contextmanager
def schema_lock(connection: Connection) -> Iterator[None]:
    connection.execute("SELECT pg_advisory_lock(hashtext('firedamp schema'))")
    try:
        yield
    finally:
        if not connection.broken:
            connection.execute("SELECT pg_advisory_unlock(hashtext('firedamp schema'))")


@contextmanager
def alembic_transaction(connection: Connection) -> Iterator[Config]:
    """Lend our connection to Alembic for one transaction."""
    config = Config()
    config.set_main_option("script_location", str(paths.shipped("migrations")).replace("%", "%%"))
    engine = sa.create_engine("postgresql+psycopg://", creator=lambda: connection, poolclass=StaticPool)
    connection.autocommit = False
    try:
        with engine.begin() as borrowed:
            config.attributes["connection"] = borrowed
            yield config
    finally:
        if not connection.broken:
            connection.autocommit = True


def prepare_server(connection: Connection, say: Callable[[str], None]) -> None:
    """Add PostGIS and the two roles, as far as our rights go."""
    if not scalar(connection, "SELECT count(*) FROM pg_extension WHERE extname = 'postgis'"):
        try:
            with connection.transaction():
                connection.execute("CREATE EXTENSION postgis")
        except psycopg.Error as error:
            raise FiredampError(
                f"PostGIS is not installed in this database, and we cannot add it: {error.diag.message_primary}. "
                "Ask its administrator to run: CREATE EXTENSION postgis;"
            ) from error
        configure(connection)
    for role in (READER, EDITOR):
        if not scalar(connection, "SELECT to_regrole(%s)", role):
            try:
                with connection.transaction():
                    connection.execute(psycopg.sql.SQL("CREATE ROLE {}").format(psycopg.sql.Identifier(role)))
            except psycopg.errors.InsufficientPrivilege:
                say(f"To use the role {role}, have an administrator run CREATE ROLE {role}; then upgrade again.")
            except (psycopg.errors.DuplicateObject, psycopg.errors.UniqueViolation):
                pass  # Roles belong to the whole server, and another database's upgrade came first.
