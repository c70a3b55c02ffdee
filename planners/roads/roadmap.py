"""The graph that roads are chosen from, and what each of its edges costs.

An edge is a step from one station to the next, numbered as that station; or a turn, numbered after all the stations.
Prices are in metres of new road.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, routine

from ..geometry.collision import Frame, arc, compose
from ..routing.obstacles import ARC
from .bends import Wheel, write_arcs
from .lines import NO_LANE, Line
from .stations import CLOSED_BY_USE, MARGIN, stations_of
from .terrain import COMFORT, Fleet, Floats, Terrain, Things, price_along, prices_at
from .traffic import Traffic, paint, spot_of
from .turns import SPOTS, turns_between

DRIVING = 0.12  # for each metre of each way, so that nobody is sent round the yard to save a little paint
BEND = 10.0  # for any bend
TIGHT_BEND = 6.0  # more for each radian at full lock, falling with the square of the curvature
CRAMPED_BEND = 12.0  # for one that passes nearer to a wall than is comfortable
CRAMPED = 0.5  # and for each such metre of a straight
BEND_IN_GATE = 15.0
BEND_IN_STREET = 150.0  # for one that starts or ends outside, on ground of which nothing is known
STREET = 20.0  # for each metre outside, so that all who pass a gate one way do so on one line
WRONG_SIDE = 2.0  # for each metre with oncoming traffic on the side that one should keep to
EVERY_USE = 0.05  # of the price of a stall, for each further way across it

Indexes = NDArray[np.int32]


class Roadmap(NamedTuple):
    stations: Records
    turns: Records
    spots: Indexes  # by station, in the traffic's grid
    paving: Floats  # by station: the price of a metre of new road there
    uses: Indexes  # by edge: the ways that take it
    stall_metres: float  # for which a vehicle that drives through a stall overlaps it
    wheel: Wheel
    fleet: Fleet
    walls: Things
    gates: Things
    closed_by_gate: NDArray[np.uint8]
    stalls: Things
    strips: NDArray[np.int64]  # by stall
    traffic: Traffic
    arcs: Records  # room for those of one bend


class Errand(NamedTuple):
    """What the price of an edge depends on, beside the roads so far."""

    kind: int  # PARKS or LEAVES
    own: NDArray[np.bool_]  # by station: whether it lies in the lane that the way is for
    oncoming: float  # the price of a metre against other traffic


def roadmap_of(
    terrain: Terrain,
    lines: Sequence[Line],
    stalls: Things,
    strips: Sequence[int],
    dearest: float,
    traffic: Traffic,
) -> Roadmap:
    """`strips` is by stall."""
    stations = stations_of(terrain, lines, stalls, dearest)
    turns = turns_between(stations, terrain.wheel)
    spots = np.empty(len(stations), np.int32)
    _write_spots(traffic, stations, spots)
    return Roadmap(
        stations=stations,
        turns=turns,
        spots=spots,
        paving=np.ones(len(stations)),
        uses=np.zeros(len(stations) + len(turns), np.int32),
        stall_metres=terrain.length + terrain.fleet.body.front - terrain.fleet.body.back,
        wheel=terrain.wheel,
        fleet=terrain.fleet,
        walls=terrain.walls.twin(),
        gates=terrain.things(terrain.gate_boxes, 1.0),
        closed_by_gate=np.array([CLOSED_BY_USE[gate.use] for gate in terrain.site.lot.gates], np.uint8),
        stalls=stalls,
        strips=np.array(strips, np.int64),
        traffic=traffic,
        arcs=np.empty(2 * len(terrain.wheel.levels), ARC),
    )


def with_stalls(roadmap: Roadmap, stalls: Things, strips: Sequence[int]) -> Roadmap:
    """The same roads among other stalls. The old roadmap shares its arrays, and is of no more use."""
    stations, turns = roadmap.stations, roadmap.turns
    stations["stalls"] = prices_at(stalls, roadmap.fleet.body, stations["point"].copy(), stations["heading"].copy())
    turns["stalls"][turns["fixed"] < math.inf] = math.nan
    return roadmap._replace(stalls=stalls, strips=np.array(strips, np.int64))


def repave(roadmap: Roadmap, by_line: Floats) -> None:
    """Set the price of a metre of new road on each line."""
    stations = roadmap.stations
    roadmap.paving[:] = by_line[stations["line"]] + CRAMPED * stations["cramped"] + STREET * ~stations["in_lot"]


@kernel
def _write_spots(traffic: Traffic, stations: Records, spots: Indexes) -> None:
    for each in range(len(stations)):
        spots[each] = spot_of(traffic, stations[each].point, cmath.phase(stations[each].heading))


@helper
def step_price(roadmap: Roadmap, errand: Errand, number: int) -> float:
    station = roadmap.stations[number]
    spot = roadmap.spots[number]
    if station.closed & errand.kind or roadmap.traffic.forbidden[spot]:
        return math.inf
    stalls = 0.0 if errand.own[number] else station.stalls / roadmap.stall_metres
    price: float = DRIVING + EVERY_USE * stalls
    if not roadmap.uses[number]:
        price += roadmap.paving[number] + stalls
    if roadmap.traffic.oncoming[spot]:
        price += errand.oncoming
    elif roadmap.traffic.wrong_side[spot] and station.strip == NO_LANE:
        price += WRONG_SIDE
    return price


@helper
def least_turn_price(roadmap: Roadmap, errand: Errand, number: int, far_end: int) -> float:
    """A bound for a turn that is not swept yet: it meets at least the stalls at its far end."""
    stalls = 0.0 if errand.own[far_end] else roadmap.stations[far_end].stalls
    price: float = (1 + DRIVING) * roadmap.turns[number].length + BEND + stalls
    return price


@helper
def turn_price(roadmap: Roadmap, errand: Errand, number: int) -> float:
    """The turn must have been swept."""
    turn = roadmap.turns[number]
    if turn.fixed == math.inf or turn.closed & errand.kind:
        return math.inf
    stalls = turn.stalls - turn.left_behind * errand.own[turn.tail] - turn.ahead * errand.own[turn.head]
    stalls = max(stalls, 0.0)
    price: float = DRIVING * turn.length + EVERY_USE * stalls
    if not roadmap.uses[len(roadmap.stations) + number]:
        price += turn.length + turn.fixed + stalls
    for spot in range(SPOTS):
        if roadmap.traffic.oncoming[turn.spots[spot]]:
            price += errand.oncoming * turn.length / SPOTS
    return price


@kernel
def sweep_turn(roadmap: Roadmap, number: int) -> None:
    """Find out what a turn touches, unless that is known."""
    turn = roadmap.turns[number]
    if not math.isnan(turn.stalls):
        return
    turn.stalls = 0.0
    start = _start_of(roadmap, number)
    arcs = roadmap.arcs[: write_arcs(roadmap.wheel, turn.angle, turn.peak, roadmap.arcs)]
    if math.isnan(turn.fixed):
        _sweep_the_ground(roadmap, number, start, arcs)
    if turn.fixed < math.inf:
        turn.stalls = price_along(roadmap.stalls, roadmap.fleet, start, arcs, MARGIN)
        turn.left_behind = _paid_in_strip(roadmap, roadmap.stations[turn.tail].strip)
        turn.ahead = _paid_in_strip(roadmap, roadmap.stations[turn.head].strip)


@routine
def _sweep_the_ground(roadmap: Roadmap, number: int, start: Frame, arcs: Records) -> None:
    """Walls, arrows and gates, which never change."""
    turn = roadmap.turns[number]
    turn.fixed = math.inf
    cramped = price_along(roadmap.walls, roadmap.fleet, start, arcs, COMFORT) > 0
    if cramped and price_along(roadmap.walls, roadmap.fleet, start, arcs, MARGIN) > 0:
        return
    for spot in range(SPOTS):
        point, angle = _pose_on(start, arcs, (spot + 0.5) / SPOTS)
        turn.spots[spot] = spot_of(roadmap.traffic, point, angle)
        if roadmap.traffic.forbidden[turn.spots[spot]]:
            return

    turn.in_gate = price_along(roadmap.gates, roadmap.fleet, start, arcs, MARGIN) > 0
    for metre in range(int(turn.length) if turn.in_gate else 0):  # it may pass the gate between two spots
        point, angle = _pose_on(start, arcs, metre / turn.length)
        if roadmap.traffic.forbidden[spot_of(roadmap.traffic, point, angle)]:
            return
    turn.closed = 0
    for gate in range(len(roadmap.closed_by_gate)):
        if roadmap.gates.penalties.paid[gate]:
            turn.closed |= roadmap.closed_by_gate[gate]

    tightness = turn.peak / roadmap.wheel.levels[-1]
    turn.fixed = BEND + TIGHT_BEND * abs(turn.angle) * tightness**2
    turn.fixed += CRAMPED_BEND * cramped + BEND_IN_GATE * turn.in_gate
    if not (roadmap.stations[turn.tail].in_lot and roadmap.stations[turn.head].in_lot):
        turn.fixed += BEND_IN_STREET + STREET * turn.length


@kernel
def price_of(roadmap: Roadmap, errand: Errand, edges: Indexes) -> float:
    """What a way would add to the roads so far."""
    total = 0.0
    for edge in edges:
        if edge < len(roadmap.stations):
            total += step_price(roadmap, errand, edge)
        else:
            sweep_turn(roadmap, edge - len(roadmap.stations))
            total += turn_price(roadmap, errand, edge - len(roadmap.stations))
    return total


@kernel
def use(roadmap: Roadmap, edges: Indexes, change: int) -> None:
    """Lay a way, or with a change of -1 rip it up. An edge is traffic for as long as any way takes it."""
    for edge in edges:
        was_used = roadmap.uses[edge] > 0
        roadmap.uses[edge] += change
        if was_used == (roadmap.uses[edge] > 0):
            continue
        if edge < len(roadmap.stations):
            station = roadmap.stations[edge]
            paint(roadmap.traffic, station.point, cmath.phase(station.heading), change, station.strip == NO_LANE)
        else:
            _paint_turn(roadmap, edge - len(roadmap.stations), change)


@routine
def _paint_turn(roadmap: Roadmap, number: int, change: int) -> None:
    turn = roadmap.turns[number]
    start = _start_of(roadmap, number)
    arcs = roadmap.arcs[: write_arcs(roadmap.wheel, turn.angle, turn.peak, roadmap.arcs)]
    poses = int(turn.length) + 1
    for each in range(poses):
        point, angle = _pose_on(start, arcs, each / poses)
        paint(roadmap.traffic, point, angle, change, False)


@helper
def _start_of(roadmap: Roadmap, number: int) -> Frame:
    turn = roadmap.turns[number]
    tail = roadmap.stations[turn.tail]
    point = tail.point + turn.lead * tail.heading
    return Frame(point.real, point.imag, tail.heading.real, tail.heading.imag)


@routine
def _pose_on(start: Frame, arcs: Records, share: float) -> tuple[complex, float]:
    left = 0.0
    for each in range(len(arcs)):
        left += share * arcs[each].length
    frame = start
    for each in range(len(arcs)):
        length = min(left, arcs[each].length)
        if length > 0:
            frame = compose(frame, arc(length, arcs[each].curvature))
        left -= length
    return complex(frame.x, frame.y), math.atan2(frame.sin, frame.cos)


@helper
def _paid_in_strip(roadmap: Roadmap, strip: int) -> float:
    total = 0.0
    if strip != NO_LANE:
        for stall in range(len(roadmap.strips)):
            if roadmap.strips[stall] == strip and roadmap.stalls.penalties.paid[stall]:
                total += roadmap.stalls.penalties.prices[stall]
    return total
