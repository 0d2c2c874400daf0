"""From options as people write them, on the command line or in a recipe, to LoadOptions."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from firedamp.errors import FiredampError
from firedamp.readers import limits
from firedamp.readers.gases import without_co2e
from firedamp.readers.options import OPTIONS, OR, Condition, LoadOptions
from firedamp.readers.tables.formats.sheet import column_number
from firedamp.readers.tables.periods import month_named
from firedamp.readers.tables.times import ORDERS, zone_named
from firedamp.readers.units import parse_unit


def parse_options(written: Mapping[str, Any]) -> LoadOptions:
    """By the option's name, with underscores. One that is repeatable is a list of its texts."""
    values: dict[str, Any] = {}
    for field, option in OPTIONS.items():
        if (value := written.get(option.name)) is not None:
            values[field] = _PARSERS[field](value) if field in _PARSERS else value
    return LoadOptions(**values)


def overlaid(under: LoadOptions, over: LoadOptions) -> LoadOptions:
    """`under`, except in what `over` gives."""
    headers = {it.header.casefold() for it in over.where}
    # --set fills only blanks, so it would be lost under a mapped column.
    fixed = over.constants.keys() - over.columns.keys()
    recodes = {ours: rules for ours, rules in under.recodes.items() if ours not in fixed}
    return replace(
        replace(under, **over.given()),
        columns={ours: theirs for ours, theirs in {**under.columns, **over.columns}.items() if ours not in fixed},
        # A unit for all columns and one for the values are the same thing said in two ways.
        units=over.units if over.units.keys() & {"", "value"} else {**under.units, **over.units},
        constants={**under.constants, **over.constants},
        where=(*(it for it in under.where if it.header.casefold() not in headers), *over.where),
        recodes={ours: {**recodes.get(ours, {}), **over.recodes.get(ours, {})} for ours in (*recodes, *over.recodes)},
    )


def _pairs(option: str, given: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given:
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not theirs or not (ours or option == "--unit"):
            raise FiredampError(f"{option} takes our column, =, and its value, not {pair!r}.")
        if pairs.setdefault(ours.lower(), theirs) != theirs:
            if option != "--map":
                raise FiredampError(f"{option} is given twice for {ours or 'all columns'}.")
            pairs[ours.lower()] += OR + theirs
    return pairs


def _units(given: Iterable[str]) -> dict[str, str]:
    units = _pairs("--unit", (text if "=" in text else f"={text}" for text in given))
    for unit in units.values():
        if not parse_unit(without_co2e(unit), any_number=True):
            raise FiredampError(
                f"--unit {unit!r} is unknown or ambiguous. Write t, Mt, short_ton, t/h, m3/min, %, '10000 t' and so on."
            )
    return units


def _conditions(given: Iterable[str]) -> tuple[Condition, ...]:
    """Values for one header are alternatives, since a cell cannot be both."""
    values: dict[tuple[str, bool], list[str]] = {}
    headers: dict[str, str] = {}
    for text in given:
        if not (found := re.fullmatch(r"(?s)([^=]*[^=!\s])\s*(!?)=(.*)", text.strip())):
            raise FiredampError(f"--where takes their header, = or !=, and a value, not {text!r}.")
        header = headers.setdefault(found[1].casefold(), found[1])
        values.setdefault((header, bool(found[2])), []).append(found[3].strip())
    return tuple(Condition(header, tuple(listed), negated) for (header, negated), listed in values.items())


def _recodes(given: Iterable[str]) -> dict[str, dict[str, str]]:
    recodes: dict[str, dict[str, str]] = {}
    for text in given:
        if not (found := re.fullmatch(r"(?s)(\w+)\s*:(.*)=([^=]*)", text.strip())):
            raise FiredampError(f"--recode takes our column, a colon, their value, =, and ours, not {text!r}.")
        theirs, ours = found[2].strip(), found[3].strip()
        if recodes.setdefault(found[1].lower(), {}).setdefault(theirs, ours) != ours:
            raise FiredampError(f"--recode is given twice for {theirs!r} in {found[1]}.")
    return recodes


def _places(text: str) -> frozenset[int]:
    places: set[int] = set()
    for span in text.upper().replace(" ", "").split(","):
        found = re.fullmatch("([A-Z]{1,3})(?::([A-Z]{1,3}))?", span)
        first, last = (column_number(found[1]), column_number(found[2] or found[1])) if found else (1, 0)
        if not first <= last <= limits.COLUMNS:
            raise FiredampError(f"--skip-columns takes a spreadsheet's letters, such as E or E:G,K, not {text!r}.")
        places.update(range(first - 1, last))
    return frozenset(places)


def _month(text: str) -> int:
    month = month_named(text) or (int(text) if re.fullmatch("[0-9]{1,2}", text) else 0)
    if not 1 <= month <= 12:
        raise FiredampError(f"--fiscal-year-start takes a month, such as 7 or July, not {text!r}.")
    return month


def _checked(option: str, takes: str, is_known: Callable[[str], object], text: str) -> str:
    try:
        if is_known(text):
            return text
    except (LookupError, ValueError, RuntimeError):
        pass
    raise FiredampError(f"{option} takes {takes}, and not {text!r}.")


def _crs(text: str) -> object:
    import pyproj

    return pyproj.CRS(text)


_PARSERS: dict[str, Callable[[Any], object]] = {
    "columns": partial(_pairs, "--map"),
    "units": _units,
    "constants": partial(_pairs, "--set"),
    "where": _conditions,
    "skip_columns": _places,
    "recodes": _recodes,
    "fiscal_start": _month,
    "decimal": partial(_checked, "--decimal", ". or ,", {".", ","}.__contains__),
    "dates": partial(_checked, "--dates", ", ".join(ORDERS), ORDERS.__contains__),
    "time_zone": partial(_checked, "--time-zone", "UTC, +08:00, Europe/Warsaw or the like", zone_named),
    "encoding": partial(_checked, "--encoding", "cp1252, utf-16 or the like", "a".encode),
    "crs": partial(_checked, "--crs", "a known code, as EPSG:NUMBER", _crs),
}
