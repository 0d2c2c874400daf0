"""One country's year, as the reporting tables need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psycopg.rows import namedtuple_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError

_SQL = Queries("output/crt")

# Decision 18/CMA.1 prescribes the fifth assessment's.
GWP = 28


@dataclass(frozen=True)
class Figures:
    country: str
    simulated: bool
    year: int
    base_year: int
    previous: str | None
    # Rows of api.inventory_category, by code.
    categories: Mapping[str, Any]
    base_categories: Mapping[str, Any]
    # By category and quantity.
    amounts: Mapping[tuple[str, str], float]
    changes: Sequence[Any]
    problems: Sequence[Any]

    def key(self, code: str) -> str | None:
        """The notation key that stands in for the category's figure, if any does."""
        if (row := self.categories.get(code)) is None:
            return "NE"
        return row.notation_key if row.emission_t is None else None


def is_known(row: Any) -> bool:
    """It has a figure, or a key which says that there is nothing to count here."""
    return row is not None and (row.emission_t is not None or not {"NE", "C"} & {*row.notation_key.split(",")})


def read_figures(
    connection: Connection, country: str, year: int, edition: str | None, base_year: int | None, previous: str | None
) -> Figures:
    values: dict[str, object] = {"country": country, "year": year, "edition": edition}

    def rows(name: str) -> list[Any]:
        return connection.cursor(row_factory=namedtuple_row).execute(_SQL[name], values).fetchall()

    if not (named := rows("country")):
        raise FiredampError(f"There is no country {country!r}. api.region lists them.")
    by_year: dict[int, dict[str, Any]] = {}
    for row in rows("categories"):
        by_year.setdefault(row.year, {})[row.category] = row
    for wanted in (year, base_year or year):
        if wanted not in by_year:
            there_is = f"It has {min(by_year)} to {max(by_year)}" if by_year else "It has none"
            where = f" in the edition {edition!r}" if edition is not None else ""
            raise FiredampError(f"{country} has no figures by category for {wanted}{where}. {there_is}.")

    def is_comparable(its_year: int) -> bool:
        return all(
            is_known(by_year[its_year].get(code)) for code, row in by_year[year].items() if row.emission_t is not None
        )

    base_year = base_year or min(filter(is_comparable, by_year))
    values["previous"] = previous = previous or rows("previous")[0].edition
    return Figures(
        *(named[0].name, named[0].simulated, year, base_year, previous, by_year[year], by_year[base_year]),
        {(row.category, row.quantity): row.value for row in rows("amounts")},
        rows("changes") if previous is not None else [],
        rows("problems"),
    )
