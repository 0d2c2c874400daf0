"""Regions and their factors."""

from firedamp.db.tables import facilities, inventory
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import table_loader


def _check_no_loop(merge: Merge) -> None:
    parent_of: dict[str, str | None] = dict(merge.query("SELECT region_id, parent_id FROM input.region").fetchall())
    incoming = merge.query("SELECT file_row, region_id, parent_id FROM incoming WHERE region_id IS NOT NULL").fetchall()
    parent_of |= {region: parent for _, region, parent in incoming if parent or merge.load.options.replace}
    for row, region, _ in incoming:
        path = [region]
        while (parent := parent_of.get(path[-1])) and parent not in path:
            path.append(parent)
        if parent == region:
            merge.load.faults.add(row, "parent_id", "the parents make a loop: {}", " > ".join([*path, region]))


def _check_factors(merge: Merge) -> None:
    faults, rows = merge.load.faults, merge.query("SELECT file_row, factor, unit, from_year, to_year FROM incoming")
    for row, factor, unit, first, last in rows:
        if factor and unit and unit not in (known := inventory.FACTOR_UNITS[factor]):
            faults.add(row, "unit", f"{{}} is not a unit of {factor}; use one of {', '.join(known)}", unit)
        if last and last < first:
            faults.add(row, "to_year", "{} is before its from_year, {}", last, first)


REGIONS = table_loader(facilities.region, check=_check_no_loop)
FACTORS = table_loader(inventory.factor, check=_check_factors)
