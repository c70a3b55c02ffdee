"""Whether a site makes sense: its numbers first, then its geometry."""

import math
import re
from collections.abc import Iterable

from .. import limits
from ..errors import InputError, located, suggestion
from ..model.site import (
    ON_BOUNDARY,
    Lot,
    Point,
    Polygon,
    Site,
    Stall,
    rectangle,
    shared_span,
    shifted,
    sides,
)
from ..model.wording import listed
from .road_checks import check_roads
from .vehicle_checks import check_vehicle

OVERLAP = 0.01  # metres by which marked-out stalls may overlap, since typed centres are rounded
GAPS = {"block_gap": (0.1, 100.0), "building_gap": (0.0, 100.0), "walkway": (0.1, 10.0)}  # metres


def check_numbers(site: Site) -> None:
    """Everything that needs no Shapely, so that a saved study opens quickly."""
    _check_lot(site.lot)
    if not 0 <= site.rules.clearance <= 10:
        raise InputError(f"rules.clearance: {site.rules.clearance:g} m must be from 0 to 10")
    if (site.rules.max_reversals or 0) < 0:
        raise InputError(
            f"rules.max_reversals: {site.rules.max_reversals} must be 0 or more; leave it out for no limit"
        )
    if not 0 <= (site.rules.max_reverse_m or 0) < math.inf:
        raise InputError(
            f"rules.max_reverse_m: {site.rules.max_reverse_m:g} m must be 0 or more; leave it out for no limit"
        )
    if not 1 <= len(site.vehicles) <= limits.VEHICLE_TYPES:
        raise InputError(f"vehicles: there are {len(site.vehicles)} types; give from 1 to {limits.VEHICLE_TYPES}")
    for index, vehicle in enumerate(site.vehicles):
        check_vehicle(vehicle, f"vehicles[{index}]")
        if site.vehicle(vehicle.type) is not vehicle:
            raise InputError(f"vehicles[{index}].type: {vehicle.type!r} is used twice; give each type its own name")
    check_stalls(site, site.stalls)
    check_roads(site)
    _check_spacing(site)
    for index, arrow in enumerate(site.lot.arrows):
        with located(f"lot.arrows[{index}].points"):
            check_points(arrow.points, site.lot)
    for index, road in enumerate(site.roads):
        with located(f"roads[{index}].start"):
            check_points([road.start[:2]], site.lot)


def _check_spacing(site: Site) -> None:
    rules = site.rules
    if (rules.block_size is None) != (rules.block_gap is None):
        raise InputError("rules: block_size and block_gap go together; give both, such as 25 and 5, or neither")
    if rules.block_size is not None and rules.block_size < 1:
        raise InputError(f"rules.block_size: {rules.block_size} must be 1 or more")
    for key, (least, most) in GAPS.items():
        if (metres := getattr(rules, key)) is not None and not least <= metres <= most:
            raise InputError(f"rules.{key}: {metres:g} m must be from {least:g} to {most:g}")
    for index, way in enumerate(site.access):
        if way.zone not in site.lot.access_zones or way.type not in {each.type for each in site.vehicles}:
            raise InputError(f"access[{index}]: it needs the number of an access zone, and a type of the plan")


def check_stalls(site: Site, stalls: tuple[Stall, ...]) -> None:
    if len(stalls) > limits.STALLS:
        raise InputError(f"stalls: there are {len(stalls):,}, and the limit is {limits.STALLS:,}")
    types = [vehicle.type for vehicle in site.vehicles]
    names: dict[str, int] = {}
    for index, stall in enumerate(stalls):
        if stall.name and (first := names.setdefault(stall.name.casefold(), index)) != index:
            raise InputError(f"stalls[{index}].name: {stall.name!r} is also the name of stalls[{first}]; rename one")
        with located(f"stalls[{index}]"):
            check_points([stall.center], site.lot)
        if not abs(stall.heading_deg) <= 1e6:
            raise InputError(f"stalls[{index}].heading_deg: {stall.heading_deg:g} is no angle")
        if stall.type not in types:
            raise InputError(f"stalls[{index}].type: unknown type {stall.type!r}; {suggestion(stall.type, types)}")


def check_points(points: Iterable[Point], lot: Lot) -> None:
    for x, y in points:
        if not (abs(x) <= limits.COORDINATE and abs(y) <= limits.COORDINATE):
            raise InputError(f"[{x:g}, {y:g}] is out of range; coordinates go up to {limits.COORDINATE:g}")
        if math.dist((x, y), lot.boundary[0]) > 100 * limits.LOT_SIDE:
            raise InputError(f"[{x:g}, {y:g}] is far from the lot; use the boundary's coordinates, in metres")


