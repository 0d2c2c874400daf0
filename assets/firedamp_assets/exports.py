"""The explorer, the tables and the grid as assets, which write to the folder that FIREDAMP_EXPORTS names."""

from collections.abc import Callable, Iterator
from pathlib import Path

import dagster as dg

from firedamp.db.connection import Connection
from firedamp.output import shared_folder
from firedamp_assets import settings
from firedamp_assets.assets import key_of
from firedamp_assets.checks import CHECKS
from firedamp_assets.resources import Database


def _export(
    name: str, description: str, made_from: str, write: Callable[[Connection, Path], list[str]]
) -> dg.AssetsDefinition:
    @dg.asset(name=name, description=description, deps=[key_of(made_from)], group_name="exports", output_required=False)
    def export(context: dg.AssetExecutionContext, database: Database) -> Iterator[dg.MaterializeResult[None]]:
        if (folder := settings.exports()) is None:
            context.log.info("Nothing was written, since FIREDAMP_EXPORTS names no folder.")
            return
        connection = database.connection()
        # People take these files as they find them, so yesterday's are better than wrong ones.
        for check in CHECKS:
            if check.severity is dg.AssetCheckSeverity.ERROR and (findings := check.audit(connection)):
                raise dg.Failure(f"The earlier files stay, since the results failed a check: {findings[0]}")
        said = write(connection, folder)
        yield dg.MaterializeResult(metadata={"folder": dg.MetadataValue.path(folder), "files": "\n".join(said)})

    return export


EXPORTS = [
    _export(
        "explorer", "The explorer, for now and for each edition.", "inventory_total", shared_folder.write_explorers
    ),
    _export("tables", "The workbook, for now and for each edition.", "inventory_total", shared_folder.write_tables),
    _export("grid", "The inventory's grid in netCDF, for each year.", "grid_cell", shared_folder.write_grids),
]
