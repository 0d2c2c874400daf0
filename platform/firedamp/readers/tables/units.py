"""Units as people write them. Only listed spellings reach pint, to which kt is a knot and a ton is short."""

import re
import unicodedata
from functools import cache
from typing import Any

_SPELLINGS = {
    "gram": "g gram",
    "kilogram": "kg kilogram",
    "tonne": "t Mg tonne metricton metrictonne",
    "kilotonne": "kt Gg kilotonne thousandtonne thousandmetricton",
    "megatonne": "Mt Tg megatonne milliontonne millionmetricton",
    "short_ton": "shortton uston",
    "kiloshort_ton": "thousandshortton",
    "megashort_ton": "millionshortton",
    "pound": "lb pound",
    "second": "s sec second",
    "minute": "min minute",
    "hour": "h hr hour",
    "day": "d day",
    "year": "a y yr year annum",
    "meter": "m meter metre",
    "centimeter": "cm",
    "kilometer": "km kilometer kilometre",
    "foot": "ft foot feet",
    "meter ** 3": "m3 cubicmeter cubicmetre",
    "foot ** 3": "ft3 cf cubicfoot cubicfeet",
    "foot ** 3 / minute": "cfm",
    "kilofoot * foot ** 2 / minute": "kcfm",
    "liter": "l liter litre",
    "degC": "c °c degc degreec degreesc celsius",
    "degF": "°f degf degreef degreesf fahrenheit",
    "knot": "kn knot",
    "mile / hour": "mph",
    "kilometer / hour": "kph kmh",
    "kilogram / hour": "kgh kghr",
    "tonne / hour": "tph",
    "hectopascal": "hpa mbar",
    "kilopascal": "kpa",
    "pascal": "pa",
    "percent": "% percent percentage pct",
    "ppm": "ppm ppmv",
    "ppb": "ppb ppbv",
    "degree": "° deg degree dd decimaldegree degreesnorth degreeseast degreenorth degreeeast degn dege °n °e wgs84",
}
_PINT_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_MULTIPLES = {
    r"thousands?|[x×]?(?:['’]?000(?:['’]?s)?|1[,']?000s?)": {"tonne": "kilotonne", "short_ton": "kiloshort_ton"},
    r"millions?|mio\.?|mln\.?|[x×]?1,?000,?000": {"tonne": "megatonne", "short_ton": "megashort_ton"},
}
_NUMBER_WORDS = {"thousand": 1e3, "lakh": 1e5, "million": 1e6, "crore": 1e7, "billion": 1e9}
# Not 1.000, which is one or a thousand.
_NUMBER = r"[1-9][0-9]{0,2}(?:[ ,][0-9]{3})+|[0-9]+(?:e-?[0-9]{1,2})?|0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})"
# The endings of our column names, longest first.
_ENDINGS = {"m3_s": "m3/s", "m3_yr": "m3/yr", "percent": "%", "c": "°C"}
_ENDINGS |= {"kg_h": "kg/h", "t_yr": "t/yr", "m_s": "m/s", "deg": "deg", "hpa": "hPa", "ppm": "ppm", "ppb": "ppb"}
_ENDINGS |= {"m": "m", "s": "s"}


def split_unit(column: str) -> tuple[str, str | None]:
    """Our column's name as a stem and a unit: rate_kg_h is the rate in kg/h."""
    if column in ("latitude", "longitude"):
        return column, "deg"
    ending = next((ending for ending in _ENDINGS if column.endswith(f"_{ending}")), None)
    return (column.removesuffix(f"_{ending}"), _ENDINGS[ending]) if ending else (column, None)


def parse_unit(text: str) -> str | None:
    """Pint's name for kg/hr, [t h-1], kg CH4 per hour, _t_h and the like. None for anything else."""
    text = unicodedata.normalize("NFKC", text[:80]).replace("−", "-").strip(" _,:()[]")
    text = re.sub(r"(?i)^in[ _]|(of )?(ch4|methane)|\^|\*\*", "", text).strip(" _")
    if whole := _word(re.sub(r"[ _-]", "", text)):
        return whole
    ratio = re.fullmatch(r"(?i)(.+?)(?:/|[ _]per[ _])(.+)", text) or re.fullmatch(r"(.+)[ _.·]([A-Za-z]+)(?:-1)?", text)
    if ratio:
        above, below = (_word(re.sub(r"[ _-]", "", side)) for side in ratio.groups())
        return f"{above} / {below}" if above and below else None
    return None


def split_multiplier(text: str) -> tuple[float, str] | None:
    """A unit that the user gives, as so many of one that is known: `10000 t`, `lakh t`, `0.0283 m3`."""
    if parse_unit(text):
        return 1.0, text
    found = re.fullmatch(rf"(?i)({_NUMBER}|{'|'.join(_NUMBER_WORDS)}) ?([a-z].*)", text.strip())
    if not found or not parse_unit(found[2]):
        return None
    factor = _NUMBER_WORDS.get(found[1].lower()) or float(re.sub("[ ,]", "", found[1]))
    return (factor, found[2]) if 0 < factor < 1e15 else None


def _word(word: str) -> str | None:
    for multiplier, multiples in _MULTIPLES.items():
        if found := re.fullmatch(f"(?i)(?:{multiplier})(?:of)?(t|tonnes?|(?:metric|short|us)ton[nes]*)", word):
            return multiples.get(_word(found[1]) or "")
    # Mt and Mg are known only in that case: mt may be one tonne or a million.
    singular = word.lower().removesuffix("s") if len(word) > 2 else word.lower()
    return _PINT_NAMES.get(word) or _PINT_NAMES.get(word.lower()) or _PINT_NAMES.get(singular)


def conversion(theirs: str, ours: str) -> float | None:
    """What a number in their unit is multiplied by. None if the units are unknown or measure different things."""
    source, target = parse_unit(theirs), parse_unit(ours)
    if source is None or target is None:
        return None
    if source == target:
        return 1.0
    registry = _registry()
    # Temperatures differ by more than a factor.
    if {"degree", "degC", "degF"} & {source, target} or not registry.Unit(source).is_compatible_with(target):
        return None
    return float(f"{registry.Quantity(1.0, source).to(target).magnitude:.15g}")


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("ppb = 1e-9")
    return registry
