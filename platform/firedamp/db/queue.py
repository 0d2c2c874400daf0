"""Questions about the queue that need neither the products nor Dagster."""

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries

_SQL = Queries("engine/queue")


def stale_products(connection: Connection) -> dict[str, int]:
    return dict(connection.execute("SELECT product, n_keys FROM api.stale ORDER BY product").fetchall())


def newly_stale(connection: Connection) -> dict[str, int]:
    """The stale products, without those whose only stale keys have failed and have not been edited since."""
    query = "SELECT product, n_keys FROM api.stale WHERE product IN (SELECT product FROM engine.queue)"
    return dict(connection.execute(query).fetchall())


def queue_everything(connection: Connection) -> None:
    connection.execute("SELECT engine.queue_all(name) FROM engine.product")


def products_to_build(connection: Connection) -> list[str]:
    """Name the products that have work.

    This also forgets changes that touch no key, such as soundings outside every study, which would otherwise stay
    queued.
    """
    return [product for (product,) in connection.execute(_SQL["to_build"])]


def failures(connection: Connection) -> list[str]:
    return [message for (message,) in connection.execute(_SQL["listed"])]
