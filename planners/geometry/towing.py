"""The sweep of a trailer, bounded piece by piece, for a whole interval of bends at once.

Bends keep their order along an arc and never turn back, so those at the ends of a piece enclose all within it. That
bounds how far the trailer turns, and one rectangle about its middle pose then holds the sweep. Poses here are the real
ones, and arcs are taken as they are driven: a trailer cannot be played backwards.
"""

import math
from typing import NamedTuple

from dropsat.compiled.jit import Records, helper, routine
from dropsat.model import trailer
from dropsat.model.parked_bend import most_bend
from dropsat.model.site import Phase, Site, Stall, VehicleType

from .collision import TOUCH, Body, Frame, arc, compose, grown, is_out, swept_sides

PIECE, PIECE_TURN = 3.0, 0.03  # the most metres of a piece, and about the radians that the trailer turns in one
SPREAD = 0.07  # radians between the least bend and the greatest, past which backing has gone too far
SETTLED = 1e-9  # radians that rounding may leave

bend_after = helper(trailer.bend_after)


class Rig(NamedTuple):
    """A trailer for one move. A rigid vehicle has one with a wheelbase of 0."""

    hitch: float
    wheelbase: float
    max_bend: float
    parked_bend: float  # the most with which a park may end, and an exit may start
    body: Body  # about its axle, and bare
    clearance: float
    may_back: bool
    parks: bool


RIGID = Rig(0.0, 0.0, 0.0, 0.0, Body(0.0, 0.0, 0.0), 0.0, False, False)


class Tow(NamedTuple):
    """The pose of the front unit, and the least and the greatest bend that the trailer may have."""

    frame: Frame
    low: float
    high: float


class Piece(NamedTuple):
    """A part of an arc, and a rectangle at a pose that holds all that the bare trailer covers in it."""

    length: float
    frame: Frame
    bound: Body
    after: Tow


def rig_of(site: Site, vehicle: VehicleType, phase: Phase, stall: Stall | None = None) -> Rig:
    if (own := vehicle.trailer) is None:
        return RIGID
    back, front = vehicle.rear_unit
    return Rig(
        float(own.hitch),
        float(own.wheelbase),
        math.radians(own.max_bend_deg),
        most_bend(site, vehicle, stall) if stall else 0.0,
        Body(float(back + own.wheelbase), float(front + own.wheelbase), vehicle.width / 2),
        site.rules.clearance - TOUCH,
        site.rules.binding(vehicle).most_backing > 0,
        phase == "park",
    )


@helper
def starting(rig: Rig, frame: Frame) -> Tow:
    """A vehicle comes from the street straight."""
    return Tow(frame, 0.0, 0.0) if rig.parks else Tow(frame, -rig.parked_bend, rig.parked_bend)


@helper
def may_drive(rig: Rig, length: float, curvature: float) -> bool:
    return length >= 0 or (rig.may_back and curvature == 0)


@helper
def within_limits(rig: Rig, tow: Tow) -> bool:
    return -rig.max_bend <= tow.low <= tow.high + SETTLED <= min(rig.max_bend, tow.low + SPREAD)


@helper
def is_straight(rig: Rig, tow: Tow) -> bool:
    return max(tow.high, -tow.low) <= rig.parked_bend + SETTLED


@routine
def has_left(rig: Rig, tow: Tow, boundary: Records) -> bool:
    """Whether the trailer is wholly outside."""
    bound = _turned(rig, grown(rig.body, TOUCH), tow.high - tow.low)
    return is_out(bound, _axle(rig, tow.frame, (tow.low + tow.high) / 2), boundary)


@routine
def next_piece(rig: Rig, tow: Tow, left: float, curvature: float) -> Piece:
    """The first of the `left` metres of an arc."""
    # The trailer turns by `speed` sin(bend - steady) / wheelbase a metre, and its axle moves by `speed` at most.
    speed, steady = math.sqrt(1 + (rig.hitch * curvature) ** 2), math.atan(rig.hitch * curvature)
    off = max(tow.high - steady, steady - tow.low)
    rate = max(speed * min(off, 1.0) / rig.wheelbase, abs(curvature) / 2, 1e-9)
    length = math.copysign(min(abs(left), PIECE / speed, rig.wheelbase / 2, PIECE_TURN / rate), left)
    half = arc(length / 2, curvature)
    middle = _advanced(rig, tow, half, length / 2, curvature)
    after = _advanced(rig, middle, half, length / 2, curvature)
    off = min(max(off, after.high - steady, steady - after.low), 1.0)
    run = speed * abs(length) / 2
    half_length, half_width = swept_sides(rig.body, run, run * off / rig.wheelbase)
    centre = (rig.body.back + rig.body.front) / 2
    bound = _turned(rig, Body(centre - half_length, centre + half_length, half_width), middle.high - middle.low)
    return Piece(length, _axle(rig, middle.frame, (middle.low + middle.high) / 2), bound, after)


@helper
def cut_in(rig: Rig, curvature: float) -> float:
    """About how far to the left of the front unit the trailer runs in a turn. It only guides searches."""
    if rig.wheelbase == 0 or curvature == 0:
        return 0.0
    radius = 1 / abs(curvature)
    return 0.8 * radius * curvature * (radius - math.sqrt(max(radius**2 + rig.hitch**2 - rig.wheelbase**2, 0.0)))


@helper
def _advanced(rig: Rig, tow: Tow, step: Frame, length: float, curvature: float) -> Tow:
    low = bend_after(tow.low, length, curvature, rig.hitch, rig.wheelbase)
    high = low if tow.high == tow.low else bend_after(tow.high, length, curvature, rig.hitch, rig.wheelbase)
    return Tow(compose(tow.frame, step), low, high)


@helper
def _axle(rig: Rig, frame: Frame, bend: float) -> Frame:
    cos, sin = math.cos(bend), -math.sin(bend)
    return compose(frame, Frame(-rig.hitch - rig.wheelbase * cos, -rig.wheelbase * sin, cos, sin))


@helper
def _turned(rig: Rig, body: Body, spread: float) -> Body:
    """Grown to hold itself turned about the hitch by half of `spread` either way."""
    along, across = spread / 2 * body.side, spread / 2 * max(rig.wheelbase - body.back, body.front - rig.wheelbase)
    return Body(body.back - along, body.front + along, body.side + across)
