"""Timetables during which the clocks change: how each time is shown, and how it is written with its zone."""

from collections.abc import Iterable
from itertools import accumulate, groupby

from msgspec import structs

from ...model.timetable import Clock, Timetable
from . import times

_CLOCK_CHANGE = 3600  # seconds at most; a zone that differs by more is another place's, and is converted


def clocks_of(offsets: Iterable[tuple[int, int]], first: int) -> tuple[Clock, ...]:
    """What it takes to show each time as it was written, where summer time begins or ends.

    Each time comes with its offset from UTC, and is on the clock whose offset is `first`.
    """
    aheads: dict[int, int] = {}
    for time, offset in offsets:
        if abs(offset - first) <= _CLOCK_CHANGE:
            aheads.setdefault(time, offset - first)
    if not any(aheads.values()):
        return ()
    instants = sorted(aheads)
    shown = [time + aheads[time] for time in instants]
    latest_before = accumulate(shown[:-1], max, initial=shown[0] - 1)
    earliest_after = reversed([*accumulate(shown[:0:-1], min, initial=shown[-1] + 1)])
    clocks = []
    for time, own, before, after in zip(instants, shown, latest_before, earliest_after, strict=True):
        zone = "" if before < own < after else _zone(first + aheads[time])
        clocks.append(Clock(time, aheads[time], zone))
    return tuple(next(alike) for _, alike in groupby(clocks, key=lambda clock: (clock.ahead, clock.zone)))


def with_every_zone(timetable: Timetable) -> Timetable:
    """To be read again, a file needs a zone on every time or on none."""
    zoned = next((clock for clock in timetable.clocks if clock.zone), None)
    if zoned is None:
        return timetable
    first = (times.parse_moment(timetable.label(zoned.since)).offset or 0) - zoned.ahead
    clocks = tuple(structs.replace(clock, zone=_zone(first + clock.ahead)) for clock in timetable.clocks)
    return structs.replace(timetable, clocks=clocks)


def _zone(offset: int) -> str:
    hours, minutes = divmod(abs(offset) // 60, 60)
    sign = "-" if offset < 0 else "+"
    return f"{sign}{hours:02}:{minutes:02}"
