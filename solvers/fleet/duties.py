"""The trips of one day as duties: stretches of work with no time to go to the depot in between.

A block gives its own. Trips without one are chained by time and place, which only estimates what an operator does.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.graph.python import min_cost_flow

from dropsat.model.trips import Trip, duties_of

Places = Mapping[str, complex]  # of stops, in metres

SPEED = 6.0  # metres a second as the crow flies, for a bus that runs empty
SAME_PLACE = 300.0  # metres between two stops of one terminus
NEIGHBOURS = 10  # other stops to which a bus may run empty


class Duty(NamedTuple):
    """`start` and `end` are those of its trips. `lead` and `trail` are seconds of running empty beyond the usual."""

    start: int
    end: int
    name: str  # its block, or else its first trip
    trips: tuple[str, ...]
    lead: int = 0
    trail: int = 0
    from_depot: bool = False  # its trips include the drive from the depot
    to_depot: bool = False


def of_block(block: str, trips: Sequence[Trip], rest: int, depots: Collection[str] = ()) -> list[Duty]:
    return [_duty(block, run, depots) for run in duties_of(trips, depots, rest)]


def chained(
    trips: Sequence[Trip], places: Places, turnaround: int, rest: int, depots: Collection[str] = ()
) -> list[Duty]:
    """As few duties as a flow finds, and with the least waiting.

    Between duties a bus passes the middle of the network, unless a trip takes it to the depot.
    """
    middle = sum(places.values()) / max(len(places), 1)

    def from_the_middle(stop: str) -> int:
        return 0 if stop in depots else _running_empty(places.get(stop, middle) - middle)

    duties = []
    runs = [run for chain in chains(trips, places, turnaround) for run in duties_of(chain, depots, rest)]
    position = {trip: at for at, trip in enumerate(trips)}
    for run in sorted(runs, key=lambda run: (run[0].start, run[0].end, position[run[0]])):
        lead = from_the_middle(run[0].first_stop)
        trail = from_the_middle(run[-1].last_stop)
        duties.append(_duty(run[0].id, run, depots)._replace(lead=lead, trail=trail))
    return duties


def chains(trips: Sequence[Trip], places: Places, turnaround: int) -> Iterator[list[Trip]]:
    """The trips that each of the fewest buses would work in a row, as if they were blocks."""
    trips = sorted(trips, key=lambda each: (each.start, each.end))
    follows = dict(_links(trips, places, turnaround))
    for first in sorted(set(range(len(trips))) - set(follows.values())):
        chain = [first]
        while chain[-1] in follows:
            chain.append(follows[chain[-1]])
        yield [trips[each] for each in chain]


def _duty(name: str, trips: Sequence[Trip], depots: Collection[str]) -> Duty:
    last = max(reversed(trips), key=lambda trip: trip.end)
    ids = tuple(trip.id for trip in trips)
    return Duty(
        trips[0].start, last.end, name, ids, from_depot=trips[0].first_stop in depots, to_depot=last.last_stop in depots
    )


def _running_empty(offset: complex) -> int:
    return round(max(abs(offset) - SAME_PLACE, 0.0) / SPEED)


def _links(trips: Sequence[Trip], places: Places, turnaround: int) -> Iterator[tuple[int, int]]:
    """Pairs of trips that one bus works in a row: a maximum flow of least cost from their ends to their starts.

    Node t is the start of trip t, and node size + t its end. A bus joins the queue of starts at a stop, and moves
    along it at the price of its waiting. That takes far fewer arcs than one for every pair.
    """
    size, queues = len(trips), defaultdict(list)
    for number, trip in enumerate(trips):
        queues[trip.first_stop].append(number)
    starts = {stop: [(trips[each].start, each) for each in queue] for stop, queue in queues.items()}
    known = [stop for stop in queues if stop in places]
    spots, near = np.array([places[stop] for stop in known]), {}
    for stop in dict.fromkeys(trip.last_stop for trip in trips):
        nearest = np.argsort(abs(spots - places[stop]), kind="stable")[:NEIGHBOURS] if stop in places else ()
        near[stop] = {known[at]: _running_empty(spots[at] - places[stop]) for at in nearest} | {stop: 0}
    arcs = []
    for number, trip in enumerate(trips):
        for stop, drive in near[trip.last_stop].items():
            queue = starts.get(stop, [])
            if (at := bisect_left(queue, (trip.end + turnaround + drive, number + 1))) < len(queue):
                arcs.append((size + number, queue[at][1], 1, (queue[at][0] - trip.end + 2 * drive) // 30))
    joins = len(arcs)
    arcs += [
        (a, b, size, later // 30 - sooner // 30)
        for queue in starts.values()
        for (sooner, a), (later, b) in pairwise(queue)
    ]
    if not joins:
        return
    flow, table = min_cost_flow.SimpleMinCostFlow(), np.array(arcs).T
    added = flow.add_arcs_with_capacity_and_unit_cost(*table)
    flow.set_nodes_supplies(np.arange(2 * size), np.repeat([-1, 1], size))
    flow.solve_max_flow_with_min_cost()
    amounts, arrivals = flow.flows(added), defaultdict(list)
    for end, start in table[:2, :joins].T[amounts[:joins] > 0].tolist():
        arrivals[start].append(end - size)
    for line in queues.values():  # whoever has waited longest takes the next start
        waiting: list[int] = []
        for start in line:
            waiting += arrivals[start]
            if waiting:
                yield waiting.pop(0), start
