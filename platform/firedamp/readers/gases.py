"""Which gas a header, a unit or an attribute names, and whether it counts it as CO2 equivalents."""

import re

_CO2 = r"(?:[cс][oо0][ _]?[2₂]|carbon[ _-]dioxide)"  # Also in Cyrillic letters, or with a zero.
_SPELT = r"(?:[eé]q(?:uiv(?:alen[a-z]*)?|v)?|äq(?:uivalente?)?|ek[wv][a-z]*|экв[а-я]*|当量|e.de.eri?)"
_EQUIVALENT = rf"(?:{_SPELT}|e)"
_STARTS_WORD = r"(?<![^\W\d_])"
# Also the rest of a word such as the French teqCO2.
_AFTER_A_MASS = rf"(?:{_STARTS_WORD}|(?<={_STARTS_WORD}t)|(?<={_STARTS_WORD}[km]t)|(?<={_STARTS_WORD}kg))"
_CO2E = re.compile(
    rf"(?i)(?:of )?{_CO2}[ _.–-]*\(?{_EQUIVALENT}(?![a-z])\.?(?:(?<=\(e)\)|(?<=\(eq)\))?"
    rf"|(?:{_AFTER_A_MASS}{_SPELT}[ _.-]*(?:de |di )?|{_STARTS_WORD}e[ _.-]*){_CO2}"
    r"|(?<![a-z])gwp(?:[ _-]?(?:100|20))?(?![a-z])|二氧化碳当量|(?:(?<=\bt)|\b)cde\b|\bcarbon[ _-]equivalents?"
)
_METHANE = re.compile(
    r"(?i)(?<!non)(?<!non[ _-])(ch[ _]?[4₄]|(?<!oro)(?<!omo)m[eé]th?an[eo]?(?![a-z]{2}|l)|метан|甲烷)"
)
_MASS_OF_CO2 = re.compile(rf"(?i)(t|tonn?e?s?|[kmgt]g)( of)?[ _-]?{_CO2}")
_OTHER_GAS = re.compile(
    rf"(?i)(?<![a-z0-9])({_CO2}(?:bio)?|n[2₂]o|nitrous.oxide|no[x2]|so[x2]|nh3|sf6|nf3|[hp]fcs?|(?:nm)?vocs?"
    r"|non.?methane|pm[ _]?(?:2[._]?5|10)|black.carbon|c[23]h[68]|cf4|ethane|propane|methanol|[a-z]+o[rm]omethane)"
    r"(?![a-z0-9])"
)
# These are also words or abbreviations, so they count only where a gas is expected.
_SHORT_NAME = re.compile(r"(?i)(?<![a-z0-9])(co|bc|oc|hg|h2|ghg)(?![a-z0-9])")


def says_co2e(text: str) -> bool:
    """Methane in tonnes of CO2 is an equivalent too, whether or not it is called one."""
    return bool(_CO2E.search(text) or (names_methane(text) and _MASS_OF_CO2.search(text)))


def without_co2e(text: str) -> str:
    """`t CO2-e/h` as `t/h`."""
    if not says_co2e(text):
        return text
    bare = re.sub(f"(?i)(of )?{_CO2}", "", _CO2E.sub("", text))
    return re.sub(r"\( *\)|[ _,]+(?=[/)\]]|$)", "", bare).strip()


def names_methane(text: str) -> bool:
    return bool(_METHANE.search(text))


def names_several_gases(text: str) -> bool:
    return names_methane(text) and bool(_OTHER_GAS.search(text))


def other_gas(text: str, *, names_a_gas: bool = False) -> str | None:
    """The gas that the text names in place of methane. `names_a_gas` is for a text that is there to name one."""
    text = without_co2e(text)
    found = _OTHER_GAS.search(text) or (_SHORT_NAME.search(text) if names_a_gas else None)
    return found[1].upper() if found and not names_methane(text) else None
