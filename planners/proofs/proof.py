"""Proving that no driver could leave a stall."""

import math

import numpy as np

from dropsat.compiled import heap
from dropsat.compiled.jit import Records
from dropsat.deadline import Deadline

from ..geometry.scene import SLACK, Scene, marked
from ..hybrid.effort import Resolution
from ..hybrid.exit_query import Mover, Outcome, Status, lengthened
from ..hybrid.heuristic import Field
from ..hybrid.hybrid_astar import EXHAUSTED, FOUND, FULL
from . import flood

MOST_CELLS = 2**30  # a byte each, but only the pages that the flood touches take memory
MOST_VISITS = 40_000_000
SLICE = 500_000


def prove_blocked(
    scene: Scene, mover: Mover, vacant: int, resolutions: tuple[Resolution, ...], deadline: Deadline
) -> Outcome:
    """BLOCKED is a proof, for both headings. FOUND means only that there is none while its `stalls` are vacant."""
    deadline.check()
    ground, occupied = scene.ground(mover.vehicle), scene.others(mover.number, vacant)
    field = scene.distances(mover.vehicle, occupied, mover.stall.center)
    if isinstance(field, int):
        return Outcome(Status.BLOCKED, field)
    edges, absent = scene.obstacles(mover.vehicle, occupied), vacant & ~(1 << mover.number)
    outcome = Outcome(Status.FOUND, absent)
    for resolution in resolutions:
        cells, start, total = _cells(scene, mover, field, resolution)
        thinnest = min(cells.cores["half_width"].min(), cells.cores["half_length"].min())
        if total > MOST_CELLS or thinnest <= cells.clearance:
            continue
        state = flood.Flood(
            np.zeros(total, np.uint8), np.zeros(4096, heap.ENTRY), scene.marks(), np.zeros(1, flood.TALLY)
        )
        state.marks[start], state.queue["item"][0], state.tally["queued"] = flood.START, start, 1
        result = _run(cells, edges, ground.boundary, field, state, deadline)
        if result == EXHAUSTED:
            return Outcome(Status.BLOCKED, marked(state.bumped))
        if result != FOUND:
            return Outcome(Status.FOUND, absent)
        swept = scene.marks()
        flood.mark_swept(cells, state.marks, int(state.tally["goal"][0]), scene.bodies(absent), swept)
        outcome = Outcome(Status.FOUND, marked(swept))
    return outcome


def _run(
    cells: flood.Cells, edges: Records, boundary: Records, field: Field, state: flood.Flood, deadline: Deadline
) -> int:
    while True:
        result = flood.advance(cells, edges, boundary, field, state, SLICE)
        if result in (FOUND, EXHAUSTED) or state.tally["visited"][0] >= MOST_VISITS:
            return result
        if result == FULL:
            state = state._replace(queue=lengthened(state.queue))
        deadline.check()


def _cells(scene: Scene, mover: Mover, field: Field, resolution: Resolution) -> tuple[flood.Cells, int, int]:
    """Cells over all the field, with one centred on the parked pose; that one's index; and their number."""
    size, headings = resolution.cell, round(180 / resolution.degrees)
    angles = math.radians(mover.stall.heading_deg) + np.arange(headings) * math.pi / headings
    cores = np.empty(headings, flood.CORE)
    cores["cos"], cores["sin"] = np.cos(angles), np.sin(angles)
    # The rectangle grown by clearance / sqrt(2) lies within the clearance of the body, corners included.
    margin = scene.site.rules.clearance / math.sqrt(2)
    grown = margin - SLACK
    half_length, half_width = mover.vehicle.length / 2 + grown, mover.vehicle.width / 2 + grown
    # Within a cell the centre slides by at most `slide` along either axis of the body, and turning by half a cell
    # moves a point across one axis by at most `turn` times its distance along the other.
    slide, turn = size / 2 * (abs(cores["cos"]) + abs(cores["sin"])), math.sin(math.pi / headings / 2)
    cores["half_length"] = half_length - slide - half_width * turn
    cores["half_width"] = half_width - slide - half_length * turn

    grid, (x, y) = field.grid, scene.local(mover.stall.center)
    rim = 2 + math.ceil(scene.site.rules.clearance / size)
    column, row = math.ceil((x - grid.x) / size) + rim, math.ceil((y - grid.y) / size) + rim
    columns, rows = (math.ceil(count * grid.cell / size) + 2 * rim + 2 for count in (grid.columns, grid.rows))
    cells = flood.Cells(x - column * size, y - row * size, size, columns, cores, margin)
    return cells, (row * columns + column) * headings, rows * columns * headings
