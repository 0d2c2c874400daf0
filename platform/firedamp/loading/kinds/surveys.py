"""Plume lists, the overpasses that saw none, the instruments that looked, and the ground that their scenes covered."""

from functools import cache

from firedamp.db.connection import scalar
from firedamp.db.tables import measurements
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.opening import opened, own_rows
from firedamp.loading.tabular import fields_of, location_of, table_loader
from firedamp.readers.publishers.catalogues import read_catalogue
from firedamp.readers.publishers.plume_lists import PLACE, read_plumes


def _store_plumes(load: Load) -> Counts:
    fields = fields_of(measurements.plume)
    with opened(load, fields, PLACE) as (layout, tables):
        merge = Merge(load, measurements.plume, (rows for it in tables for rows in read_plumes(it, layout, fields)))
    return merge.apply()


def _store_footprints(load: Load) -> Counts:
    @cache
    def is_instrument(name: str) -> bool:
        return bool(scalar(load.connection, "SELECT is_known FROM engine.instrument(%s)", name))

    table, scenes = measurements.footprint, read_catalogue(load.path, is_instrument)
    frames = own_rows(load, fields_of(table), location_of(table)) if scenes is None else [scenes]
    return Merge(load, table, frames).apply()


INSTRUMENTS = table_loader(measurements.plume_instrument)
PLUMES = Loader(_store_plumes)
# A catalogue is read whole. This is some 100,000 scenes.
FOOTPRINTS = Loader(_store_footprints, largest_bytes=250_000_000)
OVERPASSES = table_loader(measurements.overpass)
