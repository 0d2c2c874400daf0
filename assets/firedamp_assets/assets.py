"""The one definition of the assets, which the command, the watcher, Dagster's page and the workers all run.

Every product is an asset of one step, since a step for each would cost more than a small build does. The step
rebuilds all that is stale and commits it, and only then tells Dagster, so no total waits for the bookkeeping.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

import dagster as dg

from firedamp.db import helpers, queue
from firedamp.db.builder import Outcome, build_in_turn
from firedamp.db.catalog import products, upstream_of
from firedamp.db.connection import Connection
from firedamp.db.product import Product
from firedamp_assets import settings
from firedamp_assets.checks import CHECKS
from firedamp_assets.metadata import input_key, load_events, metadata_of
from firedamp_assets.resources import Database

_NO_WORK = Outcome(0, 0, 0, 0)


def key_of(product: str) -> dg.AssetKey:
    return dg.AssetKey(products()[product].table.name)


def _spec(product: Product) -> dg.AssetSpec:
    inputs = [input_key(table) for table in product.reads if table.startswith("input.")]
    return dg.AssetSpec(
        key_of(product.name),
        deps=[*map(key_of, upstream_of(product)), *inputs],
        description=product.description,
        group_name=product.topic,
        metadata={"dagster/table_name": product.table.fullname, "product": product.name},
        kinds={"postgres"},
        skippable=True,
    )


class Building(dg.Config):
    # The watcher's choice: edits that come while a build is being recorded are built at once, in the same run.
    follow_edits: bool = False


@dg.multi_asset(
    specs=[_spec(product) for product in products().values()],
    check_specs=[check.spec for check in CHECKS],
    can_subset=True,
)
def build_products(
    context: dg.AssetExecutionContext, config: Building, database: Database
) -> Iterator[dg.MaterializeResult[None] | dg.AssetMaterialization | dg.AssetCheckResult]:
    """Whichever assets are selected, all that is stale is rebuilt, so that no total lags behind its parts."""
    connection, run_id = database.connection(), context.run.run_id
    selected = [name for name in products() if key_of(name) in context.selected_asset_keys]
    checks = [check for check in CHECKS if check.spec.key in context.selected_asset_check_keys]
    with _helpers(connection, run_id) as call_helpers:
        unrecorded = dict.fromkeys(selected, _NO_WORK) | _build(connection, run_id, call_helpers)
        yield from load_events(connection)
        while unrecorded or checks:
            if config.follow_edits and queue.newly_stale(connection):
                unrecorded |= _build(connection, run_id, call_helpers)
            if not unrecorded:
                yield checks.pop(0).result(connection)
                continue
            name = next(name for name in products() if name in unrecorded)
            metadata = metadata_of(products()[name], unrecorded.pop(name), connection)
            if name in selected:
                selected.remove(name)
                yield dg.MaterializeResult(asset_key=key_of(name), metadata=metadata)
            else:
                yield dg.AssetMaterialization(key_of(name), metadata=metadata)


def _build(connection: Connection, run_id: str, call_helpers: Callable[[float], None]) -> dict[str, Outcome]:
    # Dagster turns Ctrl-C into an error of its own, and psycopg cancels a running query only on KeyboardInterrupt.
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
    return build_in_turn(connection, products().values(), run_id, call_helpers)


def _helpers(connection: Connection, run_id: str) -> AbstractContextManager[Callable[[float], None]]:
    if settings.broker_url() is None:
        return helpers.local_helpers(connection, run_id)
    from firedamp_assets.workers import remote_helpers

    return remote_helpers(connection, run_id)
