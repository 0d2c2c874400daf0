"""A unit apart from its column, as in the title `Output in thousand tonnes`. It is checked, never applied."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from firedamp.readers.gases import without_co2e
from firedamp.readers.tables.fields import squashed
from firedamp.readers.tables.labels import UNIT, in_plain_words, kinds_in, units_among
from firedamp.readers.tables.plan import Plan
from firedamp.readers.tables.scales import Stated
from firedamp.readers.units import Scale, Unit, conversion, parse_unit, split_rate

_WORD_AND_NOUN = re.compile(
    r"(?i)((?:[x×] ?(?=['’01]))?(?:10{0,2}(?: 000)+\b|[^\s()\[\]:;,/]+(?:,[0-9]{3})*))"
    r"(?=( (?:of |de |di )?(?:(?:metric|short|us) )?(?:cubic )?\w+)?)"
)
# `Mines above 1 million tonnes` gives a size, and no unit.
_BEFORE_A_SIZE = re.compile(
    r"(?i)((?<![0-9])[0-9]{1,3}|[<>≤≥]=?|\b(a|one|two|three|four|five|ten|half|per|over|above|under|below|than"
    r"|least|to|exceeding))[ -]*$"
)
_OF_SOMETHING_ELSE = re.compile(r"(?i) ?(of\b|[$€£]|usd|eur|dollars|pln|hours)")
_OF_UNITS = re.compile(r"(.*?)(units?|uom)")


@dataclass(frozen=True)
class _Mention:
    # The multiplier, with what it counts if that is a mass, a volume or people.
    text: str
    unit: Unit | None
    is_claim: bool
    quote: str


def check_units_apart(plan: Plan, stated: Mapping[str, Stated]) -> None:
    """A column that names no unit is not in ours if the title, or a column of units, names another for it."""
    for it in plan.wanted:
        if it.unit and it.name in plan.matches and it.name not in (*stated, *plan.labels):
            # Our own name for a column says more than a title does.
            in_title = _units_in_title(plan, it.unit) if plan.matches[it.name].is_open else ()
            for text in (*_units_beside(plan, it.name), *in_title):
                if not text.isdigit() and conversion(text, it.unit) not in (None, Scale()):
                    cause = f"it would be taken in {it.unit}, but the file also says {{}}; give --unit {it.name}=UNIT"
                    plan.reading.faults.add(None, it.name, cause, text)


def _units_beside(plan: Plan, name: str) -> Iterator[str]:
    """`CO unit` is about the column `CO`, and not about ours."""
    keys, ours = {at: squashed(plan.source.header[at]) for at in plan.places_not_read}, name + plan.header[name]
    for place, key in keys.items():
        of = found[1] if (found := _OF_UNITS.fullmatch(key)) else None
        if of is not None and (of in squashed(ours) or not any(other.endswith(of) for other in keys.values())):
            yield from sorted(plan.source.distinct(place))[:100]


def _units_in_title(plan: Plan, ours: str) -> Iterator[str]:
    """They are found as in a header. A lone letter is more likely a name."""
    cells = (cell for row in plan.source.sheet.head[: plan.source.header_place] for cell in row)
    for phrase in re.split(r"[(\[;:\n]|, ", "\n".join(filter(None, cells))[:2000]):
        units, words = units_among(phrase, [ours])
        for unit, before in zip(units, " ".join(words).split(UNIT), strict=False):
            if not (len(unit) == 1 and unit.isalpha()) and not _BEFORE_A_SIZE.search(before):
                yield unit.removeprefix("in ")


def check_title(plan: Plan, stated: Mapping[str, Stated], row_units: Collection[str]) -> None:
    """`row_units` are those that the table's column of units holds."""
    reading, columns = plan.reading, plan.matches
    if not (mentions := list(_mentions(plan.source.title))):
        return
    column = next((name for name in ("value", "rate_kg_h") if name in columns), "")
    own = stated.get(column)
    texts = {own.text} if own else {"kg/h"} if column == "rate_kg_h" and "rate_unit" not in columns else {*row_units}
    in_use = [unit for text in texts if (unit := parse_unit(without_co2e(text), any_number=True))]
    claims = [it for it in mentions if it.is_claim]
    if any(_agrees(it.unit, unit) for it in claims if it.unit for unit in in_use):
        return
    if column == "rate_kg_h":  # A title's tonnes are a total, and t/h is a thousand kg/h.
        claims = [it for it in claims if "kg" in it.text.lower() or re.fullmatch(r"(?i)(?!.*ton).*(s|0)", it.text)]
        claims = claims if in_use == [parse_unit("kg/h")] else []
    else:
        claims = [it for it in claims if any(_may_be_about(it.unit, unit) for unit in in_use)]
    if column and claims and not (own and own.is_given):
        cause = f"the title says {{}}, but the values are marked {{}}; correct one, or give --unit {column}=UNIT"
        reading.faults.add(None, column, cause, claims[0].quote, ", ".join(sorted(texts)))
    else:
        quote = (claims or mentions)[0].quote
        reading.note(f"Warning: the title says {quote!r}, but no number was multiplied for it. See --unit.")


def _mentions(title: str) -> Iterator[_Mention]:
    title = in_plain_words(title[:2000])
    for found in _WORD_AND_NOUN.finditer(title):
        (word, noun), before, after = found.groups(""), title[: found.start()], title[found.end() :]
        word = split_rate(word.rstrip("."))[0]
        is_counted = bool(kinds_in(noun, with_letters=True) & {"mass", "volume", "people"})
        # Mt Isa, Mill Creek and MN are places.
        is_name = word == "MN" or (len(word) <= 4 and word.istitle() and noun[1:].istitle())
        if (word not in ("kt", "Mt") and "multiplier" not in kinds_in(word)) or (is_name and not is_counted):
            continue
        is_marked = re.search(r"(?i)(^|\b(in|en|em|w|v|в)|[(\[,:]) ?$", before) or re.match("['’x×]|.*0t", word)
        is_unit = is_counted or (is_marked and not _OF_SOMETHING_ELSE.match(after))
        text, quote = word + noun * is_counted, before[-60:] + found[0] + after[:40]
        is_claim = bool(is_unit) and not _BEFORE_A_SIZE.search(before)
        yield _Mention(text, parse_unit(text) or parse_unit(word), is_claim, quote)


def _may_be_about(meant: Unit | None, unit: Unit) -> bool:
    return not (meant and meant.terms) or bool(unit.scale_to(meant))


def _agrees(meant: Unit, unit: Unit) -> bool:
    """A bare multiplier is of tonnes, or of whatever the values count."""
    in_full = meant if meant.terms else Unit(meant.times, (("tonne", 1),))
    return unit.scale_to(in_full) == Scale() or (not meant.terms and meant.times == unit.times)