def check_geometry(site: Site) -> None:
    import shapely

    from ..model.ground import barred_stalls

    origin = site.lot.boundary[0]
    polygons = {name: shapely.Polygon(shifted(ring, origin)) for name, ring in _rings(site.lot).items()}
    lot, *obstacles = list(polygons.values())[: 1 + len(site.lot.obstacles)]
    for name, polygon in polygons.items():
        if polygon.convex_hull.area == 0:
            raise InputError(f"{name}: its corners lie on one line, so it has no area")
        if not polygon.is_valid:
            x, y = map(float, re.findall(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon))[0])
            raise InputError(
                f"{name}: it crosses itself at [{x + origin[0]:.2f}, {y + origin[1]:.2f}]; "
                "list the corners in order around it"
            )
        if name.startswith("lot.zones") and not polygon.intersects(lot):
            raise InputError(f"{name}: it lies wholly outside the boundary; use the boundary's coordinates")
    for index, gate in enumerate(site.lot.gates):
        spans = filter(None, (shared_span(side, gate) for side in sides(site.lot.boundary)))
        opened = sum(high - low for low, high in spans)
        if not opened or opened < math.dist(gate.start, gate.end) - 4 * ON_BOUNDARY:
            ends = shapely.points(shifted((gate.start, gate.end), origin))
            nearest = shapely.get_coordinates(lot.exterior.interpolate(lot.exterior.project(ends))) + origin
            raise InputError(
                f"lot.gates[{index}]: the gate from {list(gate.start)} to {list(gate.end)} is not on the boundary; "
                f"put both ends on one side (the nearest points are {listed(nearest.round(3).tolist())})"
            )

    def shrunk(stall: Stall, length: float, width: float) -> shapely.Polygon:
        center = shifted((stall.center,), origin)[0]
        return shapely.Polygon(rectangle(center, stall.heading_deg, length - OVERLAP, width - OVERLAP))

    outlines = [shrunk(stall, *site.vehicle(stall.type).stall) for stall in site.stalls]
    stall_tree, obstacle_tree = shapely.STRtree(outlines), shapely.STRtree(obstacles)
    for index, stall in enumerate(site.stalls):
        vehicle = site.vehicle(stall.type)
        body = shrunk(stall, vehicle.length, vehicle.width)
        place = f"stalls[{index}]: the stall at {list(stall.center)}"
        if not lot.covers(body):
            raise InputError(f"{place} reaches outside the boundary; move or turn it")
        if len(struck := obstacle_tree.query(body, predicate="intersects")):
            raise InputError(f"{place} overlaps lot.obstacles[{min(struck)}]; move or turn it")
        if (other := min(stall_tree.query(outlines[index], predicate="intersects"))) < index:
            raise InputError(f"{place} overlaps stalls[{other}]; move one of them")
    for index in barred_stalls(site, site.stalls):
        raise InputError(
            f"stalls[{index}]: the stall at {list(site.stalls[index].center)} lies in a keep-clear zone, or outside "
            "the parking zones; move it, or change the zone"
        )


def _rings(lot: Lot) -> dict[str, Polygon]:
    """Every polygon by its place in the file: the boundary, the obstacles, and then the zones."""
    obstacles = {f"lot.obstacles[{index}]": ring for index, ring in enumerate(lot.obstacles)}
    zones = {f"lot.zones[{index}].polygon": zone.polygon for index, zone in enumerate(lot.zones)}
    return {"lot.boundary": lot.boundary, **obstacles, **zones}


def _check_lot(lot: Lot) -> None:
    rings = _rings(lot)
    if (corners := sum(map(len, rings.values()))) > limits.CORNERS:
        raise InputError(
            f"lot: there are {corners:,} corners, and the limit is {limits.CORNERS:,}; simplify the shapes"
        )
    for name, ring in rings.items():
        with located(name):
            if len(set(ring)) < 3:
                raise InputError("a polygon needs at least 3 different corners")
            check_points(ring, lot)
    if lot.origin_lon_lat and not (abs(lot.origin_lon_lat[0]) <= 180 and abs(lot.origin_lon_lat[1]) < 90):
        raise InputError(f"lot.origin_lon_lat: {list(lot.origin_lon_lat)} must be [longitude, latitude], in degrees")
    if lot.drawing_unit is not None and not 1e-6 <= lot.drawing_unit <= 1000:
        raise InputError(f"lot.drawing_unit: {lot.drawing_unit:g} must be the metres in one unit, such as 0.001")
    left, bottom, right, top = lot.bounds
    check_extent(right - left, top - bottom)
    if len(lot.gates) > limits.GATES:
        raise InputError(f"lot.gates: there are {len(lot.gates):,}, and the limit is {limits.GATES}")
    for index, gate in enumerate(lot.gates):
        with located(f"lot.gates[{index}]"):
            check_points((gate.start, gate.end), lot)


def check_extent(wide: float, high: float) -> None:
    if not (wide > 0 and high > 0):
        raise InputError(f"the lot measures {wide:g} x {high:g} m; both sides must be above 0")
    if max(wide, high) < 1:
        raise InputError(f"the lot measures {wide:g} x {high:g} m; give metres, not degrees of longitude and latitude")
    if max(wide, high) > limits.LOT_SIDE:
        raise InputError(f"the lot measures {wide:g} x {high:g} m, and the limit is {limits.LOT_SIDE:g} m a side")
