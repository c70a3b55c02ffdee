"""Parked vehicles, walls and gates as boxes in a spatial index, and what it costs to touch them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, plain, routine

from ..geometry.collision import Body, Frame, Line, arc, compose, contact, grown, metres, swept_sides
from .links import seen

ARC = np.dtype([("length", "f8"), ("curvature", "f8")])

CELL = 4.0  # metres
PIECE, PIECE_TURN = 3.0, 0.3  # the most metres and radians of an arc that one look into the index covers


class Obstacles(NamedTuple):
    """The boxes are the stalls in order, the walls, and then from `first_gate` on the gates."""

    boxes: Records
    first_gate: int
    x: float
    y: float
    counts: NDArray[np.int32]  # [row, column]
    near: NDArray[np.int32]  # [row, column, entry]: all that a body centred in the cell can meet within one piece


class Penalties(NamedTuple):
    """By box. A price is in metres of driving; infinity forbids. A box that is paid for is not charged again."""

    prices: NDArray[np.float64]
    paid: NDArray[np.bool_]


def index(boxes: Records, first_gate: int, bounds: tuple[float, float, float, float], body: Body) -> Obstacles:
    """For any body no larger than this one, centred within the bounds."""
    half_length, half_width = plain(swept_sides)(body, PIECE / 2, PIECE_TURN / 2)
    reach = math.hypot(half_length, half_width) + CELL / math.sqrt(2)
    left, bottom, right, top = bounds
    shape, entries = (math.ceil((top - bottom) / CELL), math.ceil((right - left) / CELL)), 40
    while True:
        obstacles = Obstacles(
            boxes, first_gate, left, bottom, np.zeros(shape, np.int32), np.empty((*shape, entries), np.int32)
        )
        _enter(obstacles, reach)
        if obstacles.counts.max() <= entries:
            return obstacles
        entries = int(obstacles.counts.max())


@kernel
def _enter(obstacles: Obstacles, reach: float) -> None:
    rows, columns, entries = obstacles.near.shape
    for number in range(len(obstacles.boxes)):
        box = obstacles.boxes[number]
        x, y, far = box.x - obstacles.x, box.y - obstacles.y, box.half_length + box.half_width + reach
        for row in range(max(int((y - far) / CELL), 0), min(int((y + far) / CELL) + 1, rows)):
            for column in range(max(int((x - far) / CELL), 0), min(int((x + far) / CELL) + 1, columns)):
                dx, dy = (column + 0.5) * CELL - x, (row + 0.5) * CELL - y
                along = max(abs(box.cos * dx + box.sin * dy) - box.half_length, 0.0)
                across = max(abs(box.cos * dy - box.sin * dx) - box.half_width, 0.0)
                if along * along + across * across <= reach * reach:
                    if obstacles.counts[row, column] < entries:
                        obstacles.near[row, column, obstacles.counts[row, column]] = number
                    obstacles.counts[row, column] += 1


@helper
def centred(body: Body, frame: Frame) -> Frame:
    middle = (body.front + body.back) / 2
    return Frame(frame.x + middle * frame.cos, frame.y + middle * frame.sin, frame.cos, frame.sin)


@helper
def reset(penalties: Penalties, own: int) -> None:
    """Start a new route, which pays nothing for its own stall."""
    for box in range(len(penalties.paid)):
        penalties.paid[box] = box == own


@routine
def price_at(obstacles: Obstacles, penalties: Penalties, body: Body, frame: Frame) -> float:
    """The sum of the prices of all that the body overlaps at one pose."""
    centre = centred(body, frame)
    row, column = _cell(obstacles, centre)
    if row < 0:
        return math.inf
    total = 0.0
    for entry in range(obstacles.counts[row, column]):
        box = obstacles.near[row, column, entry]
        if _overlap(centre, (body.front - body.back) / 2, body.side, obstacles.boxes[box]):
            total += penalties.prices[box]
    return total


@routine
def sweep(
    obstacles: Obstacles,
    penalties: Penalties,
    body: Body,
    frame: Frame,
    length: float,
    curvature: float,
    gate_price: float,
) -> float:
    """Pay for all that the body touches anywhere along an arc, and return the sum. Nothing is sampled.

    A box is first tested against a rectangle around the sweep of one piece. Only then is its contact worked out.
    """
    pieces = int(max(abs(length) / PIECE, abs(length * curvature) / PIECE_TURN)) + 1
    piece = length / pieces
    half_step = arc(piece / 2, curvature)
    half_length, half_width = swept_sides(body, abs(piece) / 2, abs(piece * curvature) / 2)
    total = 0.0
    for _ in range(pieces):
        middle = compose(frame, half_step)
        centre = centred(body, middle)
        row, column = _cell(obstacles, centre)
        if row < 0:
            return math.inf
        for entry in range(obstacles.counts[row, column]):
            number = obstacles.near[row, column, entry]
            price = gate_price if number >= obstacles.first_gate else penalties.prices[number]
            if (penalties.paid[number] and price < math.inf) or not _overlap(
                centre, half_length, half_width, obstacles.boxes[number]
            ):
                continue
            if curvature == 0 or _turns_into(body, frame, piece, curvature, obstacles.boxes[number]):
                if price == math.inf:
                    return math.inf
                penalties.paid[number] = True
                total += price
        frame = compose(middle, half_step)
    return total


@routine
def sweep_path(
    obstacles: Obstacles, penalties: Penalties, body: Body, frame: Frame, arcs: Records, gate_price: float
) -> float:
    """Pay for several arcs in a row. Those against the way of travel must keep within the gates."""
    total = 0.0
    for each in range(len(arcs)):
        length, curvature = arcs[each].length, arcs[each].curvature
        if length != 0 and total < math.inf:
            total += sweep(obstacles, penalties, body, frame, length, curvature, gate_price if length > 0 else math.inf)
            frame = compose(frame, arc(length, curvature))
    return total


@helper
def _cell(obstacles: Obstacles, centre: Frame) -> tuple[int, int]:
    """The row is -1 beyond the index, where nothing is known and so nothing may go."""
    row, column = (centre.y - obstacles.y) / CELL, (centre.x - obstacles.x) / CELL
    rows, columns = obstacles.counts.shape
    return int(row) if 0 <= row < rows and 0 <= column < columns else -1, int(column)


@helper
def _overlap(centre: Frame, half_length: float, half_width: float, box: Any) -> bool:
    """Two rectangles overlap unless one of their four axes separates them."""
    dx, dy = box.x - centre.x, box.y - centre.y
    cos, sin = abs(centre.cos * box.cos + centre.sin * box.sin), abs(centre.cos * box.sin - centre.sin * box.cos)
    meet: bool = (
        (abs(centre.cos * dy - centre.sin * dx) < half_width + box.half_length * sin + box.half_width * cos)
        & (abs(centre.cos * dx + centre.sin * dy) < half_length + box.half_length * cos + box.half_width * sin)
        & (abs(box.cos * dy - box.sin * dx) < box.half_width + half_length * sin + half_width * cos)
        & (abs(box.cos * dx + box.sin * dy) < box.half_length + half_length * cos + half_width * sin)
    )
    return meet


@helper
def _turns_into(body: Body, frame: Frame, length: float, curvature: float, box: Any) -> bool:
    if _overlap(centred(body, frame), (body.front - body.back) / 2, body.side, box):
        return True
    x, y, cos, sin = seen(frame, Frame(box.x, box.y, box.cos, box.sin))
    reach = grown(body, PIECE + PIECE_TURN * (body.front - body.back + body.side))
    # From the centre to the middle of one side, and from there to its end. Each turn of the loop turns both.
    out_x, out_y, half_x, half_y = (
        cos * box.half_length,
        sin * box.half_length,
        -sin * box.half_width,
        cos * box.half_width,
    )
    for _ in range(4):
        if half_x != 0 or half_y != 0:
            side = Line(x + out_x - half_x, y + out_y - half_y, x + out_x + half_x, y + out_y + half_y)
            ahead, behind = contact(body, reach, side, curvature)
            if metres(ahead if length > 0 else behind, curvature) <= abs(length) + 1e-6:
                return True
        out_x, out_y, half_x, half_y = half_x, half_y, -out_x, -out_y
    return False
