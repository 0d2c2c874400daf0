"""Amounts that a table gives as CO2 equivalents, or for another gas. Neither may be stored as methane."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from firedamp.readers.gases import names_methane, other_gas, says_co2e
from firedamp.readers.tables.plan import Plan

_AMOUNTS = ("value", "rate_kg_h", "uncertainty_kg_h")
_UNIT_COLUMNS = ("unit", "rate_unit")
_MASS = r"(kg|[kM]?t|short_ton)(/.*)?"
_MASS_OF_METHANE = re.compile(r"(?i)(?<![a-z])(kg|[km]?t|tonnes?)[ _]*(of )?(ch[4₄]|methane)")
_NEEDS_GWP = (
    "{} is in CO2 equivalents; if it is methane alone, give --gwp with the warming potential that the publisher used"
)


@dataclass(frozen=True)
class Marks:
    """Where a table says that it is in CO2 equivalents."""

    # By our column, the header, unit or option that says so.
    columns: Mapping[str, str] = field(default_factory=dict)
    # It speaks only of the rows that are methane.
    title: str = ""
    # Nothing is marked, so --gwp is for every amount of methane.
    are_none: bool = False


def marks_of(plan: Plan) -> Marks:
    """A publisher's own reader knows what its columns hold, so nothing is done for it."""
    if plan.is_published:
        return Marks()
    reading, options, source, matches = plan.reading, plan.reading.options, plan.source, plan.matches
    is_report = any(it.name == "component" for it in plan.wanted)
    gases = (
        sorted(source.distinct(matches["gas"].place)) if "gas" in matches and (is_report or options.sum_rows) else []
    )
    if any(other_gas(it, names_a_gas=True) or (says_co2e(it) and not names_methane(it)) for it in gases):
        cause = "its rows are of the gases {}; keep those of methane with --where"
        reading.faults.add(None, plan.header["gas"], cause, ", ".join(gases))
    columns, title = {}, ""
    for name, stem in ((it.name, it.stem) for it in plan.wanted if it.type == "number" and it.name in matches):
        texts = [plan.header[name], plan.units_row.get(name, "")]
        if name in _AMOUNTS:
            if (is_report or name != "value") and (gas := other_gas(texts[0])):
                reading.faults.add(None, name, f"its header {{}} names {gas}, and not methane", texts[0])
            texts += [options.units.get(key, "") for key in (name, stem, "unit", "")]
            texts += [options.constants.get("unit", ""), *filter(names_methane, gases)]
            if says_co2e(source.title) and not any(map(_MASS_OF_METHANE.search, texts)):
                title = source.title
        if mark := next(filter(says_co2e, texts), None):
            columns[name] = mark
            if name not in _AMOUNTS:
                reading.faults.add(None, name, "{} is in CO2 equivalents, which this column cannot take", mark)
    if "rate_kg_h" in columns:
        columns.setdefault("uncertainty_kg_h", columns["rate_kg_h"])
    elsewhere = [source.header[it.value.place] for it in plan.wide]
    elsewhere += [
        it for name in _UNIT_COLUMNS if name in matches and options.gwp for it in source.distinct(matches[name].place)
    ]
    return Marks(columns, title, are_none=not columns and not any(map(says_co2e, elsewhere)))


def as_methane(
    plan: Plan, frame: pd.DataFrame, cells: pd.DataFrame, marks: Marks, *, has_relative_error: bool
) -> pd.DataFrame:
    """Divides by --gwp the columns that are marked, and the rows whose unit is."""
    reading, gwp = plan.reading, None if plan.is_published else plan.reading.options.gwp
    units = next((cells[name] for name in _UNIT_COLUMNS if name in cells), pd.Series())
    marked_units = sorted(filter(says_co2e, units.unique()))
    if not (gwp or marks.columns or marks.title or marked_units):
        return frame
    is_methane = pd.Series(True, frame.index)
    if "quantity" in frame:
        is_methane &= frame["quantity"].fillna("").str.contains("methane")
    if "unit" in frame:
        is_methane &= frame["unit"].fillna("t").str.fullmatch(_MASS)
    for name in (name for name in _AMOUNTS if name in frame):
        if name == "uncertainty_kg_h" and has_relative_error:
            continue
        if not gwp:
            if mark := marks.columns.get(name) or min(marked_units, default=marks.title * bool(is_methane.any())):
                reading.faults.add(None, name, _NEEDS_GWP, mark)
            continue
        is_marked = frame.index.isin(units.index[units.isin(marked_units)]) | (name in marks.columns)
        for row in frame.index[is_marked & ~is_methane]:
            reading.faults.add(row, name, "it is in CO2 equivalents, but is not a mass of methane")
        if (divided := is_methane & (is_marked | marks.are_none)).any():
            frame[name] = frame[name].mask(divided, frame[name] / gwp)
            reading.used.add(("gwp", ""))
            reading.note(f"{name} was read as CO2 equivalents, and divided by {gwp:g}.")
    return frame
