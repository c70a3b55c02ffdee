"""Whether OpenStreetMap's tags let a bus pass."""

from ...model.site import CITY_BUS
from .shapes import Shape

LOWEST = 3.0  # metres of headroom that a single-decker needs
_NOT_FOR_BUSES = ("emergency_access", "drive-through", "slipway")  # kinds of service road
_ON_FOOT = ("pedestrian", "footway", "cycleway", "bridleway", "path", "steps", "corridor")
_BARRED = ("no", "emergency", "agricultural", "forestry")


def is_for_buses(shape: Shape) -> bool:
    """Of a road or a gate. The most specific tag counts; a bare `access=no` is left to `is_closed`."""
    for key, least in (("maxheight", LOWEST), ("maxwidth", CITY_BUS.width), ("maxlength", CITY_BUS.length)):
        if 0 < shape.metres(key) < least or 0 < shape.metres(f"{key}:physical") < least:
            return False
    if shape.tag("highway") and 0 < shape.metres("width") < CITY_BUS.width:
        return False
    if rule := shape.tag("bus") or shape.tag("psv"):
        return rule not in _BARRED
    if shape.tag("highway") in _ON_FOOT or shape.tag("service") in _NOT_FOR_BUSES:
        return False
    if shape.tag("entrance") == "emergency" or shape.tag("access") == "emergency":
        return False
    return (shape.tag("motor_vehicle") or shape.tag("vehicle")) not in _BARRED


def is_closed(shape: Shape) -> bool:
    """Closed to all, with no exception for buses. Mappers also tag a depot's own drive so."""
    return shape.tag("access") == "no" and not any(map(shape.tag, ("bus", "psv", "motor_vehicle", "vehicle")))


def is_drive(road: Shape) -> bool:
    """A road of the kind that leads into a yard, at the level of the ground."""
    is_level = road.tag("bridge") in ("", "no") and road.tag("tunnel") in ("", "no", "building_passage")
    return road.tag("highway") in ("service", "busway") and is_level and is_for_buses(road)


def one_way(road: Shape) -> int:
    """1 if buses may only follow the line, -1 if only the reverse, and else 0."""
    rule = road.tag("oneway:bus") or road.tag("oneway:psv") or road.tag("oneway")
    if not rule and road.tag("junction") == "roundabout":
        return 1
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(rule, 0)
