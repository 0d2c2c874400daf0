"""A column of times as moments in UTC: each is a clock's reading, which is then placed in its zone."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from firedamp.readers.tables.fields import MISSING, Column
from firedamp.readers.tables.formats.sheet import as_text, cast
from firedamp.readers.tables.times import clock_and_zone, zone_named

_IN_UTC = "datetime64[us, UTC]"


def read_times(column: Column, zone: str | None = None, row_zones: pd.Series | None = None) -> pd.Series:
    """A time's zone is its own, or else that of --time-zone, its column's `zone`, that of its row, or UTC."""
    reading, name = column.reading, column.field.name
    zone = reading.options.time_zone or zone
    if row_zones is None or row_zones.isin(MISSING).all():
        return _in_utc(column, zone)
    if zone and zone_named(zone):
        reading.note(f"The column of time zones was not used, since {name} is said to be in {zone}.")
        return _in_utc(column, zone)
    reading.note(f"Times in {name} that name no zone were taken in the zone of their row.")
    by_zone = column.cells.groupby(row_zones.str.replace("^([0-9])", r"+\1", regex=True))
    return pd.concat(_in_utc(replace(column, cells=cells), str(it)) for it, cells in by_zone).reindex(row_zones.index)


def _in_utc(column: Column, assumed: str | None) -> pd.Series:
    moments = pd.Series(pd.NaT, column.cells.index, _IN_UTC)
    for own, clocks in _clocks_by_zone(column).items():
        if not own and assumed is None:
            column.reading.note(f"Times in {column.field.name} that name no zone were taken as UTC. See --time-zone.")
            own = "UTC"
        # Letters that name several zones, such as CST, are settled by the one that is given.
        name = assumed if assumed is not None and not zone_named(own) and (not own or own.isalpha()) else own
        if not (zone := zone_named(name)):
            cause = "{} has a time zone that is unknown or names several; give --time-zone with its name, as Area/City"
            column.reject(clocks.notna(), cause)
            continue
        is_in_range = clocks.between("1900-01-01", "2200-01-01", inclusive="left")
        placed = clocks[is_in_range].dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").astype(_IN_UTC)
        column.reject(~is_in_range, "{} is not between 1900 and 2199")
        column.reject(placed.isna(), "{} falls in the hour when the clocks change; write its offset, such as +01:00")
        moments = moments.fillna(placed)
    return moments


def _clocks_by_zone(column: Column) -> dict[str, pd.Series]:
    """By the zone as it is written, which is blank for times that name none."""
    cells = column.cells
    # Arrow reads ISO 8601 at once, if every cell has a zone or none has. It would take 10-15 for ten o'clock in a zone.
    if cells.dtype == "str" and (column.text.dropna().str.find(":") == len("2021-01-01T10")).all():
        stamps = (cast(column.text, pa.timestamp("us", zone)) for zone in ("UTC", None))
        cells = next((it for it in stamps if it is not None), cells)
    if cells.dtype.kind == "M":
        return {"UTC": cells.dt.tz_convert(None)} if cells.dt.tz else {"": cells}
    order = column.date_order()
    read = column.each(lambda cell: clock_and_zone(cell, order)).dropna()
    frame = pd.DataFrame(read.tolist(), read.index, ["clock", "zone"])
    return {str(zone): clocks.astype("datetime64[us]") for zone, clocks in frame.groupby("zone")["clock"]}


def note_missing_time_of_day(column: Column, own: str, header: Sequence[str]) -> None:
    """`own` is the column's header."""
    first, name, reading = as_text(column.cells.iloc[:20]), column.field.name, column.reading
    if own and len(first) and first.str.fullmatch(r"[0-9]{8}|[0-9]{1,4}([-/.][0-9]{1,4}){2}").all():
        if clocks := [it for it in header if it != own and re.search("(?i)time(?!.?zone)|hour", it)]:
            reading.note(f"Warning: {name} has no time of day. See --map '{name}={own}+{clocks[0]}'.")
        elif reading.kind != "soundings":  # They take it from the satellite's overpass.
            reading.note(f"{name} has no time of day, so the start of each day was taken.")
