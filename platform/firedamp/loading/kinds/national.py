"""What a national inventory needs beyond its facilities, and mines' own instruments."""

from dataclasses import replace

from sqlalchemy import Table

from firedamp.db.queries import Queries
from firedamp.db.tables import facilities, inventory
from firedamp.inventory.decisions import FIRST_YEAR
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import fields_of, opened, staged, table_loader
from firedamp.readers.faults import refusal
from firedamp.readers.limits import TABLE_BYTES
from firedamp.sectors.wastewater import SHARE_TOLERANCE

_SQL = Queries("loading/national")


def _store_pathways(load: Load) -> Counts:
    with opened(load, fields_of(facilities.pathway)) as (_, tables):
        merge = staged(load, facilities.pathway, tables[0])
    first_rows = {(region_id, period): row for region_id, period, row in load.connection.execute(_SQL["first_rows"])}
    counts = merge.apply()
    # Only now is it known which stored shares stay beside the file's.
    for region_id, period, total in load.connection.execute(_SQL["uneven_shares"], (SHARE_TOLERANCE,)):
        if row := first_rows.get((region_id, period)):
            cause = "the shares of {} in {} add to {}, with any that are stored, and not to 1"
            load.faults.add(row, "share", cause, region_id, period, f"{total:.4g}")
    load.faults.refuse_if_any()
    return counts


def _for_years(kind: str, table: Table, rank: int) -> Loader:
    def store(load: Load) -> Counts:
        fields = fields_of(table)
        with opened(load, fields) as (_, tables):
            # A blank first year stands for all, and is stored so because it is part of the key.
            frames = (
                it.assign(from_year=it["from_year"].fillna(FIRST_YEAR) if "from_year" in it else FIRST_YEAR)
                for it in tables[0].read(fields)
            )
            return Merge(load, table, frames).apply()

    return Loader(kind, store, rank, largest_bytes=TABLE_BYTES)


def _counted_once(loader: Loader) -> Loader:
    """Refuses a file after which an entered figure would count twice."""

    def store(load: Load) -> Counts:
        before = set(load.connection.execute(_SQL["overlaps"]))
        counts = loader.store(load)
        if new := [row[0] for row in load.connection.execute(_SQL["overlaps"]) if row not in before]:
            raise refusal(load.faults.file_name, new[0].removesuffix("."))
        return counts

    return replace(loader, store=store)


STATISTICS = _counted_once(table_loader("statistics", facilities.statistic, rank=55))
ABANDONED = table_loader("abandoned", inventory.abandoned, rank=56)
PATHWAYS = Loader("pathways", _store_pathways, 57, largest_bytes=TABLE_BYTES)
NOTATION = _for_years("notation", inventory.notation, 58)
METHODS = _for_years("methods", inventory.method, 59)
FIGURES = _counted_once(table_loader("figures", inventory.figure, rank=61))
READINGS = table_loader("readings", facilities.reading, rank=65)
