"""What a header in anyone's words says of its unit: `Output '000 tonnes`, `Rate t/h IME`, `Err %`."""

import re
import unicodedata
from collections.abc import Sequence

from firedamp.readers.tables.times import zone_named
from firedamp.readers.units import MULTIPLIERS, Scale, conversion, is_a_unit, kind_of, parse_unit, split_rate

BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
# What a units row says of a column that has none, and how a header describes a format.
NO_UNIT = re.compile(
    r"(?i)(?!.*[%‰])[\W_]*(|n/?a|none|text|count|number|no|optional|required|0 ?[-–] ?1|iso.*|.*yy.*|date.*|time)[\W_]*"
)
WEST_OR_SOUTH = re.compile(r"(?i)(°|deg(rees?+)?+)?[ _]?(w|west|s|south)")
# Multipliers that are no words, are written without spaces, or are inflected.
_IN_SIGNS = re.compile(
    r"(?i).*([万萬千亿億百천만]|ألف|هزار|مليون).*"
    r"|(tysi[aąę]c|tis[ií]c|mili[oó]n|т[ыи]сяч|миллион|мільйон)\w*"
    r"|[x×*]?(['’]?1?0{3,}|10{0,2}([,.' ]000)+|1e\+?[0-9]+|10(\^|\*\*)[0-9]+)(['’]?s|t|tonnes|tons)?"
)
# In any language, a stroke before a word is the shape of a unit.
_LIKE_A_UNIT = re.compile(r"(?i)\w/[^\W\d]|^°[a-z]|^co2|^m3[a-z]")
# It stands among a header's other words where its unit was.
UNIT = "¤"
# A power of ten that is no part of the unit, as in 0.1C or degC*10, or an amount of carbon or for each person.
_OTHER_BASIS = rf"\b0[. ]0*1(?!\d)|(?<![^\W_])[x×] ?10+\b|(?<!\d)[*/] ?10+\b|\b1?00 {UNIT}"
_OTHER_BASIS += rf"|ch4-c\b|(\bas|\bof|{UNIT}) carbon\b(?! mapper)|\bper capita"
_RELATIVE = r"\b(rel|relative)\b"
_BY_MASS = r"\b(wt|weight|mass)\b"
_BEFORE_A_MASS = r"(?<!\S)(k|mm?|kilo|mega|short|long|10[03-9]?)(?!\S)"
_LOCAL = re.compile(r"(?i)local(e|time)?|lokal\w*|ortszeit|l[sd]?t|beijing|moscow|eastern|central|mountain|pacific")
_CAMEL = re.compile("(?<=[a-z])(?=[A-Z])(?!H2O|W[GCS])")
_MOST_WORDS = 6


def unit_label(header: str, ours: Sequence[str]) -> str | None:
    """The unit in it that converts to one of `ours`. If that is not plain, the whole header, which is no unit."""
    bracketed = BRACKETED.search(header)
    last = bracketed[1].strip() if bracketed and not NO_UNIT.fullmatch(bracketed[1]) else None
    if last and not parse_unit(last):
        return last
    units, rest = units_among(header, ours)
    multipliers = [
        word for word in rest if (it := parse_unit(word)) and not it.terms and it.times in MULTIPLIERS.values()
    ]
    if not units and "t" in ours and len(multipliers) == 1:
        units, rest = multipliers, [word for word in rest if word not in multipliers]  # Of each row's unit.
    if last and not any(conversion(last, unit) for unit in ours) and not any(last in unit for unit in units):
        return header if has_multiplier(" ".join(rest)) else last
    # A volume is taken alone even in `m3 min`.
    _, period = split_rate(header if all(conversion(unit, "m3") for unit in units) else " ".join(rest))
    is_years_amount = period == "year" and "t" in ours and not units
    units_differ = any(conversion(unit, units[0]) != Scale() for unit in units)
    if (period and not is_years_amount) or units_differ or _changes_the_meaning(rest, ours, has_unit=bool(units)):
        return header
    return units[0] if units else None


