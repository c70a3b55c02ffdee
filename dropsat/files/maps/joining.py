"""Making outlines of what was drawn as lines."""

from collections import defaultdict
from collections.abc import Iterator

import shapely
from msgspec.structs import replace

from ... import limits
from .roles import Role, role_of, stated_role
from .shapes import Drawing, Shape, geometries_of, has_inside, polygons_of
from .tangles import is_tangled

GRID = 0.01  # metres; ends that are as near as this meet
TWIN = 0.1  # metres by which a hatch may differ from the outline that it fills
MOST_TWINS = 20  # outlines that a hatch is compared with
_NEVER_JOINED = ("gate", "door", "road", "arrow", "other")


def with_outlines(drawing: Drawing) -> Drawing:
    """Closed lines become polygons, and so do separate lines of one layer and kind that close round something."""
    shapes = []
    loose: dict[tuple[str, Role | None], list[Shape]] = defaultdict(list)
    for shape in map(_closed, drawing.shapes):
        can_join = shape.is_line and shape.state == "whole" and not (shape.is_osm or stated_role(shape))
        if can_join and (role := role_of(shape)) not in _NEVER_JOINED:
            loose[shape.tags.get("layer", ""), role].append(shape)
        else:
            shapes.append(shape)
    for lines in loose.values():
        shapes += _joined(lines, GRID * drawing.metre)
    return drawing._replace(shapes=_without_twins(shapes, TWIN * drawing.metre))


def _closed(shape: Shape) -> Shape:
    geometry = shape.geometry
    if shape.is_line and geometry.is_closed and has_inside(geometry):
        shape = replace(shape, geometry=shapely.polygons(shapely.get_coordinates(geometry)), is_loop=True)
    if shape.is_area and not shape.geometry.is_valid and is_tangled([shape.geometry]):
        return replace(shape, geometry=geometry.convex_hull, state="unread")
    return shape


def _joined(lines: list[Shape], grid: float) -> Iterator[Shape]:
    """The faces, and the lines that are not wholly their edges. Lines that are too many or too tangled stay lines."""
    geometries = geometries_of(lines)
    if len(lines) < 2 or len(lines) > limits.SITE_SHAPES or is_tangled(list(geometries)):
        yield from lines
        return
    network = shapely.union_all(geometries, grid_size=grid)
    faces = [shapely.Polygon(face.exterior) for face in polygons_of(shapely.polygonize([network]))]
    edges = shapely.buffer(shapely.boundary(faces), 2 * grid, quad_segs=2)
    shapely.prepare(edges)
    on_face, members = shapely.STRtree(geometries).query(edges, predicate="contains")
    drawn_with = defaultdict(list)
    for face, member in zip(on_face.tolist(), members.tolist(), strict=True):
        drawn_with[face].append(lines[member])
    for number, outline in enumerate(faces):
        pieces = drawn_with[number] or lines
        id = f"{lines[0].feature}.{number + 1}" if len(faces) > 1 else pieces[0].id
        thickness = max((piece.thickness for piece in drawn_with[number]), default=0.0)
        yield Shape(outline, pieces[0].tags, id, thickness=thickness)
    used = set(members.tolist())
    yield from (line for at, line in enumerate(lines) if at not in used)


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
