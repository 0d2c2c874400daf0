"""For a table whose columns are unknown: the options that would most likely load it.

A suggestion never guesses at what scales a number. It leaves a word in capitals for the user to fill in.
"""

import re
import shlex
from collections import Counter
from collections.abc import Collection, Sequence

from firedamp.readers.faults import some_of
from firedamp.readers.gases import other_gas, says_co2e
from firedamp.readers.tables.fields import Field, squashed
from firedamp.readers.tables.headers import mapped_label
from firedamp.readers.units import parse_unit

_IDENTIFIER = r"(?<![a-z])id(?![a-z])|code$|identifier"
_SITE = r"(mine|colliery|plant|facility|site)"
# The name or code of a state or an owner would join the mines that share it.
_OF_THE_SITE = r"^(?!.*(state|province|district|county|country|region|basin|city|owner|operator|company|parent|post)).*"
_NAME = (
    rf"^(coal )?{_SITE}( name)?$|^name of (the )?(coal )?{_SITE}$",
    _OF_THE_SITE + "name",
)
# For each of our columns, what its header is likely to hold, the best first.
_LIKELY = {
    "name": _NAME,
    "facility_id": (_OF_THE_SITE + f"({_IDENTIFIER})", *_NAME),
    "sector": ("sector|type|method",),
    "kind": ("type|category",),
    "period": ("year|period|(?<![a-z])fy", "month|date"),
    "observed_at": ("timestamp|date.?time", "date|time"),
    "latitude": ("(?<![a-z])lat(?![a-z])|latitude",),
    "longitude": ("(?<![a-z])(lon|long|lng)(?![a-z])|longitude",),
    "rate_kg_h": ("(?<![a-z])rate|flux|emission",),
}
_ACTIVITY = ("production|output|tonnage", "(?<![a-z])load|activity|amount|quantity")
_EMISSIONS = ("methane|ch4", "emission")
_MOST_HEADERS = 40


def headers_found(header: Sequence[str]) -> str:
    return f"Its headers are {some_of([repr(name[:60]) for name in header if name], _MOST_HEADERS)}."


def likely_options(
    rows: Sequence[Sequence[str]], fields: Sequence[Field], missing: Collection[str], read: dict[str, int]
) -> str:
    """`rows` are the header and the first rows below it. `read` has the place of each column that was found."""
    header, options = rows[0], []
    unread = [name for place, name in enumerate(header) if name and place not in read.values()]
    is_activity = any(it.name == "quantity" for it in fields)
    years = Counter(re.sub("(19|20)[0-9]{2}([-/][0-9]{2})?", "*", name) for name in unread)
    patterns = [name for name, count in years.items() if count > 1 and name.count("*") == 1 and "value" in missing]
    values = patterns or _candidates(unread, _ACTIVITY if is_activity else _EMISSIONS)
    values = [header[read["value"]]] if "value" in read else [name for name in values if not other_gas(name)]
    for it in fields:
        is_wanted = it.name in missing or it.name in ("latitude", "longitude", "rate_kg_h", "name")
        if it.name in read or not is_wanted or (it.name == "period" and patterns):
            continue
        found = values if it.name == "value" else _candidates(unread, _LIKELY.get(it.name, (it.name,)))
        if it.name == "unit" and not found:
            label = mapped_label(values[0], Field("value", "number"), fields) if len(values) == 1 else None
            options += [] if label and parse_unit(label) else ["--unit UNIT"]
        elif it.type == "time" and len(found) == 2 and "date" in found[0].lower() and "date" not in found[1].lower():
            options.append(_option("map", f"{it.name}={'+'.join(found)}"))
        elif len(found) == 1 or (found and it.type == "text"):
            options.append(_option("map", f"{it.name}={found[0]}"))
            options += _recodes(it, rows, found[0]) if it.options else ["--gwp GWP"] * says_co2e(found[0])
        elif it.name in missing and not found and (it.options or it.type == "period"):
            options.append(_option("set", f"{it.name}={_likely_constant(it, values)}"))
        elif it.name in missing:
            options.append(f"--map {it.name}=HEADER")
    return f"Most likely it loads with these options, once any word in capitals is filled in: {' '.join(options)}"


def _option(name: str, value: str) -> str:
    return f"--{name} {shlex.quote(value)}"


def _candidates(headers: Sequence[str], patterns: Sequence[str]) -> list[str]:
    words = {name: re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name[:200]).lower() for name in headers}
    found = ([name for name in headers if re.search(pattern, words[name])] for pattern in patterns)
    return next(filter(None, found), [])


def _likely_constant(field: Field, values: Sequence[str]) -> str:
    words = "coal production" if re.search(_ACTIVITY[0], " ".join(values).lower()) else "total"
    return next((it for it in field.options if squashed(it) == squashed(words)), field.name.upper())


def _recodes(field: Field, rows: Sequence[Sequence[str]], header: str) -> list[str]:
    place = rows[0].index(header)
    cells = dict.fromkeys(row[place] for row in rows[1:] if len(row) > place and row[place])
    unknown = [cell for cell in cells if squashed(cell) not in map(squashed, field.options)]
    options = []
    for cell in unknown[:6]:
        ours = [option for option in field.options if option.split("_")[-1] == squashed(cell)]
        options.append(_option("recode", f"{field.name}:{cell}={ours[0] if len(ours) == 1 else field.name.upper()}"))
    return options
