"""Builds without Dagster, for tests and benchmarks."""

import uuid

from firedamp.db.builder import build_in_turn
from firedamp.db.catalog import products
from firedamp.db.helpers import local_helpers


def build_directly(connection):
    """Each stale product in turn, without the seconds that Dagster adds."""
    with local_helpers(connection, run_id := str(uuid.uuid4())) as call_helpers:
        return build_in_turn(connection, products().values(), run_id, call_helpers)
