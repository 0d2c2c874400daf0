"""Plume lists, and the overpasses that saw none."""

from firedamp.db.tables import measurements
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import fields_of, opened, table_loader
from firedamp.readers.publishers.plume_lists import PLACE, read_plumes


def _store_plumes(load: Load) -> Counts:
    fields = fields_of(measurements.plume)
    with opened(load, fields, PLACE) as (layout, tables):
        merge = Merge(load, measurements.plume, (rows for it in tables for rows in read_plumes(it, layout, fields)))
    return merge.apply()


PLUMES = Loader("plumes", _store_plumes, 70)
OVERPASSES = table_loader("overpasses", measurements.overpass, rank=80)
