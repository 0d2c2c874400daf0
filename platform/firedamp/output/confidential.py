"""Keeps confidential figures out of an export, with all that they could be worked out from.

Every export starts from the same marks. The views leave out what `withhold` lists in result.withheld, the reporting
tables also hide `secret_amounts`, and the workbook of inputs drops `secret_inputs`. docs/exports.md has the reasoning.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from psycopg.rows import class_row, namedtuple_row

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.db.queue import stale_products
from firedamp.sectors.catalog import categories, sectors
from firedamp.sectors.reporting import EMISSION

_SQL = Queries("output/confidential")

NOTICE = "Confidential figures are withheld, with all that would give them away. --confidential writes the full copy."

# A region and a category.
Cell = tuple[str, str]
# The level, the region and the subject, as in result.withheld.
Withheld = tuple[str, str, str]
# The notation keys of each confidential amount, by its category and its cell in the reporting tables.
Amounts = dict[tuple[str, str], str]


class Mark(NamedTuple):
    """A C on a category's emission, or on an amount that a submission shows beside it, such as its activity."""

    country_id: str
    region_id: str
    category: str
    cell: str
    keys: str
    from_year: int
    to_year: int


def withhold(
    connection: Connection, edition: str | None, countries: Sequence[str] = (), *, by_cell: bool = False
) -> bool:
    """Withholds for the rest of the transaction, and returns whether there is anything to withhold.

    The reporting tables hide a confidential amount `by_cell`. Any other export keeps the category's emission, and
    loses all that lies behind it.
    """
    rows = []
    for country_id, marks in _marks(connection, edition, countries).items():
        country = _Country(connection, edition, country_id, marks)
        for year in country.tonnes:
            found = {*country.behind_emissions(year), *(() if by_cell else country.behind_amounts(year))}
            rows += [{"level": it[0], "region_id": it[1], "subject": it[2], "year": year} for it in found]
    if rows:
        connection.execute("SELECT set_config('firedamp.withheld', %s, true)", (json.dumps(rows),))
    return bool(rows)


def secret_amounts(connection: Connection, edition: str | None, country_id: str) -> dict[int, Amounts]:
    """By year, the amounts that the reporting tables must show as C."""
    if not (marks := _marks(connection, edition, [country_id]).get(country_id)):
        return {}
    country = _Country(connection, edition, country_id, marks)
    return {year: amounts for year in country.tonnes if (amounts := country.amounts(year))}


def secret_inputs(connection: Connection) -> dict[str, set[int]]:
    """By table, the input rows that lie behind any mark.

    All their years are withheld, because only a build can tell which years rest on others, and the workbook of inputs
    must be right without one.
    """
    marks = [it for own in _marks(connection, None, ()).values() for it in own]
    behind = {(it.country_id, subject) for it in marks for _, subject in _behind(it.category)}
    owners = [(table, name) for name, it in sectors().items() for table in it.tables]
    owners += [("pathway", name) for name, it in sectors().items() if "pathway" in it.options and not it.industry_of]
    values = {"countries": [country for country, _ in behind], "subjects": [subject for _, subject in behind]}
    values |= {"tables": [table for table, _ in owners], "sectors": [name for _, name in owners]}
    return {table: set(fids) for table, fids in connection.execute(_SQL["inputs"], values)} if marks else {}


def _marks(connection: Connection, edition: str | None, countries: Sequence[str]) -> dict[str, list[Mark]]:
    values = {"edition": edition, "countries": list(countries) or None}
    by_country = defaultdict(list)
    for mark in connection.cursor(row_factory=class_row(Mark)).execute(_SQL["marks"], values):
        by_country[mark.country_id].append(mark)
    return by_country


