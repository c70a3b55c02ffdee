"""Which of a map's shapes belong to the site, and as what, once their sizes and places are known."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from .access import is_for_buses
from .arrowheads import painted_arrow
from .ledger import Ledger, counted
from .painted import measured
from .roles import ZONES, Role, is_wall, role_of, stated_role, words
from .shapes import NOWHERE, Shape, geometries_of

EDGE = 0.2  # metres from the boundary, within which a shape only lies along it
CLIPPED = 10.0  # metres by which the missing part of a shape is taken to reach beyond the rest
WIDEST_STALL, THICKEST_GATE = 5.0, 4.0  # metres; a larger shape of that name is something else
THINNEST_WALL = 0.2  # metres; a thinner line of no known kind is only drawn boldly
WHOLE_SITE = 0.9  # a shape that covers this share of the site is its ground, and nothing that stands on it
MOST_OF_SITE = 0.5  # a closed fence round this share is a second fence round the yard, and no pen
LARGEST_GUESS = 0.7  # a shape of no known kind that covers more than this share is a kerb or paving
REPORT_LAYERS = ("roads", "road edges", "road arrows", "road names", "give way")  # of our own reports
GUESSED = "Of no known kind, and so taken to be obstacles"
NEARLY_ALL = "Of no known kind and nearly as large as the site"

_NOT_DRAWN = {
    "hidden": "Hidden in the drawing",
    "text": "Lettering, dimensions or pictures",
    "empty": "Without coordinates",
    "unread": "In another file or of a kind that cannot be read",
}
_LEFT_OUT: dict[Role | None, str] = {
    "door": "Not for buses",
    "other": "Paint, paving, notes or things overhead",
    "arrow": "Arrows whose direction is not plain",
    "road": "Roads that give no gate and no arrow",
    "gate": "Gates away from the boundary",
    "gap": "Gaps in the fence",
    "nose": "Marks of the way that stalls face",
    "keep-clear": "Zones without an area",
    "parking": "Zones without an area",
    "access": "Zones without an area",
    "zone": "Zones without an area",
    "stall": "Stalls without an outline",
}
_REMARKS: dict[Role, str] = {"parking": "Stalls may lie only in", "keep-clear": "No stall may lie in"}

Found = dict[Role | None, list[Shape]]


def sort_out(boundary: Shape, outline: shapely.Polygon, shapes: list[Shape], ledger: Ledger) -> Found:
    """Enter all that touches the site, and settle what can be settled for one shape alone.

    Gates, roads and arrows stay left out until a later step uses them. All that are near are given back by role.
    """
    ground = shapely.Polygon(outline.exterior)
    ledger.use(boundary, "boundary")
    ledger.enter(_touching(shapes, ground))
    _check_count(ledger)
    _warn_of_losses(ledger)
    inner = ground.buffer(-EDGE, join_style="mitre")
    shapely.prepare(inner)
    found: Found = {role: [] for role in _LEFT_OUT}
    for shape in shapes:
        is_leader = shape.state == "text" and shape.is_line and role_of(shape) == "arrow"
        if not (shape.is_drawn or is_leader):
            ledger.leave_out(shape, _NOT_DRAWN.get(shape.state, "Without any of their points"))
        elif "vehicles" in boundary.tags and words(shape, "layer") in REPORT_LAYERS:
            ledger.leave_out(shape, "The roads of a dropsat report")
        elif shape in ledger.entries or role_of(shape) in ("gate", "door", "road") or stated_role(shape):
            role = _within_reason(shape, outline)
            found.setdefault(role, []).append(shape)
            _settle(shape, role, inner, ledger)
    _warn_of_guesses(ground, ledger)
    return found


def _touching(shapes: list[Shape], ground: shapely.Polygon) -> list[Shape]:
    """What has no known place may be anywhere, and so counts."""
    shapely.prepare(ground)
    reaches = [CLIPPED if each.state == "partial" else EDGE + each.thickness / 2 for each in shapes]
    geometries = geometries_of(shapes)
    touches = shapely.dwithin(ground, geometries, reaches)  # type: ignore[call-overload]
    for at, shape in enumerate(shapes):
        if shape.state == "partial" and role_of(shape) != "road":
            touches[at] = ground.dwithin(shape.geometry.convex_hull, CLIPPED)
    return [each for each, is_near in zip(shapes, touches, strict=True) if is_near or each.geometry is NOWHERE]


def _check_count(ledger: Ledger) -> None:
    drawn = sum(shape.is_drawn for shape in ledger.entries)
    if drawn > limits.SITE_SHAPES:
        raise InputError(
            f"{drawn:,} shapes touch the site, and the limit is {limits.SITE_SHAPES:,}; "
            "hide or delete the layers that hold no walls, gates or stalls"
        )


def _warn_of_losses(ledger: Ledger) -> None:
    shapes = list(ledger.entries)
    if unread := [each for each in shapes if each.state == "unread"]:
        ledger.warn(
            f"Not read, so the site may lack walls: {counted(unread)}. "
            "Bind or copy other files into the map, and draw solids as outlines."
        )
    if partial := [each for each in shapes if each.state == "partial"]:
        ledger.warn(f"Parts are missing from the file: {counted(partial)}. Export a larger area, with all its nodes.")
    if unticked := [each for each in shapes if each.state == "unticked" and role_of(each) != "other"]:
        ledger.note(f"Not ticked in the KML, but read like the rest: {counted(unticked)}.")


def _within_reason(shape: Shape, outline: shapely.Polygon) -> Role | None:
    """Its role, unless its size or its form says otherwise."""
    role = role_of(shape)
    geometry = shape.geometry
    if role == "gate" and not is_for_buses(shape):
        return "door"
    if stated_role(shape) or shape.is_osm:
        return role
    if role not in ("obstacle", "gate", "door", "road") and painted_arrow(shape):
        points_north = "north" in f"{words(shape, 'name')} {words(shape, 'layer')}"
        return "other" if points_north and role != "arrow" else "arrow"
    if role == "boundary" and shape.is_line and words(shape, "layer") == "site":
        return "gate" if outline.exterior.buffer(0.01).covers(geometry) else None  # as older DXF reports have them
    if role in ("gate", "door", "stall") and geometry.area:
        widest = WIDEST_STALL if role == "stall" else THICKEST_GATE
        return role if measured(geometry)[0][1] <= widest else None
    return role


def _settle(shape: Shape, role: Role | None, inner: shapely.Geometry, ledger: Ledger) -> None:
    is_usable = role == "obstacle" or (role in (*ZONES, "stall") and shape.geometry.area > 0)
    if role in _LEFT_OUT and not is_usable:
        ledger.leave_out(shape, _LEFT_OUT[role])
    elif role in ("obstacle", "stall") and stated_role(shape):  # our reports keep obstacles that are outside
        ledger.use(shape, role)
    elif shape.state != "partial" and not shapely.dwithin(inner, shape.geometry, shape.thickness / 2):
        _settle_outside(shape, role, inner, ledger)
    elif shape in ledger.entries:
        _settle_inside(shape, role, _share(shape, role, inner), ledger)


def _settle_outside(shape: Shape, role: Role | None, inner: shapely.Geometry, ledger: Ledger) -> None:
    is_fence = shape.is_line and (role == "boundary" or is_wall(shape))
    if is_fence and shape in ledger.entries and shapely.dwithin(inner, _corners(shape), 2 * EDGE).all():
        ledger.use(shape, "boundary")
    else:
        ledger.leave_out(shape, "Along the boundary or outside it")


def _corners(shape: Shape) -> NDArray[Any]:
    return np.asarray(shapely.points(shapely.get_coordinates(shape.geometry)))


def _share(shape: Shape, role: Role | None, inner: shapely.Geometry) -> float:
    """Of the site, that it covers."""
    size = shapely.area(inner)
    ground = shape.geometry
    if shape.is_area and role != "obstacle":
        ground = shapely.polygons(shapely.get_exterior_ring(ground))
    if ground.area <= MOST_OF_SITE * size or not size:
        return 0.0
    return float(shapely.make_valid(ground).intersection(inner).area / size)


def _settle_inside(shape: Shape, role: Role | None, share: float, ledger: Ledger) -> None:
    is_fence = is_wall(shape) and role in (None, "boundary")
    if is_fence and share > MOST_OF_SITE:
        ledger.use(shape, "boundary", "A second fence round the yard, and so taken to be a wall")
    elif share > WHOLE_SITE and role not in ZONES:
        ledger.leave_out(shape, "As large as the site or larger")
    elif is_fence:
        ledger.use(shape, "obstacle")
    elif role and role not in ("boundary", "frame"):
        ledger.use(shape, role, _REMARKS.get(role, ""))
    elif not shape.is_osm and (shape.geometry.area or shape.thickness >= THINNEST_WALL):
        if share > LARGEST_GUESS:
            ledger.leave_out(shape, NEARLY_ALL)
        else:
            ledger.use(shape, "obstacle", GUESSED)  # which is the safe mistake


def _warn_of_guesses(ground: shapely.Polygon, ledger: Ledger) -> None:
    entries = ledger.entries.items()
    if paving := [shape for shape, entry in entries if entry.remark.startswith(NEARLY_ALL)]:
        ledger.warn(f"Taken to be open ground, being so large: {counted(paving)}. Name any that is not 'building'.")
    guessed = [shape for shape, entry in entries if entry.remark == GUESSED]
    if large := [shape for shape in guessed if shape.geometry.area > MOST_OF_SITE * ground.area]:
        ledger.warn(
            f"Taken to be an obstacle, though it fills most of the site: {counted(large)}. If not, name it 'paving'."
        )
