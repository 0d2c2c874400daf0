"""Soundings from a plain table, which also serves for model output and for tropospheric columns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from firedamp.readers.reading import Reading
from firedamp.readers.soundings.earth_engine import is_earth_engine_table, read_earth_engine_table
from firedamp.readers.soundings.overpass import at_overpass, is_date, is_zoneless_midnight
from firedamp.readers.soundings.record import DAY_US, PRESSURE, XCH4_PPB, Soundings, soundings_of
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.finding import find_table
from firedamp.readers.tables.formats.recognise import open_sheets
from firedamp.readers.tables.formats.sheet import as_text, text_of
from firedamp.readers.tables.table import Location, Table

_FIELDS = [
    Field("observed_at", "time", required=True, is_echoed=True),
    Field("xch4_ppb", "number", required=True, minimum=XCH4_PPB[0], maximum=XCH4_PPB[1]),
    Field("precision_ppb", "number", minimum=0, maximum=XCH4_PPB[1]),
    PRESSURE,
    Field("qa", "number", minimum=0, maximum=1),
]
_QUARTER_HOUR_US = 900_000_000
_PLACE = Location("point", required=True, as_numbers=True)


def read_sounding_table(path: Path, reading: Reading, overpass_s: int | None = None) -> Iterator[Soundings]:
    """After the last chunk, it refuses a file with any fault. `overpass_s` is the local solar time of a date alone."""
    with open_sheets(path, reading) as sheets:
        table = find_table(sheets, _FIELDS, reading, _PLACE)
        read = read_earth_engine_table if is_earth_engine_table(table) else _read_plain_table
        yield from read(table, overpass_s)
    reading.faults.refuse_if_any()


def _read_plain_table(table: Table, overpass_s: int | None) -> Iterator[Soundings]:
    @cache
    def has_dates_alone() -> bool:
        """Midnight without a zone stands for a date if no row has another time."""
        again = replace(table, reading=table.reading.unheard())
        chunks = (as_text(frame["written"]).unique() for frame in again.read(_FIELDS[:1]))
        return all(not it or is_date(it) or is_zoneless_midnight(it) for chunk in chunks for it in chunk)

    for frame in table.read(_FIELDS, _PLACE):
        if table.reading.faults.is_refused:
            continue
        soundings = soundings_of(frame)
        # Midnight in any zone is a whole quarter of an hour. Only then does it matter how the times were written.
        lacks_time = soundings["time_us"] % _QUARTER_HOUR_US == 0
        places, spellings = frame["written"].array[lacks_time].factorize()
        are_dates = [is_date(it) or (is_zoneless_midnight(it) and has_dates_alone()) for it in map(text_of, spellings)]
        lacks_time[lacks_time.copy()] = np.array(are_dates, bool)[places]
        if overpass_s is not None:
            lacks_time |= soundings["time_us"] % DAY_US == 0
        at_overpass(soundings, lacks_time, overpass_s, table.reading)
        yield soundings
