"""The gaps of a layout: blocks, buildings and walkways. Shapes are in metres from the lot's first corner."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from .arcs import advance
from .ground import OVERLAP, barred_ground, open_ground
from .site import Lot, Site, Stall, Zone, rectangle, shifted

Shapes = NDArray[np.object_]

BUILDING_M2 = 20.0  # a larger obstacle is a building
DOOR = 1.0  # metres from a vehicle's nose to the middle of its front door, which is on the side that traffic keeps to
AT_THE_DOOR = 0.05  # metres that a walkway may end short of a door


def outlines(site: Site, stalls: Sequence[Stall]) -> Shapes:
    return _rectangles(site, stalls, [site.vehicle(stall.type).stall for stall in stalls])


def bodies(site: Site, stalls: Sequence[Stall]) -> Shapes:
    """Of the vehicles that the stalls are marked out for."""
    vehicles = (site.vehicle(stall.type) for stall in stalls)
    return _rectangles(site, stalls, [(vehicle.length, vehicle.width) for vehicle in vehicles])


def buildings(lot: Lot) -> BaseGeometry:
    obstacles = (shapely.Polygon(shifted(each, lot.boundary[0])) for each in lot.obstacles)
    return shapely.union_all([each for each in obstacles if each.area > BUILDING_M2])


def area_of(zone: Zone, lot: Lot) -> shapely.Polygon:
    return shapely.Polygon(shifted(zone.polygon, lot.boundary[0]))


def closed_to_stalls(site: Site) -> BaseGeometry:
    """All the ground on which zones and rules allow no new stall."""
    parts = [barred_ground(site.lot), *(area_of(site.lot.zones[zone], site.lot) for zone in site.lot.access_zones)]
    if site.rules.building_gap:
        parts.append(buildings(site.lot).buffer(site.rules.building_gap, join_style="mitre", mitre_limit=1.2))
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)


def blocks_of(site: Site, stalls: Sequence[Stall]) -> list[list[int]]:
    """The stalls that are joined by gaps of less than `block_gap`, the largest block first."""
    shapes = outlines(site, stalls)
    reach = max((site.rules.block_gap or 0.0) - OVERLAP, 0.0)
    neighbours: list[list[int]] = [[] for _ in stalls]
    for one, other in shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=reach).T.tolist():
        neighbours[one].append(other)
    waiting = set(range(len(stalls)))
    blocks = []
    while waiting:
        block = [min(waiting)]
        waiting.remove(block[0])
        for stall in block:  # which grows while it is read
            block += waiting.intersection(neighbours[stall])
            waiting.difference_update(neighbours[stall])
        blocks.append(sorted(block))
    return sorted(blocks, key=len, reverse=True)


def too_near_buildings(site: Site, stalls: Sequence[Stall]) -> list[int]:
    gaps = shapely.distance(outlines(site, stalls), buildings(site.lot))
    return np.flatnonzero(gaps < (site.rules.building_gap or 0.0) - OVERLAP).tolist()


def in_zone(site: Site, stalls: Sequence[Stall], zone: Zone) -> list[int]:
    inner = area_of(zone, site.lot).buffer(-OVERLAP, join_style="mitre")
    return np.flatnonzero(shapely.intersects(outlines(site, stalls), inner)).tolist()


def walkway_middle(site: Site, stalls: Sequence[Stall]) -> BaseGeometry:
    """Where the middle of a strip as wide as `walkway` can get to from a gate, with all stalls full."""
    half = ((site.rules.walkway or 0.0) - OVERLAP / 2) / 2
    ground = open_ground(site.lot)
    gates = shapely.MultiLineString([shifted((gate.start, gate.end), site.lot.boundary[0]) for gate in site.lot.gates])
    vehicles = shapely.union_all(shapely.buffer(bodies(site, stalls), half, quad_segs=4))
    free = ground.buffer(-half, quad_segs=4).difference(vehicles)
    parts = shapely.get_parts(free)
    return shapely.union_all(parts[shapely.distance(parts, gates) <= half + OVERLAP])


def without_walkway(site: Site, stalls: Sequence[Stall]) -> list[int]:
    """The stalls whose vehicle's front door no walkway leads to. One that may be turned round needs it both ways."""
    if not (site.rules.walkway and stalls):
        return []
    facings = [(number, each) for number, stall in enumerate(stalls) for each in stall.headings()]
    doors = shapely.points([door_of(site, stall) for _, stall in facings])
    middle = walkway_middle(site, stalls)
    shapely.prepare(middle)
    reached = shapely.dwithin(middle, doors, site.rules.walkway / 2 + AT_THE_DOOR)
    return sorted(
        {number for (number, _), is_reached in zip(facings, np.asarray(reached), strict=True) if not is_reached}
    )


def door_of(site: Site, stall: Stall) -> tuple[float, float]:
    vehicle = site.vehicle(stall.type)
    (center,) = shifted((stall.center,), site.lot.boundary[0])
    x, y, heading = advance((*center, stall.heading_deg), max(vehicle.length / 2 - DOOR, 0.0), 0.0)
    return advance((x, y, heading + (90 if site.rules.keep == "left" else -90)), vehicle.width / 2, 0.0)[:2]


def _rectangles(site: Site, stalls: Sequence[Stall], sizes: Sequence[tuple[float, float]]) -> Shapes:
    centers = shifted(tuple(stall.center for stall in stalls), site.lot.boundary[0])
    corners = [rectangle(at, stall.heading_deg, *size) for at, stall, size in zip(centers, stalls, sizes, strict=True)]
    return np.asarray(shapely.polygons(np.array(corners).reshape(-1, 4, 2)))
