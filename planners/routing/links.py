"""Up to three arcs that join two poses exactly, without reversing."""

import math
from typing import NamedTuple

from dropsat.compiled.jit import Records, helper, routine

from ..geometry.collision import Frame

LEAST = 1e-6  # metres; an arc that is shorter is left out
WIDEST = 20.0  # times the least radius; no driver holds a gentler turn


class Link(NamedTuple):
    """The lengths and curvatures of its arcs. Where there is no such link, the first length is infinite."""

    lengths: tuple[float, float, float]
    curvatures: tuple[float, float, float]


@helper
def seen(frame: Frame, other: Frame) -> Frame:
    """The other pose in the frame of the first."""
    dx, dy, cos, sin = other.x - frame.x, other.y - frame.y, frame.cos, frame.sin
    return Frame(
        cos * dx + sin * dy, cos * dy - sin * dx, cos * other.cos + sin * other.sin, cos * other.sin - sin * other.cos
    )


@helper
def length_of(link: Link) -> float:
    return link.lengths[0] + link.lengths[1] + link.lengths[2]


@routine
def dubins(goal: Frame, radius: float) -> Link:
    """The shortest turn, straight and turn (Dubins, 1957): the straight is a tangent of two turning circles."""
    best, heading = Link((math.inf, 0.0, 0.0), (0.0, 0.0, 0.0)), math.atan2(goal.sin, goal.cos)
    for first in (1.0, -1.0):
        for last in (1.0, -1.0):
            dx, dy = goal.x - last * radius * goal.sin, goal.y + last * radius * goal.cos - first * radius
            offset = (first - last) * radius  # 0 for an outer tangent
            squared = dx * dx + dy * dy - offset * offset
            if squared < 0 or squared >= length_of(best) ** 2:
                continue
            straight = math.sqrt(squared)
            direction = math.atan2(dy * straight + dx * offset, dx * straight - dy * offset)
            lengths = radius * _turn(first * direction), straight, radius * _turn(last * (heading - direction))
            link = Link(lengths, (first / radius, 0.0, last / radius))
            if length_of(link) < length_of(best):
                best = link
    return best


@helper
def fillet(goal: Frame, least_radius: float, radius: float) -> Link:
    """A straight, one turn and a straight: the corner of the two poses' lines, rounded by up to `radius`."""
    none = Link((math.inf, 0.0, 0.0), (0.0, 0.0, 0.0))
    if abs(goal.sin) < 1e-6:
        return (
            Link((goal.x, 0.0, 0.0), (0.0, 0.0, 0.0))
            if abs(goal.y) < 1e-4 and goal.x * goal.cos > 0 < goal.cos
            else none
        )
    after = goal.y / goal.sin
    before, tangent = goal.x - after * goal.cos, abs(goal.sin) / (1 + goal.cos)  # of half the turn
    radius = min(radius, before / tangent, after / tangent)
    if radius < least_radius:
        return none
    turn = math.atan2(goal.sin, goal.cos)
    lengths = before - radius * tangent, radius * abs(turn), after - radius * tangent
    return Link(lengths, (0.0, math.copysign(1 / radius, turn), 0.0))


@routine
def biarc(goal: Frame, least_radius: float, ratio: float) -> Link:
    """Two turns and no straight (Bolton, 1975). `ratio` is that of their tangents, the first's to the second's."""
    squared, ahead = goal.x**2 + goal.y**2, goal.x * (ratio + goal.cos) + goal.y * goal.sin
    second = squared / (ahead + math.sqrt(ahead**2 + 2 * ratio * max(1 - goal.cos, 0.0) * squared))
    x, y = goal.x - second * (ratio + goal.cos), goal.y - second * goal.sin  # the direction where the two meet
    turns = math.atan2(y, x), math.atan2(goal.sin * x - goal.cos * y, goal.cos * x + goal.sin * y)
    first_curvature, last_curvature = math.tan(turns[0] / 2) / (ratio * second), math.tan(turns[1] / 2) / second
    for curvature in (first_curvature, last_curvature):
        if not 1 / WIDEST <= abs(curvature) * least_radius <= 1:
            return Link((math.inf, 0.0, 0.0), (0.0, 0.0, 0.0))
    return Link((turns[0] / first_curvature, turns[1] / last_curvature, 0.0), (first_curvature, last_curvature, 0.0))


@helper
def append(arcs: Records, count: int, length: float, curvature: float) -> int:
    """Add an arc, or lengthen the last if it is alike. Returns the new count, which stays past the end once full."""
    if abs(length) < LEAST:
        return count
    if 0 < count <= len(arcs) and arcs[count - 1].curvature == curvature and arcs[count - 1].length * length > 0:
        arcs[count - 1].length += length
        return count
    if count < len(arcs):
        arcs[count].length, arcs[count].curvature = length, curvature
    return count + 1


@helper
def _turn(angle: float) -> float:
    """From 0 to a whole turn. Rounding must not make a whole turn of none."""
    return max(angle - math.tau * math.floor((angle + 1e-9) / math.tau), 0.0)
