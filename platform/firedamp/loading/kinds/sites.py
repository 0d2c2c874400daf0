"""Regions and their factors."""

from collections.abc import Iterable

import pandas as pd

from firedamp.db.tables import facilities, inventory
from firedamp.inventory.decisions import FIRST_YEAR
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import fields_of, opened, table_loader


def _check_no_loop(merge: Merge) -> None:
    connection = merge.load.connection
    parent_of: dict[str, str | None] = dict(
        connection.execute("SELECT region_id, parent_id FROM input.region").fetchall()
    )
    incoming = connection.execute(
        "SELECT file_row, region_id, parent_id FROM incoming WHERE region_id IS NOT NULL"
    ).fetchall()
    parent_of |= {region: parent for _, region, parent in incoming if parent or merge.load.options.replace}
    for row, region, _ in incoming:
        path = [region]
        while (parent := parent_of.get(path[-1])) and parent not in path:
            path.append(parent)
        if parent == region:
            merge.load.faults.add(row, "parent_id", "the parents make a loop: {}", " > ".join([*path, region]))


def merge_factors(load: Load, frames: Iterable[pd.DataFrame]) -> Counts:
    # A blank sector or first year stands for all, and is stored so because it is part of the key.
    blanks = {"sector": "", "pathway": "", "from_year": FIRST_YEAR}
    filled = (
        it.assign(**{name: it[name].fillna(blank) if name in it else blank for name, blank in blanks.items()})
        for it in frames
    )
    merge = Merge(load, inventory.factor, filled)
    for row, factor, unit, from_year, to_year in load.connection.execute(
        "SELECT file_row, factor, unit, from_year, to_year FROM incoming"
    ):
        if factor and unit and unit not in inventory.FACTOR_UNITS[factor]:
            known = ", ".join(inventory.FACTOR_UNITS[factor])
            load.faults.add(row, "unit", f"{{}} is not a unit of {factor}; use one of {known}", unit)
        if to_year and to_year < from_year:
            load.faults.add(row, "to_year", "{} is before its from_year, {}", to_year, from_year)
    return merge.apply()


def _store_factors(load: Load) -> Counts:
    with opened(load, fields_of(inventory.factor)) as (_, tables):
        return merge_factors(load, tables[0].read(fields_of(inventory.factor)))


REGIONS = table_loader("regions", facilities.region, rank=10, check=_check_no_loop)
FACTORS = Loader("factors", _store_factors, 20)
