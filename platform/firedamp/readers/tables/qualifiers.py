"""Columns that are not stored, but change what another means: a month, a gas, a time zone, a rate's unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from firedamp.readers.gases import without_co2e
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.headers import Match
from firedamp.readers.tables.labels import BRACKETED, is_rate

# A dot stands for an accent, which a guessed code page may misspell.
_PARTS_OF_A_YEAR = {
    name: f"(cal|calendar|reporting)?({words})(no|num|number|name)?"
    for name, words in {
        "half": "half(year)?|semester",
        "quarter": "quarter|qtr|qrtr|qrt|quartal|kwarta.?|trimestre|квартал|季度",
        "month": "month|mon|mth|monat|miesi.?c|mois|mes|месяц|月份?",
        "week": "week",
    }.items()
}
_LETTERS = {name[0]: name for name in _PARTS_OF_A_YEAR}
_GAS = r"(greenhouse)?(gas|ghg|pollutant|substance|species)(name|code|type)?"
_ZONE = r"(local)?(timezone|tz|(utc|gmt|tz|timezone)offset|zeitzone)(name|id)?"
_UNIT = r"(emissions?)?(rate|flux|flow|q)?(units?|uom|unitofmeasure(ment)?)"


def find_qualifiers(
    header: Sequence[str], fields: Sequence[Field], matches: Mapping[str, Match], distinct: Callable[[int], set[str]]
) -> dict[str, Match]:
    """Among the columns that are not read. `distinct` gives a column's cells, where its header is not enough."""
    taken = {place for match in matches.values() for place in match.places}
    keys = {at: _key(name) for at, name in enumerate(header) if at not in taken}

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
    period = matches.get("period", Match(0))
    second = header[period.joined[0]] if len(period.joined) == 1 else ""
    if name := _part_named(second) or _LETTERS.get(_key(second)):
        return matches | {"period": replace(period, joined=()), name: Match(period.joined[0])}
    return matches


def _part_named(header: str) -> str | None:
    """The part of a year that a column with this header holds."""
    return next((name for name, pattern in _PARTS_OF_A_YEAR.items() if re.fullmatch(pattern, _key(header))), None)


def _key(header: str) -> str:
    return squashed(BRACKETED.sub("", header[:200]))
