"""The units of gridded inventories, as their publishers spell them.

Not pint: it does not read "kg m-2 s-1", and would take "mt" for a millitonne and "ton" for a short one.
"""

import re
from collections import Counter
from dataclasses import dataclass

from firedamp.readers.grids.raw import UnusableGrid

_MOLE_T = 16.04e-6
_AVOGADRO = 6.02214076e23

# Symbols keep their case, since Mg is not mg. Words do not.
_MASS_T = {"ng": 1e-15, "ug": 1e-12, "µg": 1e-12, "μg": 1e-12, "mg": 1e-9, "g": 1e-6, "kg": 1e-3, "Kg": 1e-3}
_MASS_T |= {"KG": 1e-3, "Mg": 1.0, "t": 1.0, "Gg": 1e3, "kt": 1e3, "Tg": 1e6, "Mt": 1e6}
_MASS_T |= {"gram": 1e-6, "kilogram": 1e-3, "tonne": 1.0, "kilotonne": 1e3, "mole": _MOLE_T}
_MASS_T |= {f"{prefix}mol": scale * _MOLE_T for prefix, scale in (("", 1), ("k", 1e3), ("m", 1e-3), ("n", 1e-9))}
_MASS_T |= {f"{prefix}mol": 1e-6 * _MOLE_T for prefix in "uµμ"}
_MASS_T |= dict.fromkeys(("molec", "molecule"), _MOLE_T / _AVOGADRO)
_LENGTH_M = {"cm": 0.01, "m": 1.0, "km": 1e3, "meter": 1.0, "metre": 1.0}
_SECONDS = {"s": 1.0, "sec": 1.0, "second": 1.0, "h": 3600.0, "hr": 3600.0, "hour": 3600.0, "d": 86400.0}
_SECONDS |= {"day": 86400.0}
_CALENDAR = {"a": "year", "y": "year", "yr": "year", "year": "year", "annum": "year", "month": "month"}
_SILENT = {"cell", "grid", "gridcell", "gridbox", "box", "pixel", "of", "methane"}
_WORDS = {*_MASS_T, *_LENGTH_M, *_SECONDS, *_CALENDAR, *_SILENT, "ha", "per"}

_TOKEN = re.compile(r"([/()])|([^\W\d_]+)(?:\^|\*\*)?([+-]?\d)?|[\s.*·_]+")
_SUPERSCRIPTS = str.maketrans("⁻−¹²", "--12", "{}$")


@dataclass(frozen=True)
class GridUnit:
    # What a value of 1 is, in tonnes, or in tonnes a square metre where `per_area`.
    tonnes: float
    per_area: bool
    # "second", "month" or "year". None for a plain mass, which is that of its time step.
    per: str | None


def parse_grid_unit(text: str) -> GridUnit:
    """Raises UnusableGrid, with the cause, for what is not a mass of methane, by cell or by area."""
    tonnes, per = 1.0, None
    powers: Counter[str] = Counter()
    for word, power in _terms(text):
        if word in _MASS_T:
            tonnes *= _MASS_T[word] ** power
            powers["mass"] += power
        elif word in _LENGTH_M or word == "ha":
            metres, power = (100.0, 2 * power) if word == "ha" else (_LENGTH_M[word], power)
            tonnes *= metres**power
            powers["length"] += power
        elif word not in _SILENT:
            tonnes *= _SECONDS.get(word, 1.0) ** power
            per = _CALENDAR.get(word, "second")
            powers["time"] += power
    if powers["mass"] != 1 or powers["length"] not in (0, -2) or powers["time"] != (-1 if per else 0):
        raise UnusableGrid("it is neither a mass per cell, such as t/yr, nor a flux per area, such as kg m-2 s-1")
    return GridUnit(tonnes, powers["length"] == -2, per)


def _terms(text: str) -> list[tuple[str, int]]:
    """Each unit with its power. All that follows a stroke divides, as in kg/m2 s."""
    text = re.sub(r"\(\s*CH_?[4₄]\s*\)|[-_]?CH_?[4₄]", " ", text.translate(_SUPERSCRIPTS), flags=re.IGNORECASE)
    text = re.sub(r"molec(?=cm)", "molec ", text)
    terms, sign, place = [], 1, 0
    while place < len(text):
        if not (token := _TOKEN.match(text, place)):
            raise UnusableGrid(f"{text[place:].strip()!r} is not understood")
        place, (mark, spelt, power) = token.end(), token.groups()
        word = _word(spelt) if spelt else None
        if mark == "/" or word == "per":
            sign = -1
        elif word:
            terms.append((word, sign * int(power or 1)))
    return terms


def _word(spelt: str) -> str:
    if spelt in _WORDS:
        return spelt
    if len(spelt) > 3 or spelt.lower() in ("yr", "hr", "day", "sec", "per", "mol"):
        for word in (spelt.lower(), spelt.lower().removesuffix("s")):
            if word in _WORDS:
                return word
    if spelt.lower().removesuffix("s") in ("ton", "mt"):
        raise UnusableGrid(f"{spelt!r} has several meanings; write the one that it has in the file")
    raise UnusableGrid(f"{spelt!r} is not a known unit of methane")
