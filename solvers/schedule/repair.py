"""Mending an assignment that no longer works, with as few changes as can be found.

The local search serves whoever has lost a stall, and each who was moved then goes back to its old stall if it can. A
kick forces a moved stay into its old stall, or into any other, which tries the other side of each conflict. Of the
assignments that change equally little, the least fragile wins: the one that leaves the most stalls open to each coming
vehicle if it is early or late.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, kernel
from dropsat.deadline import Deadline

from .insertion import Floats, best_stall, insert, look_around, move_to, price, survey
from .local_search import BARRED_STEPS, HEAVIEST, Known, Search, build, empty_search, keep_if_best, table, take_steps
from .remainder import NO_MOVE, Remainder
from .timeline import LEAVE, NOWHERE, PARK, Passage, Timeline

Stalls = NDArray[np.int64]

CHANGE = 5000.0  # metres of driving that a change of stall counts as: more than any shorter route could save
FIRST_STEPS = 12_000  # of the local search, to serve all
USUAL_SIZE = 250  # stays and stalls. Steps take longer past that, so there are fewer, and a gate still gets its answer
KICK_STEPS = 60  # and to mend what one kick has broken, which is little
KICKS = 16  # in any full repair
KICKS_FOR_A_CHANGE = 12  # more for each stay that has changed its stall, since each is a chance to gain
MOST_KICKS = 500  # so that a night with many changes is still answered at the gate
TO_OLD_STALL = 0.5  # the share of the kicks that aim at the old stall
PUSHES = (0.0, 0.0, 1.5)  # the weight that another kick may push out, drawn from these: mostly nobody, else one stay
FORCED_PUSH = 20.0  # the weight that a kick to the old stall may push out: more than any lane holds
KICK_METRE = 1e-3  # the weight of a metre of driving in a kick: next to none
KICK_NOISE = 2.0  # the most that chance adds there: more than a kick pushes out, so that any stall may be drawn
WEIGHED = 10  # assignments whose fragility is worked out, which is slow
OFF_TIME = 1200.0  # seconds early and late that are tried: a delay that is large, and still common
ENOUGH = 4  # stalls open to a vehicle, past which more hardly help
SHORTAGE = 0.4  # the factor by which each open stall makes a stay less fragile
JUST_BEFORE = 1e-4  # of a slot: puts a stay ahead of the one that has the slot, and behind the one before
HALF_SECOND = 0.5  # keeps a time clear of those of the timetable, which are whole
NOT_COMING = -1.0  # in place of the slots of a stay that has arrived


class _Loss(NamedTuple):
    """Compared in this order."""

    urgent: int  # of those left out: a vehicle at the gate matters more than one that is only expected
    vehicles: int  # with any stay left out
    stays: int  # left out
    changes: int


def repaired(
    rest: Remainder,
    old_stalls: Sequence[int],
    seed: int,
    deadline: Deadline,
    scale: float = 1.0,
    urgent: Sequence[int] = (),
) -> list[int]:
    """A stall or NOWHERE for each stay. With `scale` below 1, it only tries to serve all.

    The `urgent` stays get a stall if there is any, however many others lose theirs.
    """
    work = _Repair(rest, old_stalls, seed, urgent)
    share = min(USUAL_SIZE / (len(old_stalls) + rest.stall_count), 1.0)
    steps = int(scale * share * FIRST_STEPS)
    work.serve(steps, 0)
    while work.insist_on(urgent):
        work.serve(steps, 0)
    best = _best_after_kicks(work, random.Random(seed), deadline, scale, share) if scale >= 1 else work.stays
    stalls: list[int] = best["stall"].tolist()
    return stalls


def _best_after_kicks(work: "_Repair", dice: random.Random, deadline: Deadline, scale: float, share: float) -> Records:
    least = work.loss()
    kept = work.stays.copy()
    equals = {kept["stall"].tobytes(): kept}  # the assignments that have the least loss
    kicks = 0
    while (
        kicks < scale * min(KICKS + KICKS_FOR_A_CHANGE * least.changes, share**2 * MOST_KICKS) and not deadline.passed
    ):
        moved = np.flatnonzero((kept["stall"] != work.old_stalls) | (work.old_stalls == NOWHERE))
        if not len(moved):
            break
        kicks += 1
        stay = int(dice.choice(moved))
        target = int(work.old_stalls[stay]) if dice.random() < TO_OLD_STALL else NOWHERE
        _kick(work.search, stay, target, dice.choice(PUSHES))
        work.serve(KICK_STEPS, least.stays)
        loss = work.loss()
        if loss > least:
            _restore(work.search, kept)
            continue
        if loss < least:
            equals.clear()
        least = loss
        kept = work.stays.copy()
        equals[kept["stall"].tobytes()] = kept
    if len(equals) == 1:
        return kept
    return min([*equals.values()][:WEIGHED], key=work.fragility)


class _Repair:
    """The local search on the rest of a night, which starts from the old stalls."""

    def __init__(self, rest: Remainder, old_stalls: Sequence[int], seed: int, urgent: Sequence[int]) -> None:
        self.old_stalls = np.array(old_stalls, np.int64)
        has_old_stall = self.old_stalls != NOWHERE
        arrivals = np.array([visit.arrival for visit in rest.visits], np.float64)
        self.standing = arrivals < rest.now
        self.urgent = (arrivals == rest.now) & has_old_stall
        self.urgent[list(urgent)] = True

        is_other_stall = np.arange(rest.stall_count) != self.old_stalls[:, None]
        costs = rest.costs + np.where(is_other_stall & has_old_stall[:, None], CHANGE, 0.0)
        costs[self.standing] = np.where(is_other_stall[self.standing], math.inf, 0.0)
        types, known = _types_and_ways(rest)
        own_costs = tuple(range(len(old_stalls)))  # each stay has a row of `costs` to itself
        timeline = replace(Timeline.of(rest.visits), types=types, wants=own_costs)
        ways = table(known, len(set(types)), costs)
        self.search = empty_search(timeline, ways, _order(rest, timeline, old_stalls), seed)
        self.stays = self.search.yard.stays
        self.stays["weight"][self.standing] = math.inf
        build(self.search, self.old_stalls, np.argsort(self.stays["parks"]))
        self.off_time_slots = _off_time_slots(rest, timeline)

    def serve(self, steps: int, enough: int) -> None:
        if (self.stays["stall"] == NOWHERE).sum() > enough:
            take_steps(self.search, steps, None, enough)
            _restore(self.search, self.search.best)
        _back_to_old_stalls(self.search, self.old_stalls)

    def insist_on(self, stays: Sequence[int]) -> bool:
        """Those that have no stall take one, from which nobody can push them out. Whether any did."""
        lost = [
            stay for stay in stays if self.stays["stall"][stay] == NOWHERE and self.stays["weight"][stay] < math.inf
        ]
        for stay in lost:
            self.stays["weight"][stay] = math.inf
            _kick(self.search, stay, NOWHERE, float(len(self.stays) * HEAVIEST))
        return bool((self.stays["stall"][lost] != NOWHERE).any())

    def loss(self) -> _Loss:
        lost = self.stays["stall"] == NOWHERE
        changed = (self.stays["stall"] != self.old_stalls) & (self.old_stalls != NOWHERE)
        outweighs_all = len(lost)  # one that stands in the lot cannot be left out
        return _Loss(
            urgent=int((lost & self.urgent).sum() + outweighs_all * (lost & self.standing).sum()),
            vehicles=int((self.search.yard.missing > 0).sum()),
            stays=int(lost.sum()),
            changes=int(changed.sum()),
        )

    def fragility(self, stays: Records) -> float:
        _restore(self.search, stays)
        return _fragility(self.search, self.off_time_slots)


def _types_and_ways(rest: Remainder) -> tuple[tuple[int, ...], Known]:
    """A move that is already made, or never will be, has one way that needs nothing. That makes a type of its own."""
    kinds = [(visit.type, visit.arrival < rest.now, visit.departure == math.inf) for visit in rest.visits]
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    known = {}
    for (type, has_parked, never_leaves), number in numbers.items():
        for kind, is_spared in ((PARK, has_parked), (LEAVE, never_leaves)):
            for stall in range(rest.stall_count):
                ways = NO_MOVE if is_spared else rest.known.get(Passage(kind, type, stall), ())
                known[Passage(kind, number, stall)] = ways
    return tuple(numbers[kind] for kind in kinds), known


def _off_time_slots(rest: Remainder, timeline: Timeline) -> Floats:
    """[stay, early or late]: where its arrival would then fall among the slots."""
    arrivals = np.array([[visit.arrival] for visit in rest.visits], np.float64)
    departures = np.array([[visit.departure] for visit in rest.visits], np.float64)
    times = [(arrivals if slot.kind == PARK else departures)[slot.stay, 0] for slot in timeline.slots]
    off_time = np.clip(arrivals + np.array([-OFF_TIME, OFF_TIME]), rest.now + HALF_SECOND, departures - HALF_SECOND)
    return np.where(arrivals > rest.now, np.searchsorted(times, off_time) - JUST_BEFORE, NOT_COMING)


def _order(rest: Remainder, timeline: Timeline, old_stalls: Sequence[int]) -> tuple[int, ...]:
    """The stay of each slot. Ties go as the old stalls allow, and in any case as those in the lot need."""
    standing = rest.steps(rest.standing_in(old_stalls))
    first = {(step.kind, step.stay): turn - len(standing) for turn, step in enumerate(standing)}
    steps = replace(rest, turns={**rest.turns, **first}).steps(rest.staying_in(old_stalls))
    return timeline.in_turns({(step.kind, step.stay): turn for turn, step in enumerate(steps)})


@kernel
def _kick(search: Search, number: int, stall: int, pushing: float) -> None:
    """Send a stay to this stall, whoever must give way; or with NOWHERE, to any other where it pushes out so much."""
    ways, yard = search.ways, search.yard
    before = yard.stays[number].stall
    if before != NOWHERE:
        move_to(yard, number, NOWHERE)
    survey(ways, yard, number, False)
    if stall == NOWHERE:
        choice = best_stall(ways, yard, number, pushing, KICK_METRE, KICK_NOISE, before)
    else:
        choice = price(ways, yard, number, stall, FORCED_PUSH)
    if choice.stall != NOWHERE:
        insert(ways, yard, number, choice, search.tally[0].steps + BARRED_STEPS)
    search.tally[0].best = math.inf
    keep_if_best(search)


@kernel
def _restore(search: Search, stays: Records) -> None:
    yard = search.yard
    for number in range(len(stays)):
        own, wanted = yard.stays[number], stays[number]
        if own.stall != NOWHERE and (own.stall, own.parks, own.leaves) != (wanted.stall, wanted.parks, wanted.leaves):
            move_to(yard, number, NOWHERE)
    for number in range(len(stays)):
        own, wanted = yard.stays[number], stays[number]
        if own.stall == NOWHERE:
            own.begins, own.parks, own.leaves = wanted.begins, wanted.parks, wanted.leaves
            if wanted.stall != NOWHERE:
                look_around(yard, number)
                move_to(yard, number, wanted.stall)


@kernel
def _back_to_old_stalls(search: Search, old_stalls: Stalls) -> None:
    ways, yard = search.ways, search.yard
    gained = True
    while gained:
        gained = False
        for number in range(len(old_stalls)):
            stall = yard.stays[number].stall
            if stall != old_stalls[number] and stall != NOWHERE and old_stalls[number] != NOWHERE:
                move_to(yard, number, NOWHERE)
                survey(ways, yard, number, False)
                if price(ways, yard, number, old_stalls[number], 0.0).stall != NOWHERE:
                    stall = old_stalls[number]
                    gained = True
                move_to(yard, number, stall)


@kernel
def _fragility(search: Search, places: Floats) -> float:
    """Each coming stay takes other places among the arrivals, and counts the stalls in which it then hinders nobody."""
    ways, yard = search.ways, search.yard
    total = 0.0
    for number in range(len(places)):
        stay = yard.stays[number]
        stall, parks = stay.stall, stay.parks
        if stall == NOWHERE or places[number, 0] < 0:
            continue
        move_to(yard, number, NOWHERE)
        for place in places[number]:
            stay.begins = stay.parks = place
            survey(ways, yard, number, False)
            found = 0
            for other in range(len(yard.pushes)):
                if yard.pushes[other] == 0 and price(ways, yard, number, other, 0.0).stall != NOWHERE:
                    found += 1
                    if found == ENOUGH:
                        break
            total += SHORTAGE**found
        stay.begins = stay.parks = parks
        look_around(yard, number)
        move_to(yard, number, stall)
    return total
