"""Makes a product a Dagster asset: one step, or with workers a plan, a fan of batches, and a finish."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg
from psycopg import sql

from firedamp.db.builder import Builder, Outcome
from firedamp.db.catalog import upstream_of
from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of
from firedamp.db.product import Product
from firedamp.db.statistics import estimated_rows
from firedamp_assets import settings
from firedamp_assets.resources import Database

_COUNTED_ROWS = 100_000


def input_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split("."))


def sources_of(product: Product) -> dict[str, dg.AssetKey]:
    sources = {name: dg.AssetKey(name) for name in upstream_of(product)}
    return sources | {
        table.replace(".", "_"): input_key(table) for table in product.reads if table.startswith("input.")
    }


def description_of(product: Product) -> dict[str, Any]:
    return {
        "description": product.description,
        "group_name": product.topic,
        "metadata": {"dagster/table_name": product.tables[-1].fullname},
        "kinds": {"postgres"},
    }


def product_asset(product: Product) -> dg.AssetsDefinition:
    sources, described = sources_of(product), {"name": product.name, **description_of(product)}
    if settings.lanes() > 1:
        inputs = {name: dg.AssetIn(key, dagster_type=dg.Nothing) for name, key in sources.items()}
        return dg.graph_asset(ins=inputs, **described)(_fanned_out(product, list(sources)))

    def build(context: dg.AssetExecutionContext, database: Database) -> dg.MaterializeResult[None]:
        outcome = Builder(database.connection(), product, context.run.run_id).build()
        return dg.MaterializeResult(metadata=metadata_of(outcome, product, database.connection()))

    asset: dg.AssetsDefinition = dg.asset(deps=list(sources.values()), **described)(build)
    return asset


def metadata_of(outcome: Outcome, product: Product, connection: Connection) -> dict[str, Any]:
    return {**vars(outcome), "dagster/row_count": _row_count(connection, product.tables[-1].fullname)}


def _fanned_out(product: Product, sources: list[str]) -> Callable[..., Any]:
    @dg.op(name=f"plan_{product.name}", ins={name: dg.In(dg.Nothing) for name in sources}, out=dg.DynamicOut())
    def plan(context: dg.OpExecutionContext, database: Database) -> Iterator[dg.DynamicOutput[None]]:
        connection = database.connection()
        builder = Builder(connection, product, context.run_id)
        lanes = min(builder.plan(), settings.lanes())
        if lanes == 1:
            builder.work()  # A step of its own would cost more than most such batches do.
        for lane in range(lanes if lanes > 1 else 0):
            yield dg.DynamicOutput(None, mapping_key=f"lane_{lane}")

    @dg.op(name=f"work_{product.name}")
    def work(context: dg.OpExecutionContext, database: Database, lane: Any) -> None:
        connection = database.connection()
        Builder(connection, product, context.run_id).work()

    @dg.op(name=f"finish_{product.name}", ins={"lanes": dg.In(dg.Nothing)})
    def finish(context: dg.OpExecutionContext, database: Database) -> dg.Output[None]:
        connection = database.connection()
        outcome = Builder(connection, product, context.run_id).finish()
        return dg.Output(None, metadata=metadata_of(outcome, product, connection))

    def graph(**upstream: Any) -> Any:
        return finish(lanes=plan(**upstream).map(work).collect())

    return graph


def _row_count(connection: Connection, table: str) -> int:
    """Exact for a small table, and the planner's estimate for one that would take longer to count than to mend."""
    estimate = estimated_rows(connection, table)
    if estimate > _COUNTED_ROWS:
        return int(estimate)
    return int(scalar(connection, sql.SQL("SELECT count(*) FROM {}").format(name_of(table))))
