"""Everything that Dagster loads."""

import dagster as dg

from firedamp.db.catalog import products
from firedamp_assets import automation, settings
from firedamp_assets.checks import CHECKS
from firedamp_assets.product_asset import input_key, product_asset
from firedamp_assets.resources import Database, NothingStored

__all__ = ["defs"]

_inputs = [
    dg.AssetSpec(
        input_key(table),
        group_name="input",
        description=f"The table {table}, which `firedamp load`, SQL and QGIS write.",
        kinds={"postgres"},
    )
    for table in sorted({table for product in products().values() for table in product.reads})
    if table.startswith("input.")
]


def _executor() -> dg.ExecutorDefinition:
    if settings.broker_url() is None:
        # The multiprocess executor would cost seconds a step.
        return dg.in_process_executor
    from firedamp_assets.workers import executor

    return executor()


defs = dg.Definitions(
    assets=[*_inputs, *map(product_asset, products().values())],
    asset_checks=[check.definition() for check in CHECKS],
    jobs=[automation.build, automation.load_inbox],
    schedules=[automation.nightly_build],
    sensors=[automation.build_when_stale, automation.load_when_dropped],
    resources={"database": Database(), "io_manager": NothingStored()},
    executor=_executor(),
)


def build_job() -> dg.JobDefinition:
    return defs.resolve_job_def(automation.build.name)