class _Country:
    """One country's marks, and the figures that decide what else would give them away."""

    def __init__(self, connection: Connection, edition: str | None, country_id: str, marks: Sequence[Mark]) -> None:
        values: dict[str, object] = {"edition": edition, "country": country_id}

        def rows(name: str) -> list[Any]:
            return connection.cursor(row_factory=namedtuple_row).execute(_SQL[name], values).fetchall()

        self._id = country_id
        self._of_emissions = [it for it in marks if it.cell == EMISSION]
        self._of_amounts = [it for it in marks if it.cell != EMISSION]
        self._regions = values["regions"] = [it.region_id for it in rows("regions")]
        # A year that is loaded but not yet built has inputs to withhold too.
        self.tonnes: dict[int, dict[Cell, float]] = defaultdict(dict, {it.year: {} for it in rows("loaded_years")})
        for it in rows("figures"):
            self.tonnes[it.year][it.region_id, it.category] = it.emission_t or 0
        self._carried = rows("carried")
        self._on_record = set(rows("amounts_on_record"))
        self._is_stale = bool(stale_products(connection))

    def _carried_from(self, codes: Collection[str], year: int) -> list[Any]:
        """Spliced, interpolated and declining figures lead back to those of other years."""
        wanted = _sectors_of(_with_kin(codes))
        return [it for it in self._carried if it.year == year and it.sector in wanted]

    def behind_emissions(self, year: int) -> Iterator[Withheld]:
        marks = self._of_emissions
        secrets = {(it.region_id, it.category) for it in marks if it.from_year <= year <= it.to_year}
        of_other_years = {it.category for it in marks if (it.region_id, it.category) not in secrets}
        carried = self._carried_from(of_other_years, year)
        secrets |= {(self._id, it.category) for it in carried if it.is_mostly_carried}
        yield from (("detail", region_id, it.sector) for region_id in self._regions for it in carried)
        yield from _withheld(self._id, self._regions, self.tonnes[year], secrets)

    def amounts(self, year: int) -> Amounts:
        """Those that are marked in the year, and those that are mostly interpolated from one that is."""
        return {
            (it.category, it.cell): it.keys
            for it in self._of_amounts
            if it.from_year <= year <= it.to_year
            or any(row.is_mostly_interpolated for row in self._carried_from([it.category], year))
        }

    def behind_amounts(self, year: int) -> Iterator[Withheld]:
        """An amount that nobody has loaded needs no hiding, but stale results cannot tell whether anybody has."""
        loaded = {
            (marked_year, it.category)
            for it in self._of_amounts
            for marked_year in self.tonnes
            if it.from_year <= marked_year <= it.to_year
            and (self._is_stale or (marked_year, it.category, it.cell) in self._on_record)
        }
        for code in {code for _, code in loaded}:
            if (year, code) in loaded or self._carried_from([code], year):
                yield from ((level, it, subject) for it in self._regions for level, subject in _behind(code))


def _behind(code: str) -> set[tuple[str, str]]:
    """The levels and subjects that lie behind a category: its sectors, and the activity of all that they count in."""
    kin = _with_kin([code])
    names = _sectors_of(kin)
    kin |= {it.code for name in names for it in sectors()[name].categories}
    of_categories = {("activity", above) for it in kin for above in categories()[it].codes}
    return of_categories | {(level, name) for name in names for level in ("total", "detail")}


def _withheld(
    country: str, regions: Sequence[str], tonnes: Mapping[Cell, float], secrets: Collection[Cell]
) -> Iterator[Withheld]:
    codes = {code for _, code in secrets}

    def is_national(code: str) -> bool:
        """A country's figure hides its confidential basins' if another part of it has any emission."""
        in_secret_t = sum(tonnes.get(cell, 0) for cell in secrets if cell[1] == code)
        return in_secret_t >= tonnes.get((country, code), 0) * (1 - 1e-9)

    # The relative errors of a sum's parts are known, so its own error would tell how large each part is.
    sums = {above for code in _with_kin(codes) if tonnes.get((country, code)) for above in categories()[code].codes}
    yield from (("error", region_id, code) for region_id in regions for code in sums)
    for region_id in regions:
        groups = _groups({code for code in codes if region_id != country or is_national(code)})
        with_emission = [group for group in groups if any(tonnes.get((region_id, it)) for it in group)]
        for code in categories():
            beneath = [group for group in with_emission if any(code in categories()[it].codes for it in group)]
            if beneath:
                yield "activity", region_id, code
            is_secret_zero = (region_id, code) in secrets and not tonnes.get((region_id, code))
            # Two unknown parts hide each other in a national sum.
            is_given_away = len(beneath) == 1 or (beneath and region_id != country)
            if (region_id, code) in tonnes and (is_secret_zero or is_given_away):
                yield "category", region_id, code
        for sector in _sectors_of(_with_kin(codes)):
            yield from (("total", region_id, sector), ("detail", region_id, sector))


def _with_kin(codes: Collection[str]) -> set[str]:
    """With those beneath them, and those that multiply the same activity, since each gives the others away."""
    found = {code for code, category in categories().items() if not set(codes).isdisjoint(category.codes)}
    for sector in sectors().values():
        alike = {it.code for it in (sector.category, *sector.activity_categories) if it}
        found |= alike if alike & found else set()
    return found


def _groups(codes: Collection[str]) -> list[set[str]]:
    """The sets of categories that are hidden together."""
    groups: list[set[str]] = []
    for code in codes:
        own = _with_kin([code])
        groups = [it for it in groups if not it & own] + [own.union(*(it for it in groups if it & own))]
    return groups


def _sectors_of(codes: Collection[str]) -> set[str]:
    return {name for name, sector in sectors().items() if any(it.code in codes for it in sector.categories)}
