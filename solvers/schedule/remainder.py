"""The rest of a night as pure logic: who stands where, who is still to come, and whether some stalls for them work.

At each instant all exits come before all parks, which never hinders anyone. A shunted vehicle leaves the lot and parks
again within one instant. So a shunt cuts a stay in two, and a night with shunts is a night with more stays.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from .insertion import Floats
from .local_search import Known
from .timeline import LEAVE, PARK, Passage, Visit

Mover = tuple[int, int]  # a stay and its stall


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
    fees: Floats  # [stay, stall]: infinite where it may not park
    turns: Mapping[tuple[int, int], float]  # by kind of move and stay: the order to keep within an instant, if it works

    def stands(self, stay: int) -> bool:
        return self.visits[stay].arrival < self.now

    def needs(self, kind: int, stay: int, stall: int) -> list[int]:
        """For each known way, the stalls that must be vacant."""
        return [vacant for vacant, _ in self.known.get(Passage(kind, self.visits[stay].type, stall), ())]

    def staying_in(self, stalls: Iterable[int]) -> list[Itinerary]:
        return [
            (Placement(v.arrival, stall),) if stall >= 0 else () for v, stall in zip(self.visits, stalls, strict=True)
        ]

    def peel(self, kind: int, movers: Iterable[Mover], others: int) -> tuple[list[Mover], list[Mover]]:
        """Of some who move in one instant, those who can go past `others` and each other, in order; and the rest.

        Parks are peeled backwards, the last one first.
        """
        waiting = sorted(movers, key=lambda mover: self.turns.get((kind, mover[0]), math.inf), reverse=kind == PARK)
        gone: list[Mover] = []
        occupied = others | sum({1 << stall for _, stall in waiting})
        while mover := next((m for m in waiting if any(not way & occupied for way in self.needs(kind, *m))), None):
            waiting.remove(mover)
            gone.append(mover)
            occupied &= ~(1 << mover[1]) | others
        return gone, waiting

    def steps(self, itineraries: Sequence[Itinerary]) -> list[Step]:
        """Every move from now on, in an order that works if any does."""
        instants: dict[tuple[float, bool], list[Mover]] = defaultdict(list)
        holders = [0] * self.fees.shape[1]
        for stay, itinerary in enumerate(itineraries):
            for (since, stall), (until, _) in pairwise((*itinerary, Placement(self.visits[stay].departure, 0))):
                if since < self.now:
                    holders[stall] += 1
                else:
                    instants[since, True].append((stay, stall))
                if until < math.inf:
                    instants[until, False].append((stay, stall))
        steps, occupied = [], sum(1 << stall for stall, count in enumerate(holders) if count)
        for (time, parks), movers in sorted(instants.items()):
            kind, others = (PARK, occupied) if parks else (LEAVE, occupied & ~sum({1 << stall for _, stall in movers}))
            gone, stuck = self.peel(kind, movers, others)
            for stay, stall in (gone + stuck)[:: -1 if parks else 1]:
                barred = parks and (holders[stall] or self.fees[stay, stall] == math.inf)
                holders[stall] += 1 if parks else -1
                around = occupied & ~(1 << stall)
                occupied = around | bool(holders[stall]) << stall
                shunt = time != (self.visits[stay].arrival if parks else self.visits[stay].departure)
                steps.append(Step(time, kind, stay, stall, shunt, None if barred or (stay, stall) in stuck else around))
        return steps

    def works(self, itineraries: Sequence[Itinerary]) -> bool:
        return all(step.occupied is not None for step in self.steps(itineraries))

    def with_stuck(self, stalls: Sequence[int]) -> "Remainder":
        """With no end to the stay of each who stands in the lot, and cannot leave past the others who do."""
        rest, standing = self, self.staying_in(stall if self.stands(stay) else -1 for stay, stall in enumerate(stalls))
        while stuck := {step.stay for step in rest.steps(standing) if step.occupied is None}:
            rest = rest.never_leaving(stuck)
        return rest

    def never_leaving(self, stays: set[int]) -> "Remainder":
        visits = [visit._replace(departure=math.inf) if at in stays else visit for at, visit in enumerate(self.visits)]
        return replace(self, visits=visits)

    def cut(self, itineraries: Sequence[Itinerary]) -> tuple["Remainder", list[int]]:
        """With a stay of its own for each placement, and for each stay that has none; and whose each of those is."""
        visits, owners = [], []
        for stay, (visit, itinerary) in enumerate(zip(self.visits, itineraries, strict=True)):
            for since, until in pairwise(
                (visit.arrival, *(placement.since for placement in itinerary[1:]), visit.departure)
            ):
                visits.append(visit._replace(arrival=since, departure=until))
                owners.append(stay)
        return Remainder(visits, self.now, self.known, self.fees[owners], {}), owners


def shunts_in(itineraries: Iterable[Itinerary]) -> int:
    return sum(len(itinerary) - 1 for itinerary in itineraries if itinerary)


def first_stalls(itineraries: Iterable[Itinerary]) -> list[int]:
    return [itinerary[0].stall if itinerary else -1 for itinerary in itineraries]
