"""How far it is to the outside, around the obstacles, for a disc as wide as the vehicle.

The disc about the body's centre lies within the body. So where the disc cannot get out, no vehicle can, and the
search need not run.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel

from ..geometry.collision import encloses

Marks = NDArray[np.bool_]  # a flag for each stall, and a last one that takes the index FIXED

FREE = -2


class Grid(NamedTuple):
    """Square cells, row by row, with the centre of cell 0 at (x, y). The outermost ring is never entered."""

    x: float
    y: float
    cell: float
    columns: int
    rows: int


class Field(NamedTuple):
    grid: Grid
    owner: NDArray[np.int32]  # who blocks the disc everywhere in the cell: a stall, FIXED or FREE
    distance: NDArray[np.float32]


class Ground(NamedTuple):
    """What stays the same for one lot, phase and vehicle, whoever is parked."""

    boundary: Records
    fixed: Records
    field: Field  # with distances only where the disc is clear of the lot
    seeds: NDArray[np.int64]  # the cells from which distances spread
    reach: float  # a cell whose centre is nearer than this to an edge is blocked throughout


class Workspace(NamedTuple):
    """Scratch arrays, one entry a cell."""

    gap: NDArray[np.float32]
    queue: NDArray[np.int32]
    queued: NDArray[np.bool_]  # all false between uses


@helper
def cell_at(grid: Grid, x: float, y: float) -> int:
    column = min(max(int((x - grid.x) / grid.cell + 0.5), 1), grid.columns - 2)
    row = min(max(int((y - grid.y) / grid.cell + 0.5), 1), grid.rows - 2)
    return row * grid.columns + column


@kernel
def measure_gaps(grid: Grid, edges: Records, reach: float, gap: NDArray[np.float32], owner: NDArray[np.int32]) -> None:
    """Lower `gap` to each cell centre's distance from the edges within `reach`, and note whose the nearest is."""
    for index in range(len(edges)):
        edge = edges[index]
        dx, dy = edge.bx - edge.ax, edge.by - edge.ay
        scale = 1 / (dx * dx + dy * dy)
        first = cell_at(grid, min(edge.ax, edge.bx) - reach, min(edge.ay, edge.by) - reach)
        last = cell_at(grid, max(edge.ax, edge.bx) + reach, max(edge.ay, edge.by) + reach)
        for row in range(first // grid.columns, last // grid.columns + 1):
            for column in range(first % grid.columns, last % grid.columns + 1):
                x, y = grid.x + column * grid.cell - edge.ax, grid.y + row * grid.cell - edge.ay
                along = min(max((x * dx + y * dy) * scale, 0.0), 1.0)
                distance = math.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2)
                cell = row * grid.columns + column
                if distance < min(reach, gap[cell]):
                    gap[cell], owner[cell] = distance, edge.owner


@kernel
def mark_inside(grid: Grid, boundary: Records, inside: NDArray[np.bool_]) -> None:
    for cell in range(len(inside)):
        row, column = divmod(cell, grid.columns)
        inside[cell] = encloses(boundary, grid.x + column * grid.cell, grid.y + row * grid.cell)


@kernel
def survey(ground: Ground, parked: Records, field: Field, work: Workspace) -> None:
    """Fill in the field among these vehicles."""
    for cell in range(len(field.owner)):
        field.owner[cell], field.distance[cell] = ground.field.owner[cell], ground.field.distance[cell]
        work.gap[cell] = math.inf if field.owner[cell] == FREE else 0.0
    measure_gaps(field.grid, parked, ground.reach, work.gap, field.owner)
    _spread(field, ground.seeds, work.queue, work.queued)


@helper
def _spread(field: Field, seeds: NDArray[np.int64], queue: NDArray[np.int32], queued: NDArray[np.bool_]) -> None:
    """Shortest distances from the seeds through free cells, by label correcting. `queue` is a ring of all cells."""
    grid, owner, distance = field
    head = size = 0
    for index in range(len(seeds)):
        if owner[seeds[index]] == FREE:
            queue[size], queued[seeds[index]] = seeds[index], True
            size += 1
    while size:
        cell = queue[head]
        head, size, queued[cell] = head + 1 if head + 1 < len(queue) else 0, size - 1, False
        for rows in (-1, 0, 1):
            for columns in (-1, 0, 1):
                near = cell + rows * grid.columns + columns
                further = np.float32(distance[cell] + grid.cell * (1.4 if rows and columns else 1.0))
                if owner[near] == FREE and further < distance[near]:
                    distance[near] = further
                    if not queued[near]:
                        tail = head + size
                        queue[tail if tail < len(queue) else tail - len(queue)], queued[near] = near, True
                        size += 1


@kernel
def mark_ring(field: Field, start: int, work: Workspace, bumped: Marks) -> None:
    """The stalls that ring in a cell from which the disc cannot get out."""
    (grid, owner, _), cells, seen = field, work.queue, work.queued
    cells[0], seen[start], done, count = start, True, 0, 1
    while done < count:
        cell, done = cells[done], done + 1
        for near in (cell - 1, cell + 1, cell - grid.columns, cell + grid.columns):
            if owner[near] != FREE:
                bumped[owner[near]] = True
            elif not seen[near]:
                cells[count], seen[near] = near, True
                count += 1
    for at in range(count):
        seen[cells[at]] = False
