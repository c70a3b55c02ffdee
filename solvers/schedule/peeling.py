"""The most stalls that can all be filled and all be emptied, under given conditions.

Leaving never hinders anyone, so a full lot is peeled: whoever has a way out goes, which frees the way for others.
Parking is peeled in the same way, the last arrival first. Stalls that hold up the peeling are given up.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from dropsat.deadline import Deadline
from dropsat.model.conditions import Access, emptying_order, mask_of, members

NEAREST = 40  # stalls with the fewest in their way, whose blockers are the suspects
WEIGHED = 4  # suspects that are tried before one is given up


class Peeled(NamedTuple):
    dropped: int
    turns: dict[int, list[int]]  # by kind of move: every stall, as it went or was given up


def peel(accesses: Mapping[int, Access], deadline: Deadline) -> Peeled:
    """Where nobody can go, give up the stall that frees the most, among those that are most often in the way."""
    dropped = mask_of(stall for access in accesses.values() for stall, ways in enumerate(access) if not ways)
    turns = {}
    for kind, access in accesses.items():
        order = [*members(dropped), *emptying_order(access, dropped)]
        while len(order) < len(access):
            deadline.check()
            gone = mask_of(order)
            tries = ([stall, *emptying_order(access, gone | 1 << stall)] for stall in _suspects(access, gone))
            freed = max(tries, key=len)
            dropped |= 1 << freed[0]
            order += freed
        turns[kind] = order
    return Peeled(dropped, turns)


def with_fewer_dropped(accesses: Mapping[int, Access], dropped: int, deadline: Deadline) -> int:
    """Less each stall that there is room for after all, now that others have been given up."""
    for stall in members(dropped):
        deadline.check()
        others = dropped & ~(1 << stall)
        if all(len(emptying_order(access, others)) == len(access) - others.bit_count() for access in accesses.values()):
            dropped = others
    return dropped


def _suspects(access: Access, gone: int) -> list[int]:
    waiting = ((1 << len(access)) - 1) & ~gone
    fewest = (min((way & waiting for way in access[stall]), key=int.bit_count) for stall in members(waiting))
    blame: dict[int, float] = defaultdict(float)
    for blockers in sorted(fewest, key=int.bit_count)[:NEAREST]:
        for blocker in members(blockers):
            blame[blocker] += 1 / blockers.bit_count() ** 2
    return sorted(blame, key=blame.__getitem__, reverse=True)[:WEIGHED]
