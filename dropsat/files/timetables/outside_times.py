"""Times from outside a timetable, such as those of a plan, on that timetable's clock."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...errors import InputError
from ...model.timetable import DAY, Timetable
from . import times
from .times import DateOrder

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")


class Dial:
    """The clock of one timetable."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self.first = min(stay.arrival for stay in timetable.stays)
        self.last = max(stay.departure for stay in timetable.stays)

    def read(self, cell: object) -> int:
        """Of the times that it could mean, the one within the timetable, or else the nearest to it."""
        moment = times.parse_moment(cell)
        if moment.date and not self.timetable.dated:
            raise InputError(f"{cell} has a date, and the timetable has none")
        found = sorted({*self._readings(moment)}, key=lambda time: (self._outside(time), time))
        if self.timetable.dated and len(found) > 1 and not self._outside(found[1]):
            raise InputError(f"{cell} could mean several times; write it as {self.timetable.label(found[0])}")
        return found[0]

    def read_in_order(self, labels: Sequence[str], start: int | None) -> list[int]:
        """The times of a plan's moves. Clock times follow on from `start`, or begin near the timetable's first."""
        moments = {label: times.parse_moment(label) for label in labels}
        if any(bool(moment.date) != self.timetable.dated for moment in moments.values()):
            raise InputError("of the plan and the timetable, only one has dates; write both alike")
        if self.timetable.dated:
            known = {label: self._dated(moment, "day-first") for label, moment in moments.items()}
            return [known[label] for label in labels]
        found = [self.first - DAY // 2 if start is None else start]
        for label in labels:
            found.append(found[-1] + (moments[label].seconds - found[-1]) % DAY)
        return found[1:]

    def _outside(self, time: int) -> int:
        return max(self.first - time, time - self.last, 0)

    def _readings(self, moment: times.Moment) -> Iterator[int]:
        if moment.date is None:
            for day in range(self.first // DAY - 1, self.last // DAY + 2):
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
        """Where the clocks change, the time that the timetable shows so; by its zone, if it shows two alike."""
        if not self.timetable.clocks:
            return shown
        bare = Timetable((), self.timetable.dated).label(shown)
        labels = {shown - c.ahead: self.timetable.label(shown - c.ahead) for c in self.timetable.clocks}
        alike = [time for time, label in labels.items() if label.startswith(bare)]
        return min(alike, key=lambda time: times.parse_moment(labels[time]).offset != offset, default=shown)
