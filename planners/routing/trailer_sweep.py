"""What a trailer touches along a route, and whether it can follow at all."""

import math

from dropsat.compiled.jit import Records, routine

from ..geometry.collision import Frame, arc, compose, grown
from ..geometry.towing import Rig, Tow, has_left, is_straight, may_drive, next_piece, starting, within_limits
from .obstacles import Obstacles, Penalties, sweep


@routine
def tow_arc(
    obstacles: Obstacles,
    penalties: Penalties,
    rig: Rig,
    tow: Tow,
    length: float,
    curvature: float,
    margin: float,
    gates: float,
) -> tuple[float, Tow]:
    """Pay for one arc as it is driven, with a margin beyond the clearance, and at a price for the gates."""
    total = 0.0 if may_drive(rig, length, curvature) else math.inf
    while length != 0 and total < math.inf:
        piece = next_piece(rig, tow, length, curvature)
        if not within_limits(rig, piece.after):
            return math.inf, tow
        total += sweep(obstacles, penalties, grown(piece.bound, rig.clearance + margin), piece.frame, 0.0, 0.0, gates)
        tow, length = piece.after, length - piece.length
    return total, tow


@routine
def tow_route(
    obstacles: Obstacles,
    penalties: Penalties,
    rig: Rig,
    nose_first: bool,
    frame: Frame,
    arcs: Records,
    boundary: Records,
) -> float:
    """Pay for a whole route, whose arcs run outwards from `frame`. A park must end straight, and an exit outside."""
    for each in range(len(arcs) if rig.parks else 0):
        frame = compose(frame, arc(arcs[each].length, arcs[each].curvature))
    facing = 1.0 if nose_first else -1.0
    total, tow = 0.0, starting(rig, Frame(frame.x, frame.y, facing * frame.cos, facing * frame.sin))
    for each in range(len(arcs)):
        own = arcs[len(arcs) - 1 - each] if rig.parks else arcs[each]
        length, gates = facing * (-own.length if rig.parks else own.length), 0.0 if own.length > 0 else math.inf
        penalty, tow = tow_arc(obstacles, penalties, rig, tow, length, facing * own.curvature, 0.0, gates)
        if (total := total + penalty) == math.inf:
            return total
    return total if (is_straight(rig, tow) if rig.parks else has_left(rig, tow, boundary)) else math.inf
