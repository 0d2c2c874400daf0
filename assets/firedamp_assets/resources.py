"""What assets are given to work with."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg
from pydantic import PrivateAttr

from firedamp.db.connection import Connection
from firedamp.db.session import connect

_lent: list[Connection] = []


class Database(dg.ConfigurableResource):  # type: ignore[type-arg]
    """FIREDAMP_DATABASE_URL, or else the private cluster. It has no settings, which Dagster's pages would show."""

    _connection: Connection | None = PrivateAttr(default=None)

    @staticmethod
    @contextmanager
    def lending(connection: Connection) -> Iterator[None]:
        """Runs in this process use it meanwhile: a new one spends longer reading catalogs than a small build takes."""
        _lent.append(connection)
        try:
            yield
        finally:
            _lent.pop()

    def connection(self) -> Connection:
        if _lent:
            return _lent[-1]
        if self._connection is None or self._connection.closed:
            self._connection = connect()
        return self._connection

    def teardown_after_execution(self, context: dg.InitResourceContext) -> None:
        if self._connection is not None:
            self._connection.close()


class NothingStored(dg.IOManager):
    """All data is in PostGIS, so workers need no shared disk."""

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        pass

    def load_input(self, context: dg.InputContext) -> None:
        pass
