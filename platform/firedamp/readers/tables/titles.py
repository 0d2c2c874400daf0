"""A multiplier in the rows above the header: `Coal output in thousand tonnes`. It is checked, and never applied."""

import re
from collections.abc import Collection, Mapping

from firedamp.readers.reading import Reading
from firedamp.readers.tables.scales import Stated
from firedamp.readers.units import Scale, Unit, parse_unit

_COUNTED = r"(?:(?:(?:metric|short|us) )?(?:tonnes?|tons?|t|kg)|m[3³]|cubic met[er]+s|people|persons|inhabitants)\b"
_MENTION = re.compile(
    r"(?i)(?:(?<![\w.,'’])(?:(?P<thousand>thousands?|tsd|tys|тыс|[x×]? ?['’]?1?,?000(?:['’]?s)?|(?-i:kt))"
    r"|(?P<million>millions?|mio|mln|млн|(?-i:Mt)(?!\.? \w))|billions?|lakhs?|crores?)(?:\b|(?=t\b))(?![,.][0-9])\.?)"
    rf"(?P<counted> ?(?:of )?{_COUNTED})?"
)
# `Mines above 1 million tonnes` gives a size, and no unit.
_BEFORE_A_SIZE = re.compile(
    r"(?i)((?<![0-9])[0-9]{1,3}|[<>≤≥]=?|\b(a|one|two|three|four|five|ten|half|per|over|above|under|below|than"
    r"|least|to|exceeding))[ -]*$"
)


def check_title(
    title: str, columns: Collection[str], stated: Mapping[str, Stated], row_units: Collection[str], reading: Reading
) -> None:
    """`row_units` are those that the table's column of units holds."""
    if not (mentions := list(_MENTION.finditer(title := title[:2000]))):
        return
    column = next((name for name in ("value", "rate_kg_h") if name in columns), "")
    own = stated.get(column)
    texts = {own.text} if own else {"kg/h"} if column == "rate_kg_h" and "rate_unit" not in columns else {*row_units}
    in_use = [unit for text in texts if (unit := parse_unit(text, any_number=True))]
    claims = [it for it in mentions if _states_a_unit(it, title)]
    if any(_agrees(it, unit) for it in claims for unit in in_use):
        return
    if column == "rate_kg_h":  # A title's tonnes are a total, and t/h is a thousand kg/h.
        claims = [it for it in claims if "kg" in it[0].lower() or re.fullmatch(r"(?i).*(s|0)", it[0])]
        claims = [it for it in claims if "ton" not in it[0].lower() and in_use == [parse_unit("kg/h")]]
    else:
        claims = [it for it in claims if any(_may_be_about(it, unit) for unit in in_use)]
    mention = (claims or mentions)[0]
    quote = title[max(mention.start() - 60, 0) : mention.end() + 30]
    if column and claims and not (own and own.is_given):
        cause = f"the title says {{}}, but the values are marked {{}}; correct one, or give --unit {column}=UNIT"
        reading.faults.add(None, column, cause, quote, ", ".join(sorted(texts)))
    else:
        reading.note(f"Warning: the title says {quote!r}, but no number was multiplied for it. See --unit.")


def _states_a_unit(mention: re.Match[str], title: str) -> bool:
    before, after = title[: mention.start()], title[mention.end() :]
    if _BEFORE_A_SIZE.search(before):
        return False
    if mention["counted"]:
        return True
    of_something_else = re.match(r"(?i) ?(of\b|[$€£]|usd|eur|dollars|pln|cubic|hours)", after)
    is_marked = re.search(r"(?i)(\bin|[(\[,:]) ?$", before) or not before or re.match(r" ?['’x×]", mention[0])
    return bool(is_marked) and not of_something_else


def _may_be_about(mention: re.Match[str], unit: Unit) -> bool:
    meant = parse_unit(mention[0])
    return not (meant and meant.terms) or bool(unit.scale_to(meant))


def _agrees(mention: re.Match[str], unit: Unit) -> bool:
    if (meant := parse_unit(mention[0])) and meant.terms:
        return unit.scale_to(meant) == Scale()
    times = 1e3 if mention["thousand"] else 1e6 if mention["million"] else None
    return times is not None and (times == unit.times or unit.scale_to(Unit(times, (("tonne", 1),))) == Scale())
