"""Collision of a rectangle with straight edges, over the whole sweep and in closed form.

Two polygons that start apart first touch where a corner of one meets an edge of the other. On an arc every corner
moves on a circle about the turning centre, so each such meeting is the root of a quadratic. Nothing is sampled.

Edges are given in the body's frame: the origin is the rear axle, and x points to the nose. `seen_from`, `compose`,
`overlaps` and `contact` do not branch on an edge or a step, and so take a batch of them as well as one. The curvatures
of a batch must be all zero, or none.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dropsat.compiled.batch import any_of, where
from dropsat.compiled.jit import Records, helper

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


class Stretch(NamedTuple):
    """An edge, in axes that are turned so that it runs along x."""

    y: float
    start: float
    end: float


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
    boxes_meet = _in_track(body, line) & (min(ax, bx) < body.front) & (max(ax, bx) > body.back)
    if not any_of(boxes_meet):
        return boxes_meet
    dx, dy = bx - ax, by - ay
    middle, half_length = (body.front + body.back) / 2, (body.front - body.back) / 2
    return boxes_meet & (abs(dy * (middle - ax) + dx * ay) < abs(dy) * half_length + abs(dx) * body.side)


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
    if not any_of(curvature != 0.0):
        return _straight_contact(body, line)
    mirror, radius = where(curvature > 0.0, 1.0, -1.0), 1.0 / abs(curvature)
    dx, dy = line.bx - line.ax, line.by - line.ay
    length = math.sqrt(dx * dx + dy * dy)
    corner = Frame(line.ax, mirror * line.ay - radius, dx / length, mirror * (dy / length))
    ahead, behind = _corners_onto_edge(body, radius, corner, length)
    in_reach = (reach.back < line.ax) & (line.ax < reach.front) & (abs(line.ay) < reach.side)
    if any_of(in_reach):  # seen from the body, the obstacle's corner turns the other way
        left, right = _corner_onto_sides(body, radius, corner.x, corner.y)
        return min(ahead, where(in_reach, right, math.inf)), min(behind, where(in_reach, left, math.inf))
    return ahead, behind


@helper
def metres(measure: float, curvature: float) -> float:
    return measure if curvature == 0 else math.asin(min(measure, 1.0)) / abs(curvature)


def measure_of(run: float, curvature: float) -> float:
    """The inverse of `metres`."""
    return run if curvature == 0 else math.sin(run * abs(curvature))


@helper
def _in_track(body: Body, line: Line) -> bool:
    """Whether the edge enters the strip that the body covers when it drives straight."""
    return (min(line.ay, line.by) < body.side) & (max(line.ay, line.by) > -body.side)


@helper
def _straight_contact(body: Body, line: Line) -> tuple[float, float]:
    """Only the part of the edge within the body's track matters, and it lies wholly ahead or behind."""
    ax, ay, bx, by = line
    in_track = _in_track(body, line)
    slope = where(ay != by, (bx - ax) / (by - ay), 0.0)
    first = ax + slope * (min(max(ay, -body.side), body.side) - ay)
    last = bx + slope * (min(max(by, -body.side), body.side) - by)
    return (
        where(in_track & (first + last > body.front + body.back), min(first, last) - body.front, math.inf),
        where(in_track & (first + last <= body.front + body.back), body.back - max(first, last), math.inf),
    )


@helper
def _corners_onto_edge(body: Body, radius: float, start: Frame, length: float) -> tuple[float, float]:
    """The turning centre is the origin here, and the body goes forwards by turning counter-clockwise about it."""
    cos, sin = start.cos, start.sin
    first = start.x * cos + start.y * sin
    edge = Stretch(start.y * cos - start.x * sin, first - SEAM * length, first + (1 + SEAM) * length)
    left = right = math.inf
    for x in (body.back, body.front):
        for y in (-body.side - radius, body.side - radius):
            left, right = _meeting(x * cos + y * sin, y * cos - x * sin, x * x + y * y, edge, left, right)
    return left, right


@helper
def _corner_onto_sides(body: Body, radius: float, x: float, y: float) -> tuple[float, float]:
    inner, outer, squared = body.side - radius, -body.side - radius, x * x + y * y
    long, wide = SEAM * (body.front - body.back), SEAM * (inner - outer)
    left = right = math.inf
    for side, end in ((outer, body.back), (inner, body.front)):
        left, right = _meeting(x, y, squared, Stretch(side, body.back - long, body.front + long), left, right)
        left, right = _meeting(y, -x, squared, Stretch(-end, outer - wide, inner + wide), left, right)
    return left, right


@helper
def _meeting(x: float, y: float, squared: float, edge: Stretch, left: float, right: float) -> tuple[float, float]:
    """Lower `left` and `right` to the sine of any turn that way, about the origin, that takes a point onto an edge.

    `squared` is x^2 + y^2.
    """
    root = math.sqrt(squared - edge.y * edge.y)  # NaN if the circle misses the line, and then no comparison holds
    scale = 1.0 / squared
    for hit in (-root, root):
        meets = (edge.start <= hit) & (hit <= edge.end) & (x * hit + y * edge.y > 0.0)
        sine = (x * edge.y - y * hit) * scale
        left = where(meets & (sine >= 0.0), min(sine, left), left)
        right = where(meets & (sine < 0.0), min(-sine, right), right)
    return left, right
