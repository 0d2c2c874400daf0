"""Columns that are not stored, but change what another means: a month, a gas, a time zone, a rate's unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from firedamp.readers.gases import without_co2e
from firedamp.readers.reading import Reading
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.fields import MISSING, Field, parse_field, squashed
from firedamp.readers.tables.formats.sheet import as_text
from firedamp.readers.tables.headers import Match
from firedamp.readers.tables.labels import BRACKETED, is_rate
from firedamp.readers.tables.times import zone_named

_PARTS_OF_A_YEAR = {
    name: f"(cal|calendar|reporting)?({words})(no|num|number|name)?"
    for name, words in {
        "half": "half(year)?|semester",
        "quarter": "quarter|qtr|qrtr|qrt|quartal|kwarta[lł]|trimestre|квартал|季度",
        "month": "month|mon|mth|monat|miesi[aą]c|mois|mes|месяц|月份?",
        "week": "week",
    }.items()
}
_GAS = r"(greenhouse)?(gas|ghg|pollutant|substance|species)(name|code|type)?"
_ZONE = r"(local)?(timezone|tz|(utc|gmt|tz|timezone)offset|zeitzone)(name|id)?"
_UNIT = r"(emissions?)?(rate|flux|flow|q)?(units?|uom|unitofmeasure(ment)?)"


def find_qualifiers(
    header: Sequence[str], fields: Sequence[Field], matches: Mapping[str, Match], distinct: Callable[[int], set[str]]
) -> dict[str, Match]:
    """Among the columns that are not read. `distinct` gives a column's cells, where its header is not enough."""
    taken = {place for match in matches.values() for place in match.places}
    keys = {at: squashed(BRACKETED.sub("", name[:200])) for at, name in enumerate(header) if at not in taken}

    def named(pattern: str) -> list[int]:
        return [at for at, key in keys.items() if re.fullmatch(pattern, key)]

    found: dict[str, list[int]] = {}
    if any(it.type == "period" for it in fields):
        found = {name: named(pattern) for name, pattern in _PARTS_OF_A_YEAR.items()}
        # Q is also a flow.
        found["quarter"] = found["quarter"] or [
            at for at in named("q") if all(re.fullmatch("[Qq]?[1-4]", cell) for cell in distinct(at))
        ]
        found["gas"] = named(_GAS)
    if any(it.type == "time" for it in fields):
        found["time_zone"] = named(_ZONE)
    if "rate_kg_h" in matches:
        found["rate_unit"] = [at for at in named(_UNIT) if any(map(is_rate, map(without_co2e, distinct(at))))]
    return {name: Match(places[0]) for name, places in found.items() if places and name not in matches}


def with_period_apart(header: Sequence[str], matches: dict[str, Match]) -> dict[str, Match]:
    """A year that was joined to a month or a quarter, as two columns again: 2021 and 2 could be either."""
    if (period := matches.get("period")) and len(period.joined) == 1:
        key = squashed(BRACKETED.sub("", header[period.joined[0]][:200]))
        for name, pattern in _PARTS_OF_A_YEAR.items():
            if re.fullmatch(pattern, key) or key == name[0]:
                return matches | {"period": replace(period, joined=()), name: Match(period.joined[0])}
    return matches


def read_times(
    field: Field,
    cells: pd.DataFrame,
    reading: Reading,
    conventions: Conventions,
    label: str | None,
    usual_zone: str | None,
) -> pd.Series:
    """A time's zone is its own, or else that of --time-zone, of its column's `label` or of its row."""
    times, is_zone = cells[field.name], bool(label and zone_named(label))
    zone = label.strip(" _()[]").replace("utc", "UTC") if label and is_zone else usual_zone
    if "time_zone" in cells and (~cells["time_zone"].isin(["", *MISSING])).any():
        if not (given := reading.options.time_zone or zone):
            return _zoned_times(field, cells, reading, conventions)
        reading.note(f"The column of time zones was not used, since {field.name} is said to be in {given}.")
    elif (
        label and not (is_zone or reading.options.time_zone) and _rows_without_zone(field, times, reading, conventions)
    ):
        reading.faults.add(None, field.name, "its times are marked {}, which is no known zone; give --time-zone", label)
    return parse_field(field, times, reading, conventions, zone=zone)


def note_missing_time_of_day(field: Field, cells: pd.Series, own: str, header: Sequence[str], reading: Reading) -> None:
    """`own` is the header of these cells."""
    first = as_text(cells.iloc[:20])
    if own and len(first) and first.str.fullmatch(r"[0-9]{8}|[0-9]{1,4}([-/.][0-9]{1,4}){2}").all():
        if clocks := [it for it in header if it != own and re.search("(?i)time(?!.?zone)|hour", it)]:
            reading.note(f"Warning: {field.name} has no time of day. See --map '{field.name}={own}+{clocks[0]}'.")
        elif reading.kind != "soundings":  # They take it from the satellite's overpass.
            reading.note(f"{field.name} has no time of day, so the start of each day was taken.")


def _zoned_times(field: Field, cells: pd.DataFrame, reading: Reading, conventions: Conventions) -> pd.Series:
    """Each time that names no zone is in the zone of its row."""
    parts = []
    for written, times in cells[field.name].groupby(cells["time_zone"]):
        name = str(written)
        zone = next((it for it in (name, f"+{name}") if zone_named(it)), None)
        if zoneless := _rows_without_zone(field, times, reading, conventions):
            reading.note(f"Times in {field.name} that name no zone were taken in the zone of their row.")
        for row in () if zone else zoneless:
            cause = "{} is no known zone; write it as Area/City, or give --time-zone for all rows"
            reading.faults.add(row, "time_zone", cause, name)
        parts.append(parse_field(field, times, reading, conventions, zone=zone or "UTC"))
    return pd.concat(parts).reindex(cells.index)


def _rows_without_zone(field: Field, times: pd.Series, reading: Reading, conventions: Conventions) -> list[int]:
    """Those whose moment depends on the zone that is assumed."""
    here, there = (parse_field(field, times, reading.unheard(), conventions, zone=zone) for zone in ("UTC", "+01:00"))
    return list(times.index[here.notna() & (here != there)])
