"""The times of one night. Inside the board all have a date, so that none can be read two ways."""

import re
from contextlib import suppress
from datetime import datetime

from msgspec import structs

from dropsat.checker.clock import moment_of
from dropsat.errors import InputError
from dropsat.files.timetables import times
from dropsat.files.timetables.outside_times import TimetableClock
from dropsat.model.plan import Plan
from dropsat.model.timetable import DAY, Timetable

SOME_DAY = 10_958 * DAY  # 2000-01-02, on which a night of clock times is taken to begin
HOUR = 3600
LONG_AGO = 6 * HOUR  # a clock time that lies further back means the next day's
FRINGE = 3 * HOUR  # before the first arrival and after the last departure, in which the night may be under way


class NightClock:
    def __init__(self, timetable: Timetable) -> None:
        """The stays must lie on one day, as those of a situation do."""
        self.has_dates = timetable.dated
        self.shift = 0 if timetable.dated else SOME_DAY
        self.dated = Timetable(tuple(stay.later_by(self.shift) for stay in timetable.stays), True, timetable.clocks)
        self._reader = TimetableClock(self.dated)
        self.first = self._reader.first
        self.last = self._reader.last

    def label(self, time: int) -> str:
        """As the user's timetable writes times."""
        return self.without_own_dates(self.dated.label(time))

    def time_of_day(self, time: int) -> str:
        return self.dated.label(time).partition(" ")[2][:5]

    def read(self, text: str, now: int) -> int:
        """A time with a zone is taken to this machine's. Of the days that a clock time could be on, the next counts."""
        if (moment := moment_of(text)) and moment.tzinfo and not self.dated.clocks:
            with suppress(OverflowError, ValueError):
                text = f"{moment.astimezone():%Y-%m-%d %H:%M:%S}"
        given = times.parse_moment(text)
        if given.date and self.has_dates:
            time = self._reader.read(text)
        else:
            shown = times.parse_moment(self.dated.label(now)).seconds
            time = now + (given.seconds - shown + LONG_AGO) % DAY - LONG_AGO
            if now <= self.first and time > self.last + FRINGE:  # the night has yet to begin
                time -= DAY
        if not self.first - DAY <= time <= self.last + DAY:
            raise InputError(f"{text} is more than a day from this night, which begins at {self.label(self.first)}")
        return time

    def read_own(self, label: str) -> int:
        """A time of one of the board's plans."""
        return self._reader.read(label)

    def on_the_wall(self, now: int) -> int:
        """The time of this machine, if the night is under way by it. If not, this is a rehearsal, and `now` stands."""
        try:
            time = self.read(f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S}", now)
        except InputError:
            return now
        return time if self.first - FRINGE <= time <= max(self.last, now) + FRINGE else now

    def as_given(self, plan: Plan) -> Plan:
        """With its times as the user's timetable writes them."""
        if self.has_dates:
            return plan
        bare = self.without_own_dates
        return structs.replace(
            plan,
            now=plan.now and bare(plan.now),
            parked=tuple(structs.replace(each, arrival=each.arrival and bare(each.arrival)) for each in plan.parked),
            moves=tuple(structs.replace(each, time=bare(each.time or "")) for each in plan.moves),
            unserved=tuple(
                structs.replace(
                    each, arrival=bare(each.arrival), departure=bare(each.departure), reason=bare(each.reason)
                )
                for each in plan.unserved
            ),
        )

    def without_own_dates(self, text: str) -> str:
        return text if self.has_dates else re.sub(r"(?:1999|2000)-\d\d-\d\d (?=\d\d:)", "", text)
