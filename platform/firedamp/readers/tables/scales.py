"""What each number is multiplied by to be in its column's unit.

Its unit is the first of these: its cell's per cent sign, --unit, the units row, the header, its row's unit, and ours.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from firedamp.readers.gases import without_co2e
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import MISSING, Field, squashed
from firedamp.readers.tables.formats.sheet import as_text, is_stored
from firedamp.readers.tables.headers import Match
from firedamp.readers.tables.labels import NO_UNIT, WEST_OR_SOUTH, has_multiplier, is_rate, kinds_in
from firedamp.readers.tables.parsing import Conversion
from firedamp.readers.tables.periods import has_part_of_a_year
from firedamp.readers.tables.plan import Plan
from firedamp.readers.tables.times import zone_named
from firedamp.readers.units import Scale, Unit, conversion, nearest, parse_unit, split_rate

# With --unit m3 they are taken as they stand.
_AT_REFERENCE = re.compile(r"(?i)(?<![a-z])([ns]?m\^?[3³]|cubic)")
# The stored units that have no multiplier of their own, so that `thousands` beside one has a single meaning.
_SINGLES = ("t", "short_ton", "m3", "people", "facilities")
_COORDINATES = ("latitude", "longitude")
_WITH_A_NUMBER = "--unit value='NUMBER UNIT'"
_FOR_A_RATE = f"; give {_WITH_A_NUMBER} for what a rate of 1 comes to in each row's period"


@dataclass(frozen=True)
class Stated:
    """The unit of a whole column, and how it converts to `target`."""

    text: str
    # The column's own unit, or "1" for an error that is a share of its rate. For `value`, the unit that is stored,
    # which is None if only a multiplier is stated.
    target: str | None
    scale: Scale
    is_given: bool = False


# For a rate or its error whose unit is in a column beside it.
_BY_ROW = Stated("the unit of its row", "kg/h", Scale())


def _given_unit(field: Field, reading: Reading, *, takes_any: bool = False) -> str | None:
    """From --unit. One that names no column is for `value`, and for a column that `takes_any`."""
    keys = ("value", "unit", "") if field.name == "value" else (field.name, field.stem, *[""] * takes_any)
    for key in keys:
        if text := reading.options.units.get(key):
            reading.used.add(("units", key))
            return without_co2e(text)
    return None


def stated_units(plan: Plan) -> dict[str, Stated]:
    """For the columns whose unit is not ours by default."""
    matches, reading, stated = plan.matches, plan.reading, dict[str, Stated]()
    stored_units = next((it.options for it in plan.wanted if it.name == "unit"), ())
    for it in (it for it in plan.wanted if it.name in matches):
        label = plan.labels.get(it.name)
        _check_against_header(it, label, matches[it.name].label, reading)
        if it.name == "value" and stored_units:
            found = _of_value(it, label, stored_units, reading, is_amount=plan.holds_amounts)
        else:
            found = _of_column(it, label, reading, takes_any=not stored_units) if it.is_number else None
        if found := found or (_unstated(it, matches, stated, reading) if it.unit and not label else None):
            stated[it.name] = found
    if is_relative(stated) and "rate_kg_h" not in matches:
        reading.faults.add(None, "uncertainty_kg_h", "it is a percentage, but the file has no rate_kg_h")
    if "rate_unit" in matches and stated.get("rate_kg_h") is not _BY_ROW:
        _check_rate_units(plan.source.distinct(matches["rate_unit"].place), stated.get("rate_kg_h"), reading)
    plan.conventions.allow_for({name: it.scale.factor for name, it in stated.items()})
    return stated


def _check_against_header(field: Field, label: str | None, in_header: str | None, reading: Reading) -> None:
    """A `label` that comes from the units row must agree with the header's."""
    if not (label and in_header) or squashed(label) in ("n", "e", squashed(in_header)) or NO_UNIT.fullmatch(in_header):
        return
    if field.type == "time":
        remedy, differ = "--time-zone", zone_named(in_header) not in (None, zone_named(label))
        is_settled = bool(reading.options.time_zone)
    else:
        is_unit = field.is_number and bool(parse_unit(in_header) or has_multiplier(in_header))
        remedy, differ = f"--unit {field.name}=UNIT", is_unit and conversion(in_header, label) != Scale()
        is_settled = differ and bool(_given_unit(field, reading))
    if differ and not is_settled:
        cause = "its header says {}, but the units row says {}; correct one, or give " + remedy
        reading.faults.add(None, field.name, cause, in_header, label)


