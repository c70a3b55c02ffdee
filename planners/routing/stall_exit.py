"""From a stall onto the gate tree: the tight part of a route, which the tree's cells are too coarse for.

The openings are those that a driver knows: straight on, or back, and then perhaps one turn. Each is scored by its own
price plus the tree's cost from where it ends. The best few are joined to the tree by a Dubins link and swept exactly.
A trailer is then towed along each whole route, since the tree knows nothing of its bend.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, routine

from ..geometry.collision import Body, Frame, arc, compose
from ..geometry.towing import Rig, bend_after, cut_in
from .gate_tree import STEERING, TURNING, Tree, cost_of, node_near, pose_of, way_on
from .links import append, dubins, length_of, seen
from .obstacles import Obstacles, Penalties, price_at, reset, sweep_path
from .price_map import CONTACT
from .trailer_sweep import tow_route

# `straight` and `turn` are metres, both negative against the way of travel. `node` is the tree's at the end.
OPENING = np.dtype([("straight", "f8"), ("turn", "f8"), ("curvature", "f8"), ("score", "f8"), ("node", "i8")])
OPENINGS = 512

LOCKS = (1.0, -1.0, 0.5, -0.5)
GEAR_CHANGE, BACKING = 25.0, 1.5  # metres that a reversal costs, and each metre against the way of travel on top
LONGEST_STRAIGHT, LONGEST_TURN = 250, 1.9  # metres and radians of an opening
JOINS = (0.3, 0.7, 1.2, 2.0)  # lengths of the body along the tree at which a link may meet it
TRIED, WANTED = 16, 4  # openings to join, unless so many have worked
TRIED_WITH_TRAILER = 80  # whose scores are rougher
USUAL_BEND = 0.3  # radians that a park must have room to settle, before it leaves the line of its stall


class Driver(NamedTuple):
    body: Body  # grown by the clearance
    length: float  # overall, and likewise grown
    nose_first: bool
    curvature: float
    most_backing: float  # metres against the way of travel
    lane_share: float  # of their price, what the stalls of its own lane cost: their order is given anyway
    gate_price: float


class Search(NamedTuple):
    tree: Tree
    obstacles: Obstacles
    penalties: Penalties
    driver: Driver
    lanes: NDArray[np.int64]  # by stall
    openings: Records
    trial: Records  # room for a route
    boundary: Records


@kernel
def find_route(
    search: Search, rig: Rig, prices: NDArray[np.float64], stall: int, start: Frame, arcs: Records
) -> tuple[int, float]:
    """Write the arcs of a route and return their number, or 0, and its cost. What it sweeps is left paid for."""
    obstacles, penalties, driver, tree = search.obstacles, search.penalties, search.driver, search.tree
    for number in range(len(prices)):
        in_lane = number < len(search.lanes) and search.lanes[number] == search.lanes[stall]
        penalties.prices[number] = 0.0 if number == stall else prices[number] * (driver.lane_share if in_lane else 1.0)
    count = _openings(search, rig, start)
    best, best_count, worked = math.inf, 0, 0
    for _ in range(min(TRIED_WITH_TRAILER if rig.wheelbase else TRIED, count)):
        opening = search.openings[_lowest(search.openings, count)]
        if (worked >= WANTED and (rig.wheelbase == 0 or opening.score >= best)) or opening.score == math.inf:
            break
        opening.score, node, along, joined = math.inf, opening.node, 0.0, False
        for join in JOINS:
            while along < join * (driver.body.front - driver.body.back) and tree.nodes[node].parent >= 0:
                along, node = along + way_on(tree, node)[0], tree.nodes[node].parent
            size, cost = _join(search, stall, start, opening, node, along, best)
            if cost < best:
                size, cost = _completed(search, rig, start, size, node, cost)
            joined |= size > 0
            if cost < best:
                best, best_count = cost, size
                for each in range(size):
                    arcs[each] = search.trial[each]
        worked += joined
    reset(penalties, stall)
    if sweep_path(obstacles, penalties, driver.body, start, arcs[:best_count], 0.0) == math.inf:
        return 0, math.inf
    if rig.wheelbase:
        tow_route(obstacles, penalties, rig, driver.nose_first, start, arcs[:best_count], search.boundary)
    return best_count, best


@routine
def _completed(search: Search, rig: Rig, start: Frame, count: int, node: int, cost: float) -> tuple[int, float]:
    """After `_join`: add the way on from the node to `trial`, and what a trailer touches beyond that to the cost."""
    obstacles, penalties, driver, trial = search.obstacles, search.penalties, search.driver, search.trial
    while node >= 0:
        length, curvature = way_on(search.tree, node)
        count, node = append(trial, count, length, curvature), search.tree.nodes[node].parent
    if count > len(trial):
        return 0, math.inf
    if rig.wheelbase:
        sweep_path(
            obstacles, penalties, driver.body, start, trial[:count], 0.0
        )  # the tree's cost holds these penalties
        cost += tow_route(obstacles, penalties, rig, driver.nose_first, start, trial[:count], search.boundary)
    return count if cost < math.inf else 0, cost


@routine
def _openings(search: Search, rig: Rig, start: Frame) -> int:
    """List the openings. Turns branch off near the stall, and near where the tree would leave the straight."""
    driver, count = search.driver, 0
    near, first = int(0.7 * driver.length), 0
    while first < LONGEST_STRAIGHT and not _settles(rig, USUAL_BEND, first):
        first += 1
    for gear in (1.0, -1.0):
        longest = LONGEST_STRAIGHT if gear > 0 else int(min(driver.most_backing, LONGEST_STRAIGHT))
        if gear < 0 and driver.most_backing == 0:
            break
        base = 0.0 if gear > 0 else GEAR_CHANGE
        mouth = _follow(search, rig, start, count, 0.0, gear, 0.0, longest, base)
        frame, cost, count = start, base, count + 1
        for metre in range(min(max(mouth, first) + near, longest) + 1 if gear > 0 or rig.wheelbase == 0 else 0):
            if metre >= first and (metre <= first + near or metre >= mouth - near):
                for lock in LOCKS:
                    curvature = lock * driver.curvature
                    room = min(LONGEST_TURN / abs(curvature), math.inf if gear > 0 else driver.most_backing - metre)
                    if count < len(search.openings) - 1:
                        _follow(search, rig, frame, count, gear * metre, gear, curvature, room, cost + STEERING)
                        count += 1
            frame = compose(frame, arc(gear, 0.0))
            cost += _metre(search, frame, gear, 0.0)
            if cost == math.inf:
                break
    return count


@routine
def _follow(
    search: Search,
    rig: Rig,
    frame: Frame,
    entry: int,
    straight: float,
    gear: float,
    curvature: float,
    room: float,
    cost: float,
) -> int:
    """Drive along one arc, and note as an opening the best place to stop. Returns the whole metres to there."""
    opening, driver = search.openings[entry], search.driver
    opening.straight, opening.turn, opening.curvature, opening.score = straight, 0.0, curvature, math.inf
    stride = min(1.0, 0.1 / abs(curvature)) if curvature else 1.0
    step, turning = arc(gear * stride, curvature), TURNING * curvature**2 / driver.curvature
    for strides in range(int(room / stride) + 1):
        node = node_near(search.tree, driver.body, frame) if strides else -1
        if rig.parks and curvature == 0 and not _settles(rig, USUAL_BEND, strides):
            node = -1
        elif rig.parks and not _settles(
            rig, bend_after(0.0, stride * strides, curvature, rig.hitch, rig.wheelbase), straight
        ):
            break
        if node >= 0 and cost + cost_of(search.tree, node) < opening.score + 0.3:  # of equals, the later
            opening.turn, opening.score, opening.node = gear * stride * strides, cost + cost_of(search.tree, node), node
        frame = compose(frame, step)
        cost += stride * (_metre(search, frame, gear, cut_in(rig, curvature)) + turning)
        if cost >= opening.score:
            break
    return int(abs(opening.turn))


@helper
def _settles(rig: Rig, bend: float, straight: float) -> bool:
    """Whether a park is straight enough, so many metres after this bend."""
    return not rig.parks or math.tan(abs(bend) / 2) * math.exp(-straight / rig.wheelbase) <= rig.parked_bend / 2


@helper
def _metre(search: Search, frame: Frame, gear: float, cut: float) -> float:
    price = price_at(search.obstacles, search.penalties, search.driver.body, frame)
    if cut != 0:
        inner = compose(frame, Frame(0.0, cut, 1.0, 0.0))
        price = max(price, price_at(search.obstacles, search.penalties, search.driver.body, inner))
    return 1 + BACKING * (gear < 0) + price / CONTACT


@routine
def _join(
    search: Search, stall: int, start: Frame, opening: Any, node: int, along: float, limit: float
) -> tuple[int, float]:
    """Put an opening and its link to a node into `trial`. Returns the number of arcs, or 0, and the route's cost."""
    driver, trial = search.driver, search.trial
    end = compose(compose(start, arc(opening.straight, 0.0)), arc(opening.turn, opening.curvature))
    link = dubins(seen(end, pose_of(search.tree, node)), 1 / driver.curvature)
    if length_of(link) > 1.2 * along + 3:
        return 0, math.inf
    count = append(trial, append(trial, 0, opening.straight, 0.0), opening.turn, opening.curvature)
    for each in range(3):
        count = append(trial, count, link.lengths[each], link.curvatures[each])
    run = opening.straight + opening.turn
    cost = cost_of(search.tree, node) + length_of(link) + abs(run) + (GEAR_CHANGE - BACKING * run) * (run < 0)
    if cost < limit:
        reset(search.penalties, stall)
        cost += sweep_path(search.obstacles, search.penalties, driver.body, start, trial[:count], driver.gate_price)
    return count if cost < math.inf else 0, cost


@helper
def _lowest(openings: Records, count: int) -> int:
    lowest = 0
    for each in range(count):
        if openings[each].score < openings[lowest].score:
            lowest = each
    return lowest
