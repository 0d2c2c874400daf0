"""The instruments that look for plumes, and the ground that their scenes covered."""

from functools import cache

from firedamp.db.connection import scalar
from firedamp.db.tables import measurements
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.loading.merge import Merge
from firedamp.loading.tabular import table_loader
from firedamp.readers.publishers.catalogues import read_catalogue

# A catalogue is read whole. This is some 100,000 scenes.
_LARGEST_BYTES = 250_000_000
_RANK = 75


def _store_footprints(load: Load) -> Counts:
    @cache
    def is_instrument(name: str) -> bool:
        return bool(scalar(load.connection, "SELECT is_known FROM engine.instrument(%s)", name))

    if (scenes := read_catalogue(load.path, is_instrument)) is None:
        return table_loader("footprints", measurements.footprint, rank=_RANK).store(load)
    return Merge(load, measurements.footprint, [scenes]).apply()


INSTRUMENTS = table_loader("instruments", measurements.plume_instrument, rank=68)
FOOTPRINTS = Loader("footprints", _store_footprints, _RANK, largest_bytes=_LARGEST_BYTES)
