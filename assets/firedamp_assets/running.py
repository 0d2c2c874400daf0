"""Runs the build job for the command line."""

import os
from collections.abc import Collection
from dataclasses import dataclass

import dagster as dg

from firedamp.db.catalog import products
from firedamp.errors import FiredampError
from firedamp_assets import settings
from firedamp_assets.event_files import kept_open
from firedamp_assets.instance import open_instance
from firedamp_assets.one_step import job_of, with_downstream

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Run:
    run_id: str
    # Of the checks that mean a wrong number. Warnings are in api.problem.
    failed_checks: list[str]


def record_build(run_id: str, built: Collection[str]) -> Run:
    """Run the assets of products that were just rebuilt under this run's name, which records and checks them."""
    with open_instance() as instance:
        return _in_process(instance, built, run_id)


def record_stopped_build(run_id: str, built: Collection[str], cause: str) -> Run:
    """As a failed run, which needs no word with a database that may be gone."""
    with open_instance() as instance:
        run = instance.create_run_for_job(job_of(built or products()), run_id=run_id)
        instance.report_run_failed(run, f"The build stopped after {', '.join(built) or 'no product'}: {cause}")
    return Run(run_id, [])


def _in_process(instance: dg.DagsterInstance, names: Collection[str], run_id: str | None = None) -> Run:
    with kept_open():
        return _checked(job_of(names).execute_in_process(_QUIET, instance, raise_on_error=False, run_id=run_id))


def run_build(stale: Collection[str]) -> Run:
    """Build the stale products and all that follow from them."""
    names = with_downstream(stale)
    with open_instance() as instance:
        if settings.broker_url() is None:
            return _in_process(instance, names)
        from firedamp_assets.workers import require_a_worker

        require_a_worker()
        remote = dg.build_reconstructable_job(
            "firedamp_assets.definitions", "build_job", reconstructor_working_directory=os.sep
        )
        keys = [dg.AssetKey(name) for name in names]
        with dg.execute_job(remote, instance, run_config=_QUIET, asset_selection=keys) as result:
            return _checked(result)


def _checked(result: dg.ExecuteInProcessResult | dg.JobExecutionResult) -> Run:
    if result.success:
        failed = [
            f"{check.check_name}: {check.metadata['findings'].value}"
            for check in result.get_asset_check_evaluations()
            if not check.passed and check.severity is dg.AssetCheckSeverity.ERROR
        ]
        return Run(result.run_id, failed)
    causes: dict[str, str] = {}
    for event in result.all_events:
        if event.is_failure and (error := getattr(event.event_specific_data, "error", None)):
            causes.setdefault((error.cause or error).message.strip(), event.step_key or "run")
    shown = [f"{step}: {cause}" for cause, step in causes.items()][:3]
    raise FiredampError("\n  ".join(["The build stopped. What is left stays stale for the next one.", *shown]))
