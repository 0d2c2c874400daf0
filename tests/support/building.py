"""Builds without Dagster, for tests and benchmarks."""

import uuid

from firedamp.db.builder import Builder
from firedamp.db.catalog import products


def build_directly(connection):
    """Each stale product in turn, without the seconds that Dagster adds."""
    run_id, outcomes = str(uuid.uuid4()), {}
    for product in products().values():
        builder = Builder(connection, product, run_id)
        if builder.plan():
            builder.work()
            outcomes[product.name] = builder.finish()
    return outcomes
