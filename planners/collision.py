"""Collision of a rectangle with straight edges, over the whole sweep and in closed form.

Two polygons that start apart first touch where a corner of one meets an edge of the other. On an arc every corner
moves on a circle about the turning centre, so each such meeting is the root of a quadratic. Nothing is sampled.

Edges are given in the body's frame: the origin is the rear axle, and x points to the nose.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import helper
from .quad import Quad, any_of, least, quad, repeated, roots, where

Records = NDArray[Any]

# Every corner of an obstacle is the `a` end of some edge. `owner` is the stall whose vehicle it bounds, or FIXED.
EDGE = np.dtype([("ax", "f8"), ("ay", "f8"), ("bx", "f8"), ("by", "f8"), ("owner", "i8")])
FIXED = -1
BOX = np.dtype([(name, "f8") for name in ("x", "y", "cos", "sin", "half_length", "half_width")])  # a wall has no width
TOUCH = 1e-5  # metres by which a body is shrunk, so that touching is no collision
SEAM = 1e-9  # edges count as this share longer, so that rounding lets nothing slip between two of them


class Body(NamedTuple):
    """The rectangle back <= x <= front, |y| <= side."""

    back: float
    front: float
    side: float


class Frame(NamedTuple):
    """A pose, with its heading as a unit vector."""

    x: float
    y: float
    cos: float
    sin: float


class Line(NamedTuple):
    ax: float
    ay: float
    bx: float
    by: float


class Fence(NamedTuple):
    """The sides of a rectangle, as the half-planes x * X + y * Y < limit."""

    x: Quad
    y: Quad
    limit: Quad


@helper
def frame_of(record: Any) -> Frame:
    return Frame(record.x, record.y, record.cos, record.sin)


@helper
def seen_from(frame: Frame, edge: Any) -> Line:
    ax, ay, bx, by = edge.ax - frame.x, edge.ay - frame.y, edge.bx - frame.x, edge.by - frame.y
    cos, sin = frame.cos, frame.sin
    return Line(cos * ax + sin * ay, cos * ay - sin * ax, cos * bx + sin * by, cos * by - sin * bx)


@helper
def compose(frame: Frame, step: Frame) -> Frame:
    """The pose reached by a step that is given in the body's frame."""
    x, y, cos, sin = frame
    return Frame(
        x + cos * step.x - sin * step.y,
        y + sin * step.x + cos * step.y,
        cos * step.cos - sin * step.sin,
        sin * step.cos + cos * step.sin,
    )


@helper
def arc(length: float, curvature: float) -> Frame:
    """Where an arc leads, in the body's frame."""
    if curvature == 0:
        return Frame(length, 0.0, 1.0, 0.0)
    cos, sin = math.cos(length * curvature), math.sin(length * curvature)
    return Frame(sin / curvature, (1 - cos) / curvature, cos, sin)


@helper
def grown(body: Body, margin: float) -> Body:
    return Body(body.back - margin, body.front + margin, body.side + margin)


@helper
def swept_sides(body: Body, half_run: float, half_turn: float) -> tuple[float, float]:
    """Half the sides of a rectangle, about the body at the middle of an arc, that holds the whole sweep."""
    far = max(body.front, -body.back)
    half_length = (body.front - body.back) / 2 + half_run + half_turn * (body.side + far * half_turn / 2)
    return half_length, body.side + half_turn * (far + half_run / 2)


@helper
def overlaps(body: Body, line: Line) -> bool:
    """Whether the edge enters the rectangle: none of the three candidate axes separates them."""
    ax, ay, bx, by = line
    across = (min(ay, by) < body.side) & (max(ay, by) > -body.side)
    along = (min(ax, bx) < body.front) & (max(ax, bx) > body.back)
    dx, dy = bx - ax, by - ay
    middle, half_length = (body.front + body.back) / 2, (body.front - body.back) / 2
    return across & along & (abs(dy * (middle - ax) + dx * ay) < abs(dy) * half_length + abs(dx) * body.side)


@helper
def fence_round(body: Body, frame: Frame) -> Fence:
    x, y, cos, sin = frame
    outwards_x, outwards_y = quad(cos, -sin, -cos, sin), quad(sin, cos, -sin, -cos)
    apart = quad(body.front, body.side, -body.back, body.side)
    return Fence(outwards_x, outwards_y, outwards_x * x + outwards_y * y + apart)


@helper
def is_beyond(fence: Fence, edge: Any) -> bool:
    """Whether both ends lie outside one side. That rules out most edges for a quarter of the cost of `overlaps`."""
    x, y, limit = fence
    return any_of((x * edge.ax + y * edge.ay >= limit) & (x * edge.bx + y * edge.by >= limit))


