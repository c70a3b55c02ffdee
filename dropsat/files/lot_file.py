"""Sites as users give them: a size such as `20x16`, or a lot file."""

import logging
import math
import re
from itertools import groupby
from typing import Literal

from msgspec import Struct, field, structs

from ..errors import InputError, located
from ..model.site import (
    ON_BOUNDARY,
    Arrow,
    Gate,
    Lot,
    Phase,
    Point,
    Polygon,
    Road,
    Rules,
    Site,
    Stall,
    Zone,
    sides,
)
from . import schema, validation
from .vehicle_table import VehicleTable, read_vehicle

log = logging.getLogger("dropsat")

_NUMBER = r"(-?[0-9]+(?:\.[0-9]*|,[0-9]{1,2})?|\.[0-9]+)\s*m?"
_SIZE = re.compile(rf"\s*{_NUMBER}\s*[x×*]\s*{_NUMBER}\s*", re.IGNORECASE)


class _Gate(Struct, forbid_unknown_fields=True):
    side: Literal["left", "right", "bottom", "top"] | None = None
    start: Point | None = field(name="from", default=None)
    end: Point | None = field(name="to", default=None)
    use: Literal["in", "out", "both"] = "both"
    name: str = ""


class _Lot(Struct, forbid_unknown_fields=True):
    size: Point | None = None
    boundary: Polygon | None = None
    obstacles: tuple[Polygon, ...] = ()
    gates: tuple[_Gate, ...] | None = None
    zones: tuple[Zone, ...] = ()
    origin_lon_lat: Point | None = None
    drawing_unit: float | None = None
    arrows: tuple[Arrow, ...] = ()


class _Stall(Struct, forbid_unknown_fields=True):
    center: Point
    heading_deg: float
    type: str | None = None
    reversible: bool = False
    name: str = ""
    tags: tuple[str, ...] = ()


class _LotFile(Struct, forbid_unknown_fields=True):
    lot: _Lot
    name: str | None = None
    rules: Rules = Rules()
    vehicles: tuple[VehicleTable, ...] = (VehicleTable(),)
    stalls: tuple[_Stall, ...] = ()
    roads: tuple[Road, ...] = ()


def parse_size(text: str) -> Point | None:
    """The two numbers of `20x16`, `20X16` or `20.5 × 16`; None if the text is no size."""
    match = _SIZE.fullmatch(text)
    return (float(match[1].replace(",", ".")), float(match[2].replace(",", "."))) if match else None


def paper_site(wide: float, high: float) -> Site:
    """A rectangle with the paper's set-up: the left side open, and its bus."""
    boundary = _rectangle(wide, high)
    return Site(f"{wide:.10g}x{high:.10g}", Lot(boundary, (), (Gate(boundary[0], boundary[3]),)))


def read_site(table: dict[str, object], name: str) -> Site:
    """The site of a parsed lot file, called `name` unless it has a name of its own."""
    file = schema.convert(table, _LotFile)
    vehicles = tuple(read_vehicle(each, f"vehicles[{index}]") for index, each in enumerate(file.vehicles))
    stalls = []
    for index, stall in enumerate(file.stalls):
        if stall.type is None and len(vehicles) != 1:
            raise InputError(f"stalls[{index}]: the key 'type' is needed, since there is not just one vehicle type")
        type = vehicles[0].type if stall.type is None else stall.type
        stalls.append(Stall(stall.center, stall.heading_deg, type, stall.reversible, stall.name.strip(), stall.tags))
    site = Site(file.name or name, _lot(file.lot), file.rules, vehicles, tuple(stalls), file.roads)
    validation.check_numbers(site)
    validation.check_geometry(site)
    ways: dict[Phase, str] = {"park": "in", "exit": "out"}
    for phase, use in ways.items():
        if not (gates := [gate for gate in site.lot.gates if gate.serves(phase)]):
            raise InputError(f"lot.gates: no gate lets vehicles {phase}; give one with use = {use!r} or 'both'")
        opening = sum(math.dist(gate.start, gate.end) for gate in gates)
        for vehicle in vehicles:
            if opening < (needed := vehicle.moving_width + 2 * site.rules.clearance) - 1e-9:
                log.warning(f"lot.gates: the way {use} is {opening:g} m wide, and {vehicle.type!r} needs {needed:g} m")
    return site


def _rectangle(wide: float, high: float) -> Polygon:
    validation.check_extent(wide, high)
    return (0.0, 0.0), (wide, 0.0), (wide, high), (0.0, high)


def _lot(given: _Lot) -> Lot:
    if given.size is not None and given.boundary is None:
        with located("lot.size"):
            boundary = _rectangle(*given.size)
    elif given.boundary is not None and given.size is None:
        boundary = _ring(given.boundary)
    else:
        raise InputError("lot: give either size or boundary")
    zones = tuple(structs.replace(zone, polygon=_ring(zone.polygon)) for zone in given.zones)
    obstacles = tuple(map(_ring, given.obstacles))
    lot = Lot(boundary, obstacles, (), zones, given.origin_lon_lat, given.drawing_unit, given.arrows)
    validation.check_numbers(Site("", lot))
    validation.check_geometry(Site("", lot))
    gates = []
    for index, gate in enumerate((_Gate("left"),) if given.gates is None else given.gates):
        with located("lot: without gates, the left side is open" if given.gates is None else f"lot.gates[{index}]"):
            gates += [Gate(start, end, gate.use, gate.name) for start, end in _openings(gate, lot)]
    return structs.replace(lot, gates=tuple(gates))


def _ring(corners: Polygon) -> Polygon:
    """One form for a polygon however it was listed: no repeats, counter-clockwise, from its least corner."""
    ring = tuple(corner for corner, _ in groupby(corners))
    if len(ring) > 1 and ring[0] == ring[-1]:
        ring = ring[:-1]
    if len(ring) < 3:
        return ring
    first = ring.index(min(ring))
    ring = ring[first:] + ring[:first]
    (x, y), (next_x, next_y), (last_x, last_y) = ring[0], ring[1], ring[-1]
    turns_left = (next_x - x) * (last_y - y) > (next_y - y) * (last_x - x)  # the least corner is convex
    return ring if turns_left else (ring[0], *ring[:0:-1])


def _openings(gate: _Gate, lot: Lot) -> list[tuple[Point, Point]]:
    if gate.side is None and gate.start is not None and gate.end is not None:
        return [(gate.start, gate.end)]
    if gate.side is None or gate.start is not None or gate.end is not None:
        raise InputError("give either side, or both from and to")
    index = ("left", "bottom", "right", "top").index(gate.side)
    edge = lot.bounds[index]
    found = [side for side in sides(lot.boundary) if all(abs(end[index % 2] - edge) <= ON_BOUNDARY for end in side)]
    if not found:
        raise InputError(f"the boundary has no straight {gate.side} side; give a gate with from and to")
    return [(min(side), max(side)) for side in found]
