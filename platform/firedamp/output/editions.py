"""Freezes the inventory as an edition."""

from importlib.metadata import version

import psycopg

from firedamp.db.connection import Connection, scalar
from firedamp.db.queue import stale_products
from firedamp.errors import FiredampError


def publish(connection: Connection, name: str) -> int:
    """Returns the number of facility figures frozen."""
    if not name.strip() or name != name.strip() or name.lower() == "now" or len(name) > 200:
        raise FiredampError(
            f"{name!r} cannot name an edition. "
            "Use 1 to 200 characters without spaces at the ends; 'now' is the present."
        )
    try:
        with connection.transaction():
            # One snapshot: what is found fresh is exactly what is copied.
            connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            if stale := stale_products(connection):
                listed = ", ".join(f"{product} ({n_keys:,})" for product, n_keys in stale.items())
                raise FiredampError(f"Nothing was published, since results are stale: {listed}. Run `firedamp build`.")
            if scalar(connection, "SELECT EXISTS (SELECT FROM api.submission WHERE name = %s)", name):
                raise FiredampError(f"{name!r} is a loaded submission. Give the edition another name.")
            connection.execute("CALL ledger.publish(%s, %s)", (name, version("firedamp")))
            n_figures = scalar(connection, "SELECT count(*) FROM ledger.edition_inventory WHERE edition = %s", name)
            has_categories = scalar(
                connection, "SELECT true FROM ledger.edition_category WHERE edition = %s LIMIT 1", name
            )
            if not (n_figures or has_categories):
                raise FiredampError("Nothing was published, since the inventory is empty.")
    except psycopg.errors.UniqueViolation as error:
        raise FiredampError(
            f"The edition {name!r} already exists and cannot be changed. Choose another name."
        ) from error
    return int(n_figures)
