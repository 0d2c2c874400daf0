"""The time that a row's amount is for: a year or a quarter, or else a span of days such as a month or a fiscal year."""

import calendar
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from firedamp.readers.reading import Reading
from firedamp.readers.tables.conventions import Conventions
from firedamp.readers.tables.fields import MISSING, Field, parse_field, squashed
from firedamp.readers.tables.times import UnclearTime, full_year, parse_day, parse_period

# The columns that narrow a year down, and how many months each counts at a time.
PARTS = {"half": 6, "quarter": 3, "month": 1, "week": 0}
# A row with these, and no period, is for the days from one to the other. The load adds such rows up by quarter.
SPAN_COLUMNS = ("first_day", "last_day")

_NAMES = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTHS = {spelt: number for number, name in enumerate(_NAMES, 1) for spelt in (name, name[:3])} | {"sept": 9}
_ROMAN = {spelt: number for number, spelt in enumerate("i ii iii iv v vi vii viii ix x xi xii".split(), 1)}  # noqa: SIM905
_WHOLE_YEAR = ("", "all", "annual", "year", "fullyear", "total", "q1q4")
_FISCAL = re.compile(r"(?i)(?P<mark>FY ?)?(?P<first>(?:[0-9]{2}){1,2})(?: ?[-/–] ?(?P<second>(?:[0-9]{2}){1,2}))?")
# A month's number has two digits, since 2021-2 may be a quarter.
_NUMBERED_MONTHS = (
    r"(?P<year>[0-9]{4})(?:[-/]?(?=[0-9]{2}$)|[- ]?M)(?P<part>[0-9]{1,2})",
    r"(?P<part>[0-9]{2})[-/.](?P<year>[0-9]{4})",
    r"(?P<year>[0-9]{4})年(?P<part>[0-9]{1,2})月",
)
_NAMED_PARTS = (
    r"(?P<part>[A-Z]{3,9}(?: ?[-–] ?[A-Z]{3,9})?|H[12])[ ,./'’_-]*(?P<year>[0-9]{4}|[0-9]{2})",
    r"(?P<year>[0-9]{4})(?: TO |[ ,./_-]*)(?P<part>[A-Z]{3,9}|H[12])",
)


class UnclearPeriod(ValueError):
    """Its message follows the cell in a fault."""


