"""The workbook of a parked vehicle, as the US EPA's Other Test Method 33A writes it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.finding import rows_as_headers
from firedamp.readers.tables.formats.sheet import Sheet
from firedamp.readers.tables.table import whole

_NAMES = {
    "observed_at": ("Time",),
    "ch4": ("CH4",),
    "latitude": ("GPS Latitude",),
    "longitude": ("GPS Longitude",),
    "sonic_u": ("3DS U",),
    "sonic_v": ("3DS V",),
    "sonic_azimuth": ("3DS Azimuth",),
    "station_direction": ("WS Wind Direction",),
    "temperature": ("WS Temperature",),
    "pressure": ("WS Bar. Pressure",),
}
_OPTIONAL = ("latitude", "longitude", "temperature", "pressure", "station_direction")
_MARKS = {squashed(names[0]) for ours, names in _NAMES.items() if ours not in _OPTIONAL}


def read_otm33a(sheets: Sequence[Sheet], reading: Reading) -> pd.DataFrame | None:
    """observed_at and our columns. None if no sheet is of this form."""
    found = [
        it for sheet in sheets for it in rows_as_headers(sheet, reading) if set(map(squashed, it.header)) >= _MARKS
    ]
    if not found:
        return None
    fields = [
        Field(name, "time" if name == "observed_at" else "number", forgiving=name != "observed_at") for name in _NAMES
    ]
    log = whole(found[0].read(fields, None, _NAMES, zone=reading.options.time_zone or "UTC"))
    log = log.reindex(columns=list(_NAMES))
    if not reading.options.time_zone and log["longitude"].notna().any():
        # The sun sets the stability, for which the zone of the longitude is near enough.
        hours = round(log["longitude"].median() / 15)
        log["observed_at"] -= pd.Timedelta(hours=hours)
        reading.note(f"{reading.file_name}: its local times were taken to be UTC{hours:+d}. See --time-zone.")
    # The sonic is fast, but reads from the mast's heading. The weather station has a compass.
    apart = np.exp(1j * np.radians((log["station_direction"] - log["sonic_azimuth"]).dropna().to_numpy())).sum()
    if not apart:
        reading.note(f"{reading.file_name}: it has no WS Wind Direction, so the sonic was taken to point north.")
    return log[["observed_at", "latitude", "longitude"]].assign(
        ch4_ppm=log["ch4"],
        wind_speed_m_s=np.hypot(log["sonic_u"], log["sonic_v"]),
        wind_from_deg=(log["sonic_azimuth"] + np.angle(apart, deg=True)) % 360,
        temperature_c=log["temperature"],
        pressure_hpa=log["pressure"],
    )
