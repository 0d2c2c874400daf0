"""A load's options as people write them, on the command line or in a recipe."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from firedamp.errors import FiredampError
from firedamp.loading.loader import LoadOptions
from firedamp.readers.tables.hints import OR, Hints
from firedamp.readers.tables.periods import month_named
from firedamp.readers.tables.selection import Condition

_OWN = {it.name for it in fields(LoadOptions)} - {"hints", "inbox"}


def parse_options(written: Mapping[str, Any]) -> LoadOptions:
    """By the option's name, with underscores. One that is repeatable is a list of its texts."""
    given = {name: value for name, value in written.items() if value is not None}
    units = [unit if "=" in unit else f"={unit}" for unit in given.pop("unit", ())]
    hints = Hints(
        _pairs("--map", given.pop("map", ())),
        _pairs("--unit", units),
        _pairs("--set", given.pop("set", ())),
        where=_conditions(given.pop("where", ())),
        recodes=_recodes(given.pop("recode", ())),
        fiscal_start=_month(str(given.pop("fiscal_year_start"))) if "fiscal_year_start" in given else None,
        **{name: value for name, value in given.items() if name not in {*_OWN, "fiscal_year_start"}},
    )
    return LoadOptions(hints=hints, **{name: value for name, value in given.items() if name in _OWN})


def overlaid(base: LoadOptions, options: LoadOptions) -> LoadOptions:
    """`base`, except in what `options` gives."""
    under, over = base.hints, options.hints
    headers = {it.header.casefold() for it in over.where}
    # --set fills only blanks, so it would be lost under a mapped column.
    fixed = over.constants.keys() - over.columns.keys()
    recodes = {ours: rules for ours, rules in under.recodes.items() if ours not in fixed}
    hints = replace(
        replace(under, **_given(over)),
        columns={ours: theirs for ours, theirs in {**under.columns, **over.columns}.items() if ours not in fixed},
        # A unit for all columns and one for the values are the same thing said in two ways.
        units=over.units if over.units.keys() & {"", "value"} else {**under.units, **over.units},
        constants={**under.constants, **over.constants},
        where=(*(it for it in under.where if it.header.casefold() not in headers), *over.where),
        recodes={ours: {**recodes.get(ours, {}), **over.recodes.get(ours, {})} for ours in (*recodes, *over.recodes)},
    )
    return replace(base, **{**_given(options), "hints": hints})


def _given(options: LoadOptions | Hints) -> dict[str, Any]:
    usual = vars(type(options)())
    return {name: value for name, value in vars(options).items() if value != usual[name]}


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


def _month(text: str) -> int:
    month = month_named(text) or (int(text) if re.fullmatch("[0-9]{1,2}", text) else 0)
    if not 1 <= month <= 12:
        raise FiredampError(f"--fiscal-year-start takes a month, such as 7 or July, not {text!r}.")
    return month
