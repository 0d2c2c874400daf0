"""Units as people and CF write them. We cut the text into words, and pint knows what each is: see units.txt."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

# They say what is measured, and change no number.
_SILENT = re.compile(
    r"(?i)^in[ _]|\(\s*ch_?4\s*\)|-?ch_?4|\(?v/v\)?|\^|\*\*|[{}$]"
    r"|(?<![a-z])(of|methane|(by )?vol(ume)?)(?![a-z])|(/ ?|per )?(grid[ _]?(cell|box)?|cell|box|pixel)(-1|(?![a-z]))"
)
_TWO_WORDS = re.compile(
    r"(?i)(?<![a-z])(short|long|metric|us|cubic|decimal|deg(?:rees?)?|°|per(?= cent)|mm(?= hg))[ _-]+(?=[a-z])"
)
_TERM = re.compile(r"(/|per(?![a-z]))|((?:[^\W\d_]|°)+|[%‰])(-?[1-3](?![0-9]))?|[\s.,:*·_()\[\]-]+", re.IGNORECASE)
_THOUSANDS = r"[x×]? ?['’]?000(?:['’]?s)?"
# Any other number beside a unit may be a year.
_POWER_OF_TEN = r"[x×]? ?1(?:0{0,2}(?:[ ,']?000)*s?|e[+-]?[0-9]{1,2})"
# Not 1.000, which is one or a thousand.
_ANY_NUMBER = r"[1-9][0-9]{0,2}(?:[ ,][0-9]{3})+|0\.[0-9]+|[0-9]+\.(?:[0-9]{4,}|[0-9]{1,2})|[0-9]+(?:e-?[0-9]{1,2})?"
_DIVIDED = re.compile(r"(?i)(?:(?<![a-z])per[ _]|/ ?|(?<=m[3³])[ _]|(?<=t)p)(?=([a-z]+))")
# A rate without its stroke: Mtpa, kgd, scfm.
_RUN_TOGETHER = re.compile(r"(?i)(t|[a-z]{2,}?)p?(a|yr?|d|hr?|(?<=cf)m)")
_PERIODS = ("second", "minute", "hour", "day", "week", "month", "year")
# For `kind_of`, by a unit of each kind.
_KINDS = {"g": "mass", "l": "volume", "g/s": "rate", "l/s": "rate", "person": "people", "lel": "other"}
MULTIPLIERS = {"thousand": 1e3, "lakh": 1e5, "million": 1e6, "crore": 1e7, "billion": 1e9}


class Scale(NamedTuple):
    """A number in one unit is `factor` × number + `offset` in another."""

    factor: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Unit:
    """So many `times` a product of pint's units, each with its power."""

    times: float
    terms: tuple[tuple[str, int], ...]

    def scale_to(self, other: "Unit") -> Scale | None:
        """None if they measure different things. A ratio of masses, such as kg/t, is no share by volume."""
        import pint

        if self._is_mass_ratio() != other._is_mass_ratio():
            return None
        try:
            zero, one = (_registry().convert(it, self._in_pint(), other._in_pint()) for it in (0.0, self.times))
        except pint.DimensionalityError:
            return None
        return Scale(_tidy((one - zero) / other.times), _tidy(zero))

    def _in_pint(self) -> Any:
        return math.prod((_registry().Unit(name) ** power for name, power in self.terms), start=_registry().Unit(""))

    def _is_mass_ratio(self) -> bool:
        return sum(_registry().Unit(name).dimensionality == {"[mass]": 1} for name, _ in self.terms) == 2


