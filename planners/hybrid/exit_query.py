"""One exit query: can this vehicle leave its stall while these others are vacant?"""

import enum
import math
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dropsat.compiled import heap
from dropsat.compiled.jit import Records
from dropsat.deadline import Deadline
from dropsat.model.arcs import advance
from dropsat.model.manoeuvre import Manoeuvre, parked_pose
from dropsat.model.site import Point, Stall, VehicleType

from ..geometry.collision import Frame
from ..geometry.scene import Scene, marked
from ..geometry.towing import rig_of
from . import cell_table, hybrid_astar
from .effort import Tier, with_trailer
from .hybrid_astar import Search, Tree
from .motion import motion_of
from .runs import new_outlook
from .towed_path import BENDS
from .trail import Trail, trail_of

SLICE = 50_000  # expansions between looks at the clock and at Ctrl-C
FIRST_NODES = 2**18
FIRST_BLOCKS = 4096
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
    expansions: int = 0


class Mover(NamedTuple):
    """A vehicle in the stall with this number, at one definite heading."""

    number: int
    stall: Stall
    vehicle: VehicleType


class Searched(NamedTuple):
    """An outcome that takes no notice of the vacant stalls, and so holds in every layout with these vehicles."""

    status: Status
    stalls: int  # unless found
    trail: Trail | None = None
    expansions: int = 0

    @classmethod
    def reaching(cls, search: Search, tree: Tree, mover: Mover) -> "Searched":
        trail = trail_of(search, tree, parked_pose(mover.stall, mover.vehicle))
        return cls(Status.FOUND, 0, trail, int(tree.tally["expanded"][0]))

    @property
    def nbytes(self) -> int:
        return 2 * self.trail.nodes.nbytes if self.trail else 0  # with its segments

    def outcome(self, scene: Scene, mover: Mover, vacant: int) -> Outcome:
        if self.trail is None:
            return Outcome(self.status, self.stalls, None, self.expansions)
        swept = self.trail.sweeps(scene, vacant & ~(1 << mover.number))
        return Outcome(Status.FOUND, swept, self.trail.manoeuvre, self.expansions)


def find_exit(scene: Scene, mover: Mover, vacant: int, tier: Tier, deadline: Deadline) -> Outcome:
    """Search for a way out. In the scene of the park phase, it is one that may be played backwards."""
    deadline.check()
    occupied, tier = scene.others(mover.number, vacant), with_trailer(tier) if mover.vehicle.trailer else tier
    searched = scene.once(
        (tier, mover.stall, mover.vehicle), occupied, lambda: _search(scene, mover, occupied, tier, deadline)
    )
    return searched.outcome(scene, mover, vacant)


def _search(scene: Scene, mover: Mover, occupied: int, tier: Tier, deadline: Deadline) -> Searched:
    search = search_for(scene, mover, occupied, tier)
    if isinstance(search, int):
        return Searched(Status.BLOCKED, search)
    state, tree = _run(search, new_tree(search, scene), tier.expansions, deadline)
    if state == hybrid_astar.FOUND:
        return Searched.reaching(search, tree, mover)
    expansions = int(tree.tally["expanded"][0])
    if state == hybrid_astar.EXHAUSTED:
        return Searched(Status.BLOCKED, marked(tree.bumped), None, expansions)
    return Searched(Status.GAVE_UP, occupied, None, expansions)


def search_for(scene: Scene, mover: Mover, occupied: int, tier: Tier) -> Search | int:
    """Or the stalls that shut in even a disc."""
    search, disc = _in_empty_lot(scene, mover, tier)
    field = scene.distances(mover.vehicle, occupied, disc)
    if isinstance(field, int):
        return field
    return search._replace(edges=scene.obstacles(mover.vehicle, occupied), field=field)


@lru_cache(maxsize=4)
def _in_empty_lot(scene: Scene, mover: Mover, tier: Tier) -> tuple[Search, Point]:
    """With the centre of the disc."""
    _, stall, vehicle = mover
    ground, rules = scene.ground(vehicle), scene.site.rules.binding(vehicle)
    heading, behind = math.radians(stall.heading_deg), vehicle.axle_to_center
    center = Frame(*scene.local(stall.center), math.cos(heading), math.sin(heading))
    caps = [cap for cap in (rules.max_reversals, tier.max_reversals) if cap is not None]
    search = Search(
        motion=motion_of(vehicle, rules, scene.phase, tier),
        rig=rig_of(scene.site, vehicle, scene.phase, stall),
        grids=_grids(tier),
        edges=ground.fixed,
        boundary=ground.boundary,
        field=ground.field,
        start=center._replace(x=center.x - behind * center.cos, y=center.y - behind * center.sin),
        greed=tier.greed,
        reversal_cost=tier.reversal_cost,
        max_reversals=min([*caps, 2**30]),
        thrifty=tier.thrifty or bool(caps) or 0 < rules.most_backing < math.inf,
    )
    return search, advance((*stall.center, stall.heading_deg), (vehicle.length - vehicle.front_length) / 2, 0)[:2]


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
            tree = tree._replace(
                nodes=lengthened(tree.nodes), bends=lengthened(tree.bends), queue=lengthened(tree.queue)
            )
        elif state == hybrid_astar.CROWDED:
            cells = cell_table.new_table(GROWTH * len(tree.cells.blocks), search.thrifty)
            cell_table.rehash(tree.cells, cells)
            tree = tree._replace(cells=cells)
        elif state != hybrid_astar.PAUSED or left <= SLICE:
            return state, tree
        deadline.check()


class _Spare(threading.local):
    """Each thread's arrays to start from. Fresh ones for every search would cost more than most searches do."""

    def __init__(self) -> None:
        self.nodes, self.queue = np.empty(FIRST_NODES, hybrid_astar.NODE), np.empty(FIRST_NODES, heap.ENTRY)


_spare = _Spare()


def new_tree(search: Search, scene: Scene) -> Tree:
    bends = np.empty(FIRST_NODES if search.rig.wheelbase else 0, BENDS)
    cells, outlook = cell_table.new_table(FIRST_BLOCKS, search.thrifty), new_outlook(search.motion, search.edges)
    steps, tally = search.motion.ends.shape[1], np.zeros(1, hybrid_astar.TALLY)
    chosen, places = np.empty(steps, np.uint64), np.empty(steps)
    return Tree(_spare.nodes, bends, _spare.queue, cells, outlook, chosen, places, scene.marks(), tally)


def lengthened(records: Records) -> Records:
    longer = np.empty(GROWTH * len(records), records.dtype)
    longer.view(np.uint8)[: records.nbytes] = records.view(np.uint8)  # as records, numpy copies field by field
    return longer


@lru_cache(maxsize=16)
def _grids(tier: Tier) -> Records:
    rows = [
        (1 / grid.cell, 1 / math.radians(grid.degrees), round(360 / grid.degrees), grid.room) for grid in tier.grids
    ]
    return np.array(rows, hybrid_astar.GRID)
