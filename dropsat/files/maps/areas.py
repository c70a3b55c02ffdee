"""Obstacles and zones as a lot file has them: polygons without holes."""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np
import shapely
from msgspec.structs import replace
from shapely.geometry.base import BaseGeometry

from ... import limits
from ...errors import InputError
from ...model.site import Gate, Polygon, Zone, ZoneKind
from .access import is_drive
from .contents import EDGE, Found
from .gates import WIDTH
from .ledger import Ledger, counted
from .pockets import COURTYARD, with_insides
from .roles import ZONES, is_wall, stated_role
from .shapes import Shape, geometries_of, lines_of, polygons_of
from .tangles import is_tangled

POST = 0.25  # metres: half the side of a tree or a post that is drawn as a point
WALL = 0.1  # and half the thickness of a wall that is drawn as a line
MOUTH = 3.0  # metres behind a gate, within which a wall is the fence that the gate is in
AT_WALL = 0.5  # metres from a wall, within which a gate is in it
OPEN_SIDE = 0.5  # of a building's line: the longest side that it may lack and still be an outline
MILLIMETRE = 0.001
FAR = 10 * limits.LOT_SIDE  # metres from the site at which what reaches further is cut off
MOST_HOLES = 200


def find_obstacles(
    outline: shapely.Polygon, gates: tuple[Gate, ...], found: Found, ledger: Ledger
) -> list[shapely.Polygon]:
    """The holes in the boundary, what stands in the site, and the walls, less their gates."""
    fences = [each for each in ledger.used_as("boundary") if each.is_area and is_wall(each)]
    shapes = _less_details(ledger.used_as("obstacle"))
    _check_overlay(shapes + fences)
    shapes += [replace(each, geometry=shapely.get_exterior_ring(each.geometry)) for each in fences]
    ground = shapely.Polygon(outline.exterior)
    inner = ground.buffer(-EDGE, join_style="mitre")
    openings = _openings([each for each in shapes if each.is_line and is_wall(each)], gates, found, ledger)
    solids = [shapely.Polygon(hole) for hole in outline.interiors]
    walls = []
    for shape in shapes:
        if shape.is_line and is_wall(shape) and not stated_role(shape):
            walls += valid_parts(_near(_wall(shape, inner).difference(openings), ground))
        elif _is_open_outline(shape):
            ledger.use(shape, "obstacle", "Outlines that lack a side, and are taken to be closed")
            solids += valid_parts(_near(shapely.Polygon(shape.geometry.coords), ground))
        elif shape.is_line:
            walls += valid_parts(_near(_solid(shape), ground))
        else:
            solids += valid_parts(_near(_solid(shape), ground))
    solids += [part for each in with_insides(ground, walls, gates) for part in valid_parts(each)]
    return [piece for solid in solids for piece in _without_holes(_less_courtyards(solid, ground))]


def _less_details(shapes: list[Shape]) -> list[Shape]:
    """Thin lines and points within a solid add nothing to it, as the branches in the symbol of a tree do not."""
    solids = [each for each in shapes if each.is_area]
    _check_overlay(solids)
    details = [each for each in shapes if not (each.is_area or each.thickness)]
    covers = shapely.buffer(geometries_of(solids), WALL, quad_segs=1)
    _, covered = shapely.STRtree(geometries_of(details)).query(covers, predicate="covers")
    needless = {details[at] for at in np.unique(covered)}
    return [each for each in shapes if each not in needless]


def _is_open_outline(shape: Shape) -> bool:
    """A building whose line was never closed, or one that leans on the fence."""
    if not shape.is_line or shape.thickness or stated_role(shape) or (shape.is_osm and not shape.tag("building")):
        return False
    corners = shape.geometry.coords
    lacking = math.dist(corners[0], corners[-1])
    return len(corners) > 3 and lacking <= OPEN_SIDE * shape.geometry.length and shapely.Polygon(corners).is_valid


def _less_courtyards(solid: shapely.Polygon, ground: shapely.Polygon) -> shapely.Polygon:
    yards = [hole for hole in solid.interiors if shapely.Polygon(hole).area >= COURTYARD * ground.area]
    return shapely.Polygon(solid.exterior, yards)


def find_zones(outline: shapely.Polygon, ledger: Ledger) -> Iterator[Zone]:
    shapes = ledger.used_as(*ZONES)
    _check_overlay(shapes)
    kinds: dict[object, ZoneKind] = {kind: kind for kind in get_args(ZoneKind)}
    for role in ZONES:
        for shape in ledger.used_as(role):
            usual = "charger" if "charg" in " ".join(map(shape.tag, ("name", "layer", "type"))) else ""
            typed = tuple(shape.tags.get("tags", usual).replace(",", " ").split())
            tags = shape.stored("tags", tuple[str, ...], typed)
            name = shape.tags.get("name", "") if role == "access" else ""
            for part in valid_parts(_near(shape.geometry, outline)):
                pieces = [piece for piece in _without_holes(part) if piece.intersects(outline)]
                yield from (Zone(corners_of(piece), kinds.get(role), tags, name) for piece in pieces)