def is_relative(stated: Mapping[str, Stated]) -> bool:
    """Whether a rate's error is given as a share of it."""
    return "uncertainty_kg_h" in stated and stated["uncertainty_kg_h"].target == "1"


def _of_column(field: Field, label: str | None, reading: Reading, *, takes_any: bool) -> Stated | None:
    name, ours, is_coordinate = field.name, field.unit, field.name in _COORDINATES
    if not ours:
        if label and has_multiplier(label):
            reading.faults.add(None, name, "it is marked {}, but must be a plain number", label)
        return None
    if is_coordinate and reading.options.crs:
        return Stated(reading.options.crs, ours, Scale())
    # A unit for all columns is for those that it suits, unless they state another.
    to_label = _scale(parse_unit(without_co2e(reading.options.units.get("", "")), any_number=True), label or ours)
    given = _given_unit(field, reading, takes_any=takes_any and (to_label == Scale() if label else bool(to_label)))
    if not (text := given or label) or (ours == "deg" and squashed(text) in ("n", "e")):
        return None
    unit = parse_unit(text, any_number=bool(given))
    if unit and not (unit.terms or given) and unit.times > 1:
        unit = None  # A share that is marked x100 may have been multiplied, or may have to be.
    if scale := _scale(unit, ours):
        if scale != Scale():
            reading.note(f"{name} was converted from {text}.")
        return Stated(text, ours, scale, bool(given))
    if name == "uncertainty_kg_h" and (scale := _scale(unit, "1")):
        reading.note(f"{name} was converted from a share of the rate, in {text}.")
        return Stated(text, "1", scale, bool(given))
    if is_coordinate and WEST_OR_SOUTH.fullmatch(text):
        remedy = f"write its cells as -80.5 or 80.5 {'S' if name == 'latitude' else 'W'}, and give --unit {name}=deg"
        reading.faults.add(None, name, "it is marked {}; " + remedy, text)
    else:
        reading.faults.add(None, name, f"{{}} is not a unit that converts to {ours}; give --unit {name}=UNIT", text)
    return None


def _scale(unit: Unit | None, text: str) -> Scale | None:
    return unit.scale_to(target) if unit and (target := parse_unit(text)) else None


def _unstated(
    field: Field, matches: Mapping[str, Match], stated: Mapping[str, Stated], reading: Reading
) -> Stated | None:
    """For a column of which neither the file nor the user says anything."""
    name, match = field.name, matches[field.name]
    if name == "rate_kg_h" and match.is_open and "rate_unit" in matches:
        reading.note(f"{name} was taken to be in the unit of its row. See --unit.")
        return _BY_ROW
    if name == "uncertainty_kg_h" and match.is_open and "rate_kg_h" in stated:
        reading.note(f"{name} was taken to be in the unit of the rate. See --unit.")
        return stated["rate_kg_h"]
    if match.lacks_unit:
        reading.faults.add(None, name, f"its header gives no unit; give --unit {name}=UNIT with the one that it has")
    elif match.mapped:
        unit = "a share of 1" if field.unit == "1" else f"in {field.unit}"
        reading.note(f"{name} was taken to be {unit}. See --unit.")
    return None


