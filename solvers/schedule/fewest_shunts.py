"""The fewest shunts on a small lot, by Dijkstra's algorithm over every state of it, one move at a time."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of

from .remainder import Itinerary, Placement, Remainder
from .timeline import LEAVE, NOWHERE, PARK

MOST_STALLS = 12  # in a larger lot there are too many states for the search to end
MOST_STATES = 500_000  # bounds the memory and the time of a search that does not
QUICK_STATES = 2_000  # for which a driver at the gate can wait


class _Cost(NamedTuple):
    """Compared in this order."""

    left_out: int = 0
    shunts: int = 0
    changes: int = 0  # of stall

    def plus(self, more: "_Cost") -> "_Cost":
        return _Cost(self.left_out + more.left_out, self.shunts + more.shunts, self.changes + more.changes)


_FREE = _Cost()


class _State(NamedTuple):
    instant: int
    parking: bool  # in each instant vehicles first leave, and then park
    holders: tuple[int, ...]  # by stall: a stay, or NOWHERE
    waiting: frozenset[int]  # outside the lot

    @property
    def occupied(self) -> int:
        return mask_of(stall for stall, stay in enumerate(self.holders) if stay != NOWHERE)

    def after_move(self, stall: int, holder: int, waiting: frozenset[int]) -> "_State":
        holders = (*self.holders[:stall], holder, *self.holders[stall + 1 :])
        return _State(self.instant, self.parking, holders, waiting)


def fewest_shunts(
    rest: Remainder, old_stalls: Sequence[int], bound: tuple[int, int], deadline: Deadline, is_quick: bool = False
) -> list[Itinerary] | None:
    """The best of all that leave out fewer than `bound`, or shunt less. None without one, or on too large a lot."""
    if rest.stall_count > MOST_STALLS:
        return None
    all_times = {time for visit in rest.visits for time in (visit.arrival, visit.departure)}
    times = sorted(time for time in all_times if rest.now <= time < math.inf)
    standing = {old: stay for stay, old in enumerate(old_stalls) if rest.stands(stay)}
    start = _State(0, False, tuple(standing.get(stall, NOWHERE) for stall in range(rest.stall_count)), frozenset())
    costs = {start: _FREE}
    previous: dict[_State, _State] = {}
    queue = [(_FREE, (0, 0, 0), start)]
    ticks = count(1)
    while queue and len(costs) < (QUICK_STATES if is_quick else MOST_STATES) and not deadline.passed:
        cost, _, state = heapq.heappop(queue)
        if state.instant == len(times):
            later = _placements(len(old_stalls), times, state, previous)
            return [first + others for first, others in zip(rest.standing_in(old_stalls), later, strict=True)]
        if cost > costs[state]:
            continue
        time = times[state.instant]
        for more, after in _parks(rest, old_stalls, time, state) if state.parking else _exits(rest, time, state):
            total = cost.plus(more)
            if (total.left_out, total.shunts) < bound and (after not in costs or total < costs[after]):
                costs[after] = total
                previous[after] = state
                furthest_first = (-after.instant, -after.parking, -next(ticks))
                heapq.heappush(queue, (total, furthest_first, after))
    return None


def _exits(rest: Remainder, time: float, state: _State) -> Iterator[tuple[_Cost, _State]]:
    """One vehicle leaves or makes way. Once all who are due have left, parking may begin."""
    occupied = state.occupied
    any_is_due = False
    for stall, stay in enumerate(state.holders):
        if stay == NOWHERE:
            continue
        is_due = rest.visits[stay].departure == time
        any_is_due = any_is_due or is_due
        if not rest.can_move(LEAVE, stay, stall, occupied):
            continue
        if is_due:  # leaving never hinders anyone, so nothing else need be tried first
            yield _FREE, state.after_move(stall, NOWHERE, state.waiting)
            return
        yield _Cost(shunts=1), state.after_move(stall, NOWHERE, state.waiting | {stay})
    if not any_is_due:
        arriving = {stay for stay, visit in enumerate(rest.visits) if visit.arrival == time}
        yield _FREE, state._replace(parking=True, waiting=state.waiting | arriving)


def _parks(rest: Remainder, old_stalls: Sequence[int], time: float, state: _State) -> Iterator[tuple[_Cost, _State]]:
    """One vehicle parks, or one that arrives is left out. Once nobody waits, the next instant begins."""
    if not state.waiting:
        yield _FREE, state._replace(instant=state.instant + 1, parking=False)
    occupied = state.occupied
    for stay in state.waiting:
        others = state.waiting - {stay}
        arrives = rest.visits[stay].arrival == time
        if arrives:
            yield _Cost(left_out=1), state._replace(waiting=others)
        for stall, holder in enumerate(state.holders):
            if holder == NOWHERE and rest.may_park(stay, stall) and rest.can_move(PARK, stay, stall, occupied):
                is_change = arrives and stall != old_stalls[stay]
                yield _Cost(changes=int(is_change)), state.after_move(stall, stay, others)


def _placements(stays: int, times: Sequence[float], end: _State, previous: dict[_State, _State]) -> list[Itinerary]:
    """By stay, the stalls that it takes on the way to this state."""
    found: list[Itinerary] = [()] * stays
    state = end
    while before := previous.get(state):
        for stall, stay in enumerate(state.holders):
            if stay not in (NOWHERE, before.holders[stall]):
                found[stay] = (Placement(times[before.instant], stall), *found[stay])
        state = before
    return found
