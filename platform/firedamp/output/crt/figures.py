"""One country's series, and each year of it, as the reporting tables need them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psycopg.rows import namedtuple_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.errors import FiredampError
from firedamp.output.confidential import Amounts, secret_amounts

_SQL = Queries("output/crt")

# Decision 18/CMA.1 prescribes the fifth assessment's.
GWP = 28
_WITHHELD = "The message is withheld, since it may quote a confidential figure."


@dataclass(frozen=True)
class Figures:
    year: int
    # Rows of api.inventory_category and of api.category_uncertainty, by code.
    categories: Mapping[str, Any]
    uncertainties: Mapping[str, Any]
    # By category and quantity.
    amounts: Mapping[tuple[str, str], float]
    # Rows of api.submission_cell by category and cell: of this year, or else of the last that was loaded as inputs.
    submitted: Mapping[tuple[str, str], Any]
    # Rows of api.explained_recalculation.
    changes: Sequence[Any]
    problems: Sequence[Any]
    # It is empty in the team's own full copy.
    secret_amounts: Amounts

    def key(self, code: str) -> str | None:
        """The notation key that stands in for the category's figure, if any does."""
        if (row := self.categories.get(code)) is None:
            return "NE"
        return row.notation_key if row.emission_t is None else None


@dataclass(frozen=True)
class Series:
    country_id: str
    country: str
    simulated: bool
    edition: str | None
    previous: str | None
    by_year: Mapping[int, Figures]
    # Those that it reports. Abandoned mines alone may have later ones.
    years: Sequence[int]
    # A submission marks some cell C. The inputs and messages that could give its number away are then not shown.
    has_secret_cells: bool

    @property
    def title(self) -> str:
        return self.country + " (simulated)" * self.simulated

    @property
    def reported(self) -> list[Figures]:
        return [self.by_year[year] for year in self.years]

    def of(self, year: int) -> Figures:
        if year not in self.by_year:
            where = f" in the edition {self.edition!r}" if self.edition is not None else ""
            there_is = f"It has {min(self.by_year)} to {max(self.by_year)}"
            raise FiredampError(f"{self.country_id} has no figures by category for {year}{where}. {there_is}.")
        return self.by_year[year]

    def base_of(self, figures: Figures, base_year: int | None, within: str = "") -> Figures:
        """By default the first year that knows all its categories, of those whose codes begin so."""
        if base_year:
            return self.of(base_year)
        wanted = [
            code for code, row in figures.categories.items() if row.emission_t is not None and code.startswith(within)
        ]
        return next(it for it in self.by_year.values() if all(is_known(it.categories.get(code)) for code in wanted))


def is_known(row: Any) -> bool:
    """It has a figure, or a key which says that there is nothing to count here."""
    return row is not None and (row.emission_t is not None or not {"NE", "C"} & {*row.notation_key.split(",")})


def read_series(
    connection: Connection, country: str, edition: str | None, previous: str | None, *, confidential: bool = False
) -> Series:
    values: dict[str, object] = {"country": country, "edition": edition}

    def rows(name: str) -> list[Any]:
        return connection.cursor(row_factory=namedtuple_row).execute(_SQL[name], values).fetchall()

    def by_year(name: str) -> dict[int, list[Any]]:
        found = defaultdict(list)
        for row in rows(name):
            found[row.year].append(row)
        return found

    if not (named := rows("country")):
        raise FiredampError(f"There is no country {country!r}. api.region lists them.")
    if not (categories := by_year("categories")):
        cause = f" in the edition {edition!r}" if edition is not None else ". Load its data, and run `firedamp build`"
        raise FiredampError(f"{country} has no figures by category{cause}.")
    if previous is not None and previous not in {row.edition for row in rows("editions")}:
        raise FiredampError(f"There is no edition or submission {previous!r}. api.edition lists them.")
    values["previous"] = previous = previous or rows("previous")[0].edition
    uncertainties, amounts, submitted = map(by_year, ("uncertainties", "amounts", "submitted"))
    changes = by_year("changes") if previous is not None else {}
    secrets = {} if confidential else secret_amounts(connection, edition, country)
    problems = [it._replace(message=_WITHHELD) if secrets else it for it in rows("problems")]
    figures = {
        year: Figures(
            year,
            {row.category: row for row in own},
            {row.category: row for row in uncertainties[year]},
            {(row.category, row.quantity): row.value for row in amounts[year]},
            {
                (it.category, it.cell): it
                for it in submitted.get(max((it for it in submitted if it <= year), default=0), ())
            },
            changes.get(year, []),
            problems,
            secrets.get(year, {}),
        )
        for year, own in categories.items()
    }
    years = [row.year for row in rows("years")]
    return Series(country, named[0].name, named[0].simulated, edition, previous, figures, years, bool(secrets))
