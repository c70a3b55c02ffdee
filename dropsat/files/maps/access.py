"""Whether a map's tags let a bus pass, and in which direction."""

import re

from ...model.site import CITY_BUS
from .shapes import Shape

LOWEST = 3.0  # metres of headroom that a single-decker needs
LIGHTEST = 7.5  # tonnes: a limit up to this bars every bus
_PUBLIC = ("unclassified", "residential", "living_street", "road", "track")
_NOT_FOR_BUSES = ("emergency_access", "drive-through", "slipway")  # kinds of service road
_ON_FOOT = ("pedestrian", "footway", "cycleway", "bridleway", "path", "steps", "corridor")
_DIRECTION_KEYS = ("oneway:bus", "oneway:psv", "oneway", "one_way", "one-way", "one way")  # the first counts
_FORWARDS = ("yes", "true", "1", "1.0", "y", "ft", "forward")  # road networks have FT for "from-to"
_BACKWARDS = ("-1", "-1.0", "reverse", "tf", "backward")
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
    weight = re.fullmatch(r"(\d+(\.\d+)?) ?t?", shape.tag("maxweight"))
    if weight and 0 < float(weight[1]) <= LIGHTEST:
        return False
    if shape.tag("highway") in _ON_FOOT or shape.tag("service") in _NOT_FOR_BUSES:
        return False
    if shape.tag("entrance") == "emergency" or shape.tag("access") in ("emergency", "foot", "pedestrian"):
        return False
    if rule := shape.tag("motor_vehicle") or shape.tag("vehicle"):
        return rule not in _BARRED
    return bool(shape.tag("highway")) or "designated" not in (shape.tag("foot"), shape.tag("bicycle"))


def is_closed(shape: Shape) -> bool:
    """Closed to all, with no exception for buses. Mappers also tag a depot's own drive so."""
    return shape.tag("access") == "no" and not any(map(shape.tag, ("bus", "psv", "motor_vehicle", "vehicle")))


def is_drive(road: Shape) -> bool:
    """A road of the kind that leads into a yard, at the level of the ground."""
    return road.tag("highway") in ("service", "busway") and is_level(road) and is_for_buses(road)


def is_side_street(road: Shape) -> bool:
    """A minor public road, which some mappers carry on into a yard."""
    return road.tag("highway") in _PUBLIC and is_level(road) and is_for_buses(road)


def is_level(road: Shape) -> bool:
    return road.tag("bridge") in ("", "no") and road.tag("tunnel") in ("", "no", "building_passage")


def one_way(road: Shape) -> int:
    """1 if buses may only follow the line, -1 if only the reverse, and else 0."""
    rule = _direction(road)
    if rule in _FORWARDS or (not rule and road.tag("junction") in ("roundabout", "circular")):
        return 1
    return -1 if rule in _BACKWARDS else 0


def is_two_way(line: Shape) -> bool:
    """Whether it says so."""
    return _direction(line) in ("no", "false", "0", "n", "both")


def _direction(line: Shape) -> str:
    return next((line.tag(key) for key in _DIRECTION_KEYS if key in line.tags), "")
