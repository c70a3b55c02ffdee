"""Serving everyone with few shunts. It proves nothing; on small lots `fewest_shunts` then does.

One method cuts a stay in two and asks the repair to serve one more vehicle with that. The other always gets there: the
night is played through, whoever is blocked has the way cleared, and those who were cleared away park where they will be
least in the way. Then each shunt is taken out in turn, and stays out if the repair can do without it.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of, members

from .remainder import Itinerary, Placement, Remainder, shunts_in
from .repair import repaired
from .timeline import LEAVE, NOWHERE, PARK

TRIED = 12  # stalls for one vehicle, for which the whole clearing is worked out
CUTS = 24  # that are tried for one vehicle
MERGING = 0.1  # the scale of the repair that tries to do without one shunt


def cost_of(itineraries: Sequence[Itinerary]) -> tuple[int, int]:
    return sum(not itinerary for itinerary in itineraries), shunts_in(itineraries)


def forced(rest: Remainder, stalls: Sequence[int], seed: int, stubborn: bool = False) -> list[Itinerary] | None:
    """From these stalls, some of which may be NOWHERE. None if someone in the lot cannot be got out or back in.

    If `stubborn`, every vehicle takes its own stall whenever that is vacant.
    """
    return _Night(rest, stalls, random.Random(seed), stubborn).play()


def by_cuts(rest: Remainder, stalls: Sequence[int], seed: int, deadline: Deadline) -> list[Itinerary] | None:
    """With one shunt for each who has no stall, where that is enough, and as `forced` for the others."""
    found, dice = rest.staying_in(stalls), random.Random(seed)
    times = sorted({time for visit in rest.visits for time in visit[:2] if time >= rest.now})
    for lost in (stay for stay, stall in enumerate(stalls) if stall == NOWHERE):
        own = rest.visits[lost]
        cuts = [
            (stay, time)
            for stay, visit in enumerate(rest.visits)
            for time in own[:2]
            if found[stay] and visit.arrival < time < visit.departure
        ]
        # Those in its way are most likely among its neighbours in time.
        cuts.sort(
            key=lambda cut: (
                min(abs(a - b) for a, b in zip(rest.visits[cut[0]][:2], own[:2], strict=True)) * dice.random()
            )
        )
        inside = [(lost, time) for time in times if own.arrival < time < own.departure]
        cuts = [*cuts[: CUTS // 2], *dice.sample(inside, min(len(inside), CUTS // 2))]
        for stay, time in dice.sample(cuts, len(cuts)):
            if found[lost] or deadline.passed:
                break
            trial = [*found[:lost], (Placement(own.arrival, NOWHERE),), *found[lost + 1 :]]
            trial[stay] = tuple(
                sorted([*(each for each in trial[stay] if each.since != time), Placement(time, NOWHERE)])
            )
            found = refitted(rest, trial, seed, deadline, MERGING / 2) or found
    cut, owners = rest.cut(found)
    played = forced(cut, _stalls_of_cut(found), seed)
    if played is None or any(found[owner] and not itinerary for owner, itinerary in zip(owners, played, strict=True)):
        return None
    joined: list[Itinerary] = [()] * len(found)
    for owner, itinerary in zip(owners, played, strict=True):
        joined[owner] += itinerary
    return joined


def refitted(
    rest: Remainder, itineraries: Sequence[Itinerary], seed: int, deadline: Deadline, scale: float
) -> list[Itinerary] | None:
    """With shunts at the same times, and other stalls where needed. None unless all who had a stall have one."""
    cut, owners = rest.cut(itineraries)
    found: list[Itinerary] = [()] * len(itineraries)
    for owner, visit, stall in zip(
        owners, cut.visits, repaired(cut, _stalls_of_cut(itineraries), seed, deadline, scale), strict=True
    ):
        if stall != NOWHERE:
            found[owner] += (Placement(visit.arrival, stall),)
        elif itineraries[owner]:
            return None
    return found


def thinned(rest: Remainder, itineraries: list[Itinerary], seed: int, deadline: Deadline) -> list[Itinerary]:
    """Without the shunts that the repair can do without."""
    for stay, since in _shunts(itineraries):
        if not deadline.passed:
            itineraries = refitted(rest, _without(itineraries, stay, since), seed, deadline, MERGING) or itineraries
    return itineraries


def without_needless(rest: Remainder, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
    """Without the shunts that can go while all else stays as it is."""
    for stay, since in _shunts(itineraries):
        itineraries = fewer if rest.works(fewer := _without(itineraries, stay, since)) else itineraries
    return list(itineraries)


def _stalls_of_cut(itineraries: Sequence[Itinerary]) -> list[int]:
    """For the stays of `Remainder.cut`."""
    return [stall for itinerary in itineraries for stall in [placement.stall for placement in itinerary] or [NOWHERE]]


def _shunts(itineraries: Sequence[Itinerary]) -> list[tuple[int, float]]:
    return [(stay, placement.since) for stay, itinerary in enumerate(itineraries) for placement in itinerary[1:]]


def _without(itineraries: Sequence[Itinerary], stay: int, since: float) -> list[Itinerary]:
    return [
        tuple(each for each in itinerary if (at, each.since) != (stay, since))
        for at, itinerary in enumerate(itineraries)
    ]


class _Night:
    def __init__(self, rest: Remainder, stalls: Sequence[int], dice: random.Random, stubborn: bool) -> None:
        self.rest, self.dice, self.stubborn = rest, dice, stubborn
        self.stalls = list(stalls)  # where each stands, or means to
        self.holders = {stall: stay for stay, stall in enumerate(stalls) if rest.stands(stay)}
        self.found = rest.staying_in(stall if rest.stands(stay) else NOWHERE for stay, stall in enumerate(stalls))
        events: dict[float, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for stay, visit in enumerate(rest.visits):
            events[visit.departure][0].append(stay)
            events[visit.arrival][1].append(stay)
        self.instants = [(time, *events[time]) for time in sorted(events) if rest.now <= time < math.inf]

    def play(self) -> list[Itinerary] | None:
        for at, (time, leaving, arriving) in enumerate(self.instants):
            due = {stay for stay in leaving if self.found[stay]}
            if (out := self._cleared(due, {}, False)) is None:
                return None
            shunted = sorted(out - due, key=lambda stay: (np.isfinite(self.rest.fees[stay]).sum(), self.dice.random()))
            targets: dict[int, int] = {}
            for stay in [*shunted, *sorted(arriving, key=lambda stay: self.stalls[stay] == NOWHERE)]:
                if (stall := self._choose(stay, at, out, targets)) != NOWHERE:
                    targets[stay] = stall
                elif stay in out:
                    return None
                else:
                    self.stalls[stay] = NOWHERE
            everyone = self._cleared(out, targets, True)
            assert everyone is not None
            targets |= {stay: self.stalls[stay] for stay in everyone - out}
            self.holders = {stall: stay for stall, stay in self.holders.items() if stay not in everyone}
            for stay, stall in targets.items():
                self.holders[stall], self.stalls[stay] = stay, stall
                self.found[stay] += (Placement(time, stall),)
        return self.found

    def _cleared(self, out: set[int], targets: Mapping[int, int], returning: bool) -> set[int] | None:
        """Who must go, for `out` to leave and these to park. If `returning`, the others go back to their stalls."""
        gone, occupied = set(out), mask_of(self.holders)
        while True:
            staying = occupied & ~mask_of(self.stalls[stay] for stay in gone)
            back = [(stay, self.stalls[stay]) for stay in gone - out] if returning else []
            moves = ((LEAVE, [(stay, self.stalls[stay]) for stay in gone]), (PARK, [*targets.items(), *back]))
            stuck = [(kind, *mover) for kind, movers in moves for mover in self.rest.peel(kind, movers, staying)[1]]
            if any(self.rest.fees[mover] == math.inf for mover in back):
                return None
            if not stuck:
                return gone
            blockers = [way & staying for each in stuck for way in self.rest.needs(*each) if way & staying]
            if not blockers:
                return None
            gone |= {self.holders[stall] for stall in members(min(blockers, key=int.bit_count))}

    def _choose(self, stay: int, at: int, out: set[int], targets: dict[int, int]) -> int:
        rest, own = self.rest, self.stalls[stay]
        taken = mask_of(stall for stall, holder in self.holders.items() if holder not in out) | mask_of(
            targets.values()
        )

        def more_shunts(stall: int) -> float:
            everyone = self._cleared(out, {**targets, stay: stall}, True)
            return math.inf if everyone is None else len(everyone - out)

        def is_free(stall: int) -> bool:
            suits = (
                rest.fees[stay, stall] < math.inf and rest.needs(LEAVE, stay, stall) and rest.needs(PARK, stay, stall)
            )
            return bool(suits) and not taken >> stall & 1

        if own != NOWHERE and is_free(own) and more_shunts(own) < (math.inf if self.stubborn else stay not in out):
            return own
        harm, at_departure = self._harm(stay, at, taken)
        for stall in (free := [stall for stall in range(rest.fees.shape[1]) if is_free(stall)]):
            harm[stall] += min((way & at_departure).bit_count() for way in rest.needs(LEAVE, stay, stall))
            harm[stall] += 0.5 * self.dice.random()
        free.sort(
            key=lambda stall: harm[stall] + min((way & taken).bit_count() for way in rest.needs(PARK, stay, stall))
        )
        cost, stall = min(((harm[each] + more_shunts(each), each) for each in free[:TRIED]), default=(math.inf, 0))
        return stall if cost < math.inf else next((each for each in free if more_shunts(each) < math.inf), NOWHERE)

    def _harm(self, stay: int, at: int, occupied: int) -> tuple[dict[int, float], int]:
        """By stall, the later moves that it would block there; and the stalls that will be taken when it leaves."""
        harm: Counter[int] = Counter()
        for _, leaving, arriving in self.instants[at + 1 :]:
            occupied &= ~mask_of(self.stalls[other] for other in leaving if other != stay and self.stalls[other] >= 0)
            if stay in leaving:
                break
            for kind, movers in ((LEAVE, leaving), (PARK, arriving)):
                for other in (each for each in movers if self.stalls[each] != NOWHERE):
                    if ways := [way for way in self.rest.needs(kind, other, self.stalls[other]) if not way & occupied]:
                        harm.update(members(reduce(and_, ways)))
                    if kind == PARK:
                        harm[self.stalls[other]] += 1
                        occupied |= 1 << self.stalls[other]
        return defaultdict(float, harm), occupied
