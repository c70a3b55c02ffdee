"""Hybrid A* from a stall to the outside, on several grids at once.

A pose is kept only if it is the first in its cell of some grid. It waits in the queue behind every pose that was new
on a coarser grid. So the search is coarse wherever that makes headway, refines only once it is stuck, and turns
coarse again as soon as a fine step breaks into new ground. Nothing is searched twice.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled import heap
from dropsat.compiled.batch import WIDTH, columns_at, floor, store, where
from dropsat.compiled.jit import Records, helper, kernel
from dropsat.compiled.prefetch import prefetch

from ..geometry.collision import Frame, arc, compose, first_overlap, frame_of, is_out
from ..geometry.towing import Rig
from . import cell_table
from .heuristic import Field, cell_at
from .motion import GAP, POSE, Motion
from .runs import Outlook, free_metres, keep_backing_inside, longest_stretch, measure_runs
from .towed_path import Towing, follows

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
GRID = np.dtype([("per_metre", "f8"), ("per_radian", "f8"), ("headings", "i8"), ("room", "f8")])
TALLY = np.dtype([("nodes", "i8"), ("queued", "i8"), ("expanded", "i8"), ("goal", "i8")])

FOUND, EXHAUSTED, PAUSED, FULL, CROWDED = range(5)  # the last two ask for more nodes, and for more cells

SHORTEST_RUN = 0.02  # metres; a drive up to contact is not worth less
GRID_RANK = 1e6  # more than any cost: orders the queue by grid first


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
    outlook: Outlook
    chosen: NDArray[np.uint64]  # the steps that are left to try from the node being expanded
    places: NDArray[np.float64]  # by step: the cell where it ends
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
        prefetch(tree.nodes, tree.queue[0].item)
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
def _expand(search: Search, tree: Tree, index: int, frame: Frame) -> None:
    motion, runs, finest = search.motion, tree.outlook.runs, len(search.grids) - 1
    measure_runs(motion, frame, tree.outlook)
    while search.grids[finest].room < math.inf and search.grids[finest].room < longest_stretch(motion, runs):
        finest -= 1
    if motion.backs_inside:
        keep_backing_inside(motion, frame, search.boundary, runs)
    count = _choose_steps(motion, tree)
    if not (search.thrifty or motion.to_contact):
        count = _drop_taken(search, tree, index, finest, count)
    for at in range(count):
        step = motion.steps[tree.chosen[at]]
        run, curvature = runs[step.steer], motion.curvatures[step.steer]
        length, offset = step.length, frame_of(step)
        if motion.to_contact and step.needs > (run.ahead if length > 0 else run.behind):
            free = free_metres(run, curvature)[0 if length > 0 else 1]
            if free < SHORTEST_RUN:
                continue
            length = math.copysign(math.floor(free * 1000) / 1000, length)
            offset = arc(length, curvature)
        _offer(search, tree, index, compose(frame, offset), length, curvature, finest)


@helper
def _choose_steps(motion: Motion, tree: Tree) -> int:
    """Those that are free; and for driving up to contact, the shortest of each curvature and gear that is not."""
    count = 0
    for number in range(len(motion.steps)):
        step = motion.steps[number]
        run = tree.outlook.runs[step.steer]
        free, blocker = (run.ahead, run.ahead_by) if step.length > 0 else (run.behind, run.behind_by)
        tree.bumped[blocker] |= step.needs > free
        tree.chosen[count] = number
        count += (step.shorter_needs if motion.to_contact else step.needs) <= free
    return count


@helper
def _drop_taken(search: Search, tree: Tree, index: int, level: int, count: int) -> int:
    """Two steps in three end in a cell that is taken. This finds them sooner than `_offer` would."""
    node, ends, kept = tree.nodes[index], search.motion.ends, 0
    for first in range(0, ends.shape[1], WIDTH):
        x, y, cos, sin, turn = columns_at(ends, first)
        frame = compose(frame_of(node), Frame(x, y, cos, sin))
        store(tree.places, first, _place(search, level, frame, np.float64(node.turned) + turn))
    for at in range(count):
        tree.chosen[kept] = number = tree.chosen[at]
        kept += not cell_table.is_taken(tree.cells, 2 * level, tree.places[number])
    return kept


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
    """Take the pose's cell on one grid, if it is to be had."""
    layer = 2 * level + (search.thrifty and forwards)
    return cell_table.take(tree.cells, layer, _place(search, level, frame, turned), rank)


@helper
def _place(search: Search, level: int, frame: Frame, turned: float) -> float:
    """For one pose or a batch. Grids lie in the start's frame, wherever the lot is."""
    grid, start = search.grids[level], search.start
    x, y = frame.x - start.x, frame.y - start.y
    along = floor((start.cos * x + start.sin * y) * grid.per_metre + 2.0**17 + 0.5)
    across = floor((start.cos * y - start.sin * x) * grid.per_metre + 2.0**17 + 0.5)
    heading = floor((turned - math.tau * floor(turned * (1 / math.tau))) * grid.per_radian + 0.5)
    return cell_table.place(along, across, where(heading < float(grid.headings), heading, 0.0))
