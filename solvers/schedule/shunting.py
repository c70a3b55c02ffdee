"""Serving everyone with few shunts. It proves nothing; on small lots `fewest_shunts` then does.

One method cuts a stay in two and asks the repair to serve one more vehicle with that. The other always gets there: the
night is played through, whoever is blocked has the way cleared, and those who were cleared away park where they will be
least in the way. Then each shunt is taken out in turn, and stays out if the repair can do without it.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of, members

from .remainder import Itinerary, Mover, Placement, Remainder, shunts_in
from .repair import repaired
from .timeline import LEAVE, NOWHERE, PARK

STALLS_TRIED = 12  # for one vehicle; working out who must make way is too slow for every stall
CUTS_TRIED = 12  # for one vehicle: so many in the stays of others, and so many in its own
MERGE_SCALE = 0.1  # of a full repair, for one that tries to do without a shunt; there is one for every shunt
CUT_SCALE = 0.05  # and for one that tries a cut, of which there are many more
NOISE = 0.5  # shunts: the most that chance adds to a stall's harm, so that it only breaks ties


class Instant(NamedTuple):
    time: float
    leaving: list[int]  # stays
    arriving: list[int]


def cost_of(itineraries: Sequence[Itinerary]) -> tuple[int, int]:
    """The stays that are left out, and the shunts."""
    return sum(not itinerary for itinerary in itineraries), shunts_in(itineraries)


def forced(rest: Remainder, stalls: Sequence[int], seed: int, stubborn: bool = False) -> list[Itinerary] | None:
    """From these stalls, some of which may be NOWHERE. None if someone in the lot cannot be got out or back in.

    If `stubborn`, every vehicle takes its own stall whenever that is vacant.
    """
    return ShuntedNight(rest, stalls, random.Random(seed), stubborn).play()


def by_cuts(rest: Remainder, stalls: Sequence[int], seed: int, deadline: Deadline) -> list[Itinerary] | None:
    """With one shunt for each who has no stall, where that is enough, and as `forced` for the others."""
    found = rest.staying_in(stalls)
    dice = random.Random(seed)
    for lost in (stay for stay, stall in enumerate(stalls) if stall == NOWHERE):
        for stay, time in cuts_for(lost, rest, found, dice):
            if found[lost] or deadline.passed:
                break
            trial = list(found)
            trial[lost] = (Placement(rest.visits[lost].arrival, NOWHERE),)
            trial[stay] = with_a_shunt(trial[stay], time)
            found = refitted(rest, trial, seed, deadline, CUT_SCALE) or found
    cut, owners = rest.cut(found)
    played = forced(cut, _stalls_of_cut(found), seed)
    if played is None or any(found[owner] and not itinerary for owner, itinerary in zip(owners, played, strict=True)):
        return None
    joined: list[Itinerary] = [()] * len(found)
    for owner, itinerary in zip(owners, played, strict=True):
        joined[owner] += itinerary
    return joined


def with_a_shunt(itinerary: Itinerary, time: float) -> Itinerary:
    """To a stall that has yet to be found."""
    kept = [each for each in itinerary if each.since != time]
    return tuple(sorted([*kept, Placement(time, NOWHERE)]))


def cuts_for(lost: int, rest: Remainder, found: Sequence[Itinerary], dice: random.Random) -> list[tuple[int, float]]:
    """Stays and times at which one shunt might make room: of another as `lost` moves, or of `lost` as another does."""
    own = rest.visits[lost]

    def distance(cut: tuple[int, float]) -> float:
        """Those in its way are most likely among its neighbours in time."""
        other = rest.visits[cut[0]]
        return min(abs(other.arrival - own.arrival), abs(other.departure - own.departure)) * dice.random()

    of_others = [
        (stay, time)
        for stay, visit in enumerate(rest.visits)
        for time in (own.arrival, own.departure)
        if found[stay] and visit.arrival < time < visit.departure
    ]
    of_others.sort(key=distance)
    times = sorted({time for visit in rest.visits for time in (visit.arrival, visit.departure) if time >= rest.now})
    of_its_own = [(lost, time) for time in times if own.arrival < time < own.departure]
    cuts = of_others[:CUTS_TRIED] + dice.sample(of_its_own, min(len(of_its_own), CUTS_TRIED))
    return dice.sample(cuts, len(cuts))


def refitted(
    rest: Remainder, itineraries: Sequence[Itinerary], seed: int, deadline: Deadline, scale: float
) -> list[Itinerary] | None:
    """With shunts at the same times, and other stalls where needed. None unless all who had a stall have one."""
    found = mended(rest, itineraries, seed, deadline, scale)
    return None if any(before and not after for before, after in zip(itineraries, found, strict=True)) else found


def mended(
    rest: Remainder,
    itineraries: Sequence[Itinerary],
    seed: int,
    deadline: Deadline,
    scale: float,
    urgent: Collection[int] = (),
) -> list[Itinerary]:
    """The repair, with shunts at the same times. A stay that lacks a stall for any part of it is left out whole."""
    cut, owners = rest.cut(itineraries)
    urgent_parts = [part for part, owner in enumerate(owners) if owner in urgent]
    stalls = repaired(cut, _stalls_of_cut(itineraries), seed, deadline, scale, urgent_parts)
    lost = {owner for owner, stall in zip(owners, stalls, strict=True) if stall == NOWHERE}
    found: list[Itinerary] = [()] * len(itineraries)
    for owner, visit, stall in zip(owners, cut.visits, stalls, strict=True):
        if owner not in lost:
            found[owner] += (Placement(visit.arrival, stall),)
    return found


def thinned(rest: Remainder, itineraries: list[Itinerary], seed: int, deadline: Deadline) -> list[Itinerary]:
    """Without the shunts that the repair can do without."""
    for stay, since in _shunts(itineraries):
        if not deadline.passed:
            fewer = _without(itineraries, stay, since)
            itineraries = refitted(rest, fewer, seed, deadline, MERGE_SCALE) or itineraries
    return itineraries


def without_needless(rest: Remainder, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
    """Without the shunts that can go while all else stays as it is."""
    for stay, since in _shunts(itineraries):
        fewer = _without(itineraries, stay, since)
        if rest.works(fewer):
            itineraries = fewer
    return list(itineraries)


def _stalls_of_cut(itineraries: Sequence[Itinerary]) -> list[int]:
    """For the stays of `Remainder.cut`."""
    stalls = []
    for itinerary in itineraries:
        stalls += [placement.stall for placement in itinerary] or [NOWHERE]
    return stalls


def _shunts(itineraries: Sequence[Itinerary]) -> list[tuple[int, float]]:
    return [(stay, placement.since) for stay, itinerary in enumerate(itineraries) for placement in itinerary[1:]]


def _without(itineraries: Sequence[Itinerary], stay: int, since: float) -> list[Itinerary]:
    fewer = list(itineraries)
    fewer[stay] = tuple(each for each in fewer[stay] if each.since != since)
    return fewer


def _instants(rest: Remainder) -> list[Instant]:
    leaving = defaultdict(list)
    arriving = defaultdict(list)
    for stay, visit in enumerate(rest.visits):
        leaving[visit.departure].append(stay)
        arriving[visit.arrival].append(stay)
    times = sorted(time for time in {*leaving, *arriving} if rest.now <= time < math.inf)
    return [Instant(time, leaving[time], arriving[time]) for time in times]


class ShuntedNight:
    """The lot as it is played through, one instant at a time."""

    def __init__(self, rest: Remainder, stalls: Sequence[int], dice: random.Random, stubborn: bool) -> None:
        self.rest = rest
        self.dice = dice
        self.stubborn = stubborn
        self.stalls = list(stalls)  # where each stands, or means to
        self.holders = {stall: stay for stay, stall in enumerate(stalls) if rest.stands(stay)}
        self.found = rest.standing_in(stalls)
        self.ahead = _instants(rest)
        self._needs = cache(rest.needs)

    def play(self) -> list[Itinerary] | None:
        while self.ahead:
            if not self.play_instant(self.ahead.pop(0)):
                return None
        return self.found

    def avoid(self, stalls: int) -> None:
        """From now on, no way leads to these stalls or past them."""
        self.rest = self.rest.avoiding(stalls)
        self._needs = cache(self.rest.needs)

    def wishes(self, instant: Instant, out: Collection[int], shunted: Sequence[int]) -> dict[int, int]:
        """The stalls that those who park now would take in place of their own, once `out` have left."""
        return {}

    def play_instant(self, instant: Instant) -> bool:
        """Whether all who are due could leave, and all who made way could come back."""
        due = {stay for stay in instant.leaving if self.found[stay]}
        out = self._cleared(due, {}, returning=False)
        if out is None:
            return False

        def choice_of(stay: int) -> tuple[int, float]:
            return int(np.isfinite(self.rest.costs[stay]).sum()), self.dice.random()

        # Those who made way choose first, from the one that the fewest stalls suit. Those with no stall choose last.
        shunted = sorted(out - due, key=choice_of)
        arriving = sorted(instant.arriving, key=lambda stay: self.stalls[stay] == NOWHERE)
        wished = {stay: self.stalls[stay] for stay in shunted + arriving} | self.wishes(instant, out, shunted)
        targets = dict(wished) if self.stubborn and self._all_work(wished, out) else {}  # by stay
        for stay in [stay for stay in wished if stay not in targets]:
            stall = self._choose(stay, wished[stay], out, targets)
            if stall != NOWHERE:
                targets[stay] = stall
            elif stay in out:
                return False
            else:
                self.stalls[stay] = NOWHERE

        everyone = self._cleared(out, targets, returning=True)
        assert everyone is not None
        targets |= {stay: self.stalls[stay] for stay in everyone - out}
        self.holders = {stall: stay for stall, stay in self.holders.items() if stay not in everyone}
        if everyone - due and not self.stubborn:
            targets = self._in_order_of_departure(targets)
        for stay, stall in targets.items():
            self.holders[stall] = stay
            self.stalls[stay] = stall
            self.found[stay] += (Placement(instant.time, stall),)
        return True

    def _in_order_of_departure(self, targets: Mapping[int, int]) -> dict[int, int]:
        """The same stalls, shared out among vehicles that are alike so that none need make way for another again."""
        rest = self.rest
        found = dict(targets)

        def may_trade(one: int, other: int) -> bool:
            is_alike = rest.visits[one].type == rest.visits[other].type
            return is_alike and rest.may_park(one, found[other]) and rest.may_park(other, found[one])

        to_place = sorted(targets, key=lambda stay: rest.visits[stay].departure)
        while to_place:
            stay, *to_place = to_place
            visit = rest.visits[stay]
            longer = (stall for stall, other in self.holders.items() if rest.visits[other].departure > visit.departure)
            occupied = mask_of(longer) | mask_of(found[other] for other in (stay, *to_place))
            alike = [stay, *(other for other in to_place if may_trade(stay, other))]
            other = min(alike, key=lambda other: self._in_the_way(LEAVE, stay, found[other], occupied))
            found[stay], found[other] = found[other], found[stay]
        return found

    def _in_the_way(self, kind: int, stay: int, stall: int, occupied: int) -> float:
        return min(((way & occupied).bit_count() for way in self._needs(kind, stay, stall)), default=math.inf)

    def _all_work(self, targets: Mapping[int, int], out: set[int]) -> bool:
        stalls = set(targets.values())
        if NOWHERE in stalls or len(stalls) < len(targets):
            return False
        if any(self.holders[stall] not in out for stall in stalls & self.holders.keys()):
            return False
        may_park = all(self.rest.may_park(stay, stall) for stay, stall in targets.items())
        return may_park and self._cleared(out, targets, returning=True) is not None

    def _stuck(self, kind: int, movers: Sequence[Mover], others: int) -> list[list[int]]:
        """The ways of each who cannot go past `others` and the rest, as in `Remainder.peel` but in any order."""
        waiting = [(1 << stall, self._needs(kind, stay, stall)) for stay, stall in movers]
        occupied = others | mask_of(stall for _, stall in movers)
        while True:
            still = []
            for own, ways in waiting:
                for way in ways:
                    if not way & occupied:
                        occupied = occupied & ~own | others
                        break
                else:
                    still.append((own, ways))
            if len(still) == len(waiting):
                return [ways for _, ways in still]
            waiting = still[::-1]

    def _cleared(self, out: set[int], targets: Mapping[int, int], returning: bool) -> set[int] | None:
        """Who must go, for `out` to leave and these to park. If `returning`, the others go back to their stalls."""
        rest = self.rest
        gone = set(out)
        occupied = mask_of(self.holders)
        while True:
            exits = [(stay, self.stalls[stay]) for stay in gone]
            returns = [(stay, self.stalls[stay]) for stay in gone - out] if returning else []
            if not all(rest.may_park(stay, stall) for stay, stall in returns):
                return None
            staying = occupied & ~mask_of(stall for _, stall in exits)
            stuck = self._stuck(LEAVE, exits, staying) + self._stuck(PARK, [*targets.items(), *returns], staying)
            if not stuck:
                return gone
            blockers = [way & staying for ways in stuck for way in ways if way & staying]
            if not (blockers and all(stuck)):
                return None
            unavoidable = reduce(or_, (reduce(and_, ways, staying) for ways in stuck))
            gone |= {self.holders[stall] for stall in members(unavoidable or min(blockers, key=int.bit_count))}

    def _choose(self, stay: int, own: int, out: set[int], targets: dict[int, int]) -> int:
        """Its own stall if that shunts nobody, else the one that seems to cost the fewest shunts. Or NOWHERE."""
        rest = self.rest
        taken = mask_of(stall for stall, holder in self.holders.items() if holder not in out)
        taken |= mask_of(targets.values())

        def shunts_now(stall: int) -> float:
            everyone = self._cleared(out, {**targets, stay: stall}, returning=True)
            return math.inf if everyone is None else len(everyone - out)

        def is_free(stall: int) -> bool:
            has_ways = all(self._needs(kind, stay, stall) for kind in (PARK, LEAVE))
            return has_ways and rest.may_park(stay, stall) and not taken >> stall & 1

        if own != NOWHERE and is_free(own):
            if self.stubborn and shunts_now(own) < math.inf:
                return own
            if stay not in out and shunts_now(own) == 0:
                return own

        blocked_later, taken_at_departure = self._look_ahead(stay, taken)
        free = [stall for stall in range(rest.stall_count) if is_free(stall)]
        blocking_it = {stall: self._in_the_way(LEAVE, stay, stall, taken_at_departure) for stall in free}
        harm = {stall: blocked_later[stall] + blocking_it[stall] + NOISE * self.dice.random() for stall in free}
        free.sort(key=lambda stall: harm[stall] + self._in_the_way(PARK, stay, stall, taken))
        costs = {stall: harm[stall] + shunts_now(stall) for stall in free[:STALLS_TRIED]}
        if possible := [stall for stall, cost in costs.items() if cost < math.inf]:
            return min(possible, key=costs.__getitem__)
        return next((stall for stall in free[STALLS_TRIED:] if shunts_now(stall) < math.inf), NOWHERE)

    def _look_ahead(self, stay: int, occupied: int) -> tuple[Counter[int], int]:
        """By stall, the later moves that it would block there; and the stalls that will be taken when it leaves."""
        blocked: Counter[int] = Counter()
        for instant in self.ahead:
            leaving = [other for other in instant.leaving if other != stay and self.stalls[other] != NOWHERE]
            occupied &= ~mask_of(self.stalls[other] for other in leaving)
            if stay in instant.leaving:
                break
            for other in leaving:
                blocked.update(self._always_crossed(LEAVE, other, occupied))
            for other in instant.arriving:
                if self.stalls[other] != NOWHERE:
                    blocked.update(self._always_crossed(PARK, other, occupied))
                    blocked[self.stalls[other]] += 1
                    occupied |= 1 << self.stalls[other]
        return blocked, occupied

    def _always_crossed(self, kind: int, stay: int, occupied: int) -> tuple[int, ...]:
        """The stalls that lie on every open way of a move."""
        ways = [way for way in self._needs(kind, stay, self.stalls[stay]) if not way & occupied]
        return members(reduce(and_, ways)) if ways else ()
