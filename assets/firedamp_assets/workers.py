"""Celery: the executor that sends a build to a worker, the task by which other workers help it, and the worker."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg

from firedamp.db.connection import Connection
from firedamp.db.helpers import help_with, open_to_helpers
from firedamp.db.session import connect_as_is
from firedamp.errors import FiredampError
from firedamp_assets import settings

try:
    from celery import Celery
    from dagster_celery import celery_executor
    from dagster_celery.app import app
except ImportError as error:
    raise FiredampError("Workers need Firedamp installed with its [workers] extra.") from error


def _celery_settings() -> dict[str, Any]:
    # A step stays with the broker until it is done, so a dead worker's step goes to another. A slow step may
    # be delivered twice as well, which is harmless: each batch is claimed in the database.
    return {
        "task_acks_late": True,
        "task_reject_on_worker_lost": True,
        "worker_prefetch_multiplier": 1,
        "broker_transport_options": {"visibility_timeout": settings.redelivery_s(), "max_retries": 3},
    }


def _app() -> Celery:
    url = settings.broker_url()
    if url is None:
        raise FiredampError("A worker needs FIREDAMP_BROKER_URL, such as redis://:password@host:6379/0.")
    app.conf.update(broker_url=url, result_backend=url, **_celery_settings())
    return app


def _help(run_id: str) -> None:
    with connect_as_is() as connection:
        help_with(connection, run_id)


_HELP = app.task(_help, name="firedamp.help", ignore_result=True)


@contextmanager
def remote_helpers(connection: Connection, run_id: str) -> Iterator[Callable[[float], None]]:
    """Like `local_helpers`. Workers are warm, so they are called as soon as there is a batch to share."""
    calls = iter(range(settings.lanes() - 1))

    def call(_seconds_left: float) -> None:
        for _ in calls:
            _app().send_task(_HELP.name, [run_id], queue="dagster", ignore_result=True)

    with open_to_helpers(connection, run_id):
        yield call


def executor() -> dg.ExecutorDefinition:
    url = {"env": "FIREDAMP_BROKER_URL"}
    configured: dg.ExecutorDefinition = celery_executor.configured(
        {"broker": url, "backend": url, "config_source": _celery_settings()}
    )
    return configured


def require_a_worker(named: str = "*") -> None:
    """Without one, a build would wait for ever."""
    control = _app().control
    try:
        answered = any(control.ping(timeout=wait_s, limit=1, pattern=named, matcher="glob") for wait_s in (2, 10))
    except Exception as error:
        raise FiredampError(f"Cannot reach the broker that FIREDAMP_BROKER_URL names: {error}") from error
    if not answered:
        raise FiredampError("No worker answers. Start `firedamp service worker`, or unset FIREDAMP_BROKER_URL.")


def run_worker() -> None:
    threading.Thread(target=_redeliver_lost_steps, daemon=True).start()
    options = [
        "--concurrency=1",
        "--queues=dagster",
        "--loglevel=INFO",
        "--without-gossip",
        "--without-mingle",
    ]
    _app().worker_main(["worker", f"--hostname=firedamp-{os.getpid()}@%h", *options])


def _redeliver_lost_steps() -> None:
    """Kombu looks for overdue steps only every 100 s, and every build would wait that long for a lost one."""
    while True:
        time.sleep(settings.redelivery_s() / 2)
        try:
            with _app().connection_for_write() as broker:
                broker.default_channel.qos.restore_visible(interval=1)
        except Exception:  # The worker itself reports a lost broker, and waits for it.
            continue
