"""The loaded wind at any places and times, for the products that need it."""

from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from firedamp.db.connection import Connection
from firedamp.db.queries import Queries
from firedamp.solvers.wind_grid import EDGE_DEG, LONGEST_GAP_S, Wind, WindGrid, interpolate_wind

_SQL = Queries("wind/reading")


def wind_at(connection: Connection, level: str, longitude: ArrayLike, latitude: ArrayLike, time_s: ArrayLike) -> Wind:
    """The wind of a level such as "10m", at times in seconds since 1970 UTC. NaN outside what is loaded.

    The arguments broadcast against each other. Call it once for a neighbourhood: it reads the box around them all.
    """
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, float)) for each in (longitude, latitude, time_s)))
    given = np.isfinite(arrays).all(axis=0)
    u_m_s, v_m_s = np.full(given.shape, np.nan), np.full(given.shape, np.nan)
    if given.any():
        x, y, t = (array[given] for array in arrays)
        times = np.unique(t)
        starts_a_span = np.diff(times, prepend=-np.inf) > 2 * LONGEST_GAP_S
        values = {
            "level": level,
            "firsts": (times[starts_a_span] - LONGEST_GAP_S).tolist(),
            "lasts": (times[np.roll(starts_a_span, -1)] + LONGEST_GAP_S).tolist(),
            "west": float(x.min() - EDGE_DEG),
            "south": float(y.min() - EDGE_DEG),
            "east": float(x.max() + EDGE_DEG),
            "north": float(y.max() + EDGE_DEG),
        }
        grids = []
        rows = connection.execute(_SQL["grids"], values, binary=True).fetchall()
        for (west, south, east, north, *shape), steps in groupby(rows, key=lambda row: row[:6]):
            valid_s, step_s, file_ids, packed = list(zip(*steps, strict=True))[6:]
            uv = np.frombuffer(b"".join(packed), "<f4").reshape(-1, *shape, 2)
            grids.append(
                WindGrid(west, south, east, north, np.array(valid_s), np.array(step_s), uv, np.array(file_ids))
            )
        wind = interpolate_wind(grids, x, y, t)
        u_m_s[given], v_m_s[given] = wind.u_m_s, wind.v_m_s
    return Wind(u_m_s, v_m_s)
