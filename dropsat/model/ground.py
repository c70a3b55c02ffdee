"""Where a lot may be driven over, and where its zones allow stalls, in metres from its first corner."""

import shapely
from shapely.geometry.base import BaseGeometry

from .site import Lot, Site, Stall, rectangle, shifted

OVERLAP = 0.01  # metres by which a stall may reach over a line, since typed centres are rounded


def open_ground(lot: Lot) -> BaseGeometry:
    """The lot less its obstacles."""
    outline, *obstacles = (shapely.Polygon(shifted(each, lot.boundary[0])) for each in (lot.boundary, *lot.obstacles))
    return outline.difference(shapely.union_all(obstacles))


def barred_ground(lot: Lot) -> BaseGeometry:
    """Ground that may be driven over but holds no stall. It may reach beyond the lot."""
    origin = lot.boundary[0]
    clear, parking = (
        [shapely.Polygon(shifted(zone.polygon, origin)) for zone in lot.zones if zone.kind == kind]
        for kind in ("keep-clear", "parking")
    )
    elsewhere = (
        [shapely.Polygon(shifted(lot.boundary, origin)).difference(shapely.union_all(parking))] if parking else []
    )
    return shapely.union_all([*clear, *elsewhere])


def barred_stalls(site: Site, stalls: tuple[Stall, ...]) -> list[int]:
    """The indexes of the stalls that the zones forbid."""
    barred, found = barred_ground(site.lot), []
    for index, stall in enumerate(() if barred.is_empty else stalls):
        (center,), (length, width) = shifted((stall.center,), site.lot.boundary[0]), site.vehicle(stall.type).stall
        outline = rectangle(center, stall.heading_deg, length - 2 * OVERLAP, width - 2 * OVERLAP)
        if barred.intersects(shapely.Polygon(outline)):
            found.append(index)
    return found
