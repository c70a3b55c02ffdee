"""The rest of a night as pure logic: who stands where, who is still to come, and whether some stalls for them work.

At each instant all exits come before all parks, which never hinders anyone. A shunted vehicle leaves the lot and parks
again within one instant. So a shunt cuts a stay in two, and a night with shunts is a night with more stays.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from dropsat.model.conditions import mask_of

from .insertion import Floats
from .local_search import Known
from .timeline import LEAVE, NOWHERE, PARK, Passage, Visit

Mover = tuple[int, int]  # a stay and its stall

NO_MOVE = ((0, 0.0),)  # the ways of a move that is made already, or never will be: one, which needs nothing


class Placement(NamedTuple):
    """A stall from this time on."""

    since: float
    stall: int


Itinerary = tuple[Placement, ...]  # of one stay: empty if it has no stall, and one more placement for each shunt


class Step(NamedTuple):
    time: float
    kind: int
    stay: int
    stall: int
    shunt: bool
    occupied: int | None  # the stalls of all others at the time; None if the move cannot be made


@dataclass(frozen=True)
class Remainder:
    visits: Sequence[Visit]  # one that arrived before `now` stands in the lot; one with no end to it never leaves
    now: float
    known: Known
    costs: Floats  # [stay, stall]: infinite where it may not park
    turns: Mapping[tuple[int, int], float]  # by kind of move and stay: the order to keep within an instant, if it works

    @property
    def stall_count(self) -> int:
        return int(self.costs.shape[1])

    def may_park(self, stay: int, stall: int) -> bool:
        return bool(self.costs[stay, stall] < math.inf)

    def stands(self, stay: int) -> bool:
        return self.visits[stay].arrival < self.now

    def needs(self, kind: int, stay: int, stall: int) -> list[int]:
        """For each known way, the stalls that must be vacant."""
        return [vacant for vacant, _ in self.known.get(Passage(kind, self.visits[stay].type, stall), ())]

    def can_move(self, kind: int, stay: int, stall: int, occupied: int) -> bool:
        return any(not way & occupied for way in self.needs(kind, stay, stall))

    def staying_in(self, stalls: Iterable[int]) -> list[Itinerary]:
        """With no shunts."""
        pairs = zip(self.visits, stalls, strict=True)
        return [() if stall == NOWHERE else (Placement(visit.arrival, stall),) for visit, stall in pairs]

    def standing_in(self, stalls: Sequence[int]) -> list[Itinerary]:
        """With no stall for anyone who is still to come."""
        return self.staying_in(stall if self.stands(stay) else NOWHERE for stay, stall in enumerate(stalls))

    def peel(self, kind: int, movers: Iterable[Mover], others: int) -> tuple[list[Mover], list[Mover]]:
        """Of some who move in one instant, those who can go past `others` and each other, in order; and the rest.

        Parks are peeled backwards, the last one first.
        """
        waiting = sorted(movers, key=lambda mover: self.turns.get((kind, mover[0]), math.inf), reverse=kind == PARK)
        gone: list[Mover] = []
        occupied = others | mask_of(stall for _, stall in waiting)
        while mover := next((each for each in waiting if self.can_move(kind, *each, occupied)), None):
            waiting.remove(mover)
            gone.append(mover)
            occupied &= ~(1 << mover[1])
            occupied |= others
        return gone, waiting

    def steps(self, itineraries: Sequence[Itinerary]) -> list[Step]:
        """Every move from now on, in an order that works if any does."""
        holders = Counter(stall for itinerary in itineraries for since, stall in itinerary if since < self.now)
        occupied = mask_of(holders)
        steps = []
        for time, kind, movers in self._instants(itineraries):
            if kind == PARK:
                gone, stuck = self.peel(PARK, movers, occupied)
                in_order = (gone + stuck)[::-1]
            else:
                gone, stuck = self.peel(LEAVE, movers, occupied & ~mask_of(stall for _, stall in movers))
                in_order = gone + stuck
            for stay, stall in in_order:
                is_blocked = (stay, stall) in stuck
                if kind == PARK:
                    is_blocked = is_blocked or holders[stall] > 0 or not self.may_park(stay, stall)
                    is_shunt = time != self.visits[stay].arrival
                    holders[stall] += 1
                else:
                    is_shunt = time != self.visits[stay].departure
                    holders[stall] -= 1
                occupied &= ~(1 << stall)
                steps.append(Step(time, kind, stay, stall, is_shunt, None if is_blocked else occupied))
                if holders[stall]:
                    occupied |= 1 << stall
        return steps

    def _instants(self, itineraries: Sequence[Itinerary]) -> Iterator[tuple[float, int, list[Mover]]]:
        """Each time and kind of move, with those who make it then. Exits come first."""
        movers: dict[tuple[float, int], list[Mover]] = defaultdict(list)
        for stay, itinerary in enumerate(itineraries):
            end = Placement(self.visits[stay].departure, NOWHERE)
            for (since, stall), (until, _) in pairwise((*itinerary, end)):
                if since >= self.now:
                    movers[since, PARK].append((stay, stall))
                if until < math.inf:
                    movers[until, LEAVE].append((stay, stall))
        for time, kind in sorted(movers, key=lambda instant: (instant[0], instant[1] == PARK)):
            yield time, kind, movers[time, kind]

    def works(self, itineraries: Sequence[Itinerary]) -> bool:
        return all(step.occupied is not None for step in self.steps(itineraries))

    def with_stuck(self, stalls: Sequence[int]) -> "Remainder":
        """With no end to the stay of each who stands in the lot, and cannot leave past the others who do."""
        rest = self
        standing = self.standing_in(stalls)
        while stuck := {step.stay for step in rest.steps(standing) if step.occupied is None}:
            rest = rest.never_leaving(stuck)
        return rest

    def shut_in(self, stalls: Mapping[int, int], immobile: Collection[int]) -> set[int]:
        """Of the stays in these stalls, those that the immobile ones keep in even if all others make way."""
        movers = [(stay, stall) for stay, stall in stalls.items() if stay not in immobile]
        _, stuck = self.peel(LEAVE, movers, mask_of(stalls[stay] for stay in immobile))
        return {stay for stay, _ in stuck}

    def avoiding(self, stalls: int) -> "Remainder":
        """Without the ways that cross these stalls or end in one."""
        known = {
            passage: [way for way in ways if not (way[0] | 1 << passage.stall) & stalls]
            for passage, ways in self.known.items()
        }
        return replace(self, known=known)

    def never_leaving(self, stays: set[int]) -> "Remainder":
        visits = [visit._replace(departure=math.inf) if at in stays else visit for at, visit in enumerate(self.visits)]
        return replace(self, visits=visits)

    def cut(self, itineraries: Sequence[Itinerary]) -> tuple["Remainder", list[int]]:
        """With a stay of its own for each placement, and for each stay that has none; and whose each of those is."""
        visits, owners = [], []
        for stay, (visit, itinerary) in enumerate(zip(self.visits, itineraries, strict=True)):
            shunt_times = [placement.since for placement in itinerary[1:]]
            for since, until in pairwise((visit.arrival, *shunt_times, visit.departure)):
                visits.append(visit._replace(arrival=since, departure=until))
                owners.append(stay)
        return Remainder(visits, self.now, self.known, self.costs[owners], {}), owners


def shunts_in(itineraries: Iterable[Itinerary]) -> int:
    return sum(len(itinerary) - 1 for itinerary in itineraries if itinerary)


def first_stalls(itineraries: Iterable[Itinerary]) -> list[int]:
    return [itinerary[0].stall if itinerary else NOWHERE for itinerary in itineraries]
