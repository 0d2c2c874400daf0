"""Every sector. A module in this package that declares one is found by itself."""

from functools import cache

from firedamp.discovery import declared_in
from firedamp.sectors.base import POPULATION, Category, Sector


@cache
def sectors() -> dict[str, Sector]:
    return {sector.name: sector for sector in sorted(declared_in("firedamp.sectors", Sector), key=lambda it: it.name)}


def categories() -> list[Category]:
    return sorted(declared_in("firedamp.sectors", Category), key=lambda category: category.code)


def quantities() -> list[str]:
    """Those that a facility may have."""
    return sorted({quantity for sector in sectors().values() for quantity in sector.quantities} - {POPULATION})


def factor_units() -> dict[str, tuple[str, ...]]:
    own = {name: tuple(units) for sector in sectors().values() for name, units in sector.factor_units.items()}
    return dict(sorted((own | {"reporting_threshold": ("t", "kt")}).items()))