def valid_parts(geometry: BaseGeometry) -> list[shapely.Polygon]:
    return polygons_of(shapely.set_precision(shapely.make_valid(geometry, method="structure"), MILLIMETRE))


def corners_of(polygon: shapely.Polygon) -> Polygon:
    return tuple((round(x, 3), round(y, 3)) for x, y in polygon.exterior.coords[:-1])


def _check_overlay(shapes: list[Shape]) -> None:
    """Before any work is spent on what no lot file could hold."""
    geometries = geometries_of(shapes)
    corners = max(shapely.get_num_coordinates(geometries).sum() - len(shapes), 3 * len(shapes))
    if corners > limits.CORNERS:
        problem = f"have more corners than the limit of {limits.CORNERS:,}"
    elif shapely.get_num_interior_rings(geometries).sum() > MOST_HOLES:
        problem = f"have more than {MOST_HOLES} holes"
    elif is_tangled(list(geometries)):
        problem = "cross each other too often"
    else:
        return
    raise InputError(f"the obstacles or the zones {problem}; simplify, hide or delete some of {counted(shapes)}")


def _near(geometry: BaseGeometry, ground: shapely.Polygon) -> BaseGeometry:
    window = ground.envelope.buffer(FAR, join_style="mitre")
    return geometry if window.covers(geometry.envelope) else shapely.make_valid(geometry).intersection(window)


def _solid(shape: Shape) -> BaseGeometry:
    geometry = shape.geometry
    if shape.is_area and shape.thickness:
        return shapely.make_valid(geometry).buffer(shape.thickness / 2, join_style="mitre")
    if shape.is_area:
        return geometry
    if shape.is_line:
        return _thickened(geometry, shape)
    return geometry.buffer(POST, cap_style="square")


def _thickened(line: BaseGeometry, shape: Shape) -> BaseGeometry:
    """A wall that is given a thickness ends where it is drawn to."""
    half = max(shape.thickness, shape.metres("width"), shape.metres("thickness")) / 2
    if half > WALL:
        return line.buffer(half, cap_style="flat", join_style="mitre")
    return line.buffer(WALL, cap_style="square", join_style="mitre")


def _wall(shape: Shape, inner: BaseGeometry) -> BaseGeometry:
    """Less the stretches that are the boundary itself."""
    reach = inner.buffer(max(shape.thickness / 2 - WALL, 0), join_style="mitre")
    stretches = shapely.line_merge(shapely.MultiLineString(lines_of(shape.geometry.intersection(reach))))
    is_along = shape.geometry.length - stretches.length > 2 * MOUTH
    return _thickened(stretches if is_along else shape.geometry, shape)


def _openings(walls: list[Shape], gates: tuple[Gate, ...], found: Found, ledger: Ledger) -> BaseGeometry:
    """Where walls are open: behind the site's gates, at gates of their own, and where a drive passes."""
    openings = [shapely.LineString([gate.start, gate.end]).buffer(MOUTH, cap_style="flat") for gate in gates]
    tree = shapely.STRtree(geometries_of(walls))
    for gate in found["gate"][: 10 * limits.GATES]:
        is_spare = gate in ledger.entries and ledger.entries[gate].role is None
        if is_spare and len(tree.query(gate.geometry, "dwithin", AT_WALL)):
            ledger.use(gate, "gap", "Gates in walls within the site, which are taken to be open")
            if gate.geometry.length:
                openings.append(gate.geometry.buffer(2 * AT_WALL, cap_style="flat"))
            else:
                openings.append(gate.geometry.buffer((gate.metres("width") or WIDTH) / 2))
    drives = [road for road in found["road"] if road in ledger.entries and road.is_line and is_drive(road)]
    for road in drives[: 10 * limits.GATES]:
        for wall in tree.geometries[tree.query(road.geometry, predicate="crosses")][: limits.GATES]:
            openings.append(road.geometry.intersection(wall).buffer((road.metres("width") or WIDTH) / 2))
    return shapely.union_all(openings)


def _without_holes(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """Pieces that cover the same ground. It is cut through a hole until none is left."""
    if not polygon.interiors:
        return [polygon]
    left, bottom, right, top = polygon.buffer(1).bounds
    holes = sorted(shapely.Polygon(hole).representative_point().x for hole in polygon.interiors)
    cut = round(holes[len(holes) // 2], 3)
    halves = [shapely.box(left, bottom, cut, top), shapely.box(cut, bottom, right, top)]
    parts = [part for half in shapely.intersection(polygon, halves, grid_size=MILLIMETRE) for part in polygons_of(half)]
    if any(len(part.interiors) >= len(holes) for part in parts):  # the hole is too thin to cut through
        return [shapely.Polygon(polygon.exterior)]
    return [piece for part in parts for piece in _without_holes(part)]