@dataclass(frozen=True)
class Span:
    first_day: date
    last_day: date
    is_fiscal: bool = False

    @property
    def period(self) -> str | None:
        """The calendar year or quarter that it is, if it is one."""
        year, month = self.first_day.year, self.first_day.month
        known = {
            str(year): _months(year, 1, 12),
            f"{year}Q{(month + 2) // 3}": _months(year, (month - 1) // 3 * 3 + 1, 3),
        }
        days = (self.first_day, self.last_day)
        return next((name for name, span in known.items() if (span.first_day, span.last_day) == days), None)


def _months(year: int, month: int, n_months: int, *, is_fiscal: bool = False) -> Span:
    """`month` may run on past 12, into the next year."""
    first, after = (date(year + at // 12, at % 12 + 1, 1) for at in (month - 1, month - 1 + n_months))
    return Span(first, after - timedelta(1), is_fiscal)


def month_named(text: str) -> int | None:
    return _MONTHS.get(squashed(text))


def parse_span(text: str, fiscal_start: int | None, date_order: Callable[[], str | None] = lambda: None) -> Span | None:
    """None for what is no period at all. `fiscal_start` is the month in which fiscal years begin."""
    text = text[:100]
    if period := parse_period(text):
        return _months(int(period[:4]), *((3 * int(period[5]) - 2, 3) if "Q" in period else (1, 12)))
    span = _fiscal_year(text, fiscal_start) if fiscal_start else None
    span = span or _part_of_year(text) or _fiscal_year(text, None) or _between_days(text, date_order)
    if span and not (span.first_day.year >= 1900 and span.last_day.year < 2200):
        return None
    return span


def _fiscal_year(text: str, start: int | None) -> Span | None:
    found = _FISCAL.fullmatch(text)
    if not found or not (found["mark"] or (found["second"] and len(found["first"]) == 4)):
        return None
    year = full_year(found["first"])
    if not 1900 <= year < 2199 or (found["second"] and not str(year + 1).endswith(found["second"])):
        return None
    if start is None or (start == 1 and found["second"]):
        raise UnclearPeriod("is a fiscal year; give --fiscal-year-start with the month in which it begins")
    return _months(year - (not found["second"] and start > 1), start, 12, is_fiscal=True)


def _part_of_year(text: str) -> Span | None:
    for pattern in (*_NUMBERED_MONTHS, *_NAMED_PARTS):
        if (found := re.fullmatch(pattern, text.upper())) and 1900 <= (year := full_year(found["year"])) < 2200:
            return _narrowed(_months(year, 1, 12), "half" if found["part"][0] == "H" else "month", found["part"])
    return None


def _between_days(text: str, date_order: Callable[[], str | None]) -> Span | None:
    ends = re.split(r"\s+(?:to|-|–)\s+", text)
    order = date_order() if any(re.match("[0-9]{1,2}[-/.]", end) for end in ends) else None
    try:
        days = [parse_day(end, order) for end in ends]
    except UnclearTime as error:
        raise UnclearPeriod(str(error)) from error
    except (ValueError, ArithmeticError):
        return None
    if len(days) == 1 and days[0].day == 1:  # How a spreadsheet holds a month.
        return _months(days[0].year, days[0].month, 1)
    if len(days) != 2:
        raise UnclearPeriod("is one day; if the row has a first and a last, give --map period=FIRST+LAST")
    first, last = days
    if first < last and first.day == last.day == 1:  # It ends as the next month begins.
        last -= timedelta(1)
    if not 0 <= (last - first).days < 366:
        raise UnclearPeriod("ends before it begins, or is longer than a year")
    return Span(first, last)


def _narrowed(span: Span, name: str, part: str) -> Span | None:
    """The half, quarter or month of a span that `part` names. None if it names none."""
    key, start = squashed(part.removesuffix(".0")), span.first_day
    if part in MISSING or key in _WHOLE_YEAR:
        return span
    named = [month_named(word) for word in re.split(r" ?[-–] ?| to ", part)]
    if named[0] and named[-1]:
        first, n_months = named[0] + 12 * (named[0] < start.month), (named[-1] - named[0]) % 12 + 1
    elif name == "quarter" and (period := parse_period(part)) and "Q" in period and not span.is_fiscal:
        first, n_months = 12 * (int(period[:4]) - start.year) + 3 * int(period[5]) - 2, 3
    else:
        digits = re.fullmatch(r"(?:q|qtr|quarter|h|m)?([0-9]{1,2})(?:st|nd|rd|th)?(?:q|qtr|quarter|h|half|月)?", key)
        number, n_months = int(digits[1]) if digits else _ROMAN.get(key, 0), PARTS[name]
        # Month 1 of a fiscal year may be its first, or January.
        if not 0 < number * n_months <= 12 or (span.is_fiscal and name == "month"):
            return None
        first = (start.month if span.is_fiscal else 1) + (number - 1) * n_months
    narrow = _months(start.year, first, n_months)
    return narrow if start <= narrow.first_day and narrow.last_day <= span.last_day else None


def is_period(text: str) -> bool:
    with suppress(UnclearPeriod):
        return parse_span(text, fiscal_start=7) is not None
    return False


def read_periods(
    field: Field, cells: pd.DataFrame, reading: Reading, conventions: Conventions, *, header: str, adds_up: bool
) -> pd.DataFrame:
    """`period`, or else the row's first and last day. Only a table of amounts, which `adds_up`, may have the latter."""
    names = ["period", *(name for name in PARTS if name in cells)]
    is_fiscal = bool(re.search(r"(?i)fiscal|financial|(?<![a-z])fy(?![a-z])", header))
    keys = list(zip(*(cells[name].tolist() for name in names), strict=True))
    read: dict[tuple[str, ...], tuple[str | None, ...]] = {}
    causes: dict[tuple[str, ...], tuple[str, ...]] = {}
    for key in dict.fromkeys(keys):
        found = _span_of(dict(zip(names, key, strict=True)), reading, conventions, is_fiscal=is_fiscal)
        if isinstance(found, Span) and not (found.period or adds_up):
            found = ("period", "{} is not a calendar year or quarter, as this table needs", " ".join(key))
        if isinstance(found, Span):
            days = (None, None) if found.period else (str(found.first_day), str(found.last_day))
            read[key] = (found.period, *days)
        elif found:
            causes[key] = found
    for row, key in zip(cells.index, keys, strict=True) if causes else ():
        if key in causes:
            reading.faults.add(row, *causes[key])
    # What is no period at all is a fault like that of any other cell.
    parse_field(field, cells["period"][[key not in read and key not in causes for key in keys]], reading, conventions)
    rows = [read.get(key, (None, None, None)) for key in keys]
    periods = pd.DataFrame(rows, cells.index, ["period", *SPAN_COLUMNS], dtype="str")
    return periods if periods["first_day"].notna().any() else periods[["period"]]


def _span_of(
    cells: dict[str, str], reading: Reading, conventions: Conventions, *, is_fiscal: bool
) -> Span | tuple[str, ...] | None:
    """One row's span, or else its fault: a column, a cause and the values for it."""
    written = cells.pop("period")
    text = f"FY{written}" if is_fiscal and re.fullmatch("[0-9]{4}", written) else written
    try:
        span = parse_span(text, reading.options.fiscal_start, lambda: conventions.date_order("period"))
    except UnclearPeriod as error:
        return "period", "{} " + str(error), written
    year = span
    for name, part in cells.items():
        if span and not (span := _narrowed(span, name, part)):
            return (
                name,
                f"{{}} is not a {name} of {{}} that can be read; see --recode {name}:THEIRS=OURS",
                part,
                written,
            )
    if year and year.is_fiscal:
        reading.used.add(("fiscal_start", ""))
        if span == year and not year.period:
            reading.remark("fiscal_year_apportioned", apportioned(year, named_by_end=not re.search("[-/–]", text)))
    return span


def apportioned(year: Span, *, named_by_end: bool) -> str:
    return (
        f"Fiscal years from 1 {calendar.month_name[year.first_day.month]} were apportioned to calendar quarters by days"
        + (", each taken to be named after the year in which it ends" if named_by_end else "")
        + ". A calendar year is whole once both of its fiscal years are loaded"
        + ("." if year.first_day.month % 3 == 1 else ", from one file, since they meet inside a quarter.")
    )


def has_part_of_a_year(frame: pd.DataFrame) -> bool:
    """Of a frame with the columns of `read_periods`."""
    if "period" in frame and frame["period"].astype("str").str.contains("Q").any():
        return True
    days = pd.to_datetime(frame["last_day"]) - pd.to_datetime(frame["first_day"]) if "first_day" in frame else None
    return days is not None and bool((days < pd.Timedelta(days=360)).any())
