"""One exit query: can this vehicle leave its stall while these others are vacant?"""

import enum
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.manoeuvre import Manoeuvre, Segment, advance, body_at, parked_pose
from dropsat.model.site import Phase, Rules, Stall, VehicleType
from dropsat.planners import heap, hybrid_astar
from dropsat.planners.collision import Body, Frame, Records
from dropsat.planners.effort import Tier
from dropsat.planners.hybrid_astar import Motion, Search, Tree
from dropsat.planners.scene import Scene, marked

TOUCH = 1e-5  # metres by which the body is shrunk, so that touching is no collision
SLICE = 50_000  # expansions between looks at the clock and at Ctrl-C
GROWTH = 4  # of a search's arrays, when they are full


class Status(enum.Enum):
    FOUND = enum.auto()
    BLOCKED = enum.auto()  # nothing was left to try
    GAVE_UP = enum.auto()  # the budget ran out


class Outcome(NamedTuple):
    """If found, `stalls` must be vacant for the manoeuvre. If not, the search fails while they are all occupied."""

    status: Status
    stalls: int
    manoeuvre: Manoeuvre | None = None


class Mover(NamedTuple):
    """A vehicle in the stall with this number, at one definite heading."""

    number: int
    stall: Stall
    vehicle: VehicleType


def find_exit(scene: Scene, mover: Mover, vacant: int, tier: Tier, deadline: Deadline) -> Outcome:
    """Search for a way out. In the scene of the park phase, it is one that may be played backwards."""
    deadline.check()
    rules, ground = scene.site.rules, scene.ground(mover.vehicle)
    occupied = scene.others(mover.number, vacant)
    parked = scene.bodies(occupied)
    field = scene.distances(ground, parked, mover.stall.center)
    if isinstance(field, int):
        return Outcome(Status.BLOCKED, field)

    heading = math.radians(mover.stall.heading_deg)
    center = Frame(*scene.local(mover.stall.center), math.cos(heading), math.sin(heading))
    behind = mover.vehicle.axle_to_center
    limited = rules.max_reversals is not None
    search = Search(
        motion=_motion(mover.vehicle, rules, scene.phase, tier),
        grids=_grids(tier),
        edges=np.concatenate((ground.fixed, parked)),
        boundary=ground.boundary,
        field=field,
        start=center._replace(x=center.x - behind * center.cos, y=center.y - behind * center.sin),
        greed=tier.greed,
        reversal_cost=tier.reversal_cost,
        max_reversals=2**30 if rules.max_reversals is None else min(rules.max_reversals, 2**30),
        thrifty=tier.thrifty or limited,
    )
    state, tree = _run(search, _new_tree(search, scene), tier.expansions, deadline)
    if state == hybrid_astar.EXHAUSTED:
        return Outcome(Status.BLOCKED, marked(tree.bumped))
    if state != hybrid_astar.FOUND:
        return Outcome(Status.GAVE_UP, occupied)
    goal, swept = int(tree.tally["goal"][0]), scene.marks()
    hybrid_astar.mark_swept(search.motion.body, tree.nodes, goal, scene.bodies(vacant & ~(1 << mover.number)), swept)
    manoeuvre = Manoeuvre(parked_pose(mover.stall, mover.vehicle), _segments(tree.nodes, goal))
    return Outcome(Status.FOUND, marked(swept), manoeuvre)


def find_exit_by_tiers(scene: Scene, mover: Mover, vacant: int, tiers: Sequence[Tier], deadline: Deadline) -> Outcome:
    """Climb the tiers until one finds a way out."""
    for tier in tiers:
        if (outcome := find_exit(scene, mover, vacant, tier, deadline)).status is Status.FOUND:
            break
    return outcome


def _run(search: Search, tree: Tree, budget: int, deadline: Deadline) -> tuple[int, Tree]:
    while True:
        left = budget - int(tree.tally["expanded"][0])
        state = hybrid_astar.grow(search, tree, min(left, SLICE))
        if state == hybrid_astar.FULL:
            tree = _enlarged(tree)
        elif state != hybrid_astar.PAUSED or left <= SLICE:
            return state, tree
        deadline.check()


