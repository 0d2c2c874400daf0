"""Soundings that have a date alone. The time picks the wind, so midnight will not do: --overpass must give it."""

import re

import numpy as np
from numpy.typing import NDArray

from firedamp.errors import FiredampError
from firedamp.readers.faults import Unusable
from firedamp.readers.reading import Reading
from firedamp.readers.soundings.record import DAY_US, Soundings

# 20210513, a spreadsheet's count of days, 2021-05-13 in any order, or a date with its month in words.
DATE = r"[0-9]{8}|[0-9]{5}(\.0+)?|[0-9]{1,4}([-/.年月 ] ?[0-9]{1,4}){2}[.日]?|[^:]{0,9}[A-Za-z]{3}[^:]*"


def parse_overpass(text: str | None) -> int | None:
    """Seconds after local solar midnight.

    >>> parse_overpass("13:30")
    48600
    """
    if text is None:
        return None
    if not (found := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::00)?", text.strip())):
        raise FiredampError(f"--overpass takes a local solar time such as 13:30, and not {text!r}.")
    return int(found[1]) * 3600 + int(found[2]) * 60


def is_date(written: str) -> bool:
    return bool(re.fullmatch(DATE, written))


def is_zoneless_midnight(written: str) -> bool:
    """As a spreadsheet or a data frame writes a date."""
    return bool(re.fullmatch(r".*[ T]0?0:00(:00(\.0+)?)?", written))


def at_overpass(soundings: Soundings, lacks_time: NDArray[np.bool_], overpass_s: int | None, reading: Reading) -> None:
    """Move those that lack a time to the overpass of their local day."""
    if not lacks_time.any():
        return
    if overpass_s is None:
        cause = "its soundings have a date but no time of day, which decides their wind"
        remedy = "give the local solar time, as in --overpass 13:30 for TROPOMI, or join a column of times with --map"
        raise Unusable(f"{cause}; {remedy}")
    solar_us = np.round(soundings["longitude"][lacks_time].clip(max=179.99) * 240).astype(np.int64) * 10**6
    # A date was read as its midnight, in UTC or in a zone near the sounding.
    day = (soundings["time_us"][lacks_time] + solar_us + DAY_US // 2) // DAY_US
    soundings["time_us"][lacks_time] = day * DAY_US + overpass_s * 10**6 - solar_us
    clock = f"{overpass_s // 3600:02}:{overpass_s // 60 % 60:02}"
    reading.note(f"Soundings with a date alone were put at {clock} local solar time.")
