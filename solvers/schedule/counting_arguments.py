"""Cheap reasons why a schedule cannot be served. They are counting arguments, on which clause learning drowns.

If a vehicle needs a stall vacant both to park and to leave, that stall's vehicle must be *nested* in its stay: come
later and leave earlier.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import reduce
from operator import and_

from dropsat.model.conditions import Access, Dnf, mask_of, members
from dropsat.model.schedule import Schedule, inverse

MOST_PAIRINGS = 10_000  # of one stall's park and exit clauses; past this the stall is taken to suit anyone


def suitable_stalls(parks: Access, exits: Access, pi: Schedule) -> list[int]:
    """For each vehicle, the stalls whose conditions the vehicles that are absent at its moves could meet."""
    demands = [_demands(park, exit) for park, exit in zip(parks, exits, strict=True)]
    suitable, gone = [0] * len(pi), 0
    for earlier, vehicle in enumerate(pi):
        later, nested = len(pi) - 1 - vehicle, (gone >> vehicle).bit_count()
        for stall, ways in enumerate(demands):
            for to_park, to_exit, for_both in ways:
                enough = to_park <= later and to_exit <= earlier and for_both <= nested
                if enough and to_park + to_exit - for_both <= later + earlier - nested:
                    suitable[vehicle] |= 1 << stall
                    break
        gone |= 1 << vehicle
    return suitable


def too_few_stalls(suitable: list[int], vehicles: Sequence[int]) -> tuple[int, ...]:
    """Some of these vehicles that outnumber the stalls that suit them (Hall's condition), if there are any."""
    holder: dict[int, int] = {}
    for vehicle in sorted(vehicles, key=lambda vehicle: suitable[vehicle].bit_count()):
        wanted_by: dict[int, int] = {}  # a breadth-first search for an augmenting path
        reached, seen, free = [vehicle], 0, None
        for asker in reached:
            fresh = members(suitable[asker] & ~seen)
            seen |= suitable[asker]
            wanted_by |= dict.fromkeys(fresh, asker)
            if (free := next((stall for stall in fresh if stall not in holder), None)) is not None:
                break
            reached += [holder[stall] for stall in fresh]
        if free is None:
            return tuple(sorted(reached))
        stall_of = {owner: stall for stall, owner in holder.items()}
        while free is not None:
            holder[free] = wanted_by[free]
            free = stall_of.get(wanted_by[free])
    return ()


def split_into_lanes(parks: Access, exits: Access, queues: bool) -> list[list[int]]:
    """All stalls in few lanes. Each stall of a lane can be left only after those before it in the list.

    In a stack it must also be parked in before them, and in a queue after them.
    """
    everything = (1 << len(exits)) - 1
    to_park, ahead = ([reduce(and_, dnf, everything) for dnf in access] for access in (parks, exits))
    for stall, own in enumerate(ahead):
        ahead[stall] = mask_of(
            each for each in members(own) if (to_park[each] >> stall if queues else to_park[stall] >> each) & 1
        )
    lanes: dict[int, list[int]] = {}  # by their stalls as a set
    for stall in sorted(range(len(ahead)), key=lambda stall: ahead[stall].bit_count()):
        lane = max((lane for lane in lanes if lane & ahead[stall] == lane), key=int.bit_count, default=0)
        lanes[lane | 1 << stall] = [*lanes.pop(lane, ()), stall]
    return list(lanes.values())


def too_few_lanes(lanes: int, queues: bool, pi: Schedule, vehicles: Sequence[int]) -> tuple[int, ...]:
    """One more vehicle than there are lanes, no two of which can share one, if there are any.

    Those that leave in the order they came need a stack each, and those that leave in the opposite order a queue each.
    """
    turn = [-each if queues else each for each in inverse(pi)]
    runs: list[tuple[int, ...]] = []  # by length: the increasing run that ends on the earliest turn
    for vehicle in sorted(vehicles):
        length = bisect_left(runs, turn[vehicle], key=lambda run: turn[run[-1]])
        runs[length : length + 1] = [(*(runs[length - 1] if length else ()), vehicle)]
        if len(runs) > lanes:
            return runs[-1]
    return ()


def _demands(park: Dnf, exit: Dnf) -> set[tuple[int, int, int]]:
    if len(park) * len(exit) > MOST_PAIRINGS:
        return {(0, 0, 0)}
    return {
        (way_in.bit_count(), way_out.bit_count(), (way_in & way_out).bit_count()) for way_in in park for way_out in exit
    }
