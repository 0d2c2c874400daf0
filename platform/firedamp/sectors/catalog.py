"""Lists every sector and category. A module in this package that declares one is found without being registered."""

from collections.abc import Sequence
from functools import cache

from firedamp.discovery import declared_in
from firedamp.parameters import Parameter
from firedamp.sectors.base import POPULATION, Sector
from firedamp.sectors.categories import Category
from firedamp.sectors.history import ACTIVITY_UNCERTAINTY


@cache
def sectors() -> dict[str, Sector]:
    return {sector.name: sector for sector in sorted(declared_in("firedamp.sectors", Sector), key=lambda it: it.name)}


@cache
def categories() -> dict[str, Category]:
    return {it.code: it for it in sorted(declared_in("firedamp.sectors", Category), key=lambda it: it.code)}


def sector_of(category: Category) -> Sector:
    """Find the first sector with rows in or beneath a category, or else the sector for sources without one."""
    own = (it for it in sectors().values() if any(category.code in each.codes for each in it.categories))
    return next(own, None) or next(it for it in sectors().values() if it.category is None)


def industry_of(sector: Sector) -> Sector | None:
    """Find the sector whose statistics and factors hold for this sector's `industrial` facilities."""
    return next((it for it in sectors().values() if it.industry_of == sector.name), None)


def children(category: Category) -> list[Category]:
    return [it for it in categories().values() if it.parent is category]


def methods(among: Sequence[Sector] = ()) -> list[str]:
    """List the sectors' own methods, and then those that work alike in every sector."""
    own = sorted(
        {method for sector in among or sectors().values() for method in (*sector.defaults, *sector.other_methods)}
    )
    return [*own, "measured", "reported", "own_factor", "hybrid", "best"]


def quantities() -> list[str]:
    """List the quantities of activity data that a facility may have."""
    return sorted({quantity for sector in sectors().values() for quantity in sector.quantities} - {POPULATION})


def factor_units() -> dict[str, tuple[str, ...]]:
    own = {name: tuple(units) for sector in sectors().values() for name, units in sector.factor_units.items()}
    return dict(sorted((own | {"reporting_threshold": ("t", "kt"), ACTIVITY_UNCERTAINTY: ("%",)}).items()))


def options(name: str) -> list[str]:
    return [str(option) for sector in sectors().values() for option in sector.options.get(name, ())]


def parameters() -> list[Parameter]:
    declared = (it for sector in sectors().values() for it in (*sector.parameters, *vars(sector.scatter).values()))
    return list(dict.fromkeys(declared))
