"""What a page is made of. The template escapes every string, so nothing here holds markup."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure
from psycopg.rows import namedtuple_row

from firedamp.db.connection import Connection
from firedamp.sectors.catalog import sectors

SECTOR_NAMES = {name: sector.title for name, sector in sectors().items()}
_METHOD_NAMES = {
    "ipcc_tier1": "IPCC Tier 1",
    "mc2m": "MC2M model",
    "hybrid": "Hybrid method",
    "best": "Best estimate",
    "bayesian": "Bayesian inversion",
    "wind_assigned": "Wind-assigned anomaly",
}


def method_name(method: str) -> str:
    return _METHOD_NAMES.get(method, method.replace("_", " ").capitalize())


@dataclass(frozen=True)
class Cell:
    text: str
    # A second, smaller line, such as what a total covers.
    detail: str = ""
    partial: bool = False
    mark: str = ""


@dataclass(frozen=True)
class Row:
    cells: Sequence[str | Cell]
    simulated: bool = False
    strong: bool = False


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Row]
    # The first so many columns are words, and the rest figures.
    n_words: int = 1


@dataclass(frozen=True)
class Picture:
    caption: str
    uri: str
    simulated: bool = False


@dataclass(frozen=True)
class Heading:
    text: str
    simulated: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Heading | Table | Picture]


@dataclass(frozen=True)
class Scope:
    """What the report is about: each country and sector with the year shown, real and large ones first."""

    connection: Connection
    totals: Sequence[Any]
    # Empty for all countries, and for what lies in none.
    countries: Sequence[str]
    regions: Mapping[str, Any] = field(repr=False)

    def rows(self, query: str, **values: object) -> list[Any]:
        """Named tuples. `%(countries)s` is null when all are wanted."""
        cursor = self.connection.cursor(row_factory=namedtuple_row)
        return cursor.execute(query, {"countries": list(self.countries) or None, **values}).fetchall()

    def holds(self, region_id: str | None) -> bool:
        if region_id is None:
            return not self.countries
        return not self.countries or (
            region_id in self.regions and self.regions[region_id].country_id in self.countries
        )


def picture(figure: Figure, caption: str, *, simulated: bool) -> Picture:
    data = io.BytesIO()
    figure.savefig(data, format="svg", metadata={"Date": None})
    return Picture(caption, f"data:image/svg+xml;base64,{base64.b64encode(data.getvalue()).decode()}", simulated)


def number(value: float | None, digits: int = 3) -> str:
    """At least so many significant digits, and never an exponent."""
    return "–" if value is None else f"{value:,.{_decimals(value, digits)}f}".replace("-", "−")


def with_error(value: float | None, sigma: float | None, scale: float = 1) -> str:
    """Both to the same decimal place, which gives the error two digits."""
    if value is None or not sigma:
        return number(None if value is None else value * scale)
    places = _decimals(sigma * scale, 2)
    return f"{value * scale:,.{places}f}\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{sigma * scale:,.{places}f}".replace(
        "-", "−"
    )


def with_interval(total: Any, scale: float = 1) -> str:
    """A figure and its 95% interval, to the decimal place that gives the figure or the interval's width two digits."""
    places = _decimals((min(total.upper_t - total.lower_t, total.emission_t) or total.upper_t) * scale, 2)
    value, lower, upper = (
        f"{tonnes * scale:,.{places}f}" for tonnes in (total.emission_t, total.lower_t, total.upper_t)
    )
    return f"{value} ({lower}\N{WORD JOINER}–\N{WORD JOINER}{upper})"


def _decimals(value: float, digits: int) -> int:
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6) if value else 0
