"""The time that a row's amount is for: a year or a quarter, or else a span of days such as a month or a fiscal year."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache

import pandas as pd

from firedamp.readers.faults import Unclear
from firedamp.readers.tables.fields import MISSING, Column, squashed
from firedamp.readers.tables.times import NoTime, clock_and_zone, full_year

# The columns that narrow a year down, and how many months each counts at a time.
PARTS = {"half": 6, "quarter": 3, "month": 1, "week": 0}
# A row with these, and no period, is for the days from one to the other. The load adds such rows up by quarter.
SPAN_COLUMNS = ("first_day", "last_day")

_NAMES = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTHS = {spelt: number for number, name in enumerate(_NAMES, 1) for spelt in (name, name[:3])} | {"sept": 9}
_ROMAN = {spelt: number for number, spelt in enumerate("i ii iii iv v vi vii viii ix x xi xii".split(), 1)}  # noqa: SIM905
_WHOLE_YEAR = ("", "all", "annual", "year", "fullyear", "total", "q1q4")
_FISCAL = re.compile(r"(?i)(?P<mark>FY ?)?(?P<first>(?:[0-9]{2}){1,2})(?: ?[-/–] ?(?P<second>(?:[0-9]{2}){1,2}))?")
_YEAR, _SHORT_YEAR = "(?P<year>[0-9]{4})", "(?P<year>[0-9]{4}|[0-9]{2})"
_QUARTER = r"(?P<quarter>(?:Q|QTR|QUARTER) ?[1-4]|[1-4](?:ST|ND|RD|TH|\.)? ?(?:Q|QTR|QUARTER))"
# A calendar year, and perhaps one of its PARTS. A month's number has two digits, since 2021-2 may be a quarter.
_CALENDAR = (
    rf"(?:CY ?)?{_YEAR}(?:[.,]0+|年| ?[ГR]\.?)?",
    rf"{_YEAR}[ ,/_.-]*{_QUARTER}",
    rf"{_QUARTER}(?:[ ,/_.'’-]*| OF ){_SHORT_YEAR}",
    _YEAR + "(?:[-/]?(?=[0-9]{2}$)|[- ]?M)(?P<month>[0-9]{1,2})",
    _YEAR + "年(?P<month>[0-9]{1,2})月",
    _YEAR + "(?: TO |[ ,./_-]*)(?:(?P<month>[A-Z]{3,9})|(?P<half>H[12]))",
    "(?P<month>[0-9]{2})[-/.]" + _YEAR,
    "(?:(?P<month>[A-Z]{3,9}(?: ?[-–] ?[A-Z]{3,9})?)|(?P<half>H[12]))[ ,./'’_-]*" + _SHORT_YEAR,
)
_NO_PERIOD = "is not a period such as 2021, 2021Q2, 2021-05 or 2021-22"


@dataclass(frozen=True, eq=False)
class Span:
    first_day: date
    last_day: date
    is_fiscal: bool = False

    @cached_property
    def period(self) -> str | None:
        """The calendar year or quarter that it is, if it is one."""
        around = (pd.Period(self.first_day, length) for length in "YQ")
        days = self.first_day, self.last_day
        return next((str(it) for it in around if (it.start_time.date(), it.end_time.date()) == days), None)


def _months(year: int, month: int, n_months: int, *, is_fiscal: bool = False) -> Span:
    """`month` may run on past 12, into the next year."""
    first, after = (date(year + at // 12, at % 12 + 1, 1) for at in (month - 1, month - 1 + n_months))
    return Span(first, after - timedelta(1), is_fiscal)


def month_named(text: str) -> int | None:
    return _MONTHS.get(squashed(text))


def parse_span(text: str, fiscal_start: int | None, date_order: str | None = None) -> Span:
    """`fiscal_start` is the month in which fiscal years begin. Raises `Unclear` for what is no period."""
    text = text[:100]
    span = _fiscal_year(text, fiscal_start) if fiscal_start else None
    span = span or _in_calendar(text) or _fiscal_year(text, None) or _between_days(text, date_order)
    if span.first_day.year < 1900 or span.last_day.year >= 2200:
        raise Unclear(_NO_PERIOD)
    return span


def _fiscal_year(text: str, start: int | None) -> Span | None:
    found = _FISCAL.fullmatch(text)
    if not found or not (found["mark"] or (found["second"] and len(found["first"]) == 4)):
        return None
    year = full_year(found["first"])
    if not 1900 <= year < 2199 or (found["second"] and not str(year + 1).endswith(found["second"])):
        return None
    if start is None or (start == 1 and found["second"]):
        raise Unclear("is a fiscal year; give --fiscal-year-start with the month in which it begins")
    return _months(year - (not found["second"] and start > 1), start, 12, is_fiscal=True)


def _in_calendar(text: str) -> Span | None:
    for pattern in _CALENDAR:
        if (found := re.fullmatch(pattern, text.upper())) and 1900 <= (year := full_year(found["year"])) < 2200:
            name = next((name for name in PARTS if found.groupdict().get(name)), None)
            return _narrowed(_months(year, 1, 12), name, found[name]) if name else _months(year, 1, 12)
    return None


def _between_days(text: str, date_order: str | None) -> Span:
    try:
        days = [clock_and_zone(end, date_order)[0].date() for end in re.split(r"\s+(?:to|-|–)\s+", text)]
    except NoTime as error:
        raise Unclear(_NO_PERIOD) from error
    if len(days) == 1 and days[0].day == 1:  # How a spreadsheet holds a month.
        return _months(days[0].year, days[0].month, 1)
    if len(days) != 2:
        raise Unclear("is one day; if the row has a first and a last, give --map period=FIRST+LAST")
    first, last = days
    if first < last and first.day == last.day == 1:  # It ends as the next month begins.
        last -= timedelta(1)
    if not 0 <= (last - first).days < 366:
        raise Unclear("ends before it begins, or is longer than a year")
    return Span(first, last)


@lru_cache(maxsize=4096)
def _narrowed(span: Span, name: str, part: str) -> Span | None:
    """The half, quarter or month of a span that `part` names. None if it names none."""
    key, start = squashed(part.removesuffix(".0")), span.first_day
    if part in MISSING or key in _WHOLE_YEAR:
        return span
    named = [month_named(word) for word in re.split(r" ?[-–] ?| to ", part)]
    if named[0] and named[-1]:
        first, n_months = named[0] + 12 * (named[0] < start.month), (named[-1] - named[0]) % 12 + 1
    elif name == "quarter" and not span.is_fiscal and (own := _in_calendar(part)) and "Q" in (own.period or ""):
        first, n_months = 12 * (own.first_day.year - start.year) + own.first_day.month, 3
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
    with suppress(Unclear):
        return bool(parse_span(text, fiscal_start=7))
    return False


def read_periods(column: Column, cells: pd.DataFrame, *, header: str, adds_up: bool) -> pd.DataFrame:
    """`period`, or else the row's first and last day. Only a table of amounts, which `adds_up`, may have the latter."""
    reading = column.reading
    mark = "FY" * bool(re.search(r"(?i)fiscal|financial|(?<![a-z])fy(?![a-z])", header))
    order = column.date_order()
    spans = column.each(lambda it: parse_span(re.sub("^(?=[0-9]{4}$)", mark, it), reading.options.fiscal_start, order))
    if any(it.is_fiscal for it in spans.dropna().unique()):
        reading.used.add(("fiscal_start", ""))
    for name in (name for name in PARTS if name in cells):
        pairs = zip(spans := spans.dropna(), cells[name][spans.index].tolist(), strict=True)
        spans = pd.Series([_narrowed(span, name, part) for span, part in pairs], spans.index, object)
        for row in spans.index[spans.isna()]:
            cause = f"{{}} is not a {name} of {{}} that can be read; see --recode {name}:THEIRS=OURS"
            reading.faults.add(row, name, cause, cells[name][row], column.cells[row])
    distinct = spans.dropna().drop_duplicates()
    for row, span in distinct.items():
        if span.is_fiscal and not span.period and adds_up:
            named_by_end = not re.search("[-/–]", column.cells[row])
            reading.remark("fiscal_year_apportioned", apportioned(span, named_by_end=named_by_end))
    rows = [(it.period, None, None) if it.period else (None, str(it.first_day), str(it.last_day)) for it in distinct]
    periods = pd.DataFrame(rows, distinct, ["period", *SPAN_COLUMNS], "str").reindex(spans.reindex(cells.index))
    periods = periods.set_axis(cells.index)
    if not adds_up:
        column.reject(periods["first_day"].notna(), "{} is not a calendar year or quarter, as this table needs")
    return periods if adds_up and periods["first_day"].notna().any() else periods[["period"]]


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
