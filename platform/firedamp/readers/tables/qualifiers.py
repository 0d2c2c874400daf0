"""Columns that are not stored, but change what another means: a quarter, a month, a time zone, a rate's unit."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

import pandas as pd

from firedamp.readers.faults import Faults
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.fields import MISSING, Field, parse_field, squashed
from firedamp.readers.tables.formats.sheet import STORED_NUMBER
from firedamp.readers.tables.headers import Match
from firedamp.readers.tables.labels import BRACKETED
from firedamp.readers.tables.scales import Scales
from firedamp.readers.tables.times import parse_period, zone_named
from firedamp.readers.tables.units import conversion

_QUARTER = r"(cal|calendar|reporting)?(quarter|qtr|qrtr|qrt|quartal|kwarta[lł]|trimestre|квартал|季度)(no|num|number)?"
_MONTH = r"(cal|calendar|reporting)?(month|mon|mth|monat|miesi[aą]c|mois|mes|месяц|月份?|half(year)?|semester|week)"
_MONTH += "(no|num|number|name)?"
_ZONE = r"(local)?(timezone|tz|(utc|gmt|tz|timezone)offset|zeitzone)(name|id)?"
_UNIT = r"(emissions?)?(rate|flux|flow|q)?(units?|uom|unitofmeasure(ment)?)"
# Also rates that we cannot convert, which are refused rather than taken for a shaft's name.
_LIKE_A_RATE = re.compile(
    r"(?i)([kmg]?(t|g|tons?|tonnes?|lbs?)|[nm]?m[3³]|m*s?cf)\b.*(/ ?|\bper )(s|min|h|hr|hour|d|day|a|y|yr|year)"
    r"|tp[dy]|m*s?cf[dhm]"
)
_WHOLE_YEAR = ("", "all", "annual", "year", "fullyear", "total", "jandec", "januarydecember", "q1q4")
_QUARTERS = {
    spelling: f"Q{number}"
    for number, spellings in enumerate(
        ("i janmar januarymarch", "ii aprjun apriljune", "iii julsep julyseptember", "iv octdec octoberdecember"), 1
    )
    for spelling in spellings.split()
}


def find_qualifiers(
    header: Sequence[str], fields: Sequence[Field], matches: Mapping[str, Match], distinct: Callable[[int], set[str]]
) -> dict[str, Match]:
    """Among the columns that are not read. `distinct` gives a column's cells, where its header is not enough."""
    taken = {match.place for match in matches.values()}
    keys = {at: squashed(BRACKETED.sub("", name[:200])) for at, name in enumerate(header) if at not in taken}

    def named(pattern: str) -> list[int]:
        return [at for at, key in keys.items() if re.fullmatch(pattern, key)]

    found: dict[str, list[int]] = {}
    if any(it.type == "period" for it in fields):
        found["month"] = named(_MONTH)
        # Q is also a flow.
        found["quarter"] = named(_QUARTER) or [
            at for at in named("q") if all(re.fullmatch("[Qq]?[1-4]", cell) for cell in distinct(at))
        ]
    if any(it.type == "time" for it in fields):
        found["time_zone"] = named(_ZONE)
    if "rate_kg_h" in matches:
        found["rate_unit"] = [at for at in named(_UNIT) if any(map(_is_rate, distinct(at)))]
    return {name: Match(places[0]) for name, places in found.items() if places and name not in matches}


def _is_rate(cell: str) -> bool:
    return bool(conversion(cell, "kg/h") or _LIKE_A_RATE.fullmatch(cell[:80]))


def whole_periods(cells: pd.DataFrame, faults: Faults) -> pd.Series:
    """The periods, each year joined to its quarter. A row for less than a quarter is a fault."""
    periods = cells["period"]
    for name in ("quarter", "month"):
        if name in cells:
            pairs = list(zip(periods.tolist(), cells[name].tolist(), strict=True))
            joined = {pair: _narrowed(*pair, is_quarter=name == "quarter") for pair in set(pairs)}
            for row, pair in zip(cells.index, pairs, strict=True):
                if joined[pair] is None and name == "quarter":
                    faults.add(row, name, "{} is not a quarter of {}, such as 2 or Q2", pair[1], pair[0])
                elif joined[pair] is None:
                    cause = "{} makes the row a part of {}; sum the rows by quarter or year, and remove this column"
                    faults.add(row, name, cause, pair[1], pair[0])
            periods = pd.Series([joined[pair] or pair[0] for pair in pairs], cells.index, "str")
    return periods