def _of_value(
    field: Field, label: str | None, options: Sequence[str], reading: Reading, *, is_amount: bool
) -> Stated | None:
    """A value is stored beside its unit, in the option that is nearest to the file's."""
    given = _given_unit(field, reading)
    # A year's output is an amount. That its rows are years is checked once they are read.
    amount, period = split_rate(label or "")
    marked = amount if is_amount and period == "year" else label
    if not (text := given or marked):
        return None
    if text in options and not (given and label):
        return Stated(text, text, Scale(), bool(given))
    unit = parse_unit(text, any_number=bool(given))
    if marked and not (given or "")[:1].isdigit() and (cause := _conflict(marked, given, reading, is_amount=is_amount)):
        reading.faults.add(None, "value", cause, label, given)
    elif unit and not unit.terms and unit.times >= 1000 and "1" not in options:
        return Stated(text, None, Scale(unit.times), bool(given))
    elif unit and (stored := nearest(unit, options)):
        reading.note(f"value was taken to be in {text}. See --unit.")
        return Stated(text, stored[0], Scale(stored[1]), bool(given))
    else:
        cause = f"{{}} does not plainly name one of its units; give --unit value=UNIT, or {_WITH_A_NUMBER}"
        reading.faults.add(None, "value", cause, text)
    reading.faults.refuse_if_any()  # A fault in every row would add nothing.
    return None


def _conflict(marked: str, given: str | None, reading: Reading, *, is_amount: bool) -> str | None:
    """Why values that are so `marked` cannot be taken as they stand, or in a `given` unit that has no number."""
    amount, period = split_rate(marked)
    if is_amount and (period not in (None, "month", "year") or re.search(r"(?i)\b(daily|hourly)\b", marked)):
        return "{} is a rate, and not the amount of its period" + _FOR_A_RATE
    if not given:
        return None
    marked = amount if period == "month" else marked
    theirs, scale = parse_unit(marked), conversion(marked, given)
    is_single = any(conversion(given, it) == Scale() for it in _SINGLES)
    if is_amount and "volume" in kinds_in(marked) and conversion(given, "t"):
        return "{} is a volume, but --unit gives the mass {}"
    if is_single and scale != Scale() and kinds_in(_AT_REFERENCE.sub("", marked)) & {"multiplier", "share", "volume"}:
        return f"{{}} has a multiplier or another unit, which --unit lacks; give {_WITH_A_NUMBER}"
    # A letter in brackets that is no unit of the kind is a footnote's.
    if theirs and theirs.terms and scale != Scale() and (scale or len(marked) > 1):
        if "value" not in reading.options.units:
            return "it is marked {}, but --unit says {}; leave that out, or overrule the header with --unit value=UNIT"
        reading.note(f"Warning: value is marked {marked!r}, but was read in {given}, as --unit says.")
    return None


def conversions(
    plan: Plan, cells: pd.DataFrame, stated: Mapping[str, Stated]
) -> tuple[pd.DataFrame, dict[str, Conversion]]:
    """For one chunk: its cells with each row's unit as it is stored, and how each column of numbers converts."""
    found = {name: Conversion(it.target, *it.scale) for name, it in stated.items()}
    options = next((it.options for it in plan.fields if it.name == "unit"), ())
    if options and "unit" in cells:
        # An unknown unit stays, to be refused.
        codes, units = cells["unit"].factorize()
        each = [_stored(without_co2e(it), stated.get("value"), options, plan.reading) for it in units]
        stored = pd.DataFrame(each, columns=["unit", "factor"]).take(codes).set_axis(cells.index)
        cells = cells.assign(unit=stored["unit"].astype("str"))
        found["value"] = Conversion(cells["unit"], stored["factor"].astype(float))
    if rates := [name for name, it in stated.items() if it is _BY_ROW]:
        found |= dict.fromkeys(rates, _rate_conversion(cells, rates, plan.reading))
    return cells, found


def _stored(written: str, stated: Stated | None, options: Sequence[str], reading: Reading) -> tuple[str, float]:
    if stated and stated.target and written in ("", stated.target) and (not written or stated.scale == Scale()):
        return stated.target, stated.scale.factor
    if not stated and (written in options or not written):
        return written, 1.0
    unit = parse_unit(written)
    own = (unit and nearest(unit, options)) or (written, 1.0)
    if not stated:
        return own
    if not stated.target and own in [(it, 1.0) for it in _SINGLES]:
        return own[0], stated.scale.factor
    whole = (stated.target or written, stated.scale.factor)
    # The row may repeat the column's unit, or name it without its multiplier.
    theirs = parse_unit(stated.text, any_number=True)
    if not stated.target or (own != whole and not (theirs and unit == replace(theirs, times=1))):
        cause = f"it says {{}}, but the values are said to be in {{}}; correct one, or give {_WITH_A_NUMBER}"
        reading.faults.add(None, "unit", cause, written, stated.text)
    return whole


