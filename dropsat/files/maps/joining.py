"""Making outlines of what was drawn as lines."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import shapely
from msgspec.structs import replace
from numpy.typing import NDArray

from ... import limits
from .arrowheads import LONGEST_PAINTED
from .roles import Role, role_of, stated_role
from .shapes import Drawing, Shape, geometries_of, lines_of, polygons_of
from .tangles import MOST_CROSSINGS, is_tangled

GRID = 0.01  # metres; ends that are as near as this meet
NEAR_MISS = 0.3  # metres between two loose ends that were meant to meet
BY_HAND, BY_HAND_SHARE = 2.0, 0.05  # metres, and the share of its length, by which one line may miss its own start
FEW_CROSSINGS = 300  # that the lines of a layer may always have, however many layers share the work
TWIN = 0.1  # metres by which a hatch may differ from the outline that it fills
MOST_TWINS = 20  # outlines that a hatch is compared with
_NEVER_JOINED = ("gate", "door", "road", "other")


def with_outlines(drawing: Drawing) -> Drawing:
    """Closed lines become polygons, and so do separate lines of one layer and kind that close round something."""
    shapes = []
    loose: dict[tuple[str, Role | None], list[Shape]] = defaultdict(list)
    for shape in _closed(drawing.shapes):
        can_join = shape.is_line and shape.state == "whole" and not (shape.is_osm or stated_role(shape))
        if can_join and not _has_direction(shape, drawing.metre) and role_of(shape) not in _NEVER_JOINED:
            loose[shape.tags.get("layer", ""), role_of(shape)].append(shape)
        else:
            shapes.append(shape)
    crossings_each = max(MOST_CROSSINGS // max(sum(len(lines) > 1 for lines in loose.values()), 1), FEW_CROSSINGS)
    for (_, role), lines in loose.items():
        if _could_close(lines, drawing.metre) and not is_tangled([line.geometry for line in lines], crossings_each):
            shapes += _joined(lines, role == "boundary", drawing.metre)
        else:
            shapes += lines
    shapes = [_closed_by_hand(shape, drawing.metre) for shape in shapes]
    return drawing._replace(shapes=_without_twins(shapes, TWIN * drawing.metre))


def _has_direction(line: Shape, metre: float) -> bool:
    """Short lines among arrows may be the sides of a painted one."""
    return role_of(line) == "arrow" and line.geometry.length > LONGEST_PAINTED * metre


def _closed(shapes: list[Shape]) -> list[Shape]:
    """A line that ends where it starts is a polygon. A polygon that is a scribble cannot be read."""
    closed = list(shapes)
    geometries = geometries_of(shapes)
    is_line = shapely.get_type_id(geometries) == shapely.GeometryType.LINESTRING
    loops = np.flatnonzero(is_line & shapely.is_closed(geometries))
    loops = loops[shapely.get_num_geometries(shapely.extract_unique_points(geometries[loops])) > 2]
    points, owners = shapely.get_coordinates(geometries[loops], return_index=True)
    geometries[loops] = shapely.polygons(shapely.linearrings(points, indices=owners))
    for at in loops.tolist():
        closed[at] = replace(shapes[at], geometry=geometries[at], is_loop=True)
    for at in np.flatnonzero((shapely.get_dimensions(geometries) == 2) & ~shapely.is_valid(geometries)).tolist():
        if is_tangled([geometries[at]]):
            closed[at] = replace(shapes[at], geometry=geometries[at].convex_hull, state="unread")
    return closed


def _closed_by_hand(shape: Shape, metre: float) -> Shape:
    """A line of no known kind that was led round something, and back to about where it started."""
    if not shape.is_line or shape.is_osm or not shape.is_drawn or role_of(shape) is not None:
        return shape
    corners = shapely.get_coordinates(shape.geometry)
    if math.dist(corners[0], corners[-1]) > min(BY_HAND * metre, BY_HAND_SHARE * shape.geometry.length):
        return shape
    if len(corners) < 4 or is_tangled([shape.geometry], FEW_CROSSINGS):
        return shape
    return replace(shape, geometry=shapely.Polygon(corners), is_loop=True)


def _could_close(lines: list[Shape], metre: float) -> bool:
    if len(lines) == 1:
        corners = lines[0].geometry.coords
        return math.dist(corners[0], corners[-1]) <= NEAR_MISS * metre or not lines[0].geometry.is_simple
    return len(lines) <= limits.SITE_SHAPES


def _joined(lines: list[Shape], is_fence: bool, metre: float) -> Iterator[Shape]:
    """The outlines, and the lines that are more than their edges."""
    grid = GRID * metre
    geometries = _with_ends_met(geometries_of(lines), metre)
    edges = lines_of(shapely.union_all(geometries, grid_size=grid))
    outlines = [shapely.Polygon(face.exterior) for face in polygons_of(shapely.polygonize(edges))]
    if not outlines:
        yield from lines
        return
    if is_fence:
        outlines = _outermost(outlines)
    middles = shapely.STRtree(shapely.line_interpolate_point(edges, 0.5, normalized=True))
    edges_of_line = _edges_along(geometries, middles, grid)
    edges_of_outline = _edges_along(shapely.boundary(outlines), middles, grid)
    line_of_edge = {edge: at for at, own in enumerate(edges_of_line) for edge in own}
    for number, (outline, own) in enumerate(zip(outlines, edges_of_outline, strict=True), 1):
        pieces = [lines[at] for at in sorted({line_of_edge.get(edge, 0) for edge in own})] or lines
        id = f"{lines[0].feature}.{number}" if len(outlines) > 1 else pieces[0].id
        yield Shape(outline, pieces[0].tags, id, thickness=max(piece.thickness for piece in pieces))
    used = set().union(*edges_of_outline)
    for line, own in zip(lines, edges_of_line, strict=True):
        spare = sum(edges[edge].length for edge in own - used)
        if spare > NEAR_MISS * metre or not own & used:
            yield line


def _with_ends_met(lines: NDArray[Any], metre: float) -> NDArray[Any]:
    """Two loose ends that just miss each other are moved to their middle."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    lasts = np.cumsum(np.bincount(owners)) - 1
    ends = np.concatenate([[0], lasts[:-1] + 1, lasts])
    _, cells, meeting = np.unique(points[ends] // (GRID * metre), axis=0, return_inverse=True, return_counts=True)
    loose = ends[meeting[cells.ravel()] == 1]
    spots = shapely.points(points[loose])
    ours, theirs = shapely.STRtree(spots).query_nearest(spots, NEAR_MISS * metre, exclusive=True, all_matches=False)
    nearest = dict(zip(loose[ours].tolist(), loose[theirs].tolist(), strict=True))
    is_short = shapely.length(lines)[owners] <= 2 * NEAR_MISS * metre  # its ends could be drawn together
    for one, other in nearest.items():
        if one < other and nearest.get(other) == one and not (is_short[one] or is_short[other]):
            points[[one, other]] = (points[one] + points[other]) / 2
    return np.asarray(shapely.linestrings(points, indices=owners))


def _outermost(faces: list[shapely.Polygon]) -> list[shapely.Polygon]:
    """Faces that share a side are one yard, with a fence across it."""
    rings = shapely.boundary(faces)
    graph: nx.Graph[int] = nx.Graph(shapely.STRtree(rings).query(rings, predicate="intersects").T.tolist())
    groups = sorted(sorted(group) for group in nx.connected_components(graph))
    wholes = (shapely.union_all([faces[at] for at in group]) for group in groups)
    return [shapely.Polygon(part.exterior) for whole in wholes for part in polygons_of(whole)]


def _edges_along(lines: NDArray[Any], middles: shapely.STRtree, reach: float) -> list[set[int]]:
    """For each line, the edges whose middles lie on it."""
    edges: list[set[int]] = [set() for _ in lines]
    for line, edge in middles.query(lines, "dwithin", reach).T.tolist():
        edges[line].add(edge)
    return edges


def _without_twins(shapes: list[Shape], tolerance: float) -> list[Shape]:
    """Most hatches only fill an outline that is drawn anyway, and the two are one shape. Holes are the hatch's."""
    hatches = [each for each in shapes if each.tags.get("drawn_as") == "hatch" and each.is_drawn and each.is_area]
    if not hatches:
        return shapes
    by_corner = defaultdict(list)
    for shape in shapes:
        if shape.is_area and shape.is_drawn and "drawn_as" not in shape.tags:
            by_corner[_cell(shape.geometry, tolerance)].append(shape)
    dropped = set()
    for hatch in hatches:
        role = role_of(hatch)
        outline, *holes = shapely.get_rings(hatch.geometry)
        twins = _twins(outline, by_corner, tolerance)
        if twins and (role is None or (not holes and role in map(role_of, twins))):
            dropped.add(hatch)
        else:
            twins += [twin for hole in holes for twin in _twins(hole, by_corner, tolerance)]
            dropped.update(twin for twin in twins if twin.tags["layer"] == hatch.tags["layer"])
    return [shape for shape in shapes if shape not in dropped]


def _cell(geometry: shapely.Geometry, size: float) -> tuple[float, float]:
    left, bottom = shapely.bounds(geometry)[:2].tolist()
    return left // size, bottom // size


def _twins(ring: shapely.LinearRing, by_corner: dict[tuple[float, float], list[Shape]], limit: float) -> list[Shape]:
    x, y = _cell(ring, limit)
    cells = [(x + across, y + up) for across in (-1, 0, 1) for up in (-1, 0, 1)]
    near = [shape for cell in cells for shape in by_corner.get(cell, [])[:MOST_TWINS]]
    if not near:
        return []
    filled = shapely.make_valid(shapely.Polygon(ring))
    return [
        shape
        for shape in near
        if filled.symmetric_difference(shapely.make_valid(shape.geometry)).area < limit * ring.length / 2
    ]