def _changes_the_meaning(words: Sequence[str], ours: Sequence[str], *, has_unit: bool) -> bool:
    """Of the words of a header that are no part of its unit."""
    text, weighs = " ".join(words), any(unit in ("t", "kg/h", "t/yr") for unit in ours)
    patterns = [_OTHER_BASIS, *[_BEFORE_A_MASS] * (weighs and has_unit), *[_RELATIVE] * (ours[0] not in ("1", "%"))]
    patterns += [_BY_MASS] * (ours[0] in ("%", "ppm", "ppb"))
    # Another unit may follow ours, as in `t C`, or take its place, as in `Flow ft`. After a number it is a size.
    others = re.findall(rf"{UNIT} (\S+)" if has_unit or "t" in ours else r"(?<![0-9] )\b[^\W\d]{2,}\b", text)
    return bool(
        kinds_in(text, with_letters=weighs) - {"people"}
        or any(_LIKE_A_UNIT.search(word) for word in words if not NO_UNIT.fullmatch(word))
        or re.search("|".join(patterns), text, re.IGNORECASE)
        or any(map(is_a_unit, others))
    )


def kinds_in(text: str, *, with_letters: bool = False) -> set[str]:
    """What its words measure, as `kind_of` calls it. A lone letter, such as T, is seldom a unit."""
    words = [part for word in _words(text) for part in split_rate(word)[0].split("/")]
    kinds = {kind_of(word) for word in words if with_letters or len(word) > 1 or not word.isalpha()}
    return set(filter(None, kinds)) | {"multiplier" for word in words if _IN_SIGNS.fullmatch(word)}


def has_multiplier(text: str) -> bool:
    return bool(kinds_in(text) & {"multiplier", "share"})


def is_rate(text: str) -> bool:
    """Whether it is a mass or a volume in a time, also one that we cannot convert."""
    kinds = kinds_in(text, with_letters=True)
    return bool(conversion(text, "kg/h") or "rate" in kinds or (split_rate(text)[1] and kinds & {"mass", "volume"}))


def hemisphere_label(header: str) -> str | None:
    """The word by which a coordinate's header counts west or south."""
    return next((word for word in _words(header) if WEST_OR_SOUTH.fullmatch(word)), None)


def zone_label(header: str) -> str | None:
    """The zone in a time's header, or else the word by which it is local time."""
    if (bracketed := BRACKETED.search(header)) and not NO_UNIT.fullmatch(bracketed[1]):
        return bracketed[1].strip()
    endings = [header[gap.end() :] for gap in re.finditer(r"[ _(\[]", header[:200])]
    words = _words(header)
    # In lower case, est and west are seldom zones.
    capitals = [word for word in words if word.isupper() or word == "utc"]
    zone = next((it.strip(" _()[]") for it in (*endings, *capitals) if zone_named(it)), None)
    return zone or next((word for word in words if _LOCAL.fullmatch(word) or word in ("CST", "IST", "BST")), None)


def in_plain_words(text: str) -> str:
    """The Spanish for thousands is spelt like a length."""
    return re.sub(r"(?i)\bmiles de\b", "thousand", unicodedata.normalize("NFKC", text))


def _words(header: str) -> list[str]:
    text = in_plain_words(header[:200])
    text = re.sub(r"(?=[%°])|(?<=%)|(?<=[a-z]{2})(?=1000)|(?<=[A-Za-z])\.+|\.(?=[A-Za-z])", " ", text)
    words = [it.strip(".") for it in re.split(r"[\s_()\[\]:;]+|,(?!000)|(?<=[a-z])-(?!1\b)", text)]
    # RateTph is two words, and kPa is one.
    return [part for it in words if it for part in ([it] if _CAMEL.search(it) and parse_unit(it) else _CAMEL.split(it))]


def units_among(text: str, ours: Sequence[str]) -> tuple[list[str], list[str]]:
    """The longest runs of its words that convert to one of `ours`, and its words with UNIT in place of each."""
    words, units, rest, start = _words(text), [], [], 0
    while start < len(words):
        for end in range(min(len(words), start + _MOST_WORDS), start, -1):
            run = " ".join(words[start:end])
            # A small number is more likely the end of a name, or the start of 10 000.
            if not re.match(r"10{0,2}(?![0-9,'e])", run) and any(conversion(run, unit) for unit in ours):
                units.append(run)
                rest.append(UNIT)
                start = end
                break
        else:
            rest.append(words[start])
            start += 1
    return units, rest
