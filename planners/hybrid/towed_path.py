"""Whether a trailer can follow a path of Hybrid A*, which searches for the front unit alone.

An exit is searched as it is driven, so each node knows its bends. A park is searched from its end, and its bends are
known only once it reaches the street. Until then a node is kept if some bend lets the trailer follow from there.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, routine

from ..geometry.collision import encloses, first_overlap, frame_of, grown, overlaps, seen_from
from ..geometry.towing import Rig, Tow, has_left, is_straight, next_piece, starting, within_limits

BENDS = np.dtype([("low", "f8"), ("high", "f8")])

GUESSES = (0.0, 0.35, -0.35, 0.7, -0.7)  # shares of the greatest bend
MEMORY = 5.0  # wheelbases, after which the bend that a path started with hardly matters
INSIDE = 3e-5  # metres that a body is shrunk for backing, so that one which touches a gate's line is inside


class Towing(NamedTuple):
    rig: Rig
    edges: Records
    boundary: Records
    backs_inside: bool
    touched: NDArray[np.bool_]  # by the owner of an edge
    stops: bool  # at the first edge; or else all are only marked


@routine
def follows(work: Towing, nodes: Records, bends: Records, index: int, front_out: bool) -> tuple[bool, bool]:
    """Whether to keep this node, and whether it is a goal. Its ancestors must have been kept."""
    rig, node = work.rig, nodes[index]
    if rig.parks:
        if front_out and has_left(rig, starting(rig, frame_of(node)), work.boundary):
            done = _parks(work, nodes, index, 0.0, math.inf)
            return done, done
        for guess in GUESSES:
            if _parks(work, nodes, index, guess * rig.max_bend, MEMORY * rig.wheelbase):
                return True, False
        return False, False
    clear, tow = True, starting(rig, frame_of(node))
    if node.parent >= 0:
        tow = Tow(frame_of(nodes[node.parent]), bends[node.parent].low, bends[node.parent].high)
        clear, tow = _drive(work, tow, node.length, node.curvature)
    bends[index].low, bends[index].high = tow.low, tow.high
    return clear, clear and front_out and has_left(rig, tow, work.boundary)


@routine
def mark_touched(work: Towing, nodes: Records, bends: Records, goal: int) -> None:
    if work.rig.parks:
        _parks(work, nodes, goal, 0.0, math.inf)
        return
    while goal >= 0:
        follows(work, nodes, bends, goal, False)
        goal = nodes[goal].parent


@routine
def _parks(work: Towing, nodes: Records, index: int, bend: float, horizon: float) -> bool:
    """From a node towards the stall, for up to so many metres."""
    node = nodes[index]
    clear, tow = True, Tow(frame_of(node), bend, bend)
    while clear and node.parent >= 0 and horizon > 0:
        clear, tow = _drive(work, tow, -node.length, node.curvature)
        node, horizon = nodes[node.parent], horizon - abs(node.length)
    return clear and (node.parent >= 0 or is_straight(work.rig, tow))


@routine
def _drive(work: Towing, tow: Tow, length: float, curvature: float) -> tuple[bool, Tow]:
    while length != 0:
        piece = next_piece(work.rig, tow, length, curvature)
        if not within_limits(work.rig, piece.after):
            return False, tow
        if length < 0 and work.backs_inside:
            inside = encloses(work.boundary, piece.frame.x, piece.frame.y)
            if not inside or first_overlap(grown(piece.bound, -INSIDE), piece.frame, work.boundary) >= 0:
                return False, tow
        bound = grown(piece.bound, work.rig.clearance)
        for each in range(len(work.edges)):
            if overlaps(bound, seen_from(piece.frame, work.edges[each])):
                work.touched[work.edges[each].owner] = True
                if work.stops:
                    return False, tow
        tow, length = piece.after, length - piece.length
    return True, tow
