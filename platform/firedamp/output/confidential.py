"""Keeps confidential figures out of an export, with all that they could be worked out from.

The views leave out what result.withheld lists, so no export needs a rule of its own. docs/exports.md has the reasoning.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.sectors.catalog import categories, sectors

_SQL = Queries("output/confidential")

NOTICE = "Confidential figures are withheld, with all that would give them away. --confidential writes the full copy."

# A region and a category.
Cell = tuple[str, str]
# The level, the region and the subject, as in result.withheld.
Withheld = tuple[str, str, str]


def withhold(
    connection: Connection, edition: str | None, countries: Sequence[str] = (), *, by_cell: bool = False
) -> bool:
    """For the rest of the transaction. Returns whether anything is withheld.

    A submission may keep only an activity or a recovery confidential. The reporting tables hide that `by_cell`. Any
    other export keeps the category's emission, and loses all that lies behind it.
    """
    values = {"edition": edition, "countries": list(countries) or None}
    keys = defaultdict(list)
    for country, *key in connection.execute(_SQL["keys"], values):
        keys[country].append(key)
    rows = [row for country, own in keys.items() for row in _of_country(connection, edition, country, own)]
    rows += [] if by_cell else _behind_secret_amounts(connection.execute(_SQL["secret_amounts"], values))
    if rows:
        connection.execute("SELECT set_config('firedamp.withheld', %s, true)", (json.dumps(rows),))
    return bool(rows)


def _behind_secret_amounts(amounts: Iterable[tuple[str, int, str]]) -> Iterator[dict[str, str | int]]:
    for region_id, year, code in amounts:
        for sector in _sectors_of(_with_kin([code])):
            hidden = {("activity", above) for it in sectors()[sector].categories for above in it.codes}
            for level, subject in (*sorted(hidden), ("total", sector), ("detail", sector)):
                yield {"level": level, "region_id": region_id, "subject": subject, "year": year}


def _of_country(
    connection: Connection, edition: str | None, country: str, keys: Sequence[Sequence[Any]]
) -> Iterator[dict[str, str | int]]:
    values = {"edition": edition, "country": country}
    regions = [region_id for (region_id,) in connection.execute(_SQL["regions"], values)]
    tonnes: dict[int, dict[Cell, float]] = defaultdict(dict)
    for year, region_id, code, emission_t in connection.execute(_SQL["figures"], values | {"regions": regions}):
        tonnes[year][region_id, code] = emission_t
    # A year that is loaded but not yet built has inputs to withhold too.
    for (year,) in connection.execute(_SQL["loaded_years"]):
        tonnes.setdefault(year, {})
    carried = connection.execute(_SQL["carried"], {"regions": regions}).fetchall()
    secret_sectors = _sectors_of(_with_kin({code for _, code, _, _ in keys}))
    for year, own_t in tonnes.items():
        secrets = {(region_id, code) for region_id, code, first, last in keys if first <= year <= last}
        # Spliced, interpolated and declining figures lead back to those of other years.
        leaning = [row[1:] for row in carried if row[0] == year and row[1] in secret_sectors and not secrets]
        secrets |= {(country, code) for _, code, is_most in leaning if is_most}
        found = {("detail", region_id, sector) for region_id in regions for sector, _, _ in leaning}
        for level, region_id, subject in found | set(_withheld(country, regions, own_t, secrets)):
            yield {"level": level, "region_id": region_id, "subject": subject, "year": year}


def _withheld(
    country: str, regions: Sequence[str], tonnes: Mapping[Cell, float], secrets: Collection[Cell]
) -> Iterator[Withheld]:
    codes = {code for _, code in secrets}

    def is_national(code: str) -> bool:
        """A country's figure hides its confidential basins' if another part of it has any emission."""
        in_secret_t = sum(tonnes.get(cell, 0) for cell in secrets if cell[1] == code)
        return in_secret_t >= tonnes.get((country, code), 0) * (1 - 1e-9)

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
