"""What a header in anyone's words says of its unit: `Output '000 tonnes`, `Rate t/h IME`, `Err %`."""

import re
import unicodedata
from collections.abc import Sequence

from firedamp.readers.tables.times import zone_named
from firedamp.readers.units import MULTIPLIERS, Scale, conversion, parse_unit

BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
# What a units row says of a column that has none, and how a header describes a format.
NO_UNIT = re.compile(
    r"(?i)(?!.*[%‰])[\W_]*(|n/?a|none|text|count|number|no|optional|required|0 ?[-–] ?1|iso.*|.*yy.*|date.*|time)[\W_]*"
)
WEST_OR_SOUTH = re.compile(r"(?i)(°|deg(rees?+)?+)?[ _]?(w|west|s|south)")
# Multipliers that units.txt lacks, since they have several meanings or are written without spaces.
_OTHER_MULTIPLIER = re.compile(
    r"(?i)(hundred|trillion|milliard|miliar)\w*|mill?|mld|mrd|млрд|хил|χιλ|ezer|tuhat|tusen|tusind|mii|nghìn|triệu"
    r"|.*([万千亿百천만%‰]|ألف|هزار|مليون).*|percent(age)?|pct"
    r"|[x×*]?(['’]?1?0{3,}|10{0,2}([,.']000)+|1e\+?[0-9]+|10(\^|\*\*)[0-9]+)(['’]?s|t|tonnes|tons)?"
)
# Words that change what a number means, when they are no part of a unit that converts.
_MEASURE = re.compile(
    r"(?i)[kmg]?(t|tons?|tonn?es?|tonnen)(p?[adhy]|pyr)?|[km]?(g|lbs?)(p?[dh]r?)?|[km]{0,2}s?cf[dhms]?|[nsmk]?m3|co2.*"
    r"|[gl]p[mhs]|cm[mh]|mgd|gal(lon)?s?|lel|ueg|psig|(mm|in)(h2o|w[gcs])|bft|beaufort|fathoms|kts|daily|weekly|monthly"
    r"|°[a-z]+|.+tp[adhy]"
)
# In any language, a stroke before a word is the shape of a unit.
_LIKE_A_UNIT = re.compile(r"\w/[^\W\d]")
_RELATIVE = re.compile(r"(?i)rel|relative")
_BEFORE_A_MASS = re.compile(r"(?i)k|mm?|kilo|mega|short|long|10[03-9]?")
_PER_TIME = re.compile(r"(?i)(?:\bper |/ ?)(s|sec|second|min|minute|h|hr|hour|d|day|week|month|a|y|yr|year|annum)\b")
_FLOW = re.compile(r"(?i)m[3³][ _](s|min|h|d)(?![a-z])")
_LOCAL = re.compile(r"(?i)local(e|time)?|lokal\w*|ortszeit|l[sd]?t|beijing|moscow|eastern|central|mountain|pacific")
_CAMEL = re.compile("(?<=[a-z])(?=[A-Z])(?!H2O|W[GCS])")
_MOST_WORDS = 6


def unit_label(header: str, ours: Sequence[str]) -> str | None:
    """The unit in it that converts to one of `ours`. If that is not plain, the whole header, which is no unit."""
    bracketed = BRACKETED.search(header)
    last = bracketed[1].strip() if bracketed and not NO_UNIT.fullmatch(bracketed[1]) else None
    if last and not parse_unit(last):
        return last
    units, rest = _units_among(_words(header), ours)
    if not units and "t" in ours and len(multipliers := list(filter(_is_multiplier, rest))) == 1:
        units, rest = multipliers, [word for word in rest if word not in multipliers]  # Of each row's unit.
    parts = [part for word in rest for part in word.split("/")]
    per = _PER_TIME.search(" ".join(rest))
    # A year's output is an amount.
    is_rate = per and (bool(units) or "t" not in ours or per[1].lower() not in ("year", "annum"))
    weighs = any(unit in ("t", "kg/h", "t/yr") for unit in ours)
    patterns = [_MEASURE, *[_BEFORE_A_MASS] * bool(weighs and units), *[_RELATIVE] * (ours[0] not in ("1", "%"))]
    if not weighs:  # T is then no tonne.
        parts = [part for part in parts if len(part) > 1 or not part.isalpha()]
    if last and not any(conversion(last, unit) for unit in ours) and not any(last in unit for unit in units):
        return header if any(map(_is_multiplier, parts)) else last
    if (
        is_rate
        or any(_LIKE_A_UNIT.search(word) for word in rest if not NO_UNIT.fullmatch(word))
        or (_FLOW.search(header) and not any(conversion(unit, "m3/s") for unit in ours))
        or any(conversion(unit, units[0]) != Scale() for unit in units)
        or has_multiplier(" ".join(parts))
        or any(it.fullmatch(part) for it in patterns for part in parts)
    ):
        return header
    return units[0] if units else None


def has_multiplier(header: str) -> bool:
    return any(_OTHER_MULTIPLIER.fullmatch(word) or _is_multiplier(word) for word in _words(header))


def _is_multiplier(word: str) -> bool:
    return bool((unit := parse_unit(word)) and not unit.terms and unit.times in MULTIPLIERS.values())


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


def _words(header: str) -> list[str]:
    text = unicodedata.normalize("NFKC", header[:200])
    text = re.sub(r"(?=[%°])|(?<=%)|(?<=[a-z]{2})(?=1000)|(?<=[A-Za-z])\.+|\.(?=[A-Za-z])", " ", text)
    words = [it.strip(".") for it in re.split(r"[\s_()\[\]:;]+|,(?!000)|(?<=[a-z])-(?!1\b)", text)]
    # RateTph is two words, and kPa is one.
    return [part for it in words if it for part in ([it] if _CAMEL.search(it) and parse_unit(it) else _CAMEL.split(it))]


def _units_among(words: Sequence[str], ours: Sequence[str]) -> tuple[list[str], list[str]]:
    """The longest runs of words that are such a unit, and the words left over."""
    units, rest, start = [], [], 0
    while start < len(words):
        for end in range(min(len(words), start + _MOST_WORDS), start, -1):
            run = " ".join(words[start:end])
            # A small number is more likely the end of a name, or the start of 10 000.
            if not re.match(r"10{0,2}(?![0-9,'e])", run) and any(conversion(run, unit) for unit in ours):
                units.append(run)
                start = end
                break
        else:
            rest.append(words[start])
            start += 1
    return units, rest
