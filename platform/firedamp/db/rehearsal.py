"""What a build would make of the inputs as this transaction sees them. Nothing of it is stored."""

import uuid
from dataclasses import dataclass

from firedamp.db.builder import build_in_turn
from firedamp.db.catalog import products, upstream_of
from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.queue import failures

_SQL = Queries("engine/rehearsal")


@dataclass(frozen=True)
class Rehearsal:
    # By country, year and top category.
    emission_t: dict[tuple[str, int, str], float]
    failures: list[str]


def rehearse(connection: Connection) -> Rehearsal:
    """Builds what the inventory rests on, reads it, and rolls back. Other builds wait meanwhile."""
    needed = {"inventory_total"}
    for name, product in reversed(products().items()):
        if name in needed:
            needed.update(upstream_of(product))
    with connection.transaction(force_rollback=True):
        connection.execute("SELECT engine.begin_rehearsal()")
        build_in_turn(connection, [it for name, it in products().items() if name in needed], str(uuid.uuid4()))
        return Rehearsal({row[:-1]: row[-1] for row in connection.execute(_SQL["totals"])}, failures(connection))
