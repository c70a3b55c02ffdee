"""Drivers whose vehicle cannot leave take another, so that the duties missed are few and late.

The night is played through. A duty whose own vehicle is not there to leave takes one that can, and that vehicle's duty
takes another in its turn. So a duty is missed only when no vehicle is left. A vehicle that leaves early hinders nobody.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

from dropsat.model.conditions import mask_of

from ..schedule.remainder import Remainder
from ..schedule.timeline import LEAVE, NOWHERE


class Fleet(NamedTuple):
    """The stays of a night. Each has an arrival and a duty, and both have its number."""

    rest: Remainder  # in which those who cannot leave for their own duty never do
    stalls: Sequence[int]
    departures: Sequence[float]
    kinds: Sequence[Hashable]  # only stays of one kind can swap
    returns: Mapping[int, int]  # by duty: the stay whose arrival ends it
    immobile: Collection[int]


class Swapped(NamedTuple):
    takers: dict[int, int]  # by duty: the stay that leaves on it, or that fails to
    missed: list[int]  # duties


def swapped(fleet: Fleet) -> Swapped:
    """It may pay to give up a long duty for the sake of two short ones, as in scheduling intervals on machines."""
    given_up: set[int] = set()
    best = _Day(fleet, given_up).play()
    for duty in list(best.missed):
        if duty in best.missed and (longer := _longest_under_way(fleet, best, duty)) is not None:
            other = _Day(fleet, given_up | {longer}).play()
            if len(other.missed) < len(best.missed):
                best = other
                given_up.add(longer)
    shut_in = {stay for stay, visit in enumerate(fleet.rest.visits) if visit.departure == math.inf}
    return min(best, _Day(fleet, shut_in).play(), key=lambda each: len(each.missed))


def _longest_under_way(fleet: Fleet, found: Swapped, missed: int) -> int | None:
    """The duty that is served at the time of a missed one and comes back last, if that is after the missed one."""

    def back(duty: int) -> tuple[float, float]:
        time = fleet.rest.visits[fleet.returns[duty]].arrival if duty in fleet.returns else math.inf
        return time, fleet.departures[duty]

    served = found.takers.keys() - set(found.missed)
    alike = (duty for duty in served if fleet.kinds[duty] == fleet.kinds[missed])
    longest = max(
        (duty for duty in alike if fleet.departures[duty] <= fleet.departures[missed]), key=back, default=None
    )
    return longest if longest is not None and back(longest)[0] > back(missed)[0] else None


class _Day:
    def __init__(self, fleet: Fleet, given_up: Collection[int]) -> None:
        self.fleet = fleet
        self.given_up = given_up
        self.found = Swapped({}, [])
        self.free: set[int] = set()  # stays that have come, or should have, and have no duty yet
        self.absent: set[int] = set()  # whose vehicle never left for the duty that they end
        self.occupied = 0

    def play(self) -> Swapped:
        fleet = self.fleet
        leaving = defaultdict(list)
        arriving = defaultdict(list)
        for stay, visit in enumerate(fleet.rest.visits):
            if fleet.stalls[stay] != NOWHERE or stay in fleet.immobile:
                arriving[visit.arrival].append(stay)
                leaving[fleet.departures[stay]].append(stay)
        self.absent = {stay for stay in fleet.immobile if not fleet.rest.stands(stay)}
        for time in sorted({*leaving, *arriving} - {math.inf}):
            duties = leaving[time]
            while duties:
                duty = next((each for each in duties if self._can_leave(each)), duties[0])
                duties.remove(duty)
                self._serve(duty, time)
            self.free.update(arriving[time])
            self.occupied |= mask_of(fleet.stalls[stay] for stay in arriving[time] if stay not in self.absent)
        return self.found

    def _can_leave(self, stay: int) -> bool:
        if stay not in self.free or stay in self.absent or stay in self.fleet.immobile:
            return False
        return self.fleet.rest.can_move(LEAVE, stay, self.fleet.stalls[stay], self.occupied)

    def _miss(self, duty: int) -> None:
        """A return that has no stall takes no part in swaps, so its own duty is missed too."""
        self.found.missed.append(duty)
        if (back := self.fleet.returns.get(duty)) is not None:
            self.absent.add(back)
            if self.fleet.stalls[back] == NOWHERE and back not in self.fleet.immobile:
                self._miss(back)

    def _hopelessness(self, stay: int, duty: int) -> tuple[bool, ...]:
        """Of a stay that may stand for a missed duty. One that is only blocked for now may yet serve another."""
        is_own = stay == duty
        return is_own and duty in self.given_up, stay in self.absent or stay in self.fleet.immobile, is_own

    def _serve(self, duty: int, time: float) -> None:
        fleet = self.fleet
        alike = [stay for stay in sorted(self.free) if fleet.kinds[stay] == fleet.kinds[duty]]
        alike = [stay for stay in alike if fleet.departures[stay] < math.inf]
        without_a_duty = [stay for stay in alike if stay == duty or stay in self.found.takers]
        stranded = [stay for stay in without_a_duty if not self._can_leave(stay)]
        shut_in = [stay for stay in alike if fleet.rest.visits[stay].departure == math.inf]
        stranded += [stay for stay in alike if stay in self.absent or (stay in shut_in and not self._can_leave(stay))]
        if duty in self.given_up and stranded:
            able = []
        else:
            able = [duty] if self._can_leave(duty) else [*filter(self._can_leave, alike)]

        if able:  # the later its own duty, the fewer swaps follow
            taker = max(able, key=lambda stay: (stay in without_a_duty, fleet.departures[stay]))
            self.occupied &= ~(1 << fleet.stalls[taker])
        else:
            taker = max(stranded, key=lambda stay: self._hopelessness(stay, duty))
            self._miss(duty)
        self.found.takers[duty] = taker
        self.free.remove(taker)