@helper
def first_overlap(body: Body, frame: Frame, edges: Records) -> int:
    """The index of an edge that enters the body at this pose, or -1."""
    for index in range(len(edges)):
        if overlaps(body, seen_from(frame, edges[index])):
            return index
    return -1


@helper
def encloses(boundary: Records, x: float, y: float) -> bool:
    """Whether a point is inside the polygon: a ray towards +x crosses it an odd number of times."""
    inside = False
    for index in range(len(boundary)):
        edge = boundary[index]
        if (edge.ay > y) != (edge.by > y) and x < edge.ax + (y - edge.ay) * (edge.bx - edge.ax) / (edge.by - edge.ay):
            inside = not inside
    return inside


@helper
def is_out(body: Body, frame: Frame, boundary: Records) -> bool:
    return not encloses(boundary, frame.x, frame.y) and first_overlap(body, frame, boundary) < 0


@helper
def contact(body: Body, reach: Body, line: Line, curvature: float) -> tuple[float, float]:
    """How far the body can go, forwards and backwards, before it touches the edge.

    The measure is metres on a straight and the sine of the angle turned on an arc; `metres` converts it. It holds
    for as long as the body stays within `reach` and turns less than a right angle.
    """
    if curvature == 0:
        return _straight_contact(body, line)
    mirror, radius = math.copysign(1.0, curvature), 1 / abs(curvature)
    centred = Line(line.ax, mirror * line.ay - radius, line.bx, mirror * line.by - radius)
    corner_in_reach = (reach.back < line.ax) & (line.ax < reach.front) & (abs(line.ay) < reach.side)
    return _turning_contact(body, centred, radius, corner_in_reach)


@helper
def metres(measure: float, curvature: float) -> float:
    return measure if curvature == 0 else math.asin(min(measure, 1.0)) / abs(curvature)


@helper
def _straight_contact(body: Body, line: Line) -> tuple[float, float]:
    """Only the part of the edge within the body's track matters, and it lies wholly ahead or behind."""
    ax, ay, bx, by = line
    if min(ay, by) >= body.side or max(ay, by) <= -body.side:
        return math.inf, math.inf
    if ay != by:
        slope = (bx - ax) / (by - ay)
        ax += slope * (min(max(ay, -body.side), body.side) - ay)
        bx += slope * (min(max(by, -body.side), body.side) - by)
    if ax + bx > body.front + body.back:
        return min(ax, bx) - body.front, math.inf
    return math.inf, body.back - max(ax, bx)


@helper
def _turning_contact(body: Body, line: Line, radius: float, corner_in_reach: bool) -> tuple[float, float]:
    """The turning centre is the origin here, and the body goes forwards by turning counter-clockwise about it."""
    inner, outer = body.side - radius, -body.side - radius
    xs, ys = quad(body.back, body.front, body.front, body.back), quad(outer, outer, inner, inner)
    ax, ay = repeated(line.ax), repeated(line.ay)
    ahead, behind = _meetings(xs, ys, ax, ay, repeated(line.bx - line.ax), repeated(line.by - line.ay))
    if corner_in_reach:  # seen from the body, the obstacle's corner turns the other way
        length, width = body.front - body.back, inner - outer
        left, right = _meetings(ax, ay, xs, ys, quad(length, 0.0, -length, 0.0), quad(0.0, width, 0.0, -width))
        ahead, behind = where(right < ahead, right, ahead), where(left < behind, left, behind)
    return least(ahead), least(behind)


@helper
def _meetings(x: Quad, y: Quad, ax: Quad, ay: Quad, dx: Quad, dy: Quad) -> tuple[Quad, Quad]:
    """The sine of the least turn about the origin, to the left and to the right, that takes a point onto an edge.

    The edge runs from a to a + d.
    """
    # In axes along and across the edge, both scaled by its length, the point's circle meets it at (+-root, offset).
    squared_length, first, offset = dx * dx + dy * dy, ax * dx + ay * dy, ay * dx - ax * dy
    along, across, squared_radius = x * dx + y * dy, y * dx - x * dy, (x * x + y * y) * squared_length
    start, end = first - SEAM * squared_length, first + (1 + SEAM) * squared_length
    root, scale = roots(squared_radius - offset * offset), 1.0 / squared_radius
    left = right = repeated(math.inf)
    for hit in (-root, root):
        meets = (start <= hit) & (hit <= end) & (along * hit + across * offset > 0.0)
        sine = (along * offset - across * hit) * scale
        left = where(meets & (sine >= 0.0) & (sine < left), sine, left)
        right = where(meets & (sine < 0.0) & (-sine < right), -sine, right)
    return left, right
