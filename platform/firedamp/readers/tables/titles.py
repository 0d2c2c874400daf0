"""A multiplier in the rows above the header: `Coal output in thousand tonnes`."""

import re
from collections.abc import Collection

from firedamp.readers.faults import Faults
from firedamp.readers.tables.units import parse_unit

_MASS = r"(?:(?:metric|short|us) )?(?:tonnes?|tons?|t|kg)\b"
_MENTION = re.compile(
    r"(?i)(?:(?<![\w.,'’])(?:(?P<thousand>thousands?|tsd|tys|тыс|[x×]? ?['’]?1?,?000(?:['’]?s)?|(?-i:kt))"
    r"|(?P<million>millions?|mio|mln|млн|(?-i:Mt)(?!\.? \w))|billions?|lakhs?|crores?)(?:\b|(?=t\b))(?![,.][0-9])\.?)"
    rf"(?P<mass> ?(?:of )?{_MASS})?"
)
# `Mines above 1 million tonnes` gives a size, and no unit.
_BEFORE_A_SIZE = re.compile(
    r"(?i)((?<![0-9])[0-9]{1,3}|[<>≤≥]=?|\b(a|one|two|three|four|five|ten|half|per|over|above|under|below|than"
    r"|least|to|exceeding))[ -]*$"
)
_AGREEING = {"thousand": {"kilotonne", "kiloshort_ton"}, "million": {"megatonne", "megashort_ton"}}


def check_title(title: str, column: str | None, units: Collection[str], faults: Faults) -> None:
    """`units` are those that `column` was read in. None is for a table with no such column, or a unit from --unit."""
    mentions = list(_MENTION.finditer(title := title[:2000]))
    stated = [it for it in mentions if _states_a_unit(it, title)]
    in_use = {known for unit in units if (known := parse_unit(unit))}
    if not mentions or any(in_use & _units_meant(it) for it in stated):
        return
    if column == "rate_kg_h":  # A title's tonnes are a total, and t/h is a thousand kg/h.
        stated = [it for it in stated if "kg" in it[0].lower() or re.fullmatch(r"(?i).*(s|0)", it[0])]
        stated = [it for it in stated if "ton" not in it[0].lower() and in_use == {parse_unit("kg/h")}]
    mention = (stated or mentions)[0]
    quote = title[max(mention.start() - 60, 0) : mention.end() + 30]
    if column and stated and in_use:
        cause = "the title says {}, but the values are marked {}; correct one, or give "
        faults.add(None, column, cause + f"--unit {column}=UNIT", quote, ", ".join(sorted(units)))
    else:
        faults.reading.note(f"Warning: the title says {quote!r}, but no number was multiplied for it. See --unit.")


def _states_a_unit(mention: re.Match[str], title: str) -> bool:
    before, after = title[: mention.start()], title[mention.end() :]
    if _BEFORE_A_SIZE.search(before):
        return False
    if mention["mass"]:
        return True
    of_something_else = re.match(r"(?i) ?(of\b|[$€£]|usd|eur|dollars|pln|m[3³]|cubic|hours|people)", after)
    is_marked = re.search(r"(?i)(\bin|[(\[,:]) ?$", before) or not before or re.match(r" ?['’x×]", mention[0])
    return bool(is_marked) and not of_something_else


def _units_meant(mention: re.Match[str]) -> set[str]:
    if exact := parse_unit(mention[0]):
        return {exact}
    return next((units for name, units in _AGREEING.items() if mention[name]), set())
