"""Reads whichever publisher's list of mines a file is."""

from firedamp.loading.loader import Load
from firedamp.readers.publishers import layouts
from firedamp.readers.publishers.gem import read_tracker
from firedamp.readers.publishers.mine_list import MineList
from firedamp.readers.publishers.us_mines import read_eia_map, read_eia_production, read_msha
from firedamp.readers.tables.table import Table

_READERS = {layouts.EIA_PRODUCTION: read_eia_production, layouts.EIA_MAP: read_eia_map, layouts.MSHA: read_msha}


def read_mine_list(load: Load, layout: layouts.Layout, tables: list[Table]) -> MineList:
    return read_tracker(tables, load.options.year) if layout is layouts.TRACKER else _READERS[layout](tables)
