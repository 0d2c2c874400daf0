"""Builds without Dagster, for tests and benchmarks."""

import uuid

from firedamp.db.builder import build_in_turn
from firedamp.db.catalog import products


def build_directly(connection):
    """Each stale product in turn, without the seconds that Dagster adds."""
    return build_in_turn(connection, products().values(), str(uuid.uuid4()))
