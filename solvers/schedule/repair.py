"""Mending an assignment that no longer works, with as few changes as can be found.

The local search serves whoever has lost a stall, and each who was moved then goes old if it can. Kicks send a moved
stay old by force, or elsewhere, which tries the other side of each conflict. Of the assignments that change equally
little, the least fragile wins: the one that leaves the most stalls open to each coming vehicle if it is early or late.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dropsat.deadline import Deadline
from dropsat.planners.collision import Records
from dropsat.planners.jit import kernel

from .insertion import Floats, best_stall, insert, look_around, move_to, price, survey
from .local_search import BARRED_STEPS, Search, build, empty_search, keep_if_best, table, take_steps
from .remainder import Remainder
from .timeline import LEAVE, NOWHERE, PARK, Passage, Timeline

Stalls = NDArray[np.int64]

CHANGE = 5000.0  # metres of driving that a change of stall counts as
FIRST_STEPS, KICK_STEPS = 12_000, 60
KICKS, KICKS_FOR_A_CHANGE, MOST_KICKS = 16, 12, 500
WEIGHED = 10  # assignments whose fragility is worked out
OFF_TIME = 1200.0  # seconds early and late that are tried
ENOUGH = 4  # stalls open to a vehicle, past which more hardly help


def repaired(
    rest: Remainder, old_stalls: Sequence[int], seed: int, deadline: Deadline, scale: float = 1.0
) -> list[int]:
    """A stall or NOWHERE for each stay. With `scale` below 1, it only tries to serve all."""
    work, dice = _Repair(rest, old_stalls, seed), random.Random(seed)
    work.serve(int(scale * FIRST_STEPS), 0)
    best, kept = work.loss(), work.stays.copy()
    equals, kicks = {kept["stall"].tobytes(): kept}, 0
    while scale >= 1 and kicks < scale * min(KICKS + KICKS_FOR_A_CHANGE * best[-1], MOST_KICKS) and not deadline.passed:
        if not len(moved := np.flatnonzero((kept["stall"] != work.old_stalls) | (work.old_stalls == NOWHERE))):
            break
        stay, kicks = int(dice.choice(moved)), kicks + 1
        _kick(work.search, stay, old_stalls[stay] if dice.random() < 0.5 else NOWHERE, dice.choice((0.0, 0.0, 1.5)))
        work.serve(KICK_STEPS, best[2])
        if (loss := work.loss()) > best:
            _restore(work.search, kept)
            continue
        if loss < best:
            equals.clear()
        best, kept = loss, work.stays.copy()
        equals[kept["stall"].tobytes()] = kept
    if len(equals) > 1:
        kept = min([*equals.values()][:WEIGHED], key=work.fragility)
    stalls: list[int] = kept["stall"].tolist()
    return stalls


class _Repair:
    def __init__(self, rest: Remainder, old_stalls: Sequence[int], seed: int) -> None:
        self.old_stalls, size = np.array(old_stalls, np.int64), len(old_stalls)
        arrivals, departures = np.array([visit[:2] for visit in rest.visits], np.float64).T
        standing, self.arriving = arrivals < rest.now, (arrivals == rest.now) & (self.old_stalls != NOWHERE)
        away = np.arange(rest.fees.shape[1]) != self.old_stalls[:, None]
        fees = rest.fees + CHANGE * (away & (self.old_stalls != NOWHERE)[:, None])
        fees[standing] = np.where(away[standing], math.inf, 0.0)
        # A move that is already made, or never will be, has one way that needs nothing. That makes a type of its own.
        kinds = [(v.type, v.arrival < rest.now, v.departure == math.inf) for v in rest.visits]
        types = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        known = {
            Passage(kind, number, stall): [(0, 0.0)] if spared else rest.known.get(Passage(kind, type, stall), ())
            for (type, *both), number in types.items()
            for kind, spared in zip((PARK, LEAVE), both, strict=True)
            for stall in range(fees.shape[1])
        }
        timeline = replace(Timeline.of(rest.visits), types=tuple(map(types.__getitem__, kinds)), wants=(*range(size),))
        self.search = empty_search(timeline, table(known, len(types), fees), _order(rest, timeline, old_stalls), seed)
        self.stays = self.search.yard.stays
        self.stays["weight"][standing] = math.inf
        build(self.search, self.old_stalls, np.argsort(self.stays["parks"]))
        self.standing = standing

        times = [(arrivals if slot.kind == PARK else departures)[slot.stay] for slot in timeline.slots]
        others = np.clip(arrivals[:, None] + (-OFF_TIME, OFF_TIME), rest.now + 0.5, departures[:, None] - 0.5)
        self.places = np.where(arrivals[:, None] > rest.now, np.searchsorted(times, others) - 1e-4, -1.0)

    def serve(self, steps: int, enough: int) -> None:
        if (self.stays["stall"] == NOWHERE).sum() > enough:
            take_steps(self.search, steps, False, enough)
            _restore(self.search, self.search.best)
        _back_to_old_stalls(self.search, self.old_stalls)

    def loss(self) -> tuple[int, int, int, int]:
        """A vehicle at the gate matters more than one that is only expected."""
        lost = self.stays["stall"] == NOWHERE
        changes = (self.stays["stall"] != self.old_stalls) & (self.old_stalls != NOWHERE)
        urgent = (lost & self.arriving).sum() + len(lost) * (lost & self.standing).sum()
        return int(urgent), int((self.search.yard.missing > 0).sum()), int(lost.sum()), int(changes.sum())

    def fragility(self, stays: Records) -> float:
        _restore(self.search, stays)
        return _fragility(self.search, self.places)


def _order(rest: Remainder, timeline: Timeline, old_stalls: Sequence[int]) -> tuple[int, ...]:
    """The stay of each slot. Ties go as the old stalls allow, and in any case as those in the lot need."""
    standing = rest.steps(rest.staying_in(old if rest.stands(stay) else NOWHERE for stay, old in enumerate(old_stalls)))
    first = {(step.kind, step.stay): turn - len(standing) for turn, step in enumerate(standing)}
    steps = replace(rest, turns={**rest.turns, **first}).steps(rest.staying_in(old_stalls))
    return timeline.in_turns({(step.kind, step.stay): turn for turn, step in enumerate(steps)})


@kernel
def _kick(search: Search, number: int, stall: int, pushing: float) -> None:
    """Send a stay to this stall, whoever must give way; or with NOWHERE, to any other where it pushes out so much."""
    ways, yard, before = search.ways, search.yard, search.yard.stays[number].stall
    if before != NOWHERE:
        move_to(yard, number, NOWHERE)
    survey(ways, yard, number, False)
    if stall == NOWHERE:
        choice = best_stall(ways, yard, number, pushing, 1e-3, 2.0, before)
    else:
        choice = price(ways, yard, number, stall, 20.0)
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
    ways, yard, gained = search.ways, search.yard, True
    while gained:
        gained = False
        for number in range(len(old_stalls)):
            stall = yard.stays[number].stall
            if stall != old_stalls[number] and stall != NOWHERE and old_stalls[number] != NOWHERE:
                move_to(yard, number, NOWHERE)
                survey(ways, yard, number, False)
                if price(ways, yard, number, old_stalls[number], 0.0).stall != NOWHERE:
                    stall, gained = old_stalls[number], True
                move_to(yard, number, stall)


@kernel
def _fragility(search: Search, places: Floats) -> float:
    """Each coming stay takes other places among the arrivals, and counts the stalls in which it then hinders nobody."""
    ways, yard, total = search.ways, search.yard, 0.0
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
                if (
                    found < ENOUGH
                    and yard.pushes[other] == 0
                    and price(ways, yard, number, other, 0.0).stall != NOWHERE
                ):
                    found += 1
            total += 0.4**found
        stay.begins = stay.parks = parks
        look_around(yard, number)
        move_to(yard, number, stall)
    return total
