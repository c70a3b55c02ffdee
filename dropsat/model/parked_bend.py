"""How straight a trailer must stand. That lets parks and exits be found apart, as for a rigid vehicle.

Every park ends within the bend given here, and every exit is swept for all bends within it. So any exit may follow any
park, and a parked vehicle is one box that holds all those bends.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import shapely

from .. import limits
from .arcs import advance
from .manoeuvre import parked_pose, units_at
from .site import Lot, Rules, Site, Stall, VehicleType, rectangle, shifted
from .trailer import PARKED_BEND_DEG

# The shares of the room beside a trailer that its sway may take: towards a neighbour, which sways too, and a wall.
BY_NEIGHBOUR, BY_WALL = 0.3, 0.6


def parked_box(vehicle: VehicleType, clearance: float) -> tuple[float, float]:
    """The length and the width, about the middle of the stall."""
    if vehicle.trailer is None:
        return vehicle.length, vehicle.width
    sine = _most_sine(vehicle, clearance)
    return vehicle.length + vehicle.width * sine, vehicle.width + 2 * _reach(vehicle) * sine


def parked_size(site: Site, type: str, visitors: Sequence[VehicleType]) -> tuple[float, float]:
    """A stall of this type counts as holding the largest vehicle that may use it."""
    own = site.vehicle(type)
    users = [own, *(visitor for visitor in visitors if visitor.fits(own))]
    lengths, widths = zip(*(parked_box(user, site.rules.clearance) for user in users), strict=True)
    return max(lengths), max(widths)


def most_bend(site: Site, vehicle: VehicleType, stall: Stall) -> float:
    """In radians, for a stall at a definite heading."""
    return _most_bend(site.lot, site.rules, vehicle, stall.center, stall.heading_deg)


@lru_cache(maxsize=8192)
def _most_bend(lot: Lot, rules: Rules, vehicle: VehicleType, center: tuple[float, float], heading_deg: float) -> float:
    (center,), (walls, gates) = shifted((center,), lot.boundary[0]), _walls_and_gates(lot)
    if rules.binding(vehicle).most_backing and not rules.forwards_at_gates:
        # Backing multiplies any bend. So one that may leave by backing into the street must come in dead straight.
        behind = advance((*center, heading_deg), -limits.LOT_SIDE, 0.0)[:2]
        lane = shapely.Polygon(
            rectangle(behind, heading_deg, 2 * limits.LOT_SIDE, vehicle.width + 2 * rules.clearance - 1e-3)
        )
        if gates.intersects(lane):
            nearest = shapely.distance(shapely.Point(center), gates.intersection(lane))
            if not shapely.dwithin(shapely.Point(center), walls.intersection(lane), nearest + vehicle.length):
                return 0.0
    trailer = units_at(parked_pose(Stall(center, heading_deg, ""), vehicle), 0.0, vehicle)[1]
    room = math.inf if walls.is_empty else max(walls.distance(shapely.Polygon(trailer)) - rules.clearance, 0.0)
    return math.asin(min(_most_sine(vehicle, rules.clearance), BY_WALL * room / _reach(vehicle)))


def _most_sine(vehicle: VehicleType, clearance: float) -> float:
    along, across = (
        max(room - size - clearance, 0.0)
        for room, size in zip(vehicle.stall, (vehicle.length, vehicle.width), strict=True)
    )
    allowed = math.sin(math.radians(0.95 * PARKED_BEND_DEG))
    return min(allowed, BY_NEIGHBOUR * across / _reach(vehicle), BY_NEIGHBOUR * along / (vehicle.width / 2))


def _reach(vehicle: VehicleType) -> float:
    return max(map(abs, vehicle.rear_unit))


@lru_cache(maxsize=8)
def _walls_and_gates(lot: Lot) -> tuple[shapely.MultiLineString, shapely.MultiLineString]:
    """All that is solid in both directions; and the gates that work both ways."""
    origin = lot.boundary[0]
    walls = [shapely.LineString(shifted(wall, origin)) for wall in lot.walls("park", "exit")]
    obstacles = [shapely.LinearRing(shifted(obstacle, origin)) for obstacle in lot.obstacles]
    gates = [shifted((gate.start, gate.end), origin) for gate in lot.gates if gate.use == "both"]
    return shapely.MultiLineString([each.coords for each in (*walls, *obstacles)]), shapely.MultiLineString(gates)
