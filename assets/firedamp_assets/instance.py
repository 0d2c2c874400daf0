"""Dagster's own state: in FIREDAMP_HOME on one machine, and in PostgreSQL when there are workers."""

import os
from pathlib import Path
from urllib.parse import quote, urlencode

import dagster as dg
import yaml
from filelock import FileLock
from psycopg.conninfo import conninfo_to_dict

from firedamp import paths
from firedamp.db.connection import database_url
from firedamp.db.session import connect
from firedamp_assets import settings


def open_instance() -> dg.DagsterInstance:
    """Also sets DAGSTER_HOME, for the processes that we start."""
    shared = settings.broker_url() is not None
    home = paths.home() / ("dagster-shared" if shared else "dagster")
    home.mkdir(parents=True, exist_ok=True)
    os.environ["DAGSTER_HOME"] = str(home)
    # Dagster makes its tables on first use, and two processes must not both try.
    with FileLock(home / "setup.lock"):
        _write_settings(home / "dagster.yaml", shared)
        if not shared:
            return _with_tables_made(home)
        os.environ["FIREDAMP_DAGSTER_STORAGE_URL"] = _storage_url()
        with connect() as connection:
            connection.execute("SELECT pg_advisory_lock(hashtext('firedamp dagster'))")
            connection.execute("CREATE SCHEMA IF NOT EXISTS dagster")
            return _with_tables_made(home)


def _with_tables_made(home: Path) -> dg.DagsterInstance:
    instance = dg.DagsterInstance.from_config(str(home))
    _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
    return instance


def _write_settings(target: Path, shared: bool) -> None:
    """Once: after that the file is the user's to edit."""
    if not target.exists():
        text = paths.shipped("dagster.yaml").read_text()
        if shared:
            storage = {"postgres": {"postgres_url": {"env": "FIREDAMP_DAGSTER_STORAGE_URL"}}}
            text += "\n" + yaml.safe_dump({"storage": storage})
        draft = target.with_suffix(".part")
        draft.write_text(text)
        draft.replace(target)


def _storage_url() -> str:
    """The schema `dagster` of our own database, through the driver that dagster-postgres is written for."""
    given = {key: str(value) for key, value in conninfo_to_dict(database_url()).items()}
    login = ":".join(quote(given.pop(key), safe="") for key in ("user", "password") if key in given)
    name = quote(given.pop("dbname", ""), safe="")
    # Dagster stores times without a zone, and takes them for UTC.
    query = urlencode({**given, "options": "-csearch_path=dagster -ctimezone=UTC"}, quote_via=quote)
    return f"postgresql+psycopg2://{login}@/{name}?{query}"