@lru_cache(maxsize=4096)
def parse_unit(text: str, *, any_number: bool = False, is_cf: bool = False) -> Unit | None:
    """kg/hr, [t h-1], kg CH4 per hour, '000 tonnes and the like. None for anything else.

    A header's `t_h` or `t h` is a rate, whereas CF multiplies. A user's option may have `any_number`, as in `365 t`.
    """
    text = unicodedata.normalize("NFKC", text[:80].replace("º", "°")).replace("−", "-").strip(" _,:()[]")
    text = re.sub(r"(?i)^wgs ?84$", "deg", re.sub(r"molec(?=cm)", "molec ", text))
    text = _TWO_WORDS.sub(r"\1", _SILENT.sub(lambda found: " " * (found[0] not in "^**{}$"), text)).strip(" _")
    numbers = f"({_THOUSANDS})|{_POWER_OF_TEN}" + f"|{_ANY_NUMBER}" * any_number
    times = 1.0
    if number := re.match(rf"(?i)(?:{numbers})(?![ ,.']?[0-9]|e[+-]?[0-9])", text):
        times, text = 1e3 if number[1] else float(re.sub("(?i)[x× ,'s]", "", number[0])), text[number.end() :]
    try:
        terms = list(_terms(text, is_cf=is_cf))
    except LookupError:
        return None
    if any(name.startswith("unclear_") for name, _ in terms):
        return None
    if len(terms) > 1 and terms[-1][0] in MULTIPLIERS and terms[-1][1] < 0:  # `t thousands` or `t/thousand`.
        return None
    times *= math.prod(MULTIPLIERS[name] ** power for name, power in terms if name in MULTIPLIERS)
    if not (number or terms) or not 1e-15 < times < 1e15:
        return None
    return Unit(times, tuple(term for term in terms if term[0] not in MULTIPLIERS))


def conversion(theirs: str, ours: str) -> Scale | None:
    """None if either is unknown, or they measure different things."""
    if theirs == ours:
        return Scale()
    source, target = parse_unit(theirs), parse_unit(ours)
    return source.scale_to(target) if source and target else None


def nearest(unit: Unit, options: Sequence[str]) -> tuple[str, float] | None:
    """The option in which numbers of this unit are best stored, and what they are multiplied by to be in it.

    It is the same unit, or else one of its size, or the same without its multiplier, or the first that converts.
    """
    ranked = []
    for place, option in enumerate(options):
        if (ours := parse_unit(option)) and (scale := unit.scale_to(ours)):
            rank = (ours != unit, scale != Scale(), ours != replace(unit, times=1), place)
            ranked.append((rank, option, scale.factor))
    return min(ranked)[1:] if ranked else None


@lru_cache(maxsize=4096)
def kind_of(word: str) -> str | None:
    """What one word measures, also where it is too unclear to convert: one of _KINDS, a multiplier or a share."""
    found = re.fullmatch(r"(.+?)\^?(3?)", word)
    name = _name_of(found[1]) if found else None
    if name in (*MULTIPLIERS, "unclear_multiplier"):
        return "multiplier"
    if name in ("percent", "permille"):
        return "share"
    if found and name and name not in _PERIODS:
        unit = _registry().Unit(name) ** int(found[2] or 1)
        return next((kind for example, kind in _KINDS.items() if unit.is_compatible_with(example)), None)
    return "rate" if (run := _RUN_TOGETHER.fullmatch(word)) and kind_of(run[1]) in ("mass", "volume") else None


def is_a_unit(word: str) -> bool:
    """Not of time or of a count, since a header may say when, and of what, its values were taken."""
    return _name_of(word) not in (None, "unclear_word", "person", "facility", *_PERIODS)


def split_rate(text: str) -> tuple[str, str | None]:
    """Any text without the time that it divides by, and that time: `t per day` is t and day, `Mtpa` Mt and year."""
    for found in _DIVIDED.finditer(text):
        if (period := _name_of(found[1])) in _PERIODS:
            return (text[: found.start()] + text[found.end(1) :]).strip(), period
    return text, None


def _tidy(number: float) -> float:
    """Without the noise of pint's arithmetic, so that 1000 t is exactly 1 kt, and 30 m3/min exactly 0.5 m3/s."""
    simple = float(Fraction(number).limit_denominator(100_000))
    return simple if math.isclose(simple, number, rel_tol=1e-13) else float(f"{number:.15g}")


def _terms(text: str, *, is_cf: bool) -> Iterator[tuple[str, int]]:
    """Each unit with its power. All that follows a stroke divides, as in kg/m2 s."""
    sign, place = 1, 0
    while place < len(text):
        if not (token := _TERM.match(text, place)):
            raise LookupError(text)
        place, (stroke, word, power) = token.end(), token.groups()
        if stroke and not text[place:].strip():
            raise LookupError(text)
        if stroke:
            sign = -1
        elif word:
            if not (name := _name_of(word)):
                raise LookupError(word)
            exponent = int(power or 1)
            yield name, exponent if exponent < 0 else sign * exponent
            if not is_cf and name not in MULTIPLIERS:
                sign = -1


def _name_of(word: str) -> str | None:
    names = _registry().parse_unit_name(word) or _registry().parse_unit_name(word.lower())
    return str(names[0][1]) if names else None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(Path(__file__).with_suffix(".txt"))
