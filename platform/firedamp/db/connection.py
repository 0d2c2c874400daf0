"""Chooses the server, and connects to it."""

import os
import re
import time
from typing import Any
from urllib.parse import quote, urlencode

import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

from firedamp import paths
from firedamp.db.cluster import OWNER, Access, Cluster
from firedamp.errors import FiredampError

Connection = psycopg.Connection[tuple[Any, ...]]

_RECOVERING = re.compile("the database system is (in recovery mode|starting up|not yet accepting)")
_RECOVERY_S = 60

# The database's own path is not trusted, and PostGIS may live in any schema.
_SESSION_SETTINGS = """
SELECT set_config('search_path', concat_ws(', ', 'public',
           (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'postgis')), false),
       set_config('timezone', 'UTC', false),
       set_config('datestyle', 'ISO', false),
       set_config('extra_float_digits', '1', false),
       -- A statement that follows a lock must see what the lock's last holder committed.
       set_config('default_transaction_isolation', 'read committed', false),
       set_config('work_mem', '64MB', false),
       set_config('jit', 'off', false),
       -- The default suits spinning disks, and makes each batch of a build read the whole of a large table.
       set_config('random_page_cost', '1.1', false),
       -- With these, a machine that vanishes gives up its locks in two minutes, not two hours.
       set_config('tcp_keepalives_idle', '60', false),
       set_config('tcp_keepalives_interval', '10', false)
"""


def external_url() -> str | None:
    """FIREDAMP_DATABASE_URL as libpq takes it, without a SQLAlchemy driver's name."""
    url = os.environ.get("FIREDAMP_DATABASE_URL", "").strip()
    if not url:
        return None
    url = re.sub(r"^postgres(ql)?\+\w+://", "postgresql://", url)
    try:
        conninfo_to_dict(url)
    except psycopg.ProgrammingError:
        # libpq's own message may repeat the password.
        raise FiredampError(
            "FIREDAMP_DATABASE_URL is not a PostgreSQL URL such as postgresql://user:password@host:5432/name."
        ) from None
    return url


def database_url(role: str = OWNER) -> str:
    """The URL for a role, after starting the private cluster if that is the server."""
    url = external_url()
    if url is None:
        return Cluster(paths.home()).start().url(role)
    if role == OWNER:
        return url
    # The other roles' passwords on that server are its administrator's business.
    settings = {key: str(value) for key, value in conninfo_to_dict(url).items() if key != "password"}
    name = settings.pop("dbname", settings.get("user", ""))
    settings.pop("user", None)
    address = ""
    if re.fullmatch(r"[\w.-]+", settings.get("host", "")):
        address = f"{settings.pop('host')}:{settings.pop('port', '5432')}"
    return f"postgresql://{role}@{address}/{quote(name, safe='')}?{urlencode(settings, quote_via=quote)}".rstrip("?")


def open_connection(url: str) -> Connection:
    """An autocommitting connection, whatever the state of the schema. Most callers want `session.connect`."""
    defaults: dict[str, Any] = {"connect_timeout": 30, "fallback_application_name": "firedamp"}
    settings = {**defaults, **conninfo_to_dict(url), "client_encoding": "UTF8"}
    deadline = time.monotonic() + _RECOVERY_S
    while True:
        try:
            # Statements are never prepared, since the best plan depends on how many keys a query is given.
            connection = psycopg.connect(autocommit=True, prepare_threshold=None, **settings)
            break
        except psycopg.OperationalError as error:
            if not _RECOVERING.search(str(error)) or time.monotonic() > deadline:
                raise FiredampError(f"Cannot connect to the database: {str(error).strip()}") from error
            time.sleep(0.2)
    if _shares_sessions(connection, settings):
        connection.close()
        raise FiredampError(
            "The database is behind a transaction pooler, such as PgBouncer with pool_mode=transaction. Firedamp's "
            "locks need a session of their own. Use the server's own port, or a pool in session mode."
        )
    configure(connection)
    return connection


def _shares_sessions(connection: Connection, settings: dict[str, Any]) -> bool:
    """Whether a transaction pooler stands between us and the server.

    Any pooler makes up the process identifier that it greets us with. One that pools transactions also lends our
    session to a second client, and moves us to another.
    """
    own = scalar(connection, "SELECT pg_backend_pid()")
    if own == connection.info.backend_pid:
        return False
    with psycopg.connect(prepare_threshold=None, **settings) as other:
        return bool(
            scalar(other, "SELECT pg_backend_pid()") == own or scalar(connection, "SELECT pg_backend_pid()") != own
        )


def configure(connection: Connection) -> None:
    connection.execute(_SESSION_SETTINGS)


def provision(access: Access) -> None:
    """Give a new private cluster its roles and its database. It is safe to repeat this after an interruption."""
    with open_connection(access.url(database="postgres")) as connection:
        for role in sorted(access.passwords.keys() - {OWNER}):
            if not scalar(connection, "SELECT to_regrole(%s)", role):
                password = sql.Literal(access.passwords[role])
                connection.execute(sql.SQL("CREATE ROLE {} LOGIN PASSWORD {}").format(sql.Identifier(role), password))
        if not scalar(connection, "SELECT count(*) FROM pg_database WHERE datname = 'firedamp'"):
            connection.execute("CREATE DATABASE firedamp")


def scalar(connection: Connection, query: str | sql.Composed, *values: object) -> Any:
    """The first column of a query's first row, or None."""
    row = connection.execute(query, values or None).fetchone()
    return row[0] if row else None
