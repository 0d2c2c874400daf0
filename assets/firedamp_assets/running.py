"""Starts runs of the jobs `build` and `export`, for the commands and the watcher."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

import dagster as dg

from firedamp.db.catalog import products, upstream_of
from firedamp.errors import FiredampError
from firedamp_assets import automation, settings
from firedamp_assets.assets import build_products, key_of
from firedamp_assets.instance import open_instance
from firedamp_assets.resources import Database, NothingStored

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Run:
    run_id: str
    # Of the checks that mean a wrong number. Warnings are in api.problem.
    failed_checks: list[str]


def run_build(stale: Collection[str]) -> Run:
    """On a worker if there are any, and else in this process."""
    with open_instance() as instance:
        if settings.broker_url() is None:
            return _checked(_job(frozenset(stale)).execute_in_process(_QUIET, instance, raise_on_error=False))
        from firedamp_assets.workers import require_a_worker

        require_a_worker()
        remote = dg.build_reconstructable_job(
            "firedamp_assets.definitions", "build_job", reconstructor_working_directory=os.sep
        )
        with dg.execute_job(remote, instance, run_config=_QUIET) as result:
            return _checked(result)


def follow_edits(stale: Collection[str], instance: dg.DagsterInstance) -> Run:
    """In this process, where the products are imported already. Workers still help with large products."""
    config = {**_QUIET, "ops": {build_products.op.name: {"config": {"follow_edits": True}}}}
    return _checked(_job(frozenset(stale)).execute_in_process(config, instance, raise_on_error=False))


def run_export() -> None:
    from firedamp_assets.definitions import defs

    with open_instance() as instance:
        result = defs.resolve_job_def(automation.export.name).execute_in_process(_QUIET, instance, raise_on_error=False)
        _require_success(result, "The edition stands, but not every export was written.")


@cache
def _job(stale: frozenset[str]) -> dg.JobDefinition:
    """Dagster logs each selected asset before the step starts, so only the first of those that will change is."""
    changing: list[str] = []
    for name, product in products().items():
        if name in stale or not set(changing).isdisjoint(upstream_of(product)):
            changing.append(name)
    checks = dg.AssetSelection.checks_for_assets(*map(key_of, changing))
    job = dg.define_asset_job(automation.build.name, dg.AssetSelection.assets(key_of(changing[0])) | checks)
    resources = {"database": Database(), "io_manager": NothingStored()}
    return dg.Definitions([build_products], jobs=[job], resources=resources).resolve_job_def(job.name)


def _checked(result: dg.ExecuteInProcessResult | dg.JobExecutionResult) -> Run:
    _require_success(result, "The build stopped. What is left stays stale for the next one.")
    failed = [
        f"{check.check_name}: {check.metadata['findings'].value}"
        for check in result.get_asset_check_evaluations()
        if not check.passed and check.severity is dg.AssetCheckSeverity.ERROR
    ]
    return Run(result.run_id, failed)


def _require_success(result: dg.ExecuteInProcessResult | dg.JobExecutionResult, otherwise: str) -> None:
    if result.success:
        return
    errors = [getattr(event.event_specific_data, "error", None) for event in result.all_events if event.is_failure]
    if any(map(_was_interrupted, errors)):
        raise KeyboardInterrupt
    causes = [(error.cause or error).message.strip() for error in errors if error]
    raise FiredampError("\n  ".join([otherwise, *causes[:1]]))


def _was_interrupted(error: Any) -> bool:
    """An interrupt in the middle of a query comes out as the error of the rollback that follows."""
    return bool(error) and (
        "Interrupt" in str(error.cls_name) or any(map(_was_interrupted, (error.cause, error.context)))
    )
