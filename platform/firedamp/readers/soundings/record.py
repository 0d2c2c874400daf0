"""The one shape in which every reader gives its soundings."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firedamp.readers.tables.fields import Field

# A missing number is NaN.
SOUNDING = np.dtype(
    [
        ("time_us", "i8"),
        ("longitude", "f8"),
        ("latitude", "f8"),
        ("xch4_ppb", "f4"),
        ("precision_ppb", "f4"),
        ("surface_pressure_hpa", "f4"),
        ("qa", "f4"),
        ("orbit", "i4"),
    ]
)
NO_ORBIT = -1
DAY_US = 86_400_000_000
# The year 2191.
LATEST_US = 7 * 10**15

# What lies outside is another unit, another gas or a fill value.
XCH4_PPB = (500, 20_000)
SURFACE_PRESSURE_HPA = (250, 1150)
PRESSURE = Field("surface_pressure_hpa", "number", minimum=SURFACE_PRESSURE_HPA[0], maximum=SURFACE_PRESSURE_HPA[1])

Soundings = NDArray[np.void]


def soundings_of(frame: pd.DataFrame) -> Soundings:
    """From observed_at, and the columns that are named as the record's numbers are."""
    soundings = np.empty(len(frame), SOUNDING)
    soundings["time_us"], soundings["orbit"] = frame["observed_at"].to_numpy("datetime64[us]").view(np.int64), NO_ORBIT
    for name in ("longitude", "latitude", "xch4_ppb", "precision_ppb", "surface_pressure_hpa", "qa"):
        soundings[name] = frame.get(name, np.nan)
    return soundings
