"""When each move starts, so that it can be driven at its free pace and meet nobody.

Drivers give way before they set off: in the stall, or in the street. Exits are placed first, from the last to the
first, each as late as is wished. Then all moves are placed in their order, each as soon after that as it can be.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator, Mapping, Sequence

from msgspec import structs

from dropsat.checker.clock import moment_of, seconds_between, seconds_of
from dropsat.model.plan import EARLIEST_EXIT_S, Move, Plan

from .conflicts import barred_lags
from .drives import Drive, drive_of
from .stagger import wished_starts
from .waiting import turns_of

NOTICE = 1800  # seconds for which a replan keeps the starts that drivers were told
SPARE_HEADWAY = 0.1  # seconds, against rounding
PATIENCE = 45  # seconds that a park waits for exits that come later in the plan, before they must wait for it
REMEMBERED = 100_000  # pairs of drives
LATER, EARLIER = 1, -1

_lags: dict[tuple[int, int], tuple[int, bytes]] = {}


def paced(plan: Plan, old: Plan | None = None, now: str | None = None) -> Plan:
    """With a pace for every move, if the rules have a speed.

    In a replan nothing starts before `now`, and the next departures keep the starts that the old plan gave them.
    """
    if not (plan.rules.speed_kmh and plan.moves):
        return plan
    night = _Night(plan, old, now)
    starts = night.placed(night.reserved(night.wishes()))
    if any(night.lateness(starts)):  # the gates are busy, so none may be left idle
        starts = min(starts, night.placed({exit: night.earliest[exit] for exit in night.exits}), key=night.lateness)
    moves = []
    for move, drive, start, time in zip(plan.moves, night.drives, starts, night.times, strict=True):
        pace = tuple((round(start - time + seconds, 2), metres) for seconds, metres in drive.pace)
        moves.append(structs.replace(move, pace=pace))
    return structs.replace(plan, moves=tuple(moves))


class _Bookings:
    """The moves that have a start."""

    def __init__(self, drives: Sequence[Drive], headway: float) -> None:
        self.drives = drives
        self.headway = headway
        self.longest = max(drive.duration for drive in drives) + headway
        self.by_start: list[tuple[int, int]] = []

    def add(self, move: int, start: int) -> None:
        insort(self.by_start, (start, move))

    def remove(self, move: int, start: int) -> None:
        del self.by_start[bisect_left(self.by_start, (start, move))]

    def during(self, move: int, start: int) -> Iterator[tuple[int, int]]:
        """The starts and the numbers of those that are under way at some time of this move."""
        first = bisect_left(self.by_start, (start - self.longest,))
        last = bisect_left(self.by_start, (start + self.drives[move].duration + self.headway,))
        for other_start, other in self.by_start[first:last]:
            if other_start + self.drives[other].duration + self.headway > start:
                yield other_start, other


class _Night:
    """Times are whole seconds, on the clock of `seconds_of`."""

    def __init__(self, plan: Plan, old: Plan | None, now: str | None) -> None:
        self.plan = plan
        self.headway = (plan.rules.headway_s or 0.0) + SPARE_HEADWAY
        self.times = [round(time) for time in seconds_of(plan)]
        self.since = self._seconds_at(now)
        self.drives = [drive_of(move, plan) for move in plan.moves]
        self.exits = [number for number, move in enumerate(plan.moves) if move.action == "exit"]
        self.turns = turns_of(plan)
        self.told = dict(self._old_starts(old)) if old else {}
        self.earliest = [self._earliest(number, move) for number, move in enumerate(plan.moves)]

    def wishes(self) -> dict[int, int]:
        """By exit. Where the old plan has them all, nothing changes; else only those that are soon keep theirs."""
        latest = {exit: self.times[exit] - self.drives[exit].duration for exit in self.exits}
        if self.told.keys() == latest.keys():
            return self.told
        soon = {exit: start for exit, start in self.told.items() if start < self.since + NOTICE}
        return wished_starts(latest, self.turns) | soon

    def reserved(self, wishes: Mapping[int, int]) -> dict[int, int]:
        """By exit: the latest start, up to its wish, at which it is clear of the later exits."""
        bookings = _Bookings(self.drives, self.headway)
        starts = dict(wishes)
        for exit in reversed(self.exits):
            start = starts[exit]
            while start > self.earliest[exit] and (clear := self._clear(exit, start, bookings, EARLIER)) != start:
                start = clear
            start = starts[exit] = max(start, self.earliest[exit])
            bookings.add(exit, start)
            for earlier in self.turns[exit].in_its_way:
                starts[earlier] = min(starts[earlier], start - self._lag(earlier, exit, start - starts[earlier]))
        return starts

    def placed(self, reserved: Mapping[int, int]) -> list[int]:
        fixed = _Bookings(self.drives, self.headway)
        ahead = _Bookings(self.drives, self.headway)
        for exit in self.exits:
            ahead.add(exit, reserved[exit])
        starts: list[int] = []
        for number, move in enumerate(self.plan.moves):
            soonest = reserved.get(number, self.earliest[number])
            for earlier in self.turns[number].all:
                soonest = max(soonest, starts[earlier] + self._lag(earlier, number, soonest - starts[earlier]))
            start = self._next_clear(number, soonest, [fixed])
            if move.action == "exit":
                ahead.remove(number, reserved[number])
            elif (polite := self._next_clear(number, start, [fixed, ahead], PATIENCE)) <= start + PATIENCE:
                start = polite
            fixed.add(number, start)
            starts.append(start)
        return starts

    def lateness(self, starts: Sequence[int]) -> tuple[int, float]:
        """How many departures are late, and by how much in all."""
        departures = (exit for exit in self.exits if not self.plan.moves[exit].shunt)
        over = [starts[exit] + self.drives[exit].duration - self.times[exit] for exit in departures]
        late = [seconds for seconds in over if seconds > 0]
        return len(late), sum(late)

    def _old_starts(self, old: Plan) -> Iterator[tuple[int, int]]:
        paces = {_departure(move): move.pace for move in old.moves if move.action == "exit" and move.pace}
        for exit in self.exits:
            move = self.plan.moves[exit]
            if pace := paces.get(_departure(move)):
                yield exit, self.times[exit] + math.floor(pace[0][0])

    def _seconds_at(self, now: str | None) -> float:
        moment, first = moment_of(now or ""), moment_of(self.plan.moves[0].time or "")
        return self.times[0] - round(seconds_between(moment, first)) if moment and first else -math.inf

    def _earliest(self, number: int, move: Move) -> int:
        """Nothing starts before a replan's time, unless the old plan has it under way by then."""
        if move.action == "park":
            return self.times[number]
        return int(max(self.times[number] - EARLIEST_EXIT_S, min(self.since, self.told.get(number, math.inf))))

    def _lags(self, one: int, other: int) -> tuple[int, bytes]:
        """As `barred_lags`. A drive's key stands for its rules too."""
        key = self.drives[one].key, self.drives[other].key
        if (found := _lags.get(key)) is None:
            if len(_lags) >= REMEMBERED:
                _lags.clear()
            found = _lags[key] = barred_lags(self.drives[one], self.drives[other], self.headway)
        return found

    def _lag(self, earlier: int, later: int, present: int) -> int:
        """The least seconds by which one must start after another, to follow it everywhere; `present` if that does."""
        duration = self.drives[earlier].duration
        if present > duration + self.headway:
            return present
        if self.plan.moves[earlier].vehicle == self.plan.moves[later].vehicle:
            return math.ceil(duration)
        least, barred = self._lags(earlier, later)
        return max(least + barred.rfind(1) + 1, 0)

    def _next_clear(self, move: int, start: int, others: Sequence[_Bookings], patience: float = math.inf) -> int:
        """It gives up once it has waited for longer than `patience`."""
        last = start + patience
        while start <= last and (clear := max(self._clear(move, start, each, LATER) for each in others)) != start:
            start = clear
        return start

    def _clear(self, move: int, start: int, bookings: _Bookings, direction: int) -> int:
        """The same start if it meets nobody. Else the nearest, that way, that avoids the first one whom it meets."""
        vehicle = self.plan.moves[move].vehicle
        for other_start, other in bookings.during(move, start):
            if self.plan.moves[other].vehicle == vehicle:
                continue
            sign = 1 if other < move else -1  # lags are those of the later move
            least, barred = self._lags(min(move, other), max(move, other))
            at = sign * (start - other_start) - least
            if 0 <= at < len(barred) and barred[at]:
                free = barred.find(0, at) if sign == direction else barred.rfind(0, 0, at)
                return other_start + sign * (least + free)
        return start


def _departure(move: Move) -> object:
    return move.vehicle, move.time, move.shunt, move.stall, move.segments
