"""Everything that Dagster loads."""

import dagster as dg

from firedamp.db.tables import all_tables
from firedamp_assets import automation, settings
from firedamp_assets.assets import build_products
from firedamp_assets.exports import EXPORTS
from firedamp_assets.metadata import input_key
from firedamp_assets.resources import Database, NothingStored

__all__ = ["defs"]

_inputs = [
    dg.AssetSpec(
        input_key(table),
        group_name="input",
        description=f"The table {table}, which `firedamp load`, SQL and QGIS write.",
        kinds={"postgres"},
    )
    for table in sorted(all_tables().tables)
    if table.startswith("input.")
]


def _executor() -> dg.ExecutorDefinition:
    if settings.broker_url() is None:
        # The multiprocess executor would cost seconds.
        return dg.in_process_executor
    from firedamp_assets.workers import executor

    return executor()


defs = dg.Definitions(
    assets=[*_inputs, build_products, *EXPORTS],
    jobs=[automation.build, automation.export, automation.build_and_export, automation.load_inbox],
    schedules=[automation.nightly_build],
    sensors=[automation.build_when_stale, automation.export_when_published, automation.load_when_dropped],
    resources={"database": Database(), "io_manager": NothingStored()},
    executor=_executor(),
)


def build_job() -> dg.JobDefinition:
    return defs.resolve_job_def(automation.build.name)
