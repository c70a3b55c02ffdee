"""Gates as people draw them, snapped to the boundary. Places are metres along its ring."""

import math
import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from ...errors import InputError
from ...model.site import Gate, Point, Polygon
from .roles import words
from .shapes import Shape

Use = Literal["in", "out", "both"]

WIDTH = 10.0  # metres, where the map gives none
SNAP, OSM_SNAP = 15.0, 3.0  # how far from the boundary a gate may be drawn
STRAIGHT = 0.5  # a bend of the boundary within a gate that is smaller than this is cut off
NARROWEST = 2.5
SLIVER = 0.05


class Opening(NamedTuple):
    start: float
    width: float
    use: Use
    name: str


def find_gates(
    ring: shapely.LinearRing, drawn: list[Shape], roads: list[Shape], is_osm: bool, notes: list[str]
) -> tuple[Polygon, tuple[Gate, ...]]:
    """The boundary, straightened within its gates, and those. A gate across a corner becomes one for each side."""
    crossings = list(_crossings(ring, roads))
    by_road, strays = [each.geometry for each in crossings], []
    for shape in _whole(drawn):
        gap = ring.distance(shape.geometry)
        if gap > (OSM_SNAP if is_osm else SNAP):
            strays += [f"The gate {shape.label} is {gap:.0f} m from the boundary, so it is left out."] * (not is_osm)
        elif 0 < _extent(shape) < NARROWEST:
            strays.append(f"The gate {shape.label} is too narrow for a bus, so it is left out.")
        elif twins := [at for at, each in enumerate(by_road) if each.dwithin(shape.geometry, 6)]:
            crossings[twins[0]] = crossings[twins[0]]._replace(tags={**crossings[twins[0]].tags, **shape.tags})
        else:
            crossings.append(shape)
            notes += [f"The gate {shape.label} was moved {gap:.1f} m, onto the boundary."] * (gap >= 0.05)
    if not crossings:
        hints = [*(note for note in notes if note.startswith("The boundary")), *strays[:2]]
        raise InputError(
            "the site has no gate; draw a point or a line on its boundary and name it 'gate', 'gate in' or 'gate out' "
            "(in DXF, name its layer so; in OSM, tag it barrier=gate, or map a service road across), or choose another "
            f"outline with --way. {' '.join(hints)}"
        )
    notes += strays
    has_exit = any(_use(shape, False) == "out" for shape in crossings)
    openings = sorted(_opening(ring, shape, _use(shape, has_exit), notes) for shape in crossings)
    if {each.use for each in openings} in ({"in"}, {"out"}):
        notes.append(f"Every gate was marked {openings[0].use!r}, so each is taken to work both ways.")
        openings = [each._replace(use="both") for each in openings]
    return _cut(ring, _apart(openings, ring.length))


def _whole(drawn: list[Shape]) -> Iterator[Shape]:
    """The leaves and the swing arcs of a CAD block are one gate."""
    for block, group in groupby(drawn, key=lambda shape: shape.tag("block")):
        parts = list(group)
        yield from (
            [parts[0]._replace(geometry=shapely.GeometryCollection([p.geometry for p in parts]))] if block else parts
        )


def _extent(shape: Shape) -> float:
    """The width that it is tagged with, or else its size on the map. 0 for a bare point."""
    return _tagged_width(shape) or 2 * shapely.minimum_bounding_radius(shape.geometry)


