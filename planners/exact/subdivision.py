"""An octree over (x, y, heading) for a rectangle that may slide and turn freely, split only where there is doubt.

A cell is closed if a core that lies inside the body at every pose of the cell meets an obstacle. A motion passes from
open cell to open cell through shared faces. Each round searches for the roomiest chain of open cells from the stall to
the outside. If there is none, that is a proof. If each centre on it has room to slide to the next, it is a way out.
Otherwise the doubtful cells on and near the chain are split.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled import heap
from dropsat.compiled.jit import Records, helper, kernel, routine

from ..geometry.collision import TOUCH, Body, Frame, is_out
from ..hybrid.heuristic import Field, cell_at
from .room import Among, room_at

# `x`, `y` and `heading` are the least corner, and `size` the side, in the finest cells. `room` is at the centre.
CELL = np.dtype(
    [
        *((name, "i4") for name in ("x", "y", "heading", "size", "children", "closed_by", "round", "parent")),
        *((name, "f4") for name in ("room", "cost")),
        ("place", "i1"),
    ],
    align=True,
)
TALLY = np.dtype([(name, "i8") for name in ("cells", "round", "visited", "goal")])

LEVELS = 12
ROOT = 2**LEVELS
OPEN = -2  # in place of the box that closes a cell
INSIDE, PERHAPS_OUT, OUT = range(3)
BLOCKED, FOUND, GOING, FULL, TOO_FINE = range(5)
SLACK = 2.5e-4  # metres by which a core is shrunk further; above what the checker forgives
DOUBT = 1000.0  # the cost of a cell whose centre collides
NEAR = 3  # faces from the chain, within which doubtful cells are split too
COMFORT = 0.15  # metres of room below which a cell costs much more


class Space(NamedTuple):
    """Root cell 0 has its least corner at (x, y, heading). Headings wrap after half a turn."""

    x: float
    y: float
    heading: float
    unit: float  # metres of the finest cell
    unit_turn: float  # and radians
    finest: int  # the least size that is split no further
    start: tuple[int, int, int]
    strict: bool = False  # a cell that is split no further is shut if its centre collides, which proves nothing


class Octree(NamedTuple):
    roots: NDArray[np.int32]  # [x, y, heading]: the cell, or 0 until it is first met
    cells: Records
    queue: Records
    near: NDArray[np.int32]  # room for the neighbours of one cell
    work: NDArray[np.int32]  # room for a list of cells
    bumped: NDArray[np.bool_]  # by box
    tally: Records


@kernel
def play_round(space: Space, among: Among, field: Field, tree: Octree) -> int:
    """Search once, and split what is in doubt. With FOUND, the chain leads back from the goal by `parent`."""
    tally = tree.tally[0]
    tally.round += 1
    state = _search(space, among, field, tree)
    if state != FOUND:
        return state
    count, stuck = _doubtful(space, among, tree)
    if count == 0:
        return TOO_FINE if stuck else FOUND
    done = 0
    for _ in range(NEAR):
        first, done = done, count
        for at in range(first, done):
            for each in range(_neighbours(space, among, tree, tree.work[at])):
                cell = tree.cells[tree.near[each]]
                doubtful = cell.closed_by == OPEN and cell.room <= 0 and cell.size >= tree.cells[tree.work[at]].size
                if doubtful and cell.round != -tally.round and cell.size > space.finest and count < len(tree.work):
                    cell.round, tree.work[count], count = -tally.round, tree.near[each], count + 1
    for at in range(count):
        if tally.cells + 8 <= len(tree.cells):
            _split(space, among, tree, tree.work[at])
    return GOING


@routine
def _search(space: Space, among: Among, field: Field, tree: Octree) -> int:
    """Best first by cost, and among equals towards the outside."""
    tally, cells, queued = tree.tally[0], tree.cells, 1
    for box in range(len(tree.bumped)):
        tree.bumped[box] = False
    start, tally.goal = _locate(space, among, tree, space.start[0], space.start[1], space.start[2], 1), -1
    if cells[start].closed_by != OPEN:
        tree.bumped[cells[start].closed_by] = True
        return BLOCKED
    cells[start].round, cells[start].parent, cells[start].cost = tally.round, -1, 0.0
    heap.push(tree.queue, 0, 0.0, start)
    while queued:
        index, queued = heap.pop(tree.queue, queued), queued - 1
        tally.visited += 1
        if cells[index].place == OUT:
            tally.goal = index
            return FOUND
        if cells[index].place == PERHAPS_OUT and tally.goal < 0:
            tally.goal = index
        count = _neighbours(space, among, tree, index)
        if tally.cells + 64 > len(cells) or count == len(tree.near):
            return FULL
        for each in range(count):
            cell = cells[tree.near[each]]
            if cell.closed_by != OPEN:
                tree.bumped[cell.closed_by] = True
            elif space.strict and cell.size <= space.finest and cell.room <= 0:
                x, y, heading = centre_of(space, cell)
                frame = Frame(x, y, math.cos(heading), math.sin(heading))
                tree.bumped[room_at(among, frame, among.half_length, among.half_width)[1]] = True
            elif cell.round != tally.round:
                cell.round, cell.parent, cell.cost = tally.round, index, cells[index].cost + _cost(space, cell)
                x, y, _ = centre_of(space, cell)
                heap.push(
                    tree.queue, queued, cell.cost + 3 * field.distance[cell_at(field.grid, x, y)], tree.near[each]
                )
                queued += 1
    return FOUND if tally.goal >= 0 else BLOCKED


@helper
def _cost(space: Space, cell: Any) -> float:
    side: float = cell.size * space.unit
    room: float = cell.room
    if room <= 0:
        return DOUBT * (1 - 4 * room / side) * (100 if cell.size <= space.finest else 1)
    return side * (1 + COMFORT / max(room, side / 8))


@routine
def _doubtful(space: Space, among: Among, tree: Octree) -> tuple[int, bool]:
    """List the cells of the chain that are to be split. Also whether one is in doubt that cannot be."""
    goal, count, stuck, mark = tree.tally[0].goal, 0, False, -tree.tally[0].round
    index = goal
    while index >= 0:
        cell = tree.cells[index]
        pair = index, np.int64(cell.parent) if cell.parent >= 0 else index
        other = tree.cells[pair[1]]
        if not _joined(space, among, tree, cell) or (index == goal and cell.place != OUT):
            for own in pair:  # split whichever collides at its centre, or else the larger
                each = tree.cells[own]
                if each.room <= 0 or (min(cell.room, other.room) > 0 and each.size == max(cell.size, other.size)):
                    stuck |= each.size <= space.finest
                    if each.round != mark and each.size > space.finest and count < len(tree.work):
                        each.round, tree.work[count], count = mark, own, count + 1
        index = cell.parent
    return count, stuck


@helper
def _joined(space: Space, among: Among, tree: Octree, cell: Any) -> bool:
    """Whether no point of the body moves further, from the centre before or from the stall, than both have room for."""
    x, y, heading = centre_of(space, cell)
    if cell.parent >= 0:
        (to_x, to_y, to_heading), room = centre_of(space, tree.cells[cell.parent]), 1.0 * tree.cells[cell.parent].room
    else:
        to_x, to_y, to_heading = pose_at(space, space.start[0], space.start[1], space.start[2])
        frame = Frame(to_x, to_y, math.cos(to_heading), math.sin(to_heading))
        room = room_at(among, frame, among.half_length, among.half_width)[0]
    turn = min(abs(heading - to_heading), math.pi - abs(heading - to_heading))
    moved = math.hypot(x - to_x, y - to_y) + turn * math.hypot(among.half_length, among.half_width)
    joined: bool = min(cell.room, room) > 0 and cell.room + room > moved
    return joined


@helper
def pose_at(space: Space, x: float, y: float, heading: float) -> tuple[float, float, float]:
    return space.x + x * space.unit, space.y + y * space.unit, space.heading + heading * space.unit_turn


@helper
def centre_of(space: Space, cell: Any) -> tuple[float, float, float]:
    return pose_at(space, cell.x + cell.size / 2, cell.y + cell.size / 2, cell.heading + cell.size / 2)


@routine
def _add(space: Space, among: Among, tree: Octree, x: int, y: int, heading: int, size: int) -> int:
    index: int = tree.tally[0].cells
    tree.tally[0].cells += 1
    cell = tree.cells[index]
    cell.x, cell.y, cell.heading, cell.size, cell.children, cell.round = x, y, heading, size, 0, 0
    east, north, angle = centre_of(space, cell)
    frame = Frame(east, north, math.cos(angle), math.sin(angle))
    cell.room, cell.closed_by, cell.place = room_at(among, frame, among.half_length, among.half_width)[0], OPEN, INSIDE
    # Within a cell the centre slides by at most `slide` along either axis of the body, and turning by half a cell
    # moves a point across one axis by at most `turn` times its distance along the other.
    slide, turn = size * space.unit / 2 * (abs(frame.cos) + abs(frame.sin)) + SLACK, size * space.unit_turn / 2
    half_length, half_width = (
        among.half_length - slide - among.half_width * turn,
        among.half_width - slide - among.half_length * turn,
    )
    if cell.room < 0:
        room, box = room_at(among, frame, half_length, half_width)
        cell.closed_by = box if room < 0 else OPEN
    if cell.closed_by == OPEN and is_out(Body(-half_length, half_length, half_width), frame, among.boundary):
        whole = Body(-among.half_length - 4 * TOUCH, among.half_length + 4 * TOUCH, among.half_width + 4 * TOUCH)
        cell.place = OUT if is_out(whole, frame, among.boundary) else PERHAPS_OUT
    return index


@routine
def _split(space: Space, among: Among, tree: Octree, index: int) -> None:
    cell = tree.cells[index]
    half, cell.children = cell.size >> 1, tree.tally[0].cells
    for child in range(8):
        _add(
            space,
            among,
            tree,
            cell.x + half * (child & 1),
            cell.y + half * (child >> 1 & 1),
            cell.heading + half * (child >> 2),
            half,
        )


@routine
def _locate(space: Space, among: Among, tree: Octree, x: int, y: int, heading: int, size: int) -> int:
    """The cell of this size that holds a point, or the larger leaf."""
    root = x >> LEVELS, y >> LEVELS, heading >> LEVELS
    if tree.roots[root] == 0:
        tree.roots[root] = _add(space, among, tree, x & -ROOT, y & -ROOT, heading & -ROOT, ROOT)
    index: int = tree.roots[root]
    while tree.cells[index].children and tree.cells[index].size > size:
        half = tree.cells[index].size >> 1
        index = tree.cells[index].children + (x & half != 0) + 2 * (y & half != 0) + 4 * (heading & half != 0)
    return index


@routine
def _neighbours(space: Space, among: Among, tree: Octree, index: int) -> int:
    """List the leaves that share a face with a cell. The roots reach so far out that no search meets their rim."""
    cell, count, turn = tree.cells[index], 0, tree.roots.shape[2] * ROOT
    for face in range(6):
        axis, up = face >> 1, face & 1
        step = cell.size if up else -1
        x, y, heading = (
            cell.x + step * (axis == 0),
            cell.y + step * (axis == 1),
            (cell.heading + step * (axis == 2)) % turn,
        )
        if tree.tally[0].cells == len(tree.cells) or count == len(tree.near):
            break
        at, tree.near[count], count = count, _locate(space, among, tree, x, y, heading, cell.size), count + 1
        while at < count < len(tree.near) - 3:  # each inner cell gives way to its four children on that face
            first = tree.cells[tree.near[at]].children
            if first == 0:
                at += 1
                continue
            tree.near[at], count = tree.near[count - 1], count - 1
            for child in range(8):
                if child >> axis & 1 != up:
                    tree.near[count], count = first + child, count + 1
        if at < count:
            return len(tree.near)
    return count
