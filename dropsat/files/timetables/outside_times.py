"""Times from outside a timetable, such as those of a plan, on that timetable's clock."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...errors import InputError
from ...model.timetable import DAY, Timetable
from . import times
from .times import DateOrder

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_JUST_AFTER = 2 * 3600  # seconds past the last departure, in which a clock time may still mean the day that has ended


class TimetableClock:
    """Reads times as the seconds that the stays of one timetable have."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self.first = min(stay.arrival for stay in timetable.stays)
        self.last = max(stay.departure for stay in timetable.stays)
        self._own_times = {time for stay in timetable.stays for time in (stay.arrival, stay.departure)}

    def read(self, cell: object, since: int | None = None, may_be_over: bool = False) -> int:
        """Of the times that a cell could mean, the first from `since` to the last departure.

        A clock time outside those hours lies before them, since nothing is lost by that. Only if the day
        `may_be_over` does one just after them count as after.
        """
        moment = times.parse_moment(cell)
        if moment.date and not self.timetable.dated:
            raise InputError(f"{cell} has a date, and the timetable has none")
        earliest = self.first if since is None else since
        readings = sorted({*self._readings(moment, earliest)})
        if self.timetable.dated and len(during := [t for t in readings if self.first <= t <= self.last]) > 1:
            raise InputError(f"{cell} could mean several times; write it as {self.timetable.label(during[0])}")
        if moment.date:
            return min(readings, key=lambda time: max(self.first - time, time - self.last))
        latest = self.last + self._just_after if may_be_over else self.last
        if possible := [time for time in readings if earliest <= time <= latest]:
            return possible[0]
        return max(time for time in readings if time < earliest)

    def read_in_order(self, labels: Sequence[str], start: int) -> list[int]:
        """The times of a plan. Each clock time is the first such from the one before, and the first from `start`."""
        moments = {label: times.parse_moment(label) for label in labels}
        if any(bool(moment.date) != self.timetable.dated for moment in moments.values()):
            raise InputError("of the plan and the timetable, only one has dates; write both alike")
        if self.timetable.dated:
            known = {label: self._dated(moment, "day-first") for label, moment in moments.items()}
            return [known[label] for label in labels]
        found = [start]
        for label in labels:
            found.append(found[-1] + (moments[label].seconds - found[-1]) % DAY)
        return found[1:]

    @property
    def _just_after(self) -> int:
        """In seconds. It ends where the next day's first arrival is nearer."""
        idle = (self.first - self.last) % DAY if self.timetable.dated else self.first + DAY - self.last
        return max(min(_JUST_AFTER, idle // 2), 0)

    def _readings(self, moment: times.Moment, earliest: int) -> Iterator[int]:
        if moment.date is None:
            for day in range(min(earliest, self.first) // DAY - 2, max(earliest, self.last) // DAY + 2):
                yield self._as_shown(day * DAY + moment.seconds % DAY, None)
            return
        readings = []
        for order in _ORDERS[: 1 if "." in moment.date else 2]:
            with suppress(InputError):
                readings.append(self._dated(moment, order))
        yield from readings or [self._dated(moment, "day-first")]

    def _dated(self, moment: times.Moment, order: DateOrder) -> int:
        return self._as_shown(times.midnight(moment.date or "", order) + moment.seconds, moment.offset)

    def _as_shown(self, shown: int, offset: int | None) -> int:
        """Where the clocks change, the time that the timetable shows so. Of two, the zone or a stay decides."""
        if not self.timetable.clocks:
            return shown
        bare = Timetable((), self.timetable.dated).label(shown)
        labels = {shown - c.ahead: self.timetable.label(shown - c.ahead) for c in self.timetable.clocks}
        alike = [time for time, label in labels.items() if label.startswith(bare)]

        def doubt(time: int) -> tuple[bool, bool]:
            return times.parse_moment(labels[time]).offset != offset, time not in self._own_times

        return min(alike, key=doubt, default=shown)
