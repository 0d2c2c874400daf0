"""What every export needs: the database as of one moment."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from firedamp.db.connection import Connection, scalar
from firedamp.errors import FiredampError
from firedamp.output.confidential import withhold


@contextmanager
def snapshot(
    connection: Connection,
    edition: str | None = None,
    *,
    confidential: bool = False,
    countries: Sequence[str] = (),
    by_cell: bool = False,
) -> Iterator[bool]:
    """A build that commits meanwhile cannot set one table against another.

    Confidential figures are withheld unless they are asked for. It yields whether any were.
    """
    with connection.transaction():
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        editions = scalar(connection, "SELECT ARRAY(SELECT edition FROM api.edition ORDER BY published_at)")
        if edition is not None and edition not in editions:
            known = f"The editions are {', '.join(map(repr, editions))}." if editions else "None has been published."
            raise FiredampError(f"There is no edition {edition!r}. {known}")
        yield not confidential and withhold(connection, edition, countries, by_cell=by_cell)


def require_countries(connection: Connection, countries: Sequence[str], edition: str | None = None) -> None:
    known = """SELECT ARRAY(SELECT region_id FROM input.region WHERE kind = 'country'
                            UNION SELECT region_id FROM ledger.edition_total WHERE (edition, kind) = (%s, 'country'))"""
    if unknown := sorted(set(countries) - set(scalar(connection, known, edition))):
        raise FiredampError(f"There is no country {unknown[0]!r}. api.region lists them.")
