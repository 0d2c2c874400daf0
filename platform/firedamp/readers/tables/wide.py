"""Tables that lay out their years, quarters or months as columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from firedamp.readers.faults import refusal
from firedamp.readers.options import LoadOptions
from firedamp.readers.reading import Reading
from firedamp.readers.tables.fields import Field
from firedamp.readers.tables.formats.sheet import column_letters
from firedamp.readers.tables.headers import Match, mapped_label
from firedamp.readers.tables.labels import BRACKETED
from firedamp.readers.tables.periods import is_period, month_named

# What yearbooks put after a year whose figures are provisional, revised or estimated, or have a footnote.
_PROVISIONAL = re.compile(r"(?i)(?<=[0-9]{4}) ?([*†‡]+|[per]|(est|prov|rev)\.?)$")


@dataclass(frozen=True)
class PeriodColumn:
    """A column of values, and what its header says of each row: a period, or a month or quarter of the row's year."""

    value: Match
    says: Mapping[str, str]


def period_columns(
    header: Sequence[str], fields: Sequence[Field], matches: Mapping[str, Match], options: LoadOptions
) -> list[PeriodColumn]:
    """Headers that are a period and perhaps a unit, or that fit a mapped pattern such as `Output * (kt)`."""
    by_name = {it.name: it for it in fields}
    pattern = options.columns.get("value", "")
    is_pattern = pattern.count("*") == 1 and pattern not in header
    if not {"period", "value"} <= by_name.keys() or not (is_pattern or (not pattern and "value" not in matches)):
        return []
    taken = {match.place for name, match in matches.items() if name != "value"}
    columns = []
    for place, name in enumerate(header):
        when, rest = _by_pattern(name, pattern) if is_pattern else _by_itself(name)
        says = _said_by(when) if place not in taken else {}
        if says and not ("period" in says and "period" in matches):
            columns.append(PeriodColumn(Match(place, mapped_label(rest, by_name["value"], fields), mapped=True), says))
    return columns


def check_periods(columns: Sequence[PeriodColumn], header: Sequence[str], reading: Reading) -> None:
    """A yearbook heads its columns of growth and share with the last year again, and they are no amounts."""
    places, said = [it.value.place for it in columns], [it.says for it in columns]
    if again := next((place for at, place in enumerate(places) if said[at] in said[:at]), None):
        first, last = column_letters(again + 1), column_letters(places[-1] + 1)
        cause = f"column {first} is headed {header[again]!r} again. If it begins another series, such as growth or "
        raise refusal(reading.file_name, f"{cause}shares, give --skip-columns {first}:{last}")
    months = [month_named(it["month"]) for it in said if "month" in it]
    if (12, 1) in pairwise(months) and not reading.options.fiscal_start:
        reading.faults.add(None, "period", "its months run past December into the next year; give --fiscal-year-start")
    reading.note(f"Columns read as periods: {len(places):,}, from {header[places[0]]!r} to {header[places[-1]]!r}.")


def _by_pattern(name: str, pattern: str) -> tuple[str, str]:
    before, after = (r"\s*".join(map(re.escape, side.split())) for side in pattern.split("*"))
    found = re.fullmatch(rf"(?is){before}\s*(.+?)\s*{after}", name[:200])
    return found[1] if found else "", pattern.replace("*", " ")


def _by_itself(name: str) -> tuple[str, str]:
    """R and others put a letter before a header that is a number."""
    unit = BRACKETED.search(name[:200])
    when = name[: unit.start()] if unit else name
    when = _PROVISIONAL.sub("", when.strip(" _\n"))
    return re.sub(r"(?i)^(x|y|yr|year)[ _]?(?=[0-9]{4})", "", when), unit[0] if unit else ""


def _said_by(when: str) -> dict[str, str]:
    if month_named(when):
        return {"month": when}
    if re.fullmatch(r"(?i)(q|qtr|quarter) ?[1-4]", when):
        return {"quarter": when}
    if re.fullmatch(r"(?i)h[12]", when):
        return {"half": when}
    # Five digits would pass for a spreadsheet's count of days.
    return {"period": when} if not re.fullmatch("[0-9]{5}([.,].*)?", when) and is_period(when) else {}
