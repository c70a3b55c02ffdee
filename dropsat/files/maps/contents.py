"""Which of a map's shapes belong to the site, and as what, once their sizes and places are known."""

import re
from collections import defaultdict

import shapely

from ...model.wording import listed
from .painted import measured
from .roles import Role, role_of, words
from .shapes import Shape

WIDEST_STALL, THICKEST_GATE = 5.0, 4.0  # metres; a larger shape of that name is something else
LISTED = 6
FENCES = ("wall", "fence", "hedge", "bollard", "block", "retaining_wall")


def sorted_by_role(
    shapes: list[Shape], outline: shapely.Polygon, is_osm: bool, notes: list[str]
) -> dict[Role, list[Shape]]:
    """Gates and roads from anywhere; all else only if it reaches into the site, or if one of our reports holds it."""
    found: dict[Role, list[Shape]] = defaultdict(list)
    remarks: dict[str, list[str]] = defaultdict(list)
    inner = shapely.Polygon(outline.exterior).buffer(-0.2)
    for shape in shapes:
        role, geometry = _within_reason(shape, outline, is_osm), shapely.make_valid(shape.geometry)
        if role not in ("gate", "road", "door") and "kind" not in shape.tags:
            share = geometry.intersection(inner).area / inner.area if inner.area else 0.0
            is_the_yard = share > (0.5 if shape.tag("barrier") else 0.9) and role not in ("parking", "keep-clear")
            if is_the_yard or not geometry.intersects(inner):
                continue
            if shape.tag("barrier") in FENCES or (role == "boundary" and _is_fence(shape)):
                role = "obstacle"
            elif role in (None, "boundary") and geometry.area and not is_osm:
                role = "obstacle"
                remarks["Of no known kind, and so taken to be obstacles"].append(shape.label)
        if role in (None, "boundary") or (role in ("keep-clear", "parking", "zone", "stall") and not geometry.area):
            remarks["Of no known kind, and so left out"].append(shape.label)
            continue
        found[role].append(shape)
        if role == "door" and outline.dwithin(geometry, 3):
            remarks["Not for buses, and so left out"].append(shape.label)
        elif role in ("keep-clear", "parking"):
            remarks["Stalls may lie only in" if role == "parking" else "No stall may lie in"].append(shape.label)
    for remark, labels in remarks.items():
        names = [*dict.fromkeys(labels)]
        notes.append(f"{remark}: {listed(names[:LISTED] + ['others'] * (len(names) > LISTED))}.")
    return found


def _within_reason(shape: Shape, outline: shapely.Polygon, is_osm: bool) -> Role | None:
    role, geometry = role_of(shape, not is_osm), shape.geometry
    if role == "boundary" and geometry.geom_type == "LineString" and words(shape, "layer") == "site":
        return "gate" if outline.exterior.buffer(0.01).covers(geometry) else None  # as older DXF reports have them
    if role in ("gate", "stall") and geometry.area and "kind" not in shape.tags:
        return role if measured(geometry)[0][1] <= (THICKEST_GATE if role == "gate" else WIDEST_STALL) else None
    return role


def _is_fence(shape: Shape) -> bool:
    return bool(re.search(r"\b(walls?|fence)\b", f"{words(shape, 'name')} {words(shape, 'layer')}"))
