"""Access zones before the doors that vehicles use, and round wash and fuel points."""

import re
from collections.abc import Iterator

import shapely
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...model.site import CITY_BUS, Zone
from ...model.spacing import BUILDING_M2
from ...model.wording import clipped
from .access import is_for_buses
from .areas import corners_of
from .ledger import Ledger, counted
from .roles import role_of, stated_role, words
from .shapes import LABEL_LETTERS, Shape

DEPTH = 10.0  # metres before a door: a bus that drives in has its middle there
WIDTH = 8.0  # or the door's own, if that is more
BESIDE = 5.0  # metres round a wash or a pump, for a bus and someone at its side
IN_THE_WALL = 1.5  # metres from a building's wall that a door may be drawn
ROOM = CITY_BUS.width / 2 + 0.5  # metres round the middle of a bus that stops

_SERVICES = r"\b(wash(ing|er)?|(re)?fuel(l?ing)?|diesel)\b"
_NO_STOP = r"\b(tanks?|stores?|storage|office|room|doors?)\b"
_ON_FOOT = r"\b(fire|foot|staff|office|personnel|pedestrians?|peds?|wicket|emergency|visitors?|canteen|front|side)\b"


def find_aprons(ground: shapely.Polygon, obstacles: list[shapely.Polygon], ledger: Ledger) -> Iterator[Zone]:
    """A wash or a pump that is an obstacle stays one."""
    shapes = [each for each in ledger.entries if each.is_drawn and not stated_role(each)]
    doors = [each for each in shapes if ledger.entries[each].role is None and _is_for_vehicles(each)]
    services = [each for each in shapes if _is_a_service(each) and ledger.entries[each].role in (None, "obstacle")]
    if not (doors or services):
        return
    floor = ground.difference(shapely.union_all(obstacles))
    stops = floor.buffer(-ROOM)
    walls = shapely.union_all([each for each in obstacles if each.area > BUILDING_M2]).boundary
    made, cramped = [], []
    for shape in [*dict.fromkeys(doors + services)][: limits.GATES]:
        apron = _before(shape, walls, floor) if shape in doors else _round(shape)
        if apron is None:
            continue
        if not apron.intersects(stops):
            cramped.append(shape)
            continue
        made.append(shape)
        if ledger.entries[shape].role is None:
            ledger.use(shape, "access")
        usual = f"{'Door' if shape in doors else 'Service point'} {len(made)}"
        yield Zone(corners_of(apron), "access", name=clipped(shape.tags.get("name") or usual, LABEL_LETTERS))
    if made:
        ledger.note(f"Kept open to buses by access zones: {counted(made)}.")
    if cramped:
        ledger.warn(f"Without room for a bus to stop, and so without an access zone: {counted(cramped)}.")


def _is_for_vehicles(door: Shape) -> bool:
    """A drawing's door is, unless its name says otherwise. Most doors in OpenStreetMap are for people."""
    if not is_for_buses(door):
        return False
    if door.tag("entrance") in ("garage", "service") or door.tag("door") in ("overhead", "rolling", "roller", "garage"):
        return True
    if door.tag("entrance") or door.tag("door"):
        return door.metres("width") >= CITY_BUS.width or "yes" in (door.tag("bus"), door.tag("motor_vehicle"))
    name = _name(door)
    return role_of(door) == "door" and bool(re.search(r"\bdoors?\b", name)) and not re.search(_ON_FOOT, name)


def _is_a_service(shape: Shape) -> bool:
    if shape.tag("amenity") in ("fuel", "car_wash", "vehicle_wash"):
        return True
    name = _name(shape)
    return not shape.is_osm and bool(re.search(_SERVICES, name)) and not re.search(_NO_STOP, name)


def _name(shape: Shape) -> str:
    return words(shape, "name") or f"{words(shape, 'type')} {words(shape, 'layer')}"


def _before(door: Shape, walls: BaseGeometry | None, floor: BaseGeometry) -> shapely.Polygon | None:
    """Square to the wall, on its open side. None for a door that is in no building."""
    middle = door.geometry.centroid
    if walls is None or not walls.dwithin(middle, IN_THE_WALL):
        return None
    wall = min(shapely.get_parts(walls), key=middle.distance)
    at = wall.project(middle)
    behind, ahead = (complex(*wall.interpolate((at + step) % wall.length).coords[0]) for step in (-0.1, 0.1))
    half = (ahead - behind) / abs(ahead - behind) * max(WIDTH, door.metres("width"), _span(door)) / 2
    ends = ((ahead + behind) / 2 + side * half for side in (-1, 1))
    sill = shapely.LineString([(end.real, end.imag) for end in ends])
    sides = (sill.buffer(side * DEPTH, single_sided=True) for side in (-1, 1))
    return max(sides, key=lambda apron: apron.intersection(floor).area)


def _span(door: Shape) -> float:
    return 2 * float(shapely.minimum_bounding_radius(door.geometry))


def _round(service: Shape) -> shapely.Polygon:
    """A canopy is driven under, and needs nothing beside it."""
    outline = service.geometry.minimum_rotated_rectangle
    margin = 0.0 if service.is_area and role_of(service) == "other" else BESIDE
    return outline.buffer(margin, cap_style="square", join_style="mitre")
