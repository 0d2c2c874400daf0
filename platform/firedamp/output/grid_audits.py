"""Checks on the grid. Each returns what it finds wrong, in words."""

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries

_SQL = Queries("output/grid_audits")


def grid_conserves_mass(connection: Connection) -> list[str]:
    """Every facility that has a place has all of its emission on the grid, to 1e-9, in every year."""
    return [finding for (finding,) in connection.execute(_SQL["leaks"])]
