"""Local search over stalls for stays, using only the ways that are already known. It proves nothing.

A stay that is left out takes the stall where it pushes out the least, and those then look for a stall in turn. A stay
gains weight for as long as it waits, so the awkward ones come to be placed first, as in guided ejection search
(Nagata and Bräysy, 2009). Every state is a valid plan, and the best is kept.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, routine
from dropsat.deadline import Deadline
from dropsat.model.conditions import Access
from dropsat.model.schedule import Schedule

from .insertion import (
    STAY,
    WORD,
    Ways,
    Yard,
    best_stall,
    chance,
    insert,
    look_around,
    move_to,
    price,
    survey,
    worth,
)
from .timeline import LEAVE, NOWHERE, PARK, Assignment, Passage, Timeline

# For each way, the stalls that it needs vacant and its driving cost.
Known = Mapping[Passage, Sequence[tuple[int, float]]]

SLOT = np.dtype([("tie_first", "i8"), ("tie_size", "i8")])
TALLY = np.dtype([("steps", "i8"), ("best", "f8")])

SLICE = 2_000_000  # steps x (stays + stalls) between looks at the clock
GAIN, HEAVIEST, FADE = 0.01, 2.2, 0.9  # of a weight: for each try, at most, and what is kept of the gain after a round
UPHILL = 0.1  # weight that a stay may push out beyond its own
METRE, NOISE = 1e-5, 0.003  # in weight: what chooses among stalls that push out as much
BARRED_STEPS = 30
TRADING = 0.5  # the share of the steps in which interchangeable vehicles try to trade departures
HARM = 100.0  # metres of driving cost that a first plan would rather bear than block one more way


class Search(NamedTuple):
    ways: Ways
    yard: Yard
    slots: Records
    traffic: NDArray[np.float64]  # [kind, stall]: for how many stalls it lies on the way
    made: NDArray[np.float64]  # [kind, slot]: the share of the moves of that kind so far
    best: Records  # the stays of the best plan met
    tally: Records


def table(known: Known, types: int, stall_costs: NDArray[np.float64]) -> Ways:
    stalls = stall_costs.shape[1]
    first = np.zeros((2, types, stalls + 1), np.int64)
    rows: list[tuple[int, float]] = []
    for place in np.ndindex(first.shape):
        first[place] = len(rows)
        rows += sorted(known.get(Passage(*place), ()), key=lambda way: way[1])
    words = stalls // WORD + 1
    needs = np.frombuffer(bytearray().join(vacant.to_bytes(8 * words, "little") for vacant, _ in rows), "<u8")
    return Ways(
        first, needs.reshape(-1, words), np.array([driving_cost for _, driving_cost in rows], np.float64), stall_costs
    )


def serve(
    timeline: Timeline, ways: Ways, start: Assignment, steps: int, seed: int, deadline: Deadline, enough: int = 0
) -> Assignment:
    """The plan that serves the most, of those met. It stops once no more than `enough` stays are left out.

    Whatever still works of `start` is kept. Vehicles trade departures only in the second half of the steps.
    """
    search = _search(timeline, ways, start, seed)
    size = max(SLICE // (len(timeline.types) + ways.first.shape[2]), 1)
    for trading in (None, TRADING) if timeline.interchangeable else (None,):
        for done in range(0, steps, size):
            if deadline.passed or (search.best["stall"] == NOWHERE).sum() <= enough:
                break
            take_steps(search, min(size, steps - done), trading, enough)
    return _assignment(timeline, search.best)


def off_the_roads(ways: Ways, assignment: Assignment, share: float) -> Assignment:
    """Without the stays in this share of the stalls, those that the most ways cross.

    A few long stays on one road shut out many others, and together weigh too much for any of those to push out.
    """
    traffic = _traffic(ways).sum(axis=0)
    busy = traffic >= np.quantile(traffic, 1 - share)
    return assignment._replace(stalls=tuple(NOWHERE if busy[stall] else stall for stall in assignment.stalls))


def ease(timeline: Timeline, ways: Ways, start: Assignment, seed: int, deadline: Deadline) -> Assignment:
    """Move stays to where the driving cost of all moves is least, and undo trades, until that stops paying."""
    search = _search(timeline, ways, start, seed)
    while not deadline.passed and _ease(search) > 0.02 * len(timeline.types):
        pass
    return _assignment(timeline, search.yard.stays)


def serve_schedule(
    parks: Access, exits: Access, pi: Schedule, scale: int, seed: int, deadline: Deadline
) -> tuple[int, ...] | None:
    """A parking sequence that serves the schedule, if one is met. The work grows with `scale`."""
    timeline = Timeline.of_schedule(pi)
    known = {
        Passage(kind, 0, stall): [(clause, 0.0) for clause in dnf]
        for kind, access in ((PARK, parks), (LEAVE, exits))
        for stall, dnf in enumerate(access)
    }
    ways = table(known, 1, np.zeros((1, len(pi))))
    found = serve(timeline, ways, timeline.nobody(), 100 * len(pi) * scale, seed + scale, deadline)
    return None if found.lost else found.stalls


def _search(timeline: Timeline, ways: Ways, start: Assignment, seed: int) -> Search:
    """Vehicle by vehicle in the order of arrival, so that whole vehicles are served where not all can be."""
    search = empty_search(timeline, ways, start.order, seed)
    stays = search.yard.stays
    firsts = np.unique(stays["vehicle"][np.argsort(stays["parks"])], return_index=True)[1]
    build(search, np.array(start.stalls), np.lexsort((stays["parks"], firsts[stays["vehicle"]])))
    return search


def empty_search(timeline: Timeline, ways: Ways, order: Sequence[int], seed: int) -> Search:
    size, stalls, words = len(timeline.types), ways.first.shape[2] - 1, ways.needs.shape[1]
    stays = np.zeros(size, STAY)
    stays["begins"], stays["parks"], stays["leaves"] = np.array(timeline.places(order)).T + 0.5
    stays["type"], stays["vehicle"], stays["stall"], stays["weight"] = timeline.types, timeline.vehicles, NOWHERE, 1
    stays["want"] = timeline.wants
    stays["due"] = [timeline.slots[place.leaves].tie.start for place in timeline.places(timeline.nobody().order)]
    yard = Yard(
        stays=stays,
        missing=np.bincount(timeline.vehicles),
        occupied=np.zeros((2 * size, words), np.uint64),
        holders=np.zeros((2 * size, stalls), np.uint8),
        dice=np.random.default_rng(abs(seed)).integers(2**62, size=1).astype(np.uint64),
        others=np.zeros(size + 1, np.int64),
        hurts=np.zeros((size, words), np.uint64),
        pushes=np.zeros(stalls),
        detours=np.zeros(stalls),
        standing=np.zeros((2, stalls), np.int64),
        common=np.zeros(words, np.uint64),
    )
    slots = np.array([(slot.tie.start, len(slot.tie)) for slot in timeline.slots], SLOT)
    kinds = np.array([slot.kind for slot in timeline.slots])
    made = np.array([np.cumsum(kinds == kind) / size for kind in (PARK, LEAVE)])
    return Search(ways, yard, slots, _traffic(ways), made, stays.copy(), np.array([(0, math.inf)], TALLY))


def _traffic(ways: Ways) -> NDArray[np.float64]:
    traffic = np.zeros((2, ways.first.shape[2] - 1))
    needs = np.unpackbits(ways.needs.view(np.uint8), axis=1, count=traffic.shape[1], bitorder="little")
    for kind, first in enumerate(ways.first):
        counts = np.diff(first).ravel()
        traffic[kind] = np.repeat(1 / np.maximum(counts, 1), counts) @ needs[first[0, 0] : first[-1, -1]]
    return traffic


def _assignment(timeline: Timeline, stays: Records) -> Assignment:
    keys = ("begins", "parks", "leaves") if timeline.has_windows else ("parks", "leaves")
    order = np.argsort(np.concatenate([stays[key] for key in keys])) % len(stays)
    return Assignment(tuple(stays["stall"].tolist()), tuple(order.tolist()))


@kernel
def build(search: Search, stalls: NDArray[np.int64], order: NDArray[np.int64]) -> None:
    """Place the stays that work in their given stalls, then the others where they push nobody out and harm least."""
    ways, yard = search.ways, search.yard
    for number in order:
        if stalls[number] != NOWHERE:
            survey(ways, yard, number, False)
            if price(ways, yard, number, stalls[number], 0.0).stall != NOWHERE:
                move_to(yard, number, stalls[number])
    for number in order:
        if yard.stays[number].stall == NOWHERE:
            survey(ways, yard, number, False)
            _add_harm(search, number)
            stall = best_stall(ways, yard, number, 0.0, 1.0, 0.0, NOWHERE).stall
            if stall != NOWHERE:
                move_to(yard, number, stall)
    keep_if_best(search)


@kernel
def take_steps(search: Search, steps: int, trading: float | None, enough: int) -> None:
    """`trading` is the share of the steps that first try a trade. With None, numba does not even compile those."""
    ways, yard, stays, tally = search.ways, search.yard, search.yard.stays, search.tally[0]
    for _ in range(steps):
        tally.steps += 1
        number = _any_lost(yard)
        stay = stays[number]
        if trading is not None and chance(yard) < trading:
            _trade(ways, yard, number, int(chance(yard) * len(stays)))
        if stay.stall == NOWHERE:
            _reorder(search, number)
            survey(ways, yard, number, False)
            barred = stay.barred if tally.steps < stay.barred_until else NOWHERE
            choice = best_stall(ways, yard, number, worth(yard, number) + UPHILL, METRE, NOISE, barred)
            stay.weight = min(stay.weight + GAIN, HEAVIEST)
            if choice.stall != NOWHERE:
                insert(ways, yard, number, choice, tally.steps + BARRED_STEPS)
        if tally.steps % len(stays) == 0:
            for each in range(len(stays)):
                stays[each].weight = 1 + FADE * (stays[each].weight - 1)
        if keep_if_best(search) <= enough:
            break


@kernel
def _ease(search: Search) -> float:
    """One pass over the stays. Returns the driving cost that it saved."""
    ways, yard, stays, saved = search.ways, search.yard, search.yard.stays, 0.0
    for number in range(len(stays)):
        stall, due = stays[number].stall, stays[number].due
        if stall != NOWHERE:
            move_to(yard, number, NOWHERE)
            survey(ways, yard, number, True)
            saved += price(ways, yard, number, stall, 0.0).driving_cost
            choice = best_stall(ways, yard, number, 0.0, 1.0, 0.0, NOWHERE)
            saved -= choice.driving_cost
            move_to(yard, number, choice.stall)
            for other in range(len(stays)):
                takes_mine = search.slots[int(stays[other].leaves)].tie_first == due != stays[other].due
                astray = search.slots[int(stays[number].leaves)].tie_first != due
                if takes_mine and astray and _trade(ways, yard, number, other):
                    saved += len(stays)
    return saved


@helper
def _add_harm(search: Search, number: int) -> None:
    """A stall harms those who are yet to be placed by the ways that cross it, times the moves during the stay."""
    stay = search.yard.stays[number]
    for kind in (PARK, LEAVE):
        share = search.made[kind, int(stay.leaves)] - search.made[kind, int(stay.begins)]
        for stall in range(search.traffic.shape[1]):
            search.yard.detours[stall] += HARM * share * search.traffic[kind, stall]


@routine
def _slip_in(ways: Ways, yard: Yard, number: int) -> bool:
    """Give a stay the easiest stall in which it pushes nobody out, if there is one."""
    survey(ways, yard, number, True)
    stall = best_stall(ways, yard, number, 0.0, 1.0, 0.0, NOWHERE).stall
    if stall != NOWHERE:
        move_to(yard, number, stall)
    return stall != NOWHERE


@routine
def _trade(ways: Ways, yard: Yard, one: int, other: int) -> bool:
    """Let two stays trade departures, if each that has a stall then finds one again."""
    mine, theirs = yard.stays[one], yard.stays[other]
    alike = mine.type == theirs.type and mine.want == theirs.want
    if one == other or not alike or mine.parks > theirs.leaves or theirs.parks > mine.leaves:
        return False
    before = ((one, mine.stall), (other, theirs.stall))
    for undoing in (False, True):
        for number, _ in before:
            if yard.stays[number].stall != NOWHERE:
                move_to(yard, number, NOWHERE)
        mine.leaves, theirs.leaves, worked = theirs.leaves, mine.leaves, True
        for number, stall in before:
            if stall != NOWHERE and undoing:
                look_around(yard, number)
                move_to(yard, number, stall)
            elif stall != NOWHERE:
                worked &= _slip_in(ways, yard, number)
        if worked:
            break
    return not undoing


@helper
def _reorder(search: Search, number: int) -> None:
    """A stay without a stall may take any place in its ties. Arrivals are tied only where they have no windows."""
    stay = search.yard.stays[number]
    arrival, departure = search.slots[int(stay.parks)], search.slots[int(stay.leaves)]
    if arrival.tie_size > 1:
        stay.begins = stay.parks = arrival.tie_first + arrival.tie_size * 0.999 * chance(search.yard)
    stay.leaves = departure.tie_first + departure.tie_size * 0.999 * chance(search.yard)


@helper
def _any_lost(yard: Yard) -> int:
    chosen = lost = 0
    for number in range(len(yard.stays)):
        if yard.stays[number].stall == NOWHERE:
            lost += 1
            chosen = number if chance(yard) * lost < 1 else chosen
    return chosen


@routine
def keep_if_best(search: Search) -> int:
    """The fewest vehicles not wholly served, then the fewest stays. Returns the stays that a new best leaves out."""
    vehicles = stays = 0
    for missing in search.yard.missing:
        vehicles, stays = vehicles + (missing > 0), stays + missing
    if vehicles + stays / (len(search.best) + 1) >= search.tally[0].best:
        return len(search.best) + 1
    search.tally[0].best = vehicles + stays / (len(search.best) + 1)
    for number in range(len(search.best)):
        search.best[number] = search.yard.stays[number]
    return stays
