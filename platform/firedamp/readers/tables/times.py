"""Times and their zones in the spellings that people and spreadsheets use."""

# A clock's reading has no zone until `moments` places it in one.
# ruff: noqa: DTZ001
import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from dateutil import parser

from firedamp.readers.faults import Unclear

ORDERS = ("dmy", "mdy", "ymd")
_EXCEL_EPOCH, _UNIX_EPOCH = datetime(1899, 12, 30), datetime(1970, 1, 1)
# Hours east. CST, IST, BST and their like name several zones, and are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "UT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_ZONES |= {"EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+−-])([0-9]{1,2}):?([0-9]{2})?", re.IGNORECASE)
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,4})[.日]?")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.年 ] ?([0-9]{1,2})[-/.月 ] ?([0-9]{1,2})[.日]?|([0-9]{2})([0-9]{2}))")
# Each has the same groups: the day, hour, minute and second, a or p for a clock of twelve hours, and the zone.
_SHAPES = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(\d{8})(?:[T_ ]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?()(\D.*)?)?",
        r"(\d{4} \d\d? \d\d?) (\d\d?)(?: (\d\d?))?(?: (\d\d?))?()()",  # Joined from a column for each.
        r"(.*?)(?:[ T_,]+|\bat )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\b\.?)?(.*)",
        r"(?s)(.*)()()()()()",
    )
]


class NoTime(Unclear):
    """It is no time in any order of day and month."""


def zone_named(text: str) -> tzinfo | None:
    text = text.strip(" _()[]")
    if text.upper() in _ZONES:
        return timezone(timedelta(hours=_ZONES[text.upper()]))
    if (offset := _OFFSET.fullmatch(text)) and int(offset[2]) <= 14 and int(offset[3] or 0) < 60:
        east = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(east if offset[1] == "+" else -east)
    if re.fullmatch(r"[A-Za-z]+(/[A-Za-z_+-]+){1,2}", text):
        with suppress(LookupError, ValueError, OSError):
            return ZoneInfo(text)
    return None


def clock_and_zone(text: str, order: str | None) -> tuple[datetime, str]:
    """The clock's reading, and its zone as written. `order` is that of day and month, if the file shows it."""
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]+)?", text):  # Excel's count of days, when a cell loses its format.
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400)), ""
    if unix := re.fullmatch(r"(1[0-8][0-9]{8})(?:[.,]([0-9]+)|([0-9]{3}))?", text):
        return _UNIX_EPOCH + timedelta(seconds=float(f"{unix[1]}.{unix[2] or unix[3] or 0}")), "Z"
    day, hour, minute, second, half, zone = next(filter(None, (it.fullmatch(text[:100]) for it in _SHAPES))).groups("")
    hours, minutes, seconds = int(hour or 0), int(minute or 0), float(second.replace(",", ".") or 0)
    midnight = _day(day, order)
    if not midnight or hours not in (range(1, 13) if half else range(24)) or minutes >= 60 or seconds >= 61:
        raise NoTime("is not a time such as 2021-05-13T14:10:20Z")
    hours = hours % 12 + 12 * (half.lower() == "p") if half else hours
    zone = re.sub(r"(?<=[0-9Z]) ?[(\[].*[)\]]$", "", zone.strip())  # +02:00[Europe/Warsaw]
    return midnight + timedelta(hours=hours, minutes=minutes, seconds=seconds), zone


def date_readings(text: str) -> dict[str, datetime] | None:
    """For a date such as 03/04/2021, what it is in each order that makes it a date. None where order is no matter."""
    if not (found := _NUMERIC_DATE.match(text)) or len(found[1]) == 4:
        return None
    readings = {}
    for order in ORDERS:
        year, month, day = (found[order.index(letter) + 1] for letter in "ymd")
        if len(year) in (2, 4) and (order != "ymd" or len(month) == len(day) == 2):
            with suppress(ValueError):
                readings[order] = datetime(full_year(year), int(month), int(day))
    return readings


@lru_cache(maxsize=4096)
def _day(text: str, order: str | None) -> datetime | None:
    if re.fullmatch("[2-7][0-9]{4}", text):
        return _EXCEL_EPOCH + timedelta(int(text))
    if _NUMERIC_DATE.fullmatch(text) and (readings := date_readings(text)):
        if order and order not in readings:
            raise Unclear(f"is not in the order {order} of the other dates; see --dates")
        if not order and len(set(readings.values())) > 1:
            options = " or ".join(f"--dates {order}" for order in readings)
            raise Unclear(f"is ambiguous, and nothing in the file settles the order of day and month; give {options}")
        return readings[order or min(readings)]
    with suppress(ValueError, ArithmeticError):
        if year_first := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in year_first.groups() if part)
            return datetime(year, month, day)
        if re.search("[A-Za-z]{3}", text) and len(re.findall("[0-9]+", text)) == 2:
            # dateutil fills what is missing from a default, so a whole date is one that no default changes.
            days = {parser.parse(text, default=datetime(2000 + it, it, it), ignoretz=True) for it in (5, 6)}
            return days.pop() if len(days) == 1 else None
    return None


def full_year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 69 else 1900)
