"""Whether a vehicle's rectangle can slide out of its stall, with a proof if not."""

import math
import threading
from itertools import compress
from typing import NamedTuple

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from dropsat.compiled import heap
from dropsat.compiled.jit import Records, kernel, plain
from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of, members
from dropsat.model.site import Stall

from ..geometry.collision import TOUCH, Frame
from ..geometry.scene import Scene
from ..hybrid.exit_query import Mover, Status
from . import subdivision
from .room import Among, gap_to
from .subdivision import BLOCKED, FOUND, GOING, ROOT, TOO_FINE, Octree, Space

Chain = NDArray[np.float64]  # x, y, heading and room of the centre, from the stall outwards

MOST_CELLS = 6_000_000
ROOT_CELL = 0.2  # of the vehicle's width


class Precision(NamedTuple):
    metres: float  # cells are split down to about this
    visits: int  # the budget of one question


class Slide(NamedTuple):
    status: Status  # BLOCKED is a proof, for both headings
    stalls: int  # unless FOUND, it ends the same while these are occupied
    chain: Chain  # GAVE_UP has its likeliest

    @property
    def nbytes(self) -> int:
        return self.chain.nbytes


def among(scene: Scene, mover: Mover, occupied: int) -> Among:
    vehicle, stalls = mover.vehicle, members(occupied)
    sides = vehicle.length / 2 - TOUCH, vehicle.width / 2 - TOUCH
    return Among(scene.boxes(occupied), len(stalls), scene.ground(vehicle).boundary, *sides, scene.site.rules.clearance)


def slide_out(scene: Scene, mover: Mover, vacant: int, precision: Precision, deadline: Deadline) -> Slide:
    deadline.check()
    occupied, either = scene.others(mover.number, vacant), mover._replace(stall=either_way(mover.stall))
    question = precision, either.stall, mover.vehicle
    return scene.once(question, occupied, lambda: _slide(scene, either, occupied, precision, deadline))


def either_way(stall: Stall) -> Stall:
    """The same for both its headings, since a rectangle slides alike at either."""
    return structs.replace(stall, heading_deg=stall.heading_deg % 180, reversible=False)


def _slide(scene: Scene, mover: Mover, occupied: int, precision: Precision, deadline: Deadline) -> Slide:
    nothing = np.empty((0, 4))
    field = scene.distances(mover.vehicle, occupied, mover.stall.center)
    if isinstance(field, int):
        return Slide(Status.BLOCKED, field, nothing)
    around = among(scene, mover, occupied)
    space, shape = _space(scene, mover, precision)
    tally, bumped = np.array([(1, 0, 0, 0)], subdivision.TALLY), np.zeros(len(around.boxes), np.bool_)
    tree = Octree(np.zeros(shape, np.int32), _spare.cells, _spare.queue, _spare.near, _spare.work, bumped, tally)

    def played(space: Space) -> int:
        while (state := subdivision.play_round(space, around, field, tree)) == GOING:
            deadline.check()
            if tally["visited"][0] > precision.visits:
                break
        return state

    def blockers() -> int:
        return mask_of(compress(members(occupied), bumped))

    if (state := played(space)) == BLOCKED:
        return Slide(Status.BLOCKED, blockers(), nothing)
    likeliest = _chain(space, tree.cells, int(tally["goal"][0]))
    if state == TOO_FINE and (state := played(space._replace(strict=True))) == FOUND:  # round the gap in doubt
        likeliest = _chain(space, tree.cells, int(tally["goal"][0]))
    status = Status.FOUND if state == FOUND else Status.GAVE_UP
    return Slide(status, blockers() if state == BLOCKED else occupied, likeliest)


def swept_by(scene: Scene, mover: Mover, stalls: int, chain: Chain) -> int:
    """Those of these stalls whose vehicles would be in the way of a chain."""
    around = among(scene, mover, stalls)
    hits = np.zeros(around.first_wall, np.bool_)
    _mark_overlaps(around, chain, hits)
    return mask_of(compress(members(stalls), hits))


@kernel
def _mark_overlaps(around: Among, chain: Chain, hits: NDArray[np.bool_]) -> None:
    for at in range(len(chain)):
        frame = Frame(chain[at, 0], chain[at, 1], math.cos(chain[at, 2]), math.sin(chain[at, 2]))
        for box in range(len(hits)):
            hits[box] |= (
                gap_to(frame, around.half_length, around.half_width, around.boxes[box], around.clearance, 0.0) < 0
            )


def _space(scene: Scene, mover: Mover, precision: Precision) -> tuple[Space, tuple[int, int, int]]:
    """The parked pose lies a third of the way into its cell, and so well inside it at every size."""
    vehicle, (x, y) = mover.vehicle, scene.local(mover.stall.center)
    grid, side = scene.ground(vehicle).field.grid, ROOT_CELL * min(vehicle.length, vehicle.width)
    headings, unit, third = math.ceil(math.pi * max(vehicle.length, vehicle.width) / 2 / side), side / ROOT, ROOT // 3
    before = [math.ceil((own - corner) / side) + 4 for own, corner in ((x, grid.x), (y, grid.y))]
    columns, rows = (math.ceil(count * grid.cell / side) + 10 for count in (grid.columns, grid.rows))
    start, turn = (before[0] * ROOT + third, before[1] * ROOT + third, third), math.pi / headings / ROOT
    corner = x - start[0] * unit, y - start[1] * unit, math.radians(mover.stall.heading_deg) - third * turn
    return Space(*corner, unit, turn, max(int(precision.metres / unit), 1), start), (columns, rows, headings)


def _chain(space: Space, cells: Records, index: int) -> Chain:
    rows = []
    while index >= 0:
        x, y, heading, size, *_, index, room, _, _ = cells[index].tolist()
        rows.append((*plain(subdivision.pose_at)(space, x + size / 2, y + size / 2, heading + size / 2), room))
    chain = np.array([(*plain(subdivision.pose_at)(space, *space.start), rows[-1][3] if rows else 0.0), *rows[::-1]])
    chain[:, 2] = np.unwrap(chain[:, 2], period=math.pi)
    return chain


class _Spare(threading.local):
    """Each thread's arrays. Only the pages that are touched take memory."""

    def __init__(self) -> None:
        self.cells, self.queue = np.empty(MOST_CELLS, subdivision.CELL), np.empty(MOST_CELLS, heap.ENTRY)
        self.near, self.work = np.empty(2**16, np.int32), np.empty(2**16, np.int32)


_spare = _Spare()
