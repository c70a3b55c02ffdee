"""Stalls that are already painted on a map."""

import math
from contextlib import suppress

import msgspec
import shapely
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError
from ...model.site import CITY_BUS, Point, Stall, VehicleType, rectangle
from ...model.wording import plural
from .ledger import Ledger
from .shapes import Shape

ROUNDING = 0.03  # metres by which drawn stalls may be smaller than they are meant to be
HAIR = 0.004  # metres by which they may overlap each other, or a wall


def painted_stalls(
    vehicles: tuple[VehicleType, ...], floor: BaseGeometry, ledger: Ledger
) -> tuple[tuple[VehicleType, ...], dict[Shape, Stall]]:
    """Those that a vehicle fits, on ground that may hold them. The default bus's stall shrinks to what is painted."""
    outlines = [(shape, *measured(shape.geometry)) for shape in ledger.used_as("stall")]
    fitting = [size for _, size, _ in outlines if size[0] >= CITY_BUS.length and size[1] >= CITY_BUS.width]
    if vehicles == (CITY_BUS,) and fitting:
        lengths, widths = zip(*fitting, strict=True)
        stall = _shrunk(CITY_BUS.stall[0], min(lengths)), _shrunk(CITY_BUS.stall[1], min(widths))
        vehicles = (msgspec.structs.replace(CITY_BUS, stall=stall),)
    stalls: dict[Shape, Stall] = {}
    names = set()
    taken: list[shapely.Polygon] = []
    shapely.prepare(floor)
    for shape, size, angle in outlines:
        room = [v for v in vehicles if v.stall[0] <= size[0] + ROUNDING and v.stall[1] <= size[1] + ROUNDING]
        vehicle = max(room, key=lambda each: (each.type == shape.tags.get("type"), each.stall), default=None)
        if vehicle is None:
            ledger.leave_out(shape, "Stalls that are too small for the vehicle")
            continue
        center = _rounded(shape.geometry.minimum_rotated_rectangle.centroid)
        body = _footprint(center, angle, vehicle.length, vehicle.width)
        outline = _footprint(center, angle, *vehicle.stall)
        if not floor.covers(body) or shapely.intersects(outline, taken).any():
            ledger.leave_out(shape, "Stalls that are off the open ground or on another")
            continue
        heading = _heading(shape, angle)
        name = "" if _own_name(shape).casefold() in names else _own_name(shape)
        tags = shape.stored("tags", tuple[str, ...], ())
        stalls[shape] = Stall(center, angle if heading is None else heading, vehicle.type, heading is None, name, tags)
        names.add(name.casefold())
        taken.append(outline)
        if len(taken) > limits.STALLS:
            raise InputError(f"there are more stalls than the limit of {limits.STALLS:,}; draw a smaller boundary")
    if left_out := len(outlines) - len(stalls):
        ledger.note(f"{plural(left_out, 'painted stall')} left out.")
    if turning := sum(stall.reversible for stall in stalls.values()):
        ledger.note(
            f"The map does not show which way the nose points in {plural(turning, 'stall')}, so dropsat may choose."
        )
    return vehicles, stalls


def _shrunk(usual: float, painted: float) -> float:
    """To the nearest centimetre."""
    if painted >= usual - HAIR:
        return usual
    return math.floor(100 * painted + 0.5) / 100


def _footprint(center: Point, angle: float, length: float, width: float) -> shapely.Polygon:
    return shapely.Polygon(rectangle(center, angle, length - 2 * HAIR, width - 2 * HAIR))


def measured(outline: BaseGeometry) -> tuple[tuple[float, float], float]:
    """The length and the width of the smallest rectangle round it, and its direction in degrees."""
    first, second, third = (complex(*each) for each in shapely.get_coordinates(outline.minimum_rotated_rectangle)[:3])
    long, short = sorted((second - first, third - second), key=abs, reverse=True)
    return (abs(long), abs(short)), round(math.degrees(math.atan2(long.imag, long.real)) % 180, 4)


def _heading(shape: Shape, angle: float) -> float | None:
    with suppress(ValueError):
        if math.isfinite(heading := float(shape.tag("heading_deg"))) and shape.tag("reversible") != "true":
            return (angle if math.cos(math.radians(heading - angle)) > 0 else angle + 180) % 360
    return None


def _own_name(shape: Shape) -> str:
    """A name such as "B3" or "Bay 12", but not one that every stall has."""
    name = shape.tags.get("ref") or shape.tags.get("name", "")
    return name if any(map(str.isdigit, name)) else ""


def _rounded(point: shapely.Point) -> tuple[float, float]:
    return round(point.x, 4), round(point.y, 4)
