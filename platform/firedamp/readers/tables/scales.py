"""The unit or time zone of each column, from the options, the units row and the header, in that order."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from firedamp.readers.faults import Faults
from firedamp.readers.gases import without_co2e
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.headers import Match
from firedamp.readers.tables.labels import NO_UNIT, WEST_OR_SOUTH, has_multiplier
from firedamp.readers.tables.times import zone_named
from firedamp.readers.tables.units import conversion, parse_unit, split_multiplier, split_unit

# Units that no table stores, as so many of one that it does.
_IN_SHORT_TONS = {"kiloshort_ton": 1e3, "megashort_ton": 1e6}
# What no mass for the row's period can be, whatever --unit says.
_SHORT_RATE = re.compile(
    r"(?i)((?<![a-z])per[ _]|/ ?)(s|sec|second|min|h|hr|hour|d|day|week)\b|\b(k?tp[dh]|daily|hourly)\b"
    r"|m[3³][ _](s|min|h|d)(?![a-z])"
)
_YEARLY_RATE = re.compile(r"(?i)((?<![a-z])per[ _]|/ ?)(a|y|yr|year|annum)\b|\b[km]?tp[ay]\b")
_CUBIC_METRE = "meter ** 3"
_OTHER_VOLUME = re.compile(r"(?i)(?<![a-z])([mk]m\^?[3³]|m*s?cf|[mb]cm|ft3)(?![a-z])")
_VOLUME = re.compile(r"(?i)(?<![a-z])([nsmk]?m\^?[3³]|cubic|m*s?cf|[mb]cm|ft3)(?![a-z])")


@dataclass
class Scales:
    factors: dict[str, float] = field(default_factory=dict)
    zones: dict[str, str] = field(default_factory=dict)
    # For a table of `value` and `unit`: the unit, if it is stated for the whole column.
    value_unit: str | None = None
    # The same as it was written: thousand short tons are stored as short tons.
    stated_unit: str | None = None
    # The header's words, if they make each value a year's, whatever its row's period.
    yearly_rate: str | None = None
    # The errors that are given as a share of `rate_kg_h`.
    relative: list[str] = field(default_factory=list)
    # The numbers that are in the unit which their row names.
    by_row: list[str] = field(default_factory=list)
    # The times whose header says something that is no zone, such as `local`.
    unknown_zones: dict[str, str] = field(default_factory=dict)
    # The columns whose unit the user gave.
    settled: set[str] = field(default_factory=set)
    # The coordinates whose header counts west or south.
    reversed_axes: list[str] = field(default_factory=list)


def is_units_row(cells: Mapping[str, str], fields: Sequence[Field]) -> bool:
    """No number or time in it is one, and either one of them is a unit or a zone, or the row says nothing at all."""
    if not any(character.isalnum() for cell in cells.values() for character in cell):
        return True
    typed = [(it, cells[it.name]) for it in fields if it.name in cells and it.type in ("number", "time", "period")]
    return not any(re.match(r"[+−.,-]?[0-9]", cell) for _, cell in typed) and any(
        zone_named(cell) if it.type == "time" else parse_unit(without_co2e(cell)) for it, cell in typed
    )


def scales_of(
    fields: Sequence[Field],
    matches: Mapping[str, Match],
    units_row: Mapping[str, str],
    faults: Faults,
    *,
    is_text: bool,
) -> Scales:
    scales = Scales()
    for it in fields:
        if match := matches.get(it.name):
            texts = (without_co2e(units_row.get(it.name, "")), match.label)
            labels = [text for text in texts if text and not NO_UNIT.fullmatch(text)]
            label = labels[0] if labels else None
            if len(labels) == 2:
                _check_agreement(it, labels[0], labels[1], faults)
            if it.type == "time" and label:
                _set_zone(scales, it, label, faults)
            elif it.name == "value" and any(other.name == "unit" for other in fields):
                is_amount = any(other.type == "period" for other in fields)
                _set_value_unit(scales, matches, label, faults, is_amount=is_amount)
            elif it.type in ("number", "integer"):
                _set_factor(scales, it, match, label, faults, has_unit_column="rate_unit" in matches)
    for name in scales.relative:
        if "rate_kg_h" not in matches:
            faults.add(None, name, "it is a percentage, but the file has no rate_kg_h")
        elif not (is_text or _option((name, split_unit(name)[0]), faults)):
            cause = (
                f"it is a percentage, and a cell that shows 30% holds 0.3; if 30% is held as 30, give --unit {name}=%"
            )
            faults.add(None, name, cause)
    return scales


def _check_agreement(it: Field, in_row: str, in_header: str, faults: Faults) -> None:
    cause = "its header says {}, but the units row says {}; correct one, or give "
    if it.type == "time":
        if zone_named(in_header) not in (None, zone_named(in_row)) and not faults.reading.hints.time_zone:
            faults.add(None, it.name, cause + "--time-zone", in_header, in_row)
    elif it.type in ("number", "integer") and (parse_unit(in_header) or has_multiplier(in_header)):
        keys = (it.name, "unit", "") if it.name == "value" else (it.name, split_unit(it.name)[0])
        differ = conversion(in_header, in_row) != 1 and squashed(in_row) not in ("n", "e", squashed(in_header))
        if differ and not _option(keys, faults):
            faults.add(None, it.name, cause + f"--unit {it.name}=UNIT", in_header, in_row)


def _set_value_unit(
    scales: Scales, matches: Mapping[str, Match], label: str | None, faults: Faults, *, is_amount: bool
) -> None:
    reading, multiplier, says_how_many = faults.reading, 1.0, False
    if given := _option(("value", "unit", ""), faults):
        scales.settled.add("value")
        says_how_many = given[:1].isdigit()
        multiplier, given = split_multiplier(given) or (1.0, given)
    scales.value_unit = scales.stated_unit = unit = given or label
    if unit is None:
        return
    if multiplier != 1:
        scales.factors["value"] = multiplier
    elif is_amount and label and _SHORT_RATE.search(label):
        cause = "{} is a rate, and not the amount of its period; give --unit value='NUMBER UNIT' for what a rate of 1 "
        faults.add(None, "value", cause + "comes to in each row's period", label)
        scales.value_unit = "t"
        return
    elif label and not says_how_many and _is_not_one(label, parse_unit(unit)):
        cause = "{} has a multiplier or another unit, which --unit lacks; give --unit value='NUMBER UNIT'"
        faults.add(None, "value", cause, label)
    elif is_amount and label and _VOLUME.search(label) and conversion(unit, "t"):
        faults.add(None, "value", "{} is a volume, but --unit gives the mass {}", label, unit)
    elif label and not says_how_many and conversion(label, unit) not in (None, 1):
        if "value" in reading.hints.units:
            reading.note(f"Warning: value is marked {label!r}, but was read in {unit}, as --unit says.")
        else:
            cause = "it is marked {}, but --unit says {}; leave that out, or overrule the header with --unit value=UNIT"
            faults.add(None, "value", cause, label, unit)
    if is_amount and label and not says_how_many and _YEARLY_RATE.search(label):
        scales.yearly_rate = label
    if not (known := parse_unit(unit)):
        cause = "{} does not plainly name a unit; give --unit value=UNIT, or value='NUMBER UNIT' if it has a multiplier"
        faults.add(None, "value", cause, unit)
        scales.value_unit = "t"  # The file is refused, and a fault in every row would add nothing.
        return
    if known in _IN_SHORT_TONS and "unit" not in matches and "unit" not in reading.hints.constants:
        scales.value_unit, scales.factors["value"] = "short_ton", multiplier * _IN_SHORT_TONS[known]
    if matches["value"].mapped or "value" in scales.factors:
        reading.note(f"value was taken to be in {'' if multiplier == 1 else f'{multiplier:g} '}{unit}. See --unit.")


def _is_not_one(label: str, unit: str | None) -> bool:
    """Whether a header shows that its values are not single tonnes or cubic metres."""
    known = parse_unit(label)
    if unit == _CUBIC_METRE and (known not in (None, unit) or _OTHER_VOLUME.search(label)):
        return True
    return unit in ("tonne", _CUBIC_METRE) and not known and has_multiplier(label)


def _option(keys: Sequence[str], faults: Faults) -> str | None:
    for key in keys:
        if unit := faults.reading.hints.units.get(key):
            faults.reading.used.add(("units", key))
            return without_co2e(unit)
    return None


def _set_zone(scales: Scales, it: Field, label: str, faults: Faults) -> None:
    if zone_named(label):
        scales.zones[it.name] = label.strip(" _()[]").replace("utc", "UTC")
    elif not faults.reading.hints.time_zone:
        scales.unknown_zones[it.name] = label


def _set_factor(
    scales: Scales, it: Field, match: Match, label: str | None, faults: Faults, *, has_unit_column: bool
) -> None:
    stem, ours = split_unit(it.name)
    reading = faults.reading
    if ours is None or (reading.hints.crs and it.name in ("latitude", "longitude")):
        if ours is None and label and (has_multiplier(label) or re.search("(?i)thousand|million|percent|000", label)):
            faults.add(None, it.name, "it is marked {}, but must be a plain number", label)
        return
    for_all = without_co2e(reading.hints.units.get("", ""))
    # A unit given for all columns is for those that state none, or else for our own names.
    suits = for_all and not label and conversion(for_all, ours)
    if given := _option((it.name, stem, *([""] if suits else [])), faults):
        scales.settled.add(it.name)
        if label and it.name in ("latitude", "longitude") and WEST_OR_SOUTH.fullmatch(label):
            scales.reversed_axes.append(it.name)
    theirs = given or label
    multiplier, unit = (split_multiplier(given) if given else None) or (1.0, theirs)
    if for_all and label and conversion(for_all, label) == 1:
        reading.used.add(("units", ""))
        scales.settled.add(it.name)
    is_open = theirs is None and (match.lacks_unit or match.mapped)
    if is_open and has_unit_column and (stem == "rate" or (stem == "uncertainty" and scales.by_row)):
        scales.by_row.append(it.name)
        reading.note(f"{it.name} was taken to be in the unit of its row. See --unit.")
    elif is_open and stem == "uncertainty" and "rate_kg_h" in scales.factors:
        scales.factors[it.name] = scales.factors["rate_kg_h"]  # An error is in the unit of its value.
        reading.note(f"{it.name} was taken to be in the unit of the rate. See --unit.")
    elif theirs is None and match.lacks_unit:
        faults.add(None, it.name, f"its header gives no unit; give --unit {it.name}=UNIT with the one that it has")
    elif theirs is None or (ours == "deg" and squashed(theirs) in ("n", "e")):
        if match.mapped:
            reading.note(f"{it.name} was taken to be in {ours}. See --unit.")
    elif it.name == "uncertainty_kg_h" and parse_unit(theirs) == "percent":
        scales.factors[it.name] = 0.01
        scales.relative.append(it.name)
        reading.note(f"{it.name} was converted from a percentage of the rate.")
    elif factor := multiplier * (conversion(unit or "", ours) or 0):
        scales.factors[it.name] = factor
        if factor != 1:
            reading.note(f"{it.name} was converted from {theirs}.")
        elif match.mapped:
            reading.note(f"{it.name} was taken to be in {ours}. See --unit.")
    elif it.name in ("latitude", "longitude") and WEST_OR_SOUTH.fullmatch(theirs):
        remedy = f"write its cells as -80.5 or 80.5 {'S' if it.name == 'latitude' else 'W'}"
        faults.add(None, it.name, f"it is marked {{}}; {remedy}, and give --unit {it.name}=deg", theirs)
    else:
        faults.add(None, it.name, f"{{}} is not a unit that converts to {ours}; see --unit", theirs)
