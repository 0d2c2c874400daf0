"""The build job as one step, for the command line. A step for each product costs more than a small build does."""

from collections.abc import Collection, Iterator

import dagster as dg

from firedamp.db.builder import building_in_turn
from firedamp.db.catalog import products, upstream_of
from firedamp_assets.checks import CHECKS
from firedamp_assets.product_asset import description_of, metadata_of, sources_of
from firedamp_assets.resources import Database, NothingStored


def with_downstream(stale: Collection[str]) -> list[str]:
    """In the order of the build."""
    names: list[str] = []
    for name, product in products().items():
        if name in stale or not set(names).isdisjoint(upstream_of(product)):
            names.append(name)
    return names


def job_of(names: Collection[str]) -> dg.JobDefinition:
    """The same assets and checks as `definitions` has. One that turns out to have no work is not materialised."""
    chosen = [product for name, product in products().items() if name in names]
    checks = [check for check in CHECKS if check.asset in names]

    @dg.multi_asset(
        specs=[
            dg.AssetSpec(it.name, deps=sources_of(it).values(), skippable=True, **description_of(it)) for it in chosen
        ],
        check_specs=[check.spec for check in checks],
    )
    def build_products(
        context: dg.AssetExecutionContext, database: Database
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        connection = database.connection()
        for product, outcome in building_in_turn(connection, chosen, context.run.run_id):
            yield dg.MaterializeResult(asset_key=product.name, metadata=metadata_of(outcome, product, connection))
        yield from (check.result(connection) for check in checks)

    return dg.Definitions(
        assets=[build_products],
        jobs=[dg.define_asset_job("build")],
        resources={"database": Database(), "io_manager": NothingStored()},
    ).resolve_job_def("build")
