"""One entity of a CAD drawing as flat geometry, in the coordinates of its block."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from ....errors import InputError
from ..shapes import NOWHERE, State, lines_of, path_through, polygon_of, polygons_of
from ..tangles import is_tangled

ROUGHEST = 2e-5  # of a curve's size: its lines may always stray so far, which bounds their number
MOST_POINTS = 100_000  # of one curve
LONGEST_SPLINE = 500  # points. The cost of fitting grows with their cube, and so many lie close to the curve anyway
HIGHEST_DEGREE = 11  # of a spline, as in AutoCAD
CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX", "LWPOLYLINE", "POLYLINE")
FACES = ("SOLID", "TRACE", "3DFACE")
LETTERING = (
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "ACAD_TABLE", "TOLERANCE", "LEADER", "MLEADER", "MULTILEADER"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "XLINE", "RAY", "VIEWPORT", "LIGHT"),
    *("IMAGE", "WIPEOUT", "OLE2FRAME"),
)


class Figure(NamedTuple):
    parts: list[BaseGeometry]
    state: State = "whole"
    thickness: float = 0.0  # in drawing units
    style: str = ""  # "hatch", or "arrow" for a wide line that ends in a point


def figure_of(entity: Any, flatness: float) -> Figure:
    """`flatness` is how far a line may stray from its curve. Ends that are as near as that meet."""
    kind = entity.dxftype()
    if kind == "MESH" or (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
        return _footprint(entity)
    if kind in CURVES:
        return _curve(entity, flatness)
    if kind in FACES:
        return Figure([polygon_of([entity.wcs_vertices()])])
    if kind in ("HATCH", "MPOLYGON"):
        return _hatch(entity, flatness)
    if kind == "MLINE":
        return _multiline(entity)
    if kind == "LEADER" and entity.vertices:  # its head is at its start
        return Figure([path_through(entity.vertices[::-1])], "text", style="arrow")
    if kind == "POINT":
        return Figure([path_through([entity.dxf.location])])
    return Figure([_anchor(entity)], "text" if kind in LETTERING else "unread")


def _anchor(entity: Any) -> BaseGeometry:
    """Where lettering stands. Other entities may reach anywhere."""
    for key in ("insert", "defpoint"):
        if entity.dxftype() in LETTERING and entity.dxf.is_supported(key) and entity.dxf.hasattr(key):
            return path_through([entity.dxf.get(key)])
    return NOWHERE


def _flattened(path: Any, flatness: float) -> list[Any]:
    size = path_through(path.control_vertices() or [path.start]).envelope.length / 4
    points = list(islice(path.flattening(max(flatness, ROUGHEST * size)), MOST_POINTS + 1))
    if len(points) > MOST_POINTS:
        raise InputError(f"a curve needs more points than the limit of {MOST_POINTS:,}; simplify or delete it")
    if len(points) > 2 and points[0].distance(points[-1]) < flatness:
        points[-1] = points[0]
    return points


def _curve(entity: Any, flatness: float) -> Figure:
    from ezdxf.path import make_path

    if entity.dxftype() == "LINE":  # most of a drawing, and quicker so
        return Figure([path_through([entity.dxf.start, entity.dxf.end])])
    if entity.dxftype() in ("SPLINE", "HELIX") and _is_dense(entity, entity.dxf.degree):
        return Figure([path_through(entity.fit_points if entity.fit_point_count() else entity.control_points)])
    points = _flattened(make_path(entity), flatness)
    if not points:
        return Figure([])
    widths = _widths(entity)
    thickness = max((abs(width) for pair in widths for width in pair), default=0.0)
    if thickness and widths[-1] == (thickness, 0):
        return Figure([path_through(points)], thickness=thickness, style="arrow")
    if thickness and widths[0] == (0, thickness):
        return Figure([path_through(points[::-1])], thickness=thickness, style="arrow")
    return Figure([path_through(points)], thickness=thickness)


def _is_dense(spline: Any, degree: int) -> bool:
    return max(len(spline.fit_points), len(spline.control_points)) > LONGEST_SPLINE or degree > HIGHEST_DEGREE


def _widths(entity: Any) -> list[tuple[float, float]]:
    """At the start and the end of each segment of a polyline."""
    if entity.dxftype() == "LWPOLYLINE":
        usual = entity.dxf.const_width, entity.dxf.const_width
        own = [(float(start), float(end)) for start, end in entity.get_points("se")]
    elif entity.dxftype() == "POLYLINE":
        usual = entity.dxf.default_start_width, entity.dxf.default_end_width
        own = [(vertex.dxf.start_width, vertex.dxf.end_width) for vertex in entity.vertices]
    else:
        return []
    widths = [pair if any(pair) else usual for pair in own]
    return widths if entity.is_closed else widths[:-1]


def _hatch(entity: Any, flatness: float) -> Figure:
    """Its islands stay holes."""
    from ezdxf.path import from_hatch

    edges = [edge for path in entity.paths for edge in getattr(path, "edges", [])]
    if any(_is_dense(edge, edge.degree) for edge in edges if hasattr(edge, "fit_points")):
        return Figure([NOWHERE], "unread")
    rings = (_flattened(path, flatness) for path in from_hatch(entity))
    lines = [line for ring in rings if ring for line in lines_of(path_through([*ring, ring[0]]))]
    if is_tangled(lines):
        return _unread(lines)
    return Figure([*polygons_of(shapely.build_area(shapely.union_all(lines)))], style="hatch")


def _multiline(entity: Any) -> Figure:
    """The parallel lines of a wall, as their middle and their spread."""
    middle = []
    thickness = 0.0
    for vertex in entity.vertices:
        offsets = [each[0] for each in vertex.line_params if each] or [0.0]  # along the mitre
        middle.append(vertex.location + vertex.miter_direction * (max(offsets) + min(offsets)) / 2)
        slant = vertex.miter_direction.cross(vertex.line_direction).magnitude
        thickness = max(thickness, slant * (max(offsets) - min(offsets)))
    if not middle:
        return Figure([])
    if entity.is_closed:
        middle.append(middle[0])
    return Figure([path_through(middle)], thickness=thickness)


def _footprint(entity: Any) -> Figure:
    """A mesh as seen from above."""
    from ezdxf.render.mesh import MeshBuilder

    mesh = MeshBuilder.from_mesh(entity) if entity.dxftype() == "MESH" else MeshBuilder.from_polyface(entity)
    faces = [polygon_of([face]) for face in mesh.faces_as_vertices() if face]
    if is_tangled(faces):
        return _unread(faces)
    whole = shapely.union_all(shapely.make_valid(faces))
    return Figure([*polygons_of(whole), *lines_of(whole)])


def _unread(pieces: Iterable[BaseGeometry]) -> Figure:
    return Figure([shapely.GeometryCollection(list(pieces)).convex_hull], "unread")
