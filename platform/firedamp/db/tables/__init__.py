"""The tables, one topic a module. Alembic's migrations must arrive at exactly these."""

import importlib
import pkgutil

from sqlalchemy import MetaData

from firedamp.db.tables.base import metadata


def all_tables() -> MetaData:
    for found in pkgutil.walk_packages(__path__, f"{__name__}."):
        importlib.import_module(found.name)
    return metadata
