"""Where a lot may be driven over, and where its zones allow stalls, in metres from its first corner."""

from collections.abc import Sequence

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
    if (barred := barred_ground(site.lot)).is_empty:
        return []
    return [index for index, outline in enumerate(inner_outlines(site, stalls)) if barred.intersects(outline)]


def inner_outlines(site: Site, stalls: Sequence[Stall]) -> list[shapely.Polygon]:
    """Each stall less what may reach over a line."""
    centers = shifted(tuple(stall.center for stall in stalls), site.lot.boundary[0])
    return [
        shapely.Polygon(rectangle(center, s.heading_deg, *(side - 2 * OVERLAP for side in site.vehicle(s.type).stall)))
        for center, s in zip(centers, stalls, strict=True)
    ]
