"""A timetable: the stays of vehicles in the depot."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from msgspec import Struct, structs

DAY = 86_400  # seconds
SPARE_MARGIN = 60  # seconds by which a vehicle with no duty comes first and leaves last, so that none crosses its stall
EPOCH = datetime(1970, 1, 1)


class Stay(Struct, frozen=True):
    """Times are seconds on the clock of the first row: from 1970 in a dated timetable, else from some midnight."""

    vehicle: str
    arrival: int
    departure: int
    type: str | None = None
    needs: tuple[str, ...] = ()  # the tags that its stall must have
    stall: str | None = None  # the name or the id of the stall that it must take

    def later_by(self, seconds: int) -> "Stay":
        return structs.replace(self, arrival=self.arrival + seconds, departure=self.departure + seconds)


class Clock(Struct, frozen=True):
    """How times are written from `since` on, where the clocks change during a timetable."""

    since: int
    ahead: int = 0  # seconds
    zone: str = ""  # such as "+01:00", only where the bare times would seem to run backwards


class Timetable(Struct, frozen=True):
    """Stays in the depot. Unless `dated`, they describe a day that repeats."""

    stays: tuple[Stay, ...]
    dated: bool
    clocks: tuple[Clock, ...] = ()

    def label(self, time: int) -> str:
        """A time as people write it: `2020-09-15 19:05`, or `19:05`."""
        clock = next((clock for clock in reversed(self.clocks) if clock.since <= time), Clock(time))
        shown = EPOCH + timedelta(seconds=time + clock.ahead)
        text = shown.isoformat(" ", "seconds" if time % 60 else "minutes")
        return text + clock.zone if self.dated else text.partition(" ")[2]


def day_from(start: int, stays: Iterable[Stay]) -> list[Stay]:
    """The stays of a day that repeats, each moved by whole days so that it begins in the 24 hours from `start`."""
    return [stay.later_by(-((stay.arrival - start) // DAY) * DAY) for stay in stays]


def is_spare(stay: Stay, timetable: Timetable) -> bool:
    """Whether its departure is only that of a vehicle which a sheet lists with no times."""
    first = min(each.arrival for each in timetable.stays)
    last = max(each.departure for each in timetable.stays)
    working = [each for each in timetable.stays if (each.arrival, each.departure) != (first, last)]
    if not working or stay.departure != last:
        return False
    return (
        min(each.arrival for each in working) - first == last - max(each.departure for each in working) == SPARE_MARGIN
    )


def busiest(stays: Iterable[Stay]) -> tuple[int, int]:
    """The most vehicles that are in the depot at once, and the first time that they are."""
    changes = sorted(change for stay in stays for change in ((stay.arrival, 1), (stay.departure, -1)))
    present, peak = 0, (0, 0)
    for time, change in changes:
        present += change
        if present > peak[0]:
            peak = present, time
    return peak
