"""Which services run on a day, and from when its times count."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import structs

from ...errors import InputError
from ...model.timetable import Stay, Timetable
from ..timetables.clocks import clocks_of
from .feed import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Calendar:
    def __init__(self, feed: Feed) -> None:
        rows = feed.rows("calendar.txt", "service_id", "start_date", "end_date", *_WEEKDAYS, needed=False)
        self._weekly = [(id, _date(a, "calendar.txt"), _date(b, "calendar.txt"), days) for id, a, b, *days in rows]
        self._exceptions: dict[date, dict[str, bool]] = defaultdict(dict)
        for service, on, kind in feed.rows("calendar_dates.txt", "service_id", "date", "exception_type", needed=False):
            self._exceptions[_date(on, "calendar_dates.txt")][service] = kind == "1"
        self._covered = [*(day for _, *ends, _ in self._weekly for day in ends), *self._exceptions]

    def services(self, day: date) -> frozenset[str]:
        usual = {
            id: True for id, start, end, days in self._weekly if start <= day <= end and days[day.weekday()] == "1"
        }
        return frozenset(id for id, runs in (usual | self._exceptions.get(day, {})).items() if runs)

    @property
    def all_services(self) -> set[str]:
        return {id for id, *_ in self._weekly}.union(*self._exceptions.values())

    def covers(self, day: date) -> bool:
        return bool(self._covered) and min(self._covered) <= day <= max(self._covered)

    @property
    def extent(self) -> str:
        return (
            f"its calendars run from {min(self._covered)} to {max(self._covered)}"
            if self._covered
            else "it has no calendar"
        )


def time_zone(feed: Feed) -> tzinfo:
    """All the agencies of a feed must have the same. Without one, the clocks never change."""
    for name, _ in feed.rows("agency.txt", optional=("agency_timezone", "agency_name"), needed=False):
        try:
            return ZoneInfo(name) if name else UTC
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"agency.txt: {name[:40]!r} is no time zone such as America/Chicago") from None
    return UTC


def start_of(day: date, zone: tzinfo) -> int:
    """Noon less 12 hours, which is not midnight on a day when the clocks change."""
    return round(datetime.combine(day, time(12), zone).timestamp()) - 12 * 3600


def on_the_clock(stays: Iterable[Stay], zone: tzinfo) -> Timetable:
    """The timetable of some stays, whose times are given in seconds from 1970 in UTC.

    Times are those of the depot's clock, unless they would then seem to run backwards. In that case they keep zones.
    """
    ordered = sorted(stays, key=lambda stay: (stay.arrival, stay.departure, stay.vehicle))
    offsets = {instant: _offset(instant, zone) for stay in ordered for instant in (stay.arrival, stay.departure)}
    first = offsets[ordered[0].arrival]
    clocks = clocks_of(((instant + first, offset) for instant, offset in offsets.items()), first)
    if any(clock.zone for clock in clocks):
        offsets = dict.fromkeys(offsets, first)
    else:
        clocks = ()
    shown = tuple(
        structs.replace(
            stay, arrival=stay.arrival + offsets[stay.arrival], departure=stay.departure + offsets[stay.departure]
        )
        for stay in ordered
    )
    return Timetable(shown, dated=True, clocks=clocks)


def _offset(instant: int, zone: tzinfo) -> int:
    return round(datetime.fromtimestamp(instant, zone).replace(tzinfo=UTC).timestamp()) - instant


def _date(stamp: str, table: str) -> date:
    with suppress(ValueError):
        if len(stamp) == 8:
            return date.fromisoformat(stamp)
    raise InputError(f"{table}: {stamp[:20]!r} is no date such as 20200915")
