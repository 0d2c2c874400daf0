"""ERA5 wind. A row is one level, moment and tile of the grid."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import product

import numpy as np

from firedamp.db.connection import scalar
from firedamp.db.queries import Queries
from firedamp.loading.loader import Counts, Load, Loader
from firedamp.readers.faults import Unusable
from firedamp.readers.limits import ANY_FILE_BYTES

_SQL = Queries("loading/wind")

# So that a study of one basin does not read a continent.
_TILE_CELLS = 32
_TYPES = ["text", "timestamptz", "float8", "float8", "float8", "float8", "int4", "int4", "int4", "bytea"]


def store(load: Load) -> Counts:
    connection = load.connection
    connection.execute(_SQL["stage"])
    with connection.cursor().copy("COPY incoming_wind FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(_TYPES)
        for row in _rows(load):
            copy.write_row(row)
    n_rows, levels, first_at, last_at = connection.execute(_SQL["store"]).fetchall()[0]
    if not n_rows:
        raise Unusable("every value of its wind is missing")
    if scalar(connection, _SQL["contradicts_itself"]):
        raise Unusable("it gives two different winds for one level, place and time")
    changed = connection.execute(_SQL["update"], (load.file_id,)).rowcount
    added = connection.execute(_SQL["insert"], (load.file_id,)).rowcount
    replacing = load.options.replace and load.earlier_file_ids
    withdrawn = connection.execute(_SQL["withdraw"], (load.earlier_file_ids,)).rowcount if replacing else 0
    connection.execute("DROP TABLE incoming_wind")
    load.note(f"{levels} from {first_at:%Y-%m-%d %H:%M} to {last_at:%Y-%m-%d %H:%M} UTC")
    return Counts(added, changed, n_rows - added - changed, withdrawn)


def _rows(load: Load) -> Iterator[tuple[object, ...]]:
    from firedamp.readers.wind.era5 import read_era5

    for block in read_era5(load.path):
        moments = [datetime.fromtimestamp(seconds, UTC) for seconds in block.time_s]
        for rows, columns in product(_tiles(len(block.latitude)), _tiles(len(block.longitude))):
            latitude, longitude, uv = block.latitude[rows], block.longitude[columns], block.uv_m_s[:, rows, columns]
            west, east = (longitude[[0, -1]] - (360 if longitude[0] >= 180 else 0)).round(5).tolist()
            grid = (west, float(latitude[0]), east, float(latitude[-1]), len(longitude), len(latitude))
            for step in np.flatnonzero(np.isfinite(uv).any(axis=(1, 2, 3))):
                yield block.level, moments[step], *grid, block.step_s, uv[step].tobytes()


def _tiles(n_nodes: int) -> list[slice]:
    return [slice(first, first + _TILE_CELLS + 1) for first in range(0, max(n_nodes - 1, 1), _TILE_CELLS)]


WIND = Loader(store, largest_bytes=ANY_FILE_BYTES)
