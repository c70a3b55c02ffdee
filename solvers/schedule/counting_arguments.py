"""Cheap reasons why a schedule cannot be served. They are counting arguments, on which clause learning drowns.

If a vehicle needs a stall vacant both to park and to leave, that stall's vehicle must be *nested* in its stay: come
later and leave earlier.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import reduce
from operator import and_

from dropsat.model.conditions import Access, Dnf, members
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


def count_lanes(parks: Access, exits: Access) -> int:
    """The size of a split of the stalls into lanes: sets in which, of any two, one always needs the other vacant."""
    everything = (1 << len(exits)) - 1
    ahead = [reduce(and_, park + exit, everything) for park, exit in zip(parks, exits, strict=True)]
    lanes: list[int] = []
    for stall in sorted(range(len(ahead)), key=lambda stall: ahead[stall].bit_count()):
        lane = max((lane for lane in lanes if lane & ahead[stall] == lane), key=int.bit_count, default=0)
        lanes = [other for other in lanes if other != lane] + [lane | 1 << stall]
    return len(lanes)


def too_few_lanes(lanes: int, pi: Schedule, vehicles: Sequence[int]) -> tuple[int, ...]:
    """Vehicles that leave in the order they came need a lane each. One more of those than there are lanes, if any."""
    turn = inverse(pi)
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
