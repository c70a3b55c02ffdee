"""The room that a rectangle has among boxes. Poses here are those of its centre."""

import math
from typing import Any, NamedTuple

from dropsat.compiled.jit import Records, helper, routine

from ..geometry.collision import FIXED, Frame

FAR = 1.0  # metres of room, past which more is not told apart


class Among(NamedTuple):
    boxes: Records  # the parked vehicles, and then from `first_wall` on the walls
    first_wall: int
    boundary: Records
    half_length: float
    half_width: float
    clearance: float


@routine
def room_at(among: Among, frame: Frame, half_length: float, half_width: float) -> tuple[float, int]:
    """The metres beyond the clearance to the nearest box, negative if it overlaps; and which box that is.

    Of those that overlap, a wall is named first, since it is there whoever is parked.
    """
    least, nearest = FAR, FIXED
    for index in range(len(among.boxes) - 1, -1, -1):
        gap = gap_to(frame, half_length, half_width, among.boxes[index], among.clearance, least)
        if gap < least:
            nearest = nearest if least < 0 and nearest >= among.first_wall else index
            least = gap
    return least, nearest


@helper
def gap_to(frame: Frame, half_length: float, half_width: float, box: Any, clearance: float, enough: float) -> float:
    """Never more than the true gap, and of the same sign. It is the widest on any of the four axes of the two."""
    dx, dy = box.x - frame.x, box.y - frame.y
    cos, sin = frame.cos * box.cos + frame.sin * box.sin, frame.cos * box.sin - frame.sin * box.cos
    x, y = frame.cos * dx + frame.sin * dy, frame.cos * dy - frame.sin * dx
    along, across = box.cos * dx + box.sin * dy, box.cos * dy - box.sin * dx
    gap: float = max(
        abs(x) - half_length - box.half_length * abs(cos) - box.half_width * abs(sin),
        abs(y) - half_width - box.half_length * abs(sin) - box.half_width * abs(cos),
        abs(along) - box.half_length - half_length * abs(cos) - half_width * abs(sin),
        abs(across) - box.half_width - half_length * abs(sin) - half_width * abs(cos),
    )
    if clearance > 0 and 0 < gap < clearance + max(enough, 0.0):  # corner to corner, the axes tell too little
        gap = min(
            _corners_to(x, y, cos, sin, box.half_length, box.half_width, half_length, half_width),
            _corners_to(-along, -across, cos, -sin, half_length, half_width, box.half_length, box.half_width),
        )
    return gap - clearance


@helper
def _corners_to(
    x: float, y: float, cos: float, sin: float, long: float, wide: float, to_long: float, to_wide: float
) -> float:
    """From the corners of a rectangle at this pose to one at the origin. All four sizes are halves."""
    least = math.inf
    for along in (long, -long):
        for across in (wide, -wide):
            dx = max(abs(x + cos * along - sin * across) - to_long, 0.0)
            dy = max(abs(y + sin * along + cos * across) - to_wide, 0.0)
            least = min(least, dx * dx + dy * dy)
    return math.sqrt(least)
