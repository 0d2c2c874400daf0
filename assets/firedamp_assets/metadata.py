"""What Dagster's page shows of a load and of a product's build."""

from typing import Any

import dagster as dg
from psycopg import sql

from firedamp.db.builder import Outcome
from firedamp.db.connection import Connection, scalar
from firedamp.db.copy import name_of
from firedamp.db.product import Product
from firedamp.db.queries import Queries
from firedamp.db.statistics import estimated_rows
from firedamp.output.snapshot import snapshot

_SQL = Queries("output/dagster")

_COUNTED_ROWS = 100_000
_NATIONAL_TOTALS = "inventory_national"
_SHOWN_TOTALS = 30


def input_key(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split("."))


def load_events(connection: Connection) -> list[dg.AssetMaterialization]:
    """One for each table that each load has written since the last call. A load itself is spared importing Dagster."""
    return [
        dg.AssetMaterialization(
            input_key(table),
            description=f"Loaded {name} as {kind}.",
            metadata={"file": name, "sha256": sha256, "rows_written": n_rows, "loaded_by": role, "loaded_at": moment},
        )
        for table, n_rows, kind, name, sha256, role, moment in connection.execute(_SQL["take_loads"])
    ]


def metadata_of(product: Product, outcome: Outcome, connection: Connection) -> dict[str, Any]:
    metadata = {**vars(outcome), "dagster/row_count": _row_count(connection, product.table.fullname)}
    if product.table.name == _NATIONAL_TOTALS:
        with snapshot(connection):
            totals = connection.execute(_SQL["latest_totals"]).fetchall()
        metadata["emission_t"] = sum((tonnes for _, tonnes in totals), 0.0)
        metadata |= dict(totals[:_SHOWN_TOTALS])
    return metadata


def _row_count(connection: Connection, table: str) -> int:
    """Exact for a small table, and the planner's estimate for one that would take longer to count than to mend."""
    estimate = estimated_rows(connection, table)
    if estimate > _COUNTED_ROWS:
        return int(estimate)
    return int(scalar(connection, sql.SQL("SELECT count(*) FROM {}").format(name_of(table))))
