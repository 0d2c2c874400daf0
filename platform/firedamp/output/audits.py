"""Checks on what was built. Each returns what it finds wrong, in words: the first few, and nothing if all is well."""

from psycopg import sql

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries

_SQL = Queries("output/audits")

_SHOWN = 50


def national_total_is_sum_of_basins(connection: Connection) -> list[str]:
    """Every national total is the sum of its basins and of any facilities outside them."""
    return [finding for (finding,) in connection.execute(_SQL["unbalanced"], (_SHOWN,))]


def factors_rest_on_enough_mines(connection: Connection) -> list[str]:
    """No emission factor rests on fewer facilities than the parameter few_facilities."""
    return _problems(connection, "problem_emission_factors", "factor_on_few_facilities")


def plumes_are_attributed(connection: Connection) -> list[str]:
    """Every plume is near a unit."""
    return _problems(connection, "problem_attribution", "plume_near_no_unit")


def no_key_failed(connection: Connection) -> list[str]:
    """No key of any product failed to build."""
    return _problems(connection, "problem_build", "build_failed")


def _problems(connection: Connection, view: str, kind: str) -> list[str]:
    """From the topic's own view, since planning the whole of api.problem takes as long as a small build."""
    listed = sql.SQL("SELECT message FROM {} WHERE kind = %s LIMIT %s").format(sql.Identifier("result", view))
    return [message for (message,) in connection.execute(listed, (kind, _SHOWN))]
