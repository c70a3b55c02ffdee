"""Times as people type them and spreadsheets store them."""

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from ...errors import InputError
from ...model.timetable import DAY, EPOCH
from .tables import plain
from .workbook import DAY_ZERO, DAY_ZERO_1904, Number

DateOrder = Literal["day-first", "month-first"]

_CLOCK = (
    r"(?P<hour>\d{1,2})(?:(?:[:.]|\s?h\s?)(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"\s?(?P<suffix>[ap]\.?\s?m\.?|[apx]|h|hrs|uhr)?"
)
_MOMENT = re.compile(
    rf"(?:(?P<date>.*?[\da-z.])(?:,? (?:at )?|(?<=\d)t))??{_CLOCK}\s?(?P<zone>z|utc|[+-]\d\d:?(?:\d\d)?)?", re.ASCII
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_SERIAL = re.compile(r"[3-9][0-9]{4}([.,][0-9]+)?")  # Excel's date and time, shown as its number of days
_DECIMAL = re.compile(r"[1-9]?[0-9]\.[0-9]{2}")
_EXAMPLES = "write it as 19:05, 7:05 PM or 2020-09-15 19:05"


class Moment(NamedTuple):
    seconds: int  # from midnight; may pass a day
    date: str | None = None  # as typed, since the order of day and month is settled for a whole file
    offset: int | None = None  # seconds east of UTC
    decimal: float | None = None  # its value as a number, if it was given as one, such as 19.05


def parse_moment(cell: object) -> Moment:
    return _remembered(cell) if type(cell) is str else _parsed(cell)


@lru_cache(maxsize=8192)
def _remembered(text: str) -> Moment:
    """Each replan reads the same times again."""
    return _parsed(text)


def _parsed(cell: object) -> Moment:
    if isinstance(cell, datetime) and cell.tzinfo:
        cell = cell.isoformat(timespec="seconds")
    if isinstance(cell, datetime | date | time | timedelta):
        return _typed(cell)
    if _SERIAL.fullmatch(plain(cell)):
        epoch = cell.epoch if isinstance(cell, Number) else DAY_ZERO
        return _typed(epoch + timedelta(days=float(plain(cell).replace(",", "."))))
    if isinstance(cell, int | float) and cell < 1:  # 0.25 could be 06:00 or 00:25
        raise InputError(f"{cell:g} is a plain number, which could mean several times; retype it, such as 19:05")
    text = plain(cell).lower()
    text = re.sub(r"^([0-9]{1,2})([0-9]{2}[apx]?)$", r"\1:\2", text)
    match = _MOMENT.fullmatch(text) if len(text) < 80 else None
    if not match or not (match["minute"] or match["suffix"]):
        raise InputError(f"{plain(cell)[:40]!r} is no time; {_EXAMPLES}" if text else f"it is empty; {_EXAMPLES}")
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    half = (match["suffix"] or "")[:1]
    if match["suffix"] == "x":  # after midnight, as run-out sheets mark it
        hour = 24 + (hour % 12 if hour <= 12 else hour % 24)
    elif (match["suffix"] == "p" and 13 <= hour <= 23) or (match["suffix"] == "a" and hour == 0):
        half = ""  # such sheets put their letters on the 24-hour clock too
    if minute > 59 or second > 59 or hour > 47 or (half in ("a", "p") and not 1 <= hour <= 12):
        raise InputError(f"{plain(cell)!r} is no time of day; {_EXAMPLES}")
    if half in ("a", "p"):
        hour = hour % 12 + 12 * (half == "p")
    offset = None
    if zone := match["zone"]:
        if not match["date"]:  # more likely a span, such as 19:05-06:00
            raise InputError(f"{plain(cell)!r} is not one time; {_EXAMPLES}")
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)
    decimal = (cell if isinstance(cell, Number) else float(text)) if _DECIMAL.fullmatch(text) else None
    day = match["date"] and _WEEKDAY.sub("", match["date"])
    return Moment(3600 * hour + 60 * minute + second, day, offset, decimal)


def moment_in(cell: object) -> Moment | None:
    """None if the cell holds no time."""
    try:
        return parse_moment(cell)
    except InputError:
        return None


def is_date(cell: object) -> bool:
    if isinstance(cell, date) or _SERIAL.fullmatch(plain(cell)):
        return True
    text = _WEEKDAY.sub("", plain(cell).lower())
    with suppress(ValueError):
        return bool(_date_parts(text, "day-first"))
    return False


def on_date(moment: Moment, cell: object) -> Moment:
    """A clock time with the date from a cell of its own."""
    if not plain(cell):
        raise InputError("its date is empty")
    stored = isinstance(cell, date) or _SERIAL.fullmatch(plain(cell))
    return moment._replace(date=parse_moment(cell).date if stored else _WEEKDAY.sub("", plain(cell).lower()))


def date_order(dates: Sequence[str]) -> DateOrder:
    """What the dates of one file show about themselves. Dates with dots are always day first."""
    doubtful = None
    for text in dates:
        if (match := _NUMERIC_DATE.fullmatch(text)) and len(match[1]) <= 2:
            first, second = int(match[1]), int(match[3])
            if first > 12 or second > 12 or match[2] == ".":
                return "month-first" if second > 12 else "day-first"
            if first != second:
                doubtful = doubtful or text
    if doubtful:
        raise InputError(f"the date {doubtful} can be read two ways; give --dates day-first or --dates month-first")
    return "day-first"


def midnight(text: str, order: DateOrder) -> int:
    """Seconds from 1970 to the start of a date."""
    try:
        year, month, day = _date_parts(text, order)
        return calendar.timegm(_in_range(date(year + 2000 * (year < 100), month, day)).timetuple())
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is no date, or not {order} like the others; write it as 2020-09-15") from None


def _in_range(day: date) -> date:
    if not 1900 < day.year < 3000:
        raise ValueError(day)
    return day


def _date_parts(text: str, order: DateOrder) -> tuple[int, int, int]:
    if match := _NUMERIC_DATE.fullmatch(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) > 2:
            return first, second, third
        return (third, second, first) if order == "day-first" else (third, first, second)
    if re.fullmatch(r"[0-9]{8}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:])
    (word,) = re.findall(r"[a-z]{3,}", text)
    (month,) = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(word))
    day, year = map(int, re.findall(r"[0-9]+", text))
    return (day, month, year) if day > 31 else (year, month, day)


def _typed(cell: datetime | date | time | timedelta) -> Moment:
    """A spreadsheet's own time cell. Its fraction of a day is rarely a whole second."""
    if isinstance(cell, timedelta):
        span = cell
    elif isinstance(cell, time):
        span = datetime.combine(EPOCH, cell) - EPOCH
    else:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.year > DAY_ZERO_1904.year:
            return Moment(round((moment - datetime.combine(moment, time())).total_seconds()), moment.date().isoformat())
        # Excel shows 25:10 as a time on the first day of its calendar.
        span = moment - (DAY_ZERO_1904 if moment >= DAY_ZERO_1904 else datetime(1899, 12, 31))
    if not 0 <= span.total_seconds() < 2 * DAY:
        raise InputError(f"{cell} is no time of day; {_EXAMPLES}")
    return Moment(round(span.total_seconds()))
