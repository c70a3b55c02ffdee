"""Paths of the bicycle model: a start pose and arcs."""

import math
from itertools import pairwise

from msgspec import Struct

from .arcs import Pose, Segment, advance
from .site import Polygon, Stall, VehicleType, rectangle
from .trailer import Trailer, bend_after

USUAL_BACKING = 15.0  # metres in one move; where the rules set no limit, plans back further only if they must
REVERSAL_METRES = 10.0  # a change of gear counts as this much driving when manoeuvres are compared


class Manoeuvre(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """With a trailer, it is the path of the front unit's rear axle."""

    start: Pose
    segments: tuple[Segment, ...]
    start_bend_deg: float = 0  # not 0.0: files leave out a default only if it is the very same object

    @property
    def length(self) -> float:
        return sum(abs(segment.length) for segment in self.segments)

    @property
    def reversals(self) -> int:
        gears = [segment.length > 0 for segment in self.segments if segment.length]
        return sum(before != after for before, after in pairwise(gears))

    @property
    def backing(self) -> float:
        """Metres driven backwards."""
        return math.fsum(-segment.length for segment in self.segments if segment.length < 0)

    @property
    def difficulty(self) -> float:
        return self.length + REVERSAL_METRES * self.reversals

    def poses(self, spacing: float = math.inf) -> list[Pose]:
        """The start, the end of every segment, and enough poses between for none to be `spacing` metres apart."""
        local = [(0.0, 0.0, self.start[2])]
        for segment in self.segments:
            base, steps = local[-1], max(1, math.ceil(abs(segment.length) / spacing))
            local += [advance(base, segment.length * (i + 1) / steps, segment.curvature) for i in range(steps)]
        return [(self.start[0] + x, self.start[1] + y, heading) for x, y, heading in local]

    def bends(self, trailer: Trailer | None, spacing: float = math.inf) -> list[float]:
        """In degrees, at each of `poses`."""
        bends = [math.radians(self.start_bend_deg)]
        for segment in self.segments:
            base, steps = bends[-1], max(1, math.ceil(abs(segment.length) / spacing))
            for length in (segment.length * (i + 1) / steps for i in range(steps)):
                bends.append(
                    bend_after(base, length, segment.curvature, trailer.hitch, trailer.wheelbase) if trailer else 0
                )
        return [*map(math.degrees, bends)]

    def backwards(self) -> "Manoeuvre":
        """The same path from its end to its start, where any trailer stands straight: that is how a witness parks."""
        x, y, heading = self.poses()[-1]
        return Manoeuvre((x, y, heading % 360), tuple(Segment(-s.length, s.curvature) for s in self.segments[::-1]))


def parked_pose(stall: Stall, vehicle: VehicleType) -> Pose:
    return advance((*stall.center, stall.heading_deg), -vehicle.axle_to_center, 0.0)


def body_at(pose: Pose, vehicle: VehicleType) -> Polygon:
    """Of the front unit, if there is a trailer."""
    return _unit_at(pose, *vehicle.front_unit, vehicle.width)


def units_at(pose: Pose, bend_deg: float, vehicle: VehicleType) -> list[Polygon]:
    """The front unit, and any trailer."""
    if vehicle.trailer is None:
        return [body_at(pose, vehicle)]
    x, y, heading = advance(pose, -vehicle.trailer.hitch, 0.0)
    return [body_at(pose, vehicle), _unit_at((x, y, heading - bend_deg), *vehicle.rear_unit, vehicle.width)]


def moving_units_at(pose: Pose, bend_deg: float, vehicle: VehicleType) -> list[Polygon]:
    """With any mirrors too."""
    units = units_at(pose, bend_deg, vehicle)
    return [*units, _unit_at(pose, *vehicle.mirror_span, vehicle.moving_width)] if vehicle.mirrors else units


def _unit_at(pose: Pose, back: float, front: float, width: float) -> Polygon:
    x, y, heading = advance(pose, (back + front) / 2, 0.0)
    return rectangle((x, y), heading, front - back, width)
