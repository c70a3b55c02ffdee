"""The yard as the events add up. No vehicle comes, goes or changes its stall without one."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from msgspec import structs

from dropsat.model.timetable import Stay

from .events import ConflictError, Moved, Record

TURNAROUND = 60  # seconds that a vehicle is taken to stay in, or to stay out, at least
DRIVE = 300  # seconds for which one that was sent to a stall may still be on its way there
ERRAND = 1800  # seconds; one that is back so long before its departure has yet to make that


@dataclass(frozen=True)
class Time:
    expected: int
    due: int | None = None  # by the timetable
    actual: int | None = None


@dataclass(frozen=True)
class Visit:
    """One stay of one vehicle, whichever duty it comes from and leaves on."""

    vehicle: str
    type: str
    arrival: Time
    departure: Time
    duty: str = ""  # that it leaves on
    needs: tuple[str, ...] = ()
    pin: str | None = None  # the stall that the timetable asks for
    stall: str | None = None  # that it has taken
    sent: int | None = None  # when the board gave it that stall, if it did

    @property
    def is_in(self) -> bool:
        return self.stall is not None and self.departure.actual is None

    @property
    def leaves(self) -> int:
        return max(self.departure.expected, self.arrival.expected + TURNAROUND)


@dataclass
class Yard:
    visits: list[Visit]
    now: int
    end: int  # when a vehicle leaves of which nothing else is known
    usual_type: str
    broken: set[str] = field(default_factory=set)
    closed: set[str] = field(default_factory=set)
    waiting: set[str] = field(default_factory=set)  # in the street, for a stall
    records: list[Record] = field(default_factory=list)  # that have not been undone

    def after(self, records: Iterable[Record]) -> "Yard":
        """This one stays as it is."""
        sets = {name: set(getattr(self, name)) for name in ("broken", "closed", "waiting")}
        yard = replace(self, visits=list(self.visits), records=list(self.records), **sets)  # type: ignore[arg-type]
        for record in records:
            yard._apply(record)
        return yard

    def visit_of(self, vehicle: str) -> int | None:
        """The one that it is in for, or else the next."""
        return next((at for at in self.ahead() if self.visits[at].vehicle == vehicle), None)

    def next_visits(self) -> dict[str, int]:
        """`visit_of` for every vehicle that has one."""
        return {self.visits[at].vehicle: at for at in reversed(list(self.ahead()))}

    def stall_of(self, vehicle: str) -> str | None:
        return next((each.stall for each in self.visits if each.vehicle == vehicle and each.is_in), None)

    def is_on_its_way(self, at: int) -> bool:
        sent = self.visits[at].sent
        return sent is not None and self.now < sent + DRIVE

    def ahead(self) -> Iterator[int]:
        """By vehicle, in order: the visit under way and those to come. One lapses if its departure passes first."""
        numbers = sorted(range(len(self.visits)), key=lambda at: self.visits[at].vehicle)
        for _, own in groupby(numbers, key=lambda at: self.visits[at].vehicle):
            for at in sorted(own, key=lambda at: (not self.visits[at].is_in, self.visits[at].leaves)):
                visit = self.visits[at]
                if visit.is_in or (visit.stall is None and visit.leaves > self.now):
                    yield at

    def as_stays(self, at_gate: int | None = None) -> dict[int, Stay]:
        """By visit: what `replan` is told. All that is overdue is expected at once, in the order that it was due in."""
        spans: dict[int, tuple[int | None, int]] = {}
        out_since: dict[str, int] = {}
        for at in self.ahead():
            visit = self.visits[at]
            arrival = None if visit.is_in or at == at_gate else visit.arrival.expected
            if arrival is not None and visit.vehicle in out_since:
                arrival = max(arrival, out_since[visit.vehicle] + TURNAROUND)
            out_since[visit.vehicle] = max(visit.leaves, (arrival or 0) + TURNAROUND)
            spans[at] = arrival, out_since[visit.vehicle]

        pushed = {}
        latest = self.now
        for time in sorted({time for span in spans.values() for time in span if time is not None}):
            latest = pushed[time] = max(time, latest + 1)

        stays = {}
        for at, (arrival, departure) in spans.items():
            visit = self.visits[at]
            if visit.is_in:
                since = min(visit.arrival.actual or self.now, self.now - 1)
            else:
                since = self.now if arrival is None else pushed[arrival]
            stays[at] = Stay(visit.vehicle, since, pushed[departure], visit.type, visit.needs, visit.stall or visit.pin)
        return self._without_lost_pins(stays)

    def _without_lost_pins(self, stays: dict[int, Stay]) -> dict[int, Stay]:
        """One whose own stall will be taken or is closed may have any."""
        taken_until: dict[str, int] = {}
        for at, stay in sorted(stays.items(), key=lambda each: each[1].arrival):
            if stay.stall is None:
                continue
            if stay.arrival >= self.now and (
                stay.stall in self.closed or taken_until.get(stay.stall, 0) > stay.arrival
            ):
                stays[at] = structs.replace(stay, stall=None)
            else:
                taken_until[stay.stall] = stay.departure
        return stays

    def _apply(self, record: Record) -> None:
        self.now = max(self.now, record.time) if self.records else record.time
        self.records.append(record)
        match record.kind:
            case "arrived" | "parked":
                self._shunt(record.moved)
                self._park(record)
            case "left":
                self._leave(record)
                self._shunt(record.moved)
            case "expected":
                self._expect(record)
            case "broken":
                if self.visit_of(record.vehicle) is None:
                    raise ConflictError(f"{record.vehicle} is neither in the yard nor still to come")
                self.broken.add(record.vehicle)
            case "repaired":
                if record.vehicle not in self.broken:
                    raise ConflictError(f"{record.vehicle} is not broken")
                self.broken.remove(record.vehicle)
            case "closed":
                self.closed.add(record.stall or "")
            case "opened":
                self.closed.discard(record.stall or "")
        before = list(self.visits)
        for trade in record.trades:
            other = before[trade.leaves_for]
            self._change(trade.visit, vehicle=trade.vehicle, departure=other.departure, duty=other.duty)

    def _shunt(self, moved: Sequence[Moved]) -> None:
        """All leave before any comes back, so they may take each other's stalls."""
        if not moved:
            return
        for each in moved:
            at = self.visit_of(each.vehicle)
            if at is None or not self.visits[at].is_in:
                raise ConflictError(f"{each.vehicle} was shunted, and is not in the yard")
            self._change(at, stall=each.stall, sent=self.now)
        taken = Counter(each.stall for each in self.visits if each.is_in)
        if twice := [stall for stall, count in taken.items() if count > 1]:
            raise ConflictError(f"a shunt went to {twice[0]}, which is taken")

    def _park(self, record: Record) -> None:
        holder = next((each.vehicle for each in self.visits if each.is_in and each.stall == record.stall), None)
        if holder not in (None, record.vehicle):
            raise ConflictError(f"{holder} stands in {record.stall}; first say where that is, or that it has left")
        at = self._visit_for(record, record.time)
        visit = self.visits[at]
        if not visit.is_in:
            self.broken.discard(record.vehicle)
            self._change(at, arrival=Time(record.time, visit.arrival.due, record.time))
        if record.expected is not None:
            self._change(at, departure=replace(visit.departure, expected=record.expected))
        if record.stall:
            if record.stall != visit.stall:
                self._change(at, stall=record.stall, sent=self.now if record.way else None)
            self.waiting.discard(record.vehicle)
        else:
            self._change(at, arrival=replace(self.visits[at].arrival, expected=self.now))
            self.waiting.add(record.vehicle)

    def _leave(self, record: Record) -> None:
        at = self.visit_of(record.vehicle)
        if at is not None and self.visits[at].is_in:
            self._change(at, departure=replace(self.visits[at].departure, actual=record.time))
            self.broken.discard(record.vehicle)
        elif record.vehicle in self.waiting:
            self.waiting.remove(record.vehicle)
        else:
            raise ConflictError(f"{record.vehicle} is not in the yard")

    def _expect(self, record: Record) -> None:
        assert record.expected is not None
        at = self._visit_for(record, record.expected)
        visit = self.visits[at]
        if visit.is_in:
            self._change(at, departure=replace(visit.departure, expected=record.expected))
        else:
            self._change(at, arrival=replace(visit.arrival, expected=record.expected))

    def _visit_for(self, record: Record, arrival: int) -> int:
        """A vehicle that the timetable does not expect gets one more."""
        at = self.visit_of(record.vehicle)
        if at is not None and (self.visits[at].is_in or record.vehicle in self.waiting):
            return at
        own = [each for each in self.visits if each.vehicle == record.vehicle]
        made = max((each for each in own if each.stall), key=lambda each: each.departure.actual or 0, default=None)
        is_on_an_errand = made and made.departure.expected > arrival + ERRAND
        if made and is_on_an_errand and (at is None or self.visits[at].arrival.expected > made.departure.expected):
            departure = Time(made.departure.expected, made.departure.due)
            self.visits.append(replace(made, arrival=Time(arrival), departure=departure, stall=None))
        elif at is not None:
            return at
        else:
            type = own[0].type if own else record.type or self.usual_type
            self.visits.append(Visit(record.vehicle, type, Time(arrival), Time(max(self.end, arrival + ERRAND))))
        return len(self.visits) - 1

    def _change(self, at: int, **changes: object) -> None:
        self.visits[at] = replace(self.visits[at], **changes)  # type: ignore[arg-type]
