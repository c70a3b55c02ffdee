"""The fewest shunts on a small lot, by Dijkstra's algorithm over every state of it, one move at a time."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from dropsat.deadline import Deadline

from .remainder import Itinerary, Placement, Remainder
from .timeline import LEAVE, NOWHERE, PARK

MOST_STALLS, MOST_STATES = 12, 500_000

Cost = tuple[int, int, int]  # stays left out, shunts, and changes of stall


class _State(NamedTuple):
    stage: int  # twice the instant while vehicles leave, and one more while they park
    holders: tuple[int, ...]  # by stall
    waiting: frozenset[int]  # outside the lot


def fewest_shunts(
    rest: Remainder, old_stalls: Sequence[int], bound: tuple[int, int], deadline: Deadline
) -> list[Itinerary] | None:
    """The best of all that leave out fewer than `bound`, or shunt less. None without one, or on too large a lot."""
    if (size := rest.fees.shape[1]) > MOST_STALLS:
        return None
    times = sorted({time for visit in rest.visits for time in visit[:2] if rest.now <= time < math.inf})
    standing = {old: stay for stay, old in enumerate(old_stalls) if rest.stands(stay)}
    start = _State(0, tuple(standing.get(stall, NOWHERE) for stall in range(size)), frozenset())
    best: dict[_State, tuple[Cost, _State]] = {start: ((0, 0, 0), start)}
    ticks, queue = count(1), [((0, 0, 0), 0, 0, start)]
    while queue and len(best) < MOST_STATES and not deadline.passed:
        cost, _, _, state = heapq.heappop(queue)
        if state.stage == 2 * len(times):
            return _itineraries(rest, old_stalls, times, state, best)
        for more, after in _moves(rest, old_stalls, times[state.stage // 2], state) if cost == best[state][0] else ():
            total = cost[0] + more[0], cost[1] + more[1], cost[2] + more[2]
            if total[:2] < bound and (after not in best or total < best[after][0]):
                best[after] = total, state
                heapq.heappush(queue, (total, -after.stage, -next(ticks), after))
    return None


def _moves(rest: Remainder, old_stalls: Sequence[int], time: float, state: _State) -> Iterator[tuple[Cost, _State]]:
    stage, holders, waiting = state
    occupied = sum(1 << stall for stall, stay in enumerate(holders) if stay != NOWHERE)

    def can(kind: int, stay: int, stall: int) -> bool:
        return any(not way & occupied for way in rest.needs(kind, stay, stall))

    def holding(stall: int, stay: int) -> tuple[int, ...]:
        return (*holders[:stall], stay, *holders[stall + 1 :])

    if stage % 2 == 0:
        present = [
            (stall, stay, rest.visits[stay].departure == time) for stall, stay in enumerate(holders) if stay >= 0
        ]
        for stall, stay, due in present:
            if can(LEAVE, stay, stall):
                yield (0, not due, 0), _State(stage, holding(stall, NOWHERE), waiting if due else waiting | {stay})
                if due:  # leaving never hinders anyone, so nothing else need be tried first
                    return
        if not any(due for *_, due in present):
            arriving = {stay for stay, visit in enumerate(rest.visits) if visit.arrival == time}
            yield (0, 0, 0), _State(stage + 1, holders, waiting | arriving)
        return
    if not waiting:
        yield (0, 0, 0), _State(stage + 1, holders, waiting)
    for stay in waiting:
        arrives = rest.visits[stay].arrival == time
        if arrives:
            yield (1, 0, 0), _State(stage, holders, waiting - {stay})
        for stall, holder in enumerate(holders):
            if holder == NOWHERE and rest.fees[stay, stall] < math.inf and can(PARK, stay, stall):
                yield (
                    (0, 0, arrives and stall != old_stalls[stay]),
                    _State(stage, holding(stall, stay), waiting - {stay}),
                )


def _itineraries(
    rest: Remainder,
    old_stalls: Sequence[int],
    times: list[float],
    state: _State,
    best: dict[_State, tuple[Cost, _State]],
) -> list[Itinerary]:
    later: list[Itinerary] = [()] * len(old_stalls)
    while (before := best[state][1]) != state:
        for stall, (old, stay) in enumerate(zip(before.holders, state.holders, strict=True)):
            if old != stay != NOWHERE:
                later[stay] = (Placement(times[before.stage // 2], stall), *later[stay])
        state = before
    first = rest.staying_in(old if rest.stands(stay) else NOWHERE for stay, old in enumerate(old_stalls))
    return [one + other for one, other in zip(first, later, strict=True)]
