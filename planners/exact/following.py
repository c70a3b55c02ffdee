"""Driving along a sliding motion: a greedy search whose steps go from contact to contact.

Where there is room for a run of a metres, a vehicle can turn by a / radius, and move sideways by a^2 / radius. So poses
are merged in cells of that shape, at several sizes. A pose joins the queue of the coarsest size at which it is new, and
the queues take turns: coarse ones find the detours, while fine ones inch through the tightest spot.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled import heap
from dropsat.compiled.jit import Records, helper, kernel

from ..geometry.collision import Frame, arc, compose, frame_of, is_out
from ..hybrid.hybrid_astar import EXHAUSTED, FOUND, FULL, PAUSED, Search, Tree, plant
from ..hybrid.runs import free_metres, longest_stretch, measure_runs

# Poses of the centre along the motion. `left` is the metres that a corner still has to go, and `room` the least nearby.
WAYPOINT = np.dtype([(name, "f8") for name in ("x", "y", "cos", "sin", "left", "room")])

COARSEST = 0.5  # metres of a cell along the vehicle
BEHIND, AHEAD = 12, 40  # waypoints about its parent's, among which a pose finds its own
ASTRAY = 2.2  # the weight of a metre from a waypoint, against one along the motion
CHILDREN, LEVELS = 18, 9


class Guide(NamedTuple):
    waypoints: Records
    nearest: NDArray[np.int32]  # by node
    taken: NDArray[np.uint64]  # hashes of cells, by open addressing; a power of two long, and twice the nodes
    queues: Records  # [level, entry]
    queued: NDArray[np.int64]  # by level
    fineness: float  # the share of a free run that the finest cell may have
    reversal_cost: float  # metres
    longest: float  # metres of one step


@kernel
def follow(search: Search, guide: Guide, tree: Tree, expansions: int) -> int:
    """As `hybrid_astar.grow`."""
    tally, motion = tree.tally[0], search.motion
    if tally.nodes == 0:
        plant(search, tree)
        guide.nearest[0], guide.queued[0], guide.queues[0, 0].item = 0, tally.queued, 0
    for turn in range(expansions):
        if tally.queued == 0:
            return EXHAUSTED
        if tally.nodes + CHILDREN > len(tree.nodes):
            return FULL
        level = turn % LEVELS
        if guide.queued[level] == 0:
            continue
        index = heap.pop(guide.queues[level], guide.queued[level])
        guide.queued[level] -= 1
        tally.queued -= 1
        tally.expanded += 1
        frame = frame_of(tree.nodes[index])
        if is_out(motion.hull, frame, search.boundary):
            tally.goal = index
            return FOUND
        measure_runs(motion, frame, tree.outlook)
        runs, room, along = tree.outlook.runs, guide.waypoints[guide.nearest[index]].room, COARSEST / 2**level
        finest = max(guide.fineness * longest_stretch(motion, runs), room / 3)
        for steer in range(len(runs)):
            ahead, behind = free_metres(runs[steer], motion.curvatures[steer])
            for free in (min(ahead, guide.longest), -min(behind, guide.longest)):
                for length in (0.995 * free, 0.5 * free, math.copysign(1.5 * along, free)):
                    if along / 16 < abs(length) < abs(free):
                        _offer(search, guide, tree, index, length, motion.curvatures[steer], finest)
    return PAUSED


@helper
def _offer(
    search: Search, guide: Guide, tree: Tree, index: int, length: float, curvature: float, finest: float
) -> None:
    parent, tally = tree.nodes[index], tree.tally[0]
    frame, turned = compose(frame_of(parent), arc(length, curvature)), parent.turned + length * curvature
    level, along = 0, COARSEST
    while not _claim(guide.taken, search.start, frame, turned, level, along, along * search.motion.curvatures[1]):
        level, along = level + 1, along / 2
        if level == LEVELS or along < finest:
            return
    node = tree.nodes[tally.nodes]
    node.x, node.y, node.cos, node.sin = frame
    node.length, node.curvature, node.turned, node.parent = length, curvature, turned, index
    reverses, steers = parent.length * length < 0, parent.curvature != curvature
    node.cost = parent.cost + guide.reversal_cost * (reverses + 0.2 * steers)
    body = search.motion.body
    middle, reach = (body.front + body.back) / 2, (body.front - body.back) / 2
    x, y, least = frame.x + middle * frame.cos, frame.y + middle * frame.sin, math.inf
    for at in range(max(guide.nearest[index] - BEHIND, 0), min(guide.nearest[index] + AHEAD, len(guide.waypoints))):
        point = guide.waypoints[at]
        askew = reach**2 * ((point.cos - frame.cos) ** 2 + (point.sin - frame.sin) ** 2)
        left = point.left + ASTRAY * math.sqrt((point.x - x) ** 2 + (point.y - y) ** 2 + askew)
        if left < least:
            least, guide.nearest[tally.nodes] = left, at
    heap.push(guide.queues[level], guide.queued[level], node.cost + least, tally.nodes)
    guide.queued[level] += 1
    tally.nodes += 1
    tally.queued += 1


@helper
def _claim(
    taken: NDArray[np.uint64], start: Frame, frame: Frame, turned: float, level: int, along: float, turn: float
) -> bool:
    """Each layer of cells lies along its own heading."""
    layer = round(turned / turn)
    axis, x, y = compose(start, arc(layer * turn, 1.0)), frame.x - start.x, frame.y - start.y
    cell = layer, round((axis.cos * x + axis.sin * y) / along), round((axis.cos * y - axis.sin * x) / (along * turn))
    key = np.uint64(level + 1) << np.uint64(48)
    for part in cell:
        key = (key ^ key >> np.uint64(29) ^ np.uint64(part)) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64(key >> np.uint64(34)) & (len(taken) - 1)
    while taken[slot] and taken[slot] != key | np.uint64(1):
        slot = (slot + 1) & (len(taken) - 1)
    fresh: bool = taken[slot] == 0
    taken[slot] = key | np.uint64(1)
    return fresh
