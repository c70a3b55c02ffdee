"""A flood through cells of (x, y, heading), for a rectangle that may slide and turn freely.

A cell is closed only if a core that lies inside the body at every pose of the cell meets an obstacle. A manoeuvre is
a continuous path, so it passes from open cell to open cell through shared faces. If the flood cannot get the core out
of the lot, no manoeuvre exists, whatever the steering. The clearance widens the core for obstacles alone: a vehicle is
out as soon as its bare body is.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled import heap
from dropsat.compiled.jit import Records, helper, kernel

from ..geometry.collision import Body, Frame, first_overlap, is_out, overlaps, seen_from
from ..hybrid.heuristic import Field, cell_at
from ..hybrid.hybrid_astar import EXHAUSTED, FOUND, FULL, PAUSED

CORE = np.dtype([("cos", "f8"), ("sin", "f8"), ("half_length", "f8"), ("half_width", "f8")])  # by heading
TALLY = np.dtype([("queued", "i8"), ("visited", "i8"), ("goal", "i8")])
FACES = 6  # a face f is crossed back through f ^ 1
UNSEEN, START = 0, FACES + 1  # any other mark is 1 + the face through which the cell was entered


class Cells(NamedTuple):
    """Poses of the body's centre. Cell 0 is at (x, y); headings vary fastest, and wrap after half a turn."""

    x: float
    y: float
    size: float
    columns: int
    cores: Records
    clearance: float  # metres of each core's half sides that lie beyond the bare body


class Flood(NamedTuple):
    marks: NDArray[np.uint8]
    queue: Records
    bumped: NDArray[np.bool_]
    tally: Records


@kernel
def advance(cells: Cells, edges: Records, boundary: Records, field: Field, flood: Flood, visits: int) -> int:
    """Visit up to that many cells, nearest to the outside first.

    The cells reach so far beyond the lot that the flood ends before it meets their border.
    """
    tally = flood.tally[0]
    for _ in range(visits):
        if tally.queued == 0:
            return EXHAUSTED
        if tally.queued + FACES > len(flood.queue):
            return FULL
        cell = heap.pop(flood.queue, tally.queued)
        tally.queued -= 1
        tally.visited += 1
        core, frame = _pose(cells, cell)
        bare = Body(core.back + cells.clearance, core.front - cells.clearance, core.side - cells.clearance)
        struck = first_overlap(core, frame, edges)
        if struck >= 0:
            flood.bumped[edges[struck].owner] = True
        elif is_out(bare, frame, boundary):
            tally.goal = cell
            return FOUND
        else:
            distance = field.distance[cell_at(field.grid, frame.x, frame.y)]
            for face in range(FACES):
                near = _across(cells, cell, face)
                if flood.marks[near] == UNSEEN:
                    flood.marks[near] = 1 + face
                    heap.push(flood.queue, tally.queued, distance, near)
                    tally.queued += 1
    return PAUSED


@kernel
def mark_swept(cells: Cells, marks: NDArray[np.uint8], cell: int, edges: Records, swept: NDArray[np.bool_]) -> None:
    """Mark the owner of every edge that the core meets on the way from the start to `cell`."""
    while marks[cell] != START:
        core, frame = _pose(cells, cell)
        for index in range(len(edges)):
            swept[edges[index].owner] |= overlaps(core, seen_from(frame, edges[index]))
        cell = _across(cells, cell, (marks[cell] - 1) ^ 1)


@helper
def _pose(cells: Cells, cell: int) -> tuple[Body, Frame]:
    place, heading = divmod(cell, len(cells.cores))
    row, column = divmod(place, cells.columns)
    core: Any = cells.cores[heading]
    frame = Frame(cells.x + column * cells.size, cells.y + row * cells.size, core.cos, core.sin)
    return Body(-core.half_length, core.half_length, core.half_width), frame


@helper
def _across(cells: Cells, cell: int, face: int) -> int:
    headings, sign = len(cells.cores), 1 - 2 * (face & 1)
    if face < 2:
        return cell - cell % headings + (cell + sign) % headings
    return cell + sign * headings * (1 if face < 4 else cells.columns)
