"""The jobs, and what starts them: the night, stale keys, new editions, and files in the inbox."""

import time
import warnings

import dagster as dg

from firedamp.db.connection import scalar
from firedamp.output.shared_folder import unwritten_editions
from firedamp_assets import settings
from firedamp_assets.metadata import load_events
from firedamp_assets.resources import Database

# Dagster's own decorator passes this argument, and then warns of it.
warnings.filterwarnings("ignore", "Parameter `owners`", dg.BetaWarning)

# A run that was killed stays "started" for ever, and a broken one would fail again at once. Either holds
# its sensor back for this long. Two builds at once are safe, only wasteful.
_PATIENCE_S = 900

# For the terminal. The web page keeps every event.
_WARNINGS_ONLY = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}

_EXPORTS = dg.AssetSelection.groups("exports")

build = dg.define_asset_job(
    "build",
    dg.AssetSelection.all() - _EXPORTS,
    description="Rebuilds the stale keys of every product.",
    config=_WARNINGS_ONLY,
)

# These two run in the daemon's own process tree, since the workers cannot see the folder. Workers still help to build.
export = dg.define_asset_job(
    "export",
    _EXPORTS,
    description="Writes the explorer, the tables and the grid to FIREDAMP_EXPORTS.",
    config=_WARNINGS_ONLY,
    executor_def=dg.in_process_executor,
)
build_and_export = dg.define_asset_job(
    "build_and_export",
    description="Rebuilds what is stale, runs every check, and writes the exports.",
    config=_WARNINGS_ONLY,
    executor_def=dg.in_process_executor,
)

nightly_build = dg.ScheduleDefinition(
    name="nightly_build",
    description="Builds at 02:00 UTC, which also tries failed keys again and runs every check, and writes the exports.",
    job=build_and_export,
    cron_schedule="0 2 * * *",
    execution_timezone="UTC",
    default_status=dg.DefaultScheduleStatus.RUNNING,
)


@dg.sensor(job=build, minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING)
def build_when_stale(context: dg.SensorEvaluationContext, database: Database) -> dg.SensorResult:
    """Starts a build when anything is stale, other than keys that have already failed. It also shows new loads."""
    connection = database.connection()
    loads = load_events(connection)
    if _is_held_back(context.instance, build.name):
        return dg.SensorResult(skip_reason="A build is running, or has just failed.", asset_events=[*loads])
    if scalar(connection, "SELECT count(*) FROM api.stale WHERE n_keys > n_failed"):
        return dg.SensorResult([dg.RunRequest()], asset_events=[*loads])
    return dg.SensorResult(skip_reason="Nothing is stale.", asset_events=[*loads])


@dg.sensor(job=export, minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
def export_when_published(context: dg.SensorEvaluationContext, database: Database) -> dg.RunRequest | dg.SkipReason:
    """Writes the exports when an edition has none in the folder, as when it was published from another machine."""
    if (folder := settings.exports()) is None:
        return dg.SkipReason("FIREDAMP_EXPORTS names no folder.")
    if _is_held_back(context.instance, export.name):
        return dg.SkipReason("An export is running, or has just failed.")
    is_due = unwritten_editions(database.connection(), folder)
    return dg.RunRequest() if is_due else dg.SkipReason("Every edition is in the folder.")


@dg.op
def load_files(context: dg.OpExecutionContext, database: Database) -> None:
    # Here, since the readers take longer to import than a small build takes to run.
    from firedamp.loading import inbox

    connection = database.connection()
    connection.execute("SELECT pg_advisory_lock(hashtext('firedamp inbox'))")
    for line in inbox.load_ready(connection, settings.inbox(), settings.inbox_quiet_s()):
        context.log.info(line)


# In the daemon's own process tree, since the workers cannot see the folder.
@dg.job(executor_def=dg.in_process_executor, config=_WARNINGS_ONLY)
def load_inbox() -> None:
    """Loads the files in the inbox, and moves each to loaded/ or refused/."""
    load_files()


@dg.sensor(job=load_inbox, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def load_when_dropped(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Starts a load when a whole file waits in the inbox."""
    from firedamp.loading import inbox

    inbox.make_inbox(settings.inbox())
    if _is_held_back(context.instance, load_inbox.name):
        return dg.SkipReason("A load is running, or has just failed.")
    ready = inbox.ready_files(settings.inbox(), settings.inbox_quiet_s())
    return dg.RunRequest() if ready else dg.SkipReason("No file is ready.")


def _is_held_back(instance: dg.DagsterInstance, job_name: str) -> bool:
    for record in instance.get_run_records(dg.RunsFilter(job_name=job_name), limit=1):
        run = record.dagster_run
        unfinished = not run.is_finished or run.status is dg.DagsterRunStatus.FAILURE
        return unfinished and time.time() - record.update_timestamp.timestamp() < _PATIENCE_S
    return False
