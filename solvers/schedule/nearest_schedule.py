"""After a "no": the schedule that works and comes closest to the one asked for."""

import math
import random
from collections.abc import Callable, Iterator, Mapping

from dropsat.deadline import Deadline
from dropsat.model.answers import Nearest
from dropsat.model.conditions import Access, can_leave, holds, stuck
from dropsat.model.schedule import Schedule, inverse, swapped_pairs

from .query import ScheduleQuery

STEPS = 400_000  # of annealing, over all layouts
EXHAUSTIVE = 3000  # (schedules x layouts x stalls) / 10 that may be tried to show that nothing is nearer


def nearest_schedule(queries: Mapping[int, ScheduleQuery], seed: int, deadline: Deadline) -> Nearest | None:
    """The schedule with the fewest swapped pairs found, given the failed query of each layout."""
    usable = {id: query for id, query in queries.items() if not stuck(query.parks) and not stuck(query.exits)}
    if not usable:
        return None
    pi, dice = next(iter(usable.values())).pi, random.Random(seed)
    steps = min(STEPS // len(usable), 40 * len(pi) ** 3)
    found = [(_anneal(query, steps, dice, deadline.within(share=0.5)), id) for id, query in usable.items()]
    best, layout = min(found, key=lambda each: len(swapped_pairs(pi, each[0])))

    left, fewest = EXHAUSTIVE * 10 // (len(usable) * len(pi)), True
    for other in _nearer(pi, len(swapped_pairs(pi, best))):
        if (left := left - 1) < 0 or deadline.passed:
            fewest = False
            break
        verdicts = {id: ScheduleQuery(query.parks, query.exits, other).decide(deadline) for id, query in usable.items()}
        if serving := [id for id, verdict in verdicts.items() if verdict.park]:
            best, layout = other, serving[0]
            break
        fewest &= all(verdict.conflict for verdict in verdicts.values())
    return Nearest(best, layout, tuple(swapped_pairs(pi, best)), fewest)


def _nearer(pi: Schedule, swaps: int) -> Iterator[Schedule]:
    """Every schedule with from 1 to `swaps - 1` swapped pairs, the nearest first."""
    turn, ring = inverse(pi), [pi]
    for _ in range(swaps - 1):
        further: dict[Schedule, None] = {}
        for schedule in ring:
            for at in range(len(pi) - 1):
                first, second = schedule[at : at + 2]
                swapped = (*schedule[:at], second, first, *schedule[at + 2 :])
                if turn[first] < turn[second] and swapped not in further:
                    further[swapped] = None
                    yield swapped
        ring = list(further)


class _Walk:
    """An exit sequence that changes by swaps of neighbours. Those lead from any sequence to any other."""

    def __init__(self, access: Access, priority: Callable[[int], int]) -> None:
        self.access, self.vacant = access, [0]
        self.stalls: list[int] = []
        while leaving := can_leave(access, self.vacant[-1]):
            self.stalls.append(min(leaving, key=priority))
            self.vacant.append(self.vacant[-1] | 1 << self.stalls[-1])

    def can_swap(self, at: int) -> bool:
        return holds(self.access[self.stalls[at + 1]], self.vacant[at])

    def swap(self, at: int) -> None:
        self.stalls[at : at + 2] = self.stalls[at + 1], self.stalls[at]
        self.vacant[at + 1] = self.vacant[at] | 1 << self.stalls[at]


def _anneal(query: ScheduleQuery, steps: int, dice: random.Random, deadline: Deadline) -> Schedule:
    """Walk through pairs of valid sequences, towards those whose schedule is near the one asked for."""
    size, wanted = len(query.pi), inverse(query.pi)
    parking = _Walk(query.parks, int)  # parking is read backwards, last arrival first
    due = {stall: wanted[size - 1 - at] for at, stall in enumerate(parking.stalls)}  # its vehicle's proper turn
    leaving = _Walk(query.exits, due.__getitem__)

    def schedule() -> Schedule:
        return tuple(query.pi[due[stall]] for stall in leaving.stalls)

    best = schedule()
    least = swaps = len(swapped_pairs(query.pi, best))
    for step in range(steps if size > 1 else 0):
        if step % 1024 == 0 and deadline.passed:
            break
        walk, at = (parking if step & 1 else leaving), dice.randrange(size - 1)
        if not walk.can_swap(at):
            continue
        one, other = walk.stalls[at : at + 2]
        # Either way the two vehicles trade turns, which also changes their order with those between them in both.
        first, last = sorted(map(leaving.stalls.index, (one, other)))
        early, late = due[leaving.stalls[first]], due[leaving.stalls[last]]
        between = sum(min(early, late) < due[stall] < max(early, late) for stall in leaving.stalls[first + 1 : last])
        change = (1 + 2 * between) * (1 if early < late else -1)
        temperature = 0.15 * (2 * size) ** (1 - step / steps)
        if change < 0 or dice.random() < math.exp(-change / temperature):
            walk.swap(at)
            if walk is parking:
                due[one], due[other] = due[other], due[one]
            if (swaps := swaps + change) < least:
                best, least = schedule(), swaps
    return best
