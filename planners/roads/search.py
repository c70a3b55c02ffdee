"""The cheapest way between a lane and the street: A* over the roadmap, which sweeps a turn only when it is next.

Both kinds of move are searched from the lane outwards, so a park is searched against the direction of the lines.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.heap import ENTRY, pop, push
from dropsat.compiled.jit import Records, helper, kernel

from .roadmap import DRIVING, Errand, Indexes, Roadmap, least_turn_price, step_price, sweep_turn, turn_price
from .stations import LEAVES, PARKS
from .terrain import Floats

NOTHING = -1


class _Outwards(NamedTuple):
    """The roadmap as one kind of move is searched."""

    step: int  # from a station to the next one outwards
    first_turn: Indexes  # by station: where its turns start in `turns`
    turns: Indexes
    near_end: Indexes  # by turn
    far_end: Indexes
    to_street: Floats  # by station: a bound on the price of the rest


class _Frontier(NamedTuple):
    prices: Floats  # by station: the least so far
    reached_by: Indexes  # the edge
    settled: NDArray[np.bool_]
    heap: Records  # of stations, and of turns that are still to be swept, by their numbers as edges


class Found(NamedTuple):
    price: float  # with that of its start
    start: int  # the station at the lane's end
    end: int  # and that in the street
    edges: Indexes  # from the lane outwards


class Searcher:
    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        size = len(roadmap.stations)
        self.outwards = {kind: _outwards(roadmap, kind) for kind in (PARKS, LEAVES)}
        heap = np.empty(2 * (size + len(roadmap.turns)) + 64, ENTRY)
        self._frontier = _Frontier(np.empty(size), np.empty(size, np.int32), np.empty(size, np.bool_), heap)
        self._edges = np.empty(size, np.int32)

    def turns_at(self, kind: int, station: int) -> list[int]:
        """Those that lead outwards from a station."""
        outwards = self.outwards[kind]
        return list(outwards.turns[outwards.first_turn[station] : outwards.first_turn[station + 1]].tolist())

    def cheapest(self, errand: Errand, starts: Sequence[tuple[float, int]], limit: float) -> Found | None:
        """From any of some stations, each at a price. None if no way costs less than the limit."""
        outwards = self.outwards[errand.kind]
        end = _search(self.roadmap, outwards, errand, self._frontier, np.array(starts, ENTRY), limit)
        if end == NOTHING:
            return None
        count, start = _trace(outwards, self._frontier.reached_by, end, self._edges)
        return Found(float(self._frontier.prices[end]), start, end, self._edges[:count][::-1].copy())


def _outwards(roadmap: Roadmap, kind: int) -> _Outwards:
    stations = roadmap.stations
    near_end, far_end = roadmap.turns["tail"].copy(), roadmap.turns["head"].copy()
    if kind == PARKS:
        near_end, far_end = far_end, near_end
    first_turn = np.concatenate(([0], np.cumsum(np.bincount(near_end, minlength=len(stations))))).astype(np.int32)
    turns = np.argsort(near_end, kind="stable").astype(np.int32)

    street = stations["point"][(stations["street"] & kind > 0)]
    points = stations["point"].copy()
    to_street = np.full(len(stations), math.inf)
    for point in np.unique(np.round(street / 8) * 8):  # a few stand for all; the bound need not be tight
        to_street = np.minimum(to_street, abs(points - point))
    return _Outwards(1 if kind == LEAVES else -1, first_turn, turns, near_end, far_end, DRIVING * to_street)


@kernel
def _search(
    roadmap: Roadmap, outwards: _Outwards, errand: Errand, frontier: _Frontier, starts: Records, limit: float
) -> int:
    """Returns the station in the street at which the cheapest way ends."""
    stations = roadmap.stations
    for station in range(len(stations)):
        frontier.prices[station] = limit
        frontier.settled[station] = False
    size = 0
    for each in range(len(starts)):
        size = _offer(outwards, frontier, size, starts[each].item, starts[each].priority, NOTHING)
    while size:
        item = pop(frontier.heap, size)
        size -= 1
        if item >= len(stations):
            turn = item - len(stations)
            if _is_worth_sweeping(roadmap, outwards, errand, frontier, turn):
                sweep_turn(roadmap, turn)
                price = frontier.prices[outwards.near_end[turn]] + turn_price(roadmap, errand, turn)
                size = _offer(outwards, frontier, size, outwards.far_end[turn], price, item)
        elif not frontier.settled[item]:
            if stations[item].street & errand.kind:
                return item
            frontier.settled[item] = True
            size = _expand(roadmap, outwards, errand, frontier, size, item)
    return NOTHING


@helper
def _expand(roadmap: Roadmap, outwards: _Outwards, errand: Errand, frontier: _Frontier, size: int, station: int) -> int:
    stations = roadmap.stations
    price = frontier.prices[station]
    following = station + outwards.step
    if 0 <= following < len(stations) and stations[following].straight == stations[station].straight:
        edge = min(station, following)
        size = _offer(outwards, frontier, size, following, price + step_price(roadmap, errand, edge), edge)
    for place in range(outwards.first_turn[station], outwards.first_turn[station + 1]):
        turn = outwards.turns[place]
        far_end = outwards.far_end[turn]
        if frontier.settled[far_end]:
            continue
        if not math.isnan(roadmap.turns[turn].stalls):
            total = price + turn_price(roadmap, errand, turn)
            size = _offer(outwards, frontier, size, far_end, total, len(stations) + turn)
            continue
        least = price + least_turn_price(roadmap, errand, turn, far_end)
        if least < frontier.prices[far_end]:
            push(frontier.heap, size, least + outwards.to_street[far_end], len(stations) + turn)
            size += 1
    return size


@helper
def _is_worth_sweeping(roadmap: Roadmap, outwards: _Outwards, errand: Errand, frontier: _Frontier, turn: int) -> bool:
    far_end = outwards.far_end[turn]
    least = frontier.prices[outwards.near_end[turn]] + least_turn_price(roadmap, errand, turn, far_end)
    return bool(not frontier.settled[far_end] and least < frontier.prices[far_end])


@helper
def _offer(outwards: _Outwards, frontier: _Frontier, size: int, station: int, price: float, edge: int) -> int:
    """Returns the new size of the heap."""
    if price >= frontier.prices[station] or frontier.settled[station]:
        return size
    frontier.prices[station] = price
    frontier.reached_by[station] = edge
    push(frontier.heap, size, price + outwards.to_street[station], station)
    return size + 1


@kernel
def _trace(outwards: _Outwards, reached_by: Indexes, station: int, edges: Indexes) -> tuple[int, int]:
    """Write the edges from a station back to the start. Returns their number, and the start."""
    count = 0
    while reached_by[station] != NOTHING:
        edges[count] = reached_by[station]
        if edges[count] < len(reached_by):
            station -= outwards.step
        else:
            station = outwards.near_end[edges[count] - len(reached_by)]
        count += 1
    return count, station
