"""Whether a log's altitude is a flight's height above the ground. On a vehicle it is the GPS's height above the sea."""

import numpy as np
import pandas as pd

from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading

# About 10 m of latitude, and about a kilometre.
_CELL_DEG, _WIDEST_DEG = 1e-4, 0.01
_LEAST_CLIMB_M = 5.0
# No curtain's lowest reading is higher above the ground than this.
_HIGHEST_START_M = 20.0


def heights_from_altitude(log: pd.DataFrame, reading: Reading) -> pd.Series | None:
    """A flight comes back to the same places at other altitudes, and holds each one steady. None for anything else."""
    known = log.reindex(columns=["latitude", "longitude", "altitude_m"]).dropna()
    altitude_m, places = known["altitude_m"], known[["latitude", "longitude"]]
    climb_m = altitude_m.quantile(0.95) - altitude_m.quantile(0.05)
    if not climb_m > _LEAST_CLIMB_M or not 2 * _CELL_DEG < np.ptp(places.to_numpy(), axis=0).max() < _WIDEST_DEG:
        return None
    usual_m = altitude_m.groupby([places[axis] // _CELL_DEG for axis in places]).transform("mean")
    if (altitude_m - usual_m).var() < 0.5 * altitude_m.var() or altitude_m.diff().abs().median() > 0.01 * climb_m:
        return None
    if altitude_m.min() > _HIGHEST_START_M:
        cause = f"it looks like a flight, but its altitude_m starts at {altitude_m.min():,.0f} m, as if above the sea"
        raise Unusable(f"{cause}. Give height_m above the ground, or inlet_height_m if it was no flight")
    reading.note(f"{reading.file_name}: it is a flight, and altitude_m was read as the height above the ground.")
    return log["altitude_m"]