def _narrowed(written: str, part: str, *, is_quarter: bool) -> str | None:
    period, key = parse_period(written), squashed(part.removesuffix(".0"))
    if period is None or part in MISSING or key in _WHOLE_YEAR or (is_quarter and "Q" in period):
        return written
    year = period[:4]
    if is_quarter:
        spellings = [part, f"{year} {_QUARTERS.get(key, part)}", f"{year}Q{key.lstrip('0')}"]
    else:  # Apr-Jun is a quarter, but II is February.
        spellings = [year + _QUARTERS[key]] if key in _QUARTERS and len(key) > 3 else []
    return next((it for it in map(parse_period, spellings) if it and "Q" in it and it.startswith(period)), None)


def read_times(
    field: Field, cells: pd.DataFrame, faults: Faults, conventions: Conventions, scales: Scales, usual_zone: str | None
) -> pd.Series:
    """A time's zone is its own, or else that of --time-zone, of its header or of its row."""
    times, zone = cells[field.name], scales.zones.get(field.name, usual_zone)
    if "time_zone" in cells and (~cells["time_zone"].isin(["", *MISSING])).any():
        if not (given := faults.reading.hints.time_zone or zone):
            return _zoned_times(field, cells, faults, conventions)
        faults.reading.note(f"The column of time zones was not used, since {field.name} is said to be in {given}.")
    elif (label := scales.unknown_zones.get(field.name)) and _rows_without_zone(field, times, conventions):
        faults.add(None, field.name, "its times are marked {}, which is no known zone; give --time-zone", label)
        del scales.unknown_zones[field.name]  # Once is enough.
    return parse_field(field, times, faults, conventions, zone=zone)


def _zoned_times(field: Field, cells: pd.DataFrame, faults: Faults, conventions: Conventions) -> pd.Series:
    """Each time that names no zone is in the zone of its row."""
    parts = []
    for written, times in cells[field.name].groupby(cells["time_zone"]):
        name = str(written).removesuffix(STORED_NUMBER)
        zone = next((it for it in (name, f"+{name}") if zone_named(it)), None)
        if zoneless := _rows_without_zone(field, times, conventions):
            faults.reading.note(f"Times in {field.name} that name no zone were taken in the zone of their row.")
        for row in () if zone else zoneless:
            cause = "{} is no known zone; write one such as Asia/Shanghai, or give --time-zone for all rows"
            faults.add(row, "time_zone", cause, name)
        parts.append(parse_field(field, times, faults, conventions, zone=zone or "UTC"))
    return pd.concat(parts).reindex(cells.index)


def _rows_without_zone(field: Field, times: pd.Series, conventions: Conventions) -> list[int]:
    """Those whose moment depends on the zone that is assumed."""
    here, there = (parse_field(field, times, Faults(""), conventions, zone=zone) for zone in ("UTC", "+01:00"))
    return list(times.index[here.notna() & (here != there)])


def rate_factors(cells: pd.DataFrame, names: Collection[str], faults: Faults) -> pd.Series:
    """From each row's unit to kg/h. A row that has none of the numbers `names` needs no unit."""
    units = cells["rate_unit"]
    factors = units.map({unit: conversion(unit, "kg/h") for unit in units.unique()}).astype(float)
    has_number = ~cells[list(names)].isin(["", *MISSING]).all(axis=1)
    for row, unit in units[factors.isna() & has_number].items():
        faults.add(row, "unit", "{} is not a unit that converts to kg/h; see --unit rate_kg_h=UNIT", unit)
    return factors


def check_rate_units(units: Collection[str], factor: float, faults: Faults) -> None:
    """For a rate whose header names a unit too. `factor` takes that unit to kg/h."""
    for unit in sorted(units):
        if _is_rate(unit) and conversion(unit, "kg/h") != factor:
            cause = "its header names one unit, but the unit column says {}; give --unit rate_kg_h=UNIT, "
            faults.add(None, "rate_kg_h", cause + "or name the column `rate` to take each row's unit", unit)
