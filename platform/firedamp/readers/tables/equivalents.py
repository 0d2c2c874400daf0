"""Amounts that a table gives as CO2 equivalents, or for another gas. Neither may be stored as methane."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from firedamp.readers.gases import names_methane, other_gas, says_co2e, without_co2e
from firedamp.readers.tables.headers import Match
from firedamp.readers.tables.plan import Plan

_AMOUNTS = ("value", "rate_kg_h", "uncertainty_kg_h")
_UNIT_COLUMNS = ("unit", "rate_unit")
_MASS = r"(kg|[kM]?t|short_ton)(/.*)?"
_MASS_OF_METHANE = re.compile(r"(?i)(?<![a-z])(kg|[km]?t|tonnes?)[ _]*(of )?(ch[4₄]|methane)")
_NEEDS_GWP = (
    "{} is in CO2 equivalents; if it is methane alone, give --gwp with the warming potential that the publisher used"
)


class Equivalents:
    """Divides by --gwp what is marked as CO2 equivalents, or every amount of methane if nothing is marked."""

    def __init__(self, plan: Plan, matches: Mapping[str, Match], units_row: Mapping[str, str], title: str) -> None:
        """A publisher's own reader knows what its columns hold, so nothing is done for it."""
        reading, fields, distinct = plan.source.reading, plan.wanted, plan.source.distinct
        options, is_report = reading.options, any(it.name == "component" for it in fields)
        if plan.is_published:
            matches, title = {}, ""
        labels = {name: [plan.source.header[it.place], units_row.get(name, "")] for name, it in matches.items()}
        self._reading, self._gwp = reading, None if plan.is_published else options.gwp
        gases = sorted(distinct(matches["gas"].place)) if "gas" in matches and (is_report or options.sum_rows) else []
        if any(other_gas(it, names_a_gas=True) or (says_co2e(it) and not names_methane(it)) for it in gases):
            cause = "its rows are of the gases {}; keep those of methane with --where"
            reading.faults.add(None, labels["gas"][0], cause, ", ".join(gases))
        self._marks: dict[str, str] = {}
        # A title that says CO2 equivalents speaks only of the rows that are methane.
        self._title = ""
        for name, stem in ((it.name, it.stem) for it in fields if it.type == "number" and it.name in matches):
            texts = list(labels[name])
            if name in _AMOUNTS:
                if (is_report or name != "value") and (gas := other_gas(texts[0])):
                    reading.faults.add(None, name, f"its header {{}} names {gas}, and not methane", texts[0])
                texts += [options.units.get(key, "") for key in (name, stem, "unit", "")]
                texts += [options.constants.get("unit", ""), *filter(names_methane, gases)]
                if says_co2e(title) and not any(map(_MASS_OF_METHANE.search, texts)):
                    self._title = title
            if mark := next(filter(says_co2e, texts), None):
                self._marks[name] = mark
                if name not in _AMOUNTS:
                    reading.faults.add(None, name, "{} is in CO2 equivalents, which this column cannot take", mark)
                elif self._gwp is None:
                    reading.faults.add(None, name, _NEEDS_GWP, mark)
        if "rate_kg_h" in self._marks:
            self._marks.setdefault("uncertainty_kg_h", self._marks["rate_kg_h"])
        places = [matches[name].place for name in _UNIT_COLUMNS if name in matches and self._gwp]
        elsewhere = [plan.source.header[it.value.place] for it in plan.wide]
        elsewhere += [cell for place in places for cell in distinct(place)]
        self._is_unmarked = not self._marks and not any(map(says_co2e, elsewhere))
        self._rows = pd.Index([])

    def plain_units(self, cells: pd.DataFrame) -> pd.DataFrame:
        """A chunk with `t` for `t CO2e` in its column of units. Those rows are remembered for `as_methane`."""
        self._rows = cells.index[:0]
        for name in (name for name in _UNIT_COLUMNS if name in cells):
            if marked := {unit: without_co2e(unit) for unit in cells[name].unique() if says_co2e(unit)}:
                self._rows = cells.index[cells[name].isin(marked)]
                cells[name] = cells[name].replace(marked)
                if self._gwp is None:
                    self._reading.faults.add(None, name, _NEEDS_GWP, min(marked))
        return cells

    def as_methane(self, frame: pd.DataFrame, shares: Sequence[str]) -> pd.DataFrame:
        """`shares` are the columns that are a share of another, and so have no unit."""
        if self._gwp is None and not self._title:
            return frame
        is_methane = pd.Series(True, frame.index)
        if "quantity" in frame:
            is_methane &= frame["quantity"].fillna("").str.contains("methane")
        if "unit" in frame:
            is_methane &= frame["unit"].fillna("t").str.fullmatch(_MASS)
        for name in (name for name in _AMOUNTS if name in frame and name not in shares):
            if self._gwp is None:
                if is_methane.any() and not self._marks:
                    self._reading.faults.add(None, name, _NEEDS_GWP, self._title)
                continue
            is_marked = frame.index.isin(self._rows) | (name in self._marks)
            for row in frame.index[is_marked & ~is_methane]:
                self._reading.faults.add(row, name, "it is in CO2 equivalents, but is not a mass of methane")
            if (divided := is_methane & (is_marked | self._is_unmarked)).any():
                frame[name] = frame[name].mask(divided, frame[name] / self._gwp)
                self._reading.used.add(("gwp", ""))
                self._reading.note(f"{name} was read as CO2 equivalents, and divided by {self._gwp:g}.")
        return frame
