"""Hybrid A* from a stall to the outside, on several grids at once.

A pose is kept only if it is the first in its cell of some grid. It waits in the queue behind every pose that was new
on a coarser grid. So the search is coarse wherever that makes headway, refines only once it is stuck, and turns
coarse again as soon as a fine step breaks into new ground. Nothing is searched twice.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import cell_table, heap
from .collision import (
    FIXED,
    Body,
    Frame,
    Records,
    arc,
    compose,
    contact,
    encloses,
    fence_round,
    first_overlap,
    frame_of,
    grown,
    is_beyond,
    is_out,
    metres,
    overlaps,
    seen_from,
)
from .heuristic import Field, cell_at
from .jit import helper, kernel
from .towed_path import INSIDE, Towing, follows
from .towing import Rig

POSE = [("x", "f8"), ("y", "f8"), ("cos", "f8"), ("sin", "f8")]
# `length` and `curvature` are the arc from the parent; `turned` is radians, and `backed` metres, since the start.
NODE = np.dtype(
    [
        *POSE,
        ("length", "f8"),
        ("curvature", "f8"),
        ("turned", "f4"),
        ("cost", "f4"),
        ("backed", "f8"),
        ("parent", "i4"),
        ("reversals", "i4"),
    ]
)
STEP = np.dtype([*POSE, ("length", "f8"), ("steer", "i8")])  # a motion primitive and where it leads
GRID = np.dtype([("per_metre", "f8"), ("per_radian", "f8"), ("headings", "i8"), ("room", "f8")])
RUN = np.dtype([("ahead", "f8"), ("behind", "f8"), ("ahead_by", "i8"), ("behind_by", "i8")])  # free metres, and blocker
TALLY = np.dtype([("nodes", "i8"), ("queued", "i8"), ("expanded", "i8"), ("goal", "i8")])

FOUND, EXHAUSTED, PAUSED, FULL, CROWDED = range(5)  # the last two ask for more nodes, and for more cells

GAP = 1e-6  # metres kept short of a contact, so that every pose in the tree is strictly free
SHORTEST_RUN = 0.02  # metres; a drive up to contact is not worth less
GRID_RANK = 1e6  # more than any cost: orders the queue by grid first


class Motion(NamedTuple):
    body: Body  # grown by the clearance
    hull: Body  # what must be outside the lot at the end
    reach: Body  # contains every sweep of one step
    curvatures: NDArray[np.float64]
    steps: Records
    to_contact: bool  # also drive up to whatever cuts the shortest step short
    backwards: float  # the sign of the steps that the driver makes in reverse: a park is searched from its end
    most_backing: float  # metres
    backs_inside: bool  # only with the whole body in the lot


class Search(NamedTuple):
    motion: Motion
    rig: Rig
    grids: Records  # coarsest first
    edges: Records
    boundary: Records
    field: Field
    start: Frame
    greed: float  # weight of the heuristic
    reversal_cost: float
    max_reversals: int
    thrifty: bool  # let a pose with fewer reversals into a cell that is taken


class Tree(NamedTuple):
    """All that a search changes, so that Python can pause it, enlarge it and resume it."""

    nodes: Records
    bends: Records  # by node, for a vehicle with a trailer
    queue: Records
    cells: cell_table.CellTable
    runs: Records  # of the node being expanded, by curvature
    bumped: NDArray[np.bool_]  # by stall, with one more at the end for FIXED
    tally: Records


@kernel
def grow(search: Search, tree: Tree, expansions: int) -> int:
    """Expand up to that many nodes. The tree must have room for its start, which a first call plants."""
    tally, steps = tree.tally[0], search.motion.steps
    if tally.nodes == 0:
        plant(search, tree)
    for _ in range(expansions):
        if tally.queued == 0:
            return EXHAUSTED
        if tally.nodes + len(steps) > len(tree.nodes):
            return FULL
        if not cell_table.has_room(tree.cells, len(steps) * len(search.grids)):
            return CROWDED
        index = heap.pop(tree.queue, tally.queued)
        tally.queued -= 1
        tally.expanded += 1
        frame = frame_of(tree.nodes[index])
        kept, out = True, is_out(search.motion.hull, frame, search.boundary)
        if search.rig.wheelbase:
            towing = Towing(search.rig, search.edges, search.boundary, search.motion.backs_inside, tree.bumped, True)
            kept, out = follows(towing, tree.nodes, tree.bends, index, out)
        if out:
            tally.goal = index
            return FOUND
        if kept:
            _expand(search, tree, index, frame)
    return PAUSED


@helper
def plant(search: Search, tree: Tree) -> None:
    """Queue the start, unless it already collides."""
    root, tally = tree.nodes[0], tree.tally[0]
    root.x, root.y, root.cos, root.sin = search.start
    root.length = root.curvature = root.turned = root.cost = root.backed = 0.0
    root.parent, root.reversals, tally.nodes = -1, 0, 1
    struck = first_overlap(search.motion.body, search.start, search.edges)
    if struck >= 0:
        tree.bumped[search.edges[struck].owner] = True
    else:
        heap.push(tree.queue, 0, 0.0, 0)
        tally.queued = 1


@helper
def measure_runs(motion: Motion, frame: Frame, edges: Records, runs: Records) -> float:
    """Fill in how far the body can drive at each curvature, for all steps at once. Returns the longest free stretch."""
    for steer in range(len(runs)):
        runs[steer].ahead = runs[steer].behind = math.inf
        runs[steer].ahead_by = runs[steer].behind_by = FIXED
    fence = fence_round(motion.reach, frame)
    for index in range(len(edges)):
        if is_beyond(fence, edges[index]):
            continue
        line, owner = seen_from(frame, edges[index]), edges[index].owner
        if overlaps(motion.reach, line):
            for steer in range(len(runs)):
                run = runs[steer]
                ahead, behind = contact(motion.body, motion.reach, line, motion.curvatures[steer])
                run.ahead_by = owner if ahead < run.ahead else run.ahead_by
                run.behind_by = owner if behind < run.behind else run.behind_by
                run.ahead, run.behind = min(ahead, run.ahead), min(behind, run.behind)
    room = 0.0
    for steer in range(len(runs)):
        run, curvature = runs[steer], motion.curvatures[steer]
        run.ahead, run.behind = metres(run.ahead, curvature) - GAP, metres(run.behind, curvature) - GAP
        room = max(room, run.ahead + run.behind)
    return room


@helper
def _keep_backing_inside(motion: Motion, frame: Frame, boundary: Records, runs: Records) -> None:
    """Cut each run in reverse short where the bare body would cross the boundary, gates included."""
    bare = grown(motion.hull, -INSIDE)
    middle = (bare.back + bare.front) / 2
    inside = encloses(boundary, frame.x + middle * frame.cos, frame.y + middle * frame.sin)
    for index in range(len(boundary)):
        line = seen_from(frame, boundary[index])
        if overlaps(motion.reach, line) or not inside:
            for steer in range(len(runs)):
                run, curvature = runs[steer], motion.curvatures[steer]
                ahead, behind = contact(bare, motion.reach, line, curvature)
                free = metres(ahead if motion.backwards > 0 else behind, curvature) - GAP
                if overlaps(bare, line) or not inside:
                    free = 0.0
                if motion.backwards > 0 and free < run.ahead:
                    run.ahead, run.ahead_by = free, FIXED
                elif motion.backwards < 0 and free < run.behind:
                    run.behind, run.behind_by = free, FIXED


@helper
def _expand(search: Search, tree: Tree, index: int, frame: Frame) -> None:
    """Try every step. Those of one curvature and gear stand together, shortest first."""
    motion = search.motion
    room = measure_runs(motion, frame, search.edges, tree.runs)
    if motion.backs_inside:
        _keep_backing_inside(motion, frame, search.boundary, tree.runs)
    finest = len(search.grids) - 1
    while room > search.grids[finest].room:
        finest -= 1
    cut_short = False
    for number in range(len(motion.steps)):
        step = motion.steps[number]
        run, curvature = tree.runs[step.steer], motion.curvatures[step.steer]
        free, blocker = (run.ahead, run.ahead_by) if step.length > 0 else (run.behind, run.behind_by)
        length, offset = step.length, frame_of(step)
        if abs(length) <= free:
            cut_short = False
        else:
            tree.bumped[blocker] = True
            if not motion.to_contact or free < SHORTEST_RUN:
                continue
            if (
                cut_short
                and step.steer == motion.steps[number - 1].steer
                and length * motion.steps[number - 1].length > 0
            ):
                continue
            cut_short = True
            length = math.copysign(math.floor(free * 1000) / 1000, length)
            offset = arc(length, curvature)
        _offer(search, tree, index, compose(frame, offset), length, curvature, finest)


@helper
def _offer(search: Search, tree: Tree, index: int, frame: Frame, length: float, curvature: float, finest: int) -> None:
    """Add the child of node `index` at `frame`, if it is new on the grid `finest`."""
    parent, tally = tree.nodes[index], tree.tally[0]
    reverses = parent.length * length < 0
    reversals, turned = parent.reversals + reverses, parent.turned + length * curvature
    backed = parent.backed + max(length * search.motion.backwards, 0.0)
    if reversals > search.max_reversals or backed > search.motion.most_backing:
        return
    # Under a limit on backing, a pose that has used less of it may take a cell from one that has used more.
    rank = (
        reversals
        if search.motion.most_backing == math.inf
        else 4 * reversals + int(3.9 * backed / (search.motion.most_backing + GAP))
    )
    level = finest
    while level >= 0 and _claim(search, tree, level, frame, turned, length > 0, rank):
        level -= 1
    if level == finest:
        return
    node = tree.nodes[tally.nodes]
    node.x, node.y, node.cos, node.sin = frame
    node.length, node.curvature, node.turned, node.parent, node.reversals = length, curvature, turned, index, reversals
    node.backed = backed
    steers = curvature != parent.curvature
    node.cost = (
        parent.cost + abs(length) * (1.0 if length > 0 else 1.1) + search.reversal_cost * reverses + 0.3 * steers
    )
    middle = (search.motion.body.front + search.motion.body.back) / 2
    cell = cell_at(search.field.grid, frame.x + middle * frame.cos, frame.y + middle * frame.sin)
    priority = GRID_RANK * level + node.cost + search.greed * search.field.distance[cell]
    heap.push(tree.queue, tally.queued, priority, tally.nodes)
    tally.nodes += 1
    tally.queued += 1


@helper
def _claim(search: Search, tree: Tree, level: int, frame: Frame, turned: float, forwards: bool, rank: int) -> bool:
    """Take the pose's cell on one grid, if it is to be had. Grids lie in the start's frame, wherever the lot is."""
    grid, start = search.grids[level], search.start
    x, y = frame.x - start.x, frame.y - start.y
    along = int((start.cos * x + start.sin * y) * grid.per_metre + 2**17 + 0.5)
    across = int((start.cos * y - start.sin * x) * grid.per_metre + 2**17 + 0.5)
    heading = int((turned - math.tau * np.floor(turned / math.tau)) * grid.per_radian + 0.5)
    if heading == grid.headings:
        heading = 0
    if search.thrifty:
        return cell_table.take(tree.cells, 2 * level + forwards, along, across, heading, rank)
    return cell_table.take(tree.cells, 2 * level, along, across, heading, 0)