def _new_tree(search: Search, scene: Scene, nodes: int = 4096) -> Tree:
    return Tree(
        nodes=np.empty(nodes, hybrid_astar.NODE),
        queue=np.empty(nodes, heap.ENTRY),
        cells=np.zeros(4 * nodes, np.int64),
        runs=np.empty(len(search.motion.curvatures), hybrid_astar.RUN),
        bumped=scene.marks(),
        tally=np.zeros(1, hybrid_astar.TALLY),
    )


def _enlarged(tree: Tree) -> Tree:
    cells = np.zeros(GROWTH * len(tree.cells), np.int64)
    hybrid_astar.rehash(tree.cells, cells)
    return tree._replace(nodes=lengthened(tree.nodes), queue=lengthened(tree.queue), cells=cells)


def lengthened(records: Records) -> Records:
    longer = np.empty(GROWTH * len(records), records.dtype)
    longer.view(np.uint8)[: records.nbytes] = records.view(np.uint8)  # as records, numpy copies field by field
    return longer


def _segments(nodes: Records, goal: int) -> tuple[Segment, ...]:
    """The path to `goal`, with steps of one curvature and gear joined."""
    lengths, curvatures, parents = nodes["length"], nodes["curvature"], nodes["parent"]
    steps = []
    while goal:
        steps.append((float(lengths[goal]), float(curvatures[goal])))
        goal = parents[goal]
    arcs = groupby(reversed(steps), key=lambda step: (step[0] > 0, step[1]))
    return tuple(Segment(round(sum(length for length, _ in arc), 9), curvature) for (_, curvature), arc in arcs)


@lru_cache(maxsize=64)
def _motion(vehicle: VehicleType, rules: Rules, phase: Phase, tier: Tier) -> Motion:
    def grown(margin: float) -> Body:
        rear = vehicle.rear_overhang
        return Body(-rear - margin, vehicle.length - rear + margin, vehicle.width / 2 + margin)

    # A vehicle that parks forwards backs out in the search.
    gears = (1, -1) if rules.reverse else (1,) if phase == "exit" else (-1,)
    scale = min(1.0, 1 / (vehicle.max_curvature * max(tier.steps)))  # no step turns more than a radian
    curvatures = [lock * vehicle.max_curvature for lock in tier.locks]
    steps, corners = [], []
    for steer, curvature in enumerate(curvatures):
        for gear in gears:
            for length in sorted(tier.steps):
                x, y, heading = advance((0.0, 0.0, 0.0), gear * scale * length, curvature)
                turn = math.radians(heading)
                steps.append((x, y, math.cos(turn), math.sin(turn), gear * scale * length, steer))
            sweep = Manoeuvre((0.0, 0.0, 0.0), (Segment(gear * scale * max(tier.steps), curvature),))
            corners += [corner for pose in sweep.poses(scale * 0.05) for corner in body_at(pose, vehicle)]
    xs, ys = np.array(corners).T
    # Samples are at most 0.025 radians apart, so a corner strays far less than this from their hull.
    pad = math.sqrt(2) * rules.clearance + 0.01 * vehicle.length + 0.01 * vehicle.width
    reach = Body(float(xs.min()) - pad, float(xs.max()) + pad, float(abs(ys).max()) + pad)
    body, table = grown(rules.clearance - TOUCH), np.array(steps, hybrid_astar.STEP)
    return Motion(body, grown(TOUCH), reach, np.array(curvatures), table, tier.to_contact)


@lru_cache(maxsize=16)
def _grids(tier: Tier) -> Records:
    rows = [
        (1 / grid.cell, 1 / math.radians(grid.degrees), round(360 / grid.degrees), grid.room) for grid in tier.grids
    ]
    return np.array(rows, hybrid_astar.GRID)