def _rate_conversion(cells: pd.DataFrame, names: Sequence[str], reading: Reading) -> Conversion:
    """From each row's unit to kg/h. A row that has none of the numbers `names` needs no unit."""
    units = cells["rate_unit"]
    scales = {unit: conversion(without_co2e(unit), "kg/h") for unit in units.unique()}
    factors = units.map({unit: scale and scale.factor for unit, scale in scales.items()}).astype(float)
    has_number = ~cells[list(names)].apply(as_text).isin(MISSING).all(axis=1)
    for row, unit in units[factors.isna() & has_number].items():
        cause = "{} is not a unit that converts to kg/h; keep its rows with --where, and give --unit rate_kg_h=UNIT"
        reading.faults.add(row, "unit", cause, unit)
    return Conversion("kg/h", factors.fillna(1))


def check_numbers(plan: Plan, frame: pd.DataFrame, cells: pd.DataFrame, stated: Mapping[str, Stated]) -> None:
    """What only the rows can show to be wrong with a column's unit."""
    _check_rate_suits_periods(frame, {**plan.header, **plan.labels}.get("value", ""), stated.get("value"), plan.reading)
    for it in (it for it in plan.fields if plan.source.sheet.hides_percent and it.is_number and it.name in cells):
        _check_hidden_percent(it, cells[it.name], frame, stated.get(it.name), plan.reading)


def _check_rate_suits_periods(frame: pd.DataFrame, label: str, stated: Stated | None, reading: Reading) -> None:
    """So much a year is the amount of a year, and of no other period, unless --unit says what it comes to."""
    if "period" not in frame or (stated and stated.is_given and stated.text[:1].isdigit()):
        return
    _, period = split_rate(label)
    if period == "year" and has_part_of_a_year(frame):
        reading.faults.add(None, "value", "{} is a yearly rate, but a row is for less" + _FOR_A_RATE, label)
    if period == "month" and frame["period"].notna().any():
        reading.faults.add(None, "value", "{} is a monthly rate, but a row is for longer" + _FOR_A_RATE, label)


def _check_rate_units(units: Collection[str], stated: Stated | None, reading: Reading) -> None:
    """For a rate that has one unit for all its rows, from its header or from --unit, beside a column of units."""
    rates = sorted(filter(is_rate, map(without_co2e, units)))
    if stated and stated.is_given:
        if len({conversion(unit, "kg/h") or squashed(unit) for unit in rates}) > 1:
            cause = "its rows are in {}, so one --unit cannot hold for all; load each with --where"
            reading.faults.add(None, "rate_kg_h", cause, ", ".join(rates))
        return
    for unit in rates:
        if conversion(unit, "kg/h") != (stated.scale if stated else Scale()):
            cause = "its header names one unit, but the unit column says {}; give --unit rate_kg_h=UNIT, "
            reading.faults.add(None, "rate_kg_h", cause + "or name the column `rate` to take each row's unit", unit)


def _check_hidden_percent(
    field: Field, cells: pd.Series, frame: pd.DataFrame, stated: Stated | None, reading: Reading
) -> None:
    """For a workbook that does not tell a cell's format. Per cents that are all under 1 may be fractions."""
    units = frame["unit"] if field.name == "value" and "unit" in frame and not stated else None
    in_percent = units == "%" if units is not None else (stated.text if stated else field.unit) == "%"
    numbers = cells[is_stored(cells) & in_percent].astype(float)
    if not (stated and stated.is_given) and 0 < numbers.max() <= 1:
        cause = "this kind of workbook hides whether a cell that holds 0.3 shows 0.3 or 30%; save it as .xlsx, or give "
        reading.faults.add(None, field.name, cause + f"--unit {field.name}=% if it shows 0.3")
