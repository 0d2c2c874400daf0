"""All that the database says about one section's categories."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from psycopg.rows import namedtuple_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.inventory.sums import Total, read_total, total_of
from firedamp.output.crt.figures import Figures, Series, is_known
from firedamp.output.crt.uncertainty import leaves
from firedamp.sectors.catalog import categories

_SQL = Queries("output/chapter")


@dataclass(frozen=True)
class Section:
    connection: Connection
    series: Series
    # The code that its categories begin with.
    code: str
    title: str
    base_year: int | None
    # The kind and message of each. A message is withheld if any figure is, since it may quote that.
    problems: Sequence[tuple[str, str | None]]

    def rows(self, query: str, **values: object) -> list[Any]:
        values |= {"country": self.series.country_id, "code": self.code, "years": list(self.series.years)}
        return self.connection.cursor(row_factory=namedtuple_row).execute(_SQL[query], values).fetchall()

    @cached_property
    def tops(self) -> list[str]:
        return [code for code, it in categories().items() if code.startswith(self.code) and not it.parent]

    @cached_property
    def parts(self) -> list[str]:
        """The categories that have a figure in some year, and of which none holds another."""
        own = (code for code in leaves(*self.series.reported) if code.startswith(self.code))
        return [code for code in own if any(it.key(code) in (None, "C") for it in self.series.reported)]

    @cached_property
    def years(self) -> list[Figures]:
        """Those in which anything is known of it."""
        return [it for it in self.series.reported if any(it.key(code) != "NE" for code in self.tops)]

    @cached_property
    def is_withheld(self) -> bool:
        return bool(self.rows("withheld"))

    @property
    def hides_inputs(self) -> bool:
        return self.is_withheld or self.series.has_secret_cells

    def total_t(self, figures: Figures) -> float | str:
        """Or the keys that stand in for it."""
        keys = [figures.key(code) for code in self.tops if code in figures.categories]
        if "C" in keys or all(keys):
            return "C" if "C" in keys else ",".join(sorted({key for it in keys for key in str(it).split(",")}))
        return float(sum(row.emission_t or 0 for code, row in figures.categories.items() if code in self.tops))

    def caution(self, first: Figures, last: Figures) -> str:
        """What must be said of a trend between years that do not hold the same sources."""
        rows: list[list[Any]] = [[it.categories.get(code) for it in (first, last)] for code in self.parts]
        is_whole = all(is_known(it) and not it.partial for pair in rows if any(map(is_known, pair)) for it in pair)
        return (
            ""
            if is_whole or self.is_withheld
            else "One of these years is incomplete, so the change may be one of coverage."
        )

    def totals(self, codes: Sequence[str], years: Sequence[int]) -> Mapping[tuple[str, int], Total]:
        """By category and year, with their error terms."""
        parts = defaultdict(list)
        for code, year, *row in self.rows("totals", codes=list(codes), wanted=list(years)):
            parts[code, year].append(read_total(row))
        return {key: total_of(own) for key, own in parts.items()}


def problems_of(connection: Connection, country: str, code: str) -> list[tuple[str, str]]:
    return connection.execute(_SQL["problems"], {"country": country, "code": code}).fetchall()


def name_of(code: str) -> str:
    return f"{code} {categories()[code].title}"
