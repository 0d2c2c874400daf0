"""Times and periods in the spellings that people and spreadsheets use."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dateutil import parser

ORDERS = ("dmy", "mdy", "ymd")
CLOCKS_CHANGE = "falls in the hour when the clocks change; write its offset, such as +01:00"
_EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
# Hours east. CST, IST, BST and their like name several zones, and are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "UT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_ZONES |= {"EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_CLOCK = re.compile(
    r"(?:^|[ T_,]+|\bat )(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:[.,][0-9]+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?(?P<zone>.*)",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:[Tt_ ]?([0-9]{2})([0-9]{2})([0-9]{2}(?:\.[0-9]+)?)?(\D.*)?)?")
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})([-/.年]) ?([0-9]{1,2})[-/.月] ?([0-9]{1,4})[.日]?")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+−-])([0-9]{1,2}):?([0-9]{2})?", re.IGNORECASE)
_QUARTER = r"(?:(?:Q|QTR|QUARTER) ?(?P<quarter>[1-4])|(?P<before>[1-4])(?:ST|ND|RD|TH|\.)? ?(?:Q|QTR|QUARTER))"
_PERIODS = [
    re.compile(pattern)
    for pattern in (
        r"(?:CY ?)?(?P<year>[0-9]{4})(?:[.,]0+|年| ?[ГR]\.?)?",
        r"(?P<year>[0-9]{4})[ ,/_.-]*" + _QUARTER,
        _QUARTER + r"(?:[ ,/_.'’-]*| OF )(?P<year>[0-9]{4}|[0-9]{2})",
    )
]


class UnclearTime(ValueError):
    """Its message follows the cell in a fault."""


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


def date_readings(text: str) -> dict[str, datetime] | None:
    """For a date such as 03/04/2021, what it is in each order that makes it a date. None where order is no matter."""
    found = _NUMERIC_DATE.match(text)
    if not found or len(found[1]) == 4:
        return None
    parts, readings = (found[1], found[3], found[4]), {}
    for order in ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and (order != "ymd" or len(month) == len(day) == 2):
            with suppress(ValueError):
                readings[order] = datetime(full_year(year), int(month), int(day), tzinfo=UTC)
    return readings


def parse_time(text: str, order: str | None, zone: tzinfo | None) -> tuple[datetime, bool]:
    """The moment in UTC, and whether the text named its zone. `zone` is for a text that does not; None is UTC."""
    local, label = _local_time(text[:100], order)
    label = re.sub(r"(?<=[0-9Z]) ?[(\[].*[)\]]$", "", label.strip())  # +02:00[Europe/Warsaw]
    own = zone_named(label) if label else None
    if label and own is None and not (zone and label.isalpha()):
        raise UnclearTime(
            "has a time zone that is unknown or names several; give --time-zone with its name, as Area/City"
        )
    moment = local.replace(tzinfo=own or zone or UTC)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise UnclearTime(CLOCKS_CHANGE)
    if not 1900 <= moment.astimezone(UTC).year < 2200:
        raise ValueError(text)
    return moment.astimezone(UTC), bool(label)


def parse_day(text: str, order: str | None) -> date:
    """The day as written, whatever its time and zone."""
    return _local_time(text[:100], order)[0].date()


def _local_time(text: str, order: str | None) -> tuple[datetime, str]:
    """The clock's reading, provisionally in UTC, and the zone as written."""
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]+)?", text):  # Excel's count of days, when a cell loses its format.
        seconds = round(float(text.replace(",", ".")) * 86400)
        return _EXCEL_EPOCH + timedelta(seconds=seconds), ""
    if unix := re.fullmatch(r"(1[0-8][0-9]{8})(?:[.,]([0-9]+)|([0-9]{3}))?", text):
        return datetime.fromtimestamp(float(f"{unix[1]}.{unix[2] or unix[3] or 0}"), UTC), "Z"
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute = (int(part or 0) for part in compact.groups()[:5])
        start = datetime(year, month, day, hour, minute, tzinfo=UTC)
        return start + _seconds(compact[6]), compact[7] or ""
    if re.fullmatch("[0-9]{4}( [0-9]{1,2}){3,5}", text):  # Joined from columns for the year, the month and so on.
        year, month, day, hour, minute, second = (*map(int, text.split()), 0, 0)[:6]
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC), ""
    clock = _CLOCK.search(text)
    if clock is None:
        return _date(text, order), ""
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    start = _date(text[: clock.start()], order).replace(hour=hour, minute=int(clock["minute"]))
    return start + _seconds(clock["second"]), clock["zone"]


def _seconds(text: str | None) -> timedelta:
    seconds = float((text or "0").replace(",", "."))
    if seconds >= 61:
        raise ValueError(text)
    return timedelta(seconds=seconds)


def _date(text: str, order: str | None) -> datetime:
    if compact := re.fullmatch(r"([0-9]{4}) ?([0-9]{2}) ?([0-9]{2})|([0-9]{4}) ([0-9]{1,2}) ([0-9]{1,2})", text):
        year, month, day = (int(part) for part in compact.groups() if part)
        return datetime(year, month, day, tzinfo=UTC)
    if re.fullmatch("[2-7][0-9]{4}", text):
        return _EXCEL_EPOCH + timedelta(int(text))
    if numeric := _NUMERIC_DATE.fullmatch(text):
        readings = date_readings(text)
        if readings is None:
            return datetime(int(numeric[1]), int(numeric[3]), int(numeric[4]), tzinfo=UTC)
        if order in readings:
            return readings[order]
        if not readings:
            raise ValueError(text)
        if order is None and len(set(readings.values())) == 1:
            return readings.popitem()[1]
        if order:
            raise UnclearTime(f"is not in the order {order} of the other dates; see --dates")
        options = " or ".join(f"--dates {order}" for order in readings)
        raise UnclearTime(f"is ambiguous, and nothing in the file settles the order of day and month; give {options}")
    if not re.search("[A-Za-z]{3}", text) or len(re.findall("[0-9]+", text)) != 2:
        raise ValueError(text)
    # dateutil fills what is missing from a default, so a whole date is one that no default changes.
    days: set[datetime] = {
        parser.parse(text, default=datetime(year, year % 12, year % 12, tzinfo=UTC)) for year in (2005, 2006)
    }
    if len(days) > 1:
        raise ValueError(text)
    return days.pop()


def full_year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 69 else 1900)


def parse_period(text: str) -> str | None:
    """2021 or 2021Q2, from those or from Q2 2021, 2021-q2, 2Q21 and the like."""
    for pattern in _PERIODS:
        if (found := pattern.fullmatch(text.upper())) and 1900 <= (year := full_year(found["year"])) < 2200:
            quarter = found.groupdict().get("quarter") or found.groupdict().get("before")
            return f"{year}Q{quarter}" if quarter else str(year)
    return None
