"""A timetable: the stays of vehicles in the depot."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from msgspec import Struct

DAY = 86_400  # seconds
EPOCH = datetime(1970, 1, 1)


class Stay(Struct, frozen=True):
    """Times are seconds on the depot's clock: from 1970 in a dated timetable, else from some midnight."""

    vehicle: str
    arrival: int
    departure: int
    type: str | None = None


class Timetable(Struct, frozen=True):
    """Stays in the depot. Unless `dated`, they describe a day that repeats."""

    stays: tuple[Stay, ...]
    dated: bool

    def label(self, time: int) -> str:
        """A time as people write it: `2020-09-15 19:05`, or `19:05`."""
        text = (EPOCH + timedelta(seconds=time)).isoformat(" ", "seconds" if time % 60 else "minutes")
        return text if self.dated else text.partition(" ")[2]


def busiest(stays: Iterable[Stay]) -> tuple[int, int]:
    """The most vehicles that are in the depot at once, and the first time that they are."""
    changes = sorted(change for stay in stays for change in ((stay.arrival, 1), (stay.departure, -1)))
    present, peak = 0, (0, 0)
    for time, change in changes:
        present += change
        if present > peak[0]:
            peak = present, time
    return peak
