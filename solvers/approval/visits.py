"""A way into an access zone and out again that crosses as few stalls as can be found. The largest type goes first."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.roads import track_of
from dropsat.model.site import AccessWay, Course, Site, Stall, VehicleType
from dropsat.model.spacing import area_of, bodies

from ..layouts.access_zones import stops_in
from ..painted.yard import PaintedYard
from ..schedule.timeline import LEAVE, PARK

SPACING = 0.25  # metres between the places on a road that are looked at
ON_ROADS = 24  # of those in a zone, so many are tried
ON_FREE_ROUTES = 6  # places in a zone from which a way is searched for


class Visit(NamedTuple):
    way: AccessWay
    crossed: int  # the set of the stalls that it needs vacant


def visit_to(site: Site, zone: int, deadline: Deadline) -> Visit | None:
    best = None
    for vehicle in sorted(site.vehicles, key=lambda each: each.length, reverse=True):
        found = (
            _on_roads(site, zone, vehicle) if site.drives_on_roads else _on_free_routes(site, zone, vehicle, deadline)
        )
        for visit in found:
            if not visit.crossed:
                return visit
            best = min(best or visit, visit, key=lambda each: each.crossed.bit_count())
    return best


def _on_roads(site: Site, zone: int, vehicle: VehicleType) -> Iterator[Visit]:
    """Places in the zone count as stalls for a moment, so that their ways are read off like any other."""
    if not (stops := _stops_on_roads(site, zone, vehicle)):
        return
    yard = PaintedYard(structs.replace(site, stalls=(*site.stalls, *stops)))
    real = (1 << len(site.stalls)) - 1
    for stop in range(len(site.stalls), len(site.stalls) + len(stops)):
        pairs = product(yard.ways(PARK, vehicle, stop), yard.ways(LEAVE, vehicle, stop))
        if best := min(pairs, key=lambda ways: ((ways[0].vacant | ways[1].vacant) & real).bit_count(), default=None):
            park, leave = best
            yield _visit(zone, vehicle, park.path, leave.path, (park.vacant | leave.vacant) & real)


def _stops_on_roads(site: Site, zone: int, vehicle: VehicleType) -> Sequence[Stall]:
    """Those that are deepest in the zone first."""
    track = track_of(site.roads, SPACING)
    centers = track.points + vehicle.axle_to_center * track.headings
    local = centers - complex(*site.lot.boundary[0])
    area = area_of(site.lot.zones[zone], site.lot)
    inside = np.flatnonzero(shapely.contains_xy(area, local.real, local.imag))
    inside = inside[:: max(len(inside) // ON_ROADS, 1)]
    inside = inside[np.argsort(abs(local[inside] - complex(*area.centroid.coords[0])))]
    degrees = np.degrees(np.angle(track.headings)) % 360
    stops = [
        Stall((float(centers[at].real), float(centers[at].imag)), float(degrees[at]), vehicle.type) for at in inside
    ]
    lot = shapely.Polygon(np.array(site.lot.boundary) - site.lot.boundary[0])
    return [stop for stop, is_in in zip(stops, shapely.covers(lot, bodies(site, stops)), strict=True) if is_in]


def _on_free_routes(site: Site, zone: int, vehicle: VehicleType, deadline: Deadline) -> Iterator[Visit]:
    """First with all stalls full, and then with all vacant, to tell which are in the way."""
    from dropsat.planners.geometry.scene import Scene  # only a lot without roads loads motion
    from dropsat.planners.hybrid.effort import QUICK
    from dropsat.planners.hybrid.exit_query import Mover, find_exit

    stops = [each for stop in stops_in(site, zone, vehicle)[:ON_FREE_ROUTES] for each in stop.headings()]
    number = len(site.stalls)
    for vacant, stop in product((0, (1 << number) - 1), stops):
        scenes = (Scene(site, (*site.stalls, stop), phase, site.vehicles) for phase in ("park", "exit"))
        mover = Mover(number, stop, vehicle)
        park, leave = (find_exit(scene, mover, vacant, tier=QUICK, deadline=deadline) for scene in scenes)
        if park.manoeuvre and leave.manoeuvre:
            yield _visit(zone, vehicle, park.manoeuvre.backwards(), leave.manoeuvre, park.stalls | leave.stalls)
            return


def _visit(zone: int, vehicle: VehicleType, park: Manoeuvre, leave: Manoeuvre, crossed: int) -> Visit:
    courses = Course(park.start, park.segments), Course(leave.start, leave.segments)
    return Visit(AccessWay(zone, vehicle.type, *courses), crossed)