def _tagged_width(shape: Shape) -> float:
    given = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(m|ft|')?", shape.tag("width"))
    return float(given[1].replace(",", ".")) * (0.3048 if given[2] in ("ft", "'") else 1.0) if given else 0.0


def _crossings(ring: shapely.LinearRing, roads: list[Shape]) -> Iterator[Shape]:
    """Where a service road passes the boundary at more than a graze, or ends there and meets another road."""
    ground, found = shapely.Polygon(ring), list[shapely.Point]()
    lines = [road.geometry.boundary if road.geometry.area else road.geometry for road in roads]
    for road, line in zip(roads, lines, strict=True):
        if road.tag("highway") != "service" or road.tag("tunnel") == "yes" or road.tag("bridge") == "yes":
            continue
        for part in shapely.get_parts(line.intersection(ring.buffer(0.1))) if line.geom_type == "LineString" else ():
            at = line.project(spot := part.centroid) if not part.is_empty else 0.0
            before, after = (line.interpolate(min(max(at + step, 0), line.length)) for step in (-5, 5))
            depths = [ring.distance(each) * (1 if ground.contains(each) else -1) for each in (before, after)]
            joined = sum(other.dwithin(spot, 0.5) for other in lines) > 1 if not part.is_empty else False
            if part.is_empty or abs(depths[1] - depths[0]) < 2 or (min(depths) > -0.5 and not joined):
                continue
            if not any(spot.dwithin(other, 3) for other in found):
                found.append(spot)
                way = {"yes": 1, "true": 1, "1": 1, "-1": -1}.get(road.tag("oneway"), 0) * (depths[1] - depths[0])
                yield Shape(spot, {"use": "in" if way > 0 else "out" if way else "both"}, f"on {road.id}")


def _use(shape: Shape, has_exit: bool) -> Use:
    """An "entrance" is for both ways, unless the site has an exit too."""
    text = words(shape, "use") or f"{words(shape, 'name')} {words(shape, 'layer')}"
    inwards = re.search(r"\b(in|entry)\b", text) or (re.search(r"\bentrance\b", text) and (has_exit or "exit" in text))
    outwards = re.search(r"\b(out|exit)\b", text)
    return "both" if bool(inwards) == bool(outwards) else "in" if inwards else "out"


def _opening(ring: shapely.LinearRing, shape: Shape, use: Use, notes: list[str]) -> Opening:
    points, name = shapely.points(shapely.get_coordinates(shape.geometry)), shape.tags.get("name", "")
    places = np.sort(shapely.line_locate_point(ring, points))
    gaps = np.diff(places, append=places[0] + ring.length)  # the gate is all but the longest of these
    start, width = float(places[(gaps.argmax() + 1) % len(places)]), ring.length - float(gaps.max())
    if width > max(1.0, 0.6 * shapely.minimum_bounding_radius(shape.geometry)):
        return Opening(start, width, use, name)
    # A point, or an arrow that crosses the boundary.
    middle = ring.project(shapely.Point(shapely.shortest_line(ring, shape.geometry).coords[0]))
    width = min(_tagged_width(shape), ring.length / 4)
    if not width:
        width = min(WIDTH, ring.length / 4)
        notes.append(f"The gate {shape.label} has no width on the map, so it is taken to be {width:g} m wide.")
    corners = shapely.points(shapely.get_coordinates(shapely.Polygon(ring).simplify(STRAIGHT)))
    offsets = (
        np.asarray(shapely.line_locate_point(ring, corners)) - middle + ring.length / 2
    ) % ring.length - ring.length / 2
    behind, ahead = -offsets[offsets <= 0].max(initial=-math.inf), offsets[offsets > 0].min(initial=math.inf)
    if behind + ahead >= width and min(behind, ahead) > 1:  # keep it to the side that it was drawn on
        middle += max(width / 2 - behind, 0.0) - max(width / 2 - ahead, 0.0)
    return Opening(float(middle - width / 2) % ring.length, width, use, name)


def _apart(openings: list[Opening], lap: float) -> list[Opening]:
    """Where two overlap, they meet halfway."""
    for at in range(len(openings) if len(openings) > 1 else 0):
        one, other = openings[at - 1], openings[at]
        if (overlap := min(one.width - (other.start - one.start) % lap, other.width)) > 0:
            openings[at - 1] = one._replace(width=(other.start - one.start) % lap + overlap / 2)
            openings[at] = other._replace(start=(other.start + overlap / 2) % lap, width=other.width - overlap / 2)
    return openings


def _cut(ring: shapely.LinearRing, openings: list[Opening]) -> tuple[Polygon, tuple[Gate, ...]]:
    def point(place: float) -> Point:
        x, y = ring.interpolate(place % lap).coords[0]
        return round(x, 3), round(y, 3)

    lap, gates = ring.length, []
    corners = shapely.line_locate_point(ring, shapely.points(ring.coords[:-1])).tolist()
    kept = {point(place): place for place in corners}
    for start, width, use, name in openings:
        inside = sorted(
            start + each
            for place in corners
            if -SLIVER < (each := (place - start + SLIVER) % lap - SLIVER) < width + SLIVER
        )
        ends = [next((place for place in inside if abs(place - end) < SLIVER), end) for end in (start, start + width)]
        along = {point(place): place % lap for place in (ends[0], *inside, ends[1])}
        if len(along) > 1:
            posts = [(x, y) for x, y in shapely.LineString(list(along)).simplify(STRAIGHT).coords]
            gates += [Gate(one, other, use, name) for one, other in pairwise(posts)]
            if inside:  # the gate's own line takes the place of the corners within it
                kept = {key: place for key, place in kept.items() if key not in along} | {
                    key: along[key] for key in posts
                }
    return tuple(sorted(kept, key=kept.__getitem__)), tuple(gates)
